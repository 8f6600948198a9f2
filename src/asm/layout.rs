//! Splits lines into LOC, OP, ADDRESS and remark.
//!
//! People lay out MIXAL in many ways. Some lines can be read only with knowledge of the whole file: which
//! labels it defines, and in which column its operands start. So the first pass finds labels and operations,
//! and the second pass reads operands.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::syntax::{AtomKind, CARD_COLUMNS, Expression, Line, Operand, Operation, Statement, local_symbol};
use super::typos::{self, intended_mnemonic, unknown_operation};
use super::{alf, lexer, numbering, operand, symbols};
use crate::diagnostic::Diagnostic;
use crate::isa::chars;
use crate::isa::opcodes::Op;
use crate::text::{self, Span, is_blank};

/// The columns, counted from 0, in which OP and ADDRESS start on the book's cards.
pub const OP_COLUMN: usize = 11;
pub const ADDRESS_COLUMN: usize = 16;

/// Limits on the lines that have an operation, and on the numbers and symbols in all their operands. Each of
/// these may get several diagnostics, so the limits bound the use of memory.
const MAX_STATEMENTS: usize = 250_000;
const MAX_ATOMS: usize = 1_000_000;

/// Parses the lines of a source. Returns an error only if the source exceeds a size limit.
pub fn parse(source: &str, strict: bool, diagnostics: &mut Vec<Diagnostic>) -> Result<Vec<Line>, String> {
    let spans: Vec<Span> = text::lines(source).collect();
    let mut layout = SourceLayout {
        source,
        strict,
        is_numbered: numbering::is_numbered(source, &spans),
        has_end: false,
        labels: HashSet::new(),
        used_mnemonics: HashSet::new(),
        operand_column: None,
        text_columns: HashMap::new(),
        spacings: alf::Spacings::default(),
        diagnostics,
    };
    for span in &spans {
        let words = layout.words(numbering::after_number(source, span));
        let operations = words.each_ref().map(|word| word.as_ref().and_then(|word| layout.operation(word)));
        if let ([Some(first), ..], [_, Some(_), _]) = (&words, operations) {
            layout.labels.insert(symbols::key(&source[first.clone()]));
        }
        if let ([_, Some(word), _], [Some(_), Some(_), _]) | ([_, _, Some(word)], [None, Some(_), Some(_)]) =
            (&words, operations)
        {
            layout.used_mnemonics.insert(symbols::key(&source[word.clone()]));
        }
    }

    let mut lines: Vec<Line> = Vec::with_capacity(spans.len());
    for span in spans {
        let line = layout.split(span);
        layout.has_end |= line.op.as_ref().and_then(|op| layout.operation(op)) == Some(Operation::End);
        lines.push(line);
    }
    if lines.iter().filter(|line| line.op.is_some()).count() > MAX_STATEMENTS {
        return Err(format!("it has more than the limit of {MAX_STATEMENTS} statements"));
    }

    layout.diagnostics.extend(numbering::out_of_order(source, &lines));
    if let Some(number) = lines.iter().find_map(|line| line.number.clone()) {
        layout.reject_if_strict(number, "a number before the label");
    }

    layout.labels =
        lines.iter().filter_map(|line| Some(symbols::key(&source[line.label.clone()?]))).collect();
    layout.operand_column = layout.usual_operand_column(&lines);
    layout.text_columns = layout.usual_text_columns(&lines);
    let mut atoms = 0;
    for line in &mut lines {
        if let Some(op) = line.op.clone()
            && let Some(operation) = layout.operation(&op)
        {
            match layout.statement(line, operation, op.end..line.span.end) {
                Ok(statement) => line.statement = statement,
                Err(error) => layout.diagnostics.push(error),
            }
        }
        atoms += line.statement.atoms().count();
        if atoms > MAX_ATOMS {
            return Err(format!("its operands have more than the limit of {MAX_ATOMS} numbers and symbols"));
        }
    }
    layout.diagnostics.extend(layout.spacings.warnings());
    Ok(lines)
}

struct SourceLayout<'a> {
    source: &'a str,
    strict: bool,
    is_numbered: bool,
    has_end: bool,
    labels: HashSet<String>,
    /// The mnemonics that appear somewhere after an operation, and so may also be symbols.
    used_mnemonics: HashSet<String>,
    operand_column: Option<usize>,
    /// Maps each column in which `ALF` appears to the column in which the texts of those lines usually start.
    text_columns: HashMap<usize, usize>,
    spacings: alf::Spacings,
    diagnostics: &'a mut Vec<Diagnostic>,
}

fn opens_remark(text: &str) -> bool {
    text.starts_with([';', '#', '{']) || text.starts_with("//")
}

fn opens_comment(text: &str) -> bool {
    opens_remark(text) && !text.starts_with('{') || text.starts_with(|c| chars::fold(c) == '*')
}

impl SourceLayout<'_> {
    fn text(&self, span: &Span) -> &str {
        &self.source[span.clone()]
    }

    fn operation(&self, word: &Span) -> Option<Operation> {
        Operation::named(self.text(word))
    }

    /// Returns `span` without white space at its ends, or `None` if nothing is left.
    fn trimmed(&self, span: Span) -> Option<Span> {
        let text = self.text(&span).trim_start_matches(is_blank);
        let start = span.end - text.len();
        (!text.is_empty()).then(|| start..start + text.trim_end_matches(is_blank).len())
    }

    /// Returns the first word of `span`. A remark that starts with `;`, `#` or `{` ends the word, even
    /// without a space before it.
    fn word(&self, span: Span) -> Option<Span> {
        let rest = self.trimmed(span).filter(|rest| !opens_remark(self.text(rest)))?;
        let length = self.text(&rest).find(|c| is_blank(c) || matches!(c, ';' | '#' | '{'));
        Some(rest.start..length.map_or(rest.end, |length| rest.start + length))
    }

    fn words(&self, line: Span) -> [Option<Span>; 3] {
        let first = self.word(line.clone());
        let second = first.as_ref().and_then(|first| self.word(first.end..line.end));
        let third = second.as_ref().and_then(|second| self.word(second.end..line.end));
        [first, second, third]
    }

    fn column(&self, line: &Span, at: usize) -> usize {
        text::width(&self.source[line.start..at])
    }

    /// Under `--strict`, reports an error for a form that only other assemblers accept.
    fn reject_if_strict(&mut self, span: Span, what: &str) {
        if self.strict {
            self.diagnostics.push(super::strict_mode_error(span, what));
        }
    }

    /// Finds the label and the operation. A line that has an operation is `Invalid` until its
    /// operand has been read.
    fn split(&mut self, span: Span) -> Line {
        let mut line = Line {
            span: span.clone(),
            number: None,
            label: None,
            op: None,
            operand: None,
            remark: None,
            frequency: None,
            statement: Statement::Comment,
        };
        if span.len() > text::MAX_LINE_BYTES {
            let message =
                format!("this line has {} bytes; the limit is {}", span.len(), text::MAX_LINE_BYTES);
            self.diagnostics.push(Diagnostic::error(span.start..span.start, message));
            return line;
        }
        let content = self.trimmed(span.clone());
        if self.has_end {
            if let Some(content) = content {
                self.reject_if_strict(content, "text after END");
            }
            return Line { statement: Statement::Data, ..line };
        }
        if self.is_numbered {
            line.number = numbering::number(self.source, &span);
        }
        let body = line.number.as_ref().map_or(span.start, |number| number.end)..span.end;
        let Some(content) = self.trimmed(body.clone()).filter(|content| !self.is_card_number(&span, content))
        else {
            line.remark = self.trimmed(body);
            return Line {
                statement: if line.remark.is_some() { Statement::Comment } else { Statement::Blank },
                ..line
            };
        };
        if opens_comment(self.text(&content)) {
            if line.number.is_none() && !self.text(&span).starts_with(|c| chars::fold(c) == '*') {
                self.reject_if_strict(content.clone(), "a comment line that does not have `*` in column 1");
            }
            return Line { remark: Some(content), ..line };
        }

        line.statement = Statement::Invalid;
        let [Some(first), second, third] = self.words(body) else {
            let error = Diagnostic::error(
                content,
                "a claim in braces must follow an instruction, or be in a comment",
            );
            self.diagnostics.push(error.with_help("to make this line a comment, begin it with `* `"));
            return line;
        };
        // No operation begins with `*`, so a `*` in the place of the operation starts a remark.
        let is_starred = second.as_ref().is_some_and(|second| opens_comment(self.text(second)));
        let second = if is_starred && self.operation(&first).is_none() { None } else { second };
        let is_indented = self.text(&(span.start..first.start)).contains(char::is_whitespace);
        let has_label = match line.number {
            Some(_) => self.has_label_after_number(&first, second.as_ref()),
            None => self.has_label(&first, second.as_ref(), third.is_some(), is_indented),
        };
        if line.number.is_none()
            && has_label == is_indented
            && (has_label || self.operation(&first).is_some())
        {
            self.reject_if_strict(
                first.clone(),
                if has_label { "a space before a label" } else { "an operation in column 1" },
            );
        }
        (line.label, line.op) =
            if has_label { (Some(first.clone()), second) } else { (None, Some(first.clone())) };
        self.check_label(&mut line);
        match &line.op {
            Some(op) if self.operation(op).is_some() => {}
            Some(op) => {
                self.diagnostics.push(unknown_operation(self.source, op.clone(), self.diagnostics.len()))
            }
            None => {
                let error = Diagnostic::error(
                    first.clone(),
                    format!("the label `{}` has no operation", self.text(&first)),
                );
                self.diagnostics.push(error.with_help(
                    "put the label on the same line as its instruction, or write `EQU *` after it",
                ));
            }
        }
        line
    }

    fn is_card_number(&self, line: &Span, text: &Span) -> bool {
        self.column(line, text.start) >= CARD_COLUMNS && self.column(line, text.end) <= 80
    }

    fn has_label(&self, first: &Span, second: Option<&Span>, has_third: bool, is_indented: bool) -> bool {
        let next_operation = second.and_then(|second| self.operation(second));
        match (self.operation(first), next_operation) {
            (Some(_), Some(_)) if is_indented => false,
            // Both words are mnemonics. This may be `JMP OUT` written from column 1, where OUT labels another
            // line.
            (Some(_), Some(next_operation)) => {
                let is_label =
                    second.is_some_and(|second| self.labels.contains(&symbols::key(self.text(second))));
                // In `JAZ ADD 1`, the third word is a frequency or a remark.
                let is_plain_jump = is_label
                    && !self.can_be_label(first)
                    && !self.used_mnemonics.contains(&symbols::key(self.text(first)));
                !is_plain_jump
                    && (has_third
                        || !is_label
                        || next_operation.needs_no_operand() && self.can_be_label(first))
            }
            (Some(_), None) => false,
            (None, Some(next_operation)) => !is_indented || has_third || next_operation.needs_no_operand(),
            (None, None) => {
                !is_indented && (second.is_some() || intended_mnemonic(self.text(first)).is_none())
            }
        }
    }

    /// Whether a numbered line has a label. Column 1 cannot show this after a line number, and a third word
    /// may be a frequency instead of an operand.
    fn has_label_after_number(&self, first: &Span, second: Option<&Span>) -> bool {
        let Some(second) = second else { return false };
        let could_be_symbol = |word: &Span| {
            let key = symbols::key(self.text(word));
            !["J", "LD", "ST", "CMP", "ENT", "ENN", "INC", "DEC", "HLT", "NOP"]
                .iter()
                .any(|stem| key.starts_with(stem))
        };
        match (self.operation(first), self.operation(second)) {
            (Some(_), Some(_)) => {
                let is_used = self.used_mnemonics.contains(&symbols::key(self.text(first)));
                could_be_symbol(first) && (is_used || !could_be_symbol(second))
            }
            (Some(_), None) => false,
            (None, Some(_)) => true,
            // One of the two words must be a mistyped operation.
            (None, None) => {
                local_symbol(self.text(first)).is_some()
                    || !typos::resembles_operation(self.text(first))
                        && typos::resembles_operation(self.text(second))
            }
        }
    }

    /// Whether a mnemonic in column 1 is probably a label when another mnemonic follows it. A jump is not:
    /// `OUT HLT` has a label, but `JMP END` has none.
    fn can_be_label(&self, first: &Span) -> bool {
        !self.text(first).starts_with(['J', 'j'])
    }

    fn check_label(&mut self, line: &mut Line) {
        let Some(label) = line.label.clone() else { return };
        let name = self.text(&label);
        let error =
            |why: &str| Diagnostic::error(label.clone(), format!("`{name}` cannot be a label: {why}"));
        let (error, usable) = match (local_symbol(name), name.strip_suffix(':')) {
            (Some((digit, b'B' | b'F')), _) => {
                let help = format!(
                    "label the line `{digit}H`; `{digit}F` and `{digit}B` then refer forward and back to it"
                );
                (
                    error("it is a reference to a local label").with_fix(help, format!("{digit}H")),
                    Some(label.clone()),
                )
            }
            _ if lexer::is_symbol(name) => return,
            (_, Some(without_colon)) if lexer::is_symbol(without_colon) => (
                error("it has a colon").with_fix("MIXAL labels have no colon", without_colon),
                Some(label.start..label.end - 1),
            ),
            _ => (error("a symbol may have only letters and digits, and needs at least one letter"), None),
        };
        self.diagnostics.push(error);
        line.label = usable;
    }

    /// Returns the column in which more than half of the operands start, if there is one.
    fn usual_operand_column(&self, lines: &[Line]) -> Option<usize> {
        let mut votes: HashMap<usize, usize> = HashMap::new();
        for line in lines {
            if let Some(op) = &line.op
                && self.operation(op).is_some_and(|op| {
                    op != Operation::Alf && (op == Operation::End || !op.needs_no_operand())
                })
                && let Some(operand) = self.word(op.end..line.span.end)
            {
                *votes.entry(self.column(&line.span, operand.start)).or_default() += 1;
            }
        }
        let total: usize = votes.values().sum();
        votes.into_iter().find(|&(_, count)| 2 * count > total).map(|(column, _)| column)
    }

    /// Finds the column in which ALF texts start, for each column in which `ALF` appears. Texts of five
    /// visible characters are the best evidence. A tie goes to the column of the operands, and then to the
    /// leftmost text.
    fn usual_text_columns(&self, lines: &[Line]) -> HashMap<usize, usize> {
        let mut full_texts: HashMap<(usize, usize), usize> = HashMap::new();
        for line in lines {
            if let Some(op) = line.op.as_ref().filter(|op| self.operation(op) == Some(Operation::Alf))
                && let Some(text) = self.trimmed(op.end..line.span.end)
                && !self.text(&text).starts_with(alf::is_quote)
                && self.column(&line.span, text.start) < self.column(&line.span, op.start) + 24
            {
                let is_full = self.text(&text).chars().take(5).filter(|&c| !is_blank(c)).count() == 5;
                let columns = (self.column(&line.span, op.start), self.column(&line.span, text.start));
                *full_texts.entry(columns).or_default() += usize::from(is_full);
            }
        }
        let mut ranked: Vec<_> = full_texts.into_iter().collect();
        ranked.sort_by_key(|&((_, text), full)| (full, Some(text) == self.operand_column, Reverse(text)));
        ranked.into_iter().map(|(columns, _)| columns).collect()
    }

    /// Reads `rest`, which follows the operation, and marks the operand and the remark in `line`.
    fn statement(
        &mut self,
        line: &mut Line,
        operation: Operation,
        rest: Span,
    ) -> Result<Statement, Diagnostic> {
        let op = line.op.clone().unwrap_or_default();
        if self.text(&op).contains(|c: char| c.is_lowercase()) {
            self.reject_if_strict(op.clone(), "lower case");
        }
        let quoted = self.trimmed(rest.clone()).filter(|text| self.text(text).starts_with(alf::is_quote));
        let text = match (operation, quoted) {
            (Operation::Alf | Operation::Con, Some(quoted)) => {
                self.reject_if_strict(quoted.clone(), "text in quotes");
                Some(alf::quoted(self.source, quoted)?)
            }
            (Operation::Alf, None) => {
                let texts = self.text_columns.get(&self.column(&line.span, op.start)).copied();
                let rule = if self.strict {
                    alf::AlfRule::Book
                } else {
                    alf::AlfRule::AsWritten { operands: self.operand_column, texts }
                };
                let text = alf::unquoted(self.source, line.span.start, rest.clone(), rule)?;
                if self.text(&text.span).contains(|c: char| c.is_lowercase() || "_~[#".contains(c)) {
                    self.reject_if_strict(
                        text.span.clone(),
                        "lower case or a substitute for a MIX character",
                    );
                }
                Some(text)
            }
            _ => None,
        };
        if let Some(text) = text {
            self.spacings.record(self.source, rest.clone(), &text);
            self.diagnostics.extend(text.warning);
            line.remark = self.trimmed(text.span.end..rest.end);
            line.operand = Some(text.span);
            return Ok(Statement::Alf(text.codes));
        }

        line.operand = self.word(rest.clone()).filter(|word| self.is_operand(&line.span, operation, word));
        line.remark = self.trimmed(line.operand.as_ref().map_or(rest.start, |operand| operand.end)..rest.end);
        self.check_remark(line);
        let w_value = || match line.operand.clone() {
            Some(operand) => operand::w_value(self.source, operand),
            None => {
                Err(Diagnostic::error(op.clone(), format!("{} needs a value", self.text(&op).to_uppercase())))
            }
        };
        Ok(match operation {
            Operation::Machine(opcode) => {
                let operand = line.operand.clone().map(|operand| operand::instruction(self.source, operand));
                Statement::Instruction(opcode, Box::new(operand.transpose()?.unwrap_or_default()))
            }
            Operation::Equ => Statement::Equ(w_value()?),
            Operation::Orig => Statement::Orig(w_value()?),
            // The book's listings use CON with no operand for a cell of zero.
            Operation::Con if line.operand.is_none() => Statement::Con(Vec::new()),
            Operation::Con | Operation::Alf => Statement::Con(w_value()?),
            Operation::End => Statement::End(line.operand.is_some().then(w_value).transpose()?),
        })
    }

    /// Whether the word after the operation is its operand, and not the start of a remark.
    fn is_operand(&self, line: &Span, operation: Operation, word: &Span) -> bool {
        let column = self.column(line, word.start);
        let is_card = self.operand_column == Some(ADDRESS_COLUMN) && !self.is_numbered;
        if column >= CARD_COLUMNS && self.operand_column.is_none_or(|usual| usual < CARD_COLUMNS) {
            return false;
        }
        if self.strict {
            return !(is_card && column > ADDRESS_COLUMN);
        }
        let is_far_right = self.operand_column.is_some_and(|usual| column >= usual + 8);
        // A long label pushes an operand that follows a tab to the right. In a fragment, the symbol of that
        // operand may also be undefined, so it must not be treated as a remark.
        let is_pushed_right = !self.has_end
            && !self.source[..word.start].trim_end_matches('\t').ends_with(is_blank)
            && !self.source[..word.start].ends_with("\t\t");
        let may_be_remark = match operation {
            Operation::Machine(opcode) => {
                opcode.ignores_address() || is_card && is_far_right && !is_pushed_right
            }
            _ => false,
        };
        let after = self.trimmed(word.end..line.end).map(|after| self.text(&after));
        let is_starred = self.text(word).starts_with(|c| chars::fold(c) == '*');
        if operation == Operation::End {
            return !is_starred || after.is_none();
        }
        if !may_be_remark {
            return true;
        }
        if self.text(word).chars().count() == 1
            && is_starred
            && after.is_some_and(|after| !opens_remark(after))
        {
            return false;
        }
        // NOP ignores its operand, so it does no harm to read a remark as its operand.
        let is_nop = matches!(operation, Operation::Machine(opcode) if opcode.row.op == Op::Nop);
        let Ok(operand) = operand::instruction(self.source, word.clone()) else { return false };
        if is_nop
            && !is_far_right
            && contains_number(&operand)
            && !self.text(word).contains(char::is_lowercase)
        {
            return true;
        }
        operand.expressions().into_iter().flat_map(Expression::atoms).all(|atom| {
            let name = self.text(&atom.span);
            atom.kind != AtomKind::Symbol
                || local_symbol(name).is_some()
                || self.labels.contains(&symbols::key(name))
        })
    }

    fn check_remark(&mut self, line: &Line) {
        let (Some(operand), Some(remark)) = (&line.operand, &line.remark) else { return };
        if operand.end == remark.start {
            self.reject_if_strict(remark.clone(), "a remark with no space before it");
        }
    }
}

/// Whether an operand contains a number, as an index, a field or an offset does. The words of a remark do
/// not.
pub fn contains_number(operand: &Operand) -> bool {
    let has_number = |part: &Expression| part.atoms().any(|atom| atom.kind == AtomKind::Number);
    operand.expressions().into_iter().any(has_number)
}
