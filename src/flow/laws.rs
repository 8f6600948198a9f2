//! The equations that Kirchhoff's law gives for the counts of lines, in every pass through a network (TAOCP
//! 1.3.3).

use std::collections::{BTreeMap, VecDeque};

use indexmap::IndexSet;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::network::{BEGINNING, END, Network, NetworkEdge, NetworkNode};
use crate::formula::linear::Linear;
use crate::formula::polynomial::Rational;
use crate::formula::solver::{self, LinearSum, difference};
use crate::isa::Address;

/// The key of the constant term in the sums of [`Laws`]. The key of line i is i+1.
pub const ONE: usize = 0;

/// A step from one cell to another, out of a jump or into an exit or a labelled line.
pub struct Transition {
    pub from: Address,
    pub to: Address,
    /// How often the step is taken.
    pub count: LinearSum,
}

pub struct Laws {
    /// The count of each line, in terms of the lines that the law leaves free.
    pub lines: Vec<LinearSum>,
    /// The transitions whose counts the lines determine.
    pub transitions: Vec<Transition>,
    blocks: Blocks,
    /// For each line, the blocks whose counts add up to its count.
    blocks_of_line: Vec<Vec<usize>>,
}

/// The nodes of a network, joined into blocks wherever control has only one path.
struct Blocks {
    of_node: Vec<usize>,
    /// The edges between blocks.
    edges: Vec<NetworkEdge>,
    /// For each block, the indices of the edges into it and out of it.
    into: Vec<Vec<usize>>,
    out_of: Vec<Vec<usize>>,
    /// For each edge of the network, its index in `edges`, or `None` if it is inside a block.
    numbers: Vec<Option<usize>>,
}

impl Blocks {
    fn of(network: &Network) -> Blocks {
        let (mut ins, mut outs) = (vec![0; network.nodes.len()], vec![0; network.nodes.len()]);
        for edge in &network.edges {
            outs[edge.from] += 1;
            ins[edge.to] += 1;
        }
        // Only forward edges are joined, so that a loop with no exit does not become a block with no edges.
        let is_straight = |edge: &NetworkEdge| {
            END < edge.from && edge.from < edge.to && outs[edge.from] == 1 && ins[edge.to] == 1
        };
        let before: FxHashMap<usize, usize> =
            network.edges.iter().filter(|edge| is_straight(edge)).map(|edge| (edge.to, edge.from)).collect();
        let (mut of_node, mut count) = (Vec::with_capacity(network.nodes.len()), 0);
        for node in 0..network.nodes.len() {
            of_node.push(before.get(&node).map_or(count, |&earlier| of_node[earlier]));
            count += usize::from(!before.contains_key(&node));
        }
        let lists = vec![Vec::new(); count];
        let mut blocks =
            Blocks { of_node, edges: Vec::new(), into: lists.clone(), out_of: lists, numbers: Vec::new() };
        for edge in &network.edges {
            let (from, to, number) = (blocks.of_node[edge.from], blocks.of_node[edge.to], blocks.edges.len());
            blocks.numbers.push((!is_straight(edge)).then_some(number));
            if !is_straight(edge) {
                blocks.edges.push(NetworkEdge { from, to });
                blocks.out_of[from].push(number);
                blocks.into[to].push(number);
            }
        }
        blocks
    }

    /// Returns, for each transition, the edges between blocks whose counts add up to its count.
    fn transitions(
        &self,
        network: &Network,
        is_wanted: &dyn Fn(Address) -> bool,
    ) -> BTreeMap<(Address, Address), Vec<usize>> {
        let mut transitions: BTreeMap<(Address, Address), Vec<usize>> = BTreeMap::new();
        for (edge, number) in network.edges.iter().zip(&self.numbers) {
            let Some(cells) = network.nodes[edge.from].cell().zip(network.nodes[edge.to].cell()) else {
                continue;
            };
            match number {
                Some(number) => transitions.entry(cells).or_default().push(*number),
                None if is_wanted(cells.1) => {
                    transitions.entry(cells).or_default().extend(&self.into[self.of_node[edge.to]])
                }
                None => {}
            }
        }
        transitions
    }
}

impl Laws {
    /// Solves the equations. The count of each of `lines` is the sum of the counts of its nodes. If lines
    /// determine each other, the earliest in `order` stays free. A transition inside a block is listed only
    /// if its target `is_wanted`.
    pub fn new(
        network: &Network,
        lines: &[Vec<NetworkNode>],
        order: &[usize],
        is_wanted: &dyn Fn(Address) -> bool,
    ) -> Laws {
        let blocks = Blocks::of(network);
        let mut blocks_of_node: FxHashMap<NetworkNode, Vec<usize>> = FxHashMap::default();
        for (&node, &block) in network.nodes.iter().zip(&blocks.of_node) {
            blocks_of_node.entry(node).or_default().push(block);
        }
        let blocks_of = |nodes: &Vec<NetworkNode>| {
            nodes.iter().filter_map(|node| blocks_of_node.get(node)).flatten().copied().collect()
        };
        let blocks_of_line: Vec<Vec<usize>> = lines.iter().map(blocks_of).collect();

        // The unknowns are, in order: the constant, each group of lines with the same blocks, the
        // transitions, and the edges.
        let mut groups: IndexSet<&[usize]> = IndexSet::new();
        let mut line_of_group = Vec::new();
        for &line in order {
            if groups.insert(&blocks_of_line[line]) {
                line_of_group.push(line);
            }
        }
        let transitions = blocks.transitions(network, is_wanted);
        let (first_way, first_edge) = (1 + groups.len(), 1 + groups.len() + transitions.len());
        let edges =
            |numbers: &[usize]| numbers.iter().map(|number| first_edge + number).collect::<Vec<usize>>();
        let mut zeros: Vec<LinearSum> = (END + 1..blocks.into.len())
            .map(|block| difference(edges(&blocks.into[block]), edges(&blocks.out_of[block])))
            .collect();
        if network.is_closed {
            zeros.push(difference([ONE], edges(&blocks.out_of[BEGINNING])));
        }
        for (unknown, group) in (1..).zip(&groups) {
            zeros.push(difference([unknown], group.iter().flat_map(|&block| edges(&blocks.into[block]))));
        }
        zeros.extend(
            (first_way..)
                .zip(transitions.values())
                .map(|(unknown, transition)| difference([unknown], edges(transition))),
        );
        let values = solver::solve(zeros, first_edge + blocks.edges.len());

        let in_lines = |unknown: usize| -> Option<LinearSum> {
            let key =
                |free: usize| if free == ONE { Some(ONE) } else { Some(line_of_group.get(free - 1)? + 1) };
            values[unknown]
                .iter()
                .map(|(&free, coefficient)| Some((key(free)?, coefficient.clone())))
                .collect()
        };
        let of_line = |blocks: &Vec<usize>| in_lines(1 + groups.get_index_of(&blocks[..])?);
        let transition = |(unknown, &(from, to)): (usize, &(Address, Address))| {
            Some(Transition { from, to, count: in_lines(unknown)? })
        };
        Laws {
            lines: blocks_of_line.iter().map(|blocks| of_line(blocks).unwrap_or_default()).collect(),
            transitions: (first_way..).zip(transitions.keys()).filter_map(transition).collect(),
            blocks,
            blocks_of_line,
        }
    }

    /// Whether the law leaves a line's count free.
    pub fn is_free(&self, line: usize) -> bool {
        self.lines[line].get(&(line + 1)).is_some_and(Rational::is_one)
    }

    /// Whether a formula in the lines' counts is a whole number and not negative, on every path through the
    /// network. This is a shortest-path problem, in which the weight of each line is its coefficient. Returns
    /// false if the search would take more than the remaining `work`.
    pub fn is_always_a_count(&self, formula: &Linear, work: &mut u64) -> bool {
        let (constant, denominator) = (i128::from(formula.constant()), i128::from(formula.denominator()));
        if denominator == 1 && constant >= 0 && formula.terms().all(|(_, coefficient)| coefficient >= 0) {
            return true;
        }
        let mut weights = vec![0; self.blocks.into.len()];
        for (line, coefficient) in formula.terms() {
            self.blocks_of_line[line].iter().for_each(|&block| weights[block] += i128::from(coefficient));
        }
        let mut least: Vec<Option<i128>> = vec![None; weights.len()];
        let (mut waiting, mut is_waiting) = (VecDeque::from([BEGINNING]), vec![false; weights.len()]);
        least[BEGINNING] = Some(constant);
        // Limit the steps, because a loop of negative weight would keep the search going forever.
        let mut steps = 50 * self.blocks.edges.len();
        while let Some(block) = waiting.pop_front() {
            is_waiting[block] = false;
            for &edge in &self.blocks.out_of[block] {
                let to = self.blocks.edges[edge].to;
                let sum = least[block].unwrap_or(0) + weights[to];
                let is_other_remainder =
                    denominator != 1 && least[to].is_some_and(|known| (known - sum) % denominator != 0);
                if steps == 0 || *work == 0 || is_other_remainder || to == END && sum < 0 {
                    return false;
                }
                (steps, *work) = (steps - 1, *work - 1);
                if least[to].is_none_or(|known| sum < known) {
                    least[to] = Some(sum);
                    if !std::mem::replace(&mut is_waiting[to], true) {
                        waiting.push_back(to);
                    }
                }
            }
        }
        least[END].is_none_or(|sum| sum % denominator == 0)
    }
}
