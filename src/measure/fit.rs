//! `--fit`: the average time as a sum of multiples of some terms.

use super::axes::{Axes, Slice};
use super::{MeasuredRow, Point, show};
use crate::asm::Program;
use crate::formula::Formula;
use crate::spec::claims;
use crate::stats::least_squares::{self, FitQuality, FittedModel, Observation};
use crate::text::counted;

/// With fewer inputs than this, a standard error is too uncertain to show that the terms fit.
const MIN_SAMPLE: u64 = 10;

/// Why the standard errors of a fit cannot be trusted.
#[derive(Clone, Copy)]
pub enum FitWarning {
    FewRuns,
    /// Some kind of run is so rare that a row's sample has few such runs, or none. The value is the row's
    /// index.
    RareRuns(usize),
}

/// The fit for one group of rows. The rows have the same `--by` values, and the same values for the symbols
/// that no term uses.
pub struct Fit {
    /// The symbols that the terms do not depend on, with their values.
    pub point: Point,
    pub by: Point,
    pub terms: Vec<String>,
    /// The points of its rows, in the order of the model's observations.
    pub points: Vec<Point>,
    /// The indices, within those points, of the symbols that the program uses.
    pub symbols: Vec<usize>,
    pub is_exact: bool,
    pub model: FittedModel,
    pub warning: Option<FitWarning>,
}

impl Fit {
    /// Whether the terms fit; `None` if the rows are not enough to decide.
    pub fn fits(&self) -> Option<bool> {
        match self.model.quality {
            FitQuality::Bad(_) => Some(false),
            FitQuality::Good(_) if self.warning.is_none() => Some(true),
            _ => None,
        }
    }
}

/// Returns why the standard errors cannot be trusted, if there is a reason. `has_unexplored_path` says
/// whether the program has a path that no run took.
fn warning(rows: &[&MeasuredRow], has_unexplored_path: bool) -> Option<FitWarning> {
    if rows.iter().any(|row| !row.is_exhaustive() && row.selection.runs() < MIN_SAMPLE) {
        return Some(FitWarning::FewRuns);
    }
    let varies = |row: &&MeasuredRow| row.time().min.value < row.time().max.value;
    let has_other_path = has_unexplored_path || rows.iter().any(varies);
    let has_rare_runs = |row: &&MeasuredRow| {
        let may_vary = has_other_path || row.quantities.values().any(|count| count.max.value == 0);
        !row.is_exhaustive() && !varies(row) && may_vary
            || row.time_error().is_some_and(|error| error.is_dominated_by_few_blocks())
    };
    rows.iter().position(has_rare_runs).map(FitWarning::RareRuns)
}

/// The values of the terms at a program's point.
pub fn values(terms: &[Formula], program: &Program) -> Result<Vec<f64>, String> {
    let value = |term: &Formula| match term.number(&claims::number_scope(program)).map(|value| value.to_f64())
    {
        // The limit keeps the squares of the terms finite.
        Ok(value) if value.abs() < 1e100 => Ok(value),
        Ok(_) => Err(format!("{}: the value of this term is too large", term.text())),
        Err(why) => Err(format!("{}: {why}", term.text())),
    };
    terms.iter().map(value).collect()
}

pub fn check_count(terms: usize, rows: usize) -> Result<(), String> {
    if rows >= terms {
        return Ok(());
    }
    Err(format!(
        "{terms} terms need at least {terms} sizes, and one more to test the fit, but --for gives {}",
        counted(rows, "size", "sizes")
    ))
}

/// Returns the weight of each row's mean, which is one over its variance. An exact mean has no variance and
/// would decide the fit alone, so it is weighted as if it came from the largest sample.
fn weights(rows: &[&MeasuredRow]) -> Vec<f64> {
    let sampled = rows.iter().filter(|row| !row.is_exhaustive());
    let largest = sampled.map(|row| row.selection.runs()).max().unwrap_or(1) as f64;
    let size = |row: &MeasuredRow| row.time().ave().max(1.0);
    let relative_error = |row: &&MeasuredRow| {
        let error =
            if row.is_exhaustive() { row.time().dev() / largest.sqrt() } else { row.time().stderr()? };
        (error > 0.0).then(|| error / size(row))
    };
    // A row in which every run takes the same time has no error, so it gets the least relative error of the
    // other rows.
    let least = rows.iter().filter_map(relative_error).reduce(f64::min).unwrap_or(1.0);
    rows.iter().map(|row| (relative_error(row).unwrap_or(least) * size(row)).powi(-2)).collect()
}

fn fit(
    Slice { point, rows }: Slice,
    terms: &[Formula],
    symbols: &[usize],
    has_unexplored_path: bool,
) -> Result<Fit, String> {
    check_count(terms.len(), rows.len())?;
    let mut observations = Vec::new();
    for (row, weight) in rows.iter().zip(weights(&rows)) {
        let terms = row.terms.clone().map_err(|why| format!("at {}, {why}", show(&row.point)))?;
        observations.push(Observation { terms, mean: row.time().ave(), weight, error: row.time_error() });
    }
    let model = least_squares::solve(&observations).ok_or(
        "at these sizes, one of the terms is zero or a combination of the others; \
         remove that term, or try other sizes",
    )?;
    Ok(Fit {
        point,
        by: rows[0].by.clone(),
        terms: terms.iter().map(|term| term.text().to_owned()).collect(),
        points: rows.iter().map(|row| row.point.clone()).collect(),
        symbols: symbols.to_vec(),
        is_exact: rows.iter().all(|row| row.is_exhaustive()),
        model,
        warning: warning(&rows, has_unexplored_path),
    })
}

pub fn fits(axes: &Axes, terms: &[Formula], has_unexplored_path: bool) -> Result<Vec<Fit>, String> {
    if terms.is_empty() {
        return Ok(Vec::new());
    }
    let mut slices = axes.slices(&axes.symbols_without_effect_on(|row| &row.terms));
    // If the terms depend on no symbol, all the rows get one fit, which tests whether the time is constant.
    if slices.iter().all(|slice| slice.rows.len() == 1) {
        slices = axes.slices(&[]);
    }
    slices.into_iter().map(|slice| fit(slice, terms, &axes.symbols, has_unexplored_path)).collect()
}
