//! `whilec analyze`

use whilec_teaching::explain::{Document, Sections, Study, dot};

use super::{
    args::{Analyze, Format},
    files::Source,
    output::with_output,
    stop::{Outcome, Status, Stop},
};

/// Unless told otherwise, `--steps` stops after about this many rows.
const MAX_STEP_ROWS: usize = 200_000;

pub fn command(args: Analyze) -> Outcome {
    with_output(&args.common, &[&args.program.file], |output| {
        let source = Source::load(&args.program.file, &args.common)?;
        let (out, rule) = (source.book_live_out(&args.common)?, args.convention.final_exit);
        let study = Study::solve_with(&source.program, args.analysis, out, rule);
        let too_large = format!(
            "the {} table of this program is too large to list",
            args.analysis.abbreviation()
        );
        let study = study.filter(Study::is_listable).ok_or(Stop::new(Status::Limit, too_large))?;
        let most = args.max_steps.unwrap_or((MAX_STEP_ROWS / study.flow.blocks.len()).max(2));
        let sections = Sections { system: args.relation(), steps: args.steps.then_some(most) };
        match args.common.format {
            Format::Json => study.write_json(output, sections)?,
            Format::Dot if args.steps || sections.system.is_some() => {
                return Err(Stop::usage(
                    "a graph shows only the solution; choose another format for steps or equations",
                ));
            }
            Format::Dot => dot(output, &source.program, &study.flow, Some(&study))?,
            format => {
                let mut document = Document::begin(output, format.markup())?;
                study.write(&mut document, sections)?;
                document.end()?;
            }
        }
        Ok(Status::Done)
    })
}
