//! The fastest value of a parameter, which is a symbol of `--for` that does not affect the inputs.

use super::axes::{Axes, Slice};
use super::fastest::beats;
use super::{MeasuredRow, Point};

/// The fastest value of one parameter, with all the other symbols fixed.
pub struct BestValue {
    /// The other symbols, with their values.
    pub point: Point,
    pub by: Point,
    pub symbol: String,
    pub value: i64,
    /// The other values that are equally fast, or that the sample cannot distinguish from `value`.
    pub ties: Vec<i64>,
    /// The least and the greatest value that was tried.
    pub tried: [i64; 2],
    pub is_exact: bool,
    /// Whether this value is part of the fastest combination of all the parameters.
    pub is_overall: bool,
}

pub fn parameters(axes: &Axes) -> Vec<usize> {
    // A program may generate its own input. So if its time rises with N, then N is treated as a size, as in
    // the book, and not as a parameter.
    let is_size = |symbol: usize| {
        let rises = |slice: &Slice| slice.rows.is_sorted_by(|a, b| a.time().mean() < b.time().mean());
        axes.rows[0].point[symbol].0.eq_ignore_ascii_case("N") && axes.along(&[symbol]).iter().all(rises)
    };
    let mut symbols = axes.symbols_without_effect_on(|row| row.fingerprint);
    symbols.retain(|&symbol| !is_size(symbol));
    symbols
}

/// The first of the rows that have the least average time.
fn fastest<'a>(slice: &Slice<'a>) -> &'a MeasuredRow {
    slice.rows.iter().copied().min_by_key(|row| row.time().mean()).unwrap_or(slice.rows[0])
}

pub fn best(axes: &Axes, parameters: &[usize]) -> Vec<BestValue> {
    let overall: Vec<&MeasuredRow> = axes.along(parameters).iter().map(fastest).collect();
    let mut all = Vec::new();
    for &symbol in parameters {
        for slice in axes.along(&[symbol]).into_iter().filter(|slice| slice.rows.len() > 1) {
            let (winner, value) = (fastest(&slice), |row: &MeasuredRow| row.point[symbol].1);
            let ties = slice.rows.iter().filter(|row| value(row) != value(winner) && !beats(winner, row));
            all.push(BestValue {
                by: winner.by.clone(),
                symbol: winner.point[symbol].0.clone(),
                value: value(winner),
                ties: ties.map(|row| value(row)).collect(),
                tried: [value(slice.rows[0]), value(slice.rows[slice.rows.len() - 1])],
                is_exact: winner.is_exhaustive(),
                is_overall: overall.iter().any(|row| std::ptr::eq(*row, winner)),
                point: slice.point,
            });
        }
    }
    all
}
