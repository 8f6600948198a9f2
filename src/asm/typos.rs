//! Suggestions for mistyped operations, and for letters that only look like Latin letters.

use super::syntax::OPERATIONS;
use crate::diagnostic::Diagnostic;
use crate::isa::chars;
use crate::text::{self, Span};

/// Returns the MIX mnemonic for a name that people bring from other assembly languages, such as HLT for HALT.
pub fn intended_mnemonic(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_uppercase().as_str() {
        "HALT" => "HLT",
        "JUMP" | "GOTO" | "CALL" => "JMP",
        "ORG" => "ORIG",
        "MOV" => "MOVE",
        "MULT" => "MUL",
        "NOOP" => "NOP",
        "JEQ" => "JE",
        "JLT" => "JL",
        "JGT" => "JG",
        "CMP" => "CMPA",
        "INC" => "INCA",
        "DEC" => "DECA",
        "ENT" => "ENTA",
        "LD" | "LOAD" => "LDA",
        "ST" | "STORE" => "STA",
        "CONST" | "DW" | "WORD" => "CON",
        _ => return None,
    })
}

pub fn resembles_operation(word: &str) -> bool {
    intended_mnemonic(word).or_else(|| text::closest(word, OPERATIONS.keys().map(String::as_str))).is_some()
}

pub fn unknown_operation(source: &str, op: Span, errors_so_far: usize) -> Diagnostic {
    let name = &source[op.clone()];
    let error = Diagnostic::error(op, format!("there is no operation `{name}`"));
    // LDI1 and ENTI2 are natural mistakes, because the book calls the registers rI1 and rI2.
    let without_i = name.to_ascii_uppercase().replacen('I', "", 1);
    let is_index_form = name.ends_with(|c: char| c.is_ascii_digit()) && OPERATIONS.contains_key(&without_i);
    let guess = intended_mnemonic(name).or(is_index_form.then_some(&without_i)).or_else(|| {
        if errors_so_far >= super::MAX_GUESSES {
            return None;
        }
        text::closest(name, OPERATIONS.keys().map(String::as_str))
    });
    match guess {
        Some(guess) => error.with_fix(format!("did you mean `{guess}`?"), guess),
        None => error,
    }
}

/// If an error is about a word that has Cyrillic or Greek letters that look like Latin letters, replaces its
/// help with an explanation and suggests the Latin spelling.
pub fn explain_look_alike(source: &str, error: &mut Diagnostic) {
    if !error.is_error {
        return;
    }
    let written = source.get(error.span.clone()).unwrap_or_default();
    let latin: String = written.chars().map(|c| chars::look_alike(c).map_or(c, |(latin, _)| latin)).collect();
    if latin.is_ascii()
        && let Some(help) = written.chars().find_map(chars::describe_look_alike)
    {
        (error.help, error.fix) = (Some(help), Some(latin));
    }
}
