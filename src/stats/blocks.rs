//! The errors of means that come from the same random inputs.
//!
//! Input number i of every sampled row is made from the same random numbers, so the errors of the rows' means
//! are correlated. Each row assigns its inputs to the same blocks, by their numbers. Different blocks are
//! independent, so the error of any linear combination of means follows from how that combination varies from
//! block to block. This takes constant memory. The totals are integers, so the order of the runs does not
//! matter.

const BLOCKS: usize = 256;

#[derive(Clone, Copy, Default)]
struct SampleBlock {
    total: u64,
    runs: u64,
}

/// The times of one sample. It is empty until a run is added.
#[derive(Clone, Default)]
pub struct SampleBlocks(Vec<SampleBlock>);

impl SampleBlocks {
    /// Adds the runs that were made for one input.
    #[inline]
    pub fn add(&mut self, input: u64, total: u64, runs: u64) {
        self.0.resize(BLOCKS, SampleBlock::default());
        let block = &mut self.0[(input % BLOCKS as u64) as usize];
        *block = SampleBlock { total: block.total.saturating_add(total), runs: block.runs + runs };
    }

    pub fn merge(&mut self, other: &SampleBlocks) {
        for (number, block) in (0..).zip(&other.0) {
            self.add(number, block.total, block.runs);
        }
    }

    /// The error of the mean; `None` if fewer than two blocks have runs.
    pub fn error(&self) -> Option<MeanError> {
        let used = self.0.iter().filter(|block| block.runs > 0).count();
        if used < 2 {
            return None;
        }
        let runs: f64 = self.0.iter().map(|block| block.runs as f64).sum();
        let mean = self.0.iter().map(|block| block.total as f64).sum::<f64>() / runs;
        // The blocks are closer to the sample's mean than to the true mean, which shrinks their variance by
        // this factor.
        let bias_factor = 1.0 - self.0.iter().map(|block| (block.runs as f64 / runs).powi(2)).sum::<f64>();
        let share =
            |block: &SampleBlock| (block.total as f64 - mean * block.runs as f64) / runs / bias_factor.sqrt();
        Some(MeanError { shares: self.0.iter().map(share).collect(), blocks: Some(used) })
    }
}

/// The error of a mean, or of a linear combination of means. The default is zero, as for an exact number.
#[derive(Clone, Default)]
pub struct MeanError {
    /// Each block's contribution to the error.
    shares: Vec<f64>,
    /// The least number of nonempty blocks in any of the samples involved; `None` if all the means are exact.
    pub blocks: Option<usize>,
}

impl MeanError {
    pub fn plus(mut self, multiple: f64, other: &MeanError) -> MeanError {
        self.shares.resize(self.shares.len().max(other.shares.len()), 0.0);
        self.shares.iter_mut().zip(&other.shares).for_each(|(ours, theirs)| *ours += multiple * theirs);
        self.blocks = self.blocks.into_iter().chain(other.blocks).min();
        self
    }

    /// Whether a few blocks cause nearly all of the error. That happens when some runs are rare and slow.
    pub fn is_dominated_by_few_blocks(&self) -> bool {
        let power = |exponent: i32| self.shares.iter().map(|share| share.powi(exponent)).sum::<f64>();
        // This equals the number of blocks if their shares are equal, and about a third of it if the shares
        // are normally distributed.
        let effective = power(2).powi(2) / power(4);
        self.blocks.is_some_and(|blocks| effective < (blocks as f64 / 12.0).min(10.0))
    }

    pub fn stderr(&self) -> f64 {
        self.shares.iter().fold(0.0, |sum, share| sum + share * share).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::estimate::Estimate;

    #[test]
    fn a_difference_has_the_error_of_the_paired_differences() {
        let [first, second] = [[100, 300, 250, 900, 40], [103, 301, 255, 902, 40]];
        let error = |times: [u64; 5]| {
            let mut blocks = SampleBlocks::default();
            (0..).zip(times).for_each(|(input, time)| blocks.add(input, time, 1));
            blocks.error().unwrap()
        };
        let stderr = |values: [f64; 5]| Estimate::of(values).unwrap().stderr.unwrap();
        assert!((error(first).stderr() - stderr(first.map(|time| time as f64))).abs() < 1e-9);
        let difference = error(second).plus(-1.0, &error(first));
        assert!((difference.stderr() - stderr([3.0, 1.0, 5.0, 2.0, 0.0])).abs() < 1e-9);
    }
}
