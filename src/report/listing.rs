//! The source with something in its margin: assembled words, or counts and times.

use std::ops::RangeInclusive;

use crate::asm::syntax::Statement;
use crate::asm::{Origin, Placed, Program};
use crate::cli::host::output::{row, table};
use crate::isa::{Address, Instruction};
use crate::machine::Machine;
use crate::view;

/// The source, and then the cells that END adds.
pub fn listing(program: &Program) -> String {
    let b = program.byte_size();
    let float = |placed: &Placed| view::used_float(placed.word, program).unwrap_or_default();
    let mut rows = vec![row!["cell", "word", "line", "source"]];
    for (number, line) in program.lines.iter().enumerate() {
        let (cell, word) = match (program.placed(number), &line.statement) {
            (Some(placed), Statement::Instruction(..)) => {
                (format!("{:04}", placed.address), Instruction::of(placed.word, b).show_parts())
            }
            (Some(placed), _) => (format!("{:04}", placed.address), b.show_bytes(placed.word)),
            (None, _) => Default::default(),
        };
        let constant = program.placed(number).filter(|_| matches!(line.statement, Statement::Con(_)));
        let value = constant.map(float).unwrap_or_default();
        rows.push(row![cell, word, number + 1, program.line_text(number), value]);
    }
    for placed in &program.words {
        let source = match &placed.origin {
            Origin::Line(_) => continue,
            Origin::Literal(span) => program.text(span),
            Origin::Variable(id) => &program.symbols.all[*id].name,
        };
        rows.push(row![
            format!("{:04}", placed.address),
            b.show_bytes(placed.word),
            "",
            source,
            float(placed)
        ]);
    }
    table("><><<", &rows)
}

pub fn symbol_table(program: &Program) -> String {
    let mut rows = vec![row!["symbol", "value", "line"]];
    for (name, value, line) in view::symbols(program) {
        rows.push(row![
            name,
            value.to_string().trim_start_matches('+'),
            line.map_or("undefined".into(), |line| line.to_string())
        ]);
    }
    table("<>>", &rows)
}

/// A line of a profile.
pub struct ProfileLine {
    /// From 1; `None` for a stretch of executed cells that no line made.
    pub line: Option<usize>,
    pub text: String,
    /// For an instruction: its cell, count and time.
    pub measured: Option<(Address, u64, u64)>,
}

pub fn profile_lines(program: &Program, machine: &Machine) -> Vec<ProfileLine> {
    let measure = |address: Address| (address, machine.count_at(address), machine.time_at(address));
    let source =
        program.lines.iter().enumerate().filter(|(_, line)| !matches!(line.statement, Statement::Data)).map(
            |(number, line)| {
                let is_code = |&address: &Address| {
                    matches!(line.statement, Statement::Instruction(..)) || machine.count_at(address) > 0
                };
                ProfileLine {
                    line: Some(number + 1),
                    text: program.line_text(number).to_owned(),
                    measured: program.cell_of(number).filter(is_code).map(measure),
                }
            },
        );
    let strays = machine.executed_cells().filter(|&address| program.line_at(address).is_none());
    let strays = view::stretches(program, machine, strays).into_iter().map(|cells| ProfileLine {
        line: None,
        text: view::stretch(program, machine, &cells),
        measured: Some((
            *cells.start(),
            machine.count_at(*cells.start()),
            cells.map(|cell| machine.time_at(cell)).sum(),
        )),
    });
    source.chain(strays).collect()
}

pub fn profile(program: &Program, machine: &Machine) -> String {
    let mut rows = vec![row!["count", "u", "cell", "line", "source"]];
    for ProfileLine { line, text, measured } in profile_lines(program, machine) {
        let line = line.map(|line| line.to_string()).unwrap_or_default();
        rows.push(match measured {
            Some((address, count, time)) => row![count, time, format!("{address:04}"), line, text],
            None => row!["", "", "", line, text],
        });
    }
    rows.push(row![machine.instructions(), machine.time(), "", "", "total"]);
    table(">>>><", &rows)
}

pub fn dump(program: &Program, machine: &Machine, cells: RangeInclusive<Address>) -> String {
    let row = |address: Address| {
        let mut row = row![format!("{address:04}"), program.label_at(address).unwrap_or_default()];
        row.extend(view::word(machine.cell(address), program));
        row
    };
    table("><><<<<", &cells.map(row).collect::<Vec<_>>())
}
