//! The condition of a breakpoint or a watch: comparisons, joined by `and` and `or`.

use std::cmp::Ordering;

use super::quantity::Quantity;
use crate::asm::{Program, alf};
use crate::machine::Machine;

#[derive(Clone)]
struct ValueComparison {
    left: Quantity,
    holds: fn(Ordering) -> bool,
    right: Quantity,
}

#[derive(Clone)]
pub struct StopCondition {
    pub written: String,
    /// The condition is met if all the comparisons in any one list hold: `and` binds more tightly than `or`.
    alternatives: Vec<Vec<ValueComparison>>,
}

fn is_relation(character: char) -> bool {
    "<>=!".contains(character)
}

/// Splits off the first comparison. If more comparisons follow, also returns whether `or` joins them, and
/// their text. `and` and `or` count only after a complete comparison and outside quotes, so a symbol may be
/// named OR.
fn split_first(text: &str) -> (&str, Option<(bool, &str)>) {
    let mut end = 0;
    for word in text.split_inclusive(char::is_whitespace) {
        let before = text[..end].trim_end();
        end += word.len();
        let is_complete = before.contains(is_relation) && !before.ends_with(is_relation);
        if is_complete && before.matches(alf::is_quote).count().is_multiple_of(2) {
            match word.trim_end().to_ascii_lowercase().as_str() {
                "and" | "&&" => return (before, Some((false, &text[end..]))),
                "or" | "||" => return (before, Some((true, &text[end..]))),
                _ => {}
            }
        }
    }
    (text, None)
}

impl ValueComparison {
    fn parse(text: &str, program: &Program, machine: &Machine) -> Result<ValueComparison, String> {
        let malformed = || {
            "a condition compares two values with ==, !=, <, <=, > or >=, for example `rI1 == 5`; \
             join several comparisons with `and` or `or`"
                .to_owned()
        };
        let (left, rest) = text.split_at(text.find(is_relation).ok_or_else(malformed)?);
        let (relation, right) = rest.split_at(rest.find(|c| !is_relation(c)).ok_or_else(malformed)?);
        if left.trim_start().starts_with('(') {
            return Err("a condition cannot have parentheses; `and` is applied before `or`".into());
        }
        let holds = match relation {
            "==" | "=" => Ordering::is_eq,
            "!=" | "<>" => Ordering::is_ne,
            "<" => Ordering::is_lt,
            "<=" => Ordering::is_le,
            ">" => Ordering::is_gt,
            ">=" => Ordering::is_ge,
            _ => return Err(malformed()),
        };
        Ok(ValueComparison {
            left: Quantity::place(left.trim(), program, machine)?,
            holds,
            right: Quantity::value(right.trim(), program, machine)?,
        })
    }

    fn is_met(&self, machine: &Machine) -> bool {
        (self.holds)(self.left.get(machine).value().cmp(&self.right.get(machine).value()))
    }
}

impl StopCondition {
    pub fn parse(text: &str, program: &Program, machine: &Machine) -> Result<StopCondition, String> {
        let (mut alternatives, mut all, mut next) = (Vec::new(), Vec::new(), Some((false, text)));
        while let Some((is_alternative, rest)) = next {
            let first;
            (first, next) = split_first(rest);
            if is_alternative {
                alternatives.push(std::mem::take(&mut all));
            }
            all.push(ValueComparison::parse(first, program, machine)?);
        }
        alternatives.push(all);
        Ok(StopCondition { written: text.to_owned(), alternatives })
    }

    pub fn is_met(&self, machine: &Machine) -> bool {
        self.alternatives.iter().any(|all| all.iter().all(|comparison| comparison.is_met(machine)))
    }
}
