//! IN, OUT, IOC, JBUS and JRED, and the time that units take.

use std::sync::Arc;

use super::devices::{
    BLOCK_WORDS, CARD_READER, DISK_BLOCKS, DeviceKind, Devices, OutputLine, PAPER_TAPE, TAPE_BLOCKS,
    TYPEWRITER, UNITS,
};
use super::step::StepResult;
use super::{FaultCause, Machine, Stop, UNAWAITED, cell_index};
use crate::isa::{Address, Register, Word, chars};
use crate::text;

/// A millisecond in u. On the book's inexpensive MIX, u is 10 µs.
const MILLISECOND: u64 = 100;

/// An operation that a unit is working on. The data is moved when the operation starts. A correct program
/// cannot notice this, because using the block before `done_at` is a fault.
#[derive(Clone, Default)]
struct IoOperation {
    done_at: u64,
    cells: std::ops::Range<Address>,
    is_input: bool,
    /// The address of the IN, if it asked for a line past the end of the input. Such an IN never completes,
    /// and its unit is called *starved*.
    starved_at: Option<Address>,
}

/// The latest operation of each unit. Without `io_timing`, an operation is done as soon as it starts.
#[derive(Clone, Default)]
pub struct IoOperations {
    units: [IoOperation; UNITS],
    all_done_at: u64,
    /// A bit for each unit that the program has not seen ready since an IN. As far as the program can know,
    /// the unit is still reading. These bits do not depend on the clock, and are set only with `io_timing`.
    unawaited_inputs: u32,
    /// Like `unawaited_inputs`, for OUT.
    unawaited_outputs: u32,
    /// How many times JBUS or JRED has tested a starved unit since any unit last started an operation.
    starved_polls: u32,
}

/// Returns the units whose bits are set in `set`.
fn units_in(set: u32) -> impl Iterator<Item = u8> {
    let end = (u32::BITS - set.leading_zeros()) as u8;
    (0..end).filter(move |unit| set & 1 << unit != 0)
}

/// A program that tests a starved unit this many times, and starts no operation, is treated as waiting for
/// that unit.
const MAX_STARVED_POLLS: u32 = 1_000_000;

/// Returns the time of an operation that first moves over `distance` blocks and then, if `has_transfer`,
/// reads or writes one block. `docs/machine.md` gives the sources of these figures.
fn latency(kind: DeviceKind, distance: usize, has_transfer: bool) -> u64 {
    let (distance, blocks) = (distance as u64, u64::from(has_transfer));
    match kind {
        // A block and its gap are 980 characters, at 60 a millisecond; starting takes 5 ms.
        DeviceKind::Tape => 5 * MILLISECOND + (distance + blocks) * 980 * MILLISECOND / 60,
        // A cylinder has 200 blocks. Reaching a block takes half a turn, and passing it a tenth of a turn.
        DeviceKind::Disk => {
            let cylinders = distance / 200;
            let seek = if cylinders == 0 { 0 } else { 25 * MILLISECOND + cylinders * MILLISECOND / 2 };
            seek + blocks * 15 * MILLISECOND
        }
        DeviceKind::Printer if has_transfer => 7500,
        _ => 10_000,
    }
}

impl Machine {
    fn now(&self) -> u64 {
        self.time + self.wait
    }

    fn is_transferring(&self) -> bool {
        self.now() < self.io_operations.all_done_at
    }

    /// Whether every access to memory must be checked, including reads. This is not needed for the block of a
    /// finished OUT: only a store into that block is wrong, and the `UNAWAITED` flag catches stores.
    #[inline]
    pub(super) fn must_check_reads(&self) -> bool {
        self.is_transferring() || self.io_operations.unawaited_inputs != 0
    }

    #[inline]
    fn has_blocks_in_use(&self) -> bool {
        self.must_check_reads() || self.io_operations.unawaited_outputs != 0
    }

    /// Checks an access to a cell that may be in a unit's block. It is undefined behaviour to use a cell that
    /// an IN is still filling, or to write a cell that an OUT is still sending. If the unit has finished but
    /// the program did not wait for it, the access gets a warning.
    #[inline]
    pub(super) fn check_buffers(&mut self, address: Address, writing: bool) -> StepResult {
        if self.has_blocks_in_use() { self.check_each_buffer(address, writing) } else { Ok(()) }
    }

    fn check_each_buffer(&mut self, address: Address, writing: bool) -> StepResult {
        let now = self.now();
        let conflicts =
            |operation: &IoOperation| operation.cells.contains(&address) && (writing || operation.is_input);
        let is_in_the_way = |operation: &IoOperation| now < operation.done_at && conflicts(operation);
        if let Some(unit) = self.io_operations.units.iter().position(is_in_the_way) {
            self.check_not_starved(unit as u8)?;
            return self.undefined_behaviour(FaultCause::BufferBusy { unit: unit as u8, address });
        }
        for unit in units_in(self.io_operations.unawaited_inputs | self.io_operations.unawaited_outputs) {
            let operation = &self.io_operations.units[usize::from(unit)];
            if conflicts(operation) {
                self.tolerate(FaultCause::BufferUnawaited { unit, address, is_input: operation.is_input });
                // One warning is enough for a block.
                self.set_unawaited(unit, false);
            }
        }
        Ok(())
    }

    /// Records that the program has waited for a unit, if the unit's latest operation is done.
    pub(super) fn mark_as_awaited(&mut self, unit: u8) {
        if self.now() >= self.io_operations.units[usize::from(unit)].done_at {
            self.set_unawaited(unit, false);
        }
    }

    fn set_unawaited(&mut self, unit: u8, on: bool) {
        let bit = 1 << unit;
        if self.io_operations.units[usize::from(unit)].is_input {
            self.io_operations.unawaited_inputs &= !bit;
            self.io_operations.unawaited_inputs |= if on { bit } else { 0 };
        } else if on != (self.io_operations.unawaited_outputs & bit != 0) {
            // Blocks may overlap, so the flags of all blocks are cleared and set again.
            self.mark_unawaited_outputs(false);
            self.io_operations.unawaited_outputs ^= bit;
            self.mark_unawaited_outputs(true);
        }
    }

    /// Sets or clears the `UNAWAITED` flag in the block of every OUT that the program has not waited for. The
    /// fast engine leaves stores into flagged cells to the plain step.
    pub(super) fn mark_unawaited_outputs(&mut self, on: bool) {
        for unit in units_in(self.io_operations.unawaited_outputs) {
            for address in self.io_operations.units[usize::from(unit)].cells.clone() {
                let store_flags = &mut self.core.store_flags[cell_index(address)];
                *store_flags = if on { *store_flags | UNAWAITED } else { *store_flags & !UNAWAITED };
            }
        }
    }

    fn device_kind(&self, unit: u8) -> StepResult<DeviceKind> {
        DeviceKind::of(unit).ok_or_else(|| self.fault(FaultCause::NoSuchUnit(unit)))
    }

    /// Whether a character unit has no line left, and will get none.
    fn is_exhausted(&self, unit: u8) -> bool {
        let Devices { cards, keyboard, paper_tape, .. } = &self.devices;
        match unit {
            CARD_READER => cards.is_exhausted(),
            TYPEWRITER => keyboard.is_exhausted(),
            _ => unit == PAPER_TAPE && paper_tape.position >= paper_tape.lines.len(),
        }
    }

    fn out_of_input(&self, unit: u8) -> FaultCause {
        let lines = match unit {
            CARD_READER => self.devices.cards.lines_read,
            TYPEWRITER => self.devices.keyboard.lines_read,
            _ => self.devices.paper_tape.position,
        };
        FaultCause::OutOfInput { unit, lines }
    }

    /// Returns the address of each IN that will never complete, and the reason.
    pub(crate) fn starved_inputs(&self) -> impl Iterator<Item = (Address, FaultCause)> + '_ {
        (0..)
            .zip(&self.io_operations.units)
            .filter_map(|(unit, operation)| Some((operation.starved_at?, self.out_of_input(unit))))
    }

    /// Faults if the unit is starved. An instruction that needs the unit's transfer to finish calls this.
    fn check_not_starved(&self, unit: u8) -> StepResult {
        match self.io_operations.units[usize::from(unit)].starved_at {
            Some(_) => Err(self.fault(self.out_of_input(unit))),
            None => Ok(()),
        }
    }

    pub(super) fn is_busy(&mut self, unit: u8) -> StepResult<bool> {
        self.device_kind(unit)?;
        self.has_used_devices = true;
        if self.io_operations.starved_polls == MAX_STARVED_POLLS {
            self.check_not_starved(unit)?;
        }
        let operation = &self.io_operations.units[usize::from(unit)];
        self.io_operations.starved_polls += u32::from(operation.starved_at.is_some());
        Ok(self.now() < operation.done_at)
    }

    /// Whether JBUS to `target` jumps. `JBUS *` is counted as one execution and a wait, instead of thousands
    /// of executions, unless an interrupt could come during the wait.
    pub(super) fn jumps_on_busy(&mut self, unit: u8, target: i64) -> StepResult<bool> {
        let is_busy = self.is_busy(unit)?;
        if is_busy && target == i64::from(self.location) {
            self.check_not_starved(unit)?;
            if !self.options.interrupts {
                self.wait_for(unit);
                self.set_register(Register::J, Word::from(target + 1));
                return Ok(false);
            }
        }
        Ok(is_busy)
    }

    fn wait_for(&mut self, unit: u8) {
        self.wait += self.io_operations.units[usize::from(unit)].done_at.saturating_sub(self.now());
        self.mark_as_awaited(unit);
    }

    /// Waits for the unit and runs `operation`, which returns the distance that the unit moved. For a
    /// transfer, `block` has the first cell, and true if the transfer is an input.
    fn operate(
        &mut self,
        unit: u8,
        block: Option<(i64, bool)>,
        operation: impl FnOnce(&mut Machine, DeviceKind) -> StepResult<usize>,
    ) -> StepResult {
        let kind = self.device_kind(unit)?;
        self.check_not_starved(unit)?;
        self.has_used_devices = true;
        let wait_before = self.wait;
        self.wait_for(unit);
        let distance = operation(self, kind).inspect_err(|_| self.wait = wait_before)?;
        let busy = if self.options.io_timing { latency(kind, distance, block.is_some()) } else { 0 };
        let done_at = self.now() + busy;
        let cells = block.map_or(0..0, |(m, _)| m as Address..m as Address + kind.block_words() as Address);
        self.io_operations.units[usize::from(unit)] =
            IoOperation { done_at, cells, is_input: matches!(block, Some((_, true))), starved_at: None };
        self.set_unawaited(unit, self.options.io_timing && block.is_some());
        self.io_operations.starved_polls = 0;
        self.io_operations.all_done_at = self.io_operations.all_done_at.max(done_at);
        self.interrupts.transfer_started(unit, done_at);
        Ok(())
    }

    fn check_block(&mut self, first: i64, words: usize, writing: bool) -> StepResult {
        let last = first + words as i64 - 1;
        if self.may_use(first) && self.may_use(last) && !self.has_blocks_in_use() {
            return Ok(());
        }
        (first..=last).try_for_each(|m| self.operand_cell(m, writing).map(drop))
    }

    pub(super) fn input(&mut self, unit: u8, m: i64) -> StepResult {
        // The book's buffering routines read ahead, so their last IN asks for a block that is not there. Such
        // an IN only starves the unit. In control state it is a fault at once, because the program would wait
        // for an interrupt, and that wait cannot be distinguished from other work.
        let is_starved = self.is_exhausted(unit) && !self.interrupts.in_control;
        self.operate(unit, Some((m, true)), |machine, kind| {
            machine.check_block(m, kind.block_words(), true)?;
            let (words, distance) = match kind {
                _ if is_starved => (Vec::new(), 0),
                DeviceKind::Tape | DeviceKind::Disk => machine.read_block(unit, kind)?,
                DeviceKind::CardPunch | DeviceKind::Printer => {
                    return Err(machine.fault(FaultCause::CannotRead(unit)));
                }
                _ => (machine.read_line(unit, kind)?, 0),
            };
            for (m, word) in (m..).zip(words) {
                if machine.may_use(m) {
                    machine.write(m as Address, word);
                }
            }
            Ok(distance)
        })?;
        if is_starved {
            let operation = &mut self.io_operations.units[usize::from(unit)];
            (operation.done_at, operation.starved_at, self.io_operations.all_done_at) =
                (u64::MAX, Some(self.location), u64::MAX);
        }
        Ok(())
    }

    pub(super) fn output(&mut self, unit: u8, m: i64) -> StepResult {
        self.operate(unit, Some((m, false)), |machine, kind| {
            machine.check_block(m, kind.block_words(), false)?;
            let mut words = [Word::ZERO; BLOCK_WORDS];
            for (word, m) in words.iter_mut().zip(m..).take(kind.block_words()) {
                if machine.may_use(m) {
                    *word = machine.cell(m as Address);
                }
            }
            match kind {
                DeviceKind::Tape | DeviceKind::Disk => machine.write_block(unit, kind, words),
                DeviceKind::CardReader => Err(machine.fault(FaultCause::CannotWrite(unit))),
                _ => machine.write_line(unit, kind, m, &words[..kind.block_words()]).map(|()| 0),
            }
        })
    }

    pub(super) fn control(&mut self, unit: u8, m: i64) -> StepResult {
        self.operate(unit, None, |machine, kind| {
            match (kind, m) {
                (DeviceKind::Tape, _) => return machine.wind_tape(unit, m),
                (DeviceKind::Disk, 0) => return machine.seek(unit),
                (DeviceKind::Printer, 0) => machine.devices.output.push(OutputLine { unit, line: None }),
                (DeviceKind::PaperTape, 0) => machine.devices.paper_tape.position = 0,
                // An IOC on these units cannot affect what a program reads or prints, so it only gets a
                // warning.
                (DeviceKind::Typewriter | DeviceKind::CardPunch, _) => {
                    machine.tolerate(FaultCause::BadControl { unit, m })
                }
                _ => machine.undefined_behaviour(FaultCause::BadControl { unit, m })?,
            }
            Ok(0)
        })
    }

    /// Checks that a tape has data up to `position`. A lenient machine may read older blocks that lie after
    /// the block most recently written.
    fn check_tape(&mut self, unit: u8, position: usize) -> StepResult {
        let medium = &self.devices.drives[usize::from(unit)].medium;
        let cause = FaultCause::PastEndOfTape { unit, blocks: medium.end };
        if position > medium.blocks.len() {
            return Err(self.fault(cause));
        }
        if position > medium.end { self.undefined_behaviour(cause) } else { Ok(()) }
    }

    fn wind_tape(&mut self, unit: u8, m: i64) -> StepResult<usize> {
        let from = self.devices.drives[usize::from(unit)].position;
        let to = if m == 0 { 0 } else { from.saturating_add_signed(m as isize) };
        if to > from {
            self.check_tape(unit, to)?;
        }
        self.devices.drives[usize::from(unit)].position = to;
        Ok(from.abs_diff(to))
    }

    /// Moves a disk to the block whose number is in rX. Returns the distance moved, in blocks.
    fn seek(&mut self, unit: u8) -> StepResult<usize> {
        let block = self.register(Register::X).value();
        if !(0..DISK_BLOCKS as i64).contains(&block) {
            return Err(self.fault(FaultCause::NoSuchBlock { unit, block }));
        }
        let from = std::mem::replace(&mut self.devices.drives[usize::from(unit)].position, block as usize);
        Ok(from.abs_diff(block as usize))
    }

    fn read_block(&mut self, unit: u8, kind: DeviceKind) -> StepResult<(Vec<Word>, usize)> {
        let distance = match kind {
            DeviceKind::Disk => self.seek(unit)?,
            _ => self.check_tape(unit, self.devices.drives[usize::from(unit)].position + 1).map(|()| 0)?,
        };
        let drive = &mut self.devices.drives[usize::from(unit)];
        let words = drive.medium.read(drive.position).to_vec();
        drive.position += usize::from(kind == DeviceKind::Tape);
        drive.reads += 1;
        Ok((words, distance))
    }

    fn write_block(&mut self, unit: u8, kind: DeviceKind, words: [Word; BLOCK_WORDS]) -> StepResult<usize> {
        let distance = if kind == DeviceKind::Disk { self.seek(unit)? } else { 0 };
        let drive = &mut self.devices.drives[usize::from(unit)];
        if drive.position >= TAPE_BLOCKS {
            return Err(self.fault(FaultCause::TapeFull { unit, blocks: TAPE_BLOCKS }));
        }
        let medium = Arc::make_mut(&mut drive.medium);
        medium.write(drive.position, words);
        if kind == DeviceKind::Tape {
            drive.position += 1;
            medium.end = drive.position;
        }
        drive.writes += 1;
        Ok(distance)
    }

    fn read_line(&mut self, unit: u8, kind: DeviceKind) -> StepResult<Vec<Word>> {
        let (next, lines_read) = match self.devices.queue(unit) {
            Some(queue) if queue.peek().is_none() && !queue.closed => return Err(Stop::NeedsInput(unit)),
            Some(queue) => (queue.peek().map(String::from), queue.lines_read),
            None => {
                let tape = &self.devices.paper_tape;
                (tape.lines.get(tape.position).cloned(), tape.position)
            }
        };
        let next = next.ok_or_else(|| self.fault(self.out_of_input(unit)))?;
        let characters: Vec<char> = text::expand_tabs(next.trim_end_matches(text::is_blank));
        let (line, max_length) = (lines_read + 1, 5 * kind.block_words());
        if characters.len() > max_length {
            self.undefined_behaviour(FaultCause::LongLine {
                unit,
                line,
                length: characters.len(),
                most: max_length,
            })?;
        }
        let mut codes = vec![0; max_length];
        for (i, (code, &character)) in codes.iter_mut().zip(&characters).enumerate() {
            match chars::code(character) {
                Some(found) => *code = found,
                None => self.undefined_behaviour(FaultCause::ForeignCharacter {
                    unit,
                    line,
                    column: i + 1,
                    character,
                })?,
            }
        }
        match self.devices.queue(unit) {
            Some(queue) => queue.advance(),
            None => self.devices.paper_tape.position = line,
        }
        Ok(codes.as_chunks().0.iter().map(|&bytes| self.byte_size().pack(bytes)).collect())
    }

    fn write_line(&mut self, unit: u8, kind: DeviceKind, m: i64, words: &[Word]) -> StepResult {
        let b = self.byte_size();
        let mut line = String::with_capacity(5 * words.len());
        for (address, &word) in (m as Address..).zip(words) {
            for code in b.bytes(word) {
                let character = chars::character(code);
                if character.is_none() {
                    self.undefined_behaviour(FaultCause::NoCharacter { address, code })?;
                }
                line.push(character.unwrap_or('?'));
            }
        }
        line.truncate(line.trim_end().len());
        if kind != DeviceKind::PaperTape {
            self.devices.output.push(OutputLine { unit, line: Some(line) });
            return Ok(());
        }
        let tape = &mut self.devices.paper_tape;
        if tape.position >= TAPE_BLOCKS {
            return Err(self.fault(FaultCause::TapeFull { unit, blocks: TAPE_BLOCKS }));
        }
        let lines = Arc::make_mut(&mut tape.lines);
        match lines.get_mut(tape.position) {
            Some(old) => *old = line,
            None => lines.push(line),
        }
        tape.position += 1;
        Ok(())
    }
}
