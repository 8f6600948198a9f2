//! What a running program's units are connected to: files, standard input and standard output.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, Seek, Write};

use serde::ser::{Error, Serialize, SerializeSeq, Serializer};
use tempfile::SpooledTempFile;

use super::failure::{CommandError, CommandResult};
use super::output_file::OutputFile;
use super::source::Loaded;
use super::stdin::{self, StdinRead};
use super::units::{self, Units};
use super::{files, output, signals};
use crate::isa::Address;
use crate::machine::devices::{CARD_PUNCH, OutputLine};
use crate::machine::{FaultCause, Machine};
use crate::run::{Host, Transcript, inputs};

/// Where the lines of an output unit go if it has no file.
pub enum Printing {
    Stdout,
    /// Stored by unit number, for the JSON output.
    Captured(BTreeMap<u8, Spool>),
    Discarded,
}

/// The captured lines of one unit. Beyond 1 MiB they go to an unnamed temporary file, so a program that
/// prints forever uses constant memory.
pub struct Spool(RefCell<BufWriter<SpooledTempFile>>);

impl Default for Spool {
    fn default() -> Spool {
        Spool(BufWriter::new(tempfile::spooled_tempfile(1 << 20)).into())
    }
}

impl Serialize for Spool {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut file = self.0.borrow_mut();
        file.rewind().map_err(S::Error::custom)?;
        let mut list = serializer.serialize_seq(None)?;
        for line in BufReader::new(file.get_mut()).lines() {
            list.serialize_element(&line.map_err(S::Error::custom)?)?;
        }
        list.end()
    }
}

pub struct Connections<'a> {
    loaded: &'a Loaded,
    pub units: Units,
    pub printing: Printing,
    pub transcript: Transcript,
    /// How many lines each unit has written.
    pub line_counts: BTreeMap<u8, u64>,
    /// The causes of the tolerated faults that got a warning.
    warned_causes: Vec<FaultCause>,
    /// The cells of the tolerated faults that got no warning of their own.
    pub unreported_cells: Vec<Address>,
    /// The error from reading or writing a file, if any. It ends the run.
    pub failure: Option<CommandError>,
}

impl Host for Connections<'_> {
    fn take_output(&mut self, machine: &mut Machine) {
        if self.failure.is_none() {
            self.failure = self.write_output(machine).err();
            self.warn_of_tolerated_faults(machine);
        }
    }

    fn supply(&mut self, unit: u8, machine: &mut Machine) -> bool {
        if self.should_continue() {
            self.failure = self.feed(unit, machine).err();
        }
        self.should_continue()
    }

    fn should_continue(&mut self) -> bool {
        self.failure.is_none() && !output::is_closed() && signals::pending().is_none()
    }
}

impl<'a> Connections<'a> {
    pub fn new(loaded: &'a Loaded, units: Units, printing: Printing) -> Connections<'a> {
        let (transcript, line_counts, warned_causes, unreported_cells) = Default::default();
        Connections {
            loaded,
            units,
            printing,
            transcript,
            line_counts,
            warned_causes,
            unreported_cells,
            failure: None,
        }
    }

    pub fn shows_output(&self) -> bool {
        matches!(self.printing, Printing::Stdout)
    }

    /// Gives a unit its next line of input, or tells the unit that its input has ended.
    fn feed(&mut self, unit: u8, machine: &mut Machine) -> CommandResult<()> {
        let output_files = &mut self.units.output_files;
        if let Some(index) = output_files.iter().position(|file| file.unit == unit && file.may_be_input()) {
            let file = output_files.remove(index);
            units::feed_file(unit, &file.destination.path, machine)?;
            return file.leave_file_unchanged(self.shows_output());
        }
        match stdin::next_line()? {
            StdinRead::Line(line) => machine.feed(unit, &line),
            StdinRead::End => inputs::end_input(unit, &self.loaded.program, machine),
            StdinRead::Interrupted => {}
        }
        Ok(())
    }

    fn write_output(&mut self, machine: &mut Machine) -> CommandResult<()> {
        let (mut stdout, shows_output) = (String::new(), self.shows_output());
        self.transcript.add(&machine.devices().output);
        for OutputLine { unit, line } in std::mem::take(&mut machine.devices_mut().output) {
            let lines_so_far = self.line_counts.entry(unit).or_default();
            let binding = self.units.output_files.iter_mut().find(|file| file.unit == unit);
            let text = match &line {
                Some(line) => format!("{line}\n"),
                // The first page needs no form feed, and a terminal has no pages.
                None if *lines_so_far == 0 => continue,
                None if binding.is_none() && io::stdout().is_terminal() => "\n".into(),
                None => "\x0c".into(),
            };
            if let (Printing::Captured(spools), Some(line)) = (&mut self.printing, &line) {
                writeln!(spools.entry(unit).or_default().0.get_mut(), "{line}")?;
            }
            *lines_so_far += u64::from(line.is_some());
            match binding {
                Some(file) if !files::is_stdin(&file.destination.path) => file.write(&text)?,
                None if unit == CARD_PUNCH => {}
                _ if shows_output => stdout += &text,
                _ => {}
            }
        }
        self.units.output_files.iter_mut().try_for_each(OutputFile::flush)?;
        let has_more_to_save = !stdout.is_empty() && self.units.has_files_to_write(machine);
        Ok(if has_more_to_save { output::print_unless_signalled(&stdout) } else { output::print(&stdout) }?)
    }

    /// Warns once for each cell where the machine tolerated a fault. The warnings are limited, because a run
    /// that executes data can have thousands. Meaningless IOCs with the same cause share one warning.
    fn warn_of_tolerated_faults(&mut self, machine: &mut Machine) {
        const MAX_WARNINGS: usize = 20;
        for fault in machine.take_tolerated() {
            let is_repeat = matches!(fault.cause, FaultCause::BadControl { .. })
                && self.warned_causes.contains(&fault.cause);
            if is_repeat || self.warned_causes.len() == MAX_WARNINGS {
                self.unreported_cells.push(fault.address);
            } else {
                self.loaded.warn_of_tolerated_fault(&fault);
                self.warned_causes.push(fault.cause);
            }
        }
    }
}
