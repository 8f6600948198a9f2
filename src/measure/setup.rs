//! A program that is ready to run at one point, and the values that are read from each of its runs.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use indexmap::IndexMap;

use super::expectations::Expectations;
use super::queries::StatisticQuery;
use super::searches::{self, INSERTION, PROBES, SEARCH};
use crate::asm::graph::StaticGraph;
use crate::asm::{Program, symbols};
use crate::check::equations::Equations;
use crate::check::inputs::InputAudit;
use crate::check::proof::{Proof, RunStart};
use crate::flow::code::Obstacle;
use crate::flow::derive::{Basis, Derivation, FinishedRun};
use crate::flow::static_derivation::StaticDerivation;
use crate::formula::Formula;
use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::formula::solution::Solution;
use crate::isa::opcodes::MachineParts;
use crate::isa::{Address, Field, Register, Word};
use crate::machine::Machine;
use crate::run::place::{Place, PlaceField};
use crate::run::{Limits, Runner};
use crate::spec::claims::{Claims, SUCCESSES, is_nonlinear_placeholder};
use crate::spec::given::{self, Given};
use crate::trial::Trial;
use crate::trial::builder::StructureBuilder;
use crate::trial::inputs::{GivenPlaces, InputSelection, Inputs};
use crate::trial::points::Point;

/// How `analyze` derives the formula. It chooses its own letters, whatever frequencies the file has.
#[derive(Clone)]
pub struct DerivationOptions {
    /// The cells that the formula is for.
    pub cells: RangeInclusive<Address>,
    /// Whether to leave out the cells that come from no source line, and so have nowhere to write a
    /// frequency.
    pub only_lines: bool,
    /// The letters that the derivation must not use.
    pub reserved: Vec<String>,
}

impl DerivationOptions {
    pub fn derive(&self, run: &FinishedRun, named: &[(Address, Polynomial)]) -> Result<Derivation, String> {
        let in_region = |cell: Address| {
            self.cells.contains(&cell) && (!self.only_lines || run.program.line_at(cell).is_some())
        };
        run.derive(&in_region, named, &self.reserved)
    }
}

#[derive(Clone)]
pub struct Setup {
    pub program: Program,
    /// The machine at the program's entry, with its exits named, and with the values that all inputs share.
    pub machine: Machine,
    pub inputs: Inputs,
    /// All the places to which the user's flags give values, including the places of the inputs.
    pub given_places: Vec<GivenPlaces>,
    pub claims: Claims,
    pub proof: Arc<Proof>,
    pub expectations: Expectations,
    /// The terms of `--fit`.
    pub terms: Vec<Formula>,
    /// The cells of `--name`, each with the frequency that the user gives it.
    pub named: Vec<(Address, Polynomial)>,
    pub derivation_options: Option<DerivationOptions>,
    /// With `--insert`: the cells of the insertion, if the text shows them.
    pub insertion: Vec<Address>,
    /// The cells of a table, if the probes of each search are to be counted. That makes the runs much slower.
    pub slots: Option<Range<Address>>,
    /// Warnings from the code that made this setup. They are passed on to the `Series`.
    pub warnings: Vec<String>,
    /// Further candidates for the derivation's variables, which only the runs showed to be necessary.
    pub(super) extra_candidates: Vec<Basis>,
    /// The queries that are evaluated on the counts of each run.
    pub(super) queries: Arc<[StatisticQuery]>,
    /// For `--by`: the indices of some of a run's values. Each combination of those values also gets its own
    /// sums.
    pub(super) split_by: Vec<usize>,
}

/// Named counts, each as a formula in the execution counts of some cells.
pub struct SolvedCounts {
    pub cells: Vec<Address>,
    pub formulas: Vec<(String, Linear)>,
}

impl SolvedCounts {
    /// Solves the frequencies of some lines for their counts, which are listed in the order of their first
    /// use. The lines of the `insertion` are used only where the other lines are not enough, because their
    /// frequencies do not hold in a run that ends at OVERFLOW.
    fn of<'a>(lines: impl Iterator<Item = (Address, &'a Polynomial)>, insertion: &[Address]) -> SolvedCounts {
        let (cells, frequencies): (Vec<_>, Vec<_>) = lines.unzip();
        let distrusted: Vec<usize> =
            (0..cells.len()).filter(|&line| insertion.contains(&cells[line])).collect();
        let mut formulas = Solution::new(&frequencies, &distrusted).determined();
        formulas.retain(|(name, _)| !is_nonlinear_placeholder(name));
        formulas.sort_by_cached_key(|(name, _)| {
            frequencies.iter().position(|line| line.names().any(|used| used == name))
        });
        SolvedCounts { cells, formulas }
    }

    /// The names of the counts whose formulas use one of `cells`.
    pub fn counts_depending_on(&self, cells: &[Address]) -> impl Iterator<Item = String> {
        let depends = |formula: &Linear| formula.uses().any(|line| cells.contains(&self.cells[line]));
        self.formulas.iter().filter(move |(_, formula)| depends(formula)).map(|(name, _)| name.clone())
    }
}

/// The order of the values that are read from a run. It is the order of these fields, followed by the time.
pub struct ValueLayout {
    pub column: SolvedCounts,
    pub named: SolvedCounts,
    /// The counts that the checker finds by trying whole numbers.
    pub found: Vec<String>,
    /// With `--insert`: S; the probes, if they are counted; and the times of the search and the insertion, if
    /// they can be separated.
    pub search_quantities: Vec<&'static str>,
    /// The counts that the derivation may choose as variables, once all the runs have been made.
    pub candidates: Vec<Basis>,
}

impl ValueLayout {
    /// How many values a run has.
    pub fn len(&self) -> usize {
        self.column.formulas.len()
            + self.named.formulas.len()
            + self.found.len()
            + self.search_quantities.len()
            + self.candidates.len()
            + 1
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
        let start = RunStart { machine: &machine, inputs: &inputs.cells().collect::<Vec<_>>() };
        let proof = Proof::new(&program, &mut claims, &start).into();
        let given_places = inputs.given_places().collect();
        Setup {
            insertion: inputs
                .success()
                .map(|success| searches::insertion(&program, &machine, success))
                .unwrap_or_default(),
            program,
            machine,
            inputs,
            given_places,
            claims,
            proof,
            expectations: Expectations::default(),
            terms: Vec::new(),
            named,
            derivation_options: None,
            slots: None,
            warnings: Vec::new(),
            extra_candidates: Vec::new(),
            queries: Arc::default(),
            split_by: Vec::new(),
        }
    }

    /// The frequencies that Kirchhoff's law gives, in letters that the program does not use.
    pub fn static_derivation(&self) -> Result<StaticDerivation, Obstacle> {
        let symbols = self.program.symbols.all.iter().map(|symbol| symbol.name.to_uppercase());
        let reserved = self.derivation_options.iter().flat_map(|options| options.reserved.clone());
        StaticDerivation::of(&self.program, &self.machine, SUCCESSES, symbols.chain(reserved).collect())
    }

    /// The graph of the instructions that a measured run may execute. It leaves out a set-up, or a driver
    /// around a search.
    pub fn graph(&self) -> StaticGraph {
        let graph = StaticGraph::of(&self.program);
        if self.inputs.building.is_none() {
            return graph;
        }
        graph.reachable_from(self.machine.location(), &self.machine.exit_cells())
    }

    /// `machine` must be a copy of this setup's machine. It may have extra marks.
    pub fn builder(
        &self,
        machine: Machine,
        selection: InputSelection,
        limits: Limits,
    ) -> StructureBuilder<'_> {
        StructureBuilder::new(Trial::new(
            &self.program,
            Runner::new(machine, limits),
            self.inputs.input_maker(selection),
        ))
    }

    /// Traces what the program reads, on a few of the inputs.
    pub fn audit(&self, selection: InputSelection, limits: Limits, audit: &mut InputAudit) {
        const TRACED: u64 = 4;
        let (numbering, count) = (self.inputs.run_numbering(selection), TRACED.min(selection.runs()));
        let mut builder = self.builder(self.machine.clone(), selection, limits);
        let has_setup = self.inputs.building.as_ref().is_some_and(|building| building.setup.is_some());
        let trace = if self.inputs.keys.is_some() { InputAudit::trace_building } else { InputAudit::trace };
        let given_places: Vec<GivenPlaces> =
            self.given_places.iter().cloned().chain(self.registers_set_by_setup()).collect();
        for i in 0..count {
            let input = i * ((selection.runs() - 1) / (count - 1).max(1));
            for choice in 0..numbering.searches().min(2) {
                if let Ok(Some(_)) = builder.prepare(numbering.example_number(input, choice), || true) {
                    trace(audit, &self.program, builder.trial.machine().clone(), &given_places);
                }
            }
            if has_setup {
                builder.prepare_setup();
                audit.trace_building(&self.program, builder.trial.machine().clone(), &self.given_places);
            }
        }
        self.given_places
            .iter()
            .filter(|places| self.expectations.are_tags(places))
            .for_each(|tags| audit.ignore_unread(tags));
    }

    /// The registers that the run of `--setup` may set. They count as given, even if their value is zero.
    fn registers_set_by_setup(&self) -> Vec<GivenPlaces> {
        let Some(setup) = self.inputs.building.as_ref().and_then(|building| building.setup) else {
            return Vec::new();
        };
        let graph = StaticGraph::of(&self.program).reachable_from(setup, &[self.machine.location()]);
        let opcodes =
            || graph.nodes().filter_map(|(cell, _)| self.program.assembled(cell, Word::ZERO).opcode());
        let is_set = |&register: &Register| {
            opcodes().any(|opcode| opcode.changes().intersects(MachineParts::of(register)))
        };
        let places = |register: Register| GivenPlaces {
            given: Given::set(&register.to_string(), "0"),
            parts: vec![PlaceField { place: Place::Register(register), field: Field::WHOLE }],
            values: 0..=0,
        };
        Register::ALL.into_iter().filter(is_set).map(places).collect()
    }

    /// Whether this program uses a symbol of `--for`. In a comparison, the symbol may belong only to another
    /// program.
    pub fn uses(&self, symbol: &str) -> bool {
        self.program.symbols.named(symbol).is_some()
    }

    /// A hash of the inputs. Two points at which the program gets the same inputs have the same fingerprint.
    pub fn fingerprint(&self, point: &Point) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.inputs.hash_values(&mut hasher);
        for GivenPlaces { given, values, .. } in &self.given_places {
            given.is_set.then_some(values).hash(&mut hasher);
            // An array may move when a parameter changes, and still be the same input. But `X+K=1` is a
            // different input for each K.
            let in_place: Vec<String> = given::mentions(&given.place).collect();
            let moving = point.iter().filter(|(symbol, _)| in_place.contains(&symbols::key(symbol)));
            moving.for_each(|(_, value)| value.hash(&mut hasher));
        }
        hasher.finish()
    }

    pub fn needs_flow(&self) -> bool {
        self.derivation_options.is_some() || !self.is_fully_annotated()
    }

    /// Whether the frequencies fully determine the time. If so, a run is one pass, and needs no flow graph.
    fn is_fully_annotated(&self) -> bool {
        let graph = self.graph();
        self.named.is_empty()
            && self.claims.covers_all_of(&graph)
            && graph.nodes().all(|(_, node)| !node.has_variable_time)
    }

    /// The named cells for a derivation: the cells of `--name`. If there are none, and no claims either, the
    /// exit SUCCESS gets the book's name S.
    pub fn names(&self) -> Vec<(Address, Polynomial)> {
        let success = self.machine.exits().iter().find(|(_, name)| name.eq_ignore_ascii_case("SUCCESS"));
        if self.named.is_empty()
            && self.claims.is_empty()
            && let Some(&(cell, _)) = success
        {
            return vec![(cell, Polynomial::variable(SUCCESSES))];
        }
        self.named.clone()
    }

    pub fn value_layout(&self) -> ValueLayout {
        let graph = self.graph();
        let varying =
            graph.nodes().filter(|(_, node)| node.has_variable_time).map(|(cell, _)| Basis::Excess(cell));
        let candidates = graph
            .block_starts(self.machine.location())
            .into_iter()
            .map(Basis::Count)
            .chain(varying)
            .chain(self.extra_candidates.iter().copied());
        let mut search_quantities = Vec::new();
        if self.inputs.keys.is_some() {
            search_quantities.push(SUCCESSES);
        }
        if self.slots.is_some() {
            search_quantities.push(PROBES);
        }
        if !self.insertion.is_empty() {
            search_quantities.extend([SEARCH, INSERTION]);
        }
        ValueLayout {
            column: SolvedCounts::of(
                self.claims.frequencies.iter().map(|line| (line.address, &line.claim.linear)),
                &self.insertion,
            ),
            named: SolvedCounts::of(
                self.names().iter().map(|(cell, frequency)| (*cell, frequency)),
                &self.insertion,
            ),
            found: if self.claims.is_linear() {
                Vec::new()
            } else {
                Equations::new(&self.claims, &[]).searched_counts()
            },
            search_quantities,
            candidates: if self.needs_flow() { candidates.collect() } else { Vec::new() },
        }
    }

    /// Returns how many runs took each exit, by its name, and leaves out unused exits. `runs` has a count for
    /// each of the machine's exits.
    pub fn named_exits(&self, runs: &[u64]) -> IndexMap<String, u64> {
        let mut exits: IndexMap<String, u64> = IndexMap::new();
        for ((_, name), runs) in self.machine.exits().iter().zip(runs).filter(|&(_, &runs)| runs > 0) {
            *exits.entry(name.clone()).or_default() += runs;
        }
        exits
    }

    /// Reads the value of one of the derivation's candidates from a machine.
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
