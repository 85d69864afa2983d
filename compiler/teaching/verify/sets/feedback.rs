//! The judgement of a table of sets as its reader gets it, in text or in JSON.

use std::io;

use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Constraint, Violation, uses},
    source::{Diagnostic, MAX_MESSAGES, quote},
    syntax::{BlockId, BlockKind, Labels, Printer, Var},
};

use super::{Judgement, witness::Witness};
use crate::{
    explain::{FinalExit, Problem, SetKind, Solved, Study, live_at_end, state_json, state_text},
    thresholds::messages::MAX_QUOTED,
    verify::{column::Column, feedback::Feedback, judge::Verdict, table::Answer},
};

impl Judgement<'_, '_> {
    pub fn write(&self, feedback: &mut Feedback) -> io::Result<()> {
        let (study, is_liveness) = (&self.answer.study, self.answer.study.kind.is_liveness());
        feedback.verdict(self.answer, self.verdict, is_liveness.then(|| study.assumptions()))?;
        if let Some(out) =
            self.answer.stated_out.as_ref().filter(|&it| is_liveness && *it != study.out)
        {
            let out = live_at_end(study.program, out);
            let advice = format!("Its title has {out}; give that as `--live-out` to judge it so.");
            feedback.document.line(&advice)?;
        }

        let (printer, set) = (Printer::new(study.program), |set: &BitSet| study.text(set));
        if !self.differences.is_empty() {
            let what = if study.kind.is_must() { "left out" } else { "surplus" };
            let rows = self.differences.iter().map(|(l, sides)| (*l, sides.each_ref().map(set)));
            feedback.differences(study, what, rows)?;
        }
        if self.verdict == Verdict::None {
            feedback.violations(
                &self.violations,
                |it| explain(study, it),
                |it| summary(study, it),
            )?;
            if is_liveness {
                feedback.document.lines(witness_text(study, self.witness.as_ref()))?;
            }
        }
        let document = &mut feedback.document;
        if let Some(verdict) = self.by_other_rule {
            document.lines(self.final_exit_text(verdict))?;
        }
        if !self.mistakes.is_empty() {
            document.lines(["Mistakes in kill and gen, which do not change the verdict:"])?;
            let row = |(l, column, right): &(BlockId, Column, BitSet)| {
                [study.label(*l), printer.block(*l), column.word().into(), set(right)]
            };
            document.table(["l", "block", "column", "should be"], self.mistakes.iter().map(row))?;
        }
        Ok(())
    }

    /// What to say of a table that follows the other rule for the exit of a final label.
    fn final_exit_text(&self, verdict: Verdict) -> Vec<String> {
        let Answer { study, table, .. } = &self.answer;
        if study.final_exit == FinalExit::Empty {
            return vec![
                "The table lets information flow round the final loop, which is the sound rule."
                    .into(),
                format!("Without `--final-exit=empty` the verdict is {}.", verdict.word()),
            ];
        }
        let (printer, out) = (
            Printer::new(study.program).labels(Labels::All),
            study.excerpt(&study.out, MAX_QUOTED),
        );
        let mut lines = vec![format!(
            "The table fails only because it takes the exit of a final label to be {out}."
        )];
        if let Some(&Violation { block, constraint: Constraint::Edge(next), ref missing }) =
            self.violations.first()
        {
            lines.push(format!(
                "But {} is a loop's test: the run may go on to label {}, which needs {}.",
                printer.labelled(block),
                study.label(next),
                study.excerpt(missing, MAX_QUOTED)
            ));
        }
        let wrongly_dead = study.flow.blocks.iter().filter_map(|&l| match study.program[l].kind {
            BlockKind::Assign(x, _)
                if !table.exit[l].contains(x) && study.solution.exit[l].contains(x) =>
            {
                Some(format!(
                    "By the table {} is dead and may be removed, yet its value of {} may be read.",
                    printer.labelled(l),
                    study.program[x]
                ))
            }
            _ => None,
        });
        lines.extend(wrongly_dead.take(MAX_MESSAGES));
        lines.push(format!(
            "If your course has that rule, give `--final-exit=empty`: the verdict is then {}.",
            verdict.word()
        ));
        lines
    }

    pub fn json(&self) -> Value {
        let Answer { study, headings: [entry, exit], .. } = &self.answer;
        let (program, is_must) = (study.program, study.kind.is_must());
        let violation = |violation: &Violation| {
            let mut json = json!({
                "label": study.label(violation.block),
                "constraint": constraint_text(study, violation),
                "missing": [],
            });
            json[if is_must { "excess" } else { "missing" }] = study.json(&violation.missing);
            json
        };
        let differences = self.differences.iter().map(|(l, [entry, exit])| {
            (study.label(*l), json!({"entry": study.json(entry), "exit": study.json(exit)}))
        });
        let (differences, none) = (differences.collect::<Value>(), json!({}));
        let (surplus, left_out) = if is_must { (none, differences) } else { (differences, none) };
        let witness = self.witness.as_ref().map(|witness| {
            let whole = |state| state_json(program, state, witness.scope.iter().copied());
            let mut json = json!({
                "set": witness.claimed,
                "from": witness.start.map(|l| study.label(l)),
                "states": witness.states.each_ref().map(whole),
                "difference": witness.difference,
            });
            if !program.procedures.is_empty() {
                json["stack"] = witness.stack.clone();
            }
            json
        });
        let mistakes = self.mistakes.iter().map(|(l, column, right)| {
            json!({"label": study.label(*l), "column": column.word(), "expected": study.json(right)})
        });
        let out = study.out.iter::<Var>().map(|var| program[var].as_str());
        let final_exit = if study.final_exit == FinalExit::Empty { "empty" } else { "union" };
        json!({
            "verdict": self.verdict.word(),
            "live_out": out.collect::<Value>(),
            "violations": self.violations.iter().map(violation).collect::<Value>(),
            "surplus": surplus,
            "witness": witness,
            "analysis": study.topic().word(),
            "columns": {"entry": entry, "exit": exit},
            "remarks": self.answer.remarks,
            "left_out": left_out,
            "mistakes": mistakes.collect::<Value>(),
            "final_exit": final_exit,
            "by_other_final_exit": self.by_other_rule.map(Verdict::word),
        })
    }
}

/// The side of a block that information reaches, and the side that the block computes.
fn sides(kind: SetKind) -> [&'static str; 2] {
    if kind.is_forward() { ["entry", "exit"] } else { ["exit", "entry"] }
}

/// The constraint that is broken, as the book writes it.
fn constraint_text(study: &Study, violation: &Violation) -> String {
    let (l, [reaching, result]) = (study.label(violation.block), sides(study.kind));
    let within = if study.kind.is_must() { '⊆' } else { '⊇' };
    match (violation.constraint, study.kind) {
        (Constraint::Transfer, _) => {
            format!("{result}({l}) {within} ({reaching}({l}) \\ kill({l})) ∪ gen({l})")
        }
        (Constraint::Edge(source), _) => {
            let set = format!("{result}({})", study.label(source));
            let bound = match summarised(study, violation) {
                Some(callee) => format!("summary({callee})({set})"),
                None if crosses(study, violation.block, source) => format!("global({set})"),
                None => set,
            };
            format!("{reaching}({l}) {within} {bound}")
        }
        (Constraint::Final, SetKind::Lv | SetKind::Slv) => format!("exit({l}) ⊇ out"),
        (Constraint::Final, SetKind::Rd) => format!("entry({l}) ⊇ {{(x, ?) | x is a variable}}"),
        (Constraint::Final, SetKind::Ae | SetKind::Vb) => format!("{reaching}({l}) ⊆ ∅"),
    }
}

/// The procedure whose summary a broken constraint applies, if it is between the labels of a call.
fn summarised<'s>(study: &'s Study, violation: &Violation) -> Option<&'s str> {
    let Constraint::Edge(source) = violation.constraint else { return None };
    let site = study.flow.site(violation.block).filter(|site| {
        let edge = (site.call, site.returns);
        edge == if study.kind.is_forward() {
            (source, violation.block)
        } else {
            (violation.block, source)
        }
    })?;
    Some(&study.program[study.program.call_at(site.call)?.callee].name)
}

fn crosses(study: &Study, block: BlockId, source: BlockId) -> bool {
    study
        .flow
        .crossing(if study.kind.is_forward() { (source, block) } else { (block, source) })
        .is_some()
}

fn summary(study: &Study, violation: &Violation) -> String {
    let cause = if study.kind.is_must() { "because of" } else { "for lack of" };
    let set = study.excerpt(&violation.missing, MAX_QUOTED);
    format!("{} does not hold, {cause} {set}", constraint_text(study, violation))
}

/// A message at the block whose constraint is broken.
fn explain(study: &Study, violation: &Violation) -> Diagnostic {
    let (program, block, kind) = (study.program, violation.block, study.kind);
    let (l, set, [reaching, result]) =
        (study.label(block), study.excerpt(&violation.missing, MAX_QUOTED), sides(kind));
    let fault =
        |side| format!("{side}({l}) {} {set}", if kind.is_must() { "has" } else { "lacks" });
    let message = format!("{} does not hold", constraint_text(study, violation));
    let error = Diagnostic::error("constraint", program[block].span, message);
    if let Some(callee) = summarised(study, violation) {
        let gives = if kind.is_must() { "does not give" } else { "gives" };
        return error.label(format!(
            "{}: the summary of {} {gives} it",
            fault(reaching),
            quote(callee)
        ));
    }
    match violation.constraint {
        Constraint::Transfer => {
            error.label(format!("{}: {}", fault(result), transfer_reason(study, violation)))
        }
        Constraint::Edge(source) => {
            let when = if kind.is_forward() { "just before" } else { "next" };
            let holds = if kind.is_must() { "lacks" } else { "has" };
            let note = format!("this may run {when}, and its {result} {holds} {set}");
            error.label(fault(reaching)).related(program[source].span, note)
        }
        Constraint::Final => {
            let reason = match kind {
                SetKind::Lv | SetKind::Slv => "wanted at the end, which may come here",
                SetKind::Rd => "the program starts here, and no variable has been assigned",
                SetKind::Ae => "the program starts here, and nothing has been computed",
                SetKind::Vb => "the program may end here, and compute nothing more",
            };
            error.label(format!("{}: {reason}", fault(reaching)))
        }
    }
}

fn transfer_reason(study: &Study, violation: &Violation) -> &'static str {
    let Violation { block, ref missing, .. } = *violation;
    // The reasons for elements that the block itself accounts for: none of them, all, or some.
    let (own, reasons) = match study.kind {
        SetKind::Lv | SetKind::Slv => (
            uses(study.program, block).collect(),
            [
                "live after this block, which does not assign it",
                "read by this block",
                "read by this block, or live after it",
            ],
        ),
        SetKind::Rd => (
            study.row(&study.analysis(), block)[1].clone(),
            [
                "reaches this block, which does not kill it",
                "made by this block",
                "made by this block, or let through by it",
            ],
        ),
        SetKind::Ae | SetKind::Vb => (
            study.row(&study.analysis(), block)[0].clone(),
            [
                "not computed by this block, and not in its other set",
                "this block assigns one of its variables",
                "killed by this block, or not in its other set",
            ],
        ),
    };
    let own = missing.intersection(&own);
    reasons[if own.is_empty() {
        0
    } else if own == *missing {
        1
    } else {
        2
    }]
}

fn witness_text(study: &Study, witness: Option<&Witness>) -> Vec<String> {
    let Some(Witness { claimed, agreed, start, calls, states, scope, difference, .. }) = witness
    else {
        return vec![
            "No witness was found:".into(),
            "no two generated states agreed on a claimed set and then behaved differently.".into(),
        ];
    };
    let start =
        start.map_or("But".into(), |l| format!("Run each from label {}{calls}:", study.label(l)));
    let state = |state| state_text(study.program, state, scope.iter().copied());
    vec![
        format!(
            "Witness: these two states agree on your {claimed} = {}.",
            study.excerpt(agreed, MAX_QUOTED)
        ),
        format!("  {}", state(&states[0])),
        format!("  {}", state(&states[1])),
        format!("{start} {difference}."),
    ]
}
