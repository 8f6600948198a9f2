//! What the user asks to have measured, and whether that can be done.

use super::{Point, Setup};
use crate::asm::{Goal, Program, symbols};
use crate::diagnostic::Refusal;
use crate::machine::Machine;
use crate::run::Limits;
use crate::spec::claims::{self, Claims, Reading};
use crate::spec::flags::Flag;
use crate::spec::statistic::Claim;
use crate::trial::driver::Batches;
use crate::trial::request::Request;
use crate::trial::settings::{self, Settings};

pub const USUAL_LIMITS: Limits = Limits { time: 1_000_000_000, lines: 1_000_000 };
/// About the u that one core does in a second.
const SPEED: f64 = 1e9;
/// Work in u that gets a warning, and that is refused.
const LONG: f64 = 6e10;
const TOO_LONG: f64 = 1e13;

/// Why a program cannot be set up.
pub enum Unfit {
    Usage(String),
    Claims(Refusal),
}

/// The settings for one row.
pub fn settings(request: &Request, point: &Point, source: &str) -> Result<Settings, String> {
    let mut settings = request.settings_at(point, source).map_err(|unfit| unfit.message())?;
    settings.asm.goal = Goal::Measure;
    Ok(settings)
}

/// A program's claims in braces about its statistics, and then those of the flags.
pub fn claims(request: &Request, program: &Program) -> Result<Vec<Claim>, Refusal> {
    Ok([claims::statistics(program)?, request.claims()].concat())
}

/// `machine` is from `Settings::load_without_input`, with its units filled.
pub fn setup(
    request: &Request,
    settings: &Settings,
    program: Program,
    mut machine: Machine,
) -> Result<Setup, Unfit> {
    let inputs = settings.inputs(&program, &mut machine).map_err(Unfit::Usage)?;
    let claims = Claims::read(&program, Reading { time: request.formula(), ..Reading::default() })
        .map_err(Unfit::Claims)?;
    let named = settings::names(&request.names(), &program, &machine).map_err(Unfit::Usage)?;
    Ok(Setup::new(program, machine, inputs, claims, named))
}

/// Refuses a `--for` that would change nothing.
pub fn check_symbols(request: &Request, programs: &[&Program]) -> Result<(), String> {
    let inputs =
        request.flags().filter(|flag| matches!(flag, Flag::Given(_) | Flag::Define(_) | Flag::For(_)));
    let mentioned: Vec<String> = inputs.flat_map(Flag::mentions).collect();
    for flag in &request.own {
        if let Flag::For(flag) = flag
            && !mentioned.contains(&symbols::key(&flag.symbol))
            && !programs.iter().any(|program| program.has_symbol(&flag.symbol))
        {
            return Err(format!("--for {}: neither the program nor --given has that symbol", flag.symbol));
        }
    }
    Ok(())
}

/// Refuses so many u of work, or gives a warning of them, or neither.
pub fn judge_length(work: f64) -> Result<Option<String>, String> {
    let minutes = work / SPEED / 60.0 / Batches::threads() as f64;
    let length = match minutes {
        ..90.0 => format!("{:.0} min", minutes.ceil()),
        ..2880.0 => format!("{:.0} hours", minutes / 60.0),
        _ => format!("{:.0} days", minutes / 1440.0),
    };
    let estimate =
        format!("it is about {work:.0e}u, or some {length} here; a smaller --runs or --for makes it less");
    if work > TOO_LONG {
        return Err(format!("this is too large to finish: {estimate}"));
    }
    Ok((work > LONG).then(|| format!("this will take a while: {estimate}")))
}
