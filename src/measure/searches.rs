//! The values that are read from each search of `--insert`, in addition to the program's own counts.

use std::ops::Range;

use crate::asm::Program;
use crate::asm::graph::StaticGraph;
use crate::check::inputs::next_read;
use crate::isa::Address;
use crate::machine::Machine;

/// The names of two quantities: the u that a run spends in its search, and in its insertion.
pub const SEARCH: &str = "search";
pub const INSERTION: &str = "insertion";
/// The name of the quantity that a `ProbeCounter` counts.
pub const PROBES: &str = "probes";

/// Returns the cells of the insertion, in order. These are the cells that neither lead to SUCCESS nor can be
/// reached from it. The result is empty if the program's text does not show such cells.
pub fn insertion(program: &Program, machine: &Machine, success: Address) -> Vec<Address> {
    let exits = machine.exit_cells();
    let graph = StaticGraph::of_run(program, machine.location(), &exits);
    let after_success = graph.reachable_from(success, &exits);
    let mut cells = graph.insertion(program, success);
    cells.retain(|&cell| after_success.node(cell).is_none());
    cells
}

/// Counts the probes of a search from the slots that it reads. Several consecutive reads of one slot, for
/// example of its key and then its link, are one probe.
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

    /// Observes the next instruction. Returns whether the search is still running.
    #[inline]
    pub fn observe(&mut self, machine: &Machine) -> bool {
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

    /// Returns the number of probes of the finished run, and resets the counter.
    pub fn take(&mut self) -> u64 {
        self.latest = None;
        std::mem::take(&mut self.probes)
    }
}
