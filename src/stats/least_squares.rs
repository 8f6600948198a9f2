//! Weighted least squares, for means whose errors are correlated.
//!
//! Each coefficient and each residual is a linear combination of the means. So `MeanError` gives their
//! errors, whatever the correlation is, and even if the weights are not optimal.

use num_traits::{One, ToPrimitive, Zero};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::blocks::MeanError;
use crate::formula::polynomial::Rational;
use crate::formula::solver::{self, LinearSum};

/// The probability of reporting a bad fit for terms that do describe the means.
const FALSE_ALARM: f64 = 0.001;
/// A relative difference below this is treated as a rounding error.
const ROUNDING: f64 = 1e-9;
/// If the other terms raise the variance of a coefficient by more than this factor, its term is a combination
/// of them, except for rounding. N ln N and N lg N are an example.
const MAX_INFLATION: f64 = 1e22;

pub struct Observation {
    /// The value of each term. All are finite.
    pub terms: Vec<f64>,
    pub mean: f64,
    pub weight: f64,
    /// The error of the mean; `None` if it cannot be estimated.
    pub error: Option<MeanError>,
}

pub struct Coefficient {
    pub value: f64,
    pub stderr: Option<f64>,
}

/// How far the fit is from one observation.
#[derive(Clone, Copy)]
pub struct Residual {
    pub observation: usize,
    /// The distance as a fraction of the mean.
    pub relative: f64,
    /// The distance in standard errors; `None` if the observations that it depends on are exact.
    pub errors: Option<f64>,
}

pub enum FitQuality {
    /// There are no more observations than terms, or their errors cannot be estimated.
    Untested,
    /// The terms fit. The value is the greatest relative residual.
    Good(Residual),
    /// The terms do not fit. The value is the greatest relative residual that chance cannot explain.
    Bad(Residual),
}

pub struct FittedModel {
    pub coefficients: Vec<Coefficient>,
    /// The fitted value for each observation.
    pub fitted: Vec<f64>,
    pub quality: FitQuality,
}

fn to_rational(value: f64) -> Rational {
    Rational::from_float(value).unwrap_or_default()
}

fn to_float(value: &Rational) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

/// The inverse of a square matrix, if it has one.
fn inverse(matrix: &[Vec<Rational>]) -> Option<Vec<Vec<Rational>>> {
    // The right-hand sides are the first unknowns, so the solver expresses the other unknowns in terms of
    // them.
    let size = matrix.len();
    let equation = |(side, row): (usize, &Vec<Rational>)| -> LinearSum {
        let terms = (size..).zip(row.iter().cloned()).filter(|(_, factor)| !factor.is_zero());
        terms.chain([(side, -Rational::one())]).collect()
    };
    let solved = solver::solve(matrix.iter().enumerate().map(equation).collect(), 2 * size).split_off(size);
    let row = |sum: &LinearSum| (0..size).map(|side| sum.get(&side).cloned().unwrap_or_default()).collect();
    solved
        .iter()
        .all(|sum| sum.keys().all(|&unknown| unknown < size))
        .then(|| solved.iter().map(row).collect())
}

/// Fits the terms to the observations. Returns `None` if the observations cannot distinguish the terms.
pub fn solve(observations: &[Observation]) -> Option<FittedModel> {
    // Terms such as N and N ln N are nearly proportional, so the normal equations are solved exactly.
    let size = observations.first()?.terms.len();
    let mut products = vec![vec![Rational::zero(); size]; size];
    let mut right_sides = vec![Rational::zero(); size];
    for Observation { terms, mean, weight, .. } in observations {
        let terms: Vec<Rational> = terms.iter().copied().map(to_rational).collect();
        for ((row, side), term) in products.iter_mut().zip(&mut right_sides).zip(&terms) {
            let weighted = term * to_rational(*weight);
            row.iter_mut().zip(&terms).for_each(|(sum, other)| *sum += &weighted * other);
            *side += weighted * to_rational(*mean);
        }
    }
    let inverse = inverse(&products)?;
    if (0..size).any(|i| to_float(&(&inverse[i][i] * &products[i][i])) > MAX_INFLATION) {
        return None;
    }
    let values: Vec<f64> =
        inverse.iter().map(|row| to_float(&row.iter().zip(&right_sides).map(|(a, b)| a * b).sum())).collect();
    let errors: Option<Vec<MeanError>> =
        inverse.iter().map(|row| error_of_coefficient(row, observations)).collect();
    let fitted: Vec<f64> = observations.iter().map(|observation| dot(&values, &observation.terms)).collect();
    let quality = match &errors {
        Some(errors) if observations.len() > size => quality(observations, &fitted, errors),
        _ => FitQuality::Untested,
    };
    let coefficient = |(i, &value): (usize, &f64)| Coefficient {
        value,
        stderr: errors.as_ref().map(|all| all[i].stderr()),
    };
    Some(FittedModel { coefficients: values.iter().enumerate().map(coefficient).collect(), fitted, quality })
}

fn dot(ours: &[f64], theirs: &[f64]) -> f64 {
    ours.iter().zip(theirs).map(|(a, b)| a * b).sum()
}

/// `row` is the coefficient's row of the inverse.
fn error_of_coefficient(row: &[Rational], observations: &[Observation]) -> Option<MeanError> {
    let row: Vec<f64> = row.iter().map(to_float).collect();
    observations.iter().try_fold(MeanError::default(), |sum, Observation { terms, weight, error, .. }| {
        Some(sum.plus(weight * dot(&row, terms), error.as_ref()?))
    })
}

/// Tests whether the terms fit. `errors` are the errors of the coefficients.
fn quality(observations: &[Observation], fitted: &[f64], errors: &[MeanError]) -> FitQuality {
    // Each residual is tested separately, so the probability of a false alarm is divided among them.
    let tail = FALSE_ALARM / 2.0 / observations.len() as f64;
    let degrees_of_freedom = errors[0].blocks.map_or(1.0, |blocks| blocks as f64 - 1.0);
    let allowed = StudentsT::new(0.0, 1.0, degrees_of_freedom)
        .map_or(f64::INFINITY, |distribution| distribution.inverse_cdf(1.0 - tail));
    let (mut residuals, mut unexplained) = (Vec::new(), Vec::new());
    for (i, Observation { terms, mean, error, .. }) in observations.iter().enumerate() {
        let own = error.clone().unwrap_or_default();
        let stderr = terms.iter().zip(errors).fold(own, |sum, (term, error)| sum.plus(-term, error)).stderr();
        let (distance, scale) = ((mean - fitted[i]).abs(), mean.abs().max(1.0));
        let errors = (stderr > ROUNDING * scale).then(|| distance / stderr);
        let residual = Residual { observation: i, relative: distance / scale, errors };
        residuals.push(residual);
        if distance > allowed * stderr + ROUNDING * scale {
            unexplained.push(residual);
        }
    }
    let greatest =
        |residuals: Vec<Residual>| residuals.into_iter().max_by(|a, b| a.relative.total_cmp(&b.relative));
    match greatest(unexplained) {
        Some(residual) => FitQuality::Bad(residual),
        None => greatest(residuals).map_or(FitQuality::Untested, FitQuality::Good),
    }
}
