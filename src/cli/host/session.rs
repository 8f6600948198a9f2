//! Running one program to its end, with its units connected to the world.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::failure::{Exit, Failure, Outcome};
use super::output::{self, complain};
use super::source::Loaded;
use super::units::Units;
use super::world::{Printing, World};
use super::{files, signals, stdin, writing};
use crate::cli::options::RunFlags;
use crate::isa::Register;
use crate::machine::devices::{CARD_PUNCH, CARD_READER, TYPEWRITER};
use crate::machine::{Machine, comparison_name, overflow_name};
use crate::run::explain::{Explanation, Scene};
use crate::run::{self, End, Limits, Observer};
use crate::text::{counted, listed};
use crate::view;

/// How a run ended.
pub struct Ending {
    pub end: End,
    /// What cut it short, if that was a signal or a closed pipe.
    pub interruption: Option<&'static str>,
    /// Its reader has seen enough, and no file is the worse for that: there is nothing to say.
    pub is_quiet: bool,
}

impl Ending {
    pub fn exit(&self) -> Exit {
        if self.end == End::Halted || self.is_quiet { Exit::Done } else { Exit::Fault }
    }

    pub fn status(&self) -> &'static str {
        match self.end {
            End::Halted => "halted",
            End::Fault(_) => "fault",
            _ => "limit",
        }
    }
}

pub struct Session<'a> {
    pub loaded: &'a Loaded,
    pub machine: Machine,
    world: World<'a>,
    flags: &'a RunFlags,
}

impl<'a> Session<'a> {
    pub fn new(loaded: &'a Loaded, flags: &'a RunFlags, printing: Printing) -> Outcome<Session<'a>> {
        let mut machine = flags.machine.load(&loaded.program)?;
        let units = Units::bind(&flags.unit, loaded, &mut machine)?;
        Ok(Session { loaded, machine, world: World::new(loaded, units, printing), flags })
    }

    /// Runs the program, saves its tapes and disks, and says so if it ended badly.
    pub fn run(&mut self, observer: &mut impl Observer) -> Outcome<Ending> {
        signals::catch();
        let limits = Limits::of_time(self.flags.machine.max_time.unwrap_or(u64::MAX));
        let end = run::run(&mut self.machine, limits, &mut self.world, observer);
        let ending = self.world.failure.take().map_or_else(|| Ok(self.ending(end)), Err);
        let finished = matches!(ending, Ok(Ending { end: End::Halted, .. }));
        std::mem::take(&mut self.world.units).save(&self.machine, !finished, self.world.shows_output())?;
        let ending = ending?;
        if !ending.is_quiet {
            self.mention_unread_input();
            self.explain(&ending);
        }
        Ok(ending)
    }

    fn mention_unread_input(&self) {
        let mut named = self.flags.unit.iter().map(|(_, path)| path).chain(&self.loaded.path);
        let devices = self.machine.devices();
        let cards_to_boot = self.loaded.deck.as_ref().map_or(0, |deck| deck.cards_read);
        let has_read = devices.cards.lines_read + devices.keyboard.lines_read > cards_to_boot;
        let is_own =
            has_read && self.flags.unit.iter().all(|&(unit, _)| unit != CARD_READER && unit != TYPEWRITER);
        if stdin::is_passed_over(is_own)
            && !named.any(|path| writing::is_same_file(path, Path::new("-")) && !files::is_stdin(path))
        {
            output::warn(match (has_read, is_own) {
                (false, _) => "standard input was not read: the program took no line from unit 16 or 19",
                (true, true) if self.loaded.deck.is_none() => {
                    "standard input was not read: the cards are the text after END; --unit 16=- reads it instead"
                }
                (true, _) => "standard input was not read: the program's lines came from a file",
            });
        }
    }

    fn ending(&self, end: End) -> Ending {
        if !matches!(end, End::Interrupted | End::Waiting(_)) {
            return Ending { end, interruption: None, is_quiet: false };
        }
        // Only `run` has no verdict that an early end would leave open.
        let is_quiet = output::is_closed()
            && !matches!(self.world.printing, Printing::Nowhere)
            && !self.world.units.has_files_to_write(&self.machine);
        let interruption = signals::take().or(Some("interrupted by a closed pipe"));
        Ending { end: End::Interrupted, interruption, is_quiet }
    }

    fn scene(&self) -> Scene<'_> {
        Scene { program: &self.loaded.program, machine: &self.machine }
    }

    fn explain(&self, ending: &Ending) {
        if !self.world.unmentioned.is_empty() {
            let places = counted(self.world.unmentioned.len(), "more place", "more places");
            output::warn(&format!(
                "the run went on after the like in {places}: {}",
                listed("cell", &self.world.unmentioned)
            ));
        }
        if let Some((cell, message, help)) = self.scene().untested_division() {
            let explanation = Explanation { notes: Vec::new(), help: vec![help.to_owned()] };
            complain(&(self.loaded.at_cell(cell, false, &message, &explanation) + "\n"));
        }
        let (here, explanation) = (self.machine.location(), self.scene().explain(&ending.end));
        complain(&match &ending.end {
            End::Halted => return,
            End::Fault(fault) => self.loaded.fault(fault, &explanation),
            _ => {
                let limit =
                    format!("the time limit of {}u was reached", self.flags.machine.max_time.unwrap_or(0));
                let message = format!("{} at cell {here}", ending.interruption.unwrap_or(&limit));
                self.loaded.at_cell(here, true, &message, &explanation)
            }
        });
    }

    fn loader_time(&self) -> Option<u64> {
        self.loaded.deck.as_ref()?.loader_time
    }

    /// The closing lines of a run: its length and the registers.
    pub fn summary(&self, ending: &Ending, shows_bytes: bool) -> String {
        let machine = &self.machine;
        let verb = if ending.end == End::Halted { "halted" } else { "stopped" };
        let mut text = format!(
            "{verb} after {}u and {}",
            machine.time(),
            counted(machine.instructions(), "instruction", "instructions")
        );
        if self.flags.machine.io_timing {
            text += &format!(", plus {}u waiting for devices", machine.wait());
        }
        if let Some(time) = self.loader_time() {
            text += &format!(", plus {time}u in the loader");
        }
        let program = &self.loaded.program;
        let registers = match shows_bytes {
            true => view::registers(program, machine),
            false => {
                Register::ALL.map(|register| format!("{register}={} ", machine.register(register))).concat()
            }
        };
        let overflow = overflow_name(machine.overflow());
        text += &format!("\n{registers}OV={overflow} CI={}", comparison_name(machine.comparison()));
        for register in [Register::A, Register::X].into_iter().filter(|_| !shows_bytes) {
            text.extend(
                view::used_float(machine.register(register), program)
                    .map(|float| format!("\n{register} is {float}")),
            );
        }
        let is_punch_bound = self.flags.unit.iter().any(|&(unit, _)| unit == CARD_PUNCH);
        if let Some(&cards) = self.world.lines.get(&CARD_PUNCH).filter(|_| !is_punch_bound) {
            text += &format!("\n{} punched; --unit 17=FILE keeps them", counted(cards, "card", "cards"));
        }
        text
    }

    /// The machine's state under the keys of `run --json`, but for `output`.
    pub fn json(&self, ending: &Ending) -> Value {
        let machine = &self.machine;
        let registers = Register::ALL
            .map(|register| (register.name().to_owned(), json!(machine.register(register).to_string())));
        let mut document = json!({
            "status": ending.status(),
            "time": machine.time(),
            "instructions": machine.instructions(),
            "overflow": machine.overflow(),
            "comparison": comparison_name(machine.comparison()),
            "registers": Value::Object(registers.into_iter().collect()),
            "location": machine.location(),
        });
        if self.flags.machine.io_timing {
            document["wait"] = json!(machine.wait());
        }
        if let Some(time) = self.loader_time() {
            document["loader_time"] = json!(time);
        }
        let Explanation { notes, help } = self.scene().explain(&ending.end);
        let help = (!help.is_empty()).then(|| help.join("; "));
        if let End::Fault(fault) = &ending.end {
            let line = self.loaded.program.line_number(fault.address);
            document["fault"] =
                json!({ "address": fault.address, "line": line, "message": fault.to_string(), "help": help });
        }
        if ending.end != End::Halted {
            document["notes"] = json!(notes);
        }
        document
    }

    /// Prints `document`, an object, with the key `output` added.
    pub fn print_with_output(self, document: &Value) -> Result<(), Failure> {
        let mut out = BufWriter::new(output::Stdout);
        let text = document.to_string();
        write!(out, "{},\"output\":{{", &text[..text.len() - 1])?;
        if let Printing::Json(spools) = self.world.printing {
            for (i, (unit, spool)) in spools.into_iter().enumerate() {
                let mut spool = spool.into_inner().map_err(io::IntoInnerError::into_error)?;
                write!(out, "{}\"{unit}\":[", if i == 0 { "" } else { "," })?;
                spool.rewind()?;
                io::copy(&mut spool, &mut out)?;
                write!(out, "]")?;
            }
        }
        writeln!(out, "}}}}")?;
        Ok(out.flush()?)
    }
}
