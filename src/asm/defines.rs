//! Applies `--define`: the values that the user gives to symbols from outside the program.

use super::AsmOptions;
use super::symbols::{SymbolRole, SymbolTable, key};
use super::syntax::{Line, Statement};
use crate::diagnostic::Diagnostic;
use crate::text::Span;

pub fn apply(
    lines: &[Line],
    symbols: &mut SymbolTable,
    options: &AsmOptions,
    diagnostics: &mut Vec<Diagnostic>,
) {
    for (name, value) in &options.defines {
        if symbols.named(name).is_none() && options.mentioned.contains(&key(name)) {
            let id = symbols.add(name, None);
            symbols.all[id].role = Some(SymbolRole::Number);
        }
        let fits = value.magnitude() < options.byte_size.word_size();
        let undefined = symbols.named(name).filter(|&id| symbols.all[id].role.is_some());
        if fits && let Some(id) = undefined {
            let symbol = &mut symbols.all[id];
            (symbol.value, symbol.is_given) = (Some(*value), true);
            continue;
        }
        let line = symbols.named(name).and_then(|id| Some((id, &lines[symbols.all[id].line?])));
        let cannot_define = |span: Span, why: String| {
            Diagnostic::error(span, format!("cannot define {name} as {value}: {why}"))
        };
        let error = match line {
            _ if !fits && (line.is_some() || undefined.is_some()) => cannot_define(
                line.map_or(0..0, |(_, line)| line.span.clone()),
                "the value does not fit in a word".into(),
            ),
            Some((id, Line { statement: Statement::Equ(_), .. })) => {
                symbols.all[id].value = Some(*value);
                continue;
            }
            Some((_, line)) => {
                cannot_define(line.span.clone(), "it is a label, and only an EQU can be replaced".into())
                    .with_help(help_for_filling_cell(name))
            }
            None => {
                let error = cannot_define(0..0, format!("the program has no line `{name} EQU …`"));
                match symbols.closest(name) {
                    Some(guess) => error.with_help(format!("did you mean `{guess}`?")),
                    None => error,
                }
            }
        };
        diagnostics.push(error);
    }
}

/// Returns help for a user who tried to `--define` a cell, and probably wants to put a value in it.
pub fn help_for_filling_cell(cell: &str) -> String {
    format!(
        "to put a value in the cell, use --given {cell}=VALUE; \
         to try several values, use another name for them, as in --for J=1..7 --given {cell}=J"
    )
}
