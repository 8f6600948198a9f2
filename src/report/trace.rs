//! The trace of a run: a line for each executed instruction.

use crate::asm::Program;
use crate::isa::{Address, Register, Word};
use crate::machine::{Machine, comparison_name, overflow_name};
use crate::view;

pub fn heading() -> String {
    format!("{:>8}  {:>4}  {:>4}  {:32}  changed", "clock", "cell", "line", "instruction")
}

/// The state of the machine just before it executes an instruction.
pub struct TraceState {
    cell: Address,
    instruction: String,
    registers: [Word; 9],
    flags: [(&'static str, &'static str); 2],
}

fn flags(machine: &Machine) -> [(&'static str, &'static str); 2] {
    [("OV", overflow_name(machine.overflow())), ("CI", comparison_name(machine.comparison()))]
}

impl TraceState {
    pub fn new(program: &Program, machine: &Machine) -> TraceState {
        let (cell, registers) =
            (machine.location(), Register::ALL.map(|register| machine.register(register)));
        TraceState {
            cell,
            instruction: view::instruction(program, machine, cell),
            registers,
            flags: flags(machine),
        }
    }

    /// Formats the trace line: the instruction, and what it changed. `machine` is the state after it.
    pub fn line(self, program: &Program, machine: &Machine, shows_bytes: bool) -> String {
        let show = |word: Word| view::brief(word, program, shows_bytes);
        let changed = Register::ALL
            .into_iter()
            .zip(self.registers)
            .filter(|&(register, old)| machine.register(register) != old);
        let mut changes: Vec<String> =
            changed.map(|(register, _)| format!("{register}={}", show(machine.register(register)))).collect();
        match machine.written() {
            [first, _, _, .., last] => changes.push(format!("[{first}..{last}] written")),
            few => changes
                .extend(few.iter().map(|&address| format!("[{address}]={}", show(machine.cell(address))))),
        }
        let flags = flags(machine).into_iter().filter(|flag| !self.flags.contains(flag));
        changes.extend(flags.map(|(name, value)| format!("{name}={value}")));
        let TraceState { cell, instruction, .. } = self;
        let line = program.line_number(cell).map(|line| line.to_string()).unwrap_or_default();
        let mut text =
            format!("{:>8}  {cell:04}  {line:>4}  {instruction:32}  {}", machine.time(), changes.join(" "));
        text.truncate(text.trim_end().len());
        text
    }
}
