//! Checking a program's frequencies and time claims: by Kirchhoff's law, and against its runs.

pub mod blame;
pub mod byte_sizes;
pub mod cell_range;
#[cfg(any(test, feature = "web"))]
pub mod claim_status;
pub mod equations;
pub mod expect;
pub mod inputs;
mod nonlinear;
pub mod pass;
pub mod passes;
pub mod proof;
pub mod proposal;
mod sorted;
pub mod statistics;
mod stream;
pub mod tally;
pub mod times;
pub mod verdict;
mod violation;

use crate::asm::{Program, samples};
use crate::diagnostic::{Diagnostic, Refusal};
use crate::machine::Machine;
use crate::run::bounds::RunBounds;
use crate::run::{self, Limits};
use crate::spec::claims::{ClaimOptions, Claims};
use inputs::InputAudit;
use pass::RunEvidence;
use passes::Checker;
use proof::{Proof, RunStart};
use verdict::CheckReport;

/// Checks the `{…}` claims in the program's remarks, and its frequency column.
///
/// It first proves what it can by Kirchhoff's law. Then it runs `machine`, which must hold `program`, for at
/// most `limit` u, and compares the claims with the measured counts. A fragment runs until it returns or
/// reaches an exit, which counts as halting. A fragment that has no value for a number such as N is not run,
/// and is checked by the proof alone.
///
/// # Errors
/// Returns an error if a claim cannot be read, or if the program has no claims.
pub fn check(program: &Program, machine: &mut Machine, limit: u64) -> Result<CheckReport, Refusal> {
    if let Some(completed) = samples::complete(program) {
        return without_running(&completed, &RunBounds::default(), ClaimOptions::default());
    }
    if program.is_fragment() && machine.instructions() == 0 && machine.location() == program.image().start {
        set_bounds(&RunBounds::default(), program, machine)?;
    }
    let mut audit = InputAudit::default();
    audit.trace_within(limit, program, machine.clone(), &[]);
    let mut checker = Checker::of_program(program, ClaimOptions::default(), machine)?;
    checker.allow_stream(program);
    let end = run::run(machine, Limits::of_time(limit), &mut (), &mut checker);
    let mut report = checker.finish(program, machine, &end);
    machine.set_exits(Vec::new());
    report.suspicions.extend(audit.suspicions());
    Ok(report)
}

fn set_bounds(bounds: &RunBounds, program: &Program, machine: &mut Machine) -> Result<(), Refusal> {
    bounds
        .set(program, machine)
        .map_err(|why| Refusal::new(vec![Diagnostic::error(0..0, why)], &program.source))
}

/// Checks a program by the proof alone. Each number of the program must have a value or a sample value.
pub fn without_running(
    program: &Program,
    bounds: &RunBounds,
    options: ClaimOptions,
) -> Result<CheckReport, Refusal> {
    let mut claims = Claims::read(program, options)?;
    if claims.is_empty() {
        return Err(passes::nothing_to_check(program));
    }
    let mut machine = Machine::new(program.image());
    set_bounds(bounds, program, &mut machine)?;
    let proof = Proof::new(program, &mut claims, &RunStart { machine: &machine, inputs: &[] });
    Ok(report_of_proof(program, &claims, &proof, &machine))
}

/// Like `without_running`, for claims that have already been read and proved. `machine` must not have run
/// yet.
pub fn report_of_proof(program: &Program, claims: &Claims, proof: &Proof, machine: &Machine) -> CheckReport {
    let blame = blame::explain(program, claims, proof, RunEvidence::none(machine));
    CheckReport::new(program, claims, proof, blame, None)
}
