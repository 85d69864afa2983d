//! What is in scope and what is live in a configuration that has calls under way.
//!
//! A table merges the callers of a procedure. A run has come from one of them, so only part of
//! `entry(l)` is live, and its callers have variables of their own that they will need later.

use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, InterFlow, Summaries, Table, defines, scope},
    semantics::{Configuration, Frame},
    source::clip,
    syntax::{BlockKind, Program, Var},
};

/// How many calls a sentence names, and how many characters it has for the values that are passed.
const MAX_CALLS: usize = 6;
const MAX_PASSED: usize = 240;

/// The places of a configuration that are live. Theorem 2 is about agreeing on these.
pub struct LivePlaces {
    /// Among the variables [`in_scope`].
    pub visible: BitSet,
    /// Those, and the variables of callers that are still in the state.
    pub state: BitSet,
    /// For each frame, among the variables whose values it has put aside.
    pub saved: Vec<BitSet>,
}

impl LivePlaces {
    /// By a `table` of liveness with a row for each label, and the `summaries` of that analysis.
    pub fn of(
        program: &Program,
        table: &Table,
        summaries: Option<&Summaries>,
        out: &BitSet,
        configuration: &Configuration,
    ) -> LivePlaces {
        let next = configuration.init().map(|block| program.first_with_label(block));
        let (Some(next), Some(summaries)) = (next, summaries) else {
            let visible = next.map_or(out, |next| &table.entry[next]).clone();
            return LivePlaces { state: visible.clone(), visible, saved: Vec::new() };
        };
        let at = |block, after_return: &Option<BitSet>| match after_return {
            Some(after) => table.entry[block].intersection(&summaries.during_call(block, after)),
            None => table.entry[block].minus(&summaries.local),
        };
        let (mut after_return, mut waiting, mut saved) = (None, BitSet::default(), Vec::new());
        for frame in &configuration.frames {
            let site = InterFlow::of(program, frame.call);
            let resumed = at(site.returns, &after_return);
            let kept = resumed.intersection(&summaries.local).intersection(&table.exit[site.call]);
            let put_aside = program[program[frame.call].callee].variables().take(frame.saved.len());
            let (all, put_aside) = (waiting.union(&kept), put_aside.collect());
            saved.push(all.intersection(&put_aside));
            (after_return, waiting) = (Some(resumed), all.minus(&put_aside));
        }
        let mut visible = at(next, &after_return);
        if let BlockKind::Entry(_) = program[next].kind {
            visible = visible.minus(&summaries.local);
        }
        LivePlaces { state: visible.union(&waiting), visible, saved }
    }

    /// The variables on which two configurations differ in a live place, or `None` if they are not
    /// at the same block within the same calls. An argument or a result that is on its way counts
    /// as the variable that it goes to.
    pub fn differences(
        &self,
        program: &Program,
        [one, other]: [&Configuration; 2],
    ) -> Option<BitSet> {
        let [calls, other_calls] = [one, other].map(|it| it.frames.iter().map(|frame| frame.call));
        if one.init() != other.init() || !calls.eq(other_calls) {
            return None;
        }
        let mut all: BitSet =
            self.state.iter().filter(|&x: &Var| one.state[x] != other.state[x]).collect();
        for ((frame, twin), live) in one.frames.iter().zip(&other.frames).zip(&self.saved) {
            let places = program[program[frame.call].callee].variables();
            let places = places.zip(frame.saved.iter().zip(&twin.saved));
            all.extend(places.filter(|&(x, (a, b))| live.contains(x) && a != b).map(|(x, _)| x));
        }
        if let (Some((block, values)), Some((_, others))) = (&one.passing, &other.passing) {
            let places = defines(program, *block).zip(values.iter().zip(others));
            all.extend(places.filter(|(_, (a, b))| a != b).map(|(x, _)| x));
        }
        Some(all)
    }
}

/// The globals, and the variables of the call that is running, once it has been entered.
pub fn in_scope<'p>(
    program: &'p Program,
    configuration: &Configuration,
) -> impl Iterator<Item = Var> + use<'p> {
    let next = configuration.init().filter(|&l| !matches!(program[l].kind, BlockKind::Entry(_)));
    scope(program, next.and_then(|block| program.procedure_at(block)))
}

/// The values that are on their way, and the calls that have not returned, innermost first. It is
/// empty or starts with a space, as in ` passing 3, within f at 4, f at 9`.
pub fn calls_text(program: &Program, configuration: &Configuration) -> String {
    let passed = configuration.passing.iter().flat_map(|(_, values)| values);
    let passed = passed.map(ToString::to_string).collect::<Vec<_>>().join(", ");
    let calls = configuration.frames.iter().rev().take(MAX_CALLS).map(|frame| {
        let label = program.label_of(InterFlow::of(program, frame.call).call);
        format!("{} at {label}", program[program[frame.call].callee].name)
    });
    let mut calls = calls.collect::<Vec<_>>().join(", ");
    if let Some(more @ 1..) = configuration.frames.len().checked_sub(MAX_CALLS) {
        calls += &format!(" and {more} more");
    }
    let parts = [(" passing", &*clip(&passed, MAX_PASSED)), (" within", &calls)]
        .map(|(word, what)| (!what.is_empty()).then(|| format!("{word} {what}")));
    parts.into_iter().flatten().collect::<Vec<_>>().join(",")
}

/// The calls that have not returned, outermost first.
pub fn stack_json(program: &Program, configuration: &Configuration) -> Value {
    let call = |frame: &Frame| {
        let label = program.label_of(InterFlow::of(program, frame.call).call).to_string();
        json!({"procedure": program[program[frame.call].callee].name, "label": label})
    };
    configuration.frames.iter().map(call).collect()
}
