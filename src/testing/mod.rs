//! Running the test cases that `spec::cases` reads.

mod model;
mod trial;

use crate::run::Limits;
pub use trial::{CaseResult, CaseRules, TestedProgram};

pub const USUAL_LIMITS: Limits = Limits { time: 100_000_000, lines: 1_000_000 };

/// One thing to say of a file.
pub enum Grade {
    Case {
        name: String,
        verdict: CaseResult,
        /// It failed as every case must, since the file cannot be read or assembled.
        is_of_whole_file: bool,
    },
    /// With the reason.
    Skipped(String),
}
