//! The trace of `mixlab hash --word`.

use std::ops::ControlFlow;

use super::HashReport;
use crate::asm::Program;
use crate::hashing::checked_table::CheckedTable;
use crate::isa::Register;
use crate::machine::Machine;
use crate::report::table::{Table, row};
use crate::run::Observer;
use crate::view;

/// Shows the search of `--word`, one instruction per line.
pub fn steps(report: &HashReport) -> String {
    let prepared = &report.prepared;
    let Some(search) = report.result.listed_searches.iter().flatten().next() else { return String::new() };
    let mut steps = StepTable {
        program: &prepared.program,
        instruction: String::new(),
        rows: vec![row!["instruction", "rI1", "clock"]],
    };
    CheckedTable::new(prepared).observe(search.operation, search.value, &mut steps);
    let rows = steps.rows;
    let verdict = if search.found { "found in" } else { "absent; the search ended at" };
    let mismatch = report
        .result
        .comparison
        .first_mismatch
        .as_ref()
        .map(|why| format!("MISMATCH: {why}\n"))
        .unwrap_or_default();
    Table::new("<>>", rows).text()
        + &format!(
            "\n{}: {verdict} slot {}, {}u measured, {}u predicted\n{mismatch}",
            search.key, search.slot, search.time, search.predicted
        )
}

struct StepTable<'a> {
    program: &'a Program,
    instruction: String,
    rows: Vec<Vec<String>>,
}

impl Observer for StepTable<'_> {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        self.instruction = view::instruction(self.program, machine, machine.location());
        0
    }

    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        self.rows.push(row![self.instruction, machine.register(Register::I1), machine.time()]);
        ControlFlow::Continue(())
    }
}
