//! What a file says about itself: frequencies, times, statistics, cases and flags.

pub mod claims;
pub mod given;
pub mod statistic;
