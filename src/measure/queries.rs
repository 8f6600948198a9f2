//! The statistics of an expression, such as `C+A`, in the runs that meet some conditions.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::formula::bound::BoundFormula;
use crate::formula::real::Real;
use crate::stats::moments::Moments;

/// Pending runs are evaluated once they have this many different lists of values, so that memory does not
/// grow.
const MAX_PENDING: usize = 1 << 14;

/// A formula in the values of a run.
pub struct RunFormula {
    pub formula: BoundFormula,
    /// The index of each of the formula's counts among the values.
    pub value_indices: Vec<usize>,
}

impl RunFormula {
    fn value(&self, values: &[i64]) -> Result<Real, String> {
        self.formula.value(self.value_indices.iter().map(|&index| values[index]), &mut 0)
    }
}

/// A condition on a run. It is met if comparing `difference` with zero gives one of the `allowed` results.
pub struct RunCondition {
    pub difference: RunFormula,
    pub allowed: &'static [Ordering],
}

pub struct StatisticQuery {
    pub quantity: RunFormula,
    pub conditions: Vec<RunCondition>,
}

/// A run in which a query has no value, for example because it divides by zero.
pub struct UndefinedValue {
    pub input: u64,
    pub why: String,
}

/// The statistics that a query asks for; `Ok(None)` if no run meets its conditions.
pub type QueryResult = Result<Option<Moments>, UndefinedValue>;

impl StatisticQuery {
    fn evaluate(&self, values: &[i64], runs: EqualRuns) -> QueryResult {
        let moments = || {
            for RunCondition { difference, allowed } in &self.conditions {
                if !allowed.contains(&difference.value(values)?.compare(&0.into())) {
                    return Ok(None);
                }
            }
            Moments::of(self.quantity.value(values)?, runs.first_input, runs.count).map(Some)
        };
        moments().map_err(|why| UndefinedValue { input: runs.first_input, why })
    }
}

fn merged(ours: QueryResult, theirs: QueryResult) -> QueryResult {
    match (ours, theirs) {
        (Ok(Some(ours)), Ok(Some(theirs))) => {
            let input = ours.max.input;
            ours.merged(theirs).map(Some).map_err(|why| UndefinedValue { input, why })
        }
        (Ok(ours), Ok(theirs)) => Ok(ours.or(theirs)),
        (Err(ours), Err(theirs)) => Err(std::cmp::min_by_key(ours, theirs, |undefined| undefined.input)),
        (Err(undefined), _) | (_, Err(undefined)) => Err(undefined),
    }
}

#[derive(Clone, Copy)]
struct EqualRuns {
    first_input: u64,
    count: u64,
}

/// Accumulates the results of some queries, run by run. Exact arithmetic is slow, so runs with the same
/// values are grouped before they are evaluated.
pub struct QueryResults {
    queries: Arc<[StatisticQuery]>,
    pending: FxHashMap<Vec<i64>, EqualRuns>,
    /// `results` covers the runs since the end of the latest cluster, and `clustered` covers the earlier
    /// runs.
    results: Vec<QueryResult>,
    clustered: Vec<QueryResult>,
}

impl QueryResults {
    pub fn new(queries: Arc<[StatisticQuery]>) -> QueryResults {
        QueryResults {
            results: queries.iter().map(|_| Ok(None)).collect(),
            clustered: queries.iter().map(|_| Ok(None)).collect(),
            pending: FxHashMap::default(),
            queries,
        }
    }

    /// Adds `count` runs that have these values. `input` is the first of their inputs.
    #[inline]
    pub fn add(&mut self, values: &[i64], input: u64, count: u64) {
        if self.queries.is_empty() {
            return;
        }
        match self.pending.get_mut(values) {
            Some(runs) => {
                *runs = EqualRuns { first_input: runs.first_input.min(input), count: runs.count + count }
            }
            None => drop(self.pending.insert(values.to_vec(), EqualRuns { first_input: input, count })),
        }
        if self.pending.len() >= MAX_PENDING {
            self.evaluate_pending();
        }
    }

    fn evaluate_pending(&mut self) {
        for (values, runs) in self.pending.drain() {
            for (query, result) in self.queries.iter().zip(&mut self.results) {
                *result = merged(std::mem::replace(result, Ok(None)), query.evaluate(&values, runs));
            }
        }
    }

    /// Makes the runs since the last call a cluster.
    pub fn end_cluster(&mut self) {
        self.evaluate_pending();
        for (result, all) in self.results.iter_mut().zip(&mut self.clustered) {
            let cluster = std::mem::replace(result, Ok(None)).map(|moments| moments.map(Moments::clustered));
            *all = merged(std::mem::replace(all, Ok(None)), cluster);
        }
    }

    pub fn merge(&mut self, other: QueryResults) {
        self.clustered = merged_each(std::mem::take(&mut self.clustered), other.finish());
    }

    /// Returns one result for each query.
    pub fn finish(mut self) -> Vec<QueryResult> {
        self.evaluate_pending();
        merged_each(self.clustered, self.results)
    }
}

fn merged_each(ours: Vec<QueryResult>, theirs: Vec<QueryResult>) -> Vec<QueryResult> {
    ours.into_iter().zip(theirs).map(|(ours, theirs)| merged(ours, theirs)).collect()
}
