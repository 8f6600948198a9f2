//! `mixlab analyze`.

use std::path::PathBuf;

use crate::cli::host::connections::Printing;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::writing::{Destination, FileRegistry};
use crate::cli::host::{files, output};
use crate::cli::measuring::{self, ClaimFlags, Job, ProgramFile, ProofOnly};
use crate::cli::options::RunFlags;
use crate::cli::session::RunSession;
use crate::diagnostic::Diagnostic;
use crate::flow::derive::{Derivation, FinishedRun};
use crate::flow::recorded::JumpRecorder;
use crate::machine::Machine;
use crate::measure::Series;
use crate::measure::request::{self, MeasurePurpose};
use crate::report::annotate::annotate;
use crate::report::run::RunStatus;
use crate::report::{self, analyze};

#[derive(clap::Args)]
#[command(after_help = "\
mixlab runs the program, and uses Kirchhoff's law (each line is left as often as it is entered) to write \
each line's frequency and the total time in terms of a few counts. It makes one run, or many runs if you \
give --for or --runs. Use --name to choose the names of the counts.

The PLACE of --name is a label, an expression, a line number, or *ADDRESS. A PLACE outside --range \
counts the exits from the range to that place. If the range is entered many times, the formula is for \
one pass through it, and the values are averages.

Examples:
  mixlab analyze sort
  mixlab analyze sort --annotate > annotated.mixal
  mixlab analyze l --range START..PROBE+4 --name PROBE=C+E --name WRAP=E --name SUCCESS=S")]
pub struct Args {
    /// A MIXAL source file, a GNU MDK object, the name of a shipped program, or - for standard input
    file: PathBuf,
    /// Analyse only the cells FIRST..LAST, such as START..LOOP+4. Both ends are included [default: the whole
    /// program]
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    range: Option<String>,
    #[command(flatten)]
    claims: ClaimFlags,
    /// Print the source with the derived frequencies written in it, ready for `mixlab check`
    #[arg(long, conflicts_with = "json")]
    annotate: bool,
    /// Write the flow graph in Graphviz's DOT format to FILE, or without FILE to standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    dot: Option<PathBuf>,
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Args {
    fn dot_goes_to_stdout(&self) -> bool {
        self.dot.as_deref().is_some_and(files::is_stdin)
    }
}

/// Everything that is needed to print an analysis.
struct AnalysisOutput<'a> {
    loaded: &'a Loaded,
    /// The machine that holds the execution counts.
    machine: &'a Machine,
    derivation: &'a Derivation,
    /// The results of the claims that flags give.
    series: &'a Series,
    status: RunStatus,
}

pub fn run(args: &Args) -> CommandResult {
    if args.dot_goes_to_stdout() && (args.json || args.annotate) {
        return Err(CommandError::usage(
            "with --json or --annotate, --dot needs a file, because standard output is already in use",
        ));
    }
    let file = ProgramFile::read(args.file.clone(), &args.claims.request(&args.flags)?)?;
    let graph = FileRegistry::for_run(file.source.path.as_deref(), &args.flags.unit)
        .reserve_report(args.dot.as_deref())?;
    let has_claims = file.request.formula().is_some() || !file.request.claims().is_empty();
    // Keep the usual letters for the counts, even if the file uses them too. Scripts rely on the letters in
    // the JSON, and `--annotate` replaces the file's own letters.
    let keeps_letters = (args.json || args.annotate) && !has_claims;
    let purpose =
        MeasurePurpose::Analysis { range: args.range.as_deref(), annotates: args.annotate, keeps_letters };
    if args.claims.asks_for_many_runs() {
        return analyze_many_runs(args, file, purpose, graph);
    }
    let needs_a_run =
        args.annotate || args.dot.is_some() || args.range.is_some() || !file.request.names().is_empty();
    // Scripts rely on the values in the JSON, so with `--json` a listing is run whenever possible.
    let proof_only = if needs_a_run { None } else { file.prove_without_run(purpose, !args.json)? };
    match proof_only {
        Some(proof_only) => analyze_without_run(args, &proof_only),
        None => analyze_one_run(args, &file, purpose, graph),
    }
}

fn analyze_one_run(
    args: &Args,
    file: &ProgramFile,
    purpose: MeasurePurpose,
    graph: Option<Destination>,
) -> CommandResult {
    let (loaded, settings) = file.load_program()?;
    let mut session = RunSession::new(&loaded, &settings, &args.flags, Printing::Discarded)?;
    let claims = request::claims_of_flags(&file.request, &loaded.program, purpose);
    let one_run = file.one_run(&session, &settings, claims, purpose)?;
    let has_claims = !one_run.claims.is_empty() || !one_run.setup.claims.is_empty();
    let meter = has_claims.then(|| one_run.meter(&mut session.machine));
    let mut observers = (JumpRecorder::new(&mut session.machine), meter);
    let mut expectations = one_run.setup.expectations.clone();
    *session.transcript_mut() = expectations.begin(&session.machine);
    let ending = session.run(&mut observers)?;
    let transcript = std::mem::take(session.transcript_mut());

    let ((mut recorder, meter), machine) = (observers, &session.machine);
    recorder.end_run(machine, &ending.end);
    let mut series = match meter {
        Some(meter) => one_run.finish(meter, machine, &ending.end),
        None => one_run.without_claims(&ending.end),
    };
    one_run.check_answer(&mut series, expectations, machine, &ending.end, &transcript);
    // Unlike a measurement, this derives a formula even from a run that did not finish.
    let derivation =
        one_run.derive(&FinishedRun { program: &loaded.program, machine, flow: &recorder.finish() });
    let derivation = derivation.map_err(|why| CommandError::new(ending.exit().max(Exit::Refused), why))?;
    let analysis_output = AnalysisOutput {
        loaded: &loaded,
        machine,
        derivation: &derivation,
        series: &series,
        status: RunStatus::of(machine, &ending.end),
    };
    let exit = print(args, &file.source, analysis_output, graph)?.max(ending.exit());
    Ok(args.claims.exit(exit, series.verdict()))
}

fn analyze_many_runs(
    args: &Args,
    file: ProgramFile,
    purpose: MeasurePurpose,
    graph: Option<Destination>,
) -> CommandResult {
    let files = [file];
    let job = Job::new(&files, &args.flags, purpose)?;
    let measured = job.run()?;
    job.print_failed_run(&measured);
    let (series, end) = (&measured.measurement.series[0], measured.end());
    let exit = measured.exit();
    let analysis = match &series.analysis {
        Some(Ok(analysis)) => analysis,
        Some(Err(why)) => return Err(CommandError::new(exit.max(Exit::Refused), why)),
        None => {
            return Err(CommandError::new(
                exit,
                "the runs stopped before any row was finished, so there is nothing to derive a formula from",
            ));
        }
    };
    let (machine, derivation) = (&analysis.counts, &analysis.derivation);
    let analysis_output = AnalysisOutput {
        loaded: &job.programs[0],
        machine,
        derivation,
        series,
        status: RunStatus::of_many_runs(&end),
    };
    let exit = print(args, &files[0].source, analysis_output, graph)?.max(exit);
    Ok(args.claims.exit(exit, series.verdict()))
}

/// Prints the analysis, and returns the exit code for the claims.
fn print(
    args: &Args,
    source: &Source,
    analysis_output: AnalysisOutput,
    graph: Option<Destination>,
) -> CommandResult {
    let AnalysisOutput { loaded, machine, derivation, series, status } = analysis_output;
    let program = &loaded.program;
    if derivation.depends_on_user_names {
        output::warn(
            "--name assumes a relation between counts that Kirchhoff's law does not guarantee; the \
             formula holds only for inputs on which that relation is true",
        );
    }
    let exit = print_findings(loaded, series, args.annotate);
    if let Some(graph) = graph {
        graph.write(analyze::dot(program, machine, derivation).as_bytes())?;
    }
    if args.json {
        output::print_json(&analyze::json(program, derivation, series, status))?;
    } else if args.annotate {
        let annotated = annotate(program, derivation);
        let encoding_error = || {
            CommandError::refused(format!(
                "the encoding of {} cannot represent a letter in the names of the counts; save the file \
                 as UTF-8, or use other names",
                source.name
            ))
        };
        output::print_source(&annotated, &source.form.encode(&annotated).ok_or_else(encoding_error)?)?;
        for note in report::meaning::unexplored(&derivation.unexplored) {
            output::print_to_stderr(&output::notice(false, &format!("unexplored: {note}")));
        }
        measuring::print_failed_claims(series);
    } else if args.dot_goes_to_stdout() {
        measuring::print_untested_and_failed_claims(series);
    } else {
        let claims = report::check::text(series, status.exit());
        let gap = if claims.is_empty() { "" } else { "\n" };
        output::print(&(analyze::text(program, machine, derivation) + gap + &claims))?;
    }
    Ok(exit)
}

/// Prints the wrong claims, and returns the exit code. Only claims that flags give affect the exit code. A
/// wrong claim in the file itself is a warning, and is not mentioned if `--annotate` is replacing it.
fn print_findings(loaded: &Loaded, series: &Series, is_annotating: bool) -> Exit {
    // Only a finding about `--formula` has no source location.
    let (formula_findings, file_findings): (Vec<Diagnostic>, Vec<Diagnostic>) =
        series.report.findings.iter().cloned().partition(|finding| finding.span.is_empty());
    if !is_annotating {
        let warning = |finding: Diagnostic| Diagnostic { is_error: false, ..finding };
        loaded.print_diagnostics(&series.report.warnings);
        loaded.print_diagnostics(&file_findings.into_iter().map(warning).collect::<Vec<_>>());
    }
    loaded.print_diagnostics(&formula_findings);
    Exit::if_all_holds(formula_findings.is_empty()).max(measuring::exit_code_for_verdicts(series))
}

/// Analyses a listing that needs inputs but has none. Prints the proof of the file's own frequencies, or if
/// it has none, the frequencies that Kirchhoff's law gives.
fn analyze_without_run(args: &Args, ProofOnly { loaded, setup, series }: &ProofOnly) -> CommandResult {
    let outline = setup.static_derivation().unwrap_or_default();
    let exit = print_findings(loaded, series, false);
    if args.json {
        output::print_json(&analyze::json_without_run(&setup.claims, &outline, series))?;
    } else if setup.claims.is_empty() {
        output::print(
            &(analyze::text_without_run(&loaded.program, &outline) + &report::check::text(series, None)),
        )?;
    } else {
        output::print(&report::check::text(series, None))?;
    }
    Ok(args.claims.exit(exit, series.verdict()))
}
