//! Help with writing MIXAL: the formatter and the language server.

pub mod counts;
pub mod document;
pub mod format;
pub mod line_index;
mod outline;
#[cfg(feature = "cli")]
mod protocol;
mod rename;
#[cfg(feature = "cli")]
pub mod server;
#[cfg(all(test, feature = "cli"))]
mod tests;

use crate::asm::{self, AsmOptions, Program};
use crate::spec::flags::{self, FileFlag, Flag, FlagsNeeded};

/// Returns the most permissive options, because an editor cannot know which flags a file will be run with.
fn usual_options() -> AsmOptions {
    AsmOptions { interrupts: true, ..AsmOptions::default() }
}

fn assemble(source: &str) -> Program {
    let mut options = usual_options();
    // Only these two flags change what the lines mean. The values of symbols do not.
    for FileFlag { flag, .. } in flags::read(source, FlagsNeeded::Assembly).0 {
        match flag {
            Flag::Strict => options.strict = true,
            Flag::ByteSize(byte_size) => options.byte_size = byte_size,
            _ => {}
        }
    }
    asm::assemble_anyway(source, &options)
}
