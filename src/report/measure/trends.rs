//! Text for the trends across a program's rows: best parameter values, and fits.

use super::tables::{condition, decimals_for};
use crate::measure::best::BestValue;
use crate::measure::fit::{Fit, FitWarning};
use crate::measure::{Point, Series, show_at};
use crate::report::table::{Section, Table, Tone, TonedText, row};
use crate::stats::least_squares::{Coefficient, FitQuality, Residual};

/// At most this many ties are listed. Further ties are only counted.
const MAX_TIES: usize = 12;

/// Formats ` at N = 8 if S = 1`. Either part is left out if it is empty.
fn row_qualifier(point: &Point, by: &Point) -> String {
    show_at(point) + &condition(by)
}

fn best_line(best: &BestValue) -> String {
    let BestValue { symbol, value, ties, tried: [least, greatest], .. } = best;
    let mut line = format!("best{}: {symbol} = {value}", row_qualifier(&best.point, &best.by));
    let mut shown: Vec<String> = ties.iter().take(MAX_TIES).map(i64::to_string).collect();
    shown.extend((ties.len() > MAX_TIES).then(|| format!("and {} more", ties.len() - MAX_TIES)));
    if !ties.is_empty() {
        let tie = if best.is_exact { "it ties with" } else { "the sample cannot distinguish it from" };
        line += &format!("; {tie} {symbol} = {}", shown.join(", "));
    } else if value == least {
        line += "; no smaller value was tried";
    } else if value == greatest {
        line += "; no larger value was tried";
    }
    line
}

/// Returns lines for the fastest values of the parameters. With several parameters, only their fastest
/// combination is shown, unless `shows_all` is true.
pub fn best_lines(series: &Series, shows_all: bool) -> Vec<String> {
    series.best.iter().filter(|best| shows_all || best.is_overall).map(best_line).collect()
}

/// Formats a coefficient and its standard error. If there is no error, the coefficient has up to seven
/// significant figures.
fn coefficient_cells(&Coefficient { value, stderr }: &Coefficient) -> [String; 2] {
    const MAX_DECIMALS: usize = 12;
    match stderr.filter(|&stderr| stderr > 1e-9 * value.abs()) {
        Some(stderr) => [value, stderr].map(|x| format!("{x:.*}", decimals_for(stderr, MAX_DECIMALS))),
        None => {
            let text = format!("{value:.*}", decimals_for(value.abs() * 1e-5, 9));
            let rounded = text.parse::<f64>().unwrap_or(value) + 0.0;
            [rounded.to_string(), if stderr.is_some() { "0" } else { "-" }.into()]
        }
    }
}

/// Describes how well the terms fit.
pub fn quality(fit: &Fit) -> TonedText {
    let at =
        |row: usize| show_at(&fit.symbols.iter().map(|&symbol| fit.points[row][symbol].clone()).collect());
    let size = |residual: &Residual| {
        let percent = 100.0 * residual.relative;
        format!("{percent:.*}%{}", decimals_for(percent, 8), at(residual.observation))
    };
    let mut text = match &fit.model.quality {
        FitQuality::Untested if fit.points.len() == fit.terms.len() => {
            "the fit is not tested, because a test needs more sizes than terms; add a size to --for".into()
        }
        FitQuality::Good(residual)
            if fit.warning.is_none() && (fit.is_exact || residual.errors.is_none()) =>
        {
            "the terms fit every average exactly".into()
        }
        FitQuality::Good(residual) if fit.warning.is_none() => {
            format!("the terms fit within the sampling error; the greatest difference is {}", size(residual))
        }
        FitQuality::Good(_) | FitQuality::Untested => "the fit is not tested".into(),
        FitQuality::Bad(residual) => {
            let errors = residual.errors.map(|errors| format!(", which is {errors:.0} standard errors"));
            format!(
                "bad fit: the fit differs from the average by {}{}; a term is wrong or missing, \
                 so the coefficients may be less accurate than their standard errors suggest",
                size(residual),
                errors.unwrap_or_default()
            )
        }
    };
    if let Some(warning) = fit.warning {
        let why = match warning {
            FitWarning::FewRuns => "the samples are too small".into(),
            FitWarning::RareRuns(row) => {
                format!("the sample{} may have too few runs of some rare kind", at(row))
            }
        };
        text += &format!("; the standard errors cannot be trusted, because {why}; try a larger --runs");
    }
    TonedText {
        text,
        tone: fit.fits().map_or(Tone::Differs, |fits| if fits { Tone::Plain } else { Tone::Fails }),
    }
}

pub fn fit(fit: &Fit) -> Section {
    let line = |(term, coefficient): (&String, &Coefficient)| {
        [row![term], coefficient_cells(coefficient).into()].concat()
    };
    let lines = fit.terms.iter().zip(&fit.model.coefficients).map(line);
    let table = Table::new("<>>", [row!["term", "coefficient", "standard error"]].into_iter().chain(lines));
    Section::new(
        format!("fit of the average time{}", row_qualifier(&fit.point, &fit.by)),
        table,
        [quality(fit)],
    )
}
