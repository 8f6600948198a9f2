//! Checking passes one by one, and what they add up to.

use rustc_hash::FxHashMap;

use super::equations::{Equations, PassResult, SharedNameMismatch};
use super::pass::Pass;
use super::proof::Proof;
use crate::formula::linear::Linear;
use crate::machine::Machine;
use crate::spec::claims::Claims;

/// Every pass is checked. To say what is wrong, this many different ones are kept that hold,
/// and as many that do not.
const KEPT_PASSES: usize = 200;
/// The results of further passes are remembered, up to this many counts in all.
const MAX_CACHED_COUNTS: usize = 1 << 16;

/// What the passes add up to.
#[derive(Clone, Debug, Default)]
pub struct Totals {
    pub passes: u64,
    pub failed_passes: u64,
    pub undecided_passes: u64,
    /// For each time claim, over the passes of its case.
    pub times: Vec<u64>,
    /// For each condition of the proof, the passes that break it. They are among `passes`, and are not checked.
    pub excluded: Vec<u64>,
    /// For each frequency, whether its line has run in a pass that was checked.
    pub has_run: Vec<bool>,
    /// One for each count that has not always been the number whose name it has.
    pub shared_name_mismatches: Vec<SharedNameMismatch>,
    /// Whether a run has written an instruction that the proof takes to be fixed.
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

    /// The passes that the claims are about.
    pub fn checked_passes(&self) -> u64 {
        self.passes - self.excluded.iter().sum::<u64>()
    }

    /// Keeps the least difference for each name, so that the result does not depend on the order of the runs.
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
    /// Some passes that hold, and some that do not.
    pub kept: [Vec<Pass>; 2],
    /// The sum of each count of `Equations::found`, if every pass has determined it.
    pub searched_counts: Vec<Option<u64>>,
    /// Most passes are like an earlier one, and need no more checking.
    results: FxHashMap<Pass, PassResult>,
}

impl PassTally {
    pub fn new(claims: &Claims, proof: &Proof) -> PassTally {
        let equations = Equations::new(claims, &[]);
        PassTally {
            searched_counts: vec![Some(0); equations.found().len()],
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

    /// `waiting` earlier passes have yet to be added with `repeat`. A pass in which no line ran is none.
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

    /// Compares the counts with the sizes that are in cells. Passes with equal counts may differ in those sizes.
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

    /// For a pass that is not known to be like an earlier one.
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

    /// Counts a pass that has been added so many times more.
    pub fn repeat(&mut self, pass: &Pass, times: u64) {
        if times > 0 && pass.counts.iter().any(|&count| count > 0) {
            let result = self.results.get(pass).cloned().unwrap_or_else(|| self.check(pass));
            self.totals.add(&self.equations, pass, &result, times);
        }
    }
}
