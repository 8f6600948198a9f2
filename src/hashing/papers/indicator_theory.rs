//! The analysis of the hash indicator table (Du, Hsieh, Jea and Shieh).
//!
//! The paper counts the keys that are alone in a cell by an alternating sum, which needs big integers. This
//! code splits a round's keys into the keys that are alone in a cell and the keys that share a cell. So all
//! the terms are positive.

use std::collections::HashMap;

use crate::stats::distributions::{binomials, ln_factorial};

/// Chances below this are ignored.
const NEGLIGIBLE: f64 = 1e-16;

pub struct IndicatorAnalysis {
    /// `none_alone[f][j]` is the chance that no key is alone in its cell, with j keys in f cells.
    none_alone: Vec<Vec<f64>>,
    s: usize,
    dynamic: HashMap<usize, (f64, f64)>,
}

/// The pair (Q, W) for each number of keys placed. Q is the chance of that number, and W is Q times the mean
/// total probes of those keys.
pub type Segment = Vec<(f64, f64)>;

impl IndicatorAnalysis {
    /// Prepares for up to `keys` keys, segments of up to `cells` cells, and `s` rounds in each segment.
    pub fn new(keys: usize, cells: usize, s: usize) -> IndicatorAnalysis {
        let mut none_alone: Vec<Vec<f64>> = vec![(0..=keys).map(|j| f64::from(j == 0)).collect()];
        for f in 1..=cells {
            let chance = |j: usize| {
                binomials(j, 1.0 / f as f64)
                    .filter(|&(here, _)| here != 1)
                    .map(|(here, chance)| chance * none_alone[f - 1][j - here])
                    .sum::<f64>()
            };
            let row =
                (0..=keys).map(chance).map(|chance| if chance < 1e-280 { 0.0 } else { chance }).collect();
            none_alone.push(row);
        }
        IndicatorAnalysis { none_alone, s, dynamic: HashMap::new() }
    }

    /// Returns D(k) for each k: the chance that a round places k of `r` keys, when `free` of `m` cells are
    /// free.
    pub fn round(&self, r: usize, free: usize, m: usize) -> Vec<f64> {
        let (mut chances, mut total) = (Vec::new(), 0.0);
        for k in 0..=r.min(free) {
            let choices = ln_factorial(free) - ln_factorial(k) - ln_factorial(free - k) + ln_factorial(r)
                - ln_factorial(r - k);
            let avoiding = if r == k { 0.0 } else { (r - k) as f64 * (1.0 - k as f64 / m as f64).ln() };
            let share = if m == k { 0.0 } else { (free - k) as f64 / (m - k) as f64 };
            let rest: f64 =
                binomials(r - k, share).map(|(j, chance)| chance * self.none_alone[free - k][j]).sum();
            let chance = (choices - k as f64 * (m as f64).ln() + avoiding + rest.ln()).exp();
            chances.push(chance);
            total += chance;
            // Stop only after two negligible chances in a row: exactly r − 1 keys cannot be alone, but r can.
            if total > 0.5
                && chances[k.saturating_sub(1)..]
                    .iter()
                    .all(|&chance| chance < NEGLIGIBLE * NEGLIGIBLE.sqrt())
            {
                break;
            }
        }
        chances
    }

    /// Analyses `n` keys in one segment of `m` cells.
    pub fn segment(&self, n: usize, m: usize) -> Segment {
        let mut state: Segment = vec![(1.0, 0.0)];
        let mut rounds: HashMap<usize, Vec<f64>> = HashMap::new();
        for j in 1..=self.s {
            let mut next = vec![(0.0, 0.0); n.min(m) + 1];
            for (i, &(q, w)) in state.iter().enumerate().filter(|(_, (q, _))| *q > NEGLIGIBLE) {
                for (k, d) in
                    rounds.entry(i).or_insert_with(|| self.round(n - i, m - i, m)).iter().enumerate()
                {
                    next[i + k].0 += q * d;
                    next[i + k].1 += (w + (j * k) as f64 * q) * d;
                }
            }
            state = next;
        }
        state
    }

    /// Returns the paper's R and NE2 for a static table. R is the chance that segments of these sizes place
    /// all `n` keys, and NE2 is the mean number of probes if they do.
    pub fn static_table(&self, n: usize, sizes: &[usize]) -> (f64, f64) {
        let (chance, probes) = self.segments(n, sizes)[n];
        (chance.min(1.0), probes / chance / n as f64)
    }

    /// Analyses `n` keys in a series of segments of these sizes.
    pub fn segments(&self, n: usize, sizes: &[usize]) -> Segment {
        let mut by_left = vec![(0.0, 0.0); n + 1];
        by_left[n] = (1.0, 0.0);
        for (passed, &m) in sizes.iter().enumerate() {
            let mut next = vec![(0.0, 0.0); n + 1];
            for (left, &(chance, probes)) in
                by_left.iter().enumerate().filter(|(_, (chance, _))| *chance > NEGLIGIBLE)
            {
                for (k, (q, w)) in self.segment(left, m).into_iter().enumerate() {
                    next[left - k].0 += chance * q;
                    next[left - k].1 += probes * q + chance * (w + (self.s * passed * k) as f64 * q);
                }
            }
            by_left = next;
        }
        by_left.into_iter().rev().collect()
    }

    /// Returns L(n), the mean number of cells in a dynamic table, and T(n), the mean total probes of its
    /// keys.
    pub fn dynamic(&mut self, n: usize) -> (f64, f64) {
        if n == 0 {
            return (0.0, 0.0);
        }
        if let Some(&known) = self.dynamic.get(&n) {
            return known;
        }
        let segment = self.segment(n, n);
        let (mut cells, mut probes) = (n as f64, 0.0);
        for (k, &(q, w)) in segment.iter().enumerate().filter(|(_, (q, _))| *q > NEGLIGIBLE) {
            let (later_cells, later_probes) = if k == 0 { (0.0, 0.0) } else { self.dynamic(n - k) };
            cells += q * later_cells;
            probes += w + q * ((self.s * (n - k)) as f64 + later_probes);
        }
        let result = (cells / (1.0 - segment[0].0), probes / (1.0 - segment[0].0));
        self.dynamic.insert(n, result);
        result
    }
}

/// Divides `m` cells into segments whose sizes shrink by the ratio `tenths`/10. Halves are rounded up.
pub fn partition(m: usize, tenths: usize) -> Vec<usize> {
    let (mut sizes, mut left, mut size) = (Vec::new(), m, ((10 - tenths) * m + 5) / 10);
    while left > 0 {
        size = if size == 0 { left } else { size.min(left) };
        sizes.push(size);
        left -= size;
        size = (tenths * size + 5) / 10;
    }
    sizes
}
