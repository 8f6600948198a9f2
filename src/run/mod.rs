//! Running a program.

pub mod explain;
pub mod place;
