//! A machine that can go back.
//!
//! The machine is deterministic, so its past is a few snapshots and a log of what was done to it
//! from outside. Going back restores a snapshot and replays. Nothing can be left out of that: the
//! snapshot is the whole machine, devices and counters included.

use std::collections::VecDeque;

use super::calls::Linkage;
use super::moment::{Edit, Moment, MoveEvent, MoveGoal};
use super::monitor::StopMonitor;
use crate::machine::Machine;
use crate::run::End;

/// Instructions between the latest snapshots. Unit tests have fewer, so that a short run thins them.
pub const INTERVAL: u64 = if cfg!(test) { 1 << 11 } else { 1 << 22 };
pub const MAX_SNAPSHOTS: usize = 48;
/// Blocks of tapes and disks that have been overwritten, and that the snapshots keep: 100 MB.
pub const MAX_OLD_BLOCKS: u64 = if cfg!(test) { 1000 } else { 125_000 };

pub struct Timeline {
    now: Moment,
    /// In order, none after `now`. The first is the start.
    pub(super) snapshots: Vec<Moment>,
    /// Each with the step after which it was made. During a replay some are still to come.
    edits: Vec<(u64, Edit)>,
    /// Lines typed in a future that has been undone. They are fed again when asked for.
    unread: VecDeque<(u8, String)>,
    /// None, if calls are not followed.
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

    /// As `Moment::run`.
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

    /// Drops the snapshot whose loss leaves the smallest gap for its age. So the gaps grow with
    /// their distance, and going back takes a time in proportion to how far it goes.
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

    /// At most so many blocks of one snapshot are not shared with the next.
    fn old_blocks(&self) -> u64 {
        let drives = self.snapshots.windows(2).flat_map(|pair| {
            std::iter::zip(&pair[0].machine.devices().drives, &pair[1].machine.devices().drives)
        });
        drives.map(|(old, new)| (new.writes - old.writes).min(old.medium.blocks.len() as u64)).sum()
    }

    /// Makes the latest snapshot up to a goal the present. The edits after it wait to be replayed.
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

    /// The program will ask again for each typed line that it has not read.
    #[cfg(any(test, feature = "web"))]
    pub fn take_back_typed_lines(&mut self) {
        self.unread.clear();
        if self.now.machine.devices().keyboard.peek().is_some() {
            let _ = self.edit(Edit::ClearKeyboard);
        }
    }

    /// Ends a replay.
    pub fn forget_future(&mut self) {
        for (_, edit) in self.edits.drain(self.now.edits..).rev() {
            if let Edit::Feed(unit, line) = edit {
                self.unread.push_front((unit, line));
            }
        }
    }
}
