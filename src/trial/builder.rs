//! Prepares a machine for a measured run: puts in the input, runs `--setup`, and inserts the keys.
//!
//! Consecutive inputs of an enumeration differ only in their last keys. So the state after each insertion is
//! kept, and only the insertions that differ are undone and made again.

use super::building::{BuildRuns, RunPurpose};
use super::inputs::InputSelection;
use super::keys::{InsertKeys, RunNumbering, RunPosition, Searched};
use super::{FailedRun, Trial};
use crate::isa::{Address, Field, Register, Word};
use crate::machine::{CellMark, Machine};
use crate::run::End;
use crate::run::place::{Place, PlaceField};

/// The cost of starting and finishing one run, as the number of u that take about as long to simulate.
pub const RUN_OVERHEAD: u64 = 100;

pub struct StructureBuilder<'a> {
    pub trial: Trial<'a>,
    building: Option<&'a BuildRuns>,
    keys: Option<&'a InsertKeys>,
    numbering: RunNumbering,
    start: Address,
    /// The number of the current input, and the keys for its misses, which are computed on first use.
    input: Option<u64>,
    absent_keys: Option<Vec<Word>>,
    /// How many of the current input's keys are in the machine; `None` if the machine is not yet prepared for
    /// that input.
    ready_key_count: Option<usize>,
    base: Option<BaseState>,
    /// The keys in the machine, and the number of keys in each kept state after the base state.
    inserted: Vec<Word>,
    kept_key_counts: Vec<usize>,
    /// The approximate cost, in u, of all the set-up runs and insertions so far.
    pub work: u64,
}

/// The first kept state: after the input and the set-up, and before any key is inserted.
struct BaseState {
    /// The words of the input that this state was made from.
    words: Vec<Word>,
    entry_registers: Vec<(Register, Word)>,
    given_key: Word,
}

impl FailedRun {
    pub fn during(mut self: Box<Self>, number: u64, purpose: RunPurpose) -> Box<FailedRun> {
        (self.run_number, self.purpose) = (number, purpose);
        self
    }
}

/// Puts a key in its place. `Fill::of_keys` has already checked that every key fits.
#[inline]
fn put_key(place: PlaceField, key: Word, machine: &mut Machine) {
    match place {
        PlaceField { place: Place::Cell(cell), field: Field::WHOLE } => machine.fill(cell, &[key]),
        _ => drop(place.set(machine, key)),
    }
}

impl<'a> StructureBuilder<'a> {
    /// The trial's machine must not have run yet.
    pub fn new(trial: Trial<'a>) -> StructureBuilder<'a> {
        let inputs = trial.input_maker.inputs;
        StructureBuilder {
            building: inputs.building.as_ref(),
            keys: inputs.keys.as_ref(),
            numbering: inputs.run_numbering(trial.input_maker.selection),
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

    /// Prepares the machine for the run with this number, with its clock and counters at zero. Returns `None`
    /// if there is no such run, because the generator gave no key for that miss. `should_continue` is polled
    /// during long work.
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

    /// Prepares the machine for the run of `--setup` on the current input.
    pub fn prepare_setup(&mut self) {
        (self.base, self.ready_key_count) = (None, None);
        self.inserted.clear();
        self.kept_key_counts.clear();
        let Trial { runner, input_maker, .. } = &mut self.trial;
        runner.undo_keeps_after(0);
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
        // A subroutine expects its return address in rJ, but the jumps of the set-up have changed rJ.
        if building.entry_registers.contains(&Register::J) {
            self.trial.machine_mut().set_register(Register::J, return_address);
        }
        Ok(())
    }

    /// Brings the machine to the state in which the first `count` keys of the current input are inserted.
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
        self.trial.runner.undo_keeps_after(1 + self.kept_key_counts.len());

        let Some(keys) = self.keys else { return Ok(()) };
        // Keeping a state also resets the counters. That is necessary if the next insertion is checked by its
        // counts.
        let keeps_every_state =
            matches!(self.trial.input_maker.selection, InputSelection::All(_)) || !building.end_shows_result;
        for i in self.inserted.len()..count {
            let key = self.trial.input_maker.words_and_keys().1[i];
            put_key(keys.place, key, self.trial.machine_mut());
            let number = self.numbering.insertion_number(input, i);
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

    /// Returns an error if a measured search did not find an inserted key, or found a key that was never
    /// inserted.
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
