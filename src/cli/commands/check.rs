//! `mixlab check`.

use std::io;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::byte_sizes;
use crate::analysis::check::{CheckReport, Checker};
use crate::cli::host::failure::{Exit, Outcome};
use crate::cli::host::output;
use crate::cli::host::session::{Observer, Printing, Session};
use crate::cli::host::source::diagnostic_json;
use crate::cli::options::{self, RunFlags};
use crate::machine::{Machine, Stop};
use crate::text::counted;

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

impl Observer for Checker {
    fn step(&mut self, machine: &mut Machine) -> io::Result<Result<(), Stop>> {
        Ok(Checker::step(self, machine, u64::MAX))
    }
}

pub fn run(args: &Args) -> Outcome {
    if args.all_byte_sizes {
        return byte_sizes::run(args);
    }
    let formula = options::formula(&args.formula)?;
    let loaded = args.flags.machine.program(&args.file, false)?;
    let mut session = Session::new(&loaded, &args.flags, Printing::Nowhere)?;
    let mut checker = Checker::new(&loaded.program, formula.as_ref(), &session.machine)
        .map_err(|refusal| loaded.refused(&refusal))?;
    let ending = session.run(Some(&mut checker))?;
    let report = checker.finish(&loaded.program, &session.machine, ending.stop.clone());

    loaded.complain(report.findings());
    if args.json {
        output::print_json(&document(&report, ending.status()))?;
    } else {
        output::print(&summary(&report))?;
    }
    Ok(if report.findings().is_empty() { ending.exit() } else { Exit::Contradicted })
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
