//! The execution count and the time of every cell.
//!
//! The plain step counts each instruction. The fast engine records only where each *straight run* (a sequence
//! of consecutive cells, executed without a taken jump) begins and ends. [`Counters::settle`] turns those
//! records into counts, by Kirchhoff's law.

use std::ops::Range;

use super::CELLS;

/// The counters of all cells. A cell's time is `count × rate + correction`. The fast engine sets the rate
/// when it decodes the cell. The correction, in wrapping arithmetic, accounts for executions that took a
/// different time.
#[derive(Clone, Copy)]
pub struct Counters {
    counts: [u64; CELLS],
    rates: [u8; CELLS],
    corrections: [u64; CELLS],
    /// How many more times each cell has run than the cell before it, since the last `settle`.
    deltas: [i32; CELLS],
    /// Every cell that has been counted is in `start..end`.
    start: usize,
    end: usize,
    total: u64,
    /// Whether `deltas` records everything that has happened since the last `settle`.
    has_only_deltas: bool,
}

impl Counters {
    pub const ZERO: Counters = Counters {
        counts: [0; CELLS],
        rates: [0; CELLS],
        corrections: [0; CELLS],
        deltas: [0; CELLS],
        start: CELLS,
        end: 0,
        total: 0,
        has_only_deltas: true,
    };

    #[inline(always)]
    pub fn counts(&self) -> &[u64; CELLS] {
        &self.counts
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    #[inline]
    pub fn time(&self, cell: usize) -> u64 {
        (self.counts[cell] * u64::from(self.rates[cell])).wrapping_add(self.corrections[cell])
    }

    /// Counts one execution that took `time`.
    pub fn record(&mut self, cell: usize, time: u64) {
        self.include(cell);
        self.counts[cell] += 1;
        self.total += 1;
        self.correct(cell, time as i64 - i64::from(self.rates[cell]));
    }

    /// Adds `count` executions that were made on another machine, and took `time` in total.
    #[inline]
    pub fn add_executions(&mut self, cell: usize, count: u64, time: u64) {
        self.include(cell);
        self.counts[cell] += count;
        self.total += count;
        self.correct(cell, time.wrapping_sub(count * u64::from(self.rates[cell])) as i64);
    }

    /// The cells that have been counted.
    #[inline]
    pub fn cells(&self) -> impl Iterator<Item = usize> {
        (self.start..self.end).filter(|&cell| self.counts[cell] > 0)
    }

    /// Adds `extra_time` to a cell, for an execution that takes longer than the cell's rate.
    #[inline(always)]
    pub fn correct(&mut self, cell: usize, extra_time: i64) {
        self.corrections[cell] = self.corrections[cell].wrapping_add_signed(extra_time);
        self.has_only_deltas = false;
    }

    /// Sets the time of one execution of a cell. It must be called before the fast engine runs the cell.
    pub fn set_rate(&mut self, cell: usize, rate: u8) {
        self.include(cell);
        // A cell with no rate has never been run by the fast engine.
        if ![0, rate].contains(&self.rates[cell]) {
            self.settle();
        }
        self.has_only_deltas = false;
        let so_far = self.time(cell);
        self.rates[cell] = rate;
        self.corrections[cell] = so_far.wrapping_sub(self.counts[cell] * u64::from(rate));
    }

    fn include(&mut self, cell: usize) {
        (self.start, self.end) = (self.start.min(cell), self.end.max(cell + 1));
    }

    /// Records that a straight run begins at this cell.
    #[inline(always)]
    pub fn begin_straight_run(&mut self, cell: usize) {
        self.deltas[cell] = self.deltas[cell].wrapping_add(1);
    }

    /// Records that a straight run ends just before this cell.
    #[inline(always)]
    pub fn end_straight_run(&mut self, cell: usize) {
        self.deltas[cell] = self.deltas[cell].wrapping_sub(1);
    }

    #[inline(always)]
    fn delta_range(&self) -> Range<usize> {
        self.start.min(self.end)..(self.end + 1).min(CELLS)
    }

    /// Returns the deltas since the last `settle`, if they alone determine each cell's count and time.
    #[inline(always)]
    pub fn unsettled(&self) -> Option<&[i32]> {
        self.has_only_deltas.then(|| &self.deltas[self.delta_range()])
    }

    /// Discards the deltas since the last `settle`, as if those instructions had not run.
    #[inline(always)]
    pub fn discard(&mut self) {
        let cells = self.delta_range();
        self.deltas[cells].fill(0);
    }

    /// Brings the counts up to date. It must be called at least once every 2³¹ instructions.
    #[inline]
    pub fn settle(&mut self) {
        const CHUNK: usize = 64;
        let cells = self.delta_range();
        let (is_large, mut executions, mut total) = (cells.len() > 2 * CHUNK, 0, self.total);
        for (deltas, counts) in
            self.deltas[cells.clone()].chunks_mut(CHUNK).zip(self.counts[cells].chunks_mut(CHUNK))
        {
            // Skip a chunk in which nothing ran. Between two stops, that is most of a large program.
            if !is_large || deltas.iter().fold(executions as i32, |any, delta| any | delta) != 0 {
                for (delta, count) in deltas.iter_mut().zip(counts) {
                    executions += i64::from(std::mem::take(delta));
                    *count += executions as u64;
                    total += executions as u64;
                }
            }
        }
        (self.total, self.has_only_deltas) = (total, true);
    }

    /// Restores the counts and times of an earlier copy. Both copies must be settled.
    #[inline]
    pub fn reset_to(&mut self, earlier: &Counters) {
        if self.total == earlier.total {
            return;
        }
        for cell in self.start..self.end {
            self.counts[cell] = earlier.counts[cell];
            let at_rate = earlier.counts[cell] * u64::from(self.rates[cell]);
            self.corrections[cell] = earlier.time(cell).wrapping_sub(at_rate);
        }
        self.total = earlier.total;
    }
}
