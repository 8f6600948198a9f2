//! A column as the proof sees it: one linear formula for each line.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::formula::polynomial::Polynomial;
use crate::formula::solver::{self, LinearSum};
use crate::spec::claims::{Claims, CountedEvent, SUCCESSES};

pub struct LinearColumn<'a> {
    pub claims: &'a Claims,
    /// As the author wrote them, with bound names still in them. A product of names is one name here.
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

    /// Any other name is bound to a number, or stands for a part that is not linear.
    pub fn is_count(&self, name: &str) -> bool {
        self.counts.contains(name)
    }

    /// Whether a name is bound to a number, or is a count that has the name of a number of the program.
    pub fn is_number(&self, name: &str) -> bool {
        is_plain_name(name) && !self.is_count(name)
            || self.claims.shared_names.iter().any(|shared_name| shared_name.name == name)
    }

    /// The lines that have the name in what their author wrote.
    pub fn written_lines_using(&self, name: &str) -> Vec<usize> {
        let lines_using = self.lines_using.get(name).into_iter().flatten().copied();
        lines_using.filter(|&line| self.claims.frequencies[line].counted != CountedEvent::Successes).collect()
    }

    /// Where a relation lets one name go, the name with the greatest rank goes. So numbers and S stay, and
    /// the highest subscript goes first, and then the name that the fewest lines use.
    pub fn elimination_rank(&self, name: &str) -> impl Ord + use<> {
        let stem = name.trim_end_matches(|c: char| !c.is_alphabetic());
        let subscript = name[stem.len()..].parse().unwrap_or(name[stem.len()..].chars().count() as u64);
        let (first_use, uses) =
            self.lines_using.get_full(name).map_or((usize::MAX, 0), |(i, _, lines)| (i, lines.len()));
        let is_kept = [!self.is_count(name), self.is_number(name), name == SUCCESSES];
        (Reverse(is_kept), subscript, Reverse(uses), first_use)
    }

    /// The lines in the order in which they are trusted: first those that agree with a neighbour.
    pub fn order_of_trust(&self) -> Vec<usize> {
        let agrees = |line: usize, other: usize| self.formulas.get(other) == Some(&self.formulas[line]);
        let mut order: Vec<usize> = (0..self.formulas.len()).collect();
        order.sort_by_cached_key(|&line| !(agrees(line, line.wrapping_sub(1)) || agrees(line, line + 1)));
        order
    }
}

/// Whether a name is only letters, digits and primes, and so no function or product.
pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || "_'′″‴".contains(c))
}

fn as_linear(formula: &Polynomial) -> Polynomial {
    formula.terms().fold(Polynomial::default(), |sum, (names, coefficient)| {
        let term = if names.is_empty() { 1.into() } else { Polynomial::variable(&names.join("*")) };
        sum.plus_fraction(coefficient, &term)
    })
}

/// A sum of the counts of lines, with each line's formula in the place of its count.
pub fn substituted(sum: &LinearSum, formulas: &[Polynomial]) -> Polynomial {
    solver::substituted(sum, |line| &formulas[line])
}

/// For each line, its formula less what the law makes of it. All are zero if the column obeys the law.
pub fn remainders(laws: &[LinearSum], formulas: &[Polynomial]) -> Vec<Polynomial> {
    formulas
        .iter()
        .zip(laws)
        .map(|(formula, law)| formula.clone().plus(-1, &substituted(law, formulas)))
        .collect()
}
