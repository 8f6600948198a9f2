//! The values of the symbols: the points that `--for` asks for, and what `--define` gives at each.

use crate::asm::{self, AsmOptions, AssemblyGoal, symbols};
use crate::formula::Formula;
use crate::formula::scope::Scope;
use crate::isa::Word;
use crate::spec::flags::{Define, Flag, FlagNumber, For};
use crate::spec::{claims, given};

pub const MAX_POINTS: usize = 10_000;

/// A value for each symbol of `--for`.
pub type Point = Vec<(String, i64)>;

/// Formats a point as `N = 4, M = 2`.
pub fn show(point: &Point) -> String {
    point.iter().map(|(symbol, value)| format!("{symbol} = {value}")).collect::<Vec<_>>().join(", ")
}

/// Formats a point as ` at N = 4, M = 2`. The result is empty if the point has no symbol.
pub fn show_at(point: &Point) -> String {
    if point.is_empty() { String::new() } else { format!(" at {}", show(point)) }
}

/// The indices, within a point, of the symbols that have more than one value.
pub fn varying<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Vec<usize> {
    let first = points.clone().next().cloned().unwrap_or_default();
    (0..first.len()).filter(|&i| points.clone().any(|point| point[i] != first[i])).collect()
}

/// Why the values of the symbols could not be computed.
pub enum PointsError {
    /// The flags are wrong.
    Usage(String),
    TooMany(String),
}

impl PointsError {
    pub fn message(self) -> String {
        let (PointsError::Usage(message) | PointsError::TooMany(message)) = self;
        message
    }
}

type Values = Vec<(String, Word)>;

/// The flags that give symbols their values, for one source.
pub struct Definitions<'a> {
    /// The `--define` and `--for` flags. Each comes after the flags that define the symbols that it uses.
    ordered: Vec<&'a Flag>,
    /// The symbols of `--for`, as they were written.
    varied: Vec<&'a str>,
    source: &'a str,
    options: &'a AsmOptions,
}

impl<'a> Definitions<'a> {
    /// A formula may use the source's own EQUs. To find their values, the source is assembled with `options`.
    pub fn new(
        flags: &[&'a Flag],
        source: &'a str,
        options: &'a AsmOptions,
    ) -> Result<Definitions<'a>, PointsError> {
        let mut varied: Vec<&str> = Vec::new();
        for flag in flags {
            let Flag::For(For { symbol, .. }) = flag else { continue };
            if varied.iter().any(|other| other.eq_ignore_ascii_case(symbol)) {
                return Err(PointsError::Usage(format!(
                    "--for {symbol} is given twice; list all the values of {symbol} in one --for"
                )));
            }
            varied.push(symbol);
        }
        // A `--for` overrides any `--define` of its symbol.
        let is_varied =
            |define: &Define| varied.iter().any(|symbol| symbol.eq_ignore_ascii_case(&define.symbol));
        let applies = |flag: &&Flag| {
            matches!(flag, Flag::For(_)) || matches!(flag, Flag::Define(define) if !is_varied(define))
        };
        let key = |flag: &Flag| symbols::key(flag.symbol().unwrap_or_default());
        let mut waiting: Vec<(&Flag, Vec<String>)> =
            flags.iter().copied().filter(applies).map(|flag| (flag, flag.mentions())).collect();
        let mut ordered = Vec::new();
        while !waiting.is_empty() {
            // A flag may use its own symbol: `N=2N` is twice the N of the source, or of an earlier flag.
            let is_ready = |(flag, uses): &(&Flag, Vec<String>)| {
                uses.is_empty()
                    || waiting.iter().all(|(other, _)| key(other) == key(flag) || !uses.contains(&key(other)))
            };
            let cycle_error =
                || PointsError::Usage(format!("{} is defined in terms of itself", key(waiting[0].0)));
            let next = waiting.iter().position(is_ready).ok_or_else(cycle_error)?;
            ordered.push(waiting.remove(next).0);
        }
        Ok(Definitions { ordered, varied, source, options })
    }

    fn number(&self, number: &FlagNumber, symbol: &str, known: &Values) -> Result<Word, PointsError> {
        match number {
            FlagNumber::Word(word) => Ok(*word),
            FlagNumber::Formula(formula) => match self.evaluate(formula, known) {
                Ok(value) => Ok(value.into()),
                Err(why) => {
                    Err(PointsError::Usage(format!("cannot set {symbol} to `{}`: {why}", formula.text())))
                }
            },
        }
    }

    fn evaluate(&self, formula: &Formula, known: &Values) -> Result<i64, String> {
        let mut scope = Scope::default();
        known.iter().for_each(|(symbol, value)| scope.bind(&symbols::key(symbol), value.value().into()));
        formula.integer(&scope).or_else(|_| {
            let mut options =
                AsmOptions { defines: known.clone(), goal: AssemblyGoal::Read, ..self.options.clone() };
            options.mentioned.extend(known.iter().map(|(symbol, _)| symbols::key(symbol)));
            let program = asm::assemble_anyway(self.source, &options);
            let is_missing = |name: &String| {
                program.symbols.named(name).is_some_and(|id| program.symbols.all[id].is_missing())
            };
            match given::mentions(formula.text()).find(is_missing) {
                Some(name) => {
                    Err(format!("`{name}` has no value; define it, for example with --define {name}=8"))
                }
                None => formula.integer(&claims::number_scope(&program)),
            }
        })
    }

    /// The first and the last value of each range that is not empty.
    fn ranges(&self, flag: &For, known: &Values) -> Result<Vec<[i64; 2]>, PointsError> {
        let mut ranges = Vec::new();
        for [first, last] in &flag.ranges {
            ranges.push([
                self.number(first, &flag.symbol, known)?.value(),
                self.number(last, &flag.symbol, known)?.value(),
            ]);
        }
        ranges.retain(|[first, last]| first <= last);
        Ok(ranges)
    }

    /// Every combination of values. With `only_last`, a `--for` gives just its last value.
    fn combinations(&self, only_last: bool) -> Result<Vec<Values>, PointsError> {
        let mut all: Vec<Values> = vec![Vec::new()];
        for flag in &self.ordered {
            let mut extended = Vec::new();
            for known in &all {
                let (symbol, values) = match flag {
                    Flag::Define(Define { symbol, value }) => {
                        (symbol, vec![self.number(value, symbol, known)?])
                    }
                    Flag::For(flag) => {
                        (&flag.symbol, values_in_ranges(&self.ranges(flag, known)?, only_last))
                    }
                    _ => continue,
                };
                if extended.len() + values.len() > MAX_POINTS {
                    return Err(PointsError::TooMany(format!(
                        "this is too large to finish: --for asks for more than {MAX_POINTS} rows; \
                         list only some values, as in {symbol}=10,100,1000"
                    )));
                }
                extended.extend(
                    values.into_iter().map(|value| [&known[..], &[(symbol.clone(), value)]].concat()),
                );
            }
            if extended.is_empty() {
                return Err(PointsError::Usage(format!(
                    "--for {}: its range is empty",
                    flag.symbol().unwrap_or_default()
                )));
            }
            all = extended;
        }
        Ok(all)
    }

    fn point(&self, values: &Values) -> Point {
        let value = |&symbol: &&str| {
            values
                .iter()
                .rfind(|(other, _)| other == symbol)
                .map(|(symbol, value)| (symbol.clone(), value.value()))
        };
        self.varied.iter().filter_map(value).collect()
    }

    /// Returns all the points. There is at least one.
    pub fn points(&self) -> Result<Vec<Point>, PointsError> {
        Ok(self.combinations(false)?.iter().map(|values| self.point(values)).collect())
    }

    /// Returns the last point, even if there are too many points to list.
    pub fn last_point(&self) -> Result<Point, PointsError> {
        let all = self.combinations(true).or_else(|_| self.combinations(false))?;
        Ok(all.last().map(|values| self.point(values)).unwrap_or_default())
    }

    /// The value of every symbol at a point.
    pub fn values_at(&self, point: &Point) -> Result<Values, PointsError> {
        let mut known = Values::new();
        for flag in &self.ordered {
            let value = match flag {
                Flag::Define(Define { symbol, value }) => {
                    Some((symbol.clone(), self.number(value, symbol, &known)?))
                }
                _ => point
                    .iter()
                    .find(|(symbol, _)| Some(symbol.as_str()) == flag.symbol())
                    .map(|(symbol, value)| (symbol.clone(), (*value).into())),
            };
            known.extend(value);
        }
        Ok(known)
    }
}

/// Returns the values in some ranges, in increasing order. If there are more than `MAX_POINTS`, it lists just
/// enough of them to exceed that limit.
fn values_in_ranges(ranges: &[[i64; 2]], only_last: bool) -> Vec<Word> {
    let mut values: Vec<i64> = if only_last {
        ranges.iter().map(|&[_, last]| last).max().into_iter().collect()
    } else {
        ranges.iter().flat_map(|&[first, last]| first..=last).take(MAX_POINTS + 1).collect()
    };
    if values.len() <= MAX_POINTS {
        values.sort_unstable();
        values.dedup();
    }
    values.into_iter().map(Word::from).collect()
}
