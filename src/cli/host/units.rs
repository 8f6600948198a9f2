//! Binding units to files.

use std::path::{Path, PathBuf};

use super::failure::{self, CommandError, CommandResult};
use super::output_file::OutputFile;
use super::source::Loaded;
use super::stored::{StoredUnit, unusable_file_error};
use super::writing::{self, Destination, FileRegistry, WritePurpose};
use super::{files, output};
use crate::asm::UnitUse;
use crate::isa::opcodes::Op;
use crate::machine::Machine;
use crate::machine::devices::{CARD_READER, DeviceKind, TYPEWRITER, unit_name};
use crate::run::inputs;
use crate::text;

/// The files that a run may write.
#[derive(Default)]
pub struct Units {
    stored: Vec<StoredUnit>,
    pub output_files: Vec<OutputFile>,
}

/// How a unit uses its file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum UnitRole {
    Input,
    Output,
    Storage,
}

fn role(unit: u8, loaded: &Loaded) -> UnitRole {
    match DeviceKind::of(unit) {
        Some(DeviceKind::Tape | DeviceKind::Disk | DeviceKind::PaperTape) => UnitRole::Storage,
        Some(DeviceKind::CardReader) => UnitRole::Input,
        Some(DeviceKind::Typewriter) if loaded.use_of(Op::In, unit) == UnitUse::Written => UnitRole::Input,
        _ => UnitRole::Output,
    }
}

/// Refuses bindings that conflict with each other or with the program's own file, or whose file cannot be
/// used.
fn check_bindings(bindings: &[(u8, PathBuf)], loaded: &Loaded) -> CommandResult<()> {
    let inputs = FileRegistry::reading(loaded.path.as_deref(), "that is the program's own file");
    let mut units = FileRegistry::default();
    for (i, (unit, path)) in bindings.iter().enumerate() {
        let conflict =
            |why: &str| Err(CommandError::usage(format!("--unit {unit}={}: {why}", path.display())));
        let role = role(*unit, loaded);
        if bindings[..i].iter().any(|(other, _)| other == unit) {
            return conflict(&format!("unit {unit} is already bound to a file"));
        } else if let Some(why) = units.conflict(path) {
            return conflict(why);
        } else if role != UnitRole::Input
            && let Some(why) = inputs.conflict(path)
        {
            return conflict(why);
        } else if role == UnitRole::Storage && (files::is_stdin(path) || writing::is_special_file(path)) {
            return Err(unusable_file_error(*unit, path, "it is not a regular file"));
        } else if !files::folder(path).is_dir() {
            return Err(unusable_file_error(*unit, path, "its folder does not exist"));
        }
        // Several units may share standard output, wherever the shell has sent it.
        match (Destination::new(path).is_standard_stream(), role) {
            (true, UnitRole::Storage) => {
                return conflict("this command's standard output or standard error goes to the same file");
            }
            (true, UnitRole::Output) => {}
            _ => units.add_unit(*unit, path),
        }
    }
    Ok(())
}

/// Loads a file as the entire input of a unit.
pub fn feed_file(unit: u8, path: &Path, machine: &mut Machine) -> CommandResult<()> {
    machine.devices_mut().load(unit, &files::read_text(path)?.text);
    Ok(())
}

/// Loads the input files of the card reader and the typewriter.
fn feed_inputs(bindings: &[(u8, PathBuf)], loaded: &Loaded, machine: &mut Machine) -> CommandResult<()> {
    for (unit, path) in bindings {
        if role(*unit, loaded) == UnitRole::Input && !files::is_stdin(path) {
            feed_file(*unit, path, machine)?;
        }
    }
    Ok(())
}

/// Loads the program's own cards into the card reader. For a booted deck these are the remaining cards, which
/// come before the cards of any file. Otherwise they are the text after END.
pub fn feed_own_cards(bindings: &[(u8, PathBuf)], loaded: &Loaded, machine: &mut Machine) {
    let (program, devices) = (&loaded.program, machine.devices_mut());
    if let Some(deck) = &loaded.deck {
        text::lines(&deck.cards).for_each(|card| devices.feed(CARD_READER, &deck.cards[card]));
        devices.cards.lines_read = deck.cards_read;
    } else if !inputs::has_own_cards(program) {
        // If the text after END looks like source, it is used as cards only when standard input is empty.
    } else if bindings.iter().any(|&(unit, _)| unit == CARD_READER) {
        output::warn("the cards after END are not used, because --unit 16 supplies the cards");
    } else {
        inputs::load_own_cards(program, machine);
    }
}

/// Loads the machine's units from their files, for a command that never writes them.
pub fn load(bindings: &[(u8, PathBuf)], loaded: &Loaded, machine: &mut Machine) -> CommandResult<()> {
    check_bindings(bindings, loaded)?;
    for (unit, path) in bindings {
        match role(*unit, loaded) {
            UnitRole::Storage => drop(StoredUnit::load(*unit, Destination::new(path), None, machine)?),
            UnitRole::Output
                if *unit == TYPEWRITER
                    && loaded.use_of(Op::In, *unit) == UnitUse::Possible
                    && path.is_file() =>
            {
                feed_file(*unit, path, machine)?;
            }
            UnitRole::Output if !files::is_stdin(path) => output::warn(&format!(
                "this command does not write the files of units, so {} gets nothing from {}; use \
                 `mixlab run` to write it",
                path.display(),
                unit_name(*unit)
            )),
            _ => {}
        }
    }
    feed_inputs(bindings, loaded, machine)
}

impl Units {
    /// Loads the machine's units, and locks the files that the program may write. Fails if such a file cannot
    /// be written. Nothing is written yet.
    pub fn bind(bindings: &[(u8, PathBuf)], loaded: &Loaded, machine: &mut Machine) -> CommandResult<Units> {
        check_bindings(bindings, loaded)?;
        feed_own_cards(bindings, loaded, machine);
        feed_inputs(bindings, loaded, machine)?;
        let mut units = Units::default();
        let mut to_lock = Vec::new();
        for (unit, path) in bindings {
            let destination = Destination::new(path);
            match (role(*unit, loaded), loaded.use_of(Op::Out, *unit)) {
                (UnitRole::Input, _) => {}
                (UnitRole::Output, _) => units.output_files.push(OutputFile::new(
                    *unit,
                    destination,
                    loaded.use_of(Op::In, *unit),
                )?),
                (UnitRole::Storage, UnitUse::Written) => {
                    destination.check(WritePurpose::Update)?;
                    to_lock.push((*unit, destination));
                }
                (UnitRole::Storage, UnitUse::Possible) if destination.check(WritePurpose::Update).is_ok() => {
                    to_lock.push((*unit, destination));
                }
                (UnitRole::Storage, _) => {
                    units.stored.push(StoredUnit::load(*unit, destination, None, machine)?)
                }
            }
        }
        let locks =
            writing::lock_all(&to_lock.iter().map(|(_, destination)| destination).collect::<Vec<_>>())?;
        for ((unit, destination), lock) in to_lock.into_iter().zip(locks) {
            units.stored.push(StoredUnit::load(unit, destination, Some(lock), machine)?);
        }
        Ok(units)
    }

    /// Whether stopping the run early could leave a file incomplete.
    pub fn has_files_to_write(&self, machine: &Machine) -> bool {
        self.stored.iter().any(|stored| stored.is_locked() || stored.has_changed(machine))
            || self.output_files.iter().any(|file| file.destination.file().is_some())
    }

    /// Writes all remaining output, and releases the locks. An error in one file does not stop the others
    /// from being saved. `shows_output` is whether output without a file goes to standard output.
    pub fn save(mut self, machine: &Machine, was_cut_short: bool, shows_output: bool) -> CommandResult<()> {
        // Save the locked files first. To avoid a deadlock, a run must not hold one lock while it waits for
        // another.
        self.stored.sort_by_key(|stored| !stored.is_locked());
        let stored = self.stored.into_iter().map(|stored| stored.save(machine, was_cut_short));
        let printed = self.output_files.into_iter().map(|file| file.finish(was_cut_short, shows_output));
        failure::combine_errors(stored.chain(printed))
    }
}
