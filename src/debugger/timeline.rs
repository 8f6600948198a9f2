//! A machine that can go back.
//!
//! The machine is deterministic, so its past is a few snapshots and a log of what was done to it
//! from outside. Going back restores a snapshot and replays. Nothing can be left out of that: the
//! snapshot is the whole machine, devices and counters included.

use std::cmp::Ordering;
use std::collections::VecDeque;

use super::calls::Calls;
use crate::isa::{Address, Word};
use crate::machine::{Machine, Stop};
use crate::run::place::Part;

/// Instructions between snapshots, and how many snapshots are kept.
const INTERVAL: u64 = 1 << 15;
const SNAPSHOTS: usize = 64;

/// How far back the history always reaches.
pub const REACH: u64 = INTERVAL * (SNAPSHOTS as u64 - 1);

/// Lines of output that are kept from before the start of the history.
const OLD_LINES: usize = 1000;

/// Everything about one moment of a run.
#[derive(Clone)]
pub struct Moment {
    pub machine: Machine,
    /// Instructions executed.
    pub step: u64,
    /// The cell of the latest of them.
    pub previous: Option<Address>,
    pub has_halted: bool,
    pub calls: Calls,
}

/// A change that the program did not make.
#[derive(Clone)]
pub enum Edit {
    Set(Part, Word),
    Flags(bool, Ordering),
    Jump(Address),
    Feed(u8, String),
}

impl Moment {
    /// An error means that nothing was executed. What is printed stays in the machine.
    fn advance(&mut self) -> Result<(), Stop> {
        if self.has_halted {
            return Err(Stop::Halted);
        }
        let here = self.machine.location();
        match self.machine.step() {
            Err(Stop::Halted) => self.has_halted = true,
            other => other?,
        }
        self.step += 1;
        self.previous = Some(here);
        self.calls.follow(here, &self.machine);
        Ok(())
    }

    fn apply(&mut self, edit: &Edit) -> Result<(), String> {
        match edit {
            Edit::Set(part, word) => part.set(&mut self.machine, *word)?,
            Edit::Flags(overflow, comparison) => self.machine.set_flags(*overflow, *comparison),
            Edit::Jump(address) => {
                self.machine.set_location(*address);
                self.has_halted = false;
            }
            Edit::Feed(unit, line) => self.machine.feed(*unit, line),
        }
        Ok(())
    }
}

pub struct Timeline {
    start: Moment,
    now: Moment,
    /// Each is from before any edit at its step.
    snapshots: VecDeque<Moment>,
    /// Each with the step after which it was made.
    edits: Vec<(u64, Edit)>,
    /// Lines typed in a future that has been undone. They are fed again when asked for.
    unread: VecDeque<(u8, String)>,
    /// What has been printed, each line with the step that did it.
    output: VecDeque<(u64, String)>,
}

impl Timeline {
    pub fn new(machine: Machine) -> Timeline {
        let start = Moment { machine, step: 0, previous: None, has_halted: false, calls: Calls::default() };
        Timeline {
            now: start.clone(),
            snapshots: [start.clone()].into(),
            start,
            edits: Vec::new(),
            unread: VecDeque::new(),
            output: VecDeque::new(),
        }
    }

    pub fn restart(&mut self) {
        *self = Timeline::new(self.start.machine.clone());
    }

    pub fn now(&self) -> &Moment {
        &self.now
    }

    /// The earliest step that can be reached.
    pub fn earliest(&self) -> u64 {
        self.snapshots.front().map_or(0, |snapshot| snapshot.step)
    }

    pub fn output(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.output.iter().map(|(_, line)| line.as_str())
    }

    pub fn edit(&mut self, edit: Edit) -> Result<(), String> {
        self.now.apply(&edit)?;
        self.edits.push((self.now.step, edit));
        Ok(())
    }

    /// Executes one instruction. `show` gets any line that it prints, and any undefined behaviour
    /// that a lenient machine lets pass.
    pub fn forward(&mut self, show: &mut dyn FnMut(&str)) -> Result<(), Stop> {
        while let Err(stop) = self.now.advance() {
            let waiting = self.unread.iter().position(|(unit, _)| stop == Stop::NeedsInput(*unit));
            let (unit, line) = waiting.and_then(|at| self.unread.remove(at)).ok_or(stop)?;
            let _ = self.edit(Edit::Feed(unit, line));
        }
        for (_, line) in self.now.machine.take_output() {
            show(&line);
            self.output.push_back((self.now.step, line));
        }
        for fault in self.now.machine.take_tolerated() {
            show(&format!("warning: undefined behaviour at cell {}: {fault}", fault.address()));
        }
        if self.now.step.is_multiple_of(INTERVAL) {
            self.take_snapshot();
        }
        Ok(())
    }

    fn take_snapshot(&mut self) {
        if self.snapshots.len() == SNAPSHOTS {
            self.snapshots.pop_front();
            let earliest = self.earliest();
            self.edits.retain(|&(step, _)| step >= earliest);
            let old = self.output.partition_point(|&(step, _)| step <= earliest);
            self.output.drain(..old.saturating_sub(OLD_LINES));
        }
        self.snapshots.push_back(self.now.clone());
    }

    /// Replays from a snapshot up to `target`. `visit` sees each moment twice: with `false` as the
    /// instruction before it left it, and with `true` once the user's edits are in.
    fn replay(&self, snapshot: &Moment, target: u64, visit: &mut dyn FnMut(&Moment, bool)) -> Moment {
        let mut moment = snapshot.clone();
        let mut edits = self.edits.iter().skip_while(|&&(step, _)| step < snapshot.step).peekable();
        loop {
            while let Some((_, edit)) = edits.next_if(|&&(step, _)| step == moment.step) {
                let _ = moment.apply(edit);
            }
            visit(&moment, true);
            if moment.step == target || moment.advance().is_err() {
                return moment;
            }
            moment.machine.take_output();
            moment.machine.take_tolerated();
            visit(&moment, false);
        }
    }

    /// Goes back to a step, or as near it as the history reaches. The future is forgotten.
    pub fn rewind(&mut self, target: u64) {
        let target = target.clamp(self.earliest(), self.now.step);
        self.snapshots.retain(|snapshot| snapshot.step <= target);
        self.output.truncate(self.output.partition_point(|&(step, _)| step <= target));
        let undone = self.edits.split_off(self.edits.partition_point(|&(step, _)| step <= target));
        for (_, edit) in undone.into_iter().rev() {
            if let Edit::Feed(unit, line) = edit {
                self.unread.push_front((unit, line));
            }
        }
        if let Some(snapshot) = self.snapshots.back() {
            self.now = self.replay(snapshot, target, &mut |_, _| {});
        }
    }

    /// Shows `visit` the past as `replay` does, a stretch at a time from the latest, and returns
    /// its last answer in the first stretch that has one.
    pub fn search_back<T>(&self, mut visit: impl FnMut(&Moment, bool) -> Option<T>) -> Option<T> {
        let mut end = self.now.step;
        self.snapshots.iter().rev().find_map(|snapshot| {
            let mut found = None;
            let end = std::mem::replace(&mut end, snapshot.step);
            self.replay(snapshot, end, &mut |moment, is_edited| {
                // The last moment of a stretch is the first of the next, or the present.
                if !(is_edited && moment.step == end) {
                    found = visit(moment, is_edited).or(found.take());
                }
            });
            found
        })
    }
}
