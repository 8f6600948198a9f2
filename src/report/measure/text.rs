//! A measurement for people.

use super::Report;
use super::claims::{exits, overflows, results};
use super::tables::{ave, condition, guesses, is_symbol, meaning, stub, stub_heading, tables};
use crate::measure::race::Lead;
use crate::measure::searches::{INSERTION, SEARCH};
use crate::measure::{self, Row, Series, TIME, grouped, show, varying};
use crate::report::table::{Section, Table, Tone, Toned, row};
use crate::report::verdict::{self, Tried};
use crate::report::{meaning, proof};
use crate::text::counted;
use crate::trial::inputs::Selection;

/// The formula, and what became of the claims.
fn conclusions(series: &Series) -> Vec<Toned> {
    let mut notes: Vec<String> = Vec::new();
    // A proof gives those two itself.
    let is_in_proof =
        series.report.proven.iter().flat_map(|proven| &proven.sums).any(|sums| sums.phases.is_some());
    if let (Some([search, insertion]), false) = (&series.phases, is_in_proof) {
        notes.extend([format!("{SEARCH} = {search}"), format!("{INSERTION} = {insertion}")]);
    }
    for name in series.rows[0].quantities.keys() {
        notes.extend(
            is_symbol(series, name)
                .filter(|symbol| symbol != name)
                .map(|symbol| format!("{name} = {symbol} in every run")),
        );
    }
    let last = &series.rows[series.rows.len() - 1];
    let last_rows = series.rows.iter().filter(|row| row.point == last.point);
    if let Some(exits) = exits(measure::exits(last_rows).into_iter()) {
        let at = if series.rows[0].point != last.point {
            format!(" at {}", show(&last.point))
        } else {
            String::new()
        };
        notes.push(format!("runs by their exits{at}: {exits}"));
    }
    notes.extend(overflows(series).iter().flat_map(|text| text.lines()).map(String::from));
    notes.extend(
        meaning::unexplored(&series.unexplored).iter().map(|path| format!("not in the formula: {path}")),
    );
    let runs = counted(series.rows.iter().map(|row| row.runs() - row.overflows).sum::<u64>(), "run", "runs");
    if let Some(proven) = &series.report.proven {
        notes.extend(proof::lines(proven, false));
    }
    let unproved = series.report.times.iter().filter(|time| time.holds && time.is_left_to_passes);
    notes.extend(unproved.filter_map(|time| verdict::time_result(time, &series.report)));
    let formula = series
        .formula
        .iter()
        .map(|formula| Toned { text: format!("time = {formula}"), tone: Tone::Headline });
    let results = results(series, &Tried { all: runs, failed: series.failed });
    formula.chain(notes.into_iter().map(Toned::from)).chain(results).collect()
}

impl Report<'_> {
    pub fn sections(&self) -> Vec<Section> {
        let mut sections = Vec::new();
        for (file, series) in self.series() {
            if self.files.len() == 1 {
                sections.extend(tables(series));
                sections.push(Section { notes: conclusions(series), ..Section::default() });
            } else {
                let mut notes = conclusions(series);
                let counts =
                    series.meanings.keys().map(|name| meaning(series, name)).chain(guesses(series, TIME));
                notes.splice(1.min(notes.len())..1.min(notes.len()), counts.map(Toned::from));
                sections.push(Section { heading: file.to_owned(), table: Table::default(), notes });
            }
        }
        if self.files.len() > 1 && !self.rows().is_empty() {
            sections.push(self.side_by_side());
        }
        let seed = self.rows().iter().find_map(|row| match row.selection {
            Selection::Sample { seed, .. } => Some(seed),
            Selection::All(_) => None,
        });
        let across = if self.rows().iter().any(|row| row.outcome.is_some()) { " across inputs" } else { "" };
        let note = |seed| {
            format!(
                "Where inputs are drawn (seed {seed}), min and max are only those seen, \
                 and ± is the standard error{across}."
            )
        };
        sections.extend(seed.map(|seed| Section { notes: vec![note(seed).into()], ..Section::default() }));
        sections.retain(|section| !section.table.rows.is_empty() || !section.notes.is_empty());
        sections
    }

    fn side_by_side(&self) -> Section {
        let rows = self.rows();
        let titles = self.files.iter().flat_map(|file| row!["min", format!("ave of {file}"), "max"]);
        let line = |first: &Row| {
            let rows = self.measurement.series.iter().map_while(|series| series.row_like(first));
            let times =
                rows.flat_map(|row| row![row.time().min.value, ave(row, row.time()), row.time().max.value]);
            stub(first).into_iter().chain(times).collect()
        };
        let heading = stub_heading(&rows[0]).into_iter().chain(titles).collect();
        let table =
            Table::of_numbers([heading].into_iter().chain(grouped(rows).concat().into_iter().map(line)));
        Section::new(
            "time, in u, on the same inputs".into(),
            table,
            self.leads().iter().map(|lead| self.lead(lead) + &condition(&lead.rows[0].by)),
        )
    }

    fn lead(&self, Lead { fastest, rows }: &Lead) -> String {
        let who = match *fastest {
            Some(file) => format!(
                "{} is {} on average",
                self.files[file],
                if self.files.len() > 2 { "fastest" } else { "faster" }
            ),
            None if rows.iter().all(|row| row.is_exhaustive()) => "none is faster on average".into(),
            None => "the sample cannot tell which is faster".into(),
        };
        let (from, to) = (&rows[0].point, &rows[rows.len() - 1].point);
        match varying(self.rows().iter().map(|row| &row.point))[..] {
            _ if from.is_empty() => who,
            _ if rows.len() == 1 => format!("{who} at {}", show(from)),
            [symbol] => format!("{who} from {} = {} to {}", from[symbol].0, from[symbol].1, to[symbol].1),
            _ => format!("{who} from ({}) to ({})", show(from), show(to)),
        }
    }

    pub fn text(&self) -> String {
        self.sections().iter().map(Section::text).collect::<Vec<_>>().join("\n")
    }
}
