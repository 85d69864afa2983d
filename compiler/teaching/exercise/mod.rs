//! Exercises: a program made from a seed, and a sheet that sets it as a task.

mod generator;

use std::io;

use whilec_language::{
    analysis::Order,
    syntax::{BlockId, Labels, Printer},
};

pub use self::generator::{MAX_SIZE, MIN_SIZE, program};
use crate::{
    explain::{
        Chain, Document, Relation, Sections, SetKind, Shown, Study, Topic, Worklist,
        picture::Picture,
    },
    values::DomainKind,
};

/// The task, the program, its flow graph and a blank table. The document must be illustrated.
pub fn write_sheet(study: &dyn Shown, seed: u64, document: &mut Document) -> io::Result<()> {
    let (program, flow) = (study.program(), study.flow());
    document.heading(&format!("Exercise {seed}: {}", study.topic().title()))?;
    document.paragraph(&task(study.topic()))?;
    document.lines(Printer::new(program).labels(Labels::All).program().lines())?;
    if let Some(picture) = Picture::of(program, flow, None) {
        document.picture(&picture)?;
    }
    document.new_page()?;
    study.write_tables(document, Sections { blank: true, ..Sections::default() })
}

/// The equations, the steps of the worklist algorithm, and the solution.
pub fn write_answer(study: &dyn Shown, document: &mut Document) -> io::Result<()> {
    document.new_page()?;
    document.heading(&format!("Worked answer: {}", study.heading()))?;
    study.write_tables(document, WORKED)?;
    useless_assignments(study).map_or(Ok(()), |answer| document.paragraph(&answer))
}

/// The answer to the question that a sheet on liveness ends with.
fn useless_assignments(study: &dyn Shown) -> Option<String> {
    let Topic::Sets(kind @ (SetKind::Lv | SetKind::Slv)) = study.topic() else { return None };
    let (program, live) =
        (study.program(), Study::solve(study.program(), kind, Default::default())?);
    let is_useless = |&&l: &&BlockId| {
        program[l].kind.target().is_some_and(|x| !live.solution.exit[l].contains(x))
    };
    let labels: Vec<_> =
        live.flow.blocks.iter().filter(is_useless).map(|&l| study.label(l)).collect();
    let word = if kind == SetKind::Lv { "dead" } else { "dead or faint" };
    Some(format!("The assignments that are {word} have the labels {}.", labels.join(", ")))
}

/// What a worked answer shows.
pub const WORKED: Sections = Sections {
    system: Some(Relation::Equations),
    steps: None,
    worklist: Some(Worklist { order: Order::ReversePostorder, most: usize::MAX }),
    blank: false,
};

fn task(topic: Topic) -> String {
    let sets = |best: &str, rest: &str| {
        format!(
            "Give the kill and gen sets of each block, and the {best} solution at its entry and its \
             exit. {rest}"
        )
    };
    let states = |example: &str, rest: &str| {
        format!(
            "Give the state at the entry and the exit of each block, with a value for every \
             variable, such as {{{example}}}. Every initial value is unknown. {rest}"
        )
    };
    let refines = "A test's exit is its entry; what it shows holds at the entry of each branch.";
    match topic {
        Topic::Sets(SetKind::Lv) => sets("least", "Nothing is live at the end. Which assignments are dead?"),
        Topic::Sets(SetKind::Slv) => sets("least", "Nothing is live at the end. Which assignments are faint?"),
        Topic::Sets(SetKind::Rd) => sets("least", "Write (x, ?) for the initial value of x."),
        Topic::Sets(SetKind::Ae | SetKind::Vb) => {
            sets("greatest", "The sets hold arithmetic expressions that have an operator.")
        }
        Topic::Values(DomainKind::Sign) => states("x ↦ {0, +}, y ↦ {-}", &format!("{refines} A number counts only by its sign, so x - 1 may have any sign if x is positive.")),
        Topic::Values(DomainKind::Parity) => states("x ↦ even, y ↦ ⊤", refines),
        Topic::Values(DomainKind::Const) => states("x ↦ 3, y ↦ ⊤", "Tests tell nothing."),
        Topic::Values(DomainKind::Interval) => states(
            "x ↦ [0, 9], y ↦ [1, ∞]",
            &format!("{refines} Widen at the loop's test, and then narrow."),
        ),
        Topic::Chains(Chain::Ud) => {
            "For each use of a variable, give the labels of the definitions that may reach it, with \
             ? for its initial value.".into()
        }
        Topic::Chains(Chain::Du) => {
            "For each definition, give the labels of the uses that it may reach.".into()
        }
    }
}
