//! Help with writing MIXAL: the formatter and the language server.

mod document;
pub mod format;
mod protocol;
mod rename;
pub mod server;
#[cfg(test)]
mod tests;

use crate::asm::{self, AsmOptions, Program};

/// An editor cannot know the flags with which a file will be run, so it allows the most.
fn assemble(source: &str) -> Program {
    asm::assemble_anyway(source, &AsmOptions { interrupts: true, ..AsmOptions::default() })
}
