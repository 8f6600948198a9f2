//! The names of the registers.

use std::fmt;

/// One of the nine registers of MIX. It displays as in the book: `rA`, `rI1`.
// The order matches the opcodes: LDA is 8, LD1 is 9, … LDX is 15.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    /// The accumulator.
    A,
    /// Index register 1.
    I1,
    /// Index register 2.
    I2,
    /// Index register 3.
    I3,
    /// Index register 4.
    I4,
    /// Index register 5.
    I5,
    /// Index register 6.
    I6,
    /// The extension register, which extends rA on the right.
    X,
    /// The jump address register. A jump sets it to the address of the instruction after the jump.
    J,
}

use Register::*;

impl Register {
    /// All the registers, in the order in which reports show them.
    pub(crate) const ALL: [Register; 9] = [A, X, I1, I2, I3, I4, I5, I6, J];

    /// Returns the register that an opcode or an index byte selects.
    pub(crate) const fn of_code(code: u8) -> Register {
        [A, I1, I2, I3, I4, I5, I6, X][code as usize % 8]
    }

    /// Returns the name without its `r`.
    pub(crate) fn name(self) -> &'static str {
        ["A", "I1", "I2", "I3", "I4", "I5", "I6", "X", "J"][self as usize]
    }

    /// Parses a name without its `r`, ignoring case.
    pub(crate) fn named(name: &str) -> Option<Register> {
        Register::ALL.into_iter().find(|register| register.name().eq_ignore_ascii_case(name))
    }

    /// Parses a name such as `rA` or `rI1`, ignoring case.
    pub(crate) fn parse(text: &str) -> Option<Register> {
        Register::named(text.strip_prefix(['r', 'R'])?)
    }

    #[inline(always)]
    pub(crate) const fn bytes(self) -> u8 {
        if matches!(self, A | X) { 5 } else { 2 }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("r{}", self.name()))
    }
}
