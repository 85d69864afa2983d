//! `whilec verify --table`

use std::{io::Write, path::Path};

use serde_json::{Value, json};
use whilec_language::{
    analysis::{BitSet, Flow, Violation},
    source::{MAX_MESSAGES, clip, render},
    syntax::{BlockId, Printer, Var},
};
use whilec_teaching::{
    explain::{Document, Markup, live_at_end, state_json, variables_text},
    verify::{
        judge::{Judgement, Verdict, constraint_text, explain, judge},
        results::Claim,
        state_text, table,
        witness::{self, Witness},
    },
};

use super::{
    args::{Format, Verify},
    files::{Source, Text},
    output::Output,
    stop::{Outcome, Status, Stop},
};

pub fn command(
    args: &Verify,
    path: &Path,
    source: &Source,
    (flow, out): (&Flow, &BitSet),
    output: &mut Output,
) -> Outcome {
    let (program, submitted) = (&source.program, Text::read(path)?);
    let live = table::parse(&submitted.text, program, flow).map_err(|errors| {
        submitted.show(&errors);
        Stop::silent(Status::Rejected)
    })?;
    let claim = Claim { program, flow, out, live };
    let judgement = judge(&claim);
    let witness = witness::search(&claim, &judgement.violations, args.seed);
    match args.common.format {
        Format::Json => writeln!(output, "{}", json(&claim, &judgement, witness.as_ref()))?,
        _ => write(output, &source.file, &claim, &judgement, witness.as_ref())?,
    }
    Ok(if judgement.verdict == Verdict::None { Status::Rejected } else { Status::Done })
}

fn write(
    output: &mut Output,
    file: &Text,
    claim: &Claim,
    judgement: &Judgement,
    witness: Option<&Witness>,
) -> std::io::Result<()> {
    let (program, verdict) = (claim.program, judgement.verdict);
    let mut document = Document::begin(output, Markup::Text)?;
    document.lines([
        format!("Verdict, with {}: {}", live_at_end(program, claim.out), verdict.word()),
        verdict.meaning().into(),
    ])?;
    if !judgement.surplus.is_empty() {
        let row = |(l, [entry, exit]): &(BlockId, [BitSet; 2])| {
            [
                program.label_of(*l).to_string(),
                Printer::new(program).block(*l),
                variables_text(program, entry),
                variables_text(program, exit),
            ]
        };
        document.table(
            ["l", "block", "surplus at entry", "surplus at exit"],
            judgement.surplus.iter().map(row),
        )?;
    }
    if verdict != Verdict::None {
        return Ok(());
    }

    let (first, rest) = judgement.violations.split_at(judgement.violations.len().min(MAX_MESSAGES));
    let errors: Vec<_> = first.iter().map(|violation| explain(claim, violation)).collect();
    document.lines(render(&errors, &file.name, &file.text, false).trim_end().lines())?;
    if !rest.is_empty() {
        let line = |violation: &Violation| {
            format!(
                "{} does not hold, for lack of {}",
                constraint_text(claim, violation),
                clip(&variables_text(program, &violation.missing), 200)
            )
        };
        document.lines(rest.iter().map(line))?;
    }
    let Some(Witness { claimed, agreed, start, states, difference }) = witness else {
        return document.lines([
            "No witness was found:",
            "no two generated states agreed on a claimed set and then behaved differently.",
        ]);
    };
    let start = start
        .map_or("But".into(), |block| format!("Run each from label {}:", program.label_of(block)));
    document.lines([
        format!(
            "Witness: these two states agree on your {claimed} = {}.",
            clip(&variables_text(program, agreed), 200)
        ),
        format!("  {}", state_text(program, &states[0])),
        format!("  {}", state_text(program, &states[1])),
        format!("{start} {difference}."),
    ])
}

fn json(claim: &Claim, judgement: &Judgement, witness: Option<&Witness>) -> Value {
    let program = claim.program;
    let label = |block: BlockId| program.label_of(block).to_string();
    let names =
        |set: &BitSet| set.iter::<Var>().map(|var| program[var].as_str()).collect::<Value>();
    let violation = |violation: &Violation| {
        json!({
            "label": label(violation.block),
            "constraint": constraint_text(claim, violation),
            "missing": names(&violation.missing),
        })
    };
    let surplus = judgement
        .surplus
        .iter()
        .map(|(l, [entry, exit])| (label(*l), json!({"entry": names(entry), "exit": names(exit)})));
    let whole = |state| state_json(program, state, program.names.keys());
    let witness = witness.map(|witness| {
        json!({
            "set": witness.claimed,
            "from": witness.start.map(label),
            "states": witness.states.each_ref().map(whole),
            "difference": witness.difference,
        })
    });
    json!({
        "verdict": judgement.verdict.word(),
        "live_out": names(claim.out),
        "violations": judgement.violations.iter().map(violation).collect::<Value>(),
        "surplus": surplus.collect::<Value>(),
        "witness": witness,
    })
}
