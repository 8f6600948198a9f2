//! Rebuilding policies, and the growth of a group under them (Larson and Ramakrishna).

use rayon::prelude::*;

use super::overflow_theory::no_overflow_by_size;
use crate::stats::distributions;

/// The largest acceptable chance that all the trials of a policy fail.
const RISK: f64 = 0.01;

/// How many functions to try at each number of pages. If they all fail, trials continue at the last number of
/// pages.
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    pub fewest_pages: usize,
    pub trials: Vec<usize>,
}

impl Policy {
    /// Returns the number of pages for each trial, followed by the number for all later trials.
    pub fn sizes(&self) -> Vec<usize> {
        let sizes =
            (self.fewest_pages..).zip(&self.trials).flat_map(|(m, &trials)| std::iter::repeat_n(m, trials));
        sizes.chain([self.fewest_pages + self.trials.len() - 1]).collect()
    }
}

/// The chance of each number of pages; the index is that number.
pub type PageDistribution = Vec<f64>;

pub fn mean(pages: &PageDistribution) -> f64 {
    pages.iter().enumerate().map(|(m, chance)| m as f64 * chance).sum()
}

pub struct PolicyAnalysis {
    b: usize,
    /// `chances[m][n]` is P(n,m,b), the chance that n keys overflow none of m pages.
    chances: Vec<Vec<f64>>,
    /// `chances_none_full[m][n]` is P(n,m,b−1), the chance that no page is full.
    chances_none_full: Vec<Vec<f64>>,
    /// The optimal policy for each number of keys.
    pub policies: Vec<Policy>,
    /// For a group that has grown to each number of keys: the distribution of its pages, and the chance that
    /// the next key causes a rebuild.
    pub grown: Vec<(PageDistribution, f64)>,
}

/// Returns the paper's m₁, the number of pages at which the load is about one half.
pub fn max_pages(n: usize, b: usize) -> usize {
    ((2 * n).saturating_sub(1) / b).max(1)
}

impl PolicyAnalysis {
    /// Analyses groups of up to `most` keys, pages of `b` records, and policies of `t` trials.
    pub fn new(most: usize, b: usize, t: usize) -> Result<PolicyAnalysis, String> {
        let no_pages: Vec<f64> = (0..=most + 1).map(|n| f64::from(n == 0)).collect();
        let [chances, chances_none_full] = [b, b - 1].map(|places| {
            let by_size = no_overflow_by_size(most + 1, places).take(max_pages(most + 1, b));
            std::iter::once(no_pages.clone()).chain(by_size).collect()
        });
        let mut analysis =
            PolicyAnalysis { b, chances, chances_none_full, policies: Vec::new(), grown: Vec::new() };
        if analysis.chance(most, max_pages(most, b)) < 0.01 {
            return Err(format!(
                "with pages of size {b}, a group of {most} keys seldom has a perfect function, even when \
                 its pages are half empty; use larger pages or smaller groups"
            ));
        }
        analysis.policies = (0..=most + 1)
            .into_par_iter()
            .map(|n| analysis.optimal_policy(n, t))
            .collect::<Result<_, _>>()?;
        let mut pages: PageDistribution = vec![0.0, 1.0];
        for n in 0..=most {
            let stays = |(m, &chance): (usize, &f64)| {
                if chance > 0.0 { chance * analysis.chance(n + 1, m) / analysis.chance(n, m) } else { 0.0 }
            };
            let mut next: PageDistribution = pages.iter().enumerate().map(stays).collect();
            let rehash = (1.0 - next.iter().sum::<f64>()).max(0.0);
            let (rebuilt, _) = analysis.outcome(n + 1, &analysis.policies[n + 1]);
            next.resize(rebuilt.len(), 0.0);
            next.iter_mut().zip(rebuilt).for_each(|(chance, rebuilt)| *chance += rehash * rebuilt);
            analysis.grown.push((std::mem::replace(&mut pages, next), rehash));
        }
        Ok(analysis)
    }

    pub fn chance(&self, n: usize, m: usize) -> f64 {
        self.chances[m][n]
    }

    /// Returns the distribution of the pages after a rebuild, and the chance that all the policy's trials
    /// fail.
    pub fn outcome(&self, n: usize, policy: &Policy) -> (PageDistribution, f64) {
        let (mut pages, mut failure) = (vec![0.0; policy.fewest_pages], 1.0);
        for (m, &trials) in (policy.fewest_pages..).zip(&policy.trials) {
            let still = failure * (1.0 - self.chance(n, m)).powi(trials as i32);
            pages.push(std::mem::replace(&mut failure, still) - still);
        }
        pages[policy.fewest_pages + policy.trials.len() - 1] += failure;
        (pages, failure)
    }

    /// Returns the policy with the fewest expected pages, among those whose chance of failure is at most
    /// `RISK`. If there is no such policy, returns the safest policy.
    fn optimal_policy(&self, n: usize, t: usize) -> Result<Policy, String> {
        let fewest_pages = n.div_ceil(self.b).max(1);
        let failures: Vec<f64> =
            (fewest_pages..=max_pages(n, self.b)).map(|m| 1.0 - self.chance(n, m)).collect();
        let trials = PolicySearch::run(&failures, t).ok_or_else(|| {
            format!(
                "it takes too long to find the optimal policy of {t} trials for {n} keys in pages of size \
                 {}; use fewer trials or larger pages",
                self.b
            )
        })?;
        Ok(Policy { fewest_pages, trials })
    }

    /// Returns each possible fraction of full pages in a group that has grown to `n` keys, with its chance.
    /// The mean is the paper's RH.
    ///
    /// For a given number of pages, all placements of the keys with no overflow are equally likely.
    pub fn full_pages(&self, n: usize) -> Vec<(f64, f64)> {
        let mut shares = Vec::new();
        for (m, &chance) in self.grown[n].0.iter().enumerate().filter(|&(_, &chance)| chance > 0.0) {
            // The chance that the first `full` pages each have b keys, times the number of ways to choose
            // `full` pages.
            let mut first = 1.0;
            for full in 0..=m.min(n / self.b) {
                let (keys, pages) = (n - full * self.b, m - full);
                let given = first * self.chances_none_full[pages][keys] / self.chance(n, m);
                shares.push((full as f64 / m as f64, chance * given));
                first *= distributions::binomial(self.b, keys, 1.0 / pages.max(1) as f64) * pages as f64
                    / (full + 1) as f64;
            }
        }
        shares
    }

    /// Returns the mean pages of a group and its chance of a rebuild, if group sizes have a Poisson
    /// distribution.
    pub fn file(&self, mean_keys: f64) -> (f64, f64) {
        let weighted = self
            .grown
            .iter()
            .enumerate()
            .map(|(n, (pages, rehash))| (distributions::poisson(n, mean_keys), mean(pages), rehash));
        weighted.fold((0.0, 0.0), |sum, (weight, pages, rehash)| {
            (sum.0 + weight * pages, sum.1 + weight * rehash)
        })
    }
}

/// Lagrange multipliers for the risk, in pages. Each gives a lower bound, and the best bound is used.
const PRICES: [f64; 12] = [0.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0, 2048.0, 8192.0];

/// A branch-and-bound search for the optimal policy.
///
/// It minimises the expected number of pages above the fewest possible. That number is a sum over every size
/// except the last, of the chance that all trials up to that size have failed.
struct PolicySearch<'a> {
    failures: &'a [f64],
    /// `bounds[size][trials left]` is the least value of the rest of that sum, for each of `PRICES`. Here the
    /// risk is not limited, but failing all the trials costs that price.
    bounds: Vec<Vec<[f64; PRICES.len()]>>,
    trials: Vec<usize>,
    best: (f64, Vec<usize>),
    budget: u32,
}

impl PolicySearch<'_> {
    fn run(failures: &[f64], t: usize) -> Option<Vec<usize>> {
        let last = failures.len() - 1;
        let mut bounds = vec![vec![[f64::MAX; PRICES.len()]; t + 1]; last + 1];
        bounds[last] =
            (0..=t).map(|left| PRICES.map(|price| price * failures[last].powi(left as i32))).collect();
        for (size, here) in (0..last).rev().flat_map(|size| (0..=t).map(move |here| (size, here))) {
            let fails = failures[size].powi(here as i32);
            for left in here..=t {
                let later = bounds[size + 1][left - here];
                for (bound, later) in bounds[size][left].iter_mut().zip(later) {
                    *bound = bound.min(fails * (1.0 + later));
                }
            }
        }
        let safest = [vec![0; last], vec![t]].concat();
        let mut search =
            PolicySearch { failures, bounds, trials: Vec::new(), best: (f64::MAX, safest), budget: 300_000 };
        search.extend(t, 1.0, 0.0)?;
        Some(search.best.1)
    }

    /// Tries every way to continue the current policy. Returns `None` if the budget runs out.
    fn extend(&mut self, left: usize, failure: f64, pages: f64) -> Option<()> {
        self.budget = self.budget.checked_sub(1)?;
        let (size, last) = (self.trials.len(), self.failures.len() - 1);
        if failure * self.failures[last].powi(left as i32) > RISK {
            return Some(());
        }
        if size == last {
            self.best = (pages, [&self.trials[..], &[left]].concat());
            return Some(());
        }
        let choice = |here: usize| {
            let after = failure * self.failures[size].powi(here as i32);
            let bounds = self.bounds[size + 1][left - here].into_iter().zip(PRICES);
            let rest = bounds.map(|(later, price)| after * later - price * RISK).fold(0.0, f64::max);
            (pages + after + rest, here, after)
        };
        let mut choices: Vec<(f64, usize, f64)> = (0..=left).map(choice).collect();
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (bound, here, failure) in choices {
            if bound >= self.best.0 - 1e-13 {
                break;
            }
            self.trials.push(here);
            self.extend(left - here, failure, pages + failure)?;
            self.trials.pop();
        }
        Some(())
    }
}
