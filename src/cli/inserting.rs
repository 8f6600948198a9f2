//! Runs `hash --exact`, and `hash --program` with no method. Both run a `measure` job, and supply its flags.

use std::path::{Path, PathBuf};

use super::host::exit::Exit;
use super::host::failure::{CommandError, CommandResult};
use super::host::output;
use super::host::source::Source;
use super::measuring::{Job, JobResult, ProgramFile, setup_error};
use super::options::RunFlags;
use crate::hashing::inserted::{HashProgram, OwnFormula, ProgramResults};
use crate::hashing::method_program::DEFAULT_MAX_TIME;
use crate::measure::request::MeasurePurpose;
use crate::measure::{Series, Setup};
use crate::report;
use crate::run::End;
use crate::trial::building::RunPurpose;

/// The number of tables in an extra job, which derives a formula or tests full tables.
const FEW_TABLES: u64 = 100;
/// More searches than this would take days.
const MAX_EXACT_SEARCHES: f64 = 5e10;

/// A hashing program and its source file.
pub struct HashProgramFile {
    pub program: HashProgram,
    pub path: PathBuf,
    pub source: Source,
    pub is_own: bool,
}

/// The tables that a job builds.
#[derive(Clone, Copy)]
pub struct TableChoice {
    pub keys: usize,
    /// The number of random tables, or `None` for all the hash sequences.
    pub sample: Option<u64>,
}

/// A job that has been done.
struct FinishedJob {
    measured: JobResult,
    /// The error message for the run that went wrong, if one did.
    message: Option<String>,
}

impl FinishedJob {
    fn series(&self) -> &Series {
        &self.measured.measurement.series[0]
    }

    fn has_full_tables(&self) -> bool {
        self.series().rows.iter().any(|row| row.overflows > 0)
    }

    fn is_interrupted(&self) -> bool {
        self.measured.end() == End::Interrupted
    }

    fn insertion_overflowed(&self) -> bool {
        let run = self.measured.measurement.failure.as_ref().map(|breakdown| &breakdown.failed_run);
        run.is_some_and(|run| run.has_overflowed && matches!(run.purpose, RunPurpose::Insertion(_)))
    }
}

impl HashProgramFile {
    pub fn shipped(program: HashProgram) -> HashProgramFile {
        let method = program.method;
        let source = Source::new(format!("{}.mixal", method.name), None, method.source().to_owned());
        HashProgramFile { program, path: method.name.into(), source, is_own: false }
    }

    pub fn own(program: HashProgram, path: &Path, source: &Source) -> HashProgramFile {
        HashProgramFile { program, path: path.to_owned(), source: source.clone(), is_own: true }
    }

    /// Returns the user's flags, adjusted for this program.
    fn flags(&self, flags: &RunFlags) -> RunFlags {
        // Flags such as --start are for the user's program, not for the programs that it is compared with.
        let mut flags = if self.is_own { flags.clone() } else { flags.for_any_program() };
        let machine = &mut flags.machine;
        machine.max_time.get_or_insert(DEFAULT_MAX_TIME);
        // The instruction at SUCCESS is not part of the search. A run with a model uses the same rule.
        if self.program.has_own_success {
            machine.until.push("SUCCESS".into());
        }
        flags
    }

    /// Returns the program with the complete request that `measure` needs.
    fn file(&self, keys: usize, sample: Option<u64>, flags: &RunFlags) -> CommandResult<ProgramFile> {
        let request = self.program.request(flags.machine.request(), &self.source.text, keys, sample);
        let request = request.map_err(|invalid| setup_error(invalid, &self.source))?;
        Ok(ProgramFile { path: self.path.clone(), source: self.source.clone(), request })
    }

    /// Runs one job. If `is_for_means` is set, the probes are counted and the program's warnings are printed.
    fn run(
        &self,
        TableChoice { keys, sample }: TableChoice,
        flags: &RunFlags,
        is_for_means: bool,
    ) -> CommandResult<FinishedJob> {
        let flags = self.flags(flags);
        let files = [self.file(keys, sample, &flags)?];
        let adjust = |setup: &mut Setup| {
            self.program.adjust(setup, keys);
            if is_for_means {
                self.program.count_probes(setup, flags.machine.limits());
            }
        };
        let (job, warnings) = output::capture_stderr(|| Job::new(&files, &flags, MeasurePurpose::Claims));
        if is_for_means && self.is_own && !warnings.is_empty() {
            output::print_to_stderr(warnings.trim_end());
        }
        let mut job = job?;
        // A file's own list of sizes and its claims about statistics apply only to `measure`.
        job.points.drain(..job.points.len() - 1);
        job.claims[0].clear();
        job.adjust = &adjust;
        job.max_inputs = u64::MAX;
        job.size_flags = if sample.is_some() { "--tables" } else { "--size or --load" };
        let measured = job.measure()?;
        if is_for_means {
            let report = &measured.measurement.series[0].report;
            job.programs[0].print_diagnostics(&report.warnings);
            job.programs[0].print_diagnostics(&report.findings);
        }
        Ok(FinishedJob { message: job.failed_run_message(&measured), measured })
    }

    /// Derives the program's formula from a few tables with `keys` keys. Returns `None` if the tables cannot
    /// be built and searched.
    pub fn formula(&self, keys: usize, flags: &RunFlags) -> Option<OwnFormula> {
        let finished = self.run(TableChoice { keys, sample: Some(FEW_TABLES) }, flags, false).ok()?;
        if finished.message.is_some() { None } else { OwnFormula::of(finished.series()) }
    }

    /// Tests tables of M−1 and M keys, if that is more than `after`, and stops early if the program reports
    /// an overflow. Returns the number of searches made, and the job in which a run went wrong, if there is
    /// one.
    fn try_full_tables(&self, after: usize, flags: &RunFlags) -> CommandResult<(u64, Option<FinishedJob>)> {
        let (size, mut searches) = (self.program.shape.size, 0);
        for keys in (after + 1).max(size - 1)..=size {
            let finished = self.run(TableChoice { keys, sample: Some(FEW_TABLES) }, flags, false)?;
            searches += finished.series().rows.iter().map(|row| row.runs()).sum::<u64>();
            if finished.insertion_overflowed() || finished.message.is_none() && finished.has_full_tables() {
                break;
            } else if finished.message.is_some() {
                return Ok((searches, Some(finished)));
            }
        }
        Ok((searches, None))
    }

    /// Measures the program. Returns the results, and the job in which a run went wrong, if there is one.
    fn measure(
        self,
        tables: TableChoice,
        flags: &RunFlags,
    ) -> CommandResult<(ProgramResults, Option<FinishedJob>)> {
        let mut finished = self.run(tables, flags, true)?;
        let is_full = finished.has_full_tables();
        let mut series = std::mem::take(&mut finished.measured.measurement.series[0]);
        // Runs that all end at OVERFLOW cannot show the time of an insertion.
        let is_partial = is_full && !series.derived.is_empty();
        let formula = if is_partial && tables.keys > 1 { self.formula(tables.keys - 1, flags) } else { None };
        if formula.is_some() {
            series.unexplored.clear();
        } else if is_partial && let Some([search, _]) = series.phases.take() {
            series.formula = Some(search);
        }
        let (edge_cases, failed) = match finished.message {
            Some(_) => (0, Some(finished)),
            None if self.program.has_no_method && !is_full => self.try_full_tables(tables.keys, flags)?,
            None => (0, None),
        };
        let file = self.is_own.then_some(self.source.name.as_str());
        let results = ProgramResults::new(self.program, file, tables.keys, series);
        let formula = formula.or(results.formula);
        Ok((ProgramResults { formula, edge_cases, has_failed: failed.is_some(), ..results }, failed))
    }
}

/// Returns an error if `--exact` would have too many hash sequences to try.
fn check_exact_size(program: &HashProgram, keys: usize) -> CommandResult<()> {
    let size = program.shape.homes;
    if (size as f64).powi(keys as i32) * (size + keys) as f64 > MAX_EXACT_SEARCHES {
        return Err(CommandError::refused(format!(
            "this is too large to finish: --exact would try all {size}^{keys} hash sequences; \
             use a smaller --size or --load"
        )));
    }
    Ok(())
}

/// Measures the programs in turn, on the same keys, and prints the results.
pub fn run(
    programs: Vec<HashProgramFile>,
    left_out: &[&'static str],
    tables: TableChoice,
    flags: &RunFlags,
    as_json: bool,
) -> CommandResult {
    if tables.sample.is_none() {
        programs.iter().try_for_each(|file| check_exact_size(&file.program, tables.keys))?;
    }
    let (mut all, mut failure) = (Vec::new(), None);
    for file in programs {
        let name = file.source.name.clone();
        let (results, failed) = file.measure(tables, flags)?;
        if failed.as_ref().is_some_and(FinishedJob::is_interrupted) {
            return Err(CommandError::new(Exit::Fault, format!("interrupted while measuring {name}")));
        }
        let is_unmeasured = results.summaries.iter().any(|summary| summary.searches == 0);
        all.push(results);
        failure = failure.or(failed.map(|finished| ([name], finished)));
        if is_unmeasured {
            break;
        }
    }

    let report =
        report::inserted::InsertedReport { results: &all, is_exact: tables.sample.is_none(), left_out };
    if as_json {
        let failure_report = failure.as_ref().map(|(files, FinishedJob { measured, .. })| {
            (
                report::measure::MeasureReport::with_all_tables(files, &measured.measurement),
                measured.failure.as_ref(),
            )
        });
        output::print_json(
            &report.json(failure_report.as_ref().and_then(|(report, words)| report.failure(*words))),
        )?;
    } else {
        output::print(&report.text())?;
    }
    let is_right = |results: &ProgramResults| results.wrong_means() == 0 && results.series.holds();
    let mut exit = Exit::if_all_holds(all.iter().all(is_right));
    if let Some((_, FinishedJob { measured, message })) = &failure {
        if let Some(message) = message {
            output::print_to_stderr(message);
        }
        exit = exit.max(measured.exit());
    }
    Ok(exit)
}
