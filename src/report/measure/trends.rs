//! What a program's rows show together, in words.

use super::tables::condition;
use crate::measure::best::Best;
use crate::measure::{Point, Series, show};

/// More ties than this are counted.
const MOST_TIES: usize = 12;

/// ` at N = 8 if S = 1`, or a part of that, or nothing.
fn place(point: &Point, by: &Point) -> String {
    let at = if point.is_empty() { String::new() } else { format!(" at {}", show(point)) };
    at + &condition(by)
}

fn best_line(best: &Best) -> String {
    let Best { symbol, value, ties, tried: [least, greatest], .. } = best;
    let mut line = format!("best{}: {symbol} = {value}", place(&best.point, &best.by));
    let mut shown: Vec<String> = ties.iter().take(MOST_TIES).map(i64::to_string).collect();
    shown.extend((ties.len() > MOST_TIES).then(|| format!("and {} more", ties.len() - MOST_TIES)));
    if !ties.is_empty() {
        let tie = if best.is_exact { "it ties with" } else { "the sample cannot tell it from" };
        line += &format!("; {tie} {symbol} = {}", shown.join(", "));
    } else if value == least {
        line += "; no smaller value was tried";
    } else if value == greatest {
        line += "; no larger value was tried";
    }
    line
}

/// The fastest values of the parameters. Of several parameters, only their fastest combination is shown, unless
/// `shows_all`.
pub fn best_lines(series: &Series, shows_all: bool) -> Vec<String> {
    series.best.iter().filter(|best| shows_all || best.is_overall).map(best_line).collect()
}
