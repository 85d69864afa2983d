//! The passes over the IR, from exact integers to what a machine can do directly.
//!
//! Each keeps the meaning of the function: from any state that the specialisation admits, it does
//! what the source does, or takes a side exit before the first block at which it would differ.

mod cold_arms;
mod conditional_subtraction;
mod division;
mod exact_calls;
mod folding;
mod headroom;
mod if_conversion;
mod leapfrog;
mod magnitudes;
mod pair_divisions;
mod prologues;
mod reciprocals;
mod registers;
mod shared_quotients;
mod shifts;
mod small_factors;
mod unrolling;
mod vectorise;
mod widths;
mod wrapping;

use whilec_language::{
    analysis::{
        branch_costs,
        loops::Loops,
        ranges::{Interval, Ranges},
    },
    syntax::{BlockId, ProcId, Program},
};

use self::Need::{Optional, Required};
use crate::{
    frame::FrameLayout,
    ir::{Bounds, Function, Stmt, Value},
    regions::Region,
    specialisation::{Specialisation, range_of},
};

/// The pipeline: the name of each pass, whether `-O0` and `-O1` run it too, and its code.
const PIPELINE: &[(&str, Need, Pass)] = &[
    ("pair_divisions", Optional, |function, _| pair_divisions::run(function)),
    // Choose representations, and guard them.
    ("exact_calls", Required, exact_calls::run),
    ("widths", Required, widths::run),
    ("wrapping", Optional, wrapping::run),
    ("leapfrog", Optional, leapfrog::run),
    ("headroom", Optional, headroom::run),
    // Shape the control flow.
    ("vectorise", Optional, vectorise::run),
    ("if_conversion", Optional, if_conversion::run),
    ("cold_arms", Optional, cold_arms::run),
    ("unrolling", Optional, unrolling::run),
    // Replace divisions, trying the cheapest form first.
    ("magnitudes", Required, magnitudes::run),
    ("shared_quotients", Optional, shared_quotients::run),
    ("shifts", Optional, shifts::run),
    ("folding", Optional, folding::run),
    ("conditional_subtraction", Optional, conditional_subtraction::run),
    ("reciprocals", Optional, reciprocals::run),
    ("small_factors", Optional, small_factors::run),
    // Place the variables.
    ("prologues", Required, prologues::run),
    ("registers", Required, registers::run),
];

type Pass = fn(&mut Function, &mut Context);

#[derive(PartialEq)]
enum Need {
    Required,
    Optional,
}

whilec_language::counted! {
    /// Something that a pass has done.
    Tactic {
        ExactCall => "calls to the exact tier",
        NativeCall => "native calls of procedures",
        BigCall => "calls of procedures with long numbers",
        ProvenSafe => "overflow checks proved needless",
        TwoWords => "operations on two words",
        FewWords => "operations on a few words",
        Wrapping => "operations that wrap under a mask",
        Leapfrog => "generators run two steps ahead",
        Headroom => "overflow checks for headroom",
        Vectorised => "loops vectorised",
        ShortLanes => "vector loops in lanes of 16 bits",
        VectorVersions => "vector loops in two widths",
        VectorSearch => "vector loops that stop early",
        VectorDivision => "vector loops that divide",
        VectorReciprocal => "vector loops that divide by multiplication",
        VectorExtremum => "vector loops with a minimum or maximum",
        Select => "conditionals without a branch",
        ColdArm => "rare branches moved out of line",
        Unrolled => "loops unrolled",
        Magnitudes => "wide divisions with signs",
        SharedDivision => "remainders from a nearby quotient",
        Shift => "divisions by shift or mask",
        Folding => "remainders by folding",
        Subtraction => "remainders by subtraction",
        Reciprocal => "divisions by multiplication",
        Barrett => "wide divisions by multiplication",
        SmallFactor => "products by shift and add",
        InMemory => "variables left in memory",
    }
}

/// What the passes know, and what they have done.
struct Context<'a> {
    region: Region<'a>,
    program: &'a Program,
    specialisation: &'a Specialisation,
    frame: &'a FrameLayout,
    /// Present when optimising.
    ranges: Option<Ranges>,
    loops: Loops,
    applied: Vec<Tactic>,
}

/// The names of the passes, in order.
pub fn names() -> impl Iterator<Item = &'static str> {
    PIPELINE.iter().map(|pass| pass.0)
}

/// Builds the IR of a region and of each of its callees, and runs the pipeline on them. `observe`
/// sees each as it is built, under the name `build`, and then after each pass.
pub(crate) fn lower(
    region: Region,
    specialisation: &Specialisation,
    observe: &mut dyn FnMut(&str, &Function),
) -> (Vec<Function>, Vec<Tactic>) {
    let (frame, mut applied) = (&FrameLayout::of(region, specialisation), Vec::new());
    let mut functions =
        vec![lower_body(region, None, specialisation, frame, &mut applied, observe)];
    for (&callee, body) in region.callees.iter().zip(region.bodies().skip(1)) {
        let own = &frame.for_callee(region, specialisation, callee);
        functions.push(lower_body(body, Some(callee), own, frame, &mut applied, observe));
    }
    (functions, applied)
}

fn lower_body(
    region: Region,
    procedure: Option<ProcId>,
    specialisation: &Specialisation,
    frame: &FrameLayout,
    applied: &mut Vec<Tactic>,
    observe: &mut dyn FnMut(&str, &Function),
) -> Function {
    let program = region.program;
    let mut function = Function::build(program, region.live, region.stmts, specialisation.fuelled);
    (function.procedure, function.homes) = (procedure, frame.homes.clone());
    observe("build", &function);
    let loops = Loops::of(program, region.stmts);
    let ranges = specialisation.optimise.then(|| ranges(region, specialisation, &function, &loops));
    let mut context =
        Context { region, program, specialisation, frame, ranges, loops, applied: Vec::new() };
    for (name, need, pass) in PIPELINE {
        if specialisation.optimise || *need == Required {
            pass(&mut function, &mut context);
            observe(name, &function);
        }
    }
    applied.append(&mut context.applied);
    function
}

/// The ranges of values for as long as no side exit is taken, when every variable fits its home.
fn ranges(
    region: Region,
    specialisation: &Specialisation,
    function: &Function,
    loops: &Loops,
) -> Ranges {
    let Region { program, stmts, .. } = region;
    let held = |var| range_of(function.homes.get(&var).map(|home| home.width.into()));
    let assigned = || loops.region.assigned.iter();
    let stored = assigned().map(held).fold(Interval::WORD, Interval::hull);
    let dead = assigned().filter(|var| !specialisation.entry.contains_key(var));
    let live = specialisation.entry.iter().map(|(&var, assumed)| (var, range_of(assumed.bounds())));
    Ranges::of(program, stmts, dead.map(|var| (var, held(var))).chain(live), stored)
}

impl Context<'_> {
    /// Bounds on a value, refined by what the range analysis found for its expression.
    fn with_range(&self, function: &Function, value: Value, bounds: Bounds) -> Bounds {
        let range = || self.ranges.as_ref()?.range(function.origins[value]?);
        range().into_iter().fold(bounds, Bounds::refined_by_range)
    }

    fn is_innermost_loop(&self, stmt: &Stmt) -> bool {
        stmt.is_loop() && self.loops[stmt.block].is_innermost()
    }

    /// Whether `block` may be compiled on the guess that its values stay well inside their widths.
    fn may_speculate(&self, block: BlockId) -> bool {
        !self.specialisation.exited.contains(block)
    }

    fn rare_outcome(&self, test: BlockId) -> Option<bool> {
        branch_costs::rare_outcome(self.program, self.ranges.as_ref()?, test)
    }
}
