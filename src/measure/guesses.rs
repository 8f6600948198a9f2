//! Closed forms for the least, average and greatest value of each quantity.

use super::{Point, Row, grouped, varying};
use crate::check::statistics;
use crate::formula::guess::{Guess, Guesser};
use crate::spec::statistic::{Relation, Statistic};

/// So many equal values are taken to show that a quantity does not vary.
const STEADY: u64 = 100;

/// Those for one quantity, in the rows that have one `by`.
pub struct Guesses {
    pub quantity: String,
    pub by: Point,
    pub forms: Vec<(Statistic, Guess)>,
}

pub fn guesses<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<Guesses> {
    grouped(rows).iter().flat_map(|rows| of_group(rows)).collect()
}

/// They come from the rows that have all their inputs. A row with a sample can only rule a guess out.
fn of_group(rows: &[&Row]) -> Vec<Guesses> {
    let exact: Vec<&Row> = rows.iter().copied().filter(|row| row.is_exhaustive()).collect();
    let [symbol] = varying(rows.iter().map(|row| &row.point))[..] else { return Vec::new() };
    let guesser = Guesser::new(&rows[0].point[symbol].0, exact.iter().map(|row| row.point[symbol].1));
    let guess = |name: &String, statistic: Statistic| {
        let value = |row: &&Row| {
            statistics::measure(statistic, &row.quantities.get(name)?.into()).ok()?.value.as_exact().cloned()
        };
        let guess = guesser.guess(&exact.iter().map(value).collect::<Option<Vec<_>>>()?)?;
        let contradicts = |row: &Row| {
            let sample = row.quantities.get(name);
            sample.zip(guess.value_at(row.point[symbol].1)).is_some_and(|(sample, value)| {
                // A sample cannot refute a min that is too small. But if every run of it gives the same
                // other value, to print that min under the row would mislead.
                let is_steady = sample.min.value == sample.max.value && row.selection.runs() >= STEADY;
                statistics::is_contradicted(statistic, &Relation::Equal, &value, &sample.into(), is_steady)
                    == Ok(true)
            })
        };
        let mut sampled = rows.iter().copied().filter(|row| !row.is_exhaustive());
        (!sampled.any(contradicts)).then_some((statistic, guess))
    };
    let by = &rows[0].by;
    let names = rows[0].quantities.keys().filter(|name| by.iter().all(|(fixed, _)| fixed != *name));
    let all = names.map(|name| {
        let statistics = [Statistic::Min, Statistic::Ave, Statistic::Max].into_iter();
        let forms = statistics.filter_map(|statistic| guess(name, statistic)).collect();
        Guesses { quantity: name.clone(), by: by.clone(), forms }
    });
    all.filter(|guesses| !guesses.forms.is_empty()).collect()
}
