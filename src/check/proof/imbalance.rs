//! Finding one equation of Kirchhoff's law that a wrong column fails, using lines that are near each other.

use super::Proof;
use super::column::{LinearColumn, substituted};
use crate::flow::laws::ONE;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::{Solution, row_number};
use crate::formula::solver::{self, LinearSum};
use crate::spec::claims::Claims;

/// The equation is first sought among this many nearest lines. If that fails, it may use any lines.
const MAX_NEARBY_LINES: usize = 200;

/// A failing equation. By Kirchhoff's law, the count of `line` is the sum of the `terms` and the `constant`.
/// A line is an index into the frequencies.
pub struct Imbalance {
    pub line: usize,
    /// Other lines, each with its coefficient.
    pub terms: Vec<(usize, Rational)>,
    pub constant: Rational,
    /// The value of that sum in the column's formulas. It differs from the formula of `line`.
    pub sum: Polynomial,
}

impl Proof {
    /// Returns a failing equation for a line that is blamed for a violation. Returns `None` if the other
    /// lines do not determine its frequency.
    pub fn imbalance(&self, claims: &Claims, line: usize) -> Option<Imbalance> {
        let (violation, column) = (self.violation.as_ref()?, LinearColumn::new(claims));
        let suspect = violation.suspects.iter().find(|suspect| suspect.lines.contains(&line));
        let near = self.in_nearest_lines(line, suspect.map_or(&[], |suspect| &suspect.lines));
        let mut laws = near.iter().chain([&self.laws[line]]);
        laws.find_map(|law| {
            let sum = substituted(law, &column.formulas).in_book_order();
            let difference = sum.clone().plus(-1, &column.formulas[line]);
            // A difference that contains counts may be a true relation between the counts. It shows a mistake
            // only if the other lines are known to be right.
            let is_sure = suspect.is_some_and(|suspect| suspect.correct.is_some());
            let differs = !difference.is_zero() && (is_sure || difference.as_constant().is_some());
            let lines = law.iter().filter(|(key, _)| **key != ONE);
            let mut terms: Vec<(usize, Rational)> =
                lines.map(|(key, times)| (key - 1, times.clone())).collect();
            terms.sort();
            differs.then(|| Imbalance {
                line,
                terms,
                constant: law.get(&ONE).cloned().unwrap_or_default(),
                sum,
            })
        })
    }

    /// Returns the count of a line in terms of the nearest lines that determine it, other than the `excluded`
    /// lines.
    fn in_nearest_lines(&self, line: usize, excluded: &[usize]) -> Option<LinearSum> {
        let count = |line: usize| {
            solver::substituted(&self.laws[line], |free| Polynomial::variable(&format!("free{free}")))
        };
        let mut others: Vec<usize> =
            (0..self.laws.len()).filter(|other| *other != line && !excluded.contains(other)).collect();
        others.sort_by_key(|other| other.abs_diff(line));
        let rows: Vec<(usize, Polynomial)> =
            others.into_iter().take(MAX_NEARBY_LINES).map(|other| (other, count(other))).collect();
        let in_rows = Solution::in_order(rows.iter().map(|(other, row)| (*other, row))).reduce(&count(line));
        let term = |(names, coefficient): (&[String], &Rational)| match names {
            [name] => Some((row_number(name)? + 1, coefficient.clone())),
            _ => Some((ONE, coefficient.clone())),
        };
        in_rows.terms().map(term).collect()
    }
}
