//! Reads text that a spreadsheet has saved: the cells of a row, or one column of a table.

use std::collections::BTreeMap;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::{MAX_KEYS, MAX_ROWS};
use crate::isa::chars;
use crate::text::{self, counted, is_blank, listed};

/// The separators in order of preference. A comma is the most likely to be part of a cell, so it comes last.
const SEPARATORS: [char; 3] = ['\t', ';', ','];

/// Returns the lines that are not comments, each with its line number.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let trimmed = text::lines(text).map(|line| text[line].trim_matches(|c| is_blank(c) && c != '\t'));
    (1..).zip(trimmed).filter(|(_, row)| !row.starts_with('#') && !row.starts_with("sep="))
}

fn with_plain_quotes(row: &str) -> String {
    row.chars().map(|c| if chars::fold(c) == '"' { '"' } else { c }).collect()
}

fn has_separator(row: &str, separator: char) -> bool {
    row.split('"').step_by(2).any(|unquoted| unquoted.contains(separator))
}

/// Splits rows into cells. It keeps a CSV reader for each separator, because creating a reader takes far
/// longer than reading a row.
#[derive(Default)]
pub struct Splitter(BTreeMap<char, Reader>);

impl Splitter {
    /// Returns the cells of a row, and whether the last cell has a quote that is still open.
    fn split(&mut self, row: &str, separator: char) -> (Vec<String>, bool) {
        let reader = self
            .0
            .entry(separator)
            .or_insert_with(|| ReaderBuilder::new().delimiter(separator as u8).build());
        reader.reset();
        let (mut bytes, mut ends) = (vec![0; row.len() + 2], vec![0; row.len() + 2]);
        let (result, _, length, count) =
            reader.read_record(format!("{row}\n").as_bytes(), &mut bytes, &mut ends);
        let has_open_quote = result != ReadRecordResult::Record && !row.is_empty();
        let mut start = 0;
        let cell = |end: usize| {
            let cell = &bytes[std::mem::replace(&mut start, end)..end];
            String::from_utf8_lossy(cell).trim_matches(is_blank).to_owned()
        };
        (
            ends[..count].iter().copied().chain(has_open_quote.then_some(length)).map(cell).collect(),
            has_open_quote,
        )
    }

    /// Returns the non-empty cells of a row, choosing the separator from that row alone.
    pub fn cells(&mut self, row: &str) -> Vec<String> {
        let row = with_plain_quotes(row);
        let separator = SEPARATORS.into_iter().find(|&separator| has_separator(&row, separator));
        let (mut cells, _) = self.split(&row, separator.unwrap_or(','));
        cells.retain(|cell| !cell.is_empty());
        cells
    }
}

/// Returns the separator that the file declares with `sep=`, or else the separator that the most rows
/// contain. A table has only one separator, so the other separators are ordinary text.
fn separator(text: &str) -> Option<char> {
    let declared = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.chars().next())
        .filter(|&c| c.is_ascii_punctuation() && c != '"');
    let rows_with = |separator: char| lines(text).filter(|(_, row)| has_separator(row, separator)).count();
    let counts = SEPARATORS.into_iter().rev().map(|separator| (separator, rows_with(separator)));
    let usual = counts.filter(|&(_, rows)| rows > 0).max_by_key(|&(_, rows)| rows);
    declared.or(usual.map(|(separator, _)| separator)).or(text.contains('"').then_some(','))
}

/// Returns the first `max_rows` non-empty rows, each with the number of its first line. If the text has no
/// separator, white space separates the cells.
fn table(text: &str, max_rows: usize) -> Result<Vec<(usize, Vec<String>)>, String> {
    let text = with_plain_quotes(text);
    let (separator, mut lines, mut rows) = (separator(&text), lines(&text), Vec::new());
    let mut splitter = Splitter::default();
    let mut split = |row: &str| match separator {
        Some(separator) => splitter.split(row, separator),
        None => (row.split_whitespace().map(String::from).collect(), false),
    };
    while rows.len() < max_rows
        && let Some((line, row)) = lines.next()
    {
        let (mut cells, mut has_open_quote) = split(row);
        while has_open_quote {
            let unclosed = || format!("line {line}: a quote opens here, and is not closed");
            let mut rest;
            (rest, has_open_quote) = split(&format!("\"{}", lines.next().ok_or_else(unclosed)?.1));
            // The first cell of this line continues the last cell of the previous line.
            rest[0] = cells.pop().unwrap_or_default() + " " + &rest[0];
            cells.extend(rest);
        }
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push((line, cells));
        }
    }
    Ok(rows)
}

pub struct SheetColumn {
    /// The line number and the cell of each row, or an error if the row is too short. Empty cells are left
    /// out.
    pub cells: Vec<(usize, Result<String, String>)>,
    /// Whether the column was found by its title. The title is then not in `cells`.
    pub was_found_by_title: bool,
    /// Warnings about empty cells, and about rows with extra columns.
    pub warnings: Vec<String>,
}

impl SheetColumn {
    /// Reads one column. `name` is a column number from 1, or a title. A table is refused if it has more rows
    /// than `MAX_ROWS`.
    pub fn read(text: &str, name: &str) -> Result<SheetColumn, String> {
        let mut rows = table(text, MAX_ROWS + 1)?;
        if rows.len() > MAX_ROWS {
            return Err(format!("it has more than the limit of {MAX_KEYS} keys"));
        }
        let is_title = |cell: &String| cell.to_lowercase() == name.trim().to_lowercase();
        let (index, above) = match name.parse::<usize>() {
            Ok(number) => (number.checked_sub(1).ok_or("columns are numbered from 1")?, 0),
            Err(_) => (1..=3)
                .zip(&rows)
                .find_map(|(above, (_, cells))| Some((cells.iter().position(is_title)?, above)))
                .ok_or_else(|| {
                    format!("no column has the title `{name}`; check the spelling, or give a column number")
                })?,
        };
        let mut widths: BTreeMap<usize, usize> = BTreeMap::new();
        for (_, cells) in &rows {
            *widths.entry(cells.len()).or_default() += 1;
        }
        let usual = widths.into_iter().max_by_key(|&(_, rows)| rows).map_or(0, |(width, _)| width);

        let (mut cells, mut gaps, mut wide) = (Vec::new(), Vec::new(), Vec::new());
        for (line, row) in rows.drain(above..) {
            // An extra column may come from a separator inside an earlier cell, which would shift the chosen
            // cell.
            if index > 0 && row.iter().skip(usual).any(|cell| !cell.is_empty()) {
                wide.push(line);
            }
            match row.into_iter().nth(index) {
                Some(cell) if cell.is_empty() => gaps.push(line),
                cell => cells.push((line, cell.ok_or_else(|| format!("it has no column {}", index + 1)))),
            }
        }
        let mut warnings = Vec::new();
        if !gaps.is_empty() {
            warnings.push(format!("skipped {}, where the chosen column is empty", listed("line", &gaps)));
        }
        if !wide.is_empty() {
            warnings.push(format!(
                "there are more than the usual {} on {}, so the wrong cell may have been read as the key",
                counted(usual, "column", "columns"),
                listed("line", &wide)
            ));
        }
        Ok(SheetColumn { cells, was_found_by_title: above > 0, warnings })
    }
}
