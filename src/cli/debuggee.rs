//! The program to debug and its flags, as given on the command line or by an editor.

use std::path::PathBuf;

use clap::{Args, FromArgMatches};

use super::building::{self, OnFailure};
use super::host::failure::{CommandError, CommandResult};
use super::host::source::Source;
use super::host::{files, units, writing};
use super::options::RunFlags;
use crate::asm::AsmOptions;
use crate::debugger::Debugger;

#[derive(clap::Args)]
pub struct Debuggee {
    /// A MIXAL source file, a GNU MDK object, or the name of a shipped program
    pub file: PathBuf,
    /// Boot FILE as a card deck, as MIX's GO button does (`mixlab asm --deck` makes a deck)
    #[arg(long)]
    go: bool,
    #[command(flatten)]
    pub flags: RunFlags,
}

impl Debuggee {
    /// Returns the clap definition of these flags.
    pub fn command() -> clap::Command {
        Debuggee::augment_args(clap::Command::new("mixlab").no_binary_name(true).disable_help_flag(true))
    }

    /// Parses the flags that an editor sends. Only regular files are accepted, because the server's standard
    /// input carries the editor's messages and must not be read as a file.
    pub fn from_editor(file: PathBuf, flags: &[String]) -> CommandResult<Debuggee> {
        let words = ["FILE"].into_iter().chain(flags.iter().map(String::as_str));
        let debuggee = Debuggee::command()
            .try_get_matches_from(words)
            .and_then(|words| Debuggee::from_arg_matches(&words));
        let debuggee = debuggee.map_err(|error| {
            let text = error.to_string();
            let lines = text.lines().take_while(|line| !line.starts_with("Usage:"));
            let relevant = lines.map(str::trim).filter(|line| !line.is_empty() && !line.contains("'-- "));
            CommandError::usage(relevant.collect::<Vec<_>>().join("; ").trim_start_matches("error: "))
        })?;
        let units = debuggee.flags.unit.iter().map(|(_, path)| path);
        let is_unusable = |path: &&PathBuf| files::is_stdin(path) || writing::is_special_file(path);
        if let Some(path) = units.chain([&file]).find(is_unusable) {
            return Err(files::cannot("use", path, "it is not a regular file"));
        }
        Ok(Debuggee { file, ..debuggee })
    }

    pub fn source(&self) -> CommandResult<Source> {
        self.flags.machine.read_source(&self.file, self.go)
    }

    /// Loads the program into a debugger, and prints its warnings. Also returns the options with which it was
    /// assembled. The files of units are read, but never written.
    pub fn load(&self, source: &Source) -> CommandResult<(Debugger, AsmOptions)> {
        let flags = &self.flags;
        let (loaded, settings) = flags.machine.load_program(source)?;
        let mut machine = settings.load(&loaded.program).map_err(CommandError::usage)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        building::build(&loaded, &settings, &flags.machine, &mut machine, OnFailure::WarnAndRewind)?;
        Ok((Debugger::new(loaded.program, machine, flags.machine.max_time.unwrap_or(u64::MAX)), settings.asm))
    }
}
