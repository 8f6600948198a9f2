//! The output file of the punch, the printer or the typewriter. The file is not truncated until there is a
//! first line to write.

use std::io::{self, BufWriter, Read, Seek, Write};

use tempfile::SpooledTempFile;

use super::failure::CommandResult;
use super::writing::{Destination, WritePurpose};
use super::{content, output};
use crate::asm::UnitUse;
use crate::isa::chars;
use crate::machine::devices::{CARD_PUNCH, TYPEWRITER, unit_name};

enum Lines {
    NoneYet,
    Written(BufWriter<Box<dyn Write>>),
    /// The typewriter's output is buffered until we know that the program will not read the file as input.
    Buffered(BufWriter<SpooledTempFile>),
}

pub struct OutputFile {
    pub unit: u8,
    pub destination: Destination,
    /// Whether the program reads from the unit.
    input_use: UnitUse,
    lines: Lines,
}

impl OutputFile {
    pub fn new(unit: u8, destination: Destination, input_use: UnitUse) -> CommandResult<OutputFile> {
        let file = OutputFile { unit, destination, input_use, lines: Lines::NoneYet };
        if !file.may_be_input() || input_use == UnitUse::Unseen {
            file.check()?;
        }
        Ok(file)
    }

    fn check(&self) -> CommandResult<()> {
        self.destination.check(if self.unit == CARD_PUNCH {
            WritePurpose::Punching
        } else {
            WritePurpose::Printing
        })
    }

    /// Whether the file could still be the typewriter's input: it is not empty, and has not been overwritten.
    pub fn may_be_input(&self) -> bool {
        self.unit == TYPEWRITER && !matches!(self.lines, Lines::Written(_)) && self.destination.has_contents()
    }

    pub fn write(&mut self, text: &str) -> CommandResult<()> {
        let for_mdk =
            content::has_mdk_extension(&self.destination.path).then(|| chars::with_ascii_substitutes(text));
        let text = for_mdk.as_deref().unwrap_or(text);
        let written = match &mut self.lines {
            Lines::Written(file) => file.write_all(text.as_bytes()),
            Lines::Buffered(spool) => spool.write_all(text.as_bytes()),
            Lines::NoneYet => {
                self.lines = if self.may_be_input() {
                    Lines::Buffered(BufWriter::new(tempfile::spooled_tempfile(1 << 20)))
                } else {
                    Lines::Written(BufWriter::new(self.open()?))
                };
                return self.write(text);
            }
        };
        written.map_err(|error| self.destination.failure(&error))
    }

    fn open(&self) -> CommandResult<Box<dyn Write>> {
        self.destination.open().map_err(|error| self.destination.failure(&error))
    }

    pub fn flush(&mut self) -> CommandResult<()> {
        let Lines::Written(file) = &mut self.lines else { return Ok(()) };
        file.flush().map_err(|error| self.destination.failure(&error))
    }

    /// Takes the buffered lines, if there are any.
    fn take_buffered(&mut self) -> io::Result<Option<impl Read + use<>>> {
        let Lines::Buffered(spool) = std::mem::replace(&mut self.lines, Lines::NoneYet) else {
            return Ok(None);
        };
        let mut spool = spool.into_inner().map_err(io::IntoInnerError::into_error)?;
        spool.rewind().map(|()| Some(spool))
    }

    /// Leaves the file unchanged. If `shows_output` is set, the buffered lines go to standard output.
    pub fn leave_file_unchanged(mut self, shows_output: bool) -> CommandResult<()> {
        if let Some(mut buffered) = self.take_buffered()?
            && shows_output
        {
            io::copy(&mut buffered, &mut output::Stdout)?;
        }
        Ok(())
    }

    pub fn finish(mut self, was_cut_short: bool, shows_output: bool) -> CommandResult<()> {
        let name = self.destination.path.display().to_string();
        match self.lines {
            Lines::Written(_) => self.flush(),
            Lines::NoneYet if self.destination.has_contents() => {
                output::warn(&format!(
                    "the program wrote no line to {}, so {name} is left as it was",
                    unit_name(self.unit)
                ));
                Ok(())
            }
            Lines::NoneYet => self.open().map(drop),
            Lines::Buffered(_) if was_cut_short && self.input_use != UnitUse::Unseen => {
                output::warn(&format!(
                    "{name} is left as it was: the run did not finish, and the program might still have \
                     needed the file as input"
                ));
                self.leave_file_unchanged(shows_output)
            }
            Lines::Buffered(_) => {
                self.check()?;
                let Some(mut buffered) = self.take_buffered()? else { return Ok(()) };
                io::copy(&mut buffered, &mut self.open()?)
                    .map(drop)
                    .map_err(|error| self.destination.failure(&error))
            }
        }
    }
}
