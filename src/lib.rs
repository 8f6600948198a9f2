//! An assembler and a cycle-accurate simulator for Knuth's MIX computer. It counts how often each instruction
//! runs, and can check your analysis of a program's running time.
//!
//! Times are in u, the unit of time in *The Art of Computer Programming* ("the book").
//!
//! # Running a program
//!
//! [`assemble`] turns MIXAL source into a [`Program`]. A [`Machine`] runs the program, and records the number
//! of executions and the time of every cell:
//!
//! ```
//! use mixlab::{Machine, Register, Stop};
//!
//! let program = mixlab::assemble(
//!     "
//!         ORIG 100
//! START   ENT1 10
//! LOOP    INCA 0,1
//!         DEC1 1
//!         J1P  LOOP
//!         HLT
//!         END  START",
//! )?;
//! let mut machine = Machine::new(program.image());
//! assert_eq!(machine.run(u64::MAX), Stop::Halted);
//! assert_eq!(machine.register(Register::A).value(), 55);
//! assert_eq!(machine.time(), 41);
//!
//! let cell = program.address_of("LOOP").unwrap();
//! assert_eq!((machine.count_at(cell), machine.time_at(cell)), (10, 10));
//! # Ok::<(), mixlab::Refusal>(())
//! ```
//!
//! # Checking an analysis
//!
//! Write the frequency of each line (how often it runs) in braces after the instruction, and the total time
//! in a `{time …}` comment. [`check()`] tries to prove these claims by Kirchhoff's law, and compares them
//! with a run. In this example the time claim is wrong, because it leaves out the first line:
//!
//! ```
//! let program = mixlab::assemble(
//!     "
//! * {time 2N}
//! START   ENT1 10     {1}
//! LOOP    DEC1 1      {N}
//!         J1P  LOOP   {N}
//!         HLT
//!         END  START",
//! )?;
//! let mut machine = mixlab::Machine::new(program.image());
//! let report = mixlab::check(&program, &mut machine, 1_000_000)?;
//! assert_eq!(report.verdict(), mixlab::Verdict::Wrong);
//! assert!(report.findings()[0].help().is_some_and(|help| help.contains("2N+1")));
//! # Ok::<(), mixlab::Refusal>(())
//! ```
//!
//! # Input and output
//!
//! The library does not use files or the terminal. [`Machine::feed`] supplies lines of input, such as cards,
//! and [`Machine::take_output`] returns what the program has printed.
//!
//! # Cargo features
//!
//! The default feature `cli` builds the `mixlab` command. Set `default-features = false` to build only the
//! library, without the dependencies for terminals, files and signals.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Much of the crate is not exported, and is used only by the command line or the browser page.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod asm;
mod chart;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod debugger;
mod diagnostic;
mod editor;
mod flow;
mod formula;
#[cfg(test)]
mod fuzz;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz_targets;
mod hashing;
mod isa;
mod keys;
mod machine;
mod measure;
mod report;
mod run;
mod shipped;
mod spec;
mod stats;
mod study;
mod testing;
mod text;
mod trial;
mod view;
#[cfg(any(test, feature = "web"))]
#[doc(hidden)]
pub mod web;

pub use asm::{AsmOptions, Program, assemble, assemble_with};
pub use check::check;
pub use check::verdict::{CheckReport, Verdict};
pub use diagnostic::{Diagnostic, Refusal};
pub use isa::{Address, ByteSize, Image, Register, Word};
pub use machine::{Fault, Machine, MachineOptions, Stop};

/// The `mixlab` binary's `main`. It is not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
