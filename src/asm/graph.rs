//! The static flow graph: where control can go from each instruction, judged without running the program.
//!
//! It is here, and not in `flow/`, because the assembler's own warnings need it.

use std::collections::{BTreeMap, HashSet};

use super::Program;
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, Word};

/// Where a jump leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Cell(Address),
    /// The program stores into the jump's address, as it does for the return of a subroutine.
    Rewritten,
    Indexed,
}

/// One instruction.
#[derive(Clone, Copy, Debug)]
pub struct StaticNode {
    pub jump: Option<Target>,
    /// Whether control can pass to the next cell.
    pub falls_through: bool,
    /// Whether its time may depend on data: the program stores into its C or F byte, or it uses indirect
    /// addressing.
    pub has_variable_time: bool,
    /// Whether the program stores into its address or its index.
    pub has_patched_address: bool,
}

impl StaticNode {
    pub fn halts(&self) -> bool {
        !self.falls_through && self.jump.is_none()
    }

    /// Returns the cell that it jumps to, if that is known without running the program.
    pub fn fixed_target(&self) -> Option<Address> {
        match self.jump? {
            Target::Cell(cell) => Some(cell),
            Target::Rewritten | Target::Indexed => None,
        }
    }

    pub fn is_computed_jump(&self) -> bool {
        self.jump.is_some() && self.fixed_target().is_none()
    }
}

pub struct StaticGraph {
    nodes: BTreeMap<Address, StaticNode>,
}

impl StaticGraph {
    pub fn of(program: &Program) -> StaticGraph {
        let patched = |bytes: &[u8]| -> HashSet<Address> {
            bytes.iter().flat_map(|&byte| program.patched_cells(byte)).collect()
        };
        let (in_address, in_operation) = (patched(&[1, 2, 3]), patched(&[4, 5]));
        let node = |cell: Address| {
            let (instruction, op) = (program.assembled(cell, Word::ZERO), program.op_at(cell));
            let target = match instruction.fixed_cell() {
                _ if in_address.contains(&cell) => Target::Rewritten,
                Some(target) => Target::Cell(target),
                None => Target::Indexed,
            };
            StaticNode {
                jump: matches!(op, Some(Op::Jump(_))).then_some(target),
                falls_through: !matches!(
                    op,
                    Some(Op::Hlt | Op::Jump(JumpCondition::Always | JumpCondition::AlwaysSavingJ))
                ),
                has_variable_time: in_operation.contains(&cell) || instruction.index > 6,
                has_patched_address: in_address.contains(&cell),
            }
        };
        let cells =
            program.words.iter().map(|placed| placed.address).filter(|&cell| program.is_instruction(cell));
        StaticGraph { nodes: cells.map(|cell| (cell, node(cell))).collect() }
    }

    /// Returns the part of the graph that a run from `entry` can execute before it reaches one of the
    /// `exits`. A computed jump is assumed to lead to any instruction.
    pub fn reachable_from(&self, entry: Address, exits: &[Address]) -> StaticGraph {
        let (mut nodes, mut waiting) = (BTreeMap::new(), vec![entry]);
        let mut has_computed_jump = false;
        while let Some(cell) = waiting.pop() {
            let Some(node) = self.node(cell) else { continue };
            if exits.contains(&cell) && cell != entry || nodes.insert(cell, node).is_some() {
                continue;
            }
            waiting.extend(self.successors(cell));
            if node.is_computed_jump() && !has_computed_jump {
                has_computed_jump = true;
                waiting.extend(self.nodes.keys());
            }
        }
        StaticGraph { nodes }
    }

    /// Returns the part of a program's graph that a run from `entry` can execute. If `entry` starts a
    /// subroutine, the jump by which the subroutine returns is treated as the end of the run.
    pub fn of_run(program: &Program, entry: Address, exits: &[Address]) -> StaticGraph {
        let mut graph = StaticGraph::of(program);
        if program.op_at(entry) == Some(Op::StoreJ)
            && let Some(back) = program.assembled(entry, Word::ZERO).fixed_cell()
            && let Some(node) = graph.nodes.get_mut(&back)
        {
            node.jump = None;
        }
        graph.reachable_from(entry, exits)
    }

    /// Returns the instructions in order of address.
    pub fn nodes(&self) -> impl Iterator<Item = (Address, StaticNode)> + Clone {
        self.nodes.iter().map(|(&cell, &node)| (cell, node))
    }

    pub fn node(&self, cell: Address) -> Option<StaticNode> {
        self.nodes.get(&cell).copied()
    }

    /// Returns the cells to which control can go from an instruction, except the targets of a computed jump.
    pub fn successors(&self, cell: Address) -> impl Iterator<Item = Address> {
        let node = self.node(cell);
        let next = node.is_some_and(|node| node.falls_through).then(|| cell + 1);
        let target = node.and_then(|node| node.fixed_target()).filter(|&target| Some(target) != next);
        target.into_iter().chain(next)
    }

    /// Whether every edge, and the time of every instruction, is known without running the program.
    pub fn is_complete(&self) -> bool {
        self.nodes.values().all(|node| !node.is_computed_jump() && !node.has_variable_time)
    }

    /// Returns the cells at which a basic block may begin, in a run from `entry`. If the graph is not
    /// complete, a block may begin at any instruction.
    pub fn block_starts(&self, entry: Address) -> Vec<Address> {
        let jumps = self.nodes().filter_map(|(cell, node)| Some([node.fixed_target()?, cell + 1]));
        let (after_jumps, is_complete) = (jumps.flatten().collect::<HashSet<Address>>(), self.is_complete());
        let may_start = |&cell: &Address| {
            !is_complete || after_jumps.contains(&cell) || cell == entry || self.node(cell - 1).is_none()
        };
        self.nodes.keys().copied().filter(may_start).collect()
    }

    /// Returns the instructions that are used only as data: the program reads them, and no path leads to
    /// them. They are templates, which the program copies to another place before it executes them.
    pub fn data_only_instructions(&self, program: &Program) -> HashSet<Address> {
        // An address that ENT puts in a register may be a jump target, unless every computed jump is the
        // return of a subroutine.
        let stores = self.nodes.keys().filter(|&&cell| program.op_at(cell) == Some(Op::Store));
        let mut patched =
            stores.filter_map(|&cell| self.node(program.assembled(cell, Word::ZERO).fixed_cell()?));
        let jumps_by_pointer = patched.any(|node| node.jump.is_some())
            || self.nodes.values().any(|node| node.jump == Some(Target::Indexed));
        let mut read = HashSet::new();
        for &cell in self.nodes.keys() {
            let (instruction, op) = (program.assembled(cell, Word::ZERO), program.op_at(cell));
            let has_label = program.line_at(cell).is_some_and(|line| {
                let mut symbols = program.lines[line]
                    .statement
                    .symbols()
                    .filter_map(|atom| program.symbols.at(atom.span.start));
                symbols
                    .any(|id| program.symbols.all[id].line.is_some_and(|line| program.placed(line).is_some()))
            });
            if has_label
                && (matches!(op, Some(Op::Load | Op::Move | Op::Add))
                    || op == Some(Op::Ent) && !jumps_by_pointer)
            {
                read.insert(instruction.address.value() as Address);
            }
        }
        let mut entered = HashSet::from([program.entry()]);
        for (cell, target) in self.nodes().filter_map(|(cell, node)| Some((cell, node.fixed_target()?))) {
            entered.insert(target);
            if program.op_at(target) == Some(Op::StoreJ) {
                entered.insert(cell + 1);
            }
        }
        let mut copied = HashSet::new();
        for &cell in self.nodes.keys().filter(|cell| !entered.contains(cell)) {
            let has_no_fall_through = self.node(cell - 1).is_none_or(|above| !above.falls_through);
            if has_no_fall_through && read.contains(&cell) || copied.contains(&(cell - 1)) {
                copied.insert(cell);
            }
        }
        copied
    }

    /// Returns the insertion code of a search that ends at `success`, in order of address. These are the
    /// instructions from which no path leads to `success`. The result is empty if none of them stores to
    /// memory.
    pub fn insertion(&self, program: &Program, success: Address) -> Vec<Address> {
        let mut cells = self.cells_that_cannot_reach(success);
        cells.retain(|&cell| cell != success);
        let stores =
            |&cell: &Address| matches!(program.op_at(cell), Some(Op::Store | Op::StoreZero | Op::Move));
        if cells.iter().any(stores) { cells } else { Vec::new() }
    }

    /// Returns the instructions from which no path leads to `goal`. A computed jump is assumed to lead
    /// anywhere.
    pub fn cells_that_cannot_reach(&self, goal: Address) -> Vec<Address> {
        let mut sources: BTreeMap<Address, Vec<Address>> = BTreeMap::new();
        for (cell, node) in self.nodes() {
            for successor in self.successors(cell).chain(node.is_computed_jump().then_some(goal)) {
                sources.entry(successor).or_default().push(cell);
            }
        }
        let (mut connected, mut waiting) = (HashSet::from([goal]), vec![goal]);
        while let Some(cell) = waiting.pop() {
            waiting.extend(
                sources.remove(&cell).into_iter().flatten().filter(|&source| connected.insert(source)),
            );
        }
        self.nodes.keys().copied().filter(|cell| !connected.contains(cell)).collect()
    }
}
