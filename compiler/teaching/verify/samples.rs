//! Seeded states and inputs: small values, values at the edges of words, huge values, and the
//! program's own constants with their neighbours.

use std::rc::Rc;

use fastrand::Rng;
use whilec_language::{
    analysis::BitSet,
    semantics::{Configuration, Fault, Io, Limits, State},
    syntax::{Aexp, Arith, Int, Program},
};

use crate::{explain::LivePlaces, thresholds::testing::MAX_BITS};

/// The limits of a test run.
pub const LIMITS: Limits = Limits { max_bits: MAX_BITS, fuel: None };

#[derive(Clone)]
pub struct Samples {
    pub rng: Rng,
    constants: Rc<[Int]>,
    /// Whether to keep to small values, which make loops end and examples readable.
    pub small: bool,
}

/// An endless input, and a record of the output. Copies of one script read the same values.
#[derive(Clone)]
pub struct Script {
    input: Samples,
    pub reads: usize,
    pub printed: Vec<Int>,
}

impl Samples {
    pub fn new(program: &Program, seed: u64) -> Samples {
        let literals = program.aexps.values().filter_map(|(aexp, _)| match aexp {
            Aexp::Num(value) if value.bits() < MAX_BITS / 2 => Some(value.clone()),
            _ => None,
        });
        Samples {
            rng: Rng::with_seed(seed),
            constants: literals.chain([Int::ZERO]).collect(),
            small: false,
        }
    }

    pub fn value(&mut self) -> Int {
        let apply = |op: Arith, a, b| op.apply(&a, &b, u64::MAX).unwrap_or_default();
        let sign = if self.rng.u8(..4) == 0 { -1 } else { 1 };
        let centre = match self.rng.u8(..if self.small { 6 } else { 10 }) {
            0..4 => return Int::Word(self.rng.i64(-3..=12)),
            4..6 => self.constants[self.rng.usize(..self.constants.len())].clone(),
            6..9 => Int::from(sign << [31, 32, 62, 63, 63, 64][self.rng.usize(..6)]),
            _ => apply(Arith::Mul, Int::from(self.rng.i128(..)), Int::from(self.rng.i128(..))),
        };
        apply(Arith::Add, centre, Int::Word(self.rng.i64(-1..=1)))
    }

    pub fn state(&mut self, program: &Program) -> State {
        program.globals().map(|var| (var, self.value())).collect()
    }

    /// A state that agrees with `state` on `kept`, and has new values elsewhere.
    pub fn scrambled(&mut self, program: &Program, state: &State, kept: &BitSet) -> State {
        let value = |var| (var, if kept.contains(var) { state[var].clone() } else { self.value() });
        program.names.keys().map(value).collect()
    }

    /// The same for a configuration, with the variables that its calls have put aside.
    pub fn scramble(
        &mut self,
        program: &Program,
        configuration: &mut Configuration,
        kept: &LivePlaces,
    ) {
        configuration.state = self.scrambled(program, &configuration.state, &kept.state);
        for (frame, kept) in configuration.frames.iter_mut().zip(&kept.saved) {
            let places = program[program[frame.call].callee].variables().zip(&mut frame.saved);
            places.filter(|&(x, _)| !kept.contains(x)).for_each(|(_, value)| *value = self.value());
        }
    }

    pub fn script(&mut self) -> Script {
        Script {
            input: Samples { rng: self.rng.fork(), ..self.clone() },
            reads: 0,
            printed: Vec::new(),
        }
    }
}

impl Script {
    /// A script that goes on to read what this one will, with an empty record.
    pub fn fork(&self) -> Script {
        Script { input: self.input.clone(), reads: 0, printed: Vec::new() }
    }
}

impl Io for Script {
    fn print(&mut self, value: &Int) -> Result<(), Fault> {
        self.printed.push(value.clone());
        Ok(())
    }

    fn read(&mut self) -> Result<Int, Fault> {
        self.reads += 1;
        Ok(self.input.value())
    }
}
