//! What `analyze` shows: the program, its flow, the equations, the iterations and the solution.

use std::io::{self, Write};

use serde_json::{Map, Value, json};
use whilec_language::{
    analysis::{Combine, Direction, System, Table},
    source::count,
    syntax::{BlockId, BlockKind, Labels, Printer},
};

use super::{Document, FinalExit, Kind, Study, set_text};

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
}

impl Study<'_> {
    /// The tables `⊥, F(⊥), F(F(⊥)), …`, up to the first that F leaves as it is.
    pub fn iterations<'a>(&'a self, system: &'a System) -> impl Iterator<Item = Table> {
        let next = |table: &Table| {
            Some(system.apply(table)).filter(|next| !next.agrees_with(table, &self.flow))
        };
        std::iter::successors(Some(system.bottom()), next)
    }

    pub fn write(&self, document: &mut Document, sections: Sections) -> io::Result<()> {
        let (analysis, printer) = (self.analysis(), Printer::new(self.program));
        let system = analysis.on(self.equation_flow());
        let edge = |&(from, to): &(BlockId, BlockId)| {
            format!("({}, {})", self.label(from), self.label(to))
        };
        document.heading(&self.heading())?;
        document.lines(printer.labels(Labels::All).program().lines())?;
        document.lines([
            format!("init  = {}", self.label(self.flow.init)),
            format!("final = {}", set_text(self.flow.finals.iter().map(|&l| self.label(l)))),
            format!("flow  = {}", set_text(self.flow.edges.iter().map(edge))),
        ])?;
        if let Some(relation) = sections.system {
            let (noun, mark) = if relation == Relation::Equations {
                ("equations", '⁼')
            } else {
                ("constraints", '⊆')
            };
            document.heading(&format!("The {noun} {}{mark}", self.kind.abbreviation()))?;
            document.lines(self.equations(&system, relation))?;
        }
        if let Some(most) = sections.steps {
            self.write_steps(document, &system, most)?;
        }
        if sections.system.is_some() || sections.steps.is_some() {
            let extreme = if let Combine::Union = analysis.combine { "least" } else { "greatest" };
            document.heading(&format!("The {extreme} solution"))?;
        }
        let row = |&l: &BlockId| {
            let [kills, gens, entry, exit] = self.row(&analysis, l).map(|set| self.text(&set));
            [self.label(l), printer.block(l), kills, gens, entry, exit]
        };
        document
            .table(["l", "block", "kill", "gen", "entry", "exit"], self.flow.blocks.iter().map(row))
    }

    fn write_steps(&self, document: &mut Document, system: &System, most: usize) -> io::Result<()> {
        let (mut previous, mut last) = (system.bottom(), 0);
        for (step, table) in self.iterations(system).enumerate() {
            if step > most {
                let stopped = format!("Stopped after {}", count(most, "step"));
                return document
                    .heading(&(stopped + ", short of the fixed point; see --max-steps"));
            }
            document.heading(&match (step, &system.analysis.combine) {
                (0, Combine::Union) => "Step 0: every set is empty".into(),
                (0, Combine::Intersection(_)) => "Step 0: every set is full".into(),
                _ => format!("Step {step}: F applied to step {last} (* marks a change)"),
            })?;
            let cell = |new, old| self.text(new) + if new == old { "" } else { " *" };
            let row = |&l: &BlockId| {
                [
                    self.label(l),
                    cell(&table.entry[l], &previous.entry[l]),
                    cell(&table.exit[l], &previous.exit[l]),
                ]
            };
            document.table(["l", "entry", "exit"], self.flow.blocks.iter().map(row))?;
            (previous, last) = (table, step);
        }
        document.heading(&format!(
            "Step {}: F changes nothing, so step {last} is the fixed point",
            last + 1
        ))
    }

    /// Two lines for each label, with its own kill and gen sets in place.
    fn equations<'a>(
        &'a self,
        system: &'a System,
        relation: Relation,
    ) -> impl Iterator<Item = String> {
        let analysis = system.analysis;
        let (join, within) =
            if let Combine::Union = analysis.combine { (" ∪ ", "⊇") } else { (" ∩ ", "⊆") };
        let relation = if relation == Relation::Equations { "=" } else { within };
        let forward = analysis.direction == Direction::Forward;
        let (reaching, result) = if forward { ("entry", "exit") } else { ("exit", "entry") };
        self.flow.blocks.iter().flat_map(move |&l| {
            let label = self.label(l);
            let sources = system
                .sources
                .successors(l)
                .iter()
                .map(|&source| format!("{result}({})", self.label(source)));
            let sources: Vec<_> =
                sources.chain(system.is_extremal(l).then(|| self.text(&analysis.iota))).collect();
            let mut gens = self.text(&(analysis.gens)(l, &Default::default()));
            if let (Kind::Slv, BlockKind::Assign(x, _)) = (self.kind, self.program[l].kind) {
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
        })
    }

    pub fn write_json(&self, out: &mut dyn Write, sections: Sections) -> io::Result<()> {
        let (analysis, printer) = (self.analysis(), Printer::new(self.program));
        let system = analysis.on(self.equation_flow());
        let finals: Value = self.flow.finals.iter().map(|&l| self.label(l)).collect();
        let flow: Vec<_> =
            self.flow.edges.iter().map(|&(from, to)| [self.label(from), self.label(to)]).collect();
        let (name, init) =
            (json!(self.kind.abbreviation().to_lowercase()), json!(self.label(self.flow.init)));
        write!(
            out,
            r#"{{"analysis":{name},"init":{init},"final":{finals},"flow":{}"#,
            serde_json::to_string(&flow)?
        )?;
        if self.kind.is_liveness() {
            write!(out, r#","live_out":{}"#, self.json(&self.out))?;
        }
        if self.final_exit == FinalExit::Empty {
            write!(out, r#","final_exit":"empty""#)?;
        }
        // The rows are written one by one, since a large table would not fit in memory as JSON.
        write!(out, r#","labels":{{"#)?;
        for (number, &l) in self.flow.blocks.iter().enumerate() {
            let [kills, gens, entry, exit] = self.row(&analysis, l).map(|set| self.json(&set));
            let block = printer.block(l);
            let row =
                json!({"block": block, "kill": kills, "gen": gens, "entry": entry, "exit": exit});
            write!(out, "{}{}:{row}", if number == 0 { "" } else { "," }, json!(self.label(l)))?;
        }
        write!(out, "}}")?;
        if let Some(relation) = sections.system {
            write!(
                out,
                r#","equations":{}"#,
                self.equations(&system, relation).collect::<Value>()
            )?;
        }
        if let Some(most) = sections.steps {
            write!(out, r#","steps":["#)?;
            let mut iterations = self.iterations(&system);
            for (number, table) in iterations.by_ref().take(most.saturating_add(1)).enumerate() {
                let row = |&l: &BlockId| {
                    let [entry, exit] = [&table.entry[l], &table.exit[l]].map(|set| self.json(set));
                    (self.label(l), json!({"entry": entry, "exit": exit}))
                };
                let rows: Map<_, _> = self.flow.blocks.iter().map(row).collect();
                write!(out, "{}{}", if number == 0 { "" } else { "," }, Value::Object(rows))?;
            }
            write!(out, r#"],"fixed_point":{}"#, iterations.next().is_none())?;
        }
        writeln!(out, "}}")
    }
}
