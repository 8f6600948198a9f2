//! Runs many trials in parallel. Each trial has the same number and the same result on any number of threads.
//! If several trials fail, the error of the lowest-numbered trial is returned.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

/// Lets long work report its progress and check for an interruption, from any thread.
pub trait Progress: Sync {
    /// Adds `work` to the total that is expected.
    fn expect(&self, _work: u64) {}

    /// Reports that a further amount of `work` is done.
    fn advance(&self, _work: u64) {}

    fn is_interrupted(&self) -> bool {
        false
    }
}

impl Progress for () {}

/// Trials numbered from 0. Each thread takes a batch of `size` trials at a time.
#[derive(Clone, Copy)]
pub struct Batches {
    pub trials: u64,
    pub size: u64,
}

/// The trials that one thread has taken.
pub struct Batch<'a> {
    pub numbers: Range<u64>,
    first_failure: &'a AtomicU64,
}

impl Batch<'_> {
    /// Returns false once an earlier batch has failed. A long trial should then stop, and may return any
    /// error.
    pub fn is_wanted(&self) -> bool {
        self.numbers.start < self.first_failure.load(Relaxed)
    }
}

struct BatchFailure<E> {
    batch_start: u64,
    error: E,
}

impl Batches {
    pub fn threads() -> usize {
        rayon::current_num_threads()
    }

    /// Gives each thread a worker, which takes batches in increasing order. Returns the workers, of which
    /// there is at least one.
    pub fn drive<W: Send, E: Send>(
        self,
        new_worker: impl Fn() -> W + Sync,
        run: impl Fn(&mut W, &Batch) -> Result<(), E> + Sync,
    ) -> Result<Vec<W>, E> {
        let (size, next, first_failure) = (self.size.max(1), AtomicU64::new(0), AtomicU64::new(u64::MAX));
        let thread = |_| {
            let mut worker = new_worker();
            loop {
                let first = next.fetch_add(size, Relaxed);
                let batch =
                    Batch { numbers: first..self.trials.min(first + size), first_failure: &first_failure };
                if batch.numbers.is_empty() || !batch.is_wanted() {
                    return Ok(worker);
                }
                if let Err(error) = run(&mut worker, &batch) {
                    first_failure.fetch_min(first, Relaxed);
                    return Err(BatchFailure { batch_start: first, error });
                }
            }
        };
        let threads = self.trials.div_ceil(size).clamp(1, Batches::threads() as u64) as usize;
        let mut results: Vec<Result<W, BatchFailure<E>>> = (0..threads).into_par_iter().map(thread).collect();
        results.sort_by_key(|result| result.as_ref().err().map(|failure| failure.batch_start));
        results.into_iter().map(|result| result.map_err(|failure| failure.error)).collect()
    }

    /// Returns the result of every trial, in order. Each batch gets a new state, which its trials share.
    pub fn collect<S, T: Send, E: Send>(
        self,
        new_state: impl Fn() -> S + Sync,
        trial: impl Fn(&mut S, u64) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let run = |done: &mut Vec<(u64, Vec<T>)>, batch: &Batch| {
            let mut state = new_state();
            let results = batch.numbers.clone().map(|number| trial(&mut state, number));
            done.push((batch.numbers.start, results.collect::<Result<_, E>>()?));
            Ok(())
        };
        let mut batches: Vec<(u64, Vec<T>)> = self.drive(Vec::new, run)?.into_iter().flatten().collect();
        batches.sort_unstable_by_key(|&(first, _)| first);
        Ok(batches.into_iter().flat_map(|(_, results)| results).collect())
    }
}

/// Like `Batches::collect`, for trials that share no state and are long enough to be a batch each.
pub fn each<T: Send, E: Send>(trials: u64, trial: impl Fn(u64) -> Result<T, E> + Sync) -> Result<Vec<T>, E> {
    Batches { trials, size: 1 }.collect(|| (), |(), number| trial(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_and_the_first_error_wins() {
        for size in [1, 7, 1000] {
            let batches = Batches { trials: 500, size };
            let squares = batches.collect(|| (), |(), n| Ok::<u64, ()>(n * n)).unwrap();
            assert!(squares.into_iter().eq((0..500).map(|n| n * n)));
            let failing = batches.collect(|| (), |(), n| if n > 40 && n % 3 == 0 { Err(n) } else { Ok(n) });
            assert_eq!(failing, Err(42));
        }
        assert_eq!(each(0, Ok::<u64, ()>), Ok(Vec::new()));
    }
}
