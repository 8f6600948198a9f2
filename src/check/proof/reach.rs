//! Lines that have a frequency but cannot be reached.

use rustc_hash::FxHashSet;

use crate::asm::Program;
use crate::asm::graph::StaticGraph;
use crate::asm::symbols::SymbolRole;
use crate::isa::Address;
use crate::isa::opcodes::Op;
use crate::machine::Machine;
use crate::spec::claims::{Claims, Frequency};

/// A line that can be reached only if a jump to an exit is really a call.
#[derive(Clone, Debug)]
pub struct MissingStub {
    /// An index into the frequencies.
    pub line: usize,
    pub label: String,
}

fn is_unreached(frequency: &Frequency, reached: &FxHashSet<Address>) -> bool {
    !frequency.cells().any(|cell| reached.contains(&cell))
}

/// Returns the first unreachable line that has a frequency and follows a jump to an exit, such as
/// `JMP VISIT`.
pub fn missing_stub(program: &Program, claims: &Claims, reached: &FxHashSet<Address>) -> Option<MissingStub> {
    claims.frequencies.iter().enumerate().find_map(|(line, frequency)| {
        let call = frequency.address - 1;
        if !is_unreached(frequency, reached) || frequency.claim.linear.is_zero() || !reached.contains(&call) {
            return None;
        }
        let target = program.lines[program.line_at(call)?].statement.symbols().next()?;
        let symbol = &program.symbols.all[program.symbols.at(target.span.start)?];
        (symbol.role == Some(SymbolRole::Exit)).then(|| MissingStub { line, label: symbol.name.clone() })
    })
}

/// Returns, for each frequency, whether its line is unreachable for a reason that is not a mistake in the
/// column. The command may run only a part of the program, the line may belong to an entry that nothing
/// calls, or no run that reaches the line may ever end.
pub fn left_out(
    program: &Program,
    claims: &Claims,
    machine: &Machine,
    reached: &FxHashSet<Address>,
) -> Vec<bool> {
    if !claims.frequencies.iter().any(|frequency| is_unreached(frequency, reached)) {
        return vec![false; claims.frequencies.len()];
    }
    let graph = StaticGraph::of(program);
    let runs_only_part = machine.location() != program.entry()
        || machine.exits().iter().any(|&(exit, _)| graph.node(exit).is_some())
        || !program.options.stubs.is_empty();
    let named = graph.nodes().map(|(cell, _)| cell).filter(|&cell| program.label_at(cell).is_some());
    let mut waiting: Vec<Address> = named.chain(reached.iter().copied()).collect();
    let mut possible = FxHashSet::default();
    while let Some(cell) = waiting.pop() {
        if possible.insert(cell) {
            waiting.extend(graph.successors(cell));
            // If the jump is a call, the subroutine returns to the next cell.
            let target = graph.node(cell).and_then(|node| node.fixed_target());
            if target.is_some_and(|target| program.op_at(target) == Some(Op::StoreJ)) {
                waiting.push(cell + 1);
            }
        }
    }
    let is_left_out = |frequency: &Frequency| {
        is_unreached(frequency, reached) && (runs_only_part || !is_unreached(frequency, &possible))
    };
    claims.frequencies.iter().map(is_left_out).collect()
}
