//! The program's source as the editor sees it, and the source locations of the call stack.
//!
//! The user may edit and save the file during a run. The editor's line numbers always refer to the saved
//! file.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::client::Dialect;
use super::pairing;
use crate::asm::syntax::Statement;
use crate::asm::{self, AsmOptions, Program};
use crate::cli::host::source::Source;
use crate::cli::host::{files, writing};
use crate::debugger::Debugger;
use crate::editor::counts;
use crate::editor::line_index::LineIndex;
use crate::isa::Address;
use crate::report::debugger as messages;
use crate::run::explain::StoppedMachine;
use crate::view;

/// The `sourceReference` of a source that has no file: a shipped program, or a disassembly.
pub const SOURCE_REFERENCE: u64 = 1;

/// A line that assembles to a word, or that would if it had no error.
struct CodeLine {
    /// An index into the program's lines.
    line: usize,
    /// The editor's line, from 0.
    row: usize,
    /// Its label, operation and operand.
    code: String,
    remark: String,
    /// The index of the same statement in the other text: the saved text, or the text that is running.
    partner: Option<usize>,
}

fn code_lines(program: &Program) -> Vec<CodeLine> {
    let rows = LineIndex::new(&program.source);
    let mut found = Vec::new();
    for (index, line) in program.lines.iter().enumerate() {
        let is_code = matches!(
            line.statement,
            Statement::Instruction(..) | Statement::Con(_) | Statement::Alf(_) | Statement::Invalid
        );
        if is_code {
            let words: Vec<&str> = program.text(&program.code_span(index)).split_whitespace().collect();
            let row = rows.at(line.span.start);
            let remark = program.text(&program.remark_as_written(index)).trim().to_owned();
            found.push(CodeLine { line: index, row, code: words.join(" "), remark, partner: None });
        }
    }
    found
}

pub struct SourceView {
    name: String,
    /// The absolute path. It is not canonicalised, so that the editor recognises it as the file that is open.
    file: Option<PathBuf>,
    /// The assembler options of the launch, which are also used for the saved text.
    options: AsmOptions,
    /// The file's text when it was last read.
    saved_text: String,
    /// Whether that text differs from the running program in more than comments, remarks and layout.
    pub has_code_changed: bool,
    running: Vec<CodeLine>,
    saved: Vec<CodeLine>,
}

impl SourceView {
    pub fn new(source: &Source, program: &Program, options: AsmOptions) -> SourceView {
        let file = if source.is_assembled() { None } else { source.path.as_ref() };
        let mut source_view = SourceView {
            name: Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy().into(),
            file: file.and_then(|file| std::path::absolute(file).ok()),
            options,
            saved_text: source.text.clone(),
            has_code_changed: false,
            running: Vec::new(),
            saved: Vec::new(),
        };
        source_view.pair(program, program);
        source_view
    }

    fn pair(&mut self, running: &Program, saved: &Program) {
        fn statements(lines: &[CodeLine]) -> Vec<pairing::CodeStatement<'_>> {
            lines
                .iter()
                .map(|line| pairing::CodeStatement { code: &line.code, remark: &line.remark })
                .collect()
        }
        (self.running, self.saved) = (code_lines(running), code_lines(saved));
        for (old, new) in
            pairing::pair(&statements(&self.running), &statements(&self.saved)).into_iter().enumerate()
        {
            if let Some(new) = new {
                self.running[old].partner = Some(new);
                self.saved[new].partner = Some(old);
            }
        }
    }

    /// Reads the file again, and returns whether it has changed. If the code is the same, the saved text
    /// becomes the program's source, so that the debugger's messages have the new line numbers too.
    pub fn reread(&mut self, program: &mut Program) -> bool {
        let Some(file) = &self.file else { return false };
        // Reading a pipe could block forever.
        if writing::is_special_file(file) {
            return false;
        }
        match files::read_text(file) {
            Ok(now) if now.text != self.saved_text => self.saved_text = now.text,
            _ => return false,
        }
        let saved = asm::assemble_anyway(&self.saved_text, &self.options);
        self.has_code_changed = !counts::is_same_code(program, &saved);
        if self.has_code_changed {
            self.pair(program, &saved);
        } else {
            *program = saved;
            self.pair(program, program);
        }
        true
    }

    /// Whether this source is in `file`. `None` means a source that has no file.
    pub fn is_in(&self, file: Option<&Path>) -> bool {
        match (self.file.as_deref(), file) {
            (Some(own), Some(other)) => writing::is_same_file(own, other),
            (None, None) => true,
            _ => false,
        }
    }

    /// Returns the cell of the first statement on or after a row. Rows are counted from 0.
    pub fn cell_from(&self, row: usize, program: &Program) -> Result<Address, String> {
        for saved in &self.saved[self.saved.partition_point(|saved| saved.row < row)..] {
            let running = saved.partner.ok_or("this statement is new since the launch; restart to run it")?;
            if let Some(cell) = program.cell_of(self.running[running].line) {
                return Ok(cell);
            }
        }
        Err("there is no code on or after this line".into())
    }

    /// Returns the editor's row for a line of the running program. A deleted statement is shown at the next
    /// statement that remains.
    fn row_of(&self, line: usize) -> usize {
        let later = &self.running[self.running.partition_point(|running| running.line < line)..];
        let saved = later.iter().find_map(|running| running.partner).map(|index| &self.saved[index]);
        saved.or(self.saved.last()).map_or(0, |saved| saved.row)
    }

    /// Returns the `source` and `line` of a cell, if a source line produced the cell.
    pub fn place(&self, cell: Address, program: &Program, dialect: &Dialect) -> Option<Value> {
        let row = self.row_of(program.line_at(cell)?);
        let source = match &self.file {
            Some(file) => json!({"name": self.name, "path": dialect.format_path(file)}),
            None => json!({"name": self.name, "sourceReference": SOURCE_REFERENCE}),
        };
        Some(json!({"source": source, "line": row + dialect.first_line()}))
    }

    /// Returns the stack frames, innermost first. If execution has left the source, the frame shows the line
    /// from which it left.
    pub fn frames(&self, debugger: &Debugger, dialect: &Dialect) -> Vec<Value> {
        let stopped_machine @ StoppedMachine { program, machine } =
            StoppedMachine { program: &debugger.program, machine: debugger.machine() };
        let frame = |(id, (cell, routine)): (u32, (Address, String))| {
            let (place, name) = match self.place(cell, program, dialect) {
                Some(place) => (Some(place), routine),
                None => (
                    stopped_machine
                        .last_instruction_before(cell)
                        .and_then(|cell| self.place(cell, program, dialect)),
                    format!(
                        "cell {cell}, outside the source: {}",
                        view::instruction(program, machine, cell).trim()
                    ),
                ),
            };
            let column = if place.is_some() { dialect.first_column() } else { 0 };
            let mut frame = place.unwrap_or(json!({"line": 0}));
            (frame["id"], frame["name"], frame["column"]) = (id.into(), name.into(), column.into());
            frame
        };
        (1..).zip(messages::calls(debugger)).map(frame).collect()
    }
}
