//! The parts of a program's code that its run has written.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use crate::asm::Program;
use crate::isa::{Address, Field, Instruction};
use crate::machine::Machine;

pub struct Rewrites<'a> {
    program: &'a Program,
    machine: &'a Machine,
    /// The fields of each cell into which an executed instruction stores.
    fields: HashMap<Address, Vec<Field>>,
    /// The cells that were last written by an instruction without a fixed address, which could have written
    /// another cell instead.
    indirectly_written: HashSet<Address>,
}

impl<'a> Rewrites<'a> {
    pub fn new(program: &'a Program, machine: &'a Machine) -> Rewrites<'a> {
        let mut rewrites =
            Rewrites { program, machine, fields: HashMap::new(), indirectly_written: HashSet::new() };
        for store in machine.executed_cells().map(|cell| program.assembled(cell, machine.cell(cell))) {
            if let Some((cell, field)) = store.fixed_cell().zip(store.stored_field()) {
                rewrites.fields.entry(cell).or_default().push(field);
            }
        }
        for (cell, writer) in machine.cells().filter_map(|cell| Some((cell, machine.writer_of(cell)?))) {
            let writer = rewrites.instruction(writer);
            if writer.stored_field().is_none() || writer.fixed_cell() != Some(cell) {
                rewrites.fields.entry(cell).or_default().push(writer.stored_field().unwrap_or(Field::WHOLE));
                rewrites.indirectly_written.insert(cell);
            }
        }
        rewrites
    }

    /// Returns the instruction in a cell as it was assembled.
    pub fn instruction(&self, cell: Address) -> Instruction {
        self.program.assembled(cell, self.machine.cell(cell))
    }

    pub fn has_written_bytes(&self, cell: Address, bytes: RangeInclusive<u8>) -> bool {
        let mut fields = self.fields.get(&cell).into_iter().flatten();
        fields.any(|field| bytes.clone().any(|byte| field.has_byte(byte)))
    }

    /// Whether a cell was last written by an indexed or rewritten store, a MOVE or an IN.
    pub fn is_written_indirectly(&self, cell: Address) -> bool {
        self.indirectly_written.contains(&cell)
    }

    /// Returns the time of one execution of a cell's instruction as assembled, in u.
    pub fn cost(&self, cell: Address) -> u64 {
        self.instruction(cell).time()
    }

    /// Whether an instruction's time can depend on data, even if it was always the same in this run.
    pub fn cost_may_vary(&self, cell: Address) -> bool {
        let Instruction { code, index, .. } = self.instruction(cell);
        // F is the length of a MOVE, and chooses among instructions of very different times for C = 5.
        let first_byte = if matches!(code, 5 | 7) { 4 } else { 5 };
        let is_indirect = index % 8 == 7 || index / 8 == 7;
        self.machine.time_at(cell) != self.machine.count_at(cell) * self.cost(cell)
            || self.machine.count_at(cell) > 0
                && (is_indirect || self.has_written_bytes(cell, first_byte..=5))
    }
}
