//! The syntax tree of MIXAL. Its nodes hold spans into the source, so the original text can always be
//! recovered.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::isa::chars;
use crate::isa::opcodes::Opcode;
use crate::text::{Span, is_blank};

/// Columns 73–80 of a card hold its sequence number.
pub const CARD_COLUMNS: usize = 72;

/// One line of source.
#[derive(Clone, Debug)]
pub struct Line {
    pub span: Span,
    /// The line number, if the file is a numbered listing.
    pub number: Option<Span>,
    pub label: Option<Span>,
    pub op: Option<Span>,
    pub operand: Option<Span>,
    /// The text after the operand, or the whole text of a comment line.
    pub remark: Option<Span>,
    /// The line's entry in the frequency column, which has no braces. It is the start of the remark, or it is
    /// in the place of the operand, as in `HLT 1`.
    pub frequency: Option<Span>,
    pub statement: Statement,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Blank,
    Comment,
    /// Text after END: a card for unit 16.
    Data,
    /// A line with an error. It takes up a cell, so that later errors report the right addresses.
    Invalid,
    Instruction(Opcode, Box<Operand>),
    Equ(WValue),
    Orig(WValue),
    Con(WValue),
    /// The five character codes.
    Alf([u8; 5]),
    End(Option<WValue>),
}

#[derive(Clone, Debug, Default)]
pub struct Operand {
    pub address: Option<APart>,
    pub index: Option<Expression>,
    pub field: Option<Expression>,
}

#[derive(Clone, Debug)]
pub enum APart {
    Expression(Expression),
    Literal(WValue, Span),
}

pub type WValue = Vec<WPart>;

#[derive(Clone, Debug)]
pub struct WPart {
    pub value: Expression,
    pub field: Option<Expression>,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub negated: bool,
    pub first: Atom,
    pub rest: Vec<(Operator, Atom)>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `//`
    Fraction,
    /// `:`
    Field,
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub kind: AtomKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AtomKind {
    Number,
    Symbol,
    /// `*`
    Location,
}

impl Line {
    /// Whether the line is `LABEL EQU *`, which gives a name to the current location.
    pub fn is_equ_here(&self) -> bool {
        let mut kinds = self.statement.atoms().map(|atom| atom.kind);
        matches!(self.statement, Statement::Equ(_))
            && self.label.is_some()
            && kinds.next() == Some(AtomKind::Location)
            && kinds.next().is_none()
    }

    /// If the line is a comment whose text begins with `keyword` (ignoring case), returns the rest of that
    /// text.
    pub fn comment_after(&self, source: &str, keyword: &str) -> Option<Span> {
        if !matches!(self.statement, Statement::Comment) {
            return None;
        }
        let comment = self.remark.as_ref()?;
        let text = remark_text(&source[comment.clone()]);
        text.get(..keyword.len())?
            .eq_ignore_ascii_case(keyword)
            .then(|| comment.end - text.len() + keyword.len()..comment.end)
    }
}

/// Returns a remark or comment without the mark that starts it.
pub fn remark_text(remark: &str) -> &str {
    remark.trim_start_matches(|c| "*;#/".contains(chars::fold(c)) || is_blank(c))
}

impl Expression {
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        std::iter::once(&self.first).chain(self.rest.iter().map(|(_, atom)| atom))
    }
}

pub fn expressions(value: &[WPart]) -> impl Iterator<Item = &Expression> {
    value.iter().flat_map(|part| std::iter::once(&part.value).chain(&part.field))
}

impl Operand {
    pub fn expressions(&self) -> Vec<&Expression> {
        let mut all = match &self.address {
            Some(APart::Expression(expression)) => vec![expression],
            Some(APart::Literal(value, _)) => expressions(value).collect(),
            None => Vec::new(),
        };
        all.extend(self.index.iter().chain(&self.field));
        all
    }
}

impl Statement {
    /// Every expression of the operand, in order.
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Statement::Instruction(_, operand) => operand.expressions(),
            Statement::Equ(value)
            | Statement::Orig(value)
            | Statement::Con(value)
            | Statement::End(Some(value)) => expressions(value).collect(),
            _ => Vec::new(),
        }
    }

    /// Every atom of the operand, in order.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.expressions().into_iter().flat_map(Expression::atoms)
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Atom> {
        self.atoms().filter(|atom| atom.kind == AtomKind::Symbol)
    }
}

/// What the OP field can contain: an instruction or a directive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Machine(Opcode),
    Equ,
    Orig,
    Con,
    Alf,
    End,
}

pub static OPERATIONS: LazyLock<HashMap<String, Operation>> = LazyLock::new(|| {
    use Operation::*;
    let directives = [("EQU", Equ), ("ORIG", Orig), ("CON", Con), ("ALF", Alf), ("END", End)];
    let instructions = Opcode::all().map(|opcode| (opcode.mnemonic(), Machine(opcode)));
    instructions.chain(directives.map(|(name, operation)| (name.to_owned(), operation))).collect()
});

impl Operation {
    pub fn named(name: &str) -> Option<Operation> {
        OPERATIONS.get(&name.to_ascii_uppercase()).copied()
    }

    /// Whether it is normally written without an operand.
    pub fn needs_no_operand(self) -> bool {
        match self {
            Operation::Machine(opcode) => opcode.ignores_address(),
            other => other == Operation::End,
        }
    }
}

/// If `name` is a local symbol, returns its digit and its letter: `H`, `B` or `F`.
pub fn local_symbol(name: &str) -> Option<(usize, u8)> {
    match name.as_bytes() {
        [digit @ b'0'..=b'9', letter] if b"HBF".contains(&letter.to_ascii_uppercase()) => {
            Some((usize::from(digit - b'0'), letter.to_ascii_uppercase()))
        }
        _ => None,
    }
}
