//! Tables of words and their cells: the assembled program, and dumps of memory.

use std::ops::RangeInclusive;

use crate::asm::syntax::Statement;
use crate::asm::{PlacedWord, Program, WordOrigin};
use crate::isa::{Address, Instruction, Word};
use crate::machine::Machine;
use indexmap::IndexMap;
use serde::Serialize;

use super::json::{JsonList, JsonText};
use super::messages::Message;
use super::table::{Table, row};
use crate::view;

/// Formats the source with the word of each line, and then the cells that END adds.
pub fn listing(program: &Program) -> String {
    let b = program.byte_size();
    let float = |placed: &PlacedWord| view::float_if_used(placed.word, program).unwrap_or_default();
    let mut rows = vec![row!["cell", "word", "line", "source"]];
    for (number, line) in program.lines.iter().enumerate() {
        let (cell, word) = match (program.placed(number), &line.statement) {
            (Some(placed), Statement::Instruction(..)) => {
                (format!("{:04}", placed.address), Instruction::of(placed.word, b).show_parts())
            }
            (Some(placed), _) => (format!("{:04}", placed.address), b.show_bytes(placed.word)),
            (None, _) => Default::default(),
        };
        let constant =
            if matches!(line.statement, Statement::Con(_)) { program.placed(number) } else { None };
        let value = constant.map(float).unwrap_or_default();
        rows.push(row![cell, word, number + 1, program.line_text(number), value]);
    }
    for placed in &program.words {
        let source = match &placed.origin {
            WordOrigin::Line(_) => continue,
            WordOrigin::Literal(span) => program.text(span),
            WordOrigin::Variable(id) => &program.symbols.all[*id].name,
        };
        rows.push(row![
            format!("{:04}", placed.address),
            b.show_bytes(placed.word),
            "",
            source,
            float(placed)
        ]);
    }
    Table::new("><><<", rows).text()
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
    Table::new("<>>", rows).text()
}

#[derive(Serialize)]
struct Assembled<'a, W> {
    status: &'static str,
    start: Address,
    symbols: IndexMap<&'a str, JsonText<Word>>,
    diagnostics: Vec<Message>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deck: Option<Vec<String>>,
    words: W,
}

#[derive(Serialize)]
struct AssembledWord {
    address: Address,
    word: JsonText<Word>,
    line: Option<usize>,
}

pub fn json(program: &Program, deck: Option<Vec<String>>) -> impl Serialize {
    let word = |&PlacedWord { address, word, .. }: &PlacedWord| AssembledWord {
        address,
        word: JsonText(word),
        line: program.line_number(address),
    };
    Assembled {
        status: "assembled",
        start: program.image().start,
        symbols: view::symbols(program).into_iter().map(|(name, value, _)| (name, JsonText(value))).collect(),
        diagnostics: program.warnings().iter().map(Message::from).collect(),
        deck,
        words: JsonList(program.words.iter().map(word)),
    }
}

pub fn dump(program: &Program, machine: &Machine, cells: RangeInclusive<Address>) -> String {
    let row = |address: Address| {
        let mut row = row![format!("{address:04}"), program.label_at(address).unwrap_or_default()];
        row.extend(view::word(machine.cell(address), program));
        row
    };
    Table::new("><><<<<", cells.map(row)).text()
}
