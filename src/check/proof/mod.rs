//! Proving a frequency column by Kirchhoff's law, without a run (TAOCP 1.3.3 and 2.3.4.1).
//!
//! - `flow` gives the equations of the law for the program's graph.
//! - `consistency` substitutes the `column` into them. That leaves `relations` between the counts, or shows
//!   that the column is wrong.
//! - `conditions` finds the exits that the column assumes are never reached.
//! - `rank` decides which lines then hold for every input.
//! - `sums` adds up the time.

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
use crate::spec::claims::{Claims, CountedEvent, Frequency, is_nonlinear_placeholder};
use column::LinearColumn;
use conditions::{ExitCondition, ExitConditions};
use consistency::{Substitution, Violation};
use rank::Support;
use reach::MissingStub;
use relations::Relations;
use sums::TimeSums;

/// What Kirchhoff's law shows about a frequency column. A line is an index into the frequencies.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// Why the law could not be used. The relations then come only from the edges that the source shows.
    pub obstacle: Option<Obstacle>,
    /// Present if the column breaks the law. The proof then has no supports, conditions or sums.
    pub violation: Option<Violation>,
    pub missing_stub: Option<MissingStub>,
    /// How each frequency is confirmed.
    pub supports: Vec<Support>,
    pub relations: Relations,
    /// The counts that the law forces to a constant.
    pub forced: Vec<ForcedCount>,
    /// Each name that a relation eliminates and that appears on only one line, paired with that line.
    pub single_use_names: Vec<(String, usize)>,
    pub conditions: Vec<ExitCondition>,
    /// The ordinary exits that the column makes unreachable.
    pub forgotten_exits: Vec<String>,
    /// `None` if the time of some line is not known.
    pub sums: Option<TimeSums>,
    /// The lines whose time is not known without a run.
    pub variable_time_lines: Vec<usize>,
    /// Whether the proof assumes that indexed stores do not overwrite instructions.
    pub assumes_safe_stores: bool,
    pub guard: Guard,
    /// The count of each line in terms of the lines that the law leaves free.
    laws: Vec<LinearSum>,
}

#[derive(Clone, Debug)]
pub struct ForcedCount {
    pub name: String,
    pub value: Rational,
    /// The first line that uses the count.
    pub line: usize,
}

/// Where the runs begin and end, and what they are given.
pub struct RunStart<'a> {
    /// The machine, before it has run.
    pub machine: &'a Machine,
    /// The cells that get new values for each run.
    pub inputs: &'a [Address],
}

impl RunStart<'_> {
    /// Returns an instruction that the machine or the inputs have changed, or may change, since it was
    /// assembled.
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
    /// Proves what it can of the claims. It also updates `claims` with the lines that each time claim covers.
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
        proof.variable_time_lines = (0..claims.written_count()).filter(executed).filter(varies).collect();
        let insertion = sums::insertion(program, claims);
        if proof.violation.is_none() && proof.variable_time_lines.is_empty() {
            proof.sums = Some(TimeSums::new(program, claims, &insertion, &proof.relations));
        }
        sums::narrow_time_claims(claims, &insertion, &proof.relations);
        proof
    }

    /// Returns the proof that is valid after some runs. If a run overwrote an instruction, nothing stays
    /// proved.
    pub fn after_runs(
        &self,
        program: &Program,
        claims: &Claims,
        has_overwritten_code: bool,
    ) -> Cow<'_, Proof> {
        if !has_overwritten_code {
            return Cow::Borrowed(self);
        }
        // Keep the conditions, because the passes that they excluded are still unchecked.
        let (conditions, variable_time_lines) = (self.conditions.clone(), self.variable_time_lines.clone());
        Cow::Owned(Proof {
            conditions,
            variable_time_lines,
            ..Proof::without_graph(program, claims, Obstacle::Overwritten)
        })
    }

    /// Returns a proof in which only runs can test the lines, because of an obstacle.
    pub fn without_graph(program: &Program, claims: &Claims, obstacle: Obstacle) -> Proof {
        Proof { obstacle: Some(obstacle), ..Proof::of_visible_edges(program, claims) }
    }

    /// Returns a proof that proves nothing, and has only the relations that are needed to compare formulas.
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
            // A nonlinear term such as ⌊C/2⌋ can also be forced to a constant.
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

    /// Returns the formulas that must be zero by Kirchhoff's law, if the lines have these frequencies.
    /// Constant formulas are left out.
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

/// Marks the lines whose counts occur only together. For example, A and B are inseparable if they appear only
/// as A+B.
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
            .filter(|name| !known.contains(name) && !is_nonlinear_placeholder(name))
            .map(String::from)
            .collect();
        if !undetermined.is_empty() {
            *support = Support::Inseparable(undetermined);
        }
    }
}
