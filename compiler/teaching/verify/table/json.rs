//! A table in the JSON that `analyze` prints.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;
use whilec_language::source::{Lines, is_blank};

use super::Reader;

#[derive(Deserialize)]
struct Analysed<'a> {
    #[serde(borrow)]
    labels: BTreeMap<String, &'a RawValue>,
}

/// Raw values are parts of the text, so each has a span.
#[derive(Deserialize)]
struct Row<'a> {
    #[serde(borrow)]
    entry: Vec<&'a RawValue>,
    #[serde(borrow)]
    exit: Vec<&'a RawValue>,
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
    pub(super) fn json(&mut self, json: &'a str) {
        let Some(Analysed { labels }) = self.decode(json) else {
            return;
        };
        for (label, raw) in labels {
            let (block, row) = (self.label(&label), self.decode(raw.get()));
            let (Some(block), Some(Row { entry, exit })) = (block, row) else {
                let key = self.text[..self.span(raw.get()).start as usize]
                    .trim_end_matches(|c| is_blank(c) || c == ':' || c == '"');
                if block.is_none() {
                    self.unknown_label(key.rsplit('"').next().unwrap_or(key));
                }
                continue;
            };
            for (side, names) in [entry, exit].into_iter().enumerate() {
                let names: Vec<(String, &str)> = names
                    .into_iter()
                    .filter_map(|name| Some((self.decode(name.get())?, name.get())))
                    .collect();
                self.set(block, side, raw.get(), names.into_iter());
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
                self.errors.push(self.error(
                    &part[at..at],
                    format!("this is not the JSON of an LV table: {message}"),
                ));
            })
            .ok()
    }
}
