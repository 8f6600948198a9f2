//! Reads files of keys, whether typed by hand or saved from a spreadsheet.

mod sheet;

use std::fmt;

use crate::isa::chars;
use crate::text::{self, is_blank};
use sheet::{SheetColumn, Splitter};

/// The most keys in a file.
pub const MAX_KEYS: usize = 1_000_000;
/// Enough rows for a title, a header and one key too many.
const MAX_ROWS: usize = MAX_KEYS + 3;

/// Common column titles. On the first line, one of these is a header even if the keys are also words.
const TITLES: [&str; 10] = ["KEY", "KEYS", "WORD", "WORDS", "NAME", "NAMES", "VALUE", "VALUES", "ID", "IDS"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Number(i64),
    /// A word in upper case that has only MIX characters.
    Word(String),
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Key::Number(number) => number.fmt(f),
            Key::Word(word) => word.fmt(f),
        }
    }
}

/// A line of a key file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyLine {
    /// The line number, counted from 1.
    pub line: usize,
    pub key: Key,
    /// The line was `delete KEY`.
    pub deletes: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct KeyFile {
    pub entries: Vec<KeyLine>,
    /// The lines above the keys that were treated as a title or a header.
    pub headers: Vec<String>,
    /// Warnings about the chosen column.
    pub warnings: Vec<String>,
}

impl Key {
    /// Parses a key as a whole number if possible, and otherwise as a word.
    pub fn parse(text: &str) -> Result<Key, String> {
        let text: String = text.chars().map(chars::fold).collect();
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        // A spreadsheet may write 27 as 27.0 or 27,00. But 27.000 may mean 27 thousand, so it is refused.
        let whole = match unsigned.rsplit_once(['.', ',']) {
            Some((whole, "0" | "00")) => whole,
            _ => unsigned,
        };
        if is_digits(whole) {
            let number: i64 = whole.parse().map_err(|_| format!("{text} is too large for a MIX word"))?;
            return Ok(Key::Number(if text.starts_with('-') { -number } else { number }));
        }
        if has_exponent(&text) && unsigned.contains(['.', ',', '+', '-']) {
            return Err(format!(
                "`{text}` looks like a number that a spreadsheet has rounded; \
                 format its column as text or with no exponent, and save the file again"
            ));
        }
        if unsigned.split(['.', ',', ' ', '\'']).all(is_digits) {
            return Err(format!(
                "`{text}` is not a plain whole number; \
                 write one number per line, without separators or decimals"
            ));
        }
        let canonical = |character: char| chars::code(character).and_then(chars::character).ok_or(character);
        let word = text.chars().map(canonical).collect::<Result<String, char>>();
        word.map(Key::Word).map_err(|character| {
            format!("{character:?} is not a MIX character ({})", chars::CHARACTER_SET_HELP)
        })
    }
}

/// Whether a text is a number with an exponent, such as `1.2E+03`.
fn has_exponent(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once(['E', 'e']).is_some_and(|(mantissa, exponent)| {
        mantissa.trim_start_matches(['+', '-']).splitn(2, ['.', ',']).all(is_digits)
            && is_digits(exponent.trim_start_matches(['+', '-']))
    })
}

fn parse_row(line: usize, cells: &[String]) -> Result<KeyLine, String> {
    let is_delete = |word: &str| word.eq_ignore_ascii_case("delete");
    let (deletes, key) = match cells {
        [only] => match only.split_once(is_blank) {
            Some((first, key)) if is_delete(first) => (true, key.trim_start_matches(is_blank)),
            _ => (false, only.as_str()),
        },
        [first, key] if is_delete(first) => (true, key.as_str()),
        _ => {
            return Err(format!(
                "it has {} columns; choose one with --column, or write one key per line, with no separators",
                cells.len()
            ));
        }
    };
    Ok(KeyLine { line, key: Key::parse(key)?, deletes })
}

impl KeyFile {
    /// Parses a key file. `column` is a column number from 1, or a title. An error about a line starts with
    /// the line number.
    pub fn parse(text: &str, column: Option<&str>) -> Result<KeyFile, String> {
        if let Some(long) = text::lines(text).position(|line| line.len() > text::MAX_LINE_BYTES) {
            return Err(format!("line {}: it is over the limit of {} bytes", long + 1, text::MAX_LINE_BYTES));
        }
        let column = column.map(|column| SheetColumn::read(text, column)).transpose()?;
        let mut rows: Vec<(usize, String, Result<KeyLine, String>)> = match &column {
            Some(column) => {
                let row = |(line, cell): &(usize, Result<String, String>)| {
                    let entry = cell.clone().and_then(|cell| parse_row(*line, &[cell]));
                    (*line, cell.clone().unwrap_or_else(|why| why), entry)
                };
                column.cells.iter().map(row).collect()
            }
            None => {
                let mut splitter = Splitter::default();
                let row = |(line, row): (usize, &str)| {
                    // The comma in a number such as `1,2E+03` is a decimal comma, not a separator.
                    let cells = if has_exponent(row) { vec![row.to_owned()] } else { splitter.cells(row) };
                    (!cells.is_empty()).then(|| (line, row.to_owned(), parse_row(line, &cells)))
                };
                sheet::lines(text).filter_map(row).take(MAX_ROWS).collect()
            }
        };

        // A title and a header may come before the keys. A header is a word from `TITLES`, or any word above
        // keys that are all numbers.
        let is_number =
            |entry: &Result<KeyLine, String>| matches!(entry, Ok(KeyLine { key: Key::Number(_), .. }));
        let is_title = |entry: &Result<KeyLine, String>| match entry {
            Ok(KeyLine { key: Key::Word(word), .. }) => TITLES.contains(&word.as_str()),
            _ => false,
        };
        let leading_word_rows = rows
            .iter()
            .take_while(|(_, row, entry)| {
                !is_number(entry)
                    && row.contains(char::is_alphabetic)
                    && !has_exponent(row.trim_matches(['"', ',', ';', '\t']))
            })
            .count();
        let is_sentence = |row: &str| row.chars().count() > 5 && row.contains(' ');
        let has_only_numbers_below = leading_word_rows < rows.len()
            && rows[leading_word_rows..].iter().all(|(.., entry)| is_number(entry) || entry.is_err());
        let headers = match &rows[..] {
            _ if column.as_ref().is_some_and(|column| column.was_found_by_title) => 0,
            [(_, title, _), (.., header), _, ..]
                if is_sentence(title)
                    && (is_title(header) || leading_word_rows == 2 && has_only_numbers_below) =>
            {
                2
            }
            [(.., header), ..] if is_title(header) || leading_word_rows == 1 && has_only_numbers_below => 1,
            _ => 0,
        };
        let mut file = KeyFile {
            entries: Vec::new(),
            headers: rows.drain(..headers).map(|(_, row, _)| row).collect(),
            warnings: column.map(|column| column.warnings).unwrap_or_default(),
        };
        if rows.len() > MAX_KEYS {
            return Err(format!("it has more than the limit of {MAX_KEYS} keys"));
        }
        for (line, _, entry) in rows {
            file.entries.push(entry.map_err(|why| format!("line {line}: {why}"))?);
        }
        if file.entries.is_empty() {
            return Err("it has no keys".into());
        }
        Ok(file)
    }
}
