//! `mixlab check`.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::analysis::byte_sizes::{self, Comparison, Event, Subject};
use crate::analysis::check::{CheckReport, Checker};
use crate::analysis::claims::Claims;
use crate::asm::{AsmOptions, Program};
use crate::cli::host::failure::{Exit, Failure, Outcome};
use crate::cli::host::output;
use crate::cli::host::session::Session;
use crate::cli::host::source::{Loaded, Source, diagnostic_json};
use crate::cli::host::stdin::{self, Input};
use crate::cli::host::units;
use crate::cli::host::world::Printing;
use crate::cli::options::{self, RunFlags};
use crate::isa::ByteSize;
use crate::machine::Machine;
use crate::machine::devices::unit_name;
use crate::text::{counted, printable};

#[derive(clap::Args)]
#[command(after_help = "\
Claims stand in remarks: `LDA X,1  {N}` is a line's frequency, `* {time 5N+1}` is the time of the \
annotated lines below it, and `* {let N = 16}` binds a name.

Example:
  mixlab check c --formula '7C+4A+17-3S+2S1'")]
pub struct Args {
    /// MIXAL source, the name of a shipped program, or - for standard input
    pub file: PathBuf,
    /// Check this formula in place of the first time claim
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub formula: Option<String>,
    /// Run at every byte size from 64 to 100, and compare what is printed
    #[arg(long, conflicts_with = "byte_size")]
    all_byte_sizes: bool,
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub flags: RunFlags,
}

pub fn run(args: &Args) -> Outcome {
    if args.all_byte_sizes {
        return at_all_byte_sizes(args);
    }
    let formula = options::formula(&args.formula)?;
    let loaded = args.flags.machine.program(&args.file, false)?;
    let mut session = Session::new(&loaded, &args.flags, Printing::Nowhere)?;
    let mut checker = Checker::new(&loaded.program, formula.as_ref(), &mut session.machine)
        .map_err(|refusal| loaded.refused(&refusal))?;
    let ending = session.run(&mut checker)?;
    let report = checker.finish(&loaded.program, &mut session.machine, &ending.end);

    loaded.complain(report.findings());
    if args.json {
        output::print_json(&document(&report, ending.status()))?;
    } else {
        output::print(&summary(&report))?;
    }
    Ok(if report.findings().is_empty() { ending.exit() } else { Exit::Contradicted })
}

fn at_all_byte_sizes(args: &Args) -> Outcome {
    let subject = AnySize { source: Source::read(&args.file)?, args };
    let comparison = byte_sizes::compare(&subject, args.flags.machine.max_time.unwrap_or(u64::MAX))?;
    report(args, &comparison)?;
    let only_fails = comparison.differences.is_empty() && matches!(comparison.last, Event::Failed(_));
    Ok(if only_fails { Exit::Fault } else { Exit::if_all_holds(comparison.holds()) })
}

/// Tapes and disks are never written back.
struct AnySize<'a> {
    source: Source,
    args: &'a Args,
}

impl AnySize<'_> {
    fn options(&self, byte_size: ByteSize) -> AsmOptions {
        AsmOptions { byte_size, ..self.args.flags.machine.asm_options() }
    }

    fn load(&self, loaded: Loaded) -> Outcome<(Machine, Option<Checker>)> {
        let (flags, program) = (&self.args.flags, &loaded.program);
        let mut machine = flags.machine.load(program)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        let formula = options::formula(&self.args.formula)?;
        let has_claims =
            formula.is_some() || !Claims::read(program, None).is_ok_and(|claims| claims.is_empty());
        let checker = has_claims.then(|| Checker::new(program, formula.as_ref(), &mut machine)).transpose();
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
        started.map_err(|failure| failure.at_byte_size(b))
    }

    fn program(&self, b: ByteSize) -> Outcome<Program> {
        Ok(self.source.assemble(&self.options(b))?.program)
    }

    fn next_line(&self) -> Outcome<Option<String>> {
        Ok(if let Input::Line(line) = stdin::next_line()? { Some(line) } else { None })
    }
}

fn summary(report: &CheckReport) -> String {
    let mut text = String::new();
    if !report.unknowns.is_empty() {
        let values: Vec<String> =
            report.unknowns.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        text += &format!("measured: {}\n", values.join(", "));
    }
    for time in report.times.iter().filter(|_| report.passes > 0) {
        let verdict =
            if time.holds { "holds".into() } else { format!("is wrong; the lines add up to {}", time.sum) };
        text += &format!("time {} {verdict} ({}u measured)\n", time.claimed, time.measured);
    }
    let passes = counted(report.passes, "pass", "passes");
    let claims = format!(
        "{} and {}",
        counted(report.lines, "frequency", "frequencies"),
        counted(report.times.len(), "time claim", "time claims")
    );
    text + &match report.findings().len() {
        0 if report.holds() => format!("ok: {claims} hold in {passes}\n"),
        0 => format!(
            "incomplete: the program did not halt; nothing was contradicted in the {passes} that it finished\n"
        ),
        wrong => format!(
            "FAILED: {} among {claims}; {} of {passes} disagree\n",
            counted(wrong, "wrong claim", "wrong claims"),
            report.failed_passes
        ),
    }
}

fn document(report: &CheckReport, status: &str) -> Value {
    let variables = report.unknowns.iter().map(|(name, value)| (name.clone(), output::number(value)));
    let times = report.times.iter().map(|time| {
        json!({
            "claimed": time.claimed.to_string(),
            "sum": time.sum.to_string(),
            "measured": time.measured,
            "holds": time.holds,
        })
    });
    json!({
        "status": status,
        "holds": report.holds(),
        "passes": report.passes,
        "failed_passes": report.failed_passes,
        "variables": Value::Object(variables.collect()),
        "times": times.collect::<Value>(),
        "diagnostics": report.findings().iter().map(diagnostic_json).collect::<Value>(),
    })
}

fn describe(event: &Event) -> String {
    match event {
        Event::Line(unit, line) => format!("{} gets \"{line}\"", unit_name(*unit)),
        Event::Halted => "the program halts".into(),
        Event::Failed(why) => printable(why).into_owned(),
        Event::WrongClaim(finding) => format!("a claim is wrong on {}", printable(finding)),
    }
}

fn report(args: &Args, comparison: &Comparison) -> Outcome<()> {
    let (holds, differences, lines, last) =
        (comparison.holds(), &comparison.differences[..], comparison.lines, &comparison.last);
    if args.json {
        let entries = differences.iter().map(|d| {
            json!({
                "byte_size": d.byte_size.get(),
                "line": d.line,
                "expected": describe(&d.expected),
                "found": describe(&d.found),
            })
        });
        let document = json!({
            "holds": holds,
            "lines": lines,
            "ending": describe(last),
            "differences": entries.collect::<Vec<_>>(),
        });
        return Ok(output::print_json(&document)?);
    }
    let printed = counted(lines, "line", "lines");
    let text = match differences {
        [] if holds && lines == 0 => {
            "ok: the program halts at every byte size from 64 to 100, but prints nothing to compare\n".into()
        }
        [] if holds => format!("ok: the same {printed} at every byte size from 64 to 100\n"),
        [] => format!("FAILED at every byte size, after the same {printed}: {}\n", describe(last)),
        [first, ..] => {
            let column = match (&first.expected, &first.found) {
                (Event::Line(_, a), Event::Line(_, b)) => {
                    format!(", column {}", a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count() + 1)
                }
                _ => String::new(),
            };
            let runs = differences.chunk_by(|a, b| a.byte_size.get() + 1 == b.byte_size.get());
            let sizes: Vec<String> = runs
                .map(|run| {
                    if let [a, .., z] = run {
                        format!("{}-{}", a.byte_size, z.byte_size)
                    } else {
                        run[0].byte_size.to_string()
                    }
                })
                .collect();
            format!(
                "FAILED: the output first differs at byte size {b}, in line {}{column}\n  at  64: {}\n  at {b:>3}: {}\n\
                 byte sizes that differ from 64: {}\n",
                first.line,
                describe(&first.expected),
                describe(&first.found),
                sizes.join(", "),
                b = first.byte_size.get(),
            )
        }
    };
    Ok(output::print(&text)?)
}
