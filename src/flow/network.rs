//! The graph of every path that one pass can take, built from the program's source alone.
//!
//! A subroutine gets a copy of its nodes for each place from which it is called. Each copy returns to its own
//! caller, so every path of a real run is a path here, and a call needs no extra equation.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::code::{CodeAnalysis, Obstacle};
use crate::asm::Program;
use crate::asm::graph::{StaticGraph, Target};
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, MEMORY_SIZE, Register};
use crate::machine::Machine;

/// With more nodes than this, including the copies of subroutines, a proof would be slow.
const MAX_NODES: usize = 40_000;

/// The nodes at which a pass begins and ends. They have no cell.
pub const BEGINNING: usize = 0;
pub const END: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum NetworkNode {
    Outside,
    Instruction(Address),
    /// The run ends on arriving at this cell.
    Exit(Address),
}

impl NetworkNode {
    pub fn cell(self) -> Option<Address> {
        match self {
            NetworkNode::Outside => None,
            NetworkNode::Instruction(cell) | NetworkNode::Exit(cell) => Some(cell),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct NetworkEdge {
    pub from: usize,
    pub to: usize,
}

#[derive(Clone)]
pub struct Network {
    pub nodes: Vec<NetworkNode>,
    pub edges: Vec<NetworkEdge>,
    /// Whether a pass leaves `BEGINNING` exactly once. If not, control may enter and leave the network any
    /// number of times.
    pub is_closed: bool,
}

/// The cells that divide a run into passes.
pub struct PassRegion {
    /// A pass begins when control reaches this cell from a cell that is not `inside`.
    pub entrance: Option<Address>,
    pub inside: FxHashSet<Address>,
}

/// A cell, with the return addresses that are known when control reaches it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct CellState {
    cell: Address,
    rj: Option<Address>,
    /// The target of each return jump whose target is known.
    returns: BTreeMap<Address, Address>,
}

impl Network {
    /// Builds the network for runs that begin at the location of `machine`, and end at its exits or at a HLT.
    pub fn of_passes(
        program: &Program,
        code: &CodeAnalysis,
        machine: &Machine,
        region: &PassRegion,
    ) -> Result<Network, Obstacle> {
        let network = Unfolder::new(program, code, machine).run()?.in_passes(region).without_dead_ends();
        if network.edges.is_empty() { Err(Obstacle::NeverEnds) } else { Ok(network) }
    }

    /// Builds a network of the edges that the source shows, for a program in which it does not show all the
    /// edges. Nothing can be proved from this network, because it assumes that a rewritten jump returns from
    /// a call. Returns `None` if a jump is indexed.
    pub fn visible(program: &Program) -> Option<Network> {
        let graph = StaticGraph::of(program);
        let numbers: FxHashMap<Address, usize> = graph.nodes().map(|(cell, _)| cell).zip(END + 1..).collect();
        let number = |cell: Address| numbers.get(&cell).copied();
        let mut edges = Vec::new();
        let mut entries = vec![program.entry()];
        for (cell, node) in graph.nodes() {
            let from = numbers[&cell];
            edges.extend(
                graph.successors(cell).map(|next| NetworkEdge { from, to: number(next).unwrap_or(END) }),
            );
            match node.jump {
                Some(Target::Indexed) => return None,
                Some(Target::Cell(target)) if program.op_at(target) == Some(Op::StoreJ) => {
                    entries.push(cell + 1)
                }
                _ => {}
            }
            if node.halts() || node.is_computed_jump() || node.jump.is_some() && node.has_variable_time {
                edges.push(NetworkEdge { from, to: END });
            }
        }
        let entered: FxHashSet<usize> = edges.iter().map(|edge| edge.to).collect();
        entries.extend(graph.nodes().map(|(cell, _)| cell).filter(|cell| !entered.contains(&numbers[cell])));
        edges.extend(entries.into_iter().filter_map(number).map(|to| NetworkEdge { from: BEGINNING, to }));
        let instructions = graph.nodes().map(|(cell, _)| NetworkNode::Instruction(cell));
        Some(Network {
            nodes: [NetworkNode::Outside; 2].into_iter().chain(instructions).collect(),
            edges,
            is_closed: false,
        })
    }

    /// Cuts the paths of whole runs into passes, at the region's entrance.
    fn in_passes(mut self, region: &PassRegion) -> Network {
        let is_inside =
            |node: usize| self.nodes[node].cell().is_some_and(|cell| region.inside.contains(&cell));
        let is_annotated =
            |node: usize| is_inside(node) && matches!(self.nodes[node], NetworkNode::Instruction(_));
        let is_entering = |edge: &NetworkEdge| {
            edge.from != BEGINNING
                && !is_inside(edge.from)
                && region.entrance.is_some_and(|cell| self.nodes[edge.to] == NetworkNode::Instruction(cell))
        };
        let (entering, mut edges): (Vec<NetworkEdge>, Vec<NetworkEdge>) =
            self.edges.iter().copied().partition(is_entering);
        if region.entrance.is_some() {
            // The code that runs before the first annotated line is not part of a pass.
            let before = reached(
                BEGINNING,
                edges.iter().filter(|edge| !is_annotated(edge.from)).copied(),
                self.nodes.len(),
            );
            edges.retain(|edge| edge.from != BEGINNING);
            let first = (0..self.nodes.len()).filter(|&node| before[node] && is_annotated(node));
            edges.extend(first.map(|to| NetworkEdge { from: BEGINNING, to }));
        }
        for NetworkEdge { from, to } in entering {
            edges.extend([NetworkEdge { from, to: END }, NetworkEdge { from: BEGINNING, to }]);
        }
        edges.sort_unstable();
        edges.dedup();
        self.edges = edges;
        self
    }

    /// Keeps the edges that lie on a path from the beginning to the end. Only such edges can be in a finished
    /// pass.
    fn without_dead_ends(mut self) -> Network {
        let from_beginning = reached(BEGINNING, self.edges.iter().copied(), self.nodes.len());
        let reversed = self.edges.iter().map(|edge| NetworkEdge { from: edge.to, to: edge.from });
        let to_end = reached(END, reversed, self.nodes.len());
        self.edges.retain(|edge| from_beginning[edge.from] && to_end[edge.to]);
        self
    }

    /// Returns the network of the passes that take none of these steps from cell to cell.
    pub fn without_steps(&self, steps: &FxHashSet<(Address, Address)>) -> Network {
        let step = |edge: &NetworkEdge| self.nodes[edge.from].cell().zip(self.nodes[edge.to].cell());
        let edges = self.edges.iter().filter(|edge| step(edge).is_none_or(|step| !steps.contains(&step)));
        Network { edges: edges.copied().collect(), ..self.clone() }.without_dead_ends()
    }

    /// Returns the cells from which control can go directly to `cell`.
    pub fn cells_before(&self, cell: Address) -> FxHashSet<Address> {
        let edges = self.edges.iter().filter(|edge| self.nodes[edge.to].cell() == Some(cell));
        edges.filter_map(|edge| self.nodes[edge.from].cell()).collect()
    }

    /// Returns the cells that some finished pass reaches.
    pub fn cells(&self) -> FxHashSet<Address> {
        self.edges.iter().filter_map(|edge| self.nodes[edge.to].cell()).collect()
    }
}

/// Returns, for each node, whether a path leads to it from `start`. `nodes` is the number of nodes.
fn reached(start: usize, edges: impl Iterator<Item = NetworkEdge>, nodes: usize) -> Vec<bool> {
    let mut successors = vec![Vec::new(); nodes];
    edges.for_each(|edge| successors[edge.from].push(edge.to));
    let (mut is_reached, mut waiting) = (vec![false; nodes], vec![start]);
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            waiting.extend(&successors[node]);
        }
    }
    is_reached
}

/// Follows every path that control can take, and keeps track of the return addresses.
struct Unfolder<'a> {
    code: &'a CodeAnalysis<'a>,
    machine: &'a Machine,
    exits: FxHashSet<Address>,
    /// The cells from which control can reach the STJ of a subroutine without a jump that sets rJ. Elsewhere
    /// rJ is forgotten, so that it does not cause needless copies.
    needs_rj: FxHashSet<Address>,
    /// Each state, and whether it is an exit. State i is node i+2. The first state is the start of the run,
    /// which executes its cell even if that cell is an exit.
    states: IndexSet<(CellState, bool), FxBuildHasher>,
    edges: Vec<NetworkEdge>,
}

impl<'a> Unfolder<'a> {
    fn new(program: &Program, code: &'a CodeAnalysis<'a>, machine: &'a Machine) -> Unfolder<'a> {
        let exits: FxHashSet<Address> = machine.exits().iter().map(|&(cell, _)| cell).collect();
        let cells = || program.words.iter().map(|placed| placed.address);
        // The `*` or 0 in a return jump is only a placeholder. Any other address may really be used, for
        // example by a coroutine.
        let assembled_return = |cell: Address| {
            let target = code.instruction(cell)?.fixed_cell()?;
            (code.is_return(cell) && target != cell && target != 0).then_some((cell, target))
        };
        let start = CellState {
            cell: machine.location(),
            rj: Some(machine.register(Register::J).value() as Address).filter(|cell| exits.contains(cell)),
            returns: cells().filter_map(assembled_return).collect(),
        };

        let mut keeping_rj: FxHashMap<Address, Vec<Address>> = FxHashMap::default();
        for cell in cells() {
            let next = match code.op(cell) {
                Some(Op::Jump(JumpCondition::AlwaysSavingJ)) => {
                    code.instruction(cell).and_then(|jump| jump.fixed_cell())
                }
                Some(Op::Jump(JumpCondition::Always) | Op::Hlt) | None => None,
                Some(_) => Some(cell + 1),
            };
            if let Some(next) = next {
                keeping_rj.entry(next).or_default().push(cell);
            }
        }
        let mut waiting: Vec<Address> = cells().filter(|&cell| code.return_set_by(cell).is_some()).collect();
        let mut needs_rj = FxHashSet::default();
        while let Some(cell) = waiting.pop() {
            needs_rj.insert(cell);
            waiting.extend(keeping_rj.remove(&cell).unwrap_or_default());
        }
        let edges = vec![NetworkEdge { from: BEGINNING, to: END + 1 }];
        Unfolder { code, machine, exits, needs_rj, states: [(start, false)].into_iter().collect(), edges }
    }

    fn run(mut self) -> Result<Network, Obstacle> {
        if self.machine.has_cell(-1) {
            return Err(Obstacle::Interrupts);
        } else if self.code.instruction(self.machine.location()).is_none() {
            return Err(Obstacle::RunsIntoData(self.machine.location()));
        }
        let mut nodes = vec![NetworkNode::Outside; 2];
        while let Some((state, is_exit)) = self.states.get_index(nodes.len() - 2).cloned() {
            let from = nodes.len();
            nodes.push(if is_exit {
                NetworkNode::Exit(state.cell)
            } else {
                NetworkNode::Instruction(state.cell)
            });
            if !is_exit && let Some(obstacle) = self.code.obstacle_at(state.cell) {
                return Err(obstacle);
            } else if is_exit || self.code.op(state.cell) == Some(Op::Hlt) {
                self.edges.push(NetworkEdge { from, to: END });
                continue;
            }
            for next in self.successors(&state)? {
                self.add_edge(from, state.cell, next)?;
            }
            if self.states.len() > MAX_NODES {
                return Err(Obstacle::TooManyCalls);
            }
        }
        Ok(Network { nodes, edges: self.edges, is_closed: true })
    }

    fn successors(&self, state: &CellState) -> Result<Vec<CellState>, Obstacle> {
        let (cell, mut next) = (state.cell, CellState { cell: state.cell + 1, ..state.clone() });
        if let Some(jump) = self.code.return_set_by(cell) {
            match state.rj {
                Some(address) => next.returns.insert(jump, address),
                None => next.returns.remove(&jump),
            };
        }
        let Some(Op::Jump(condition)) = self.code.op(cell) else { return Ok(vec![next]) };
        let mut taken = state.clone();
        // A return address is forgotten once it is used, so that the copies of a subroutine join again.
        let target = if self.code.is_return(cell) {
            taken.returns.remove(&cell)
        } else {
            self.code.instruction(cell).and_then(|jump| jump.fixed_cell())
        };
        taken.cell = target.ok_or(Obstacle::RewrittenJump(cell))?;
        if condition != JumpCondition::AlwaysSavingJ {
            taken.rj = Some(cell + 1);
        }
        let is_always = matches!(condition, JumpCondition::Always | JumpCondition::AlwaysSavingJ);
        Ok(if is_always { vec![taken] } else { vec![taken, next] })
    }

    fn add_edge(&mut self, from: usize, from_cell: Address, mut next: CellState) -> Result<(), Obstacle> {
        let is_exit = self.exits.contains(&next.cell);
        if is_exit {
            next.returns.clear();
        } else if !(0..MEMORY_SIZE).contains(&next.cell) {
            // Leaving memory is a fault, so the pass is not finished.
            return Ok(());
        } else if self.code.instruction(next.cell).is_none() {
            return Err(Obstacle::RunsIntoData(from_cell));
        }
        if is_exit || !self.needs_rj.contains(&next.cell) {
            next.rj = None;
        }
        let to = self.states.insert_full((next, is_exit)).0 + 2;
        self.edges.push(NetworkEdge { from, to });
        Ok(())
    }
}
