//! Sums over many runs. The sums are integers, so the order in which runs are added does not matter.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::clusters::Clusters;
use crate::formula::polynomial::Rational;

/// A value, and the number of the first input that has it.
#[derive(Clone, Copy, Debug)]
pub struct Extreme {
    pub value: i64,
    pub input: u64,
}

/// The values of one quantity.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    pub runs: u64,
    pub min: Extreme,
    pub max: Extreme,
    sum: i128,
    squares: u128,
    /// Empty if the runs are independent.
    pub clusters: Clusters,
    /// The sum of the values that are in `clusters`.
    clustered_sum: i128,
}

impl Tally {
    pub fn of_one(value: i64) -> Tally {
        let mut tally = Tally::EMPTY;
        tally.add(value, 0, 1);
        tally
    }

    pub const EMPTY: Tally = Tally {
        runs: 0,
        min: Extreme { value: i64::MAX, input: 0 },
        max: Extreme { value: i64::MIN, input: 0 },
        sum: 0,
        squares: 0,
        clusters: Clusters::NONE,
        clustered_sum: 0,
    };

    /// Adds `runs` runs that all have the same value. `input` is the first of their inputs.
    #[inline]
    pub fn add(&mut self, value: i64, input: u64, runs: u64) {
        if (value, input) < (self.min.value, self.min.input) {
            self.min = Extreme { value, input };
        }
        if (value, !input) > (self.max.value, !self.max.input) {
            self.max = Extreme { value, input };
        }
        self.runs += runs;
        self.sum += i128::from(value) * i128::from(runs);
        let squares = u128::from(value.unsigned_abs()).pow(2).saturating_mul(runs.into());
        self.squares = self.squares.saturating_add(squares);
    }

    /// The sum and the number of the values since the last cluster.
    pub fn unfinished_cluster(&self) -> (i128, u64) {
        (self.sum - self.clustered_sum, self.runs - self.clusters.runs)
    }

    /// Makes the runs since the last call a cluster.
    pub fn end_cluster(&mut self) {
        if let (total, runs @ 1..) = self.unfinished_cluster() {
            self.clustered_sum = self.sum;
            self.clusters.merge(&Clusters::one(total as f64, runs));
        }
    }

    pub fn merge(&mut self, other: &Tally) {
        self.clusters.merge(&other.clusters);
        self.clustered_sum += other.clustered_sum;
        self.min = std::cmp::min_by_key(self.min, other.min, |least| (least.value, least.input));
        self.max = std::cmp::max_by_key(self.max, other.max, |most| (most.value, !most.input));
        self.runs += other.runs;
        self.sum += other.sum;
        self.squares = self.squares.saturating_add(other.squares);
    }

    pub fn sum(&self) -> Rational {
        Rational::from_integer(self.sum.into())
    }

    pub fn squares(&self) -> Rational {
        Rational::from_integer(self.squares.into())
    }

    pub fn mean(&self) -> Rational {
        Rational::new(self.sum.into(), self.runs.into())
    }

    pub fn ave(&self) -> f64 {
        self.mean().to_f64().unwrap_or(f64::NAN)
    }

    /// The variance of the population.
    pub fn variance(&self) -> Rational {
        Rational::new(BigInt::from(self.squares), self.runs.into()) - self.mean().pow(2)
    }

    pub fn dev(&self) -> f64 {
        self.variance().to_f64().unwrap_or(f64::NAN).sqrt()
    }

    /// The standard error of the mean, if the runs are a sample.
    pub fn stderr(&self) -> Option<f64> {
        if self.clusters.count > 0 {
            return self.clusters.stderr();
        }
        (self.runs > 1).then(|| self.dev() / (self.runs as f64 - 1.0).sqrt())
    }
}

/// How many runs took each time, in bins as narrow as [`MAX_BINS`] allows.
#[derive(Clone, Debug, Default)]
pub struct Histogram {
    /// The width of a bin is 2 to this power.
    shift: u32,
    first: u64,
    bins: Vec<u64>,
}

const MAX_BINS: u64 = 1024;

impl Histogram {
    #[inline]
    pub fn add(&mut self, time: u64, runs: u64) {
        match self.bins.get_mut((time >> self.shift).wrapping_sub(self.first) as usize) {
            Some(bin) if time >> self.shift >= self.first => *bin += runs,
            _ => *self = Histogram::of(&[self.bars(), vec![(time, runs)]].concat(), self.shift, MAX_BINS),
        }
    }

    fn of(bars: &[(u64, u64)], least_shift: u32, most_bins: u64) -> Histogram {
        let times = bars.iter().map(|&(time, _)| time);
        let (low, high) = (times.clone().min().unwrap_or(0), times.max().unwrap_or(0));
        let shift =
            (least_shift..63).find(|shift| (high >> shift) - (low >> shift) < most_bins).unwrap_or(63);
        let (first, mut bins) = (low >> shift, vec![0; ((high >> shift) - (low >> shift) + 1) as usize]);
        bars.iter().for_each(|&(time, runs)| bins[((time >> shift) - first) as usize] += runs);
        Histogram { shift, first, bins }
    }

    pub fn merge(&mut self, other: &Histogram) {
        *self = Histogram::of(&[self.bars(), other.bars()].concat(), self.shift.max(other.shift), MAX_BINS);
    }

    /// Returns a copy, with wider bins if more than `most` bins have runs.
    pub fn coarsened(&self, most: u64) -> Histogram {
        let bars = self.bars();
        Histogram::of(&bars, self.shift, if bars.len() as u64 > most { most } else { MAX_BINS })
    }

    pub fn width(&self) -> u64 {
        1 << self.shift
    }

    /// Returns the least time of each bin that has runs, with its number of runs.
    pub fn bars(&self) -> Vec<(u64, u64)> {
        (self.first..)
            .zip(&self.bins)
            .filter(|&(_, &runs)| runs > 0)
            .map(|(bin, &runs)| (bin << self.shift, runs))
            .collect()
    }
}
