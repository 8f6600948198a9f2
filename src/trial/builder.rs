//! Bringing a machine to the start of a measured run: the input, the run of `--setup`, and the insertions.
//!
//! Inputs that follow each other in an enumeration differ only in their last keys. So the state after each
//! insertion is kept, and only the insertions that differ are undone and made again.

use super::building::{BuildRuns, RunPurpose};
use super::inputs::InputSelection;
use super::keys::{InsertKeys, RunNumbering, RunPosition, Searched};
use super::{FailedRun, Trial};
use crate::isa::{Address, Field, Register, Word};
use crate::machine::{CellMark, Machine};
use crate::run::End;
use crate::run::place::{Place, PlaceField};

/// Beginning and ending a run take about as long as so many u.
pub const RUN_OVERHEAD: u64 = 100;

pub struct StructureBuilder<'a> {
    pub trial: Trial<'a>,
    building: Option<&'a BuildRuns>,
    keys: Option<&'a InsertKeys>,
    steps: RunNumbering,
    start: Address,
    /// The latest input, and the keys for its misses once they are needed.
    input: Option<u64>,
    absent: Option<Vec<Word>>,
    /// How many of that input's keys the machine has; `None` if it has another input's.
    ready: Option<usize>,
    base: Option<Base>,
    /// The keys in the machine, and how many of them there were at each kept state after the base.
    inserted: Vec<Word>,
    kept: Vec<usize>,
    /// About the u that the building has cost.
    pub work: u64,
}

/// The first kept state, which has no keys yet.
struct Base {
    /// Those of the input that it was made from.
    words: Vec<Word>,
    entry_registers: Vec<(Register, Word)>,
    given_key: Word,
}

impl FailedRun {
    pub fn during(mut self: Box<Self>, number: u64, step: RunPurpose) -> Box<FailedRun> {
        (self.input, self.step) = (number, step);
        self
    }
}

/// The key has been seen to fit.
#[inline]
fn put_key(place: PlaceField, key: Word, machine: &mut Machine) {
    match place {
        PlaceField { place: Place::Cell(cell), field: Field::WHOLE } => machine.fill(cell, &[key]),
        _ => drop(place.set(machine, key)),
    }
}

impl<'a> StructureBuilder<'a> {
    /// The trial's machine has yet to run.
    pub fn new(trial: Trial<'a>) -> StructureBuilder<'a> {
        let inputs = trial.input_maker.inputs;
        StructureBuilder {
            building: inputs.building.as_ref(),
            keys: inputs.keys.as_ref(),
            steps: inputs.steps(trial.input_maker.selection),
            start: trial.machine().location(),
            input: None,
            absent: None,
            ready: None,
            base: None,
            inserted: Vec::new(),
            kept: Vec::new(),
            work: 0,
            trial,
        }
    }

    /// Makes the machine ready for a run, with its clock and its counters at zero. `None` if there is no such
    /// run, because the generator has drawn no key for that miss. `goes_on` is asked during long work.
    #[inline]
    pub fn prepare(
        &mut self,
        number: u64,
        goes_on: impl Fn() -> bool,
    ) -> Result<Option<RunPurpose>, Box<FailedRun>> {
        match self.building {
            Some(building) => self.prepare_by_building(building, number, &goes_on),
            None => {
                self.trial.prepare(number);
                Ok(Some(RunPurpose::Whole))
            }
        }
    }

    fn prepare_by_building(
        &mut self,
        building: &BuildRuns,
        number: u64,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<Option<RunPurpose>, Box<FailedRun>> {
        let (input, position) = self.steps.split(number);
        if self.input.replace(input) != Some(input) {
            self.trial.input_maker.pick(input);
            (self.absent, self.ready) = (None, None);
        }
        let count = match position {
            RunPosition::Insertion(before) => before,
            _ => self.keys.map_or(0, InsertKeys::count),
        };
        if self.ready == Some(count) {
            self.trial.runner.reset();
        } else {
            self.ready = None;
            self.make_base(building, goes_on).map_err(|run| run.during(number, RunPurpose::Setup))?;
            self.insert(building, input, count, goes_on)?;
            self.ready = Some(count);
        }

        let Some(keys) = self.keys else { return Ok(Some(RunPurpose::Whole)) };
        let (key, step): (Word, fn(Word) -> RunPurpose) = match position {
            RunPosition::Insertion(i) => {
                (self.trial.input_maker.words_and_keys().1[i], RunPurpose::Insertion)
            }
            RunPosition::Hit(i) => (self.inserted[i], RunPurpose::Hit),
            RunPosition::Miss(_) if keys.searched == Searched::Given => {
                let key = self.base.as_ref().map_or(Word::ZERO, |base| base.given_key);
                (key, if self.has(key) { RunPurpose::Hit } else { RunPurpose::Miss })
            }
            RunPosition::Miss(i) => {
                let absent = self.absent.get_or_insert_with(|| self.trial.input_maker.absent_keys());
                let Some(&key) = absent.get(i) else { return Ok(None) };
                (key, RunPurpose::Miss)
            }
        };
        put_key(keys.place, key, self.trial.machine_mut());
        Ok(Some(step(key)))
    }

    fn has(&self, key: Word) -> bool {
        self.inserted.iter().any(|inserted| inserted.value() == key.value())
    }

    /// Makes the machine ready for the run of `--setup`, for the latest input.
    pub fn prepare_setup(&mut self) {
        (self.base, self.ready) = (None, None);
        self.inserted.clear();
        self.kept.clear();
        let Trial { runner, input_maker, .. } = &mut self.trial;
        runner.take_back_to(0);
        input_maker.put(&mut runner.machine);
        if let Some(setup) = self.building.and_then(|building| building.setup) {
            runner.machine.set_location(setup);
        }
    }

    fn make_base(&mut self, building: &BuildRuns, goes_on: &dyn Fn() -> bool) -> Result<(), Box<FailedRun>> {
        if self.base.as_ref().is_some_and(|base| base.words == self.trial.input_maker.words_and_keys().0) {
            return Ok(());
        }
        self.prepare_setup();
        let given_key = self.keys.map_or(Word::ZERO, |keys| keys.place.get(self.trial.machine()));
        if let Some(setup) = building.setup {
            self.run_setup(setup, building, goes_on)?;
        }
        let with_value = |&register: &Register| (register, self.trial.machine().register(register));
        self.base = Some(Base {
            words: self.trial.input_maker.words_and_keys().0.to_vec(),
            entry_registers: building.entry_registers.iter().map(with_value).collect(),
            given_key,
        });
        self.trial.runner.keep();
        Ok(())
    }

    fn run_setup(
        &mut self,
        setup: Address,
        building: &BuildRuns,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<(), Box<FailedRun>> {
        let machine = self.trial.machine();
        let link = machine.register(Register::J);
        let exits = [self.start, setup].map(|cell| (cell, machine.is_marked(cell, CellMark::Exit)));
        self.trial.runner.set_exit(self.start, true);
        self.trial.runner.set_exit(setup, false);
        let end = self.trial.run_silently(&mut (), goes_on);
        exits.into_iter().for_each(|(cell, is_exit)| self.trial.runner.set_exit(cell, is_exit));

        let (end, machine) = (end?, self.trial.machine());
        self.work += machine.time() + RUN_OVERHEAD;
        if end.exit_cell(machine) != Some(self.start) {
            return Err(self.trial.failed(end));
        }
        // The jumps of the set-up have changed rJ, in which a subroutine expects the way back.
        if building.entry_registers.contains(&Register::J) {
            self.trial.machine_mut().set_register(Register::J, link);
        }
        Ok(())
    }

    /// Leaves the machine with the first `count` keys of the latest input.
    fn insert(
        &mut self,
        building: &BuildRuns,
        input: u64,
        count: usize,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<(), Box<FailedRun>> {
        let wanted = &self.trial.input_maker.words_and_keys().1[..count];
        let common = self.inserted.iter().zip(wanted).take_while(|(old, new)| old == new).count();
        self.kept.retain(|&keys| keys <= common);
        self.inserted.truncate(self.kept.last().copied().unwrap_or(0));
        self.trial.runner.take_back_to(1 + self.kept.len());

        let Some(keys) = self.keys else { return Ok(()) };
        // To keep a state also sets the counters back, for the check of the next insertion.
        let keeps_each =
            matches!(self.trial.input_maker.selection, InputSelection::All(_)) || !building.ends_tell_all;
        for i in self.inserted.len()..count {
            let key = self.trial.input_maker.words_and_keys().1[i];
            put_key(keys.place, key, self.trial.machine_mut());
            let number = self.steps.of_insertion(input, i);
            self.run_insertion(building, key, goes_on)
                .map_err(|run| run.during(number, RunPurpose::Insertion(key)))?;
            self.inserted.push(key);
            if keeps_each || i + 1 == count {
                self.trial.runner.keep();
                self.kept.push(i + 1);
            }
        }
        Ok(())
    }

    #[inline]
    fn run_insertion(
        &mut self,
        building: &BuildRuns,
        key: Word,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<(), Box<FailedRun>> {
        let began = self.trial.machine().time();
        let end = self.trial.run_unless_known(|_, _| building.ends_tell_all, goes_on)?.unwrap_or(End::Exited);
        let machine = self.trial.machine();
        self.work += machine.time() - began + RUN_OVERHEAD;
        if building.has_overflowed(machine, &end)
            || building.has_found(machine, &end) == Some(true) && !self.has(key)
        {
            return Err(self.failed_search(building, end));
        }
        let machine = self.trial.machine_mut();
        machine.set_location(self.start);
        for &(register, word) in self.base.iter().flat_map(|base| &base.entry_registers) {
            machine.set_register(register, word);
        }
        Ok(())
    }

    /// Refuses a measured run that has lost its key, or has found a key that was never inserted.
    #[inline]
    pub fn check_end(&self, step: RunPurpose, end: &End) -> Result<(), Box<FailedRun>> {
        match self.building {
            Some(building) if building.is_wrong_search(step, self.trial.machine(), end) => {
                Err(self.failed_search(building, end.clone()))
            }
            _ => Ok(()),
        }
    }

    fn failed_search(&self, building: &BuildRuns, end: End) -> Box<FailedRun> {
        let has_overflowed = building.has_overflowed(self.trial.machine(), &end);
        Box::new(FailedRun { has_overflowed, ..*self.trial.failed(end) })
    }
}
