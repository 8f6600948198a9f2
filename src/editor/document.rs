//! An open file: what stands where, in the editor's terms.

use serde_json::{Value, json};

use crate::analysis::claims::{self, Claims};
use crate::asm::symbols::SymbolId;
use crate::asm::syntax::{AtomKind, OPERATIONS, Operation, Statement, local_symbol};
use crate::asm::{Program, lexer};
use crate::diagnostic::Diagnostic;
use crate::isa::Instruction;
use crate::isa::opcodes::{FPart, Op};
use crate::text::Span;

pub const TOKEN_TYPES: [&str; 7] =
    ["keyword", "macro", "function", "variable", "number", "string", "comment"];

pub struct Document {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
}

impl Document {
    pub fn new(source: &str) -> Document {
        let program = super::assemble(source);
        let mut diagnostics = program.diagnostics.clone();
        if !program.has_errors() {
            diagnostics.extend(
                Claims::read(&program, None).err().into_iter().flat_map(|refusal| refusal.diagnostics),
            );
        }
        Document { program, diagnostics }
    }

    /// The line of an offset, and its column in UTF-16 units, as the protocol counts.
    fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let lines = &self.program.lines;
        let line = lines.partition_point(|line| line.span.start <= offset).saturating_sub(1);
        match lines.get(line) {
            Some(found) if offset > found.span.end => (line + 1, 0),
            Some(found) => (line, self.program.source[found.span.start..offset].encode_utf16().count()),
            None => (0, 0),
        }
    }

    pub fn range(&self, span: &Span) -> Value {
        let [start, end] = [span.start, span.end]
            .map(|offset| self.line_and_column(offset))
            .map(|(line, character)| json!({ "line": line, "character": character }));
        json!({ "start": start, "end": end })
    }

    /// The line and the offset of a position.
    pub fn locate(&self, position: &Value) -> Option<(usize, usize)> {
        let (line, mut units) =
            (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
        let span = &self.program.lines.get(line)?.span;
        let before = self.program.text(span).chars().take_while(|character| {
            units.checked_sub(character.len_utf16()).map(|left| units = left).is_some()
        });
        Some((line, span.start + before.map(char::len_utf8).sum::<usize>()))
    }

    /// Each label and use of a symbol on a line, with whether it is the label.
    fn mentions_on(&self, line: usize) -> impl Iterator<Item = (Span, SymbolId, bool)> {
        let line = &self.program.lines[line];
        let spans = line
            .label
            .iter()
            .map(|label| (label, true))
            .chain(line.statement.symbols().map(|atom| (&atom.span, false)));
        spans.filter_map(|(span, is_label)| {
            Some((span.clone(), self.program.symbols.at(span.start)?, is_label))
        })
    }

    pub fn symbol_at(&self, (line, offset): (usize, usize)) -> Option<(Span, SymbolId)> {
        self.mentions_on(line)
            .find(|(span, ..)| (span.start..=span.end).contains(&offset))
            .map(|(span, id, _)| (span, id))
    }

    pub fn mentions(&self, symbol: SymbolId) -> impl Iterator<Item = (Span, bool)> {
        let all = (0..self.program.lines.len()).flat_map(|line| self.mentions_on(line));
        all.filter(move |&(_, id, _)| id == symbol).map(|(span, _, is_label)| (span, is_label))
    }

    /// The edits that rename a symbol, in order. They are tried first: no word may change.
    pub fn rename(&self, symbol: SymbolId, name: &str) -> Result<Vec<(Span, String)>, String> {
        let program = &self.program;
        if !lexer::is_symbol(name) {
            return Err(format!(
                "`{name}` is not a symbol: that is letters and digits, with at least one letter"
            ));
        } else if program.symbols.named(name).is_some_and(|other| other != symbol) {
            return Err(format!("there is already a symbol `{name}`"));
        }
        let label = self.mentions(symbol).find(|&(_, is_label)| is_label).map(|(span, _)| span.start);
        let spelling = |span: &Span, is_label: bool| match local_symbol(name) {
            Some((digit, _)) => format!(
                "{digit}{}",
                if is_label {
                    'H'
                } else if label > Some(span.start) {
                    'F'
                } else {
                    'B'
                }
            ),
            None => name.to_owned(),
        };
        let mut edits: Vec<(Span, String)> =
            self.mentions(symbol).map(|(span, is_label)| (span.clone(), spelling(&span, is_label))).collect();
        for braces in (0..program.lines.len()).flat_map(|line| claims::braces(program, line)) {
            for (at, _) in program.text(&braces.span).match_indices('@') {
                let start = braces.span.start + at + 1;
                let word = program.source[start..braces.span.end]
                    .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                    .next()
                    .unwrap_or_default();
                edits.extend(
                    (program.symbols.named(word) == Some(symbol))
                        .then(|| (start..start + word.len(), name.to_owned())),
                );
            }
        }
        edits.sort_by_key(|(span, _)| span.start);
        let mut renamed = program.source.clone();
        edits.iter().rev().for_each(|(span, text)| renamed.replace_range(span.clone(), text));
        if !program.has_errors() && !super::is_same_program(program, &super::assemble(&renamed)) {
            return Err(format!("with `{name}` the program would not assemble to the same words"));
        }
        Ok(edits)
    }

    /// What is under the cursor, and Markdown about it.
    pub fn hover(&self, (line, offset): (usize, usize)) -> Option<(Span, String)> {
        let program = &self.program;
        if let Some((span, id)) = self.symbol_at((line, offset)) {
            let symbol = &program.symbols.all[id];
            let value =
                symbol.value.map_or("has no value yet".into(), |value| format!("= {}", value.value()));
            let origin =
                symbol.line.map_or("Never defined, so it gets a cell after the program.".into(), |line| {
                    format!("Defined on line {}.", line + 1)
                });
            return Some((span, format!("`{}` {value}\n\n{origin}", symbol.name)));
        }
        let span = program.lines[line].op.clone().filter(|op| (op.start..=op.end).contains(&offset))?;
        let name = program.text(&span).to_ascii_uppercase();
        let word = program.placed(line).map(|placed| match program.lines[line].statement {
            Statement::Instruction(..) => {
                (placed.address, Instruction::of(placed.word, program.byte_size()).show_parts())
            }
            _ => (placed.address, program.byte_size().show_bytes(placed.word)),
        });
        let word = word.map(|(cell, word)| format!("\n\nCell {cell}: `{word}`")).unwrap_or_default();
        Some((span, format!("`{name}`: {}{word}", describe(Operation::named(&name)?))))
    }

    /// Operations in the OP field, and symbols after it: each name with its description.
    pub fn completions(&self, at: Option<(usize, usize)>) -> Vec<(String, bool, String)> {
        let is_operand = at.is_some_and(|(line, offset)| {
            self.program.lines[line].op.as_ref().is_some_and(|op| offset > op.end)
        });
        let mut items: Vec<_> = if is_operand {
            let defined =
                self.program.symbols.all.iter().filter(|symbol| !symbol.is_local() && symbol.line.is_some());
            defined
                .map(|symbol| {
                    (
                        symbol.name.clone(),
                        false,
                        symbol.value.map(|value| value.value().to_string()).unwrap_or_default(),
                    )
                })
                .collect()
        } else {
            OPERATIONS.iter().map(|(name, &operation)| (name.clone(), true, describe(operation))).collect()
        };
        items.sort();
        items
    }

    /// In the protocol's form: five numbers a token, each placed relative to the one before.
    pub fn semantic_tokens(&self) -> Vec<usize> {
        let (mut data, mut previous) = (Vec::new(), (0, 0));
        for line in &self.program.lines {
            let is_instruction = matches!(
                line.op.as_ref().and_then(|op| Operation::named(self.program.text(op))),
                Some(Operation::Machine(_))
            );
            let text = match line.statement {
                Statement::Alf(_) => line.operand.as_ref(),
                Statement::Data => Some(&line.span),
                _ => None,
            };
            let atoms = line.statement.atoms().map(|atom| {
                (Some(&atom.span), if atom.kind == AtomKind::Number { "number" } else { "variable" })
            });
            let start = [
                (line.label.as_ref(), "function"),
                (line.op.as_ref(), if is_instruction { "keyword" } else { "macro" }),
            ];
            for (span, kind) in
                start.into_iter().chain(atoms).chain([(text, "string"), (line.remark.as_ref(), "comment")])
            {
                let Some(span) = span.filter(|span| !span.is_empty()) else { continue };
                let (row, column) = self.line_and_column(span.start);
                let kind = TOKEN_TYPES.iter().position(|known| *known == kind).unwrap_or(0);
                data.extend([
                    row - previous.0,
                    if row == previous.0 { column - previous.1 } else { column },
                    self.program.text(span).encode_utf16().count(),
                    kind,
                    0,
                ]);
                previous = (row, column);
            }
        }
        data
    }
}

fn describe(operation: Operation) -> String {
    let opcode = match operation {
        Operation::Machine(opcode) => opcode,
        Operation::Equ => return "Give the label this value.".into(),
        Operation::Orig => return "Go on assembling at this cell.".into(),
        Operation::Con => return "Assemble this value as a word.".into(),
        Operation::Alf => return "Assemble five characters as a word.".into(),
        Operation::End => return "End the source; the program starts at this cell.".into(),
    };
    let time = if opcode.row.op == Op::Move { "(1+2F)".into() } else { opcode.row.time.to_string() };
    let f = match opcode.row.f {
        FPart::Variant(f) => f.to_string(),
        FPart::Field(f) => format!("({}:{}) by default", f / 8, f % 8),
        FPart::Number(f) => format!("{f} by default"),
    };
    format!("{} Time {time}u; C = {}, F = {f}.", opcode.meaning(), opcode.code)
}
