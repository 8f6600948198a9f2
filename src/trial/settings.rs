//! How a program is assembled and started, for one value of each symbol. Messages name a setting by its flag.

use super::builder::StructureBuilder;
use super::building::{BuildRuns, RunPurpose};
use super::input_maker::InputFlag;
use super::inputs::{GivenPlaces, InputSelection, Inputs, InvalidGiven};
use super::keys::Searched;
use super::{FailedRun, Trial};
use crate::asm::{AsmOptions, Program};
use crate::formula::Formula;
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::Scope;
use crate::isa::{Address, Register};
use crate::machine::{Machine, MachineOptions};
use crate::run::bounds::{self, RunBounds};
use crate::run::place::{self, PlaceField};
use crate::run::{Limits, Runner};
use crate::spec::flags::NameFlag;
use crate::spec::given::Given;

#[derive(Clone)]
pub struct Settings {
    pub asm: AsmOptions,
    pub machine: MachineOptions,
    pub bounds: RunBounds,
    /// Each `--set` that comes before every `--given`.
    pub set: Vec<Given>,
    /// The other `--set` and `--given`, in the order written.
    pub given: Vec<Given>,
    pub insert: Option<Given>,
    /// Whether every key of `insert` is searched for. If not, there is one search: for the key that is given,
    /// or else for the last key of `insert`.
    pub searches_every_key: bool,
    pub seed: u64,
    /// Called with a warning if a value of `--set` is probably a mistake.
    pub warn: fn(&str),
}

/// Why the runs of `--setup` and `--insert` could not all be made.
pub enum BuildError {
    Usage(String),
    /// A run failed; the flags describe that run. The machine has been left at the start of that run.
    Failed(Box<FailedRun>, Vec<InputFlag>),
}

impl Settings {
    /// Returns a machine with the program and its input loaded. Before the run, the caller must fill its
    /// units and call `build`.
    pub fn load(&self, program: &Program) -> Result<Machine, String> {
        let mut machine = self.load_without_input(program)?;
        self.put_input(program, &mut machine)?;
        Ok(machine)
    }

    /// Like `load`, but does not put in the values of `given`.
    pub fn load_without_input(&self, program: &Program) -> Result<Machine, String> {
        let mut machine = Machine::with_options(program.image(), self.machine);
        self.bounds.set(program, &mut machine).map_err(|why| format!("--{why}"))?;
        self.apply_sets(program, &mut machine)?;
        Ok(machine)
    }

    pub fn inputs(&self, program: &Program, machine: &mut Machine) -> Result<Inputs, String> {
        let to_message = |invalid: InvalidGiven| format!("{} {invalid}", invalid.flag);
        let place_of = |given: &Given| Some(PlaceField::parse(&given.place, program, machine).ok()?.place);
        let key_place = self.insert.as_ref().and_then(place_of);
        let is_key = |given: &&Given| key_place.is_some() && place_of(given) == key_place;
        let searched = if self.searches_every_key {
            Searched::Every
        } else if self.set.iter().chain(&self.given).any(|given| is_key(&given)) {
            Searched::Given
        } else {
            Searched::Last
        };
        let is_used = |given: &&Given| !(self.searches_every_key && is_key(given));
        let givens: Vec<Given> = self.given.iter().filter(is_used).cloned().collect();
        let mut registers: Vec<Register> =
            self.set.iter().filter_map(|set| place_of(set)?.register()).collect();

        let mut inputs = Inputs::new(&givens, program, machine).map_err(to_message)?;
        if let Some(keys) = &self.insert {
            inputs.add_keys(keys, program, machine, searched).map_err(to_message)?;
        }
        if self.builds() {
            let setup = self.bounds.setup.as_ref().map(|label| place::address(label, program, machine));
            let is_called = machine.exits().iter().any(|(_, name)| name == bounds::RETURN);
            registers.extend(inputs.registers().chain(is_called.then_some(Register::J)));
            inputs.building = Some(BuildRuns::new(program, machine, setup.transpose()?, registers));
        }
        Ok(inputs)
    }

    /// Whether the program makes runs before the measured run.
    pub fn builds(&self) -> bool {
        self.insert.is_some() || self.bounds.setup.is_some()
    }

    /// Makes the runs of `--setup` and `--insert` on a machine from `load`. Returns what the next run is for.
    pub fn build(
        &self,
        program: &Program,
        machine: &mut Machine,
        limits: Limits,
        should_continue: impl Fn() -> bool,
    ) -> Result<RunPurpose, BuildError> {
        if !self.builds() {
            return Ok(RunPurpose::Whole);
        }
        let inputs = self.inputs(program, machine).map_err(BuildError::Usage)?;
        let input_maker = inputs.input_maker(InputSelection::Sample { runs: 1, seed: self.seed });
        let mut builder =
            StructureBuilder::new(Trial::new(program, Runner::new(machine.clone(), limits), input_maker));
        let purpose = builder.prepare(0, should_continue).map_err(|run| {
            match run.purpose {
                RunPurpose::Setup => builder.prepare_setup(),
                _ => drop(builder.prepare(run.run_number, || true)),
            }
            let flags = builder.trial.input_maker.describe(run.run_number);
            BuildError::Failed(run, flags)
        });
        machine.clone_from(builder.trial.machine());
        Ok(purpose?.unwrap_or(RunPurpose::Whole))
    }

    /// Returns all the places that get values, from `set` and from `inputs`. `machine` must already have the
    /// values of `set`.
    pub fn given_places(&self, inputs: &Inputs, program: &Program, machine: &Machine) -> Vec<GivenPlaces> {
        let places_of_set = |given: &Given| {
            let part = PlaceField::parse(&given.place, program, machine).ok()?;
            let value = part.get(machine).value();
            Some(GivenPlaces { given: given.clone(), parts: vec![part], values: value..=value })
        };
        self.set.iter().filter_map(places_of_set).chain(inputs.given_places()).collect()
    }

    /// Puts in the input that the seed selects.
    pub fn put_input(&self, program: &Program, machine: &mut Machine) -> Result<(), String> {
        self.inputs(program, machine)?
            .input_maker(InputSelection::Sample { runs: 1, seed: self.seed })
            .put_input(0, machine);
        Ok(())
    }

    pub fn apply_sets(&self, program: &Program, machine: &mut Machine) -> Result<(), String> {
        for Given { place, values: value, .. } in
            self.set.iter().chain(&self.given).filter(|given| given.is_set)
        {
            if let Ok((_, Some(advice))) = program.evaluate_with_advice(value, machine.location()) {
                let hint = if value.contains('(') { "" } else { "; --given takes a list" };
                (self.warn)(&format!("--set {place}={value}: {advice}{hint}"));
            }
        }
        self.set.iter().try_for_each(|Given { place, values: value, .. }| {
            place::assign(place, value, program, machine)
                .map_err(|why| format!("--set {place}={value}: {why}"))
        })
    }
}

/// Resolves the `--name` flags to cells, each with its frequency.
pub fn names(
    names: &[NameFlag],
    program: &Program,
    machine: &Machine,
) -> Result<Vec<(Address, Polynomial)>, String> {
    let name = |NameFlag { place, frequency }: &NameFlag| {
        let cell = place::instruction(place, program, machine)?;
        let formula = Formula::parse(frequency).map_err(|error| error.message)?;
        match formula.polynomial(&Scope::of_frequencies(None))? {
            sum if sum.nonlinear_term().is_none() => Ok((cell, sum)),
            _ => Err("the formula must be linear in its counts, such as C-1".to_owned()),
        }
    };
    names
        .iter()
        .map(|given| name(given).map_err(|why| format!("--name {}={}: {why}", given.place, given.frequency)))
        .collect()
}
