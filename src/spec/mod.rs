//! What a file says about itself: frequencies, times, statistics, cases and flags.

pub mod cases;
pub mod claims;
pub mod flags;
pub mod given;
pub mod statistic;

use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic};

/// Returns warnings about text that looks like part of a test case or like a claim, but is ignored.
pub fn passed_over(program: &Program) -> Vec<Diagnostic> {
    let mut advice = cases::near_misses(&program.source, cases::CaseFileKind::Program);
    advice.extend(claims::passed_over(program));
    diagnostic::locate(&mut advice, &program.source);
    advice
}
