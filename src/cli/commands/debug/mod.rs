//! `mixlab debug`.

mod draw;
mod prompt;
mod screen;

use std::io::{self, IsTerminal};

use crate::cli::debuggee::Debuggee;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::CommandResult;
use crate::debugger::commands::Console;

#[derive(clap::Args)]
#[command(after_help = "\
On a terminal, the debugger uses the full screen: press ? for help, and q to quit. If standard input is \
a pipe or a file, the debugger reads its commands from there; the command `help` lists them. The files \
of --unit are read, but never written.

Examples:
  mixlab debug sort
  printf 'break PUT\\ncontinue\\nback 2\\nprint rA\\n' | mixlab debug sort")]
pub struct Args {
    /// Use a simple command prompt instead of the full-screen view
    #[arg(long)]
    plain: bool,
    #[command(flatten)]
    debuggee: Debuggee,
}

pub fn run(args: &Args) -> CommandResult {
    let source = args.debuggee.source()?;
    let mut console = Console::new(args.debuggee.load(&source)?.0);
    if !io::stdin().is_terminal() {
        prompt::script(&mut console)?;
    } else if prompt::has_screen() && !args.plain {
        screen::run(&mut console, &source.name)?;
    } else {
        prompt::interactive(console)?;
    }
    prompt::fail_if_terminated().map(|()| Exit::Done)
}
