//! A handler's view of the machine, and the operands of its instruction.

use super::SLOTS;
use crate::isa::{ByteSize, Field, MEMORY_SIZE, Register, Word};
use crate::machine::Core;

pub const A: usize = Register::A as usize;
pub const X: usize = Register::X as usize;
pub const J: usize = Register::J as usize;
/// A pseudo-register that is always +0, for STZ.
pub const ZERO: usize = 15;
/// Any index register. `DecodedMemory::registers` says which one.
pub const ANY_I: usize = 14;

/// The kinds of field: (0:5), any other field that includes the sign, and a field without the sign.
pub const WHOLE: u8 = 0;
pub const SIGNED: u8 = 1;
pub const UNSIGNED: u8 = 2;

/// The state that a handler works on. Everything is inlined, so these fields stay in host registers.
pub struct Cpu<'a> {
    pub core: &'a mut Core,
    /// The address of the current instruction.
    pub at: usize,
    pub ra: Word,
    pub rx: Word,
    pub fuel_left: i32,
}

impl Cpu<'_> {
    /// Never returns `None`, but the test proves to the compiler that every index is in bounds.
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

    /// Returns the byte size. `BINARY` must say correctly whether it is 64.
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
            // With a −0 this sum is out of range, which causes the second try.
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
    /// Returns `None` if this is the first try and `is_usual` is false. An action is tried up to twice. The
    /// first try handles only the usual case, so the compiler can make its code short and straight.
    #[inline(always)]
    pub fn require_on_first_try(&self, is_usual: bool) -> Option<()> {
        (is_usual || !self.is_first_try).then_some(())
    }

    /// Requires a + sign on the first try, so that the arithmetic that follows can ignore signs.
    #[inline(always)]
    pub fn likely_plus(&self, word: Word) -> Option<Word> {
        self.require_on_first_try(!word.is_negative()).map(|()| word)
    }

    /// Returns `augend.with_value(sum)`. On the first try, the caller must have required a nonzero sum.
    #[inline(always)]
    pub fn sum(&self, augend: Word, sum: i64) -> Word {
        if self.is_first_try { Word::nonzero(sum) } else { augend.with_value(sum) }
    }

    /// Returns `value` if it fits in two bytes. The first try uses byte size 64, because a value that fits
    /// then fits at any byte size.
    #[inline(always)]
    pub fn two_bytes(&self, cpu: &Cpu, value: i64) -> Option<i64> {
        let max = if self.is_first_try { ByteSize::BINARY } else { cpu.core.byte_size }.power(2) as i64 - 1;
        (-max..=max).contains(&value).then_some(value)
    }

    /// Returns M as an index into memory, or `None` if M is outside memory.
    #[inline(always)]
    pub fn cell(&self) -> Option<usize> {
        ((self.m as u64) < MEMORY_SIZE as u64).then_some(self.m as usize)
    }

    /// Returns M as a number, or `None` if it does not fit in two bytes.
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

    /// Returns the book's V: the instruction's field of cell M.
    #[inline(always)]
    pub fn v<const F: u8, const BINARY: bool>(&self, cpu: &Cpu) -> Option<Word> {
        self.field_of::<F, BINARY>(cpu, self.contents(cpu)?)
    }
}
