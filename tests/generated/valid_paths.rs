//! The analyses over sets are exact across calls.
//!
//! The oracle has no summaries. It copies each procedure into each of its calls, down to some depth,
//! so that every path of its graph is valid, and it keeps the variables of each depth apart.

use std::collections::BTreeSet;

use fastrand::Rng;
use proptest::prelude::*;
use whilec_language::{analysis::BitSet, syntax::*};
use whilec_teaching::explain::{SetKind, Study};

use super::{
    config, parse, procedures,
    programs::{Case, cases},
    theory::some_variables,
};

/// Three procedures nearly always show all that they can do within the first of these depths.
const DEPTHS: [usize; 2] = [7, 10];

/// The globals, the main statement and each depth.
const LEVELS: usize = DEPTHS[1] + 2;

/// Programs of a few small procedures that share their names, call each other freely, and may
/// never be called or never return.
pub fn small_cases() -> impl Strategy<Value = Case> {
    any::<u64>().prop_map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let procedures = &["p", "q", "r"][..rng.usize(1..=3)];
        let mut body = |names| Writer { rng: &mut rng, procedures, names, calls: 2 }.sequence(2);
        let declare = |name| {
            let body = body(&["a", "b", "t", "g", "h", "k"]);
            format!("proc {name}(val a, res b) is var t; {body} end;\n")
        };
        let declarations: String = procedures.iter().map(declare).collect();
        let [before, after] = [(); 2].map(|()| body(&["a", "g", "h", "k"]));
        let text = format!("begin {declarations}{before}; call p(g, a); {after} end");
        Case { text, seed, hot: false }
    })
}

/// Those, and the general generator's programs with and without procedures.
pub fn mixed_cases() -> impl Strategy<Value = Case> {
    prop_oneof![3 => cases(), 2 => small_cases(), 1 => procedures::cases()]
}

struct Writer<'a> {
    rng: &'a mut Rng,
    procedures: &'a [&'static str],
    names: &'static [&'static str],
    /// How many more calls the body may have.
    calls: usize,
}

impl Writer<'_> {
    fn sequence(&mut self, depth: usize) -> String {
        (0..self.rng.usize(1..=depth + 1))
            .map(|_| self.statement(depth))
            .collect::<Vec<_>>()
            .join("; ")
    }

    fn statement(&mut self, depth: usize) -> String {
        let [x, y] = [(); 2].map(|()| self.names[self.rng.usize(..self.names.len())]);
        let value = match self.rng.u8(..6) {
            0 => self.rng.i8(-1..3).to_string(),
            1 => format!("{y} - 1"),
            2 => format!("{y} + g"),
            3 => "g * h".into(),
            _ => y.into(),
        };
        match self.rng.u8(..12) {
            0..3 if depth > 0 => {
                let [then, otherwise] = [(); 2].map(|()| self.sequence(depth - 1));
                format!("if {x} > 0 then ({then}) else ({otherwise})")
            }
            3 if depth > 0 => format!("while {x} > {value} do ({})", self.sequence(depth - 1)),
            4..7 if self.calls > 0 => {
                self.calls -= 1;
                let callee = self.procedures[self.rng.usize(..self.procedures.len())];
                format!("call {callee}({value}, {x})")
            }
            7 => format!("print {value}"),
            _ => format!("{x} := {value}"),
        }
    }
}

/// The program with its calls unfolded. A node is a copy of a block, and its depth.
struct Unfolded<'p> {
    program: &'p Program,
    deepest: usize,
    nodes: Vec<(BlockId, usize)>,
    edges: Vec<(usize, usize)>,
}

impl Unfolded<'_> {
    fn add(&mut self, block: BlockId, depth: usize, before: Vec<usize>) -> Vec<usize> {
        // After a call that cannot return there is nothing.
        if before.is_empty() && !self.nodes.is_empty() {
            return before;
        }
        let node = self.nodes.len();
        self.nodes.push((block, depth));
        self.edges.extend(before.into_iter().map(|from| (from, node)));
        vec![node]
    }

    fn sequence(&mut self, stmts: &[Stmt], depth: usize, mut last: Vec<usize>) -> Vec<usize> {
        for stmt in stmts {
            last = self.add(stmt.init(), depth, last);
            match (stmt, self.program.call_at(stmt.init())) {
                _ if last.is_empty() => break,
                (Stmt::If { then, otherwise, .. }, _) => {
                    last =
                        [then, otherwise].map(|it| self.sequence(it, depth, last.clone())).concat();
                }
                (Stmt::While { body, .. }, _) => {
                    let ends = self.sequence(body, depth, last.clone());
                    self.edges.extend(ends.into_iter().map(|end| (end, last[0])));
                }
                (_, Some(_)) if depth == self.deepest => last.clear(),
                (_, Some(call)) => {
                    let callee = &self.program[call.callee];
                    last = self.add(callee.entry, depth + 1, last);
                    last = self.sequence(&callee.body, depth + 1, last);
                    last = self.add(callee.exit, depth + 1, last);
                    last = self.add(call.returns, depth, last);
                }
                _ => {}
            }
        }
        last
    }
}

/// An element of the sets, with the variables that it mentions.
type Fact = (String, Vec<Var>);

/// The facts about globals alone, and then the others of each depth, as bits.
type Bits = [u128; LEVELS];

/// The variables that a block reads, and those that it assigns.
fn footprint(program: &Program, block: BlockId) -> [Vec<Var>; 2] {
    let read = program.aexps_in(block).filter_map(|aexp| program.as_var(aexp)).collect();
    match program[block].kind {
        BlockKind::Assign(x, _) => [read, vec![x]],
        BlockKind::Entry(p) => [read, program[p].variables().collect()],
        BlockKind::Exit(p) => [program[p].results.clone(), vec![]],
        BlockKind::Return(call) => [read, program[call].targets.clone()],
        _ => [read, vec![]],
    }
}

fn generated(program: &Program, kind: SetKind, block: BlockId) -> Vec<Fact> {
    let [read, assigned] = footprint(program, block);
    let definition = |&x: &Var| (format!("({}, {})", program[x], program.label_of(block)), vec![x]);
    let computed = program.aexps_in(block).filter(|&a| matches!(program[a], Aexp::Arith(..)));
    let computed = computed.map(|a| -> Fact {
        (Printer::new(program).qualified().aexp(a), program.variables_in(a).collect())
    });
    match kind {
        SetKind::Lv | SetKind::Slv => read.iter().map(|&x| (program[x].clone(), vec![x])).collect(),
        SetKind::Rd => assigned.iter().map(definition).collect(),
        SetKind::Ae => {
            computed.filter(|fact| !fact.1.iter().any(|x| assigned.contains(x))).collect()
        }
        SetKind::Vb => computed.collect(),
    }
}

/// The entry and the exit of each block, or `None` if no run gets there.
fn oracle(
    program: &Program,
    kind: SetKind,
    out: &BitSet,
    deepest: usize,
) -> Vec<Option<[BTreeSet<String>; 2]>> {
    let mut graph = Unfolded { program, deepest, nodes: Vec::new(), edges: Vec::new() };
    let finals = graph.sequence(&program.body, 0, Vec::new());
    let (starts, initial): (_, Vec<Fact>) = match kind {
        SetKind::Lv | SetKind::Slv => {
            (finals, out.iter().map(|x: Var| (program[x].clone(), vec![x])).collect())
        }
        SetKind::Rd => (
            vec![0],
            program.globals().map(|x| (format!("({}, ?)", program[x]), vec![x])).collect(),
        ),
        SetKind::Ae => (vec![0], vec![]),
        SetKind::Vb => (finals, vec![]),
    };
    let made: Vec<_> = program.blocks.keys().map(|block| generated(program, kind, block)).collect();
    let facts = Vec::from_iter(made.iter().flatten().chain(&initial).collect::<BTreeSet<_>>());
    let mask = |has: &dyn Fn(&Fact) -> bool| -> u128 {
        facts.iter().enumerate().filter(|(_, fact)| has(fact)).map(|(bit, _)| 1 << bit).sum()
    };
    let local = mask(&|fact| fact.1.iter().any(|&x| !program.is_global(x)));
    let effect = |(block, made): (BlockId, &Vec<Fact>)| {
        let [_, assigned] = footprint(program, block);
        let kills = |is_global| {
            mask(&|fact| {
                fact.1.iter().any(|x| assigned.contains(x) && program.is_global(*x) == is_global)
            })
        };
        [kills(true), kills(false), mask(&|fact| made.contains(fact))]
    };
    let effects: Vec<_> = program.blocks.keys().zip(&made).map(effect).collect();
    let transfer = |(block, depth): (BlockId, usize), set: Bits| {
        let [everywhere, here, gens] = effects[block.as_u32() as usize];
        let is_faint = kind == SetKind::Slv
            && matches!(program[block].kind, BlockKind::Assign(..))
            && (set[0] & everywhere) | (set[depth + 1] & here) == 0;
        let (mut set, gens) = (set.map(|bits| bits & !everywhere), if is_faint { 0 } else { gens });
        set[0] |= gens & !local;
        set[depth + 1] = (set[depth + 1] & !here) | (gens & local);
        set
    };

    let join = |a: u128, b: u128| if kind.is_must() { a & b } else { a | b };
    let mut reaching = vec![[if kind.is_must() { !0 } else { 0 }; LEVELS]; graph.nodes.len()];
    for start in starts {
        reaching[start] = [0; LEVELS];
        reaching[start][0] = mask(&|fact| initial.contains(fact));
    }
    if !kind.is_forward() {
        graph.edges = graph.edges.iter().rev().map(|&(from, to)| (to, from)).collect();
    }
    let mut before = Vec::new();
    while before != reaching {
        before = reaching.clone();
        for &(from, to) in &graph.edges {
            let mut result = transfer(graph.nodes[from], reaching[from]);
            // Nothing holds of the variables of a call that is not under way.
            result[graph.nodes[from].1 + 2..].fill(0);
            reaching[to] = std::array::from_fn(|at| join(reaching[to][at], result[at]));
        }
    }

    let row = |block: BlockId| {
        let own = program.procedure_at(block);
        let seen = mask(&|fact| fact.1.iter().all(|&x| program.is_in_scope(x, own)));
        let copies = graph.nodes.iter().zip(&reaching).filter(|(node, _)| node.0 == block);
        let sides = copies.map(|(&node, &set)| {
            [set, transfer(node, set)]
                .map(|set| ((set[0] & !local) | (set[node.1 + 1] & local)) & seen)
        });
        let mut sides = sides.reduce(|a, b| [join(a[0], b[0]), join(a[1], b[1])])?;
        sides.rotate_left(usize::from(!kind.is_forward()));
        let names = |bits: u128| (0..facts.len()).filter(move |bit| bits >> bit & 1 == 1);
        Some(sides.map(|bits| names(bits).map(|bit| facts[bit].0.clone()).collect()))
    };
    program.blocks.keys().map(row).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..config(60) })]

    #[test]
    fn summaries_give_what_unfolding_the_calls_gives(case in small_cases()) {
        let program = parse(&case.text);
        for kind in SetKind::ALL {
            let study = Study::solve(&program, kind, some_variables(&program, case.seed)).unwrap();
            let names = |set: &BitSet| set.iter().map(|it| study.element(it).into_owned()).collect();
            let row = |l| {
                let sides = [&study.solution.entry[l], &study.solution.exit[l]].map(names);
                Some(sides).filter(|_| !study.flow.unreached.contains(l))
            };
            let found: Vec<_> = program.blocks.keys().map(row).collect();
            let unfolded = |deepest| oracle(&program, kind, &study.out, deepest);
            let expected = Some(unfolded(DEPTHS[0])).filter(|rows| *rows == found).unwrap_or_else(|| unfolded(DEPTHS[1]));
            for (l, (found, expected)) in program.blocks.keys().zip(found.iter().zip(&expected)) {
                prop_assert_eq!(found, expected, "{:?} at {}", kind, program.label_of(l));
            }
        }
    }
}
