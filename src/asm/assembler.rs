//! Turns parsed lines into words. It first gives every line a location, then finds the value of every symbol,
//! and then builds the words.

use std::collections::HashSet;

use super::evaluate::Evaluator;
use super::program::{PlacedWord, WordOrigin};
use super::symbols::{Symbol, SymbolId, SymbolRole, SymbolTable};
use super::syntax::{APart, Atom, AtomKind, Expression, Line, Operand, Operator, Statement, WPart};
use super::{AsmOptions, defines, fragment, numbering, strict_mode_error};
use crate::diagnostic::Diagnostic;
use crate::isa::opcodes::{FPart, Op, Opcode};
use crate::isa::{Address, Field, Instruction, MEMORY_SIZE, Word};
use crate::text::Span;

pub struct Assembler<'a> {
    source: &'a str,
    lines: &'a [Line],
    options: &'a AsmOptions,
    symbols: &'a mut SymbolTable,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The location counter before each line.
    locations: Vec<Address>,
    /// The cell for the first literal.
    first_literal: Address,
    /// The EQU symbols that cannot be evaluated yet, because they depend on a symbol that is defined later.
    deferred: HashSet<SymbolId>,
    words: Vec<PlacedWord>,
    lacks_a_number: bool,
}

/// Returns the assembled words, in the order of loading, and the start address.
pub fn assemble(
    source: &str,
    lines: &[Line],
    symbols: &mut SymbolTable,
    options: &AsmOptions,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<PlacedWord>, Address) {
    defines::apply(lines, symbols, options, diagnostics);
    let lacks_a_number = symbols.all.iter().any(Symbol::is_missing);
    let (locations, deferred, words) = Default::default();
    let mut assembler = Assembler {
        source,
        lines,
        options,
        symbols,
        diagnostics,
        locations,
        first_literal: 0,
        deferred,
        words,
        lacks_a_number,
    };
    assembler.assign_locations();
    assembler.resolve_deferred();
    if options.strict {
        assembler.check_future_references();
    }
    assembler.emit();
    let start = assembler.start();
    (assembler.words, start)
}

impl<'a> Assembler<'a> {
    fn evaluate<T>(&mut self, line: usize, task: impl FnOnce(&mut Evaluator) -> T) -> T {
        let symbols = &*self.symbols;
        task(&mut Evaluator {
            source: self.source,
            b: self.options.byte_size,
            location: self.locations[line],
            symbol: &|atom| symbols.all[symbols.at(atom.span.start)?].value,
            diagnostics: self.diagnostics,
        })
    }

    fn w_value(&mut self, line: usize, value: &[WPart]) -> Option<Word> {
        self.evaluate(line, |evaluator| evaluator.w_value(value))
    }

    fn label(&self, line: usize) -> Option<SymbolId> {
        self.symbols.at(self.lines[line].label.as_ref()?.start)
    }

    /// Returns the span of a line's operand, or of its operation if it has no operand.
    fn operand_span(&self, line: usize) -> Span {
        let line = &self.lines[line];
        line.operand.clone().or(line.op.clone()).unwrap_or(line.span.clone())
    }

    /// Whether an atom names a symbol that is defined on this line, on a later line, or never.
    fn is_future_reference(&self, atom: &Atom, line: usize) -> bool {
        atom.kind == AtomKind::Symbol
            && self
                .symbols
                .at(atom.span.start)
                .map(|id| &self.symbols.all[id])
                .is_some_and(|symbol| !symbol.is_given && symbol.line.is_none_or(|defined| defined >= line))
    }

    /// Returns the first symbol in a line's operand whose value is still unknown when the line is reached.
    fn first_unknown(&self, line: usize) -> Option<&'a Atom> {
        self.lines[line].statement.symbols().find(|atom| {
            let id = self.symbols.at(atom.span.start);
            let is_own_label = matches!(self.lines[line].statement, Statement::Orig(_))
                && id == self.label(line)
                && !self.options.strict;
            self.is_future_reference(atom, line) && !is_own_label
                || id.is_some_and(|id| self.deferred.contains(&id))
        })
    }

    fn assign_locations(&mut self) {
        let mut counter: Address = 0;
        let mut end_label = None;
        let numbers_are_cells = numbering::are_cells(self.source, self.lines);
        for (number, line) in self.lines.iter().enumerate() {
            if numbers_are_cells {
                counter = numbering::cell(self.source, line).unwrap_or(counter);
            }
            self.locations.push(counter);
            let label = self.label(number);
            let mut value = Some(i64::from(counter).into());
            match &line.statement {
                Statement::Blank | Statement::Comment | Statement::Data => {}
                Statement::Equ(_) if label.is_some_and(|id| self.symbols.all[id].value.is_some()) => continue,
                Statement::Equ(_) if self.first_unknown(number).is_some() => {
                    self.deferred.extend(label);
                    continue;
                }
                Statement::Equ(w) => value = self.w_value(number, w),
                Statement::Orig(w) => {
                    // The label of an ORIG gets the old location, so the operand may use it.
                    if let Some(id) = label {
                        self.symbols.all[id].value = value;
                    }
                    counter = self.origin(number, w).unwrap_or(counter);
                }
                Statement::End(_) => end_label = label,
                Statement::Invalid => {
                    // Nothing is known about the label of an invalid line. It gets no value, so that it
                    // causes no further errors.
                    value = None;
                    counter += 1;
                }
                Statement::Instruction(..) | Statement::Con(_) | Statement::Alf(_) => counter += 1,
            }
            if let Some(id) = label {
                self.symbols.all[id].value = value;
            }
        }

        self.first_literal = counter;
        counter += self.lines.iter().filter(|line| literal(line).is_some()).count() as Address;
        let last = self.lines.iter().rposition(|line| matches!(line.statement, Statement::Instruction(..)));
        let past_the_end = last.map(|line| self.locations[line] + 1);
        let exit_offsets = fragment::exit_offsets(self.source, self.lines, self.symbols);
        for (id, symbol) in
            self.symbols.all.iter_mut().enumerate().filter(|(_, symbol)| symbol.takes_a_cell())
        {
            // Running past the last instruction is a separate exit, so no named exit may use that cell.
            if symbol.role == Some(SymbolRole::Exit) && Some(counter) == past_the_end {
                counter += 1;
            }
            let offsets = exit_offsets.get(&id).into_iter().flatten().copied().chain([0]);
            counter -= offsets.clone().min().unwrap_or(0);
            symbol.value = Some(i64::from(counter).into());
            counter += 1 + offsets.max().unwrap_or(0);
        }
        if let Some(id) = end_label {
            self.symbols.all[id].value = Some(i64::from(counter).into());
        }
        if self.symbols.is_fragment {
            self.place_undefined_symbols(counter);
        }
    }

    /// Places a fragment's undefined arrays, and rejects a `--define` that puts a cell inside the program.
    /// `end` is the first cell after the literals and variables.
    fn place_undefined_symbols(&mut self, end: Address) {
        let makes_word = |line: &Line| {
            matches!(line.statement, Statement::Instruction(..) | Statement::Con(_) | Statement::Alf(_))
        };
        let code_cells = self
            .lines
            .iter()
            .zip(&self.locations)
            .filter(|(line, _)| makes_word(line))
            .map(|(_, &cell)| cell);
        let filled: HashSet<Address> = code_cells.chain(self.first_literal..end).collect();
        for symbol in
            self.symbols.all.iter().filter(|symbol| symbol.is_given && symbol.role == Some(SymbolRole::Cell))
        {
            let (name, cell) = (&symbol.name, symbol.value.unwrap_or_default().value());
            if cell.try_into().is_ok_and(|cell| filled.contains(&cell)) {
                let why = format!(
                    "cannot define {name} as {cell}: {name} is an address, \
                     and the program itself occupies that cell"
                );
                self.diagnostics
                    .push(Diagnostic::error(0..0, why).with_help(defines::help_for_filling_cell(name)));
            }
        }
        fragment::place_arrays(self.source, self.lines, self.symbols, filled.into_iter());
    }

    fn origin(&mut self, line: usize, value: &[WPart]) -> Option<Address> {
        if let Some(atom) = self.first_unknown(line) {
            // Another message reports the missing number.
            if self.lacks_a_number {
                return None;
            }
            let name = &self.source[atom.span.clone()];
            let error = Diagnostic::error(
                atom.span.clone(),
                format!("ORIG needs the value of `{name}`, which is not known yet"),
            );
            self.diagnostics.push(
                error.with_help(format!(
                    "define `{name}`, and every symbol that it depends on, above this line"
                )),
            );
            return None;
        }
        let origin = self.w_value(line, value)?.value();
        let lowest = if self.options.interrupts { 1 - i64::from(MEMORY_SIZE) } else { 0 };
        if (lowest..self.options.byte_size.power(2) as i64).contains(&origin) {
            return Some(origin as Address);
        }
        let error = Diagnostic::error(
            self.operand_span(line),
            format!("ORIG {origin} is outside memory (0 to 3999)"),
        );
        let is_control_cell = (1 - i64::from(MEMORY_SIZE)..0).contains(&origin);
        self.diagnostics.push(if is_control_cell {
            error.with_help("add --interrupts to use the negative cells")
        } else {
            error
        });
        None
    }

    /// Evaluates the deferred EQUs, each after the EQUs that it uses. It uses an explicit stack instead of
    /// recursion, because a chain of EQUs may be as long as the file.
    fn resolve_deferred(&mut self) {
        let mut in_progress = HashSet::new();
        for root in 0..self.symbols.all.len() {
            let mut stack = vec![(root, false)];
            while let Some((id, is_ready)) = stack.pop() {
                if !self.deferred.contains(&id) {
                    continue;
                }
                let Some(line) = self.symbols.all[id].line else { continue };
                let statement = &self.lines[line].statement;
                if is_ready && let Statement::Equ(value) = statement {
                    self.symbols.all[id].value = self.w_value(line, value);
                    self.deferred.remove(&id);
                    continue;
                }
                in_progress.insert(id);
                stack.push((id, true));
                for atom in statement.symbols() {
                    match self.symbols.at(atom.span.start).filter(|used| self.deferred.contains(used)) {
                        Some(used) if in_progress.contains(&used) => {
                            let message =
                                format!("`{}` is defined in terms of itself", self.symbols.all[used].name);
                            self.diagnostics.push(Diagnostic::error(atom.span.clone(), message));
                        }
                        Some(used) => stack.push((used, false)),
                        None => {}
                    }
                }
            }
        }
    }

    /// The book allows a future reference only as the whole address of an instruction.
    fn check_future_references(&mut self) {
        for (number, line) in self.lines.iter().enumerate() {
            let allowed = match &line.statement {
                Statement::Orig(_) => continue,
                Statement::Instruction(_, operand) => match &operand.address {
                    Some(APart::Expression(address)) => Some(address.span.clone()),
                    _ => None,
                },
                _ => None,
            };
            for atom in line.statement.symbols() {
                if self.is_future_reference(atom, number) && Some(&atom.span) != allowed.as_ref() {
                    let what = "a future reference that is not the whole address of an instruction";
                    self.diagnostics.push(strict_mode_error(atom.span.clone(), what));
                }
            }
            if let Some((_, span)) =
                literal(line).filter(|&(_, span)| self.source[span.clone()].chars().count() > 11)
            {
                self.diagnostics
                    .push(strict_mode_error(span.clone(), "a literal of more than nine characters"));
            }
        }
    }

    fn emit(&mut self) {
        let mut literals = Vec::new();
        for (number, line) in self.lines.iter().enumerate() {
            let literal_cell = self.first_literal + literals.len() as Address;
            let word = match &line.statement {
                Statement::Instruction(opcode, operand) => {
                    self.instruction(number, *opcode, operand, literal_cell)
                }
                Statement::Con(value) => self.w_value(number, value),
                Statement::Alf(codes) => Some(self.options.byte_size.pack(*codes)),
                _ => continue,
            };
            self.words.push(PlacedWord {
                address: self.locations[number],
                word: word.unwrap_or_default(),
                origin: WordOrigin::Line(number),
            });
            if let Some((value, span)) = literal(line) {
                let word = self.w_value(number, value).unwrap_or_default();
                literals.push(PlacedWord {
                    address: literal_cell,
                    word,
                    origin: WordOrigin::Literal(span.clone()),
                });
            }
        }
        let own_cells: HashSet<Address> = self.words.iter().map(|placed| placed.address).collect();
        let variables = self.symbols.all.iter().enumerate().filter(|(_, symbol)| symbol.takes_a_cell());
        literals.extend(variables.map(|(id, symbol)| PlacedWord {
            address: symbol.value.unwrap_or_default().value() as Address,
            word: Word::ZERO,
            origin: WordOrigin::Variable(id),
        }));
        let last_line = self.end_line().map_or(self.source.len()..self.source.len(), |line| {
            self.lines[line].op.clone().unwrap_or_default()
        });
        if let Some(placed) = literals.iter().find(|placed| own_cells.contains(&placed.address)) {
            let message = format!(
                "cell {} is overwritten by the literals and variables that are placed at END",
                placed.address
            );
            self.diagnostics.push(
                Diagnostic::warning(last_line.clone(), message)
                    .with_help("add an ORIG line before END to move them to free cells"),
            );
        }
        self.words.extend(literals);

        // Report only one error for each run of consecutive words outside memory.
        let outside = |placed: &&PlacedWord| placed.address >= MEMORY_SIZE;
        for run in self.words.chunk_by(|a, b| outside(&a) && b.address == a.address + 1) {
            let Some(placed) = run.iter().find(outside) else { continue };
            let (span, what) = match placed.origin {
                WordOrigin::Line(line) => (self.lines[line].op.clone().unwrap_or_default(), "this word"),
                _ => (last_line.clone(), "a literal or variable"),
            };
            let message = format!("{what} would go in cell {}, but memory ends at 3999", placed.address);
            let help = "use a lower ORIG, or make the program or its data smaller";
            self.diagnostics.push(Diagnostic::error(span, message).with_help(help));
        }
    }

    fn instruction(
        &mut self,
        line: usize,
        opcode: Opcode,
        operand: &Operand,
        literal_cell: Address,
    ) -> Option<Word> {
        let address = match &operand.address {
            None => Some(Word::ZERO),
            Some(APart::Literal(..)) => Some(i64::from(literal_cell).into()),
            Some(APart::Expression(address)) => self.instruction_part(line, address, "the address", 2),
        };
        let index = operand
            .index
            .as_ref()
            .map_or(Some(Word::ZERO), |index| self.instruction_part(line, index, "the index", 1));
        let f = match &operand.field {
            Some(field) => self.f_part(line, opcode, field),
            None => Some(opcode.default_f()),
        };
        let instruction =
            Instruction { address: address?, index: index?.magnitude() as u8, f: f?, code: opcode.code };
        Some(instruction.word(self.options.byte_size))
    }

    /// Evaluates the address, index or F-part of an instruction, and truncates it to `bytes` bytes as STA
    /// would.
    fn instruction_part(
        &mut self,
        line: usize,
        expression: &Expression,
        what: &'static str,
        bytes: u8,
    ) -> Option<Word> {
        let value = self.evaluate(line, |evaluator| evaluator.expression(expression))?;
        let kept = self.options.byte_size.truncate(value, bytes);
        let kept = if bytes == 1 { Word::new(false, kept.magnitude()) } else { kept };
        // An undefined index already has a more useful warning.
        let is_undefined =
            bytes == 1 && expression.atoms().any(|atom| self.is_future_reference(atom, self.lines.len()));
        if kept.value() != value.value() && !is_undefined {
            let capacity = if bytes == 1 { "one unsigned byte" } else { "two bytes" };
            let message = format!(
                "{what} {} does not fit in {capacity}, and is truncated to {}",
                value.value(),
                kept.value()
            );
            let mut warning = Diagnostic::warning(expression.span.clone(), message).of_kind(what);
            let needs_cell = match &self.lines[line].statement {
                Statement::Instruction(opcode, _) => matches!(
                    opcode.row.op,
                    Op::Store | Op::StoreJ | Op::StoreZero | Op::Jump(_) | Op::In | Op::Out
                ),
                _ => false,
            };
            if bytes == 2 && needs_cell {
                warning = warning.with_help("memory ends at cell 3999");
            } else if bytes == 2 {
                warning = warning.with_help(format!(
                    "a larger number must be loaded from a cell, as in `LDA ={}=`",
                    value.value()
                ));
            }
            self.diagnostics.push(warning);
        }
        Some(kept)
    }

    fn f_part(&mut self, line: usize, opcode: Opcode, field: &Expression) -> Option<u8> {
        let takes_field = matches!(opcode.row.f, FPart::Field(_));
        let reported = self.diagnostics.len();
        let f = self.instruction_part(line, field, "F =", 1)?.magnitude() as u8;
        let has_minus_for_colon =
            matches!(field.rest[..], [(Operator::Subtract, _)]) && self.diagnostics.len() > reported;
        let diagnostic = if takes_field && has_minus_for_colon {
            self.diagnostics.pop()
        } else if takes_field
            && Field::from_code(f.into()).is_none()
            && Opcode::decode(opcode.code, f).is_none()
            && !self.options.strict
        {
            Some(Diagnostic::warning(
                field.span.clone(),
                format!("F = {f} is not a field of a word, so this instruction cannot be executed"),
            ))
        } else {
            None
        };
        if let Some(diagnostic) = diagnostic {
            let diagnostic = self.evaluate(line, |evaluator| evaluator.with_field_help(diagnostic, field));
            self.diagnostics.push(diagnostic);
        }
        Some(f)
    }

    fn end_line(&self) -> Option<usize> {
        self.lines.iter().rposition(|line| matches!(line.statement, Statement::End(_)))
    }

    fn start(&mut self) -> Address {
        let end = self.end_line();
        if let Some(line) = end
            && let Statement::End(Some(value)) = &self.lines[line].statement
        {
            let word = self.w_value(line, value).unwrap_or_default();
            let start = self.options.byte_size.load(word, Field::new(4, 5)).value();
            let undefined = self.lines[line]
                .statement
                .symbols()
                .find(|atom| self.is_future_reference(atom, self.lines.len()));
            if let Some(atom) = undefined {
                let error = Diagnostic::error(
                    atom.span.clone(),
                    "the program cannot start at a symbol that is never defined",
                );
                self.diagnostics
                    .push(error.with_help("use this symbol as the label of the first instruction to run"));
            } else if start >= MEMORY_SIZE.into() || word.value() < 0 {
                let message = format!(
                    "the program cannot start at {}; the start address must be from 0 to 3999",
                    word.value()
                );
                self.diagnostics.push(Diagnostic::error(self.operand_span(line), message));
            }
            return start as Address;
        }

        let first = self.lines.iter().position(|line| matches!(line.statement, Statement::Instruction(..)));
        let start = first.map_or(0, |line| self.locations[line]);
        let last = self.lines.iter().rposition(|line| line.op.is_some());
        let has_errors = self.lines.iter().any(|line| matches!(line.statement, Statement::Invalid));
        let span = last.map_or(0..0, |line| self.lines[line].op.clone().unwrap_or_default());
        if self.words.is_empty() && end.is_none() && !has_errors {
            self.diagnostics
                .push(Diagnostic::error(span, "there is no program here: no line assembles to a word"));
        } else if !has_errors && !self.symbols.is_fragment {
            let problem = if end.is_some() { "END has no start address" } else { "there is no END" };
            let warning = Diagnostic::warning(
                span,
                format!("{problem}, so the program starts at its first instruction, in cell {start}"),
            );
            self.diagnostics.push(
                warning.with_help(
                    "end the file with `END START`, where START labels the first instruction to run",
                ),
            );
        }
        start
    }
}

fn literal(line: &Line) -> Option<(&[WPart], &Span)> {
    let Statement::Instruction(_, operand) = &line.statement else { return None };
    let Some(APart::Literal(value, span)) = &operand.address else { return None };
    Some((value, span))
}
