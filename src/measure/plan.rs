//! Decides what is to be run, estimates the work, and runs it.

use std::collections::HashMap;

use super::expectations;
use super::meter::MeterMode;
use super::series::Accumulator;
use super::sweep::Sweep;
use super::verdicts::StatisticChecker;
use super::{FailedMeasurement, Measurement, Point, Series, Setup};
use crate::check::passes;
use crate::check::statistics::StatisticResult;
use crate::machine::Stop;
use crate::run::Limits;
use crate::spec::statistic::StatisticClaim;
use crate::trial::builder::RUN_OVERHEAD;
use crate::trial::driver::Progress;
use crate::trial::inputs::InputSelection;
use crate::trial::keys::SearchKind;

/// The default for `Plan::max_inputs`.
pub const MAX_INPUTS: u64 = 4_000_000;
/// Unless the user gives its size, a sample has `DEFAULT_SAMPLE` inputs. It has fewer if that would take more
/// than `SAMPLE_WORK` u, but never fewer than `MIN_SAMPLE`.
const DEFAULT_SAMPLE: u64 = 10_000;
const MIN_SAMPLE: u64 = 100;
const SAMPLE_WORK: u64 = 1 << 30;
/// The work of a row is estimated from `PILOT_RUNS` inputs, and the total work from `PILOT_ROWS` rows.
const PILOT_RUNS: u64 = 4;
const PILOT_ROWS: usize = 8;
const AUDITED_ROWS: usize = 2;
/// The number of inputs on which a program is run with two sets of quotients, to see whether it uses them.
const QUOTIENT_TRIALS: u64 = 500;
const QUOTIENT_WARNING: &str = "the program uses more of a key than its remainder mod M, \
                                so trying every sequence of remainders is not exact; \
                                a random sample of keys is used instead";

pub struct Plan<'a, E> {
    /// The claims about statistics, for each file.
    pub claims: Vec<Vec<StatisticClaim>>,
    pub points: Vec<Point>,
    /// The size of the sample, if one is asked for.
    pub runs: Option<u64>,
    /// If no sample is asked for, all the inputs are tried, provided that there are no more than this.
    pub max_inputs: u64,
    pub seed: u64,
    /// The counts by which each row is split.
    pub by: Vec<String>,
    /// The limits for one run.
    pub limits: Limits,
    /// Sets up a file's program at a point. Setups are made on demand, because a thousand of them would fill
    /// memory.
    pub load: &'a dyn Fn(usize, &Point) -> Result<Setup, E>,
}

/// The approximate cost, in u, of the work for one input.
#[derive(Clone, Copy, Default)]
struct WorkEstimate {
    /// The cost of putting in the input, and of the runs of `--setup` and `--insert`.
    preparation: u64,
    hit: u64,
    /// The cost of a miss, or of the only run of an input that has no keys to insert.
    other: u64,
}

/// The setups of all the files at one point.
struct PointSetups {
    setups: Vec<(Setup, WorkEstimate)>,
    /// The default size of a sample. It is the same for all the files, so that they get the same inputs.
    sample_size: u64,
    has_failed_run: bool,
    /// The files that use the quotient of a `hashed` key, and not only its remainder. If there is such a
    /// file, all the files get a sample.
    files_using_quotients: Vec<usize>,
}

/// Passes on interruptions but reports no progress. It is for runs that are not part of the estimated work.
struct SilentProgress<'a>(&'a dyn Progress);

impl Progress for SilentProgress<'_> {
    fn is_interrupted(&self) -> bool {
        self.0.is_interrupted()
    }
}

/// The size of the sample for each list of the files' fingerprints.
type SampleSizes = HashMap<Vec<u64>, u64>;

impl PointSetups {
    /// Records this point's sample size. Returns the least size so far among the points that have the same
    /// inputs.
    fn shared_sample_size(&self, point: &Point, sizes: &mut SampleSizes) -> u64 {
        let fingerprints = self.setups.iter().map(|(setup, _)| setup.fingerprint(point)).collect();
        *sizes
            .entry(fingerprints)
            .and_modify(|size| *size = self.sample_size.min(*size))
            .or_insert(self.sample_size)
    }
}

impl<E> Plan<'_, E> {
    fn set_up_point(&self, point: &Point, progress: &dyn Progress) -> Result<PointSetups, E> {
        let mut at_point = PointSetups {
            setups: Vec::new(),
            sample_size: DEFAULT_SAMPLE,
            has_failed_run: false,
            files_using_quotients: Vec::new(),
        };
        for file in 0..self.claims.len() {
            let setup = (self.load)(file, point)?;
            let pilot = self.pilot(&setup, progress);
            at_point.has_failed_run |= pilot.is_none();
            let mut work = pilot.unwrap_or_default();
            // Setting one word takes about as long as simulating 10u.
            work.preparation += 10 * setup.inputs.size() as u64;
            let work_per_input: u64 = self.sweeps(&setup, self.sample(1), work).map(|sweep| sweep.work).sum();
            let affordable = (SAMPLE_WORK / work_per_input.max(1)).clamp(MIN_SAMPLE, DEFAULT_SAMPLE);
            // Round down to one significant figure.
            at_point.sample_size =
                at_point.sample_size.min(affordable - affordable % 10u64.pow(affordable.ilog10()));
            if self.uses_quotients(&setup, pilot, progress) {
                at_point.files_using_quotients.push(file);
            }
            at_point.setups.push((setup, work));
        }
        Ok(at_point)
    }

    fn sample(&self, runs: u64) -> InputSelection {
        InputSelection::Sample { runs, seed: self.seed }
    }

    /// Returns a sweep for each row of a setup: one for the hits and one for the misses if it has keys to
    /// insert, and otherwise a single sweep.
    fn sweeps<'s>(
        &self,
        setup: &'s Setup,
        selection: InputSelection,
        work: WorkEstimate,
    ) -> impl Iterator<Item = Sweep<'s>> {
        let search_kinds = if setup.inputs.keys.is_some() {
            &[Some(SearchKind::Hit), Some(SearchKind::Miss)][..]
        } else {
            &[None]
        };
        search_kinds.iter().map(move |&search_kind| {
            let numbers = setup.inputs.run_numbering(selection).numbers(0, search_kind);
            let run = RUN_OVERHEAD + if search_kind == Some(SearchKind::Hit) { work.hit } else { work.other };
            let work = work.preparation.saturating_add(run.saturating_mul(numbers.end - numbers.start));
            Sweep { setup, selection, search_kind, limits: self.limits, work }
        })
    }

    /// Estimates the work of an input from a few trial runs; `None` if one of those runs fails.
    fn pilot(&self, setup: &Setup, progress: &dyn Progress) -> Option<WorkEstimate> {
        // With few rows and only one input in each, a trial run would do all the work twice.
        let runs = PILOT_RUNS.min(setup.inputs.count().unwrap_or(u64::MAX));
        if runs == 1 && self.points.len() <= PILOT_ROWS && setup.inputs.keys.is_none() {
            return Some(WorkEstimate::default());
        }
        let (selection, mut work) = (self.sample(runs), WorkEstimate::default());
        for sweep in self.sweeps(setup, selection, WorkEstimate::default()) {
            let (mut worker, mut time) = (sweep.worker(MeterMode::Quick), 0);
            for input in 0..runs {
                // The first hit is for the last key, which takes longest to find.
                for number in setup.inputs.run_numbering(selection).numbers(input, sweep.search_kind).take(1)
                {
                    worker.run(number, || !progress.is_interrupted()).ok()?;
                    time += worker.builder.trial.machine().time();
                }
            }
            work.preparation = work.preparation.max(worker.builder.work / runs);
            if sweep.search_kind == Some(SearchKind::Hit) {
                work.hit = time / runs;
            } else {
                work.other = time / runs;
            }
        }
        Some(work)
    }

    /// Whether an enumeration of `hashed` would not be exact, because other keys with the same remainders
    /// give other counts. `pilot` is the result of the setup's pilot.
    fn uses_quotients(&self, setup: &Setup, pilot: Option<WorkEstimate>, progress: &dyn Progress) -> bool {
        let is_enumerated =
            matches!(setup.inputs.select(self.max_inputs, self.runs, 1, 0), InputSelection::All(_));
        if !is_enumerated || !setup.inputs.has_quotients() {
            return false;
        }
        let sums = |sweep: Sweep| {
            let tallies = sweep.run(&SilentProgress(progress)).ok()?.tallies;
            Some(tallies.iter().map(|tally| (tally.sum(), tally.squares())).collect::<Vec<_>>())
        };
        let plain = Setup { inputs: setup.inputs.with_plain_quotients(), ..setup.clone() };
        // A pilot run failed with random keys. If the small keys of an enumeration do not fail, then the
        // quotients matter, and an enumeration would hide the failure.
        let Some(work) = pilot else { return self.pilot(&plain, progress).is_some() };
        let mut sweeps = self.sweeps(setup, self.sample(QUOTIENT_TRIALS), work);
        sweeps.any(|sweep| sums(sweep) != sums(Sweep { setup: &plain, ..sweep }))
    }

    fn selection(&self, setup: &Setup, at_point: &PointSetups) -> InputSelection {
        if !at_point.files_using_quotients.is_empty() {
            return self.sample(self.runs.unwrap_or(at_point.sample_size));
        }
        setup.inputs.select(self.max_inputs, self.runs, at_point.sample_size, self.seed)
    }

    /// Finds the default sample sizes. Points that differ only in a parameter must get the same inputs, so
    /// they all use the least of their sizes.
    fn sample_sizes(&self, points: &[Point], progress: &dyn Progress) -> Result<SampleSizes, E> {
        let mut sizes = SampleSizes::new();
        for point in points {
            let at_point = self.set_up_point(point, progress)?;
            if at_point.has_failed_run {
                break;
            }
            at_point.shared_sample_size(point, &mut sizes);
        }
        Ok(sizes)
    }

    /// Estimates the total u of all the runs, up to the first point at which a pilot run fails.
    pub fn work(&self, progress: &dyn Progress) -> Result<f64, E> {
        let mut total = 0.0;
        for points in self.points.rchunks(self.points.len().div_ceil(PILOT_ROWS).max(1)).rev() {
            let at_point = self.set_up_point(&points[points.len() - 1], progress)?;
            let sweeps = at_point
                .setups
                .iter()
                .flat_map(|(setup, work)| self.sweeps(setup, self.selection(setup, &at_point), *work));
            let row = sweeps.map(|sweep| sweep.selection.runs() as f64 * sweep.work as f64);
            total += row.sum::<f64>() * (points.len() - usize::from(at_point.has_failed_run)) as f64;
            if at_point.has_failed_run {
                break;
            }
        }
        Ok(total)
    }

    pub fn run(&self, progress: &dyn Progress) -> Result<Measurement, E> {
        let last = self.points.last().cloned().unwrap_or_default();
        let begin = |(file, claims): (usize, &Vec<StatisticClaim>)| {
            Ok(Accumulator::new((self.load)(file, &last)?, StatisticChecker::new(claims.clone())))
        };
        let mut accumulators = self.claims.iter().enumerate().map(begin).collect::<Result<Vec<_>, E>>()?;
        let (mut failure, mut sizes) = (None, None);
        'points: for (number, point) in self.points.iter().enumerate() {
            let mut at_point = self.set_up_point(point, progress)?;
            let is_sample = |(setup, _): &(Setup, WorkEstimate)| {
                matches!(self.selection(setup, &at_point), InputSelection::Sample { .. })
            };
            if sizes.is_none() && self.runs.is_none() && at_point.setups.iter().any(is_sample) {
                sizes = Some(self.sample_sizes(&self.points[number + 1..], progress)?);
            }
            if let Some(sizes) = &mut sizes {
                at_point.sample_size = at_point.shared_sample_size(point, sizes);
            }
            at_point
                .files_using_quotients
                .iter()
                .for_each(|&file| accumulators[file].warn(QUOTIENT_WARNING.into()));
            for (file, (setup, work)) in at_point.setups.iter().enumerate() {
                let selection = self.selection(setup, &at_point);
                let accumulator = &mut accumulators[file];
                for sweep in self.sweeps(setup, selection, *work) {
                    match sweep.run(progress) {
                        Ok(sums) => {
                            accumulator.update_blame(point, sweep, &sums);
                            accumulator.add(point, sweep, sums);
                        }
                        Err(failed_run) => {
                            let input = setup.inputs.input_maker(selection).describe(failed_run.run_number);
                            let (point, program) = (point.clone(), setup.program.clone());
                            failure = Some(FailedMeasurement {
                                file,
                                point,
                                program,
                                input,
                                failed_run: *failed_run,
                            });
                            break 'points;
                        }
                    }
                }
                // Audit the first rows, whose runs are short enough to trace to the end, and the last row,
                // which reads the most.
                if number < AUDITED_ROWS || number + 1 == self.points.len() {
                    accumulator.audit(setup, selection, self.limits);
                }
            }
        }
        let stop = failure.as_ref().map_or(Stop::Halted, |failure| match &failure.failed_run.end {
            // The failed run finished, but the measurement did not.
            end if end.is_finished() => Stop::Limit,
            end => passes::stop_of(end),
        });
        let mut series = Vec::new();
        for (file, accumulator) in accumulators.into_iter().enumerate() {
            series.push(accumulator.finish(
                stop.clone(),
                &self.by,
                &|point| (self.load)(file, point),
                self.limits,
                progress,
            )?);
        }
        if let Some(FailedMeasurement { file, failed_run, .. }) = &failure {
            match &failed_run.unmet {
                Some(unmet) => expectations::set_unmet(&mut series[*file].expectations, unmet),
                None => {
                    series[*file].wrong_search = failed_run.is_wrong_answer().then_some(failed_run.purpose)
                }
            }
            for (other, Series { report, .. }) in series.iter_mut().enumerate() {
                report.is_cut_short = other != *file || failed_run.end.is_finished();
            }
        }
        // A claim about a count applies only to the files that have that count. If some file could check the
        // claim, drop it from the files that lack the count.
        let was_evaluated = |verdict: &StatisticResult| {
            !matches!(verdict, StatisticResult::Invalid(_) | StatisticResult::NoCount(_))
        };
        let all = series.iter().flat_map(|series| &series.statistic_results);
        let checked: Vec<String> =
            all.filter(|(_, verdict)| was_evaluated(verdict)).map(|(claim, _)| claim.text.clone()).collect();
        for Series { statistic_results: verdicts, .. } in &mut series {
            verdicts.retain(|(claim, verdict)| {
                !(matches!(verdict, StatisticResult::NoCount(_)) && checked.contains(&claim.text))
            });
        }
        Ok(Measurement { series, failure })
    }
}
