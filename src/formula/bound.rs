//! A formula with a scope's values substituted into it, so that it can be evaluated for the counts of each
//! run.

use super::evaluate::{self, EvaluationGoal};
use super::expression::{Call, Expression, Operator, Sign, Sum};
use super::real::Real;
use super::scope::Scope;
use super::value::Value;

/// A formula whose only remaining names are counts.
#[derive(Clone, Debug)]
pub struct BoundFormula {
    tree: Expression,
    counts: Vec<String>,
}

impl BoundFormula {
    pub(super) fn new(tree: &Expression, scope: &Scope) -> Result<BoundFormula, String> {
        Ok(BoundFormula::of(substitute(tree, scope, &[])?))
    }

    fn of(tree: Expression) -> BoundFormula {
        let counts: indexmap::IndexSet<&str> = tree.names().into_iter().collect();
        BoundFormula { counts: counts.into_iter().map(String::from).collect(), tree }
    }

    pub fn count(name: &str) -> BoundFormula {
        BoundFormula::of(Expression::Name(name.to_owned()))
    }

    pub fn minus(self, other: BoundFormula) -> BoundFormula {
        BoundFormula::of(Expression::Terms(vec![(Sign::Plus, self.tree), (Sign::Minus, other.tree)]))
    }

    pub fn has_remainder(&self) -> bool {
        self.tree.has_remainder()
    }

    /// Returns the names of the counts, without repeats, in the order of their first use.
    pub fn counts(&self) -> &[String] {
        &self.counts
    }

    /// Evaluates the formula. `values` has one value for each name in `counts`. The cost is added to `work`.
    pub fn value(&self, values: impl IntoIterator<Item = i64>, work: &mut u64) -> Result<Real, String> {
        let mut scope = Scope::default();
        for (name, value) in self.counts.iter().zip(values) {
            scope.bind(name, value.into());
        }
        evaluate::evaluate_counting("", &self.tree, &scope, EvaluationGoal::Number, work)?.into_number()
    }
}

/// Replaces each name and symbol with its value in the scope. `indices` are the indices of the enclosing
/// sums, which stay as names.
fn substitute(expression: &Expression, scope: &Scope, indices: &[&str]) -> Result<Expression, String> {
    let inner = |part: &Expression| substitute(part, scope, indices);
    Ok(match expression {
        Expression::Number(_) => expression.clone(),
        Expression::Name(word) => substitute_name(word, scope, indices)?,
        Expression::Symbol(symbol) => Expression::Number(scope.symbol(symbol)?.into()),
        Expression::Terms(terms) => Expression::Terms(
            terms.iter().map(|(sign, term)| Ok((*sign, inner(term)?))).collect::<Result<_, String>>()?,
        ),
        Expression::Factors(factors) => Expression::Factors(
            factors
                .iter()
                .map(|(operator, factor)| Ok((*operator, inner(factor)?)))
                .collect::<Result<_, String>>()?,
        ),
        Expression::Power(base, exponent) => {
            Expression::Power(Box::new(inner(base)?), Box::new(inner(exponent)?))
        }
        Expression::Call(call) => {
            call.function.check(call.arguments.len(), call.has_parentheses)?;
            let arguments = call.arguments.iter().map(inner).collect::<Result<_, _>>()?;
            Expression::Call(Call { arguments, function: call.function.clone(), has_parentheses: true })
        }
        Expression::Sum(sum) => Expression::Sum(Box::new(Sum {
            index: sum.index.clone(),
            first: inner(&sum.first)?,
            last: inner(&sum.last)?,
            term: substitute(&sum.term, scope, &[indices, &[&sum.index]].concat())?,
            span: 0..0,
        })),
    })
}

fn substitute_name(word: &str, scope: &Scope, indices: &[&str]) -> Result<Expression, String> {
    if indices.contains(&word) {
        return Ok(Expression::Name(word.to_owned()));
    }
    if let Some([first, second]) = scope.split_index(word, indices) {
        return Ok(product([
            substitute_name(first, scope, indices)?,
            substitute_name(second, scope, indices)?,
        ]));
    }
    let factors = scope.factors(word).into_iter().map(|name| scope.value(name).map(to_expression));
    Ok(product(factors.collect::<Result<Vec<_>, _>>()?))
}

fn to_expression(value: Value) -> Expression {
    match value {
        Value::Number(number) => Expression::Number(number),
        Value::Polynomial(polynomial) => {
            let terms = polynomial.terms().map(|(names, coefficient)| {
                let names = names.iter().cloned().map(Expression::Name);
                (Sign::Plus, product(names.chain([Expression::Number(coefficient.clone().into())])))
            });
            Expression::Terms(terms.collect())
        }
    }
}

fn product(factors: impl IntoIterator<Item = Expression>) -> Expression {
    Expression::Factors(factors.into_iter().map(|factor| (Operator::Times, factor)).collect())
}
