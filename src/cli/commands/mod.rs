//! One module for each command. Each defines its flags, calls the library, and prints a report.

pub mod analyze;
pub mod asm;
pub mod check;
pub mod dap;
pub mod debug;
pub mod fmt;
pub mod hash;
pub mod install;
pub mod lsp;
pub mod measure;
pub mod run;
pub mod shared_flags;
pub mod study;
pub mod test;
