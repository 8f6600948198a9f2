//! A table of a report, as the page gets it.

use serde::Serialize;
use ts_rs::TS;

use crate::report::table::{self, TonedText};

#[derive(Serialize, TS)]
pub struct TableSection {
    heading: String,
    /// The first row has the titles.
    table: Vec<Vec<String>>,
    /// `<` for each column of words, and `>` for each column of numbers.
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
