//! Solving claimed frequencies for their unknowns, given measured counts.

use indexmap::{IndexMap, IndexSet};
use num_traits::{One, Zero};

use super::linear::Linear;
use super::polynomial::{Polynomial, Rational};
use super::solver::{self, LinearSum};

/// The unknowns of some linear formulas, in terms of the values of the formulas that fix them.
pub struct Solution {
    unknowns: IndexMap<String, Polynomial>,
}

/// The name that stands, in a solution, for the value of a row.
pub fn row_name(row: usize) -> String {
    format!("#{row}")
}

pub fn row_number(name: &str) -> Option<usize> {
    name.strip_prefix('#')?.parse().ok()
}

impl Solution {
    /// Simple frequencies are used first, and the lines in `distrusted` last.
    pub fn new(frequencies: &[&Polynomial], distrusted: &[usize]) -> Solution {
        let mut order: Vec<usize> = (0..frequencies.len()).collect();
        order.sort_by_key(|i| (distrusted.contains(i), frequencies[*i].names().count()));
        Solution::in_order(order.into_iter().map(|line| (line, frequencies[line])))
    }

    /// Each of the numbered rows that the earlier rows do not determine fixes one unknown.
    pub fn in_order<'a>(rows: impl IntoIterator<Item = (usize, &'a Polynomial)>) -> Solution {
        let rows: Vec<(usize, &Polynomial)> = rows.into_iter().collect();
        let names: IndexSet<&str> =
            rows.iter().flat_map(|(_, row)| row.linear_terms().map(|(name, _)| name)).collect();
        // The solver keeps its first unknowns free: the constant 1, the rows' values, and then the names
        // from the last to the first.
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

    /// A formula in terms of the rows' values, and of whatever they leave free.
    pub fn reduce(&self, formula: &Polynomial) -> Polynomial {
        formula.substitute(|name| self.unknowns.get(name))
    }

    /// A formula in terms of the lines' counts, if they determine it.
    pub fn express(&self, formula: &Polynomial) -> Option<Linear> {
        Linear::new(&self.reduce(formula), row_number)
    }

    /// The unknowns that the counts determine.
    pub fn determined(&self) -> Vec<(String, Linear)> {
        self.unknowns
            .iter()
            .filter_map(|(name, value)| Some((name.clone(), Linear::new(value, row_number)?)))
            .collect()
    }
}
