//! Deciding which lines of a column are true for every flow that the graph allows.
//!
//! Some lines determine the counts, and the formula of every other line then gives an equation among the
//! counts of the lines. If Kirchhoff's law gives the same equation, that line is proved. If not, the column
//! claims more than the law shows. The counts must also always be whole numbers that are not negative.

use std::cmp::Reverse;

use indexmap::IndexMap;
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

use super::column::{LinearColumn, is_plain_name};
use crate::flow::laws::{Laws, ONE};
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::{Solution, row_number};
use crate::formula::solver::LinearSum;
use crate::spec::claims::CountedEvent;

/// The total number of steps allowed for all the searches for a negative count.
const MAX_WORK: u64 = 200_000_000;

/// How a frequency is confirmed. A line is an index into the frequencies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Support {
    Proved,
    /// The frequency is proved, provided that this name equals a number of the program. Any run tests that.
    Number(String),
    /// Only a run that executes these lines tests the frequency.
    Runs(Vec<usize>),
    /// The lines do not determine these counts separately, so no run tests what the frequency says about
    /// them.
    Inseparable(Vec<String>),
    /// No finished pass reaches the line.
    Unreachable,
}

/// Returns the support of each line of a column that obeys Kirchhoff's law.
pub fn supports(column: &LinearColumn, laws: &Laws) -> Vec<Support> {
    let equivalent = equivalent_lines(column, laws);
    let mut groups: Vec<&Vec<usize>> = equivalent.iter().collect();
    // Prefer to solve for the counts from simple formulas that many lines share.
    groups.sort_by_key(|lines| {
        let is_written = column.claims.frequencies[lines[0]].counted != CountedEvent::Successes;
        (
            is_written,
            laws.lines[lines[0]].is_empty(),
            column.formulas[lines[0]].names().count(),
            Reverse(lines.len()),
        )
    });
    let solution = Solution::in_order(groups.iter().map(|lines| (lines[0], &column.formulas[lines[0]])));

    let mut lines_to_run: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    let sizes: FxHashMap<usize, usize> = groups.iter().map(|lines| (lines[0], lines.len())).collect();
    for line in groups.iter().map(|lines| lines[0]) {
        let in_lines = solution.reduce(&column.formulas[line]);
        if in_free_lines(&in_lines, laws) != laws.lines[line] {
            let others: Vec<usize> = in_lines.names().filter_map(row_number).collect();
            // The mistake could also be in any other line of this equation, unless an equivalent line
            // confirms that line.
            for &other in others.iter().filter(|other| sizes[other] == 1) {
                lines_to_run.entry(other).or_insert_with(|| vec![other]);
            }
            lines_to_run.insert(line, [vec![line], others].concat());
        }
    }
    let mut work = MAX_WORK;
    let determined = solution.determined();
    let valid_counts = determined.iter().filter(|(name, value)| {
        !column.is_count(name) || column.is_number(name) || laws.is_always_a_count(value, &mut work)
    });
    let valid_counts: FxHashSet<&str> = valid_counts.map(|(name, _)| name.as_str()).collect();

    let mut supports = vec![Support::Proved; column.formulas.len()];
    for lines in groups {
        let mut names = column.formulas[lines[0]].names();
        let is_proved_name =
            |name: &str| column.is_number(name) || is_plain_name(name) && valid_counts.contains(name);
        let support = match lines_to_run.remove(&lines[0]) {
            Some(tested) => Support::Runs(tested),
            None if !column.formulas[lines[0]].names().all(is_proved_name) => Support::Runs(vec![lines[0]]),
            None => names
                .find(|name| column.is_number(name))
                .map_or(Support::Proved, |name| Support::Number(name.into())),
        };
        lines.iter().for_each(|&line| supports[line] = support.clone());
    }
    supports
}

/// Groups the lines that have the same formula and must run equally often.
fn equivalent_lines(column: &LinearColumn, laws: &Laws) -> Vec<Vec<usize>> {
    let mut groups: IndexMap<_, Vec<usize>> = IndexMap::new();
    for (line, (formula, law)) in column.formulas.iter().zip(&laws.lines).enumerate() {
        let (mut terms, mut law): (Vec<_>, Vec<_>) = (formula.terms().collect(), law.iter().collect());
        terms.sort_unstable();
        law.sort_unstable();
        groups.entry((terms, law)).or_default().push(line);
    }
    groups.into_values().collect()
}

/// Rewrites a formula in the counts of lines so that it uses only the lines that the law leaves free.
fn in_free_lines(formula: &Polynomial, laws: &Laws) -> LinearSum {
    let mut sum = LinearSum::from_iter([(ONE, formula.constant_term())]);
    for (name, multiple) in formula.linear_terms() {
        for (&free, coefficient) in row_number(name).into_iter().flat_map(|line| &laws.lines[line]) {
            *sum.entry(free).or_insert_with(Rational::zero) += coefficient * multiple;
        }
    }
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}
