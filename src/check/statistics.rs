//! Checking a claim about all the runs together, such as `ave A = H(N)-1`.

use std::cmp::Ordering;

use super::verdict::UntestedReason;
use crate::formula::functions::square_root;
use crate::formula::real::Real;
use crate::spec::statistic::{Relation, Statistic};
use crate::stats::moments::Moments;

/// A claimed mean is contradicted if it is off by more than this many standard errors. That happens by chance
/// about once in 16,000 samples.
const MAX_STANDARD_ERRORS: f64 = 4.0;

pub enum StatisticResult {
    Holds,
    /// The sample does not contradict the claim, but a sample cannot prove it.
    Agrees,
    Untested(UntestedReason),
    Contradicted {
        row: usize,
        measured: Real,
        claimed: Real,
        /// The input that contradicts a min, a max, or a claim about each run.
        input: Option<String>,
    },
    /// The claim is about a count that the program does not have. The text is the error message.
    NoCount(String),
    /// The claim cannot be evaluated. The text is the reason.
    Invalid(String),
}

impl StatisticResult {
    /// Whether the claim could be evaluated, and nothing contradicts it.
    pub fn is_acceptable(&self) -> bool {
        matches!(self, StatisticResult::Holds | StatisticResult::Agrees | StatisticResult::Untested(_))
    }
}

/// The value of a statistic. For a minimum or maximum, `input` is an input that has this value.
pub struct MeasuredStatistic {
    pub value: Real,
    pub input: Option<u64>,
}

/// Computes a statistic. For `Each`, `moments` must describe the difference between the runs and the formula.
pub fn measure(statistic: Statistic, moments: &Moments) -> Result<MeasuredStatistic, String> {
    let extreme = match statistic {
        Statistic::Min => &moments.min,
        Statistic::Max => &moments.max,
        Statistic::Each if moments.max.value.is_positive() => &moments.max,
        Statistic::Each => &moments.min,
        Statistic::Ave => return Ok(MeasuredStatistic { value: moments.mean()?, input: None }),
        Statistic::Var => return Ok(MeasuredStatistic { value: moments.variance()?, input: None }),
        Statistic::Dev => {
            return Ok(MeasuredStatistic { value: square_root(&moments.variance()?), input: None });
        }
    };
    Ok(MeasuredStatistic { value: extreme.value.clone(), input: Some(extreme.input) })
}

/// Returns the value nearest to `measured` that a claim allows.
fn nearest_allowed(relation: &Relation, claimed: &Real, measured: &Real) -> Result<Real, String> {
    let side = measured.compare(claimed);
    match relation {
        Relation::AtMost if side.is_lt() => Ok(measured.clone()),
        Relation::AtLeast if side.is_gt() => Ok(measured.clone()),
        Relation::About(tolerance) => {
            let margin = claimed.times(tolerance)?;
            let boundary = claimed.plus(&if margin.is_positive() == side.is_gt() {
                margin
            } else {
                margin.negated()
            })?;
            Ok(if measured.compare(&boundary) == side { boundary } else { measured.clone() })
        }
        _ => Ok(claimed.clone()),
    }
}

/// Whether the runs contradict a claim, allowing for chance if they are a sample. `claimed` is the value of
/// the claim's formula.
pub fn is_contradicted(
    statistic: Statistic,
    relation: &Relation,
    claimed: &Real,
    moments: &Moments,
    is_exhaustive: bool,
) -> Result<bool, String> {
    let measured = measure(statistic, moments)?.value;
    let allowed = nearest_allowed(relation, claimed, &measured)?;
    let side = measured.compare(&allowed);
    if side == Ordering::Equal || is_exhaustive {
        return Ok(side != Ordering::Equal);
    }
    // As in Bernstein's inequality, each tolerance below has a second term. It allows for values that are so
    // rare that the sample's own deviation cannot be trusted.
    let (clusters, allowed, variance) = (&moments.clusters, allowed.to_f64(), moments.variance()?.to_f64());
    // Runs in one cluster are correlated, and at worst they give no more information than one run.
    let runs = if clusters.count > 0 { clusters.count } else { moments.runs } as f64;
    let range = (moments.max.value.to_f64() - moments.min.value.to_f64()).max(1.0);
    let error = if runs > 1.0 { (variance / (runs - 1.0)).sqrt() } else { f64::INFINITY };
    let is_far_from = |claimed_variance: f64| {
        // If the claim is true, the values must span at least this range.
        let range = range.max(2.0 * claimed_variance.max(0.0).sqrt());
        (variance - claimed_variance).abs() > MAX_STANDARD_ERRORS * range * (error + 2.0 * range / runs)
    };
    Ok(match statistic {
        Statistic::Each => true,
        // The inputs that were not tried may have more extreme values.
        Statistic::Min => side.is_lt(),
        Statistic::Max => side.is_gt(),
        Statistic::Ave => {
            let (error, range) =
                clusters.stderr().map_or((error, range), |error| (error, clusters.range().max(1.0)));
            (measured.to_f64() - allowed).abs() > MAX_STANDARD_ERRORS * (error + 2.0 * range / runs)
        }
        Statistic::Dev => is_far_from(allowed * allowed.abs()),
        Statistic::Var => is_far_from(allowed),
    })
}
