//! A program for the debugger, as a command line or an editor names it.

use std::path::PathBuf;

use super::host::failure::Outcome;
use super::host::source::{Loaded, Source};
use super::host::units;
use super::options::RunFlags;
use crate::debugger::Debugger;

#[derive(clap::Args)]
pub struct Debuggee {
    /// MIXAL source, a GNU MDK object, or the name of a shipped program
    pub file: PathBuf,
    /// FILE is a card deck: put it in the card reader and press GO
    #[arg(long)]
    go: bool,
    #[command(flatten)]
    pub flags: RunFlags,
}

impl Debuggee {
    pub fn source(&self) -> Outcome<Source> {
        self.flags.machine.source(&self.file, self.go)
    }

    /// Its warnings are printed. The files of units are read, and never written.
    pub fn load(&self, source: &Source) -> Outcome<Debugger> {
        let flags = &self.flags;
        let loaded = Loaded::from_source(source, &flags.machine.asm_options())?;
        let mut machine = flags.machine.load(&loaded.program)?;
        units::feed_own_cards(&flags.unit, &loaded, &mut machine);
        units::load(&flags.unit, &loaded, &mut machine)?;
        Ok(Debugger::new(loaded.program, machine, flags.machine.max_time.unwrap_or(u64::MAX)))
    }
}
