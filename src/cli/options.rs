//! The flags that commands share.

use std::path::{Path, PathBuf};

use super::host::failure::{Failure, Outcome};
use super::host::output;
use super::host::source::{Loaded, Source};
use crate::analysis::formula::{Formula, Scope};
use crate::analysis::given::{self, Given};
use crate::analysis::inputs::{Inputs, Selection};
use crate::analysis::polynomial::Polynomial;
use crate::asm::{AsmOptions, Goal, Program};
use crate::isa::{Address, ByteSize, Word};
use crate::machine::devices::UNITS;
use crate::machine::{Machine, MachineOptions};
use crate::run::course::Course;
use crate::run::place;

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
    /// The program in a file, or with `go` that on a deck. Its warnings are printed.
    pub fn program(&self, path: &Path, go: bool) -> Outcome<Loaded> {
        let source = if go { Source::boot(path, self.asm.byte_size) } else { Source::read(path) }?;
        Loaded::from_source(&source, &self.asm_options())
    }

    pub fn asm_options(&self) -> AsmOptions {
        let places = self.set.iter().flat_map(|(place, _)| given::mentions(place));
        let mentioned = self.given.iter().flat_map(Given::mentions).chain(places).collect();
        AsmOptions { indirect: self.indirect, goal: Goal::Run, mentioned, ..self.asm.options() }
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    pub fn course(&self) -> Course {
        Course { call: self.call.clone(), start: self.start.clone(), until: self.until.clone() }
    }

    pub fn options(&self) -> MachineOptions {
        MachineOptions {
            lenient: self.lenient,
            io_timing: self.io_timing,
            interrupts: self.asm.interrupts,
            indirect: self.indirect,
        }
    }

    /// A machine with the program loaded, ready for one run.
    pub fn load(&self, program: &Program) -> Outcome<Machine> {
        let mut machine = self.load_without_input(program)?;
        self.give(program, &mut machine)?;
        Ok(machine)
    }

    /// The same, but for `--given`.
    pub fn load_without_input(&self, program: &Program) -> Outcome<Machine> {
        let mut machine = Machine::with_options(program.image(), self.options());
        self.course().set(program, &mut machine).map_err(|why| Failure::usage(format!("--{why}")))?;
        self.apply_sets(program, &mut machine)?;
        Ok(machine)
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
        switches.chain(pairs.flat_map(|(flag, value)| [flag.to_owned(), value])).collect()
    }

    pub fn inputs(&self, program: &Program, machine: &mut Machine) -> Outcome<Inputs> {
        Inputs::new(&self.given, program, machine).map_err(|why| Failure::usage(format!("--given {why}")))
    }

    /// Puts in the input that the seed draws.
    pub fn give(&self, program: &Program, machine: &mut Machine) -> Outcome<()> {
        self.inputs(program, machine)?
            .dealer(Selection::Sample { runs: 1, seed: self.seed() })
            .deal(0, machine);
        Ok(())
    }

    pub fn apply_sets(&self, program: &Program, machine: &mut Machine) -> Outcome<()> {
        self.set.iter().try_for_each(|(place, value)| {
            if let Ok((_, Some(advice))) = program.evaluate_with_advice(value, machine.location()) {
                let cure = if value.contains('(') { "" } else { "; --given takes a list" };
                output::warn(&format!("--set {place}={value}: {advice}{cure}"));
            }
            place::assign(place, value, program, machine)
                .map_err(|why| Failure::usage(format!("--set {place}={value}: {why}")))
        })
    }
}

fn byte_size(text: &str) -> Result<ByteSize, String> {
    text.parse().ok().and_then(ByteSize::new).ok_or_else(|| "a MIX byte holds from 64 to 100 values".into())
}

pub fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("there must be a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn define(text: &str) -> Result<(String, Word), String> {
    let (name, value) = pair(text)?;
    Ok((name, given::definition(&value)?))
}

fn given(text: &str) -> Result<Given, String> {
    pair(text).and_then(|(place, values)| Given::parse(&place, &values))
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
        Formula::parse(text).map_err(|(at, why)| {
            Failure::refused(format!("--formula, column {}: {why}", text[..at.start].chars().count() + 1))
        })
    };
    text.as_ref().map(parse).transpose()
}

struct AnyName;

impl Scope for AnyName {
    fn name(&self, name: &str) -> Result<Polynomial, String> {
        Ok(Polynomial::variable(name))
    }
}

/// The cells of `--name`, each with its frequency.
pub fn names(
    names: &[(String, String)],
    program: &Program,
    machine: &Machine,
) -> Outcome<Vec<(Address, Polynomial)>> {
    let name = |(place, text): &(String, String)| {
        let frequency =
            Formula::parse(text).map_err(|(_, why)| why).and_then(|formula| formula.expand(&AnyName));
        let frequency = frequency.and_then(|sum| {
            if sum.nonlinear_term().is_none() { Ok(sum) } else { Err("it must be linear".into()) }
        });
        let named = place::instruction(place, program, machine).and_then(|cell| Ok((cell, frequency?)));
        named.map_err(|why| Failure::usage(format!("--name {place}={text}: {why}")))
    };
    names.iter().map(name).collect()
}
