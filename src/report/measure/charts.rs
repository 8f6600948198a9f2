//! Charts of a measurement: the time against N and against each parameter, and the distribution of the time
//! at one N.

use std::path::Path;

use indexmap::IndexMap;

use super::MeasureReport;
use crate::chart::{Chart, ChartSeries};
use crate::measure::{self, MeasuredRow, Point, show, show_at, varying};
use crate::report::html::{self, HtmlPart};
use crate::report::plot;
use crate::text::counted;
use crate::trial::inputs::InputSelection;

const MAX_COLUMNS: u64 = 200;
/// With more rows than this, marks would hide the curve.
const MAX_MARKS: usize = 60;
/// A scale is logarithmic only if its greatest value is at least this many times its least.
const MIN_LOGARITHMIC_RATIO: f64 = 10.0;
/// Distributions share a chart, unless one of them would get less than this fraction of the width.
const MIN_WIDTH_SHARE: f64 = 0.1;

/// Whether most of the values would be crowded at the low end of a linear scale, such as 10, 100 and 1000.
fn is_crowded(values: impl Iterator<Item = f64>) -> bool {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let (Some(&least), Some(&greatest)) = (values.first(), values.last()) else { return false };
    least > 0.0
        && greatest >= MIN_LOGARITHMIC_RATIO * least
        && values[(values.len() - 1) / 2] < greatest / 3.0
}

/// The value that `--fit` gives a row.
fn fitted(series: &measure::Series, row: &MeasuredRow) -> Option<f64> {
    let mut fits = series.fits.iter().filter(|fit| fit.by == row.by);
    fits.find_map(|fit| Some(fit.model.fitted[fit.points.iter().position(|point| *point == row.point)?]))
}

/// The width that some series cover, from the left edge of the first column to the right edge of the last.
fn extent<'a>(all: impl IntoIterator<Item = &'a ChartSeries>) -> f64 {
    let sides = all.into_iter().flat_map(|series| &series.columns).flat_map(|&(sides, _)| sides);
    let (least, greatest) = sides.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
    greatest - least
}

impl MeasureReport<'_> {
    /// A file's name for the legend, which has little room. The folder and extension are left out unless they
    /// are needed to distinguish the files.
    fn short_name<'a>(&self, file: &'a str) -> &'a str {
        let stem = |file: &'a str| Path::new(file).file_stem().and_then(|stem| stem.to_str()).unwrap_or(file);
        let is_shared = self
            .files
            .iter()
            .filter(|other| Path::new(other).file_stem() == Path::new(file).file_stem())
            .count()
            > 1;
        if is_shared { file } else { stem(file) }
    }

    fn is_parameter(&self, symbol: usize) -> bool {
        self.series().any(|(_, series)| series.parameters.contains(&symbol))
    }

    /// Returns curves of the time against the symbol `x`, for the wanted rows. There is a curve for each
    /// combination of values of `curve_symbols`. Among rows that differ only in other symbols, the fastest is
    /// used.
    fn curves(
        &self,
        x: usize,
        curve_symbols: &[usize],
        is_wanted: impl Fn(&MeasuredRow) -> bool,
    ) -> Vec<ChartSeries> {
        let mut curves = Vec::new();
        // Skip a program that lacks another program's parameter. It would only add a horizontal line, and
        // flatten the other curve.
        let has_x =
            |(_, series): &(&str, &measure::Series)| !self.is_parameter(x) || series.parameters.contains(&x);
        for (file, series) in self.series().filter(has_x) {
            let mut fastest: IndexMap<Point, IndexMap<i64, &MeasuredRow>> = IndexMap::new();
            for row in series.rows.iter().filter(|row| is_wanted(row)) {
                let label =
                    curve_symbols.iter().map(|&symbol| &row.point[symbol]).chain(&row.by).cloned().collect();
                let kept = fastest.entry(label).or_default().entry(row.point[x].1).or_insert(row);
                if row.time().mean() < kept.time().mean() {
                    *kept = row;
                }
            }
            for (label, rows) in fastest {
                let mut curve =
                    ChartSeries::named(format!("{} {}", self.short_name(file), show(&label)).trim_end());
                for (&n, row) in &rows {
                    let (n, time) = (n as f64, row.time());
                    let error = row.stderr(time).unwrap_or(0.0);
                    curve.curve.push((n, time.ave()));
                    curve.dashed.extend(fitted(series, row).map(|value| (n, value)));
                    curve.band.push((n, [time.min.value as f64, time.max.value as f64]));
                    if rows.len() <= MAX_MARKS {
                        curve.points.push((n, [-2.0, 0.0, 2.0].map(|width| time.ave() + width * error)));
                    }
                }
                curves.push(curve);
            }
        }
        curves
    }

    fn time_chart(
        &self,
        x: usize,
        at: &Point,
        series: Vec<ChartSeries>,
        mut notes: Vec<&'static str>,
    ) -> Chart {
        let symbol = &self.rows()[0].point[x].0;
        let points = || series.iter().flat_map(|series| &series.curve);
        let is_x_logarithmic = is_crowded(points().map(|&(x, _)| x));
        let is_positive = series.iter().flat_map(|series| &series.band).all(|(_, [least, _])| *least > 0.0);
        let is_logarithmic = is_x_logarithmic && is_positive && is_crowded(points().map(|&(_, y)| y));
        let scale = |name: &str, is_logarithmic: bool| {
            if is_logarithmic { format!("{name}, on a logarithmic scale") } else { name.to_owned() }
        };
        if series.iter().any(|series| !series.dashed.is_empty()) {
            notes.insert(1, "dashes: the fit");
        }
        let at = show_at(at);
        Chart {
            title: format!("Time against {symbol}{at}"),
            x_label: scale(symbol, is_x_logarithmic),
            y_label: scale("time in u", is_logarithmic),
            is_x_logarithmic,
            is_y_logarithmic: is_logarithmic,
            is_large: true,
            series,
            notes,
            ..Chart::default()
        }
    }

    /// The chart of the time against the first size. `sizes` are the symbols that vary and are not
    /// parameters.
    fn growth_chart(&self, sizes: &[usize], has_parameters: bool) -> Option<Chart> {
        let (&x, others) = sizes.split_first()?;
        let mut notes = vec!["line: measured average", "shade: min to max"];
        if !self.rows().iter().all(MeasuredRow::is_exhaustive) {
            notes.push("(as seen in the sample)");
        }
        if has_parameters {
            notes.push("at the best parameters");
        }
        Some(self.time_chart(x, &Point::new(), self.curves(x, others, |_| true), notes))
    }

    /// The chart of the time against a parameter, at the sizes of one row.
    fn parameter_chart(&self, parameter: usize, sizes: &[usize], row: &MeasuredRow) -> Chart {
        let is_wanted =
            |other: &MeasuredRow| sizes.iter().all(|&symbol| other.point[symbol] == row.point[symbol]);
        // The spread of the times would dwarf the differences between their averages.
        let without_spread =
            |curve: ChartSeries| ChartSeries { band: Vec::new(), dashed: Vec::new(), ..curve };
        let curves = self.curves(parameter, &[], is_wanted).into_iter().map(without_spread).collect();
        let at = sizes.iter().map(|&symbol| row.point[symbol].clone()).collect();
        self.time_chart(parameter, &at, curves, vec!["line: measured average"])
    }

    fn distribution_charts(&self, row: &MeasuredRow) -> Vec<Chart> {
        let all = self.series().flat_map(|(file, series)| series.rows.iter().map(move |row| (file, row)));
        let series = all.filter(|(_, other)| other.point == row.point).map(|(file, row)| {
            // Narrow columns would show only the noise of a sample.
            let sample_columns = (2 * row.runs().isqrt()).clamp(2, MAX_COLUMNS / 2);
            let histogram =
                row.histogram.coarsened(if row.is_exhaustive() { MAX_COLUMNS } else { sample_columns });
            let (width, runs) = (histogram.width() as f64, row.runs() as f64);
            let column = |(time, count): (u64, u64)| {
                ([time as f64 - 0.5, time as f64 + width - 0.5], 100.0 * count as f64 / runs / width)
            };
            let columns = histogram.bars().into_iter().map(column).collect();
            let name = format!("{} {}", self.short_name(file), show(&row.by)).trim_end().to_owned();
            ChartSeries { name, columns, ..ChartSeries::default() }
        });
        let series: Vec<ChartSeries> = series.collect();
        let at = show_at(&row.point);
        let inputs = match row.selection {
            InputSelection::All(1) => "the only input".to_owned(),
            InputSelection::All(count) => format!("all {count} inputs"),
            InputSelection::Sample { runs, .. } => {
                format!("a sample of {}", counted(runs, "input", "inputs"))
            }
        };
        let chart = |series: Vec<ChartSeries>| Chart {
            title: format!("The times{at}, for {inputs}"),
            x_label: "time in u".into(),
            y_label: "% of the runs per u".into(),
            is_large: true,
            series,
            ..Chart::default()
        };
        let least_extent = MIN_WIDTH_SHARE * extent(&series);
        if self.files.len() > 1 && series.iter().any(|one| extent([one]) < least_extent) {
            series.into_iter().map(|one| chart(vec![one])).collect()
        } else {
            vec![chart(series)]
        }
    }

    pub fn charts(&self) -> Vec<Chart> {
        let symbols = varying(self.rows().iter().map(|row| &row.point));
        let is_asked = |row: &&MeasuredRow| {
            self.at.is_none()
                || row.point.get(symbols.first().copied().unwrap_or(0)).map(|(_, n)| *n) == self.at
        };
        let Some(row) = self.rows().iter().rfind(is_asked).or(self.rows().last()) else { return Vec::new() };
        let (parameters, sizes): (Vec<usize>, Vec<usize>) =
            symbols.iter().partition(|&&symbol| self.is_parameter(symbol));
        let parameter_charts =
            parameters.iter().map(|&parameter| self.parameter_chart(parameter, &sizes, row));
        let growth_chart = self.growth_chart(&sizes, !parameters.is_empty());
        growth_chart.into_iter().chain(parameter_charts).chain(self.distribution_charts(row)).collect()
    }

    pub fn svg(&self) -> Option<String> {
        let charts = self.charts();
        if charts.is_empty() { None } else { plot::svg(&charts) }
    }

    /// The HTML report: the verdict, the plots, and then the rest of the text.
    pub fn html(&self) -> String {
        let mut parts = Vec::new();
        for mut section in self.sections() {
            if section.heading.is_empty() {
                section.heading = if parts.is_empty() { "Verdict" } else { "Notes" }.into();
            }
            parts.push(HtmlPart { html: section.html(), title: section.heading });
        }
        let plots = self.svg().map(|svg| HtmlPart {
            title: "Plots".into(),
            html: format!("<h2>Plots</h2>\n<figure>{svg}</figure>\n"),
        });
        let after_verdict = parts.len().min(1);
        parts.splice(after_verdict..after_verdict, plots);
        html::document(&format!("{}, measured", self.files.join(", ")), &html::with_contents(&parts))
    }
}
