//! What the assembler and the machine agree on: words, fields, characters and opcodes
//! (TAOCP 1.3.1).

pub mod chars;
mod field;
mod instruction;
pub mod opcodes;
mod register;
mod word;

pub use field::Field;
pub use instruction::Instruction;
pub use register::Register;
pub use word::{ByteSize, Word};

/// The number of a memory cell: 0 to 3999, and −3999 to −1 on a machine with interrupts.
pub type Address = i32;

/// Cells in the memory of a plain MIX.
pub const MEMORY_SIZE: Address = 4000;

/// A program as the machine needs it: words, their places, and where to start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub(crate) byte_size: ByteSize,
    /// In the order of loading: a later word for the same cell wins.
    pub(crate) words: Vec<(Address, Word)>,
    pub(crate) start: Address,
    pub(crate) needs: Extensions,
}

/// The parts of MIX that would change the meaning of a plain program, so that one must ask for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extensions {
    pub interrupts: bool,
    pub indirect: bool,
}
