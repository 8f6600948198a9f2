//! A row of a study, and the verdict on it.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::stats::estimate::Estimate;
use crate::stats::significance::{Chances, Distribution};

/// A result is ruled out if its p-value is below this: the most that a right row has of failing by chance.
pub const LEVEL: f64 = 1e-6;

/// A figure from a publication.
#[derive(Clone)]
pub struct Printed {
    pub text: String,
    pub value: f64,
    /// How far the analysis may be from it: half of its last digit, unless it is itself rough.
    tolerance: f64,
}

/// What a row's measurement shows.
#[derive(Clone, Copy)]
struct RowTest {
    p: f64,
    /// It would have ruled out both no effect and twice the effect.
    is_telling: bool,
    /// The formula is ruled out too; or it is only known to be off by more than the measurement's error.
    rejects_formula: bool,
    notices_formula: bool,
}

/// What a row that cannot tell has to give to a pool.
#[derive(Clone)]
pub(super) enum PoolEvidence {
    Rare {
        are_failures: bool,
        seen: f64,
        expected: f64,
    },
    /// Each less the least that it can be.
    Samples {
        measured: Vec<f64>,
        simulated: Vec<f64>,
    },
}

/// The prediction is given before the measurement, which is tested against it.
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
    /// Why the printed figure is not the analysis's.
    explanation: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RowVerdict {
    /// There is only one number.
    None,
    Agrees,
    CannotTell,
    /// A finding: they differ, for these known reasons.
    Differs(Vec<&'static str>),
    /// They differ, and nothing explains it.
    Fails(&'static str),
}

impl StudyRow {
    pub fn new(quantity: impl Into<String>, arguments: impl Into<String>) -> StudyRow {
        StudyRow { quantity: quantity.into(), arguments: arguments.into(), ..StudyRow::default() }
    }

    /// A figure from a table, as its text, so that trailing zeros count toward its precision.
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

    /// For a printed figure that comes from a simulation, or whose digits are cut.
    pub fn within(self, tolerance: f64) -> StudyRow {
        StudyRow { printed: self.printed.map(|printed| Printed { tolerance, ..printed }), ..self }
    }

    /// Why the printed figure may differ: it is wrong, or it is given as approximate.
    pub fn explained(self, why: &'static str) -> StudyRow {
        StudyRow { explanation: Some(why), ..self }
    }

    pub fn predicted(self, value: impl Into<Option<f64>>) -> StudyRow {
        StudyRow { predicted: value.into(), ..self }
    }

    /// Lets the prediction differ from the simulation. The measurement still may not.
    pub fn approximate(self, why: impl Into<Option<&'static str>>) -> StudyRow {
        StudyRow { approximation: why.into(), ..self }
    }

    /// A mean for which nothing is predicted.
    pub fn observed(self, values: impl IntoIterator<Item = f64>) -> StudyRow {
        StudyRow { measured: Estimate::of(values), ..self }
    }

    /// A measurement in which chance has no part.
    pub fn counted(self, value: f64) -> StudyRow {
        match self.predicted {
            Some(predicted) => self.observed([value]).tested(&Distribution::Certain(predicted), predicted),
            None => self.observed([value]),
        }
    }

    /// The same, where a native computation gives what it must be.
    pub fn counted_beside(self, value: f64, exact: f64) -> StudyRow {
        StudyRow { simulated: Estimate::of([exact]), ..self }
            .observed([value])
            .tested(&Distribution::Certain(exact), exact)
    }

    /// The share of independent trials that succeed; the prediction is their chance.
    pub fn share(self, outcomes: impl IntoIterator<Item = bool>) -> StudyRow {
        let row = self.observed(outcomes.into_iter().map(f64::from));
        let (Some(chance), Some(Estimate { mean, samples, .. })) = (row.predicted, row.measured) else {
            return row;
        };
        let (are_failures, trials) = (chance > 0.5, samples as f64);
        let rare = |share: f64| trials * if are_failures { 1.0 - share } else { share };
        let row =
            row.tested(&Distribution::Share { trials: samples as u64, chance }, f64::from(are_failures));
        row.keeping(|| PoolEvidence::Rare { are_failures, seen: rare(mean).round(), expected: rare(chance) })
    }

    /// The number of independent rare events; the prediction is their mean.
    pub(super) fn events(self, seen: f64) -> StudyRow {
        let expected = self.predicted.unwrap_or_default();
        self.observed([seen]).tested(&Distribution::Count(expected), 0.0)
    }

    /// The mean of independent values whose distribution the analysis gives. With no effect it would be `floor`.
    pub fn drawn(self, measured: impl IntoIterator<Item = f64>, mut values: Chances, floor: f64) -> StudyRow {
        let row = self.observed(measured);
        values.retain(|&(_, chance)| chance > 0.0);
        match (&values[..], row.measured) {
            (_, None) => row,
            (&[(only, _)], _) => row.tested(&Distribution::Certain(only), floor),
            (_, Some(Estimate { samples, .. })) => {
                row.tested(&Distribution::Mean { trials: samples, values }, floor)
            }
        }
    }

    /// The mean of independent values, beside a larger simulation of the same.
    pub fn beside(self, measured: &[f64], simulated: &[f64], floor: f64) -> StudyRow {
        /// Fewer, as when a rare success is the condition, would say too little about the distribution.
        const FEWEST: usize = 500;
        let row = StudyRow { simulated: Estimate::of(simulated.iter().copied()), ..self }
            .observed(measured.iter().copied());
        if measured.is_empty() {
            return row;
        }
        let mut row = row.tested(&Distribution::of_samples(measured, simulated), floor);
        // Where the simulation never saw the rare event, it cannot speak against the formula.
        let is_constant = simulated.iter().all(|&value| value == simulated[0]);
        if let Some(test) = &mut row.test {
            test.is_telling &= simulated.len() >= FEWEST;
            test.rejects_formula &= simulated.len() >= FEWEST && !is_constant;
        }
        let excess = |values: &[f64]| values.iter().map(|value| value - floor).collect();
        row.keeping(|| PoolEvidence::Samples { measured: excess(measured), simulated: excess(simulated) })
    }

    fn tested(self, law: &Distribution, floor: f64) -> StudyRow {
        let Some(measured) = self.measured else { return self };
        let rules_out = |result: f64| law.p(result) < LEVEL;
        let is_certain = matches!(law, Distribution::Certain(_));
        let notices_formula = match (self.predicted, self.simulated) {
            (Some(formula), Some(Estimate { mean, stderr: Some(stderr @ 1e-12..), samples })) => {
                let gap = (formula - mean).abs();
                let t = StudentsT::new(0.0, stderr, samples as f64 - 1.0);
                let error = stderr * (samples as f64 / measured.samples as f64).sqrt();
                gap > 2.0 * error && t.is_ok_and(|t| 2.0 * t.sf(gap) < LEVEL)
            }
            _ => false,
        };
        let test = RowTest {
            p: law.p(measured.mean),
            is_telling: is_certain || rules_out(floor) && rules_out(2.0 * law.mean() - floor),
            rejects_formula: self.predicted.is_some_and(rules_out),
            notices_formula,
        };
        StudyRow { test: Some(test), ..self }
    }

    fn keeping(self, evidence: impl FnOnce() -> PoolEvidence) -> StudyRow {
        StudyRow { evidence: self.test.is_some_and(|test| !test.is_telling).then(evidence), ..self }
    }

    /// A function of this row's mean, under another name. The test stays that of the mean.
    pub fn through(&self, quantity: &str, function: impl Fn(f64) -> f64) -> StudyRow {
        let estimate = |estimate: Option<Estimate>| estimate?.through(&function);
        StudyRow {
            quantity: quantity.into(),
            printed: None,
            predicted: self.predicted.map(&function).filter(|value| value.is_finite()),
            simulated: estimate(self.simulated),
            measured: estimate(self.measured),
            evidence: None,
            ..self.clone()
        }
    }

    pub fn p(&self) -> Option<f64> {
        self.test.map(|test| test.p)
    }

    /// The measured mean, for a sentence.
    pub fn value(&self) -> f64 {
        self.measured.map_or(f64::NAN, |measured| measured.mean)
    }

    /// For a chart: the measurement at `x`, with two standard errors each way.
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
                None => return RowVerdict::Fails("the analysis does not give the printed figure"),
            }
        }
        if let Some(test) = self.test {
            let is_off = test.rejects_formula || test.is_telling && test.notices_formula;
            match self.approximation {
                _ if test.p < LEVEL => {
                    return RowVerdict::Fails(match self.simulated {
                        Some(_) => "the measurement is further from the simulation than chance allows",
                        None => "the measurement is further from the prediction than chance allows",
                    });
                }
                None if test.rejects_formula => {
                    return RowVerdict::Fails("the formula is not the mean that it should be");
                }
                why => reasons.extend(why.filter(|_| is_off)),
            }
        }
        match self.test {
            _ if !reasons.is_empty() => RowVerdict::Differs(reasons),
            Some(RowTest { is_telling: false, .. }) => RowVerdict::CannotTell,
            None if self.printed.is_none() || self.predicted.is_none() => RowVerdict::None,
            _ => RowVerdict::Agrees,
        }
    }
}
