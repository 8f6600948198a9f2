//! Solving the equations of Kirchhoff's law on a recorded flow graph.
//!
//! Each edge has an unknown count. A block is left as often as it is entered, which gives equations among
//! these counts. Each call that is sure to return gives one more equation. Elimination then leaves the fewest
//! counts from which all the other counts follow.

use std::collections::HashMap;

use super::calls::{self, SubroutineCall};
use super::recorded::{ControlTransfer, RecordedEdge, RecordedGraph};
use super::rewrites::Rewrites;
use super::run::FinishedRun;
use crate::formula::solver::{self, LinearSum, difference};
use crate::isa::Address;

/// A graph whose edges can be looked up by their ends.
pub struct Edges<'a> {
    graph: &'a RecordedGraph,
    into: HashMap<Address, Vec<usize>>,
    out_of: HashMap<Address, Vec<usize>>,
}

impl<'a> Edges<'a> {
    pub fn of(graph: &'a RecordedGraph) -> Edges<'a> {
        let mut edges = Edges { graph, into: HashMap::new(), out_of: HashMap::new() };
        for (i, edge) in graph.edges.iter().enumerate() {
            if let Some(to) = edge.to {
                edges.into.entry(to).or_default().push(i);
            }
            if let Some(from) = edge.from {
                edges.out_of.entry(from).or_default().push(i);
            }
        }
        edges
    }

    /// Returns the indices of the edges into a cell's block, or into the cell itself if it is in no block.
    fn numbers_into(&self, cell: Address) -> &[usize] {
        let start = self.graph.block_of(Some(cell)).map_or(cell, |block| *self.graph.blocks[block].start());
        self.into.get(&start).map_or(&[], Vec::as_slice)
    }

    pub fn arriving_at(&self, cell: Address) -> Vec<RecordedEdge> {
        self.numbers_into(cell).iter().map(|&edge| self.graph.edges[edge]).collect()
    }
}

/// The solution of the equations. The unknowns are, in this order: the number of passes, the named cells, the
/// blocks, and the edges. If unknowns determine each other, the earliest stays free.
pub struct SolvedGraph {
    /// Each unknown in terms of the free unknowns.
    pub values: Vec<LinearSum>,
    /// The unknown of each block.
    pub block_unknowns: Vec<usize>,
    pub first_edge: usize,
    pub passes: u64,
}

impl SolvedGraph {
    /// Sets up the equations and solves them. `first_line` is the cell of the region's first line.
    pub fn new(
        run: &FinishedRun,
        code: &Rewrites,
        edges: &Edges,
        named: &[Address],
        first_line: Option<Address>,
    ) -> SolvedGraph {
        let graph = edges.graph;
        // A block that is entered only by one conditional jump gives the most natural count, so it comes
        // first.
        let mut blocks: Vec<usize> = (0..graph.blocks.len()).collect();
        blocks.sort_by_cached_key(|&block| {
            let edges_in = edges.arriving_at(*graph.blocks[block].start());
            edges_in.len() > 1
                || !edges_in.iter().all(|edge| edge.from.is_some_and(|from| run.is_conditional(from)))
        });
        let first_block = 1 + named.len();
        let first_edge = first_block + blocks.len();
        let sum_of =
            |count: usize, edges: &[usize]| difference([count], edges.iter().map(|edge| first_edge + edge));

        let entries = entries_of_passes(graph, first_line, run.flow.runs);
        let mut zeros = vec![sum_of(0, &entries)];
        zeros.extend((1..).zip(named).map(|(count, &cell)| sum_of(count, edges.numbers_into(cell))));
        let mut block_unknowns = vec![0; blocks.len()];
        for (count, &block) in (first_block..).zip(&blocks) {
            let cells = &graph.blocks[block];
            zeros.extend([
                sum_of(count, edges.numbers_into(*cells.start())),
                sum_of(count, &edges.out_of[cells.end()]),
            ]);
            block_unknowns[block] = count;
        }
        zeros.extend(returns(run, code, graph, first_line, first_edge));
        SolvedGraph {
            values: solver::solve(zeros, first_edge + graph.edges.len()),
            block_unknowns,
            first_edge,
            passes: entries.iter().map(|&edge| graph.edges[edge].count).sum::<u64>().max(1),
        }
    }

    pub fn is_free(&self, unknown: usize) -> bool {
        self.values[unknown].contains_key(&unknown)
    }
}

/// Returns, for each call that is sure to return, the count of its calls minus the count of its returns.
fn returns(
    run: &FinishedRun,
    code: &Rewrites,
    graph: &RecordedGraph,
    first_line: Option<Address>,
    first_edge: usize,
) -> Vec<LinearSum> {
    let numbers: HashMap<ControlTransfer, usize> =
        graph.edges.iter().map(|edge| (edge.from, edge.to)).zip(first_edge..).collect();
    let unknowns = |edges: &[ControlTransfer]| {
        edges.iter().map(|edge| numbers.get(edge).copied()).collect::<Option<Vec<_>>>()
    };
    // A return to the first line begins a new pass, so it is not in the same pass as its call.
    let calls = calls::returning_calls(code, &run.flow.transfers(run.machine)).into_iter();
    calls
        .filter(|call| call.back.iter().all(|&(_, to)| to != first_line))
        .filter_map(|SubroutineCall { out, back }| Some(difference(unknowns(&out)?, unknowns(&back)?)))
        .collect()
}

/// Returns the edges that are taken once in each pass, as `check` counts passes: the edges from outside the
/// region to its first line. If the region is first entered at another line, each run is one pass, and the
/// result is the edges into that line.
fn entries_of_passes(graph: &RecordedGraph, first_line: Option<Address>, runs: u64) -> Vec<usize> {
    let from_outside = |to: Option<Address>| -> Vec<usize> {
        (0..graph.edges.len())
            .filter(|&i| {
                graph.edges[i].to == to && to.is_some() && graph.block_of(graph.edges[i].from).is_none()
            })
            .collect()
    };
    let entries = from_outside(graph.entry);
    let is_once = entries.iter().map(|&i| graph.edges[i].count).sum::<u64>() == runs
        && from_outside(first_line).is_empty();
    if graph.entry == first_line || is_once { entries } else { Vec::new() }
}
