//! What has become of the claim on each line, for showing beside a listing.

use std::collections::BTreeMap;

use super::verdict::{CheckReport, Untested, UntestedReason};
use super::violation::ONE_OF_SEVERAL;
use crate::asm::Program;
use crate::spec::claims::Claims;

#[derive(Clone, Debug, PartialEq)]
pub enum ClaimStatus {
    Proved,
    Held,
    Untested(UntestedReason),
    /// A frequency means nothing until the whole column is right, and this column is not.
    BesideWrong,
    Wrong,
    /// It is one of several lines, of which only one need be wrong.
    Suspect,
}

/// By lines, from 0: for each frequency, and for any other claim that is wrong or is `untested`.
pub fn by_line(
    program: &Program,
    claims: &Claims,
    report: &CheckReport,
    untested: Vec<Untested>,
) -> BTreeMap<usize, ClaimStatus> {
    // Any line may be the slip that forces a count to a constant, or that leaves no way to an exit.
    let mut reasons = untested.iter().map(|untested| &untested.reason);
    let column_reason = reasons
        .find(|reason| matches!(reason, UntestedReason::Forced { .. } | UntestedReason::ForgottenExit(_)));
    let mut statuses = BTreeMap::new();
    for frequency in &claims.frequencies[..claims.written()] {
        let status = match (&report.proven, column_reason) {
            (_, Some(reason)) => ClaimStatus::Untested(reason.clone()),
            (Some(proven), _) if proven.proved.contains(&frequency.line) => ClaimStatus::Proved,
            (Some(_), _) if report.passes() > 0 => ClaimStatus::Held,
            (None, _) if !report.findings.is_empty() => ClaimStatus::BesideWrong,
            _ => ClaimStatus::Untested(UntestedReason::NoFinishedPass),
        };
        statuses.insert(frequency.line, status);
    }
    for Untested { line, reason, .. } in untested {
        statuses.extend(line.map(|line| (line.in_file - 1, ClaimStatus::Untested(reason))));
    }
    // A claim of a flag may have no place in the text.
    for finding in report.findings.iter().filter(|finding| !finding.span.is_empty()) {
        let status =
            if finding.kind == Some(ONE_OF_SEVERAL) { ClaimStatus::Suspect } else { ClaimStatus::Wrong };
        statuses.extend(program.line_of_offset(finding.span.start).map(|line| (line, status)));
    }
    statuses
}
