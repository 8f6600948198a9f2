//! Turns the user's request into a `Setup`, and checks that the measurement can be done.

use super::expectations::Expectations;
use super::{DerivationOptions, Point, Setup};
use crate::asm::{AssemblyGoal, Program, symbols};
use crate::diagnostic::Refusal;
use crate::isa::Address;
use crate::machine::Machine;
use crate::run::explain::StoppedMachine;
use crate::run::{Limits, place};
use crate::spec::claims::{self, ClaimOptions, Claims};
use crate::spec::flags::Flag;
use crate::spec::statistic::StatisticClaim;
use crate::trial::driver::Batches;
use crate::trial::request::RunRequest;
use crate::trial::settings::{self, Settings};

pub const DEFAULT_LIMITS: Limits = Limits { time: 1_000_000_000, lines: 1_000_000 };
/// Roughly how many u one core simulates in a second.
const U_PER_SECOND: f64 = 1e9;
/// The amounts of work, in u, above which a measurement gets a warning, and above which it is refused.
const WORK_TO_WARN_OF: f64 = 6e10;
const WORK_TO_REFUSE: f64 = 1e13;
pub const SIZE_FLAGS: &str = "--runs or --for";

/// Why a program cannot be set up.
pub enum SetupError {
    Usage(String),
    Claims(Refusal),
}

/// The settings for one row.
pub fn settings(request: &RunRequest, point: &Point, source: &str) -> Result<Settings, String> {
    let mut settings = request.settings_at(point, source).map_err(|error| error.message())?;
    (settings.asm.goal, settings.searches_every_key) = (AssemblyGoal::Measure, true);
    Ok(settings)
}

/// What a program is measured for.
#[derive(Clone, Copy)]
pub enum MeasurePurpose<'a> {
    /// To check all the program's claims, as `measure` and `check` do.
    Claims,
    /// For `analyze`, which checks the claims about statistics only if they come from flags.
    Analysis {
        /// The value of `--range`.
        range: Option<&'a str>,
        annotates: bool,
        /// Whether the counts must get the same letters as they would in a file with no frequencies.
        keeps_letters: bool,
    },
}

/// Whether `--formula` replaces a time claim. If not, it is a claim about the time of each run.
pub fn formula_is_time_claim(request: &RunRequest, program: &Program, purpose: MeasurePurpose) -> bool {
    let Some(formula) = request.formula() else { return false };
    if Claims::read(program, ClaimOptions::default()).is_ok_and(|claims| claims.is_empty()) {
        return false;
    }
    // For `analyze`, the formula may instead use the letters that the derivation chooses.
    let is_in_counts = |claims: Claims| {
        let names = claims.counts();
        claims.times.iter().take(1).all(|time| {
            time.claim
                .linear
                .names()
                .all(|name| claims::is_nonlinear_placeholder(name) || names.contains(name))
        })
    };
    matches!(purpose, MeasurePurpose::Claims)
        || Claims::read(program, ClaimOptions { time: Some(formula), ..ClaimOptions::default() })
            .is_ok_and(is_in_counts)
}

/// Returns the claims about statistics that the flags make.
pub fn claims_of_flags(
    request: &RunRequest,
    program: &Program,
    purpose: MeasurePurpose,
) -> Vec<StatisticClaim> {
    let formula = if formula_is_time_claim(request, program, purpose) { None } else { request.formula() };
    request
        .claims()
        .into_iter()
        .chain(formula.and_then(|formula| StatisticClaim::exact_time(formula).ok()))
        .collect()
}

/// Returns all the claims about statistics: first the claims in braces, and then the claims from flags.
pub fn claims(
    request: &RunRequest,
    program: &Program,
    purpose: MeasurePurpose,
) -> Result<Vec<StatisticClaim>, Refusal> {
    let in_braces =
        if let MeasurePurpose::Claims = purpose { claims::statistics(program)? } else { Vec::new() };
    Ok([in_braces, claims_of_flags(request, program, purpose)].concat())
}

/// Sets up a program for measuring. `machine` must come from `Settings::load_without_input`, with its units
/// filled.
pub fn setup(
    request: &RunRequest,
    settings: &Settings,
    program: Program,
    mut machine: Machine,
    purpose: MeasurePurpose,
) -> Result<Setup, SetupError> {
    let inputs = settings.inputs(&program, &mut machine).map_err(SetupError::Usage)?;
    let time = if formula_is_time_claim(request, &program, purpose) { request.formula() } else { None };
    let claims = match Claims::read(&program, ClaimOptions { time, ..ClaimOptions::default() }) {
        Err(refusal) if matches!(purpose, MeasurePurpose::Claims) => return Err(SetupError::Claims(refusal)),
        claims => claims.unwrap_or_default(),
    };
    let named = settings::names(&request.names(), &program, &machine).map_err(SetupError::Usage)?;
    let given_places = settings.given_places(&inputs, &program, &machine);
    let stopped_machine = StoppedMachine { program: &program, machine: &machine };
    let expectations = Expectations::new(request.expected(), stopped_machine).map_err(SetupError::Usage)?;
    let mut setup = Setup {
        given_places,
        expectations,
        terms: request.terms().to_vec(),
        ..Setup::new(program, machine, inputs, claims, named)
    };
    if let MeasurePurpose::Analysis { range, annotates, keeps_letters } = purpose {
        if range.is_some() && request.formula().is_some() && time.is_none() {
            return Err(SetupError::Usage(
                "with --range, --formula may use only the counts in the file's own frequencies".into(),
            ));
        }
        let cells = range.map(|text| {
            place::range(text, &setup.program, &setup.machine).map_err(|why| format!("--range {text}: {why}"))
        });
        let cells = cells.transpose().map_err(SetupError::Usage)?.unwrap_or(Address::MIN..=Address::MAX);
        let mut reserved = if keeps_letters { Vec::new() } else { reserved_letters(request, &setup.claims) };
        if setup.inputs.keys.is_some() {
            reserved.push(claims::SUCCESSES.to_owned());
        }
        setup.derivation_options = Some(DerivationOptions { cells, only_lines: annotates, reserved });
    }
    Ok(setup)
}

/// The letters that a derivation must avoid, because they have a meaning in the file's frequencies, or could
/// have one in a claim.
fn reserved_letters(request: &RunRequest, claims: &Claims) -> Vec<String> {
    let shown = claims.frequencies.iter().flat_map(|line| line.claim.symbolic.names());
    let mut letters: Vec<String> = shown.chain(claims.counts()).map(str::to_uppercase).collect();
    if request.formula().is_some() || !request.claims().is_empty() {
        letters.extend(request.flags().filter_map(Flag::symbol).chain(["H"]).map(str::to_uppercase));
    }
    letters
}

/// Refuses a `--for` whose symbol is not used, and that would therefore change nothing.
pub fn check_symbols(request: &RunRequest, programs: &[&Program]) -> Result<(), String> {
    let inputs = request.flags().filter(|flag| flag.is_input() || flag.symbol().is_some());
    let mentioned: Vec<String> = inputs.flat_map(Flag::mentions).collect();
    for flag in &request.user_flags {
        if let Flag::For(flag) = flag
            && !mentioned.contains(&symbols::key(&flag.symbol))
            && !programs.iter().any(|program| program.has_symbol(&flag.symbol))
        {
            return Err(format!("--for {}: neither the program nor --given uses that symbol", flag.symbol));
        }
    }
    Ok(())
}

/// Checks an estimate of the work, in u. Returns an error if it is too large, and a warning if it will take
/// long. `flags` names the flags that reduce the work.
pub fn check_work_estimate(work: f64, flags: &str) -> Result<Option<String>, String> {
    let minutes = work / U_PER_SECOND / 60.0 / Batches::threads() as f64;
    let duration = match minutes {
        ..90.0 => format!("{:.0} min", minutes.ceil()),
        ..2880.0 => format!("{:.0} hours", minutes / 60.0),
        _ => format!("{:.0} days", minutes / 1440.0),
    };
    let estimate = format!(
        "the runs need about {work:.0e}u, or roughly {duration} on this computer; \
         to reduce the work, use a smaller {flags}"
    );
    if work > WORK_TO_REFUSE {
        return Err(format!("this is too large to finish: {estimate}"));
    }
    Ok((work > WORK_TO_WARN_OF).then(|| format!("this will take a while: {estimate}")))
}
