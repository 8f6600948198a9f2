//! The frequencies of a program and its time, derived from its source alone by Kirchhoff's law.

use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::code::{CodeAnalysis, Obstacle};
use super::derive::fresh_names;
use super::laws::Laws;
use super::meaning::{Meaning, Site};
use super::network::{Network, NetworkNode, PassRegion};
use crate::asm::Program;
use crate::formula::polynomial::Polynomial;
use crate::formula::solver;
use crate::isa::{Address, Word};
use crate::machine::Machine;

#[derive(Default)]
pub struct StaticDerivation {
    /// Each source line, from 0, with its frequency.
    pub frequencies: Vec<(usize, Polynomial)>,
    pub meanings: Vec<(String, Meaning)>,
    pub formula: Polynomial,
}

impl StaticDerivation {
    /// Derives the frequencies for runs that begin at the location of `machine`. `successes` is the name for
    /// the number of exits to SUCCESS. The other counts avoid the `reserved` names.
    pub fn of(
        program: &Program,
        machine: &Machine,
        successes: &str,
        reserved: Vec<String>,
    ) -> Result<StaticDerivation, Obstacle> {
        let code = CodeAnalysis::of(program);
        let network = Network::of_passes(
            program,
            &code,
            machine,
            &PassRegion { entrance: None, inside: Default::default() },
        )?;
        let cells = (0..program.lines.len()).filter_map(|line| program.cell_of(line));
        let cells: Vec<Address> = cells.filter(|&cell| code.instruction(cell).is_some()).collect();
        if let Some(&cell) = cells.iter().find(|&&cell| code.cost_may_vary(cell)) {
            return Err(Obstacle::RewrittenOperation(cell));
        }
        let success = program.success_exit();
        let counted: Vec<Address> = success.into_iter().chain(cells.iter().copied()).collect();
        let nodes = |(i, &cell): (usize, &Address)| {
            let exit = (i == 0 && success.is_some()).then_some(NetworkNode::Exit(cell));
            exit.into_iter().chain([NetworkNode::Instruction(cell)]).collect()
        };
        let lines: Vec<Vec<NetworkNode>> = counted.iter().enumerate().map(nodes).collect();
        let laws = Laws::new(&network, &lines, &(0..lines.len()).collect::<Vec<_>>(), &|_| false);

        let mut fresh = fresh_names(reserved.into_iter().chain([successes.to_owned()]).collect());
        let mut derivation = StaticDerivation::default();
        let mut free: FxHashMap<usize, Polynomial> = FxHashMap::default();
        for (i, &cell) in counted.iter().enumerate().filter(|&(i, _)| laws.is_free(i)) {
            let name = if i == 0 && success.is_some() {
                successes.to_owned()
            } else {
                fresh.next().unwrap_or_default()
            };
            free.insert(i, Polynomial::variable(&name));
            derivation.meanings.push((name, Meaning::Reached(Site::of_cell(program, machine.exits(), cell))));
        }
        for (law, &cell) in laws.lines[counted.len() - cells.len()..].iter().zip(&cells) {
            let frequency = solver::substituted(law, |line| &free[&line]);
            derivation.formula =
                derivation.formula.plus(program.assembled(cell, Word::ZERO).time() as i64, &frequency);
            derivation
                .frequencies
                .extend(program.line_at(cell).map(|line| (line, frequency.in_book_order())));
        }
        derivation.formula = derivation
            .formula
            .sorted_by_key(|names, coefficient| (names.is_empty(), coefficient.is_negative()));
        Ok(derivation)
    }
}
