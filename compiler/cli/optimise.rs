//! The optimiser as the commands run it.

use std::sync::Once;

use whilec_language::{
    passes::{self, Goal, Log},
    syntax::Program,
};

use super::stop::warn;

/// Warns of the checker's objections, but only once, since a command may compile many times.
pub fn optimise(program: &Program, goal: &Goal) -> (Program, Log) {
    static WARNED: Once = Once::new();
    let (optimised, log) = passes::optimise(program, goal);
    if !log.objections.is_empty() {
        WARNED.call_once(|| log.objections.iter().for_each(|each| warn(&each.to_string())));
    }
    (optimised, log)
}
