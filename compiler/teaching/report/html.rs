//! Putting text into a page so that it stays text.

use serde_json::Value;

/// JSON that cannot end the `script` element that it is in.
pub fn script_data(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

/// Replaces each `{{name}}` of a template, and never looks into what it has put in.
pub fn fill(template: &str, mut part: impl FnMut(&str) -> String) -> String {
    let (mut page, mut rest) = (String::new(), template);
    while let Some((before, name, after)) = rest
        .split_once("{{")
        .and_then(|(before, tail)| tail.split_once("}}").map(|(name, after)| (before, name, after)))
    {
        page.extend([before, &part(name)]);
        rest = after;
    }
    page + rest
}
