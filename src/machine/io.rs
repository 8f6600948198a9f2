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

/// The book's cheap MIX has u = 10 µs.
const MILLISECOND: u64 = 100;

/// An operation that a unit is working on. Data moves when it starts; no correct program can
/// tell, since touching the block before `until` is a fault.
#[derive(Clone, Default)]
struct IoOperation {
    done_at: u64,
    cells: std::ops::Range<Address>,
    is_input: bool,
    /// For an IN past the end of input, which never completes: the cell of that IN.
    starved_at: Option<Address>,
}

/// The latest operation of each unit. All are over at once unless devices are timed.
#[derive(Clone, Default)]
pub struct IoOperations {
    units: [IoOperation; UNITS],
    all_done_at: u64,
    /// A bit for each unit that is reading a block, as far as the program can know: it has not seen the unit
    /// ready since the IN. This does not depend on the clock, and is kept only if devices are timed.
    unawaited_inputs: u32,
    /// The same for OUT.
    unawaited_outputs: u32,
    /// How often a starved unit has been asked if it is ready, since any unit last did anything.
    starved_polls: u32,
}

/// The units that have a bit in a set.
fn units_in(set: u32) -> impl Iterator<Item = u8> {
    let end = (u32::BITS - set.leading_zeros()) as u8;
    (0..end).filter(move |unit| set & 1 << unit != 0)
}

/// A program that only asks this often is taken to be waiting.
const MAX_STARVED_POLLS: u32 = 1_000_000;

/// How long an operation takes that first moves over `distance` blocks and then, if `transfers`,
/// reads or writes one. `docs/machine.md` gives the sources of these figures.
fn latency(kind: DeviceKind, distance: usize, has_transfer: bool) -> u64 {
    let (distance, blocks) = (distance as u64, u64::from(has_transfer));
    match kind {
        // A block and its gap are 980 characters, at 60 a millisecond; starting takes 5 ms.
        DeviceKind::Tape => 5 * MILLISECOND + (distance + blocks) * 980 * MILLISECOND / 60,
        // A cylinder has 200 blocks. A block is half a turn away and a tenth of a turn long.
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

    /// Whether every access to memory must be checked. The block of an OUT that is over needs no more than
    /// its cautions, since only a store into it is wrong.
    #[inline]
    pub(super) fn must_check_reads(&self) -> bool {
        self.is_transferring() || self.io_operations.unawaited_inputs != 0
    }

    #[inline]
    fn has_blocks_in_use(&self) -> bool {
        self.must_check_reads() || self.io_operations.unawaited_outputs != 0
    }

    /// Meets undefined behaviour if a unit is still filling the cell, or emptying one being written. If
    /// the unit has finished, but the program did not make sure of that, there is a warning.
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

    /// Notes that the program has learned that a unit's latest operation is over, if it is.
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
            // Blocks may overlap, so all are marked afresh.
            self.mark_unawaited_outputs(false);
            self.io_operations.unawaited_outputs ^= bit;
            self.mark_unawaited_outputs(true);
        }
    }

    /// Makes the fast engine leave every store into those blocks to the plain step, or no longer.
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

    /// Each IN that will never complete: its cell, and why.
    pub(crate) fn starved_inputs(&self) -> impl Iterator<Item = (Address, FaultCause)> + '_ {
        (0..)
            .zip(&self.io_operations.units)
            .filter_map(|(unit, operation)| Some((operation.starved_at?, self.out_of_input(unit))))
    }

    /// For an instruction that needs the unit's transfer to be over.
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

    /// Whether JBUS to `target` jumps. `JBUS *` is booked as waiting, not as thousands of
    /// executions, unless an interrupt could come in between.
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

    /// Waits for the unit and runs `operation`, which returns the distance that the unit moved.
    /// `block` is the first cell of a transfer, and whether it is input.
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
        // The book's buffering reads ahead, so its last IN asks for a block that is not there. In
        // control state the wait would be for an interrupt, which cannot be told from other work.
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
                // Nothing that a program reads or prints can depend on these.
                (DeviceKind::Typewriter | DeviceKind::CardPunch, _) => {
                    machine.tolerate(FaultCause::BadControl { unit, m })
                }
                _ => machine.undefined_behaviour(FaultCause::BadControl { unit, m })?,
            }
            Ok(0)
        })
    }

    /// Checks that a tape has data up to `position`. A lenient machine reads on into older blocks.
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

    /// Moves a disk to the block that rX names.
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
