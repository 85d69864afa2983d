//! A table in the JSON that `analyze` prints.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;
use whilec_language::source::{Lines, is_blank};

use super::{
    cells::offset,
    headings::heading,
    reader::{Form, Reader},
};
use crate::explain::Topic;

/// Raw values are parts of the text, so each has a span.
#[derive(Deserialize)]
struct Analysed<'a> {
    analysis: Option<&'a str>,
    #[serde(borrow)]
    labels: BTreeMap<String, &'a RawValue>,
}

/// The JSON object that starts a line of `text`, without any code fence or remark around it.
pub fn find(text: &str) -> Option<&str> {
    let starts_object = |&(at, _): &(usize, &str)| {
        let before = text[..at].trim_end_matches(|c| is_blank(c) && c != '\n' && c != '\r');
        (before.is_empty() || before.ends_with(['\n', '\r']))
            && text[at + 1..].trim_start().starts_with('"')
    };
    let json = &text[text.match_indices('{').find(starts_object)?.0..];
    Some(json.rfind('}').map_or(json, |end| &json[..=end]))
}

impl<'a> Reader<'a> {
    pub fn read_json(&mut self, json: &'a str) {
        let Some(Analysed { analysis, labels }) = self.decode(json) else {
            return;
        };
        if let Some(name) = analysis.map(str::trim).filter(|name| !name.is_empty()) {
            match Topic::named(name) {
                Some(topic) => self.titles.push((name, vec![topic])),
                None => self.refuse(
                    name,
                    "there is no such analysis",
                    "`whilec analyze --help` lists them",
                ),
            }
        }
        for (label, raw) in labels {
            let Some(block) = self.labels.named(&label) else {
                let key = json[..offset(json, raw.get())]
                    .trim_end_matches(|c| is_blank(c) || c == ':' || c == '"');
                self.unknown_label(key.rsplit('"').next().unwrap_or(key));
                continue;
            };
            let row: BTreeMap<&'a str, &'a RawValue> = self.decode(raw.get()).unwrap_or_default();
            for (name, set) in row {
                if let Some(heading) = heading(name) {
                    self.add(block, heading, set.get(), 0, Form::Row);
                }
            }
        }
    }

    fn decode<T: Deserialize<'a>>(&mut self, part: &'a str) -> Option<T> {
        serde_json::from_str(part)
            .inspect_err(|error| {
                let lines = Lines::new(part);
                let line = lines.range(error.line().clamp(1, lines.count()) - 1);
                let at = part.floor_char_boundary(
                    line.end.min(line.start + error.column().saturating_sub(1)),
                );
                let message = error.to_string();
                let message = whilec_language::source::clip(
                    message.split(" at line ").next().unwrap_or_default(),
                    100,
                )
                .into_owned();
                let message = format!("this is not the JSON of a table: {message}");
                self.refuse(
                    &part[at..at],
                    message,
                    "`whilec analyze --format=json` shows its form",
                );
            })
            .ok()
    }
}
