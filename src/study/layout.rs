//! The results of a study and their layout: a finding, tables like those in the publication, and figures.

use super::pool::pooled;
use super::row::StudyRow;
use crate::chart::Chart;

#[derive(Default)]
pub struct StudyReport {
    pub finding: String,
    pub rows: Vec<StudyRow>,
    pub sections: Vec<StudySection>,
    pub figures: Vec<Figure>,
    /// Results that are not numbers.
    pub remarks: Vec<String>,
    /// The indices of the rows that pool other rows.
    pub pools: Vec<usize>,
}

/// A table that shows some of the rows.
pub struct StudySection {
    pub title: String,
    /// The text that explains the table's symbols.
    pub caption: String,
    /// If this is `None`, the table is a list with one row on each line.
    pub grid: Option<Grid>,
    pub places: Vec<GridPlace>,
}

/// The layout of a table that has one study row in each cell.
pub struct Grid {
    /// The name of the variable that the columns differ in.
    pub heading: &'static str,
    /// Each line of the grid is written once for each of these layers.
    pub layers: &'static [Layer],
    pub decimals: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    Printed,
    /// The predicted values, or the simulated values on a line that has no prediction.
    Predicted,
    Measured,
}

pub const PREDICTED_AND_MEASURED: &[Layer] = &[Layer::Predicted, Layer::Measured];
pub const ALL_LAYERS: &[Layer] = &[Layer::Printed, Layer::Predicted, Layer::Measured];

/// The position of a row in a table. `row` is an index into `StudyReport::rows`; `line` and `column` are
/// labels.
pub struct GridPlace {
    pub row: usize,
    pub line: String,
    pub column: String,
}

#[derive(Clone, Copy)]
pub struct SectionId(usize);

pub struct Figure {
    /// The name that `--figure` selects. It is the figure's number in the publication, if it has one.
    pub id: &'static str,
    pub panels: Vec<Chart>,
}

/// Returns an empty chart, with the key for measured points and predicted lines.
pub fn chart(title: impl Into<String>, x: &str, y: &str) -> Chart {
    let notes = vec!["line: predicted", "mark: measured", "bar: ± 2 standard errors"];
    Chart { title: title.into(), x_label: x.into(), y_label: y.into(), notes, ..Chart::default() }
}

impl StudyReport {
    pub fn list(&mut self, title: impl Into<String>, caption: &str) -> SectionId {
        self.sections.push(StudySection {
            title: title.into(),
            caption: caption.into(),
            grid: None,
            places: Vec::new(),
        });
        SectionId(self.sections.len() - 1)
    }

    pub fn grid(&mut self, title: impl Into<String>, caption: &str, grid: Grid) -> SectionId {
        let id = self.list(title, caption);
        self.sections[id.0].grid = Some(grid);
        id
    }

    /// Adds a row, and shows it in a list under a name.
    pub fn show(&mut self, list: SectionId, name: impl ToString, row: StudyRow) {
        self.place(list, name, "", row);
    }

    /// Adds rows, and shows each in a list under its quantity.
    pub fn show_all(&mut self, list: SectionId, rows: impl IntoIterator<Item = StudyRow>) {
        rows.into_iter().for_each(|row| self.show(list, row.quantity.clone(), row));
    }

    /// Adds a row. If `grid` is given, also shows the row there, at this line and column.
    pub fn place(
        &mut self,
        grid: impl Into<Option<SectionId>>,
        line: impl ToString,
        column: impl ToString,
        row: StudyRow,
    ) {
        if let Some(SectionId(section)) = grid.into() {
            let place =
                GridPlace { row: self.rows.len(), line: line.to_string(), column: column.to_string() };
            self.sections[section].places.push(place);
        }
        self.rows.push(row);
    }

    /// Pools the inconclusive rows that have this quantity, starting at index `first`. See [`pooled`].
    pub fn pool(&mut self, first: usize, quantity: &str, name: &str) {
        let rows = self.rows[first..].iter().filter(|row| row.quantity == quantity);
        for pool in pooled(&rows.cloned().collect::<Vec<StudyRow>>(), name) {
            self.pools.push(self.rows.len());
            self.rows.push(pool);
        }
    }

    /// Sorts the lines of a grid by their labels, which are numbers.
    pub fn sort_lines(&mut self, SectionId(grid): SectionId) {
        self.sections[grid].places.sort_by_key(|place| place.line.parse::<usize>().ok());
    }

    pub fn holds(&self) -> bool {
        !self.rows.iter().any(StudyRow::fails)
    }

    pub fn figure_ids(&self) -> Vec<&'static str> {
        self.figures.iter().map(|figure| figure.id).collect()
    }

    pub fn figure(&mut self, id: &'static str, panels: impl IntoIterator<Item = Chart>) {
        self.figures.push(Figure { id, panels: panels.into_iter().collect() });
    }
}
