//! Use-definition and definition-use chains, which are read off Reaching Definitions.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use serde_json::{Map, Value, json};
use whilec_language::{
    analysis::{BitSet, Definitions, Element, Flow, uses},
    syntax::{BlockId, Label, Printer, Program, Var},
};

use super::{Chain, Document, Problem, Sections, SetKind, Shown, Study, Topic, set_text};

/// Where a variable is used or defined. `None` is `?`, the definition of its initial value.
type Place = Option<Label>;

pub struct Chains<'p> {
    chain: Chain,
    reaching: Study<'p>,
    /// For each use, or for each definition, the places at the other ends of its links.
    links: BTreeMap<Place, BTreeMap<Var, Vec<Place>>>,
}

impl<'p> Chains<'p> {
    /// Finds the chains, unless the table of RD is too large to list.
    pub fn solve(program: &'p Program, chain: Chain) -> Option<Self> {
        let reaching =
            Study::solve(program, SetKind::Rd, BitSet::default()).filter(Study::is_listable)?;
        let Definitions(definitions) = Definitions::of(program, &reaching.flow);
        let mut links = BTreeMap::<Place, BTreeMap<Var, Vec<Place>>>::new();
        let mut of_var = BTreeMap::<Var, BitSet>::new();
        for (position, &(x, place)) in definitions.iter().enumerate() {
            of_var.entry(x).or_default().insert(Element(position));
            if chain == Chain::Du {
                links.entry(place).or_default().entry(x).or_default();
            }
        }
        for &l in &reaching.flow.blocks {
            for x in uses(program, l).collect::<BitSet>().iter::<Var>() {
                for Element(position) in reaching.solution.entry[l].intersection(&of_var[&x]).iter()
                {
                    let (used, defined) = (Some(program[l].label), definitions[position].1);
                    let (from, to) =
                        if chain == Chain::Ud { (used, defined) } else { (defined, used) };
                    links.entry(from).or_default().entry(x).or_default().push(to);
                }
            }
        }
        Some(Chains { chain, reaching, links })
    }

    fn name(&self, place: Place) -> String {
        place.map_or("?".into(), |label| self.program().labels[label].0.to_string())
    }

    /// The definition-use chains of the initial values, which belong to no label.
    pub fn initial(&self) -> impl Iterator<Item = (&String, Vec<String>)> {
        self.at(None)
    }

    /// Each variable that has a chain at `place`, with the chain.
    fn at(&self, place: Place) -> impl Iterator<Item = (&String, Vec<String>)> {
        self.links.get(&place).into_iter().flatten().map(|(&x, ends)| {
            (&self.program()[x], ends.iter().map(|&end| self.name(end)).collect())
        })
    }
}

impl Problem for Chains<'_> {
    fn program(&self) -> &Program {
        self.reaching.program
    }

    fn flow(&self) -> &Flow {
        &self.reaching.flow
    }

    fn topic(&self) -> Topic {
        Topic::Chains(self.chain)
    }
}

impl Shown for Chains<'_> {
    /// The equations and the steps are those of RD.
    fn write_tables(&self, document: &mut Document, sections: Sections) -> io::Result<()> {
        if sections.shows_working() {
            self.reaching.write_tables(document, sections)?;
            document.heading("The chains")?;
        }
        let program = self.program();
        let rows = self.links.keys().flat_map(|&place| {
            let block = place.map(|label| Printer::new(program).block(program.labels[label].1));
            let block = block.unwrap_or("initial value".into());
            self.at(place).map(move |(x, ends)| {
                let ends = if sections.blank { String::new() } else { set_text(ends) };
                [self.name(place), block.clone(), x.clone(), ends]
            })
        });
        document.table(["l", "block", "variable", &self.topic().word()], rows)
    }

    fn write_members(&self, out: &mut dyn Write, sections: Sections) -> io::Result<()> {
        let (program, word) = (self.program(), self.topic().word());
        let chains = |place| self.at(place).collect::<Value>();
        let row = |&l: &BlockId| {
            let mut row = json!({"block": Printer::new(program).block(l)});
            if !sections.blank {
                row[&word] = chains(Some(program[l].label));
            }
            (self.label(l), row)
        };
        let rows: Map<_, _> = self.flow().blocks.iter().map(row).collect();
        write!(out, r#","labels":{}"#, Value::Object(rows))?;
        if self.chain == Chain::Du && !sections.blank {
            write!(out, r#","initial":{}"#, chains(None))?;
        }
        if sections.shows_working() {
            write!(out, r#","rd":"#)?;
            let mut reaching = Vec::new();
            self.reaching.write_json(&mut reaching, sections)?;
            out.write_all(reaching.trim_ascii_end())?;
        }
        Ok(())
    }

    fn annotations(&self, l: BlockId) -> [String; 2] {
        let chain = |(x, ends)| format!("{}({x}) = {}", self.topic().word(), set_text(ends));
        let line = self.at(Some(self.program()[l].label)).map(chain).collect::<Vec<_>>().join(", ");
        if self.chain == Chain::Ud { [line, String::new()] } else { [String::new(), line] }
    }
}
