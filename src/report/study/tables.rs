//! Formats a study's rows as lists and grids, each with its footnotes.

use indexmap::{IndexMap, IndexSet};

use crate::report::table::{Section, Table, Tone, TonedText, row};
use crate::study::layout::{Grid, GridPlace, Layer};
use crate::study::row::{RowVerdict, StudyRow};

/// The footnote for the verdict "cannot tell".
const CANNOT_TELL: &str = "cannot tell: the value is consistent with what is expected, but the effect is too \
                           small or too rare to confirm with this many trials";

fn tone(verdict: &RowVerdict) -> Tone {
    match verdict {
        RowVerdict::Differs(_) => Tone::Differs,
        RowVerdict::Fails(_) => Tone::Fails,
        _ => Tone::Plain,
    }
}

fn plain(cells: Vec<String>) -> Vec<TonedText> {
    cells.into_iter().map(TonedText::from).collect()
}

pub fn verdict_name(verdict: &RowVerdict) -> &'static str {
    match verdict {
        RowVerdict::None => "",
        RowVerdict::Agrees => "agrees",
        RowVerdict::CannotTell => "cannot tell",
        RowVerdict::Differs(_) => "differs",
        RowVerdict::Fails(_) => "FAILS",
    }
}

pub fn reasons(verdict: &RowVerdict) -> &[&'static str] {
    match verdict {
        RowVerdict::Differs(reasons) => reasons,
        RowVerdict::Fails(reason) => std::slice::from_ref(reason),
        _ => &[],
    }
}

/// The footnotes of one table. Each reason appears once.
#[derive(Default)]
struct Footnotes(IndexSet<&'static str>);

impl Footnotes {
    fn sign(number: usize) -> String {
        "*†‡§¶#".chars().nth(number).map_or(format!("[{}]", number + 1), String::from)
    }

    fn marks(&mut self, verdict: &RowVerdict) -> String {
        reasons(verdict).iter().map(|reason| Footnotes::sign(self.0.insert_full(reason).0)).collect()
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        self.0.iter().enumerate().map(|(number, reason)| format!("{} {reason}", Footnotes::sign(number)))
    }
}

/// Returns the number of decimals that show a value with this many significant digits.
fn decimals(value: f64, digits: i32) -> usize {
    if value == 0.0 { 0 } else { (digits - 1 - value.abs().log10().floor() as i32).clamp(0, 9) as usize }
}

/// Formats a number. A whole or short number is shown exactly. Any other number gets five significant digits,
/// or as many decimals as the row's printed value if that is more.
fn format_number(value: f64, row: &StudyRow) -> String {
    let printed = row.printed.as_ref().and_then(|printed| printed.text.split_once('.'));
    match value.abs() {
        size if size >= 1e15 => format!("{value:.3e}"),
        _ if value.fract() == 0.0 || value.to_string().len() <= 6 => format!("{value}"),
        ..1e-4 => format!("{value:.3e}"),
        _ => format!("{value:.*}", decimals(value, 5).max(printed.map_or(0, |(_, decimals)| decimals.len()))),
    }
}

/// Returns a table with one line for each row. Each item of `rows` has the cells that name a row, and
/// `heading` has the headings of those cells. Unless `is_full` is set, the simulated value is shown only if
/// there is no prediction.
pub fn list<'a>(
    title: &str,
    heading: &[&str],
    is_full: bool,
    rows: impl Iterator<Item = (Vec<String>, &'a StudyRow)>,
) -> Section {
    let (mut footnotes, mut has_inconclusive) = (Footnotes::default(), false);
    let numbers = ["printed", "predicted", "simulated", "measured", "±"];
    let mut cells =
        vec![plain(heading.iter().chain(&numbers).chain(&["verdict"]).map(ToString::to_string).collect())];
    for (mut line, row) in rows {
        // A mean gets as many decimals as show two significant digits of its standard error.
        let stderr = row.measured.and_then(|measured| measured.stderr).filter(|&stderr| stderr > 1e-9);
        let mean = |value: f64| {
            stderr.map_or(format_number(value, row), |stderr| format!("{value:.*}", decimals(stderr, 2)))
        };
        let simulated = if is_full || row.predicted.is_none() { row.simulated } else { None };
        let numbers = [
            row.printed.as_ref().map(|printed| printed.text.clone()),
            row.predicted.map(|value| format_number(value, row)),
            simulated.map(|simulated| mean(simulated.mean)),
            row.measured.map(|measured| mean(measured.mean)),
            stderr.map(mean),
        ];
        line.extend(numbers.map(Option::unwrap_or_default));
        let verdict = row.verdict();
        has_inconclusive |= verdict == RowVerdict::CannotTell;
        let text = format!("{} {}", verdict_name(&verdict), footnotes.marks(&verdict)).trim_end().to_owned();
        cells.push([plain(line), vec![TonedText { text, tone: tone(&verdict) }]].concat());
    }
    let mut alignment = "<".repeat(heading.len()) + ">>>>><";
    for column in (0..alignment.len()).rev() {
        if cells[1..].iter().all(|line| line[column].text.is_empty()) {
            alignment.remove(column);
            cells.iter_mut().for_each(|line| drop(line.remove(column)));
        }
    }
    let inconclusive = has_inconclusive.then(|| CANNOT_TELL.to_owned());
    Section::new(title.into(), Table { alignment, rows: cells }, footnotes.notes().chain(inconclusive))
}

/// Returns a table with one study row in each cell. The verdict is a mark after the row's last number. A row
/// that agrees has no mark.
pub fn grid(title: &str, grid: &Grid, places: &[GridPlace], rows: &[StudyRow]) -> Section {
    // The columns are in the order in which their rows were added. The lines are in the order of `places`.
    let mut by_row: Vec<&GridPlace> = places.iter().collect();
    by_row.sort_by_key(|place| place.row);
    let columns: IndexSet<&String> = by_row.iter().map(|place| &place.column).collect();
    let mut lines: IndexMap<&String, Vec<Option<&StudyRow>>> = IndexMap::new();
    for place in places {
        let line = lines.entry(&place.line).or_insert_with(|| vec![None; columns.len()]);
        line[columns.get_index_of(&place.column).unwrap_or(0)] = Some(&rows[place.row]);
    }
    let (mut footnotes, mut has_inconclusive) = (Footnotes::default(), false);
    let mut cells =
        vec![plain([row!["", grid.heading], columns.iter().map(ToString::to_string).collect()].concat())];
    for (name, line) in lines {
        let (mut name, has_formula) =
            (name.clone(), line.iter().flatten().any(|row| row.predicted.is_some()));
        for &layer in grid.layers {
            // Large numbers get fewer decimals, to keep the columns narrow.
            let number = |value: f64| format!("{value:.*}", decimals(value.max(1.0), 4).min(grid.decimals));
            let cell = |row: &Option<&StudyRow>| {
                let row = (*row)?;
                let text = match layer {
                    Layer::Printed => row.printed.as_ref()?.text.clone(),
                    Layer::Predicted if !has_formula => number(row.simulated?.mean),
                    Layer::Predicted if row.measured.is_none() && row.predicted?.fract() == 0.0 => {
                        row.predicted?.to_string()
                    }
                    Layer::Predicted => number(row.predicted?),
                    Layer::Measured => number(row.measured?.mean),
                };
                let is_last =
                    layer == if row.measured.is_some() { Layer::Measured } else { Layer::Predicted };
                let verdict = if is_last { row.verdict() } else { RowVerdict::None };
                has_inconclusive |= verdict == RowVerdict::CannotTell;
                Some(match verdict {
                    RowVerdict::CannotTell => (text + "?").into(),
                    RowVerdict::Fails(_) => TonedText { text: text + "!", tone: Tone::Fails },
                    _ => (text + &footnotes.marks(&verdict)).into(),
                })
            };
            let numbers: Vec<TonedText> = line.iter().map(cell).map(Option::unwrap_or_default).collect();
            let label = match layer {
                Layer::Printed => "printed",
                Layer::Predicted if has_formula => "predicted",
                Layer::Predicted => "simulated",
                Layer::Measured => "measured",
            };
            if numbers.iter().any(|number| !number.text.is_empty()) {
                cells.push([plain(row![std::mem::take(&mut name), label]), numbers].concat());
            }
        }
    }
    let inconclusive = has_inconclusive.then(|| format!("? {CANNOT_TELL}"));
    let table = Table { alignment: "<<".to_owned() + &">".repeat(columns.len()), rows: cells };
    Section::new(title.into(), table, footnotes.notes().chain(inconclusive))
}

/// Pads the numbers in each column so that their decimal points line up.
pub fn aligned(mut table: Table) -> Table {
    let width_after_units = |cell: &TonedText| {
        cell.text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-').chars().count()
    };
    for (column, _) in table.alignment.match_indices('>') {
        let longest = table.rows[1..].iter().map(|line| width_after_units(&line[column])).max().unwrap_or(0);
        for cell in table.rows[1..].iter_mut().map(|line| &mut line[column]) {
            cell.text += &" ".repeat(longest - width_after_units(cell));
        }
    }
    table
}
