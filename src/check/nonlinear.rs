//! Checking a pass against frequencies that are not linear, such as ⌊(C−S+2)/2⌋.
//!
//! The linear lines determine most counts. Any other count is *free*, and is found by trying whole numbers.
//! If the formula of one of its lines is monotonic, only the numbers near the point where that formula
//! reaches its measured value are tried. Otherwise all the numbers up to a limit are scanned.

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
use crate::spec::claims::{Claims, is_nonlinear_placeholder};

/// How many values are tried on each side of a likely value.
const SEARCH_RADIUS: u64 = 16;
/// A formula such as ⌊lg C⌋ has the same value for many C. At most this many of those C are tried.
const MAX_EQUAL_VALUES: u64 = 256;
/// The limit of a second scan, which is made if there is only one free count and the first scan finds
/// nothing.
const WIDE_SCAN_LIMIT: u64 = 20_000;
const MAX_SOLUTIONS: usize = 300;
/// No scan goes beyond this value.
const MAX_SCAN_LIMIT: u64 = 100_000;
/// The work allowed for one search, in the evaluator's units. It takes under a second.
const FULL_WORK: u64 = 1 << 30;
/// The work allowed for each search after `MAX_EXCESS_WORK` is used up.
const REDUCED_WORK: u64 = 1 << 23;
/// The total by which searches may exceed `REDUCED_WORK`.
const MAX_EXCESS_WORK: u64 = 1 << 29;
/// The work charged for trying one value, even if no formula is evaluated for it.
const STEP_WORK: u64 = 500;
const LARGEST_COUNT: u64 = 1 << 40;

pub enum NonlinearResult {
    /// The pass holds. The list has the value of each count in `NonlinearChecker::searched_counts`, if all
    /// the solutions agree on that value.
    Holds(Vec<Option<u64>>),
    /// No whole numbers make the frequencies equal their measured counts.
    WrongFrequency,
    /// The frequencies have solutions, but no solution satisfies the time claim with this index.
    WrongTime(usize),
    /// The search reached one of its limits before it could decide.
    Undecided,
}

struct ClaimedLine {
    /// The line's index in the frequencies.
    number: usize,
    formula: Arc<BoundFormula>,
    /// The indices, in the values, of the free counts that the formula depends on.
    free: BTreeSet<usize>,
}

enum ClaimedFormula {
    Linear(Linear),
    Nonlinear(Arc<BoundFormula>),
}

struct ClaimedTime {
    claimed: ClaimedFormula,
    /// The formulas that are zero in the passes that the claim's `if` selects.
    conditions: Vec<Linear>,
}

/// Checks passes against the nonlinear claims. The *values* of a pass are the measured count of each line,
/// followed by a number for each free count.
pub struct NonlinearChecker {
    /// One line for each different nonlinear formula.
    lines: Vec<ClaimedLine>,
    /// Each time claim, or `None` if it cannot be computed from the values.
    times: Vec<Option<ClaimedTime>>,
    /// Each named count that can be computed from the values.
    counts: IndexMap<String, Linear>,
    /// The indices of the free counts in the values.
    free: std::ops::Range<usize>,
    /// The work of all searches so far.
    work: Cell<u64>,
    /// The part of that work by which searches exceeded `REDUCED_WORK`.
    excess_work: Cell<u64>,
}

impl NonlinearChecker {
    /// `solution` must be the solution of the linear frequencies.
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
            .filter(|name| !is_nonlinear_placeholder(name));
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

    /// Returns the counts that only the search can find.
    pub fn searched_counts(&self) -> impl Iterator<Item = (&String, &Linear)> {
        self.counts.iter().filter(|(_, count)| count.uses().any(|index| self.free.contains(&index)))
    }

    /// Returns the index of one frequency for each different nonlinear formula.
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
        // The counts are reported before the time claims filter the solutions. Otherwise a time claim could
        // choose the counts that make it true.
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

    /// Returns the value of one line's formula, if all the solutions of the other lines give it the same
    /// value.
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

    /// Evaluates a formula. Returns `None` if a count is negative or a fraction, or if the formula is
    /// undefined.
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
    /// The largest value that is tried for a count if no line narrows the search.
    scan_limit: u64,
    values: Vec<u64>,
    unset: BTreeSet<usize>,
    solutions: Vec<Vec<u64>>,
    /// The value of `NonlinearChecker::work` at which the search stops.
    work_limit: u64,
    is_cut_short: bool,
    /// Whether some count was scanned up to `scan_limit`.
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
        // Prefer a count that is the last unknown of some line, because it has the fewest candidates.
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

    /// Returns the values to try for a free count, the most likely first.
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

    /// Whether a line's formula seems to keep rising, or falling, past its measured count. It is sampled
    /// around the value `beyond` and far above it.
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

    /// Returns a line's formula minus its measured count, when the free count at `index` is `x`.
    fn excess(&mut self, line: &ClaimedLine, index: usize, x: u64) -> Option<f64> {
        if self.checker.work.get() > self.work_limit {
            self.is_cut_short = true;
            return None;
        }
        self.values[index] = x;
        Some(self.checker.value(&line.formula, &self.values)?.to_f64() - self.values[line.number] as f64)
    }

    /// Returns the least value of a free count at which a line's formula has risen, or fallen, to its
    /// measured count. It is found by doubling and then bisection.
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
