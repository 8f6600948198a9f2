//! Sample values for the numbers that a fragment leaves open.
//!
//! A proof needs no values, but the words of a program make sense only with some. So a fragment is assembled
//! with samples, and whatever depends on a sample is treated as unknown.

use std::cell::LazyCell;

use super::symbols::SymbolId;
use super::{AsmOptions, AssemblyGoal, Program, assemble_anyway, uses};
use crate::isa::Word;

/// Large enough for `N-1` and `M-2` to be positive, and small enough to try every input.
pub const SIZE: i64 = 8;

/// The value of `8` or `0:5`.
fn value(sample: &str) -> Word {
    let number = |text: &str| text.parse::<i64>().unwrap_or_default();
    sample.split_once(':').map_or(number(sample), |(left, right)| 8 * number(left) + number(right)).into()
}

/// The missing numbers. One that is a field, a unit or an index has the only kind of value that suits it.
pub fn of_missing(program: &Program) -> Vec<(SymbolId, Option<&'static str>)> {
    let symbols = &program.symbols.all;
    let uses = LazyCell::new(|| uses::undefined_symbol_uses(&program.lines, &program.symbols));
    let missing = (0..symbols.len()).filter(|&id| symbols[id].is_missing());
    missing.map(|id| (id, uses.get(&id).and_then(|uses| uses::sample_value(uses)))).collect()
}

/// The program with a sample for each missing number; `None` if none is missing, or the samples do not suit it.
pub fn complete(program: &Program) -> Option<Program> {
    let missing = of_missing(program);
    if missing.is_empty() {
        return None;
    }
    let mut options = AsmOptions { goal: AssemblyGoal::Read, ..program.options.clone() };
    for &(id, sample) in &missing {
        options.defines.push((program.symbols.all[id].name.clone(), sample.map_or(SIZE.into(), value)));
    }
    let mut completed = assemble_anyway(&program.source, &options);
    if completed.has_errors() {
        return None;
    }
    completed.sampled = completed.with_dependents(missing.into_iter().map(|(id, _)| id));
    // The user has given no such values, so nothing may be said of them.
    (completed.options, completed.diagnostics) = (program.options.clone(), program.diagnostics.clone());
    Some(completed)
}
