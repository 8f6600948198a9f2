//! A measurement as tables, as JSON and CSV, and as charts.

mod charts;
pub mod claims;
mod data;
pub mod failure;
mod tables;
pub mod text;
mod trends;

use crate::measure::fastest::{self, FastestRange};
use crate::measure::{MeasuredRow, Measurement, Series};
pub use claims::{expectation, verdict};
pub use data::{ClaimResult, FailureJson, claim_results};
pub use failure::breakdown;

pub struct MeasureReport<'a> {
    pub files: &'a [String],
    pub measurement: &'a Measurement,
    /// The value of the first symbol that varies, for the row whose distribution is drawn.
    pub at: Option<i64>,
    /// Whether every count has its table, and not only the counts that a claim is about.
    pub shows_all: bool,
    /// Whether the files surely get the same inputs.
    pub has_same_inputs: bool,
}

impl<'a> MeasureReport<'a> {
    /// With every table, and the distribution at the last point.
    pub fn whole(files: &'a [String], measurement: &'a Measurement) -> MeasureReport<'a> {
        MeasureReport { files, measurement, at: None, shows_all: true, has_same_inputs: true }
    }

    /// Those that have a row.
    fn series(&self) -> impl Iterator<Item = (&str, &Series)> + Clone {
        let all = self.files.iter().map(String::as_str).zip(&self.measurement.series);
        all.filter(|(_, series)| !series.rows.is_empty())
    }

    /// Those of the first file, which has every point that any has.
    fn rows(&self) -> &[MeasuredRow] {
        self.measurement.series.first().map_or(&[], |series| &series.rows)
    }

    fn fastest_ranges(&self) -> Vec<FastestRange<'_>> {
        fastest::fastest_ranges(&self.measurement.series)
    }
}
