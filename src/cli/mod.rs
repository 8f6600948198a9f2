//! The command line: everything that touches files or the terminal.

mod building;
mod commands;
mod comparing;
mod debuggee;
mod grading;
mod host;
mod inserting;
mod measuring;
mod options;
mod session;

use std::ffi::OsString;
use std::process::ExitCode;
use std::thread::JoinHandle;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};

use commands::shared_flags::find_flag;
use commands::{analyze, asm, check, dap, debug, fmt, hash, install, lsp, measure, run, study, test};
use host::exit::Exit;
use host::failure::{CommandError, CommandResult};
use host::quotes;

#[derive(Parser)]
#[command(name = "mixlab", bin_name = "mixlab", version, max_term_width = 100)]
#[command(about = "Assemble and run programs for Knuth's MIX, and check your analysis of them")]
#[command(after_help = "\
Which command do I need?
  check    You wrote how often each line runs, or a formula for the time,
           and want to know whether it is right.
  analyze  You want mixlab to find those frequencies and that formula.
  measure  You want the minimum, average and maximum time over many inputs,
           and how they grow with N.
  test     You want to know whether a program gives the right results,
           or you are grading solutions to an exercise.
  hash     You are studying the hash tables of section 6.4, with the book's
           programs or your own.

To try a command without a file, give it the name of a shipped program, such as `sort`. \
`mixlab programs` lists the names, and `mixlab COMMAND --help` explains a command.

Exit codes:
  0  success: no claim was found to be wrong
  1  the input was refused, or a file could not be read or written
  2  the command line is wrong
  3  a machine fault, a limit or a signal stopped the run
  4  a claim is wrong, or a test case failed

Examples:
  mixlab run hello
  mixlab check sort
  mixlab hash")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Assemble and run a program
    Run(run::Args),
    /// Assemble a program without running it, and print its listing, symbols or card deck
    Asm(asm::Args),
    /// Check the frequencies and timing formulas that are written in a program
    Check(check::Args),
    /// Derive a program's frequencies and timing formula
    Analyze(analyze::Args),
    /// Measure a program's minimum, average and maximum time over many inputs
    Measure(measure::Args),
    /// Step through a program, forward and backward
    Debug(debug::Args),
    /// Run the hashing programs of TAOCP 6.4, and compare them with the book's formulas
    Hash(hash::Args),
    /// Reproduce a published table or figure about hashing, by measurement
    Study(study::Args),
    /// Test programs against their own test cases, or grade them against shared cases
    Test(test::Args),
    /// Format source files in the book's columns
    Fmt(fmt::Args),
    /// Start the language server (LSP) for an editor
    #[command(
        after_help = "An editor starts this command, and talks to it on standard input and output.\n\n\
                      Example:\n  mixlab lsp"
    )]
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Start the debug adapter (DAP) for an editor
    #[command(
        after_help = "An editor starts this command, and talks to it on standard input and output.\n\n\
                      Example:\n  mixlab dap"
    )]
    Dap,
    /// List the programs that are shipped with mixlab, or print one of them
    Programs(install::Programs),
    /// Print a tab-completion script for a shell
    Completions(install::Completions),
    /// Print the man page
    #[command(after_help = "Example:\n  mixlab man > mixlab.1")]
    Man,
}

impl Command {
    /// Runs the command. Returns its result, and whether an error must also be printed as JSON.
    fn run(&self) -> (CommandResult, bool) {
        match self {
            Command::Run(args) => (run::run(args), args.json),
            Command::Asm(args) => (asm::run(args), args.json),
            Command::Check(args) => (check::run(args), args.json),
            Command::Analyze(args) => (analyze::run(args), args.json),
            Command::Measure(args) => (measure::run(args), args.json),
            Command::Debug(args) => (debug::run(args), false),
            Command::Study(args) => (study::run(args), args.json),
            Command::Test(args) => (test::run(args), args.json),
            Command::Fmt(args) => (fmt::run(args), false),
            Command::Lsp { .. } => (lsp::run(), false),
            Command::Dap => (dap::run(), false),
            Command::Programs(args) => (install::programs(args), false),
            Command::Completions(args) => (install::completions(args, Cli::command()), false),
            Command::Man => (install::man(Cli::command()), false),
            Command::Hash(args) => (hash::run(args), args.json),
        }
    }
}

/// Runs the command that this process's arguments name.
pub fn main() -> ExitCode {
    /// The stack size that Linux gives the main thread. Windows gives it only 1 MiB.
    const STACK_BYTES: usize = 8 << 20;
    let arguments: Vec<OsString> = std::env::args_os().collect();
    if !cfg!(windows) {
        return run_command(&arguments);
    }
    let thread = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || run_command(&quotes::unquote(&arguments)));
    match thread.map(JoinHandle::join) {
        Ok(ended) => ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => {
            ExitCode::from(CommandError::refused(format!("cannot start: {error}")).report(false) as u8)
        }
    }
}

/// Adds a tip to the error for a flag that only other commands have, or for a range after `--trace`.
fn with_tip(mut error: clap::Error, arguments: &[OsString]) -> clap::Error {
    let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidArg) else { return error };
    if error.kind() != ErrorKind::UnknownArgument {
        return error;
    }
    let cli = Cli::command();
    let owners = cli
        .get_subcommands()
        .filter(|command| find_flag(command, word).is_some_and(|flag| !flag.is_hide_set()));
    let owners: Vec<&str> = owners.map(clap::Command::get_name).collect();
    let tip = if !owners.is_empty() {
        format!("the commands that have {word} are: {}", owners.join(", "))
    } else if arguments.windows(2).any(|pair| pair[0] == "--trace" && pair[1] == **word) {
        "to trace a range, write --trace=RANGE with no space".into()
    } else {
        return error;
    };
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}

fn run_command(arguments: &[OsString]) -> ExitCode {
    let cli = Cli::try_parse_from(arguments).unwrap_or_else(|error| with_tip(error, arguments).exit());
    let (result, json) = cli.command.run();
    let exit: Exit = result.unwrap_or_else(|failure| failure.report(json));
    ExitCode::from(exit as u8)
}
