//! Tables that are printed, read back, damaged and marked.

use proptest::prelude::*;
use serde_json::Value;
use whilec_language::{source::render, syntax::Program};
use whilec_teaching::{
    exercise,
    explain::*,
    verify::{
        Submission,
        table::{self, Task},
    },
};

use super::{config, parse, programs::cases, theory::some_variables, valid_paths::small_cases};

pub fn solved(program: &Program, topic: Topic) -> Box<dyn Shown + '_> {
    topic.solve(program, Default::default(), FinalExit::Union).unwrap()
}

pub fn json(study: &dyn Shown, sections: Sections) -> Value {
    let mut text = Vec::new();
    study.write_json(&mut text, sections).unwrap();
    serde_json::from_slice(&text).unwrap()
}

fn written(markup: Markup, width: Option<usize>, write: impl FnOnce(&mut Document)) -> String {
    let mut text = Vec::new();
    let mut document = Document::begin(&mut text, markup).unwrap().wrapped(width);
    write(&mut document);
    document.end().unwrap();
    String::from_utf8(text).unwrap()
}

/// A study in each format that `analyze` has for a table.
fn printed(study: &dyn Shown, sections: Sections) -> Vec<String> {
    let table = |markup| written(markup, None, |document| study.write(document, sections).unwrap());
    let mut texts =
        Vec::from([Markup::Text, Markup::Markdown, Markup::Latex, Markup::Csv].map(table));
    let mut graph = Vec::new();
    dot(&mut graph, study.program(), study.flow(), Some(study)).unwrap();
    texts.extend([json(study, sections).to_string(), String::from_utf8(graph).unwrap()]);
    texts
}

fn read<'p>(text: &str, program: &'p Program, task: &Task) -> Box<dyn Submission + 'p> {
    table::read(text, program, task)
        .unwrap_or_else(|errors| panic!("{}\n{text}", render(&errors, "table", text, false)))
}

fn assert_is_best(text: &str, study: &dyn Shown, task: &Task) {
    let answer = read(text, study.program(), task);
    assert_eq!(answer.topic(), study.topic(), "{text}");
    assert!(answer.mark().verdict.is_best(), "{text}");
    assert_eq!(answer.json(1)["mistakes"], Value::Array(Vec::new()), "{text}");
}

/// A third of the time each has no system, equations or constraints, and so on.
fn sections(seed: u64) -> Sections {
    let seed = seed as usize;
    Sections {
        system: [None, Some(Relation::Equations), Some(Relation::Constraints)][seed % 3],
        steps: [None, Some(3)][seed / 3 % 2],
        worklist: ORDERS.get(seed / 6 % 6).map(|&(order, ..)| Worklist { order, most: 12 }),
        blank: false,
    }
}

proptest! {
    // Each step of shrinking would read six tables again.
    #![proptest_config(ProptestConfig { max_shrink_iters: 20, ..config(27) })]

    #[test]
    fn whatever_analyze_prints_reads_back(case in cases(), topic in 0..9_usize, empty: bool) {
        let statements: Vec<_> = case.text.split(";\n").take(2).collect();
        let program = parse(&statements.join(";\n"));
        let final_exit = if empty { FinalExit::Empty } else { FinalExit::Union };
        let task = Task { topic: None, out: some_variables(&program, case.seed), final_exit };
        let study = Topic::judged().nth(topic).unwrap().solve(&program, task.out.clone(), final_exit).unwrap();
        for text in printed(&*study, sections(case.seed)) {
            assert_is_best(&text, &*study, &task);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..config(9) })]

    #[test]
    fn so_does_what_it_prints_for_procedures(case in small_cases(), topic in 0..9_usize) {
        let program = parse(&case.text);
        let study = &*solved(&program, Topic::judged().nth(topic).unwrap());
        let write = |document: &mut Document| study.write(document, Sections::default()).unwrap();
        let wrapped = written(Markup::Text, Some(80), write);
        for text in printed(study, sections(case.seed)).into_iter().chain([wrapped]) {
            assert_is_best(&text, study, &Task::default());
        }
    }
}

#[test]
fn sheets_and_wrapped_tables_read_back() {
    for (topic, seed) in Topic::judged().zip(1..) {
        let program = parse(&exercise::program(topic, seed, 9));
        let (study, task) = (&*solved(&program, topic), Task::default());
        for markup in [Markup::Markdown, Markup::Latex] {
            let sheet = written(markup, None, |document| {
                exercise::write_sheet(study, seed, document).unwrap();
                exercise::write_answer(study, document).unwrap();
            });
            assert_is_best(&sheet, study, &task);
        }
        for width in [50, 80] {
            let write = |document: &mut Document| study.write(document, sections(seed)).unwrap();
            let text = written(Markup::Text, Some(width), write);
            assert!(text.lines().all(|line| line.chars().count() <= width), "{text}");
            assert_is_best(&text, study, &task);
        }
    }
}

#[test]
fn a_title_that_speaks_of_the_flow_still_names_its_analysis() {
    let program = parse("while y > 0 do x := x + 1");
    let task = Task { final_exit: FinalExit::Empty, ..Task::default() };
    let study =
        Topic::Sets(SetKind::Slv).solve(&program, Default::default(), task.final_exit).unwrap();
    for text in printed(&*study, Sections::default()) {
        assert_is_best(&text, &*study, &task);
    }
}

#[test]
fn damaged_tables_are_refused_or_survive_printing() {
    const DAMAGE: &str = "|{|}|(|)|[|]|,|;|\t|\n|\r|\"|\\|$|&|=|:|:=|∅|φ|é|²|∘|?|-|^|_|%|#|//|l|1|3.0|\
        in|out|same|kill|entry(1)|Iteration 2|\\\\|\\text{|\\begin{array}|\\u00e9|RD|↦|⊥|∞";
    let (program, mut tables) = (parse(whilec_fuzz::TABLE_PROGRAM), Vec::new());
    for topic in Topic::judged() {
        tables.extend(printed(&*solved(&program, topic), Sections::default()));
    }
    tables.extend(
        [
            "1: {y, é} {x, y, é}\n2: {x, y, é} {x, y, é}\nl: {x, y, é} {x, y, é}",
            "label;1;2;l\nentry;y, é;x, y;x\nexit;x;;y",
            "l,in,out,in,out\n1,,,y,x\n2,y,-,same,y\nl,x,y,x,y",
            "exit(1) = entry(2) = {x}\n = {y}\n1: in={y}\n2: out=∅\nl: LV∘={x} LV•={y}",
            "pass|in(1)|out(1)|in(2)|out(2)|in(l)|out(l)\n1|x|y|x|y|x|y",
        ]
        .map(String::from),
    );
    let (damage, config) = (DAMAGE.split('|').chain(["|"]).collect::<Vec<_>>(), config(500));
    let mut rng = fastrand::Rng::with_seed(super::setting("WHILEC_SEED").unwrap_or(1));
    for _ in 0..config.cases {
        let mut bytes = tables[rng.usize(..tables.len())].clone().into_bytes();
        for _ in 0..rng.usize(1..5) {
            let start = rng.usize(..=bytes.len());
            let end = bytes.len().min(start + [0, 1, 3, 40][rng.usize(..4)]);
            bytes.splice(start..end, damage[rng.usize(..damage.len())].bytes());
        }
        let survives = std::panic::catch_unwind(|| whilec_fuzz::table(&bytes)).is_ok();
        assert!(survives, "{}", String::from_utf8_lossy(&bytes));
    }
}
