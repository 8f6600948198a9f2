//! Evaluates formulas. This is the only evaluator: numbers and polynomials go through the same code.

use super::expression::{Call, Expression, Operator, Sign, Sum};
use super::functions::{self, Function};
use super::polynomial::Polynomial;
use super::real::Real;
use super::scope::Scope;
use super::value::{Value, not_rational};

/// The limit on the total number of terms in all the sums of one formula.
const MAX_TERMS: i64 = 100_000;
/// The limit on the work for one formula, in operations on machine words. It takes about a second.
const MAX_WORK: u64 = 1 << 31;
/// The work of an operation on small numbers, most of which is allocation.
const MIN_WORK: u64 = 500;
/// The highest power of a count, and the most factors in a binomial coefficient that contains a count.
const MAX_DEGREE: i64 = 8;

/// The kind of result that the caller needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EvaluationGoal {
    /// A number. A count is an error.
    Number,
    /// A number or a polynomial.
    Value,
    /// A polynomial. An irrational number is an error, except inside floor or ceil.
    Polynomial,
    /// Like `Polynomial`, but a part that is not a polynomial becomes a name.
    Symbolic,
}

pub fn evaluate(text: &str, tree: &Expression, scope: &Scope, goal: EvaluationGoal) -> Result<Value, String> {
    evaluate_counting(text, tree, scope, goal, &mut 0)
}

/// Like `evaluate`, but also adds the approximate number of operations on machine words to `work`.
pub fn evaluate_counting(
    text: &str,
    tree: &Expression,
    scope: &Scope,
    goal: EvaluationGoal,
    work: &mut u64,
) -> Result<Value, String> {
    let mut evaluator =
        Evaluator { text, scope, goal, indices: Vec::new(), roundings: 0, terms: 0, work: MIN_WORK };
    let value = evaluator.value(tree);
    *work = work.saturating_add(evaluator.work);
    value
}

struct Evaluator<'a> {
    text: &'a str,
    scope: &'a Scope<'a>,
    goal: EvaluationGoal,
    /// The index of each enclosing sum, with its current value.
    indices: Vec<(&'a str, i64)>,
    /// The number of enclosing calls of floor and ceil.
    roundings: usize,
    terms: i64,
    work: u64,
}

impl<'a> Evaluator<'a> {
    fn value(&mut self, expression: &'a Expression) -> Result<Value, String> {
        match expression {
            Expression::Number(number) => Ok(number.clone().into()),
            Expression::Name(name) => self.name(name),
            Expression::Symbol(symbol) => self.scope.symbol(symbol).map(Value::from),
            Expression::Terms(terms) => self.add_terms(terms),
            Expression::Factors(factors) => self.multiply_factors(factors),
            Expression::Power(base, exponent) => {
                let (base, exponent) = (self.value(base)?, self.value(exponent)?);
                self.power(base, exponent)
            }
            Expression::Call(call) => self.call(call),
            Expression::Sum(sum) => self.sum(sum),
        }
    }

    fn spend(&mut self, work: u64) -> Result<(), String> {
        self.work = self.work.saturating_add(work).saturating_add(MIN_WORK);
        if self.work > MAX_WORK {
            return Err("the formula would take too long to evaluate".into());
        }
        Ok(())
    }

    fn index(&self, name: &str) -> Option<i64> {
        self.indices.iter().rfind(|(index, _)| *index == name).map(|&(_, value)| value)
    }

    fn name(&mut self, word: &str) -> Result<Value, String> {
        if let Some(value) = self.index(word) {
            return Ok(value.into());
        }
        let indices: Vec<&str> = self.indices.iter().map(|&(index, _)| index).collect();
        if let Some([first, second]) = self.scope.split_index(word, &indices) {
            let (first, second) = (self.name(first)?, self.name(second)?);
            return self.times(first, second);
        }
        let mut product = Value::from(1);
        for name in self.scope.factors(word) {
            let value = self.scope.value(name)?;
            let value = if self.goal == EvaluationGoal::Number { value.into_number()?.into() } else { value };
            product = self.times(product, value)?;
        }
        Ok(product)
    }

    fn add_terms(&mut self, terms: &'a [(Sign, Expression)]) -> Result<Value, String> {
        let mut total = Value::from(0);
        for (sign, term) in terms {
            let term = self.value(term)?;
            total = self.plus(total, *sign, term)?;
        }
        Ok(total)
    }

    fn multiply_factors(&mut self, factors: &'a [(Operator, Expression)]) -> Result<Value, String> {
        let mut product = Value::from(1);
        for (operator, factor) in factors {
            let factor = self.value(factor)?;
            product = match (operator, product, factor) {
                (Operator::Times, product, factor) => self.times(product, factor)?,
                (Operator::Divide, product, factor) => {
                    let reciprocal = self.reciprocal(factor)?;
                    self.times(product, reciprocal)?
                }
                (Operator::Mod, Value::Number(x), Value::Number(y)) => {
                    self.spend(x.work_with(&y))?;
                    functions::remainder(&x, &y)?.into()
                }
                (Operator::Mod, x, y) => {
                    let name = format!("({} mod {})", operand(&x), operand(&y));
                    self.symbolic_name(name, needs_a_number("mod", [&x, &y]))?
                }
            };
        }
        Ok(product)
    }

    fn plus(&mut self, left: Value, sign: Sign, right: Value) -> Result<Value, String> {
        if let (Value::Number(left), Value::Number(right)) = (&left, &right) {
            self.spend(left.work_with(right))?;
            return Ok(left.plus(&if sign == Sign::Minus { right.negated() } else { right.clone() })?.into());
        }
        let right = right.into_polynomial()?;
        self.spend(MIN_WORK * right.names().count() as u64)?;
        Ok(left.into_polynomial()?.plus(if sign == Sign::Minus { -1 } else { 1 }, &right).into())
    }

    fn times(&mut self, left: Value, right: Value) -> Result<Value, String> {
        if let (Value::Number(left), Value::Number(right)) = (&left, &right) {
            self.spend(left.work_with(right))?;
            return Ok(left.times(right)?.into());
        }
        let (left, right) = (left.into_polynomial()?, right.into_polynomial()?);
        self.spend(MIN_WORK * ((1 + left.names().count()) * (1 + right.names().count())) as u64)?;
        Ok(left.times(&right)?.into())
    }

    fn reciprocal(&self, divisor: Value) -> Result<Value, String> {
        match divisor {
            Value::Number(number) => Ok(number.reciprocal()?.into()),
            other => self.symbolic_name(
                format!("(1/{})", operand(&other)),
                format!(
                    "the formula divides by {other}, which has no fixed value; \
                     give each name in the divisor a value with {{let …}}"
                ),
            ),
        }
    }

    fn power(&mut self, base: Value, exponent: Value) -> Result<Value, String> {
        let written = || format!("{}^{}", operand(&base), operand(&exponent));
        let degree = exponent.as_number().and_then(|exponent| exponent.to_integer().ok());
        match (&base, &exponent, degree) {
            (Value::Number(x), Value::Number(y), _) => {
                let power = x.power(y)?;
                self.spend(power.work_with(&power) / 64)?;
                self.require_rational(power, written)
            }
            (_, _, Some(degree @ 0..=MAX_DEGREE)) => {
                (0..degree).try_fold(Value::from(1), |product, _| self.times(product, base.clone()))
            }
            (_, _, Some(1..)) => self.symbolic_name(
                format!("({})", written()),
                format!("the formula has a power above {MAX_DEGREE}"),
            ),
            _ => self.symbolic_name(format!("({})", written()), needs_a_number("^", [&base, &exponent])),
        }
    }

    fn call(&mut self, call: &'a Call) -> Result<Value, String> {
        let function = &call.function;
        function.check(call.arguments.len(), call.has_parentheses)?;
        self.roundings += usize::from(function.is_rounding());
        let arguments: Result<Vec<Value>, String> =
            call.arguments.iter().map(|argument| self.value(argument)).collect();
        self.roundings -= usize::from(function.is_rounding());
        let arguments = arguments?;
        let written = || match (function, &arguments[..]) {
            (Function::Factorial, [n]) => format!("({}!)", operand(n)),
            _ => format!(
                "{function}({})",
                arguments.iter().map(Value::to_string).collect::<Vec<_>>().join(",")
            ),
        };
        if let Some(numbers) = arguments.iter().map(Value::as_number).collect::<Option<Vec<&Real>>>() {
            self.spend(function.work(&numbers))?;
            return self.require_rational(function.value(&numbers)?, written);
        }
        if let (Function::Binom, [upper, Value::Number(lower)]) = (function, &arguments[..])
            && let Ok(lower @ 0..=MAX_DEGREE) = lower.to_integer()
        {
            return self.binomial_polynomial(upper, lower);
        }
        self.symbolic_name(written(), needs_a_number(&function.to_string(), &arguments))
    }

    /// Expands a binomial coefficient whose upper argument contains a count: `binom(N,2)` is N(N−1)/2.
    fn binomial_polynomial(&mut self, upper: &Value, lower: i64) -> Result<Value, String> {
        let mut product = Value::from(1);
        for i in 0..lower {
            let factor = self.plus(upper.clone(), Sign::Minus, i.into())?;
            let factor = self.times(factor, Real::from(i + 1).reciprocal()?.into())?;
            product = self.times(product, factor)?;
        }
        Ok(product)
    }

    fn sum(&mut self, sum: &'a Sum) -> Result<Value, String> {
        let bounds = [self.value(&sum.first)?, self.value(&sum.last)?];
        let [Value::Number(first), Value::Number(last)] = &bounds else {
            return self
                .symbolic_name(self.text[sum.span.clone()].to_owned(), needs_a_number("sum", &bounds));
        };
        let too_long = || format!("the sums of a formula may have at most {MAX_TERMS} terms");
        if last.to_f64() - first.to_f64() > MAX_TERMS as f64 {
            return Err(too_long());
        }
        let (first, last) = (first.to_integer()?, last.to_integer()?);
        self.terms += (last - first + 1).max(0);
        if self.terms > MAX_TERMS {
            return Err(too_long());
        }
        let mut total = Value::from(0);
        for index in first..=last {
            self.indices.push((&sum.index, index));
            let term = self.value(&sum.term);
            self.indices.pop();
            total = self.plus(total, Sign::Plus, term?)?;
        }
        Ok(total)
    }

    /// Returns the number, or an error if it is irrational and the goal needs rational coefficients.
    fn require_rational(&self, number: Real, written: impl Fn() -> String) -> Result<Value, String> {
        let must_be_exact =
            matches!(self.goal, EvaluationGoal::Polynomial | EvaluationGoal::Symbolic) && self.roundings == 0;
        match number {
            Real::Approximate(_) if must_be_exact => Err(not_rational(&written())),
            number => Ok(number.into()),
        }
    }

    /// Returns a name that stands for a part that is not a polynomial, or `error` if the goal does not allow
    /// that.
    fn symbolic_name(&self, name: String, error: String) -> Result<Value, String> {
        // Limit the length, because names that contain names could double in length at each step.
        if self.goal == EvaluationGoal::Symbolic && name.len() <= crate::text::MAX_LINE_BYTES {
            Ok(Polynomial::variable(&name).into())
        } else {
            Err(error)
        }
    }
}

/// Formats a value for use beside an operator, in parentheses if it needs them.
fn operand(value: &Value) -> String {
    let text = value.to_string();
    let is_single_token = text.chars().all(|c| c.is_ascii_digit()) || text.chars().all(char::is_alphabetic);
    if is_single_token { text } else { format!("({text})") }
}

fn needs_a_number<'v>(function: &str, arguments: impl IntoIterator<Item = &'v Value>) -> String {
    let non_number = arguments.into_iter().find(|argument| argument.as_number().is_none());
    let non_number = non_number.map(Value::to_string).unwrap_or_default();
    format!(
        "`{function}` needs a number, but {non_number} has no fixed value; \
         give each name in it a value with {{let …}}"
    )
}
