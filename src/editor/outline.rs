//! The outline of a program: its labels in order, each with the part of the source that it heads.

use crate::asm::Program;
use crate::asm::syntax::{Statement, local_symbol};
use crate::text::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HeadingKind {
    Code,
    Datum,
    /// Space that an ORIG reserves.
    Area,
    Number,
}

pub struct Heading {
    pub kind: HeadingKind,
    pub label: Span,
    /// The label's line, and the following lines that are of the same kind and have at most a local label.
    pub extent: Span,
    /// The symbol's value as text, if it has a value.
    pub detail: Option<String>,
}

pub fn outline(program: &Program) -> Vec<Heading> {
    let (mut headings, mut can_extend): (Vec<Heading>, bool) = (Vec::new(), false);
    for line in &program.lines {
        let kind = match line.statement {
            Statement::Blank | Statement::Comment | Statement::Data => continue,
            Statement::Instruction(..) | Statement::Invalid => HeadingKind::Code,
            Statement::Con(_) | Statement::Alf(_) => HeadingKind::Datum,
            Statement::Orig(_) | Statement::End(_) => HeadingKind::Area,
            Statement::Equ(_) => HeadingKind::Number,
        };
        if let Some(label) = line.label.clone().filter(|label| local_symbol(program.text(label)).is_none()) {
            let value = program.symbols.at(label.start).and_then(|id| program.symbols.all[id].value);
            let prefix = if kind == HeadingKind::Number { "=" } else { "cell" };
            let detail = value.map(|value| format!("{prefix} {}", value.value()));
            headings.push(Heading { kind, label, extent: line.span.clone(), detail });
            can_extend = matches!(kind, HeadingKind::Code | HeadingKind::Datum);
        } else if let Some(last) = headings.last_mut().filter(|last| can_extend && last.kind == kind) {
            last.extent.end = line.span.end;
        } else {
            can_extend = false;
        }
    }
    headings
}
