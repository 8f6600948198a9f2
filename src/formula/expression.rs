//! The syntax tree of a formula.

use num_bigint::BigInt;

use super::functions::Function;
use super::polynomial::Rational;
use super::real::Real;
use super::scope::Scope;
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

    /// Makes a power or a factorial of joined names apply only to the last name: `NM^2` is N·M². `indices`
    /// are the indices of the enclosing sums.
    pub fn split_joined_names(&mut self, scope: &Scope, indices: &[&str]) {
        let joined = if matches!(self, Expression::Name(_)) {
            Vec::new()
        } else {
            self.take_joined_names(scope, indices)
        };
        match self {
            Expression::Number(_) | Expression::Name(_) | Expression::Symbol(_) => {}
            Expression::Terms(terms) => {
                terms.iter_mut().for_each(|(_, term)| term.split_joined_names(scope, indices))
            }
            Expression::Factors(factors) => {
                factors.iter_mut().for_each(|(_, factor)| factor.split_joined_names(scope, indices))
            }
            Expression::Power(base, exponent) => {
                [base, exponent].into_iter().for_each(|part| part.split_joined_names(scope, indices))
            }
            Expression::Call(call) => {
                call.arguments.iter_mut().for_each(|argument| argument.split_joined_names(scope, indices))
            }
            Expression::Sum(sum) => {
                sum.first.split_joined_names(scope, indices);
                sum.last.split_joined_names(scope, indices);
                sum.term.split_joined_names(scope, &[indices, &[&sum.index]].concat());
            }
        }
        if !joined.is_empty() {
            let last = std::mem::replace(self, Expression::Factors(Vec::new()));
            let factors = joined.into_iter().map(Expression::Name).chain([last]);
            *self = Expression::Factors(factors.map(|factor| (Operator::Times, factor)).collect());
        }
    }

    /// Finds the word at the base of any powers and factorials, and removes and returns all of its names
    /// except the last.
    fn take_joined_names(&mut self, scope: &Scope, indices: &[&str]) -> Vec<String> {
        match self {
            Expression::Power(base, _) => base.take_joined_names(scope, indices),
            Expression::Call(call) if call.function == Function::Factorial => {
                call.arguments[0].take_joined_names(scope, indices)
            }
            Expression::Name(word) if !indices.contains(&word.as_str()) => {
                let names = scope.split_index(word, indices).map_or_else(|| scope.factors(word), Vec::from);
                let mut names: Vec<String> = names.into_iter().map(String::from).collect();
                *word = names.pop().unwrap_or_default();
                names
            }
            _ => Vec::new(),
        }
    }

    /// Whether the expression contains `mod` outside any sum.
    pub fn has_remainder(&self) -> bool {
        match self {
            Expression::Number(_) | Expression::Name(_) | Expression::Symbol(_) | Expression::Sum(_) => false,
            Expression::Terms(terms) => terms.iter().any(|(_, term)| term.has_remainder()),
            Expression::Factors(factors) => {
                factors.iter().any(|(operator, factor)| *operator == Operator::Mod || factor.has_remainder())
            }
            Expression::Power(base, exponent) => base.has_remainder() || exponent.has_remainder(),
            Expression::Call(call) => call.arguments.iter().any(Expression::has_remainder),
        }
    }

    /// Returns every name in the expression, in order, except the indices of sums.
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
