//! Running a program many times.
//!
//! A `request` gives `points`, and for each the `settings` with which a program is started. `inputs`
//! numbers its inputs. A [`Trial`] takes one input through its phases, and the `driver` spreads the
//! trials over the cores. For `--setup` and `--insert`, a `builder` makes the runs that come before a
//! measured run.

pub mod builder;
pub mod building;
pub mod driver;
mod fill;
mod hashed;
pub mod input_maker;
pub mod inputs;
pub mod keys;
pub mod points;
mod pool;
pub mod request;
pub mod settings;

use std::borrow::BorrowMut;

use crate::asm::Program;
use crate::isa::Address;
use crate::machine::Machine;
use crate::run::explain::{Explanation, StoppedMachine};
use crate::run::{End, Host, Observer, Runner, Transcript, bounds};
use building::RunPurpose;
use input_maker::InputMaker;

/// One machine on which a program is tried, an input at a time. `prepare` starts afresh, and `run` goes
/// on with memory as it is. So several runs may follow one `prepare`, some to set up and some to measure.
pub struct Trial<'a, R = Runner> {
    pub program: &'a Program,
    /// The runner itself, or a borrowed one.
    runner: R,
    pub input_maker: InputMaker<'a>,
    /// Of the runs that have no host of their own.
    pub transcript: Transcript,
}

impl<'a, R: BorrowMut<Runner>> Trial<'a, R> {
    pub fn new(program: &'a Program, runner: R, input_maker: InputMaker<'a>) -> Trial<'a, R> {
        Trial { program, runner, input_maker, transcript: Transcript::default() }
    }

    pub fn machine(&self) -> &Machine {
        &self.runner.borrow().machine
    }

    pub fn machine_mut(&mut self) -> &mut Machine {
        &mut self.runner.borrow_mut().machine
    }

    pub fn stopped_machine(&self) -> StoppedMachine<'_> {
        StoppedMachine { program: self.program, machine: self.machine() }
    }

    /// Puts the machine back as it began, and puts in an input. The machine must have begun with what is
    /// the same for all the inputs.
    #[inline]
    pub fn prepare(&mut self, input: u64) {
        let runner = self.runner.borrow_mut();
        runner.reset();
        self.input_maker.deal(input, &mut runner.machine);
    }

    /// The same for a machine that began with no part of the inputs. `set_up` comes before the input.
    pub fn prepare_with<E>(
        &mut self,
        input: u64,
        set_up: impl FnOnce(&mut Machine) -> Result<(), E>,
    ) -> Result<(), E> {
        let runner = self.runner.borrow_mut();
        runner.reset();
        set_up(&mut runner.machine)?;
        self.input_maker.put_whole_input(input, &mut runner.machine);
        Ok(())
    }

    #[inline]
    pub fn run(&mut self, host: &mut impl Host, observer: &mut impl Observer) -> End {
        self.runner.borrow_mut().run(host, observer)
    }

    /// Runs a program that gets no lines, and whose output is dropped. It must come to its end.
    /// `should_continue` is asked during a long run.
    #[inline]
    pub fn run_silently(
        &mut self,
        observer: &mut impl Observer,
        should_continue: impl Fn() -> bool,
    ) -> Result<End, Box<FailedRun>> {
        let mut host = SilentHost { should_continue, transcript: &mut self.transcript };
        let end = self.runner.borrow_mut().run(&mut host, observer);
        self.require_finished(end)
    }

    /// The same with no observer, but that a run which `is_known` is not counted, and gives `None`.
    #[inline]
    pub fn run_unless_known(
        &mut self,
        is_known: impl FnOnce(&Machine, &[i32]) -> bool,
        should_continue: impl Fn() -> bool,
    ) -> Result<Option<End>, Box<FailedRun>> {
        let mut host = SilentHost { should_continue, transcript: &mut self.transcript };
        let end = self.runner.borrow_mut().run_unless_known(&mut host, is_known);
        end.map(|end| self.require_finished(end)).transpose()
    }

    fn require_finished(&self, end: End) -> Result<End, Box<FailedRun>> {
        if end.is_finished() {
            return Ok(end);
        }
        Err(self.failed(end))
    }

    /// The latest run, as one that has gone wrong.
    #[cold]
    pub fn failed(&self, end: End) -> Box<FailedRun> {
        let stopped_machine = self.stopped_machine();
        Box::new(FailedRun {
            run_number: self.input_maker.current_number(),
            step: RunPurpose::Whole,
            cell: stopped_machine.machine.location(),
            exit: bounds::exit(stopped_machine.machine, &end).map(String::from),
            has_overflowed: false,
            unmet: None,
            explanation: stopped_machine.explain(&end),
            end,
        })
    }
}

/// A run that did not come to its end, or that came to an end which is wrong for its step.
pub struct FailedRun {
    /// The number of the run, as `keys::Steps` has it.
    pub run_number: u64,
    pub step: RunPurpose,
    pub end: End,
    pub cell: Address,
    pub exit: Option<String>,
    /// Whether it has come to OVERFLOW.
    pub has_overflowed: bool,
    pub unmet: Option<UnmetExpectation>,
    pub explanation: Explanation,
}

/// An item of `--expect` that a run does not meet.
#[derive(Clone)]
pub struct UnmetExpectation {
    pub item: String,
    /// There is at least one.
    pub failures: Vec<String>,
}

impl FailedRun {
    /// The user stopped the work before this input was tried.
    pub fn interrupted(input: u64) -> FailedRun {
        FailedRun {
            run_number: input,
            step: RunPurpose::Whole,
            end: End::Interrupted,
            cell: 0,
            exit: None,
            has_overflowed: false,
            unmet: None,
            explanation: Explanation::default(),
        }
    }

    /// Whether it has given a wrong answer: it does not meet `--expect`, or it is a search that has lost a
    /// key or found one that was never inserted.
    pub fn is_wrong_answer(&self) -> bool {
        self.end.is_finished() && self.step != RunPurpose::Setup
    }
}

/// Has no lines to give, and shows none.
struct SilentHost<'a, F> {
    should_continue: F,
    transcript: &'a mut Transcript,
}

impl<F: Fn() -> bool> Host for SilentHost<'_, F> {
    fn take_output(&mut self, machine: &mut Machine) {
        self.transcript.add(&machine.devices().output);
        machine.devices_mut().output.clear();
        machine.take_tolerated();
    }

    fn supply(&mut self, unit: u8, machine: &mut Machine) -> bool {
        machine.devices_mut().close(unit);
        true
    }

    fn goes_on(&mut self) -> bool {
        (self.should_continue)()
    }
}
