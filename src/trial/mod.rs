//! Running a program many times.

pub mod inputs;
pub mod settings;
