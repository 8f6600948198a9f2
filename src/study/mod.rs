//! Studies: experiments on the machine, whose results are compared with an analysis and with published
//! values.

mod buckets;
mod cellar;
mod curves;
mod deletion;
mod fibonacci;
mod functions;
mod indicator;
pub mod layout;
mod overflow;
mod perfect_file;
mod pool;
pub mod row;
mod sampling;
pub mod schemes;
mod tables;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::convert::Infallible;

use rand_chacha::ChaCha8Rng;

use crate::hashing::HashError;
use crate::keys::KeyLine;
use crate::trial::driver::{self, Batches, Progress};
use crate::trial::inputs::generator;
use layout::StudyReport;
use schemes::Schemes;

pub static ALL: &[&Study] = &[
    &curves::TIMES,
    &curves::PROBES,
    &cellar::STUDY,
    &buckets::STUDY,
    &functions::STUDY,
    &fibonacci::STUDY,
    &deletion::STUDY,
    &overflow::STUDY,
    &sampling::STUDY,
    &perfect_file::STUDY,
    &indicator::STUDY,
];

/// A number that `--with` can set.
pub struct Parameter {
    pub name: &'static str,
    pub default: u64,
    pub range: std::ops::RangeInclusive<u64>,
    /// What the parameter sets, as a noun phrase.
    pub meaning: &'static str,
}

const fn parameter(
    name: &'static str,
    default: u64,
    range: std::ops::RangeInclusive<u64>,
    meaning: &'static str,
) -> Parameter {
    Parameter { name, default, range, meaning }
}

pub struct Study {
    pub name: &'static str,
    pub title: &'static str,
    /// What the study does, for the list of studies.
    pub description: &'static str,
    /// The publication that the printed values come from.
    pub source: &'static str,
    pub parameters: &'static [Parameter],
    /// What the study does with the keys of `--keys`. `None` if it does not accept that flag.
    pub with_keys: Option<&'static str>,
    pub run: fn(&StudyRequest) -> Result<StudyReport, HashError>,
}

const KNUTH: &str = "D. E. Knuth, The Art of Computer Programming, volume 3, 2nd edition, section 6.4";

/// The loads that the book's tables use.
const LOADS: [f64; 10] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];

pub struct StudyRequest<'a> {
    study: &'static Study,
    given: HashMap<&'static str, u64>,
    pub seed: u64,
    pub keys: Option<&'a [KeyLine]>,
    pub schemes: &'a Schemes,
    pub progress: &'a dyn Progress,
}

impl<'a> StudyRequest<'a> {
    /// Checks and stores the parameters. `arguments` are the names and values from `--with`.
    pub fn new(
        study: &'static Study,
        arguments: &[(String, String)],
        seed: u64,
        keys: Option<&'a [KeyLine]>,
        schemes: &'a Schemes,
        progress: &'a dyn Progress,
    ) -> Result<StudyRequest<'a>, HashError> {
        let mut given = HashMap::new();
        for (name, text) in arguments {
            let names: Vec<&str> = study.parameters.iter().map(|parameter| parameter.name).collect();
            let parameter =
                study.parameters.iter().find(|parameter| parameter.name.eq_ignore_ascii_case(name));
            let Parameter { name, range, meaning, .. } = parameter.ok_or_else(|| {
                format!("the study `{}` has no parameter `{name}`; it has {}", study.name, names.join(", "))
            })?;
            // A percentage may be given as a fraction.
            let percent = match text.parse::<f64>() {
                Ok(fraction) if ["load", "beta"].contains(name) && fraction <= 1.0 => {
                    Some((100.0 * fraction).round() as u64)
                }
                _ => None,
            };
            let value = percent.or(text.parse().ok()).filter(|value| range.contains(value));
            given.insert(
                *name,
                value.ok_or_else(|| {
                    format!(
                        "`{name}={text}` is not valid: {name} must be a whole number from {} to {} ({name} \
                         is {meaning})",
                        range.start(),
                        range.end()
                    )
                })?,
            );
        }
        Ok(StudyRequest { study, given, seed, keys, schemes, progress })
    }

    /// Returns the value of a parameter: the value from `--with`, or else its default.
    fn get(&self, name: &str) -> usize {
        let default = self
            .study
            .parameters
            .iter()
            .find(|parameter| parameter.name == name)
            .map_or(0, |parameter| parameter.default);
        self.given(name).unwrap_or(default as usize)
    }

    fn given(&self, name: &str) -> Option<usize> {
        self.given.get(name).map(|&value| value as usize)
    }

    fn has_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.given.contains_key(name))
    }

    /// Returns the random number generator for work that is done only once, outside the trials.
    fn generator(&self) -> ChaCha8Rng {
        generator(self.seed, u64::MAX)
    }

    /// Runs the trials of a simulation in Rust, to compare with `measured` trials on the machine. It runs ten
    /// times as many trials, within limits.
    fn simulate<T: Send>(
        &self,
        experiment: u64,
        measured: usize,
        trial: impl Fn(&mut ChaCha8Rng) -> T + Sync,
    ) -> Vec<T> {
        let count = (10 * measured).clamp(1000, measured.max(20_000)) as u64;
        let trial = |(): &mut (), number: u64| {
            Ok::<T, Infallible>(trial(&mut generator(!self.seed, experiment << 32 | number)))
        };
        let Ok(results) = Batches { trials: count, size: count / 256 }.collect(|| (), trial);
        results
    }

    /// Like `trials`, but for trials that are too short to be worth a new machine each. The trials of one
    /// batch share a copy of `state`.
    fn short_trials<S: Clone + Sync, T: Send>(
        &self,
        experiment: u64,
        count: usize,
        state: &S,
        trial: impl Fn(&mut S, &mut ChaCha8Rng) -> Result<T, HashError> + Sync,
    ) -> Result<Vec<T>, HashError> {
        let batches = Batches { trials: count as u64, size: count.div_ceil(16) as u64 };
        self.progress.expect(batches.trials.div_ceil(batches.size));
        let new_state = || {
            self.progress.advance(1);
            state.clone()
        };
        batches.collect(new_state, |state, number| {
            trial(state, &mut generator(self.seed, experiment << 32 | number))
        })
    }

    /// Runs `count` independent trials on all cores. Each `experiment` number gets its own random numbers.
    fn trials<T: Send>(
        &self,
        experiment: u64,
        count: usize,
        trial: impl Fn(&mut ChaCha8Rng) -> Result<T, HashError> + Sync,
    ) -> Result<Vec<T>, HashError> {
        driver::each(count as u64, |number| {
            trial(&mut generator(self.seed, experiment << 32 | number)).inspect(|_| self.progress.advance(1))
        })
    }
}
