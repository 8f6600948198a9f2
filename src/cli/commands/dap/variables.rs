//! The registers, the symbols and memory as the editor's tree of variables.

use std::ops::RangeInclusive;

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::client::Client;
use crate::asm::symbols::SymbolId;
use crate::debugger::commands::Console;
use crate::debugger::{Debugger, Edit, Pause, Quantity, StopCondition};
use crate::isa::{Address, Field, MEMORY_SIZE, Register, Word};
use crate::report::debugger as messages;
use crate::run::place::{self, Place, PlaceField};
use crate::text::counted;
use crate::view::{self, CellNames};

/// How many values of an array are shown before it is expanded.
const PREVIEW_LENGTH: usize = 8;

/// An item that expands into child variables.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Container {
    Registers,
    Symbols,
    Cells(RangeInclusive<Address>),
    /// A register, a cell and a number each expand into a sign and bytes.
    Register(Register),
    Cell(Address),
    Number(Word),
}

#[derive(Clone)]
enum VariableKind {
    Quantity(Quantity),
    Sign(Place),
    Cells(RangeInclusive<Address>),
    Location,
    /// Read-only text.
    Text(String),
}

pub struct EditorVariable {
    name: String,
    kind: VariableKind,
    /// The expression for this variable in the editor's watch list.
    expression: Option<String>,
}

impl EditorVariable {
    fn named(name: impl ToString, kind: VariableKind) -> EditorVariable {
        EditorVariable { name: name.to_string(), kind, expression: Some(name.to_string()) }
    }

    /// Returns the argument for the debugger's `watch` command, or `None` if the variable cannot be watched.
    pub fn watch_expression(&self) -> Option<&str> {
        let is_fixed = matches!(
            self.kind,
            VariableKind::Quantity(Quantity::Constant(_)) | VariableKind::Text(_) | VariableKind::Location
        );
        if is_fixed { None } else { self.expression.as_deref() }
    }

    /// Sets the variable. If that moves the program, returns the pause at the end of the move.
    pub fn set(
        &self,
        value: &str,
        console: &mut Console,
        client: &mut Client,
    ) -> Result<Option<Pause>, String> {
        match (&self.kind, value.trim()) {
            // A sign that is named by its expression, such as `rA(0:0)`, is set like any other sign.
            (&VariableKind::Quantity(quantity @ Quantity::Contents(part, _)), sign @ ("+" | "-" | "−"))
                if part.field == Field::new(0, 0) =>
            {
                console.assign(quantity, &format!("{sign}0"), client)
            }
            (&VariableKind::Quantity(quantity), value) => console.assign(quantity, value, client),
            (&VariableKind::Sign(place), sign @ ("+" | "-" | "−")) => {
                console.assign(contents(place, Field::new(0, 0)), &format!("{sign}0"), client)
            }
            (VariableKind::Sign(_), _) => Err("a sign must be + or -".into()),
            (VariableKind::Cells(cells), list) => fill(cells, list, &mut console.debugger).map(|()| None),
            (VariableKind::Location, place) => console.jump(place).map(Some),
            (VariableKind::Text(_), _) => Err(format!("`{}` cannot be set", self.name)),
        }
    }
}

fn contents(place: Place, field: Field) -> Quantity {
    Quantity::Contents(PlaceField { place, field }, None)
}

fn whole(place: Place) -> VariableKind {
    VariableKind::Quantity(contents(place, Field::WHOLE))
}

/// Sets the first cells of an array from a list, in the format in which arrays are shown.
fn fill(cells: &RangeInclusive<Address>, list: &str, debugger: &mut Debugger) -> Result<(), String> {
    let values = place::list(list.trim_end_matches(['…', ',', ' ']));
    let words = values.iter().map(|value| place::value(value.trim(), &debugger.program, debugger.machine()));
    let words: Vec<Word> = words.collect::<Result<_, String>>()?;
    if words.len() > cells.clone().count() {
        return Err(format!(
            "there is no room for {} values in {}",
            words.len(),
            counted(cells.clone().count(), "cell", "cells")
        ));
    }
    let set = |(cell, word): (Address, Word)| {
        Edit::Set(PlaceField { place: Place::Cell(cell), field: Field::WHOLE }, word)
    };
    cells.clone().zip(words).map(set).try_for_each(|edit| debugger.edit(edit))
}

pub struct Variables {
    names: CellNames,
    /// A container's reference is its index here plus 1. It stays valid until the next launch.
    containers: IndexSet<Container>,
}

impl Variables {
    pub fn new(debugger: &Debugger) -> Variables {
        Variables { names: CellNames::new(&debugger.program), containers: IndexSet::new() }
    }

    /// Updates the cell names after the program's source has been replaced. The references stay valid.
    pub fn rename_cells(&mut self, debugger: &Debugger) {
        self.names = CellNames::new(&debugger.program);
    }

    fn reference(&mut self, container: Container) -> usize {
        self.containers.insert_full(container).0 + 1
    }

    /// Returns the scopes, which are the same in every stack frame.
    pub fn scopes(&mut self, debugger: &Debugger) -> Vec<Value> {
        let mut scope = |name: &str, container: Container| {
            let mut scope = json!({"name": name, "expensive": matches!(container, Container::Cells(_))});
            match &container {
                Container::Registers => scope["presentationHint"] = "registers".into(),
                Container::Cells(cells) => scope["indexedVariables"] = cells.clone().count().into(),
                _ => {}
            }
            scope["variablesReference"] = self.reference(container).into();
            scope
        };
        let mut scopes = vec![
            scope("Registers", Container::Registers),
            scope("Symbols", Container::Symbols),
            scope("Memory", Container::Cells(0..=MEMORY_SIZE - 1)),
        ];
        scopes.extend(
            debugger
                .machine()
                .has_cell(-1)
                .then(|| scope("Control memory", Container::Cells(1 - MEMORY_SIZE..=-1))),
        );
        scopes
    }

    /// Returns a container's children, and whether they are indexed like an array.
    pub fn children(
        &self,
        reference: usize,
        debugger: &Debugger,
    ) -> Result<(Vec<EditorVariable>, bool), String> {
        let container = self.containers.get_index(reference.wrapping_sub(1));
        let container =
            container.ok_or_else(|| format!("there is no variable with the reference {reference}"))?;
        let children = match container {
            Container::Registers => registers(debugger),
            Container::Symbols => {
                let ids = view::symbols(&debugger.program)
                    .into_iter()
                    .filter_map(|(name, ..)| debugger.program.symbols.named(name));
                ids.map(|id| self.symbol(id, debugger)).collect()
            }
            Container::Cells(cells) => cells.clone().map(|cell| self.cell(cell, debugger)).collect(),
            &Container::Register(register) => {
                bytes(Place::Register(register), &register.to_string(), register.bytes())
            }
            &Container::Cell(cell) => bytes(Place::Cell(cell), &self.cell_name(cell, debugger), 5),
            &Container::Number(word) => {
                let parts = debugger.machine().byte_size().show_bytes(word);
                let part = |(n, part): (u8, &str)| {
                    let text = part.parse::<u8>().map_or(part.to_owned(), |byte| byte.to_string());
                    EditorVariable { name: part_name(n), kind: VariableKind::Text(text), expression: None }
                };
                (0..).zip(parts.split(' ')).map(part).collect()
            }
        };
        Ok((children, matches!(container, Container::Cells(_))))
    }

    /// Finds a container's child by its name, or by its expression, which is what the Emacs client dape
    /// sends.
    pub fn child(&self, reference: usize, name: &str, debugger: &Debugger) -> Result<EditorVariable, String> {
        let (mut children, _) = self.children(reference, debugger)?;
        let by_name = children.iter().position(|child| child.name == name);
        let found =
            by_name.or_else(|| children.iter().position(|child| child.expression.as_deref() == Some(name)));
        let child = found.map(|index| children.swap_remove(index));
        child.ok_or_else(|| format!("there is no variable `{name}`"))
    }

    fn cell_name(&self, cell: Address, debugger: &Debugger) -> String {
        self.names.of(cell, &debugger.program).unwrap_or(cell.to_string())
    }

    fn cell(&self, cell: Address, debugger: &Debugger) -> EditorVariable {
        let label = self.names.of(cell, &debugger.program).map(|label| format!(" {label}"));
        let name = format!("{cell:04}{}", label.unwrap_or_default());
        let mut expression = self.cell_name(cell, debugger);
        // The name of an array means all its cells, so its first cell needs `+0`.
        let array = debugger
            .program
            .symbols
            .named(&expression)
            .and_then(|id| self.names.cells(id, &debugger.program));
        if array.is_some_and(|cells| cells.start() != cells.end()) {
            expression += "+0";
        }
        EditorVariable { name, kind: whole(Place::Cell(cell)), expression: Some(expression) }
    }

    /// Returns a symbol as a variable: the cells that it names, or else its value.
    fn symbol(&self, id: SymbolId, debugger: &Debugger) -> EditorVariable {
        let (symbol, machine) = (&debugger.program.symbols.all[id], debugger.machine());
        let name = &symbol.name;
        match self.names.cells(id, &debugger.program).filter(|cells| machine.has_cell(*cells.start())) {
            Some(cells) if cells.start() == cells.end() => {
                EditorVariable::named(name, whole(Place::Cell(*cells.start())))
            }
            Some(cells) => EditorVariable {
                expression: Some(format!("{name}..{name}+{}", cells.end() - cells.start())),
                ..EditorVariable::named(name, VariableKind::Cells(cells))
            },
            None => EditorVariable::named(
                name,
                VariableKind::Quantity(Quantity::Constant(symbol.value.unwrap_or_default())),
            ),
        }
    }

    /// Evaluates an expression. A symbol means the same as in the tree of variables. Any other text is a
    /// condition, a range, or an expression of the debugger's `print` command.
    pub fn evaluate(&self, text: &str, console: &mut Console) -> Result<EditorVariable, String> {
        let (text, debugger) = (text.trim(), &console.debugger);
        let (program, machine) = (&debugger.program, debugger.machine());
        let register =
            registers(debugger).into_iter().find(|register| register.expression.as_deref() == Some(text));
        if let Some(variable) = register.or_else(|| Some(self.symbol(program.symbols.named(text)?, debugger)))
        {
            return Ok(variable);
        }
        let kind = if ["==", "!=", "<", ">"].iter().any(|relation| text.contains(relation))
            && !text.starts_with('"')
        {
            VariableKind::Text(StopCondition::parse(text, program, machine)?.is_met(machine).to_string())
        } else if text.contains("..") {
            VariableKind::Cells(place::range(text, program, machine)?)
        } else {
            VariableKind::Quantity(console.quantity(text)?)
        };
        Ok(EditorVariable::named(text, kind))
    }

    /// Describes a variable in the protocol's format.
    pub fn describe(&mut self, variable: &EditorVariable, debugger: &Debugger) -> Value {
        let (value, type_name, container) = show(&variable.kind, debugger);
        let mut described = json!({"name": variable.name, "value": value});
        if let Some(type_name) = type_name {
            described["type"] = type_name.into();
        }
        if let Some(expression) = &variable.expression {
            described["evaluateName"] = expression.as_str().into();
        }
        match &variable.kind {
            VariableKind::Cells(cells) => described["indexedVariables"] = cells.clone().count().into(),
            VariableKind::Text(_) | VariableKind::Quantity(Quantity::Constant(_)) => {
                described["presentationHint"] = json!({"attributes": ["readOnly"]});
            }
            _ => {}
        }
        described["variablesReference"] = container.map_or(0, |container| self.reference(container)).into();
        described
    }
}

/// Returns a variable's value as text, the text of its `type` (such as `cell 1000`), and the container that
/// it expands into.
fn show(kind: &VariableKind, debugger: &Debugger) -> (String, Option<String>, Option<Container>) {
    let (program, machine) = (&debugger.program, debugger.machine());
    match *kind {
        VariableKind::Quantity(quantity @ Quantity::Contents(PlaceField { place, field }, _)) => {
            let word = quantity.get(machine);
            let (reading, type_name, container) = match place {
                Place::Register(register) => (
                    view::float_if_used(word, program).unwrap_or_default(),
                    None,
                    Container::Register(register),
                ),
                Place::Cell(cell) => (
                    view::interpretation(program, machine, cell),
                    Some(format!("cell {cell}")),
                    Container::Cell(cell),
                ),
            };
            match field {
                Field::WHOLE if reading.is_empty() => (word.to_string(), type_name, Some(container)),
                Field::WHOLE => (format!("{word} ({reading})"), type_name, Some(container)),
                _ if field.has_sign() => (word.to_string(), type_name, None),
                _ => (word.magnitude().to_string(), type_name, None),
            }
        }
        VariableKind::Quantity(quantity) => {
            match (quantity.get(machine), messages::describe_flag_or_clock(quantity, quantity.get(machine))) {
                (_, Some((_, value))) => (value, None, None),
                (word, None) => (word.to_string(), Some("number".into()), Some(Container::Number(word))),
            }
        }
        VariableKind::Sign(place) => {
            let sign = if contents(place, Field::WHOLE).get(machine).is_negative() { "-" } else { "+" };
            (sign.into(), None, None)
        }
        VariableKind::Cells(ref cells) => {
            let mut first: Vec<String> =
                cells.clone().take(PREVIEW_LENGTH).map(|cell| machine.cell(cell).to_string()).collect();
            if cells.clone().count() > PREVIEW_LENGTH {
                first.push("…".into());
            }
            let type_name = format!("cells {} to {}", cells.start(), cells.end());
            (first.join(", "), Some(type_name), Some(Container::Cells(cells.clone())))
        }
        VariableKind::Location => (machine.location().to_string(), None, None),
        VariableKind::Text(ref text) => (text.clone(), None, None),
    }
}

fn registers(debugger: &Debugger) -> Vec<EditorVariable> {
    let others = [
        ("OV", VariableKind::Quantity(Quantity::Overflow)),
        ("CI", VariableKind::Quantity(Quantity::Comparison)),
        ("pc", VariableKind::Location),
        ("time", VariableKind::Quantity(Quantity::Time)),
        ("instructions", VariableKind::Text(debugger.steps().to_string())),
    ];
    let other = |(name, kind): (&str, VariableKind)| {
        // If a symbol has this name, the name in an expression would mean the symbol.
        let expression = debugger.program.symbol(name).is_none().then(|| name.to_owned());
        EditorVariable { name: name.to_owned(), kind, expression }
    };
    let registers =
        Register::ALL.map(|register| EditorVariable::named(register, whole(Place::Register(register))));
    registers.into_iter().chain(others.map(other)).collect()
}

fn part_name(n: u8) -> String {
    if n == 0 { "sign".into() } else { format!("byte {n}") }
}

/// Returns the sign and the last `count` bytes of a word as variables.
fn bytes(place: Place, name: &str, count: u8) -> Vec<EditorVariable> {
    let part = |n: u8| EditorVariable {
        name: part_name(n),
        kind: if n == 0 {
            VariableKind::Sign(place)
        } else {
            VariableKind::Quantity(contents(place, Field::new(n, n)))
        },
        expression: Some(format!("{name}({n}:{n})")),
    };
    std::iter::once(0).chain(6 - count..=5).map(part).collect()
}
