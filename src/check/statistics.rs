//! Judging a claim about all the runs together, such as `ave A = H(N)-1`.

use std::cmp::Ordering;

use super::verdict::UntestedReason;
use crate::formula::functions::square_root;
use crate::formula::real::Real;
use crate::spec::statistic::{Relation, Statistic};
use crate::stats::moments::Moments;

/// A mean is contradicted beyond this many standard errors, which chance does once in 16,000 times.
const MAX_STANDARD_ERRORS: f64 = 4.0;

pub enum StatisticResult {
    Holds,
    /// No sample contradicts it, and no sample can prove it.
    Agrees,
    Untested(UntestedReason),
    Contradicted {
        row: usize,
        measured: Real,
        claimed: Real,
        /// For a min, a max, or a claim about each run.
        input: Option<String>,
    },
    /// It is about a count that the program lacks; with the message.
    NoCount(String),
    /// It cannot be worked out, for this reason.
    Invalid(String),
}

impl StatisticResult {
    /// Whether the claim was worked out, and nothing contradicts it.
    pub fn stands(&self) -> bool {
        matches!(self, StatisticResult::Holds | StatisticResult::Agrees | StatisticResult::Untested(_))
    }
}

/// A statistic's value, and the input that shows it, if one does.
pub struct MeasuredStatistic {
    pub value: Real,
    pub input: Option<u64>,
}

/// For `Each`, the moments are those of the difference from the formula.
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

/// The value nearest to `measured` that a claim allows.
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

/// `claimed` is the value of the claim's formula.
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
    // The second term of each allowance, as in Bernstein's inequality, is for values so rare that the
    // sample's own deviation cannot be trusted.
    let (clusters, allowed, variance) = (&moments.clusters, allowed.to_f64(), moments.variance()?.to_f64());
    // Runs in one cluster are correlated, and at worst they tell no more than one run does.
    let runs = if clusters.count > 0 { clusters.count } else { moments.runs } as f64;
    let range = (moments.max.value.to_f64() - moments.min.value.to_f64()).max(1.0);
    let error = if runs > 1.0 { (variance / (runs - 1.0)).sqrt() } else { f64::INFINITY };
    let is_far_from = |claimed_variance: f64| {
        // If the claim is true, the values lie at least so far apart.
        let range = range.max(2.0 * claimed_variance.max(0.0).sqrt());
        (variance - claimed_variance).abs() > MAX_STANDARD_ERRORS * range * (error + 2.0 * range / runs)
    };
    Ok(match statistic {
        Statistic::Each => true,
        // The inputs that were not tried may go further.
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
