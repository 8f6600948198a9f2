//! `mixlab debug`.

mod draw;
mod prompt;
mod screen;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use crate::cli::host::exit::Exit;
use crate::cli::host::failure::Outcome;
use crate::cli::host::source::Loaded;
use crate::cli::host::units;
use crate::cli::options::RunFlags;
use crate::debugger::Debugger;
use crate::debugger::commands::Console;

#[derive(clap::Args)]
#[command(after_help = "\
On a terminal this is a full screen; from a pipe it reads commands, and `help` lists them. Files \
bound with --unit are read but never written.

Example:
  printf 'break PUT\\ncontinue\\nback 2\\nprint rA\\n' | mixlab debug sort")]
pub struct Args {
    /// MIXAL source, a GNU MDK object, or the name of a shipped program
    file: PathBuf,
    /// Use a prompt, not the full screen
    #[arg(long)]
    plain: bool,
    /// FILE is a card deck: put it in the card reader and press GO
    #[arg(long)]
    go: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(args: &Args) -> Outcome {
    let loaded = args.flags.machine.program(&args.file, args.go)?;
    let mut machine = args.flags.machine.load(&loaded.program)?;
    units::feed_own_cards(&args.flags.unit, &loaded, &mut machine);
    units::load(&args.flags.unit, &loaded, &mut machine)?;
    let Loaded { name, program, .. } = loaded;
    let mut console =
        Console::new(Debugger::new(program, machine, args.flags.machine.max_time.unwrap_or(u64::MAX)));
    match io::stdin().is_terminal() {
        true if prompt::has_screen() && !args.plain => screen::run(&mut console, &name)?,
        true => prompt::interactive(console)?,
        false => prompt::script(&mut console)?,
    }
    prompt::heed_signal().map(|()| Exit::Done)
}
