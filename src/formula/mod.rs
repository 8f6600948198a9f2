//! Formulas: reading them, working them out, and solving linear equations among them.

pub mod expression;
pub mod functions;
pub mod guess;
pub mod linear;
pub mod polynomial;
pub mod real;
pub mod solver;
