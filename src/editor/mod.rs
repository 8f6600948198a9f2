//! Help with writing MIXAL: the formatter and the language server.

pub mod counts;
pub mod document;
pub mod format;
mod outline;
#[cfg(feature = "cli")]
mod protocol;
mod rename;
pub mod rows;
#[cfg(feature = "cli")]
pub mod server;
#[cfg(all(test, feature = "cli"))]
mod tests;

use crate::asm::{self, AsmOptions, Program};

/// An editor cannot know the flags with which a file will be run, so it allows the most.
fn usual_options() -> AsmOptions {
    AsmOptions { interrupts: true, ..AsmOptions::default() }
}

fn assemble(source: &str) -> Program {
    asm::assemble_anyway(source, &usual_options())
}
