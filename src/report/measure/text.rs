//! A measurement as text: first the verdict, the formula and one table of times, and then the details.

use indexmap::IndexMap;

use super::claims::{exits, overflows, results};
use super::tables::{self, ave, condition, guesses, matching_symbol, meaning, row_label, row_label_headings};
use super::{MeasureReport, trends};
use crate::check::verdict::Verdict;
use crate::measure::fastest::FastestRange;
use crate::measure::searches::{INSERTION, SEARCH};
use crate::measure::{self, MeasuredRow, Point, Series, TIME, grouped, show, varying};
use crate::report::table::{Section, Table, Tone, TonedText};
use crate::report::verdict::{self, PassCounts};
use crate::report::{meaning, proof};
use crate::text::counted;
use crate::trial::inputs::InputSelection;

const NO_CLAIM: &str = "no claim was checked; add one with --claim or --expect";
const PARTIAL_TIME_CLAIM: &str = "note: a time claim covers only the lines that have frequencies, but `time` \
                                  in this report and in --claim covers the whole run";

/// Returns the results of the claims. The last line is the verdict, unless the verdict is `ok`.
pub fn verdict_lines(series: &Series) -> Vec<TonedText> {
    let runs = counted(series.rows.iter().map(|row| row.runs() - row.overflows).sum::<u64>(), "run", "runs");
    let mut lines = results(series, &PassCounts { all: runs, failed: series.failed_runs });
    if series.rows.is_empty() {
        // Listing every claim as untested would hide why the measurement stopped.
        lines.retain(|line| line.tone != Tone::Plain);
    } else if lines.is_empty() && !series.has_claims() {
        lines.push(NO_CLAIM.to_owned().into());
    } else if lines.is_empty() {
        lines.push(format!("{}: every hit reaches SUCCESS, and no miss does", Verdict::Ok).into());
    }
    lines
}

/// The formula for the time, and what its letters mean.
pub fn formula_lines(series: &Series) -> Vec<TonedText> {
    let time = series
        .formula
        .iter()
        .map(|formula| TonedText { text: format!("{TIME} = {formula}"), tone: Tone::Headline });
    let phases = series.phases.iter().flat_map(|phases| [SEARCH, INSERTION].into_iter().zip(phases));
    let phases = phases.map(|(name, formula)| format!("{name} = {formula}"));
    let meanings = series.meanings.keys().map(|name| meaning(series, name));
    time.chain(phases.chain(meanings).map(TonedText::from)).collect()
}

/// Returns a line for each path that no run took.
pub fn left_out_of_formula(series: &Series) -> Vec<String> {
    meaning::unexplored(&series.unexplored).iter().map(|path| format!("not in the formula: {path}")).collect()
}

/// Returns notes on how the runs went, and on what the formula leaves out. `with_proof` adds what Kirchhoff's
/// law has proved.
pub fn run_notes(series: &Series, with_proof: bool) -> Vec<String> {
    let (Some(first), Some(last)) = (series.rows.first(), series.rows.last()) else { return Vec::new() };
    let mut notes: Vec<String> = Vec::new();
    for name in first.quantities.keys() {
        let symbol = matching_symbol(series, name).filter(|symbol| symbol != name);
        notes.extend(symbol.map(|symbol| format!("{name} = {symbol} in every run")));
    }
    let last_rows = series.rows.iter().filter(|row| row.point == last.point);
    if let Some(exits) = exits(measure::exits(last_rows).into_iter()) {
        let at = if first.point != last.point { format!(" at {}", show(&last.point)) } else { String::new() };
        notes.push(format!("runs that ended at each exit{at}: {exits}"));
    }
    notes.extend(overflows(series).iter().flat_map(|text| text.lines()).map(String::from));
    notes.extend(left_out_of_formula(series));
    if with_proof && let Some(proven) = &series.report.proven {
        notes.extend(proof::lines(proven, false));
    }
    let sums = series.report.proven.as_ref().and_then(|proven| proven.sums.as_ref());
    if !series.report.times.is_empty() && sums.is_some_and(|sums| !sums.covers_whole_program) {
        notes.push(PARTIAL_TIME_CLAIM.into());
    }
    let unproved = series.report.times.iter().filter(|time| time.holds && time.needs_runs);
    notes.extend(unproved.filter_map(|time| verdict::time_result(time, &series.report)));
    notes
}

/// The verdict first, and then the formula.
fn summary(series: &Series) -> Vec<TonedText> {
    let mut lines = verdict_lines(series);
    if series.verdict() != Verdict::Ok && !lines.is_empty() {
        lines.rotate_right(1);
    }
    [lines, formula_lines(series)].concat()
}

fn notes_section(heading: &str, notes: impl IntoIterator<Item = impl Into<TonedText>>) -> Section {
    Section::new(heading.to_owned(), Table::default(), notes)
}

impl MeasureReport<'_> {
    fn is_comparison(&self) -> bool {
        self.files.len() > 1
    }

    /// Returns the counts that get their own table, and the counts that do not.
    fn shown_and_hidden<'s>(&self, series: &'s Series) -> (Vec<&'s str>, Vec<&'s str>) {
        tables::counts(series)
            .into_iter()
            .partition(|name| self.shows_all || tables::is_claimed(series, name))
    }

    /// The tables of one program. The table of the time is first, unless the comparison's table replaces it.
    pub fn tables(&self, series: &Series) -> Vec<Section> {
        if series.rows.is_empty() {
            return Vec::new();
        }
        let (counts, _) = self.shown_and_hidden(series);
        let shows_time = self.shows_all || !self.is_comparison();
        let mut sections = Vec::new();
        if !tables::is_one_point(series) {
            sections.extend(shows_time.then(|| tables::table_of_quantity(series, TIME)));
        } else if shows_time || !counts.is_empty() {
            sections.extend(series.rows.iter().map(|row| tables::table_of_row(series, row)));
        }
        if !self.is_comparison() {
            sections[0]
                .notes
                .extend(trends::best_lines(series, self.shows_all).into_iter().map(TonedText::from));
        }
        sections.extend(series.fits.iter().map(trends::fit));
        if !tables::is_one_point(series) {
            sections.extend(counts.into_iter().map(|name| tables::table_of_quantity(series, name)));
        }
        sections
    }

    /// The guesses about one program that are not shown under any table.
    fn other_guesses(&self, series: &Series) -> Vec<String> {
        let names = match (self.shows_all, self.is_comparison()) {
            (true, _) => Vec::new(),
            (false, true) => vec![TIME],
            (false, false) => {
                // A count whose guesses are all constants, such as `min A = 0`, is not worth a line.
                let grows = |name: &&str| {
                    let all = series.guesses.iter().filter(|guesses| guesses.quantity == *name);
                    all.flat_map(|guesses| &guesses.forms).any(|(_, guess)| !guess.is_constant())
                };
                self.shown_and_hidden(series).1.into_iter().filter(grows).collect()
            }
        };
        names.into_iter().flat_map(|name| guesses(series, name)).collect()
    }

    /// What a sample's figures mean, and what `--all` would add.
    pub fn footnotes(&self) -> Vec<String> {
        let seed = self.rows().iter().find_map(|row| match row.selection {
            InputSelection::Sample { seed, .. } => Some(seed),
            InputSelection::All(_) => None,
        });
        let across =
            if self.rows().iter().any(|row| row.search_kind.is_some()) { " across inputs" } else { "" };
        let shows_min_and_max = self.shows_all || !self.is_comparison();
        let min_and_max = if shows_min_and_max { "min and max cover only the sample, and " } else { "" };
        let sample_note = seed.map(|seed| {
            format!("In sampled rows (seed {seed}), {min_and_max}± is the standard error{across}.")
        });
        let all_flag_note = self.series().next().and_then(|(_, series)| {
            let hidden = self.shown_and_hidden(series).1;
            if self.is_comparison() && !self.shows_all {
                Some("--all adds each program's least and greatest times, its counts and its proof.".into())
            } else if hidden.is_empty() || tables::is_one_point(series) {
                None
            } else if let [count] = hidden[..] {
                Some(format!("--all adds a table for {count}."))
            } else {
                Some(format!("--all adds a table for each of: {}.", hidden.join(", ")))
            }
        });
        sample_note.into_iter().chain(all_flag_note).collect()
    }

    /// The verdict on all the programs together.
    pub fn overall_verdict(&self) -> TonedText {
        let all = || self.files.iter().zip(&self.measurement.series);
        let worst = self.measurement.verdict();
        let files = all().filter(|(_, series)| series.verdict() == worst).map(|(file, _)| file.as_str());
        let files = files.collect::<Vec<_>>().join(", ");
        let checked = all().filter(|(_, series)| series.has_claims()).count();
        let (text, tone) = match worst {
            Verdict::Wrong => (format!("{worst}: a claim is contradicted in {files}"), Tone::Fails),
            Verdict::Incomplete => (
                format!("{worst}: nothing was contradicted, but not everything was tested in {files}"),
                Tone::Differs,
            ),
            Verdict::Ok if checked == 0 => (NO_CLAIM.to_owned(), Tone::Plain),
            Verdict::Ok if checked == self.files.len() => {
                (format!("{worst}: the claims of every program hold"), Tone::Plain)
            }
            Verdict::Ok => {
                let some = format!("only {checked} of the {} programs", self.files.len());
                (format!("{worst}: the claims hold, but they are about {some}"), Tone::Plain)
            }
        };
        TonedText { text, tone }
    }

    /// The tables and the notes of each program.
    pub fn details(&self) -> Vec<Section> {
        let mut sections = Vec::new();
        for (file, series) in self.series() {
            for section in self.tables(series) {
                sections.push(Section { heading: format!("{file}: {}", section.heading), ..section });
            }
            let notes = [self.other_guesses(series), run_notes(series, self.shows_all)].concat();
            sections.push(notes_section(&format!("{file}: notes"), notes));
        }
        sections
    }

    fn comparison_sections(&self) -> Vec<Section> {
        let mut sections = vec![notes_section("", [self.overall_verdict()])];
        let all = self.files.iter().zip(&self.measurement.series);
        sections.extend(all.map(|(file, series)| notes_section(file, summary(series))));
        sections.extend(self.side_by_side());
        sections.extend(self.details());
        sections.push(notes_section("", self.footnotes()));
        sections
    }

    fn single_program_sections(&self, series: &Series) -> Vec<Section> {
        let mut sections = vec![notes_section("", summary(series))];
        sections.extend(self.tables(series));
        if !series.rows.is_empty() {
            let notes = [self.other_guesses(series), run_notes(series, true), self.footnotes()];
            sections.push(notes_section("", notes.concat()));
        }
        sections
    }

    pub fn sections(&self) -> Vec<Section> {
        let mut sections = match &self.measurement.series[..] {
            [series] => self.single_program_sections(series),
            _ => self.comparison_sections(),
        };
        sections.retain(|section| !section.is_empty());
        sections
    }

    /// The table that compares the programs' average times; `None` if there is no row.
    pub fn side_by_side(&self) -> Option<Section> {
        self.rows().first()?;
        // With `--by`, a program may have rows that the others lack.
        let mut rows: IndexMap<(&Point, &Point), &MeasuredRow> = IndexMap::new();
        let all = self.series().flat_map(|(_, series)| &series.rows);
        for row in all.filter(|row| row.by.len() == self.rows()[0].by.len()) {
            rows.entry((&row.point, &row.by)).or_insert(row);
        }
        // In a row that `--by` has made, the number of runs differs between programs, so it is not shown.
        let is_split = self.measurement.series[0].is_split();
        let mut heading = row_label_headings(&self.rows()[0]);
        let width = heading.len() - usize::from(is_split);
        heading.splice(width.., self.files.iter().cloned());
        let line = |first: &MeasuredRow| {
            let rows = self.measurement.series.iter().map(|series| series.matching_row(first));
            let times = rows.map(|row| row.map_or("-".into(), |row| ave(row, row.time())));
            row_label(first).into_iter().take(width).chain(times).collect()
        };
        let lines = grouped(rows.into_values()).concat().into_iter().map(line);
        let table = Table::right_aligned([heading].into_iter().chain(lines));
        let same = if self.has_same_inputs && !is_split { ", on the same inputs" } else { "" };
        let ranges = self.fastest_ranges().into_iter();
        let winners = ranges.map(|range| self.winner_line(&range) + &condition(&range.rows[0].by));
        let best = self.series().flat_map(|(file, series)| {
            trends::best_lines(series, self.shows_all).into_iter().map(move |line| format!("{file}: {line}"))
        });
        Some(Section::new(format!("average time, in u{same}"), table, winners.chain(best)))
    }

    fn winner_line(&self, FastestRange { fastest, rows }: &FastestRange) -> String {
        let winner = match *fastest {
            Some(file) => format!(
                "{} is {} on average",
                self.files[file],
                if self.files.len() > 2 { "fastest" } else { "faster" }
            ),
            None if rows.iter().all(|row| row.is_exhaustive()) => {
                if self.files.len() > 2 {
                    "no single program is fastest on average".into()
                } else {
                    "neither program is faster on average".into()
                }
            }
            None => "the sample does not show which program is faster".into(),
        };
        let (from, to) = (&rows[0].point, &rows[rows.len() - 1].point);
        match varying(self.rows().iter().map(|row| &row.point))[..] {
            _ if from.is_empty() => winner,
            _ if rows.len() == 1 => format!("{winner} at {}", show(from)),
            [symbol] => format!("{winner} from {} = {} to {}", from[symbol].0, from[symbol].1, to[symbol].1),
            _ => format!("{winner} from ({}) to ({})", show(from), show(to)),
        }
    }

    pub fn text(&self) -> String {
        self.sections().iter().map(Section::text).collect::<Vec<_>>().join("\n")
    }
}
