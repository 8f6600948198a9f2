//! Sample values for the numbers that a fragment does not define.
//!
//! A proof does not depend on these values, but the program cannot be assembled without them. So a fragment
//! is assembled with sample values, and everything that depends on a sample is treated as unknown.

use std::cell::LazyCell;

use super::symbols::SymbolId;
use super::{AsmOptions, AssemblyGoal, Program, assemble_anyway, uses};
use crate::isa::Word;

/// The default sample value. It is large enough for `N-1` and `M-2` to be positive, and small enough to try
/// every input.
pub const SIZE: i64 = 8;

/// Returns the value of a sample such as `8` or `0:5`.
fn value(sample: &str) -> Word {
    let number = |text: &str| text.parse::<i64>().unwrap_or_default();
    sample.split_once(':').map_or(number(sample), |(left, right)| 8 * number(left) + number(right)).into()
}

/// Returns the numbers that have no value. A number that is used as a field, a unit or an index comes with a
/// sample that is valid for that use.
pub fn missing_numbers(program: &Program) -> Vec<(SymbolId, Option<&'static str>)> {
    let symbols = &program.symbols.all;
    let uses = LazyCell::new(|| uses::undefined_symbol_uses(&program.lines, &program.symbols));
    let missing = (0..symbols.len()).filter(|&id| symbols[id].is_missing());
    missing.map(|id| (id, uses.get(&id).and_then(|uses| uses::sample_value(uses)))).collect()
}

/// Assembles the program again with a sample value for each missing number. Returns `None` if no number is
/// missing, or if the samples cause errors.
pub fn complete(program: &Program) -> Option<Program> {
    let missing = missing_numbers(program);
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
    // The user did not give these values, so keep the original options and report nothing about the samples.
    (completed.options, completed.diagnostics) = (program.options.clone(), program.diagnostics.clone());
    Some(completed)
}
