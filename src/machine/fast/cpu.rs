//! The machine as a handler has it, and the operands of its instruction.

use super::SLOTS;
use crate::isa::{ByteSize, Field, MEMORY_SIZE, Register, Word};
use crate::machine::Core;

pub const A: usize = Register::A as usize;
pub const X: usize = Register::X as usize;
pub const J: usize = Register::J as usize;
/// What STZ stores.
pub const ZERO: usize = 15;
/// Whichever index register `Code::registers` has.
pub const ANY_I: usize = 14;

/// The kinds of field: (0:5), any other that has the sign, and one that has not.
pub const WHOLE: u8 = 0;
pub const SIGNED: u8 = 1;
pub const UNSIGNED: u8 = 2;

/// Everything is inlined, so these are host registers.
pub struct Cpu<'a> {
    pub core: &'a mut Core,
    /// The location.
    pub at: usize,
    pub ra: Word,
    pub rx: Word,
    pub fuel_left: i32,
}

impl Cpu<'_> {
    /// Never `None`, but the test proves to the compiler that every index is in bounds.
    #[inline(always)]
    pub fn new(core: &mut Core, location: usize, ra: Word, rx: Word, fuel_left: i32) -> Option<Cpu<'_>> {
        (location < SLOTS).then_some(Cpu { core, at: location, ra, rx, fuel_left })
    }

    #[inline(always)]
    pub fn get<const R: usize>(&self) -> Word {
        match R {
            A => self.ra,
            X => self.rx,
            ZERO => Word::ZERO,
            ANY_I => self.core.registers[self.core.code.registers[self.at] as usize],
            _ => self.core.registers[R],
        }
    }

    #[inline(always)]
    pub fn set<const R: usize>(&mut self, word: Word) {
        match R {
            A => self.ra = word,
            X => self.rx = word,
            ANY_I => self.core.registers[self.core.code.registers[self.at] as usize] = word,
            _ => self.core.registers[R] = word,
        }
    }

    /// The byte size, which the handler must be specialised for.
    #[inline(always)]
    pub fn b<const BINARY: bool>(&self) -> ByteSize {
        if BINARY { ByteSize::BINARY } else { self.core.byte_size.not_binary() }
    }

    #[inline(always)]
    pub fn operands<const INDEXED: bool>(&self, is_first_try: bool) -> Operands {
        let code = &self.core.code;
        let (address, index) = (code.addresses[self.at], code.indexes[self.at] as usize);
        let m = match INDEXED {
            false => address.short_value(),
            // A −0 puts this out of range, and so brings on the second try.
            true if is_first_try => address.bits().wrapping_add(self.core.registers[index].bits()),
            true => address.short_value() + self.core.registers[index].short_value(),
        };
        Operands { address, field: code.fields[self.at], m, is_indexed: INDEXED, is_first_try }
    }
}

pub struct Operands {
    pub address: Word,
    pub field: Field,
    pub m: i64,
    pub is_indexed: bool,
    pub is_first_try: bool,
}

impl Operands {
    /// An action is tried twice. The first try gives up unless all is as it usually is, and so the
    /// compiler can make it short and straight.
    #[inline(always)]
    pub fn require_on_first_try(&self, is_usual: bool) -> Option<()> {
        (is_usual || !self.is_first_try).then_some(())
    }

    /// Arithmetic on words that are + needs no work on signs.
    #[inline(always)]
    pub fn likely_plus(&self, word: Word) -> Option<Word> {
        self.require_on_first_try(!word.is_negative()).map(|()| word)
    }

    /// `augend.with_value(sum)`, where the first try has hoped that the sum is not zero.
    #[inline(always)]
    pub fn sum(&self, augend: Word, sum: i64) -> Word {
        if self.is_first_try { Word::nonzero(sum) } else { augend.with_value(sum) }
    }

    /// What fits two bytes at byte size 64 fits them at any.
    #[inline(always)]
    pub fn two_bytes(&self, cpu: &Cpu, value: i64) -> Option<i64> {
        let max = if self.is_first_try { ByteSize::BINARY } else { cpu.core.byte_size }.power(2) as i64 - 1;
        (-max..=max).contains(&value).then_some(value)
    }

    /// M as a cell of memory.
    #[inline(always)]
    pub fn cell(&self) -> Option<usize> {
        ((self.m as u64) < MEMORY_SIZE as u64).then_some(self.m as usize)
    }

    /// M as a number.
    #[inline(always)]
    pub fn number(&self, cpu: &Cpu) -> Option<i64> {
        if self.is_indexed { self.two_bytes(cpu, self.m) } else { Some(self.m) }
    }

    #[inline(always)]
    pub fn field_of<const F: u8, const BINARY: bool>(&self, cpu: &Cpu, word: Word) -> Option<Word> {
        if F == WHOLE {
            return Some(word);
        }
        Some(cpu.b::<BINARY>().load(self.likely_plus(word)?, self.field.with_sign(F == SIGNED)))
    }

    #[inline(always)]
    pub fn contents(&self, cpu: &Cpu) -> Option<Word> {
        Some(cpu.core.memory[self.cell()?])
    }

    #[inline(always)]
    pub fn v<const F: u8, const BINARY: bool>(&self, cpu: &Cpu) -> Option<Word> {
        self.field_of::<F, BINARY>(cpu, self.contents(cpu)?)
    }
}
