//! `mixlab check`.

use std::path::PathBuf;

use crate::asm::{AsmOptions, Program};
use crate::check::byte_sizes::{self, Event, Subject};
use crate::check::passes::{self, CheckReport, Checker};
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{Failure, Outcome};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::stdin::{self, Input};
use crate::cli::host::world::Printing;
use crate::cli::host::{output, units};
use crate::cli::measuring::{self, ClaimFlags, File, Job};
use crate::cli::options::RunFlags;
use crate::cli::session::Session;
use crate::diagnostic::Diagnostic;
use crate::formula::Formula;
use crate::isa::ByteSize;
use crate::machine::Machine;
use crate::measure::Series;
use crate::measure::request::{self, Purpose};
use crate::report;
use crate::report::run::Status;
use crate::spec::claims::{self, Claims, Column, Reading};
use crate::trial::settings::Settings;

#[derive(clap::Args)]
#[command(after_help = "\
Claims stand in remarks: `LDA X,1  {N}` is a line's frequency, `* {time 5N+1}` is the time of the \
annotated lines below it, and `* {let N = 16}` binds a name. It makes one run, unless --for or --runs is given.

Example:
  mixlab check c --formula '7C+4A+17-3S+2S1'")]
pub struct Args {
    /// MIXAL source, the name of a shipped program, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    claims: ClaimFlags,
    /// Run at every byte size from 64 to 100, and compare what is printed
    #[arg(long, conflicts_with_all = ["byte_size", "for", "runs", "claim"])]
    all_byte_sizes: bool,
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(args: &Args) -> Outcome {
    let file = File::read(args.file.clone(), &args.claims, &args.flags)?;
    if args.all_byte_sizes {
        at_all_byte_sizes(args, file)
    } else if args.claims.asks_for_many_runs() {
        in_many_runs(args, file)
    } else {
        in_one_run(args, &file)
    }
}

fn in_one_run(args: &Args, file: &File) -> Outcome {
    let (loaded, settings) = file.program()?;
    let (program, request) = (&loaded.program, &file.request);
    loaded.complain(&claims::doubts(program));
    let of_flags = request::claims_of_flags(request, program, Purpose::Claims);
    let time =
        request.formula().filter(|_| request::formula_is_time_claim(request, program, Purpose::Claims));
    let reading = Reading { time, ..Reading::default() };
    let has_only_flags =
        !of_flags.is_empty() && Claims::read(program, reading).is_ok_and(|claims| claims.is_empty());
    let mut session = Session::new(&loaded, &settings, &args.flags, Printing::Nowhere)?;
    let checker = (!has_only_flags).then(|| Checker::new(program, reading, &mut session.machine));
    let mut checker = checker.transpose().map_err(|refusal| loaded.refused(&refusal))?;

    // One run is not what a statistic in braces is for, so one that cannot be read does not stop the check.
    let in_braces = claims::statistics(program).unwrap_or_else(|refusal| {
        let warning = |error: &Diagnostic| Diagnostic { is_error: false, ..error.clone() };
        loaded.complain(&refusal.diagnostics().iter().map(warning).collect::<Vec<_>>());
        Vec::new()
    });
    let claims = [in_braces, of_flags].concat();
    if claims.is_empty()
        && let Some(checker) = &mut checker
    {
        checker.allow_stream(program);
    }
    let one_run = (!claims.is_empty())
        .then(|| file.one_run(&loaded, &settings, &session.machine, claims, Purpose::Claims))
        .transpose()?;
    let mut observers = (checker, one_run.as_ref().map(|one_run| one_run.meter(&mut session.machine)));
    let ending = session.run(&mut observers)?;

    let (checker, meter) = observers;
    let series = one_run
        .as_ref()
        .zip(meter)
        .map(|(one_run, meter)| one_run.finish(meter, &session.machine, &ending.end))
        .unwrap_or_default();
    let checked = match checker {
        Some(checker) => checker.finish(program, &mut session.machine, &ending.end),
        None => series.check_report(passes::stop_of(&ending.end)),
    };
    let status = Status::of(&session.machine, &ending.end);
    Ok(print(args, &loaded, &checked, &series, status)?.unwrap_or(ending.exit()))
}

fn in_many_runs(args: &Args, file: File) -> Outcome {
    let files = [file];
    let job = Job::new(&files, &args.flags, Purpose::Claims)?;
    let loaded = &job.programs[0];
    if job.claims[0].is_empty()
        && Claims::read(&loaded.program, Reading::default()).is_ok_and(|claims| claims.is_empty())
    {
        return Err(loaded.refused(&passes::nothing_to_check(&loaded.program)));
    }
    let measured = job.run()?;
    let (series, end) = (&measured.measurement.series[0], measured.end());
    let exit =
        print(args, loaded, &series.check_report(passes::stop_of(&end)), series, Status::of_all(&end))?;
    job.complain_of_breakdown(&measured);
    Ok(exit.unwrap_or(if end.is_finished() { Exit::Done } else { Exit::Fault }))
}

/// Returns the exit code, if a claim fails.
fn print(
    args: &Args,
    loaded: &Loaded,
    checked: &CheckReport,
    series: &Series,
    status: Status,
) -> Outcome<Option<Exit>> {
    loaded.complain(checked.findings());
    if args.json {
        output::print_json(&report::check::json(checked, series, status))?;
    } else {
        output::print(&(report::check::text(checked) + &report::measure::verdicts(series)))?;
    }
    let exit = Exit::if_all_holds(checked.findings().is_empty()).max(measuring::exit_of_verdicts(series));
    Ok(Some(exit).filter(|&exit| exit != Exit::Done))
}

fn at_all_byte_sizes(args: &Args, file: File) -> Outcome {
    let File { source, request, .. } = file;
    let subject = AnySize {
        settings: request.settings(&source.text)?,
        formula: request.formula().cloned(),
        source,
        args,
    };
    let comparison = byte_sizes::compare(&subject, args.flags.machine.max_time.unwrap_or(u64::MAX))?;
    if args.json {
        output::print_json(&report::byte_sizes::json(&comparison))?;
    } else {
        output::print(&report::byte_sizes::text(&comparison))?;
    }
    let only_fails = comparison.differences.is_empty() && matches!(comparison.last, Event::Failed(_));
    Ok(if only_fails { Exit::Fault } else { Exit::if_all_holds(comparison.holds()) })
}

/// Tapes and disks are never written back.
struct AnySize<'a> {
    source: Source,
    settings: Settings,
    formula: Option<Formula>,
    args: &'a Args,
}

impl AnySize<'_> {
    fn options(&self, byte_size: ByteSize) -> AsmOptions {
        AsmOptions { byte_size, ..self.settings.asm.clone() }
    }

    fn load(&self, loaded: Loaded) -> Outcome<(Machine, Option<Checker>)> {
        let (flags, program) = (&self.args.flags, &loaded.program);
        let mut machine = self.settings.load(program).map_err(Failure::usage)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        let formula = &self.formula;
        let column = if formula.is_some() { Column::Always } else { Column::IfMeant };
        let reading = Reading { time: formula.as_ref(), column, ..Reading::default() };
        let has_claims =
            formula.is_some() || !Claims::read(program, reading).is_ok_and(|claims| claims.is_empty());
        let checker = has_claims.then(|| Checker::new(program, reading, &mut machine)).transpose();
        Ok((machine, checker.map_err(|refusal| loaded.refused(&refusal))?))
    }
}

impl Subject for AnySize<'_> {
    type Error = Failure;

    fn start(&self, b: ByteSize) -> Outcome<(Machine, Option<Checker>)> {
        if b == ByteSize::BINARY {
            return self.load(Loaded::from_source(&self.source, &self.options(b))?);
        }
        let started = self.source.assemble(&self.options(b)).and_then(|loaded| self.load(loaded));
        started.map_err(|failure| failure.at(&format!("byte size {b}")))
    }

    fn program(&self, b: ByteSize) -> Outcome<Program> {
        Ok(self.source.assemble(&self.options(b))?.program)
    }

    fn next_line(&self) -> Outcome<Option<String>> {
        Ok(if let Input::Line(line) = stdin::next_line()? { Some(line) } else { None })
    }
}
