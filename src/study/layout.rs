//! What a study found, and how it is set out: a sentence, tables as its source has them, and figures.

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
    /// Which of the rows are pools of others.
    pub pools: Vec<usize>,
}

/// A table of some of the rows.
pub struct StudySection {
    pub title: String,
    /// What its symbols mean.
    pub key: String,
    /// Without one, it is a list.
    pub grid: Option<Grid>,
    pub places: Vec<GridPlace>,
}

pub struct Grid {
    /// What the columns are.
    pub heading: &'static str,
    /// A line of the grid is written once for each of these.
    pub layers: &'static [Layer],
    pub decimals: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    Printed,
    /// Or simulated, on a line with no prediction.
    Predicted,
    Measured,
}

pub const PREDICTED: &[Layer] = &[Layer::Predicted, Layer::Measured];
pub const ALL_THREE: &[Layer] = &[Layer::Printed, Layer::Predicted, Layer::Measured];

pub struct GridPlace {
    pub row: usize,
    pub line: String,
    pub column: String,
}

#[derive(Clone, Copy)]
pub struct SectionId(usize);

pub struct Figure {
    /// For `--figure`: the source's number, where it has one.
    pub id: &'static str,
    pub panels: Vec<Chart>,
}

/// A chart of measured points over predicted lines, with no series yet.
pub fn chart(title: impl Into<String>, x: &str, y: &str) -> Chart {
    let key = vec!["line: predicted", "mark: measured", "bar: ± 2 standard errors"];
    Chart { title: title.into(), x: x.into(), y: y.into(), key, ..Chart::default() }
}

impl StudyReport {
    pub fn list(&mut self, title: impl Into<String>, key: &str) -> SectionId {
        self.sections.push(StudySection {
            title: title.into(),
            key: key.into(),
            grid: None,
            places: Vec::new(),
        });
        SectionId(self.sections.len() - 1)
    }

    pub fn grid(&mut self, title: impl Into<String>, key: &str, grid: Grid) -> SectionId {
        let id = self.list(title, key);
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

    /// Adds a row, and shows it in a grid if there is one for it.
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

    /// Pools those rows from `first` on that have this quantity and cannot tell; see [`pooled`].
    pub fn pool(&mut self, first: usize, quantity: &str, name: &str) {
        let rows = self.rows[first..].iter().filter(|row| row.quantity == quantity);
        for pool in pooled(&rows.cloned().collect::<Vec<StudyRow>>(), name) {
            self.pools.push(self.rows.len());
            self.rows.push(pool);
        }
    }

    /// Puts the lines of a grid, which are numbers, in order.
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
