//! The effects of the instructions that are not jumps.
//!
//! Const parameters select the special cases, so that the compiler removes the tests for them. `R` is a
//! register, `F` is a kind of field, and `B` is whether the byte size is 64, where that matters.

use super::SLOTS;
use super::cpu::{A, Cpu, Operands, SIGNED, UNSIGNED, WHOLE, X};
use crate::isa::opcodes::{FloatOp, Shift};
use crate::isa::{Address, MEMORY_SIZE, Register, Word};
use crate::machine::{DECODED, arithmetic, float};

/// The effect of an instruction that does not jump.
pub trait Action {
    /// Whether a second try may succeed where the first failed; see `Operands::require_on_first_try`.
    const HAS_SECOND_TRY: bool;

    /// Executes the instruction. Returns `None`, with nothing changed, to leave it to the second try or the
    /// plain step.
    fn act(cpu: &mut Cpu, operands: &Operands) -> Option<()>;
}

/// Defines an action, given its name, its `HAS_SECOND_TRY` and its body.
macro_rules! action {
    (
        $(#[$doc:meta])* $name:ident$(<$($parameter:ident: $type:ty),*>)?, $has_second_try:expr,
        |$cpu:ident, $operands:ident| $body:block
    ) => {
        $(#[$doc])*
        pub struct $name$(<$(const $parameter: $type),*>)?;
        impl$(<$(const $parameter: $type),*>)? Action for $name$(<$($parameter),*>)? {
            const HAS_SECOND_TRY: bool = $has_second_try;
            #[inline(always)]
            fn act($cpu: &mut Cpu, $operands: &Operands) -> Option<()> {
                $body;
                Some(())
            }
        }
    };
}

action!(Nop, false, |_cpu, _o| {});

action!(Load<R: usize, F: u8, B: bool, NEGATE: bool>, F != WHOLE || R != A && R != X, |cpu, o| {
    let v = o.v::<F, B>(cpu)?;
    if R != A && R != X {
        o.two_bytes(cpu, v.quick_value())?;
    }
    cpu.set::<R>(if NEGATE { -v } else { v });
});

action!(Store<R: usize, F: u8, B: bool>, F != WHOLE, |cpu, o| {
    let (cell, source, field) = (o.cell()?, cpu.get::<R>(), o.field.with_sign(F == SIGNED));
    if cpu.core.store_flags[cell] != 0 {
        return None;
    }
    cpu.core.memory[cell] = match F {
        WHOLE => source,
        _ => cpu.b::<B>().store(o.likely_plus(cpu.core.memory[cell])?, field, o.likely_plus(source)?),
    };
    cpu.core.writers[cell] = cpu.at as i16;
});

action!(
    /// A store into (0:2). Patching the decoded address is harmless if the cell is not decoded.
    StoreAddress<R: usize, B: bool>, true, |cpu, o| {
    let (b, cell, source) = (cpu.b::<B>(), o.cell()?, o.likely_plus(cpu.get::<R>())?);
    if cpu.core.store_flags[cell] & !DECODED != 0 {
        return None;
    }
    let address = if R == A || R == X { b.truncate(source, 2) } else { source };
    cpu.core.memory[cell] = b.with_address(o.likely_plus(cpu.core.memory[cell])?, address);
    cpu.core.code.addresses[cell] = address;
    cpu.core.writers[cell] = cpu.at as i16;
});

action!(Compare<R: usize, F: u8, B: bool>, F != WHOLE, |cpu, o| {
    let (left, right) = (cpu.get::<R>(), o.contents(cpu)?);
    cpu.core.difference = if B && F == UNSIGNED {
        let in_place = |word: Word| Some((o.likely_plus(word)?.magnitude() & o.field.binary_mask()) as i64);
        in_place(left)? - in_place(right)?
    } else {
        o.field_of::<F, B>(cpu, left)?.doubled() - o.field_of::<F, B>(cpu, right)?.doubled()
    };
});

/// Adds `amount` to register `R`, which must be rA or rX.
#[inline(always)]
fn increase<const R: usize>(cpu: &mut Cpu, o: &Operands, amount: i64) -> Option<()> {
    let (sum, size) = (cpu.get::<R>().quick_value() + amount, cpu.core.word_size);
    o.require_on_first_try(sum != 0)?;
    if sum.unsigned_abs() < size {
        cpu.set::<R>(o.sum(cpu.get::<R>(), sum));
    } else {
        cpu.set::<R>(Word::new(sum < 0, sum.unsigned_abs() - size));
        cpu.core.overflow = true;
    }
    Some(())
}

action!(Add<F: u8, B: bool, NEGATE: bool>, true, |cpu, o| {
    let v = o.v::<F, B>(cpu)?.quick_value();
    increase::<A>(cpu, o, if NEGATE { -v } else { v })?;
});

action!(Increase<R: usize, NEGATE: bool>, true, |cpu, o| {
    let amount = if NEGATE { -o.number(cpu)? } else { o.number(cpu)? };
    if R == A || R == X {
        increase::<R>(cpu, o, amount)?;
    } else {
        let old = cpu.get::<R>();
        let sum = if o.is_first_try { old.bits().wrapping_add(amount) } else { old.short_value() + amount };
        o.require_on_first_try(sum != 0)?;
        cpu.set::<R>(o.sum(cpu.get::<R>(), o.two_bytes(cpu, sum)?));
    }
});

action!(Enter<R: usize, NEGATE: bool>, true, |cpu, o| {
    o.require_on_first_try(!o.is_indexed || o.m != 0)?;
    let m = if o.is_indexed { o.sum(o.address, o.number(cpu)?) } else { o.address };
    cpu.set::<R>(if NEGATE { -m } else { m });
});

action!(Move, true, |cpu, o| {
    const I1: usize = Register::I1 as usize;
    /// A MOVE of up to this many words is checked in one test, and copied without a loop.
    const FEW: usize = 4;
    let count = usize::from(cpu.core.code.variants[cpu.at]);
    o.require_on_first_try((1..=FEW).contains(&count))?;
    // As a u64, a negative address is too large, so one comparison checks both ends.
    let fits = |first: i64| (first as u64 <= (MEMORY_SIZE as usize - count) as u64).then_some(first as usize);
    let (from, to) = (fits(o.m)? % SLOTS, fits(cpu.get::<I1>().short_value())? % SLOTS);
    let is_plain = match cpu.core.store_flags[to..].first_chunk::<FEW>() {
        Some(&few) if o.is_first_try => u32::from_le_bytes(few) << (8 * (FEW - count)) == 0,
        _ => cpu.core.store_flags[to..to + count].iter().all(|&store_flags| store_flags == 0),
    };
    if !is_plain {
        return None;
    }
    // The compiler unrolls a loop with a constant bound. It would vectorise `0..count`, which makes a short
    // MOVE slower.
    let bound = if o.is_first_try { FEW } else { count };
    for k in 0..bound {
        if k < count {
            cpu.core.memory[to + k] = cpu.core.memory[from + k];
            cpu.core.writers[to + k] = cpu.at as i16;
        }
    }
    cpu.set::<I1>(o.sum(cpu.get::<I1>(), (to + count) as i64));
});

action!(Multiply<F: u8, B: bool>, true, |cpu, o| {
    (cpu.ra, cpu.rx) = cpu.b::<B>().multiply(o.likely_plus(cpu.ra)?, o.likely_plus(o.v::<F, B>(cpu)?)?);
});

action!(Divide<F: u8, B: bool>, true, |cpu, o| {
    let v = o.likely_plus(o.v::<F, B>(cpu)?)?;
    let result = cpu.b::<B>().divide(o.likely_plus(cpu.ra)?, o.likely_plus(cpu.rx)?, v);
    o.require_on_first_try(result.is_some())?;
    if result.is_none() {
        cpu.core.overflow_in_division(cpu.at as Address);
    }
    (cpu.ra, cpu.rx) = result.unwrap_or_default();
});

action!(
    /// `KIND` is the F byte.
    ShiftBy<KIND: usize, B: bool>, true, |cpu, o| {
    let count = u64::try_from(o.number(cpu)?).ok()?;
    let (ra, rx) = (o.likely_plus(cpu.ra)?, if KIND < 2 { cpu.rx } else { o.likely_plus(cpu.rx)? });
    (cpu.ra, cpu.rx) = arithmetic::shift(cpu.b::<B>(), Shift::BY_F[KIND], ra, rx, count);
});

action!(Num<B: bool>, true, |cpu, o| {
    let (number, overflow) = arithmetic::num(cpu.b::<B>(), o.likely_plus(cpu.ra)?, o.likely_plus(cpu.rx)?);
    cpu.ra = number;
    cpu.core.overflow |= overflow;
});

action!(Char<B: bool>, true, |cpu, o| {
    (cpu.ra, cpu.rx) = arithmetic::char(cpu.b::<B>(), o.likely_plus(cpu.ra)?, o.likely_plus(cpu.rx)?);
});

action!(
    /// `KIND` is the F byte: AND, OR or XOR.
    Bitwise<KIND: usize>, true, |cpu, o| {
    let (a, v) = (o.likely_plus(cpu.ra)?.magnitude(), o.likely_plus(o.contents(cpu)?)?.magnitude());
    cpu.ra = cpu.ra.with_magnitude([a & v, a | v, a ^ v][KIND - 3]);
});

action!(
    /// `KIND` is a `FloatOp`, as a number.
    Float<KIND: usize, B: bool>, false, |cpu, o| {
    let (b, op) = (cpu.b::<B>(), FloatOp::ALL[KIND]);
    let v = if op.has_operand() { o.contents(cpu)? } else { Word::ZERO };
    if op == FloatOp::Compare {
        cpu.core.difference = float::compare(b, cpu.ra, v, cpu.core.memory[0]) as i64;
    } else {
        let (result, overflow) = float::calculate(b, op, cpu.ra, v);
        cpu.ra = result;
        cpu.core.overflow |= overflow;
    }
});
