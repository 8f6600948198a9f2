//! The program's source as the editor sees it, and the calls as places in it.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::client::Dialect;
use crate::asm::Program;
use crate::cli::host::source::Source;
use crate::cli::host::{files, writing};
use crate::debugger::Debugger;
use crate::editor::rows::Rows;
use crate::isa::Address;
use crate::report::debugger as words;
use crate::run::explain::Scene;
use crate::view;

/// The `sourceReference` of a text that is in no file: a shipped program, or a disassembly.
pub const REFERENCE: u64 = 1;

pub struct Listing {
    name: String,
    /// Absolute, and otherwise as the editor spelt it, so that it is known for the file that is open.
    file: Option<PathBuf>,
    rows: Rows,
}

impl Listing {
    pub fn new(source: &Source) -> Listing {
        let file = source.path.as_ref().filter(|_| !source.is_assembled());
        Listing {
            name: Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy().into(),
            file: file.and_then(|file| std::path::absolute(file).ok()),
            rows: Rows::new(&source.text),
        }
    }

    /// `None` stands for the text that is in no file.
    pub fn is_in(&self, file: Option<&Path>) -> bool {
        self.file
            .as_deref()
            .zip(file)
            .map_or(self.file.as_deref() == file, |(a, b)| writing::is_same_file(a, b))
    }

    pub fn has_changed(&self, program: &Program) -> bool {
        self.file
            .as_ref()
            .is_some_and(|file| files::read_text(file).is_ok_and(|now| now.text != program.source))
    }

    /// The program's first line, from 1, that is on or after a row, from 0.
    pub fn line_from(&self, row: usize, program: &Program) -> usize {
        let start = self.rows.start(row).unwrap_or(usize::MAX);
        program.lines.partition_point(|line| line.span.start < start) + 1
    }

    /// The `source` and `line` of a cell, if a line made it.
    pub fn place(&self, cell: Address, program: &Program, dialect: &Dialect) -> Option<Value> {
        let row = self.rows.at(program.lines[program.line_at(cell)?].span.start);
        let source = match &self.file {
            Some(file) => json!({"name": self.name, "path": dialect.name_of(file)}),
            None => json!({"name": self.name, "sourceReference": REFERENCE}),
        };
        Some(json!({"source": source, "line": row + dialect.first_line()}))
    }

    /// Innermost first. A program that has strayed from its source stands on the line from which it did.
    pub fn frames(&self, debugger: &Debugger, dialect: &Dialect) -> Vec<Value> {
        let scene @ Scene { program, machine } =
            Scene { program: &debugger.program, machine: debugger.machine() };
        let frame = |(id, (cell, routine)): (u32, (Address, String))| {
            let (place, name) = match self.place(cell, program, dialect) {
                Some(place) => (Some(place), routine),
                None => (
                    scene.departure(cell).and_then(|cell| self.place(cell, program, dialect)),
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
        (1..).zip(words::calls(debugger)).map(frame).collect()
    }
}
