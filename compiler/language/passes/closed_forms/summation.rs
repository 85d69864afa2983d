//! Sums and signs of a polynomial over the iterations `t` of a loop.
//!
//! Let Δf(t) be f(t + 1) − f(t). If f is a polynomial in `t`, then by Newton's formula its first
//! `n` values add up to n·f(0) + C(n, 2)·Δf(0) + C(n, 3)·Δ²f(0) + …, which ends.
//!
//! A floor such as ⌊(b − 5·t) / 2⌋ is no polynomial in `t`, but it is one on the even iterations,
//! and another on the odd ones. So a sum with floors is one sum for each residue of their *period*.

use dashu_int::IBig;

use super::polynomial::{Atom, Polynomial, common_divisor, lcm};
use crate::thresholds::closed_forms::MAX_PERIOD;

/// f(0) + … + f(count − 1), for a `count` that is not negative. The work is taken from `budget`.
pub fn sum(f: &Polynomial, count: &Polynomial, budget: &mut usize) -> Option<Polynomial> {
    let f = with_floors(f)?;
    let period = i64::try_from(period(&f)?).ok().filter(|&period| period <= MAX_PERIOD)?;
    *budget = budget.checked_sub(period as usize * f.size())?;
    if period == 1 {
        return newton(f, count);
    }
    let stride = Polynomial::from(Atom::Iteration).times(&period.into())?;
    (0..period).try_fold(Polynomial::from(0), |total, residue| {
        let count = count.plus(&(period - 1 - residue).into())?.over(&period.into())?.floor()?;
        total.plus(&newton(f.at_iteration(&stride.plus(&residue.into())?)?, &count)?)
    })
}

fn newton(mut difference: Polynomial, count: &Polynomial) -> Option<Polynomial> {
    if !difference.atoms().all(is_plain) {
        return None;
    }
    let next = Polynomial::from(Atom::Iteration).plus(&1.into())?;
    let (mut total, mut binomial, mut order) = (Polynomial::from(0), Polynomial::from(1), 0);
    while !difference.terms().is_empty() {
        binomial = binomial.times(&count.minus(&order.into())?)?.over(&(order + 1).into())?;
        total = total.plus(&difference.at_iteration(&0.into())?.times(&binomial)?)?;
        difference = difference.at_iteration(&next)?.minus(&difference)?;
        order += 1;
    }
    Some(total)
}

/// Whether an atom is `t` itself, or does not depend on it.
fn is_plain(atom: &Atom) -> bool {
    *atom == Atom::Iteration || !atom.varies()
}

/// A number of iterations in which every floor changes by a polynomial.
fn period(f: &Polynomial) -> Option<IBig> {
    f.atoms().filter(|atom| !is_plain(atom)).try_fold(IBig::ONE, |all, atom| {
        let Atom::Floor(inner) = atom else { return None };
        let varying = inner.terms().iter().filter(|term| term.0.iter().any(Atom::varies));
        let own = inner.denominator() / common_divisor(inner.denominator(), varying);
        Some(lcm(&all, &(own * period(inner)?)))
    })
}

/// Writes with a floor each varying division of a natural number by a positive constant.
fn with_floors(f: &Polynomial) -> Option<Polynomial> {
    f.substitute(&|atom| match &atom {
        Atom::Division(division)
            if division.is_natural
                && atom.varies()
                && let Some(divisor) = division.divisor.as_integer()
                && divisor > IBig::ZERO =>
        {
            let quotient = division.dividend.over(&divisor)?.floor()?;
            match division.is_remainder {
                false => Some(quotient),
                true => division.dividend.minus(&quotient.times(&division.divisor)?),
            }
        }
        _ => Some(atom.into()),
    })
}

/// Polynomials without `t` such that, if none is negative, neither is any of f(0), …, f(last).
///
/// A linear function is least at one of its ends.
pub fn least_values(f: &Polynomial, last: &Polynomial) -> Option<Vec<Polynomial>> {
    let f = without_floors(&with_floors(f)?, Atom::varies)?;
    let first = f.at_iteration(&0.into())?;
    let slope = f.at_iteration(&1.into())?.minus(&first)?;
    if f != first.plus(&slope.times(&Atom::Iteration.into())?)? {
        return None;
    }
    Some(match slope.as_integer() {
        Some(slope) if slope >= IBig::ZERO => vec![first],
        Some(_) => vec![f.at_iteration(last)?],
        None => vec![first, f.at_iteration(last)?],
    })
}

/// Whether an integer polynomial can be seen never to be negative.
pub fn is_natural(f: &Polynomial) -> bool {
    let bound = without_floors(f, |_| true).and_then(|bound| bound.as_integer());
    bound.is_some_and(|bound| bound >= IBig::ZERO)
}

/// An integer polynomial that is negative wherever the integer `f` is. The `chosen` floors that are
/// terms by themselves are replaced with their bounds: x − (d − 1)/d ≤ ⌊x⌋ ≤ x, for x in d-ths.
fn without_floors(f: &Polynomial, chosen: fn(&Atom) -> bool) -> Option<Polynomial> {
    let mut bound = f.clone();
    for (atoms, coefficient) in f.terms() {
        let [atom @ Atom::Floor(inner)] = &atoms[..] else { continue };
        if chosen(atom) {
            let mut change = inner.minus(&atom.clone().into())?;
            if *coefficient > IBig::ZERO {
                let d = inner.denominator();
                change = change.minus(&Polynomial::from(d - IBig::ONE).over(d)?)?;
            }
            bound =
                bound.plus(&change.times(&coefficient.clone().into())?.over(f.denominator())?)?;
        }
    }
    // An integer is not negative if it is above −1.
    bound.numerator().plus(&(bound.denominator() - IBig::ONE).into())
}
