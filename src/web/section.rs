//! A table of a report, in the form that is sent to the browser page.

use serde::Serialize;
use ts_rs::TS;

use crate::report::table::{self, TonedText};

#[derive(Serialize, TS)]
pub struct TableSection {
    heading: String,
    /// The rows of the table. The first row has the column titles.
    table: Vec<Vec<String>>,
    /// One character for each column: `<` for left-aligned text, and `>` for right-aligned numbers.
    alignment: String,
    pub notes: Vec<String>,
}

pub fn texts(lines: impl IntoIterator<Item = TonedText>) -> Vec<String> {
    lines.into_iter().map(|line| line.text).collect()
}

impl From<table::Section> for TableSection {
    fn from(table::Section { heading, table, notes }: table::Section) -> TableSection {
        let table::Table { alignment, rows } = table;
        TableSection { heading, table: rows.into_iter().map(texts).collect(), alignment, notes: texts(notes) }
    }
}
