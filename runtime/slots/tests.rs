//! Random steps on slots, against the same steps on plain integers.

use dashu_int::IBig;
use fastrand::Rng;

use super::*;

const SLOTS: Slot = 5;

/// Values at the edges of words, weights, powers of divisors, leading bits and folding.
fn edges() -> Vec<Int> {
    let exponents = [0, 1, 2, 31, 39, 57, 61, 62, 63, 64, 65, 125, 126, 127, 128, 192, 521, 2900];
    let powers = exponents.map(|bits| IBig::ONE << bits);
    let near = powers.iter().flat_map(|power| [power - 1, power.clone(), power + 1, power * 3]);
    let tens = [1, 9, 18, 19, 60, 400].map(|digits| IBig::from(10).pow(digits));
    near.chain(tens).flat_map(|value: IBig| [-value.clone(), value]).map(Int::from).collect()
}

/// The value of a slot, without changing how it is held.
fn peek(slots: &Slots, slot: Slot) -> Int {
    let mut copy = Slots::new([]);
    copy.values.push(slots.values[slot as usize].clone());
    copy.get(0).clone()
}

/// Runs a short loop many times over, so that weights grow and divisors repeat.
fn run_a_loop(rng: &mut Rng, edges: &[Int], shortcuts: Shortcuts) -> Shortcuts {
    let small = [2, 2, 3, 10, -7].map(Int::Word);
    let pick = |rng: &mut Rng| rng.choice(if rng.clone().bool() { edges } else { &small }).cloned();
    let mut model: Vec<Int> = (0..SLOTS + 2).filter_map(|_| pick(rng)).collect();
    let mut slots = Slots { shortcuts, ..Slots::new(model.clone()) };
    let ops = [Arith::Add, Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem];
    let step = |rng: &mut Rng| {
        let [to, left, right] = [SLOTS, SLOTS, SLOTS + 2].map(|end| rng.u32(..end));
        (ops.get(rng.usize(..=ops.len())).copied(), to, left, right, rng.u8(..8) == 0)
    };
    let body: Vec<_> = (0..rng.usize(1..6)).map(|_| step(rng)).collect();
    let max_bits = [10, 64, 127, 128, 200, 522, 6000, 6000, 6000][rng.usize(..9)];

    for &(op, to, left, right, dies) in body.iter().cycle().take(200) {
        let [a, b] = [left, right].map(|slot| model[slot as usize].clone());
        let from = Operand { slot: left, last_use: left != right && (left == to || dies) };
        let expected = op.map_or(Ok(a.clone()), |op| op.apply(&a, &b, max_bits));
        let operands = [from, Operand { slot: right, last_use: false }];
        match op {
            Some(op) => {
                assert_eq!(slots.arith(op, to, operands, max_bits).err(), expected.clone().err())
            }
            None => slots.copy(to, from),
        }
        let mut replace = |slot: Slot| {
            model[slot as usize] = edges[rng.usize(..edges.len())].clone();
            slots.set(slot, model[slot as usize].clone());
        };
        if from.last_use && left != to {
            replace(left);
        }
        match expected {
            Ok(value) => model[to as usize] = value,
            Err(_) => replace(to),
        }
        for slot in [to, left, right] {
            assert_eq!(peek(&slots, slot), model[slot as usize], "{a} {op:?} {b}");
        }
        if rng.u8(..8) == 0 {
            assert_eq!(slots.compare(to, right), model[to as usize].cmp(&model[right as usize]));
            let (known, value) = (Width::unsigned(rng.u32(..600)), &model[to as usize]);
            let least =
                value.word().map_or(Width::of(value), |word| Width { bits: 0, signed: word < 0 });
            let mut width = known;
            slots.widen(&mut width, to);
            assert_eq!(width, known.hull(least));
        }
    }
    assert_eq!(peek(&slots, 0), *slots.get(0));
    slots.shortcuts
}

#[test]
fn every_step_is_exact_however_its_operands_are_held() {
    let (mut rng, edges) = (Rng::with_seed(0), edges());
    let taken =
        (0..3000).fold(Shortcuts::default(), |taken, _| run_a_loop(&mut rng, &edges, taken));
    let Shortcuts { combined, estimated, residues, powers, folded, shared, fused: _ } = taken;
    let counts = [combined, estimated, residues, powers, folded, shared];
    assert!(counts.iter().all(|&count| count > 20), "{taken:?}");
}

#[test]
fn a_fused_product_is_exact_and_never_passes_the_limit_unseen() {
    let (mut rng, edges) = (Rng::with_seed(0), edges());
    let (mut fused, factors) = (0, [0, 1, -1, 7, 1 << 61, (1 << 62) - 1, i64::MAX, i64::MIN]);
    for _ in 0..20_000 {
        let [a, b] = [(); 2].map(|()| edges[rng.usize(..edges.len())].clone());
        let model = [a, b, Int::Word(factors[rng.usize(..factors.len())]), Int::ZERO];
        let mut slots = Slots::new(model.clone());
        (0..2).for_each(|slot| slots.settle(slot));
        let (to, long, sign) = (rng.u32(..4), rng.u32(..2), if rng.bool() { 1 } else { -1 });
        let max_bits = model[long as usize].bits() + rng.u64(60..68);
        let addend = Operand { slot: 0, last_use: to == 0 || rng.bool() };
        let mut operands = [long, 2].map(|slot| Operand { slot, last_use: false });
        rng.shuffle(&mut operands);

        let mut expected = model.clone().map(Some);
        if slots.add_product(to, addend, sign, operands, max_bits).is_some() {
            let product = Arith::Mul.apply(&model[long as usize], &model[2], max_bits).unwrap();
            let op = if sign > 0 { Arith::Add } else { Arith::Sub };
            expected[0].take_if(|_| addend.last_use);
            expected[to as usize] = Some(op.apply(&model[0], &product, u64::MAX).unwrap());
            fused += 1;
        }
        for (slot, value) in (0..).zip(expected) {
            assert!(value.is_none_or(|value| value == peek(&slots, slot)), "{model:?}");
        }
    }
    assert!(fused > 200);
}

#[test]
fn what_leading_bits_decide_is_exact_even_beside_a_tie() {
    let factors = [0, 1, -1, 2, -3, 1 << 30, (1 << 62) - 1];
    let mut decided = 0;
    for bits in [1, 61, 62, 63, 64, 124, 125, 126, 900] {
        let base = IBig::ONE << bits;
        for other in [&base + 1, &base * 2 - 1, &base * 3 / 2, base.pow(2)] {
            let bases = [&base - 1, other];
            let [a, b] =
                bases.clone().map(|base| Linear::new(1, Value::Int(base.into()).evaluate().1, 0));
            let mut values = Vec::new();
            for (x, y) in factors.into_iter().flat_map(|x| factors.map(|y| (x, y))) {
                for constant in [0, -1, i64::MAX - 1, i64::MIN + 2] {
                    let mut sum = Linear::from(constant);
                    if sum.add_multiple(x, &a).and_then(|()| sum.add_multiple(y, &b)).is_some() {
                        values.push((sum, &bases[0] * x + &bases[1] * y + constant));
                    }
                }
            }
            for (x, exact) in &values {
                assert!(x.is_negative().is_none_or(|is| is == (*exact < IBig::ZERO)));
                for (y, other) in &values {
                    assert!(x.order(y).is_none_or(|order| order == exact.cmp(other)));
                    if let Some(quotient) = x.quotient(y) {
                        assert_eq!(IBig::from(quotient), exact / other);
                        decided += 1;
                    }
                }
            }
        }
    }
    assert!(decided > 10_000);
}

#[test]
fn a_recurrence_of_two_variables_mixes_at_most_one_new_base_with_the_old() {
    let mut slots = Slots::new([0, 1, 0].map(Int::Word));
    let operand = |slot, last_use| Operand { slot, last_use };
    let mut most = 0;
    for _ in 0..20_000 {
        slots.arith(Arith::Add, 2, [operand(0, true), operand(1, false)], u64::MAX).unwrap();
        most = most.max(slots.values[2].linear().map_or(0, |sum| sum.terms().len()));
        slots.copy(0, operand(1, true));
        slots.copy(1, operand(2, true));
    }
    assert!((2..=3).contains(&most), "{most}");
}
