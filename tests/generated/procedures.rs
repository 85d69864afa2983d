//! The generator of programs with procedures, whose bodies come from that of statements.
//!
//! Parameters and locals take their names from the globals, so most of them hide one. Procedures
//! come in groups. A group calls those before it freely, and a recursive group calls itself only
//! with less of the parameter `height`, which no statement assigns. So most runs end quickly.

use std::{cell::RefCell, collections::BTreeMap};

use proptest::{prelude::*, test_runner::TestRunner};
use whilec_language::{
    semantics::{Configuration, Limits},
    syntax::{Labels, Printer},
};
use whilec_teaching::verify::samples::Samples;

use super::{
    config, parse,
    programs::{Case, Generator, cases_from},
};

/// Programs with at least one procedure.
pub fn cases() -> impl Strategy<Value = Case> {
    cases_from(640, |generator| generator.program_with_procedures())
}

/// A procedure, as its callers see it.
#[derive(Clone)]
pub struct Callee {
    name: String,
    height: Height,
    values: Vec<&'static str>,
    results: Vec<&'static str>,
    locals: Vec<&'static str>,
}

/// What a caller gives for the parameter `height`.
#[derive(Clone, Copy, PartialEq)]
enum Height {
    /// There is none.
    Absent,
    /// A number below this.
    Below(usize),
    /// Less than the caller's own.
    Less,
}

impl Generator<'_> {
    fn program_with_procedures(&mut self) -> String {
        let mut declarations = Vec::new();
        for _ in 0..=self.below(3) {
            let group = self.group(declarations.len());
            for declaration in group {
                declarations.insert(self.below(declarations.len() + 1), declaration);
            }
        }
        let main: Vec<_> = (0..=self.below(4))
            .map(|_| match self.below(6) {
                0..3 => self.call(),
                3 => self.calling_loop(),
                _ => self.statement(2),
            })
            .collect();
        format!("begin\n{}{}\nend", declarations.concat(), main.join(";\n"))
    }

    /// Declares a procedure, or some that call each other, and lets later statements call them.
    fn group(&mut self, first: usize) -> Vec<String> {
        let (height, size) = match self.below(8) {
            0..4 => (Height::Absent, 1),
            4 => (Height::Below(4), 1 + self.below(2)),
            _ => (Height::Below([8, 48, 160][self.below(3)]), [1, 1, 2, 3][self.below(4)]),
        };
        let group: Vec<_> = (first..first + size).map(|at| self.heading(at, height)).collect();
        let declare = |(at, callee): (usize, &Callee)| {
            let body = match height {
                Height::Absent => self.plain_body(callee),
                Height::Below(4) => self.branching_body(&group),
                _ => self.linear_body(callee, &group[(at + 1) % size]),
            };
            self.declaration(callee, &body)
        };
        let declarations = group.iter().enumerate().map(declare).collect();
        self.callees.extend(group);
        declarations
    }

    fn heading(&mut self, number: usize, height: Height) -> Callee {
        let mut names = vec!["a", "b", "c", "d", "e", "f", "g", "h", "x", "y", "z", "f1", "g1"];
        names.extend(["h1", "x1", "y1", "z1", "f2", "g2", "h2", "x2", "y2", "z2"]);
        let mut some = |counts: &[usize]| {
            let count = counts[self.below(counts.len())];
            (0..count).map(|_| names.remove(self.below(2))).collect()
        };
        // The largest counts are more than any machine passes in registers.
        let values = some(&[1, 1, 2, 0, 1, 2, 0, 3, 1, 2, 3, 10]);
        let results = some(&[1, 1, 0, 2, 1, 1, 0, 2, 1, 1, 3, 9]);
        Callee { name: format!("q{number}"), height, values, results, locals: some(&[0, 1, 0, 2]) }
    }

    fn declaration(&mut self, callee: &Callee, body: &str) -> String {
        let height = (callee.height != Height::Absent).then_some("height");
        let values: Vec<_> = height.into_iter().chain(callee.values.iter().copied()).collect();
        // A counter that is left global can keep a caller's loop from ending.
        let mut locals = callee.locals.clone();
        if self.below(16) < 15 {
            let counters = ["i0", "ni0", "i1", "ni1", "i2", "ni2", "turn", "t", "k"].into_iter();
            locals.extend(counters.filter(|name| body.contains(&format!("{name} :="))));
        }
        let list = |word, names: &[&str]| {
            (!names.is_empty()).then(|| format!("{word} {}", names.join(", ")))
        };
        let parameters: Vec<_> =
            list("val", &values).into_iter().chain(list("res", &callee.results)).collect();
        let locals = list("var", &locals).map_or(String::new(), |locals| locals + "; ");
        // Blocks of different bodies may not share a label.
        let body = body.replace("^99", &callee.name.replace('q', "^99"));
        format!("proc {}({}) is {locals}{body} end;\n", callee.name, parameters.join(", "))
    }

    /// A body that is small, or ordinary, or too large to inline.
    fn plain_body(&mut self, callee: &Callee) -> String {
        let mut body: Vec<_> = match self.below(8) {
            0..3 => Vec::new(),
            3..7 => (0..=self.below(3)).map(|_| self.statement(1)).collect(),
            _ => {
                let (x, y) = (self.own(callee), self.own(callee));
                let step = |k| format!("if {x} % 7 = {} then {x} := {x} / 2 + {y}", k % 7);
                (0..24).map(step).chain([self.statement(2)]).collect()
            }
        };
        body.push(self.answers(callee));
        body.join("; ")
    }

    /// A body in which any statement may be a call of the group, even in a loop.
    fn branching_body(&mut self, group: &[Callee]) -> String {
        let (before, base, outer) = (self.statement(0), self.statement(1), self.callees.len());
        let inner = group.iter().map(|callee| Callee { height: Height::Less, ..callee.clone() });
        self.callees.extend(inner);
        let step: Vec<_> = (0..2 + self.below(2))
            .map(|_| match self.below(3) {
                0 | 1 => {
                    let at = outer + self.below(group.len());
                    let callee = self.callees[at].clone();
                    self.call_of(&callee, &[])
                }
                _ => self.statement(1),
            })
            .collect();
        self.callees.truncate(outer);
        format!("{before}; {}", self.by_height(&base, &step.join("; ")))
    }

    /// A body that calls `next` once, so that it can go deep. Its values grow on the way down or
    /// on the way up, while the callers hold values of their own.
    fn linear_body(&mut self, callee: &Callee, next: &Callee) -> String {
        let next = Callee { height: Height::Less, ..next.clone() };
        let base = self.answers(callee);
        let before = match self.below(4) {
            0 => "skip".into(),
            1 => self.statement(0),
            _ => self.growth(callee),
        };
        // Over half of them are tail calls, at least where the numbers of results agree.
        let (call, after, last) = match self.below(6) {
            0 | 1 => (self.call_of(&next, &callee.results), String::new(), String::new()),
            2 => (self.call_of(&next, &callee.results), self.growth(callee), String::new()),
            3 => (self.call_of(&next, &[]), self.growth(callee), self.statement(0)),
            kind => {
                let mut targets = callee.results.clone();
                targets.iter_mut().zip(&callee.locals).for_each(|(target, local)| *target = local);
                let (call, carried) = (self.call_of(&next, &targets), self.carry(callee, &targets));
                if kind == 4 {
                    (call, carried, String::new())
                } else {
                    (call, String::new(), carried)
                }
            }
        };
        let follow = |text: String| if text.is_empty() { text } else { format!("; {text}") };
        self.by_height(&base, &format!("{before}; {call}{}", follow(after))) + &follow(last)
    }

    /// Copies what a call gave to the results, or adds to it on the way.
    fn carry(&mut self, callee: &Callee, targets: &[&str]) -> String {
        let carried =
            callee.results.iter().zip(targets).map(|(result, target)| match self.below(5) {
                0 => format!("{result} := {target}"),
                1 => format!("{result} := {target} + height"),
                2 => format!("{result} := {} + {target}", self.own(callee)),
                3 => format!("{result} := {target} - {} + 1", self.aexp(1)),
                _ => format!("{result} := {} - {target}", self.own(callee)),
            });
        carried.collect::<Vec<_>>().join("; ")
    }

    fn by_height(&mut self, base: &str, step: &str) -> String {
        match self.below(8) {
            0..3 => format!("if height <= 0 then ({base}) else ({step})"),
            3 | 4 => format!("if height > 0 then ({step}) else ({base})"),
            5 => format!("if height = 0 then ({base}) else ({step})"),
            6 => format!("if height > 0 and {} then ({step})", self.bexp(0)),
            _ => format!(
                "if height < 1 then ({base}) else if {} then ({step}) else ({}; {step})",
                self.bexp(0),
                self.statement(0)
            ),
        }
    }

    /// Assigns most of the results.
    fn answers(&mut self, callee: &Callee) -> String {
        let mut answers = vec!["skip".to_string()];
        for result in &callee.results {
            match self.below(6) {
                0 | 1 => {
                    answers.push(format!("{result} := {} + {}", self.own(callee), self.aexp(0)))
                }
                2 => answers.push(format!("{result} := {result} + {}", self.own(callee))),
                3 | 4 => answers.push(format!("{result} := {}", self.aexp(2))),
                _ => {}
            }
        }
        answers[usize::from(answers.len() > 1)..].join("; ")
    }

    fn growth(&mut self, callee: &Callee) -> String {
        let (x, y) = (self.own(callee), self.own(callee));
        if self.below(6) == 5 {
            // This is too long for a native call to pass.
            return format!("{x} := {} - {x} + {y}", "7".repeat(360));
        }
        let factor = self.pick(&["3", "1", "height", "-1000003", "4294967311", "2"]);
        format!("{x} := {x} * {factor} + {y} + {}", self.pick(&["height", "1"]))
    }

    /// A variable of the procedure, or now and then any.
    fn own(&mut self, callee: &Callee) -> &'static str {
        let names = [&callee.results[..], &callee.values, &callee.locals].concat();
        names.get(self.below(names.len() + 1)).copied().unwrap_or_else(|| self.target())
    }

    /// A loop that adds up what a procedure gives.
    fn calling_loop(&mut self) -> String {
        let (trips, call, sum) = (self.trips(20), self.call(), self.target());
        format!(
            "(turn := 0; while turn < {trips} do ({} := turn; {call}; {sum} := {sum} + {}; turn := turn + 1))",
            self.target(),
            self.target()
        )
    }

    pub fn call(&mut self) -> String {
        let back = self.below(self.callees.len());
        let callee = self.callees[self.callees.len() - 1 - back].clone();
        self.call_of(&callee, &[])
    }

    /// A call whose first targets are `preferred`.
    fn call_of(&mut self, callee: &Callee, preferred: &[&'static str]) -> String {
        let mut arguments = match callee.height {
            Height::Absent => Vec::new(),
            Height::Less => {
                vec![self.pick(&["height - 1", "height - 1", "height - 2", "height / 2"]).into()]
            }
            Height::Below(bound) if self.below(4) == 3 => {
                vec![format!("{} % {bound}", self.variable())]
            }
            Height::Below(bound) => vec![(bound - 1 - self.below(bound)).to_string()],
        };
        for _ in &callee.values {
            arguments.push(match self.below(4) {
                0 => self.own(callee).into(),
                1 => format!("{} + {}", self.own(callee), self.own(callee)),
                depth => self.aexp(depth as u32 - 2),
            });
        }
        let mut others = vec!["a", "b", "c", "d", "e", "f", "g", "h", "x", "y", "z", "f1", "g1"];
        others.retain(|name| !preferred.contains(name));
        for at in 0..callee.results.len() {
            let target = preferred.get(at).copied();
            arguments.push(target.unwrap_or_else(|| others.remove(self.below(4))).into());
        }
        format!("call {}({})", callee.name, arguments.join(", "))
    }
}

#[test]
fn programs_with_procedures_print_as_they_parse_and_mostly_end() {
    let hits = RefCell::new(BTreeMap::<&str, u32>::new());
    let result = TestRunner::new(config(400)).run(&cases(), |case| {
        let program = parse(&case.text);
        let printed = Printer::new(&program).labels(Labels::All).program();
        prop_assert_eq!(&Printer::new(&parse(&printed)).labels(Labels::All).program(), &printed);

        let mut samples = Samples::new(&program, case.seed);
        samples.small = true;
        let (state, mut script) = (samples.state(&program), samples.script());
        let limits = Limits { max_bits: 8_192, fuel: Some(1_000) };
        let (mut run, mut is_long) = (Configuration::new(&program, state, limits), false);
        let end = loop {
            match run.step(&mut script) {
                Ok(Some(step)) if run.frames.len() > 8 => {
                    let target = program[step.block].kind.target();
                    is_long |= target.is_some_and(|var| run.state[var].to_string().len() > 40);
                }
                Ok(Some(_)) => {}
                Ok(None) => break "ends",
                Err(failure) if failure.fault.is_limit() => break "is cut off",
                Err(_) => break "fails",
            }
        };
        for name in ["all", end].into_iter().chain(is_long.then_some("is long deep down")) {
            *hits.borrow_mut().entry(name).or_default() += 1;
        }
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    let hits = hits.into_inner();
    println!("{hits:?}");
    assert!(hits["ends"] * 2 > hits["all"] && hits.contains_key("is long deep down"), "{hits:?}");
}
