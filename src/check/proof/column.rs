//! A frequency column in the form that the proof uses: one linear formula for each line.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::formula::polynomial::Polynomial;
use crate::formula::solver::{self, LinearSum};
use crate::spec::claims::{Claims, CountedEvent, SUCCESSES};

pub struct LinearColumn<'a> {
    pub claims: &'a Claims,
    /// The frequencies as written, with the bound names still in them. A product of names is treated as one
    /// name.
    pub formulas: Vec<Polynomial>,
    /// The lines that use each name, in the order of the names' first use.
    pub lines_using: IndexMap<String, Vec<usize>>,
    counts: BTreeSet<&'a str>,
}

impl<'a> LinearColumn<'a> {
    pub fn new(claims: &'a Claims) -> LinearColumn<'a> {
        let formulas: Vec<Polynomial> =
            claims.frequencies.iter().map(|line| as_linear(&line.claim.symbolic)).collect();
        let mut lines_using: IndexMap<String, Vec<usize>> = IndexMap::new();
        for (line, formula) in formulas.iter().enumerate() {
            for name in formula.names() {
                lines_using.entry(name.to_owned()).or_default().push(line);
            }
        }
        LinearColumn { claims, formulas, lines_using, counts: claims.counts() }
    }

    /// Whether a name is a count. Any other name is bound to a number, or represents a nonlinear term.
    pub fn is_count(&self, name: &str) -> bool {
        self.counts.contains(name)
    }

    /// Whether a name is bound to a number, or is a count that has the name of a number of the program.
    pub fn is_number(&self, name: &str) -> bool {
        is_plain_name(name) && !self.is_count(name)
            || self.claims.shared_names.iter().any(|shared_name| shared_name.name == name)
    }

    /// Returns the lines whose written frequency uses the name. The implicit frequency S of the exit SUCCESS
    /// is left out.
    pub fn written_lines_using(&self, name: &str) -> Vec<usize> {
        let lines_using = self.lines_using.get(name).into_iter().flatten().copied();
        lines_using.filter(|&line| self.claims.frequencies[line].counted != CountedEvent::Successes).collect()
    }

    /// Returns the sort key that decides which name a relation eliminates: the name with the greatest key.
    /// Numbers and S are kept if possible. Of the other names, the name with the highest subscript is
    /// eliminated first, and then the name that the fewest lines use.
    pub fn elimination_rank(&self, name: &str) -> impl Ord + use<> {
        let stem = name.trim_end_matches(|c: char| !c.is_alphabetic());
        let subscript = name[stem.len()..].parse().unwrap_or(name[stem.len()..].chars().count() as u64);
        let (first_use, uses) =
            self.lines_using.get_full(name).map_or((usize::MAX, 0), |(i, _, lines)| (i, lines.len()));
        let is_kept = [!self.is_count(name), self.is_number(name), name == SUCCESSES];
        (Reverse(is_kept), subscript, Reverse(uses), first_use)
    }

    /// Returns the lines, the most trusted first. A line is trusted more if a neighbour has the same formula.
    pub fn order_of_trust(&self) -> Vec<usize> {
        let agrees = |line: usize, other: usize| self.formulas.get(other) == Some(&self.formulas[line]);
        let mut order: Vec<usize> = (0..self.formulas.len()).collect();
        order.sort_by_cached_key(|&line| !(agrees(line, line.wrapping_sub(1)) || agrees(line, line + 1)));
        order
    }
}

/// Whether a name has only letters, digits and primes, which means that it is not a function or a product.
pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || "_'′″‴".contains(c))
}

fn as_linear(formula: &Polynomial) -> Polynomial {
    formula.terms().fold(Polynomial::default(), |sum, (names, coefficient)| {
        let term = if names.is_empty() { 1.into() } else { Polynomial::variable(&names.join("*")) };
        sum.plus_fraction(coefficient, &term)
    })
}

/// Returns a sum of line counts with each count replaced by that line's formula.
pub fn substituted(sum: &LinearSum, formulas: &[Polynomial]) -> Polynomial {
    solver::substituted(sum, |line| &formulas[line])
}

/// Returns, for each line, its formula minus the formula that Kirchhoff's law derives from the other lines.
/// The column obeys the law if all these remainders are zero.
pub fn remainders(laws: &[LinearSum], formulas: &[Polynomial]) -> Vec<Polynomial> {
    formulas
        .iter()
        .zip(laws)
        .map(|(formula, law)| formula.clone().plus(-1, &substituted(law, formulas)))
        .collect()
}
