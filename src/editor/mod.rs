//! Help with writing MIXAL: the formatter and the language server.

mod document;
pub mod format;
pub mod server;
#[cfg(test)]
mod tests;

use crate::asm::{self, AsmOptions, Program};

/// An editor cannot know the flags with which a file will be run, so it allows the most.
fn assemble(source: &str) -> Program {
    asm::assemble_anyway(source, &AsmOptions { interrupts: true, ..AsmOptions::default() })
}

/// Whether `new` assembles, and to the same words as `old`.
fn is_same_program(old: &Program, new: &Program) -> bool {
    !new.has_errors() && new.image() == old.image() && new.data_cards() == old.data_cards()
}
