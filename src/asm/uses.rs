//! How a program uses its undefined symbols. The uses show what kind of value each symbol needs.

use std::collections::BTreeMap;

use super::symbols::{SymbolId, SymbolTable};
use super::syntax::{APart, Atom, Expression, Line, Operand, Operator, Statement};
use crate::isa::opcodes::{FPart, Op, Opcode};
use crate::text::Span;

/// The part of an operand in which a symbol appears.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UsePosition {
    /// It is the whole address, and there is no index.
    Address,
    /// It is the start of an address that has more terms or an index.
    Base,
    Index,
    Unit,
    Field,
    /// The L or the R of (L:R).
    FieldStart,
    FieldEnd,
    Elsewhere,
}

pub struct SymbolUse {
    pub line: usize,
    pub span: Span,
    pub position: UsePosition,
    /// `None` unless the line is an instruction.
    pub op: Option<Op>,
}

impl SymbolUse {
    pub fn is_jump_target(&self) -> bool {
        matches!(self.position, UsePosition::Address | UsePosition::Base)
            && matches!(self.op, Some(Op::Jump(_)))
    }

    pub fn is_store(&self) -> bool {
        matches!(self.op, Some(Op::Store | Op::StoreJ | Op::StoreZero))
    }

    /// Whether the line reads one word of memory.
    pub fn is_read(&self) -> bool {
        use Op::{Add, And, Compare, Div, Float, Load, LoadNegative, Mul, Or, Sub, Xor};
        match self.op {
            Some(Float(op)) => op.has_operand(),
            op => matches!(op, Some(Load | LoadNegative | Add | Sub | Mul | Div | And | Or | Xor | Compare)),
        }
    }

    /// Whether the line reads or stores the symbol's own cell, and no other.
    pub fn accesses_own_cell(&self) -> bool {
        self.position == UsePosition::Address && (self.is_store() || self.is_read())
    }

    /// Whether the line uses the symbol as the start of several cells.
    pub fn is_array(&self) -> bool {
        let is_block = matches!(self.op, Some(Op::In | Op::Out | Op::Move));
        match self.position {
            UsePosition::Address => is_block,
            UsePosition::Base => is_block || self.is_store() || self.is_read(),
            _ => false,
        }
    }
}

/// Returns the uses of each undefined symbol, in the order of the source. No list is empty.
pub fn undefined_symbol_uses(lines: &[Line], symbols: &SymbolTable) -> BTreeMap<SymbolId, Vec<SymbolUse>> {
    let mut uses: BTreeMap<SymbolId, Vec<SymbolUse>> = BTreeMap::new();
    for (number, line) in lines.iter().enumerate() {
        for atom in line.statement.symbols() {
            let Some(id) = symbols.at(atom.span.start).filter(|&id| symbols.all[id].line.is_none()) else {
                continue;
            };
            let (position, op) = match &line.statement {
                Statement::Instruction(opcode, operand) => {
                    (position_of(atom, *opcode, operand), Some(opcode.row.op))
                }
                _ => (UsePosition::Elsewhere, None),
            };
            uses.entry(id).or_default().push(SymbolUse {
                line: number,
                span: atom.span.clone(),
                position,
                op,
            });
        }
    }
    uses
}

fn position_of(atom: &Atom, opcode: Opcode, operand: &Operand) -> UsePosition {
    let is_whole_expression = |expression: &Expression| expression.span == atom.span;
    if let Some(APart::Expression(address)) = &operand.address
        && address.span.start == atom.span.start
    {
        return if is_whole_expression(address) && operand.index.is_none() {
            UsePosition::Address
        } else {
            UsePosition::Base
        };
    }
    if operand.index.as_ref().is_some_and(is_whole_expression) {
        return UsePosition::Index;
    }
    let Some(f) = operand.field.as_ref().filter(|f| f.span.contains(&atom.span.start)) else {
        return UsePosition::Elsewhere;
    };
    match (opcode.row.f, &f.rest[..]) {
        _ if opcode.has_unit() && is_whole_expression(f) => UsePosition::Unit,
        (FPart::Field(_), []) => UsePosition::Field,
        (FPart::Field(_), [(Operator::Field, _)]) if f.first.span == atom.span => UsePosition::FieldStart,
        (FPart::Field(_), [(Operator::Field, _)]) => UsePosition::FieldEnd,
        _ => UsePosition::Elsewhere,
    }
}

/// If the symbol is a unit, a field or an index, returns a value with which its instructions can be executed.
pub fn sample_value(uses: &[SymbolUse]) -> Option<&'static str> {
    let unit_has = |op: Op| uses.iter().any(|used| used.position == UsePosition::Unit && used.op == Some(op));
    uses.iter().find_map(|used| match used.position {
        // Unit 0 is a tape, which allows all of IN, OUT and IOC. The card reader (16) allows only IN.
        UsePosition::Unit if unit_has(Op::In) && (unit_has(Op::Out) || unit_has(Op::Ioc)) => Some("0"),
        UsePosition::Unit if unit_has(Op::In) => Some("16"),
        UsePosition::Unit => Some("18"),
        UsePosition::Field => Some("0:5"),
        UsePosition::Index | UsePosition::FieldStart => Some("1"),
        UsePosition::FieldEnd => Some("5"),
        UsePosition::Address | UsePosition::Base | UsePosition::Elsewhere => None,
    })
}
