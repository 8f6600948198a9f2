//! A parsed formula: its text, and its syntax tree, which may depend on the scope.

use std::borrow::Cow;

use lalrpop_util::{ParseError, lalrpop_mod};

use super::bound::BoundFormula;
use super::evaluate::{self, EvaluationGoal};
use super::expression::{Expression, Operator, Sign};
use super::lexer::{self, Lexeme, Token};
use super::polynomial::Polynomial;
use super::real::Real;
use super::scope::Scope;
use super::value::Value;
use super::words;
use crate::text::{self, Span};

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/formula.rs"
);

/// The limit on the nesting of parentheses and functions.
const MAX_NESTING: usize = 64;

#[derive(Clone, Debug)]
pub struct SyntaxError {
    /// Offsets into the formula's own text.
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug)]
pub struct Formula {
    text: String,
    tree: Expression,
    /// The tokens, kept only if some scope could parse them differently from `tree`.
    scope_dependent_tokens: Option<Vec<Lexeme>>,
    /// Whether the formula is a time, which may end with the unit u.
    is_time: bool,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Formula, SyntaxError> {
        if text.len() > text::MAX_LINE_BYTES {
            let message = format!("the formula is over the limit of {} bytes", text::MAX_LINE_BYTES);
            return Err(SyntaxError { span: 0..0, message });
        }
        let lexemes = lexer::lex(text).map_err(|at| {
            let character = text[at..].chars().next().unwrap_or(' ');
            let message = format!("{character:?} is not allowed in a formula");
            SyntaxError { span: at..at + character.len_utf8(), message }
        })?;
        // `Hₙ₋₁` parses only if n is a number. Only the syntax is checked here, so on failure try again with
        // every letter as a number.
        let tree = tree(text, words::classify(&lexemes, None)).or_else(|error| {
            tree(text, words::classify(&lexemes, Some(&Scope::of_any_numbers()))).or(Err(error))
        })?;
        let scope_dependent_tokens = words::depend_on_scope(&lexemes).then_some(lexemes);
        Ok(Formula { text: text.to_owned(), tree, scope_dependent_tokens, is_time: false })
    }

    /// Creates the formula `@NAME`.
    pub fn symbol(name: &str) -> Formula {
        let tree = Expression::Symbol(name.to_owned());
        Formula { text: format!("@{name}"), tree, scope_dependent_tokens: None, is_time: false }
    }

    /// Marks the formula as a time, which the book may write with its unit: `(7C+21)u` or `8u`.
    pub fn into_time(self) -> Formula {
        Formula { is_time: true, ..self }
    }

    pub fn text(&self) -> &str {
        self.text.trim_matches(text::is_blank)
    }

    /// Returns every name, in order, as the formula is parsed without a scope.
    pub fn names(&self) -> Vec<&str> {
        self.tree.names()
    }

    /// Returns the name, if the whole formula is a single name.
    pub fn as_name(&self) -> Option<&str> {
        match only_product(&self.tree)? {
            [(_, Expression::Name(name))] if lexer::lex(&self.text).ok()?.len() == 1 => Some(name),
            _ => None,
        }
    }

    /// Returns every name, in order, as the formula is parsed in a scope.
    pub fn names_in(&self, scope: &Scope) -> Vec<String> {
        let tree = self.tree_in(scope).unwrap_or(Cow::Borrowed(&self.tree));
        tree.names().into_iter().map(String::from).collect()
    }

    /// Returns the names that cannot contain a function. The `NH` of `NH(N)` is left out, because it may be N
    /// times the function H.
    pub fn unambiguous_names(&self) -> impl Iterator<Item = &str> {
        self.names().into_iter().filter(|name| !words::may_hide_function(name))
    }

    fn tree_in(&self, scope: &Scope) -> Result<Cow<'_, Expression>, String> {
        let whole = match &self.scope_dependent_tokens {
            Some(lexemes) => {
                let mut tree =
                    tree(&self.text, words::classify(lexemes, Some(scope))).map_err(|error| error.message)?;
                tree.split_joined_names(scope, &[]);
                Cow::Owned(tree)
            }
            None => Cow::Borrowed(&self.tree),
        };
        match only_product(&whole) {
            Some([(_, time), (Operator::Times, Expression::Name(unit))]) if self.is_time && unit == "u" => {
                // If the scope has a name U, then `8u` means 8 times U, and u is not the unit.
                let has_unit = match time {
                    Expression::Terms(_) => !scope.has("u"),
                    Expression::Number(_) => !scope.has("u") && !scope.has("U"),
                    _ => false,
                };
                Ok(if has_unit { Cow::Owned(time.clone()) } else { whole })
            }
            _ => Ok(whole),
        }
    }

    /// Evaluates the formula to a number, which may be irrational, or to a polynomial in the scope's counts.
    pub fn value(&self, scope: &Scope) -> Result<Value, String> {
        evaluate::evaluate(&self.text, self.tree_in(scope)?.as_ref(), scope, EvaluationGoal::Value)
    }

    /// Substitutes the scope's values into the formula, so that only counts remain.
    pub fn bind(&self, scope: &Scope) -> Result<BoundFormula, String> {
        BoundFormula::new(self.tree_in(scope)?.as_ref(), scope)
    }

    /// Evaluates the formula to a number. It is an error if the formula uses a count.
    pub fn number(&self, scope: &Scope) -> Result<Real, String> {
        evaluate::evaluate(&self.text, self.tree_in(scope)?.as_ref(), scope, EvaluationGoal::Number)?
            .into_number()
    }

    /// Evaluates the formula to a whole number of about the size of a word, or returns an error.
    pub fn integer(&self, scope: &Scope) -> Result<i64, String> {
        self.number(scope)?.to_integer()
    }

    /// Expands the formula into a polynomial with rational coefficients.
    pub fn polynomial(&self, scope: &Scope) -> Result<Polynomial, String> {
        evaluate::evaluate(&self.text, self.tree_in(scope)?.as_ref(), scope, EvaluationGoal::Polynomial)?
            .into_polynomial()
    }

    /// Like `polynomial`, but a part that is not a polynomial, such as `floor(C/2)`, becomes a name. Parsing
    /// that name gives the same part again.
    pub fn symbolic(&self, scope: &Scope) -> Result<Polynomial, String> {
        evaluate::evaluate(&self.text, self.tree_in(scope)?.as_ref(), scope, EvaluationGoal::Symbolic)?
            .into_polynomial()
    }
}

/// Returns the factors of a formula that is a single product.
fn only_product(tree: &Expression) -> Option<&[(Operator, Expression)]> {
    let Expression::Terms(terms) = tree else { return None };
    let [(Sign::Plus, Expression::Factors(factors))] = &terms[..] else { return None };
    Some(factors)
}

fn tree(text: &str, lexemes: Vec<Lexeme>) -> Result<Expression, SyntaxError> {
    let unclosed = check_nesting(&lexemes)?;
    check_arguments(text, &lexemes)?;
    let tokens = lexemes.into_iter().map(|Lexeme { token, span }| (span.start, token, span.end));
    grammar::TermsParser::new().parse(tokens).map_err(|error| match error {
        ParseError::UnrecognizedToken { token: (start, _, end), .. }
        | ParseError::ExtraToken { token: (start, _, end) } => SyntaxError {
            span: start..end,
            message: format!("unexpected `{}` in the formula", &text[start..end]),
        },
        _ if unclosed > 0 => {
            SyntaxError { span: 0..text.len(), message: "the formula is missing a `)`".into() }
        }
        _ => SyntaxError { span: 0..text.len(), message: "the formula is not complete".into() },
    })
}

/// Refuses nesting that is deep enough to overflow the stack. Returns the number of unclosed parentheses.
fn check_nesting(lexemes: &[Lexeme]) -> Result<usize, SyntaxError> {
    // For each open parenthesis, `open` holds the depth before it and before any prefix functions in front of
    // it.
    let (mut open, mut depth, mut prefixes) = (Vec::new(), 0, 0);
    for Lexeme { token, span } in lexemes {
        match token {
            Token::Prefix(_) => prefixes += 1,
            Token::Function(_) | Token::Sum => {}
            Token::Open | Token::OpenRounding(_) => {
                open.push(depth);
                depth += 1 + std::mem::take(&mut prefixes);
            }
            Token::Close | Token::CloseRounding => depth = open.pop().unwrap_or(0),
            _ => prefixes = 0,
        }
        if depth + prefixes > MAX_NESTING {
            let message = format!("parentheses nest deeper than the limit of {MAX_NESTING}");
            return Err(SyntaxError { span: span.clone(), message });
        }
    }
    Ok(open.len())
}

/// Refuses `lg 2N`. The book means lg(2N), but the grammar would read it as (lg 2)N.
fn check_arguments(text: &str, lexemes: &[Lexeme]) -> Result<(), SyntaxError> {
    for three in lexemes.windows(3) {
        if let (Token::Prefix(_), Token::Number(_), Token::Name(_) | Token::Symbol(_) | Token::Open) =
            (&three[0].token, &three[1].token, &three[2].token)
        {
            let span = three[0].span.start..three[2].span.end;
            let message =
                format!("`{}` can be read in two ways; put the argument in parentheses", &text[span.clone()]);
            return Err(SyntaxError { span, message });
        }
    }
    Ok(())
}
