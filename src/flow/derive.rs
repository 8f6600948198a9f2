//! Deriving frequencies and a timing formula from a flow graph, as the book does by hand
//! (TAOCP 1.3.3).
//!
//! Each edge has an unknown count. Kirchhoff's law, that a block is left as often as it is
//! entered, gives equations among them; so does each call that is sure to return. Elimination
//! then leaves the fewest counts from which all lines' frequencies follow.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use num_traits::Zero;

use super::calls::{self, Call};
use super::recorded::{Edge, Flow, Graph, Transfer};
use super::rewrites::Rewrites;
use crate::asm::Program;
use crate::asm::syntax::Statement;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::{Solution, row_name};
use crate::formula::solver::{self, Sum, difference};
use crate::isa::opcodes::{Condition, Op};
use crate::isa::{Address, Instruction};
use crate::machine::Machine;

/// One of the counts in which the formula is written.
pub struct Variable {
    pub name: String,
    pub meaning: String,
    /// The mean over the passes.
    pub value: Rational,
    pub basis: Basis,
}

/// What a variable is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    /// The lines that the user has named.
    Names,
    Count(Address),
    /// The u of a cell beyond those of its instruction as assembled.
    Excess(Address),
}

pub struct Derivation {
    pub graph: Graph,
    /// The frequency of each block.
    pub frequencies: Vec<Polynomial>,
    /// That of each edge, where the variables give it.
    pub edge_frequencies: Vec<Option<Polynomial>>,
    pub variables: Vec<Variable>,
    /// The u of one pass.
    pub formula: Polynomial,
    pub passes: u64,
    /// The measured u of all passes.
    pub time: u64,
    /// The lines of the region that are instructions, or were executed.
    pub lines: Vec<usize>,
    /// The paths that the run did not take, in words.
    pub unexplored: Vec<String>,
    /// Whether the user's names tie counts together that the flow leaves free.
    pub rests_on_names: bool,
}

impl Derivation {
    pub fn frequency(&self, cell: Address) -> Polynomial {
        self.graph.block_of(Some(cell)).map(|block| self.frequencies[block].clone()).unwrap_or_default()
    }
}

/// A finished run.
pub struct Run<'a> {
    pub program: &'a Program,
    pub machine: &'a Machine,
    pub flow: &'a Flow,
}

/// A, B, … Z, A1, B1, …, without the letters that look like digits.
fn fresh_names(taken: &HashSet<String>) -> impl Iterator<Item = String> + '_ {
    let round = |n: usize| {
        ('A'..='Z')
            .filter(|letter| !"IO".contains(*letter))
            .map(move |letter| if n == 0 { letter.into() } else { format!("{letter}{n}") })
    };
    (0..).flat_map(round).filter(|name| !taken.contains(name))
}

impl Run<'_> {
    /// `named` gives cells with the frequencies that the user wants them to have. A cell outside
    /// the region counts the exits to it. No new name is one of `reserved`.
    pub fn derive(
        &self,
        in_region: &dyn Fn(Address) -> bool,
        named: &[(Address, Polynomial)],
        reserved: &[String],
    ) -> Result<Derivation, String> {
        let graph = Graph::new(self.flow, self.machine, in_region);
        if graph.blocks.is_empty() {
            return Err("no instruction in that range was executed".into());
        }
        let is_code = |line: usize, cell: Address| {
            matches!(self.program.lines[line].statement, Statement::Instruction(..))
                || self.machine.count_at(cell) > 0
        };
        let lines: Vec<usize> = (0..self.program.lines.len())
            .filter(|&line| {
                self.program.cell_of(line).is_some_and(|cell| in_region(cell) && is_code(line, cell))
            })
            .collect();
        let (mut into, mut out_of): (HashMap<Address, Vec<usize>>, HashMap<Address, Vec<usize>>) =
            Default::default();
        for (i, edge) in graph.edges.iter().enumerate() {
            edge.to.into_iter().for_each(|to| into.entry(to).or_default().push(i));
            edge.from.into_iter().for_each(|from| out_of.entry(from).or_default().push(i));
        }
        let edges_into = |cell: Address| {
            into.get(graph.block_of(Some(cell)).map_or(&cell, |block| graph.blocks[block].start()))
                .cloned()
                .unwrap_or_default()
        };
        let total = |edges: &[usize]| edges.iter().map(|&edge| graph.edges[edge].count).sum::<u64>();

        let first_line = lines.first().and_then(|&line| self.program.cell_of(line));
        let entries = entries_of_passes(&graph, first_line, self.flow.runs);
        let passes = total(&entries).max(1);
        // A block behind a single jump makes the most natural count, so those come first.
        let mut candidates: Vec<Address> = graph.blocks.iter().map(|block| *block.start()).collect();
        candidates.sort_by_key(|&cell| {
            !edges_into(cell)
                .iter()
                .all(|&edge| graph.edges[edge].from.is_some_and(|from| self.is_conditional(from)))
                || edges_into(cell).len() > 1
        });
        // The unknowns are the counts that could serve as variables, best first, and then the edges.
        let first_candidate = 1 + named.len();
        let first_edge = first_candidate + candidates.len();
        let sum_of =
            |count: usize, edges: &[usize]| difference([count], edges.iter().map(|edge| first_edge + edge));
        let mut zeros = vec![sum_of(0, &entries)];
        zeros.extend((1..).zip(named).map(|(count, &(cell, _))| sum_of(count, &edges_into(cell))));
        let mut count_of = vec![0; graph.blocks.len()];
        for (count, &cell) in (first_candidate..).zip(&candidates) {
            let block = graph.block_of(Some(cell)).unwrap_or_default();
            zeros.extend([
                sum_of(count, &edges_into(cell)),
                sum_of(count, &out_of[graph.blocks[block].end()]),
            ]);
            count_of[block] = count;
        }
        let code = Rewrites::new(self.program, self.machine);
        zeros.extend(self.returns(&code, &graph, first_line, first_edge));
        let solution = solver::solve(zeros, first_edge + graph.edges.len());
        let is_free = |&count: &usize| solution[count].contains_key(&count);

        let mean = |count: i128| Rational::new(count.into(), passes.into());
        let mut variables = self.named_variables(
            named,
            &named.iter().map(|&(cell, _)| mean(total(&edges_into(cell)).into())).collect::<Vec<_>>(),
        )?;
        let fixed_by_names = (1..first_candidate).filter(is_free).count();
        let rests_on_names = fixed_by_names > variables.len();
        let taken: HashSet<String> =
            variables.iter().map(|variable| &variable.name).chain(reserved).cloned().collect();
        let mut fresh = fresh_names(&taken);
        let given = std::iter::once(1.into()).chain(named.iter().map(|(_, frequency)| frequency.clone()));
        let mut values: HashMap<usize, Polynomial> = given.enumerate().collect();
        let mut chosen: Vec<(Address, usize)> = (first_candidate..first_edge)
            .filter(is_free)
            .map(|count| (candidates[count - first_candidate], count))
            .collect();
        chosen.sort_unstable();
        for ((cell, count), name) in chosen.into_iter().zip(&mut fresh) {
            values.insert(count, Polynomial::variable(&name));
            let edges: Vec<Edge> = edges_into(cell).into_iter().map(|edge| graph.edges[edge]).collect();
            variables.push(Variable {
                name,
                meaning: self.meaning(cell, &edges),
                value: mean(self.machine.count_at(cell).into()),
                basis: Basis::Count(cell),
            });
        }
        let rank: HashMap<String, usize> =
            variables.iter().map(|variable| variable.name.clone()).zip(0..).collect();
        let in_variables = |unknown: usize| {
            let add = |sum: Polynomial, (free, coefficient): (&usize, &Rational)| {
                Some(sum.plus_fraction(coefficient, values.get(free)?))
            };
            let sum = solution[unknown].iter().try_fold(Polynomial::default(), add)?;
            Some(sum.ordered_by(|name| rank.get(name).copied()).tidied())
        };
        let frequencies: Vec<Polynomial> =
            count_of.iter().map(|&count| in_variables(count).unwrap_or_default()).collect();
        let edge_frequencies = (first_edge..solution.len()).map(in_variables).collect();

        let (mut formula, mut time) = (Polynomial::default(), 0);
        for (block, frequency) in graph.blocks.iter().zip(&frequencies) {
            for cell in block.clone() {
                let cost = code.cost(cell);
                formula = formula.plus(cost as i64, frequency);
                time += self.machine.time_at(cell);
                if code.cost_may_vary(cell)
                    && let Some(name) = fresh.next()
                {
                    formula = formula.plus(1, &Polynomial::variable(&name));
                    let value = mean(
                        i128::from(self.machine.time_at(cell))
                            - i128::from(cost * self.machine.count_at(cell)),
                    );
                    variables.push(Variable {
                        name,
                        meaning: format!(
                            "u beyond {cost} each that the varying instruction on {} takes",
                            self.name(cell)
                        ),
                        value,
                        basis: Basis::Excess(cell),
                    });
                }
            }
        }
        let formula = formula.ordered_by(|name| rank.get(name).copied());
        let unexplored = self.unexplored(&lines);
        Ok(Derivation {
            graph,
            frequencies,
            edge_frequencies,
            variables,
            formula,
            passes,
            time,
            lines,
            unexplored,
            rests_on_names,
        })
    }

    /// The user's names, solved from the measured means of the lines that have them.
    fn named_variables(
        &self,
        named: &[(Address, Polynomial)],
        means: &[Rational],
    ) -> Result<Vec<Variable>, String> {
        let solution = Solution::in_order(named.iter().map(|(_, frequency)| frequency).enumerate());
        let measured: HashMap<String, Polynomial> =
            means.iter().enumerate().map(|(i, mean)| (row_name(i), mean.clone().into())).collect();
        let value =
            |formula: &Polynomial| solution.reduce(formula).substitute(|row| measured.get(row)).as_constant();
        let mut variables: IndexMap<&str, Variable> = IndexMap::new();
        for ((cell, frequency), mean) in named.iter().zip(means) {
            if let Some(implied) = value(frequency).filter(|implied| !(implied - mean).is_zero()) {
                return Err(format!(
                    "{} cannot have the frequency {frequency}: that is {implied}, and its count is {mean}",
                    self.name(*cell)
                ));
            }
            for name in frequency.names().filter(|name| !variables.contains_key(name)).collect::<Vec<_>>() {
                let value = value(&Polynomial::variable(name))
                    .ok_or_else(|| format!("the named counts do not determine {name}; name one more line"))?;
                let meaning = match named.iter().find(|(_, other)| *other == Polynomial::variable(name)) {
                    Some((cell, _)) => format!("times {} is reached", self.name(*cell)),
                    None => format!("such that {} is reached {frequency} times", self.name(*cell)),
                };
                variables
                    .insert(name, Variable { name: name.to_owned(), meaning, value, basis: Basis::Names });
            }
        }
        Ok(variables.into_values().collect())
    }

    fn assembled(&self, cell: Address) -> Instruction {
        self.program.assembled(cell, self.machine.cell(cell))
    }

    fn condition(&self, cell: Address) -> Option<Condition> {
        match self.assembled(cell).opcode()?.row.op {
            Op::Jump(condition) => Some(condition),
            _ => None,
        }
    }

    fn is_conditional(&self, cell: Address) -> bool {
        self.condition(cell)
            .is_some_and(|condition| !matches!(condition, Condition::Always | Condition::AlwaysSavingJ))
    }

    /// `line 12`, with its label if it has one.
    fn name(&self, cell: Address) -> String {
        if let Some((_, exit)) = self
            .machine
            .exits()
            .iter()
            .find(|(exit, _)| *exit == cell && self.program.line_at(cell).is_none())
        {
            return exit.clone();
        }
        let label = self.program.label_at(cell).map(|label| format!(" ({label})")).unwrap_or_default();
        self.program.line_number(cell).map_or(format!("cell {cell}"), |line| format!("line {line}{label}"))
    }

    fn meaning(&self, cell: Address, edges_in: &[Edge]) -> String {
        let jump = |edge: &Edge| edge.from.filter(|&from| self.is_conditional(from));
        let looping = edges_in.iter().find_map(|edge| jump(edge).filter(|&from| from >= cell));
        match (edges_in, edges_in.first().and_then(jump), looping) {
            ([_], Some(from), _) => format!(
                "times the jump on {} is {}",
                self.name(from),
                if from + 1 == cell { "not taken" } else { "taken" }
            ),
            (_, _, Some(from)) => format!(
                "times {} is executed: on entering its loop, and whenever the jump on {} is taken",
                self.name(cell),
                self.name(from)
            ),
            _ => format!("times {} is executed", self.name(cell)),
        }
    }

    /// For each call that is sure to return, its edges out less its edges back.
    fn returns(
        &self,
        code: &Rewrites,
        graph: &Graph,
        first_line: Option<Address>,
        first_edge: usize,
    ) -> Vec<Sum> {
        let numbers: HashMap<Transfer, usize> =
            graph.edges.iter().map(|edge| (edge.from, edge.to)).zip(first_edge..).collect();
        let unknowns = |edges: &[Transfer]| {
            edges.iter().map(|edge| numbers.get(edge).copied()).collect::<Option<Vec<_>>>()
        };
        // A return to the first line begins a pass, and so belongs to another pass than its call.
        let calls = calls::proven(code, &self.flow.transfers(self.machine)).into_iter();
        calls
            .filter(|call| call.back.iter().all(|&(_, to)| to != first_line))
            .filter_map(|Call { out, back }| Some(difference(unknowns(&out)?, unknowns(&back)?)))
            .collect()
    }

    fn unexplored(&self, lines: &[usize]) -> Vec<String> {
        let cells: Vec<Address> = lines.iter().filter_map(|&line| self.program.cell_of(line)).collect();
        let (jumps, mut notes) = (self.flow.jumps_taken(), Vec::new());
        for run in cells.chunk_by(|&a, &b| self.machine.count_at(a) + self.machine.count_at(b) == 0) {
            let (cell, count) = (run[0], self.machine.count_at(run[0]));
            let is_decision = self.is_conditional(cell)
                && !matches!(self.condition(cell), Some(Condition::Busy | Condition::Ready));
            let taken = jumps.get(&cell).copied().unwrap_or(0);
            notes.extend(match run {
                [_] if count == 0 => Some(format!("{} is never executed", self.name(cell))),
                [_, .., last] => {
                    Some(format!("{} to {} are never executed", self.name(cell), self.name(*last)))
                }
                _ if !is_decision || self.assembled(cell).address.value() == i64::from(cell) + 1 => None,
                _ if taken == 0 => Some(format!("the jump on {} is never taken", self.name(cell))),
                _ => (taken == count).then(|| format!("the jump on {} is always taken", self.name(cell))),
            });
        }
        notes
    }
}

/// The edges that are taken once in each pass, as `check` counts passes: those from outside to the
/// first line. If the region is first entered elsewhere, a run is one pass, and this is its way in.
fn entries_of_passes(graph: &Graph, first_line: Option<Address>, runs: u64) -> Vec<usize> {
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
