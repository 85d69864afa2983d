//! The program generator. A program is made from a list of choices, in which fewer and smaller
//! choices give a simpler program, so shrinking the list shrinks the program.

use std::fmt;

use proptest::prelude::*;

use super::procedures::Callee;

#[derive(Clone)]
pub struct Case {
    pub text: String,
    /// For the initial state, the input, and whatever else a property wants to vary.
    pub seed: u64,
    /// Whether a loop is long enough to be compiled late at the real threshold.
    pub hot: bool,
}

pub fn cases() -> impl Strategy<Value = Case> {
    (prop::collection::vec(any::<u8>(), 0..320), any::<u64>()).prop_map(|(choices, seed)| {
        let mut generator = Generator::new(&choices);
        let mut statements = vec![generator.statement(3)];
        while !generator.choices.is_empty() && statements.len() < 10 {
            statements.push(generator.statement(3));
        }
        Case { text: statements.join(";\n"), seed, hot: generator.hot }
    })
}

/// Programs that are one statement of a given kind.
pub fn cases_of(statement: fn(&mut Generator) -> String) -> impl Strategy<Value = Case> {
    cases_from(160, statement)
}

/// The programs that `write` makes from fewer than `length` choices.
pub fn cases_from(
    length: usize,
    write: fn(&mut Generator) -> String,
) -> impl Strategy<Value = Case> {
    (prop::collection::vec(any::<u8>(), 0..length), any::<u64>()).prop_map(
        move |(choices, seed)| {
            let mut generator = Generator::new(&choices);
            Case { text: write(&mut generator), seed, hot: generator.hot }
        },
    )
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {}:\n{}", self.seed, self.text)
    }
}

pub struct Generator<'a> {
    choices: &'a [u8],
    /// How many counted loops are open. Their counters can be read, and are not assigned.
    counters: usize,
    hot: bool,
    /// Expressions to use again, so that what is learnt about one has something to decide.
    recent: Vec<String>,
    /// The procedures that a statement may call.
    pub callees: Vec<Callee>,
}

impl<'a> Generator<'a> {
    fn new(choices: &'a [u8]) -> Self {
        Generator { choices, counters: 0, hot: false, recent: Vec::new(), callees: Vec::new() }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.choices.split_off_first().map_or(0, |&choice| usize::from(choice) % bound)
    }

    pub fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.below(options.len())]
    }

    pub fn target(&mut self) -> &'static str {
        self.pick(&["a", "b", "c", "d", "e"])
    }

    pub fn variable(&mut self) -> String {
        match self.below(3) {
            2 if self.counters > 0 => format!("i{}", self.below(self.counters)),
            _ => self.target().into(),
        }
    }

    pub fn literal(&mut self) -> String {
        match self.below(8) {
            0..5 => (self.below(16) as i32 - 4).to_string(),
            5 => self.modulus().into(),
            _ => self.edge(),
        }
    }

    pub fn edge(&mut self) -> String {
        let size = 1_i128 << [63, 31, 32, 62, 63, 64, 126][self.below(7)];
        (size * [1, -1][self.below(2)] + self.below(9) as i128 - 5).to_string()
    }

    pub fn modulus(&mut self) -> &'static str {
        self.pick(&[
            "2",
            "3",
            "7",
            "8",
            "10",
            "-3",
            "1000",
            "65536",
            "1000000007",
            "2147483647",
            "4294967296",
            "2305843009213693951",
        ])
    }

    pub fn aexp(&mut self, depth: u32) -> String {
        let text = match self.below(if depth == 0 { 3 } else { 14 }) {
            0 | 1 => return self.variable(),
            2 => return self.literal(),
            3 if !self.recent.is_empty() => {
                let back = self.below(self.recent.len().min(4));
                return self.recent[self.recent.len() - 1 - back].clone();
            }
            3 => format!("-({})", self.aexp(depth - 1)),
            4..9 => format!(
                "({} {} {})",
                self.aexp(depth - 1),
                self.pick(&["+", "-", "*"]),
                self.aexp(depth - 1)
            ),
            9 | 10 => {
                format!("({} {} {})", self.aexp(depth - 1), self.pick(&["%", "/"]), self.modulus())
            }
            11 => format!(
                "({} {} {})",
                self.aexp(depth - 1),
                self.pick(&["%", "/"]),
                self.aexp(depth - 1)
            ),
            12 if self.below(3) == 2 => {
                format!("({0} - {0} / {1} * {1})", self.variable(), self.modulus())
            }
            12 => format!("({0} * {0})", self.variable()),
            _ => format!("(({0} % {1} + {1}) % {1})", self.variable(), self.modulus()),
        };
        self.recent.extend((text.len() < 80).then(|| text.clone()));
        text
    }

    pub fn relation(&mut self) -> &'static str {
        self.pick(&["<", "<=", ">", ">=", "=", "!="])
    }

    pub fn bexp(&mut self, depth: u32) -> String {
        match self.below(if depth == 0 { 4 } else { 8 }) {
            0 => format!("{} {} {}", self.variable(), self.relation(), self.aexp(0)),
            1..4 => format!("{} {} {}", self.aexp(2), self.relation(), self.aexp(1)),
            4 | 5 => format!(
                "({} {} {})",
                self.bexp(depth - 1),
                self.pick(&["and", "or"]),
                self.bexp(depth - 1)
            ),
            6 => format!("not {}", self.bexp(depth - 1)),
            _ => self.pick(&["true", "false", "a > 0 and b > 0", "c != 0 and 10 / c < d"]).into(),
        }
    }

    fn body(&mut self, depth: u32) -> String {
        let statements: Vec<_> = (0..=self.below(3)).map(|_| self.statement(depth - 1)).collect();
        format!("({})", statements.join("; "))
    }

    pub fn statement(&mut self, depth: u32) -> String {
        if !self.callees.is_empty() && self.below(4) == 3 {
            return self.call();
        }
        let (x, y) = (self.target(), self.variable());
        match self.below(if depth == 0 { 14 } else { 37 }) {
            0..4 => format!("{x} := {}", self.aexp(3)),
            4 => format!("{x} := {}", self.aexp(0)),
            5 => format!("{x} := {x} {} {}", self.pick(&["+", "-", "*"]), self.aexp(0)),
            6 => format!("{x} := {}", self.below(200)),
            7 => format!("print {}", self.aexp(1)),
            8 if self.below(3) == 2 => match self.below(3) {
                0 => format!("assert {}", self.bexp(1)),
                1 => format!("assert {y} != {}", self.literal()),
                _ => format!("assert {y} * {y} >= 0"),
            },
            8 => self.pick(&["skip", "read a", "read b", "[e := e + 1]^99"]).into(),
            9 => format!(
                "if {y} {} 0 then {x} := {} {} {y}",
                self.pick(&["!=", ">", "<", ">="]),
                self.aexp(1),
                self.pick(&["/", "%"])
            ),
            10 if self.below(3) == 2 => format!(
                "({x} := {y} * {}; {} := {x} % {})",
                self.aexp(1),
                self.target(),
                self.aexp(0)
            ),
            10 if self.below(3) == 2 => format!(
                "({x} := {y} * {}; {} := {} + {x}; {} := {} % {})",
                self.aexp(0),
                self.target(),
                self.aexp(0),
                self.target(),
                self.target(),
                self.aexp(0)
            ),
            10 => format!(
                "{x} := ({x} * {} + {y}) {} {}",
                self.aexp(0),
                self.pick(&["%", "%", "/"]),
                self.modulus()
            ),
            11 => format!(
                "if {} then {x} := {} else {} := {}",
                self.bexp(0),
                self.aexp(1),
                self.target(),
                self.aexp(1)
            ),
            12 if self.below(3) == 2 => {
                let [first, second] = [["%", "/"], ["/", "%"]][self.below(2)];
                let (p, between, q) = (self.target(), self.statement(0), self.target());
                format!("({p} := {x} {first} {y}; {between}; {q} := {x} {second} {y})")
            }
            12 => format!("if {x} < 0 then {x} := -{x}"),
            13 => format!(
                "if {x} >= 0 and {y} > 0 then {x} := {x} {} {y}",
                self.pick(&["%", "/", "+", "*"])
            ),
            14..17 if self.below(3) == 2 => self.partly_dead(),
            14..17 => {
                format!("if {} then {} else {}", self.bexp(2), self.body(depth), self.body(depth))
            }
            17..21 => self.counted_loop(depth),
            21 => format!(
                "while {x} {} do ({}; {x} := {x} / {})",
                self.pick(&["> 0", "!= 0"]),
                self.body(depth),
                self.modulus()
            ),
            22 => format!("while {} do {}", self.bexp(1), self.body(depth)),
            23 | 24 if self.below(2) == 1 => self.nest(),
            23 | 24 => self.summing_loop(),
            25 => self.linear_loop(),
            34.. => self.vector_loop(),
            31.. => self.chunked_loop(),
            27.. => {
                let trips = self.trips(60);
                self.wide_loop(trips)
            }
            _ if self.below(8) == 7 => {
                let chain: String =
                    (1..45).map(|v| format!("v{v} := v{} + {y}; ", v - 1)).collect();
                format!("(v0 := {x}; {chain} {x} := v44)")
            }
            _ => format!(
                "while {x} {} {y} do {x} := {x} + {}",
                self.relation(),
                self.below(5) as i32 - 2
            ),
        }
    }

    /// A loop of assignments that add up powers of its counter, and of each other.
    fn summing_loop(&mut self) -> String {
        let (start, length) = (self.aexp(0), self.below(16));
        let step = self.pick(&["1", "1", "2", "3", "s", "(s + 1)"]);
        let (relation, sign) =
            [("<", "+"), ("<=", "+"), ("!=", "+"), (">", "-"), (">=", "-")][self.below(5)];
        let mut body: Vec<_> = (0..=self.below(3))
            .map(|_| {
                let (x, y, op) = (self.target(), self.aexp(1), self.pick(&["+", "-"]));
                match self.below(6) {
                    0 => format!("{x} := {x} {op} {y}"),
                    1 => format!("t := k {op} {y}; {x} := {x} + t * t"),
                    2 => format!("{x} := {y} {op} k"),
                    _ => format!("{x} := {x} {op} {y}{}", " * k".repeat(self.below(4))),
                }
            })
            .collect();
        body.insert(self.below(body.len() + 1), format!("k := k {sign} {step}"));
        format!(
            "(k := {start}; s := {0} % 3 + {1}; m := k {sign} {length} {sign} {0} % 2; \
             while k {relation} m do ({2}))",
            self.variable(),
            3 - self.below(3),
            body.join("; ")
        )
    }

    /// A chain of assignments that only some branches need, or only the code after a loop.
    fn partly_dead(&mut self) -> String {
        let (x, y) = (self.target(), self.target());
        let chain = format!("u := {}; {x} := u + {}", self.aexp(1), self.aexp(1));
        let (between, test, other) = (self.statement(0), self.bexp(0), self.bexp(0));
        let used = format!("(print {x}; {x} := 0)");
        match self.below(4) {
            0 => format!("({chain}; {between}; if {test} then {used} else {x} := {y})"),
            1 => format!(
                "({chain}; if {test} then {used} else ({between}; if {other} then {x} := {y}))"
            ),
            2 => format!("({chain}; if {test} then {between}; if {other} then {x} := u)"),
            _ => format!(
                "(w := {y} % 4; while w > 0 do ({between}; u := w * {y}; {x} := u + w; w := w - {}))",
                1 + self.below(2)
            ),
        }
    }

    /// Two or three counting loops, in which a bound may depend on the counter outside it. The
    /// counters are `p0`, `p1` and `p2`, and the bounds are close, so many trip counts are 0 or 1.
    fn nest(&mut self) -> String {
        let (mut opening, mut closing) = (String::new(), String::new());
        let mut outer = match self.below(3) {
            0 => format!("({} % 5 + 4)", self.variable()),
            _ => self.below(9).to_string(),
        };
        let (size, mut terms) = (outer.clone(), vec!["1".to_string(), self.variable()]);
        for level in 0..2 + self.below(2) {
            let p = format!("p{level}");
            let (low, high) = match self.below(7) {
                0 => ("0".into(), size.clone()),
                1 | 2 => (self.below(2).to_string(), outer),
                3 => (format!("{outer} + {}", self.below(3)), size.clone()),
                4 => ("0".into(), format!("{outer} {} 3", self.pick(&["/", "%", "*", "-"]))),
                5 => (format!("-{outer}"), outer),
                _ => (outer.clone(), format!("{outer} + {}", self.below(3))),
            };
            let (start, relation, end, sign) = match self.below(2) {
                0 => (low, self.pick(&["<", "<="]), high, "+"),
                _ => (high, self.pick(&[">", ">="]), low, "-"),
            };
            opening += &format!("{p} := {start}; while {p} {relation} {end} do (");
            closing = format!("; {p} := {p} {sign} {}){closing}", self.pick(&["1", "1", "2", "3"]));
            terms.extend([p.clone(), format!("({p} {} 2)", self.pick(&["/", "%", "+"]))]);
            outer = p;
        }
        let [a, b] = [(); 2].map(|()| self.below(terms.len()));
        format!("({opening}{0} := {0} + {1} * {2}{closing})", self.target(), terms[a], terms[b])
    }

    /// A loop that adds, scales and divides numbers of hundreds of bits.
    fn linear_loop(&mut self) -> String {
        let start: String = (0..=self.below(4))
            .map(|_| {
                let (sign, digits) = (self.pick(&["", "", "-"]), self.pick(&["7", "90", "123"]));
                let long = digits.repeat(58 + self.below(144));
                format!("{} := {sign}{long} + {}; ", self.target(), self.variable())
            })
            .collect();
        let divisor = self.modulus();
        let body: String = (0..=self.below(4))
            .map(|_| {
                let (x, y, z) = (self.target(), self.target(), self.aexp(0));
                match self.below(11) {
                    0 | 1 => format!("{x} := {y} {} {z}; ", self.pick(&["+", "-", "*"])),
                    2 => format!("{x} := {x} * (k + {}) - {z}; ", self.literal()),
                    3 => format!("t := {x} + {y}; {x} := {y}; {y} := t; "),
                    4 => format!("{y} := {y} + {x} % {divisor}; {x} := {x} / {divisor}; "),
                    5 => format!("{x} := {x} / {divisor}; "),
                    6 => format!("print {x} % {divisor}; "),
                    7 => format!("if {x} {} {z} then {y} := 3 * {y} + 1; ", self.relation()),
                    8 => format!("if {y} != 0 then (t := {x} % {y}; {x} := {y}; {y} := t); "),
                    9 => format!("if {y} != 0 then print ({x} * {z} + k) / {y}; "),
                    _ => format!("{}; ", self.statement(0)),
                }
            })
            .collect();
        format!("({start}k := 0; while k < {} do ({body}k := k + 1))", self.below(100))
    }

    /// A number of iterations below `bound`, or now and then enough to make a loop hot.
    pub fn trips(&mut self, bound: usize) -> usize {
        let is_hot = self.counters == 0 && !self.hot && self.below(32) == 31;
        self.hot |= is_hot;
        if is_hot { whilec_backend::thresholds::HOT as usize + 200 } else { self.below(bound) }
    }

    /// A loop that ends, whose counter may cross the limit of a word in either direction.
    fn counted_loop(&mut self, depth: u32) -> String {
        let i = format!("i{}", self.counters);
        let start = match self.below(4) {
            0 | 1 => self.below(3).to_string(),
            2 => self.edge(),
            _ => self.variable(),
        };
        let trips = self.trips(12);
        let is_hot = trips >= 12;
        self.counters += 1;
        let body = self.body(if is_hot { 1 } else { depth });
        self.counters -= 1;
        let (relation, sign) =
            [("<", "+"), ("<=", "+"), ("!=", "+"), (">", "-"), (">=", "-")][self.below(5)];
        format!(
            "({i} := {start}; n{i} := {i} {sign} {trips}; while {i} {relation} n{i} do ({body}; {i} := {i} {sign} 1))"
        )
    }
}
