//! What a file says about itself: frequencies, times, statistics, cases and flags.

pub mod cases;
pub mod claims;
pub mod flags;
pub mod given;
pub mod statistic;

use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic};

/// Warnings of the cases and claims in a program that are not read as such.
pub fn passed_over(program: &Program) -> Vec<Diagnostic> {
    let mut advice = cases::near_misses(&program.source, cases::CaseFileKind::Program);
    advice.extend(claims::passed_over(program));
    diagnostic::locate(&mut advice, &program.source);
    advice
}
