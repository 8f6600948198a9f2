//! How the user wants a program assembled and started, whichever front end has asked. A message
//! calls a setting by its flag.

use std::collections::BTreeSet;

use super::inputs::{Inputs, Selection};
use crate::asm::{AsmOptions, Goal, Program, symbols};
use crate::formula::Formula;
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::Scope;
use crate::isa::{Address, ByteSize, Word};
use crate::machine::{Machine, MachineOptions};
use crate::run::course::Course;
use crate::run::place;
use crate::spec::given::{self, Given};

pub const USUAL_SEED: u64 = 1;

pub struct Settings {
    pub asm: AsmOptions,
    pub machine: MachineOptions,
    pub course: Course,
    /// Places, each with its value.
    pub set: Vec<(String, String)>,
    pub given: Vec<Given>,
    pub seed: u64,
    /// Told of a value in `set` that is doubtful.
    pub warn: fn(&str),
}

impl Settings {
    pub fn asm_options(&self) -> AsmOptions {
        let places = self.set.iter().flat_map(|(place, _)| given::mentions(place));
        let mut mentioned: BTreeSet<String> =
            self.given.iter().flat_map(Given::mentions).chain(places).collect();
        // A symbol may be defined only for use in a value of `--set`, or in the place where a run ends.
        let used: Vec<String> = self.expressions().flat_map(|text| given::mentions(text)).collect();
        let defined = self.asm.defines.iter().map(|(name, _)| symbols::key(name));
        mentioned.extend(defined.filter(|name| used.contains(name)));
        AsmOptions { indirect: self.machine.indirect, goal: Goal::Run, mentioned, ..self.asm.clone() }
    }

    /// The MIXAL expressions in `set` and `course`.
    pub fn expressions(&self) -> impl Iterator<Item = &String> {
        let Course { call, start, until } = &self.course;
        self.set.iter().flat_map(|(place, value)| [place, value]).chain(call).chain(start).chain(until)
    }

    /// A machine with the program loaded, ready for one run.
    pub fn load(&self, program: &Program) -> Result<Machine, String> {
        let mut machine = self.load_without_input(program)?;
        self.give(program, &mut machine)?;
        Ok(machine)
    }

    /// The same, but for `given`.
    pub fn load_without_input(&self, program: &Program) -> Result<Machine, String> {
        let mut machine = Machine::with_options(program.image(), self.machine);
        self.course.set(program, &mut machine).map_err(|why| format!("--{why}"))?;
        self.apply_sets(program, &mut machine)?;
        Ok(machine)
    }

    pub fn inputs(&self, program: &Program, machine: &mut Machine) -> Result<Inputs, String> {
        Inputs::new(&self.given, program, machine).map_err(|why| format!("--given {why}"))
    }

    /// Puts in the input that the seed draws.
    pub fn give(&self, program: &Program, machine: &mut Machine) -> Result<(), String> {
        self.inputs(program, machine)?
            .dealer(Selection::Sample { runs: 1, seed: self.seed })
            .deal(0, machine);
        Ok(())
    }

    pub fn apply_sets(&self, program: &Program, machine: &mut Machine) -> Result<(), String> {
        self.set.iter().try_for_each(|(place, value)| {
            if let Ok((_, Some(advice))) = program.evaluate_with_advice(value, machine.location()) {
                let cure = if value.contains('(') { "" } else { "; --given takes a list" };
                (self.warn)(&format!("--set {place}={value}: {advice}{cure}"));
            }
            place::assign(place, value, program, machine)
                .map_err(|why| format!("--set {place}={value}: {why}"))
        })
    }
}

pub fn byte_size(text: &str) -> Result<ByteSize, String> {
    text.parse().ok().and_then(ByteSize::new).ok_or_else(|| "a MIX byte holds from 64 to 100 values".into())
}

pub fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("there must be a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

pub fn define(text: &str) -> Result<(String, Word), String> {
    let (name, value) = pair(text)?;
    Ok((name, given::definition(&value)?))
}

pub fn given(text: &str) -> Result<Given, String> {
    pair(text).and_then(|(place, values)| Given::parse(&place, &values))
}

/// The cells of `--name`, each with its frequency.
pub fn names(
    names: &[(String, String)],
    program: &Program,
    machine: &Machine,
) -> Result<Vec<(Address, Polynomial)>, String> {
    let name = |(place, text): &(String, String)| {
        let frequency = Formula::parse(text)
            .map_err(|error| error.message)
            .and_then(|formula| formula.polynomial(&Scope::of_frequencies(None)));
        let frequency = frequency.and_then(|sum| {
            if sum.nonlinear_term().is_none() { Ok(sum) } else { Err("it must be linear".into()) }
        });
        let named = place::instruction(place, program, machine).and_then(|cell| Ok((cell, frequency?)));
        named.map_err(|why| format!("--name {place}={text}: {why}"))
    };
    names.iter().map(name).collect()
}
