//! Checks a listing without running it, and decides whether to run a listing that is given no inputs.

use super::request::{self, DEFAULT_LIMITS, MeasurePurpose};
use super::{Series, Setup};
use crate::check::inputs::InputAudit;
use crate::check::verdict::{Untested, Verdict};
use crate::trial::inputs::InputSelection;
use crate::trial::request::RunRequest;

/// The result of the proof alone. Every claim that needs a run is untested.
pub fn series(request: &RunRequest, setup: &Setup, purpose: MeasurePurpose) -> Series {
    let program = &setup.program;
    let claims = request::claims(request, program, purpose);
    let mut series = Series::of_proof(
        setup,
        claims.clone().unwrap_or_else(|_| request::claims_of_flags(request, program, purpose)),
    );
    let errors = claims.err().into_iter().flat_map(|refusal| refusal.diagnostics);
    series.report.untested.extend(errors.map(|error| Untested::unreadable(program, &error)));
    series
}

/// Whether to run a listing that has values for all its symbols, but no inputs. `series` is the result of its
/// proof.
pub fn is_run_wanted(request: &RunRequest, setup: &Setup, series: &Series) -> bool {
    let mut audit = InputAudit::default();
    setup.audit(InputSelection::All(1), DEFAULT_LIMITS, &mut audit);
    // A user who has defined a size wants the listing tested, even on inputs that are all zero.
    let has_size = request.flags().any(|flag| flag.symbol().is_some());
    audit.missing().next().is_none() || has_size && series.verdict() == Verdict::Incomplete
}
