//! The user's settings, which an editor can send in three ways.

use serde_json::Value;
use whilec_language::{
    analysis::{BitSet, default_live_out},
    request,
    syntax::{Layout, Program},
};

/// The latest of each kind. Each is whole, so a setting that it leaves out has been removed from it.
#[derive(Default)]
pub struct Settings {
    /// The answer to `workspace/configuration`.
    pub pulled: Value,
    /// What came with `workspace/didChangeConfiguration`.
    pub pushed: Value,
    /// The initialization options.
    pub initial: Value,
}

impl Settings {
    /// A setting from the first source that has it, under the key `whilec` or not.
    fn get(&self, name: &str) -> Option<&Value> {
        let sources = [&self.pulled, &self.pushed, &self.initial];
        sources.into_iter().find_map(|source| source.get("whilec").unwrap_or(source).get(name))
    }

    pub fn layout(&self) -> Layout {
        match self.get("indented") {
            Some(Value::Bool(true)) => Layout::Indented,
            _ => Layout::Free,
        }
    }

    /// One setting serves every file, so a name that this program lacks is no mistake.
    pub fn live_out(&self, program: &Program) -> BitSet {
        let names: Option<Vec<&str>> = match self.get("liveOut") {
            Some(Value::String(names)) => Some(names.split(',').collect()),
            Some(Value::Array(names)) => names.iter().map(Value::as_str).collect(),
            _ => None,
        };
        let Some(names) = names else { return default_live_out(program) };
        let sets = names.into_iter().filter_map(|name| request::variables(program, [name]).ok());
        sets.fold(BitSet::default(), |all, set| all.union(&set))
    }
}
