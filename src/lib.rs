//! An assembler and a cycle-accurate machine for Knuth's MIX, with a counter on every instruction.
//!
//! Assemble, run, and read the counters:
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
//! Hold an analysis against a run:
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
//! assert_eq!(report.findings()[0].help(), Some("the lines add up to 2N+1"));
//! # Ok::<(), mixlab::Refusal>(())
//! ```
//!
//! The library does no input or output: [`Machine::feed`] supplies cards, and
//! [`Machine::take_output`] returns what was printed. With `default-features = false` it builds
//! without the `mixlab` command, and so with no crate for terminals, files or signals.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Much of the crate is for a front end, and is not exported.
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
