//! Reading a formula.

use lalrpop_util::{ParseError, lalrpop_mod};
use logos::Logos;
use num_bigint::BigInt;

use super::functions;
use super::polynomial::{Polynomial, Rational};
use crate::text::{self, Span};

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/formula.rs"
);

/// The deepest that parentheses may nest.
pub const MAX_NESTING: usize = 64;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip "[ \t\u{A0}\u{2000}-\u{200B}\u{202F}]+")]
pub enum Token<'a> {
    #[regex(r"[0-9]+(\.[0-9]+)?")]
    Number(&'a str),
    #[regex("[A-Za-zΑ-Ωα-ω][A-Za-z0-9_]*['\u{2019}\u{2032}]?")]
    Name(&'a str),
    #[regex("@[A-Za-z0-9_]+", |lexer| &lexer.slice()[1..])]
    Symbol(&'a str),
    #[regex(r"\^[0-9]+", |lexer| lexer.slice()[1..].parse().ok())]
    #[token("²", |_| 2)]
    #[token("³", |_| 3)]
    Power(u8),
    #[token("+")]
    Plus,
    #[regex("[-\u{2010}-\u{2014}\u{2212}]")]
    Minus,
    #[regex("[*·×\u{2217}\u{22C5}]")]
    Times,
    #[token("/")]
    Slash,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
}

/// A formula as written.
#[derive(Clone, Debug)]
pub enum Formula {
    Number(String),
    Name(String),
    /// `@M`: the value of the MIXAL symbol M.
    Symbol(String),
    /// Each term with whether it is subtracted.
    Sum(Vec<(bool, Formula)>),
    /// Each factor with whether it divides.
    Product(Vec<(bool, Formula)>),
    Power(Box<Formula>, u8),
}

/// What gives the names and symbols of a formula their meaning.
pub trait Scope {
    fn name(&self, name: &str) -> Result<Polynomial, String>;

    fn symbol(&self, symbol: &str) -> Result<i64, String> {
        Err(format!("`@{symbol}` can be used only in a program's own claims"))
    }

    /// Whether a name stands for a count or a number, and so is no function whatever it spells.
    fn has(&self, _name: &str) -> bool {
        false
    }

    /// A function of something that is not a number.
    fn call(&self, function: &str, argument: &Polynomial) -> Result<Polynomial, String> {
        Err(functions::needs_a_number(function, argument))
    }
}

impl Formula {
    /// The error has the place in `text`, and the cause.
    pub fn parse(text: &str) -> Result<Formula, (Span, String)> {
        if text.len() > text::MAX_LINE_BYTES {
            return Err((0..0, format!("the formula is over the limit of {} bytes", text::MAX_LINE_BYTES)));
        }
        let mut depth = 0;
        for (at, character) in text.char_indices() {
            depth = (depth + usize::from(character == '(')).saturating_sub(usize::from(character == ')'));
            if depth > MAX_NESTING {
                return Err((at..at + 1, format!("parentheses nest deeper than the limit of {MAX_NESTING}")));
            }
        }
        let tokens = Token::lexer(text).spanned();
        let tokens =
            tokens.map(|(token, at)| token.map(|token| (at.start, token, at.end)).map_err(|()| at.start));
        grammar::SumParser::new().parse(tokens).map_err(|error| match error {
            ParseError::UnrecognizedToken { token: (start, _, end), .. }
            | ParseError::ExtraToken { token: (start, _, end) } => {
                (start..end, format!("`{}` cannot come here in a formula", &text[start..end]))
            }
            ParseError::UnrecognizedEof { .. } if depth > 0 => {
                (0..text.len(), "the formula lacks a `)`".into())
            }
            ParseError::UnrecognizedEof { .. } => (0..text.len(), "the formula is not complete".into()),
            ParseError::User { error: at } | ParseError::InvalidToken { location: at } => {
                let character = text[at..].chars().next().unwrap_or(' ');
                (at..at + character.len_utf8(), format!("{character:?} cannot come here in a formula"))
            }
        })
    }

    /// Every name, in order.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Formula::Name(name) => vec![name],
            Formula::Number(_) | Formula::Symbol(_) => Vec::new(),
            Formula::Sum(terms) => terms.iter().flat_map(|(_, term)| term.names()).collect(),
            Formula::Product(factors) => {
                let is_name = |&i: &usize| applied(&factors[i..]).is_none();
                (0..factors.len()).filter(is_name).flat_map(|i| factors[i].1.names()).collect()
            }
            Formula::Power(base, _) => base.names(),
        }
    }

    /// The formula multiplied out.
    pub fn expand(&self, scope: &dyn Scope) -> Result<Polynomial, String> {
        match self {
            Formula::Number(digits) => {
                let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
                let whole: BigInt = digits.replace('.', "").parse().unwrap_or_default();
                Polynomial::from(Rational::new(whole, BigInt::from(10).pow(decimals as u32))).within_limits()
            }
            Formula::Name(name) => scope.name(name),
            Formula::Symbol(symbol) => scope.symbol(symbol).map(Polynomial::from),
            Formula::Sum(terms) => terms.iter().try_fold(Polynomial::default(), |sum, (subtracted, term)| {
                Ok(sum.plus(if *subtracted { -1 } else { 1 }, &term.expand(scope)?))
            }),
            Formula::Product(factors) => {
                let (mut product, mut rest) = (Polynomial::from(1), &factors[..]);
                while let Some((divides, factor)) = rest.first() {
                    let (factor, length) = match applied(rest).filter(|(function, _)| !scope.has(function)) {
                        Some((function, argument)) => (argument.apply(function, scope)?, 2),
                        None => (factor.expand(scope)?, 1),
                    };
                    product = product.times(&if *divides { factor.reciprocal()? } else { factor })?;
                    rest = &rest[length..];
                }
                Ok(product)
            }
            Formula::Power(base, power) => raised(&base.expand(scope)?, *power),
        }
    }

    /// A function of this.
    fn apply(&self, function: &str, scope: &dyn Scope) -> Result<Polynomial, String> {
        functions::check(function, matches!(self, Formula::Sum(_) | Formula::Power(..)))?;
        if let Formula::Power(base, power) = self {
            return raised(&base.apply(function, scope)?, *power);
        }
        // lg N is seldom a fraction, but floor(lg N) is always a whole number.
        if let Formula::Sum(terms) = self
            && let [(false, Formula::Product(factors))] = &terms[..]
            && let Some((inner, argument)) =
                applied(factors).filter(|(inner, _)| factors.len() == 2 && !scope.has(inner))
            && functions::is_rounding(function)
            && !functions::is_rounding(inner)
            && !matches!(argument, Formula::Power(..))
            && let Some(number) = argument.expand(scope)?.as_constant()
        {
            functions::check(inner, true)?;
            return functions::value(inner, &number, Some(function)).map(Polynomial::from);
        }
        let argument = self.expand(scope)?;
        match argument.as_constant() {
            Some(number) => functions::value(function, &number, None).map(Polynomial::from),
            None => scope.call(function, &argument),
        }
    }
}

fn raised(base: &Polynomial, power: u8) -> Result<Polynomial, String> {
    (0..power).try_fold(Polynomial::from(1), |product, _| product.times(base))
}

/// A function and its argument, if some factors begin with those. To the grammar, `floor(N/2)` is a
/// product as `A(N-1)` is.
fn applied(factors: &[(bool, Formula)]) -> Option<(&str, &Formula)> {
    match factors {
        [(_, Formula::Name(name)), (false, argument), ..] if functions::looks_like_one(name) => {
            Some((name, argument))
        }
        _ => None,
    }
}
