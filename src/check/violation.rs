//! The errors for a column that breaks Kirchhoff's law, and the warnings for a column that obeys it only if a
//! count is constant.

use super::proof::consistency::{LineMismatch, SuspectLines, Violation, ViolationKind};
use super::proof::reach::MissingStub;
use super::proof::{ForcedCount, Proof};
use crate::asm::Program;
use crate::asm::numbering::LineName;
use crate::diagnostic::Diagnostic;
use crate::formula::polynomial::Polynomial;
use crate::spec::claims::Claims;

/// The kind of the errors on a group of lines, any one of which may be the wrong line.
pub const ONE_OF_SEVERAL: &str = "one of several";
/// Why a negative or fractional count is an error.
pub const COUNT_RULE: &str = "a count must be a whole number that is not negative";
/// At most this many errors are shown for a column with several mistakes.
const MAX_MISMATCHES: usize = 20;

/// Names the source lines of some frequencies, such as `lines 4, 5`.
pub fn line_names(program: &Program, claims: &Claims, lines: &[usize]) -> String {
    let mut lines: Vec<usize> = lines.iter().map(|&line| claims.frequencies[line].line).collect();
    lines.sort_unstable();
    lines.dedup();
    LineName::format_list(&lines.into_iter().map(|line| program.line_name(line)).collect::<Vec<_>>())
}

fn error(claims: &Claims, line: usize, message: String) -> Diagnostic {
    Diagnostic::error(claims.frequencies[line].claim.span.clone(), message)
}

/// Describes the impossible result that follows from the column as it is written.
fn consequence(program: &Program, claims: &Claims, kind: &ViolationKind) -> String {
    match kind {
        ViolationKind::Contradiction => {
            "some line would be entered and left a different number of times".into()
        }
        ViolationKind::Count { name, value } => {
            format!("that would make {name} = {value}, but {COUNT_RULE}")
        }
        ViolationKind::Line { line, value } => {
            let (formula, line) =
                (&claims.frequencies[*line].claim.symbolic, line_names(program, claims, &[*line]));
            if value.is_zero() {
                format!("that would make {formula} = 0, so {line} would never run")
            } else {
                format!("{line} would run {value} times")
            }
        }
        ViolationKind::Transition { from, value } => match program.line_at(*from) {
            Some(line) => format!("one branch from {} would be taken {value} times", program.line_name(line)),
            None => format!("a jump would be taken {value} times"),
        },
    }
}

/// Adds the frequency that Kirchhoff's law derives from the other lines, as a fix.
pub fn with_correction(error: Diagnostic, correct: &Polynomial) -> Diagnostic {
    error.with_fix(
        format!("by Kirchhoff's law, this frequency is {{{correct}}} if the other lines are right"),
        correct.to_string(),
    )
}

/// Returns an error for each line of each suspect. A fix is offered only if there is just one suspect.
pub fn suspect_errors(
    program: &Program,
    claims: &Claims,
    violation: &Violation,
    suspects: &[&SuspectLines],
) -> Vec<Diagnostic> {
    let why = consequence(program, claims, &violation.kind);
    let mut lines: Vec<usize> = suspects.iter().flat_map(|suspect| &suspect.lines).copied().collect();
    lines.sort_unstable();
    lines.dedup();
    let finding = |&line: &usize| {
        let written = program.text(&claims.frequencies[line].claim.span).trim();
        let [only] = suspects else {
            let all = line_names(program, claims, &lines);
            let message = format!("the frequencies on {all} together break Kirchhoff's law: {why}");
            return error(claims, line, message)
                .with_help("the mistake may be on any one of these lines")
                .of_kind(ONE_OF_SEVERAL);
        };
        let finding = error(claims, line, format!("the frequency {written} breaks Kirchhoff's law: {why}"));
        match &only.correct {
            Some(correct) => with_correction(finding, correct),
            None => finding.with_help(
                "the other lines do not determine this frequency; check the jumps to and from this line",
            ),
        }
    };
    lines.iter().map(finding).collect()
}

/// Returns the errors for a column that cannot be corrected by changing one line.
pub fn mismatch_errors(program: &Program, claims: &Claims, violation: &Violation) -> Vec<Diagnostic> {
    let why = consequence(program, claims, &violation.kind);
    let finding = |LineMismatch { line, others, expected }: &LineMismatch| {
        let source = match &others[..] {
            [] => "the flow of the program".into(),
            others => line_names(program, claims, others),
        };
        let message = format!("the frequency column breaks Kirchhoff's law: {why}");
        let what = if *line < claims.written_count() {
            "this frequency"
        } else {
            "S, the number of exits to SUCCESS,"
        };
        error(claims, *line, message).with_help(format!(
            "according to {source}, {what} would be {expected}; more than one line is wrong"
        ))
    };
    let mut findings: Vec<Diagnostic> =
        violation.mismatches.iter().take(MAX_MISMATCHES).map(finding).collect();
    if findings.is_empty() {
        let line = match violation.kind {
            ViolationKind::Line { line, .. } => line,
            ViolationKind::Transition { from, .. } => {
                claims.frequencies.iter().position(|line| line.address == from).unwrap_or(0)
            }
            ViolationKind::Contradiction | ViolationKind::Count { .. } => 0,
        };
        findings.push(error(claims, line, format!("the frequency column breaks Kirchhoff's law: {why}")));
    }
    findings
}

pub fn missing_stub_error(claims: &Claims, MissingStub { line, label }: &MissingStub) -> Diagnostic {
    let message = format!(
        "this line has a frequency, but it cannot be reached: the jump to {label} above it ends the run"
    );
    error(claims, *line, message)
        .with_help(format!("if {label} is a subroutine, add --stub {label}, which makes it return at once"))
}

/// Returns a warning for each count that Kirchhoff's law forces to a constant.
pub fn forced_count_warnings(claims: &Claims, proof: &Proof) -> Vec<Diagnostic> {
    let warning = |ForcedCount { name, value, line }: &ForcedCount| {
        let span = claims.frequencies[*line].claim.span.clone();
        Diagnostic::advice(
            "forced count",
            span,
            format!("Kirchhoff's law allows these frequencies only if {name} = {value}"),
        )
        .with_help(format!(
            "if {name} is always {value}, write the number; if it is not, a frequency or a jump is wrong"
        ))
    };
    proof.forced.iter().map(warning).collect()
}
