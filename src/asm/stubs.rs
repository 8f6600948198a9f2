//! `--stub LABEL`: a subroutine that returns immediately and takes no time, like VISIT in the book's
//! analyses.
//!
//! A jump to the next cell has exactly that effect: it takes 1u and sets rJ. So a call of a stub is assembled
//! as such a jump, and neither the machine nor the flow graph needs to know about stubs.

use super::PlacedWord;
use super::program::WordOrigin;
use super::symbols::SymbolTable;
use super::syntax::{Line, Statement};
use crate::diagnostic::Diagnostic;
use crate::isa::opcodes::Op;
use crate::isa::{ByteSize, Instruction};

/// Replaces each jump to `label` with a jump to the next cell. Returns an error if there is no such jump.
pub fn apply(
    label: &str,
    lines: &[Line],
    symbols: &SymbolTable,
    words: &mut [PlacedWord],
    b: ByteSize,
) -> Option<Diagnostic> {
    let target = symbols.named(label).and_then(|id| symbols.all[id].value);
    let mut is_called = false;
    for placed in words {
        let WordOrigin::Line(line) = placed.origin else { continue };
        let Statement::Instruction(opcode, _) = lines[line].statement else { continue };
        let jump = Instruction::of(placed.word, b);
        let is_jump = matches!(opcode.row.op, Op::Jump(_));
        if is_jump && jump.index == 0 && Some(jump.address) == target {
            placed.word = Instruction { address: i64::from(placed.address + 1).into(), ..jump }.word(b);
            is_called = true;
        }
    }
    (!is_called)
        .then(|| Diagnostic::error(0..0, format!("--stub {label}: the program has no jump to `{label}`")))
}
