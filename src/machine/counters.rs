//! The execution count and the time of every cell.

use super::CELLS;

/// A cell's time is `count × rate + correction`. The fast engine fixes the rate when it decodes
/// the cell and then only counts; the correction, in wrapping arithmetic, makes up for
/// executions at any other rate.
#[derive(Clone)]
pub struct Counters {
    counts: [u64; CELLS],
    rates: [u8; CELLS],
    corrections: [u64; CELLS],
}

impl Counters {
    pub const ZERO: Counters = Counters { counts: [0; CELLS], rates: [0; CELLS], corrections: [0; CELLS] };

    #[inline(always)]
    pub fn counts(&self) -> &[u64; CELLS] {
        &self.counts
    }

    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    #[inline]
    pub fn time(&self, cell: usize) -> u64 {
        (self.counts[cell] * u64::from(self.rates[cell])).wrapping_add(self.corrections[cell])
    }

    /// Counts one execution at the cell's rate.
    #[inline(always)]
    pub fn tick(&mut self, cell: usize) {
        self.counts[cell] = self.counts[cell].wrapping_add(1);
    }

    /// Counts one execution that took `time`.
    pub fn record(&mut self, cell: usize, time: u64) {
        self.tick(cell);
        let difference = time.wrapping_sub(self.rates[cell].into());
        self.corrections[cell] = self.corrections[cell].wrapping_add(difference);
    }

    pub fn set_rate(&mut self, cell: usize, rate: u8) {
        let so_far = self.time(cell);
        self.rates[cell] = rate;
        self.corrections[cell] = so_far.wrapping_sub(self.counts[cell] * u64::from(rate));
    }
}
