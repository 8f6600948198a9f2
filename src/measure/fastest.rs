//! Finds which program is the fastest on average, and in which rows.

use super::{MeasuredRow, Series, grouped};

/// One sampled mean beats another only if they are at least this many standard errors apart.
const MIN_STANDARD_ERRORS: f64 = 3.0;
/// With fewer pairs than this, the differences could all be alike by chance, so their spread is not trusted.
const MIN_PAIRS: usize = 30;

/// Consecutive rows of the first program that have the same `by` and the same winner. `fastest` is the index
/// of the winner. It is `None` where the means are equal, or where a sample cannot distinguish them.
pub struct FastestRange<'a> {
    pub fastest: Option<usize>,
    pub rows: Vec<&'a MeasuredRow>,
}

/// Returns the standard error of the difference between the average times of two rows that have the same
/// inputs.
fn error_of_difference(rows: [&MeasuredRow; 2]) -> f64 {
    let [ours, theirs] = rows.map(MeasuredRow::time_error);
    let paired = ours.zip(theirs).map(|(ours, theirs)| ours.plus(-1.0, &theirs));
    match paired.filter(|paired| paired.blocks.is_none_or(|blocks| blocks >= MIN_PAIRS)) {
        Some(paired) => paired.stderr(),
        None => {
            // The errors of means from the same inputs are positively correlated, so this overstates the
            // error.
            let [ours, theirs] = rows.map(|row| row.time().stderr().unwrap_or(f64::INFINITY));
            ours.hypot(theirs)
        }
    }
}

pub(super) fn beats(ours: &MeasuredRow, theirs: &MeasuredRow) -> bool {
    ours.time().mean() < theirs.time().mean()
        && theirs.time().ave() - ours.time().ave()
            >= MIN_STANDARD_ERRORS * error_of_difference([ours, theirs])
}

pub fn fastest_ranges(all: &[Series]) -> Vec<FastestRange<'_>> {
    let [first, _, ..] = all else { return Vec::new() };
    let mut ranges: Vec<FastestRange> = Vec::new();
    for row in grouped(&first.rows).concat() {
        let Some(rows) =
            all.iter().map(|series| series.matching_row(row)).collect::<Option<Vec<&MeasuredRow>>>()
        else {
            continue;
        };
        let fastest = (0..rows.len())
            .find(|&ours| (0..rows.len()).all(|theirs| ours == theirs || beats(rows[ours], rows[theirs])));
        match ranges.last_mut().filter(|range| range.fastest == fastest && range.rows[0].by == row.by) {
            Some(range) => range.rows.push(row),
            None => ranges.push(FastestRange { fastest, rows: vec![row] }),
        }
    }
    ranges
}
