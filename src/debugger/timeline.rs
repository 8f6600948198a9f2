//! The history of a run, which lets the debugger go back.
//!
//! The machine is deterministic, so its history is a few snapshots and a log of the user's edits. Going back
//! restores a snapshot and replays from there. This cannot miss any state, because a snapshot is the whole
//! machine, including its devices and counters.

use std::collections::VecDeque;

use super::calls::Linkage;
use super::moment::{Edit, Moment, MoveEvent, MoveGoal};
use super::monitor::StopMonitor;
use crate::machine::Machine;
use crate::run::End;

/// The number of instructions between the latest snapshots. It is smaller in unit tests, so that even a short
/// run has to drop snapshots.
pub const INTERVAL: u64 = if cfg!(test) { 1 << 11 } else { 1 << 22 };
pub const MAX_SNAPSHOTS: usize = 48;
/// The most overwritten tape and disk blocks that the snapshots may keep. They take 100 MB.
pub const MAX_OLD_BLOCKS: u64 = if cfg!(test) { 1000 } else { 125_000 };

pub struct Timeline {
    now: Moment,
    /// The snapshots in order. The first is the start of the run, and none is later than `now`.
    pub(super) snapshots: Vec<Moment>,
    /// The user's edits, each with the step after which it was made. During a replay, some of them have not
    /// been applied yet.
    edits: Vec<(u64, Edit)>,
    /// Lines that were typed in a part of the run that has been undone. They are fed again when the program
    /// asks for them.
    unread: VecDeque<(u8, String)>,
    /// `None` if calls are not tracked.
    pub(super) linkage: Option<Linkage>,
}

impl Timeline {
    pub fn new(machine: Machine) -> Timeline {
        let now = Moment::new(machine);
        let (edits, unread, linkage) = Default::default();
        Timeline { snapshots: vec![now.clone()], now, edits, unread, linkage: Some(linkage) }
    }

    pub fn restart(&mut self) {
        *self = Timeline::new(self.snapshots.swap_remove(0).machine);
    }

    pub fn now(&self) -> &Moment {
        &self.now
    }

    pub fn first_step(&self) -> u64 {
        self.snapshots[0].step()
    }

    pub fn edit(&mut self, edit: Edit) -> Result<(), String> {
        self.now.apply(&edit)?;
        self.edits.push((self.now.step(), edit));
        Ok(())
    }

    /// Runs forward as `Moment::run` does. Also replays edits, takes snapshots and feeds `unread` lines.
    pub fn advance(
        &mut self,
        goal: MoveGoal,
        monitor: &mut StopMonitor,
        show: &mut dyn FnMut(MoveEvent),
    ) -> End {
        let next_edit = self.edits.get(self.now.edits).map_or(u64::MAX, |&(step, _)| step);
        let goal = MoveGoal { step: goal.step.min(next_edit), ..goal };
        let end = self.now.run(goal, self.linkage.as_mut(), monitor, show);
        self.redo_edits();
        if self.snapshots.last().is_some_and(|last| self.now.step() - last.step() >= INTERVAL) {
            self.snapshots.push(self.now.snapshot());
            self.thin_snapshots();
        }
        let waiting = self.unread.iter().position(|(unit, _)| end == End::Waiting(*unit));
        let Some((unit, line)) = waiting.and_then(|at| self.unread.remove(at)) else { return end };
        let _ = self.edit(Edit::Feed(unit, line));
        End::Interrupted
    }

    fn redo_edits(&mut self) {
        let now = self.now.step();
        for (_, edit) in self.edits[self.now.edits..].iter().take_while(|&&(step, _)| step == now) {
            let _ = self.now.apply(edit);
        }
    }

    /// Drops snapshots until they are within the limits. Each time, it drops the snapshot whose removal
    /// leaves the smallest gap relative to its age. So older gaps are larger, and the time to go back is
    /// proportional to the distance.
    fn thin_snapshots(&mut self) {
        while self.snapshots.len() > MAX_SNAPSHOTS || self.old_blocks() > MAX_OLD_BLOCKS {
            let loss = |middle: &usize| {
                let (before, after) = (self.snapshots[middle - 1].step(), self.snapshots[middle + 1].step());
                (u128::from(after - before) << 32) / u128::from(self.now.step() - after + INTERVAL)
            };
            let Some(least) = (1..self.snapshots.len() - 1).min_by_key(loss) else { return };
            self.snapshots.remove(least);
        }
    }

    /// Returns an upper bound on the number of blocks that snapshots do not share with the next snapshot.
    fn old_blocks(&self) -> u64 {
        let drives = self.snapshots.windows(2).flat_map(|pair| {
            std::iter::zip(&pair[0].machine.devices().drives, &pair[1].machine.devices().drives)
        });
        drives.map(|(old, new)| (new.writes - old.writes).min(old.medium.blocks.len() as u64)).sum()
    }

    /// Restores the latest snapshot that is not after `goal`. Later edits are kept, to be replayed.
    pub fn restore_before(&mut self, goal: MoveGoal) {
        let is_before =
            |snapshot: &Moment| snapshot.step() <= goal.step && snapshot.machine.time() <= goal.time;
        let later = self.snapshots.partition_point(is_before).max(1);
        self.restore(self.snapshots[later - 1].clone());
    }

    pub fn restore(&mut self, moment: Moment) {
        self.snapshots.retain(|snapshot| snapshot.step() <= moment.step());
        self.now = moment;
        self.redo_edits();
    }

    /// Forgets the typed lines that the program has not read, so that it asks for them again.
    #[cfg(any(test, feature = "web"))]
    pub fn take_back_typed_lines(&mut self) {
        self.unread.clear();
        if self.now.machine.devices().keyboard.peek().is_some() {
            let _ = self.edit(Edit::ClearKeyboard);
        }
    }

    /// Ends a replay, and discards the edits after the current step. Typed lines are kept in `unread`.
    pub fn forget_future(&mut self) {
        for (_, edit) in self.edits.drain(self.now.edits..).rev() {
            if let Edit::Feed(unit, line) = edit {
                self.unread.push_front((unit, line));
            }
        }
    }
}
