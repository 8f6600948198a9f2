//! Deriving frequencies and a timing formula from a flow graph, as the book does by hand (TAOCP 1.3.3).

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use num_traits::Zero;

use super::equations::{Edges, SolvedGraph};
use super::meaning::{Meaning, Unexplored};
use super::recorded::RecordedGraph;
use super::rewrites::Rewrites;
pub use super::run::FinishedRun;
use crate::asm::syntax::Statement;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::{Solution, row_name};
use crate::isa::Address;

/// One of the counts in which the formula is written.
pub struct Variable {
    pub name: String,
    pub meaning: Meaning,
    /// The mean over the passes.
    pub value: Rational,
    pub basis: Basis,
}

/// The measurement that gives a variable its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    /// The counts of the lines that the user has named.
    Names,
    Count(Address),
    /// The time that a cell took beyond the time of its instruction as assembled.
    Excess(Address),
}

impl Basis {
    /// Returns the same basis for a program whose cells have moved.
    pub fn moved(self, new_cell: impl Fn(Address) -> Address) -> Basis {
        match self {
            Basis::Names => self,
            Basis::Count(cell) => Basis::Count(new_cell(cell)),
            Basis::Excess(cell) => Basis::Excess(new_cell(cell)),
        }
    }
}

pub struct Derivation {
    pub graph: RecordedGraph,
    /// The frequency of each block.
    pub frequencies: Vec<Polynomial>,
    /// The frequency of each edge, if the variables determine it.
    pub edge_frequencies: Vec<Option<Polynomial>>,
    pub variables: Vec<Variable>,
    /// The time of one pass, in u.
    pub formula: Polynomial,
    pub passes: u64,
    /// The measured time of all the passes, in u.
    pub time: u64,
    /// The lines of the region that are instructions, or were executed.
    pub lines: Vec<usize>,
    pub unexplored: Vec<Unexplored>,
    /// Whether the user's names impose a relation on counts that Kirchhoff's law leaves independent.
    pub depends_on_user_names: bool,
}

impl Derivation {
    pub fn frequency(&self, cell: Address) -> Polynomial {
        self.graph.block_of(Some(cell)).map(|block| self.frequencies[block].clone()).unwrap_or_default()
    }
}

/// Returns the names A, B, … Z, A1, B1, …, except the `taken` names and the letters that look like digits.
pub(super) fn fresh_names(taken: HashSet<String>) -> impl Iterator<Item = String> {
    let round = |n: usize| {
        ('A'..='Z')
            .filter(|letter| !"IO".contains(*letter))
            .map(move |letter| if n == 0 { letter.into() } else { format!("{letter}{n}") })
    };
    (0..).flat_map(round).filter(move |name| !taken.contains(name))
}

impl FinishedRun<'_> {
    /// Derives the frequencies and the time of a region. `named` lists cells with the frequencies that the
    /// user wants them to have. For a cell outside the region, that frequency counts the exits to the cell.
    /// New variables avoid the `reserved` names.
    pub fn derive(
        &self,
        in_region: &dyn Fn(Address) -> bool,
        named: &[(Address, Polynomial)],
        reserved: &[String],
    ) -> Result<Derivation, String> {
        let graph = RecordedGraph::new(self.flow, self.machine, in_region);
        if graph.blocks.is_empty() {
            return Err("no instruction in that range was executed".into());
        }
        let (lines, edges, code) =
            (self.lines_of(in_region), Edges::of(&graph), Rewrites::new(self.program, self.machine));
        let named_cells: Vec<Address> = named.iter().map(|&(cell, _)| cell).collect();
        let first_line = lines.first().and_then(|&line| self.program.cell_of(line));
        let solved = SolvedGraph::new(self, &code, &edges, &named_cells, first_line);

        let arrivals = |&cell: &Address| edges.arriving_at(cell).iter().map(|edge| edge.count).sum::<u64>();
        let means: Vec<Rational> =
            named_cells.iter().map(|cell| mean(arrivals(cell).into(), &solved)).collect();
        let mut variables = named_variables(self, named, &means)?;
        let rests_on_names =
            (1..=named.len()).filter(|&unknown| solved.is_free(unknown)).count() > variables.len();
        let mut fresh =
            fresh_names(variables.iter().map(|variable| &variable.name).chain(reserved).cloned().collect());

        // The value of each free unknown: 1 for the pass, the user's frequencies, and a new name for a block.
        let given = std::iter::once(1.into()).chain(named.iter().map(|(_, frequency)| frequency.clone()));
        let mut free: HashMap<usize, Polynomial> = given.enumerate().collect();
        let free_blocks =
            graph.blocks.iter().zip(&solved.block_unknowns).filter(|&(_, &unknown)| solved.is_free(unknown));
        for ((block, &unknown), name) in free_blocks.zip(&mut fresh) {
            let cell = *block.start();
            free.insert(unknown, Polynomial::variable(&name));
            let meaning = self.meaning(cell, &edges.arriving_at(cell));
            variables.push(Variable {
                name,
                meaning,
                value: mean(self.machine.count_at(cell).into(), &solved),
                basis: Basis::Count(cell),
            });
        }
        let rank: HashMap<String, usize> =
            variables.iter().map(|variable| variable.name.clone()).zip(0..).collect();
        let in_variables = |unknown: usize| {
            let add = |sum: Polynomial, (other, coefficient): (&usize, &Rational)| {
                Some(sum.plus_fraction(coefficient, free.get(other)?))
            };
            let sum = solved.values[unknown].iter().try_fold(Polynomial::default(), add)?;
            Some(sum.ordered_by(|name| rank.get(name).copied()).in_book_order())
        };
        let frequencies: Vec<Polynomial> =
            solved.block_unknowns.iter().map(|&unknown| in_variables(unknown).unwrap_or_default()).collect();

        let Total { formula, time, excesses } = self.add_up(&graph, &frequencies, &code, &solved, fresh);
        variables.extend(excesses);
        Ok(Derivation {
            edge_frequencies: (solved.first_edge..solved.values.len()).map(in_variables).collect(),
            formula: formula.ordered_by(|name| rank.get(name).copied()),
            unexplored: self.unexplored(&lines),
            passes: solved.passes,
            graph,
            frequencies,
            variables,
            time,
            lines,
            depends_on_user_names: rests_on_names,
        })
    }

    /// Returns the lines of a region that are instructions, or were executed.
    fn lines_of(&self, in_region: &dyn Fn(Address) -> bool) -> Vec<usize> {
        let is_code = |&line: &usize| {
            let is_instruction = matches!(self.program.lines[line].statement, Statement::Instruction(..));
            self.program
                .cell_of(line)
                .is_some_and(|cell| in_region(cell) && (is_instruction || self.machine.count_at(cell) > 0))
        };
        (0..self.program.lines.len()).filter(is_code).collect()
    }

    /// Adds up the time of all the blocks. An instruction whose time may vary gets a variable from `names`.
    fn add_up(
        &self,
        graph: &RecordedGraph,
        frequencies: &[Polynomial],
        code: &Rewrites,
        solved: &SolvedGraph,
        mut names: impl Iterator<Item = String>,
    ) -> Total {
        let mut total = Total::default();
        for (block, frequency) in graph.blocks.iter().zip(frequencies) {
            for cell in block.clone() {
                let (cost, time) = (code.cost(cell), self.machine.time_at(cell));
                total.formula = total.formula.plus(cost as i64, frequency);
                total.time += time;
                if code.cost_may_vary(cell)
                    && let Some(name) = names.next()
                {
                    total.formula = total.formula.plus(1, &Polynomial::variable(&name));
                    let value =
                        mean(i128::from(time) - i128::from(cost * self.machine.count_at(cell)), solved);
                    let meaning = Meaning::Excess { site: self.site(cell), cost };
                    total.excesses.push(Variable { name, meaning, value, basis: Basis::Excess(cell) });
                }
            }
        }
        total
    }
}

#[derive(Default)]
struct Total {
    formula: Polynomial,
    /// The measured time.
    time: u64,
    excesses: Vec<Variable>,
}

/// Returns the mean of a total over the passes.
fn mean(total: i128, solved: &SolvedGraph) -> Rational {
    Rational::new(total.into(), solved.passes.into())
}

/// Returns a variable for each of the user's names, solved from the measured means of the named lines.
fn named_variables(
    run: &FinishedRun,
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
                "{} cannot have the frequency {frequency}: that would be {implied}, but its measured count \
                 is {mean}",
                run.site(*cell)
            ));
        }
        for name in frequency.names().filter(|name| !variables.contains_key(name)).collect::<Vec<_>>() {
            let value = value(&Polynomial::variable(name)).ok_or_else(|| {
                format!("the named counts do not determine {name}; name one more line with --name")
            })?;
            let meaning = match named.iter().find(|(_, other)| *other == Polynomial::variable(name)) {
                Some((cell, _)) => Meaning::Reached(run.site(*cell)),
                None => Meaning::InFrequency { site: run.site(*cell), frequency: frequency.clone() },
            };
            variables.insert(name, Variable { name: name.to_owned(), meaning, value, basis: Basis::Names });
        }
    }
    Ok(variables.into_values().collect())
}
