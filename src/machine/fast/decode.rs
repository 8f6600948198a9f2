//! Choosing the handler for a cell.

use super::handlers::{self as h, Action, SIGNED, Test, UNSIGNED, WHOLE};
use super::{Decoded, Exit, Handler, OPERATION, RECENT, SLOTS, State};
use crate::isa::opcodes::{Condition, Op, Opcode, Outcomes};
use crate::isa::{ByteSize, Field, Instruction, MEMORY_SIZE, Register, Word};
use crate::machine::Core;

/// An entry of `Core::registers` that is always +0.
const ZERO_REGISTER: usize = 15;

/// Turns run-time values into const parameters: `with!(W = flag w; f::<W>())` is `f::<true>()`
/// or `f::<false>()`. The value after the list stands for all others.
macro_rules! with {
    ($name:ident = register $value:expr; $body:expr) => {
        with!($name: usize = $value, [0, 1, 2, 3, 4, 5, 6] 7; $body)
    };
    ($name:ident = field $value:expr; $body:expr) => {
        with!($name: u8 = $value, [0, 1] 2; $body)
    };
    ($name:ident = outcomes $value:expr; $body:expr) => {
        with!($name: u8 = $value.0, [1, 2, 3, 4, 5] 6; $body)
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
    let location = location % SLOTS;
    if location >= MEMORY_SIZE as usize {
        return h::leave(core, location, fuel);
    }
    let word = core.memory[location];
    let (operation, slot) = memo_key(word);
    let known = core.code.recent[slot];
    if known.operation == operation && !core.breakpoints[location] && !may_fuse(core, location, &known) {
        install(core, location, &known, ByteSize::BINARY.load(word, Field::ADDRESS));
    } else {
        decode(core, location);
    }
    h::enter(core, location, fuel)
}

/// A binary word's operation, and where in `Code::recent` its decoding belongs.
#[inline(always)]
fn memo_key(word: Word) -> (i64, usize) {
    let operation = ByteSize::BINARY.load(word, OPERATION).short_value();
    (operation, ((operation as u32).wrapping_mul(0x9E37_79B9) >> (32 - RECENT.ilog2())) as usize)
}

#[inline(always)]
fn may_fuse(core: &Core, location: usize, decoded: &Decoded) -> bool {
    decoded.jump_code
        == Some(ByteSize::BINARY.load(core.memory[location + 1], Field::new(5, 5)).short_value() as u8)
}

#[inline(always)]
fn install(core: &mut Core, location: usize, decoded: &Decoded, address: Word) {
    if core.code.states[location] == State::Undecoded {
        core.code.states[location] = State::Decoded;
    }
    core.code.handlers[location] = decoded.handler;
    core.code.addresses[location] = address;
    core.code.indexes[location] = decoded.index;
    core.code.fields[location] = decoded.field;
    core.counters.set_rate(location, decoded.time);
}

/// The instruction in a cell, unless the plain step must take it.
fn instruction_at(core: &Core, location: usize) -> Option<(Instruction, Opcode)> {
    let is_binary = core.byte_size == ByteSize::BINARY;
    let instruction = Instruction::of(core.memory[location], core.byte_size);
    let opcode = instruction.opcode()?;
    let is_ordinary = location < MEMORY_SIZE as usize
        && !core.breakpoints[location]
        && instruction.index <= 6
        && (is_binary || !opcode.is_binary());
    is_ordinary.then_some((instruction, opcode))
}

#[inline(never)]
fn decode(core: &mut Core, location: usize) {
    let location = location % SLOTS;
    let Some((instruction, opcode)) = instruction_at(core, location) else {
        return install(core, location, &Decoded::NONE, Word::ZERO);
    };
    let field = Field::from_code(instruction.f.into()).unwrap_or(Field::WHOLE);
    let shape = Shape { binary: core.byte_size == ByteSize::BINARY, indexed: instruction.index != 0 };
    let (operation, slot) = memo_key(core.memory[location]);
    let jump_code = match opcode.row.op {
        Op::Compare if kind(field) != SIGNED => Some(39),
        Op::Load | Op::Inc | Op::Dec => Some(40 + opcode.register() as u8),
        _ => None,
    };
    let (index, time) = (instruction.index, opcode.time(instruction.f));
    let mut decoded =
        Decoded { operation, handler: handler(opcode, field, shape), field, index, time, jump_code };
    if shape.binary {
        core.code.recent[slot] = decoded;
        if may_fuse(core, location, &decoded)
            && let Some(outcomes) = jump_outcomes(core, location + 1)
        {
            // The fused handler reads the jump's address and counts at the jump's rate.
            if core.code.states[location + 1] == State::Undecoded {
                decode(core, location + 1);
            }
            core.code.states[location + 1] = State::Fused;
            decoded.handler = fused_handler(opcode, field, outcomes, shape);
        }
    }
    install(core, location, &decoded, instruction.address);
}

/// What makes a cell jump, if it is an unindexed jump on a comparison or a sign.
fn jump_outcomes(core: &Core, location: usize) -> Option<Outcomes> {
    match instruction_at(core, location).filter(|(jump, _)| jump.index == 0)?.1.row.op {
        Op::Jump(Condition::Indicator(outcomes) | Condition::Sign(outcomes)) => Some(outcomes),
        _ => None,
    }
}

fn kind(field: Field) -> u8 {
    match field {
        Field::WHOLE => WHOLE,
        _ if field.has_sign() => SIGNED,
        _ => UNSIGNED,
    }
}

/// What a handler is specialised for, besides its action.
#[derive(Clone, Copy)]
struct Shape {
    binary: bool,
    indexed: bool,
}

impl Shape {
    fn run<T: Action>(self) -> Handler {
        with!(B = flag self.binary; with!(I = flag self.indexed; h::run::<T, B, I>))
    }

    fn fused<T: Action, C: Test>(self) -> Handler {
        with!(I = flag self.indexed; h::fused::<T, C, I>)
    }

    fn jump<C: Test>(self) -> Handler {
        with!(I = flag self.indexed; h::jump::<C, I>)
    }

    fn store<const R: usize>(self, field: Field) -> Handler {
        match field {
            Field::ADDRESS => self.run::<h::StoreAddress<R>>(),
            _ => with!(F = field kind(field); self.run::<h::Store<R, F>>()),
        }
    }
}

fn fused_handler(opcode: Opcode, field: Field, outcomes: Outcomes, shape: Shape) -> Handler {
    let f = kind(field);
    with!(R = register opcode.register() as usize; with!(O = outcomes outcomes; match opcode.row.op {
        Op::Compare => with!(F: u8 = f, [0] 2; shape.fused::<h::Compare<R, F>, h::Indicator<O>>()),
        Op::Load => with!(F = field f; shape.fused::<h::Load<R, F, false>, h::Sign<R, O, true>>()),
        op => with!(N = flag op == Op::Dec; shape.fused::<h::Increase<R, N>, h::Sign<R, O, true>>()),
    }))
}

fn handler(opcode: Opcode, field: Field, shape: Shape) -> Handler {
    let (op, r, f) = (opcode.row.op, opcode.register() as usize, kind(field));
    match op {
        Op::Nop => shape.run::<h::Nop>(),
        Op::Add => with!(F = field f; shape.run::<h::Add<F, false>>()),
        Op::Sub => with!(F = field f; shape.run::<h::Add<F, true>>()),
        Op::Mul => with!(F = field f; shape.run::<h::Multiply<F>>()),
        Op::Div => with!(F = field f; shape.run::<h::Divide<F>>()),
        Op::Move => with!(B = flag shape.binary; with!(I = flag shape.indexed; h::move_words::<B, I>)),
        Op::Num => shape.run::<h::Num>(),
        Op::Char => shape.run::<h::Char>(),
        Op::And | Op::Or | Op::Xor => {
            with!(K: usize = opcode.default_f(), [3, 4] 5; shape.run::<h::Bitwise<K>>())
        }
        Op::Shift(_) => {
            with!(K: usize = opcode.default_f(), [0, 1, 2, 3, 4, 5, 6] 7; shape.run::<h::ShiftBy<K>>())
        }
        Op::Load => with!(R = register r; with!(F = field f; shape.run::<h::Load<R, F, false>>())),
        Op::LoadNegative => {
            with!(R = register r; with!(F: u8 = f, [2] 1; shape.run::<h::Load<R, F, true>>()))
        }
        Op::Store => with!(R = register r; shape.store::<R>(field)),
        Op::StoreJ => shape.store::<{ Register::J as usize }>(field),
        Op::StoreZero => shape.store::<ZERO_REGISTER>(field),
        Op::Compare => with!(R = register r; with!(F = field f; shape.run::<h::Compare<R, F>>())),
        Op::Inc | Op::Dec => {
            with!(R = register r; with!(N = flag op == Op::Dec; shape.run::<h::Increase<R, N>>()))
        }
        Op::Ent | Op::Enn => {
            with!(R = register r; with!(N = flag op == Op::Enn; shape.run::<h::Enter<R, N>>()))
        }
        Op::Jump(Condition::Always) => shape.jump::<h::Always<true>>(),
        Op::Jump(Condition::AlwaysSavingJ) => shape.jump::<h::Always<false>>(),
        Op::Jump(Condition::Overflow) => shape.jump::<h::Overflow<true>>(),
        Op::Jump(Condition::NoOverflow) => shape.jump::<h::Overflow<false>>(),
        Op::Jump(Condition::Indicator(outcomes)) => {
            with!(O = outcomes outcomes; shape.jump::<h::Indicator<O>>())
        }
        Op::Jump(Condition::Sign(outcomes)) => {
            with!(R = register r; with!(O = outcomes outcomes; shape.jump::<h::Sign<R, O, false>>()))
        }
        Op::Jump(parity @ (Condition::Even | Condition::Odd)) => {
            with!(R: usize = r, [0] 7; with!(E = flag parity == Condition::Even; shape.jump::<h::Parity<R, E>>()))
        }
        Op::Jump(Condition::Busy | Condition::Ready)
        | Op::Float(_)
        | Op::Hlt
        | Op::Int
        | Op::Ioc
        | Op::In
        | Op::Out => h::leave,
    }
}
