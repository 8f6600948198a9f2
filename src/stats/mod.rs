//! Tallies, estimates and significance tests.

pub mod blocks;
pub mod clusters;
pub mod distributions;
pub mod estimate;
pub mod least_squares;
pub mod moments;
pub mod significance;
pub mod tally;
