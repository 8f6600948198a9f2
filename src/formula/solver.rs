//! The one solver of linear equations. It takes the many short equations of a flow graph in a time that is
//! about linear in their size.

use std::borrow::Borrow;

use num_traits::{One, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::polynomial::{Polynomial, Rational};

/// Numbered unknowns, each with its coefficient. None is zero.
pub type LinearSum = FxHashMap<usize, Rational>;

/// The sum of some unknowns less that of others.
pub fn difference(
    added: impl IntoIterator<Item = usize>,
    taken: impl IntoIterator<Item = usize>,
) -> LinearSum {
    let mut sum = LinearSum::default();
    added.into_iter().for_each(|unknown| add_term(&mut sum, unknown, Rational::one()));
    taken.into_iter().for_each(|unknown| add_term(&mut sum, unknown, -Rational::one()));
    sum
}

/// A sum with a formula in the place of each unknown, in the order of their numbers. Unknown 0 is the constant 1
/// and comes last, so `formula_of` is given i for unknown i+1.
pub fn substituted<P: Borrow<Polynomial>>(sum: &LinearSum, formula_of: impl Fn(usize) -> P) -> Polynomial {
    let mut terms: Vec<(&usize, &Rational)> = sum.iter().collect();
    terms.sort_unstable_by_key(|&(&unknown, _)| (unknown == 0, unknown));
    terms.into_iter().fold(Polynomial::default(), |total, (&unknown, coefficient)| match unknown {
        0 => total.plus_fraction(coefficient, &1.into()),
        _ => total.plus_fraction(coefficient, formula_of(unknown - 1).borrow()),
    })
}

fn add_term(sum: &mut LinearSum, unknown: usize, coefficient: Rational) {
    let total = sum.remove(&unknown).map_or(coefficient.clone(), |old| old + coefficient);
    if !total.is_zero() {
        sum.insert(unknown, total);
    }
}

/// Each unknown in terms of the free ones, given sums that are zero. An unknown is free, and its
/// own value, unless those with lower numbers determine it.
pub fn solve(mut zeros: Vec<LinearSum>, unknowns: usize) -> Vec<LinearSum> {
    let mut users: Vec<FxHashSet<usize>> = vec![FxHashSet::default(); unknowns];
    for (i, sum) in zeros.iter().enumerate() {
        for &unknown in sum.keys() {
            users[unknown].insert(i);
        }
    }
    // From the last down, each in terms of those before it.
    let mut definitions: Vec<Option<LinearSum>> = vec![None; unknowns];
    for unknown in (0..unknowns).rev() {
        let mut equations = std::mem::take(&mut users[unknown]);
        equations.retain(|&i| zeros[i].contains_key(&unknown));
        // An edge is in two equations. Putting the shorter into the longer moves no term often.
        let Some(&shortest) = equations.iter().min_by_key(|&&i| zeros[i].len()) else { continue };
        let mut definition = std::mem::take(&mut zeros[shortest]);
        let divisor = -definition.remove(&unknown).unwrap_or_default();
        definition.values_mut().for_each(|coefficient| *coefficient /= &divisor);
        for i in equations {
            let Some(multiple) = zeros[i].remove(&unknown) else { continue };
            for (&other, coefficient) in &definition {
                add_term(&mut zeros[i], other, coefficient * &multiple);
                users[other].insert(i);
            }
        }
        definitions[unknown] = Some(definition);
    }
    let mut values: Vec<LinearSum> = Vec::with_capacity(unknowns);
    for (unknown, definition) in definitions.into_iter().enumerate() {
        let mut value = difference(definition.is_none().then_some(unknown), []);
        for (other, multiple) in definition.into_iter().flatten() {
            values[other]
                .iter()
                .for_each(|(&free, coefficient)| add_term(&mut value, free, coefficient * &multiple));
        }
        values.push(value);
    }
    values
}
