//! Programs that are valid, but were probably written for a course with other rules.
//!
//! The parser warns of what shows in the text alone. These need the variables or their ranges.

use whilec_language::{
    analysis::{
        BitSet,
        ranges::{Interval, Ranges},
        uses,
    },
    source::{Diagnostic, clip},
    syntax::*,
};

const CODE: &str = "ambiguous";

/// Each `x := read`, where nothing else suggests that `read` is a variable.
pub fn bare_reads(program: &Program, given: &BitSet) -> Vec<Diagnostic> {
    let words = ["read", "input", "READ", "INPUT", "Read", "Input"];
    let suspects = program.names.keys().filter(|&var| words.contains(&program.spelling(var)));
    let parameters = program.procedures.values().flat_map(|procedure| &procedure.values);
    let parameters = parameters.chain(program.signature.iter().flat_map(|it| &it.values));
    let given = given.union(&parameters.copied().collect());
    let warn = |var: Var| {
        let mut warnings = Vec::new();
        for block in program.all_blocks() {
            match program[block].kind {
                _ if program.targets(block).any(|target| target == var) => return Vec::new(),
                BlockKind::Assign(target, value) if program.as_var(value) == Some(var) => {
                    let message = format!(
                        "`{}` is a variable here, so this reads no input",
                        program.spelling(var)
                    );
                    let help = format!(
                        "to read a number, write `read {}`",
                        clip(program.spelling(target), 40)
                    );
                    warnings.push(
                        Diagnostic::warning(CODE, program.aexps[value].1, message).help(help),
                    );
                }
                _ if uses(program, block).any(|operand| operand == var) => return Vec::new(),
                _ => {}
            }
        }
        warnings
    };
    suspects.filter(|&var| !given.contains(var)).flat_map(warn).collect()
}

/// The first subtraction that may go below 0 in a program over the registers `x0`, `x1`, ….
///
/// Courses on computability give these natural numbers, and let a subtraction stop at 0.
pub fn negative_register(program: &Program) -> Option<Diagnostic> {
    let is_register = |var| {
        let index = program
            .spelling(var)
            .strip_prefix(['x', 'X'])
            .map(|index| index.trim_start_matches('_'));
        index.is_some_and(|index| index.parse::<u32>().is_ok())
    };
    let is_signed = |(aexp, _): &(Aexp, _)| match aexp {
        Aexp::Num(value) => *value < Int::Word(0),
        _ => matches!(aexp, Aexp::Neg(_)),
    };
    if program.names.is_empty()
        || !program.names.keys().all(is_register)
        || program.aexps.values().any(is_signed)
    {
        return None;
    }
    let ranges = Ranges::of_program(program, |_| Some(Interval::at_least(0)));
    let assignments = program.all_blocks().filter(|&block| program[block].kind.target().is_some());
    let subtraction = assignments.flat_map(|block| program.aexps_in(block)).find(|&aexp| {
        matches!(program[aexp], Aexp::Arith(Arith::Sub, ..))
            && ranges.range(aexp).is_some_and(|range| range.lo < 0)
    })?;
    let message = "this may be negative, where a register machine would stop at 0";
    let warning = Diagnostic::warning(CODE, program.aexps[subtraction].1, message);
    Some(
        warning
            .label("variables hold integers here, not natural numbers")
            .help("to stop at 0, test first, as in `if x1 > 0 then x1 := x1 - 1`"),
    )
}
