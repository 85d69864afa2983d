//! The interactive report: one HTML file that needs nothing else.
//!
//! Everything on the page is computed here, by the same code as the commands. The script only
//! replays it.

mod data;
mod graph;
mod html;
mod listing;

use whilec_language::{
    passes::{Goal, Level, optimise},
    semantics::{Io, Limits},
    source::clip,
    syntax::{Printer, Program, blocks},
};

use self::html::{escape, left_out};
use crate::{
    explain::{Kind, Problem, Study, live_at_end},
    remarks::remarks,
};

/// The page shows at most this many rows of a table, and variables.
const MAX_ROWS: usize = 400;
const MAX_VARIABLES: usize = 100;

/// The most characters of a block or a set, and of a listing of IR.
const MAX_CELL: usize = 300;
const MAX_CLIF: usize = 100_000;
const MAX_CLIF_BLOCKS: usize = 1_000;

/// A program to report on, and how it is to be optimised and run.
pub struct Subject<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub program: &'a Program,
    pub goal: &'a Goal,
    pub live_out_is_default: bool,
    pub limits: Limits,
    pub max_steps: usize,
    /// The back end, which lists the Cranelift IR of a program or says why it cannot.
    pub clif: &'a dyn Fn(&Program, Goal) -> Result<String, String>,
}

/// The page. The run that it shows reads from `input`.
pub fn page(subject: &Subject, input: &mut dyn Io) -> String {
    let Subject { program, goal, .. } = *subject;
    let (optimised, log) = optimise(program, goal);
    let studies = Kind::ALL.map(|kind| {
        // The others are not worth their time where only a corner of them can be shown.
        match kind == Kind::Lv || program.labels.len() <= 10 * MAX_ROWS {
            true => (kind, Study::solve(program, kind, goal.live_out.clone())),
            false => (kind, None),
        }
    });
    let live = studies[0].1.as_ref().expect("the variables of a program can always be listed");

    let given = goal.given.iter().map(|(&var, value)| format!("{} = {value}", program[var]));
    let given = given.collect::<Vec<_>>().join(", ");
    let given = if given.is_empty() { given } else { format!(", for {given}") };
    let setting = format!(
        "Optimised at -{:?}{given}, with {}.",
        goal.level,
        live_at_end(program, &goal.live_out)
    );
    html::fill(include_str!("page.html"), |name| match name {
        "style" => include_str!("page.css").into(),
        "script" => include_str!("page.js").into(),
        "name" => escape(subject.name),
        "setting" => escape(&clip(&setting, MAX_CELL)),
        "variables" => variables(program),
        "source" => listing::source(subject, &remarks(program, goal, &optimised, &log)),
        "optimised" => listing::optimised(subject, &optimised),
        "graph" => graph::svg(live),
        "table" => table(live),
        "clif-before" => clif(subject, program, Level::O0),
        "clif-after" => clif(subject, &optimised, goal.level),
        "data" => html::script_data(&data::all(subject, &studies, live, input)),
        _ => unreachable!("the page has no {name}"),
    })
}

fn variables(program: &Program) -> String {
    let button = |(index, name): (usize, &String)| {
        format!(
            r#"<button data-variable="{index}" aria-pressed="false">{}</button>"#,
            escape(&clip(name, 40))
        )
    };
    let buttons: String =
        program.names.values().take(MAX_VARIABLES).enumerate().map(button).collect();
    buttons + &left_out(MAX_VARIABLES, program.names.len(), "variables")
}

fn table(live: &Study) -> String {
    let (program, analysis) = (live.program, live.analysis());
    let mut html = String::from("<table><thead><tr>");
    html.extend(
        ["l", "block", "kill", "gen", "entry", "exit"]
            .map(|title| format!(r#"<th scope="col">{title}</th>"#)),
    );
    html += "</tr></thead><tbody>";
    for (row, &l) in live.flow.blocks.iter().take(MAX_ROWS).enumerate() {
        let sets = live.row(&analysis, l).map(|set| live.excerpt(&set, MAX_CELL));
        let cells = [live.label(l), Printer::new(program).block(l)].into_iter().chain(sets);
        let cells: String =
            cells.map(|cell| format!("<td>{}</td>", escape(&clip(&cell, MAX_CELL)))).collect();
        html += &format!("<tr data-row=\"{row}\">{cells}</tr>\n");
    }
    html + "</tbody></table>" + &left_out(MAX_ROWS, live.flow.blocks.len(), "labels")
}

fn clif(subject: &Subject, program: &Program, level: Level) -> String {
    if blocks(&program.body).nth(MAX_CLIF_BLOCKS).is_some() {
        return html::note(&format!(
            "Left out, since there are over {MAX_CLIF_BLOCKS} blocks. --emit=clif prints it."
        ));
    }
    let goal = Goal { level, ..subject.goal.clone() };
    match (subject.clif)(program, goal) {
        Ok(text) => {
            let pre = format!(r#"<pre tabindex="0">{}</pre>"#, escape(&clip(&text, MAX_CLIF)));
            pre + &left_out(MAX_CLIF, text.chars().count(), "characters")
        }
        Err(reason) => html::note(&format!("Left out: {reason}.")),
    }
}
