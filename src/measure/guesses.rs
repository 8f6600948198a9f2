//! Closed forms for the least, average and greatest value of each quantity.

use indexmap::IndexMap;

use super::{Row, varying};
use crate::check::statistics;
use crate::formula::guess::{Guess, Guesser};
use crate::spec::statistic::Statistic;

pub fn guesses(rows: &[Row]) -> IndexMap<String, Vec<(Statistic, Guess)>> {
    let exact: Vec<&Row> = rows.iter().filter(|row| row.is_exhaustive()).collect();
    let [symbol] = varying(rows.iter().map(|row| &row.point))[..] else { return IndexMap::new() };
    let guesser = Guesser::new(&rows[0].point[symbol].0, exact.iter().map(|row| row.point[symbol].1));
    let guess = |name: &String, statistic: Statistic| {
        let value = |row: &&Row| {
            statistics::measure(statistic, &row.quantities.get(name)?.into()).ok()?.value.as_exact().cloned()
        };
        Some((statistic, guesser.guess(&exact.iter().map(value).collect::<Option<Vec<_>>>()?)?))
    };
    let all = rows[0].quantities.keys().map(|name| {
        let statistics = [Statistic::Min, Statistic::Ave, Statistic::Max].into_iter();
        (name.clone(), statistics.filter_map(|statistic| guess(name, statistic)).collect::<Vec<_>>())
    });
    all.filter(|(_, guesses)| !guesses.is_empty()).collect()
}
