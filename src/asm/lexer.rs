//! The tokens of an operand. Typeset forms of the signs are accepted, because text pasted from a PDF has
//! them.

use logos::Logos;

use crate::text::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    #[regex("[0-9]+", priority = 3)]
    Number,
    #[regex("[0-9A-Za-z_ΔΣΠδσπ\u{2206}\u{2211}\u{220F}]+", priority = 2)]
    Symbol,
    #[token("+")]
    Plus,
    #[regex("[-\u{2010}-\u{2014}\u{2212}]")]
    Minus,
    #[regex("[*\u{2217}]")]
    Star,
    #[token("/")]
    Slash,
    #[token("//")]
    DoubleSlash,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("=")]
    Equals,
}

/// The offset of a character that cannot be part of any token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadCharacter(pub usize);

/// Returns the tokens of `source[span]` in the form that LALRPOP needs. Their offsets are relative to
/// `source`.
pub fn tokens(source: &str, span: Span) -> impl Iterator<Item = Result<(usize, Token, usize), BadCharacter>> {
    Token::lexer(&source[span.clone()]).spanned().map(move |(token, at)| match token {
        Ok(token) => Ok((span.start + at.start, token, span.start + at.end)),
        Err(()) => Err(BadCharacter(span.start + at.start)),
    })
}

pub fn is_symbol(text: &str) -> bool {
    let mut lexer = Token::lexer(text);
    lexer.next() == Some(Ok(Token::Symbol)) && lexer.remainder().is_empty()
}
