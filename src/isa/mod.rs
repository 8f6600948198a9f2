//! The definitions that the assembler and the machine share: words, fields, characters and opcodes (TAOCP
//! 1.3.1).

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

/// The address of a memory cell: 0 to 3999. A machine with interrupts also has the cells −3999 to −1.
pub type Address = i32;

/// The number of cells in a MIX without interrupts.
pub const MEMORY_SIZE: Address = 4000;

/// A program in the form that a [`Machine`](crate::Machine) loads: its words, their addresses, and the start
/// address. Get one from [`Program::image`](crate::Program::image).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub(crate) byte_size: ByteSize,
    /// In the order of loading, so a later word for the same cell replaces an earlier word.
    pub(crate) words: Vec<(Address, Word)>,
    pub(crate) start: Address,
    pub(crate) needs: Extensions,
}

/// The optional features of MIX. They would change the meaning of an ordinary program, so they are off by
/// default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extensions {
    pub interrupts: bool,
    pub indirect: bool,
}
