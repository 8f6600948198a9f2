//! A program ready for one value of each symbol, and what is read from each of its runs.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::questions::Question;
use crate::asm::Program;
use crate::asm::graph::Graph;
use crate::check::equations::Equations;
use crate::check::inputs::Audit;
use crate::check::proof::{Proof, Start};
use crate::flow::code::Obstacle;
use crate::flow::derive::{Basis, Derivation, Run};
use crate::flow::outline::Outline;
use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::formula::solution::Solution;
use crate::isa::Address;
use crate::machine::Machine;
use crate::spec::claims::{Claims, SUCCESSES, is_stand_in};
use crate::trial::inputs::{Inputs, Selection, Supply};

/// How `analyze` wants the formula derived: in letters of its own, whatever frequencies the file has.
#[derive(Clone)]
pub struct Analyser {
    /// The cells that the formula is for.
    pub cells: RangeInclusive<Address>,
    /// Cells that no line made are left out, since they have no place for a frequency.
    pub only_lines: bool,
    /// The letters that it must not use.
    pub reserved: Vec<String>,
}

impl Analyser {
    pub fn derive(&self, run: &Run, named: &[(Address, Polynomial)]) -> Result<Derivation, String> {
        let in_region = |cell: Address| {
            self.cells.contains(&cell) && (!self.only_lines || run.program.line_at(cell).is_some())
        };
        run.derive(&in_region, named, &self.reserved)
    }
}

#[derive(Clone)]
pub struct Setup {
    pub program: Program,
    /// At its entry, with its exits named, and with what is the same for all the inputs.
    pub machine: Machine,
    pub inputs: Inputs,
    /// The places that the user's flags give values, with those of the inputs.
    pub supplies: Vec<Supply>,
    pub claims: Claims,
    pub proof: Arc<Proof>,
    /// Cells with the frequencies that the user calls them by.
    pub named: Vec<(Address, Polynomial)>,
    pub analyser: Option<Analyser>,
    /// More candidates for the analyser, whose need only the runs have shown.
    pub(super) late_candidates: Vec<Basis>,
    /// What is to be worked out from the counts of each run.
    pub(super) questions: Arc<[Question]>,
}

/// Counts that are solved for from those of some cells.
pub struct Unknowns {
    pub cells: Vec<Address>,
    pub formulas: Vec<(String, Linear)>,
}

impl Unknowns {
    /// In the order of their first use.
    fn of<'a>(lines: impl Iterator<Item = (Address, &'a Polynomial)>) -> Unknowns {
        let (cells, frequencies): (Vec<_>, Vec<_>) = lines.unzip();
        let mut formulas = Solution::new(&frequencies, &[]).determined();
        formulas.retain(|(name, _)| !is_stand_in(name));
        formulas.sort_by_cached_key(|(name, _)| {
            frequencies.iter().position(|line| line.names().any(|used| used == name))
        });
        Unknowns { cells, formulas }
    }
}

/// The values of a run are these in order: the column's, the named, the found, the analyser's, and the time.
pub struct Counters {
    pub column: Unknowns,
    pub named: Unknowns,
    /// The counts that the checker finds by trying whole numbers.
    pub found: Vec<String>,
    /// What the analyser may choose for its variables, once it has seen all the runs.
    pub candidates: Vec<Basis>,
}

impl Counters {
    /// How many values a run has.
    pub fn len(&self) -> usize {
        self.column.formulas.len() + self.named.formulas.len() + self.found.len() + self.candidates.len() + 1
    }
}

impl Setup {
    pub fn new(
        program: Program,
        machine: Machine,
        inputs: Inputs,
        mut claims: Claims,
        named: Vec<(Address, Polynomial)>,
    ) -> Setup {
        let start = Start { machine: &machine, inputs: &inputs.cells().collect::<Vec<_>>() };
        let proof = Proof::new(&program, &mut claims, &start).into();
        let supplies = inputs.supplies().collect();
        Setup {
            program,
            machine,
            inputs,
            supplies,
            claims,
            proof,
            named,
            analyser: None,
            late_candidates: Vec::new(),
            questions: Arc::default(),
        }
    }

    /// The frequencies that Kirchhoff's law gives, in letters that the program does not use.
    pub fn outline(&self) -> Result<Outline, Obstacle> {
        let symbols = self.program.symbols.all.iter().map(|symbol| symbol.name.to_uppercase());
        let reserved = self.analyser.iter().flat_map(|analyser| analyser.reserved.clone());
        Outline::of(&self.program, &self.machine, SUCCESSES, symbols.chain(reserved).collect())
    }

    /// Traces what the program reads, on a few of the inputs.
    pub fn audit(&self, selection: Selection, audit: &mut Audit) {
        const TRACED: u64 = 4;
        let (mut dealer, count) = (self.inputs.dealer(selection), TRACED.min(selection.runs()));
        for i in 0..count {
            let mut machine = self.machine.clone();
            dealer.deal(i * ((selection.runs() - 1) / (count - 1).max(1)), &mut machine);
            audit.trace(&self.program, machine, &self.supplies);
        }
    }

    pub fn needs_flow(&self) -> bool {
        self.analyser.is_some() || !self.is_fully_annotated()
    }

    /// Whether the frequencies say all about the time. Then a run is one pass, and needs no flow graph.
    fn is_fully_annotated(&self) -> bool {
        let graph = Graph::of(&self.program);
        self.named.is_empty()
            && self.claims.covers_all_of(&graph)
            && graph.nodes().all(|(_, node)| !node.varies)
    }

    /// The names for the analyser: the user's, or else the book's S for a search that succeeds.
    pub fn names(&self) -> Vec<(Address, Polynomial)> {
        let success = self.machine.exits().iter().find(|(_, name)| name.eq_ignore_ascii_case("SUCCESS"));
        match success.filter(|_| self.named.is_empty() && self.claims.is_empty()) {
            Some(&(cell, _)) => vec![(cell, Polynomial::variable(SUCCESSES))],
            None => self.named.clone(),
        }
    }

    pub fn counters(&self) -> Counters {
        let graph = Graph::of(&self.program);
        let varying = graph.nodes().filter(|(_, node)| node.varies).map(|(cell, _)| Basis::Excess(cell));
        let candidates = graph
            .block_starts(self.machine.location())
            .into_iter()
            .map(Basis::Count)
            .chain(varying)
            .chain(self.late_candidates.iter().copied());
        Counters {
            column: Unknowns::of(
                self.claims.frequencies.iter().map(|line| (line.address, &line.claim.linear)),
            ),
            named: Unknowns::of(self.names().iter().map(|(cell, frequency)| (*cell, frequency))),
            found: if self.claims.is_linear() {
                Vec::new()
            } else {
                Equations::new(&self.claims, &[]).found()
            },
            candidates: if self.needs_flow() { candidates.collect() } else { Vec::new() },
        }
    }

    /// The value of one of the analyser's candidates.
    #[inline]
    pub fn read(&self, candidate: Basis, machine: &Machine) -> i64 {
        match candidate {
            Basis::Names => 0,
            Basis::Count(cell) => machine.count_at(cell) as i64,
            Basis::Excess(cell) => {
                machine.time_at(cell) as i64 - (self.cost(cell) * machine.count_at(cell)) as i64
            }
        }
    }

    /// The u of the instruction in a cell, as assembled.
    pub fn cost(&self, cell: Address) -> u64 {
        self.program.assembled(cell, Default::default()).time()
    }
}
