//! The only solver of linear equations. For the many short equations of a flow graph, its time is about
//! linear in their total size.

use std::borrow::Borrow;

use num_traits::{One, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::polynomial::{Polynomial, Rational};

/// Maps the number of each unknown to its coefficient. No coefficient is zero.
pub type LinearSum = FxHashMap<usize, Rational>;

/// Returns the sum of the unknowns in `added` minus the sum of the unknowns in `taken`.
pub fn difference(
    added: impl IntoIterator<Item = usize>,
    taken: impl IntoIterator<Item = usize>,
) -> LinearSum {
    let mut sum = LinearSum::default();
    added.into_iter().for_each(|unknown| add_term(&mut sum, unknown, Rational::one()));
    taken.into_iter().for_each(|unknown| add_term(&mut sum, unknown, -Rational::one()));
    sum
}

/// Substitutes a formula for each unknown of a sum, in the order of their numbers. Unknown 0 is the constant
/// 1, and is added last. `formula_of(i)` must give the formula for unknown i+1.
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

/// Solves the equations that say that each sum in `zeros` is zero, and returns each unknown in terms of the
/// free unknowns. An unknown is free unless the unknowns with lower numbers determine it. The value of a free
/// unknown is the unknown itself.
pub fn solve(mut zeros: Vec<LinearSum>, unknowns: usize) -> Vec<LinearSum> {
    let mut users: Vec<FxHashSet<usize>> = vec![FxHashSet::default(); unknowns];
    for (i, sum) in zeros.iter().enumerate() {
        for &unknown in sum.keys() {
            users[unknown].insert(i);
        }
    }
    // Eliminate the unknowns from the last to the first, expressing each in terms of the unknowns before it.
    let mut definitions: Vec<Option<LinearSum>> = vec![None; unknowns];
    for unknown in (0..unknowns).rev() {
        let mut equations = std::mem::take(&mut users[unknown]);
        equations.retain(|&i| zeros[i].contains_key(&unknown));
        // An edge of a flow graph is in two equations. Substituting the shorter equation into the longer one
        // means that no term is moved many times.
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
