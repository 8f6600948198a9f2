//! Checking a pass against frequencies that are not linear, such as ⌊(C−S+2)/2⌋.
//!
//! The linear lines give most counts. A count that they leave free is found by trying whole numbers. If one of
//! its lines rises or falls steadily, those are the numbers near the place where that line reaches its measured
//! value. Otherwise they are all the numbers up to a bound.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::pass::Pass;
use crate::formula::bound::BoundFormula;
use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::formula::real::Real;
use crate::formula::solution::{Solution, row_number};
use crate::spec::claims::{Claims, is_stand_in};

/// The values that are tried on either side of a likely value.
const SEARCH_RADIUS: u64 = 16;
/// A line such as ⌊lg C⌋ has one value for many C. At most so many of them are tried.
const MAX_EQUAL_VALUES: u64 = 256;
/// How far a single free count is tried, if nothing nearer fits.
const WIDE_SCAN_LIMIT: u64 = 20_000;
const MAX_SOLUTIONS: usize = 300;
/// No count is tried further than this by a scan.
const MAX_SCAN_LIMIT: u64 = 100_000;
/// The work of one search, as the evaluator counts it: under a second. Once searches have gone
/// beyond the second amount by the third in all, later searches get only the second.
const FULL_WORK: u64 = 1 << 30;
const REDUCED_WORK: u64 = 1 << 23;
const MAX_EXCESS_WORK: u64 = 1 << 29;
/// What it costs to try a value, even if no formula is worked out for it.
const STEP_WORK: u64 = 500;
const LARGEST_COUNT: u64 = 1 << 40;

pub enum NonlinearResult {
    /// With the value of each of `Nonlinear::found`, if all the solutions agree on it.
    Holds(Vec<Option<u64>>),
    /// No whole numbers give the frequencies their values.
    WrongFrequency,
    /// Some do, and none of those gives this time claim its value.
    WrongTime(usize),
    /// The search gave up before it could tell.
    Undecided,
}

struct ClaimedLine {
    /// Its place among the frequencies.
    number: usize,
    formula: Arc<BoundFormula>,
    /// The places, among the values, of the free counts that it depends on.
    free: BTreeSet<usize>,
}

enum ClaimedFormula {
    Linear(Linear),
    Nonlinear(Arc<BoundFormula>),
}

struct ClaimedTime {
    claimed: ClaimedFormula,
    /// What is zero in its case.
    conditions: Vec<Linear>,
}

/// The *values* of a pass are the measured count of each line, and then a number for each free count.
pub struct NonlinearChecker {
    /// One for each different formula.
    lines: Vec<ClaimedLine>,
    /// For each time claim, if the values give it.
    times: Vec<Option<ClaimedTime>>,
    /// The counts that the values give.
    counts: IndexMap<String, Linear>,
    free: std::ops::Range<usize>,
    /// The work so far, and the part of it by which searches went beyond `LEAST_WORK`.
    work: Cell<u64>,
    excess_work: Cell<u64>,
}

impl NonlinearChecker {
    /// `solution` is that of the frequencies.
    pub fn new(claims: &Claims, solution: &Solution) -> NonlinearChecker {
        let mut formulas: IndexMap<String, (usize, Arc<BoundFormula>)> = IndexMap::new();
        for (number, line) in claims.frequencies.iter().enumerate() {
            if let Some(formula) = &line.claim.nonlinear {
                formulas.entry(line.claim.linear.to_string()).or_insert((number, formula.clone()));
            }
        }
        let in_formulas = formulas.values().flat_map(|(_, formula)| formula.counts()).map(String::as_str);
        let reduced: Vec<Polynomial> =
            in_formulas.clone().map(|name| solution.reduce(&Polynomial::variable(name))).collect();
        let free: IndexSet<&str> =
            reduced.iter().flat_map(Polynomial::names).filter(|name| row_number(name).is_none()).collect();
        let first_free = claims.frequencies.len();
        let in_values = |formula: &Polynomial| {
            Linear::new(&solution.reduce(formula), |name| {
                row_number(name).or(free.get_index_of(name).map(|i| first_free + i))
            })
        };

        let in_lines = claims
            .frequencies
            .iter()
            .flat_map(|line| line.claim.linear.names())
            .filter(|name| !is_stand_in(name));
        let count = |name: &str| Some((name.to_owned(), in_values(&Polynomial::variable(name))?));
        let counts: IndexMap<String, Linear> = in_formulas.chain(in_lines).filter_map(count).collect();
        let line = |(number, formula): &(usize, Arc<BoundFormula>)| {
            let uses = formula.counts().iter().filter_map(|name| counts.get(name)).flat_map(Linear::uses);
            ClaimedLine {
                number: *number,
                formula: formula.clone(),
                free: uses.filter(|&index| index >= first_free).collect(),
            }
        };
        let times = claims.times.iter().map(|time| {
            let claimed = match &time.claim.nonlinear {
                Some(formula) if formula.counts().iter().all(|name| counts.contains_key(name)) => {
                    ClaimedFormula::Nonlinear(formula.clone())
                }
                Some(_) => return None,
                None => ClaimedFormula::Linear(in_values(&time.claim.linear)?),
            };
            Some(ClaimedTime {
                claimed,
                conditions: time.conditions.iter().map(in_values).collect::<Option<_>>()?,
            })
        });
        NonlinearChecker {
            lines: formulas.values().map(line).collect(),
            times: times.collect(),
            free: first_free..first_free + free.len(),
            counts,
            work: Cell::new(0),
            excess_work: Cell::new(0),
        }
    }

    /// The counts that only the search can give.
    pub fn searched_counts(&self) -> impl Iterator<Item = (&String, &Linear)> {
        self.counts.iter().filter(|(_, count)| count.uses().any(|index| self.free.contains(&index)))
    }

    /// One frequency for each different formula.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.lines.iter().map(|line| line.number)
    }

    pub fn checks_time(&self, claim: usize) -> bool {
        self.times[claim].is_some()
    }

    pub fn check(&self, pass: &Pass) -> NonlinearResult {
        let CountSearch { mut solutions, is_cut_short, .. } = self.search(pass, None);
        let failure =
            |outcome: NonlinearResult| if is_cut_short { NonlinearResult::Undecided } else { outcome };
        if solutions.is_empty() {
            return failure(NonlinearResult::WrongFrequency);
        }
        // A time claim must not choose among the solutions, or it could make its own counts.
        let unique_value = |(_, count): (&String, &Linear)| {
            if is_cut_short {
                return None;
            }
            let first = count.count(&solutions[0])?;
            solutions.iter().all(|values| count.count(values) == Some(first)).then_some(first)
        };
        let searched_counts = self.searched_counts().map(unique_value).collect();
        for (number, time) in self.times.iter().enumerate() {
            solutions.retain(|values| {
                time.as_ref().is_none_or(|time| self.time_holds(time, values, pass.times[number]))
            });
            if solutions.is_empty() {
                return failure(NonlinearResult::WrongTime(number));
            }
        }
        NonlinearResult::Holds(searched_counts)
    }

    /// Whether the other lines have a solution, if the formula of one line is left out.
    pub fn holds_without(&self, line: usize, pass: &Pass) -> bool {
        !self.search(pass, Some(line)).solutions.is_empty()
    }

    /// The value that the other lines give the formula of one line, if they give it just one.
    pub fn claimed_value(&self, line: usize, pass: &Pass) -> Option<Real> {
        let formula = &self.lines.iter().find(|other| other.number == line)?.formula;
        let solutions = self.search(pass, Some(line)).solutions;
        let first = self.value(formula, solutions.first()?)?;
        let is_same = |values: &Vec<u64>| {
            self.value(formula, values).is_some_and(|value| value.compare(&first).is_eq())
        };
        solutions.iter().all(is_same).then_some(first)
    }

    fn search(&self, pass: &Pass, left_out: Option<usize>) -> CountSearch<'_> {
        let began = self.work.get();
        let work_limit =
            began + if self.excess_work.get() < MAX_EXCESS_WORK { FULL_WORK } else { REDUCED_WORK };
        let up_to = |scan_limit: u64| {
            let mut values = pass.counts.clone();
            values.resize(self.free.end, 0);
            let mut search = CountSearch {
                checker: self,
                lines: self.lines.iter().filter(|line| Some(line.number) != left_out).collect(),
                scan_limit,
                values,
                unset: self.free.clone().collect(),
                solutions: Vec::new(),
                work_limit,
                is_cut_short: false,
                has_scanned: false,
            };
            search.extend();
            search
        };
        let mut search = up_to(2 * pass.counts.iter().max().unwrap_or(&0) + SEARCH_RADIUS);
        if search.solutions.is_empty()
            && search.has_scanned
            && search.scan_limit < WIDE_SCAN_LIMIT
            && self.free.len() == 1
        {
            search = up_to(WIDE_SCAN_LIMIT);
        }
        self.excess_work.set(self.excess_work.get() + (self.work.get() - began).saturating_sub(REDUCED_WORK));
        search
    }

    /// `None` if a count is negative or a fraction, or the formula has no value.
    fn value(&self, formula: &BoundFormula, values: &[u64]) -> Option<Real> {
        let count = |name: &String| self.counts.get(name)?.count(values).map(|count| count as i64);
        let mut work = 0;
        let value =
            formula.value(formula.counts().iter().map(count).collect::<Option<Vec<i64>>>()?, &mut work);
        self.work.set(self.work.get() + work.min(FULL_WORK));
        value.ok()
    }

    fn equals(&self, formula: &BoundFormula, values: &[u64], measured: u64) -> bool {
        self.value(formula, values).is_some_and(|value| value.compare(&(measured as i64).into()).is_eq())
    }

    fn time_holds(&self, time: &ClaimedTime, values: &[u64], measured: u64) -> bool {
        !time.conditions.iter().all(|zero| zero.equals(values, 0))
            || match &time.claimed {
                ClaimedFormula::Linear(claimed) => claimed.equals(values, measured),
                ClaimedFormula::Nonlinear(formula) => self.equals(formula, values, measured),
            }
    }
}

/// A search for the free counts of one pass, one count after another.
struct CountSearch<'a> {
    checker: &'a NonlinearChecker,
    lines: Vec<&'a ClaimedLine>,
    /// How far a count is tried if no line says where to look.
    scan_limit: u64,
    values: Vec<u64>,
    unset: BTreeSet<usize>,
    solutions: Vec<Vec<u64>>,
    /// The value of `Nonlinear::work` at which it gives up.
    work_limit: u64,
    is_cut_short: bool,
    /// Whether some count was tried up to `widest`.
    has_scanned: bool,
}

impl CountSearch<'_> {
    fn unset_in(&self, line: &ClaimedLine) -> usize {
        line.free.intersection(&self.unset).count()
    }

    /// Finds the solutions that agree with the counts set so far.
    fn extend(&mut self) {
        self.checker.work.set(self.checker.work.get() + STEP_WORK);
        let holds = |line: &&ClaimedLine| {
            self.unset_in(line) > 0
                || self.checker.equals(&line.formula, &self.values, self.values[line.number])
        };
        if !self.lines.iter().all(holds) {
            return;
        }
        // A count that is the last unknown of some line has the fewest candidates.
        let last_unknowns = self
            .lines
            .iter()
            .filter(|line| self.unset_in(line) == 1)
            .flat_map(|line| line.free.intersection(&self.unset));
        let Some(&index) = last_unknowns.chain(&self.unset).next() else {
            if self.checker.searched_counts().all(|(_, count)| count.count(&self.values).is_some()) {
                self.solutions.push(self.values.clone());
            }
            return;
        };
        let candidates = self.candidates(index);
        self.unset.remove(&index);
        for candidate in candidates {
            if self.checker.work.get() > self.work_limit || self.solutions.len() > MAX_SOLUTIONS {
                self.is_cut_short = true;
                break;
            }
            self.values[index] = candidate;
            self.extend();
        }
        self.unset.insert(index);
    }

    /// The likeliest come first.
    fn candidates(&mut self, index: usize) -> IndexSet<u64> {
        let users = self.lines.iter().copied().filter(|line| line.free.contains(&index));
        let determining_lines: Vec<&ClaimedLine> = users.filter(|line| self.unset_in(line) == 1).collect();
        let (mut candidates, mut is_narrowed): (IndexSet<u64>, bool) = ((0..=SEARCH_RADIUS).collect(), false);
        for line in determining_lines {
            for is_rising in [true, false] {
                let Some(first) = self.first_reaching(line, index, is_rising) else { continue };
                let equal_values = (first..first + MAX_EQUAL_VALUES)
                    .take_while(|&x| self.excess(line, index, x) == Some(0.0))
                    .count() as u64;
                self.is_cut_short |= equal_values == MAX_EQUAL_VALUES;
                candidates.extend(first.saturating_sub(SEARCH_RADIUS)..=first + equal_values + SEARCH_RADIUS);
                is_narrowed |= !line.formula.has_remainder()
                    && self.is_monotonic(line, index, first + equal_values, is_rising);
            }
        }
        if !is_narrowed {
            self.has_scanned = true;
            self.is_cut_short |= self.scan_limit > MAX_SCAN_LIMIT;
            candidates.extend(0..=self.scan_limit.min(MAX_SCAN_LIMIT));
        }
        candidates
    }

    /// Whether a line's formula seems to rise, or fall, all the way: past its count at `beyond`, and far on.
    fn is_monotonic(&mut self, line: &ClaimedLine, index: usize, beyond: u64, is_rising: bool) -> bool {
        let around = beyond.saturating_sub(SEARCH_RADIUS)..=beyond + SEARCH_RADIUS;
        let far = (1..=SEARCH_RADIUS).map(|times| beyond + times * (beyond + SEARCH_RADIUS));
        let excesses: Vec<f64> = around.chain(far).filter_map(|x| self.excess(line, index, x)).collect();
        let excesses: Vec<f64> =
            excesses.into_iter().map(|excess| if is_rising { excess } else { -excess }).collect();
        let is_defined_far_beyond =
            self.excess(line, index, (SEARCH_RADIUS + 1) * (beyond + SEARCH_RADIUS)).is_some();
        excesses.is_sorted() && excesses.last().is_some_and(|&last| last > 0.0) && is_defined_far_beyond
    }

    /// By how much a line's formula is above its measured count, with `x` for one free count.
    fn excess(&mut self, line: &ClaimedLine, index: usize, x: u64) -> Option<f64> {
        if self.checker.work.get() > self.work_limit {
            self.is_cut_short = true;
            return None;
        }
        self.values[index] = x;
        Some(self.checker.value(&line.formula, &self.values)?.to_f64() - self.values[line.number] as f64)
    }

    /// The least x at which a line's formula has risen, or fallen, to its count. It is found by doubling and halving.
    fn first_reaching(&mut self, line: &ClaimedLine, index: usize, is_rising: bool) -> Option<u64> {
        let mut has_reached = |x: u64| {
            self.excess(line, index, x).is_some_and(|excess| excess == 0.0 || (excess > 0.0) == is_rising)
        };
        let mut high = std::iter::successors(Some(0), |x| Some(2 * x + 1))
            .take_while(|&x| x < LARGEST_COUNT)
            .find(|&x| has_reached(x))?;
        let mut low = high / 2;
        while low + 1 < high {
            let middle = low + (high - low) / 2;
            if has_reached(middle) { high = middle } else { low = middle }
        }
        Some(high)
    }
}
