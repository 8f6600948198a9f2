//! Decides which words of a formula are functions.
//!
//! A product needs no sign, so `A(N-1)` and `H(N-1)` look alike, and a frequency column may have a count
//! called H. The decision therefore depends on the scope, and is made here, before the grammar sees the word.

use super::functions::Function;
use super::lexer::{Lexeme, Token, lex};
use super::scope::Scope;
use crate::text::Span;

/// The functions that may directly follow a name, with no space or sign, as in `NH(N)`.
const JOINED: [&str; 7] = ["H2", "H", "floor", "ceil", "sqrt", "lg", "ln"];

/// Whether a name could really be a product that contains a function, such as `NH` or `H_N`.
pub fn may_hide_function(name: &str) -> bool {
    name.contains("H_")
        || JOINED.iter().any(|function| name.len() > function.len() && name.ends_with(function))
}

/// Whether a scope could change how these tokens are read.
pub fn depend_on_scope(lexemes: &[Lexeme]) -> bool {
    lexemes.iter().any(|lexeme| match &lexeme.token {
        Token::Name(name) => name == "O" || may_hide_function(name) || Function::named(name).is_some(),
        Token::SecondOrder | Token::Caret | Token::Superscript(_) | Token::Bang => true,
        _ => false,
    })
}

/// Returns the tokens for the grammar. With no scope, a word becomes a function only if its spelling is
/// enough to show that it is a function.
pub fn classify(lexemes: &[Lexeme], scope: Option<&Scope>) -> Vec<Lexeme> {
    let indices = lexemes.windows(2).filter_map(|pair| match (&pair[0].token, &pair[1].token) {
        (Token::Name(index), Token::Equals) => Some(index.as_str()),
        _ => None,
    });
    let mut classifier =
        WordClassifier { scope, indices: indices.collect(), rest: lexemes, output: Vec::new() };
    while let Some((Lexeme { token, span }, rest)) = classifier.rest.split_first() {
        classifier.rest = rest;
        match token {
            Token::Name(name) => classifier.word(name, span),
            Token::Superscript(exponent) => {
                classifier.push(Token::Caret, span);
                classifier.push_plain(&format!("({exponent})"), span);
                // The `!` of `K²!` must not become part of the exponent. A comma is invalid here, so
                // inserting one forces a syntax error at the `!`.
                if let Some(bang) = rest.first().filter(|next| next.token == Token::Bang) {
                    classifier.push(Token::Comma, &bang.span);
                }
            }
            other => classifier.push(other.clone(), span),
        }
    }
    classifier.output
}

struct WordClassifier<'a> {
    scope: Option<&'a Scope<'a>>,
    /// The indices of the formula's sums.
    indices: Vec<&'a str>,
    rest: &'a [Lexeme],
    output: Vec<Lexeme>,
}

impl WordClassifier<'_> {
    fn push(&mut self, token: Token, span: &Span) {
        self.output.push(Lexeme { token, span: span.clone() });
    }

    /// Pushes the tokens of `text`, which is the plain spelling of the source at `span`.
    fn push_plain(&mut self, text: &str, span: &Span) {
        for lexeme in lex(text).unwrap_or_default() {
            self.push(lexeme.token, span);
        }
    }

    fn ahead(&self, distance: usize) -> Option<&Token> {
        self.rest.get(distance).map(|lexeme| &lexeme.token)
    }

    /// Skips the next token if it equals `token`, and returns whether it did.
    fn take(&mut self, token: &Token) -> bool {
        let is_next = self.ahead(0) == Some(token);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    fn is_number(&self, name: &str) -> bool {
        self.indices.contains(&name) || self.scope.is_some_and(|scope| scope.is_number(name))
    }

    fn word(&mut self, word: &str, span: &Span) {
        let word = if word == "H" && self.take(&Token::SecondOrder) { "H2" } else { word };
        if self.scope.is_some_and(|scope| scope.hides_function(word)) {
            return self.push(Token::Name(word.to_owned()), span);
        }
        if let Some((factor, subscript)) = word.split_once("H_")
            && (factor.is_empty() || self.is_number(factor))
            && self.is_number(subscript)
            && !self.is_number(word)
        {
            self.push_plain(factor, span);
            return self.harmonic(subscript, span);
        }
        let joined = JOINED.iter().find_map(|function| {
            let factor = word.strip_suffix(function).filter(|factor| !factor.is_empty())?;
            let token = self.function(function)?;
            (self.is_number(factor) && !self.is_number(word)).then_some((factor, token))
        });
        if let Some((factor, function)) = joined {
            self.push_plain(factor, span);
            return self.push(function, span);
        }
        let token = self.keyword(word).or_else(|| self.function(word));
        self.push(token.unwrap_or_else(|| Token::Name(word.to_owned())), span);
    }

    /// Pushes `H(N)` for `H_N`.
    fn harmonic(&mut self, subscript: &str, span: &Span) {
        let mut argument = subscript.to_owned();
        if let Some(Token::SubscriptOffset(offset)) = self.ahead(0) {
            argument += offset;
            self.rest = &self.rest[1..];
        }
        let function = if self.take(&Token::SecondOrder) { Function::Harmonic2 } else { Function::Harmonic };
        self.push(Token::Function(function), span);
        self.push_plain(&format!("({argument})"), span);
    }

    fn is_before_operand(&self) -> bool {
        use Token::{Name, Number, Open, OpenRounding, Symbol};
        matches!(self.ahead(0), Some(Name(_) | Number(_) | Open | OpenRounding(_) | Symbol(_)))
    }

    fn keyword(&self, word: &str) -> Option<Token> {
        use Token::{Bang, Close, CloseRounding, Name, Number, Symbol};
        let before = self.output.last().map(|lexeme| &lexeme.token);
        let is_after_operand =
            matches!(before, Some(Name(_) | Number(_) | Symbol(_) | Close | CloseRounding | Bang));
        match word.to_ascii_lowercase().as_str() {
            "mod"
                if is_after_operand && (self.is_before_operand() || self.ahead(0) == Some(&Token::Minus)) =>
            {
                Some(Token::Mod)
            }
            "sum" | "Σ" if self.ahead(0) == Some(&Token::Open) && self.ahead(2) == Some(&Token::Equals) => {
                Some(Token::Sum)
            }
            _ => None,
        }
    }

    /// Returns the token for a word, if the word is used as a function here.
    fn function(&self, word: &str) -> Option<Token> {
        let has_parentheses = self.ahead(0) == Some(&Token::Open);
        let function = match Function::named(word) {
            _ if word == "O" && self.scope.is_some() && !self.is_number(word) => Function::BigO,
            function => function?,
        };
        match function {
            _ if !self.is_before_operand() => None,
            Function::Binom if self.rest.iter().all(|lexeme| lexeme.token != Token::Comma) => None,
            _ if has_parentheses => Some(Token::Function(function)),
            Function::Harmonic | Function::Harmonic2 | Function::BigO => None,
            _ => Some(Token::Prefix(function)),
        }
    }
}
