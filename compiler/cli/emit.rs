//! `--emit` and `--print-after`: the stages of a compilation, as text.

use std::io::Write;

use clap::builder::PossibleValuesParser;
use whilec_backend::engine::Executable;
use whilec_language::{
    analysis::Flow,
    passes::{self, Goal, Level, Log},
    request,
    syntax::Program,
};
use whilec_teaching::{explain::dot, remarks};

use super::{
    args::{Format, Run, Stage},
    files::Source,
    output::Output,
    stop::{Stop, warn},
};

const ALL: &str = "all";

/// The values of `--print-after`. `build` is the IR before its first pass.
pub fn pass_names() -> PossibleValuesParser {
    let ir_passes = ["build"].into_iter().chain(whilec_backend::passes::names());
    PossibleValuesParser::new([ALL].into_iter().chain(passes::names()).chain(ir_passes))
}

/// Prints what the arguments ask for, of a `source` that became `program`.
pub fn stages(
    args: &Run,
    source: &Source,
    goal: &Goal,
    (program, log): (Program, &Log),
    output: &mut Output,
) -> Result<(), Stop> {
    if !args.print_after.is_empty() {
        after_passes(args, source, goal, &program, output)?;
    }
    let text = match args.emit {
        None => return Ok(()),
        Some(Stage::While) => as_while(args, source, &program),
        Some(Stage::Remarks) => {
            let found = remarks::remarks(&source.program, goal, &program, log);
            match args.common.format {
                Format::Json => {
                    format!("{}\n", remarks::json(&found, &source.program, &source.file.text))
                }
                _ => remarks::text(&found, &source.program, &source.file.text),
            }
        }
        Some(Stage::Ir) => executable(args, program, goal)?.ir(),
        Some(Stage::Clif) => executable(args, program, goal)?.clif(),
        Some(Stage::Asm) => executable(args, program, goal)?.asm()?,
        Some(Stage::Dot) => {
            return Ok(dot(output, &program, &Flow::interprocedural(&program), None)?);
        }
    };
    Ok(output.write_all(text.as_bytes())?)
}

fn after_passes(
    args: &Run,
    source: &Source,
    goal: &Goal,
    optimised: &Program,
    output: &mut Output,
) -> Result<(), Stop> {
    let wanted = |pass: &str| args.print_after.iter().any(|name| name == pass || name == ALL);
    let trees = passes::by_pass(&source.program, goal, wanted).into_iter();
    let mut texts: Vec<(String, String)> =
        trees.map(|(pass, program)| (pass.into(), as_while(args, source, &program))).collect();
    if args.print_after.iter().any(|name| passes::names().all(|pass| pass != name)) {
        let functions = executable(args, optimised.clone(), goal)?.ir_by_pass();
        texts.extend(functions.into_iter().filter(|(pass, _)| wanted(pass)));
    }
    for name in args.print_after.iter().filter(|name| *name != ALL) {
        if texts.iter().all(|(pass, _)| pass != name) {
            let is_cut =
                passes::is_too_large(&source.program) && passes::names().any(|it| it == name);
            let reason = match is_cut && goal.level == Level::O2 {
                true => "so large a program".into(),
                false => format!("this program at -{:?}", goal.level),
            };
            warn(&format!("the pass `{name}` does not run on {reason}"));
        }
    }
    for (index, (pass, text)) in texts.iter().enumerate() {
        let is_last = index + 1 == texts.len() && args.emit.is_none();
        write!(output, "# after {pass}\n{text}{}", if is_last { "" } else { "\n" })?;
    }
    Ok(())
}

fn as_while(args: &Run, source: &Source, program: &Program) -> String {
    request::emitted(&source.program, program, args.common.live_out.is_none())
}

fn executable(args: &Run, program: Program, goal: &Goal) -> Result<Executable, Stop> {
    Ok(Executable::new(program, goal.clone(), args.common.limits(), args.target.get()?))
}
