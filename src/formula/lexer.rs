//! The tokens of a formula. A typeset spelling gives the same token as the plain one.

use logos::Logos;

use super::functions::Function;
use crate::isa::chars;
use crate::text::Span;

#[derive(Logos, Clone, Debug, PartialEq)]
#[logos(skip "[ \t\u{A0}\u{2000}-\u{200B}\u{202F}]+")]
pub enum Token {
    #[regex(r"[0-9]+(\.[0-9]+)?", |lexer| lexer.slice().to_owned())]
    #[token("½", |_| "0.5".to_owned())]
    #[token("¼", |_| "0.25".to_owned())]
    #[token("¾", |_| "0.75".to_owned())]
    Number(String),
    #[regex("[A-Za-zΑ-Ωα-ωЀ-џℎ𝐀-𝚣][A-Za-z0-9_Ѐ-џℎ𝐀-𝚣₀-₉ₖₘₙᵢⱼ]*['’′″‴]*", |lexer| plain_name(lexer.slice()))]
    #[token("√", |_| "sqrt".to_owned())]
    Name(String),
    #[regex("@[A-Za-z0-9_]+", |lexer| lexer.slice()[1..].to_owned())]
    Symbol(String),
    #[regex("[⁺⁻⁰¹²³⁴-⁹ⁿᴺᵏᴷᵐᴹ]+", |lexer| plain_script(lexer.slice()))]
    Superscript(String),
    /// The `₋₁` of `Hₙ₋₁`.
    #[regex("[₊₋][₀-₉]+", |lexer| plain_script(lexer.slice()))]
    SubscriptOffset(String),
    #[token("⁽²⁾")]
    SecondOrder,
    #[token("^")]
    Caret,
    #[token("!")]
    Bang,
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
    #[token(",")]
    Comma,
    #[token("=")]
    Equals,
    #[token("..")]
    Range,
    #[token("⌊", |_| Function::Floor)]
    #[token("⌈", |_| Function::Ceil)]
    OpenRounding(Function),
    #[regex("[⌋⌉]")]
    CloseRounding,

    // The lexer does not produce the remaining tokens. `words` makes them from names.
    /// A function whose arguments follow in parentheses.
    Function(Function),
    /// A function with no parentheses after it, as in `lg N`.
    Prefix(Function),
    Mod,
    Sum,
}

/// A token, and where it is in the text.
#[derive(Clone, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

/// Splits a formula into tokens. The error is the offset of a character that a formula cannot contain.
pub fn lex(text: &str) -> Result<Vec<Lexeme>, usize> {
    let lexeme = |(token, span): (Result<Token, ()>, Span)| match token {
        Ok(token) => Ok(Lexeme { token, span }),
        Err(()) => Err(span.start),
    };
    Token::lexer(text).spanned().map(lexeme).collect()
}

/// Returns the spans of the names in a part of a text. The part need not be a valid formula.
pub fn name_spans(source: &str, part: Span) -> Vec<Span> {
    let text = &source[part.clone()];
    let mut spans = Vec::new();
    for (token, span) in Token::lexer(text).spanned() {
        let skipped = match token {
            Ok(Token::Symbol(_)) => "@".len(),
            Ok(Token::Name(_)) => text[span.clone()].find("H_").map_or(0, |at| at + "H_".len()),
            _ => continue,
        };
        spans.push(part.start + span.start..part.start + span.end);
        if skipped > 0 {
            spans.push(part.start + span.start + skipped..part.start + span.end);
        }
    }
    spans
}

/// Returns the Latin letter that a character looks like, if the character is an italic or bold letter of
/// Unicode's mathematical alphabets, a Cyrillic letter, or a Greek capital. Any other character is returned
/// unchanged.
pub fn plain_letter(character: char) -> char {
    const ALPHABET: &[u8; 52] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    match character {
        'ℎ' => 'h',
        '𝐀'..='𝚣' => ALPHABET[(character as usize - '𝐀' as usize) % ALPHABET.len()].into(),
        // The book uses α and β as names of their own.
        'α'..='ω' => character,
        _ => match chars::look_alike(character) {
            Some((latin, _)) if character.is_lowercase() => latin.to_ascii_lowercase(),
            Some((latin, _)) => latin,
            None => character,
        },
    }
}

/// Returns the plain spelling of a name: `𝑁₁` becomes `N1`, and `Hₙ` becomes `H_n`.
fn plain_name(name: &str) -> String {
    let mut plain = String::new();
    for character in name.chars() {
        match plain_script_character(character) {
            Some(letter) if letter.is_alphabetic() => plain.extend(['_', letter]),
            Some(digit) => plain.push(digit),
            None if character.is_ascii() => plain.push(character),
            None => plain.push(plain_letter(character)),
        }
    }
    plain
}

fn plain_script(script: &str) -> String {
    script.chars().filter_map(plain_script_character).collect()
}

/// Returns the ordinary character for a subscript or superscript.
pub fn plain_script_character(character: char) -> Option<char> {
    const SCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉₊₋ₖₘₙᵢⱼ⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᴺᵏᴷᵐᴹ";
    const PLAIN: &str = "0123456789+-kmnij0123456789+-nNkKmM";
    SCRIPTS.chars().zip(PLAIN.chars()).find(|&(script, _)| script == character).map(|(_, plain)| plain)
}
