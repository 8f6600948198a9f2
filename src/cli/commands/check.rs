//! `mixlab check`.

use std::path::PathBuf;

use crate::asm::{AsmOptions, Program};
use crate::check::byte_sizes::{self, ComparedProgram, Event};
use crate::check::inputs::InputAudit;
use crate::check::passes::{self, Checker};
use crate::check::verdict::{CheckReport, Untested, UntestedReason};
use crate::cli::host::connections::Printing;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::stdin::{self, StdinRead};
use crate::cli::host::{output, units};
use crate::cli::measuring::{self, ClaimFlags, Job, ProgramFile, ProofOnly};
use crate::cli::options::RunFlags;
use crate::cli::session::RunSession;
use crate::diagnostic::{Diagnostic, Refusal};
use crate::formula::Formula;
use crate::isa::ByteSize;
use crate::machine::Machine;
use crate::measure::request::{self, MeasurePurpose};
use crate::measure::{Series, Setup};
use crate::report;
use crate::report::run::RunStatus;
use crate::spec::cases::ExpectedItem;
use crate::spec::claims::{self, ClaimOptions, Claims};
use crate::trial::settings::Settings;

#[derive(clap::Args)]
#[command(after_help = "\
Write your claims in braces, in the program's remarks and comments:

  LDA X,1  {N}     a frequency: this line runs N times
  * {time 5N+1}    the total time of the lines below that have a frequency
  * {let N = 16}   the value of a name

The book's frequency column, without braces, works too. `mixlab programs sort` prints an example of a \
program with claims.

mixlab first proves what it can by Kirchhoff's law (each line is left as often as it is entered), which \
needs no inputs. It then checks the claims in one run, or in many runs if you give --for or --runs. The \
verdict is ok, incomplete (a claim is untested, or the runs are suspect) or wrong.

Examples:
  mixlab check sort
  mixlab check c --formula '7C+4A+17-3S+2S1'
  mixlab check sort --for N=2..6 --given 'KEY+1=perm(N)' --claim 'ave B = N(N-1)/4'")]
pub struct Args {
    /// A MIXAL source file, the name of a shipped program, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    claims: ClaimFlags,
    /// Run at every byte size from 64 to 100, and check that the claims hold and the output is the same
    #[arg(long, conflicts_with_all = ["byte_size", "for", "runs", "claim", "expect"])]
    all_byte_sizes: bool,
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(args: &Args) -> CommandResult {
    let file = ProgramFile::read(args.file.clone(), &args.claims.request(&args.flags)?)?;
    if args.all_byte_sizes {
        check_all_byte_sizes(args, file)
    } else if args.claims.asks_for_many_runs() {
        check_many_runs(args, file)
    } else if let Some(ProofOnly { loaded, series, .. }) =
        file.prove_without_run(MeasurePurpose::Claims, true)?
    {
        print(args, &loaded, &series, RunStatus::NOT_RUN, Exit::Done)
    } else {
        check_one_run(args, &file)
    }
}

fn check_one_run(args: &Args, file: &ProgramFile) -> CommandResult {
    let (loaded, settings) = file.load_program()?;
    let (program, request) = (&loaded.program, &file.request);
    loaded.print_diagnostics(&claims::column_warnings(program));
    let flag_claims = request::claims_of_flags(request, program, MeasurePurpose::Claims);
    let mut session = RunSession::new(&loaded, &settings, &args.flags, Printing::Discarded)?;

    // A statistic in braces is meant for many runs, so an unreadable statistic does not stop this check.
    let in_braces = claims::statistics(program);
    let unreadable = in_braces.as_ref().err().map_or(&[][..], Refusal::diagnostics);
    let statistics = [in_braces.clone().unwrap_or_default(), flag_claims].concat();
    let one_run = file.one_run(&session, &settings, statistics, MeasurePurpose::Claims)?;
    let Setup { claims, proof, .. } = &one_run.setup;
    if claims.is_empty() && !file.has_claim_flags(program) {
        return Err(loaded.refused(&passes::nothing_to_check(program)));
    }
    let warning = |error: &Diagnostic| Diagnostic { is_error: false, ..error.clone() };
    loaded.print_diagnostics(&unreadable.iter().map(warning).collect::<Vec<_>>());

    let mut checker =
        (!claims.is_empty()).then(|| Checker::new(claims.clone(), proof.clone(), &mut session.machine));
    if one_run.claims.is_empty()
        && let Some(checker) = &mut checker
    {
        checker.allow_stream(program);
    }
    let meter = (!one_run.claims.is_empty()).then(|| one_run.meter(&mut session.machine));
    let mut observers = (checker, meter);
    let mut expectations = one_run.setup.expectations.clone();
    *session.transcript_mut() = expectations.begin(&session.machine);
    let ending = session.run(&mut observers)?;

    let (checker, meter) = observers;
    let mut series = match meter {
        Some(meter) => one_run.finish(meter, &session.machine, &ending.end),
        None if checker.is_none() => one_run.without_claims(&ending.end),
        None => Series::default(),
    };
    let transcript = std::mem::take(session.transcript_mut());
    one_run.check_answer(&mut series, expectations, &session.machine, &ending.end, &transcript);
    if let Some(checker) = checker {
        series.report = checker.finish(program, &mut session.machine, &ending.end);
        series.report.suspicions.extend(one_run.audit().suspicions());
    }
    series.report.untested.extend(unreadable.iter().map(|error| Untested::unreadable(program, error)));
    print(args, &loaded, &series, RunStatus::of(&session.machine, &ending.end), ending.exit())
}

fn check_many_runs(args: &Args, file: ProgramFile) -> CommandResult {
    let files = [file];
    let job = Job::new(&files, &args.flags, MeasurePurpose::Claims)?;
    let loaded = &job.programs[0];
    if job.claims[0].is_empty()
        && files[0].request.expected().is_empty()
        && Claims::read(&loaded.program, ClaimOptions::default()).is_ok_and(|claims| claims.is_empty())
    {
        return Err(loaded.refused(&passes::nothing_to_check(&loaded.program)));
    }
    let measured = job.run()?;
    let (series, end) = (&measured.measurement.series[0], measured.end());
    let exit = print(args, loaded, series, RunStatus::of_many_runs(&end), measured.exit())?;
    job.print_failed_run(&measured);
    Ok(exit)
}

/// Prints the report, and returns the exit code. That is `runs_exit`, unless a claim fails.
fn print(args: &Args, loaded: &Loaded, series: &Series, status: RunStatus, runs_exit: Exit) -> CommandResult {
    loaded.print_diagnostics(&series.report.warnings);
    loaded.print_diagnostics(series.report.findings());
    if args.json {
        output::print_json(&report::check::json(series, status))?;
    } else {
        output::print(&report::check::text(series, status.exit()))?;
    }
    let claims_exit =
        Exit::if_all_holds(series.report.findings.is_empty()).max(measuring::exit_code_for_verdicts(series));
    Ok(args.claims.exit(if claims_exit == Exit::Done { runs_exit } else { claims_exit }, series.verdict()))
}

fn check_all_byte_sizes(args: &Args, file: ProgramFile) -> CommandResult {
    const UNCHECKED: &str =
        "--all-byte-sizes does not check --expect; use --byte-size to check one size at a time";
    let ProgramFile { source, request, .. } = file;
    if request.settings_without_symbols().builds() {
        return Err(CommandError::usage(
            "--all-byte-sizes cannot be used with --insert or --setup; use --byte-size to check one size \
             at a time",
        ));
    }
    let program = ByteSizeProgram {
        settings: request.settings(&source.text)?,
        formula: request.formula().cloned(),
        source,
        args,
    };
    let mut comparison = byte_sizes::compare(&program, args.flags.machine.max_time.unwrap_or(u64::MAX))?;
    if let Some(report) = &mut comparison.report {
        program.add_untested_and_suspect(report)?;
        let untested = |item: &ExpectedItem| {
            Untested::expectation(item.to_string(), UntestedReason::Unreadable(UNCHECKED.into()))
        };
        report.untested.extend(request.expected().iter().map(untested));
    } else if !request.expected().is_empty() {
        output::warn(UNCHECKED);
    }
    if args.json {
        output::print_json(&report::byte_sizes::json(&comparison))?;
    } else {
        output::print(&report::byte_sizes::text(&comparison))?;
    }
    let only_fails = comparison.differences.is_empty() && matches!(comparison.last, Event::Failed(_));
    let exit = if only_fails { Exit::Fault } else { Exit::if_all_holds(comparison.holds()) };
    Ok(args.claims.exit(exit, comparison.verdict()))
}

/// A program that is run at every byte size. Its tapes and disks are never written back.
struct ByteSizeProgram<'a> {
    source: Source,
    settings: Settings,
    formula: Option<Formula>,
    args: &'a Args,
}

impl ByteSizeProgram<'_> {
    fn options(&self, byte_size: ByteSize) -> AsmOptions {
        AsmOptions { byte_size, ..self.settings.asm.clone() }
    }

    /// Adds the other reasons why a plain `check` would not be `ok`: missing inputs, and claims about many
    /// runs.
    fn add_untested_and_suspect(&self, report: &mut CheckReport) -> CommandResult<()> {
        let program = &self.program(ByteSize::BINARY)?;
        let mut machine = self.settings.load_without_input(program).map_err(CommandError::usage)?;
        let inputs = self.settings.inputs(program, &mut machine).map_err(CommandError::usage)?;
        let supplies = self.settings.given_places(&inputs, program, &machine);
        self.settings.put_input(program, &mut machine).map_err(CommandError::usage)?;
        let mut audit = InputAudit::default();
        audit.trace(program, machine, &supplies);
        report.suspicions.extend(audit.suspicions());
        for claim in claims::statistics(program).unwrap_or_default() {
            report.untested.push(Untested::statistic(&claim, UntestedReason::OneRun));
        }
        Ok(())
    }

    fn load(&self, loaded: Loaded) -> CommandResult<(Machine, Option<Checker>)> {
        let (flags, program) = (&self.args.flags, &loaded.program);
        let mut machine = self.settings.load(program).map_err(CommandError::usage)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        let formula = &self.formula;
        let options = ClaimOptions { time: formula.as_ref(), ..ClaimOptions::default() };
        let has_claims =
            formula.is_some() || !Claims::read(program, options).is_ok_and(|claims| claims.is_empty());
        let checker = has_claims.then(|| Checker::of_program(program, options, &mut machine)).transpose();
        Ok((machine, checker.map_err(|refusal| loaded.refused(&refusal))?))
    }
}

impl ComparedProgram for ByteSizeProgram<'_> {
    type Error = CommandError;

    fn start(&self, b: ByteSize) -> CommandResult<(Machine, Option<Checker>)> {
        if b == ByteSize::BINARY {
            return self.load(Loaded::from_source(&self.source, &self.options(b))?);
        }
        let started = self.source.assemble(&self.options(b)).and_then(|loaded| self.load(loaded));
        started.map_err(|failure| failure.with_context(&format!("byte size {b}")))
    }

    fn program(&self, b: ByteSize) -> CommandResult<Program> {
        Ok(self.source.assemble(&self.options(b))?.program)
    }

    fn next_line(&self) -> CommandResult<Option<String>> {
        Ok(if let StdinRead::Line(line) = stdin::next_line()? { Some(line) } else { None })
    }
}
