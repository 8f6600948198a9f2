//! Recording a search, an instruction at a time.

use std::ops::ControlFlow;

use super::arithmetic::{Arithmetic, StateBefore};
use super::picture::{Access, next_access};
use crate::isa::Address;
use crate::machine::Machine;
use crate::run::Observer;

/// The state after one instruction. It is all measured on the machine; nothing comes from the model.
pub struct SearchStep {
    pub cell: Address,
    pub access: Option<Access>,
    pub arithmetic: Option<Arithmetic>,
    /// Whether the instruction is part of the insertion.
    pub inserts: bool,
    pub time: u64,
    /// How often each of the recorder's lines has run.
    pub lines: Vec<u64>,
    /// The book's counts, which the recorder leaves empty for its caller to fill in. The first count is the
    /// number of probes.
    pub counts: Vec<u64>,
}

/// The instruction that is about to be executed.
struct NextInstruction {
    cell: Address,
    access: Option<Access>,
    before: Option<StateBefore>,
}

pub struct StepRecorder<'a> {
    /// The cells whose counts are recorded.
    lines: &'a [Address],
    /// The cells of the insertion.
    insertion: &'a [Address],
    /// The address of TABLE.
    origin: Address,
    /// The machine as it was before the search.
    start: Machine,
    next: Option<NextInstruction>,
    pub steps: Vec<SearchStep>,
    /// The machine's location after the latest step.
    pub location: Address,
}

impl<'a> StepRecorder<'a> {
    pub fn new(
        lines: &'a [Address],
        insertion: &'a [Address],
        origin: Address,
        start: Machine,
    ) -> StepRecorder<'a> {
        StepRecorder {
            lines,
            insertion,
            origin,
            location: start.location(),
            start,
            next: None,
            steps: Vec::new(),
        }
    }
}

impl Observer for StepRecorder<'_> {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        let cell = machine.location();
        let next = || NextInstruction {
            cell,
            access: next_access(machine, self.origin),
            before: StateBefore::of(machine),
        };
        self.next = machine.has_cell(cell).then(next);
        0
    }

    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        let count = |&cell: &Address| machine.count_at(cell) - self.start.count_at(cell);
        self.location = machine.location();
        self.steps.extend(self.next.take().map(|NextInstruction { cell, access, before }| SearchStep {
            cell,
            access,
            arithmetic: before.and_then(|before| before.arithmetic(machine)),
            inserts: self.insertion.contains(&cell),
            time: machine.time() - self.start.time(),
            lines: self.lines.iter().map(count).collect(),
            counts: Vec::new(),
        }));
        ControlFlow::Continue(())
    }
}
