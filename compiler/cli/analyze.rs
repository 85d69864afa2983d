//! `whilec analyze`

use std::io::Write;

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use whilec_language::{analysis::Order, syntax::Program};
use whilec_teaching::explain::{
    Document, Markup, ORDERS, Sections, Shown, Topic, Worklist, dot,
    picture::{MAX_BLOCKS, Picture},
};

use super::{
    args::{Analyze, Common, Format},
    files::Source,
    output::{width, with_output},
    stop::{Outcome, Status, Stop},
};

/// Unless told otherwise, `--steps` stops after about this many rows.
const MAX_STEP_ROWS: usize = 200_000;

#[derive(Args)]
pub struct Showing {
    /// Show the worklist algorithm, with this order of the list
    #[arg(long, value_name = "ORDER", ignore_case = true, value_parser = order())]
    worklist: Option<Order>,
    /// Leave the table's cells, or the graph's sets, to be filled in
    #[arg(long, conflicts_with_all = ["steps", "worklist"])]
    blank: bool,
}

/// Reads the name of one of `topics`.
pub fn analysis(topics: impl Iterator<Item = Topic>) -> impl TypedValueParser<Value = Topic> {
    let names = topics.map(|topic| PossibleValue::new(topic.word()).help(topic.name()));
    PossibleValuesParser::new(names)
        .map(|name| Topic::named(&name).expect("it is one of the names"))
}

fn order() -> impl TypedValueParser<Value = Order> {
    let names = ORDERS.map(|(_, name, meaning)| PossibleValue::new(name).help(meaning));
    PossibleValuesParser::new(names).map(|given| {
        let found = ORDERS.into_iter().find(|(_, name, _)| name.eq_ignore_ascii_case(&given));
        found.expect("it is one of the names").0
    })
}

pub fn command(args: Analyze) -> Outcome {
    with_output(&args.common, &[&args.program.file], |output| {
        let source = Source::load(&args.program.file, &args.common)?;
        let (out, rule) = (source.book_live_out(&args.common)?, args.convention.final_exit);
        let study = args.analysis.solve(&source.program, out, rule).ok_or_else(|| {
            let name = args.analysis.abbreviation();
            Stop::new(
                Status::Limit,
                format!("the {name} table of this program is too large to list"),
            )
        })?;
        let most = args.max_steps.unwrap_or((MAX_STEP_ROWS / study.flow().blocks.len()).max(2));
        let sections = Sections {
            system: args.relation(),
            steps: args.steps.then_some(most),
            worklist: args.showing.worklist.map(|order| Worklist { order, most }),
            blank: args.showing.blank,
        };
        write(&*study, sections, &args.common, output)?;
        Ok(Status::Done)
    })
}

/// Writes a study in the format that was asked for.
pub fn write(
    study: &dyn Shown,
    sections: Sections,
    common: &Common,
    output: &mut dyn Write,
) -> Result<(), Stop> {
    let (program, flow, sets) = (study.program(), study.flow(), (!sections.blank).then_some(study));
    let picture = || Picture::of(program, flow, sets).ok_or_else(|| too_large_to_draw(program));
    match common.format {
        Format::Json => study.write_json(output, sections)?,
        Format::Dot | Format::Svg | Format::Tikz if sections.shows_working() => {
            return Err(Stop::usage(
                "a graph shows only the solution; choose another format for steps or equations",
            ));
        }
        Format::Dot => dot(output, program, flow, sets)?,
        Format::Svg => picture()?.write_svg(output)?,
        Format::Tikz => {
            let picture = picture()?;
            let mut document = Document::begin_illustrated(output, Markup::Latex)?;
            document.picture(&picture)?;
            document.end()?;
        }
        format => {
            let mut document = Document::begin(output, format.markup())?.wrapped(width(common));
            study.write(&mut document, sections)?;
            document.end()?;
        }
    }
    Ok(())
}

fn too_large_to_draw(program: &Program) -> Stop {
    let labels = program.labels.len();
    let message = format!(
        "a picture holds {MAX_BLOCKS} labels, and this program has {labels}; `--format=dot` has no limit"
    );
    Stop::new(Status::Limit, message)
}
