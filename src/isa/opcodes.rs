//! The table of operations, with the mnemonic, encoding, time and meaning of each.

use super::{Field, Register};

/// What an instruction does. Where a register is involved, C mod 8 selects it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Nop,
    Add,
    Sub,
    Mul,
    Div,
    Float(FloatOp),
    Num,
    Char,
    Hlt,
    And,
    Or,
    Xor,
    Int,
    Shift(Shift),
    Move,
    Load,
    LoadNegative,
    Store,
    StoreJ,
    StoreZero,
    Ioc,
    In,
    Out,
    Jump(JumpCondition),
    Inc,
    Dec,
    Ent,
    Enn,
    Compare,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Flot,
    Fix,
    Compare,
}

impl FloatOp {
    /// All the operations, in the order of their declaration.
    pub const ALL: [FloatOp; 7] = {
        use FloatOp::*;
        [Add, Sub, Mul, Div, Flot, Fix, Compare]
    };

    #[inline(always)]
    pub const fn has_operand(self) -> bool {
        !matches!(self, FloatOp::Flot | FloatOp::Fix)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shift {
    LeftA,
    RightA,
    LeftAX,
    RightAX,
    LeftCircular,
    RightCircular,
    LeftBinary,
    RightBinary,
}

impl Shift {
    /// The shifts, indexed by their F byte.
    pub const BY_F: [Shift; 8] = {
        use Shift::*;
        [LeftA, RightA, LeftAX, RightAX, LeftCircular, RightCircular, LeftBinary, RightBinary]
    };
}

/// When a jump is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JumpCondition {
    Always,
    /// JSJ: always jump, and leave rJ unchanged.
    AlwaysSavingJ,
    Overflow,
    NoOverflow,
    /// The comparison indicator is in this set.
    Indicator(ComparisonSet),
    /// The result of comparing the register with zero is in this set.
    Sign(ComparisonSet),
    Even,
    Odd,
    Busy,
    Ready,
}

/// A subset of the comparison results less, equal and greater, with one bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ComparisonSet(pub u8);

impl ComparisonSet {
    /// Whether the set contains the result of comparing `difference` with zero.
    #[inline(always)]
    pub const fn contains(self, difference: i64) -> bool {
        match self {
            LT => difference < 0,
            EQ => difference == 0,
            GT => difference > 0,
            GE => difference >= 0,
            NE => difference != 0,
            _ => difference <= 0,
        }
    }
}

const LT: ComparisonSet = ComparisonSet(0b001);
pub const EQ: ComparisonSet = ComparisonSet(0b010);
const GT: ComparisonSet = ComparisonSet(0b100);
const GE: ComparisonSet = ComparisonSet(0b110);
const NE: ComparisonSet = ComparisonSet(0b101);
const LE: ComparisonSet = ComparisonSet(0b011);

/// A set of the machine's parts outside memory: the registers, the overflow toggle, the comparison indicator
/// and the clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MachineParts(u16);

impl MachineParts {
    pub const NONE: MachineParts = MachineParts(0);
    pub const OVERFLOW: MachineParts = MachineParts(1 << 9);
    pub const COMPARISON: MachineParts = MachineParts(1 << 10);
    pub const CLOCK: MachineParts = MachineParts(1 << 11);
    const ALL: MachineParts = MachineParts(u16::MAX);

    pub const fn of(register: Register) -> MachineParts {
        MachineParts(1 << register as u8)
    }

    pub const fn union(self, other: MachineParts) -> MachineParts {
        MachineParts(self.0 | other.0)
    }

    pub const fn intersects(self, other: MachineParts) -> bool {
        self.0 & other.0 != 0
    }
}

/// What the F byte means to an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FPart {
    /// F selects this operation among the operations that have the same C.
    Variant(u8),
    /// F is a field (L:R). The value is the default.
    Field(u8),
    /// F is a unit or a number of words, or is unused. The value is the default.
    Number(u8),
}

/// A row of the table. A row with `#` in its name covers eight instructions with consecutive values of C, one
/// for each of the registers A, 1–6 and X.
#[derive(Debug, PartialEq, Eq)]
pub struct OpcodeRow {
    name: &'static str,
    code: u8,
    pub f: FPart,
    /// The time in u. MOVE takes 2u more for each word.
    pub time: u8,
    pub op: Op,
    meaning: &'static str,
}

const fn row(name: &'static str, code: u8, f: FPart, time: u8, op: Op, meaning: &'static str) -> OpcodeRow {
    OpcodeRow { name, code, f, time, op, meaning }
}

use FPart::{Number, Variant};
use JumpCondition::{Indicator, Sign};
const FIELD: FPart = FPart::Field(5);

#[rustfmt::skip]
static TABLE: [OpcodeRow; 63] = [
    row("NOP",   0, Number(0),   1, Op::Nop, "Do nothing."),
    row("ADD",   1, FIELD,       2, Op::Add, "Add field F of cell M to rA."),
    row("SUB",   2, FIELD,       2, Op::Sub, "Subtract field F of cell M from rA."),
    row("MUL",   3, FIELD,      10, Op::Mul,
        "Multiply rA by field F of cell M, and put the ten-byte product in rAX."),
    row("DIV",   4, FIELD,      12, Op::Div,
        "Divide rAX by field F of cell M; the quotient goes to rA, and the remainder to rX."),
    row("FADD",  1, Variant(6),  4, Op::Float(FloatOp::Add), "Add cell M to rA, in floating point."),
    row("FSUB",  2, Variant(6),  4, Op::Float(FloatOp::Sub), "Subtract cell M from rA, in floating point."),
    row("FMUL",  3, Variant(6),  9, Op::Float(FloatOp::Mul), "Multiply rA by cell M, in floating point."),
    row("FDIV",  4, Variant(6), 11, Op::Float(FloatOp::Div), "Divide rA by cell M, in floating point."),
    row("NUM",   5, Variant(0), 10, Op::Num, "Convert the ten digit characters in rAX to a number in rA."),
    row("CHAR",  5, Variant(1), 10, Op::Char, "Convert the number in rA to ten digit characters in rAX."),
    row("HLT",   5, Variant(2), 10, Op::Hlt, "Stop the machine."),
    row("AND",   5, Variant(3),  2, Op::And,
        "Set rA to the bitwise AND of rA and cell M (byte size 64 only)."),
    row("OR",    5, Variant(4),  2, Op::Or, "Set rA to the bitwise OR of rA and cell M (byte size 64 only)."),
    row("XOR",   5, Variant(5),  2, Op::Xor,
        "Set rA to the bitwise exclusive OR of rA and cell M (byte size 64 only)."),
    row("FLOT",  5, Variant(6),  3, Op::Float(FloatOp::Flot), "Convert the integer in rA to floating point."),
    row("FIX",   5, Variant(7),  3, Op::Float(FloatOp::Fix),
        "Round the floating-point number in rA to an integer."),
    row("INT",   5, Variant(9),  2, Op::Int, "Enter or leave the control state (needs --interrupts)."),
    row("SLA",   6, Variant(0),  2, Op::Shift(Shift::LeftA), "Shift rA left by M bytes."),
    row("SRA",   6, Variant(1),  2, Op::Shift(Shift::RightA), "Shift rA right by M bytes."),
    row("SLAX",  6, Variant(2),  2, Op::Shift(Shift::LeftAX), "Shift rAX left by M bytes."),
    row("SRAX",  6, Variant(3),  2, Op::Shift(Shift::RightAX), "Shift rAX right by M bytes."),
    row("SLC",   6, Variant(4),  2, Op::Shift(Shift::LeftCircular), "Rotate rAX left by M bytes."),
    row("SRC",   6, Variant(5),  2, Op::Shift(Shift::RightCircular), "Rotate rAX right by M bytes."),
    row("SLB",   6, Variant(6),  2, Op::Shift(Shift::LeftBinary),
        "Shift rAX left by M bits (byte size 64 only)."),
    row("SRB",   6, Variant(7),  2, Op::Shift(Shift::RightBinary),
        "Shift rAX right by M bits (byte size 64 only)."),
    row("MOVE",  7, Number(1),   1, Op::Move,
        "Copy F words, starting at cell M, to the address in rI1; then add F to rI1."),
    row("LD#",   8, FIELD,       2, Op::Load, "Load field F of cell M into r#."),
    row("LD#N", 16, FIELD,       2, Op::LoadNegative,
        "Load field F of cell M into r#, with the opposite sign."),
    row("ST#",  24, FIELD,       2, Op::Store, "Store r# in field F of cell M."),
    row("STJ",  32, FPart::Field(2), 2, Op::StoreJ, "Store rJ in field F of cell M."),
    row("STZ",  33, FIELD,       2, Op::StoreZero, "Store +0 in field F of cell M."),
    row("JBUS", 34, Number(0),   1, Op::Jump(JumpCondition::Busy), "Jump to M if unit F is busy."),
    row("IOC",  35, Number(0),   1, Op::Ioc,
        "Send a command to unit F: rewind or skip a tape, seek on a disk, or start a printer page."),
    row("IN",   36, Number(0),   1, Op::In, "Read a block from unit F into memory, starting at cell M."),
    row("OUT",  37, Number(0),   1, Op::Out, "Write a block from memory, starting at cell M, to unit F."),
    row("JRED", 38, Number(0),   1, Op::Jump(JumpCondition::Ready), "Jump to M if unit F is ready."),
    row("JMP",  39, Variant(0),  1, Op::Jump(JumpCondition::Always), "Jump to M."),
    row("JSJ",  39, Variant(1),  1, Op::Jump(JumpCondition::AlwaysSavingJ), "Jump to M without changing rJ."),
    row("JOV",  39, Variant(2),  1, Op::Jump(JumpCondition::Overflow),
        "Jump to M if the overflow toggle is on. The toggle is always off afterwards."),
    row("JNOV", 39, Variant(3),  1, Op::Jump(JumpCondition::NoOverflow),
        "Jump to M if the overflow toggle is off. The toggle is always off afterwards."),
    row("JL",   39, Variant(4),  1, Op::Jump(Indicator(LT)),
        "Jump to M if the comparison indicator is LESS."),
    row("JE",   39, Variant(5),  1, Op::Jump(Indicator(EQ)),
        "Jump to M if the comparison indicator is EQUAL."),
    row("JG",   39, Variant(6),  1, Op::Jump(Indicator(GT)),
        "Jump to M if the comparison indicator is GREATER."),
    row("JGE",  39, Variant(7),  1, Op::Jump(Indicator(GE)),
        "Jump to M if the comparison indicator is GREATER or EQUAL."),
    row("JNE",  39, Variant(8),  1, Op::Jump(Indicator(NE)),
        "Jump to M if the comparison indicator is LESS or GREATER."),
    row("JLE",  39, Variant(9),  1, Op::Jump(Indicator(LE)),
        "Jump to M if the comparison indicator is LESS or EQUAL."),
    row("J#N",  40, Variant(0),  1, Op::Jump(Sign(LT)), "Jump to M if r# is less than zero."),
    row("J#Z",  40, Variant(1),  1, Op::Jump(Sign(EQ)), "Jump to M if r# is zero."),
    row("J#P",  40, Variant(2),  1, Op::Jump(Sign(GT)), "Jump to M if r# is greater than zero."),
    row("J#NN", 40, Variant(3),  1, Op::Jump(Sign(GE)), "Jump to M if r# is zero or greater."),
    row("J#NZ", 40, Variant(4),  1, Op::Jump(Sign(NE)), "Jump to M if r# is not zero."),
    row("J#NP", 40, Variant(5),  1, Op::Jump(Sign(LE)), "Jump to M if r# is zero or less."),
    row("JAE",  40, Variant(6),  1, Op::Jump(JumpCondition::Even),
        "Jump to M if rA is even (byte size 64 only)."),
    row("JAO",  40, Variant(7),  1, Op::Jump(JumpCondition::Odd),
        "Jump to M if rA is odd (byte size 64 only)."),
    row("JXE",  47, Variant(6),  1, Op::Jump(JumpCondition::Even),
        "Jump to M if rX is even (byte size 64 only)."),
    row("JXO",  47, Variant(7),  1, Op::Jump(JumpCondition::Odd),
        "Jump to M if rX is odd (byte size 64 only)."),
    row("INC#", 48, Variant(0),  1, Op::Inc, "Add the number M to r#."),
    row("DEC#", 48, Variant(1),  1, Op::Dec, "Subtract the number M from r#."),
    row("ENT#", 48, Variant(2),  1, Op::Ent, "Set r# to the number M."),
    row("ENN#", 48, Variant(3),  1, Op::Enn, "Set r# to the number M, with the opposite sign."),
    row("CMP#", 56, FIELD,       2, Op::Compare,
        "Compare field F of r# with field F of cell M, and set the comparison indicator."),
    row("FCMP", 56, Variant(6),  4, Op::Float(FloatOp::Compare),
        "Compare rA with cell M in floating point, within EPSILON (cell 0)."),
];

impl OpcodeRow {
    /// Returns how many values of C the row covers.
    const fn code_count(&self) -> u8 {
        let mut name = self.name.as_bytes();
        while let [first, rest @ ..] = name {
            if *first == b'#' {
                return 8;
            }
            name = rest;
        }
        1
    }

    const fn accepts(&self, f: u8) -> bool {
        match self.f {
            FPart::Variant(variant) => f == variant,
            FPart::Field(_) => Field::from_code(f as i64).is_some(),
            FPart::Number(_) => true,
        }
    }
}

/// The index of the row for each C and F, or `u8::MAX` if they are not a valid instruction.
static DECODE: [[u8; 100]; 64] = {
    let mut decode = [[u8::MAX; 100]; 64];
    let mut r = 0;
    while r < TABLE.len() {
        let row = &TABLE[r];
        let (mut i, end) = (0, row.code_count() as usize * 100);
        while i < end {
            if row.accepts((i % 100) as u8) {
                decode[row.code as usize + i / 100][i % 100] = r as u8;
            }
            i += 1;
        }
        r += 1;
    }
    decode
};

/// One mnemonic: a row of the table, with its register chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opcode {
    pub row: &'static OpcodeRow,
    pub code: u8,
}

impl Opcode {
    pub fn all() -> impl Iterator<Item = Opcode> {
        TABLE.iter().flat_map(|row| (0..row.code_count()).map(move |r| Opcode { row, code: row.code + r }))
    }

    #[inline]
    pub fn decode(code: u8, f: u8) -> Option<Opcode> {
        let row = *DECODE.get(usize::from(code))?.get(usize::from(f))?;
        Some(Opcode { row: TABLE.get(usize::from(row))?, code })
    }

    pub fn mnemonic(self) -> String {
        let name = self.register().name();
        self.row.name.replace('#', &name[name.len() - 1..])
    }

    pub fn meaning(self) -> String {
        self.row.meaning.replace('#', self.register().name())
    }

    pub fn register(self) -> Register {
        Register::of_code(self.code)
    }

    pub fn default_f(self) -> u8 {
        let (FPart::Variant(f) | FPart::Field(f) | FPart::Number(f)) = self.row.f;
        f
    }

    /// Returns the time in u when the F byte is `f`.
    pub fn time(self, f: u8) -> u8 {
        self.row.time + if self.row.op == Op::Move { 2 * f } else { 0 }
    }

    /// Whether the operation does not use M, and so is normally written without an operand.
    pub fn ignores_address(self) -> bool {
        use FloatOp::{Fix, Flot};
        matches!(self.row.op, Op::Nop | Op::Hlt | Op::Num | Op::Char | Op::Int | Op::Float(Flot | Fix))
    }

    /// Whether the F byte is the number of an input or output unit.
    pub fn has_unit(self) -> bool {
        matches!(
            self.row.op,
            Op::In | Op::Out | Op::Ioc | Op::Jump(JumpCondition::Busy | JumpCondition::Ready)
        )
    }

    /// Returns the parts of the machine that the operation may change.
    pub fn changes(self) -> MachineParts {
        let [own, a, x, i1, j] =
            [self.register(), Register::A, Register::X, Register::I1, Register::J].map(MachineParts::of);
        MachineParts::CLOCK.union(match self.row.op {
            Op::Nop | Op::Hlt | Op::Store | Op::StoreJ | Op::StoreZero | Op::Ioc | Op::In | Op::Out => {
                MachineParts::NONE
            }
            Op::Load | Op::LoadNegative | Op::Ent | Op::Enn => own,
            Op::Inc | Op::Dec => own.union(MachineParts::OVERFLOW),
            Op::Compare | Op::Float(FloatOp::Compare) => MachineParts::COMPARISON,
            Op::Add | Op::Sub | Op::Num | Op::Float(_) => a.union(MachineParts::OVERFLOW),
            Op::And | Op::Or | Op::Xor => a,
            Op::Mul | Op::Char | Op::Shift(_) => a.union(x),
            Op::Div => a.union(x).union(MachineParts::OVERFLOW),
            Op::Move => i1,
            Op::Jump(JumpCondition::AlwaysSavingJ) => MachineParts::NONE,
            Op::Jump(JumpCondition::Overflow | JumpCondition::NoOverflow) => j.union(MachineParts::OVERFLOW),
            Op::Jump(_) => j,
            Op::Int => MachineParts::ALL,
        })
    }

    /// Whether only a MIX with byte size 64 has the operation.
    pub fn is_binary(self) -> bool {
        matches!(
            self.row.op,
            Op::And
                | Op::Or
                | Op::Xor
                | Op::Shift(Shift::LeftBinary | Shift::RightBinary)
                | Op::Jump(JumpCondition::Even | JumpCondition::Odd)
        )
    }
}
