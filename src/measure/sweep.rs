//! Running one setup on many inputs, on all cores.

use super::MeasuredRow;
use super::expectations::{self, Expectations};
use super::meter::{Meter, MeterMode};
use super::setup::Setup;
use super::sums::RunSums;
use crate::run::{End, Limits};
use crate::trial::FailedRun;
use crate::trial::builder::StructureBuilder;
use crate::trial::driver::{Batch, Batches, Progress};
use crate::trial::inputs::InputSelection;
use crate::trial::keys::SearchKind;

/// The amount of work, in u, that a thread takes at a time.
const BATCH_WORK: u64 = 1 << 21;

/// One setup, and the inputs on which it is run.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub setup: &'a Setup,
    pub selection: InputSelection,
    /// With `--insert`: which searches are made in the structure of each input.
    pub search_kind: Option<SearchKind>,
    /// The limits for one run.
    pub limits: Limits,
    /// The approximate cost of one input, in u.
    pub work: u64,
}

/// One thread's machine, and the sums of its runs.
pub struct Worker<'a> {
    sweep: Sweep<'a>,
    pub builder: StructureBuilder<'a>,
    pub meter: Meter<'a>,
    expectations: Expectations,
}

impl<'a> Sweep<'a> {
    /// A sweep whose runs the caller makes one at a time.
    pub fn of(setup: &'a Setup, selection: InputSelection, limits: Limits) -> Sweep<'a> {
        Sweep { setup, selection, search_kind: None, limits, work: 0 }
    }

    pub fn worker(self, mode: MeterMode) -> Worker<'a> {
        let mut machine = self.setup.machine.clone();
        let meter = Meter::new(self.setup, &mut machine, mode);
        let builder = self.setup.builder(machine, self.selection, self.limits);
        Worker { sweep: self, builder, meter, expectations: self.setup.expectations.clone() }
    }

    /// Makes all the runs. If several inputs fail, returns the error of the first.
    pub fn run(self, progress: &dyn Progress) -> Result<RunSums, Box<FailedRun>> {
        let numbering = self.setup.inputs.run_numbering(self.selection);
        let is_sample = matches!(self.selection, InputSelection::Sample { .. });
        let run = |worker: &mut Worker, batch: &Batch| {
            if progress.is_interrupted() {
                return Err(Box::new(FailedRun::interrupted(0)));
            }
            for input in batch.numbers.clone() {
                for number in numbering.numbers(input, self.search_kind) {
                    worker.run(number, || batch.is_wanted() && !progress.is_interrupted())?;
                }
                if is_sample && self.search_kind.is_some() {
                    worker.meter.end_structure(input);
                } else if is_sample {
                    worker.meter.end_random_input(input, worker.builder.trial.machine());
                }
            }
            progress.advance((batch.numbers.end - batch.numbers.start) * self.work);
            Ok(())
        };
        let batches = Batches { trials: self.selection.runs(), size: BATCH_WORK / self.work.max(1) };
        let mut workers = batches.drive(|| self.worker(MeterMode::Quick), run)?;
        let mut expectations = self.setup.expectations.results();
        workers
            .iter()
            .for_each(|worker| expectations::merge(&mut expectations, &worker.expectations.results()));
        let mut sums = RunSums { expectations, ..workers.remove(0).meter.finish() };
        workers.into_iter().for_each(|worker| sums.merge(worker.meter.finish()));
        Ok(sums)
    }
}

impl MeasuredRow {
    /// Repeats the row's runs, to read more values from them. Returns `None` if that is interrupted.
    pub(super) fn run_again(
        &self,
        setup: &Setup,
        limits: Limits,
        progress: &dyn Progress,
    ) -> Option<RunSums> {
        let MeasuredRow { selection, search_kind, work, .. } = *self;
        progress.expect(work.saturating_mul(selection.runs()));
        Sweep { setup, selection, search_kind, limits, work }.run(progress).ok()
    }
}

impl Worker<'_> {
    /// Makes and measures the run with this number. `should_continue` is polled during a long run.
    #[inline]
    pub fn run(&mut self, number: u64, should_continue: impl Fn() -> bool) -> Result<(), Box<FailedRun>> {
        loop {
            let Some(purpose) = self.builder.prepare(number, &should_continue)? else { return Ok(()) };
            let trial = &mut self.builder.trial;
            if !self.expectations.is_empty() {
                trial.transcript = self.expectations.begin(trial.machine());
            }
            let end = match self.meter.profiles() {
                Some(profiles) => trial.run_unless_known(
                    |machine, signature| profiles.count_if_signature_is_known(machine, signature),
                    &should_continue,
                ),
                None => trial.run_silently(&mut self.meter, &should_continue).map(Some),
            };
            let end = end.map_err(|run| run.during(number, purpose))?;
            // Runs with the same counts can still leave different values, so a known run is checked too.
            if !self.expectations.is_empty() {
                self.check_result(end.as_ref().unwrap_or(&End::Exited))
                    .map_err(|run| run.during(number, purpose))?;
            }
            // A known run ended in the same way as an earlier run of this sweep, whose end was already
            // checked.
            let Some(end) = end else { return Ok(()) };
            self.builder.check_end(purpose, &end).map_err(|run| run.during(number, purpose))?;
            if self.meter.end_run(self.builder.trial.machine(), &end, number, purpose).is_ok() {
                return Ok(());
            }
            self.become_thorough();
        }
    }

    fn check_result(&mut self, end: &End) -> Result<(), Box<FailedRun>> {
        let trial = &self.builder.trial;
        match self.expectations.unmet(trial.stopped_machine(), end, &trial.transcript) {
            None => Ok(()),
            unmet => Err(Box::new(FailedRun { unmet, ..*trial.failed(end.clone()) })),
        }
    }

    #[cold]
    fn become_thorough(&mut self) {
        let quick = std::mem::replace(self, self.sweep.worker(MeterMode::Thorough));
        self.meter.resume(quick.meter.finish());
        self.expectations = quick.expectations;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Machine;
    use crate::run::bounds::RunBounds;
    use crate::spec::claims::{ClaimOptions, Claims};
    use crate::spec::given::Given;
    use crate::trial::inputs::Inputs;

    /// Runs a sweep, and formats all its results so that they can be compared.
    fn results_as_text(source: &str, mode: MeterMode) -> String {
        let program = crate::assemble(source).unwrap();
        let mut machine = Machine::new(program.image());
        RunBounds::default().set(&program, &mut machine).unwrap();
        let inputs =
            Inputs::new(&[Given::parse("X", "any(0..3,3)").unwrap()], &program, &mut machine).unwrap();
        let claims = Claims::read(&program, ClaimOptions::default()).unwrap();
        let setup = Setup::new(program, machine, inputs, claims, Vec::new());
        let mut worker = Sweep::of(&setup, InputSelection::All(64), Limits::of_time(999)).worker(mode);
        (0..64).for_each(|input| assert!(worker.run(input, || true).is_ok()));
        let sums = worker.meter.finish();
        let transfers = sums.flow.map(|total| total.flow.transfers(&total.counts));
        format!(
            "{:?}",
            (
                sums.tallies,
                sums.histogram.bars(),
                sums.exits,
                sums.failed,
                sums.first_failed,
                sums.checked.passes,
                transfers
            )
        )
    }

    #[test]
    fn quick_and_thorough_meters_give_the_same_results() {
        for source in [
            "X EQU 100\n ENT1 2\n1H LDA X,1\n JAZ FOUND\n DEC1 1\n J1NN 1B\n",
            "X EQU 100\nS ENT1 2\n1H LDA X,1\n JAZ 2F\n DEC1 1\n J1NN 1B\n HLT\n2H HLT\n END S\n",
            // A frequency column that is wrong for some inputs.
            "X EQU 100\n LDA X {1}\n JAZ 1F {1}\n NOP 0 {1}\n1H LDA X+1 {1}\n",
            // The counts do not show which of the two jumps is taken.
            "X EQU 100\n LD1 X\n J1Z 1F\n LDA X+1\n JAZ 3F\n2H JMP OUT\n1H LDA X+2\n JAZ 2B\n3H NOP\n",
            // For one value of X, an indexed store turns the jump into a NOP.
            "X EQU 100\nS LD1 X\n STZ 2F,1\n JMP 3F\n2H CON 0\n CON 0\n CON 0\n\
             3H JMP 4F\n INCA 1\n4H HLT\n END S\n",
        ] {
            assert_eq!(
                results_as_text(source, MeterMode::Quick),
                results_as_text(source, MeterMode::Thorough),
                "{source}"
            );
        }
    }
}
