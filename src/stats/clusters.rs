//! The error of a mean whose values come in clusters, such as the searches in one table.
//!
//! Values in one cluster are correlated, so the error is estimated from how the clusters' totals differ. The
//! sums are integers, so the order in which clusters are added does not matter.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// Totals are rounded to multiples of 1/`SCALE`.
const SCALE: f64 = 1024.0;

/// Sums over the clusters. Each cluster has n values, whose total is T.
#[derive(Clone, Copy, Debug)]
pub struct Clusters {
    pub count: u64,
    /// The next five fields are the sums of n, T, n², nT and T².
    pub runs: u64,
    totals: i128,
    squared_runs: i128,
    products: i128,
    squared_totals: i128,
    least_mean: f64,
    greatest_mean: f64,
}

impl Clusters {
    pub const NONE: Clusters = Clusters {
        count: 0,
        runs: 0,
        totals: 0,
        squared_runs: 0,
        products: 0,
        squared_totals: 0,
        least_mean: f64::INFINITY,
        greatest_mean: f64::NEG_INFINITY,
    };

    /// A single cluster, which must have at least one value.
    pub fn one(total: f64, runs: u64) -> Clusters {
        let (scaled, size, mean) = ((total * SCALE).round() as i128, i128::from(runs), total / runs as f64);
        Clusters {
            count: 1,
            runs,
            totals: scaled,
            squared_runs: size * size,
            products: scaled.saturating_mul(size),
            squared_totals: scaled.saturating_mul(scaled),
            least_mean: mean,
            greatest_mean: mean,
        }
    }

    pub fn merge(&mut self, other: &Clusters) {
        self.count += other.count;
        self.runs += other.runs;
        self.totals = self.totals.saturating_add(other.totals);
        self.squared_runs += other.squared_runs;
        self.products = self.products.saturating_add(other.products);
        self.squared_totals = self.squared_totals.saturating_add(other.squared_totals);
        self.least_mean = self.least_mean.min(other.least_mean);
        self.greatest_mean = self.greatest_mean.max(other.greatest_mean);
    }

    /// The difference between the greatest and the least mean of a cluster.
    pub fn range(&self) -> f64 {
        self.greatest_mean - self.least_mean
    }

    /// The standard error of the mean of all the values, treated as a ratio of two sums. Returns `None` if
    /// there are fewer than two clusters, or if the sums have overflowed.
    pub fn stderr(&self) -> Option<f64> {
        if self.count < 2 || self.squared_totals == i128::MAX {
            return None;
        }
        // This is the sum of (T − mean·n)², times the square of the number of values.
        let (runs, totals) = (BigInt::from(self.runs), BigInt::from(self.totals));
        let residuals: BigInt = &runs * &runs * self.squared_totals - 2 * &runs * &totals * self.products
            + &totals * &totals * self.squared_runs;
        let (count, runs) = (self.count as f64, self.runs as f64);
        Some((residuals.to_f64()? * count / (count - 1.0)).sqrt() / (runs * runs * SCALE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::estimate::Estimate;

    #[test]
    fn equal_clusters_have_the_error_of_their_means() {
        let totals = [12.0, 30.0, 7.5, 18.0];
        let mut clusters = Clusters::NONE;
        totals.iter().for_each(|&total| clusters.merge(&Clusters::one(total, 6)));
        let of_means = Estimate::of(totals.map(|total| total / 6.0)).unwrap();
        assert!((clusters.stderr().unwrap() - of_means.stderr.unwrap()).abs() < 1e-12);
        assert_eq!(clusters.range(), 3.75);
        assert_eq!(Clusters::one(12.0, 6).stderr(), None);
    }
}
