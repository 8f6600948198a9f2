//! The table type that all reports use, formatted as text, CSV or HTML, and the report section that contains
//! a table.

use std::borrow::Cow;
use std::io;

use serde::{Serialize, Serializer};
use serde_json::Value;

use super::html::escape;
use crate::text::printable;

/// How a cell or a note is highlighted, in the formats that support highlighting.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    /// The main result.
    Headline,
    /// A value that differs from the published value, for a known reason.
    Differs,
    Fails,
}

/// The text of a cell or of a note, with its highlighting.
#[derive(Clone, Default)]
pub struct TonedText {
    pub text: String,
    pub tone: Tone,
}

impl From<String> for TonedText {
    fn from(text: String) -> TonedText {
        TonedText { text, tone: Tone::Plain }
    }
}

impl AsRef<str> for TonedText {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

impl Serialize for TonedText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.text.serialize(serializer)
    }
}

impl TonedText {
    fn class(&self, is_number: bool) -> &'static str {
        match self.tone {
            Tone::Fails => " class=\"fails\"",
            Tone::Differs => " class=\"differs\"",
            _ if is_number => " class=\"number\"",
            _ => "",
        }
    }

    pub fn paragraph(&self) -> String {
        format!("<p{}>{}</p>\n", self.class(false), escape(&self.text))
    }
}

/// Rows of cells. In HTML and CSV, the first row is the heading.
#[derive(Clone, Default, Serialize)]
#[serde(transparent)]
pub struct Table {
    /// One character for each column: `<` for text, which is aligned left, and `>` for numbers, which are
    /// aligned right.
    #[serde(skip)]
    pub alignment: String,
    pub rows: Vec<Vec<TonedText>>,
}

impl Table {
    pub fn new(alignment: &str, rows: impl IntoIterator<Item = Vec<String>>) -> Table {
        let rows = rows.into_iter().map(|row| row.into_iter().map(TonedText::from).collect());
        Table { alignment: alignment.to_owned(), rows: rows.collect() }
    }

    /// Returns a table with every column aligned to the right.
    pub fn right_aligned(rows: impl IntoIterator<Item = Vec<String>>) -> Table {
        let table = Table::new("", rows);
        Table { alignment: ">".repeat(table.rows.first().map_or(0, Vec::len)), ..table }
    }

    /// Returns a table with a row for each record, and the records' keys as its heading. A column that
    /// contains any string is aligned to the left.
    pub fn from_records(records: impl IntoIterator<Item = impl Serialize>) -> io::Result<Table> {
        let (mut rows, mut has_text) = (Vec::new(), Vec::new());
        for record in records {
            let Value::Object(fields) = serde_json::to_value(record)? else { continue };
            if rows.is_empty() {
                rows.push(fields.keys().cloned().collect());
                has_text.resize(fields.len(), false);
            }
            has_text
                .iter_mut()
                .zip(fields.values())
                .for_each(|(has_text, value)| *has_text |= value.is_string());
            let cell = |value: &Value| match value {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                other => other.to_string(),
            };
            rows.push(fields.values().map(cell).collect());
        }
        let alignment: String =
            has_text.into_iter().map(|has_text| if has_text { '<' } else { '>' }).collect();
        Ok(Table::new(&alignment, rows))
    }

    pub fn text(&self) -> String {
        Table::format_rows(&self.alignment, self.rows.iter())
    }

    /// Like `text`, but for rows from an iterator. It goes through the rows twice, so they need not all be in
    /// memory.
    pub fn format_rows<C: AsRef<str>>(
        alignment: &str,
        rows: impl Iterator<Item = impl AsRef<[C]>> + Clone,
    ) -> String {
        // A cell that is wider than this does not widen its column. It only shifts the rest of its own row.
        const MAX_WIDTH: usize = 200;
        let mut widths = vec![0; alignment.len()];
        for row in rows.clone() {
            for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
                *width = MAX_WIDTH.min(printable(cell.as_ref()).chars().count()).max(*width);
            }
        }
        let mut text = String::new();
        for row in rows {
            let cells =
                row.as_ref().iter().map(|cell| printable(cell.as_ref())).zip(&widths).zip(alignment.chars());
            let pad = |((cell, &width), side): ((Cow<str>, &usize), char)| {
                if side == '<' { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
            };
            text += cells.map(pad).collect::<Vec<_>>().join("  ").trim_end();
            text += "\n";
        }
        text
    }

    /// Formats the table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it.
    pub fn csv(&self, has_heading: bool) -> io::Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in self.rows.iter().skip(usize::from(!has_heading)) {
            writer.write_record(row.iter().zip(self.alignment.chars()).map(|(cell, side)| {
                let is_formula = side == '<' && cell.text.trim_start().starts_with(['=', '+', '-', '@']);
                format!("{}{}", if is_formula { "'" } else { "" }, printable(&cell.text))
            }))?;
        }
        writer.flush()?;
        Ok(String::from_utf8_lossy(writer.get_ref()).into_owned())
    }

    pub fn html(&self) -> String {
        let mut html = String::new();
        for (number, row) in self.rows.iter().enumerate() {
            let tag = if number == 0 { "th" } else { "td" };
            let cell = |(cell, side): (&TonedText, char)| {
                format!("<{tag}{}>{}</{tag}>", cell.class(side == '>'), escape(&cell.text))
            };
            html += &format!(
                "<tr>{}</tr>\n",
                row.iter().zip(self.alignment.chars()).map(cell).collect::<String>()
            );
        }
        if html.is_empty() { html } else { format!("<table>\n{html}</table>\n") }
    }
}

/// A part of a report. Its heading, its table and its notes may each be empty.
#[derive(Default, Serialize)]
pub struct Section {
    pub heading: String,
    pub table: Table,
    pub notes: Vec<TonedText>,
}

impl Section {
    pub fn new(
        heading: String,
        table: Table,
        notes: impl IntoIterator<Item = impl Into<TonedText>>,
    ) -> Section {
        Section { heading, table, notes: notes.into_iter().map(Into::into).collect() }
    }

    /// Whether it has nothing under its heading.
    pub fn is_empty(&self) -> bool {
        self.table.rows.is_empty() && self.notes.is_empty()
    }

    pub fn text(&self) -> String {
        let line =
            |text: &str| if text.is_empty() { String::new() } else { format!("{}\n", printable(text)) };
        line(&self.heading)
            + &self.table.text()
            + &self.notes.iter().map(|note| line(&note.text)).collect::<String>()
    }

    pub fn html(&self) -> String {
        let heading = if self.heading.is_empty() {
            String::new()
        } else {
            format!("<h2>{}</h2>\n", escape(&self.heading))
        };
        heading + &self.table.html() + &self.notes.iter().map(TonedText::paragraph).collect::<String>()
    }
}

/// Makes a row of a [`Table`] from values that implement `Display`.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;
