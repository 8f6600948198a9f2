//! Analyses of a program: checking the claims in its remarks against a run, and deriving them from one.

pub mod annotate;
mod blame;
pub mod byte_sizes;
mod calls;
pub mod check;
pub mod claims;
pub mod derive;
mod equations;
pub mod flow;
pub mod formula;
mod functions;
pub mod given;
mod holders;
pub mod inputs;
mod laws;
pub mod polynomial;
pub mod real;
mod rewrites;
pub mod solve;
mod sparse;
