//! Choosing the handler for a cell.

use super::handlers::{self as h, Action, Test};
use super::{Exit, Handler, Slot};
use crate::isa::opcodes::{Condition, Op, Opcode, Outcomes};
use crate::isa::{ByteSize, Field, Instruction, MEMORY_SIZE, Register};
use crate::machine::Core;

/// An entry of `Core::registers` that is always +0.
const ZERO_REGISTER: usize = 15;

/// Turns run-time values into const parameters: `with!(R = r in [0, 1]; f::<R>())` is
/// `f::<0>()` or `f::<1>()`. The last value listed stands for all others.
macro_rules! with {
    ($name:ident = register $value:expr; $body:expr) => {
        with!($name: usize = $value, [0, 1, 2, 3, 4, 5, 6] 7; $body)
    };
    ($name:ident = flag $value:expr; $body:expr) => {
        with!($name: bool = $value, [true] false; $body)
    };
    ($name:ident: $type:ty = $value:expr, [$($case:literal),*] $last:literal; $body:expr) => {
        match $value {
            $($case => { const $name: $type = $case; $body })*
            _ => { const $name: $type = $last; $body }
        }
    };
}

/// The handler of a cell that is not decoded.
pub fn decode_and_run(core: &mut Core, location: usize, fuel: i64) -> Exit {
    if location >= MEMORY_SIZE as usize {
        return h::leave(core, location, fuel);
    }
    decode(core, location);
    h::enter(core, location, fuel)
}

/// The instruction in a cell, unless the plain step must take it.
fn instruction_at(core: &Core, location: usize) -> Option<(Instruction, Opcode)> {
    let instruction = Instruction::of(core.memory[location], core.byte_size);
    let opcode = instruction.opcode()?;
    let is_ordinary = location < MEMORY_SIZE as usize
        && !core.breakpoints[location]
        && instruction.index <= 6
        && (core.byte_size == ByteSize::BINARY || !opcode.is_binary());
    is_ordinary.then_some((instruction, opcode))
}

#[inline(never)]
fn decode(core: &mut Core, location: usize) {
    let mut slot = Slot { handler: h::leave, ..Slot::UNDECODED };
    if let Some((instruction, opcode)) = instruction_at(core, location) {
        slot.set_address(instruction.address);
        slot.index = instruction.index;
        slot.field = Field::from_code(instruction.f.into()).unwrap_or(Field::WHOLE);
        slot.outcomes = match opcode.row.op {
            Op::Jump(Condition::Indicator(outcomes) | Condition::Sign(outcomes)) => outcomes,
            _ => Outcomes::NONE,
        };
        let shape = Shape {
            binary: core.byte_size == ByteSize::BINARY,
            indexed: instruction.index != 0,
            fused: fuses(opcode, instruction_at(core, location + 1)),
        };
        if shape.fused && !core.code.decoded[location + 1] {
            // The fused handler reads the jump's slot, and a store into the jump must unfuse it.
            decode(core, location + 1);
        }
        slot.handler = handler(opcode, slot.field, shape);
        core.counters.set_rate(location, opcode.time(instruction.f));
    }
    core.code.slots[location] = slot;
    core.code.decoded[location] = true;
}

/// Whether the next instruction is a jump on the result of this one.
fn fuses(opcode: Opcode, next: Option<(Instruction, Opcode)>) -> bool {
    let Some((Instruction { index: 0, .. }, jump)) = next else { return false };
    match (opcode.row.op, jump.row.op) {
        (Op::Compare, Op::Jump(Condition::Indicator(_))) => true,
        (Op::Load | Op::Inc | Op::Dec, Op::Jump(Condition::Sign(_))) => opcode.register() == jump.register(),
        _ => false,
    }
}

/// What a handler is specialised for, besides its action.
#[derive(Clone, Copy)]
struct Shape {
    binary: bool,
    indexed: bool,
    fused: bool,
}

impl Shape {
    fn run<T: Action>(self) -> Handler {
        with!(B = flag self.binary; with!(I = flag self.indexed; h::run::<T, B, I>))
    }

    fn run_or_fuse<T: Action, C: Test>(self) -> Handler {
        if !self.fused {
            return self.run::<T>();
        }
        with!(B = flag self.binary; with!(I = flag self.indexed; h::fused::<T, C, B, I>))
    }

    fn jump<C: Test>(self) -> Handler {
        with!(I = flag self.indexed; h::jump::<C, I>)
    }

    fn store<const R: usize>(self, field: Field) -> Handler {
        match field {
            Field::WHOLE => self.run::<h::Store<R, true>>(),
            Field::ADDRESS => self.run::<h::StoreAddress<R>>(),
            _ => self.run::<h::Store<R, false>>(),
        }
    }
}

fn handler(opcode: Opcode, field: Field, shape: Shape) -> Handler {
    let op = opcode.row.op;
    let r = opcode.register() as usize;
    let whole = field == Field::WHOLE;
    match op {
        Op::Nop => shape.run::<h::Nop>(),
        Op::Add | Op::Sub => {
            with!(W = flag whole; with!(N = flag op == Op::Sub; shape.run::<h::Add<W, N>>()))
        }
        Op::Mul => with!(W = flag whole; shape.run::<h::Multiply<W>>()),
        Op::Div => with!(W = flag whole; shape.run::<h::Divide<W>>()),
        Op::Num => shape.run::<h::Num>(),
        Op::Char => shape.run::<h::Char>(),
        Op::And | Op::Or | Op::Xor => {
            with!(F: usize = opcode.default_f(), [3, 4] 5; shape.run::<h::Bitwise<F>>())
        }
        Op::Shift(_) => {
            with!(F: usize = opcode.default_f(), [0, 1, 2, 3, 4, 5, 6] 7; shape.run::<h::ShiftBy<F>>())
        }
        Op::Load => {
            with!(R = register r; with!(W = flag whole; shape.run_or_fuse::<h::Load<R, W, false>, h::Sign<R>>()))
        }
        Op::LoadNegative => with!(R = register r; shape.run::<h::Load<R, false, true>>()),
        Op::Store => with!(R = register r; shape.store::<R>(field)),
        Op::StoreJ => shape.store::<{ Register::J as usize }>(field),
        Op::StoreZero => shape.store::<ZERO_REGISTER>(field),
        Op::Compare => {
            with!(R = register r; with!(W = flag whole; shape.run_or_fuse::<h::Compare<R, W>, h::Indicator>()))
        }
        Op::Inc | Op::Dec => {
            with!(R = register r; with!(N = flag op == Op::Dec; shape.run_or_fuse::<h::Increase<R, N>, h::Sign<R>>()))
        }
        Op::Ent | Op::Enn => {
            with!(R = register r; with!(N = flag op == Op::Enn; shape.run::<h::Enter<R, N>>()))
        }
        Op::Jump(Condition::Always) => shape.jump::<h::Always<true>>(),
        Op::Jump(Condition::AlwaysSavingJ) => shape.jump::<h::Always<false>>(),
        Op::Jump(Condition::Overflow) => shape.jump::<h::Overflow<true>>(),
        Op::Jump(Condition::NoOverflow) => shape.jump::<h::Overflow<false>>(),
        Op::Jump(Condition::Indicator(_)) => shape.jump::<h::Indicator>(),
        Op::Jump(Condition::Sign(_)) => with!(R = register r; shape.jump::<h::Sign<R>>()),
        Op::Jump(parity @ (Condition::Even | Condition::Odd)) => {
            with!(R: usize = r, [0] 7; with!(E = flag parity == Condition::Even; shape.jump::<h::Parity<R, E>>()))
        }
        Op::Jump(Condition::Busy | Condition::Ready)
        | Op::Float(_)
        | Op::Move
        | Op::Hlt
        | Op::Int
        | Op::Ioc
        | Op::In
        | Op::Out => h::leave,
    }
}
