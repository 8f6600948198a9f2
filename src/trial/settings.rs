//! How a program is assembled and started, for one value of each symbol. A message calls a setting by its flag.

use super::inputs::{Inputs, Selection, Supply};
use crate::asm::{AsmOptions, Program};
use crate::formula::Formula;
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::Scope;
use crate::isa::Address;
use crate::machine::{Machine, MachineOptions};
use crate::run::course::Course;
use crate::run::place::{self, Part};
use crate::spec::flags::Name;
use crate::spec::given::Given;

#[derive(Clone)]
pub struct Settings {
    pub asm: AsmOptions,
    pub machine: MachineOptions,
    pub course: Course,
    /// Each `--set` that comes before every `--given`.
    pub set: Vec<Given>,
    /// The other `--set` and `--given`, in the order written.
    pub given: Vec<Given>,
    pub seed: u64,
    /// Told of a value of `--set` that is doubtful.
    pub warn: fn(&str),
}

impl Settings {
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
        Inputs::new(&self.given, program, machine).map_err(|unfit| format!("{} {unfit}", unfit.flag))
    }

    /// All that is given: by `set`, which `machine` has, and by the `inputs`.
    pub fn supplies(&self, inputs: &Inputs, program: &Program, machine: &Machine) -> Vec<Supply> {
        let of_set = |given: &Given| {
            let part = Part::parse(&given.place, program, machine).ok()?;
            let value = part.get(machine).value();
            Some(Supply { given: given.clone(), parts: vec![part], values: value..=value })
        };
        self.set.iter().filter_map(of_set).chain(inputs.supplies()).collect()
    }

    /// Puts in the input that the seed draws.
    pub fn give(&self, program: &Program, machine: &mut Machine) -> Result<(), String> {
        self.inputs(program, machine)?
            .dealer(Selection::Sample { runs: 1, seed: self.seed })
            .deal(0, machine);
        Ok(())
    }

    pub fn apply_sets(&self, program: &Program, machine: &mut Machine) -> Result<(), String> {
        for Given { place, values: value, .. } in
            self.set.iter().chain(&self.given).filter(|given| given.is_set)
        {
            if let Ok((_, Some(advice))) = program.evaluate_with_advice(value, machine.location()) {
                let cure = if value.contains('(') { "" } else { "; --given takes a list" };
                (self.warn)(&format!("--set {place}={value}: {advice}{cure}"));
            }
        }
        self.set.iter().try_for_each(|Given { place, values: value, .. }| {
            place::assign(place, value, program, machine)
                .map_err(|why| format!("--set {place}={value}: {why}"))
        })
    }
}

/// The cells of `--name`, each with its frequency.
pub fn names(
    names: &[Name],
    program: &Program,
    machine: &Machine,
) -> Result<Vec<(Address, Polynomial)>, String> {
    let name = |Name { place, frequency }: &Name| {
        let cell = place::instruction(place, program, machine)?;
        let formula = Formula::parse(frequency).map_err(|error| error.message)?;
        match formula.polynomial(&Scope::of_frequencies(None))? {
            sum if sum.nonlinear_term().is_none() => Ok((cell, sum)),
            _ => Err("it must be linear".to_owned()),
        }
    };
    names
        .iter()
        .map(|given| name(given).map_err(|why| format!("--name {}={}: {why}", given.place, given.frequency)))
        .collect()
}
