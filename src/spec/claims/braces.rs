//! Finding the claims in braces.

use crate::asm::Program;
use crate::asm::syntax::{Statement, remark_text};
use crate::diagnostic::Diagnostic;
use crate::formula::Formula;
use crate::text::{self, Span, is_blank};

/// What a pair of braces holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Frequency,
    Time,
    Let,
}

/// A pair of braces at the start of a remark or comment.
pub struct Braces {
    pub kind: Kind,
    /// From `{` to `}`; to the end of the line if there is no `}`.
    pub span: Span,
    /// What follows the keyword; `None` if there is no `}`.
    pub(super) body: Option<Span>,
}

/// The claims that open the remark of a line.
pub fn braces(program: &Program, line: usize) -> Vec<Braces> {
    let Some(remark) = &program.lines[line].remark else { return Vec::new() };
    let is_comment = matches!(program.lines[line].statement, Statement::Comment);
    let mut rest = remark_text(program.text(remark));
    let mut found = Vec::new();
    while rest.starts_with('{') {
        let (start, close) = (remark.end - rest.len(), rest.find('}'));
        let inside = rest[1..close.unwrap_or(rest.len())].trim_start_matches(is_blank);
        let keyword = inside.split(is_blank).next().unwrap_or_default();
        let has_more = !inside[keyword.len()..].trim_start_matches(is_blank).is_empty();
        let (kind, body) = match keyword.to_ascii_lowercase().as_str() {
            "time" => (Kind::Time, &inside[4..]),
            "let" => (Kind::Let, &inside[3..]),
            // A slip for a keyword must be reported, but a comment may have braces of its own.
            _ if is_comment && !(has_more && text::closest(keyword, ["time", "let"]).is_some()) => break,
            _ if found.iter().any(|braces: &Braces| braces.kind == Kind::Frequency) => break,
            _ => (Kind::Frequency, inside),
        };
        let body = body.trim_start_matches(is_blank);
        let end = close.map_or(rest.len(), |close| close + 1);
        let body = close.map(|close| start + close - body.len()..start + close);
        found.push(Braces { kind, span: start..start + end, body });
        rest = rest[end..].trim_start_matches(is_blank);
    }
    found
}

/// Warnings of claims that do not open their remark, and so are not checked.
pub fn passed_over(program: &Program) -> Vec<Diagnostic> {
    let has_frequency =
        |line: usize| braces(program, line).iter().any(|braces| braces.kind == Kind::Frequency);
    let has_frequencies = (0..program.lines.len()).any(has_frequency);
    let check = |line: usize| {
        let remark = program.lines[line].remark.clone()?;
        let unread = braces(program, line).last().map_or(remark.start, |last| last.span.end);
        let start = unread + program.source[unread..remark.end].rfind('{')?;
        let inside = program.source[start + 1..remark.end].strip_suffix('}')?;
        let is_claim = match inside.split_once(is_blank) {
            Some(("time", formula)) => Formula::parse(formula).is_ok(),
            Some(("let", binding)) => binding.contains('='),
            _ => {
                let is_instruction = matches!(program.lines[line].statement, Statement::Instruction(..));
                has_frequencies
                    && is_instruction
                    && !has_frequency(line)
                    && program.lines[line].frequency.is_none()
                    && Formula::parse(inside).is_ok()
            }
        };
        let advice = Diagnostic::advice(
            "unread claim",
            start..remark.end,
            "this is only part of a remark, and is not checked",
        );
        is_claim.then(|| advice.with_help("a claim must come first in its remark or comment"))
    };
    (0..program.lines.len()).filter_map(check).collect()
}

/// The names after `@` in a program's claims.
pub fn symbol_names(program: &Program) -> Vec<Span> {
    let all = (0..program.lines.len()).flat_map(|line| braces(program, line));
    let names = |Braces { span, .. }: Braces| {
        program.text(&span).match_indices('@').map(move |(at, _)| {
            let start = span.start + at + 1;
            let rest = program.source[start..span.end]
                .trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
            start..span.end - rest.len()
        })
    };
    all.flat_map(names).collect()
}
