//! What `analyze` shows: the program, its flow, the equations, the iterations and the solution.

use std::io::{self, Write};

use serde_json::{Map, Value, json};
use whilec_language::{
    analysis::{Equations, Flow, Framework, InterFlow, Table},
    syntax::{BlockId, Labels, Printer, Program},
};

use super::{Document, Markup, SetKind, Topic, Worklist, set_text, steps};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// The equations, such as LV⁼
    Equations,
    /// The constraints, such as LV⊆
    Constraints,
}

/// What to show besides the solution.
#[derive(Clone, Copy, Default)]
pub struct Sections {
    pub system: Option<Relation>,
    /// The most applications of F to show, if any are.
    pub steps: Option<usize>,
    pub worklist: Option<Worklist>,
    /// Whether the table's cells are left for the reader to fill in.
    pub blank: bool,
}

impl Sections {
    /// Whether anything comes before the table.
    pub fn shows_working(self) -> bool {
        self.system.is_some() || self.steps.is_some() || self.worklist.is_some()
    }
}

/// One analysis of one program.
pub trait Problem {
    fn program(&self) -> &Program;

    /// The book's flow, with a node for each label.
    fn flow(&self) -> &Flow;

    fn topic(&self) -> Topic;

    /// The name of the analysis, and how it treats calls.
    fn title(&self) -> String {
        let calls = match self.topic() {
            _ if self.program().procedures.is_empty() => "",
            Topic::Values(_) => " that merges the callers of each procedure",
            _ => " over valid paths",
        };
        self.topic().title() + calls
    }

    /// The title, and what else the analysis assumes.
    fn heading(&self) -> String {
        self.title()
    }

    fn label(&self, block: BlockId) -> String {
        self.program().label_of(block).to_string()
    }
}

/// An instance of the monotone framework with its solution, and the words for its values.
pub trait Solved: Problem {
    type Value: Clone + PartialEq;

    fn framework(&self) -> impl Framework<Value = Self::Value>;

    /// The flow that the equations follow.
    fn equation_flow(&self) -> &Flow {
        self.flow()
    }

    fn solution(&self) -> &Table<Self::Value>;

    fn text(&self, value: &Self::Value) -> String;

    fn json(&self, value: &Self::Value) -> Value;

    /// The table that iteration starts from, in words.
    fn start(&self) -> &'static str;

    /// What the solution is called.
    fn best(&self) -> &'static str;

    /// Two lines for each label.
    fn equations(&self, relation: Relation) -> Vec<String>;

    /// The names of the columns after a row's label and block.
    fn columns(&self) -> &'static [&'static str] {
        &["entry", "exit"]
    }

    /// The values of those columns, for each label in order.
    fn rows(&self) -> impl Iterator<Item = Vec<Self::Value>> {
        let Table { entry, exit } = self.solution();
        self.flow().blocks.iter().map(|&l| vec![entry[l].clone(), exit[l].clone()])
    }

    /// What holds once the program has ended, if the table does not show that.
    fn end(&self) -> Option<Self::Value> {
        None
    }

    /// What the analysis assumes, as members of its JSON.
    fn settings(&self) -> Vec<(&'static str, Value)> {
        Vec::new()
    }
}

/// An analysis of any kind, ready to be written.
pub trait Shown: Problem {
    /// The `sections` that are asked for, and the table.
    fn write_tables(&self, document: &mut Document, sections: Sections) -> io::Result<()>;

    /// The members of the JSON object after its `flow`, each with a comma before it.
    fn write_members(&self, out: &mut dyn Write, sections: Sections) -> io::Result<()>;

    /// The lines above and below a block in a picture. An empty one is left out.
    fn annotations(&self, block: BlockId) -> [String; 2];

    fn write(&self, document: &mut Document, sections: Sections) -> io::Result<()> {
        // A spreadsheet wants one table and nothing else.
        if document.markup() != Markup::Csv {
            document.heading(&self.heading())?;
            document.lines(Printer::new(self.program()).labels(Labels::All).program().lines())?;
            document.lines(flow_lines(self))?;
        }
        self.write_tables(document, sections)
    }

    fn write_json(&self, out: &mut dyn Write, sections: Sections) -> io::Result<()> {
        let flow = self.flow();
        let finals: Value = flow.finals.iter().map(|&l| self.label(l)).collect();
        let edges: Vec<_> =
            flow.edges.iter().map(|&(from, to)| [self.label(from), self.label(to)]).collect();
        let (name, init) = (json!(self.topic().word()), json!(self.label(flow.init)));
        let edges = serde_json::to_string(&edges)?;
        write!(out, r#"{{"analysis":{name},"init":{init},"final":{finals},"flow":{edges}"#)?;
        if !self.program().procedures.is_empty() {
            let site = |site: &InterFlow| json!(site.blocks().map(|l| self.label(l)));
            let inter: Value = flow.inter.iter().map(site).collect();
            let unreached: Value = unreached(self).collect();
            let merges = matches!(self.topic(), Topic::Values(_));
            write!(
                out,
                r#","inter_flow":{inter},"unreached":{unreached},"merges_callers":{merges}"#
            )?;
        }
        self.write_members(out, sections)?;
        writeln!(out, "}}")
    }
}

/// `init`, `final` and `flow`, and what a program with procedures has besides.
fn flow_lines(problem: &(impl Problem + ?Sized)) -> Vec<String> {
    let (flow, label) = (problem.flow(), |l| problem.label(l));
    let edge = |&(from, to): &(BlockId, BlockId)| {
        let mark = if flow.crossing((from, to)).is_some() { ';' } else { ',' };
        format!("({}{mark} {})", label(from), label(to))
    };
    let mut lines = vec![
        format!("init  = {}", label(flow.init)),
        format!("final = {}", set_text(flow.finals.iter().map(|&l| label(l)))),
        format!("flow  = {}", set_text(flow.edges.iter().map(edge))),
    ];
    if !problem.program().procedures.is_empty() {
        let site = |site: &InterFlow| format!("({})", site.blocks().map(label).join(", "));
        lines.push(format!("inter-flow = {}", set_text(flow.inter.iter().map(site))));
    }
    if !flow.unreached.is_empty() {
        lines.push(format!("unreached  = {}", set_text(unreached(problem))));
    }
    lines
}

fn unreached(problem: &(impl Problem + ?Sized)) -> impl Iterator<Item = String> {
    let flow = problem.flow();
    flow.blocks.iter().filter(|&&l| flow.unreached.contains(l)).map(|&l| problem.label(l))
}

impl<S: Solved> Shown for S {
    fn write_tables(&self, document: &mut Document, sections: Sections) -> io::Result<()> {
        let (framework, name) = (self.framework(), self.topic().abbreviation());
        let system = Equations::new(&framework, self.equation_flow());
        if let Some(relation) = sections.system {
            let mark = self.topic().order_sign();
            document.heading(&match relation {
                Relation::Equations => format!("The equations {name}⁼"),
                Relation::Constraints => format!("The constraints {name}{mark}"),
            })?;
            document.lines(self.equations(relation))?;
        }
        if let Some(worklist) = sections.worklist {
            worklist.write(self, &system, document)?;
        }
        if let Some(most) = sections.steps {
            steps::write(self, &system, most, document)?;
        }
        if sections.shows_working() {
            document.heading(&format!("The {}", self.best()))?;
        }
        let is_csv = document.markup() == Markup::Csv;
        // CSV has no title, so its header names any analysis that the judge would not assume.
        let block = match is_csv && self.topic() != Topic::Sets(SetKind::Lv) {
            true => format!("block ({name})"),
            false => "block".into(),
        };
        let printer = Printer::new(self.program());
        let row = |(&l, values): (&BlockId, Vec<S::Value>)| {
            let text = |value| if sections.blank { String::new() } else { self.text(value) };
            [self.label(l), printer.block(l)].into_iter().chain(values.iter().map(text)).collect()
        };
        let header = [&["l", &block], self.columns()].concat();
        document.grid(&header, self.flow().blocks.iter().zip(self.rows()).map(row))?;
        match self.end().filter(|_| !is_csv && !sections.blank) {
            Some(end) => document.lines([format!("When the program ends: {}", self.text(&end))]),
            None => Ok(()),
        }
    }

    fn write_members(&self, out: &mut dyn Write, sections: Sections) -> io::Result<()> {
        let (framework, printer) = (self.framework(), Printer::new(self.program()));
        let system = Equations::new(&framework, self.equation_flow());
        for (key, value) in self.settings() {
            write!(out, r#","{key}":{value}"#)?;
        }
        // The rows are written one by one, since a large table would not fit in memory as JSON.
        write!(out, r#","labels":{{"#)?;
        for (number, (&l, values)) in self.flow().blocks.iter().zip(self.rows()).enumerate() {
            let mut row = Map::from_iter([("block".into(), printer.block(l).into())]);
            let cells = self.columns().iter().zip(&values).filter(|_| !sections.blank);
            row.extend(cells.map(|(&column, value)| (column.into(), self.json(value))));
            let (comma, row) = (if number == 0 { "" } else { "," }, Value::Object(row));
            write!(out, "{comma}{}:{row}", json!(self.label(l)))?;
        }
        write!(out, "}}")?;
        if let Some(end) = self.end().filter(|_| !sections.blank) {
            write!(out, r#","end":{}"#, self.json(&end))?;
        }
        if let Some(relation) = sections.system {
            write!(out, r#","equations":{}"#, json!(self.equations(relation)))?;
        }
        if let Some(worklist) = sections.worklist {
            write!(out, r#","worklist":{}"#, worklist.json(self, &system))?;
        }
        sections.steps.map_or(Ok(()), |most| steps::write_json(self, &system, most, out))
    }

    fn annotations(&self, l: BlockId) -> [String; 2] {
        let Table { entry, exit } = self.solution();
        [format!("entry: {}", self.text(&entry[l])), format!("exit: {}", self.text(&exit[l]))]
    }
}
