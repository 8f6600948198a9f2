//! Units bound to files.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::failure::{Failure, Outcome};
use super::{files, output};
use crate::asm::Program;
use crate::isa::Instruction;
use crate::isa::opcodes::Op;
use crate::machine::Machine;
use crate::machine::devices::image::{self, Format};
use crate::machine::devices::{CARD_READER, Kind, Medium, TYPEWRITER, unit_name};
use crate::text;

/// What a tape, disk or paper tape held before the run.
enum Contents {
    Blocks(Arc<Medium>, Kind, Format),
    Lines(Arc<Vec<String>>),
}

/// A file that is read before the run, and replaced after it if the program changed it.
struct Stored {
    unit: u8,
    path: PathBuf,
    before: Contents,
    stamp: Option<(u64, SystemTime)>,
}

#[derive(Default)]
pub struct Units {
    stored: Vec<Stored>,
    outputs: Vec<(u8, PathBuf)>,
}

/// A file's length and time, to tell whether another process has replaced it.
fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn feed_text(machine: &mut Machine, unit: u8, text: &str) {
    text::lines(text).for_each(|line| machine.feed(unit, &text[line]));
    machine.devices_mut().close(unit);
}

fn reads_typewriter(program: &Program) -> bool {
    let mut instructions =
        program.words.iter().map(|placed| Instruction::of(placed.word, program.byte_size()));
    instructions.any(|instruction| {
        instruction.f == TYPEWRITER && instruction.opcode().is_some_and(|opcode| opcode.row.op == Op::In)
    })
}

impl Units {
    /// Loads the machine's units from their files. Nothing is written yet. `source` is the
    /// program's own file.
    pub fn bind(
        bindings: &[(u8, PathBuf)],
        source: &Path,
        program: &Program,
        machine: &mut Machine,
    ) -> Outcome<Units> {
        let mut units = Units::default();
        for (i, (unit, path)) in bindings.iter().enumerate() {
            let clash = |why: String| Err(Failure::usage(format!("--unit {unit}={}: {why}", path.display())));
            let is_same = |other: &Path| {
                files::resolve(other) == files::resolve(path)
                    && (path.is_file() || !path.exists())
                    && !files::is_stdin(path)
            };
            if bindings[..i].iter().any(|(other, _)| other == unit) {
                return clash(format!("unit {unit} is already bound"));
            } else if let Some((other, _)) = bindings[..i].iter().find(|(_, other)| is_same(other)) {
                return clash(format!("unit {other} is bound to the same file"));
            } else if is_same(source) && *unit != CARD_READER {
                return clash("that is the program's own file".into());
            }
            units.bind_one(*unit, path, program, machine)?;
        }
        let cards = program.data_cards();
        if !cards.is_empty() && bindings.iter().all(|&(unit, _)| unit != CARD_READER) {
            cards.iter().for_each(|card| machine.feed(CARD_READER, card));
            machine.devices_mut().close(CARD_READER);
        }
        Ok(units)
    }

    fn bind_one(&mut self, unit: u8, path: &Path, program: &Program, machine: &mut Machine) -> Outcome<()> {
        let Some(kind) = Kind::of(unit) else { return Ok(()) };
        let unfit = |why: &str| {
            Failure::refused(format!("cannot use {} for {}: {why}", path.display(), unit_name(unit)))
        };
        let is_stored = matches!(kind, Kind::Tape | Kind::Disk | Kind::PaperTape);
        if is_stored && (files::is_stdin(path) || path.exists() && !path.is_file()) {
            return Err(unfit("it is not a regular file"));
        }
        if !files::folder(path).is_dir() {
            return Err(unfit("its folder does not exist"));
        }
        let stamp = stamp(path);
        let before = match kind {
            Kind::Tape | Kind::Disk => {
                let bytes = if path.exists() { files::read(path, image::MAX_BYTES)? } else { Vec::new() };
                let (medium, format) =
                    image::read(&bytes, kind, machine.byte_size()).map_err(|why| unfit(&why))?;
                let medium = Arc::new(medium);
                machine.devices_mut().drives[usize::from(unit)].medium = medium.clone();
                Contents::Blocks(medium, kind, format)
            }
            Kind::PaperTape => {
                if path.exists() {
                    feed_text(machine, unit, &files::read_text(path)?.text);
                }
                Contents::Lines(machine.devices().paper_tape.lines.clone())
            }
            _ if kind == Kind::CardReader || kind == Kind::Typewriter && reads_typewriter(program) => {
                if !files::is_stdin(path) {
                    feed_text(machine, unit, &files::read_text(path)?.text);
                }
                return Ok(());
            }
            _ => {
                let mut start = Vec::new();
                if path.is_file()
                    && let Ok(file) = File::open(path)
                {
                    let _ = std::io::Read::read_to_end(&mut std::io::Read::take(file, 4096), &mut start);
                }
                if start.contains(&0) {
                    return Err(unfit("it holds data that is not text, which printing would overwrite"));
                }
                self.outputs.push((unit, path.to_owned()));
                return Ok(());
            }
        };
        self.stored.push(Stored { unit, path: path.to_owned(), before, stamp });
        Ok(())
    }

    /// Creates the files of the punch, printer and typewriter. `None` stands for standard output.
    pub fn open_outputs(&self) -> Outcome<Vec<(u8, Option<BufWriter<File>>)>> {
        let create = |path: &PathBuf| {
            File::create(path)
                .map(BufWriter::new)
                .map_err(|error| files::cannot("write", path, &files::reason(&error)))
        };
        self.outputs
            .iter()
            .map(|(unit, path)| Ok((*unit, (!files::is_stdin(path)).then(|| create(path)).transpose()?)))
            .collect()
    }

    /// Writes back what the program changed. A run that was cut short may add to a file, but
    /// never takes the place of what an earlier run left there.
    pub fn save(&self, machine: &Machine, was_cut_short: bool) -> Outcome<()> {
        let results: Vec<Outcome<()>> =
            self.stored.iter().map(|stored| stored.save(machine, was_cut_short)).collect();
        results.into_iter().collect()
    }
}

impl Stored {
    fn save(&self, machine: &Machine, was_cut_short: bool) -> Outcome<()> {
        let (bytes, only_adds) = match &self.before {
            Contents::Blocks(before, kind, format) => {
                let after = &machine.devices().drives[usize::from(self.unit)].medium;
                if Arc::ptr_eq(before, after) {
                    return Ok(());
                }
                (image::write(after, *kind, machine.byte_size(), *format), after.extends(before))
            }
            Contents::Lines(before) => {
                let after = &machine.devices().paper_tape.lines;
                if before == after {
                    return Ok(());
                }
                (
                    after.iter().map(|line| format!("{line}\n")).collect::<String>().into_bytes(),
                    after.starts_with(before),
                )
            }
        };
        if was_cut_short && !only_adds {
            let message = format!(
                "{} is left as it was: the run did not finish, and had overwritten earlier data",
                self.path.display()
            );
            output::complain(&output::notice(false, &message));
            return Ok(());
        }
        if stamp(&self.path) != self.stamp {
            let mut beside = self.path.clone().into_os_string();
            beside.push(format!(".{}", std::process::id()));
            files::replace(beside.as_ref(), &bytes)?;
            let why = format!(
                "something else changed it during the run, so this run's version is in {}",
                beside.display()
            );
            return Err(files::cannot("write", &self.path, &why));
        }
        files::replace(&self.path, &bytes)
    }
}
