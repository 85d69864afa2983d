//! `whilec fmt` as an edit. The editor's options are ignored, so that the two always agree.

use serde_json::{Value, json};
use whilec_language::{
    source::{Lines, Span},
    syntax::Layout,
};
use whilec_teaching::format::{Refusal, format};

use super::positions;

pub fn edits(text: &str, layout: Layout) -> Result<Value, String> {
    match format(text, layout) {
        Ok(formatted) if formatted == text => Ok(json!([])),
        Ok(formatted) => {
            let all = positions::range(&Lines::new(text), Span::new(0, text.len()));
            Ok(json!([{"range": all, "newText": formatted}]))
        }
        // The errors are on show already, and an editor may ask at every save.
        Err(Refusal::Errors(_)) => Ok(Value::Null),
        Err(refusal) => Err(format!("cannot format the program: {}", refusal.reason())),
    }
}
