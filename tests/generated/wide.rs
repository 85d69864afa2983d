//! Loops whose values cross the edges between representations, in both directions.

use super::programs::Generator;

/// The exponents at which a value changes its representation, or its number of limbs.
const EDGES: [u32; 12] = [63, 64, 127, 128, 63, 64, 127, 128, 192, 256, 512, 1152];

impl Generator<'_> {
    /// A loop of `trips` iterations over numbers that start near an edge.
    pub fn wide_loop(&mut self, trips: usize) -> String {
        let edge = EDGES[self.below(EDGES.len())];
        let start: String = ["a", "b", "c", "d"][self.below(3)..]
            .iter()
            .map(|var| format!("{var} := {}; ", self.wide_literal(edge)))
            .collect();
        let modulus = self.wide_modulus(edge);
        // A variable modulus is a constant only once the loop is specialised.
        let (start, modulus) = match self.below(3) {
            0 => (format!("{start}m := {modulus} + {} % 2; ", self.variable()), "m".into()),
            _ => (start, modulus),
        };
        let body: String =
            (0..=self.below(4)).map(|_| self.wide_step(edge, &modulus, trips)).collect();
        format!("({start}g := 42; k := 0; while k < {trips} do ({body}k := k + 1))")
    }

    fn wide_literal(&mut self, edge: u32) -> String {
        let size = match self.below(6) {
            0 => return self.literal(),
            1 => power(edge / 2) - self.below(3),
            2 => power(edge) / 7_u32 * (1 + self.below(6)),
            _ => power(edge) + self.below(9) - 5_u32,
        };
        format!("{}{size}", self.pick(&["", "", "", "-"]))
    }

    fn wide_modulus(&mut self, edge: u32) -> String {
        let bits = [edge, edge, edge - 1, edge - 2, edge / 2, 64][self.below(6)];
        match self.below(7) {
            0 | 1 => power(bits).to_string(),
            2 => (power(bits) - 1_u32).to_string(),
            3 => (power(bits) - 1_u32 - self.below(200)).to_string(),
            4 => (power(bits) / 7_u32 * 5_u32 + self.below(3)).to_string(),
            5 => format!("-{}", power(bits) + self.below(3)),
            _ => self.modulus().into(),
        }
    }

    fn wide_step(&mut self, edge: u32, m: &str, trips: usize) -> String {
        let (x, y, z) = (self.target(), self.target(), self.target());
        let step = match self.below(24) {
            0 | 1 => format!("{x} := ({x} * {y} + k) % {m}"),
            2 => format!(
                "{x} := ({x} * {} + {}) % {m}",
                self.wide_literal(edge),
                self.wide_literal(edge)
            ),
            3 => format!("{x} := {x} * {y}; {z} := {x} / {m}; {x} := {x} % {m}"),
            4 => format!("{x} := ({y} - {z} * {x}) % {m}"),
            5 => format!("{x} := ({x} % {m} + {m}) % {m}; {y} := ({x} * {x} + {x}) % {m}"),
            6 => format!(
                "{x} := {x} {} {}",
                self.pick(&["+", "-"]),
                self.pick(&["1", "k", y, "k * k"])
            ),
            7 => format!("{x} := {} - {x}", self.wide_literal(edge)),
            8 => format!("if {x} != 0 then {x} := {x} * {x} % {x} + {x} - {y} % 5"),
            9 => format!("if {y} != 0 then {x} := {z} {} {y}", self.pick(&["/", "%"])),
            10 => format!("{x} := {y} {} (k + {})", self.pick(&["/", "%"]), 1 + self.below(3)),
            11 => format!("{x} := {y} * {z} / {m} % {}", self.wide_modulus(edge)),
            12 => {
                let (relation, bound) = (self.relation(), self.wide_literal(edge));
                format!(
                    "if {x}{} {relation} {bound} then {y} := {y} + 1 else {z} := {z} - k",
                    self.pick(&["", " * b"])
                )
            }
            13 => format!("if {x} {} {y} then {x} := {x} - {y} else {y} := {z}", self.relation()),
            14 => format!("if k % 8 < 4 then {x} := {x} * 3 + 1 else {x} := {x} / 3"),
            15 => format!("t := {x}; {x} := {y}; {y} := -t"),
            16 => format!(
                "if k % 16 = 3 then print {x}{}",
                self.pick(&["", " % 1000", " / 4294967296"])
            ),
            17 if self.below(2) == 1 => format!("{x} := {y} / ({} - k)", trips.saturating_sub(2)),
            17 => format!("{x} := {x} / {}", self.wide_modulus(edge)),
            19 | 20 => self.generator_steps(),
            18 => format!("{x} := ({x} + {y} % {m}) % {m}"),
            21 => format!(
                "if {y} != 0 then (q := {x} / {y}; {x} := {x} - q * {y}; {z} := q * {x} + {z})"
            ),
            22 => format!("{x} := {y} {} {z} * (k % 5 - 2)", self.pick(&["+", "-"])),
            _ => self.statement(0),
        };
        format!("{step}; ")
    }

    /// Steps of a linear congruential generator, which may be conditional or disturbed.
    fn generator_steps(&mut self) -> String {
        let (x, modulus) = (
            self.target(),
            self.pick(&["2147483647", "4294967296", "18446744073709551616", "1000003"]),
        );
        let (factor, increment) =
            (self.pick(&["48271", "6364136223846793005"]), self.pick(&["", " + 12345"]));
        let step = format!("g := (g * {factor}{increment}) % {modulus}");
        match self.below(4) {
            0 => format!("{step}; {x} := g % 100; if {} then {step}", self.bexp(0)),
            1 => format!("{step}; if k = 7 then g := {}; {x} := g", self.below(9)),
            _ => format!("{step}; {x} := {x} + g"),
        }
    }
}

fn power(bits: u32) -> dashu_int::UBig {
    dashu_int::UBig::ONE << bits as usize
}
