//! What can go wrong at run time.

use super::devices::{CARD_PUNCH, CARD_READER, DISK_BLOCKS, TYPEWRITER, unit_name};
use crate::isa::{Address, ByteSize, Register, chars};
use crate::text::counted;

/// An instruction that the book leaves undefined, or that cannot be carried out.
/// It displays as its cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Fault {
    pub(crate) address: Address,
    pub(crate) cause: FaultCause,
    /// Whether a lenient machine continues after this fault.
    pub(crate) is_tolerable: bool,
}

impl Fault {
    /// The address of the instruction.
    pub fn address(&self) -> Address {
        self.address
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FaultCause {
    #[error("the address M = {0} does not fit in two bytes")]
    AddressTooLarge(i64),
    #[error("cell {0} is outside memory (0 to 3999)")]
    NoSuchCell(i64),
    #[error("cell {0} can be used only in control state")]
    ControlStateOnly(i64),
    #[error("jump to {0}, which is outside memory (0 to 3999)")]
    JumpOutside(i64),
    #[error("the program ran off the end of memory")]
    RanOffMemory,
    #[error("the index byte is {0}, and there is no such index register")]
    BadIndex(u8),
    #[error("indirect addressing is in an endless chain through cell {0}")]
    EndlessIndirection(Address),
    #[error("indirect addressing reached cell {0}, and a cell reached in this way must not have index 7:7")]
    DoublyIndirect(Address),
    #[error("no instruction has C = {code} and F = {f}")]
    NoSuchInstruction { code: u8, f: u8 },
    #[error("F = {f}, which means ({}:{}), is not a field of a word", f / 8, f % 8)]
    BadField { f: u8 },
    #[error("{value} does not fit in the two bytes of {register}")]
    IndexOverflow { register: Register, value: i64 },
    #[error("the shift count {0} is negative")]
    NegativeShift(i64),
    #[error("this instruction exists only on a binary MIX, and the byte size is {0}")]
    NotBinary(ByteSize),
    #[error("INT needs a machine with interrupts")]
    NoInterrupts,
    #[error("there is no unit {0}; units are 0 to 20")]
    NoSuchUnit(u8),
    #[error("{} cannot be read", unit_name(*.0))]
    CannotRead(u8),
    #[error("{} cannot be written", unit_name(*.0))]
    CannotWrite(u8),
    #[error("IOC {m} is not a valid operation for {}", unit_name(*unit))]
    BadControl { unit: u8, m: i64 },
    #[error("cell {address} holds the byte {code}, which is not a character code (0 to 55)")]
    NoCharacter { address: Address, code: u8 },
    #[error("{} has run out of input after {}", unit_name(*unit), counted(*lines, "line", "lines"))]
    OutOfInput { unit: u8, lines: usize },
    #[error(
        "line {line} of the input to {} has {length} characters, but a block holds only {most}",
        unit_name(*unit)
    )]
    LongLine { unit: u8, line: usize, length: usize, most: usize },
    #[error(
        "line {line} of the input to {} has {character:?} in column {column}, which is not a MIX character",
        unit_name(*unit)
    )]
    ForeignCharacter { unit: u8, line: usize, column: usize, character: char },
    #[error(
        "{} ran off the end of its data: it holds {}",
        unit_name(*unit),
        counted(*blocks, "block", "blocks")
    )]
    PastEndOfTape { unit: u8, blocks: usize },
    #[error("{} ran off the end of the reel: it is full at {blocks} blocks", unit_name(*unit))]
    TapeFull { unit: u8, blocks: usize },
    #[error("{} has no block {block}; rX must be 0 to {}", unit_name(*unit), DISK_BLOCKS - 1)]
    NoSuchBlock { unit: u8, block: i64 },
    #[error("cell {address} is part of a block that {} is still transferring", unit_name(*unit))]
    BufferBusy { unit: u8, address: Address },
    #[error(
        "cell {address} is in the block of an {} on {}, and the program has not waited for that unit",
        if *is_input { "IN" } else { "OUT" },
        unit_name(*unit)
    )]
    BufferUnawaited { unit: u8, address: Address, is_input: bool },
    #[error("this jump tests the comparison indicator, which no CMP has set")]
    NoComparison,
}

impl FaultCause {
    /// Returns the usual fix for this fault, if there is one.
    pub fn help(&self) -> Option<&'static str> {
        Some(match self {
            FaultCause::BadIndex(7..=63) => {
                "the index registers are 1 to 6; double and indirect indexing need --indirect"
            }
            FaultCause::NoInterrupts => "run with --interrupts",
            FaultCause::NoSuchCell(-3999..0) | FaultCause::JumpOutside(-3999..0) => {
                "check the index register; negative cells exist only with --interrupts"
            }
            FaultCause::RanOffMemory => {
                "is a HLT missing? An empty cell is a NOP, so a program runs through empty memory"
            }
            FaultCause::NoSuchInstruction { .. } | FaultCause::BadIndex(_) => {
                "the program may be executing its data; check for a missing HLT or a wrong jump"
            }
            FaultCause::BadField { .. } => "a field is (L:R), with 0 ≤ L ≤ R ≤ 5",
            FaultCause::IndexOverflow { .. } => {
                "use rA or rX for a larger value; to load only part of a word, give a field such as (4:5)"
            }
            FaultCause::NegativeShift(_) => {
                "to shift the other way, use the opposite instruction, such as SRA instead of SLA"
            }
            FaultCause::NotBinary(_) => "run with --byte-size 64",
            FaultCause::CannotRead(_) => {
                "check the unit number; the card reader is 16 and the typewriter is 19"
            }
            FaultCause::CannotWrite(_) => "check the unit number; the card punch is 17 and the printer is 18",
            FaultCause::BadControl { unit: CARD_READER | CARD_PUNCH | TYPEWRITER, .. } => {
                "this unit has no IOC operations; check the unit number"
            }
            FaultCause::BadControl { .. } => "this unit accepts only IOC 0",
            FaultCause::NoCharacter { .. } => "to print a number, first convert it to characters with CHAR",
            FaultCause::ForeignCharacter { .. } => chars::CHARACTER_SET_HELP,
            FaultCause::OutOfInput { .. } => {
                "MIX cannot test for the end of input, so end the data with a special value (a sentinel) \
                 and test for that value"
            }
            FaultCause::PastEndOfTape { blocks: 0, .. } => {
                "the tape is blank; if it should have data, check the unit number and the file name in --unit"
            }
            FaultCause::PastEndOfTape { .. } => {
                "a tape ends at the block most recently written; IOC 0 rewinds it"
            }
            FaultCause::BufferBusy { .. } => "wait for the unit with JBUS *(unit) first",
            FaultCause::BufferUnawaited { .. } => {
                "wait for the unit with JBUS *(unit) first; the unit had finished this time, \
                 but a slower unit might still be busy"
            }
            FaultCause::NoComparison => {
                "put a CMP before the jump; to test a register itself, use a jump such as JAZ or J1P"
            }
            _ => return None,
        })
    }
}
