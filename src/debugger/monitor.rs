//! Breakpoints and watches, and detecting when a run hits them.

use std::ops::{ControlFlow, RangeInclusive};

use super::condition::StopCondition;
use super::quantity::Quantity;
use crate::isa::opcodes::MachineParts;
use crate::isa::{Address, Field, Word};
use crate::machine::{CellMark, Machine};
use crate::run::place::{Place, PlaceField};

#[derive(Clone)]
pub enum Trigger {
    Break(Address),
    /// A watch on one quantity, which has no index register.
    Watch(Quantity),
    WatchRange(RangeInclusive<Address>),
}

impl Trigger {
    /// Returns the watched cells, if the watch is on whole cells. Any write to such a cell triggers the
    /// watch, even if the word does not change.
    fn whole_cells(&self) -> Option<RangeInclusive<Address>> {
        match *self {
            Trigger::Watch(Quantity::Contents(
                PlaceField { place: Place::Cell(cell), field: Field::WHOLE },
                _,
            )) => Some(cell..=cell),
            Trigger::WatchRange(ref cells) => Some(cells.clone()),
            _ => None,
        }
    }
}

/// A breakpoint or a watch.
#[derive(Clone)]
pub struct StopPoint {
    pub number: usize,
    pub trigger: Trigger,
    /// The place as the user wrote it.
    pub written: String,
    pub condition: Option<StopCondition>,
}

impl StopPoint {
    fn applies(&self, machine: &Machine) -> bool {
        self.condition.as_ref().is_none_or(|condition| condition.is_met(machine))
    }
}

/// The number of a breakpoint on the next instruction whose condition holds.
pub fn breakpoint_here(points: &[StopPoint], machine: &Machine) -> Option<usize> {
    let is_here =
        |point: &&StopPoint| matches!(point.trigger, Trigger::Break(cell) if cell == machine.location());
    points.iter().filter(is_here).find(|point| point.applies(machine)).map(|point| point.number)
}

/// A change that triggered a watch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub point: usize,
    /// The cell that was written, if the watch is on whole cells.
    pub cell: Option<Address>,
    pub old: Word,
    pub new: Word,
}

pub enum Hit {
    Breakpoint(usize),
    Watch(Change),
}

pub struct StopMonitor {
    points: Vec<StopPoint>,
    /// The last values that each watch saw.
    values: Vec<Vec<Word>>,
    /// Whether to find the last hit in a part of the run, for going back, instead of the first hit.
    is_backward: bool,
    /// The extra stops that `install` last set on the machine. `None` before the first call.
    installed_stops: Option<Vec<Address>>,
    /// The hit that was found, with the step to go back to.
    pub hit: Option<(u64, Hit)>,
}

impl StopMonitor {
    pub fn forward(points: Vec<StopPoint>) -> StopMonitor {
        StopMonitor { points, values: Vec::new(), is_backward: false, installed_stops: None, hit: None }
    }

    pub fn backward(points: Vec<StopPoint>) -> StopMonitor {
        StopMonitor { is_backward: true, ..StopMonitor::forward(points) }
    }

    /// Makes the machine stop at the breakpoints, at the watches and at `extra_stops`. It must be called
    /// before each run.
    pub fn install(&mut self, machine: &mut Machine, extra_stops: Vec<Address>) {
        if self.installed_stops.as_ref() != Some(&extra_stops) {
            let (mut stops, mut cells, mut parts) = (extra_stops.clone(), Vec::new(), MachineParts::NONE);
            for point in &self.points {
                match &point.trigger {
                    Trigger::Break(cell) => stops.push(*cell),
                    Trigger::WatchRange(range) => cells.extend(range.clone()),
                    Trigger::Watch(quantity) => {
                        cells.extend(quantity.cell(machine));
                        parts = parts.union(quantity.machine_parts());
                    }
                }
            }
            machine.mark_only(&stops, CellMark::Breakpoint);
            machine.watch(cells, parts);
            self.installed_stops = Some(extra_stops);
        }
        let seen = |point: &StopPoint| match &point.trigger {
            Trigger::Break(_) => Vec::new(),
            Trigger::Watch(quantity) => vec![quantity.get(machine)],
            Trigger::WatchRange(cells) => cells.clone().map(|cell| machine.cell(cell)).collect(),
        };
        self.values = self.points.iter().map(seen).collect();
        if self.is_backward {
            self.look_for_breakpoint(machine);
        }
    }

    /// Checks for a hit after an instruction. When searching backward, breakpoints are not checked at the
    /// last step of a run (`is_last`), because the user's edits at that step may not have been applied yet.
    pub fn look(&mut self, machine: &Machine, is_last: bool) -> ControlFlow<()> {
        let change = self.first_change(machine);
        if let Some(change) = change {
            self.hit = Some((machine.instructions() - 1, Hit::Watch(change)));
        }
        let checks_breakpoints = if self.is_backward { !is_last } else { change.is_none() };
        if checks_breakpoints {
            self.look_for_breakpoint(machine);
        }
        if self.hit.is_some() && !self.is_backward {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn look_for_breakpoint(&mut self, machine: &Machine) {
        if let Some(number) = breakpoint_here(&self.points, machine) {
            self.hit = Some((machine.instructions(), Hit::Breakpoint(number)));
        }
    }

    /// Updates the watched values. Returns the first change that the latest instruction made and whose
    /// watch's condition now holds.
    fn first_change(&mut self, machine: &Machine) -> Option<Change> {
        let mut first = None;
        for (point, values) in self.points.iter().zip(&mut self.values) {
            let mut record_value = |cell: Option<Address>, seen: &mut Word, new: Word| {
                let old = std::mem::replace(seen, new);
                if first.is_none() && (cell.is_some() || old != new) && point.applies(machine) {
                    first = Some(Change { point: point.number, cell, old, new });
                }
            };
            if let Some(cells) = point.trigger.whole_cells() {
                for &cell in machine.written().iter().filter(|cell| cells.contains(cell)) {
                    record_value(
                        Some(cell),
                        &mut values[(cell - cells.start()) as usize],
                        machine.cell(cell),
                    );
                }
            } else if let Trigger::Watch(quantity) = point.trigger {
                record_value(None, &mut values[0], quantity.get(machine));
            }
        }
        first
    }
}
