//! Finds the claims in braces in a remark or a comment. They may come in any order. No other code scans
//! braces.

use super::parallel::Parallel;
use crate::asm::Program;
use crate::asm::syntax::{Statement, remark_text};
use crate::diagnostic::Diagnostic;
use crate::formula::{Formula, lexer};
use crate::spec::statistic::{self, Statistic, StatisticClaim};
use crate::text::{self, Span, is_blank};

/// The diagnostic kind of the warnings about claims that are not read.
const UNREAD: &str = "unread claim";

/// The kind of claim that a pair of braces contains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BraceKind {
    Frequency,
    Time,
    Let,
    Statistic,
    /// `lines 18-29 count as 06-17`.
    Parallel,
}

/// A claim in braces, at the start of a remark or comment or after other claims.
pub struct Braces {
    pub kind: BraceKind,
    /// From `{` to `}`; to the end of the line if there is no `}`.
    pub span: Span,
    /// The text after `time` or `let`; for other kinds, all the text inside the braces. `None` if there is no
    /// `}`.
    pub(super) body: Option<Span>,
}

/// The braces of one line.
#[derive(Default)]
struct Scan {
    claims: Vec<Braces>,
    /// The pairs of braces that are not claims, only part of a remark. Each has its closing `}`.
    others: Vec<Span>,
}

fn scan(program: &Program, line: usize) -> Scan {
    let mut scan = Scan::default();
    let Some(remark) = &program.lines[line].remark else { return scan };
    let is_comment = matches!(program.lines[line].statement, Statement::Comment);
    let (mut rest, mut is_after_prose) = (remark_text(program.text(remark)), false);
    while let Some(open) = rest.find('{') {
        is_after_prose |= open > 0;
        rest = &rest[open..];
        let (start, close) = (remark.end - rest.len(), rest.find('}'));
        let inside = rest[1..close.unwrap_or(rest.len())].trim_start_matches(is_blank);
        let end = close.map_or(rest.len(), |close| close + 1);
        let kind = kind_of(inside, is_comment).filter(|&kind| match kind {
            _ if is_after_prose => false,
            BraceKind::Statistic => close.is_some(),
            BraceKind::Frequency if scan.claims.iter().any(|claim| claim.kind == BraceKind::Frequency) => {
                false
            }
            _ => scan.others.is_empty(),
        });
        if let Some(kind) = kind {
            let body = match kind {
                BraceKind::Time => &inside["time".len()..],
                BraceKind::Let => &inside["let".len()..],
                BraceKind::Frequency | BraceKind::Statistic | BraceKind::Parallel => inside,
            };
            let body =
                close.map(|close| start + close - body.trim_start_matches(is_blank).len()..start + close);
            scan.claims.push(Braces { kind, span: start..start + end, body });
        } else if close.is_some() {
            // In `{a {b}`, use the inner pair.
            scan.others.push(start + rest[..end].rfind('{').unwrap_or(0)..start + end);
        }
        rest = rest[end..].trim_start_matches(is_blank);
    }
    scan
}

/// Returns the kind of claim that the text inside braces is. Returns `None` for braces in a comment that
/// contain no claim.
fn kind_of(inside: &str, is_comment: bool) -> Option<BraceKind> {
    let keyword = inside.split(is_blank).next().unwrap_or_default();
    let has_more = !inside[keyword.len()..].trim_start_matches(is_blank).is_empty();
    match keyword.to_ascii_lowercase().as_str() {
        "time" => Some(BraceKind::Time),
        "let" => Some(BraceKind::Let),
        _ if !is_comment => Some(BraceKind::Frequency),
        _ if Parallel::parse(inside).is_some() => Some(BraceKind::Parallel),
        _ if statistic::has_simple_form(inside) || StatisticClaim::parse(inside).is_ok() => {
            Some(BraceKind::Statistic)
        }
        // A misspelled keyword must be an error. `WrittenClaims::add` reports a frequency in a comment as an
        // error.
        _ => (has_more && text::closest(keyword, ["time", "let"]).is_some()).then_some(BraceKind::Frequency),
    }
}

/// Returns the claims in the remark or comment of a line.
pub fn braces(program: &Program, line: usize) -> Vec<Braces> {
    scan(program, line).claims
}

/// Returns all the claims in braces, each with the index of its line.
pub fn all_braces(program: &Program) -> impl Iterator<Item = (usize, Braces)> {
    (0..program.lines.len())
        .flat_map(|line| braces(program, line).into_iter().map(move |braces| (line, braces)))
}

/// If the text inside braces seems to be meant as a claim about a statistic, returns why it is not a valid
/// claim.
fn malformed_statistic(inside: &str) -> Option<String> {
    const SYNONYMS: [(&str, &str); 9] = [
        ("avg", "ave"),
        ("average", "ave"),
        ("mean", "ave"),
        ("minimum", "min"),
        ("maximum", "max"),
        ("variance", "var"),
        ("std", "dev"),
        ("stddev", "dev"),
        ("sd", "dev"),
    ];
    let (keyword, rest) = inside.split_once(is_blank)?;
    if !rest.contains(['=', '<', '>', '≤', '≥', '~', '≈']) {
        return None;
    } else if Statistic::named(keyword).is_some() {
        return StatisticClaim::parse(inside).err();
    }
    let synonym = SYNONYMS.iter().find(|(word, _)| word.eq_ignore_ascii_case(keyword)).map(|&(_, name)| name);
    let intended = synonym.or_else(|| text::closest(keyword, Statistic::WRITTEN.map(Statistic::name)))?;
    Some(format!("did you mean `{intended}`?"))
}

/// Returns a warning for each text that looks like a claim but is not read as a claim.
pub fn ignored_claim_warnings(program: &Program) -> Vec<Diagnostic> {
    let has_frequencies = all_braces(program).any(|(_, braces)| braces.kind == BraceKind::Frequency);
    let mut warnings = Vec::new();
    for (number, line) in program.lines.iter().enumerate() {
        let Scan { claims, others } = scan(program, number);
        let is_instruction = matches!(line.statement, Statement::Instruction(..));
        let lacks_frequency =
            line.frequency.is_none() && claims.iter().all(|claim| claim.kind != BraceKind::Frequency);
        for span in others {
            let inside = program.source[span.start + 1..span.end - 1].trim_matches(is_blank);
            let is_last = line.remark.as_ref().is_some_and(|remark| remark.end == span.end);
            let misplaced =
                "a claim must come first in its remark or comment, or directly follow another claim"
                    .to_owned();
            let help = match inside.split_once(is_blank) {
                Some(("time", formula)) => Formula::parse(formula).is_ok().then_some(misplaced),
                Some(("let", binding)) => binding.contains('=').then_some(misplaced),
                Some(("lines" | "line", rest)) if rest.contains(" as ") && rest.contains("count") => Some(
                    "write it at the start of a comment line, in the form `* {lines 18-29 count as 06-17}`"
                        .into(),
                ),
                _ if StatisticClaim::parse(inside).is_ok() => Some(
                    "a claim about a statistic must come first in a comment line, or directly follow another \
                     claim in that line"
                        .into(),
                ),
                _ if has_frequencies
                    && is_instruction
                    && lacks_frequency
                    && is_last
                    && Formula::parse(inside).is_ok() =>
                {
                    Some(misplaced)
                }
                _ => malformed_statistic(inside),
            };
            // Each invalid statistic needs its own explanation, so its warning is not merged with other
            // warnings.
            let may_be_merged =
                inside.starts_with("time") || inside.starts_with("let") || Formula::parse(inside).is_ok();
            let warning = if may_be_merged {
                Diagnostic::advice(
                    UNREAD,
                    span,
                    "this looks like a claim, but it is read as part of a remark and is not checked",
                )
            } else {
                let message = format!(
                    "`{inside}` looks like a claim, but it is read as part of a remark and is not checked"
                );
                Diagnostic { kind: None, ..Diagnostic::advice(UNREAD, span, message) }
            };
            warnings.extend(help.map(|help| warning.with_help(help)));
        }
        warnings.extend(unclosed_statistic(program, number));
    }
    warnings
}

fn unclosed_statistic(program: &Program, line: usize) -> Option<Diagnostic> {
    let remark = program.lines[line].remark.clone()?;
    let start = remark.start + program.text(&remark).rfind('{')?;
    StatisticClaim::parse(&program.source[start + 1..remark.end]).ok()?;
    Some(Diagnostic::advice(UNREAD, start..remark.end, "this claim has no closing `}`, so it is not checked"))
}

/// Returns the spans of the names in a program's claims that refer to its symbols. These are the names after
/// `@`, and the program's numbers in the formula of a statistic.
pub fn symbol_names(program: &Program) -> Vec<Span> {
    let mut names = Vec::new();
    for (_, Braces { kind, span, .. }) in all_braces(program) {
        let relation = if kind == BraceKind::Statistic {
            program.text(&span).find(['=', '≤', '≥', '~', '≈'])
        } else {
            None
        };
        let is_symbol = |name: &Span| {
            let is_in_formula = relation.is_some_and(|at| name.start > span.start + at);
            program.source[..name.start].ends_with('@')
                || is_in_formula && program.is_number(program.text(name))
        };
        names.extend(lexer::name_spans(&program.source, span.clone()).into_iter().filter(is_symbol));
    }
    names
}
