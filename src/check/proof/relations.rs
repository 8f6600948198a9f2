//! The relations between counts that Kirchhoff's law requires of a column, such as S = S1+S2.

use indexmap::{IndexMap, IndexSet};
use num_traits::{Signed, Zero};

use super::column::{LinearColumn, is_plain_name};
use crate::formula::polynomial::Polynomial;
use crate::formula::solver::{self, LinearSum};

/// The eliminated names, each expressed in terms of the names that are kept.
#[derive(Clone, Debug, Default)]
pub struct Relations {
    values: IndexMap<String, Polynomial>,
}

/// A relation with no minus sign on either side.
#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Polynomial,
    pub right: Polynomial,
}

impl std::fmt::Display for Equation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} = {}", self.left, self.right)
    }
}

impl Relations {
    /// Returns the relations that make some linear formulas zero, or `None` if that is impossible. The names
    /// with the greatest ranks are eliminated first.
    pub fn solve<R: Ord>(zeros: &[Polynomial], rank: impl Fn(&str) -> R) -> Option<Relations> {
        let names: IndexSet<&str> = zeros.iter().flat_map(Polynomial::names).collect();
        let mut names: Vec<&str> = names.into_iter().collect();
        names.sort_by_cached_key(|name| rank(name));
        let names: IndexSet<&str> = names.into_iter().collect();
        // Unknown 0 is the constant 1, and the names follow it.
        let as_sum = |zero: &Polynomial| -> LinearSum {
            let terms =
                zero.linear_terms().filter_map(|(name, c)| Some((names.get_index_of(name)? + 1, c.clone())));
            terms.chain([(0, zero.constant_term())]).filter(|(_, c)| !c.is_zero()).collect()
        };
        let solved = solver::solve(zeros.iter().map(as_sum).collect(), names.len() + 1);
        if !solved[0].contains_key(&0) {
            return None;
        }
        let mut values = IndexMap::new();
        for (unknown, name) in
            (1..).zip(&names).filter(|(unknown, _)| !solved[*unknown].contains_key(unknown))
        {
            let value = solver::substituted(&solved[unknown], |free| Polynomial::variable(names[free]));
            values.insert((*name).to_owned(), value);
        }
        Some(Relations { values })
    }

    pub fn values(&self) -> impl Iterator<Item = (&str, &Polynomial)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub fn eliminates_from(&self, formula: &Polynomial) -> bool {
        !self.values.is_empty() && formula.names().any(|name| self.values.contains_key(name))
    }

    /// Returns a formula with the eliminated names replaced by their values. A product of names is not
    /// changed.
    pub fn reduce(&self, formula: &Polynomial) -> Polynomial {
        let mut reduced = formula.clone();
        for (name, coefficient) in formula.linear_terms() {
            if let Some(value) = self.values.get(name) {
                reduced = reduced
                    .plus_fraction(coefficient, value)
                    .plus_fraction(&-coefficient, &Polynomial::variable(name));
            }
        }
        reduced
    }

    /// Keeps only the relations that are useful to a reader, which give a count in terms of counts and
    /// numbers.
    pub fn among_counts(mut self, column: &LinearColumn) -> Relations {
        self.values.retain(|name, value| column.is_count(name) && value.names().all(is_plain_name));
        self
    }

    /// Returns the relations in the form in which they are printed. For example, S2 = S-S1 becomes
    /// `S = S1+S2`.
    pub fn equations(&self) -> Vec<Equation> {
        let equation = |(name, value): (&str, &Polynomial)| {
            let (mut with_name, mut other) = (Polynomial::default(), Polynomial::default());
            for (names, coefficient) in value.terms() {
                let term = names.first().map_or(1.into(), |name| Polynomial::variable(name));
                let side = if coefficient.is_negative() { &mut with_name } else { &mut other };
                *side = std::mem::take(side).plus_fraction(&coefficient.abs(), &term);
            }
            let with_name = with_name.plus(1, &Polynomial::variable(name)).in_book_order();
            let is_shorter = (1..with_name.names().count()).contains(&other.names().count());
            let (left, right) = if is_shorter { (other, with_name) } else { (with_name, other) };
            Equation { left, right }
        };
        self.values().map(equation).collect()
    }
}
