//! The least, mean and greatest value and the variance of a quantity that need not be a whole number.

use super::clusters::Clusters;
use super::tally::Tally;
use crate::formula::real::Real;

/// A value, and the number of the first input that has it.
#[derive(Clone, Debug)]
pub struct ExtremeValue {
    pub value: Real,
    pub input: u64,
}

/// The statistics of at least one run. They are exact as long as the values are rational.
#[derive(Clone, Debug)]
pub struct Moments {
    pub runs: u64,
    pub min: ExtremeValue,
    pub max: ExtremeValue,
    sum: Real,
    squares: Real,
    /// Empty if the runs are independent.
    pub clusters: Clusters,
}

impl From<&Tally> for Moments {
    fn from(tally: &Tally) -> Moments {
        let [min, max] = [tally.min, tally.max]
            .map(|extreme| ExtremeValue { value: extreme.value.into(), input: extreme.input });
        Moments {
            runs: tally.runs,
            min,
            max,
            sum: tally.sum().into(),
            squares: tally.squares().into(),
            clusters: tally.clusters,
        }
    }
}

impl Moments {
    /// The statistics of `runs` runs that all have the same value. `input` is the first of their inputs.
    pub fn of(value: Real, input: u64, runs: u64) -> Result<Moments, String> {
        let sum = value.times(&(runs as i64).into())?;
        let extreme = ExtremeValue { value, input };
        Ok(Moments {
            runs,
            squares: sum.times(&extreme.value)?,
            sum,
            min: extreme.clone(),
            max: extreme,
            clusters: Clusters::NONE,
        })
    }

    /// The same runs, as one cluster.
    pub fn clustered(self) -> Moments {
        Moments { clusters: Clusters::one(self.sum.to_f64(), self.runs), ..self }
    }

    pub fn merged(self, other: Moments) -> Result<Moments, String> {
        let least =
            |a: &ExtremeValue, b: &ExtremeValue| a.value.compare(&b.value).then(a.input.cmp(&b.input));
        let greatest =
            |a: &ExtremeValue, b: &ExtremeValue| b.value.compare(&a.value).then(a.input.cmp(&b.input));
        let mut clusters = self.clusters;
        clusters.merge(&other.clusters);
        Ok(Moments {
            clusters,
            runs: self.runs + other.runs,
            min: std::cmp::min_by(self.min, other.min, least),
            max: std::cmp::min_by(self.max, other.max, greatest),
            sum: self.sum.plus(&other.sum)?,
            squares: self.squares.plus(&other.squares)?,
        })
    }

    pub fn mean(&self) -> Result<Real, String> {
        self.per_run(&self.sum)
    }

    /// The variance of the population.
    pub fn variance(&self) -> Result<Real, String> {
        let mean = self.mean()?;
        let variance = self.per_run(&self.squares)?.plus(&mean.times(&mean)?.negated())?;
        // Rounding may make the result slightly negative.
        Ok(if variance.is_positive() { variance } else { 0.into() })
    }

    fn per_run(&self, total: &Real) -> Result<Real, String> {
        total.times(&Real::from(self.runs as i64).reciprocal()?)
    }
}
