//! The decoded form of a word, and the handler that executes that word alone.

use super::actions::{self as a, Action};
use super::conditions::{self as c, JumpTest};
use super::cpu::{A, ANY_I, J, SIGNED, UNSIGNED, WHOLE, X, ZERO};
use super::handlers::{Branch, Do, Next, handler, leave};
use super::{DecodedMemory, Handler};
use crate::isa::opcodes::{JumpCondition, MachineParts, Op, Opcode};
use crate::isa::{ByteSize, Field, Instruction, Register, Word};
use crate::machine::Core;

/// Turns run-time values into const parameters: `with!(W = flag w; f::<W>())` is `f::<true>()` or
/// `f::<false>()`. The value after a list of cases is used when no case matches.
macro_rules! with {
    ($name:ident = register $shape:expr; $body:expr) => {
        with!($name: usize = $shape.register(), [A, X] ANY_I; $body)
    };
    ($name:ident = flag $value:expr; $body:expr) => {
        with!($name: bool = $value, [true] false; $body)
    };
    (($f:ident, $b:ident) = kind $shape:expr; $body:expr) => {
        with!($b = flag $shape.binary; with!($f: u8 = $shape.field_kind, [WHOLE, SIGNED] UNSIGNED; $body))
    };
    // Like `kind`, for an action in which the byte size matters only if the field is not (0:5).
    (($f:ident, $b:ident) = field $shape:expr; $body:expr) => {
        with!(($f, BINARY) = kind $shape; { const $b: bool = BINARY && $f != WHOLE; $body })
    };
    ($name:ident: $type:ty = $value:expr, [$($case:expr),*] $last:expr; $body:expr) => {
        match $value {
            $(value if value == $case => { const $name: $type = $case; $body })*
            _ => { const $name: $type = $last; $body }
        }
    };
}
pub(super) use with;

/// The parts of an instruction that handlers read while they run, except for its address.
#[derive(Clone, Copy)]
pub struct Decoded {
    field: Field,
    index: Register,
    register: Register,
    /// The F byte, or the `ComparisonSet` of a jump on the indicator or on a register's sign.
    variant: u8,
}

impl Decoded {
    pub const NONE: Decoded =
        Decoded { field: Field::WHOLE, index: Register::A, register: Register::A, variant: 0 };

    #[inline(always)]
    pub fn install(self, code: &mut DecodedMemory, at: usize) {
        code.fields[at] = self.field;
        code.indexes[at] = self.index;
        code.registers[at] = self.register;
        code.variants[at] = self.variant;
    }
}

/// The properties of an instruction that a handler is specialised for.
#[derive(Clone, Copy)]
pub struct Shape {
    opcode: Opcode,
    pub parts: Decoded,
    pub field_kind: u8,
    pub binary: bool,
    pub indexed: bool,
}

impl Shape {
    /// Decodes a word. Returns `None` if the plain step must execute the instruction.
    pub fn of(core: &Core, word: Word) -> Option<Shape> {
        let Instruction { index, f, code, .. } = Instruction::of(word, core.byte_size);
        let (opcode, binary) = (Opcode::decode(code, f)?, core.byte_size == ByteSize::BINARY);
        let field = Field::from_code(f.into()).unwrap_or(Field::WHOLE);
        let field_kind = match field {
            Field::WHOLE => WHOLE,
            _ if field.has_sign() => SIGNED,
            _ => UNSIGNED,
        };
        let variant = match opcode.row.op {
            Op::Jump(JumpCondition::Indicator(outcomes) | JumpCondition::Sign(outcomes)) => outcomes.0,
            _ => f,
        };
        let parts = Decoded { field, index: Register::of_code(index), register: opcode.register(), variant };
        let uses_indicator = matches!(opcode.row.op, Op::Jump(JumpCondition::Indicator(_)))
            || opcode.changes().intersects(MachineParts::COMPARISON);
        let is_observed =
            opcode.changes().intersects(core.watched) || uses_indicator && core.awaits_comparison;
        let is_ordinary = index <= 6 && (binary || !opcode.is_binary()) && !is_observed;
        is_ordinary.then_some(Shape { opcode, parts, field_kind, binary, indexed: index != 0 })
    }

    pub fn op(self) -> Op {
        self.opcode.row.op
    }

    /// `A`, `X` or `ANY_I`.
    pub fn register(self) -> usize {
        Some(self.opcode.register() as usize).filter(|register| [A, X].contains(register)).unwrap_or(ANY_I)
    }

    pub fn has_address_field(self) -> bool {
        self.parts.field == Field::ADDRESS
    }

    pub fn time(self) -> u8 {
        self.opcode.time(self.parts.variant)
    }

    pub fn may_fall_through(self) -> bool {
        !matches!(self.op(), Op::Hlt | Op::Jump(JumpCondition::Always | JumpCondition::AlwaysSavingJ))
    }

    fn run<T: Action>(self) -> Handler {
        with!(I = flag self.indexed; handler::<Do<T, I, Next>>)
    }

    fn jump<C: JumpTest>(self) -> Handler {
        with!(I = flag self.indexed; handler::<Branch<C, I, Next>>)
    }

    fn store<const R: usize>(self) -> Handler {
        if self.has_address_field() {
            with!(B = flag self.binary; self.run::<a::StoreAddress<R, B>>())
        } else {
            with!((F, B) = field self; self.run::<a::Store<R, F, B>>())
        }
    }

    pub fn handler(shape: Option<Shape>) -> Handler {
        let Some(s) = shape else { return leave };
        let (op, variant) = (s.op(), usize::from(s.parts.variant));
        let negates = matches!(op, Op::Sub | Op::LoadNegative | Op::Dec | Op::Enn);
        match op {
            Op::Nop => s.run::<a::Nop>(),
            Op::Add | Op::Sub => with!(N = flag negates; with!((F, B) = field s; s.run::<a::Add<F, B, N>>())),
            Op::Mul => with!((F, B) = kind s; s.run::<a::Multiply<F, B>>()),
            Op::Div => with!((F, B) = kind s; s.run::<a::Divide<F, B>>()),
            Op::Float(op) => with!(B = flag s.binary; {
                with!(K: usize = op as usize, [0, 1, 2, 3, 4, 5] 6; s.run::<a::Float<K, B>>())
            }),
            Op::Move => s.run::<a::Move>(),
            Op::Num => with!(B = flag s.binary; s.run::<a::Num<B>>()),
            Op::Char => with!(B = flag s.binary; s.run::<a::Char<B>>()),
            Op::And | Op::Or | Op::Xor => with!(K: usize = variant, [3, 4] 5; s.run::<a::Bitwise<K>>()),
            Op::Shift(_) => with!(B = flag s.binary; {
                with!(K: usize = variant, [0, 1, 2, 3, 4, 5, 6] 7; s.run::<a::ShiftBy<K, B>>())
            }),
            Op::Load | Op::LoadNegative => with!(R = register s; with!(N = flag negates; {
                with!((F, B) = field s; s.run::<a::Load<R, F, B, N>>())
            })),
            Op::Store => with!(R = register s; s.store::<R>()),
            Op::StoreJ => s.store::<J>(),
            Op::StoreZero => s.store::<ZERO>(),
            Op::Compare => with!(R = register s; with!((F, B) = field s; s.run::<a::Compare<R, F, B>>())),
            Op::Inc | Op::Dec => with!(R = register s; with!(N = flag negates; s.run::<a::Increase<R, N>>())),
            Op::Ent | Op::Enn => with!(R = register s; with!(N = flag negates; s.run::<a::Enter<R, N>>())),
            Op::Jump(JumpCondition::Always) => s.jump::<c::Always<true>>(),
            Op::Jump(JumpCondition::AlwaysSavingJ) => s.jump::<c::Always<false>>(),
            Op::Jump(JumpCondition::Overflow) => s.jump::<c::Overflow<true>>(),
            Op::Jump(JumpCondition::NoOverflow) => s.jump::<c::Overflow<false>>(),
            Op::Jump(JumpCondition::Indicator(_)) => s.jump::<c::Indicator>(),
            Op::Jump(JumpCondition::Sign(_)) => with!(R = register s; s.jump::<c::SignTest<R>>()),
            Op::Jump(JumpCondition::Even) => with!(R = register s; s.jump::<c::Parity<R, true>>()),
            Op::Jump(JumpCondition::Odd) => with!(R = register s; s.jump::<c::Parity<R, false>>()),
            Op::Jump(JumpCondition::Busy | JumpCondition::Ready)
            | Op::Hlt
            | Op::Int
            | Op::Ioc
            | Op::In
            | Op::Out => leave,
        }
    }
}
