//! Evidence that a table is unsafe: two states that agree on a claimed set, and behave differently.

use serde_json::Value;
use whilec_language::{
    analysis::{BitSet, Constraint, Violation, scope},
    semantics::{Configuration, State},
    source::clip,
    syntax::{BlockId, Program, Var},
};

use crate::{
    explain::{calls_text, in_scope, stack_json},
    thresholds::witnesses::{ATTEMPTS, BUDGET, MAX_STEPS, MAX_VIOLATIONS},
    verify::{
        results::{Claim, Stepped},
        samples::{LIMITS, Samples},
    },
};

pub struct Witness {
    /// The set that the states agree on, as in `entry(3)`.
    pub claimed: String,
    pub agreed: BitSet,
    /// The block that both runs start at, or `None` at the end of the program.
    pub start: Option<BlockId>,
    /// The calls that are under way there, in words and in JSON.
    pub calls: String,
    pub stack: Value,
    pub states: [State; 2],
    /// The variables that the states give values to.
    pub scope: Vec<Var>,
    /// What the runs then do.
    pub difference: String,
}

/// How two runs come apart.
enum Difference {
    /// They take different paths, print different values, or end differently.
    Behaviour(String),
    /// They only disagree on a variable where the table itself says that it is live.
    Claim(String),
}

/// Prefers a witness whose runs behave differently to one that only contradicts the table.
pub fn search(claim: &Claim, violations: &[Violation], seed: u64) -> Option<Witness> {
    let program = claim.program;
    let (mut samples, mut weaker) = (Samples::new(program, seed), None);
    let cost = MAX_STEPS * (program.names.len() + program.aexps.len() / program.blocks.len() + 1);
    let violations = &violations[..violations.len().min(MAX_VIOLATIONS)];
    let attempts = (0..ATTEMPTS)
        .flat_map(|attempt| violations.iter().map(move |violation| (attempt, violation)));
    for (attempt, violation) in attempts.take(BUDGET / cost + 1) {
        let block = violation.block;
        let (side, agreed, start) = match violation.constraint {
            Constraint::Transfer => ("entry", claim.entry(block), Some(block)),
            Constraint::Edge(next) => ("exit", claim.exit(block), Some(next)),
            Constraint::Final => ("exit", claim.exit(block), None),
        };
        samples.small = attempt < ATTEMPTS / 2;
        let state = samples.state(program);
        let first = match program.procedures.is_empty() {
            true => Some(Configuration::at(program, start.unwrap_or(block), state, LIMITS)),
            false => reach(program, violation, state, &mut samples),
        };
        let Some(first) = first else { continue };
        let changed =
            violation.missing.intersection(&scope(program, program.procedure_at(block)).collect());
        let kept = program.names.keys().collect::<BitSet>().minus(&changed);
        let states = [first.state.clone(), samples.scrambled(program, &first.state, &kept)];
        let found = compare(claim, start.and(Some(&first)), &states, &mut samples);
        let witness = |difference| Witness {
            claimed: format!("{side}({})", program.label_of(block)),
            agreed: agreed.clone(),
            start: start.and(first.init()),
            calls: calls_text(program, &first),
            stack: stack_json(program, &first),
            states,
            scope: match program.call_at(block) {
                Some(_) => scope(program, program.procedure_at(block)).collect(),
                None => in_scope(program, &first).collect(),
            },
            difference,
        };
        match found {
            Some(Difference::Behaviour(difference)) => return Some(witness(difference)),
            Some(Difference::Claim(difference)) if weaker.is_none() => {
                weaker = Some(witness(difference))
            }
            _ => {}
        }
    }
    weaker
}

/// Runs the program to the side of a block where a constraint is broken, if it gets there. Where
/// there are procedures a label is not enough to start from, since the calls under way matter too.
fn reach<'p>(
    program: &'p Program,
    violation: &Violation,
    state: State,
    samples: &mut Samples,
) -> Option<Configuration<'p>> {
    let (mut run, mut script) = (Configuration::new(program, state, LIMITS), samples.script());
    let next = |run: &Configuration| run.init().map(|block| program.first_with_label(block));
    for _ in 0..MAX_STEPS {
        // A later visit may be the one that shows it, as under another call.
        let is_there = next(&run)? == violation.block && samples.rng.bool();
        if is_there && violation.constraint == Constraint::Transfer {
            return Some(run);
        }
        run.step(&mut script).ok()?;
        let has_left = match violation.constraint {
            Constraint::Edge(to) => {
                next(&run) == Some(to) || program.call_at(violation.block).is_some()
            }
            _ => next(&run).is_none(),
        };
        if is_there && has_left {
            return Some(run);
        }
    }
    None
}

fn compare(
    claim: &Claim,
    start: Option<&Configuration>,
    states: &[State; 2],
    samples: &mut Samples,
) -> Option<Difference> {
    let program = claim.program;
    let differing = |set: &BitSet, s1: &State, s2: &State| {
        let var = set.iter::<Var>().find(|&var| s1[var] != s2[var])?;
        Some(
            clip(
                &format!("{} is {} in one and {} in the other", program[var], s1[var], s2[var]),
                300,
            )
            .into_owned(),
        )
    };
    let at_end = |s1: &State, s2: &State| {
        Some(Difference::Behaviour(format!("at the end, {}", differing(claim.out, s1, s2)?)))
    };
    let Some(start) = start else { return at_end(&states[0], &states[1]) };

    let script = samples.script();
    let [mut one, mut other] = states.clone().map(|state| {
        let mut run = Stepped::new(start.clone(), &script);
        run.configuration.state = state;
        run
    });
    let mut contradiction = None;
    for _ in 0..MAX_STEPS {
        let Some(block) = one.configuration.init() else {
            return at_end(&one.configuration.state, &other.configuration.state).or(contradiction);
        };
        one.step();
        other.step();
        let l = program.label_of(block);
        let behaviour = match (&one.result, &other.result) {
            (Err(failure), _) | (_, Err(failure))
                if failure.fault.is_limit() || one.result.is_err() == other.result.is_err() =>
            {
                break;
            }
            (Err(failure), _) | (_, Err(failure)) => {
                format!("at label {l}, one fails ({}) and the other does not", failure.fault)
            }
            _ if one.result != other.result => {
                format!("the test at label {l} is true in one and false in the other")
            }
            _ if one.script.printed != other.script.printed => {
                format!(
                    "label {l} prints {} in one and {} in the other",
                    one.script.printed[0], other.script.printed[0]
                )
            }
            // The table merges the callers of a procedure, so it claims more than one run needs.
            _ if !one.configuration.frames.is_empty() || one.configuration.passing.is_some() => {
                continue;
            }
            _ => {
                let found = || {
                    differing(
                        claim.exit(block),
                        &one.configuration.state,
                        &other.configuration.state,
                    )
                };
                let claim = |values| {
                    Difference::Claim(format!(
                        "after label {l}, {values}, although exit({l}) has it"
                    ))
                };
                contradiction = contradiction.or_else(|| found().map(claim));
                continue;
            }
        };
        return Some(Difference::Behaviour(behaviour));
    }
    contradiction
}
