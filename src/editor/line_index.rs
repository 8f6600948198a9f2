//! An editor's lines, called rows. They can differ from a program's lines: an editor treats CR CR LF as two
//! line ends.

/// The offset at which each row starts.
pub struct LineIndex(Vec<usize>);

impl LineIndex {
    pub fn new(source: &str) -> LineIndex {
        let bytes = source.as_bytes();
        let ends_row =
            |at: usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
        LineIndex((0..=bytes.len()).filter(|&at| at == 0 || ends_row(at - 1)).collect())
    }

    /// Returns the row of an offset, counted from 0.
    pub fn at(&self, offset: usize) -> usize {
        self.0.partition_point(|&start| start <= offset) - 1
    }

    pub fn start(&self, row: usize) -> Option<usize> {
        self.0.get(row).copied()
    }
}
