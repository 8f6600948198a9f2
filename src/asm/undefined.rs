//! Warnings about symbols that are never defined.

use std::collections::HashSet;

use super::symbols::key;
use super::syntax::Statement;
use super::{MOST_GUESSES, Program};
use crate::diagnostic::Diagnostic;
use crate::isa::Register;
use crate::text::Span;

/// One for each such symbol, at its first use.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let (mut seen, mut warnings) = (HashSet::new(), Vec::new());
    for line in &program.lines {
        for atom in line.statement.symbols() {
            let Some(id) = program.symbols.at(atom.span.start) else { continue };
            if program.symbols.all[id].line.is_none() && seen.insert(id) {
                let is_index = program.source[..atom.span.start].ends_with(',')
                    && matches!(line.statement, Statement::Instruction(..));
                warnings.extend(warning(program, atom.span.clone(), is_index, warnings.len() < MOST_GUESSES));
            }
        }
    }
    warnings
}

fn warning(program: &Program, span: Span, is_index: bool, may_guess: bool) -> Option<Diagnostic> {
    let name = program.text(&span);
    let fate = if program.is_fragment() { "" } else { ", so it gets a cell of +0 after the program" };
    let warning = Diagnostic::warning(span, format!("`{name}` is never defined{fate}"));
    let guess = if may_guess { program.symbols.closest(name) } else { None };
    let register = key(name);
    let register = register.strip_prefix('R').unwrap_or(&register);
    Some(match guess {
        _ if is_index && matches!(register.as_bytes(), [b'I', b'1'..=b'6'] | [b'1'..=b'6']) => {
            let digit = &register[register.len() - 1..];
            warning.with_fix(format!("an index register is named by its number: write `,{digit}`"), digit)
        }
        None if program.is_fragment() => return None,
        _ if Register::parse(name).is_some() || matches!(register.as_bytes(), [b'I', b'1'..=b'6']) => warning
            .with_help(format!(
                "a register is no operand: for rI1 write `,1`, as in `ENTA 0,1`. \
                 If it is a variable, add the line `{name} CON 0`"
            )),
        Some(guess) => warning.with_fix(format!("did you mean `{guess}`?"), guess),
        None => warning.with_help(format!("if it is a variable, say so with the line `{name} CON 0`")),
    })
}
