//! One of the book's analyses of one program, with a row for each label.

use std::borrow::Cow;

use cranelift_entity::EntityRef;
use serde_json::{Value, json};
use whilec_language::{
    analysis::*,
    source::clip,
    syntax::{BlockId, BlockKind, Program, Var},
};

use super::{Problem, Relation, Solved, Topic};
use crate::thresholds::tables::MAX_ELEMENTS;

/// The analyses over sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetKind {
    Lv,
    Slv,
    Rd,
    Ae,
    Vb,
}

/// What the exit of a final label is, in a backward analysis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FinalExit {
    /// What holds at the end, joined with the entries of the label's successors.
    #[default]
    Union,
    /// Only what holds at the end, as many courses have it. This is unsound after a final loop.
    Empty,
}

/// An analysis over sets of one program, solved.
pub struct Study<'p> {
    pub program: &'p Program,
    pub kind: SetKind,
    pub out: BitSet,
    pub flow: Flow,
    pub final_exit: FinalExit,
    /// The flow without the edges that `final_exit` ignores, if it ignores any.
    cut: Option<Flow>,
    pub solution: Table,
    elements: Elements<'p>,
}

/// What the sets are sets of.
enum Elements<'p> {
    Variables,
    Definitions(Definitions),
    Expressions(Expressions<'p>),
}

impl SetKind {
    pub const ALL: [SetKind; 5] =
        [SetKind::Lv, SetKind::Slv, SetKind::Rd, SetKind::Ae, SetKind::Vb];

    pub fn abbreviation(self) -> String {
        format!("{self:?}").to_uppercase()
    }

    pub fn is_forward(self) -> bool {
        matches!(self, SetKind::Rd | SetKind::Ae)
    }

    /// Whether its facts must hold on every path, so that the best solution is the greatest.
    pub fn is_must(self) -> bool {
        matches!(self, SetKind::Ae | SetKind::Vb)
    }

    pub fn is_liveness(self) -> bool {
        matches!(self, SetKind::Lv | SetKind::Slv)
    }

    pub fn name(self) -> &'static str {
        match self {
            SetKind::Lv => "Live variables",
            SetKind::Slv => "Strongly live variables",
            SetKind::Rd => "Reaching definitions",
            SetKind::Ae => "Available expressions",
            SetKind::Vb => "Very busy expressions",
        }
    }
}

impl<'p> Study<'p> {
    /// Solves the analysis, unless the expressions that it is about are too large to list.
    pub fn solve(program: &'p Program, kind: SetKind, out: BitSet) -> Option<Self> {
        Study::solve_with(program, kind, out, FinalExit::Union)
    }

    pub fn solve_with(
        program: &'p Program,
        kind: SetKind,
        out: BitSet,
        final_exit: FinalExit,
    ) -> Option<Self> {
        let flow = Flow::book(program);
        // In VB the end contributes ∅ to an intersection, so the two rules agree.
        let cut = (final_exit == FinalExit::Empty && kind.is_liveness()).then(|| {
            let (finals, mut cut) = (flow.finals.iter().copied().collect::<BitSet>(), flow.clone());
            cut.edges.retain(|&(from, _)| !finals.contains(from));
            cut
        });
        let cut = cut.filter(|cut| cut.edges.len() < flow.edges.len());
        let elements = match kind {
            SetKind::Lv | SetKind::Slv => Elements::Variables,
            SetKind::Rd => Elements::Definitions(Definitions::of(program, &flow)),
            SetKind::Ae | SetKind::Vb => Elements::Expressions(Expressions::of(program, &flow)?),
        };
        let study = Study {
            program,
            kind,
            out,
            flow,
            final_exit,
            cut,
            solution: Table::default(),
            elements,
        };
        let solution = match kind {
            SetKind::Slv if study.cut.is_none() && program.procedures.is_empty() => {
                solve_strong_liveness(program, &study.flow, &study.out, &|block| {
                    may_fail(program, block)
                })
            }
            _ => study.analysis().solve(study.equation_flow()),
        };
        Some(Study { solution, ..study })
    }

    /// Whether the rule for a final label's exit leaves an edge out of the equations.
    pub fn ignores_edges(&self) -> bool {
        self.cut.is_some()
    }

    /// Whether the whole table is small enough to be written out.
    pub fn is_listable(&self) -> bool {
        let analysis = self.analysis();
        let mut sets = self.flow.blocks.iter().flat_map(|&l| self.row(&analysis, l));
        sets.try_fold(MAX_ELEMENTS, |room, set| room.checked_sub(set.len())).is_some()
    }

    pub fn analysis(&self) -> Analysis<'_> {
        let (program, flow) = (self.program, &self.flow);
        match (&self.elements, self.kind) {
            (Elements::Variables, SetKind::Lv) => live_on_valid_paths(program, flow, &self.out),
            (Elements::Variables, _) => strongly_live_on_valid_paths(program, flow, &self.out),
            (Elements::Definitions(definitions), _) => definitions.reaching(program, flow),
            (Elements::Expressions(expressions), SetKind::Ae) => expressions.available(flow),
            (Elements::Expressions(expressions), _) => expressions.very_busy(flow),
        }
    }

    /// What a liveness analysis takes the end of the program to be.
    pub fn assumptions(&self) -> String {
        let rule = if self.ignores_edges() { " and no flow out of a final label" } else { "" };
        live_at_end(self.program, &self.out) + rule
    }

    /// `kill(l)`, `gen(l)`, `entry(l)` and `exit(l)`. Only strong liveness has a `gen` that
    /// depends on the solution, and that is a backward analysis.
    pub fn row(&self, analysis: &Analysis, l: BlockId) -> [BitSet; 4] {
        let (entry, exit) = (&self.solution.entry[l], &self.solution.exit[l]);
        [(analysis.kills)(l), (analysis.gens)(l, exit), entry.clone(), exit.clone()]
    }

    /// A set as the book writes it, cut off after `width` characters.
    pub fn excerpt(&self, set: &BitSet, width: usize) -> String {
        clip(&set_text(set.iter().take(width).map(|element| self.element(element))), width).into()
    }

    /// Everything that a set may hold.
    pub fn elements(&self) -> impl Iterator<Item = Element> + use<> {
        let count = match &self.elements {
            Elements::Variables => self.program.names.len(),
            Elements::Definitions(all) => all.0.len(),
            Elements::Expressions(all) => all.texts.len(),
        };
        (0..count).map(Element)
    }

    pub fn element(&self, Element(index): Element) -> Cow<'_, str> {
        match &self.elements {
            Elements::Variables => self.program[Var::new(index)].as_str().into(),
            Elements::Definitions(all) => format!("({})", self.pair(all, index).join(", ")).into(),
            Elements::Expressions(all) => all.texts[index].as_str().into(),
        }
    }

    /// The variables that an element mentions.
    pub fn variables(&self, Element(index): Element) -> Vec<Var> {
        match &self.elements {
            Elements::Variables => vec![Var::new(index)],
            Elements::Definitions(all) => vec![all.0[index].0],
            Elements::Expressions(all) => {
                let words = all.texts[index].split([' ', '(', ')', '-']);
                words.filter_map(|word| self.program.var_named(word)).collect()
            }
        }
    }

    /// What a call makes of the set that is called `set`, as a formula.
    fn summarised(&self, Summary { kills, gens, needs }: &Summary, set: &str) -> String {
        let need = |&(x, ref needed): &(Var, BitSet)| {
            let kept = [x].into_iter().collect::<BitSet>().minus(kills);
            let needed = Some(needed.minus(&kept)).filter(|needed| !needed.is_empty())?;
            Some(format!(" ∪ ({} if {} ∈ {set}, else ∅)", self.text(&needed), self.program[x]))
        };
        let needs: String = needs.iter().filter_map(need).collect();
        format!("({set} \\ {}) ∪ {}{needs}", self.text(kills), self.text(gens))
    }

    fn pair(&self, all: &Definitions, index: usize) -> [String; 2] {
        let (var, label) = all.0[index];
        [
            self.program[var].clone(),
            label.map_or("?".into(), |label| self.program.labels[label].0.to_string()),
        ]
    }
}

impl Problem for Study<'_> {
    fn program(&self) -> &Program {
        self.program
    }

    fn flow(&self) -> &Flow {
        &self.flow
    }

    fn topic(&self) -> Topic {
        Topic::Sets(self.kind)
    }

    fn heading(&self) -> String {
        match self.elements {
            Elements::Variables => format!("{}, with {}", self.title(), self.assumptions()),
            _ => self.title(),
        }
    }
}

impl Solved for Study<'_> {
    type Value = BitSet;

    fn framework(&self) -> impl Framework<Value = BitSet> {
        self.analysis()
    }

    fn equation_flow(&self) -> &Flow {
        self.cut.as_ref().unwrap_or(&self.flow)
    }

    fn solution(&self) -> &Table {
        &self.solution
    }

    fn text(&self, set: &BitSet) -> String {
        set_text(set.iter().map(|element| self.element(element)))
    }

    fn json(&self, set: &BitSet) -> Value {
        let element = |Element(index)| match &self.elements {
            Elements::Variables => json!(self.program[Var::new(index)]),
            Elements::Definitions(all) => json!(self.pair(all, index)),
            Elements::Expressions(all) => json!(all.texts[index]),
        };
        set.iter().map(element).collect()
    }

    fn start(&self) -> &'static str {
        if self.kind.is_must() { "every set is full" } else { "every set is empty" }
    }

    fn best(&self) -> &'static str {
        if self.kind.is_must() { "greatest solution" } else { "least solution" }
    }

    /// Each label's own kill and gen sets are put in place, and so is each call's summary.
    fn equations(&self, relation: Relation) -> Vec<String> {
        let analysis = self.analysis();
        let system = analysis.on(self.equation_flow());
        let (join, within) =
            if let Combine::Union = analysis.combine { (" ∪ ", "⊇") } else { (" ∩ ", "⊆") };
        let relation = if relation == Relation::Equations { "=" } else { within };
        let forward = analysis.direction == Direction::Forward;
        let (reaching, result) = if forward { ("entry", "exit") } else { ("exit", "entry") };
        let pair = |&l: &BlockId| {
            let label = self.label(l);
            let term = |&source: &BlockId| {
                let set = format!("{result}({})", self.label(source));
                let Some(summaries) = &analysis.summaries else { return set };
                if let Some(site) = system.call_before(l) {
                    return self.summarised(&summaries.of(site), &set);
                }
                let is_crossing = self.flow.crossing(system.edge(source, l)).is_some();
                if is_crossing { format!("global({set})") } else { set }
            };
            let sources = system.sources.successors(l).iter().map(term);
            let mut sources: Vec<_> =
                sources.chain(system.is_extremal(l).then(|| self.text(&analysis.iota))).collect();
            if sources.is_empty() {
                sources.push(self.text(&analysis.bottom()));
            }
            let mut gens = self.text(&(analysis.gens)(l, &Default::default()));
            if let (SetKind::Slv, BlockKind::Assign(x, _)) = (self.kind, self.program[l].kind) {
                let if_live = self.text(&(analysis.gens)(l, &[x].into_iter().collect()));
                if if_live != gens {
                    gens = format!("({if_live} if {} ∈ exit({label}), else ∅)", self.program[x]);
                }
            }
            let kills = self.text(&(analysis.kills)(l));
            let join = format!("{reaching}({label}) {relation} {}", sources.join(join));
            let transfer =
                format!("{result}({label}) {relation} ({reaching}({label}) \\ {kills}) ∪ {gens}");
            if forward { [join, transfer] } else { [transfer, join] }
        };
        self.flow.blocks.iter().flat_map(pair).collect()
    }

    fn columns(&self) -> &'static [&'static str] {
        &["kill", "gen", "entry", "exit"]
    }

    fn rows(&self) -> impl Iterator<Item = Vec<BitSet>> {
        let analysis = self.analysis();
        self.flow.blocks.iter().map(move |&l| self.row(&analysis, l).into())
    }

    fn settings(&self) -> Vec<(&'static str, Value)> {
        let out = self.kind.is_liveness().then(|| ("live_out", self.json(&self.out)));
        let rule = (self.final_exit == FinalExit::Empty).then(|| ("final_exit", "empty".into()));
        out.into_iter().chain(rule).collect()
    }
}

pub fn set_text(elements: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut text = String::new();
    for element in elements {
        text.extend([if text.is_empty() { "{" } else { ", " }, element.as_ref()]);
    }
    if text.is_empty() { "∅".into() } else { text + "}" }
}

pub fn variables_text(program: &Program, set: &BitSet) -> String {
    set_text(set.iter::<Var>().map(|var| &program[var]))
}

pub fn live_at_end(program: &Program, out: &BitSet) -> String {
    let what = if out.is_empty() { "nothing".into() } else { variables_text(program, out) };
    format!("{what} live at the end")
}
