//! Making files comparable: which flags apply to each, the points that they share, and their inputs.

use indexmap::IndexSet;

use super::Point;
use crate::asm::lexer::{self, Token};
use crate::asm::{self, AsmOptions, AssemblyGoal, Program, symbols};
use crate::formula::scope::Scope;
use crate::isa::Word;
use crate::run::place;
use crate::spec::flags::{Define, Flag, FlagNumber};
use crate::spec::given::{self, Generator, Given};
use crate::spec::{cases, claims};
use crate::trial::points::MAX_POINTS;
use crate::trial::request::RunRequest;

/// The symbols that a file uses, in its text or through the flags that apply to it.
pub struct Usage {
    program: Program,
    defined: Vec<String>,
    mentioned: IndexSet<String>,
}

impl Usage {
    pub fn of(request: &RunRequest, source: &str) -> Usage {
        let options = AsmOptions { goal: AssemblyGoal::Read, ..request.settings_without_symbols().asm };
        let mut usage = Usage {
            program: asm::assemble_anyway(source, &options),
            defined: request.flags().filter_map(Flag::symbol).map(symbols::key).collect(),
            mentioned: IndexSet::new(),
        };
        let in_braces = claims::statistics(&usage.program).unwrap_or_default();
        let formulas = in_braces.iter().flat_map(|claim| claim.formulas());
        usage.mentioned.extend(formulas.flat_map(|formula| given::mentions(formula.text())));
        usage.mentioned.extend(usage.defined.iter().filter(|name| request.is_named_in_file(name)).cloned());
        // One flag that applies can make another apply. For example, if `--define Q=M+1` applies, then so
        // does `--define M=3`.
        loop {
            let applying = request.flags().filter(|flag| usage.missing_symbol(flag).is_none());
            let mentions: Vec<String> = applying.flat_map(Flag::mentions).collect();
            let known = usage.mentioned.len();
            usage.mentioned.extend(mentions);
            if usage.mentioned.len() == known {
                return usage;
            }
        }
    }

    pub fn has(&self, symbol: &str) -> bool {
        self.program.has_symbol(symbol) || self.mentioned.contains(&symbols::key(symbol))
    }

    /// Whether a symbol's value reaches the program itself, and not only its generators.
    pub fn is_visible_to_program(&self, symbol: &str, request: &RunRequest) -> bool {
        let passes_value = |flag: &&Flag| match flag {
            Flag::Given(given) => !given.is_generated(),
            _ => flag.symbol().is_some(),
        };
        self.program.has_symbol(symbol)
            || request
                .flags()
                .filter(passes_value)
                .any(|flag| flag.mentions().contains(&symbols::key(symbol)))
    }

    /// Returns the symbol that a flag is about, if the file does not use that symbol.
    pub fn missing_symbol(&self, flag: &Flag) -> Option<String> {
        match flag {
            Flag::Given(given) => self.missing_symbol_in_place(&given.place),
            Flag::Expect(items) => {
                let places = items.iter().filter(|item| !cases::is_reserved_key(&item.key));
                let mut missing: Vec<String> =
                    places.map(|item| self.missing_symbol_in_place(&item.key)).collect::<Option<_>>()?;
                // If any item applies, the whole flag applies, so that the other items are not dropped
                // unchecked.
                if missing.len() == items.len() { missing.pop() } else { None }
            }
            _ => flag.symbol().filter(|symbol| !self.has(symbol)).map(String::from),
        }
    }

    fn missing_symbol_in_place(&self, place: &str) -> Option<String> {
        if place::register(place.split('(').next()?, &self.program).is_some() {
            return None;
        }
        let first = place.split("..").next()?;
        let tokens = lexer::tokens(first, 0..first.len()).flatten().filter(|token| token.1 == Token::Symbol);
        tokens
            .map(|(start, _, end)| first[start..end].to_owned())
            .find(|name| !self.program.has_symbol(name) && !self.defined.contains(&symbols::key(name)))
    }
}

/// The points at which one file, or several, are measured.
pub struct SharedPoints(pub Vec<Point>);

impl SharedPoints {
    pub fn symbols(&self) -> impl Iterator<Item = &str> {
        self.0[0].iter().map(|(symbol, _)| symbol.as_str())
    }

    pub fn has(&self, symbol: &str) -> bool {
        self.symbols().any(|own| own.eq_ignore_ascii_case(symbol))
    }

    /// Combines each point of `self` with each point of `other` that has the same values for the shared
    /// symbols. Returns `None` if the two give those symbols different values, or if there would be too many
    /// points.
    pub fn joined(&self, other: &SharedPoints) -> Option<SharedPoints> {
        let shared: Vec<&str> = self.symbols().filter(|symbol| other.has(symbol)).collect();
        let values = |point: &Point| -> Vec<i64> {
            let value = |symbol: &&str| point.iter().find(|(own, _)| own.eq_ignore_ascii_case(symbol));
            shared.iter().filter_map(value).map(|&(_, value)| value).collect()
        };
        let ours: IndexSet<Vec<i64>> = self.0.iter().map(values).collect();
        let theirs: Vec<Vec<i64>> = other.0.iter().map(values).collect();
        if ours != theirs.iter().cloned().collect::<IndexSet<_>>() {
            return None;
        }
        let mut joined = Vec::new();
        for point in &self.0 {
            let wanted = values(point);
            for (their_point, _) in other.0.iter().zip(&theirs).filter(|&(_, values)| *values == wanted) {
                let added = their_point.iter().filter(|(symbol, _)| !self.has(symbol));
                joined.push(point.iter().chain(added).cloned().collect());
            }
            if joined.len() > MAX_POINTS {
                return None;
            }
        }
        Some(SharedPoints(joined))
    }
}

/// The generators of one file at one point, with their arguments evaluated.
pub struct Generators(Vec<Generated>);

struct Generated {
    generator: Generator<i64>,
    is_random: bool,
    /// The place that it fills, if it comes from the command line.
    place_on_command_line: Option<String>,
}

impl Generators {
    /// Returns `None` if an argument has no value. The measurement itself reports that error.
    pub fn of(request: &RunRequest, numbers: &Scope) -> Option<Generators> {
        let settings = request.settings_without_symbols();
        let is_on_command_line = |given: &Given| {
            request
                .user_flags
                .iter()
                .any(|flag| matches!(flag, Flag::Given(own) if own.has_same_place_as(given)))
        };
        // Each search program has its own kind of empty structure, which is not part of its input.
        let givens = settings.given.iter().filter(|given| settings.insert.is_none() || given.is_random());
        let mut all = Vec::new();
        for given in givens.chain(&settings.insert) {
            let Some(generator) = &given.generator else { continue };
            all.push(Generated {
                generator: generator.evaluate(numbers).ok()?,
                is_random: given.is_random(),
                place_on_command_line: is_on_command_line(given).then(|| given.place.clone()),
            });
        }
        Some(Generators(all))
    }

    /// Whether both give the same inputs. If there are random values, a fixed generator from the command line
    /// is ignored where it fills a place that only one of the files has, such as its table of counts.
    pub fn give_same_inputs_as(&self, other: &Generators) -> bool {
        let has_random_values = self.0.iter().any(|generated| generated.is_random);
        let inputs = |ours: &Generators, theirs: &Generators| -> Vec<Generator<i64>> {
            let is_only_in_this_file = |generated: &Generated| {
                let place = &generated.place_on_command_line;
                !generated.is_random
                    && place.is_some()
                    && theirs.0.iter().all(|other| other.place_on_command_line != *place)
            };
            let kept =
                ours.0.iter().filter(|generated| !(has_random_values && is_only_in_this_file(generated)));
            kept.map(|generated| generated.generator.clone()).collect()
        };
        let all = |generators: &Generators| inputs(generators, generators);
        all(self) == all(other) || inputs(self, other) == inputs(other, self)
    }
}

/// Describes a difference between the fixed values or the defined symbols of two files, if there is one. Such
/// a value may be part of the input, or only something that one program needs in order to run.
pub fn fixed_difference(ours: &RunRequest, theirs: &RunRequest) -> Option<String> {
    let fixed = |request: &RunRequest| -> Vec<Given> {
        let settings = request.settings_without_symbols();
        // Each search program has its own kind of empty structure, so fixed values are expected to differ.
        if settings.insert.is_some() {
            return Vec::new();
        }
        settings.set.into_iter().chain(settings.given).filter(|given| !given.is_generated()).collect()
    };
    let [our_values, their_values] = [ours, theirs].map(fixed);
    let values = |all: &[Given]| -> Vec<String> {
        let mut values: Vec<String> = all.iter().map(|given| given.values.replace(' ', "")).collect();
        values.sort();
        values
    };
    if values(&our_values) != values(&their_values) {
        let text = |all: &[Given]| match all {
            [] => "no fixed value".to_owned(),
            _ => all
                .iter()
                .map(|given| format!("{}={}", given.place, given.values))
                .collect::<Vec<_>>()
                .join(" "),
        };
        return Some(format!(
            "the first is given {}, but the second is given {}",
            text(&our_values),
            text(&their_values)
        ));
    }
    let defined = |request: &RunRequest| -> Vec<(String, Word)> {
        let word = |flag: &Flag| match flag {
            Flag::Define(Define { symbol, value: FlagNumber::Word(word) }) => {
                Some((symbols::key(symbol), *word))
            }
            _ => None,
        };
        request.flags().filter_map(word).collect()
    };
    let (ours, theirs) = (defined(ours), defined(theirs));
    let differs = |(symbol, _): &&(String, Word)| {
        let last = |all: &[(String, Word)]| all.iter().rfind(|(own, _)| own == symbol).map(|&(_, word)| word);
        last(&theirs).is_some() && last(&ours) != last(&theirs)
    };
    ours.iter().find(differs).map(|(symbol, _)| format!("they define {symbol} differently"))
}
