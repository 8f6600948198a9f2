//! `mixlab measure`.

use std::path::PathBuf;

use indicatif::ProgressBar;

use crate::asm::symbols;
use crate::check::statistics::Verdict;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{self, Failure, Outcome};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::writing::Ledger;
use crate::cli::host::{files, output, signals, units, wildcards};
use crate::cli::options::RunFlags;
use crate::measure::plan::Plan;
use crate::measure::request::{self, Request, USUAL_LIMITS, Unfit};
use crate::measure::{Breakdown, Point, Series, Setup, show, varying};
use crate::report::{self, measure::Report};
use crate::run::{End, Limits};
use crate::spec::claims;
use crate::spec::given;
use crate::spec::statistic::Claim;
use crate::trial::settings;

#[derive(clap::Args)]
#[command(after_help = "\
It tries every input that the generators of --given allow, up to four million, and otherwise a sample. \
Each run may take 1000000000u, unless --max-time says otherwise.

Example:
  mixlab measure sort --for N=2..8 --given 'KEY+1=perm(N)' --claim 'ave B = N(N-1)/4'")]
pub struct Args {
    /// MIXAL source or shipped programs; several are set side by side
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Repeat with each value defined, as in N=1..9 or N=10,100,1000
    #[arg(long = "for", value_name = "SYM=VALUES", value_parser = request::values)]
    r#for: Vec<(String, Vec<i64>)>,
    /// Try a sample of R inputs
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u64).range(1..))]
    runs: Option<u64>,
    /// Hold a claim to the result, as in 'ave A = H(N)-1' or 'max time <= 6N+11'
    #[arg(long, value_name = "CLAIM", value_parser = Claim::parse)]
    claim: Vec<Claim>,
    /// Call a line's count by a name or a formula, as in LOOP=N or SUCCESS=S
    #[arg(long, value_name = "PLACE=EXPR", value_parser = settings::pair)]
    name: Vec<(String, String)>,
    /// Print the result as one JSON document
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the result as CSV
    #[arg(long)]
    csv: bool,
    /// Draw the time against N, and its distribution at one N
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write those and the tables on one self-contained page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Draw the distribution at this N [default: the last]
    #[arg(long, value_name = "N", requires = "for", allow_negative_numbers = true)]
    at: Option<i64>,
    #[command(flatten)]
    flags: RunFlags,
}

impl Args {
    fn setup(&self, request: &Request, source: &Source, point: &Point) -> Outcome<Setup> {
        let loaded = source.assemble(&request.options(point))?;
        let mut machine = request.settings.load_without_input(&loaded.program).map_err(Failure::usage)?;
        units::feed_own_cards(&self.flags.unit, &loaded, &mut machine);
        units::load(&self.flags.unit, &loaded, &mut machine)?;
        request.setup(loaded.program, machine).map_err(|unfit| failure(unfit, source))
    }

    /// Refuses an `--at` that `--for` never comes to.
    fn check_at(&self, points: &[Point]) -> Outcome<()> {
        let x = varying(points.iter()).first().copied().unwrap_or(0);
        match self.at.filter(|&at| points.iter().all(|point| point[x].1 != at)) {
            Some(at) => {
                Err(Failure::usage(format!("--at {at}: --for does not give {} that value", points[0][x].0)))
            }
            None => Ok(()),
        }
    }

    /// The command that repeats a run in the debugger.
    fn debug_command(&self, paths: &[PathBuf], request: &Request, breakdown: &Breakdown) -> String {
        let (flags, path) = (&self.flags, paths[breakdown.file].display().to_string());
        // A name that begins with a dash would be taken for a flag.
        let mut words = vec![if path.starts_with('-') && !files::is_stdin(&paths[breakdown.file]) {
            format!("./{path}")
        } else {
            path
        }];
        let texts = breakdown.input.iter().map(|item| &item.text).chain(request.settings.expressions());
        let mentioned: Vec<String> = texts.flat_map(|text| given::mentions(text)).collect();
        for (symbol, value) in request.options(&breakdown.point).defines {
            if breakdown.program.has_symbol(&symbol) || mentioned.contains(&symbols::key(&symbol)) {
                words.extend(["--define".into(), format!("{symbol}={}", value.value())]);
            }
        }
        words.extend(breakdown.input.iter().flat_map(|item| ["--given".into(), item.text.clone()]));
        words.extend(
            flags
                .unit
                .iter()
                .flat_map(|(unit, path)| ["--unit".into(), format!("{unit}={}", path.display())]),
        );
        words.extend(flags.machine.words());
        let quoted =
            |word: &String| match word.chars().all(|c| c.is_alphanumeric() || "+-=,./_:@".contains(c)) {
                true => word.clone(),
                false => format!("'{}'", word.replace('\'', r"'\''")),
            };
        format!("mixlab debug {}", words.iter().map(quoted).collect::<Vec<_>>().join(" "))
    }
}

fn failure(unfit: Unfit, source: &Source) -> Failure {
    match unfit {
        Unfit::Usage(why) => Failure::usage(why),
        Unfit::Claims(refusal) => Failure::in_source(&source.name, &source.text, &refusal),
    }
}

pub fn run(args: &Args) -> Outcome {
    let request = Request {
        settings: args.flags.machine.settings(),
        symbols: args.r#for.clone(),
        claims: args.claim.clone(),
        names: args.name.clone(),
    };
    request.check_repeats().map_err(Failure::usage)?;
    let points = request.points().map_err(Failure::refused)?;
    let paths = wildcards::all(&args.files)?;
    let sources = paths.iter().map(|path| Source::read(path)).collect::<Outcome<Vec<_>>>()?;
    let mut ledger = Ledger::of_run(None, &args.flags.unit);
    sources
        .iter()
        .filter_map(|source| source.path.as_deref())
        .for_each(|path| ledger.add(path, "it is the input"));
    let (page, picture) = (ledger.report(args.html.as_deref())?, ledger.report(args.svg.as_deref())?);
    let (mut programs, mut all_claims) = (Vec::new(), Vec::new());
    for source in &sources {
        let loaded = Loaded::from_source(source, &request.options(&points[points.len() - 1]))?;
        loaded.complain(&claims::doubts(&loaded.program));
        all_claims.push(request.claims_of(&loaded.program).map_err(|refusal| loaded.refused(&refusal))?);
        programs.push(loaded);
    }
    request.check_symbols(programs.iter().map(|loaded| &loaded.program)).map_err(Failure::usage)?;
    args.check_at(&points)?;

    let limits = args.flags.machine.max_time.map_or(USUAL_LIMITS, Limits::of_time);
    let load = |file: usize, point: &Point| {
        args.setup(&request, &sources[file], point).map_err(|failure| failure.at(&show(point)))
    };
    let plan = Plan {
        claims: all_claims,
        points,
        runs: args.runs,
        seed: args.flags.machine.seed(),
        limits,
        load: &load,
    };
    signals::catch();
    let work = plan.work(&ProgressBar::hidden())?;
    request::judge_length(work).map_err(Failure::refused)?.inspect(|warning| output::warn(warning));
    let measurement = plan.run(&output::progress_bar("measure", work as u64))?;

    let files: Vec<String> = sources.iter().map(|source| source.name.clone()).collect();
    for (loaded, series) in programs.iter().zip(&measurement.series) {
        loaded.complain(&series.findings);
        series.warnings.iter().for_each(|warning| output::warn(&format!("{}: {warning}", loaded.name)));
    }
    let failure = measurement.breakdown.as_ref().map(|breakdown| {
        let interruption = signals::take().unwrap_or("interrupted");
        [
            report::measure::breakdown(breakdown, limits, interruption),
            args.debug_command(&paths, &request, breakdown),
        ]
    });
    let report = Report { files: &files, measurement: &measurement, at: args.at };
    if args.json {
        output::print_json(&report.json(failure.as_ref()))?;
    } else {
        output::print(&if args.csv { report::csv::rows(report.records(), true)? } else { report.text() })?;
    }
    let written = [
        page.map_or(Ok(()), |page| page.write(report.page().as_bytes())),
        picture.zip(report.svg()).map_or(Ok(()), |(picture, svg)| picture.write(svg.as_bytes())),
    ];
    let has_breakdown = failure.is_some();
    if let Some((mut breakdown, [why, debug])) = measurement.breakdown.zip(failure) {
        let help = &mut breakdown.failed_run.explanation.help;
        help.push(format!("this repeats the run: {debug}"));
        if files::is_stdin(&paths[breakdown.file]) {
            help.push("first save the program in a file, and put its name in the place of `-`".into());
        }
        let (messages, failed_run) = (programs[breakdown.file].messages(), &breakdown.failed_run);
        output::complain(&match failed_run.end {
            End::Interrupted => output::notice(true, &why),
            _ => messages.at_cell(&breakdown.program, failed_run.cell, true, &why, &failed_run.explanation),
        });
    }
    failure::all(written)?;
    Ok(verdict(&measurement.series, has_breakdown, args.csv))
}

/// CSV has no place for a claim that fails, so that goes to standard error.
fn verdict(all: &[Series], has_breakdown: bool, is_csv: bool) -> Exit {
    let mut exit = if has_breakdown { Exit::Fault } else { Exit::Done };
    for series in all {
        exit = exit.max(Exit::if_all_holds(series.findings.is_empty()));
        for (claim, verdict) in &series.verdicts {
            exit = exit.max(match verdict {
                Verdict::Holds | Verdict::Agrees => continue,
                Verdict::Unfit(_) | Verdict::NoCount(_) => Exit::Refused,
                Verdict::Contradicted { .. } => Exit::Contradicted,
            });
            if is_csv {
                output::complain(&output::notice(true, &report::measure::verdict(series, claim, verdict)));
            }
        }
    }
    exit
}
