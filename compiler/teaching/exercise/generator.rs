//! Programs that are worth analysing by hand.
//!
//! The same seed must give the same program in every release. So this file has its own random
//! numbers and writes its own text, and it judges a draft only by the solutions of the set
//! analyses, which the book fixes. Any change to what it draws, or in what order, breaks that.

use whilec_language::{
    analysis::{BitSet, Framework, Table},
    syntax::{BlockId, BlockKind, Layout, Program, Stmt, parse},
};

use crate::{
    explain::{SetKind, Study, Topic},
    values::DomainKind,
};

/// The fewest and the most labels.
pub const MIN_SIZE: usize = 8;
pub const MAX_SIZE: usize = 200;

/// Steele, Lea and Flood's SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }
}

/// A program with `size` labels, or with the nearest number that there can be.
pub fn program(topic: Topic, seed: u64, size: usize) -> String {
    let (mut random, size) = (Random(seed), size.clamp(MIN_SIZE, MAX_SIZE));
    loop {
        let text = Draft::new(&mut random, topic, size).program(size);
        let program = parse(&text, Layout::Free).0.expect("a draft is a program");
        let is_worthwhile = match topic {
            Topic::Sets(kind) => is_worthwhile(&program, kind),
            Topic::Chains(_) => is_worthwhile(&program, SetKind::Rd),
            // The counter has another value on the second pass, in each domain.
            Topic::Values(_) => true,
        };
        if is_worthwhile {
            return text;
        }
    }
}

/// In a form of expression, `v` stands for any variable and `k` for a small number. The variable
/// `i` counts the rounds of the loop, and `n` is an input that is never assigned.
struct Draft<'r> {
    random: &'r mut Random,
    topic: Topic,
    targets: &'static [&'static str],
    /// For AE and VB, the few expressions that the program keeps computing.
    pool: Vec<String>,
    labels: usize,
}

impl<'r> Draft<'r> {
    fn new(random: &'r mut Random, topic: Topic, size: usize) -> Self {
        let few = if matches!(topic, Topic::Values(_)) { 2 } else { 3 };
        let targets = &["x", "y", "z", "u", "w"][..(few + size / 16).min(5)];
        let mut draft = Draft { random, topic, targets, pool: Vec::new(), labels: 0 };
        if matches!(topic, Topic::Sets(SetKind::Ae | SetKind::Vb)) {
            let forms = ["n * k", "v + n", "v * i", "v - k"];
            draft.pool = forms.map(|form| draft.fill(form)).into();
        }
        draft
    }

    fn fill(&mut self, form: &str) -> String {
        let letter = |c| match c {
            'v' => self.random.pick(self.targets).into(),
            'k' => (2 + self.random.below(4)).to_string(),
            _ => String::from(c),
        };
        form.chars().map(letter).collect()
    }

    fn one_of(&mut self, forms: &[&str]) -> String {
        let form = self.random.pick(forms);
        self.fill(form)
    }

    fn expression(&mut self) -> String {
        if !self.pool.is_empty() {
            let at = self.random.below(self.pool.len());
            return self.pool[at].clone();
        }
        self.one_of(match self.topic {
            Topic::Values(DomainKind::Sign) => &["v * v", "v + i", "v * n", "-v", "v + k", "v * k"],
            Topic::Values(DomainKind::Parity) => &["v + 2", "v * k", "v + n", "2 * i", "v + k"],
            Topic::Values(DomainKind::Const) => &["v + k", "v * k", "v - v", "v + i", "k", "v + v"],
            Topic::Values(DomainKind::Interval) => &["i + k", "v + 1", "k * i", "k - i", "v - i"],
            _ => &["v + v", "v * k", "v + i", "v - n", "v + 1", "v * v", "k", "i * n"],
        })
    }

    /// An analysis of values gets a test of the input, so that both branches are reached.
    fn test(&mut self) -> String {
        self.one_of(match self.topic {
            Topic::Values(DomainKind::Parity) => &["n % 2 = 0"],
            Topic::Values(_) => &["n > 0", "n < 0", "n >= 0"],
            _ => &["v > i", "v < n", "v > 0", "i < k", "v = n"],
        })
    }

    fn block(&mut self, text: &str) -> String {
        self.labels += 1;
        format!("[{text}]^{}", self.labels)
    }

    fn assignment(&mut self) -> String {
        let (target, value) = (self.random.pick(self.targets), self.expression());
        self.block(&format!("{target} := {value}"))
    }

    fn assignments(&mut self, count: usize) -> Vec<String> {
        (0..count).map(|_| self.assignment()).collect()
    }

    fn conditional(&mut self, then: usize, otherwise: usize) -> String {
        let test = self.test();
        let (test, then) = (self.block(&test), body(self.assignments(then)));
        let space = if then.ends_with(')') { ' ' } else { '\n' };
        format!("if {test} then{then}{space}else{}", body(self.assignments(otherwise)))
    }

    /// Statements with this many labels.
    fn statements(&mut self, mut labels: usize) -> Vec<String> {
        let mut statements = Vec::new();
        while labels > 0 {
            let branches = labels >= 3 && self.random.below(3) == 0;
            statements.push(if branches { self.conditional(1, 1) } else { self.assignment() });
            labels -= if branches { 3 } else { 1 };
        }
        statements
    }

    /// A start, a counted loop round a conditional, and an end that prints.
    fn program(mut self, size: usize) -> String {
        let mut parts = [1, 0, 1, 1, 0, 0];
        for extra in 0..size - MIN_SIZE {
            parts[if extra == 0 { 0 } else { self.random.below(parts.len()) }] += 1;
        }
        let [start, before, then, otherwise, after, end] = parts;
        let is_of_values = matches!(self.topic, Topic::Values(_));
        let constants = if is_of_values { start.min(self.targets.len()) } else { 0 };
        let mut program = Vec::new();
        for target in &self.targets[..constants] {
            let value = self.one_of(&["k", "k", "1", "-k"]);
            program.push(self.block(&format!("{target} := {value}")));
        }
        program.extend(self.statements(start - constants));

        let bound = if is_of_values { (6 + self.random.below(7)).to_string() } else { "n".into() };
        let (first, test, step) = match self.random.below(3) {
            0 => (format!("i := {bound}"), "i > 0".into(), "i := i - 1"),
            _ => ("i := 0".into(), format!("i < {bound}"), "i := i + 1"),
        };
        program.push(self.block(&first));
        let test = self.block(&test);
        let mut round = self.statements(before);
        round.push(self.conditional(then, otherwise));
        round.extend(self.statements(after));
        round.push(self.block(step));
        program.push(format!("while {test} do{}", body(round)));

        program.extend(self.statements(end));
        let result = if self.pool.is_empty() { self.fill("v") } else { self.expression() };
        program.push(self.block(&format!("print {result}")));
        program.join(";\n") + "\n"
    }
}

fn body(statements: Vec<String>) -> String {
    let indented = format!("\n{}", statements.join(";\n")).replace('\n', "\n  ");
    if statements.len() == 1 { indented } else { format!(" ({indented}\n)") }
}

/// Whether the loop changes what holds at its test, so that one pass is not enough, and the program
/// shows what the analysis is for.
fn is_worthwhile(program: &Program, kind: SetKind) -> bool {
    let solve = |kind| Study::solve(program, kind, BitSet::default()).expect("a draft is small");
    let study = solve(kind);
    let Table { entry, exit } = &study.solution;
    let at = program.body.iter().position(|stmt| matches!(stmt, Stmt::While { .. }));
    let at = at.expect("a draft has a loop");
    let [before, test, after] = [at - 1, at, at + 1].map(|at| program.body[at].init());
    let needs_passes = match kind.is_forward() {
        true => entry[test] != exit[before],
        false => entry[test] != study.analysis().transfer(test, &entry[after]),
    };
    let any = |holds: &dyn Fn(BlockId) -> bool| program.blocks.keys().any(holds);
    needs_passes
        && match kind {
            SetKind::Lv | SetKind::Slv => {
                let [live, strong] = [SetKind::Lv, SetKind::Slv].map(solve);
                let is_useless = |study: &Study, l: BlockId| {
                    program[l].kind.target().is_some_and(|x| !study.solution.exit[l].contains(x))
                };
                let is_needed = |l: BlockId| {
                    let is_work = |x| program[x] != "i" && !is_useless(&strong, l);
                    program[l].kind.target().is_some_and(is_work)
                };
                any(&|l| is_useless(&live, l))
                    && any(&|l| is_useless(&strong, l) && !is_useless(&live, l))
                    && any(&is_needed)
            }
            SetKind::Rd => true,
            SetKind::Ae => !entry[test].is_empty() || program.blocks.len() == MIN_SIZE,
            SetKind::Vb => any(&|l| {
                l != test && matches!(program[l].kind, BlockKind::Test(_)) && !exit[l].is_empty()
            }),
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_random_numbers_are_splitmix64() {
        assert_eq!(Random(0).below(1 << 31), 0x7b1d_cdaf);
    }
}
