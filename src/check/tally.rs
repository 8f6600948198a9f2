//! Checking passes one by one, and what they add up to.

use rustc_hash::FxHashMap;

use super::equations::{Equations, PassResult};
use super::pass::Pass;
use crate::spec::claims::Claims;

/// Every pass is checked. To say what is wrong, this many different ones are kept that hold,
/// and as many that do not.
const KEPT_PASSES: usize = 200;
/// The results of further passes are remembered, up to this many counts in all.
const MOST_REMEMBERED: usize = 1 << 16;

/// What the passes add up to.
#[derive(Clone, Default)]
pub struct Totals {
    pub passes: u64,
    pub failed_passes: u64,
    pub undecided_passes: u64,
    /// For each time claim, over the passes of its case.
    pub times: Vec<u64>,
}

impl Totals {
    pub fn merge(&mut self, other: &Totals) {
        self.passes += other.passes;
        self.failed_passes += other.failed_passes;
        self.undecided_passes += other.undecided_passes;
        self.times.resize(other.times.len().max(self.times.len()), 0);
        self.times.iter_mut().zip(&other.times).for_each(|(ours, theirs)| *ours += theirs);
    }

    #[inline]
    fn add(&mut self, equations: &Equations, pass: &Pass, result: &PassResult, passes: u64) {
        self.passes += passes;
        self.failed_passes += u64::from(result.fails) * passes;
        self.undecided_passes += u64::from(result.is_undecided) * passes;
        for (claim, (total, time)) in self.times.iter_mut().zip(&pass.times).enumerate() {
            *total += if equations.is_its_case(claim, pass) { time * passes } else { 0 };
        }
    }
}

pub struct PassTally {
    pub equations: Equations,
    pub totals: Totals,
    /// Some passes that hold, and some that do not.
    pub kept: [Vec<Pass>; 2],
    /// The sum of each count of `Equations::found`, if every pass has determined it.
    pub found: Vec<Option<u64>>,
    /// Most passes are like an earlier one, and need no more checking.
    results: FxHashMap<Pass, PassResult>,
}

impl PassTally {
    pub fn new(claims: &Claims) -> PassTally {
        let equations = Equations::new(claims, &[]);
        PassTally {
            found: vec![Some(0); equations.found().len()],
            equations,
            totals: Totals { times: vec![0; claims.times.len()], ..Totals::default() },
            kept: Default::default(),
            results: FxHashMap::default(),
        }
    }

    /// `waiting` earlier passes have yet to be added with `repeat`. A pass in which no line ran is none.
    pub fn add(&mut self, pass: &Pass, waiting: u64) {
        if pass.counts.iter().all(|&count| count == 0) {
            return;
        }
        let new;
        let result = match self.results.get(pass) {
            Some(known) => known,
            None => {
                new = self.equations.check(pass);
                let kept = &mut self.kept[usize::from(new.fails)];
                if kept.len() < KEPT_PASSES {
                    kept.push(Pass { number: self.totals.passes + waiting + 1, ..pass.clone() });
                    self.results.insert(pass.clone(), new.clone());
                } else if self.results.len() * pass.counts.len() < MOST_REMEMBERED {
                    self.results.insert(pass.clone(), new.clone());
                }
                &new
            }
        };
        self.totals.add(&self.equations, pass, result, 1);
        for (i, sum) in self.found.iter_mut().enumerate() {
            *sum = sum.zip(result.found.get(i).copied().flatten()).map(|(sum, count)| sum + count);
        }
    }

    /// Counts a pass that has been added so many times more.
    pub fn repeat(&mut self, pass: &Pass, times: u64) {
        if times > 0 && pass.counts.iter().any(|&count| count > 0) {
            let result = self.results.get(pass).cloned().unwrap_or_else(|| self.equations.check(pass));
            self.totals.add(&self.equations, pass, &result, times);
        }
    }
}
