//! Deciding whether a frequency column can obey Kirchhoff's law, and which lines are wrong if it cannot.

use std::cmp::Reverse;

use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::column::{LinearColumn, remainders, substituted};
use super::relations::Relations;
use crate::flow::laws::{Laws, ONE};
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solver::LinearSum;
use crate::isa::Address;

/// The name of the unknown amount that is added to a suspect's formula to correct it. No count can have this
/// name.
const CORRECTION: &str = "?";
/// At most this many lines are tried as the wrong line.
const MAX_SUSPECTS: usize = 48;

/// The impossible result that Kirchhoff's law derives from a wrong column. A line is an index into the
/// frequencies.
#[derive(Clone, Debug)]
pub enum ViolationKind {
    Contradiction,
    /// A count would be negative or a fraction.
    Count {
        name: String,
        value: Polynomial,
    },
    /// A line would run `value` times, which is negative, or is zero although its frequency is not written as
    /// 0.
    Line {
        line: usize,
        value: Polynomial,
    },
    /// Control would go from one cell to another a negative number of times.
    Transition {
        from: Address,
        value: Polynomial,
    },
}

/// Lines that share one formula. If that formula is changed, the column can obey Kirchhoff's law.
#[derive(Clone, Debug)]
pub struct SuspectLines {
    pub lines: Vec<usize>,
    /// The frequency that the other lines imply for these lines, if they determine it.
    pub correct: Option<Polynomial>,
}

/// A line whose formula differs from `expected`, which Kirchhoff's law derives from the lines in `others`.
#[derive(Clone, Debug)]
pub struct LineMismatch {
    pub line: usize,
    pub others: Vec<usize>,
    pub expected: Polynomial,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub kind: ViolationKind,
    /// Any one of these suspects may be the mistake. The list is empty if the column has several mistakes.
    pub suspects: Vec<SuspectLines>,
    pub mismatches: Vec<LineMismatch>,
}

/// The equations of Kirchhoff's law, with the column's formulas substituted for the counts of the lines.
pub struct Substitution<'a> {
    column: &'a LinearColumn<'a>,
    laws: &'a Laws,
    /// For each line, whether it may be forced to zero without being wrong.
    may_be_zero: &'a [bool],
    remainders: Vec<Polynomial>,
    /// How often each of `laws.transitions` is taken.
    pub transitions: Vec<Polynomial>,
}

/// The sign of a formula, as far as the signs of its terms show it. Counts are never negative.
enum FormulaSign {
    Negative,
    /// The formula is zero if all its counts are zero, and negative otherwise.
    NeverPositive,
    Other,
}

impl<'a> Substitution<'a> {
    pub fn new(column: &'a LinearColumn<'a>, laws: &'a Laws, may_be_zero: &'a [bool]) -> Substitution<'a> {
        let transitions = laws
            .transitions
            .iter()
            .map(|transition| substituted(&transition.count, &column.formulas))
            .collect();
        Substitution {
            column,
            laws,
            may_be_zero,
            remainders: remainders(&laws.lines, &column.formulas),
            transitions,
        }
    }

    pub fn relations(&self) -> Result<Relations, Box<Violation>> {
        self.solve(&[]).map_err(|kind| Box::new(self.violation(kind)))
    }

    fn sign(&self, formula: &Polynomial) -> FormulaSign {
        if !formula
            .linear_terms()
            .all(|(name, coefficient)| coefficient.is_negative() && self.column.is_count(name))
        {
            FormulaSign::Other
        } else if formula.constant_term().is_negative() {
            FormulaSign::Negative
        } else if formula.constant_term().is_zero() && !formula.is_zero() {
            FormulaSign::NeverPositive
        } else {
            FormulaSign::Other
        }
    }

    /// Solves for the relations between the counts. The formulas of the `suspect` lines may all be wrong by
    /// the same amount, `CORRECTION`.
    fn solve(&self, suspect: &[usize]) -> Result<Relations, ViolationKind> {
        let correction = Polynomial::variable(CORRECTION);
        let suspect_coefficient =
            |sum: &LinearSum| suspect.iter().filter_map(|line| sum.get(&(line + 1))).sum::<Rational>();
        let mut zeros = Vec::new();
        for (line, (remainder, law)) in self.remainders.iter().zip(&self.laws.lines).enumerate() {
            let is_own = suspect.contains(&line);
            if is_own || !remainder.is_zero() || suspect.iter().any(|line| law.contains_key(&(line + 1))) {
                let own = if is_own { Rational::one() } else { Rational::zero() };
                zeros.push(remainder.clone().plus_fraction(&(own - suspect_coefficient(law)), &correction));
            }
        }
        // Each round either returns, or finds more counts that must be zero and solves again.
        loop {
            let rank = |name: &str| (name == CORRECTION, self.column.elimination_rank(name));
            let relations = Relations::solve(&zeros, rank).ok_or(ViolationKind::Contradiction)?;
            let mut zero_counts: Vec<Polynomial> = Vec::new();
            let mut is_negative = |value: &Polynomial| match self.sign(value) {
                FormulaSign::Negative => true,
                FormulaSign::NeverPositive => {
                    zero_counts.extend(value.names().map(Polynomial::variable));
                    false
                }
                FormulaSign::Other => false,
            };
            for (name, value) in relations.values().filter(|(name, _)| self.column.is_count(name)) {
                if is_negative(value) || value.as_constant().is_some_and(|value| !value.is_integer()) {
                    return Err(ViolationKind::Count { name: name.to_owned(), value: value.clone() });
                }
            }
            for (line, formula) in self.column.formulas.iter().enumerate() {
                let is_suspect = suspect.contains(&line);
                if !is_suspect && !relations.eliminates_from(formula) {
                    if is_negative(formula) {
                        return Err(ViolationKind::Line { line, value: formula.clone() });
                    }
                    continue;
                }
                let value = relations.reduce(&formula.clone().plus(is_suspect.into(), &correction));
                let must_run = !is_suspect
                    && !self.may_be_zero[line]
                    && formula.names().all(|name| self.column.is_count(name));
                if is_negative(&value) || value.is_zero() && must_run {
                    return Err(ViolationKind::Line { line, value });
                }
            }
            for (transition, count) in self.laws.transitions.iter().zip(&self.transitions) {
                let is_changed = relations.eliminates_from(count)
                    || suspect.iter().any(|line| transition.count.contains_key(&(line + 1)));
                let changed = is_changed.then(|| {
                    relations.reduce(
                        &count.clone().plus_fraction(&suspect_coefficient(&transition.count), &correction),
                    )
                });
                let value = changed.as_ref().unwrap_or(count);
                if is_negative(value) {
                    return Err(ViolationKind::Transition { from: transition.from, value: value.clone() });
                }
            }
            if zero_counts.is_empty() {
                return Ok(relations);
            }
            zeros.extend(zero_counts);
        }
    }

    fn violation(&self, kind: ViolationKind) -> Violation {
        let lines = self.likely_wrong_lines(&kind);
        let singles: Vec<Vec<usize>> = lines.iter().map(|&line| vec![line]).collect();
        let mut groups: Vec<Vec<usize>> =
            lines.iter().map(|&line| self.with_equal_neighbours(line)).collect();
        groups.retain(|group| group.len() > 1);
        groups.sort();
        groups.dedup();
        // An explanation that forces no count to a constant is better than an explanation that does.
        let (singles, groups) = (self.suspects(singles), self.suspects(groups));
        let best_first = [singles.plain, groups.plain, singles.forcing, groups.forcing];
        let mut suspects = best_first.into_iter().find(|suspects| !suspects.is_empty()).unwrap_or_default();
        suspects.sort_by_key(|suspect| suspect.lines[0]);
        Violation { mismatches: self.mismatches(), kind, suspects }
    }

    /// Returns the lines that appear in the most failing equations, the most likely first.
    fn likely_wrong_lines(&self, kind: &ViolationKind) -> Vec<usize> {
        // An equation that is off by a constant fails whatever the counts are, so it weighs more than an
        // equation that may be only a relation.
        const CERTAIN_WEIGHT: usize = 1 << 16;
        let mut weights: FxHashMap<usize, usize> = FxHashMap::default();
        let mut add = |lines: Vec<usize>, weight: usize| {
            lines.into_iter().for_each(|line| *weights.entry(line).or_default() += weight)
        };
        let names: Vec<&str> = match kind {
            ViolationKind::Count { name, .. } => vec![name],
            ViolationKind::Line { line, .. } => self.column.formulas[*line].names().collect(),
            ViolationKind::Contradiction | ViolationKind::Transition { .. } => Vec::new(),
        };
        for (line, remainder) in
            self.remainders.iter().enumerate().filter(|(_, remainder)| !remainder.is_zero())
        {
            let is_certain =
                remainder.as_constant().is_some() || remainder.names().any(|name| names.contains(&name));
            add(
                [vec![line], lines_in(&self.laws.lines[line])].concat(),
                if is_certain { CERTAIN_WEIGHT } else { 1 },
            );
        }
        match kind {
            ViolationKind::Line { line, .. } => add(vec![*line], CERTAIN_WEIGHT),
            ViolationKind::Transition { from, .. } => {
                self.laws
                    .transitions
                    .iter()
                    .filter(|transition| transition.from == *from)
                    .for_each(|transition| add(lines_in(&transition.count), CERTAIN_WEIGHT));
            }
            ViolationKind::Contradiction | ViolationKind::Count { .. } => {}
        }
        for (_, transition) in self
            .transitions
            .iter()
            .zip(&self.laws.transitions)
            .filter(|(count, _)| !matches!(self.sign(count), FormulaSign::Other))
        {
            add(lines_in(&transition.count), CERTAIN_WEIGHT);
        }
        // The implicit frequency S of the exit SUCCESS cannot be wrong, so only written lines are kept.
        let mut lines: Vec<usize> =
            weights.keys().copied().filter(|&line| line < self.column.claims.written_count()).collect();
        lines.sort_by_key(|line| (Reverse(weights[line]), *line));
        lines.truncate(MAX_SUSPECTS);
        lines
    }

    /// Returns a line and its neighbours that have the same formula and must run equally often.
    fn with_equal_neighbours(&self, line: usize) -> Vec<usize> {
        let is_equal = |&other: &usize| {
            self.column.formulas[other] == self.column.formulas[line]
                && self.laws.lines[other] == self.laws.lines[line]
        };
        let first = (0..line).rev().take_while(is_equal).last().unwrap_or(line);
        (first..self.column.claims.written_count()).take_while(is_equal).collect()
    }

    fn suspects(&self, candidates: Vec<Vec<usize>>) -> Explanations {
        let mut explanations = Explanations::default();
        for lines in candidates {
            let Ok(relations) = self.solve(&lines) else { continue };
            let correct = relations
                .reduce(&self.column.formulas[lines[0]].clone().plus(1, &Polynomial::variable(CORRECTION)));
            let is_known = correct.names().all(|name| name != CORRECTION);
            let correct = is_known.then(|| self.spelled_like_neighbour(correct, &lines, &relations));
            let is_forced = |(name, value): (&str, &Polynomial)| {
                let is_used_elsewhere =
                    self.column.written_lines_using(name).iter().any(|line| !lines.contains(line));
                self.column.is_count(name) && value.as_constant().is_some() && is_used_elsewhere
            };
            let list = if relations.values().any(is_forced) {
                &mut explanations.forcing
            } else {
                &mut explanations.plain
            };
            list.push(SuspectLines { lines, correct });
        }
        explanations
    }

    /// Returns a formula as it is written on the nearest line with the same value, if there is such a line.
    fn spelled_like_neighbour(
        &self,
        correct: Polynomial,
        lines: &[usize],
        relations: &Relations,
    ) -> Polynomial {
        const MAX_DISTANCE: usize = 20;
        let near = (1..=MAX_DISTANCE)
            .flat_map(|distance| [lines[0].wrapping_sub(distance), lines[lines.len() - 1] + distance]);
        let mut formulas = near.filter_map(|line| self.column.formulas.get(line));
        let same = formulas.clone().find(|formula| **formula == correct);
        let same = same.or_else(|| {
            formulas.find(|formula| correct.as_constant().is_none() && relations.reduce(formula) == correct)
        });
        same.cloned().unwrap_or_else(|| correct.in_book_order())
    }

    /// Returns the equations that are off by a constant. If there are none, it returns all that have a
    /// remainder.
    fn mismatches(&self) -> Vec<LineMismatch> {
        let is_number = |remainder: &Polynomial| !remainder.is_zero() && remainder.as_constant().is_some();
        let has_numbers = self.remainders.iter().any(is_number);
        let mut mismatches = Vec::new();
        for (line, (remainder, law)) in self.remainders.iter().zip(&self.laws.lines).enumerate() {
            if is_number(remainder) || !has_numbers && !remainder.is_zero() {
                let expected = substituted(law, &self.column.formulas).in_book_order();
                mismatches.push(LineMismatch { line, others: lines_in(law), expected });
            }
        }
        mismatches
    }
}

#[derive(Default)]
struct Explanations {
    plain: Vec<SuspectLines>,
    /// Suspects whose correction still leaves a count forced to a constant.
    forcing: Vec<SuspectLines>,
}

fn lines_in(sum: &LinearSum) -> Vec<usize> {
    let mut lines: Vec<usize> = sum.keys().filter(|&&key| key != ONE).map(|key| key - 1).collect();
    lines.sort_unstable();
    lines
}
