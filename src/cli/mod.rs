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

use clap::{CommandFactory, Parser, Subcommand};

use commands::{analyze, asm, check, dap, debug, fmt, hash, install, lsp, measure, run, study, test};
use host::exit::Exit;
use host::failure::{CommandError, CommandResult};
use host::quotes;

#[derive(Parser)]
#[command(name = "mixlab", bin_name = "mixlab", version, max_term_width = 100)]
#[command(about = "Assemble and run programs for Knuth's MIX, and check their analyses against a run")]
#[command(after_help = "\
Exit codes:
  0  done, and everything holds
  1  input refused or unreadable
  2  wrong usage
  3  machine fault, or a limit reached
  4  a measurement contradicts a claim

Example:
  mixlab hash")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Assemble and run a program
    Run(run::Args),
    /// Assemble only: print a listing, the symbols or a card deck
    Asm(asm::Args),
    /// Run a program, and hold the measured counts against its frequencies and formulas
    Check(check::Args),
    /// Derive a program's frequencies and timing formula from a run
    Analyze(analyze::Args),
    /// Run a program on all its inputs: the least, average and greatest time, and how they grow
    Measure(measure::Args),
    /// Step through a program, forward and back
    Debug(debug::Args),
    /// Run the hashing programs of TAOCP 6.4, measured beside predicted
    Hash(hash::Args),
    /// Reproduce a published table or figure by measurement
    Study(study::Args),
    /// Run the cases and claims in files, or hold files to one set of cases
    Test(test::Args),
    /// Lay source out in the book's columns
    Fmt(fmt::Args),
    /// Serve an editor, on standard input and output
    #[command(after_help = "Example:\n  mixlab lsp")]
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Serve an editor's debugger, on standard input and output
    #[command(after_help = "Example:\n  mixlab dap")]
    Dap,
    /// List the shipped programs, or print one
    Programs(install::Programs),
    /// Print completions for a shell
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

fn run_command(arguments: &[OsString]) -> ExitCode {
    let (result, json) = Cli::parse_from(arguments).command.run();
    let exit: Exit = result.unwrap_or_else(|failure| failure.report(json));
    ExitCode::from(exit as u8)
}
