//! The values that are read from one run, and their sums over many runs.

use std::collections::BTreeMap;

use super::expectations::ExpectResult;
use super::queries::QueryResults;
use crate::check::tally::Totals;
use crate::flow::recorded::Flow;
use crate::machine::Machine;
use crate::stats::blocks::SampleBlocks;
use crate::stats::tally::{Histogram, Tally};

/// The value of a count that a run does not determine.
pub const UNDETERMINED: i64 = -1;
/// The limit on the rows that `--by` may split one row into. One extra part is kept, to detect that the limit
/// is exceeded.
pub const MAX_PARTS: usize = 1000;

/// What is read from one run.
#[derive(Clone, Default)]
pub struct RunValues {
    /// In the order of the `ValueLayout`. The last value is the time.
    pub values: Vec<i64>,
    /// The index of the run's exit among the machine's exits.
    pub exit: Option<usize>,
    pub passes: u64,
    /// Whether a frequency or a time claim failed.
    pub has_failed: bool,
    /// Whether only annotated lines ran, at their usual times.
    pub time_matches_frequencies: bool,
    /// Whether the run is a miss that ended at OVERFLOW.
    pub has_overflowed: bool,
}

/// The sums over some runs.
pub struct RunSums {
    /// In the order of the `ValueLayout`.
    pub tallies: Vec<Tally>,
    pub histogram: Histogram,
    /// The times of a sample.
    pub blocks: SampleBlocks,
    /// How many runs took each of the machine's exits.
    pub exits: Vec<u64>,
    /// The number of runs in which a frequency or a time claim failed, and the first of their inputs.
    pub failed: u64,
    pub first_failed: Option<u64>,
    pub checked: Totals,
    /// Whether every run was a single pass; and whether every run executed only annotated lines, at their
    /// usual times.
    pub is_one_pass: bool,
    pub time_matches_frequencies: bool,
    pub overflows: u64,
    pub flow: Option<TotalFlow>,
    pub query_results: QueryResults,
    /// The sweep fills this in when its runs are done.
    pub expectations: Vec<ExpectResult>,
    /// Separate sums for each combination of the values at the indices `split_by`.
    pub parts: BTreeMap<Vec<i64>, RunSums>,
    pub split_by: Vec<usize>,
}

/// The flow graph of some runs, with a machine that holds their total counts.
pub struct TotalFlow {
    pub flow: Flow,
    pub counts: Machine,
}

impl RunSums {
    pub fn new(values: usize, exits: usize, query_results: QueryResults) -> RunSums {
        RunSums {
            tallies: vec![Tally::EMPTY; values],
            histogram: Histogram::default(),
            blocks: SampleBlocks::default(),
            exits: vec![0; exits],
            failed: 0,
            first_failed: None,
            checked: Totals::default(),
            is_one_pass: true,
            time_matches_frequencies: true,
            overflows: 0,
            flow: None,
            query_results,
            expectations: Vec::new(),
            parts: BTreeMap::new(),
            split_by: Vec::new(),
        }
    }

    /// Adds `runs` runs that have the same values. `input` is the first of their inputs.
    #[inline]
    pub fn add(&mut self, run_values: &RunValues, input: u64, runs: u64) {
        for (tally, &value) in self.tallies.iter_mut().zip(&run_values.values) {
            tally.add(value, input, runs);
        }
        self.query_results.add(&run_values.values, input, runs);
        self.histogram.add(run_values.values[run_values.values.len() - 1] as u64, runs);
        if let Some(exit) = run_values.exit {
            self.exits[exit] += runs;
        }
        if run_values.has_failed {
            self.failed += runs;
            self.first_failed = Some(self.first_failed.map_or(input, |first| first.min(input)));
        }
        self.is_one_pass &= run_values.passes == 1;
        self.time_matches_frequencies &= run_values.time_matches_frequencies;
        self.overflows += u64::from(run_values.has_overflowed) * runs;
        if !self.split_by.is_empty() && self.parts.len() <= MAX_PARTS {
            self.part(self.split_by.iter().map(|&index| run_values.values[index]).collect())
                .add(run_values, input, runs);
        }
    }

    fn part(&mut self, values: Vec<i64>) -> &mut RunSums {
        let new =
            || RunSums::new(self.tallies.len(), self.exits.len(), QueryResults::new(Default::default()));
        self.parts.entry(values).or_insert_with(new)
    }

    pub fn runs(&self) -> u64 {
        self.tallies[0].runs
    }

    /// Ends one input of a sample. The runs since the last call were the searches in that input's structure.
    pub fn end_structure(&mut self, input: u64) {
        let (time, runs) = self.tallies[self.tallies.len() - 1].unfinished_cluster();
        self.blocks.add(input, time as u64, runs);
        self.tallies.iter_mut().for_each(Tally::end_cluster);
        self.query_results.end_cluster();
        self.parts.values_mut().for_each(|part| part.end_structure(input));
    }

    pub fn add_flow(&mut self, theirs: TotalFlow) {
        match &mut self.flow {
            Some(ours) => {
                ours.flow.add(&theirs.flow, |cell| cell);
                ours.counts.add_counts(&theirs.counts, |cell| cell);
            }
            None => self.flow = Some(theirs),
        }
    }

    pub fn merge(&mut self, other: RunSums) {
        self.tallies.iter_mut().zip(&other.tallies).for_each(|(ours, theirs)| ours.merge(theirs));
        self.query_results.merge(other.query_results);
        self.histogram.merge(&other.histogram);
        self.blocks.merge(&other.blocks);
        self.exits.iter_mut().zip(other.exits).for_each(|(ours, theirs)| *ours += theirs);
        self.failed += other.failed;
        self.checked.merge(&other.checked);
        self.first_failed = self.first_failed.into_iter().chain(other.first_failed).min();
        self.is_one_pass &= other.is_one_pass;
        self.time_matches_frequencies &= other.time_matches_frequencies;
        self.overflows += other.overflows;
        other.parts.into_iter().for_each(|(values, part)| self.part(values).merge(part));
        other.flow.into_iter().for_each(|flow| self.add_flow(flow));
    }
}
