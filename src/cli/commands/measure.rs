//! `mixlab measure`.

use std::path::PathBuf;

use indicatif::ProgressBar;

use crate::analysis::claims::{self, Claims, Reading};
use crate::analysis::given::{self, Given};
use crate::analysis::measure::plan::Plan;
use crate::analysis::measure::statistic::Claim;
use crate::analysis::measure::{Breakdown, Onlooker, Point, Series, Setup, Verdict, show, varying};
use crate::asm::{AsmOptions, Goal, symbols};
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{Failure, Outcome};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::writing::Ledger;
use crate::cli::host::{output, signals, units};
use crate::cli::options::{self, RunFlags};
use crate::report::{self, measure::Report};
use crate::run::{End, Limits};

const USUAL_LIMITS: Limits = Limits { time: 1_000_000_000, lines: 1_000_000 };
const MOST_POINTS: usize = 10_000;
/// About the u that one core does in a second.
const SPEED: f64 = 1e9;
/// Work in u that gets a warning, and that is refused.
const LONG: f64 = 6e10;
const TOO_LONG: f64 = 1e13;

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
    #[arg(long = "for", value_name = "SYM=VALUES", value_parser = values)]
    r#for: Vec<(String, Vec<i64>)>,
    /// Try a sample of R inputs
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u64).range(1..))]
    runs: Option<u64>,
    /// Hold a claim to the result, as in 'ave A = H(N)-1' or 'max time <= 6N+11'
    #[arg(long, value_name = "CLAIM", value_parser = Claim::parse)]
    claim: Vec<Claim>,
    /// Call a line's count by a name or a formula, as in LOOP=N or SUCCESS=S
    #[arg(long, value_name = "PLACE=EXPR", value_parser = options::pair)]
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

fn values(text: &str) -> Result<(String, Vec<i64>), String> {
    let ((symbol, list), mut values) = (options::pair(text)?, Vec::new());
    if !crate::asm::lexer::is_symbol(&symbol) {
        return Err(format!("`{symbol}` is not a symbol"));
    }
    for item in list.split(',') {
        let (first, last) = item.split_once("..").unwrap_or((item, item));
        let [first, last] = [first, last.trim_start_matches('=')].map(|end| given::definition(end.trim()));
        let range = first?.value()..=last?.value();
        if range.is_empty() {
            return Err(format!("the range {item} runs backward"));
        }
        values.extend(range.take((MOST_POINTS + 1).saturating_sub(values.len())));
    }
    values.sort_unstable();
    values.dedup();
    Ok((symbol, values))
}

fn points(symbols: &[(String, Vec<i64>)]) -> Outcome<Vec<Point>> {
    let mut points: Vec<Point> = vec![Vec::new()];
    for (symbol, values) in symbols {
        if points[0].iter().any(|(other, _)| other.eq_ignore_ascii_case(symbol)) {
            return Err(Failure::usage(format!("--for has {symbol} twice; list all its values in one")));
        } else if points.len() * values.len() > MOST_POINTS {
            return Err(Failure::refused(format!(
                "this is too large to finish: --for asks for more than {MOST_POINTS} rows; \
                 list some values, as in {symbol}=10,100,1000"
            )));
        }
        let longer = |point: &Point, value: i64| [&point[..], &[(symbol.clone(), value)]].concat();
        points =
            points.iter().flat_map(|point| values.iter().map(move |&value| longer(point, value))).collect();
    }
    Ok(points)
}

impl Onlooker for ProgressBar {
    fn advance(&self, work: u64) {
        self.inc(work);
    }

    fn is_interrupted(&self) -> bool {
        signals::pending().is_some()
    }
}

impl Args {
    fn options(&self, point: &Point) -> AsmOptions {
        let mut options = AsmOptions { goal: Goal::Measure, ..self.flags.machine.asm_options() };
        options.defines.extend(point.iter().map(|(symbol, value)| (symbol.clone(), (*value).into())));
        options.mentioned.extend(point.iter().map(|(symbol, _)| symbols::key(symbol)));
        options.mentioned.extend(
            self.claim
                .iter()
                .flat_map(|claim| given::mentions(claim.text.rsplit('=').next().unwrap_or_default())),
        );
        options
    }

    fn setup(&self, source: &Source, point: &Point) -> Outcome<Setup> {
        let (loaded, flags) = (source.assemble(&self.options(point))?, &self.flags);
        let mut machine = flags.machine.load_without_input(&loaded.program)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        let inputs = flags.machine.inputs(&loaded.program, &mut machine)?;
        let claims =
            Claims::read(&loaded.program, Reading::default()).map_err(|refusal| loaded.refused(&refusal))?;
        let named = options::names(&self.name, &loaded.program, &machine)?;
        Ok(Setup { program: loaded.program, machine, inputs, claims, named })
    }

    /// Refuses a `--for` that would change nothing, and an `--at` that it never comes to.
    fn check_symbols(&self, programs: &[Loaded], points: &[Point]) -> Outcome<()> {
        for (symbol, _) in &self.r#for {
            let is_given = self
                .flags
                .machine
                .given
                .iter()
                .flat_map(Given::mentions)
                .any(|word| word == symbols::key(symbol));
            let is_set = self
                .flags
                .machine
                .set
                .iter()
                .any(|(_, value)| given::mentions(value).any(|word| word == symbols::key(symbol)));
            if !is_given && !is_set && !programs.iter().any(|loaded| loaded.program.has_symbol(symbol)) {
                return Err(Failure::usage(format!(
                    "--for {symbol}: neither the program nor --given has that symbol"
                )));
            }
        }
        let x = varying(points.iter()).first().copied().unwrap_or(0);
        match self.at.filter(|&at| points.iter().all(|point| point[x].1 != at)) {
            Some(at) => {
                Err(Failure::usage(format!("--at {at}: --for does not give {} that value", points[0][x].0)))
            }
            None => Ok(()),
        }
    }

    /// The command that repeats a run in the debugger.
    fn debug_command(&self, breakdown: &Breakdown) -> String {
        let (flags, mut words) = (&self.flags, vec![self.files[breakdown.file].display().to_string()]);
        let texts = breakdown
            .input
            .iter()
            .map(|item| &item.text)
            .chain(flags.machine.set.iter().map(|(_, value)| value));
        let mentioned: Vec<String> = texts.flat_map(|text| given::mentions(text)).collect();
        for (symbol, value) in self.options(&breakdown.point).defines {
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

pub fn run(args: &Args) -> Outcome {
    let points = points(&args.r#for)?;
    let sources = args.files.iter().map(|path| Source::read(path)).collect::<Outcome<Vec<_>>>()?;
    let mut ledger = Ledger::of_run(None, &args.flags.unit);
    sources
        .iter()
        .filter_map(|source| source.path.as_deref())
        .for_each(|path| ledger.add(path, "it is the input"));
    let (page, picture) = (ledger.report(args.html.as_deref())?, ledger.report(args.svg.as_deref())?);
    let (mut programs, mut all_claims) = (Vec::new(), Vec::new());
    for source in &sources {
        let loaded = Loaded::from_source(source, &args.options(&points[points.len() - 1]))?;
        loaded.complain(&claims::doubts(&loaded.program));
        let own = Claim::all_in(&loaded.program).map_err(|refusal| loaded.refused(&refusal))?;
        all_claims.push([&own[..], &args.claim].concat());
        programs.push(loaded);
    }
    args.check_symbols(&programs, &points)?;

    let limits = args.flags.machine.max_time.map_or(USUAL_LIMITS, Limits::of_time);
    let load = |file: usize, point: &Point| {
        args.setup(&sources[file], point).map_err(|failure| failure.at(&show(point)))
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
    mention_length(work)?;
    let measurement = plan.run(&output::progress_bar("measure", work as u64))?;

    let files: Vec<String> = sources.iter().map(|source| source.name.clone()).collect();
    for (loaded, series) in programs.iter().zip(&measurement.series) {
        loaded.complain(&series.findings);
        series.warnings.iter().for_each(|warning| output::warn(&format!("{}: {warning}", loaded.name)));
    }
    let failure = measurement
        .breakdown
        .as_ref()
        .map(|breakdown| [why(breakdown, limits), args.debug_command(breakdown)]);
    let report = Report { files: &files, measurement: &measurement, at: args.at };
    if args.json {
        output::print_json(&report.json(failure.as_ref()))?;
    } else {
        output::print(&if args.csv { report::csv::rows(report.records(), true)? } else { report.text() })?;
    }
    page.map_or(Ok(()), |page| page.write(report.page().as_bytes()))?;
    picture.zip(report.svg()).map_or(Ok(()), |(picture, svg)| picture.write(svg.as_bytes()))?;
    let has_breakdown = failure.is_some();
    if let Some((mut breakdown, [why, debug])) = measurement.breakdown.zip(failure) {
        breakdown.mishap.explanation.help.push(format!("this repeats the run: {debug}"));
        let (messages, mishap) = (programs[breakdown.file].messages(), &breakdown.mishap);
        output::complain(&match mishap.end {
            End::Interrupted => output::notice(true, &why),
            _ => messages.at_cell(&breakdown.program, mishap.cell, true, &why, &mishap.explanation),
        });
    }
    Ok(verdict(&measurement.series, has_breakdown, args.csv))
}

fn mention_length(work: f64) -> Outcome<()> {
    let minutes = work / SPEED / 60.0 / rayon::current_num_threads() as f64;
    let length = match minutes {
        ..90.0 => format!("{:.0} min", minutes.ceil()),
        ..2880.0 => format!("{:.0} hours", minutes / 60.0),
        _ => format!("{:.0} days", minutes / 1440.0),
    };
    let estimate =
        format!("it is about {work:.0e}u, or some {length} here; a smaller --runs or --for makes it less");
    if work > TOO_LONG {
        return Err(Failure::refused(format!("this is too large to finish: {estimate}")));
    } else if work > LONG {
        output::warn(&format!("this will take a while: {estimate}"));
    }
    Ok(())
}

fn why(breakdown: &Breakdown, limits: Limits) -> String {
    let at =
        if breakdown.point.is_empty() { String::new() } else { format!(" at {}", show(&breakdown.point)) };
    match &breakdown.mishap.end {
        End::Fault(fault) => format!("a run{at} meets a fault: {fault}"),
        End::OutOfLines => format!("a run{at} is still printing after {} lines", limits.lines),
        End::Interrupted => {
            format!("{}{at}; these are the results so far", signals::take().unwrap_or("interrupted"))
        }
        _ => format!("a run{at} does not end within {}u, the limit that --max-time sets", limits.time),
    }
}

/// CSV has no place for a claim that fails, so that goes to standard error.
fn verdict(all: &[Series], has_breakdown: bool, is_csv: bool) -> Exit {
    let mut exit = if has_breakdown { Exit::Fault } else { Exit::Done };
    for series in all {
        exit = exit.max(Exit::if_all_holds(series.findings.is_empty()));
        for (claim, verdict) in &series.verdicts {
            exit = exit.max(match verdict {
                Verdict::Holds | Verdict::Agrees => continue,
                Verdict::Unfit(_) => Exit::Refused,
                Verdict::Contradicted { .. } => Exit::Contradicted,
            });
            if is_csv {
                output::complain(&output::notice(true, &report::measure::verdict(series, claim, verdict)));
            }
        }
    }
    exit
}
