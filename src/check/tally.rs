//! Checking passes one by one, and adding up the results.

use rustc_hash::FxHashMap;

use super::equations::{Equations, PassResult, SharedNameMismatch};
use super::pass::Pass;
use super::proof::Proof;
use crate::formula::linear::Linear;
use crate::machine::Machine;
use crate::spec::claims::Claims;

/// Every pass is checked, but only some are kept for explaining errors: at most this many different passes
/// that hold, and as many that fail.
const KEPT_PASSES: usize = 200;
/// The results of further passes are cached, until the cached passes have this many counts in total.
const MAX_CACHED_COUNTS: usize = 1 << 16;

/// The totals over all passes.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    pub passes: u64,
    pub failed_passes: u64,
    pub undecided_passes: u64,
    /// For each time claim, the total time of the passes that its `if` selects.
    pub times: Vec<u64>,
    /// For each condition of the proof, how many passes break it. They are included in `passes`, but are not
    /// checked.
    pub excluded: Vec<u64>,
    /// For each frequency, whether its line has run in a pass that was checked.
    pub has_run: Vec<bool>,
    /// One mismatch for each count that has ever differed from the program's number of the same name.
    pub shared_name_mismatches: Vec<SharedNameMismatch>,
    /// Whether a run has overwritten an instruction that the proof assumes is fixed.
    pub has_overwritten_code: bool,
}

impl Totals {
    pub fn merge(&mut self, other: &Totals) {
        self.passes += other.passes;
        self.failed_passes += other.failed_passes;
        self.undecided_passes += other.undecided_passes;
        for (ours, theirs) in [(&mut self.times, &other.times), (&mut self.excluded, &other.excluded)] {
            ours.resize(theirs.len().max(ours.len()), 0);
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours += theirs);
        }
        self.has_run.resize(other.has_run.len().max(self.has_run.len()), false);
        self.has_run.iter_mut().zip(&other.has_run).for_each(|(ours, theirs)| *ours |= theirs);
        other.shared_name_mismatches.iter().cloned().for_each(|mismatch| self.record_mismatch(mismatch));
        self.has_overwritten_code |= other.has_overwritten_code;
    }

    /// Returns the number of passes that the claims apply to.
    pub fn checked_passes(&self) -> u64 {
        self.passes - self.excluded.iter().sum::<u64>()
    }

    /// Keeps the smallest mismatch for each name, so that the result does not depend on the order of the
    /// runs.
    fn record_mismatch(&mut self, new: SharedNameMismatch) {
        let size = |mismatch: &SharedNameMismatch| (mismatch.value, mismatch.count.clone());
        match self.shared_name_mismatches.iter_mut().find(|old| old.shared_name.name == new.shared_name.name)
        {
            Some(old) if size(&new) < size(old) => *old = new,
            Some(_) => {}
            None => self.shared_name_mismatches.push(new),
        }
    }

    #[inline]
    fn add(&mut self, equations: &Equations, pass: &Pass, result: &PassResult, passes: u64) {
        self.passes += passes;
        if let Some(condition) = result.broken_condition {
            self.excluded[condition] += passes;
            return;
        }
        self.failed_passes += u64::from(result.fails) * passes;
        self.undecided_passes += u64::from(result.is_undecided) * passes;
        for (claim, (total, time)) in self.times.iter_mut().zip(&pass.times).enumerate() {
            *total += if equations.is_in_case(claim, pass) { time * passes } else { 0 };
        }
    }
}

pub struct PassTally {
    pub equations: Equations,
    /// For each condition of the proof, how often a pass breaks it.
    conditions: Vec<Linear>,
    pub totals: Totals,
    /// Some passes that hold (index 0), and some that fail (index 1).
    pub kept: [Vec<Pass>; 2],
    /// The sum of each count in `Equations::searched_counts`, if every pass has determined that count.
    pub searched_counts: Vec<Option<u64>>,
    /// A cache of results. Most passes equal an earlier pass, and need not be checked again.
    results: FxHashMap<Pass, PassResult>,
}

impl PassTally {
    pub fn new(claims: &Claims, proof: &Proof) -> PassTally {
        let equations = Equations::new(claims, &[]);
        PassTally {
            searched_counts: vec![Some(0); equations.searched_counts().len()],
            equations,
            conditions: proof.conditions.iter().map(|condition| condition.taken.clone()).collect(),
            totals: Totals {
                times: vec![0; claims.times.len()],
                excluded: vec![0; proof.conditions.len()],
                has_run: vec![false; claims.frequencies.len()],
                ..Totals::default()
            },
            kept: Default::default(),
            results: FxHashMap::default(),
        }
    }

    /// Checks and counts a pass, unless no annotated line ran in it. `pending_repeats` is the number of
    /// earlier passes that have yet to be added with `repeat`.
    pub fn add(&mut self, pass: &Pass, pending_repeats: u64) {
        if pass.counts.iter().all(|&count| count == 0) {
            return;
        }
        let new;
        let result = match self.results.get(pass) {
            Some(known) => known,
            None => {
                new = self.check(pass);
                let kept = &mut self.kept[usize::from(new.fails)];
                if kept.len() < KEPT_PASSES && new.broken_condition.is_none() {
                    kept.push(Pass { number: self.totals.passes + pending_repeats + 1, ..pass.clone() });
                    self.results.insert(pass.clone(), new.clone());
                } else if self.results.len() * pass.counts.len() < MAX_CACHED_COUNTS {
                    self.results.insert(pass.clone(), new.clone());
                }
                &new
            }
        };
        self.totals.add(&self.equations, pass, result, 1);
        for (i, sum) in self.searched_counts.iter_mut().enumerate() {
            *sum = sum.zip(result.searched_counts.get(i).copied().flatten()).map(|(sum, count)| sum + count);
        }
    }

    /// Compares the counts with the program's numbers that are stored in cells. This cannot be cached,
    /// because those numbers may differ between passes with equal counts.
    pub fn compare_with_cells(&mut self, pass: &Pass, machine: &Machine) {
        if pass.counts.iter().any(|&count| count > 0) && self.broken_condition(pass).is_none() {
            self.equations
                .shared_name_mismatches(pass, Some(machine))
                .for_each(|mismatch| self.totals.record_mismatch(mismatch));
        }
    }

    fn broken_condition(&self, pass: &Pass) -> Option<usize> {
        self.conditions.iter().position(|taken| !taken.equals(&pass.counts, 0))
    }

    /// Checks a pass whose result is not cached.
    fn check(&mut self, pass: &Pass) -> PassResult {
        let broken_condition = self.broken_condition(pass);
        if broken_condition.is_some() {
            return PassResult { broken_condition, ..PassResult::default() };
        }
        self.totals.has_run.iter_mut().zip(&pass.counts).for_each(|(has_run, &count)| *has_run |= count > 0);
        self.equations
            .shared_name_mismatches(pass, None)
            .for_each(|mismatch| self.totals.record_mismatch(mismatch));
        self.equations.check(pass)
    }

    /// Counts `times` more repeats of a pass that has already been added.
    pub fn repeat(&mut self, pass: &Pass, times: u64) {
        if times > 0 && pass.counts.iter().any(|&count| count > 0) {
            let result = self.results.get(pass).cloned().unwrap_or_else(|| self.check(pass));
            self.totals.add(&self.equations, pass, &result, times);
        }
    }
}
