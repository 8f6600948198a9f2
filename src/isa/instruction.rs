//! A word read as an instruction.

use std::fmt;

use super::opcodes::{FPart, Op, Opcode};
use super::{Address, ByteSize, Field, Word};

/// The four parts of an instruction word. It displays as MIXAL that assembles to the same word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// The field (0:2), including the sign.
    pub address: Word,
    pub index: u8,
    pub f: u8,
    pub code: u8,
}

impl Instruction {
    #[inline(always)]
    pub fn of(word: Word, b: ByteSize) -> Instruction {
        let [_, _, index, f, code] = b.bytes(word);
        Instruction { address: b.load(word, Field::ADDRESS), index, f, code }
    }

    pub fn word(self, b: ByteSize) -> Word {
        b.store(b.pack([0, 0, self.index, self.f, self.code]), Field::ADDRESS, self.address)
    }

    #[inline]
    pub fn opcode(self) -> Option<Opcode> {
        Opcode::decode(self.code, self.f)
    }

    /// Returns the time of one execution in u, without any waiting or indirect addressing. It is 0 if the
    /// word is not a valid instruction.
    pub fn time(self) -> u64 {
        self.opcode().map_or(0, |opcode| opcode.time(self.f).into())
    }

    /// Returns the field that the instruction writes, if it is a store.
    pub fn stored_field(self) -> Option<Field> {
        let is_store = matches!(self.opcode()?.row.op, Op::Store | Op::StoreJ | Op::StoreZero);
        if is_store { Field::from_code(self.f.into()) } else { None }
    }

    /// Returns the effective address M, if the instruction has no index.
    pub fn fixed_cell(self) -> Option<Address> {
        (self.index == 0).then(|| self.address.value() as Address)
    }

    /// Formats the word as the book's listings do: `+ 2000 02 03 08`.
    pub fn show_parts(self) -> String {
        let sign = if self.address.is_negative() { '-' } else { '+' };
        let Instruction { address, index, f, code } = self;
        format!("{sign} {:04} {index:02} {f:02} {code:02}", address.magnitude())
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Instruction { index, f, code, .. } = *self;
        let address = self.address.to_string();
        let address = address.trim_start_matches('+');
        let Some(opcode) = self.opcode() else {
            return write!(out, "CON {address}(0:2),{index}(3:3),{f}(4:4),{code}(5:5)");
        };
        write!(out, "{}", opcode.mnemonic())?;
        let plain_f = f == opcode.default_f();
        if opcode.ignores_address() && self.address == Word::ZERO && index == 0 && plain_f {
            return Ok(());
        }
        write!(out, " {address}")?;
        if index != 0 {
            write!(out, ",{index}")?;
        }
        match opcode.row.f {
            _ if plain_f => Ok(()),
            FPart::Field(_) => write!(out, "({}:{})", f / 8, f % 8),
            _ => write!(out, "({f})"),
        }
    }
}
