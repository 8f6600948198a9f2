//! What each decoded instruction does.
//!
//! An instruction is an [`Action`], which [`run`] wraps into a handler, or a jump with a [`Test`].
//! Const parameters make the special cases, so that the compiler removes the tests for them: `R`
//! is a register, and `F` a kind of field.

use super::{Exit, SLOTS};
use crate::isa::opcodes::{Outcomes, Shift};
use crate::isa::{Address, ByteSize, Field, MEMORY_SIZE, Register, Word};
use crate::machine::{Core, arithmetic};

const A: usize = Register::A as usize;
const I1: usize = Register::I1 as usize;
const X: usize = Register::X as usize;
const J: usize = Register::J as usize;

/// The kinds of field: (0:5), any other that has the sign, and one that has not.
pub const WHOLE: u8 = 0;
pub const SIGNED: u8 = 1;
pub const UNSIGNED: u8 = 2;

/// An instruction about to be executed.
pub struct Operands {
    location: usize,
    b: ByteSize,
    address: Word,
    field: Field,
    m: i64,
    is_indexed: bool,
}

impl Operands {
    #[inline(always)]
    fn at<const BINARY: bool, const INDEXED: bool>(core: &Core, location: usize) -> Operands {
        let (address, index) = (core.code.addresses[location], core.code.indexes[location % SLOTS]);
        let offset = if INDEXED { core.registers[usize::from(index % 16)].short_value() } else { 0 };
        let b = if BINARY { ByteSize::BINARY } else { core.byte_size };
        let field = core.code.fields[location % SLOTS];
        Operands { location, b, address, field, m: address.short_value() + offset, is_indexed: INDEXED }
    }

    /// M as a cell of memory.
    #[inline(always)]
    fn cell(&self) -> Option<usize> {
        ((self.m as u64) < MEMORY_SIZE as u64).then_some(self.m as usize)
    }

    /// M as a number.
    #[inline(always)]
    fn number(&self) -> Option<i64> {
        (!self.is_indexed || self.fits_two_bytes(self.m)).then_some(self.m)
    }

    #[inline(always)]
    fn fits_two_bytes(&self, value: i64) -> bool {
        let most = self.b.power(2) - 1;
        (value as u64).wrapping_add(most) <= 2 * most
    }

    #[inline(always)]
    fn field_of<const F: u8>(&self, word: Word) -> Word {
        if F == WHOLE { word } else { self.b.load(word, self.field.with_sign(F == SIGNED)) }
    }

    #[inline(always)]
    fn v<const F: u8>(&self, core: &Core) -> Option<Word> {
        Some(self.field_of::<F>(core.memory[self.cell()?]))
    }
}

/// The effect of an instruction that does not jump.
pub trait Action {
    /// In u, as in the opcode table.
    const TIME: i64;

    /// `None`, with nothing changed, leaves the instruction to the plain step.
    fn act(core: &mut Core, operands: &Operands) -> Option<()>;
}

/// The condition of a jump.
pub trait Test {
    const SETS_J: bool = true;

    fn holds(core: &Core) -> bool;

    /// What the jump does whether it is taken or not.
    #[inline(always)]
    fn finish(_: &mut Core) {}
}

/// Starts a chain of handlers.
#[inline(always)]
pub fn enter(core: &mut Core, location: usize, fuel: i64) -> Exit {
    (core.code.handlers[location])(core, location, fuel)
}

/// Goes on to another instruction. Without optimisation each call would deepen the stack.
#[inline(always)]
fn chain(core: &mut Core, location: usize, fuel: i64) -> Exit {
    if cfg!(optimised) { enter(core, location, fuel) } else { Exit::new(location, fuel) }
}

/// The handler of every instruction that the plain step must take.
pub fn leave(_: &mut Core, location: usize, fuel: i64) -> Exit {
    Exit::new(location, fuel)
}

#[inline(always)]
fn perform<T: Action, const BINARY: bool, const INDEXED: bool>(
    core: &mut Core,
    location: usize,
) -> Option<()> {
    T::act(core, &Operands::at::<BINARY, INDEXED>(core, location))?;
    core.counters.tick(location);
    Some(())
}

// Each handler first takes its location modulo `SLOTS`. That changes nothing, but proves to the
// compiler that every index is in bounds.

pub fn run<T: Action, const BINARY: bool, const INDEXED: bool>(
    core: &mut Core,
    location: usize,
    fuel: i64,
) -> Exit {
    let location = location % SLOTS;
    match perform::<T, BINARY, INDEXED>(core, location) {
        Some(()) => chain(core, location + 1, fuel - T::TIME),
        None => Exit::new(location, fuel),
    }
}

/// At byte size 64: an action that stores nothing, and the unindexed jump after it.
pub fn fused<T: Action, C: Test, const INDEXED: bool>(core: &mut Core, location: usize, fuel: i64) -> Exit {
    let location = location % SLOTS;
    match perform::<T, true, INDEXED>(core, location) {
        Some(()) => branch::<C, false>(core, location + 1, fuel - T::TIME),
        None => Exit::new(location, fuel),
    }
}

pub fn jump<C: Test, const INDEXED: bool>(core: &mut Core, location: usize, fuel: i64) -> Exit {
    branch::<C, INDEXED>(core, location % SLOTS, fuel)
}

#[inline(always)]
fn branch<C: Test, const INDEXED: bool>(core: &mut Core, location: usize, fuel: i64) -> Exit {
    let operands = Operands::at::<false, INDEXED>(core, location);
    if operands.number().is_none() {
        return Exit::new(location, fuel);
    }
    if !C::holds(core) {
        C::finish(core);
        core.counters.tick(location);
        return chain(core, location + 1, fuel - 1);
    }
    match operands.cell() {
        Some(target) if fuel > 0 => {
            C::finish(core);
            core.counters.tick(location);
            if C::SETS_J {
                core.registers[J] = Word::new(false, location as u64 + 1);
            }
            chain(core, target, fuel - 1)
        }
        _ => Exit::new(location, fuel),
    }
}

/// MOVE, whose time depends on its F.
pub fn move_words<const BINARY: bool, const INDEXED: bool>(
    core: &mut Core,
    location: usize,
    fuel: i64,
) -> Exit {
    let location = location % SLOTS;
    let Operands { b, m: from, .. } = Operands::at::<BINARY, INDEXED>(core, location);
    let count = b.load(core.memory[location], Field::new(4, 4)).short_value();
    let to = core.registers[I1].short_value();
    if fuel <= 0 || from.min(to) < 0 || from.max(to) + count > MEMORY_SIZE.into() {
        return Exit::new(location, fuel);
    }
    for k in 0..count {
        core.write(b, (to + k) as Address, core.memory[(from + k) as usize % SLOTS]);
        core.writers[(to + k) as usize % SLOTS] = location as i16;
    }
    core.registers[I1] = core.registers[I1].with_value(to + count);
    core.counters.tick(location);
    chain(core, location + 1, fuel - 1 - 2 * count)
}

pub struct Always<const SETS_J: bool>;
impl<const SETS_J: bool> Test for Always<SETS_J> {
    const SETS_J: bool = SETS_J;
    #[inline(always)]
    fn holds(_: &Core) -> bool {
        true
    }
}

pub struct Overflow<const ON: bool>;
impl<const ON: bool> Test for Overflow<ON> {
    #[inline(always)]
    fn holds(core: &Core) -> bool {
        core.overflow == ON
    }
    #[inline(always)]
    fn finish(core: &mut Core) {
        core.test_overflow();
    }
}

/// `O` is a set of `Outcomes`.
pub struct Indicator<const O: u8>;
impl<const O: u8> Test for Indicator<O> {
    #[inline(always)]
    fn holds(core: &Core) -> bool {
        Outcomes(O).contains(core.difference)
    }
}

/// `SHORT` says that the register is below 2³¹.
pub struct Sign<const R: usize, const O: u8, const SHORT: bool>;
impl<const R: usize, const O: u8, const SHORT: bool> Test for Sign<R, O, SHORT> {
    #[inline(always)]
    fn holds(core: &Core) -> bool {
        let word = core.registers[R];
        Outcomes(O).contains(if SHORT || R != A && R != X { word.short_value() } else { word.value() })
    }
}

pub struct Parity<const R: usize, const EVEN: bool>;
impl<const R: usize, const EVEN: bool> Test for Parity<R, EVEN> {
    #[inline(always)]
    fn holds(core: &Core) -> bool {
        core.registers[R].magnitude().is_multiple_of(2) == EVEN
    }
}

/// Defines an action from its time and its body.
macro_rules! action {
    ($(#[$doc:meta])* $name:ident$(<$($parameter:ident: $type:ty),*>)?, $time:literal, |$core:ident, $operands:ident| $body:block) => {
        $(#[$doc])*
        pub struct $name$(<$(const $parameter: $type),*>)?;
        impl$(<$(const $parameter: $type),*>)? Action for $name$(<$($parameter),*>)? {
            const TIME: i64 = $time;
            #[inline(always)]
            fn act($core: &mut Core, $operands: &Operands) -> Option<()> {
                $body;
                Some(())
            }
        }
    };
}

action!(Nop, 1, |_core, _o| {});

action!(Load<R: usize, F: u8, NEGATE: bool>, 2, |core, o| {
    let v = o.v::<F>(core)?;
    if R != A && R != X && !o.fits_two_bytes(v.value()) {
        return None;
    }
    core.registers[R] = if NEGATE { -v } else { v };
});

action!(Store<R: usize, F: u8>, 2, |core, o| {
    let (cell, source) = (o.cell()?, core.registers[R]);
    let word = if F == WHOLE { source } else { o.b.store(core.memory[cell], o.field.with_sign(F == SIGNED), source) };
    core.write(o.b, cell as Address, word);
    core.writers[cell] = o.location as i16;
});

action!(
    /// A store into (0:2). Patching the decoded address is harmless if the cell is not decoded.
    StoreAddress<R: usize>, 2, |core, o| {
    let (cell, source) = (o.cell()?, core.registers[R]);
    let address = if R == A || R == X { o.b.truncate(source, 2) } else { source };
    core.memory[cell] = o.b.store(core.memory[cell], Field::ADDRESS, address);
    core.code.addresses[cell] = address;
    core.writers[cell] = o.location as i16;
});

action!(Compare<R: usize, F: u8>, 2, |core, o| {
    let v = o.v::<F>(core)?;
    core.difference = o.field_of::<F>(core.registers[R]).value() - v.value();
});

#[inline(always)]
fn increase<const R: usize>(core: &mut Core, b: ByteSize, amount: i64) {
    let (sum, overflow) = b.add(core.registers[R], amount);
    core.registers[R] = sum;
    if overflow {
        core.overflow = true;
    }
}

action!(Add<F: u8, NEGATE: bool>, 2, |core, o| {
    let v = o.v::<F>(core)?.value();
    increase::<A>(core, o.b, if NEGATE { -v } else { v });
});

action!(Increase<R: usize, NEGATE: bool>, 1, |core, o| {
    let amount = if NEGATE { -o.number()? } else { o.number()? };
    if R == A || R == X {
        increase::<R>(core, o.b, amount);
    } else {
        let sum = core.registers[R].short_value() + amount;
        core.registers[R] = o.fits_two_bytes(sum).then(|| core.registers[R].with_value(sum))?;
    }
});

action!(Enter<R: usize, NEGATE: bool>, 1, |core, o| {
    let m = if o.is_indexed { o.address.with_value(o.number()?) } else { o.address };
    core.registers[R] = if NEGATE { -m } else { m };
});

action!(Multiply<F: u8>, 10, |core, o| {
    (core.registers[A], core.registers[X]) = o.b.multiply(core.registers[A], o.v::<F>(core)?);
});

action!(Divide<F: u8>, 12, |core, o| {
    let result = o.b.divide(core.registers[A], core.registers[X], o.v::<F>(core)?);
    if result.is_none() {
        core.overflow_in_division(o.location as Address);
    }
    (core.registers[A], core.registers[X]) = result.unwrap_or_default();
});

action!(
    /// `KIND` is the F byte.
    ShiftBy<KIND: usize>, 2, |core, o| {
    let count = u64::try_from(o.number()?).ok()?;
    let kind = Shift::BY_F[KIND];
    (core.registers[A], core.registers[X]) = arithmetic::shift(o.b, kind, core.registers[A], core.registers[X], count);
});

action!(Num, 10, |core, o| {
    let (number, overflow) = arithmetic::num(o.b, core.registers[A], core.registers[X]);
    core.registers[A] = number;
    core.overflow |= overflow;
});

action!(Char, 10, |core, o| {
    (core.registers[A], core.registers[X]) = arithmetic::char(o.b, core.registers[A], core.registers[X]);
});

action!(
    /// `KIND` is the F byte: AND, OR or XOR.
    Bitwise<KIND: usize>, 2, |core, o| {
    let (a, v) = (core.registers[A].magnitude(), o.v::<WHOLE>(core)?.magnitude());
    core.registers[A] = core.registers[A].with_magnitude([a & v, a | v, a ^ v][KIND - 3]);
});
