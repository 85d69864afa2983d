//! What must hold of any bytes that are read as a program.

use whilec_language::{
    source::{Lines, decode, render},
    stack::deep,
    syntax::*,
};

/// Bytes as a program: no panic, messages that can be shown, and a tree that survives printing.
pub fn program(bytes: &[u8]) {
    let Some(text) = decode(bytes) else { return };
    for layout in [Layout::Free, Layout::Indented] {
        let (program, diagnostics) = parse(&text, layout);
        assert_eq!(program.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
        assert!(render(&diagnostics, "fuzz", &text, false).len() < 100_000);
        diagnostics
            .iter()
            .for_each(|diagnostic| _ = diagnostic.to_json("fuzz", &Lines::new(&text)));
        program.iter().for_each(assert_round_trip);
    }
}

/// Checks that the printed program is read back as the same tree, without a warning.
pub fn assert_round_trip(program: &Program) {
    for (labels, layout) in [(Labels::Written, Layout::Free), (Labels::All, Layout::Indented)] {
        let text = Printer::new(program).labels(labels).program();
        let (again, diagnostics) = parse(&text, layout);
        assert_eq!(diagnostics, [], "{text}");
        assert_eq!(shape(&again.unwrap()), shape(program), "{text}");
    }
}

/// A tree in prefix form, with its names and labels but no spans. It does not use the printer.
fn shape(program: &Program) -> Vec<String> {
    let mut nodes: Vec<String> = program.names.values().cloned().collect();
    nodes.push(format!("{:?}", program.signature));
    for Procedure { name, values, results, locals, entry, exit, .. } in program.procedures.values()
    {
        let labels = [entry, exit].map(|&block| program.label_of(block));
        nodes.push(format!("{:?}", (name, values, results, locals, labels)));
    }
    program.bodies().for_each(|(_, body)| add_shape(program, body, &mut nodes));
    nodes
}

fn add_shape(program: &Program, stmts: &[Stmt], nodes: &mut Vec<String>) {
    nodes.push(stmts.len().to_string());
    for stmt in stmts {
        let (block, parts) = (stmt.init(), stmt.parts());
        let kind = program[block].kind;
        let head =
            (std::mem::discriminant(&kind), kind.target(), program.label_of(block), parts.len());
        nodes.push(format!("{head:?}"));
        nodes.extend(program.call_at(block).map(|call| {
            format!("{:?}", (call.callee, &call.targets, program.label_of(call.returns)))
        }));
        nodes.extend(program.bexps_in(block).map(|bexp| match program[bexp] {
            Bexp::Not(_) => "not".into(),
            Bexp::Logic(op, ..) => format!("{op:?}"),
            Bexp::Compare(op, ..) => format!("{op:?}"),
            Bexp::Bool(value) => value.to_string(),
        }));
        nodes.extend(program.aexps_in(block).map(|aexp| match &program[aexp] {
            Aexp::Neg(_) => "neg".into(),
            Aexp::Arith(op, ..) => format!("{op:?}"),
            leaf => format!("{leaf:?}"),
        }));
        parts.into_iter().for_each(|part| deep(|| add_shape(program, part, nodes)));
    }
}
