//! What is to be run, how much work that is, and doing it.

use super::meter::Mode;
use super::series::Accumulator;
use super::sweep::Sweep;
use super::verdicts::Judge;
use super::{Breakdown, Measurement, Point, Series, Setup};
use crate::check::passes;
use crate::check::statistics::Judgement;
use crate::machine::Stop;
use crate::run::Limits;
use crate::spec::statistic::Claim;
use crate::trial::driver::Progress;
use crate::trial::inputs::Selection;

/// All the inputs are tried if there are no more than this.
pub const MOST_INPUTS: u64 = 4_000_000;
/// A sample of which no size is asked has the first of these, or fewer if that would take over
/// `SAMPLE_WORK` u, but at least the second.
const USUAL_SAMPLE: u64 = 10_000;
const LEAST_SAMPLE: u64 = 100;
const SAMPLE_WORK: u64 = 1 << 30;
/// The runs from which the work of a row is judged, and the rows from which that of all is.
const PILOT_RUNS: u64 = 4;
const PILOT_ROWS: usize = 8;
const AUDITED_ROWS: usize = 2;
/// The inputs on which a program is tried with two sets of quotients.
const QUOTIENT_TRIALS: u64 = 500;
const NOT_EXACT: &str = "it uses more of a key than its remainder mod M, so trying every sequence of \
                         remainders is not exact for it; a sample of keys is drawn instead";

pub struct Plan<'a, E> {
    /// For each file.
    pub claims: Vec<Vec<Claim>>,
    pub points: Vec<Point>,
    /// The size of the sample, if one is asked for.
    pub runs: Option<u64>,
    pub seed: u64,
    /// Of one run.
    pub limits: Limits,
    /// A file's program at a point. It is asked for when needed, since a thousand would fill memory.
    pub load: &'a dyn Fn(usize, &Point) -> Result<Setup, E>,
}

/// All the files at one point, each with about the u that one run takes.
struct Stage {
    setups: Vec<(Setup, u64)>,
    /// The size of a sample. It is the same for all, so that they get the same inputs.
    usual: u64,
    has_failed_run: bool,
    /// The files that use more of a key of `hashed` than its remainder. If there is one, all get a sample.
    users_of_quotients: Vec<usize>,
}

/// For runs that are no part of the work which the user has been told of.
struct Unmeasured<'a>(&'a dyn Progress);

impl Progress for Unmeasured<'_> {
    fn is_interrupted(&self) -> bool {
        self.0.is_interrupted()
    }
}

impl<E> Plan<'_, E> {
    fn stage(&self, point: &Point, progress: &dyn Progress) -> Result<Stage, E> {
        let mut stage = Stage {
            setups: Vec::new(),
            usual: USUAL_SAMPLE,
            has_failed_run: false,
            users_of_quotients: Vec::new(),
        };
        for file in 0..self.claims.len() {
            let setup = (self.load)(file, point)?;
            let pilot = self.pilot(&setup, progress);
            stage.has_failed_run |= pilot.is_none();
            // Setting a word, and beginning and ending a run, take about as long as so many u.
            let work = pilot.unwrap_or(0) + 10 * setup.inputs.size() as u64 + 100;
            let fitting = (SAMPLE_WORK / work).clamp(LEAST_SAMPLE, USUAL_SAMPLE);
            // One figure and zeros.
            stage.usual = stage.usual.min(fitting - fitting % 10u64.pow(fitting.ilog10()));
            if pilot.is_some() && self.uses_quotients(&setup, work, progress) {
                stage.users_of_quotients.push(file);
            }
            stage.setups.push((setup, work));
        }
        Ok(stage)
    }

    /// The mean u of a few runs; `None` if one of them does not come to its end.
    fn pilot(&self, setup: &Setup, progress: &dyn Progress) -> Option<u64> {
        // To try the only input of a few rows would be to do all the work twice.
        let runs = PILOT_RUNS.min(setup.inputs.count().unwrap_or(u64::MAX));
        if runs == 1 && self.points.len() <= PILOT_ROWS {
            return Some(0);
        }
        let mut worker =
            Sweep { setup, selection: Selection::Sample { runs, seed: self.seed }, limits: self.limits }
                .worker(Mode::Quick);
        let time = |input: u64| {
            worker.run(input, || !progress.is_interrupted()).ok().map(|()| worker.trial.machine().time())
        };
        Some((0..runs).map(time).sum::<Option<u64>>()? / runs)
    }

    /// Whether an enumeration of `hashed` would not be exact, because other keys with the same remainders
    /// give other counts.
    fn uses_quotients(&self, setup: &Setup, work: u64, progress: &dyn Progress) -> bool {
        let is_enumerated = matches!(setup.inputs.select(MOST_INPUTS, self.runs, 1, 0), Selection::All(_));
        if !is_enumerated || !setup.inputs.has_quotients() {
            return false;
        }
        let selection = Selection::Sample { runs: QUOTIENT_TRIALS, seed: self.seed };
        let sums = |setup: &Setup| {
            let sweep = Sweep { setup, selection, limits: self.limits };
            let tallies = sweep.run(work, &Unmeasured(progress)).ok()?.tallies;
            Some(tallies.iter().map(|tally| (tally.sum(), tally.squares())).collect::<Vec<_>>())
        };
        sums(setup) != sums(&Setup { inputs: setup.inputs.with_plain_quotients(), ..setup.clone() })
    }

    fn selection(&self, setup: &Setup, stage: &Stage) -> Selection {
        if !stage.users_of_quotients.is_empty() {
            return Selection::Sample { runs: stage.usual, seed: self.seed };
        }
        setup.inputs.select(MOST_INPUTS, self.runs, stage.usual, self.seed)
    }

    /// About the u of all the runs, up to any that does not end.
    pub fn work(&self, progress: &dyn Progress) -> Result<f64, E> {
        let mut total = 0.0;
        for points in self.points.rchunks(self.points.len().div_ceil(PILOT_ROWS).max(1)).rev() {
            let stage = self.stage(&points[points.len() - 1], progress)?;
            let row = stage
                .setups
                .iter()
                .map(|(setup, work)| self.selection(setup, &stage).runs() as f64 * *work as f64);
            total += row.sum::<f64>() * (points.len() - usize::from(stage.has_failed_run)) as f64;
            if stage.has_failed_run {
                break;
            }
        }
        Ok(total)
    }

    pub fn run(&self, progress: &dyn Progress) -> Result<Measurement, E> {
        let last = self.points.last().cloned().unwrap_or_default();
        let begin = |(file, claims): (usize, &Vec<Claim>)| {
            Ok(Accumulator::new((self.load)(file, &last)?, Judge::new(claims.clone())))
        };
        let mut accumulators = self.claims.iter().enumerate().map(begin).collect::<Result<Vec<_>, E>>()?;
        let mut breakdown = None;
        'points: for (number, point) in self.points.iter().enumerate() {
            let stage = self.stage(point, progress)?;
            stage.users_of_quotients.iter().for_each(|&file| accumulators[file].warn(NOT_EXACT.into()));
            for (file, (setup, work)) in stage.setups.iter().enumerate() {
                let selection = self.selection(setup, &stage);
                let sweep = Sweep { setup, selection, limits: self.limits };
                match sweep.run(*work, progress) {
                    Ok(sums) => {
                        accumulators[file].blame(point, sweep, &sums);
                        // The smallest sizes are traced to their ends, and the largest reads the most.
                        if number < AUDITED_ROWS || number + 1 == self.points.len() {
                            accumulators[file].audit(setup, selection);
                        }
                        accumulators[file].add(point, setup, selection, sums);
                    }
                    Err(failed_run) => {
                        let input = setup.inputs.dealer(selection).describe(failed_run.input);
                        let (point, program) = (point.clone(), setup.program.clone());
                        breakdown = Some(Breakdown { file, point, program, input, failed_run: *failed_run });
                        break 'points;
                    }
                }
            }
        }
        let stop =
            breakdown.as_ref().map_or(Stop::Halted, |breakdown| passes::stop_of(&breakdown.failed_run.end));
        let mut series = Vec::new();
        for (file, accumulator) in accumulators.into_iter().enumerate() {
            series.push(accumulator.finish(
                stop.clone(),
                &|point| (self.load)(file, point),
                self.limits,
                progress,
            )?);
        }
        // A claim about a count is for those files that have it.
        let is_fit = |verdict: &Judgement| !matches!(verdict, Judgement::Unfit(_) | Judgement::NoCount(_));
        let all = series.iter().flat_map(|series| &series.verdicts);
        let checked: Vec<String> =
            all.filter(|(_, verdict)| is_fit(verdict)).map(|(claim, _)| claim.text.clone()).collect();
        for Series { verdicts, .. } in &mut series {
            verdicts.retain(|(claim, verdict)| {
                !(matches!(verdict, Judgement::NoCount(_)) && checked.contains(&claim.text))
            });
        }
        Ok(Measurement { series, breakdown })
    }
}
