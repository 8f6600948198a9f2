//! Parses operands, and explains their syntax errors.

use lalrpop_util::{ParseError, lalrpop_mod};

use super::lexer::{self, BadCharacter, Token};
use super::syntax::{Operand, WValue};
use crate::diagnostic::Diagnostic;
use crate::isa::chars;
use crate::text::Span;

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/operand.rs"
);

pub fn instruction(source: &str, span: Span) -> Result<Operand, Diagnostic> {
    let parsed = grammar::OperandParser::new().parse(lexer::tokens(source, span.clone()));
    parsed.map_err(|error| explain(error, source, span))
}

pub fn w_value(source: &str, span: Span) -> Result<WValue, Diagnostic> {
    let parsed = grammar::WValueParser::new().parse(lexer::tokens(source, span.clone()));
    parsed.map_err(|error| explain(error, source, span))
}

fn explain(error: ParseError<usize, Token, BadCharacter>, source: &str, operand: Span) -> Diagnostic {
    let (start, token, end) = match error {
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => token,
        ParseError::UnrecognizedEof { .. } => return unfinished(source, operand),
        ParseError::User { error: BadCharacter(at) } | ParseError::InvalidToken { location: at } => {
            return bad_character(source, at);
        }
    };
    let (before, after) = (&source[operand.start..start], &source[start..operand.end]);
    let error = Diagnostic::error(start..end, format!("unexpected `{}` in the operand", &source[start..end]));
    let previous = before.chars().next_back().map(chars::fold);
    let groups = before.starts_with('(') || before.contains("+(") || before.contains("*(");
    match (previous, token) {
        (_, Token::Open) if previous != Some(')') => no_grouping(error),
        (Some(')'), Token::Plus | Token::Minus | Token::Star | Token::Slash) if groups => no_grouping(error),
        (Some(')'), Token::Comma) => {
            let (index, field) = (after, &before[before.rfind('(').unwrap_or(0)..]);
            let span = start - field.len()..operand.end;
            Diagnostic { span, ..error }
                .with_fix("the index comes before the field: ADDRESS,I(F)", format!("{index}{field}"))
        }
        (Some(')'), _) => error.with_help("nothing can follow the field; put a space before a remark"),
        (Some('+' | '-' | '*' | '/' | ':'), Token::Plus | Token::Minus) => {
            error.with_help("only the first number of an expression can have a sign")
        }
        (_, Token::Equals) => {
            error.with_help("a literal such as =5= must be the whole address of an instruction")
        }
        (_, Token::Comma) if before.contains('(') => {
            error.with_help("a field is written with a colon, as in (1:2)")
        }
        _ => error.with_help("an operand has the form ADDRESS,I(F)"),
    }
}

fn no_grouping(error: Diagnostic) -> Diagnostic {
    let message = "parentheses cannot group an expression in MIXAL; they only enclose a field".to_owned();
    Diagnostic { message, ..error }.with_help(
        "operators apply from left to right, so write (A+B)*C as A+B*C; \
         for any other grouping, define the inner part with EQU",
    )
}

fn unfinished(source: &str, operand: Span) -> Diagnostic {
    let text = &source[operand.clone()];
    let error = Diagnostic::error(operand, format!("the operand `{text}` is not complete"));
    if !text.ends_with(|c: char| c.is_alphanumeric() || c == ')') {
        error.with_help("an operand ends at the first space, so it must have no spaces inside it")
    } else if text.matches('(').count() > text.matches(')').count() {
        error.with_fix("close the field with `)`", format!("{text})"))
    } else {
        error.with_fix("close the literal with `=`", format!("{text}="))
    }
}

fn bad_character(source: &str, at: usize) -> Diagnostic {
    let character = source[at..].chars().next().unwrap_or(' ');
    let error = Diagnostic::error(
        at..at + character.len_utf8(),
        format!("{character:?} cannot be part of an operand"),
    );
    match chars::fold(character) {
        '"' | '\'' => error.with_help("text goes on a line of its own, with ALF"),
        '.' => error.with_help(
            "MIXAL has only whole numbers; \
             write 1//4 for a fixed-point fraction, or use FLOT to convert to floating point",
        ),
        '[' | ']' => error.with_help("an index is written after a comma, as in TABLE,1"),
        _ => error,
    }
}
