//! Running a program many times.
//!
//! A `request` gives the `points`, and for each point the `settings` with which the program is started.
//! `inputs` numbers the program's inputs. A [`Trial`] prepares one input and runs it, and the `driver`
//! spreads the trials over the cores. For `--setup` and `--insert`, a `builder` makes the runs that come
//! before a measured run.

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

/// One machine that runs a program on one input after another. `prepare` resets the machine, while `run`
/// continues with memory as it is. So several runs may follow one `prepare`: some to set up, and some to
/// measure.
pub struct Trial<'a, R = Runner> {
    pub program: &'a Program,
    /// An owned or a borrowed `Runner`.
    runner: R,
    pub input_maker: InputMaker<'a>,
    /// The output of the runs that have no host of their own.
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

    /// Resets the machine and puts in an input. The machine's initial state must have the values that all
    /// inputs share.
    #[inline]
    pub fn prepare(&mut self, input: u64) {
        let runner = self.runner.borrow_mut();
        runner.reset();
        self.input_maker.put_input(input, &mut runner.machine);
    }

    /// Like `prepare`, for a machine whose initial state has no part of the inputs. `set_up` is called before
    /// the input is put in.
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

    /// Runs the program with no input lines, and discards its output. Returns an error if the run does not
    /// finish. `should_continue` is polled during a long run.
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

    /// Like `run_silently`, with no observer. If `is_known` recognises the run, the machine's counters are
    /// not updated and the result is `None`.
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

    /// Describes the latest run as a failure.
    #[cold]
    pub fn failed(&self, end: End) -> Box<FailedRun> {
        let stopped_machine = self.stopped_machine();
        Box::new(FailedRun {
            run_number: self.input_maker.current_number(),
            purpose: RunPurpose::Whole,
            cell: stopped_machine.machine.location(),
            exit: bounds::exit(stopped_machine.machine, &end).map(String::from),
            has_overflowed: false,
            unmet: None,
            explanation: stopped_machine.explain(&end),
            end,
        })
    }
}

/// A run that did not finish, or whose result is wrong for its purpose.
pub struct FailedRun {
    /// The number that `RunNumbering` gives the run.
    pub run_number: u64,
    pub purpose: RunPurpose,
    pub end: End,
    pub cell: Address,
    pub exit: Option<String>,
    /// Whether the run reached OVERFLOW.
    pub has_overflowed: bool,
    pub unmet: Option<UnmetExpectation>,
    pub explanation: Explanation,
}

/// An item of `--expect` that a run does not meet.
#[derive(Clone)]
pub struct UnmetExpectation {
    pub item: String,
    /// The ways in which the run fails the item. There is at least one.
    pub failures: Vec<String>,
}

impl FailedRun {
    /// The failure for an input that was not tried, because the user interrupted the work.
    pub fn interrupted(input: u64) -> FailedRun {
        FailedRun {
            run_number: input,
            purpose: RunPurpose::Whole,
            end: End::Interrupted,
            cell: 0,
            exit: None,
            has_overflowed: false,
            unmet: None,
            explanation: Explanation::default(),
        }
    }

    /// Whether the run finished with a wrong result. It may have failed `--expect`, missed an inserted key,
    /// found a key that was never inserted, or had no room to insert a key.
    pub fn is_wrong_answer(&self) -> bool {
        self.end.is_finished() && self.purpose != RunPurpose::Setup
    }
}

/// A host that supplies no input lines, and sends output only to a transcript.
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

    fn should_continue(&mut self) -> bool {
        (self.should_continue)()
    }
}
