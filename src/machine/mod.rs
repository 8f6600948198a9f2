//! The MIX computer. It is plain data: it knows nothing of MIXAL, files or terminals, and a clone is a
//! complete snapshot.
//!
//! `step` defines the machine, one instruction at a time; these comments call it the *plain step*. `fast` is
//! the *fast engine*, which `run` uses. A differential test checks that the two agree.

mod arithmetic;
mod counters;
pub mod deck;
pub mod devices;
#[cfg(test)]
pub mod differential;
mod fast;
mod fault;
pub mod float;
pub mod image;
mod interrupts;
mod io;
mod jumps;
pub mod mdk;
mod reuse;
mod step;
mod stops;
#[cfg(test)]
pub mod tests;

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

use crate::isa::opcodes::MachineParts;
use crate::isa::{Address, ByteSize, Image, MEMORY_SIZE, Register, Word};
use counters::Counters;
use devices::Devices;
pub use fault::{Fault, FaultCause};
pub use jumps::Jump;
use jumps::JumpLog;
pub use reuse::{RunProgress, Superseded};
pub use stops::CellMark;

/// The length of the arrays that have an entry for each cell; see [`cell_index`].
const CELLS: usize = 8192;

/// Returns the index of a cell in the per-cell arrays. Negative addresses wrap around to the end.
#[inline(always)]
const fn cell_index(address: Address) -> usize {
    address as usize % CELLS
}

/// Whether an address exists on a MIX with interrupts, which has the most cells. This test is enough for
/// reading the counters of any machine, because the counters of a cell that the machine lacks are zero.
#[inline(always)]
fn is_in_any_mix(address: Address) -> bool {
    (1 - MEMORY_SIZE..MEMORY_SIZE).contains(&address)
}

/// The value in `Core::writers` for a cell that no instruction has written.
const NO_WRITER: i16 = i16::MIN;

// The bits of `Core::store_flags`. Each bit is a reason why a store into a cell needs extra work.
/// The fast engine has decoded the cell.
const DECODED: u8 = 1;
/// A watch is set on the cell.
const WATCHED: u8 = 2;
/// The cell is unchanged since the checkpoint, and is not in `Machine::touched`.
const UNTOUCHED: u8 = 4;
/// The cell is in the block of an OUT that the program has not waited for.
const UNAWAITED: u8 = 8;

/// The optional features of a machine. The default is the plain MIX of TAOCP 1.3.1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MachineOptions {
    /// Continue after undefined behaviour, where that is possible.
    pub lenient: bool,
    /// Give the devices latencies, instead of having them ready at once.
    pub io_timing: bool,
    /// Control state, negative addresses, the clock and INT (exercise 1.4.4-18).
    pub interrupts: bool,
    /// Double and indirect indexing (exercise 2.2.2-3).
    pub indirect: bool,
}

/// Why the machine stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It executed HLT. If it is run again, it continues with the next instruction.
    Halted,
    /// The next instruction is undefined or impossible, and was not executed.
    Fault(Fault),
    /// The clock reached the time limit.
    Limit,
    /// The next instruction has a breakpoint, which only this crate can set.
    #[doc(hidden)]
    Breakpoint,
    /// The next instruction reads a line from this unit, and none has been fed to it.
    NeedsInput(u8),
}

/// The state that the fast engine works on, in one block so that one pointer reaches all of it. It takes half
/// a megabyte. It is `Copy` so that cloning its box never puts it on the stack.
#[derive(Clone, Copy)]
struct Core {
    /// Indexed by `Register`.
    registers: [Word; 9],
    overflow: bool,
    /// The sign of this number is the comparison indicator.
    difference: i64,
    /// True until something sets the comparison indicator. A jump on the indicator before then gets a
    /// warning. While this is true, the fast engine leaves comparisons and jumps on the indicator to the
    /// plain step, so its handlers never need to test this flag.
    awaits_comparison: bool,
    byte_size: ByteSize,
    word_size: u64,
    memory: [Word; CELLS],
    counters: Counters,
    /// For each cell, the address of the last instruction that wrote it, or `NO_WRITER`.
    writers: [i16; CELLS],
    /// The address of the first DIV that has overflowed since the overflow toggle was last tested.
    untested_division: Option<Address>,
    /// For each cell, a set of the bits `DECODED`, `WATCHED`, `UNTOUCHED` and `UNAWAITED`.
    store_flags: [u8; CELLS],
    /// For each cell, a set of `CellMark` bits.
    marks: [u8; CELLS],
    watched: MachineParts,
    jumps: JumpLog,
    code: fast::DecodedMemory,
}

impl Core {
    const BLANK: Core = Core {
        registers: [Word::ZERO; 9],
        overflow: false,
        difference: 0,
        awaits_comparison: true,
        byte_size: ByteSize::BINARY,
        word_size: 0,
        memory: [Word::ZERO; CELLS],
        counters: Counters::ZERO,
        writers: [NO_WRITER; CELLS],
        untested_division: None,
        store_flags: [0; CELLS],
        marks: [0; CELLS],
        watched: MachineParts::NONE,
        jumps: JumpLog::OFF,
        code: fast::DecodedMemory::UNDECODED,
    };

    #[inline(always)]
    fn overflow_in_division(&mut self, location: Address) {
        self.overflow = true;
        self.untested_division.get_or_insert(location);
    }

    fn set_comparison(&mut self, difference: i64) {
        self.difference = difference;
        self.stop_awaiting_comparison();
    }

    #[inline]
    fn stop_awaiting_comparison(&mut self) {
        if std::mem::take(&mut self.awaits_comparison) {
            self.invalidate_all();
        }
    }

    /// Turns the overflow toggle off, as JOV and JNOV do whether they jump or not.
    #[inline(always)]
    fn test_overflow(&mut self) {
        (self.overflow, self.untested_division) = (false, None);
    }
}

/// A MIX computer with a clock and a counter on every cell.
#[derive(Clone)]
pub struct Machine {
    core: Box<Core>,
    options: MachineOptions,
    location: Address,
    time: u64,
    /// Time spent waiting for devices. It is not included in `time`.
    wait: u64,
    devices: Devices,
    io_operations: io::IoOperations,
    /// The cells that may have changed since the checkpoint.
    touched: Vec<Address>,
    /// Whether a device has been used since the last reset.
    has_used_devices: bool,
    interrupts: interrupts::InterruptState,
    /// The cells at which a run ends, each with the name of that exit.
    exits: Arc<[(Address, String)]>,
    /// The cells that the latest `step` wrote.
    written: Vec<Address>,
    /// The faults that the machine has tolerated (continued after) and not yet reported.
    tolerated: Vec<Fault>,
    /// The addresses of all tolerated faults. Each address is reported only once.
    tolerated_at: BTreeSet<Address>,
}

impl Machine {
    /// Creates a MIX with the program loaded, ready to start. All other cells and the registers are +0. The
    /// only optional features are the ones that the source asks for with a `* mixlab:` comment.
    pub fn new(image: &Image) -> Machine {
        Machine::with_options(image, MachineOptions::default())
    }

    /// Like [`Machine::new`], but with optional features.
    pub fn with_options(image: &Image, mut options: MachineOptions) -> Machine {
        options.interrupts |= image.needs.interrupts;
        options.indirect |= image.needs.indirect;
        let mut core = Box::new(Core::BLANK);
        (core.byte_size, core.word_size) = (image.byte_size, image.byte_size.word_size());
        for &(address, word) in &image.words {
            core.memory[cell_index(address)] = word;
        }
        Machine {
            core,
            options,
            location: image.start,
            time: 0,
            wait: 0,
            devices: Devices::default(),
            io_operations: io::IoOperations::default(),
            touched: Vec::new(),
            has_used_devices: false,
            interrupts: interrupts::InterruptState::default(),
            exits: Arc::default(),
            written: Vec::new(),
            tolerated: Vec::new(),
            tolerated_at: BTreeSet::new(),
        }
    }

    /// Runs until the program stops, or the clock shows `limit` u or more before an instruction.
    /// `u64::MAX` is no limit.
    pub fn run(&mut self, limit: u64) -> Stop {
        loop {
            if let Some(stop) = self.run_briefly(limit) {
                return stop;
            }
        }
    }

    /// Like [`Machine::run`], but returns `None` to give the caller a turn: after about a millisecond, or
    /// when the caller has a screenful of output, a full log of jumps or a warning to collect.
    #[inline]
    pub(crate) fn run_briefly(&mut self, limit: u64) -> Option<Stop> {
        self.forget_jumps();
        let (pause_time, output_limit) = (self.time.saturating_add(1 << 20), self.devices.output.len() + 64);
        let tolerated = self.tolerated.len();
        let stop = loop {
            if self.time >= limit {
                break Some(Stop::Limit);
            } else if self.run_chain(limit) {
                self.written.clear();
                self.skip_ticks();
            } else if let Err(stop) = self.execute_next() {
                break Some(stop);
            } else if self.may_have_triggered_watch() {
                break Some(Stop::Breakpoint);
            }
            if self.core.stops_at(self.location) {
                break Some(Stop::Breakpoint);
            } else if self.time >= pause_time
                || self.devices.output.len() >= output_limit
                || self.core.jumps.is_full()
                || self.tolerated.len() > tolerated
            {
                break None;
            }
        };
        self.core.counters.settle();
        stop
    }

    /// The byte size, which comes from the program.
    pub fn byte_size(&self) -> ByteSize {
        self.core.byte_size
    }

    /// The address of the next instruction.
    pub fn location(&self) -> Address {
        self.location
    }

    /// Sets the address of the next instruction.
    pub fn set_location(&mut self, address: Address) {
        self.location = address;
        self.core.jumps.clear();
    }

    /// The contents of a register.
    pub fn register(&self, register: Register) -> Word {
        self.core.registers[register as usize]
    }

    /// Sets a register to the sign of `word` and as many of its rightmost bytes as fit.
    /// rJ stays +.
    pub fn set_register(&mut self, register: Register, word: Word) {
        let word = self.byte_size().truncate(word, register.bytes());
        let negative = word.is_negative() && register != Register::J;
        self.core.registers[register as usize] = Word::new(negative, word.magnitude());
    }

    /// Whether the overflow toggle is on.
    pub fn overflow(&self) -> bool {
        self.core.overflow
    }

    /// The comparison indicator.
    pub fn comparison(&self) -> Ordering {
        self.core.difference.cmp(&0)
    }

    pub(crate) fn set_flags(&mut self, overflow: bool, comparison: Ordering) {
        self.core.overflow = overflow;
        self.core.set_comparison(comparison as i64);
    }

    /// Whether this machine has a cell with that address.
    pub(crate) fn has_cell(&self, address: Address) -> bool {
        let lowest = if self.options.interrupts { 1 - MEMORY_SIZE } else { 0 };
        (lowest..MEMORY_SIZE).contains(&address)
    }

    /// The contents of a cell; +0 if there is no such cell.
    pub fn cell(&self, address: Address) -> Word {
        if self.has_cell(address) { self.core.memory[cell_index(address)] } else { Word::ZERO }
    }

    /// Sets a cell, if there is one with that address, to the sign and rightmost five bytes of `word`.
    pub fn set_cell(&mut self, address: Address, word: Word) {
        if self.has_cell(address) {
            self.put(address, self.byte_size().truncate(word, 5));
        }
    }

    /// The clock: the time spent on instructions so far, in u. Waiting for devices is not included.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// The time spent waiting for devices, in u. It is 0 without [`MachineOptions::io_timing`].
    pub fn wait(&self) -> u64 {
        self.wait
    }

    /// How many instructions have been executed.
    pub fn instructions(&self) -> u64 {
        self.core.counters.total()
    }

    /// How often the instruction in a cell has been executed.
    #[inline]
    pub fn count_at(&self, address: Address) -> u64 {
        if is_in_any_mix(address) { self.core.counters.counts()[cell_index(address)] } else { 0 }
    }

    /// The total time spent on the instruction in a cell, in u. It is exact even if the program rewrote the
    /// instruction.
    #[inline]
    pub fn time_at(&self, address: Address) -> u64 {
        if is_in_any_mix(address) { self.core.counters.time(cell_index(address)) } else { 0 }
    }

    /// The counts of cells 0 to 3999.
    #[inline]
    pub(crate) fn counts(&self) -> &[u64] {
        &self.core.counters.counts()[..MEMORY_SIZE as usize]
    }

    /// Every address that this machine has.
    pub(crate) fn cells(&self) -> impl Iterator<Item = Address> + '_ {
        (1 - MEMORY_SIZE..MEMORY_SIZE).filter(|&address| self.has_cell(address))
    }

    /// The cells that have been executed, in order.
    pub(crate) fn executed_cells(&self) -> impl Iterator<Item = Address> + '_ {
        self.cells().filter(|&address| self.count_at(address) > 0)
    }

    /// The address of the last instruction that wrote a cell, if any instruction has.
    pub(crate) fn writer_of(&self, address: Address) -> Option<Address> {
        Some(self.core.writers[cell_index(address)]).filter(|&writer| writer != NO_WRITER).map(Address::from)
    }

    /// The address of a DIV that has overflowed, if no JOV or JNOV has been executed since.
    pub(crate) fn untested_division(&self) -> Option<Address> {
        self.core.untested_division
    }

    pub(crate) fn written(&self) -> &[Address] {
        &self.written
    }

    pub(crate) fn tolerated(&self) -> &[Fault] {
        &self.tolerated
    }

    pub(crate) fn take_tolerated(&mut self) -> Vec<Fault> {
        std::mem::take(&mut self.tolerated)
    }

    pub(crate) fn devices(&self) -> &Devices {
        &self.devices
    }

    pub(crate) fn devices_mut(&mut self) -> &mut Devices {
        self.has_used_devices = true;
        &mut self.devices
    }

    /// Queues a line of text for the card reader (16), the typewriter (19) or the paper tape (20).
    /// Other units ignore it.
    pub fn feed(&mut self, unit: u8, line: &str) {
        self.devices_mut().feed(unit, line);
    }

    /// Takes the lines that were punched, printed or typed since the last call. Each line comes with its
    /// unit, and has no trailing spaces.
    pub fn take_output(&mut self) -> Vec<(u8, String)> {
        let output = std::mem::take(&mut self.devices.output);
        output.into_iter().filter_map(|output| Some((output.unit, output.line?))).collect()
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Machine")
            .field("location", &self.location)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}

/// The book's name for a state of the overflow toggle.
pub fn overflow_name(overflow: bool) -> &'static str {
    if overflow { "on" } else { "off" }
}

/// The book's name for a state of the comparison indicator.
pub fn comparison_name(comparison: Ordering) -> &'static str {
    match comparison {
        Ordering::Less => "LESS",
        Ordering::Equal => "EQUAL",
        Ordering::Greater => "GREATER",
    }
}
