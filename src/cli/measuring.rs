//! Running programs on many inputs, for `measure`, `check` and `analyze`.

use std::path::PathBuf;

use indicatif::ProgressBar;

use super::building;
use super::host::exit::Exit;
use super::host::failure::{CommandError, CommandResult};
use super::host::source::{Loaded, Source};
use super::host::{files, output, signals, units};
use super::options::{self, RunFlags};
use super::session::RunSession;
use crate::asm::{AsmOptions, AssemblyGoal, Program, fragment, samples, symbols};
use crate::check::statistics::StatisticResult;
use crate::check::verdict::Verdict;
use crate::check::{passes, proposal};
use crate::measure::compared::{self, ComparedFile};
use crate::measure::one_run::OneRun;
use crate::measure::plan::{MAX_INPUTS, Plan};
use crate::measure::request::{self, MeasurePurpose, SetupError};
use crate::measure::{FailedMeasurement, Measurement, Point, Series, Setup, proof_only, show};
use crate::report;
use crate::run::End;
use crate::spec::flags::{Flag, FlagsNeeded, For, NameFlag};
use crate::spec::statistic::StatisticClaim;
use crate::spec::{claims, given};
use crate::text::{printable, shell_words};
use crate::trial::request::RunRequest;
use crate::trial::settings::Settings;

/// The flags that `measure`, `check` and `analyze` share.
#[derive(clap::Args)]
pub struct ClaimFlags {
    /// Repeat the runs for each value of a symbol, such as N=1..9, N=10,100,1000 or N=1..M-1; may be repeated
    /// to get every combination
    #[arg(long = "for", value_name = "SYM=VALUES", value_parser = For::parse)]
    r#for: Vec<For>,
    /// Run on a random sample of R inputs. Without this flag, `measure` and --for try all the inputs if there
    /// are not too many, but `check` and `analyze` without --for make only one run
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u64).range(1..))]
    runs: Option<u64>,
    /// Check this timing formula, such as '5N+3A+1', instead of the file's first time claim
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Check a claim about all the runs, such as 'ave A = H(N)-1' or 'max time <= 6N+11'. It starts with min,
    /// ave, max, dev or var; may be repeated
    #[arg(long, value_name = "CLAIM", value_parser = StatisticClaim::parse)]
    claim: Vec<StatisticClaim>,
    /// Check the result of every run, such as 'X+1..X+N=sorted', 'rA=N' or 'exit=SUCCESS'; may be repeated
    #[arg(long, value_name = "ITEM", allow_hyphen_values = true)]
    #[arg(value_parser = |text: &str| Flag::parse("expect", text))]
    expect: Vec<Flag>,
    /// Give a name or a formula to the number of times that a line runs, such as LOOP=N, FOLLOW=C-1 or
    /// SUCCESS=S; may be repeated
    #[arg(long, value_name = "PLACE=EXPR", value_parser = NameFlag::parse)]
    name: Vec<NameFlag>,
    /// Exit with code 4 if the verdict is incomplete, which means that a claim is untested or the runs are
    /// suspect
    #[arg(long)]
    fail_untested: bool,
}

impl ClaimFlags {
    /// Whether `check` and `analyze` should make many runs. A `--for` in the file itself does not count.
    pub fn asks_for_many_runs(&self) -> bool {
        !self.r#for.is_empty() || self.runs.is_some()
    }

    /// Applies `--fail-untested` to `exit`, which is the exit code without that flag.
    pub fn exit(&self, exit: Exit, verdict: Verdict) -> Exit {
        if self.fail_untested && exit == Exit::Done {
            Exit::if_all_holds(verdict == Verdict::Ok)
        } else {
            exit
        }
    }

    /// Returns these flags and `flags` as one request.
    pub fn request(&self, flags: &RunFlags) -> CommandResult<RunRequest> {
        let mut request = flags.machine.request();
        request.user_flags.extend(self.r#for.iter().cloned().map(Flag::For));
        request.user_flags.extend(self.runs.map(Flag::Runs));
        request.user_flags.extend(options::parse_formula(&self.formula)?.map(Flag::Formula));
        request.user_flags.extend(self.claim.iter().map(|claim| Flag::Claim(claim.clone().into())));
        request.user_flags.extend(self.expect.iter().cloned());
        request.user_flags.extend(self.name.iter().cloned().map(Flag::Name));
        Ok(request)
    }
}

/// One of the programs to be measured.
pub struct ProgramFile {
    pub path: PathBuf,
    pub source: Source,
    pub request: RunRequest,
}

/// A listing that is proved, and not run.
pub struct ProofOnly {
    pub loaded: Loaded,
    pub setup: Setup,
    pub series: Series,
}

impl ProgramFile {
    /// Reads a file, and adds its own flags to the command line's `request`.
    pub fn read(path: PathBuf, request: &RunRequest) -> CommandResult<ProgramFile> {
        let source = Source::read(&path)?;
        Ok(ProgramFile {
            request: options::add_file_flags(request, &source, FlagsNeeded::Analysis)?,
            source,
            path,
        })
    }

    pub fn compared(&self) -> ComparedFile<'_> {
        ComparedFile { name: &self.source.name, text: &self.source.text, request: &self.request }
    }

    /// Assembles the program for a single run, and prints its warnings.
    pub fn load_program(&self) -> CommandResult<(Loaded, Settings)> {
        let point = self.request.last_point(&self.source.text)?;
        if !point.is_empty() {
            output::print_to_stderr(&format!(
                "note: this is one run, at {}; for many runs, give --for on the command line",
                show(&point)
            ));
        }
        let settings = self.request.settings_at(&point, &self.source.text)?;
        Ok((Loaded::from_source(&self.source, &settings.asm)?, settings))
    }

    /// Whether the flags give `check` something to check, even if no line has a frequency.
    pub fn has_claim_flags(&self, program: &Program) -> bool {
        !request::claims_of_flags(&self.request, program, MeasurePurpose::Claims).is_empty()
            || !self.request.expected().is_empty()
    }

    /// Proves a listing that needs inputs but is given none, without running it. Prints the listing's
    /// warnings, and the flags that would allow a run. Returns `None` if the caller should attempt a run
    /// instead, either because the run is needed or because it will give the right error.
    pub fn prove_without_run(
        &self,
        purpose: MeasurePurpose,
        even_if_it_can_run: bool,
    ) -> CommandResult<Option<ProofOnly>> {
        let ProgramFile { source, request, .. } = self;
        if request.flags().any(Flag::is_input) {
            return Ok(None);
        }
        let settings = request.settings(&source.text)?;
        let options = AsmOptions { goal: AssemblyGoal::Read, ..settings.asm.clone() };
        let Some(mut loaded) = source.assemble(&options).ok().filter(|loaded| loaded.program.is_fragment())
        else {
            return Ok(None);
        };
        let can_run = !loaded.program.lacks_a_number();
        match samples::complete(&loaded.program) {
            Some(completed) => loaded.program = completed,
            None if can_run && even_if_it_can_run => {}
            None => return Ok(None),
        }
        let Ok(machine) = settings.load_without_input(&loaded.program) else { return Ok(None) };
        let setup = match request::setup(request, &settings, loaded.program.clone(), machine, purpose) {
            Ok(setup) => setup,
            Err(_) if can_run => return Ok(None),
            Err(error) => return Err(setup_error(error, &self.source)),
        };
        // Asking for the missing numbers first would only lead the user to this error.
        if matches!(purpose, MeasurePurpose::Claims)
            && !can_run
            && setup.claims.is_empty()
            && !self.has_claim_flags(&loaded.program)
        {
            return Err(loaded.refused(&passes::nothing_to_check(&loaded.program)));
        }
        let series = proof_only::series(request, &setup, purpose);
        let is_run_wanted = can_run && proof_only::is_run_wanted(request, &setup, &series);
        let has_outline = || setup.derivation_options.is_some() && setup.static_derivation().is_ok();
        if is_run_wanted || setup.claims.is_empty() && (can_run || !has_outline()) {
            return Ok(None);
        }
        loaded.program.diagnostics.retain(|warning| warning.kind != Some(fragment::MISSING_INPUTS));
        loaded.add_and_print_warnings();
        loaded.print_diagnostics(&claims::column_warnings(&loaded.program));
        output::print_to_stderr(&printable(&match proposal::propose(&source.text, &settings.asm) {
            Some(flags) => format!(
                "note: nothing was run; to run the program, add these flags, with your own values if you \
                 prefer: {}",
                proposal::format_flags(&flags)
            ),
            None => "note: nothing was run; to run the program, define its symbols with --define and give \
                     its inputs with --given"
                .into(),
        }));
        if let Some(flags) = proposal::propose_search(&source.text, &settings.asm) {
            output::print_to_stderr(&printable(&format!(
                "note: this program searches and inserts; to measure its searches, run `mixlab measure` \
                 with: {}",
                proposal::format_flags(&flags)
            )));
        }
        Ok(Some(ProofOnly { loaded, setup, series }))
    }

    /// Prepares the measurement of the run that `session` is about to make.
    pub fn one_run(
        &self,
        session: &RunSession,
        settings: &Settings,
        claims: Vec<StatisticClaim>,
        purpose: MeasurePurpose,
    ) -> CommandResult<OneRun> {
        let (program, machine) = (session.loaded.program.clone(), session.initial_machine().clone());
        let setup = request::setup(&self.request, settings, program, machine, purpose);
        Ok(OneRun {
            setup: setup.map_err(|error| setup_error(error, &self.source))?,
            run_purpose: session.purpose,
            point: self.request.last_point(&self.source.text)?,
            seed: settings.seed,
            claims,
            has_other_inputs: self.request.user_flags.iter().any(Flag::is_input),
        })
    }

    fn setup(&self, point: &Point, flags: &RunFlags, purpose: MeasurePurpose) -> CommandResult<Setup> {
        let settings =
            request::settings(&self.request, point, &self.source.text).map_err(CommandError::usage)?;
        let loaded = self.source.assemble(&settings.asm)?;
        let mut machine = settings.load_without_input(&loaded.program).map_err(CommandError::usage)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        request::setup(&self.request, &settings, loaded.program, machine, purpose)
            .map_err(|error| setup_error(error, &self.source))
    }

    /// Returns the `mixlab debug` command line that repeats a failed run.
    fn debug_command(&self, failed: &FailedMeasurement, flags: &RunFlags) -> CommandResult<String> {
        let settings = self.request.settings_at(&failed.point, &self.source.text)?;
        let path = self.path.display().to_string();
        // A file name that begins with a dash would be read as a flag.
        let mut words = vec![if path.starts_with('-') && !files::is_stdin(&self.path) {
            format!("./{path}")
        } else {
            path
        }];
        let in_flags = self.request.flags().filter(|flag| match flag {
            Flag::Given(given) => !given.is_generated(),
            _ => matches!(flag, Flag::Call(_) | Flag::Start(_) | Flag::Until(_) | Flag::Setup(_)),
        });
        let in_input = failed.input.iter().flat_map(|item| given::mentions(&item.text));
        let mentioned: Vec<String> = in_flags.flat_map(Flag::mentions).chain(in_input).collect();
        for (symbol, value) in &settings.asm.defines {
            // The debugger reads the file's flags too, and would use the last value of a `--for` there.
            let is_in_file = self.request.is_named_in_file(symbol);
            if is_in_file || failed.program.has_symbol(symbol) || mentioned.contains(&symbols::key(symbol)) {
                words.extend(["--define".into(), format!("{symbol}={}", value.value())]);
            }
        }
        for set in &settings.set {
            words.extend(options::flag_with_value("--set", format!("{}={}", set.place, set.values)));
        }
        for item in &failed.input {
            words.extend([item.flag.into(), item.text.clone()]);
        }
        for (unit, path) in &flags.unit {
            words.extend(["--unit".into(), format!("{unit}={}", path.display())]);
        }
        words.extend(flags.machine.to_args());
        // Without a limit, `continue` would run for ever.
        if failed.failed_run.end == End::OutOfTime && flags.machine.max_time.is_none() {
            words.extend(["--max-time".into(), flags.machine.limits().time.to_string()]);
        }
        Ok(format!("mixlab debug {}", shell_words(&words)))
    }
}

pub fn setup_error(error: SetupError, source: &Source) -> CommandError {
    match error {
        SetupError::Usage(why) => CommandError::usage(why),
        SetupError::Claims(refusal) => CommandError::in_source(&source.name, &source.text, &refusal),
    }
}

/// Files that are ready to be measured.
pub struct Job<'a> {
    files: &'a [ProgramFile],
    flags: &'a RunFlags,
    purpose: MeasurePurpose<'a>,
    pub points: Vec<Point>,
    /// The program of each file, assembled at the last point.
    pub programs: Vec<Loaded>,
    pub claims: Vec<Vec<StatisticClaim>>,
    /// The counts by which each row is split.
    pub by: Vec<String>,
    pub max_inputs: u64,
    /// The flags that can make the job smaller. They are named in the message about a job that is too large.
    pub size_flags: &'static str,
    /// A hook that can change each program's `Setup` before the runs.
    pub adjust: &'a dyn Fn(&mut Setup),
}

/// The result of a job.
pub struct JobResult {
    pub measurement: Measurement,
    /// If a run failed: its error message, and the command line that repeats it.
    pub failure: Option<[String; 2]>,
}

impl JobResult {
    /// Returns how the failed run ended, or `End::Halted` if no run failed.
    pub fn end(&self) -> End {
        self.measurement.failure.as_ref().map_or(End::Halted, |failed| failed.failed_run.end.clone())
    }

    /// Returns the exit code for the runs alone, ignoring the claims.
    pub fn exit(&self) -> Exit {
        self.measurement
            .failure
            .as_ref()
            .map_or(Exit::Done, |failed| building::exit_code_for(&failed.failed_run))
    }
}

impl<'a> Job<'a> {
    /// Creates a job for one file, at the points of its `--for` flags.
    pub fn new(
        files: &'a [ProgramFile; 1],
        flags: &'a RunFlags,
        purpose: MeasurePurpose<'a>,
    ) -> CommandResult<Job<'a>> {
        Job::at_points(files[0].request.points(&files[0].source.text)?, files, flags, purpose)
    }

    /// Creates a job at the given points. Assembles the files, and prints their warnings.
    pub fn at_points(
        points: Vec<Point>,
        files: &'a [ProgramFile],
        flags: &'a RunFlags,
        purpose: MeasurePurpose<'a>,
    ) -> CommandResult<Job<'a>> {
        let (mut programs, mut all_claims) = (Vec::new(), Vec::new());
        for ProgramFile { source, request, .. } in files {
            let settings = request::settings(request, &points[points.len() - 1], &source.text)
                .map_err(CommandError::usage)?;
            let loaded = Loaded::from_source(source, &settings.asm)?;
            if let MeasurePurpose::Claims = purpose {
                loaded.print_diagnostics(&claims::column_warnings(&loaded.program));
            }
            warn_of_unused_key(request);
            all_claims.push(
                request::claims(request, &loaded.program, purpose)
                    .map_err(|refusal| loaded.refused(&refusal))?,
            );
            programs.push(loaded);
        }
        let assembled: Vec<_> = programs.iter().map(|loaded| &loaded.program).collect();
        request::check_symbols(&files[0].request, &assembled).map_err(CommandError::usage)?;
        Ok(Job {
            files,
            flags,
            purpose,
            points,
            programs,
            claims: all_claims,
            by: Vec::new(),
            max_inputs: MAX_INPUTS,
            size_flags: request::SIZE_FLAGS,
            adjust: &|_| {},
        })
    }

    /// Makes all the runs, and prints the warnings that they give.
    pub fn run(&self) -> CommandResult<JobResult> {
        let measured = self.measure()?;
        for (loaded, series) in self.programs.iter().zip(&measured.measurement.series) {
            series.warnings.iter().for_each(|warning| output::warn(&format!("{}: {warning}", loaded.name)));
        }
        Ok(measured)
    }

    /// Makes all the runs, without printing their warnings.
    pub fn measure(&self) -> CommandResult<JobResult> {
        let limits = self.flags.machine.limits();
        let load = |file: usize, point: &Point| {
            let setup = self.files[file].setup(point, self.flags, self.purpose);
            let name = (self.files.len() > 1).then_some(self.files[file].source.name.as_str());
            let mut setup = setup.map_err(|failure| failure.with_context(&compared::place(point, name)))?;
            (self.adjust)(&mut setup);
            Ok::<_, CommandError>(setup)
        };
        let request = &self.files[0].request;
        let plan = Plan {
            claims: self.claims.clone(),
            points: self.points.clone(),
            runs: request.runs(),
            seed: request.seed(),
            by: self.by.clone(),
            max_inputs: self.max_inputs,
            limits,
            load: &load,
        };
        signals::catch();
        let work = plan.work(&ProgressBar::hidden())?;
        if let Some(warning) =
            request::check_work_estimate(work, self.size_flags).map_err(CommandError::refused)?
        {
            output::warn(&warning);
        }
        let measurement = plan.run(&output::progress_bar("measure", work as u64))?;
        let failure = measurement.failure.as_ref().map(|failed| {
            let message =
                report::measure::stop_message(failed, limits, signals::take().unwrap_or("interrupted"));
            Ok::<_, CommandError>([message, self.files[failed.file].debug_command(failed, self.flags)?])
        });
        Ok(JobResult { failure: failure.transpose()?, measurement })
    }

    /// Prints the message about the failed run, if there is one.
    pub fn print_failed_run(&self, measured: &JobResult) {
        if let Some(message) = self.failed_run_message(measured) {
            output::print_to_stderr(&message);
        }
    }

    pub fn failed_run_message(&self, measured: &JobResult) -> Option<String> {
        let (failed, [why, debug]) = measured.measurement.failure.as_ref().zip(measured.failure.as_ref())?;
        let run = &failed.failed_run;
        let mut explanation = report::measure::failure::explanation(run, &failed.input);
        explanation.help.push(format!("this repeats the run: {debug}"));
        if files::is_stdin(&self.files[failed.file].path) {
            explanation
                .help
                .push("first save the program in a file, and replace `-` with the name of that file".into());
        }
        Some(match run.end {
            End::Interrupted => output::notice(true, why),
            _ => building::failed_run_message(
                &self.programs[failed.file],
                &failed.program,
                run,
                true,
                why,
                &explanation,
            ),
        })
    }
}

/// Warns if the command line gives the key for a single search. A measurement searches for every key of
/// `--insert`, so that key is not used.
fn warn_of_unused_key(request: &RunRequest) {
    let Some(keys) = request.settings_without_symbols().insert else { return };
    for flag in &request.user_flags {
        if let Flag::Given(given) = flag
            && given.has_same_place_as(&keys)
        {
            let (flag, place) = (given.flag(), &given.place);
            output::warn(&format!(
                "{flag} {place} is not used, because the measurement searches for every key of --insert"
            ));
        }
    }
}

/// Returns the exit code for a series' claims about statistics, and for any wrong answer in its runs.
pub fn exit_code_for_verdicts(series: &Series) -> Exit {
    let exit = |(_, verdict): &(StatisticClaim, StatisticResult)| match verdict {
        StatisticResult::Invalid(_) | StatisticResult::NoCount(_) => Exit::Refused,
        StatisticResult::Contradicted { .. } => Exit::Contradicted,
        _ => Exit::Done,
    };
    series.statistic_results.iter().map(exit).fold(Exit::if_all_holds(!series.has_wrong_answer()), Exit::max)
}

/// Reports untested and failed claims on standard error. This is for output formats that cannot show them,
/// such as CSV and DOT.
pub fn print_untested_and_failed_claims(series: &Series) {
    if series.verdict() == Verdict::Incomplete {
        for line in
            report::verdict::reasons_and_verdict(Verdict::Incomplete, &series.report, &series.untested())
        {
            output::print_to_stderr(&printable(&line.text));
        }
    }
    print_failed_claims(series);
}

pub fn print_failed_claims(series: &Series) {
    for (claim, verdict) in series.statistic_results.iter().filter(|(_, verdict)| !verdict.is_acceptable()) {
        output::print_to_stderr(&output::notice(true, &report::measure::verdict(series, claim, verdict)));
    }
    for result in series.expectations.iter().filter(|result| result.is_unmet()) {
        output::print_to_stderr(&output::notice(true, &report::measure::expectation(series, result)));
    }
}
