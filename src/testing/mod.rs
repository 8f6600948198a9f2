//! Running the test cases that `spec::cases` reads.

mod model;
mod trial;

use crate::run::Limits;
pub use trial::{CaseResult, CaseRules, TestedProgram};

pub const DEFAULT_LIMITS: Limits = Limits { time: 100_000_000, lines: 1_000_000 };

/// One result for a file: the result of a case, or the reason why the file was skipped.
pub enum Grade {
    Case {
        name: String,
        verdict: CaseResult,
        /// Whether the case failed because the file cannot be read or assembled. Every case then fails in the
        /// same way.
        is_file_error: bool,
    },
    /// The file was not tested, for this reason.
    Skipped(String),
}
