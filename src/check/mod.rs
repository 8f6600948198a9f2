//! Checking a program's frequencies and time claims against its runs.

pub mod blame;
pub mod byte_sizes;
pub mod equations;
pub mod passes;
pub mod statistics;
