//! Proving a frequency column by Kirchhoff's law, with no run (TAOCP 1.3.3 and 2.3.4.1).
//!
//! `flow` gives the laws of the program's graph. `obedience` puts the `column` in them, which leaves `relations`
//! between its counts, or shows that it is wrong. `conditions` finds the exits that it rules out, `rank` decides
//! which lines then hold for every input, and `sums` adds up the time.

mod column;
pub mod conditions;
pub mod consistency;
#[cfg(any(test, feature = "web"))]
pub mod imbalance;
pub mod rank;
pub mod reach;
pub mod relations;
pub mod sums;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::asm::Program;
use crate::flow::code::{CodeAnalysis, Guard, Obstacle};
use crate::flow::laws::Laws;
use crate::flow::network::{Network, NetworkNode, PassRegion};
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::Solution;
use crate::formula::solver::LinearSum;
use crate::isa::Address;
use crate::machine::Machine;
use crate::spec::claims::{Claims, CountedEvent, Frequency, is_stand_in};
use column::LinearColumn;
use conditions::{ExitCondition, ExitConditions};
use consistency::{Substitution, Violation};
use rank::Support;
use reach::MissingStub;
use relations::Relations;
use sums::TimeSums;

/// What the law says of a column. A line is an index into the frequencies.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// Why the law could not be used. The relations are then those of the edges that the text shows.
    pub obstacle: Option<Obstacle>,
    /// If the column breaks the law. It then has no supports, conditions or sums.
    pub violation: Option<Violation>,
    pub missing_stub: Option<MissingStub>,
    /// For each frequency.
    pub supports: Vec<Support>,
    pub relations: Relations,
    /// The counts that the law leaves only one value.
    pub forced: Vec<ForcedCount>,
    /// The names that a relation eliminates and that only one line uses, each with that line.
    pub single_use_names: Vec<(String, usize)>,
    pub conditions: Vec<ExitCondition>,
    /// The ordinary exits that the column leaves no way to reach.
    pub forgotten_exits: Vec<String>,
    /// `None` if the time of some line is not known.
    pub sums: Option<TimeSums>,
    /// The lines whose time is not known without a run.
    pub variable_time_lines: Vec<usize>,
    /// Whether it assumes that indexed stores leave the instructions alone.
    pub assumes_safe_stores: bool,
    pub guard: Guard,
    /// The count of each line in terms of the lines that the law leaves free.
    laws: Vec<LinearSum>,
}

#[derive(Clone, Debug)]
pub struct ForcedCount {
    pub name: String,
    pub value: Rational,
    /// The first that uses it.
    pub line: usize,
}

/// Where the runs begin and end, and what they are given.
pub struct RunStart<'a> {
    /// It has yet to run.
    pub machine: &'a Machine,
    /// The cells that each run fills anew.
    pub inputs: &'a [Address],
}

impl RunStart<'_> {
    /// An instruction that is not as it was assembled, or may not be.
    fn changed_instruction(&self, program: &Program) -> Option<Address> {
        let cells = program.words.iter().map(|placed| placed.address);
        let is_changed = |&cell: &Address| {
            let placed = program.line_at(cell).and_then(|line| program.placed(line));
            placed.is_some_and(|placed| self.machine.has_cell(cell) && self.machine.cell(cell) != placed.word)
        };
        cells.filter(is_changed).chain(self.inputs.iter().copied()).find(|&cell| program.is_instruction(cell))
    }
}

impl Proof {
    /// Also decides which lines each time claim is about.
    pub fn new(program: &Program, claims: &mut Claims, start: &RunStart) -> Proof {
        if claims.is_empty() {
            return Proof::default();
        }
        let code = CodeAnalysis::of(program);
        let network = match start.changed_instruction(program) {
            Some(cell) => Err(Obstacle::ChangedByInput(cell)),
            None => Network::of_passes(program, &code, start.machine, &region(claims)),
        };
        let mut proof = match network {
            Ok(network) => Proof::in_network(program, claims, start.machine, &network, &code),
            Err(obstacle) => Proof::without_graph(program, claims, obstacle),
        };
        let executed = |line: &usize| claims.frequencies[*line].counted == CountedEvent::Executions;
        let varies = |line: &usize| claims.frequencies[*line].cells().any(|cell| code.cost_may_vary(cell));
        proof.variable_time_lines = (0..claims.written()).filter(executed).filter(varies).collect();
        let insertion = sums::insertion(program, claims);
        if proof.violation.is_none() && proof.variable_time_lines.is_empty() {
            proof.sums = Some(TimeSums::new(program, claims, &insertion, &proof.relations));
        }
        sums::narrow_time_claims(claims, &insertion, &proof.relations);
        proof
    }

    /// What is left of it after runs, which may have overwritten its instructions.
    pub fn after_runs(
        &self,
        program: &Program,
        claims: &Claims,
        has_overwritten_code: bool,
    ) -> Cow<'_, Proof> {
        if !has_overwritten_code {
            return Cow::Borrowed(self);
        }
        // The passes that were left out for the conditions are still unchecked.
        let (conditions, variable_time_lines) = (self.conditions.clone(), self.variable_time_lines.clone());
        Cow::Owned(Proof {
            conditions,
            variable_time_lines,
            ..Proof::without_graph(program, claims, Obstacle::Overwritten)
        })
    }

    /// Every line rests on runs.
    pub fn without_graph(program: &Program, claims: &Claims, obstacle: Obstacle) -> Proof {
        Proof { obstacle: Some(obstacle), ..Proof::of_visible_edges(program, claims) }
    }

    /// It proves nothing, and only has relations with which to compare formulas.
    pub fn of_visible_edges(program: &Program, claims: &Claims) -> Proof {
        let column = LinearColumn::new(claims);
        let laws = Network::visible(program)
            .map(|network| laws_of(&network, &column, &|_| false).lines)
            .unwrap_or_default();
        let proof = Proof { laws, ..Proof::default() };
        let relations =
            Relations::solve(&proof.zeros(&column.formulas), |name| column.elimination_rank(name))
                .unwrap_or_default();
        let mut supports: Vec<Support> =
            (0..claims.frequencies.len()).map(|line| Support::Runs(vec![line])).collect();
        mark_inseparable(claims, &mut supports);
        Proof { supports, relations: relations.among_counts(&column), ..proof }
    }

    fn in_network(
        program: &Program,
        claims: &Claims,
        machine: &Machine,
        network: &Network,
        code: &CodeAnalysis,
    ) -> Proof {
        let (column, reached) = (LinearColumn::new(claims), network.cells());
        let exits = conditions::exits(program, claims);
        let laws = laws_of(network, &column, &|cell| exits.contains(cell));
        let missing_stub = reach::missing_stub(program, claims, &reached);
        let left_out = reach::left_out(program, claims, machine, &reached);
        let is_arrival = |line: &Frequency| line.counted != CountedEvent::Executions;
        let may_be_zero: Vec<bool> = (claims.frequencies.iter().zip(&left_out))
            .map(|(line, &is_left_out)| is_arrival(line) || is_left_out && missing_stub.is_none())
            .collect();
        let mut proof = Proof {
            missing_stub,
            assumes_safe_stores: reached.iter().any(|&cell| code.writes_unknown_cells(cell)),
            guard: code.guard(),
            laws: laws.lines.clone(),
            ..Proof::default()
        };
        let substitution = Substitution::new(&column, &laws, &may_be_zero);
        let relations = match substitution.relations() {
            Ok(relations) => relations,
            Err(violation) => return Proof { violation: Some(*violation), ..proof },
        };

        let ExitConditions { all, steps, forgotten_exits } = ExitConditions::find(
            program,
            claims,
            &exits,
            network,
            &laws,
            &substitution.transitions,
            &relations,
        );
        let narrowed =
            (!steps.is_empty()).then(|| laws_of(&network.without_steps(&steps), &column, &|_| false));
        proof.conditions = all;
        proof.forgotten_exits = forgotten_exits;
        proof.supports = rank::supports(&column, narrowed.as_ref().unwrap_or(&laws));
        mark_inseparable(claims, &mut proof.supports);
        for (line, support) in proof.supports.iter_mut().enumerate() {
            if left_out[line] && !column.formulas[line].is_zero() {
                *support = Support::Unreachable;
            }
        }
        proof.relations = relations.clone().among_counts(&column);
        for (name, value) in relations.values() {
            let mut lines = column.written_lines_using(name);
            // A part such as ⌊C/2⌋ can be forced to a constant as a count can.
            let has_counts = |&line: &usize| {
                !column::is_plain_name(name) && claims.frequencies[line].claim.nonlinear.is_some()
            };
            if !column.is_count(name) && (value.as_constant().is_none() || !lines.iter().any(has_counts)) {
                continue;
            }
            lines.retain(|&line| !left_out[line]);
            match (value.as_constant(), &lines[..]) {
                (Some(value), &[line, ..]) => {
                    proof.forced.push(ForcedCount { name: name.to_owned(), value, line })
                }
                (None, &[line]) if value.names().all(column::is_plain_name) => {
                    proof.single_use_names.push((name.to_owned(), line))
                }
                _ => {}
            }
        }
        proof
    }

    /// What the law makes zero, if the lines have these frequencies. Only formulas with names are given.
    pub fn zeros(&self, frequencies: &[Polynomial]) -> Vec<Polynomial> {
        let mut zeros = column::remainders(&self.laws, frequencies);
        zeros.retain(|zero| zero.as_constant().is_none());
        zeros
    }
}

fn region(claims: &Claims) -> PassRegion {
    PassRegion {
        entrance: claims.frequencies.first().map(|line| line.address),
        inside: claims.cells().collect(),
    }
}

fn laws_of(network: &Network, column: &LinearColumn, is_wanted: &dyn Fn(Address) -> bool) -> Laws {
    let nodes = |line: &Frequency| {
        let exit = (line.counted != CountedEvent::Executions).then_some(NetworkNode::Exit(line.address));
        line.cells().map(NetworkNode::Instruction).chain(exit).collect()
    };
    let lines: Vec<Vec<NetworkNode>> = column.claims.frequencies.iter().map(nodes).collect();
    Laws::new(network, &lines, &column.order_of_trust(), is_wanted)
}

/// Marks the lines whose counts only occur together, as A and B do if every line that has one has A+B.
fn mark_inseparable(claims: &Claims, supports: &mut [Support]) {
    let formulas: Vec<&Polynomial> = claims.frequencies.iter().map(|line| &line.claim.linear).collect();
    let determined = Solution::new(&formulas, &[]).determined();
    let nonlinear =
        claims.frequencies.iter().flat_map(|line| &line.claim.nonlinear).flat_map(|formula| formula.counts());
    let known: FxHashSet<&str> =
        determined.iter().map(|(name, _)| name).chain(nonlinear).map(String::as_str).collect();
    for (formula, support) in formulas.iter().zip(supports) {
        let undetermined: Vec<String> = formula
            .names()
            .filter(|name| !known.contains(name) && !is_stand_in(name))
            .map(String::from)
            .collect();
        if !undetermined.is_empty() {
            *support = Support::Inseparable(undetermined);
        }
    }
}
