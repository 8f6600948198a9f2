//! Solving claimed frequencies for their unknowns, given measured counts.

use indexmap::{IndexMap, IndexSet};
use num_traits::{One, Zero};

use super::linear::Linear;
use super::polynomial::{Polynomial, Rational};
use super::solver::{self, LinearSum};

/// The solution of some linear formulas for their unknowns. Each formula is a row, and each unknown is
/// expressed in terms of the values of the rows.
pub struct Solution {
    unknowns: IndexMap<String, Polynomial>,
}

/// Returns the name that stands for the value of a row in a solution.
pub fn row_name(row: usize) -> String {
    format!("#{row}")
}

pub fn row_number(name: &str) -> Option<usize> {
    name.strip_prefix('#')?.parse().ok()
}

impl Solution {
    /// Solves the frequencies. The simplest frequencies are used first, and the lines in `distrusted` are
    /// used last.
    pub fn new(frequencies: &[&Polynomial], distrusted: &[usize]) -> Solution {
        let mut order: Vec<usize> = (0..frequencies.len()).collect();
        order.sort_by_key(|i| (distrusted.contains(i), frequencies[*i].names().count()));
        Solution::in_order(order.into_iter().map(|line| (line, frequencies[line])))
    }

    /// Solves the numbered rows in the given order. Each row that is independent of the earlier rows
    /// determines one unknown.
    pub fn in_order<'a>(rows: impl IntoIterator<Item = (usize, &'a Polynomial)>) -> Solution {
        let rows: Vec<(usize, &Polynomial)> = rows.into_iter().collect();
        let names: IndexSet<&str> =
            rows.iter().flat_map(|(_, row)| row.linear_terms().map(|(name, _)| name)).collect();
        // The solver prefers to leave its lowest-numbered unknowns free. So number the constant 1 first, then
        // the values of the rows, and then the names from the last to the first.
        let total = 1 + rows.len() + names.len();
        let number_of = |index: usize| total - 1 - index;
        let equation = |(i, (_, row)): (usize, &(usize, &Polynomial))| -> LinearSum {
            let terms = row
                .linear_terms()
                .filter_map(|(name, c)| Some((number_of(names.get_index_of(name)?), c.clone())));
            let others = [(0, row.constant_term()), (1 + i, -Rational::one())];
            terms.chain(others).filter(|(_, coefficient)| !coefficient.is_zero()).collect()
        };
        let values = solver::solve(rows.iter().enumerate().map(equation).collect(), total);

        let polynomial_of = |unknown: usize| match unknown {
            0 => Polynomial::from(1),
            _ if unknown <= rows.len() => Polynomial::variable(&row_name(rows[unknown - 1].0)),
            _ => Polynomial::variable(names[total - 1 - unknown]),
        };
        let mut unknowns = IndexMap::new();
        for (index, &name) in names.iter().enumerate() {
            let mut terms: Vec<(&usize, &Rational)> = values[number_of(index)].iter().collect();
            terms.sort_unstable();
            if !values[number_of(index)].contains_key(&number_of(index)) {
                let add = |sum: Polynomial, (&free, c): (&usize, &Rational)| {
                    sum.plus_fraction(c, &polynomial_of(free))
                };
                unknowns.insert(name.to_owned(), terms.into_iter().fold(Polynomial::default(), add));
            }
        }
        Solution { unknowns }
    }

    /// Rewrites a formula in terms of the values of the rows, and of any unknowns that the rows leave free.
    pub fn reduce(&self, formula: &Polynomial) -> Polynomial {
        formula.substitute(|name| self.unknowns.get(name))
    }

    /// Rewrites a formula in terms of the counts of the lines, if those counts determine it.
    pub fn express(&self, formula: &Polynomial) -> Option<Linear> {
        Linear::new(&self.reduce(formula), row_number)
    }

    /// Returns the unknowns that the counts of the lines determine, each with its formula.
    pub fn determined(&self) -> Vec<(String, Linear)> {
        self.unknowns
            .iter()
            .filter_map(|(name, value)| Some((name.clone(), Linear::new(value, row_number)?)))
            .collect()
    }
}
