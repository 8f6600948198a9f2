//! A measurement in pictures: the time against N, and its distribution at one N.

use std::path::Path;

use indexmap::IndexMap;

use super::Report;
use crate::chart::{Chart, Series};
use crate::measure::{Row, show, varying};
use crate::report::html;
use crate::report::plot;
use crate::report::table::Section;

const MOST_COLUMNS: u64 = 200;
/// With more rows than this, marks would hide the curve.
const MOST_MARKS: usize = 60;

impl Report<'_> {
    /// The legend has little room, so a folder is left out where the rest tells the files apart.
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

    fn growth(&self, symbols: &[usize]) -> Option<Chart> {
        let (&x, others) = symbols.split_first()?;
        let mut all: IndexMap<String, Series> = IndexMap::new();
        for (file, row) in
            self.series().flat_map(|(file, series)| series.rows.iter().map(move |row| (file, row)))
        {
            let others: Vec<_> =
                others.iter().map(|&symbol| row.point[symbol].clone()).chain(row.by.clone()).collect();
            let name = format!("{} {}", self.short_name(file), show(&others)).trim_end().to_owned();
            let series = all.entry(name.clone()).or_insert_with(|| Series { name, ..Series::default() });
            let (n, time) = (row.point[x].1 as f64, row.time());
            let error = time.stderr().filter(|_| !row.is_exhaustive()).unwrap_or(0.0);
            series.curve.push((n, time.ave()));
            series.band.push((n, [time.min.value as f64, time.max.value as f64]));
            series.points.extend(
                (self.rows().len() <= MOST_MARKS)
                    .then(|| (n, [-2.0, 0.0, 2.0].map(|width| time.ave() + width * error))),
            );
        }
        let symbol = &self.rows()[0].point[x].0;
        let mut key = vec!["line: measured average", "shade: min to max"];
        key.extend((!self.rows().iter().all(Row::is_exhaustive)).then_some("(in a sample, as seen)"));
        Some(Chart {
            title: format!("Time against {symbol}"),
            x: symbol.clone(),
            y: "u".into(),
            series: all.into_values().collect(),
            key,
            ..Chart::default()
        })
    }

    fn distribution(&self, symbols: &[usize]) -> Option<Chart> {
        let is_asked = |row: &Row| {
            self.at.is_none()
                || row.point.get(symbols.first().copied().unwrap_or(0)).map(|(_, n)| *n) == self.at
        };
        let row = self.rows().iter().rfind(|row| is_asked(row))?;
        let all = self.series().flat_map(|(file, series)| series.rows.iter().map(move |row| (file, row)));
        let series = all.filter(|(_, other)| other.point == row.point).map(|(file, row)| {
            let histogram = row.histogram.coarsened(MOST_COLUMNS);
            let (width, runs) = (histogram.width() as f64, row.runs() as f64);
            let column = |(time, count): (u64, u64)| {
                ([time as f64 - 0.5, time as f64 + width - 0.5], 100.0 * count as f64 / runs / width)
            };
            let columns = histogram.bars().into_iter().map(column).collect();
            let name = format!("{} {}", self.short_name(file), show(&row.by)).trim_end().to_owned();
            Series { name, columns, ..Series::default() }
        });
        let at = if row.point.is_empty() { String::new() } else { format!(" at {}", show(&row.point)) };
        let inputs = if row.is_exhaustive() { "all" } else { "a sample of" };
        Some(Chart {
            title: format!("The times{at}, in {inputs} {} inputs", row.selection.runs()),
            x: "u".into(),
            y: "% of the runs, for each u".into(),
            series: series.collect(),
            ..Chart::default()
        })
    }

    pub fn svg(&self) -> Option<String> {
        let symbols = varying(self.rows().iter().map(|row| &row.point));
        let charts: Vec<Chart> =
            self.growth(&symbols).into_iter().chain(self.distribution(&symbols)).collect();
        (!charts.is_empty()).then(|| plot::svg(&charts))?
    }

    pub fn page(&self) -> String {
        let mut body = self.svg().unwrap_or_default();
        body.extend(self.sections().iter().map(Section::html));
        html::page(&format!("{}, measured", self.files.join(" and ")), &body)
    }
}
