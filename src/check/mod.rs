//! Checking a program's frequencies and time claims against its runs.

pub mod blame;
pub mod byte_sizes;
pub mod equations;
mod nonlinear;
pub mod pass;
pub mod passes;
pub mod statistics;
mod stream;
pub mod tally;
pub mod times;
