//! A row of a study, and the verdict on it.

use std::ops::RangeInclusive;

use crate::hashing::stats::Estimate;

/// The chance that a correct study has any row beyond its threshold.
const FALSE_ALARM: f64 = 1e-6;

/// A known gap is reported as soon as it is this many standard errors wide.
const NOTICEABLE: f64 = 3.0;

/// A figure from a publication.
#[derive(Clone)]
pub struct Printed {
    pub text: String,
    pub value: f64,
    /// How far the analysis may be from it: half of its last digit, unless it is itself rough.
    tolerance: f64,
}

#[derive(Clone, Default)]
pub struct Row {
    pub quantity: String,
    pub arguments: String,
    pub printed: Option<Printed>,
    pub predicted: Option<f64>,
    pub measured: Option<Estimate>,
    /// What one rare event adds to the measured mean; see `standard_errors_from`.
    grain: f64,
    /// The printed figure is only an upper bound.
    is_bound: bool,
    /// Where the true mean lies if the prediction is known to be inexact, and why.
    known_gap: Option<(RangeInclusive<f64>, String)>,
    /// Why the printed figure is not the analysis's.
    erratum: Option<String>,
    /// Its plot, its series and its x.
    pub point: Option<(usize, String, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// There is only one number.
    None,
    Agrees,
    /// A finding: they differ, for this known reason.
    Differs(String),
    /// They differ, and nothing explains it.
    Fails(String),
}

impl Row {
    pub fn new(quantity: impl Into<String>, arguments: impl Into<String>) -> Row {
        Row { quantity: quantity.into(), arguments: arguments.into(), ..Row::default() }
    }

    /// A figure from a table, as its text, so that trailing zeros count toward its precision.
    pub fn printed_as(self, text: Option<&str>) -> Row {
        let printed = text.and_then(|text| {
            let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
            Some(Printed {
                text: text.to_owned(),
                value: text.parse().ok()?,
                tolerance: 0.5 * 0.1f64.powi(decimals as i32),
            })
        });
        Row { printed, ..self }
    }

    pub fn printed(self, value: impl Into<Option<f64>>) -> Row {
        self.printed_as(value.into().map(|value| value.to_string()).as_deref())
    }

    /// For a printed figure that comes from a simulation, or is given as approximate.
    pub fn within(self, tolerance: f64) -> Row {
        Row { printed: self.printed.map(|printed| Printed { tolerance, ..printed }), ..self }
    }

    pub fn upper_bound(self) -> Row {
        Row { is_bound: true, ..self }
    }

    pub fn predicted(self, value: impl Into<Option<f64>>) -> Row {
        Row { predicted: value.into(), ..self }
    }

    /// The mean of independent values, in each of which one rare event is worth `event`.
    pub fn measured(self, estimate: Option<Estimate>, event: f64) -> Row {
        Row {
            measured: estimate,
            grain: event / estimate.map_or(1, |estimate| estimate.samples) as f64,
            ..self
        }
    }

    /// A measurement in which chance has no part.
    pub fn counted(self, value: f64) -> Row {
        self.measured(Estimate::of([value]), 0.0)
    }

    pub fn known_gap(self, range: RangeInclusive<f64>, why: impl Into<String>) -> Row {
        Row { known_gap: Some((range, why.into())), ..self }
    }

    pub fn erratum(self, why: impl Into<String>) -> Row {
        Row { erratum: Some(why.into()), ..self }
    }

    /// The same numbers under other words.
    pub fn renamed(self, quantity: &str, arguments: String) -> Row {
        Row { quantity: quantity.into(), arguments, ..self }
    }

    pub fn plotted(self, plot: usize, series: impl Into<String>, x: f64) -> Row {
        Row { point: Some((plot, series.into(), x)), ..self }
    }

    /// How far the measured mean is from a range, as a normal deviate.
    fn standard_errors_from(&self, measured: Estimate, range: &RangeInclusive<f64>) -> f64 {
        let gap = (range.start() - measured.mean).max(measured.mean - range.end());
        if gap <= 1e-9 * measured.mean.abs().max(1.0) {
            return 0.0;
        }
        // A sample that missed its rare events also underrates its variance. Had they come, they
        // would have added gap × grain to it.
        let t = gap / (measured.stderr.unwrap_or(0.0).powi(2) + gap * self.grain).sqrt();
        match measured.samples as f64 - 1.0 {
            // Student's t as a normal deviate, by Wallace's lower bound.
            freedom @ 1.0.. => ((freedom - 0.5) * (t * t / freedom).ln_1p()).sqrt(),
            _ => t,
        }
    }

    /// `rows` is how many there are, since each has a chance to be off by luck.
    pub fn verdict(&self, rows: usize) -> Verdict {
        let threshold = (2.0 * (rows as f64 / FALSE_ALARM).ln()).sqrt();
        let mut reasons = Vec::new();
        if let (Some(printed), Some(predicted), false) = (&self.printed, self.predicted, self.is_bound)
            && (printed.value - predicted).abs() > printed.tolerance + 1e-12
        {
            match &self.erratum {
                Some(why) => reasons.push(why.as_str()),
                None => return Verdict::Fails("the analysis does not give the printed figure".into()),
            }
        }
        let expected = match (self.predicted, &self.printed) {
            (Some(predicted), _) => Some(predicted..=predicted),
            (_, Some(Printed { value, tolerance, .. })) => {
                Some(if self.is_bound { f64::MIN } else { value - tolerance }..=value + tolerance)
            }
            _ => None,
        };
        if let (Some(measured), Some(expected)) = (self.measured, &expected) {
            let distance = self.standard_errors_from(measured, expected);
            // A gap is named only where it accounts for the distance: luck is no finding.
            let allowed = if distance > threshold { threshold } else { NOTICEABLE };
            match &self.known_gap {
                Some((range, why))
                    if distance > NOTICEABLE && self.standard_errors_from(measured, range) <= allowed =>
                {
                    reasons.push(why)
                }
                _ if distance > threshold => {
                    return Verdict::Fails(
                        "the measurement is further from the prediction than chance allows".into(),
                    );
                }
                _ => {}
            }
        }
        let numbers = [self.printed.is_some(), self.predicted.is_some(), self.measured.is_some()];
        match numbers.iter().filter(|&&is_there| is_there).count() {
            _ if !reasons.is_empty() => Verdict::Differs(reasons.join("; ")),
            0 | 1 => Verdict::None,
            _ => Verdict::Agrees,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind(row: Row) -> &'static str {
        match row.verdict(100) {
            Verdict::None => "none",
            Verdict::Agrees => "agrees",
            Verdict::Differs(_) => "differs",
            Verdict::Fails(_) => "fails",
        }
    }

    #[test]
    fn verdicts_can_go_every_way() {
        let measured = |mean: f64| {
            Row::new("x", "")
                .predicted(2.0)
                .measured(Some(Estimate { mean, stderr: Some(0.01), samples: 1000 }), 0.0)
        };
        assert_eq!([2.05, 2.07, 1.9].map(|mean| kind(measured(mean))), ["agrees", "fails", "fails"]);
        assert_eq!(
            [2.0, 2.2, 2.4, 1.9].map(|mean| kind(measured(mean).known_gap(2.0..=2.3, "why"))),
            ["agrees", "differs", "fails", "fails"]
        );
        assert_eq!(kind(measured(2.05).known_gap(2.0..=2.001, "too small to be the cause")), "agrees");
        let printed = |text: &str| Row::new("x", "").printed_as(Some(text)).predicted(1.00016);
        assert_eq!(
            [printed("1.0002"), printed("1.0001"), printed("1.0001").erratum("why")].map(kind),
            ["agrees", "fails", "differs"]
        );
        assert_eq!(
            [15.0, 16.0].map(|time| kind(Row::new("x", "").printed(15.0).counted(time))),
            ["agrees", "fails"]
        );
        assert_eq!(
            [1.0, 3.0].map(|probes| kind(Row::new("x", "").printed(2.49).upper_bound().counted(probes))),
            ["agrees", "fails"]
        );
        assert_eq!(kind(Row::new("x", "").counted(1.0)), "none");
    }

    #[test]
    fn a_rare_event_may_be_missed_but_a_common_one_may_not() {
        let never = Estimate::of([0.0; 1000]);
        assert_eq!(
            [0.004, 0.1].map(|chance| kind(Row::new("x", "").predicted(chance).measured(never, 1.0))),
            ["agrees", "fails"]
        );
    }
}
