//! The optimiser as the commands run it.

use std::{collections::BTreeSet, sync::Mutex};

use whilec_language::{
    passes::{self, Goal, Log},
    syntax::Program,
};

use super::stop::warn;

/// Warns of each objection of the checker, but only once, since a command may compile many times.
pub fn optimise(program: &Program, goal: &Goal) -> (Program, Log) {
    static SHOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let (optimised, log) = passes::optimise(program, goal);
    unseen(&log, &mut SHOWN.lock().expect("nothing panics with it")).for_each(|text| warn(&text));
    (optimised, log)
}

fn unseen(log: &Log, seen: &mut BTreeSet<String>) -> impl Iterator<Item = String> {
    log.objections.iter().map(ToString::to_string).filter(|text| seen.insert(text.clone()))
}

#[cfg(test)]
mod tests {
    use whilec_language::passes::Objection;

    use super::*;

    #[test]
    fn a_later_compilation_adds_only_its_new_objections() {
        let (mut log, mut seen) = (Log::default(), BTreeSet::new());
        for pass in ["idle", "sinking"] {
            log.objections.push(Objection { pass, block: None, reason: "why".into() });
            let shown: Vec<_> = unseen(&log, &mut seen).collect();
            assert!(matches!(&shown[..], [only] if only.contains(pass)), "{shown:?}");
        }
    }
}
