//! What is read from each search of `--insert`, beside the program's own counts.

use std::ops::Range;

use crate::asm::Program;
use crate::asm::graph::StaticGraph;
use crate::check::inputs::next_read;
use crate::isa::Address;
use crate::machine::Machine;

/// The u of a run before its insertion, and in its insertion.
pub const SEARCH: &str = "search";
pub const INSERTION: &str = "insertion";
/// What a `ProbeCounter` counts.
pub const PROBES: &str = "probes";

/// The cells of the insertion, in order: those from which no path leads to SUCCESS, and to which none leads
/// from there. There are none if the text does not show such cells.
pub fn insertion(program: &Program, machine: &Machine, success: Address) -> Vec<Address> {
    let exits = machine.exit_cells();
    let graph = StaticGraph::of_run(program, machine.location(), &exits);
    let after_success = graph.between(success, &exits);
    let mut cells = graph.insertion(program, success);
    cells.retain(|&cell| after_success.node(cell).is_none());
    cells
}

/// Counts the probes of a search from the slots that it reads. To read one slot several times in a row, as
/// for its key and then its link, is one probe.
pub struct ProbeCounter<'a> {
    slots: Range<Address>,
    insertion: &'a [Address],
    latest: Option<Address>,
    probes: u64,
}

impl<'a> ProbeCounter<'a> {
    pub fn new(slots: Range<Address>, insertion: &'a [Address]) -> ProbeCounter<'a> {
        ProbeCounter { slots, insertion, latest: None, probes: 0 }
    }

    /// Looks at the next instruction. Returns whether the search is still going on.
    #[inline]
    pub fn see(&mut self, machine: &Machine) -> bool {
        if self.insertion.binary_search(&machine.location()).is_ok() {
            return false;
        }
        if let Some(slot) = next_read(machine).filter(|cell| self.slots.contains(cell)) {
            self.probes += u64::from(self.latest.replace(slot) != Some(slot));
        }
        true
    }

    /// The cell of the latest probe.
    #[cfg(any(test, feature = "web"))]
    pub fn latest(&self) -> Option<Address> {
        self.latest
    }

    /// Those of the run that has ended.
    pub fn take(&mut self) -> u64 {
        self.latest = None;
        std::mem::take(&mut self.probes)
    }
}
