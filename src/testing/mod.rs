//! Test cases in comments: `* case:`, `* given:`, `* expect:` and the rest.

mod expect;
mod model;
mod read;
mod slips;
mod trial;

use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic};
use crate::run::Limits;
use crate::spec::claims;
pub use read::{Case, parse, symbol_names, unreadable};
pub use slips::{Setting, is_sure, near_misses};
pub use trial::{Rules, Subject, Verdict, has_claims};

pub const USUAL_LIMITS: Limits = Limits { time: 100_000_000, lines: 1_000_000 };

/// One thing to say of a file.
pub enum Grade {
    Case {
        name: String,
        verdict: Verdict,
        /// It failed as every case must, since the file cannot be read or assembled.
        is_of_whole_file: bool,
    },
    /// With the reason.
    Skipped(String),
}

/// Warnings of the cases and claims in a program that are not read as such.
pub fn passed_over(program: &Program) -> Vec<Diagnostic> {
    let mut advice = near_misses(&program.source, Setting::Program);
    advice.extend(claims::passed_over(program));
    diagnostic::locate(&mut advice, &program.source);
    advice
}
