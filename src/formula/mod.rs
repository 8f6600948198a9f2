//! Formulas: reading them, working them out, and solving linear equations among them.
//!
//! `lexer` and `words` make tokens, the grammar makes an `expression`, and `evaluate` works an expression
//! out in a `scope`, to a `real` number or to a `polynomial` in counts.

pub mod bound;
mod evaluate;
mod expression;
pub mod functions;
pub mod guess;
pub mod lexer;
pub mod linear;
mod parse;
pub mod polynomial;
pub mod real;
pub mod scope;
pub mod solution;
pub mod solver;
#[cfg(test)]
mod tests;
mod value;
mod words;

pub use parse::{Formula, SyntaxError};
