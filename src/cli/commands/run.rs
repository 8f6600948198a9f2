//! `mixlab run`.

use std::path::PathBuf;

use crate::cli::host::connections::Printing;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::output::{self, print_to_stderr};
use crate::cli::host::trace::TracePrinter;
use crate::cli::host::writing::FileRegistry;
use crate::cli::options::RunFlags;
use crate::cli::session::RunSession;
use crate::isa::MEMORY_SIZE;
use crate::report::run::status;
use crate::report::{listing, profile};
use crate::run::place;

#[derive(clap::Args)]
#[command(after_help = "\
The program's output goes to standard output. The final time and registers, and any trace, profile or \
dump, go to standard error. Time is counted in u, MIX's unit of time. Ctrl-C stops a run.

A RANGE is one cell, or FIRST..LAST with both ends included. Each end is a label, a number or any MIXAL \
expression.

Examples:
  mixlab run hello
  mixlab run sort --profile --dump KEY+1..KEY+N
  mixlab run sort --define N=3 --given KEY+1=30,10,20 --trace")]
pub struct Args {
    /// A MIXAL source file, a GNU MDK object, the name of a shipped program, or - for standard input
    file: PathBuf,
    /// Print a line for each instruction that runs. With a range, such as --trace=LOOP..DONE, trace only
    /// those cells
    #[arg(long, value_name = "RANGE", num_args = 0..=1, require_equals = true)]
    trace: Option<Option<String>>,
    /// Print the source with how often each line ran, and how much time it took
    #[arg(long)]
    profile: bool,
    /// Write that profile as a heat map, in one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print these cells after the run, such as X..X+9; may be repeated
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    dump: Vec<String>,
    /// Also show the registers as bytes, at the end of the run and in a trace
    #[arg(long)]
    bytes: bool,
    /// Boot FILE as a card deck, as MIX's GO button does (`mixlab asm --deck` makes a deck)
    #[arg(long)]
    go: bool,
    /// Print the result, including the program's output, as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(args: &Args) -> CommandResult {
    let printing = if args.json { Printing::Captured(Default::default()) } else { Printing::Stdout };
    let (loaded, settings) =
        args.flags.machine.load_program(&args.flags.machine.read_source(&args.file, args.go)?)?;
    let program = &loaded.program;
    let html_file = FileRegistry::for_run(loaded.path.as_deref(), &args.flags.unit)
        .reserve_report(args.html.as_deref())?;
    let mut session = RunSession::new(&loaded, &settings, &args.flags, printing)?;

    let range = |flag: &str, text: &str| {
        place::range(text, program, &session.machine)
            .map_err(|why| CommandError::usage(format!("--{flag} {text}: {why}")))
    };
    let dumps = args.dump.iter().map(|text| range("dump", text)).collect::<CommandResult<Vec<_>>>()?;
    let traced = match &args.trace {
        Some(Some(text)) => Some(range("trace", text)?),
        Some(None) => Some(1 - MEMORY_SIZE..=MEMORY_SIZE - 1),
        None => None,
    };
    let mut tracer = traced.map(|cells| TracePrinter::new(program, &mut session.machine, cells, args.bytes));
    let ending = session.run(&mut tracer)?;
    if let Some(tracer) = tracer {
        tracer.result?;
    }

    let machine = &session.machine;
    if let Some(html_file) = html_file {
        html_file.write(profile::html(&loaded.name, program, machine, status(&ending.end)).as_bytes())?;
    }
    if args.json {
        output::print_json(&session.report(&ending).json(args.profile, dumps, session.spools()))?;
    } else if !ending.is_quiet {
        if args.profile && args.html.is_none() {
            print_to_stderr(&profile::text(program, machine));
        }
        dumps.into_iter().for_each(|cells| print_to_stderr(&listing::dump(program, machine, cells)));
        print_to_stderr(&session.report(&ending).summary(args.bytes));
    }
    Ok(ending.exit())
}
