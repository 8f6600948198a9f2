//! Tapes, disks and paper tapes: files that are read before a run, and replaced after it if the
//! program changed them.

use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;
use std::sync::Arc;

use super::failure::{CommandError, CommandResult};
use super::lock::Lock;
use super::writing::{Destination, WritePurpose};
use super::{content, files, output, replace};
use crate::isa::chars;
use crate::machine::Machine;
use crate::machine::devices::{DeviceKind, Medium, unit_name};
use crate::machine::image::{self, Format};
use crate::text::{self, TextFormat};

/// What the unit held before the run.
enum Contents {
    Blocks(Arc<Medium>, DeviceKind, Format),
    /// The lines of a paper tape, with the file's text format and its line ending.
    Lines(Arc<Vec<String>>, TextFormat, String),
}

pub struct StoredUnit {
    unit: u8,
    destination: Destination,
    /// Held from reading to saving, if the program might write to the unit.
    lock: Option<Lock>,
    before: Contents,
    /// A hash of the bytes that were read, to detect a change by a process that does not take the lock.
    fingerprint: u64,
}

pub fn unusable_file_error(unit: u8, path: &Path, why: &str) -> CommandError {
    CommandError::refused(format!("cannot use {} for {}: {why}", path.display(), unit_name(unit)))
}

fn read(destination: &Destination, lock: Option<&Lock>, limit: usize) -> CommandResult<Vec<u8>> {
    match lock {
        Some(lock) => files::read_from(lock.reader(), &destination.path, limit),
        None if destination.path.exists() => files::read(&destination.path, limit),
        None => Ok(Vec::new()),
    }
}

impl StoredUnit {
    /// Puts the file's contents on the machine's unit.
    pub fn load(
        unit: u8,
        destination: Destination,
        lock: Option<Lock>,
        machine: &mut Machine,
    ) -> CommandResult<StoredUnit> {
        let path = &destination.path;
        let Some(kind @ (DeviceKind::Tape | DeviceKind::Disk)) = DeviceKind::of(unit) else {
            let bytes = read(&destination, lock.as_ref(), text::MAX_FILE_BYTES)?;
            let file = files::decode(path, &bytes)?;
            text::check_lines(&file.text).map_err(|why| unusable_file_error(unit, path, &why))?;
            machine.devices_mut().load(unit, &file.text);
            let before = Contents::Lines(
                machine.devices().paper_tape.lines.clone(),
                file.format,
                text::line_ending(&file.text).to_owned(),
            );
            return Ok(StoredUnit { unit, destination, lock, before, fingerprint: fingerprint(&bytes) });
        };
        let mut bytes = read(&destination, lock.as_ref(), image::MAX_BYTES)?;
        let (medium, format) = match image::read(&bytes, kind, machine.byte_size()) {
            Ok(image) => image,
            // A process that was killed while overwriting an image has left a complete spare copy beside it.
            Err(why) => {
                let spare =
                    if image::is_image(&bytes) { destination.file().map(replace::spare_path) } else { None };
                let copy = spare.and_then(|spare| fs::read(spare).ok()).filter(|copy| image::is_image(copy));
                let recovered =
                    copy.and_then(|copy| Some((image::read(&copy, kind, machine.byte_size()).ok()?, copy)));
                // Or another process was still writing the file. If the file has changed since, read it
                // again.
                if lock.is_none()
                    && image::is_image(&bytes)
                    && read(&destination, None, image::MAX_BYTES)? != bytes
                {
                    return StoredUnit::load(unit, destination, None, machine);
                }
                let (image, copy) = recovered.ok_or_else(|| unusable_file_error(unit, path, &why))?;
                output::warn(&format!(
                    "the last save of {} was interrupted, so the spare copy from that save is used",
                    path.display()
                ));
                if let Some(lock) = &lock {
                    lock.overwrite(&copy).map_err(|error| destination.failure(&error))?;
                    bytes = copy;
                }
                image
            }
        };
        let medium = Arc::new(medium);
        machine.devices_mut().drives[usize::from(unit)].medium = medium.clone();
        let before = Contents::Blocks(medium, kind, format);
        Ok(StoredUnit { unit, destination, lock, before, fingerprint: fingerprint(&bytes) })
    }

    pub fn is_locked(&self) -> bool {
        self.lock.is_some()
    }

    pub fn has_changed(&self, machine: &Machine) -> bool {
        match &self.before {
            Contents::Blocks(before, ..) => {
                !Arc::ptr_eq(before, &machine.devices().drives[usize::from(self.unit)].medium)
            }
            Contents::Lines(before, ..) => *before != machine.devices().paper_tape.lines,
        }
    }

    /// Writes back what the program changed. A run that did not finish may add to a file, but never
    /// overwrites the data of an earlier run.
    pub fn save(mut self, machine: &Machine, was_cut_short: bool) -> CommandResult<()> {
        if !self.has_changed(machine) {
            return Ok(());
        }
        let (bytes, only_adds) = match &self.before {
            Contents::Blocks(before, kind, format) => {
                let after = &machine.devices().drives[usize::from(self.unit)].medium;
                (image::write(after, *kind, machine.byte_size(), *format), after.extends(before))
            }
            Contents::Lines(before, form, ending) => {
                let after = &machine.devices().paper_tape.lines;
                let text: String = after.iter().flat_map(|line| [line.as_str(), ending]).collect();
                let is_for_mdk = content::has_mdk_extension(&self.destination.path)
                    || before.iter().any(|line| line.contains(['~', '[', '#']));
                let unchanged = if is_for_mdk { None } else { form.encode(&text) };
                // Every encoding has the characters `~ [ #`, which replace Δ Σ Π.
                let bytes = unchanged.or_else(|| form.encode(&chars::with_ascii_substitutes(&text)));
                (bytes.unwrap_or(text.into_bytes()), after.starts_with(before))
            }
        };
        let name = self.destination.path.display().to_string();
        if was_cut_short && !only_adds {
            output::warn(&format!(
                "{name} is left as it was: the run did not finish, and saving its output would overwrite \
                 earlier data"
            ));
            return Ok(());
        }
        let lock = self.lock_unchanged();
        let saved = self.destination.replace(lock, &bytes);
        if was_cut_short {
            output::warn(&match saved {
                Ok(()) => format!(
                    "the run did not finish; {name} is saved with what the program had written so far"
                ),
                Err(_) => format!(
                    "the run did not finish, so the new contents of {name} have only what the program had \
                     written so far"
                ),
            });
        }
        saved
    }

    /// Locks the file. Fails if the file has changed since it was read.
    fn lock_unchanged(&mut self) -> CommandResult<Lock> {
        self.destination.check(WritePurpose::Update)?;
        let lock = self.lock.take().map_or_else(|| self.destination.lock(), Ok)?;
        if lock.is_current()
            && fingerprint(&read(&self.destination, Some(&lock), image::MAX_BYTES)?) == self.fingerprint
        {
            return Ok(lock);
        }
        Err(files::cannot("write", &self.destination.path, "another process changed it during the run"))
    }
}

/// Hashes a file's bytes. A CRC would not work: an image ends with its own CRC, so all images have the same
/// CRC.
fn fingerprint(bytes: &[u8]) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(bytes)
}
