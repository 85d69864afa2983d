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

    /// One setting serves every file, so a name that this program lacks is no mistake. If it
    /// lacks them all, the setting is for other files, and the default holds.
    pub fn live_out(&self, program: &Program) -> BitSet {
        let lists: Option<Vec<&str>> = match self.get("liveOut") {
            Some(Value::String(names)) => Some(vec![names]),
            Some(Value::Array(names)) => names.iter().map(Value::as_str).collect(),
            _ => None,
        };
        let Some(lists) = lists else { return default_live_out(program) };
        let names: Vec<_> = lists.into_iter().flat_map(request::names).collect();
        if names.is_empty() {
            return BitSet::default();
        }
        let sets = names.into_iter().filter_map(|name| request::variables(program, [name]).ok());
        sets.reduce(|all, set| all.union(&set)).unwrap_or_else(|| default_live_out(program))
    }
}
