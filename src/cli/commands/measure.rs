//! `mixlab measure`.

use std::path::PathBuf;

use crate::cli::comparing;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{self, CommandError, CommandResult};
use crate::cli::host::writing::FileRegistry;
use crate::cli::host::{output, wildcards};
use crate::cli::measuring::{self, ClaimFlags, Job, ProgramFile};
use crate::cli::options::RunFlags;
use crate::formula::Formula;
use crate::measure::compared::{self, ComparedFile};
use crate::measure::request::MeasurePurpose;
use crate::measure::{Point, fit, varying};
use crate::report::measure::MeasureReport;
use crate::report::table::Table;
use crate::spec::flags::Flag;

#[derive(clap::Args)]
#[command(after_help = "\
Describe the inputs with --given, and the sizes with --for. mixlab runs the program on every input that \
the generators of --given allow. If there are over four million inputs, it uses a random sample. Times \
are in u, MIX's unit of time.

With --insert, the program first inserts the keys. It then searches for each of those keys (the hits, \
with S = 1) and for a key that was not inserted (the misses, with S = 0).

Examples:
  mixlab measure sort --for N=2..6 --given 'KEY+1=perm(N)'
  mixlab measure sort --for N=2..8 --given 'KEY+1=perm(N)' --claim 'ave B = N(N-1)/4'
  mixlab measure quicksort --for N=50,100,200,400 --runs 500 --fit 'N ln N, N, 1'")]
pub struct Args {
    /// MIXAL source files, or names of shipped programs. Several programs are compared side by side
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    claims: ClaimFlags,
    /// Split each row of the results by the value of a count, such as S; may be repeated
    #[arg(long, value_name = "NAME")]
    by: Vec<String>,
    /// Find the coefficients of these terms that best fit the average time, such as 'N ln N, N, 1'
    #[arg(long, value_name = "TERMS", value_parser = |text: &str| Flag::parse("fit", text))]
    fit: Option<Flag>,
    /// Show a table for every count, and not only for the counts that a claim is about. In a comparison, also
    /// show each program's own tables
    #[arg(long)]
    all: bool,
    /// Print the result as one JSON document
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the result as CSV
    #[arg(long)]
    csv: bool,
    /// Write SVG plots of the time against N, and of the distribution of the time at one N
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write the plots and all the tables as a report, in one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Plot the distribution of the time at this value of --for [default: the last value]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    at: Option<i64>,
    #[command(flatten)]
    flags: RunFlags,
}

/// Refuses a value of `--at` that is not among the values of `--for`.
fn check_at(at: i64, points: &[Point]) -> CommandResult<()> {
    let x = varying(points.iter()).first().copied().unwrap_or(0);
    let (symbol, _) = points[0].get(x).ok_or_else(|| {
        CommandError::usage("--at needs a --for, because it selects one of the values of --for")
    })?;
    if points.iter().all(|point| point[x].1 != at) {
        return Err(CommandError::usage(format!("--at {at}: --for does not give {symbol} that value")));
    }
    Ok(())
}

/// Checks before the runs that the terms can be fitted, so that the runs are not wasted.
fn check_fit(terms: &[Formula], job: &Job) -> Result<(), String> {
    job.programs.iter().try_for_each(|loaded| fit::values(terms, &loaded.program).map(drop))?;
    fit::check_count(terms.len(), job.points.len())
}

pub fn run(args: &Args) -> CommandResult {
    let mut request = args.claims.request(&args.flags)?;
    request.user_flags.extend(args.fit.clone());
    let read = |path: PathBuf| ProgramFile::read(path, &request);
    let mut files = wildcards::expand_all(&args.files)?
        .into_iter()
        .map(read)
        .collect::<CommandResult<Vec<ProgramFile>>>()?;
    let unchecked = comparing::share_flags(&mut files);
    let mut registry = FileRegistry::for_run(None, &args.flags.unit);
    for path in files.iter().filter_map(|file| file.source.path.as_deref()) {
        registry.add(path, "it is the input");
    }
    let (html_file, svg_file) =
        (registry.reserve_report(args.html.as_deref())?, registry.reserve_report(args.svg.as_deref())?);
    let compared: Vec<ComparedFile> = files.iter().map(ProgramFile::compared).collect();
    let mut job = Job::at_points(compared::points(&compared)?, &files, &args.flags, MeasurePurpose::Claims)?;
    job.by = if args.by.is_empty() { files[0].request.by() } else { args.by.clone() };
    if let Some(at) = args.at {
        check_at(at, &job.points)?;
    }
    check_fit(request.terms(), &job).map_err(|why| CommandError::usage(format!("--fit: {why}")))?;
    let has_same_inputs = compared::warn_of_differences(&compared, &job.points[0], &mut output::warn);
    let mut measured = job.run()?;
    for (series, unchecked) in measured.measurement.series.iter_mut().zip(unchecked) {
        series.expectations.extend(unchecked);
    }

    let measurement = &measured.measurement;
    for (loaded, series) in job.programs.iter().zip(&measurement.series) {
        loaded.print_diagnostics(&series.report.warnings);
        loaded.print_diagnostics(&series.report.findings);
    }
    let names: Vec<String> = files.iter().map(|file| file.source.name.clone()).collect();
    let report =
        MeasureReport { files: &names, measurement, at: args.at, shows_all: args.all, has_same_inputs };
    if args.json {
        output::print_json(&report.json(measured.failure.as_ref()))?;
    } else {
        output::print(&if args.csv {
            Table::from_records(report.records())?.csv(true)?
        } else {
            report.text()
        })?;
    }
    let written = [
        html_file.map_or(Ok(()), |html_file| {
            html_file.write(MeasureReport { shows_all: true, ..report }.html().as_bytes())
        }),
        svg_file.zip(report.svg()).map_or(Ok(()), |(svg_file, svg)| svg_file.write(svg.as_bytes())),
    ];
    job.print_failed_run(&measured);
    failure::combine_errors(written)?;

    let mut exit = measured.exit();
    for (name, series) in names.iter().zip(&measurement.series) {
        if let Some(why) = &series.split_error {
            output::print_to_stderr(&output::notice(true, &format!("{name}: {why}")));
            exit = exit.max(Exit::Refused);
        }
        if let Some(why) = &series.fit_error {
            // The terms in a file are meant for that file's sizes, which the command line may have replaced.
            // So only terms from the command line give an error.
            output::print_to_stderr(&output::notice(args.fit.is_some(), &format!("{name}: {why}")));
            exit = exit.max(if args.fit.is_some() { Exit::Refused } else { Exit::Done });
        }
        exit = exit
            .max(Exit::if_all_holds(series.report.findings.is_empty()))
            .max(measuring::exit_code_for_verdicts(series));
        if args.csv && !series.fits.is_empty() {
            output::warn(&format!("{name}: the fit is not included in CSV; use --json to get it"));
        }
        if args.csv {
            measuring::print_untested_and_failed_claims(series);
        }
    }
    Ok(measurement.series.iter().fold(exit, |exit, series| args.claims.exit(exit, series.verdict())))
}
