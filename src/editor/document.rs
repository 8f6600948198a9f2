//! An open file: its diagnostics, and what is at each position of the editor.

use super::line_index::LineIndex;
use crate::asm::symbols::{SymbolId, SymbolRole};
use crate::asm::syntax::{AtomKind, OPERATIONS, Operation, Statement};
use crate::asm::{self, AsmOptions, AssemblyGoal, Program, samples};
use crate::check::{self, proposal};
use crate::diagnostic::{self, Diagnostic};
use crate::isa::Instruction;
use crate::isa::opcodes::{FPart, Op};
use crate::machine::MachineOptions;
use crate::spec::cases;
use crate::spec::claims::{self, ClaimOptions, Claims, ColumnPolicy};
use crate::spec::flags::{self, FlagsNeeded};
use crate::text::Span;
use crate::trial::request::RunRequest;
use crate::{spec, view};

pub const TOKEN_TYPES: [&str; 7] =
    ["keyword", "macro", "function", "variable", "number", "string", "comment"];

pub struct Document {
    /// The assembled program. Its diagnostics are only the errors.
    pub program: Program,
    /// The diagnostics to publish.
    pub diagnostics: Vec<Diagnostic>,
    line_index: LineIndex,
    /// The uses of symbols in claims and cases.
    pub uses_in_comments: Vec<(Span, SymbolId)>,
}

impl Document {
    pub fn new(source: &str) -> Document {
        let usual = RunRequest::new(
            Vec::new(),
            false,
            MachineOptions { interrupts: true, ..MachineOptions::default() },
        );
        Document::for_request(source, &usual)
    }

    /// Analyses a source with the flags of a request, plus the source's own flags. Flags that cannot be used
    /// are ignored.
    pub fn for_request(source: &str, request: &RunRequest) -> Document {
        let with_file = request
            .with_file(source, FlagsNeeded::Assembly)
            .ok()
            .and_then(|request| request.settings(source).ok());
        let settings = with_file
            .or_else(|| request.settings(source).ok())
            .unwrap_or_else(|| request.settings_without_symbols());
        let mut program =
            asm::assemble_anyway(source, &AsmOptions { goal: AssemblyGoal::Read, ..settings.asm });
        let mut diagnostics = std::mem::take(&mut program.diagnostics);
        program.diagnostics =
            diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).cloned().collect();
        proposal::advise(source, &program.options, &mut diagnostics);
        diagnostics.extend(spec::ignored_text_warnings(&program));
        if let Err(refusal) = request.with_file(source, FlagsNeeded::Analysis) {
            diagnostics.extend(refusal.diagnostics);
        }
        if !program.has_errors() {
            diagnostics.extend(claim_diagnostics(&program, request));
            if ColumnPolicy::WithTimeOrInListing.is_read_in(&program) {
                diagnostics.extend(claims::column_warnings(&program));
            }
        }
        let diagnostics = diagnostic::to_show(&diagnostics).cloned().collect();
        let line_index = LineIndex::new(&program.source);
        let names = claims::symbol_names(&program)
            .into_iter()
            .chain(cases::symbol_names(&program))
            .chain(flags::symbol_names(&program));
        // The editor's requests look up names by their position.
        let mut names: Vec<Span> = names.collect();
        names.sort_by_key(|span| span.start);
        let in_comments = names
            .into_iter()
            .filter_map(|span| Some((span.clone(), program.symbols.named(program.text(&span))?)))
            .collect();
        Document { program, diagnostics, line_index, uses_in_comments: in_comments }
    }

    /// Returns the editor's line for an offset, counted from 0.
    pub fn row(&self, offset: usize) -> usize {
        self.line_index.at(offset)
    }

    /// Returns the editor's line and column for an offset. As in the protocol, columns are UTF-16 units.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let row = self.row(offset);
        (row, self.program.source[self.line_index.start(row).unwrap_or(0)..offset].encode_utf16().count())
    }

    /// Returns the program's line and the source offset for a row and a column of the editor.
    pub fn locate(&self, row: usize, column: usize) -> Option<(usize, usize)> {
        let (start, mut units) = (self.line_index.start(row)?, column);
        let before = self.program.source[start..].chars().take_while(|character| {
            !matches!(character, '\r' | '\n')
                && units.checked_sub(character.len_utf16()).map(|left| units = left).is_some()
        });
        let offset = start + before.map(char::len_utf8).sum::<usize>();
        let line = self.program.line_of_offset(offset)?;
        (offset <= self.program.lines[line].span.end).then_some((line, offset))
    }

    /// Returns each label and each use of a symbol on a line. The flag is true for the label.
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
        let in_code = self.mentions_on(line).map(|(span, id, _)| (span, id));
        in_code
            .chain(self.uses_in_comments.iter().cloned())
            .find(|(span, _)| (span.start..=span.end).contains(&offset))
    }

    /// Returns every mention of a symbol, in source order. The flag is true for the label.
    pub fn mentions(&self, symbol: SymbolId) -> Vec<(Span, bool)> {
        let in_code = (0..self.program.lines.len()).flat_map(|line| self.mentions_on(line));
        let all = in_code.chain(self.uses_in_comments.iter().map(|(span, id)| (span.clone(), *id, false)));
        let mut mentions: Vec<_> =
            all.filter(|&(_, id, _)| id == symbol).map(|(span, _, is_label)| (span, is_label)).collect();
        mentions.sort_by_key(|(span, _)| span.start);
        mentions
    }

    /// Returns the title of a diagnostic's quick fix, and the text that replaces the span.
    pub fn fix(&self, diagnostic: &Diagnostic) -> Option<(String, String)> {
        let fix = diagnostic.fix.clone()?;
        Some((format!("Change `{}` to `{fix}`", self.program.text(&diagnostic.span).trim()), fix))
    }

    /// Returns the span under the cursor, and a description of it in Markdown.
    pub fn hover(&self, (line, offset): (usize, usize)) -> Option<(Span, String)> {
        let program = &self.program;
        if let Some((span, id)) = self.symbol_at((line, offset)) {
            let symbol = &program.symbols.all[id];
            let value =
                symbol.value.map_or("has no value yet".into(), |value| format!("= {}", value.value()));
            let if_undefined = match symbol.role {
                None | Some(SymbolRole::Cell) => {
                    "Never defined, so mixlab gives it a cell after the program."
                }
                Some(SymbolRole::Number) => {
                    let advice = "is a number that is never defined. Give its value with --define.";
                    return Some((span, format!("`{}` {advice}", symbol.name)));
                }
                Some(SymbolRole::Exit) => "Never defined, so a jump to it ends the run.",
                Some(SymbolRole::Array) => "Never defined, so mixlab reserves cells for this array.",
            };
            let origin = symbol.line.map_or(if_undefined.into(), |line| {
                format!("Defined on line {}.", self.row(program.lines[line].span.start) + 1)
            });
            return Some((span, format!("`{}` {value}\n\n{origin}", symbol.name)));
        }
        let span = program.lines[line].op.clone().filter(|op| (op.start..=op.end).contains(&offset))?;
        let name = program.text(&span).to_ascii_uppercase();
        let word = program.placed(line).map(|placed| match program.lines[line].statement {
            Statement::Instruction(..) => {
                (placed.address, Instruction::of(placed.word, program.byte_size()).show_parts())
            }
            _ => {
                let float = view::float(placed.word, program).map(|float| format!(", {float}"));
                (placed.address, program.byte_size().show_bytes(placed.word) + &float.unwrap_or_default())
            }
        });
        let word = word.map(|(cell, word)| format!("\n\nCell {cell}: `{word}`")).unwrap_or_default();
        Some((span, format!("`{name}`: {}{word}", describe(Operation::named(&name)?))))
    }

    /// Returns the completions: operations in the OP field, and symbols after it. Each item is the name,
    /// whether it is an operation, and a description.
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

    /// Returns the tokens in order, each with one of the `TOKEN_TYPES`.
    pub fn tokens(&self) -> impl Iterator<Item = (&Span, &'static str)> {
        self.program.lines.iter().flat_map(|line| {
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
                (line.number.as_ref(), "comment"),
                (line.label.as_ref(), "function"),
                (line.op.as_ref(), if is_instruction { "keyword" } else { "macro" }),
            ];
            let all =
                start.into_iter().chain(atoms).chain([(text, "string"), (line.remark.as_ref(), "comment")]);
            all.filter_map(|(span, kind)| Some((span.filter(|span| !span.is_empty())?, kind)))
        })
    }
}

/// Returns diagnostics for the claims that cannot be read, and for the claims that Kirchhoff's law shows to
/// be wrong. This does not run the program.
fn claim_diagnostics(program: &Program, request: &RunRequest) -> Vec<Diagnostic> {
    let claim_options = ClaimOptions { column: ColumnPolicy::WithTimeOrInListing, ..ClaimOptions::default() };
    let completed = samples::complete(program);
    match Claims::read(completed.as_ref().unwrap_or(program), claim_options) {
        Err(refusal) => return refusal.diagnostics,
        Ok(claims) if claims.is_empty() || completed.is_none() && program.lacks_a_number() => {
            return Vec::new();
        }
        Ok(_) => {}
    }
    let request = request.with_file(&program.source, FlagsNeeded::Bounds);
    let bounds = request.map(|request| request.settings_without_symbols().bounds).unwrap_or_default();
    let report = check::without_running(completed.as_ref().unwrap_or(program), &bounds, claim_options);
    report.map(|report| [report.findings, report.warnings].concat()).unwrap_or_default()
}

fn describe(operation: Operation) -> String {
    let opcode = match operation {
        Operation::Machine(opcode) => opcode,
        Operation::Equ => return "Give the label this value.".into(),
        Operation::Orig => return "Continue assembling at this cell.".into(),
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
