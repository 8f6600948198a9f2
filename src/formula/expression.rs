//! Reading a formula.

use lalrpop_util::{ParseError, lalrpop_mod};
use logos::Logos;
use num_bigint::BigInt;

use super::functions;
use super::polynomial::{Polynomial, Rational};
use super::real::Real;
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
    #[token("½", |_| "0.5")]
    #[token("¼", |_| "0.25")]
    #[token("¾", |_| "0.75")]
    Number(&'a str),
    #[regex("[A-Za-zΑ-Ωα-ω][A-Za-z0-9_]*['\u{2019}\u{2032}\u{2033}]*")]
    #[token("√", |_| "sqrt")]
    #[token("H⁽²⁾", |_| "H2")]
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
    #[token("⌊", |_| "floor")]
    #[token("⌈", |_| "ceil")]
    OpenRounding(&'a str),
    #[regex("[⌋⌉]")]
    CloseRounding,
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
            depth = (depth + usize::from("(⌊⌈".contains(character)))
                .saturating_sub(")⌋⌉".contains(character).into());
            if depth > MAX_NESTING {
                return Err((
                    at..at + character.len_utf8(),
                    format!("parentheses nest deeper than the limit of {MAX_NESTING}"),
                ));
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

    /// Where the names are in a part of a text, which need not be a formula as a whole.
    pub fn name_spans(source: &str, part: Span) -> impl Iterator<Item = Span> {
        let names = Token::lexer(&source[part.clone()]).spanned().filter_map(|(token, at)| match token {
            Ok(Token::Name(name) | Token::Symbol(name)) => {
                Some(at.end.saturating_sub(name.len()).max(at.start)..at.end)
            }
            _ => None,
        });
        names.map(move |at| part.start + at.start..part.start + at.end)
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

    /// A time as the book writes it, `(7C+21)u` or `8u`, without the u, unless that `is_name`.
    pub fn without_unit(&self, is_name: impl Fn(&str) -> bool) -> Formula {
        if let Formula::Sum(terms) = self
            && let [(false, Formula::Product(factors))] = &terms[..]
            && let [(_, time), (false, Formula::Name(unit))] = &factors[..]
            && unit == "u"
            && !is_name("u")
            && (matches!(time, Formula::Sum(_)) || matches!(time, Formula::Number(_)) && !is_name("U"))
        {
            return time.clone();
        }
        self.clone()
    }

    /// Its value, which need not be rational, if `number` knows all its names. A symbol keeps its `@`.
    pub fn value(&self, number: &dyn Fn(&str) -> Result<Rational, String>) -> Result<Real, String> {
        match self {
            Formula::Number(digits) => Ok(decimal(digits).into()),
            Formula::Name(name) => number(name).map(Real::from).or_else(|why| {
                // `MN` is M times N.
                let letter =
                    |product: Real, letter: char| product.times(&number(&letter.to_string())?.into());
                name.chars().try_fold(Real::from(1), letter).map_err(|_: String| why)
            }),
            Formula::Symbol(symbol) => number(&format!("@{symbol}")).map(Real::from),
            Formula::Sum(terms) => terms.iter().try_fold(Real::from(0), |sum, (subtracted, term)| {
                sum.plus(&term.value(number)?.times(&Real::from(if *subtracted { -1 } else { 1 }))?)
            }),
            Formula::Product(factors) => {
                // `NH(N)` is N times H(N).
                let apart = factors.iter().enumerate().flat_map(|(i, (divides, factor))| match factor {
                    Formula::Name(name)
                        if name.len() > 1
                            && name.ends_with('H')
                            && i + 1 < factors.len()
                            && number(name).is_err() =>
                    {
                        let (first, last) = name.split_at(name.len() - 1);
                        vec![(*divides, Formula::Name(first.into())), (false, Formula::Name(last.into()))]
                    }
                    _ => vec![(*divides, factor.clone())],
                });
                fold_factors(
                    &apart.collect::<Vec<_>>(),
                    &|_| false,
                    Real::from(1),
                    |product, divides, factor| {
                        let factor = match factor {
                            Factor::Plain(factor) => factor.value(number)?,
                            Factor::Applied(function, argument) => argument.value_of(function, number)?,
                        };
                        product.times(&if divides { factor.reciprocal()? } else { factor })
                    },
                )
            }
            Formula::Power(base, power) => base.value(number)?.raised(*power),
        }
    }

    /// A function of this.
    fn value_of(
        &self,
        function: &str,
        number: &dyn Fn(&str) -> Result<Rational, String>,
    ) -> Result<Real, String> {
        functions::check(function, is_bracketed(self))?;
        match self {
            Formula::Power(base, power) => base.value_of(function, number)?.raised(*power),
            _ => functions::value(function, &self.value(number)?),
        }
    }

    /// The formula multiplied out.
    pub fn expand(&self, scope: &dyn Scope) -> Result<Polynomial, String> {
        match self {
            Formula::Number(digits) => Polynomial::from(decimal(digits)).within_limits(),
            Formula::Name(name) => scope.name(name),
            Formula::Symbol(symbol) => scope.symbol(symbol).map(Polynomial::from),
            Formula::Sum(terms) => terms.iter().try_fold(Polynomial::default(), |sum, (subtracted, term)| {
                Ok(sum.plus(if *subtracted { -1 } else { 1 }, &term.expand(scope)?))
            }),
            Formula::Product(factors) => fold_factors(
                factors,
                &|name| scope.has(name),
                1.into(),
                |product: Polynomial, divides, factor| {
                    let factor = match factor {
                        Factor::Plain(factor) => factor.expand(scope)?,
                        Factor::Applied(function, argument) => argument.apply(function, scope)?,
                    };
                    product.times(&if divides { factor.reciprocal()? } else { factor })
                },
            ),
            Formula::Power(base, power) => raised(&base.expand(scope)?, *power),
        }
    }

    /// A function of this.
    fn apply(&self, function: &str, scope: &dyn Scope) -> Result<Polynomial, String> {
        functions::check(function, is_bracketed(self))?;
        if let Formula::Power(base, power) = self {
            return raised(&base.apply(function, scope)?, *power);
        }
        // N lg N is seldom a fraction, but floor(N lg N) is always a whole number.
        let number = |name: &str| {
            let value = name
                .strip_prefix('@')
                .map_or_else(|| scope.name(name), |symbol| scope.symbol(symbol).map(Polynomial::from));
            value?.as_constant().ok_or_else(String::new)
        };
        let argument = match self.expand(scope) {
            Ok(argument) if argument.as_constant().is_none() => return scope.call(function, &argument),
            Ok(argument) => Real::from(argument.constant_term()),
            Err(why) if functions::is_rounding(function) => self.value(&number).map_err(|_| why)?,
            Err(why) => return Err(why),
        };
        match functions::value(function, &argument)? {
            Real::Exact(value) => Polynomial::from(value).within_limits(),
            Real::Near(_) => {
                Err(format!("{function}({argument}) is not a whole number; put it inside floor or ceil"))
            }
        }
    }
}

fn decimal(digits: &str) -> Rational {
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let whole: BigInt = digits.replace('.', "").parse().unwrap_or_default();
    Rational::new(whole, BigInt::from(10).pow(decimals as u32))
}

enum Factor<'a> {
    Plain(&'a Formula),
    /// A function, and its argument.
    Applied(&'a str, &'a Formula),
}

/// Folds the factors of a product, each with whether it divides. What `is_name` is no function.
fn fold_factors<T>(
    mut factors: &[(bool, Formula)],
    is_name: &dyn Fn(&str) -> bool,
    mut product: T,
    times: impl Fn(T, bool, Factor) -> Result<T, String>,
) -> Result<T, String> {
    while let Some((divides, factor)) = factors.first() {
        let (factor, length) = match applied(factors).filter(|(function, _)| !is_name(function)) {
            Some((function, argument)) => (Factor::Applied(function, argument), 2),
            None => (Factor::Plain(factor), 1),
        };
        (product, factors) = (times(product, *divides, factor)?, &factors[length..]);
    }
    Ok(product)
}

fn raised(base: &Polynomial, power: u8) -> Result<Polynomial, String> {
    (0..power).try_fold(Polynomial::from(1), |product, _| product.times(base))
}

/// A function and its argument, if some factors begin with those. To the grammar, `floor(N/2)` is a
/// product as `A(N-1)` is.
fn applied(factors: &[(bool, Formula)]) -> Option<(&str, &Formula)> {
    match factors {
        [(_, Formula::Name(name)), (false, argument), ..]
            if functions::looks_like_one(name, is_bracketed(argument)) =>
        {
            Some((name, argument))
        }
        _ => None,
    }
}

fn is_bracketed(argument: &Formula) -> bool {
    match argument {
        Formula::Power(base, _) => is_bracketed(base),
        other => matches!(other, Formula::Sum(_)),
    }
}
