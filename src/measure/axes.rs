//! Rows as a grid, in which each symbol of `--for` is an axis.

use indexmap::IndexMap;

use super::{MeasuredRow, Point};

/// One program's rows, and the symbols that it uses.
pub struct Axes<'a> {
    /// There is one row for each `by` and each combination of values of `symbols`.
    pub rows: Vec<&'a MeasuredRow>,
    /// The indices, within a point, of the symbols that the program uses.
    pub symbols: Vec<usize>,
}

/// The rows that have the same `by`, and the same values of some symbols.
pub struct Slice<'a> {
    /// The shared symbols, with their values.
    pub point: Point,
    pub rows: Vec<&'a MeasuredRow>,
}

impl<'a> Axes<'a> {
    /// In a comparison, a program has a row for each value of another program's parameter. Those rows are all
    /// the same, so only the first is kept.
    pub fn new(rows: &'a [MeasuredRow], symbols: &[usize]) -> Axes<'a> {
        let all = Axes { rows: rows.iter().collect(), symbols: symbols.to_vec() };
        Axes { rows: all.slices(symbols).into_iter().map(|slice| slice.rows[0]).collect(), ..all }
    }

    pub fn slices(&self, fixed: &[usize]) -> Vec<Slice<'a>> {
        let mut slices: IndexMap<(Point, &Point), Vec<&MeasuredRow>> = IndexMap::new();
        for row in &self.rows {
            let point = fixed.iter().map(|&symbol| row.point[symbol].clone()).collect();
            slices.entry((point, &row.by)).or_default().push(row);
        }
        slices.into_iter().map(|((point, _), rows)| Slice { point, rows }).collect()
    }

    /// The slices in which only the `free` symbols vary.
    pub fn along(&self, free: &[usize]) -> Vec<Slice<'a>> {
        self.slices(&self.symbols.iter().copied().filter(|symbol| !free.contains(symbol)).collect::<Vec<_>>())
    }

    /// Returns the symbols that vary while the other symbols are fixed, but never change a `property` of the
    /// rows.
    pub fn symbols_without_effect_on<T: PartialEq>(
        &self,
        property: impl Fn(&'a MeasuredRow) -> T,
    ) -> Vec<usize> {
        let has_no_effect = |&symbol: &usize| {
            let slices = self.along(&[symbol]);
            let is_constant =
                |slice: &Slice<'a>| slice.rows.iter().all(|row| property(row) == property(slice.rows[0]));
            slices.iter().any(|slice| slice.rows.len() > 1) && slices.iter().all(is_constant)
        };
        self.symbols.iter().copied().filter(has_no_effect).collect()
    }
}
