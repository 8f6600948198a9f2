//! What each decoded instruction does.
//!
//! An instruction is an [`Action`]; [`run`] wraps it into a handler. Const parameters make the
//! special cases, so that the compiler removes the tests for them: `R` is a register, `WHOLE`
//! says that the field is (0:5).

use super::{Exit, SLOTS, Slot};
use crate::isa::opcodes::Shift;
use crate::isa::{Address, ByteSize, Field, MEMORY_SIZE, Register, Word};
use crate::machine::{Core, arithmetic};

const A: usize = Register::A as usize;
const X: usize = Register::X as usize;
const J: usize = Register::J as usize;

/// An instruction about to be executed.
pub struct Operands {
    b: ByteSize,
    slot: Slot,
    m: i64,
    is_indexed: bool,
}

impl Operands {
    #[inline(always)]
    fn at<const BINARY: bool, const INDEXED: bool>(core: &Core, location: usize) -> Operands {
        let slot = core.code.slots[location % SLOTS];
        let offset = if INDEXED { core.registers[usize::from(slot.index % 16)].value() } else { 0 };
        let b = if BINARY { ByteSize::BINARY } else { core.byte_size };
        Operands { b, slot, m: i64::from(slot.address) + offset, is_indexed: INDEXED }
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
    fn field_of<const WHOLE: bool>(&self, word: Word) -> Word {
        if WHOLE { word } else { self.b.load(word, self.slot.field) }
    }

    #[inline(always)]
    fn v<const WHOLE: bool>(&self, core: &Core) -> Option<Word> {
        Some(self.field_of::<WHOLE>(core.memory[self.cell()?]))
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

    fn holds(core: &Core, slot: &Slot) -> bool;

    /// What the jump does whether it is taken or not.
    #[inline(always)]
    fn finish(_: &mut Core) {}
}

/// Starts a chain of handlers.
#[inline(always)]
pub fn enter(core: &mut Core, location: usize, fuel: i64) -> Exit {
    (core.code.slots[location % SLOTS].handler)(core, location, fuel)
}

/// Goes on to another instruction. Without optimisation each call would deepen the stack.
#[inline(always)]
fn chain(core: &mut Core, location: usize, fuel: i64) -> Exit {
    if cfg!(optimised) { enter(core, location, fuel) } else { Exit { location, fuel } }
}

/// The handler of every instruction that the plain step must take.
pub fn leave(_: &mut Core, location: usize, fuel: i64) -> Exit {
    Exit { location, fuel }
}

#[inline(always)]
fn perform<T: Action, const BINARY: bool, const INDEXED: bool>(
    core: &mut Core,
    location: usize,
) -> Option<()> {
    T::act(core, &Operands::at::<BINARY, INDEXED>(core, location))?;
    core.counters.tick(location % SLOTS);
    Some(())
}

pub fn run<T: Action, const BINARY: bool, const INDEXED: bool>(
    core: &mut Core,
    location: usize,
    fuel: i64,
) -> Exit {
    match perform::<T, BINARY, INDEXED>(core, location) {
        Some(()) => chain(core, location + 1, fuel - T::TIME),
        None => Exit { location, fuel },
    }
}

/// An action that stores nothing, and the unindexed jump after it, with no dispatch between.
pub fn fused<T: Action, C: Test, const BINARY: bool, const INDEXED: bool>(
    core: &mut Core,
    location: usize,
    fuel: i64,
) -> Exit {
    match perform::<T, BINARY, INDEXED>(core, location) {
        Some(()) => jump::<C, false>(core, location + 1, fuel - T::TIME),
        None => Exit { location, fuel },
    }
}

#[inline(always)]
pub fn jump<C: Test, const INDEXED: bool>(core: &mut Core, location: usize, fuel: i64) -> Exit {
    let operands = Operands::at::<false, INDEXED>(core, location);
    if operands.number().is_none() {
        return Exit { location, fuel };
    }
    if !C::holds(core, &operands.slot) {
        C::finish(core);
        core.counters.tick(location % SLOTS);
        return chain(core, location + 1, fuel - 1);
    }
    match operands.cell() {
        Some(target) if fuel > 0 => {
            C::finish(core);
            core.counters.tick(location % SLOTS);
            if C::SETS_J {
                core.registers[J] = Word::new(false, location as u64 + 1);
            }
            chain(core, target, fuel - 1)
        }
        _ => Exit { location, fuel },
    }
}

pub struct Always<const SETS_J: bool>;
impl<const SETS_J: bool> Test for Always<SETS_J> {
    const SETS_J: bool = SETS_J;
    #[inline(always)]
    fn holds(_: &Core, _: &Slot) -> bool {
        true
    }
}

pub struct Overflow<const ON: bool>;
impl<const ON: bool> Test for Overflow<ON> {
    #[inline(always)]
    fn holds(core: &Core, _: &Slot) -> bool {
        core.overflow == ON
    }
    #[inline(always)]
    fn finish(core: &mut Core) {
        core.overflow = false;
    }
}

pub struct Indicator;
impl Test for Indicator {
    #[inline(always)]
    fn holds(core: &Core, slot: &Slot) -> bool {
        slot.outcomes.contains(core.comparison)
    }
}

pub struct Sign<const R: usize>;
impl<const R: usize> Test for Sign<R> {
    #[inline(always)]
    fn holds(core: &Core, slot: &Slot) -> bool {
        slot.outcomes.contains(core.registers[R].value().cmp(&0))
    }
}

pub struct Parity<const R: usize, const EVEN: bool>;
impl<const R: usize, const EVEN: bool> Test for Parity<R, EVEN> {
    #[inline(always)]
    fn holds(core: &Core, _: &Slot) -> bool {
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

action!(Load<R: usize, WHOLE: bool, NEGATE: bool>, 2, |core, o| {
    let v = o.v::<WHOLE>(core)?;
    if R != A && R != X && v.magnitude() >= o.b.power(2) {
        return None;
    }
    core.registers[R] = if NEGATE { -v } else { v };
});

action!(Store<R: usize, WHOLE: bool>, 2, |core, o| {
    let (cell, source) = (o.cell()?, core.registers[R]);
    let word = if WHOLE { source } else { o.b.store(core.memory[cell], o.slot.field, source) };
    core.memory[cell] = word;
    if core.code.decoded[cell] {
        core.code.forget(cell as Address);
    }
});

action!(
    /// A store into (0:2). Patching the slot is harmless if the cell is not decoded.
    StoreAddress<R: usize>, 2, |core, o| {
    let (cell, source) = (o.cell()?, core.registers[R]);
    let address = if R == A || R == X { o.b.truncate(source, 2) } else { source };
    core.memory[cell] = o.b.store(core.memory[cell], Field::ADDRESS, address);
    core.code.slots[cell].set_address(address);
});

action!(Compare<R: usize, WHOLE: bool>, 2, |core, o| {
    let v = o.v::<WHOLE>(core)?;
    core.comparison = o.field_of::<WHOLE>(core.registers[R]).value().cmp(&v.value());
});

#[inline(always)]
fn increase<const R: usize>(core: &mut Core, b: ByteSize, amount: i64) {
    let (sum, overflow) = b.add(core.registers[R], amount);
    core.registers[R] = sum;
    if overflow {
        core.overflow = true;
    }
}

action!(Add<WHOLE: bool, NEGATE: bool>, 2, |core, o| {
    let v = o.v::<WHOLE>(core)?.value();
    increase::<A>(core, o.b, if NEGATE { -v } else { v });
});

action!(Increase<R: usize, NEGATE: bool>, 1, |core, o| {
    let amount = if NEGATE { -o.number()? } else { o.number()? };
    if R == A || R == X {
        increase::<R>(core, o.b, amount);
    } else {
        let sum = core.registers[R].value() + amount;
        core.registers[R] = o.fits_two_bytes(sum).then(|| core.registers[R].with_value(sum))?;
    }
});

action!(Enter<R: usize, NEGATE: bool>, 1, |core, o| {
    let m = Word::new(o.slot.negative, 0).with_value(o.number()?);
    core.registers[R] = if NEGATE { -m } else { m };
});

action!(Multiply<WHOLE: bool>, 10, |core, o| {
    (core.registers[A], core.registers[X]) = o.b.multiply(core.registers[A], o.v::<WHOLE>(core)?);
});

action!(Divide<WHOLE: bool>, 12, |core, o| {
    let result = o.b.divide(core.registers[A], core.registers[X], o.v::<WHOLE>(core)?);
    if result.is_none() {
        core.overflow = true;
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
    let (a, v) = (core.registers[A].magnitude(), o.v::<true>(core)?.magnitude());
    core.registers[A] = core.registers[A].with_magnitude([a & v, a | v, a ^ v][KIND - 3]);
});
