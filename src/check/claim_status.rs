//! The status of the claim on each line, to be shown beside a listing.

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
    /// Another frequency in the column is wrong. No frequency is confirmed until the whole column is right.
    InWrongColumn,
    Wrong,
    /// This line is one of several lines, any one of which may be the wrong line.
    Suspect,
}

/// Returns the status of each frequency, and of every other claim that is wrong or is in `untested`. The keys
/// are source lines, from 0.
pub fn by_line(
    program: &Program,
    claims: &Claims,
    report: &CheckReport,
    untested: Vec<Untested>,
) -> BTreeMap<usize, ClaimStatus> {
    // A mistake on any line can force a count to a constant or make an exit unreachable, so these two reasons
    // apply to the whole column.
    let mut reasons = untested.iter().map(|untested| &untested.reason);
    let column_reason = reasons
        .find(|reason| matches!(reason, UntestedReason::Forced { .. } | UntestedReason::ForgottenExit(_)));
    let mut statuses = BTreeMap::new();
    for frequency in &claims.frequencies[..claims.written_count()] {
        let status = match (&report.proven, column_reason) {
            (_, Some(reason)) => ClaimStatus::Untested(reason.clone()),
            (Some(proven), _) if proven.proved.contains(&frequency.line) => ClaimStatus::Proved,
            (Some(_), _) if report.passes() > 0 => ClaimStatus::Held,
            (None, _) if !report.findings.is_empty() => ClaimStatus::InWrongColumn,
            _ => ClaimStatus::Untested(UntestedReason::NoFinishedPass),
        };
        statuses.insert(frequency.line, status);
    }
    for Untested { line, reason, .. } in untested {
        statuses.extend(line.map(|line| (line.in_file - 1, ClaimStatus::Untested(reason))));
    }
    // A claim that comes from a flag may have no position in the source.
    for finding in report.findings.iter().filter(|finding| !finding.span.is_empty()) {
        let status =
            if finding.kind == Some(ONE_OF_SEVERAL) { ClaimStatus::Suspect } else { ClaimStatus::Wrong };
        statuses.extend(program.line_of_offset(finding.span.start).map(|line| (line, status)));
    }
    statuses
}
