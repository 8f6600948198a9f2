//! Closed forms for the least, average and greatest value of each quantity, and for its variance.

use super::{MeasuredRow, Point, grouped, varying};
use crate::check::statistics;
use crate::formula::guess::{Guess, Guesser};
use crate::spec::statistic::{Relation, Statistic};

/// A sample of at least this many equal values is treated as showing that a quantity is constant.
const RUNS_TO_SHOW_CONSTANT: u64 = 100;

/// The guesses for one quantity, in the rows that have the same `by`.
pub struct Guesses {
    pub quantity: String,
    pub by: Point,
    pub forms: Vec<(Statistic, Guess)>,
}

pub fn guesses<'a>(rows: impl IntoIterator<Item = &'a MeasuredRow>) -> Vec<Guesses> {
    grouped(rows).iter().flat_map(|rows| guesses_for_group(rows)).collect()
}

/// Whether a sampled row, which has N = `n`, rules out a guess.
fn rules_out(row: &MeasuredRow, n: i64, name: &str, statistic: Statistic, guess: &Guess) -> bool {
    let Some(sample) = row.quantities.get(name) else { return false };
    if guess.least.is_some_and(|least| n < least) {
        return false;
    }
    let Some(value) = guess.value_at(n) else { return true };
    // A sample cannot refute a min that is too small. But if every run of the sample has the same value, a
    // different min under that row would mislead. So such a sample is treated as exact.
    let is_constant = sample.min.value == sample.max.value && row.selection.runs() >= RUNS_TO_SHOW_CONSTANT;
    statistics::is_contradicted(statistic, &Relation::Equal, &value, &sample.into(), is_constant) == Ok(true)
}

/// Makes guesses from the rows that tried all their inputs. A sampled row can only rule a guess out.
fn guesses_for_group(rows: &[&MeasuredRow]) -> Vec<Guesses> {
    let (exact, sampled): (Vec<&MeasuredRow>, Vec<&MeasuredRow>) =
        rows.iter().partition(|row| row.is_exhaustive());
    let [symbol] = varying(rows.iter().map(|row| &row.point))[..] else { return Vec::new() };
    let size = |row: &&MeasuredRow| row.point[symbol].1;
    let guesser = Guesser::new(&rows[0].point[symbol].0, exact.iter().map(size).collect());
    let guess = |name: &String, statistic: Statistic| {
        let value = |row: &&MeasuredRow| {
            statistics::measure(statistic, &row.quantities.get(name)?.into()).ok()?.value.as_exact().cloned()
        };
        let guess = guesser.guess(&exact.iter().map(value).collect::<Option<Vec<_>>>()?)?;
        let is_ruled_out = sampled.iter().any(|row| rules_out(row, size(row), name, statistic, &guess));
        (!is_ruled_out).then_some((statistic, guess))
    };
    let by = &rows[0].by;
    let names = rows[0].quantities.keys().filter(|name| by.iter().all(|(fixed, _)| fixed != *name));
    let all = names.map(|name| {
        let mut statistics = vec![Statistic::Min, Statistic::Ave, Statistic::Max];
        let mut tallies = exact.iter().filter_map(|row| row.quantities.get(name));
        if tallies.any(|tally| tally.min.value < tally.max.value) {
            statistics.push(Statistic::Var);
        }
        let forms = statistics.into_iter().filter_map(|statistic| guess(name, statistic)).collect();
        Guesses { quantity: name.clone(), by: by.clone(), forms }
    });
    all.filter(|guesses| !guesses.forms.is_empty()).collect()
}
