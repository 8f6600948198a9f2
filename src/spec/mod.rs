//! What a file says about itself: frequencies, times, statistics, cases and flags.

pub mod cases;
pub mod claims;
pub mod flags;
pub mod given;
pub mod statistic;

use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic};

/// Returns warnings about text that looks like part of a test case or like a claim, but is ignored.
pub fn ignored_text_warnings(program: &Program) -> Vec<Diagnostic> {
    let mut advice = cases::find_typos(&program.source, cases::CaseFileKind::Program);
    advice.extend(claims::ignored_claim_warnings(program));
    diagnostic::locate(&mut advice, &program.source);
    advice
}
