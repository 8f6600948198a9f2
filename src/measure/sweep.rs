//! Running one setup on many inputs, on all cores.

use super::Row;
use super::meter::{Meter, Mode};
use super::setup::Setup;
use super::sums::Sums;
use crate::run::{Limits, Runner};
use crate::trial::driver::{Batch, Batches, Progress};
use crate::trial::inputs::Selection;
use crate::trial::{FailedRun, Trial};

/// The u of work that a thread takes at a time.
const BATCH: u64 = 1 << 21;

/// One setup, and the inputs on which it is run.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub setup: &'a Setup,
    pub selection: Selection,
    pub limits: Limits,
}

/// One thread's machine, and what its runs add up to.
pub struct Worker<'a> {
    sweep: Sweep<'a>,
    pub trial: Trial<'a>,
    pub meter: Meter<'a>,
    /// What a quick meter had added up when it had to give way to a thorough one.
    earlier: Option<Sums>,
}

impl<'a> Sweep<'a> {
    pub fn worker(self, mode: Mode) -> Worker<'a> {
        let Sweep { setup, selection, limits } = self;
        let mut machine = setup.machine.clone();
        let meter = Meter::new(setup, &mut machine, mode);
        let trial = Trial::new(&setup.program, Runner::new(machine, limits), setup.inputs.dealer(selection));
        Worker { sweep: self, trial, meter, earlier: None }
    }

    /// `work` is about the u of one run. The error is that of the first input to have one.
    pub fn run(self, work: u64, progress: &dyn Progress) -> Result<Sums, Box<FailedRun>> {
        let run = |worker: &mut Worker, batch: &Batch| {
            if progress.is_interrupted() {
                return Err(Box::new(FailedRun::interrupted(batch.numbers.start)));
            }
            for input in batch.numbers.clone() {
                worker.run(input, || batch.is_wanted() && !progress.is_interrupted())?;
            }
            progress.advance((batch.numbers.end - batch.numbers.start) * work);
            Ok(())
        };
        let batches = Batches { trials: self.selection.runs(), size: BATCH / work.max(1) };
        let mut workers = batches.drive(|| self.worker(Mode::Quick), run)?;
        let mut sums = workers.remove(0).finish();
        workers.into_iter().for_each(|worker| sums.merge(worker.finish()));
        Ok(sums)
    }
}

impl Row {
    /// Makes the row's runs once more, to read more from them. `None` if that is interrupted.
    pub(super) fn run_again(&self, setup: &Setup, limits: Limits, progress: &dyn Progress) -> Option<Sums> {
        let work = self.time().ave() as u64 + 100;
        progress.expect(work.saturating_mul(self.selection.runs()));
        Sweep { setup, selection: self.selection, limits }.run(work, progress).ok()
    }
}

impl Worker<'_> {
    /// `goes_on` is asked during a long run.
    #[inline]
    pub fn run(&mut self, input: u64, goes_on: impl Fn() -> bool) -> Result<(), Box<FailedRun>> {
        loop {
            self.trial.prepare(input);
            let end = match self.meter.profiles() {
                Some(profiles) => self
                    .trial
                    .run_unless_known(|machine, ran| profiles.count_if_signed(machine, ran), &goes_on)?,
                None => Some(self.trial.run_silently(&mut self.meter, &goes_on)?),
            };
            let Some(end) = end else { return Ok(()) };
            if self.meter.end_run(self.trial.machine(), &end, input).is_ok() {
                return Ok(());
            }
            self.become_thorough();
        }
    }

    #[cold]
    fn become_thorough(&mut self) {
        let quick = std::mem::replace(self, self.sweep.worker(Mode::Thorough));
        self.earlier = Some(quick.finish());
    }

    fn finish(self) -> Sums {
        let mut sums = self.meter.finish();
        self.earlier.into_iter().for_each(|earlier| sums.merge(earlier));
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Machine;
    use crate::run::course::Course;
    use crate::spec::claims::{Claims, Reading};
    use crate::spec::given::Given;
    use crate::trial::inputs::Inputs;

    /// All that a sweep finds, as text.
    fn findings(source: &str, mode: Mode) -> String {
        let program = crate::assemble(source).unwrap();
        let mut machine = Machine::new(program.image());
        Course::default().set(&program, &mut machine).unwrap();
        let inputs =
            Inputs::new(&[Given::parse("X", "any(0..3,3)").unwrap()], &program, &mut machine).unwrap();
        let claims = Claims::read(&program, Reading::default()).unwrap();
        let setup = Setup::new(program, machine, inputs, claims, Vec::new());
        let mut worker =
            Sweep { setup: &setup, selection: Selection::All(64), limits: Limits::of_time(999) }.worker(mode);
        (0..64).for_each(|input| assert!(worker.run(input, || true).is_ok()));
        let sums = worker.finish();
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
    fn a_quick_meter_finds_what_a_thorough_one_does() {
        for source in [
            "X EQU 100\n ENT1 2\n1H LDA X,1\n JAZ FOUND\n DEC1 1\n J1NN 1B\n",
            "X EQU 100\nS ENT1 2\n1H LDA X,1\n JAZ 2F\n DEC1 1\n J1NN 1B\n HLT\n2H HLT\n END S\n",
            // A column that is wrong for some inputs.
            "X EQU 100\n LDA X {1}\n JAZ 1F {1}\n NOP 0 {1}\n1H LDA X+1 {1}\n",
            // The counts do not tell which of the two jumps is taken.
            "X EQU 100\n LD1 X\n J1Z 1F\n LDA X+1\n JAZ 3F\n2H JMP OUT\n1H LDA X+2\n JAZ 2B\n3H NOP\n",
            // For one value of X, an indexed store turns the jump into a NOP.
            "X EQU 100\nS LD1 X\n STZ 2F,1\n JMP 3F\n2H CON 0\n CON 0\n CON 0\n3H JMP 4F\n INCA 1\n4H HLT\n END S\n",
        ] {
            assert_eq!(findings(source, Mode::Quick), findings(source, Mode::Thorough), "{source}");
        }
    }
}
