//! The flags that commands share.

use std::path::{Path, PathBuf};

use super::host::failure::{Failure, Outcome};
use super::host::output;
use super::host::source::{Loaded, Source};
use crate::asm::{AsmOptions, Program};
use crate::formula::{Formula, SyntaxError};
use crate::isa::{ByteSize, Word};
use crate::machine::devices::UNITS;
use crate::machine::{Machine, MachineOptions};
use crate::run::course::Course;
use crate::spec::given::Given;
use crate::trial::settings::{self, Settings, byte_size, define, given, pair};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Assembler")]
pub struct AsmFlags {
    /// Values in a byte, from 64 to 100 [default: 64]
    #[arg(long, value_name = "B", value_parser = byte_size)]
    pub byte_size: Option<ByteSize>,
    /// Replace the value of an EQU, or give one to a symbol that a fragment leaves open
    #[arg(long, value_name = "SYM=N", value_parser = define)]
    pub define: Vec<(String, Word)>,
    /// Take only the book's MIXAL, and refuse undefined symbols and truncation
    #[arg(long)]
    pub strict: bool,
    /// Add control state, the cells -3999 to -1, the clock and INT
    #[arg(long)]
    pub interrupts: bool,
}

#[derive(clap::Args, Clone, Default)]
pub struct MachineFlags {
    #[command(flatten)]
    pub asm: AsmFlags,
    /// Set a cell or register before the start, as in X+1=5, rA=-0 or 'K="THE"'
    #[arg(long, value_name = "PLACE=VALUE", value_parser = pair, allow_hyphen_values = true, help_heading = "Machine")]
    pub set: Vec<(String, String)>,
    /// Fill PLACE and the cells after it with a list, or by perm(N), any(LO..HI,N),
    /// distinct(LO..HI,N) or series(FIRST,STEP,N)
    #[arg(long, value_name = "PLACE=VALUES", value_parser = given, allow_hyphen_values = true, help_heading = "Machine")]
    pub given: Vec<Given>,
    /// Seed of all that is drawn at random [default: 1]
    #[arg(long, value_name = "S", help_heading = "Machine")]
    seed: Option<u64>,
    /// Call this subroutine, and end on its return
    #[arg(long, value_name = "LABEL", conflicts_with = "start", help_heading = "Machine")]
    call: Option<String>,
    /// Begin here
    #[arg(long, value_name = "LABEL", help_heading = "Machine")]
    start: Option<String>,
    /// End on reaching this; may be repeated
    #[arg(long, value_name = "LABEL", help_heading = "Machine")]
    until: Vec<String>,
    /// Stop when the clock reaches U
    #[arg(long, value_name = "U", help_heading = "Machine")]
    pub max_time: Option<u64>,
    /// Go on after undefined behaviour, with one warning a place
    #[arg(long, help_heading = "Machine")]
    pub lenient: bool,
    /// Give devices latencies, and report the wait apart
    #[arg(long, help_heading = "Machine")]
    pub io_timing: bool,
    /// Add double and indirect indexing, ADDRESS,I1:I2
    #[arg(long, help_heading = "Machine")]
    pub indirect: bool,
}

#[derive(clap::Args, Clone, Default)]
pub struct RunFlags {
    #[command(flatten)]
    pub machine: MachineFlags,
    /// Bind a unit to a file: an image for 0-15, text for 16-20
    #[arg(long, value_name = "N=PATH", value_parser = unit, help_heading = "Machine")]
    pub unit: Vec<(u8, PathBuf)>,
}

impl AsmFlags {
    pub fn options(&self) -> AsmOptions {
        AsmOptions {
            byte_size: self.byte_size.unwrap_or_default(),
            defines: self.define.clone(),
            strict: self.strict,
            interrupts: self.interrupts,
            ..AsmOptions::default()
        }
    }
}

impl MachineFlags {
    /// That in a file, or with `go` that on a deck.
    pub fn source(&self, path: &Path, go: bool) -> Outcome<Source> {
        if go { Source::boot(path, self.asm.byte_size) } else { Source::read(path) }
    }

    /// The same, assembled. Its warnings are printed.
    pub fn program(&self, path: &Path, go: bool) -> Outcome<Loaded> {
        Loaded::from_source(&self.source(path, go)?, &self.asm_options())
    }

    pub fn asm_options(&self) -> AsmOptions {
        self.settings().asm_options()
    }

    pub fn settings(&self) -> Settings {
        Settings {
            asm: self.asm.options(),
            machine: MachineOptions {
                lenient: self.lenient,
                io_timing: self.io_timing,
                interrupts: self.asm.interrupts,
                indirect: self.indirect,
            },
            course: Course { call: self.call.clone(), start: self.start.clone(), until: self.until.clone() },
            set: self.set.clone(),
            given: self.given.clone(),
            seed: self.seed(),
            warn: output::warn,
        }
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(settings::USUAL_SEED)
    }

    /// A machine with the program loaded, ready for one run.
    pub fn load(&self, program: &Program) -> Outcome<Machine> {
        self.settings().load(program).map_err(Failure::usage)
    }

    /// These flags as they would be typed, but for the inputs and the symbols.
    pub fn words(&self) -> Vec<String> {
        let switches = [
            ("--strict", self.asm.strict),
            ("--interrupts", self.asm.interrupts),
            ("--lenient", self.lenient),
            ("--io-timing", self.io_timing),
            ("--indirect", self.indirect),
        ];
        let values = [
            ("--byte-size", self.asm.byte_size.map(|b| b.to_string())),
            ("--max-time", self.max_time.map(|time| time.to_string())),
            ("--call", self.call.clone()),
            ("--start", self.start.clone()),
        ];
        let pairs = values.into_iter().filter_map(|(flag, value)| Some((flag, value?)));
        let pairs = pairs.chain(self.until.iter().map(|label| ("--until", label.clone())));
        let pairs = pairs.chain(self.set.iter().map(|(place, value)| ("--set", format!("{place}={value}"))));
        let switches = switches.into_iter().filter(|&(_, is_on)| is_on).map(|(flag, _)| flag.to_owned());
        // As a word of its own, a negative address would be taken for a flag.
        let words = |(flag, value): (&str, String)| {
            if value.starts_with('-') {
                vec![format!("{flag}={value}")]
            } else {
                vec![flag.to_owned(), value]
            }
        };
        switches.chain(pairs.flat_map(words)).collect()
    }
}

fn unit(text: &str) -> Result<(u8, PathBuf), String> {
    let (number, path) = text
        .split_once('=')
        .filter(|(_, path)| !path.is_empty())
        .ok_or("there must be a unit, `=` and a file")?;
    let unit =
        number.parse().ok().filter(|&unit| usize::from(unit) < UNITS).ok_or("units are numbered 0 to 20")?;
    Ok((unit, path.into()))
}

pub fn formula(text: &Option<String>) -> Outcome<Option<Formula>> {
    let parse = |text: &String| {
        Formula::parse(text).map_err(|SyntaxError { span, message }| {
            Failure::refused(format!(
                "--formula, column {}: {message}",
                text[..span.start].chars().count() + 1
            ))
        })
    };
    text.as_ref().map(parse).transpose()
}
