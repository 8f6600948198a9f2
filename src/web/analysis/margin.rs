//! What an analysis shows beside the listing. Lines are counted from 0.

use num_traits::{One, Signed, Zero};
use serde::Serialize;
use ts_rs::TS;

use crate::asm::Program;
use crate::asm::graph::StaticGraph;
use crate::check::claim_status::{self, ClaimStatus};
use crate::check::proof::imbalance::Imbalance;
use crate::check::verdict::CheckReport;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::measure::{Series, Setup};
use crate::report::table::{self, Table, row};
use crate::report::verdict;
use crate::web::section::TableSection;

#[derive(Serialize, TS)]
pub struct AnalysisMargin {
    jumps: Vec<JumpArrow>,
    marks: Vec<ClaimMark>,
    /// Each line with its derived frequency.
    frequencies: Vec<(usize, String)>,
    /// The lines in an equation of Kirchhoff's law that the frequency column does not satisfy. The first is
    /// the line whose frequency the equation determines.
    unbalanced: Vec<usize>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
struct JumpArrow {
    from: usize,
    /// The target line. It is `None` if the jump leaves the listing, or if its address is computed.
    to: Option<usize>,
    is_computed: bool,
}

/// The status of the claim on one line, and the reason for that status.
#[derive(Serialize, TS)]
struct ClaimMark {
    line: usize,
    #[ts(type = r#""proved" | "held" | "untested" | "wrong" | "suspect""#)]
    status: &'static str,
    why: String,
}

fn jumps(program: &Program) -> Vec<JumpArrow> {
    let mut jumps = Vec::new();
    for (cell, node) in StaticGraph::of(program).nodes().filter(|(_, node)| node.jump.is_some()) {
        let to = node.fixed_target().and_then(|target| program.line_at(target));
        jumps.extend(program.line_at(cell).map(|from| JumpArrow {
            from,
            to,
            is_computed: node.is_computed_jump(),
        }));
    }
    jumps
}

fn mark((line, status): (usize, ClaimStatus)) -> ClaimMark {
    let (status, why) = match status {
        ClaimStatus::Proved => ("proved", "Kirchhoff's law proves the frequency for every input".into()),
        ClaimStatus::Held => {
            ("held", "the frequency was correct in every run, but Kirchhoff's law does not prove it".into())
        }
        ClaimStatus::Untested(reason) => ("untested", verdict::reason(&reason)),
        ClaimStatus::InWrongColumn => {
            ("untested", "the frequency cannot be confirmed while another line is wrong".into())
        }
        ClaimStatus::Wrong => ("wrong", "Kirchhoff's law or a run contradicts the claim".into()),
        ClaimStatus::Suspect => (
            "suspect",
            "at least one of the suspect lines is wrong, but mixlab cannot determine which".into(),
        ),
    };
    ClaimMark { line, status, why }
}

/// Describes a coefficient in words, such as `plus` or `minus 2 times`.
fn sign_in_words(coefficient: &Rational) -> String {
    let sign = if coefficient.is_negative() { "minus" } else { "plus" };
    if coefficient.abs().is_one() { sign.into() } else { format!("{sign} {} times", coefficient.abs()) }
}

/// Formats the failed equation as a sum that a reader can check by hand.
fn equation(setup: &Setup, imbalance: &Imbalance) -> TableSection {
    let Setup { program, claims, .. } = setup;
    let name = |line: usize| {
        if line < claims.written_count() {
            program.line_name(claims.frequencies[line].line).to_string()
        } else {
            "the exits to SUCCESS".to_owned()
        }
    };
    let formula = |line: usize| &claims.frequencies[line].claim.symbolic;
    let Imbalance { line, terms, constant, sum } = imbalance;
    let mut terms = terms.clone();
    terms.sort_by_key(|(_, coefficient)| coefficient.is_negative());
    let mut rows = vec![row!["", "frequency"]];
    for (other, coefficient) in &terms {
        let term = format!("{} {}", sign_in_words(coefficient), name(*other));
        rows.push(row![
            if rows.len() == 1 { term.trim_start_matches("plus ") } else { &term },
            Polynomial::default().plus_fraction(&coefficient.abs(), formula(*other))
        ]);
    }
    if !constant.is_zero() {
        rows.push(row![
            format!("{} the entry to the listing", sign_in_words(&constant.signum())),
            constant.abs()
        ]);
    }
    rows.push(row![format!("so {} must have the frequency", name(*line)), sum]);
    rows.push(row!["but the listing says", formula(*line)]);
    let heading = "Where the frequency column breaks Kirchhoff's law";
    let law = "A run leaves each line as often as it enters it, so these frequencies determine each other.";
    table::Section::new(heading.into(), Table::new("<<", rows), [law.to_owned()]).into()
}

impl AnalysisMargin {
    pub fn new(Setup { program, claims, .. }: &Setup, series: &Series) -> AnalysisMargin {
        let statuses = claim_status::by_line(program, claims, &series.report, series.untested());
        let marks = statuses.into_iter().map(mark).collect();
        let mut margin =
            AnalysisMargin { jumps: jumps(program), marks, frequencies: Vec::new(), unbalanced: Vec::new() };
        margin.derive(&series.derived);
        margin
    }

    pub fn derive(&mut self, frequencies: &[(usize, Polynomial)]) {
        self.frequencies =
            frequencies.iter().map(|(line, frequency)| (*line, frequency.to_string())).collect();
    }

    /// Finds an equation of Kirchhoff's law that one of the wrong frequencies does not satisfy. Marks the
    /// lines in that equation, and returns it.
    pub fn show_imbalance(&mut self, setup: &Setup, report: &CheckReport) -> Option<TableSection> {
        const MAX_FINDINGS_TRIED: usize = 8;
        let frequencies = &setup.claims.frequencies[..setup.claims.written_count()];
        let blamed = report.findings.iter().filter_map(|finding| {
            frequencies.iter().position(|frequency| frequency.claim.span == finding.span)
        });
        let imbalance =
            blamed.take(MAX_FINDINGS_TRIED).find_map(|line| setup.proof.imbalance(&setup.claims, line))?;
        let lines = [imbalance.line].into_iter().chain(imbalance.terms.iter().map(|&(line, _)| line));
        self.unbalanced = lines.filter_map(|line| Some(frequencies.get(line)?.line)).collect();
        Some(equation(setup, &imbalance))
    }
}
