//! Running one program to its end, with its units connected to the world.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::Path;

use serde_json::{Value, json};
use tempfile::SpooledTempFile;

use super::failure::{Exit, Failure, Outcome};
use super::output::{self, complain};
use super::printout::Printout;
use super::source::Loaded;
use super::stdin::{self, Input};
use super::units::{self, Units};
use super::{files, signals, writing};
use crate::cli::options::RunFlags;
use crate::isa::{Address, Register};
use crate::machine::devices::{CARD_PUNCH, CARD_READER, Output, TYPEWRITER};
use crate::machine::{Cause, Machine, Stop, comparison_name, overflow_name};
use crate::run::explain::{Explanation, Scene};
use crate::text::{counted, listed};
use crate::view;

/// Sees every instruction, at the price of the fast engine.
pub trait Observer {
    /// Must execute one step of the machine.
    fn step(&mut self, machine: &mut Machine) -> io::Result<Result<(), Stop>>;

    /// Called before anything else is printed.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// False once nobody reads what it prints.
    fn has_reader(&self) -> bool {
        true
    }
}

/// Where the lines of an output unit go if it has no file.
pub enum Printing {
    Stdout,
    /// For each unit, its lines as the inside of a JSON array. Past 1 MiB they go to a nameless
    /// temporary file, so that printing for ever takes constant memory.
    Json(BTreeMap<u8, BufWriter<SpooledTempFile>>),
    Nowhere,
}

/// How a run ended.
pub struct Ending {
    pub stop: Stop,
    /// What cut it short, if the limit was a signal or a closed pipe.
    pub interruption: Option<&'static str>,
    /// Its reader has seen enough, and no file is the worse for that: there is nothing to say.
    pub is_quiet: bool,
}

impl Ending {
    pub fn exit(&self) -> Exit {
        if self.stop == Stop::Halted || self.is_quiet { Exit::Done } else { Exit::Fault }
    }

    pub fn status(&self) -> &'static str {
        match self.stop {
            Stop::Halted => "halted",
            Stop::Fault(_) => "fault",
            _ => "limit",
        }
    }
}

pub struct Session<'a> {
    pub loaded: &'a Loaded,
    pub machine: Machine,
    pub printing: Printing,
    units: Units,
    /// How many lines each unit has written.
    lines: BTreeMap<u8, u64>,
    /// What the machine has let pass: the causes that have had a warning, and the other places.
    mentioned: Vec<Cause>,
    unmentioned: Vec<Address>,
    flags: &'a RunFlags,
}

impl<'a> Session<'a> {
    pub fn new(loaded: &'a Loaded, flags: &'a RunFlags, printing: Printing) -> Outcome<Session<'a>> {
        let mut machine = flags.machine.load(&loaded.program)?;
        let units = Units::bind(&flags.unit, loaded, &mut machine)?;
        let (lines, mentioned, unmentioned) = Default::default();
        Ok(Session { loaded, machine, printing, units, lines, mentioned, unmentioned, flags })
    }

    /// Runs the program, saves its tapes and disks, and says so if it ended badly.
    pub fn run(&mut self, observer: Option<&mut dyn Observer>) -> Outcome<Ending> {
        signals::catch();
        let ending = self.drive(observer);
        let finished = matches!(ending, Ok(Ending { stop: Stop::Halted, .. }));
        std::mem::take(&mut self.units).save(&self.machine, !finished, self.shows_output())?;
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

    fn shows_output(&self) -> bool {
        matches!(self.printing, Printing::Stdout)
    }

    fn drive(&mut self, mut observer: Option<&mut dyn Observer>) -> Outcome<Ending> {
        let limit = self.flags.machine.max_time.unwrap_or(u64::MAX);
        loop {
            let stop = match &mut observer {
                Some(observer) => observe_awhile(&mut self.machine, *observer, limit)?,
                None => self.machine.run_awhile(limit),
            };
            self.deliver()?;
            self.mention_tolerated();
            let is_unread =
                output::is_closed() || observer.as_ref().is_some_and(|observer| !observer.has_reader());
            match stop {
                None => {}
                Some(Stop::NeedsInput(_)) if is_unread => {}
                Some(Stop::NeedsInput(unit)) => self.supply(unit)?,
                Some(stop) => return Ok(Ending { stop, interruption: None, is_quiet: false }),
            }
            let interruption = signals::take().or(is_unread.then_some("interrupted by a closed pipe"));
            if interruption.is_some() {
                // Only `run` has no verdict that an early end would leave open.
                let is_quiet = is_unread
                    && !matches!(self.printing, Printing::Nowhere)
                    && !self.units.has_files_to_write(&self.machine);
                return Ok(Ending { stop: Stop::Limit, interruption, is_quiet });
            }
        }
    }

    /// Gives a unit its next line, or the news that there is none.
    fn supply(&mut self, unit: u8) -> Outcome<()> {
        let printouts = &mut self.units.printouts;
        if let Some(at) = printouts.iter().position(|file| file.unit == unit && file.may_be_input()) {
            let file = printouts.remove(at);
            units::feed_file(unit, &file.destination.path, &mut self.machine)?;
            return file.give_up(self.shows_output());
        }
        match stdin::next_line()? {
            Input::Line(line) => self.machine.feed(unit, &line),
            Input::End => units::end_input(unit, &self.loaded.program, &mut self.machine),
            Input::Interrupted => {}
        }
        Ok(())
    }

    fn deliver(&mut self) -> Outcome<()> {
        let (mut stdout, shows) = (String::new(), self.shows_output());
        for Output { unit, line } in std::mem::take(&mut self.machine.devices_mut().output) {
            let earlier = self.lines.entry(unit).or_default();
            let binding = self.units.printouts.iter_mut().find(|file| file.unit == unit);
            let text = match &line {
                Some(line) => format!("{line}\n"),
                // The first page needs no form feed, and a terminal has no pages.
                None if *earlier == 0 => continue,
                None if binding.is_none() && io::stdout().is_terminal() => "\n".into(),
                None => "\x0c".into(),
            };
            if let (Printing::Json(spools), Some(line)) = (&mut self.printing, &line) {
                let spool =
                    spools.entry(unit).or_insert_with(|| BufWriter::new(tempfile::spooled_tempfile(1 << 20)));
                write!(spool, "{}{}", if *earlier == 0 { "" } else { "," }, json!(line))?;
            }
            *earlier += u64::from(line.is_some());
            match binding {
                Some(file) if !files::is_stdin(&file.destination.path) => file.write(&text)?,
                None if unit == CARD_PUNCH => {}
                _ if shows => stdout += &text,
                _ => {}
            }
        }
        self.units.printouts.iter_mut().try_for_each(Printout::flush)?;
        let has_more_to_save = !stdout.is_empty() && self.units.has_files_to_write(&self.machine);
        Ok(if has_more_to_save { output::print_unless_signalled(&stdout) } else { output::print(&stdout) }?)
    }

    fn scene(&self) -> Scene<'_> {
        Scene { program: &self.loaded.program, machine: &self.machine }
    }

    fn explain(&self, ending: &Ending) {
        if !self.unmentioned.is_empty() {
            let places = counted(self.unmentioned.len(), "more place", "more places");
            output::warn(&format!(
                "the run went on after the like in {places}: {}",
                listed("cell", &self.unmentioned)
            ));
        }
        if let Some((cell, message, help)) = self.scene().untested_division() {
            let explanation = Explanation { notes: Vec::new(), help: vec![help.to_owned()] };
            complain(&(self.loaded.at_cell(cell, false, &message, &explanation) + "\n"));
        }
        let (here, explanation) = (self.machine.location(), self.scene().explain(&ending.stop));
        complain(&match &ending.stop {
            Stop::Halted => return,
            Stop::Fault(fault) => self.loaded.fault(fault, &explanation),
            _ => {
                let limit =
                    format!("the time limit of {}u was reached", self.flags.machine.max_time.unwrap_or(0));
                let message = format!("{} at cell {here}", ending.interruption.unwrap_or(&limit));
                self.loaded.at_cell(here, true, &message, &explanation)
            }
        });
    }

    /// Warns once for each place where the machine has let something pass, up to a point: a run
    /// through data has thousands, and one needless IOC is like another.
    fn mention_tolerated(&mut self) {
        const MOST: usize = 20;
        for fault in self.machine.take_tolerated() {
            let is_repeat =
                matches!(fault.cause, Cause::BadControl { .. }) && self.mentioned.contains(&fault.cause);
            if is_repeat || self.mentioned.len() == MOST {
                self.unmentioned.push(fault.address);
            } else {
                self.loaded.complain_of_tolerated(&fault);
                self.mentioned.push(fault.cause);
            }
        }
    }

    fn loader_time(&self) -> Option<u64> {
        self.loaded.deck.as_ref()?.loader_time
    }

    /// The closing lines of a run: its length and the registers.
    pub fn summary(&self, ending: &Ending, shows_bytes: bool) -> String {
        let machine = &self.machine;
        let verb = if ending.stop == Stop::Halted { "halted" } else { "stopped" };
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
        if let Some(&cards) = self.lines.get(&CARD_PUNCH).filter(|_| !is_punch_bound) {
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
        let Explanation { notes, help } = self.scene().explain(&ending.stop);
        let help = (!help.is_empty()).then(|| help.join("; "));
        if let Stop::Fault(fault) = &ending.stop {
            let line = self.loaded.program.line_number(fault.address);
            document["fault"] =
                json!({ "address": fault.address, "line": line, "message": fault.to_string(), "help": help });
        }
        if ending.stop != Stop::Halted {
            document["notes"] = json!(notes);
        }
        document
    }

    /// Prints `document`, an object, with the key `output` added.
    pub fn print_with_output(self, document: &Value) -> Result<(), Failure> {
        let mut out = BufWriter::new(output::Stdout);
        let text = document.to_string();
        write!(out, "{},\"output\":{{", &text[..text.len() - 1])?;
        if let Printing::Json(spools) = self.printing {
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

fn observe_awhile(
    machine: &mut Machine,
    observer: &mut dyn Observer,
    limit: u64,
) -> io::Result<Option<Stop>> {
    let mut stop = None;
    for _ in 0..10_000 {
        stop = if machine.time() >= limit { Some(Stop::Limit) } else { observer.step(machine)?.err() };
        if stop.is_some() || !machine.devices().output.is_empty() {
            break;
        }
    }
    observer.flush()?;
    Ok(stop)
}
