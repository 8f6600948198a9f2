//! Running one program to its end, with its units connected to files and the standard streams.

use std::collections::BTreeMap;
use std::path::Path;

use super::building::{self, OnFailure};
use super::host::connections::{Connections, Printing, Spool};
use super::host::exit::Exit;
use super::host::failure::{CommandError, CommandResult};
use super::host::output::{self, print_to_stderr};
use super::host::source::Loaded;
use super::host::units::Units;
use super::host::{files, signals, stdin, writing};
use super::options::RunFlags;
use crate::machine::Machine;
use crate::machine::devices::{CARD_PUNCH, CARD_READER, TYPEWRITER};
use crate::report::run::RunReport;
use crate::run::explain::{Explanation, StoppedMachine};
use crate::run::{self, End, Limits, Observer, Transcript};
use crate::text::{counted, listed};
use crate::trial::building::RunPurpose;
use crate::trial::settings::Settings;

/// How a run ended.
pub struct RunEnding {
    pub end: End,
    /// What interrupted the run, if that was a signal or a closed pipe.
    pub interruption: Option<&'static str>,
    /// Whether to end without a message: the reader closed the pipe, and no file is left incomplete.
    pub is_quiet: bool,
}

impl RunEnding {
    pub fn exit(&self) -> Exit {
        if self.end.is_finished() || self.is_quiet { Exit::Done } else { Exit::Fault }
    }
}

pub struct RunSession<'a> {
    pub loaded: &'a Loaded,
    pub machine: Machine,
    /// What the run is for.
    pub purpose: RunPurpose,
    /// The machine before the runs of `--setup` and `--insert`, if either flag is given.
    machine_before_setup: Option<Machine>,
    connections: Connections<'a>,
    flags: &'a RunFlags,
    has_io_timing: bool,
}

impl<'a> RunSession<'a> {
    pub fn new(
        loaded: &'a Loaded,
        settings: &Settings,
        flags: &'a RunFlags,
        printing: Printing,
    ) -> CommandResult<RunSession<'a>> {
        let mut machine = settings.load(&loaded.program).map_err(CommandError::usage)?;
        let units = Units::bind(&flags.unit, loaded, &mut machine)?;
        let machine_before_setup = settings.builds().then(|| machine.clone());
        let purpose = building::build(loaded, settings, &flags.machine, &mut machine, OnFailure::Refuse)?;
        Ok(RunSession {
            loaded,
            machine,
            purpose,
            machine_before_setup,
            connections: Connections::new(loaded, units, printing),
            flags,
            has_io_timing: settings.machine.io_timing,
        })
    }

    /// Returns the machine as it was before any run. Do not call this after `run`.
    pub fn initial_machine(&self) -> &Machine {
        self.machine_before_setup.as_ref().unwrap_or(&self.machine)
    }

    pub fn transcript_mut(&mut self) -> &mut Transcript {
        &mut self.connections.transcript
    }

    /// Runs the program, saves the files of its units, and prints an error if the run did not finish.
    pub fn run(&mut self, observer: &mut impl Observer) -> CommandResult<RunEnding> {
        signals::catch();
        let limits = Limits::of_time(self.flags.machine.max_time.unwrap_or(u64::MAX));
        let end = run::run(&mut self.machine, limits, &mut self.connections, observer);
        let ending = match self.connections.failure.take() {
            Some(failure) => Err(failure),
            None => Ok(self.ending(end)),
        };
        let finished = ending.as_ref().is_ok_and(|ending| ending.end.is_finished());
        let saved = std::mem::take(&mut self.connections.units).save(
            &self.machine,
            !finished,
            self.connections.shows_output(),
        );
        let ending = match ending {
            Ok(ending) => ending,
            Err(failure) => {
                return Err(match saved {
                    Ok(()) => failure,
                    Err(save_failure) => failure.combine(save_failure),
                });
            }
        };
        // Even if a file could not be saved, the user must learn whether its new contents are complete.
        if !ending.is_quiet {
            self.warn_of_unread_input();
            self.explain(&ending);
        }
        saved.map(|()| ending)
    }

    fn warn_of_unread_input(&self) {
        let mut named_files = self.flags.unit.iter().map(|(_, path)| path).chain(&self.loaded.path);
        let devices = self.machine.devices();
        let cards_to_boot = self.loaded.deck.as_ref().map_or(0, |deck| deck.cards_read);
        let has_read = devices.cards.lines_read + devices.keyboard.lines_read > cards_to_boot;
        let has_read_own_cards =
            has_read && self.flags.unit.iter().all(|&(unit, _)| unit != CARD_READER && unit != TYPEWRITER);
        if stdin::has_unread_input(has_read_own_cards)
            && !named_files.any(|path| writing::is_same_file(path, Path::new("-")) && !files::is_stdin(path))
        {
            output::warn(match (has_read, has_read_own_cards) {
                (false, _) => {
                    "standard input was not read: the program read nothing from the card reader \
                     (unit 16) or the typewriter (unit 19)"
                }
                (true, true) if self.loaded.deck.is_none() => {
                    "standard input was not read: the cards came from the text after END; to read them \
                     from standard input, add --unit 16=-"
                }
                (true, _) => "standard input was not read: the program's input came from a file",
            });
        }
    }

    fn ending(&self, end: End) -> RunEnding {
        if !matches!(end, End::Interrupted | End::Waiting(_)) {
            return RunEnding { end, interruption: None, is_quiet: false };
        }
        // Only `mixlab run` may end quietly. The other commands discard the program's output, and an early
        // end leaves their verdict incomplete.
        let is_quiet = output::is_closed()
            && !matches!(self.connections.printing, Printing::Discarded)
            && !self.connections.units.has_files_to_write(&self.machine);
        let interruption = signals::take().or(Some("interrupted by a closed pipe"));
        RunEnding { end: End::Interrupted, interruption, is_quiet }
    }

    fn stopped_machine(&self) -> StoppedMachine<'_> {
        StoppedMachine { program: &self.loaded.program, machine: &self.machine }
    }

    fn explain(&self, ending: &RunEnding) {
        let (messages, program) = (self.loaded.messages(), &self.loaded.program);
        if !self.connections.unreported_cells.is_empty() {
            let places = counted(self.connections.unreported_cells.len(), "more place", "more places");
            output::warn(&format!(
                "further warnings are not shown; the run continued after similar problems in {places}: {}",
                listed("cell", &self.connections.unreported_cells)
            ));
        }
        if let Some((cell, message, help)) = self.stopped_machine().untested_division() {
            let explanation = Explanation { notes: Vec::new(), help: vec![help.to_owned()] };
            print_to_stderr(&(messages.at_cell(program, cell, false, &message, &explanation) + "\n"));
        }
        let (here, explanation) = (self.machine.location(), self.stopped_machine().explain(&ending.end));
        print_to_stderr(&match &ending.end {
            End::Halted | End::Exited => return,
            End::Fault(fault) => messages.fault(program, fault, &explanation),
            _ => {
                let limit =
                    format!("the time limit of {}u was reached", self.flags.machine.max_time.unwrap_or(0));
                let message = format!("{} at cell {here}", ending.interruption.unwrap_or(&limit));
                messages.at_cell(program, here, true, &message, &explanation)
            }
        });
    }

    pub fn report<'b>(&'b self, ending: &'b RunEnding) -> RunReport<'b> {
        let is_punch_bound = self.flags.unit.iter().any(|&(unit, _)| unit == CARD_PUNCH);
        RunReport {
            stopped_machine: self.stopped_machine(),
            end: &ending.end,
            wait: self.has_io_timing.then(|| self.machine.wait()),
            loader_time: self.loaded.deck.as_ref().and_then(|deck| deck.loader_time),
            lost_cards: if is_punch_bound {
                None
            } else {
                self.connections.line_counts.get(&CARD_PUNCH).copied()
            },
        }
    }

    /// Returns the output lines of each unit, if they were captured.
    pub fn spools(&self) -> Option<&BTreeMap<u8, Spool>> {
        if let Printing::Captured(spools) = &self.connections.printing { Some(spools) } else { None }
    }
}
