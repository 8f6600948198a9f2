//! Text in columns.

use std::borrow::Cow;

use crate::text::printable;

/// Lays rows out in columns. `alignment` has `<` or `>` for each column.
pub fn table(alignment: &str, rows: &[Vec<String>]) -> String {
    long_table(alignment, rows.iter())
}

/// The same for rows that are made as they are needed, twice over, and so never all kept.
pub fn long_table(alignment: &str, rows: impl Iterator<Item = impl AsRef<[String]>> + Clone) -> String {
    // A wider cell pushes its own row to the right, and no other.
    const WIDEST: usize = 200;
    let mut widths = vec![0; alignment.len()];
    for row in rows.clone() {
        for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
            *width = WIDEST.min(printable(cell).chars().count()).max(*width);
        }
    }
    let mut text = String::new();
    for row in rows {
        let cells = row.as_ref().iter().map(|cell| printable(cell)).zip(&widths).zip(alignment.chars());
        let pad = |((cell, &width), side): ((Cow<str>, &usize), char)| {
            if side == '<' { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        };
        text += cells.map(pad).collect::<Vec<_>>().join("  ").trim_end();
        text += "\n";
    }
    text
}

/// A row of a [`table`], from anything that displays.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;
