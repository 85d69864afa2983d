//! What is in a cell: variables, definitions or expressions.

use rustc_hash::FxHashMap;
use whilec_language::{
    analysis::{BitSet, Element},
    source::{is_blank, normalize, quote},
    syntax::{self, BlockKind, Printer, ProcId, Var},
};

use super::{
    cells::{self, is_padding, is_wrapping, squeeze},
    labels::Labels,
    names::{Names, loosely, qualified, unique},
    states,
};
use crate::explain::{Problem, SetKind, Study, variables_text};

const OF_STATES: &str =
    "for a table of states, give `--analysis` as `sign`, `parity`, `const` or `interval`";

/// A part of a cell that cannot be read, and why.
pub struct Unknown<'a> {
    pub part: &'a str,
    pub message: String,
    pub help: Option<&'static str>,
}

pub struct Vocabulary<'s> {
    study: &'s Study<'s>,
    labels: &'s Labels,
    names: &'s Names<'s>,
    exact: FxHashMap<String, Element>,
    /// By [`loosely`]; `None` where several fit.
    loose: FxHashMap<String, Option<Element>>,
}

pub fn unknown<'a, T>(
    part: &'a str,
    message: String,
    help: Option<&'static str>,
) -> Result<T, Unknown<'a>> {
    Err(Unknown { part, message, help })
}

impl<'s> Vocabulary<'s> {
    pub fn of(study: &'s Study<'s>, labels: &'s Labels, names: &'s Names<'s>) -> Self {
        let texts = || study.elements().map(|element| (study.element(element), element));
        Vocabulary {
            study,
            labels,
            names,
            exact: texts().map(|(text, element)| (squeeze(&text), element)).collect(),
            loose: unique(texts().map(|(text, element)| (loosely(&text), element))),
        }
    }

    pub fn set<'a>(&self, procedure: Option<ProcId>, cell: &'a str) -> Result<BitSet, Unknown<'a>> {
        if cell.matches('{').count() != cell.matches('}').count() {
            return unknown(cell, "the braces of this set do not match".into(), None);
        }
        let is_variable = |name: &str| self.names.has(name);
        let is_last = |value: &&str| !cells::goes_on(cells::after(cell, value), is_variable);
        let Some(value) = cells::value(cell).filter(is_last) else {
            let help = "end it with its value, as in `exit(1) = entry(2) = {x}`";
            return unknown(cell, "this is not worked out to one set".into(), Some(help));
        };
        let inside =
            |brackets: [char; 2]| value.strip_prefix(brackets[0])?.strip_suffix(brackets[1]);
        let is_pair =
            self.study.kind == SetKind::Rd && !value.chars().skip(1).any(|c| "[(".contains(c));
        let inside =
            inside(['{', '}']).or(inside(['[', ']']).filter(|_| !is_pair)).unwrap_or(value);
        if inside.trim() == "?" {
            let help = "`∅` turns into `?` when a file is not saved as Unicode; write `{}`";
            return unknown(inside, "`?` is not a set".into(), Some(help));
        }
        let is_of_states = |error: Unknown<'a>| match states::is_state(self.names, cell) {
            true => Unknown { help: Some(OF_STATES), ..error },
            false => error,
        };
        match self.study.kind {
            SetKind::Lv | SetKind::Slv => self.variables(procedure, inside).map_err(is_of_states),
            _ if cells::means_empty(inside.trim()) || inside == "[]" => Ok(BitSet::default()),
            SetKind::Rd => self.definitions(procedure, inside),
            SetKind::Ae | SetKind::Vb => self.expressions(procedure, inside),
        }
    }

    fn variable<'a>(&self, procedure: Option<ProcId>, name: &'a str) -> Result<Var, Unknown<'a>> {
        let help = "for a table of expressions, give `--analysis=ae` or `--analysis=vb`";
        let help = name.contains(['+', '-', '*', '/']).then_some(help);
        self.names.variable(procedure, name).map_err(|it| Unknown { help: it.help.or(help), ..it })
    }

    fn variables<'a>(
        &self,
        procedure: Option<ProcId>,
        list: &'a str,
    ) -> Result<BitSet, Unknown<'a>> {
        let (program, mut set) = (self.study.program, BitSet::default());
        for name in list.split(|c| is_padding(c) || "{}[]()".contains(c)) {
            // A string in single quotes, as Python prints it.
            let name =
                name.strip_prefix('\'').and_then(|name| name.strip_suffix('\'')).unwrap_or(name);
            if name.is_empty() || cells::means_empty(name) && program.var_named(name).is_none() {
                continue;
            }
            match self.variable(procedure, name) {
                Ok(var) => set.insert(var),
                Err(_) if list.contains(['(', '⟨', '<']) && self.labels.named(name).is_some() => {
                    let message =
                        "these look like definitions, but the table is read as one of variables";
                    return unknown(list, message.into(), Some("give `--analysis=rd`"));
                }
                Err(unknown) => set = set.union(&self.letters(name).ok_or(unknown)?),
            }
        }
        Ok(set)
    }

    /// Reads `ac` as `{a, c}`, if every variable of the program is one letter.
    fn letters(&self, word: &str) -> Option<BitSet> {
        let program = self.study.program;
        let set =
            word.chars().map(|c| program.var_named(&c.to_string())).collect::<Option<BitSet>>()?;
        let are_letters = program.names.values().all(|name| name.chars().count() == 1);
        (are_letters && set.len() == word.chars().count())
            .then_some(set)
            .inspect(|set| self.names.note(word, &variables_text(program, set)))
    }

    fn definitions<'a>(
        &self,
        procedure: Option<ProcId>,
        list: &'a str,
    ) -> Result<BitSet, Unknown<'a>> {
        let (program, mut set) = (self.study.program, BitSet::default());
        let mut rest = list.trim_start_matches(is_padding);
        while !rest.is_empty() {
            let pair = rest
                .strip_prefix(['(', '[', '<', '⟨'])
                .and_then(|rest| rest.split_once([')', ']', '>', '⟩']));
            let parts =
                pair.and_then(|(pair, after)| Some((pair, pair.split_once([',', ';'])?, after)));
            let Some((pair, (name, label), after)) = parts else {
                let word = rest.split(is_padding).next().unwrap_or(rest);
                let help = "write a definition as `(x, 1)`, or as `(x, ?)` for an initial value";
                return unknown(word, format!("{} is not a definition", quote(word)), Some(help));
            };
            let (name, label) =
                (&program[self.variable(procedure, cells::trim(name))?], cells::trim(label));
            let label = match self.labels.named(label) {
                Some(block) => self.study.label(block),
                None if label == "?" => label.into(),
                None => {
                    return unknown(
                        label,
                        format!("the program has no label {}", quote(label)),
                        None,
                    );
                }
            };
            let Some(&element) = self.exact.get(&format!("({name},{label})")) else {
                let message = format!("label {} does not assign {}", quote(&label), quote(name));
                return unknown(pair, message, None);
            };
            set.insert(element);
            rest = after.trim_start_matches(is_padding);
        }
        Ok(set)
    }

    fn expressions<'a>(
        &self,
        procedure: Option<ProcId>,
        list: &'a str,
    ) -> Result<BitSet, Unknown<'a>> {
        if ["aexp", "aexp⋆", "⊤"].contains(&loosely(list).as_str()) {
            return Ok(self.study.elements().collect());
        }
        let texts = list.split([',', ';']).map(|text| text.trim_matches(is_wrapping));
        let element = |text: &'a str| {
            let find = |spelling: &str| {
                self.exact.get(&squeeze(&normalize(spelling))).copied().or_else(|| {
                    let element = *self.loose.get(&loosely(spelling))?;
                    element.inspect(|&element| self.names.note(text, &self.study.element(element)))
                })
            };
            let rewritten = || {
                let text = reprinted(text)?;
                find(&text).or_else(|| find(&self.qualify(procedure, &text)))
            };
            find(text).or_else(rewritten).ok_or_else(|| Unknown {
                part: text,
                message: format!("the program has no expression {}", quote(text)),
                help: Some("the sets hold the program's arithmetic expressions as it writes them, but no tests, variables or numbers"),
            })
        };
        texts.filter(|text| !text.chars().all(is_blank)).map(element).collect()
    }

    /// An expression of a procedure with the names that tables use.
    fn qualify(&self, procedure: Option<ProcId>, expression: &str) -> String {
        let (program, ends_name) = (self.study.program, |c| " ()-".contains(c));
        let piece = |piece: &str| {
            let name = piece.trim_end_matches(ends_name);
            let full = qualified(program, procedure, name).map_or(name, |x| &program[x]);
            [full, &piece[name.len()..]].concat()
        };
        expression.split_inclusive(ends_name).map(piece).collect()
    }
}

/// An expression as the printer writes it, with only the brackets that it needs.
fn reprinted(expression: &str) -> Option<String> {
    let program = syntax::parse(&format!("x := {expression}"), syntax::Layout::Free).0?;
    match program.blocks.values().as_slice() {
        [syntax::Block { kind: BlockKind::Assign(_, aexp), .. }] => {
            Some(Printer::new(&program).aexp(*aexp))
        }
        _ => None,
    }
}
