//! A row of a study, and the verdict on it.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::stats::estimate::Estimate;
use crate::stats::significance::{Chances, Distribution};

/// The significance level: a result is rejected if its p-value is below this. A correct row fails by chance
/// with at most this probability.
pub const SIGNIFICANCE_LEVEL: f64 = 1e-6;

/// A value that a publication prints.
#[derive(Clone)]
pub struct Printed {
    pub text: String,
    pub value: f64,
    /// How far the prediction may be from this value. By default it is half a unit of the last digit.
    tolerance: f64,
}

/// The result of the statistical test of a row's measurement.
#[derive(Clone, Copy)]
struct RowTest {
    p: f64,
    /// Whether the test would have rejected both no effect and twice the expected effect.
    is_conclusive: bool,
    /// Whether the test would reject the predicted value if it were a measurement.
    rejects_formula: bool,
    /// Whether the prediction differs significantly from the simulation, and by more than two standard errors
    /// of the measurement.
    formula_is_off: bool,
}

/// The data that an inconclusive row contributes to a pooled row.
#[derive(Clone)]
pub(super) enum PoolEvidence {
    Rare {
        are_failures: bool,
        seen: f64,
        expected: f64,
    },
    /// The values of the trials, each minus the row's baseline.
    Samples {
        measured: Vec<f64>,
        simulated: Vec<f64>,
    },
}

/// One quantity of a study, with its printed, predicted, simulated and measured values.
///
/// Set the prediction before the measurement, because adding the measurement tests it against the prediction.
#[derive(Clone, Default)]
pub struct StudyRow {
    pub quantity: String,
    pub arguments: String,
    pub printed: Option<Printed>,
    pub predicted: Option<f64>,
    pub simulated: Option<Estimate>,
    pub measured: Option<Estimate>,
    test: Option<RowTest>,
    pub(super) evidence: Option<PoolEvidence>,
    /// Why the prediction is not exact for this case.
    approximation: Option<&'static str>,
    /// Why the printed value may differ from the prediction.
    explanation: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RowVerdict {
    /// The row has only one number, so there is nothing to compare.
    None,
    Agrees,
    CannotTell,
    /// The numbers differ, for these known reasons. This is a result of the study, not a failure.
    Differs(Vec<&'static str>),
    /// The numbers differ, and no known reason explains it.
    Fails(&'static str),
}

impl StudyRow {
    pub fn new(quantity: impl Into<String>, arguments: impl Into<String>) -> StudyRow {
        StudyRow { quantity: quantity.into(), arguments: arguments.into(), ..StudyRow::default() }
    }

    /// Sets the printed value from its text, so that trailing zeros count toward its precision.
    pub fn printed_as(self, text: Option<&str>) -> StudyRow {
        let printed = text.and_then(|text| {
            let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
            Some(Printed {
                text: text.to_owned(),
                value: text.parse().ok()?,
                tolerance: 0.5 * 0.1f64.powi(decimals as i32),
            })
        });
        StudyRow { printed, ..self }
    }

    pub fn printed(self, value: impl Into<Option<f64>>) -> StudyRow {
        self.printed_as(value.into().map(|value| value.to_string()).as_deref())
    }

    /// Sets the tolerance of a printed value that comes from a simulation or has truncated digits.
    pub fn with_tolerance(self, tolerance: f64) -> StudyRow {
        StudyRow { printed: self.printed.map(|printed| Printed { tolerance, ..printed }), ..self }
    }

    /// Allows the printed value to differ from the prediction, because it is wrong or is given as
    /// approximate.
    pub fn explained(self, why: &'static str) -> StudyRow {
        StudyRow { explanation: Some(why), ..self }
    }

    pub fn predicted(self, value: impl Into<Option<f64>>) -> StudyRow {
        StudyRow { predicted: value.into(), ..self }
    }

    /// Allows the prediction to differ from the simulation. The measurement must still match the simulation.
    pub fn approximate(self, why: impl Into<Option<&'static str>>) -> StudyRow {
        StudyRow { approximation: why.into(), ..self }
    }

    /// Sets the measurement to the mean of `values`, without testing it.
    pub fn observed(self, values: impl IntoIterator<Item = f64>) -> StudyRow {
        StudyRow { measured: Estimate::of(values), ..self }
    }

    /// Sets a measurement that involves no chance. It must equal the prediction, if there is one.
    pub fn counted(self, value: f64) -> StudyRow {
        match self.predicted {
            Some(predicted) => self.observed([value]).with_test(&Distribution::Certain(predicted), predicted),
            None => self.observed([value]),
        }
    }

    /// Sets a measurement that involves no chance. It must equal `exact`, which is computed in Rust.
    pub fn counted_against(self, value: f64, exact: f64) -> StudyRow {
        StudyRow { simulated: Estimate::of([exact]), ..self }
            .observed([value])
            .with_test(&Distribution::Certain(exact), exact)
    }

    /// Sets the measurement to the fraction of independent trials that succeed. The prediction is the
    /// probability of success.
    pub fn success_rate(self, outcomes: impl IntoIterator<Item = bool>) -> StudyRow {
        let row = self.observed(outcomes.into_iter().map(f64::from));
        let (Some(chance), Some(Estimate { mean, samples, .. })) = (row.predicted, row.measured) else {
            return row;
        };
        let (are_failures, trials) = (chance > 0.5, samples as f64);
        let rare = |share: f64| trials * if are_failures { 1.0 - share } else { share };
        let row =
            row.with_test(&Distribution::Share { trials: samples as u64, chance }, f64::from(are_failures));
        row.with_pool_evidence(|| PoolEvidence::Rare {
            are_failures,
            seen: rare(mean).round(),
            expected: rare(chance),
        })
    }

    /// Sets the measurement to a number of independent rare events. The prediction is their expected number.
    pub(super) fn rare_events(self, seen: f64) -> StudyRow {
        let expected = self.predicted.unwrap_or_default();
        self.observed([seen]).with_test(&Distribution::Count(expected), 0.0)
    }

    /// Sets the measurement to the mean of independent values, and tests it against their distribution,
    /// `values`. `baseline` is what the mean would be with no effect.
    pub fn mean_against_distribution(
        self,
        measured: impl IntoIterator<Item = f64>,
        mut values: Chances,
        baseline: f64,
    ) -> StudyRow {
        let row = self.observed(measured);
        values.retain(|&(_, chance)| chance > 0.0);
        match (&values[..], row.measured) {
            (_, None) => row,
            (&[(only, _)], _) => row.with_test(&Distribution::Certain(only), baseline),
            (_, Some(Estimate { samples, .. })) => {
                row.with_test(&Distribution::Mean { trials: samples, values }, baseline)
            }
        }
    }

    /// Sets the measurement to the mean of independent values, and tests it against a larger simulation of
    /// the same experiment. `baseline` is what the mean would be with no effect.
    pub fn mean_against_simulation(self, measured: &[f64], simulated: &[f64], baseline: f64) -> StudyRow {
        /// Fewer simulated values say too little about the distribution. That can happen if only rare
        /// successful trials give a value.
        const MIN_SIMULATED: usize = 500;
        let row = StudyRow { simulated: Estimate::of(simulated.iter().copied()), ..self }
            .observed(measured.iter().copied());
        if measured.is_empty() {
            return row;
        }
        let mut row = row.with_test(&Distribution::of_samples(measured, simulated), baseline);
        // A simulation that never saw the rare event is no evidence against the formula.
        let is_constant = simulated.iter().all(|&value| value == simulated[0]);
        if let Some(test) = &mut row.test {
            test.is_conclusive &= simulated.len() >= MIN_SIMULATED;
            test.rejects_formula &= simulated.len() >= MIN_SIMULATED && !is_constant;
        }
        let excess = |values: &[f64]| values.iter().map(|value| value - baseline).collect();
        row.with_pool_evidence(|| PoolEvidence::Samples {
            measured: excess(measured),
            simulated: excess(simulated),
        })
    }

    fn with_test(self, distribution: &Distribution, baseline: f64) -> StudyRow {
        let Some(measured) = self.measured else { return self };
        let rejects = |result: f64| distribution.p_value(result) < SIGNIFICANCE_LEVEL;
        let is_certain = matches!(distribution, Distribution::Certain(_));
        let formula_is_off = match (self.predicted, self.simulated) {
            (Some(formula), Some(Estimate { mean, stderr: Some(stderr @ 1e-12..), samples })) => {
                let gap = (formula - mean).abs();
                let t = StudentsT::new(0.0, stderr, samples as f64 - 1.0);
                let error = stderr * (samples as f64 / measured.samples as f64).sqrt();
                gap > 2.0 * error && t.is_ok_and(|t| 2.0 * t.sf(gap) < SIGNIFICANCE_LEVEL)
            }
            _ => false,
        };
        let test = RowTest {
            p: distribution.p_value(measured.mean),
            is_conclusive: is_certain || rejects(baseline) && rejects(2.0 * distribution.mean() - baseline),
            rejects_formula: self.predicted.is_some_and(rejects),
            formula_is_off,
        };
        StudyRow { test: Some(test), ..self }
    }

    /// Keeps the data for a pooled row if this row is inconclusive.
    fn with_pool_evidence(self, evidence: impl FnOnce() -> PoolEvidence) -> StudyRow {
        StudyRow { evidence: self.test.is_some_and(|test| !test.is_conclusive).then(evidence), ..self }
    }

    /// Returns a row for a function of this row's mean, with a new name. It keeps the test result of the
    /// mean, unless the function has no finite value there.
    pub fn transformed(&self, quantity: &str, function: impl Fn(f64) -> f64) -> StudyRow {
        let estimate = |estimate: Option<Estimate>| estimate?.transformed(&function);
        let measured = estimate(self.measured);
        StudyRow {
            quantity: quantity.into(),
            printed: None,
            predicted: self.predicted.map(&function).filter(|value| value.is_finite()),
            simulated: estimate(self.simulated),
            measured,
            test: measured.and(self.test),
            evidence: None,
            ..self.clone()
        }
    }

    pub fn p(&self) -> Option<f64> {
        self.test.map(|test| test.p)
    }

    /// Returns the measured mean, or NaN if there is no measurement.
    pub fn value(&self) -> f64 {
        self.measured.map_or(f64::NAN, |measured| measured.mean)
    }

    /// Returns the measurement as a chart point at `x`, with a bar of two standard errors on each side.
    pub fn point(&self, x: f64) -> Option<(f64, [f64; 3])> {
        let Estimate { mean, stderr, .. } = self.measured?;
        Some((x, [-2.0, 0.0, 2.0].map(|width| mean + width * stderr.unwrap_or(0.0))))
    }

    pub fn fails(&self) -> bool {
        matches!(self.verdict(), RowVerdict::Fails(_))
    }

    pub fn verdict(&self) -> RowVerdict {
        let mut reasons = Vec::new();
        if let (Some(printed), Some(predicted)) = (&self.printed, self.predicted)
            && (printed.value - predicted).abs() > printed.tolerance + 1e-12
        {
            match self.explanation {
                Some(why) => reasons.push(why),
                None => return RowVerdict::Fails("the predicted value does not match the printed value"),
            }
        }
        if let Some(test) = self.test {
            let is_off = test.rejects_formula || test.is_conclusive && test.formula_is_off;
            match self.approximation {
                _ if test.p < SIGNIFICANCE_LEVEL => {
                    return RowVerdict::Fails(match self.simulated {
                        Some(_) => "the measurement is further from the simulation than chance allows",
                        None => "the measurement is further from the prediction than chance allows",
                    });
                }
                None if test.rejects_formula => {
                    return RowVerdict::Fails(
                        "the formula's prediction is further from the experiment's mean than chance allows",
                    );
                }
                Some(why) if is_off => reasons.push(why),
                _ => {}
            }
        }
        match self.test {
            _ if !reasons.is_empty() => RowVerdict::Differs(reasons),
            Some(RowTest { is_conclusive: false, .. }) => RowVerdict::CannotTell,
            None if self.printed.is_none() || self.predicted.is_none() => RowVerdict::None,
            _ => RowVerdict::Agrees,
        }
    }
}
