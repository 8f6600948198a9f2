//! Parsing and evaluating formulas, and solving linear equations.
//!
//! `lexer` and `words` produce tokens, and the grammar builds an `expression` from them. `evaluate` evaluates
//! an expression in a `scope`. The result is a `real` number or a `polynomial` in counts.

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
