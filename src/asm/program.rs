//! An assembled program, with the mapping between its cells and its source lines.

use std::collections::{HashMap, HashSet};

use rustc_hash::FxHashSet;

use super::column::AmbiguousRemark;
use super::evaluate::Evaluator;
use super::numbering::LineName;
use super::symbols::{Symbol, SymbolId, SymbolRole, SymbolTable};
use super::syntax::{self, AtomKind, Expression, Line, Statement};
use super::{AsmOptions, numbering, operand};
use crate::diagnostic::Diagnostic;
use crate::formula::scope;
use crate::isa::opcodes::Op;
use crate::isa::{Address, ByteSize, Extensions, Image, Instruction, Word};
use crate::text::{Span, is_blank};

/// An assembled word.
#[derive(Clone, Debug)]
pub struct PlacedWord {
    pub address: Address,
    pub word: Word,
    pub origin: WordOrigin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WordOrigin {
    /// A source line, by its index.
    Line(usize),
    Literal(Span),
    /// The cell that END adds for an undefined symbol.
    Variable(SymbolId),
}

/// How strongly the source shows that a program uses a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum UnitUse {
    /// No instruction names the unit. Code that the program builds at run time may still use it.
    Unseen,
    /// An instruction gets its unit at run time, or a constant happens to encode an instruction for the unit.
    Possible,
    /// An instruction in the source names the unit.
    Written,
}

/// An assembled program, with its symbols and its source.
///
/// Create one with [`assemble`](crate::assemble) or [`assemble_with`](crate::assemble_with). To run it, pass
/// its [`image`](Program::image) to [`Machine::new`](crate::Machine::new).
// Inside the crate, lines are numbered from 0; the public methods count from 1, as editors do.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) source: String,
    pub(crate) lines: Vec<Line>,
    pub(crate) symbols: SymbolTable,
    pub(crate) words: Vec<PlacedWord>,
    image: Image,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// The remarks that may or may not be frequencies. The commands that read the frequency column warn about
    /// them.
    pub(crate) ambiguous_remarks: Vec<AmbiguousRemark>,
    /// Whether a line has a floating-point instruction.
    pub(crate) has_floating_point: bool,
    /// The options that it was assembled with.
    pub(crate) options: AsmOptions,
    /// The symbols whose values are samples, or are computed from samples; see `samples`.
    pub(super) sampled: FxHashSet<SymbolId>,
    line_of_cell: HashMap<Address, usize>,
    /// For each line that makes a word, its index in `words`.
    word_of_line: HashMap<usize, usize>,
}

impl scope::SymbolValues for Program {
    fn value(&self, symbol: &str) -> Option<i64> {
        self.symbol(symbol).map(Word::value)
    }

    fn is_number(&self, symbol: &str) -> bool {
        Program::is_number(self, symbol)
    }
}

impl Program {
    pub(super) fn new(
        source: &str,
        lines: Vec<Line>,
        symbols: SymbolTable,
        words: Vec<PlacedWord>,
        start: Address,
        options: &AsmOptions,
        needs: Extensions,
    ) -> Program {
        let image = Image {
            byte_size: options.byte_size,
            words: words.iter().map(|placed| (placed.address, placed.word)).collect(),
            start,
            needs,
        };
        let (mut line_of_cell, mut word_of_line) = (HashMap::new(), HashMap::new());
        for (index, placed) in words.iter().enumerate() {
            if let WordOrigin::Line(line) = placed.origin {
                line_of_cell.insert(placed.address, line);
                word_of_line.insert(line, index);
            } else {
                line_of_cell.remove(&placed.address);
            }
        }
        let is_floating = |line: &Line| match line.statement {
            Statement::Instruction(opcode, _) => matches!(opcode.row.op, Op::Float(_)),
            _ => false,
        };
        Program {
            has_floating_point: lines.iter().any(is_floating),
            source: source.to_owned(),
            lines,
            symbols,
            words,
            image,
            diagnostics: Vec::new(),
            ambiguous_remarks: Vec::new(),
            options: options.clone(),
            sampled: FxHashSet::default(),
            line_of_cell,
            word_of_line,
        }
    }

    /// Returns the assembled words and the start address, which a [`Machine`](crate::Machine) loads.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Returns the assembler's warnings, in the order of the source.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Returns the value of a symbol, or `None` if the program has no such symbol. Case is ignored, unless
    /// the program defines several symbols that differ only in case.
    pub fn symbol(&self, name: &str) -> Option<Word> {
        self.symbols.all[self.symbols.named(name)?].value
    }

    /// Returns the value of a symbol as an address. It is `None` if the program has no such symbol, or if the
    /// value does not fit in an [`Address`]. The address is not checked against the size of memory.
    pub fn address_of(&self, name: &str) -> Option<Address> {
        self.symbol(name)?.value().try_into().ok()
    }

    /// Returns the number, counted from 1, of the source line that was assembled into a cell. It is `None`
    /// for a cell that no line filled, such as the cell of a literal.
    pub fn line_number(&self, address: Address) -> Option<usize> {
        self.line_at(address).map(|line| line + 1)
    }

    /// Returns the lines after END, without any empty lines at the end. They are input for the card reader
    /// (unit 16), and can be passed to [`Machine::feed`](crate::Machine::feed).
    pub fn data_cards(&self) -> Vec<&str> {
        let data = self.lines.iter().filter(|line| matches!(line.statement, Statement::Data));
        let mut cards: Vec<&str> = data.map(|line| &self.source[line.span.clone()]).collect();
        cards.truncate(cards.iter().rposition(|card| !card.chars().all(is_blank)).map_or(0, |last| last + 1));
        cards
    }

    /// Whether the lines after END look like MIXAL instead of data.
    pub(crate) fn has_stray_source(&self) -> bool {
        super::resemblance::is_stray_source(&self.data_cards())
    }

    /// Whether the program has a frequency column: any frequency without braces.
    pub(crate) fn has_column(&self) -> bool {
        self.lines.iter().any(|line| line.frequency.is_some())
    }

    /// Whether a symbol is a number instead of the label of a cell: it is an EQU, or an undefined number.
    pub(crate) fn is_number(&self, name: &str) -> bool {
        let is_equ = |line: usize| matches!(self.lines[line].statement, Statement::Equ(_));
        let symbol = self.symbols.named(name).map(|id| &self.symbols.all[id]);
        symbol
            .is_some_and(|symbol| symbol.line.is_some_and(is_equ) || symbol.role == Some(SymbolRole::Number))
    }

    /// Whether the source defines or uses a symbol. A symbol that only the command mentions does not count.
    pub(crate) fn has_symbol(&self, name: &str) -> bool {
        let Some(id) = self.symbols.named(name) else { return false };
        let mut uses = self.lines.iter().flat_map(|line| line.statement.symbols());
        self.symbols.all[id].line.is_some() || uses.any(|atom| self.symbols.at(atom.span.start) == Some(id))
    }

    /// Returns `symbols`, together with every symbol whose EQU depends on one of them, directly or
    /// indirectly.
    pub(crate) fn with_dependents(&self, symbols: impl Iterator<Item = SymbolId>) -> FxHashSet<SymbolId> {
        let mut users: HashMap<SymbolId, Vec<SymbolId>> = HashMap::new();
        for line in self.lines.iter().filter(|line| matches!(line.statement, Statement::Equ(_))) {
            let label = line.label.as_ref().and_then(|label| self.symbols.at(label.start));
            for used in line.statement.symbols().filter_map(|atom| self.symbols.at(atom.span.start)) {
                users.entry(used).or_default().extend(label);
            }
        }
        let (mut all, mut waiting) = (FxHashSet::default(), symbols.collect::<Vec<_>>());
        while let Some(id) = waiting.pop() {
            all.insert(id);
            waiting.extend(users.remove(&id).unwrap_or_default());
        }
        all
    }

    /// Whether it is a fragment that has no value for some number.
    pub(crate) fn lacks_a_number(&self) -> bool {
        !self.sampled.is_empty() || self.symbols.all.iter().any(Symbol::is_missing)
    }

    pub(crate) fn depends_on_sample(&self, expression: &Expression) -> bool {
        expression
            .atoms()
            .any(|atom| self.symbols.at(atom.span.start).is_some_and(|id| self.sampled.contains(&id)))
    }

    /// Whether it has no END, and no HLT except on an error path.
    pub(crate) fn is_fragment(&self) -> bool {
        self.symbols.is_fragment
    }

    /// Returns the cell at which a run begins. A fragment has no END to name that cell, so it begins at the
    /// label START, as in the book, if it has that label.
    pub(crate) fn entry(&self) -> Address {
        match self.address_of("START") {
            Some(cell) if self.is_fragment() && self.is_instruction(cell) => cell,
            _ => self.image.start,
        }
    }

    /// Returns the cell at which a fragment's search ends when it succeeds, if the fragment has an exit
    /// SUCCESS.
    pub(crate) fn success_exit(&self) -> Option<Address> {
        if !self.is_fragment() {
            return None;
        }
        let symbol = &self.symbols.all[self.symbols.named("SUCCESS")?];
        let cell = match symbol.line {
            Some(line) => self.cell_made_or_marked_by(line)?,
            None if symbol.role == Some(SymbolRole::Exit) => self.address_of("SUCCESS")?,
            None => return None,
        };
        let is_past_the_end = !self.is_instruction(cell) && self.is_instruction(cell - 1);
        (symbol.line.is_none() || is_past_the_end || self.op_at(cell) == Some(Op::Hlt)).then_some(cell)
    }

    /// Returns the operation of the word that a line assembled into a cell.
    pub(crate) fn op_at(&self, address: Address) -> Option<Op> {
        let word = self.placed(self.line_at(address)?)?.word;
        Some(Instruction::of(word, self.byte_size()).opcode()?.row.op)
    }

    pub(crate) fn is_numbered(&self) -> bool {
        self.lines.iter().any(|line| line.number.is_some())
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub(crate) fn byte_size(&self) -> ByteSize {
        self.image.byte_size
    }

    pub(crate) fn line_at(&self, address: Address) -> Option<usize> {
        self.line_of_cell.get(&address).copied()
    }

    pub(crate) fn line_name(&self, line: usize) -> LineName {
        LineName { in_file: line + 1, printed: self.printed_number(line).map(String::from) }
    }

    /// Returns a line's printed number in the listing, if that differs from its position in the file.
    pub(crate) fn printed_number(&self, line: usize) -> Option<&str> {
        self.lines[line].number.as_ref()?;
        numbering::printed_if_different(&self.source, &self.lines[line].span, line + 1)
    }

    /// Returns the index of the line that has this printed number in the listing.
    pub(crate) fn line_printed_as(&self, number: u32) -> Option<usize> {
        let printed = |line: &Line| numbering::value(&self.source, line.number.as_ref()?);
        self.lines.iter().position(|line| printed(line) == Some(number))
    }

    /// Returns the word that a line assembled to, even if a later word replaced it in its cell.
    pub(crate) fn placed(&self, line: usize) -> Option<&PlacedWord> {
        self.word_of_line.get(&line).map(|&index| &self.words[index])
    }

    /// Returns the cell that holds a line's word, or `None` if a later word replaced it.
    pub(crate) fn cell_of(&self, line: usize) -> Option<Address> {
        self.placed(line).map(|placed| placed.address).filter(|&address| self.line_at(address) == Some(line))
    }

    /// Returns the cell that a line `LABEL EQU *` names.
    pub(crate) fn cell_marked_by(&self, line: usize) -> Option<Address> {
        if !self.lines[line].is_equ_here() {
            return None;
        }
        let label = self.lines[line].label.as_ref()?;
        self.symbols.all[self.symbols.at(label.start)?].value?.value().try_into().ok()
    }

    pub(crate) fn cell_made_or_marked_by(&self, line: usize) -> Option<Address> {
        self.cell_of(line).or(self.cell_marked_by(line))
    }

    /// Returns the last line that begins at or before an offset in the source.
    pub(crate) fn line_of_offset(&self, offset: usize) -> Option<usize> {
        self.lines.partition_point(|line| line.span.start <= offset).checked_sub(1)
    }

    pub(crate) fn text(&self, span: &Span) -> &str {
        &self.source[span.clone()]
    }

    pub(crate) fn line_text(&self, line: usize) -> &str {
        self.text(&self.lines[line].span).trim_end_matches(is_blank)
    }

    /// Returns a line's remark, for writing it out again. Only ASCII white space is trimmed from its ends.
    /// Another byte that decodes as white space may be a letter in the file's real code page, as 0xA0 is in
    /// CP866.
    pub(crate) fn remark_as_written(&self, number: usize) -> Span {
        let line = &self.lines[number];
        let Some(op) = &line.op else {
            return line.span.start..line.span.start + self.text(&line.span).trim_ascii_end().len();
        };
        let operand = line.operand.clone().unwrap_or(op.end..op.end);
        let code_end = operand.start + self.text(&operand).trim_end_matches(is_blank).len();
        let rest = self.trim_gap(number, &self.source[code_end..line.span.end]);
        let start = line.span.end - rest.len();
        start..start + rest.trim_ascii_end().len()
    }

    /// Trims the white space from the start of a part of a line's remark. Non-ASCII white space is trimmed
    /// only if the line also has some between its fields, as pasted text does.
    pub(crate) fn trim_gap<'a>(&self, number: usize, part: &'a str) -> &'a str {
        let line = &self.lines[number];
        let fields_end =
            line.operand.as_ref().map(|operand| operand.start).or(line.op.as_ref().map(|op| op.end));
        let fields = &self.source[line.span.start..fields_end.unwrap_or(line.span.start)];
        let is_typeset = fields.contains(|c: char| is_blank(c) && !c.is_ascii());
        if is_typeset { part.trim_start_matches(is_blank) } else { part.trim_ascii_start() }
    }

    /// Returns the span that covers a line's label, operation and operand.
    pub(crate) fn code_span(&self, line: usize) -> Span {
        let Line { label, op, operand, span, .. } = &self.lines[line];
        let mut parts = [label, op, operand].into_iter().flatten().cloned();
        let first = parts.next().unwrap_or(span.clone());
        first.start..parts.next_back().unwrap_or(first).end
    }

    /// Returns the label of a cell, unless it is a local label.
    pub(crate) fn label_at(&self, address: Address) -> Option<&str> {
        let label = self.text(self.lines[self.line_at(address)?].label.as_ref()?);
        syntax::local_symbol(label).is_none().then_some(label)
    }

    /// Returns the cells whose byte `n` is overwritten by one of the program's unindexed store instructions.
    pub(crate) fn patched_cells(&self, n: u8) -> HashSet<Address> {
        let instructions = self.words.iter().map(|placed| Instruction::of(placed.word, self.byte_size()));
        instructions
            .filter(|store| store.stored_field().is_some_and(|field| field.has_byte(n)))
            .filter_map(Instruction::fixed_cell)
            .collect()
    }

    /// Returns the word that a line assembled into a cell, as an instruction. If no line did, it uses
    /// `otherwise`.
    pub(crate) fn assembled(&self, address: Address, otherwise: Word) -> Instruction {
        let placed = self.line_at(address).and_then(|line| self.placed(line));
        Instruction::of(placed.map_or(otherwise, |placed| placed.word), self.byte_size())
    }

    pub(crate) fn is_instruction(&self, address: Address) -> bool {
        self.line_at(address)
            .is_some_and(|line| matches!(self.lines[line].statement, Statement::Instruction(..)))
    }

    /// Returns how strongly the source shows that the program executes `op` (IN or OUT) for a unit.
    pub(crate) fn unit_use(&self, op: Op, unit: u8) -> UnitUse {
        let patched = self.patched_cells(4);
        let uses = self.words.iter().filter_map(|placed| {
            let instruction = Instruction::of(placed.word, self.byte_size());
            if instruction.opcode()?.row.op != op {
                return None;
            }
            Some(match (instruction.f == unit, self.is_instruction(placed.address)) {
                (true, true) if unit != 0 || !patched.contains(&placed.address) => UnitUse::Written,
                (true, _) => UnitUse::Possible,
                (false, _) if patched.contains(&placed.address) => UnitUse::Possible,
                (false, _) => return None,
            })
        });
        uses.max().unwrap_or(UnitUse::Unseen)
    }

    /// Evaluates a W-value that a user typed. `*` has the value `location`.
    pub(crate) fn evaluate(&self, text: &str, location: Address) -> Result<Word, String> {
        self.evaluate_with_advice(text, location).map(|(word, _)| word)
    }

    /// Like `evaluate`, but also returns a warning if the value is probably not what the user meant.
    pub(crate) fn evaluate_with_advice(
        &self,
        text: &str,
        location: Address,
    ) -> Result<(Word, Option<String>), String> {
        let value = operand::w_value(text, 0..text.len()).map_err(|error| error.message)?;
        for atom in syntax::expressions(&value).flat_map(|expression| expression.atoms()) {
            let name = &text[atom.span.clone()];
            if atom.kind == AtomKind::Symbol && self.symbol(name).is_none() {
                let guess = self.symbols.closest(name).map(|guess| format!("; did you mean `{guess}`?"));
                return Err(format!("the program has no symbol `{name}`{}", guess.unwrap_or_default()));
            }
        }
        let mut diagnostics = Vec::new();
        let symbol = &|atom: &syntax::Atom| self.symbol(&text[atom.span.clone()]);
        let word =
            Evaluator { source: text, b: self.byte_size(), location, symbol, diagnostics: &mut diagnostics }
                .w_value(&value);
        match diagnostics.iter().find(|diagnostic| !diagnostic.is_advice) {
            Some(diagnostic) => Err(diagnostic.message.clone()),
            None => Ok((word.unwrap_or_default(), diagnostics.pop().map(|advice| advice.message))),
        }
    }
}
