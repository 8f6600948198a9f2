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
pub use failure::stop_message;

pub struct MeasureReport<'a> {
    pub files: &'a [String],
    pub measurement: &'a Measurement,
    /// Selects the row whose distribution is drawn, by the value of the first symbol that varies.
    pub at: Option<i64>,
    /// Whether every count gets a table, and not only the counts that a claim is about.
    pub shows_all: bool,
    /// Whether the files certainly get the same inputs.
    pub has_same_inputs: bool,
}

impl<'a> MeasureReport<'a> {
    /// A report with every table, and with the distribution at the last point.
    pub fn with_all_tables(files: &'a [String], measurement: &'a Measurement) -> MeasureReport<'a> {
        MeasureReport { files, measurement, at: None, shows_all: true, has_same_inputs: true }
    }

    /// Each series that has a row, with the name of its file.
    fn series(&self) -> impl Iterator<Item = (&str, &Series)> + Clone {
        let all = self.files.iter().map(String::as_str).zip(&self.measurement.series);
        all.filter(|(_, series)| !series.rows.is_empty())
    }

    /// The rows of the first file. It is measured first, so it has every point that any file has.
    fn rows(&self) -> &[MeasuredRow] {
        self.measurement.series.first().map_or(&[], |series| &series.rows)
    }

    fn fastest_ranges(&self) -> Vec<FastestRange<'_>> {
        fastest::fastest_ranges(&self.measurement.series)
    }
}
