//! What the user asks to have measured, and whether that can be done.

use super::{Point, Setup};
use crate::asm::{AsmOptions, Goal, Program, lexer, symbols};
use crate::diagnostic::Refusal;
use crate::machine::Machine;
use crate::run::Limits;
use crate::spec::claims::{self, Claims, Reading};
use crate::spec::given::{self, Given};
use crate::spec::statistic::Claim;
use crate::trial::driver::Batches;
use crate::trial::settings::{self, Settings};

pub const USUAL_LIMITS: Limits = Limits { time: 1_000_000_000, lines: 1_000_000 };
const MOST_POINTS: usize = 10_000;
/// About the u that one core does in a second.
const SPEED: f64 = 1e9;
/// Work in u that gets a warning, and that is refused.
const LONG: f64 = 6e10;
const TOO_LONG: f64 = 1e13;

pub struct Request {
    pub settings: Settings,
    /// Those of `--for`, with their values.
    pub symbols: Vec<(String, Vec<i64>)>,
    pub claims: Vec<Claim>,
    /// Places, each with what to call its count.
    pub names: Vec<(String, String)>,
}

/// Why a program cannot be set up.
pub enum Unfit {
    Usage(String),
    Claims(Refusal),
}

/// `N=1..9` or `N=10,100,1000`.
pub fn values(text: &str) -> Result<(String, Vec<i64>), String> {
    let ((symbol, list), mut values) = (settings::pair(text)?, Vec::new());
    if !lexer::is_symbol(&symbol) {
        return Err(format!("`{symbol}` is not a symbol"));
    }
    for item in list.split(',') {
        let (first, last) = item.split_once("..").unwrap_or((item, item));
        let [first, last] = [first, last.trim_start_matches('=')].map(|end| given::definition(end.trim()));
        let range = first?.value()..=last?.value();
        if range.is_empty() {
            return Err(format!("the range {item} runs backward"));
        }
        values.extend(range.take((MOST_POINTS + 1).saturating_sub(values.len())));
    }
    values.sort_unstable();
    values.dedup();
    Ok((symbol, values))
}

impl Request {
    pub fn check_repeats(&self) -> Result<(), String> {
        for (i, (symbol, _)) in self.symbols.iter().enumerate() {
            if self.symbols[..i].iter().any(|(other, _)| other.eq_ignore_ascii_case(symbol)) {
                return Err(format!("--for has {symbol} twice; list all its values in one"));
            }
        }
        Ok(())
    }

    /// There is at least one.
    pub fn points(&self) -> Result<Vec<Point>, String> {
        let mut points: Vec<Point> = vec![Vec::new()];
        for (symbol, values) in &self.symbols {
            if points.len() * values.len() > MOST_POINTS {
                return Err(format!(
                    "this is too large to finish: --for asks for more than {MOST_POINTS} rows; \
                     list some values, as in {symbol}=10,100,1000"
                ));
            }
            let longer = |point: &Point, value: i64| [&point[..], &[(symbol.clone(), value)]].concat();
            points = points
                .iter()
                .flat_map(|point| values.iter().map(move |&value| longer(point, value)))
                .collect();
        }
        Ok(points)
    }

    pub fn options(&self, point: &Point) -> AsmOptions {
        let mut options = AsmOptions { goal: Goal::Measure, ..self.settings.asm_options() };
        options.defines.extend(point.iter().map(|(symbol, value)| (symbol.clone(), (*value).into())));
        options.mentioned.extend(point.iter().map(|(symbol, _)| symbols::key(symbol)));
        let formulas = self.claims.iter().flat_map(Claim::formulas);
        options.mentioned.extend(formulas.flat_map(|formula| given::mentions(formula.text())));
        options
    }

    /// A program's own claims about its statistics, and then the user's.
    pub fn claims_of(&self, program: &Program) -> Result<Vec<Claim>, Refusal> {
        Ok([&claims::statistics(program)?[..], &self.claims].concat())
    }

    /// `machine` is from `Settings::load_without_input`, with its units filled.
    pub fn setup(&self, program: Program, mut machine: Machine) -> Result<Setup, Unfit> {
        let inputs = self.settings.inputs(&program, &mut machine).map_err(Unfit::Usage)?;
        let claims = Claims::read(&program, Reading::default()).map_err(Unfit::Claims)?;
        let named = settings::names(&self.names, &program, &machine).map_err(Unfit::Usage)?;
        Ok(Setup::new(program, machine, inputs, claims, named))
    }

    /// Refuses a `--for` that would change nothing.
    pub fn check_symbols<'a>(
        &self,
        programs: impl Iterator<Item = &'a Program> + Clone,
    ) -> Result<(), String> {
        let in_sets = self.settings.set.iter().flat_map(|(_, value)| given::mentions(value));
        let mentioned: Vec<String> =
            self.settings.given.iter().flat_map(Given::mentions).chain(in_sets).collect();
        for (symbol, _) in &self.symbols {
            if !mentioned.contains(&symbols::key(symbol))
                && !programs.clone().any(|program| program.has_symbol(symbol))
            {
                return Err(format!("--for {symbol}: neither the program nor --given has that symbol"));
            }
        }
        Ok(())
    }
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
