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
    numbering: RunNumbering,
    start: Address,
    /// The latest input, and the keys for its misses once they are needed.
    input: Option<u64>,
    absent_keys: Option<Vec<Word>>,
    /// How many of that input's keys the machine has; `None` if it has another input's.
    ready_key_count: Option<usize>,
    base: Option<BaseState>,
    /// The keys in the machine, and how many of them there were at each kept state after the base.
    inserted: Vec<Word>,
    kept_key_counts: Vec<usize>,
    /// About the u that the building has cost.
    pub work: u64,
}

/// The first kept state, which has no keys yet.
struct BaseState {
    /// Those of the input that it was made from.
    words: Vec<Word>,
    entry_registers: Vec<(Register, Word)>,
    given_key: Word,
}

impl FailedRun {
    pub fn during(mut self: Box<Self>, number: u64, purpose: RunPurpose) -> Box<FailedRun> {
        (self.run_number, self.step) = (number, purpose);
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
            numbering: inputs.steps(trial.input_maker.selection),
            start: trial.machine().location(),
            input: None,
            absent_keys: None,
            ready_key_count: None,
            base: None,
            inserted: Vec::new(),
            kept_key_counts: Vec::new(),
            work: 0,
            trial,
        }
    }

    /// Makes the machine ready for a run, with its clock and its counters at zero. `None` if there is no such
    /// run, because the generator has drawn no key for that miss. `should_continue` is asked during long work.
    #[inline]
    pub fn prepare(
        &mut self,
        number: u64,
        should_continue: impl Fn() -> bool,
    ) -> Result<Option<RunPurpose>, Box<FailedRun>> {
        match self.building {
            Some(building) => self.prepare_by_building(building, number, &should_continue),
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
        should_continue: &dyn Fn() -> bool,
    ) -> Result<Option<RunPurpose>, Box<FailedRun>> {
        let (input, position) = self.numbering.split(number);
        if self.input.replace(input) != Some(input) {
            self.trial.input_maker.pick(input);
            (self.absent_keys, self.ready_key_count) = (None, None);
        }
        let count = match position {
            RunPosition::Insertion(before) => before,
            _ => self.keys.map_or(0, InsertKeys::count),
        };
        if self.ready_key_count == Some(count) {
            self.trial.runner.reset();
        } else {
            self.ready_key_count = None;
            self.make_base_state(building, should_continue)
                .map_err(|run| run.during(number, RunPurpose::Setup))?;
            self.insert(building, input, count, should_continue)?;
            self.ready_key_count = Some(count);
        }

        let Some(keys) = self.keys else { return Ok(Some(RunPurpose::Whole)) };
        let (key, purpose): (Word, fn(Word) -> RunPurpose) = match position {
            RunPosition::Insertion(i) => {
                (self.trial.input_maker.words_and_keys().1[i], RunPurpose::Insertion)
            }
            RunPosition::Hit(i) => (self.inserted[i], RunPurpose::Hit),
            RunPosition::Miss(_) if keys.searched == Searched::Given => {
                let key = self.base.as_ref().map_or(Word::ZERO, |base| base.given_key);
                (key, if self.was_inserted(key) { RunPurpose::Hit } else { RunPurpose::Miss })
            }
            RunPosition::Miss(i) => {
                let absent_keys =
                    self.absent_keys.get_or_insert_with(|| self.trial.input_maker.absent_keys());
                let Some(&key) = absent_keys.get(i) else { return Ok(None) };
                (key, RunPurpose::Miss)
            }
        };
        put_key(keys.place, key, self.trial.machine_mut());
        Ok(Some(purpose(key)))
    }

    fn was_inserted(&self, key: Word) -> bool {
        self.inserted.iter().any(|inserted| inserted.value() == key.value())
    }

    /// Makes the machine ready for the run of `--setup`, for the latest input.
    pub fn prepare_setup(&mut self) {
        (self.base, self.ready_key_count) = (None, None);
        self.inserted.clear();
        self.kept_key_counts.clear();
        let Trial { runner, input_maker, .. } = &mut self.trial;
        runner.take_back_to(0);
        input_maker.put_current(&mut runner.machine);
        if let Some(setup) = self.building.and_then(|building| building.setup) {
            runner.machine.set_location(setup);
        }
    }

    fn make_base_state(
        &mut self,
        building: &BuildRuns,
        should_continue: &dyn Fn() -> bool,
    ) -> Result<(), Box<FailedRun>> {
        if self.base.as_ref().is_some_and(|base| base.words == self.trial.input_maker.words_and_keys().0) {
            return Ok(());
        }
        self.prepare_setup();
        let given_key = self.keys.map_or(Word::ZERO, |keys| keys.place.get(self.trial.machine()));
        if let Some(setup) = building.setup {
            self.run_setup(setup, building, should_continue)?;
        }
        let with_value = |&register: &Register| (register, self.trial.machine().register(register));
        self.base = Some(BaseState {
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
        should_continue: &dyn Fn() -> bool,
    ) -> Result<(), Box<FailedRun>> {
        let machine = self.trial.machine();
        let return_address = machine.register(Register::J);
        let exits = [self.start, setup].map(|cell| (cell, machine.is_marked(cell, CellMark::Exit)));
        self.trial.runner.set_exit(self.start, true);
        self.trial.runner.set_exit(setup, false);
        let end = self.trial.run_silently(&mut (), should_continue);
        exits.into_iter().for_each(|(cell, is_exit)| self.trial.runner.set_exit(cell, is_exit));

        let (end, machine) = (end?, self.trial.machine());
        self.work += machine.time() + RUN_OVERHEAD;
        if end.exit_cell(machine) != Some(self.start) {
            return Err(self.trial.failed(end));
        }
        // The jumps of the set-up have changed rJ, in which a subroutine expects the way back.
        if building.entry_registers.contains(&Register::J) {
            self.trial.machine_mut().set_register(Register::J, return_address);
        }
        Ok(())
    }

    /// Leaves the machine with the first `count` keys of the latest input.
    fn insert(
        &mut self,
        building: &BuildRuns,
        input: u64,
        count: usize,
        should_continue: &dyn Fn() -> bool,
    ) -> Result<(), Box<FailedRun>> {
        let wanted = &self.trial.input_maker.words_and_keys().1[..count];
        let common = self.inserted.iter().zip(wanted).take_while(|(old, new)| old == new).count();
        self.kept_key_counts.retain(|&keys| keys <= common);
        self.inserted.truncate(self.kept_key_counts.last().copied().unwrap_or(0));
        self.trial.runner.take_back_to(1 + self.kept_key_counts.len());

        let Some(keys) = self.keys else { return Ok(()) };
        // To keep a state also sets the counters back, for the check of the next insertion.
        let keeps_every_state =
            matches!(self.trial.input_maker.selection, InputSelection::All(_)) || !building.end_shows_result;
        for i in self.inserted.len()..count {
            let key = self.trial.input_maker.words_and_keys().1[i];
            put_key(keys.place, key, self.trial.machine_mut());
            let number = self.numbering.of_insertion(input, i);
            self.run_insertion(building, key, should_continue)
                .map_err(|run| run.during(number, RunPurpose::Insertion(key)))?;
            self.inserted.push(key);
            if keeps_every_state || i + 1 == count {
                self.trial.runner.keep();
                self.kept_key_counts.push(i + 1);
            }
        }
        Ok(())
    }

    #[inline]
    fn run_insertion(
        &mut self,
        building: &BuildRuns,
        key: Word,
        should_continue: &dyn Fn() -> bool,
    ) -> Result<(), Box<FailedRun>> {
        let start_time = self.trial.machine().time();
        let end = self
            .trial
            .run_unless_known(|_, _| building.end_shows_result, should_continue)?
            .unwrap_or(End::Exited);
        let machine = self.trial.machine();
        self.work += machine.time() - start_time + RUN_OVERHEAD;
        if building.has_overflowed(machine, &end)
            || building.has_found(machine, &end) == Some(true) && !self.was_inserted(key)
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
    pub fn check_end(&self, purpose: RunPurpose, end: &End) -> Result<(), Box<FailedRun>> {
        match self.building {
            Some(building) if building.is_wrong_search(purpose, self.trial.machine(), end) => {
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
