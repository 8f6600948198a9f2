//! The syntax tree of a formula.

use num_bigint::BigInt;

use super::functions::Function;
use super::polynomial::Rational;
use super::real::Real;
use crate::text::Span;

#[derive(Clone, Debug)]
pub enum Expression {
    Number(Real),
    Name(String),
    /// `@M`: the value of the MIXAL symbol M.
    Symbol(String),
    /// The whole formula, or a part of it in parentheses.
    Terms(Vec<(Sign, Expression)>),
    /// The first factor has the operator `Times`.
    Factors(Vec<(Operator, Expression)>),
    Power(Box<Expression>, Box<Expression>),
    Call(Call),
    Sum(Box<Sum>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Times,
    Divide,
    Mod,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub function: Function,
    pub arguments: Vec<Expression>,
    pub has_parentheses: bool,
}

/// `sum(k=1..N, 1/k)`.
#[derive(Clone, Debug)]
pub struct Sum {
    pub index: String,
    pub first: Expression,
    pub last: Expression,
    pub term: Expression,
    /// Where the sum is in the formula's text.
    pub span: Span,
}

impl Expression {
    pub fn decimal(digits: &str) -> Expression {
        let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let whole: BigInt = digits.replace('.', "").parse().unwrap_or_default();
        Expression::Number(Rational::new(whole, BigInt::from(10).pow(decimals as u32)).into())
    }

    pub fn call(function: Function, arguments: Vec<Expression>) -> Expression {
        Expression::Call(Call { function, arguments, has_parentheses: true })
    }

    /// Every name in it, in order. The index of a sum is not one.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Expression::Name(name) => vec![name],
            Expression::Number(_) | Expression::Symbol(_) => Vec::new(),
            Expression::Terms(terms) => terms.iter().flat_map(|(_, term)| term.names()).collect(),
            Expression::Factors(factors) => factors.iter().flat_map(|(_, factor)| factor.names()).collect(),
            Expression::Power(base, exponent) => [base.names(), exponent.names()].concat(),
            Expression::Call(call) => call.arguments.iter().flat_map(Expression::names).collect(),
            Expression::Sum(sum) => {
                let mut in_term = sum.term.names();
                in_term.retain(|&name| name != sum.index);
                [sum.first.names(), sum.last.names(), in_term].concat()
            }
        }
    }
}
