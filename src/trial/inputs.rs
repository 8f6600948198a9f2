//! Numbers all the inputs that a set of generators allows.
//!
//! An input is a list of choices. Each choice is a digit with its own radix: for example, `perm(3)` has the
//! radices 3, 2 and 1. Counting through the digits enumerates the inputs, and choosing random digits samples
//! them.

use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::building::BuildRuns;
use super::fill::{Fill, FillValues};
use super::keys::{InsertKeys, RunNumbering, Searched};
use super::pool::TakenCells;
use crate::asm::Program;
use crate::isa::{Address, Field, Register};
use crate::machine::Machine;
use crate::run::place::{Place, PlaceField};
use crate::spec::given::Given;

pub const INSERT: &str = "--insert";
/// The limit on the searches of an enumeration, as a multiple of the limit on its inputs.
const SEARCHES_PER_INPUT: u64 = 10;

/// The random generator for one of many independent trials. It depends only on the seed and the trial's
/// number, so results are the same on any machine and any number of threads.
pub fn generator(seed: u64, trial: u64) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(trial);
    rng
}

/// Which of the inputs are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputSelection {
    /// All the inputs. The value is how many there are.
    All(u64),
    Sample {
        runs: u64,
        seed: u64,
    },
}

impl InputSelection {
    pub fn runs(self) -> u64 {
        let (InputSelection::All(runs) | InputSelection::Sample { runs, .. }) = self;
        runs
    }
}

#[derive(Clone, Default)]
pub struct Inputs {
    pub(super) fills: Vec<Fill>,
    /// The keys of `--insert`. They are the last of an input's choices.
    pub keys: Option<InsertKeys>,
    /// The runs that come before the measured run, if there are any.
    pub building: Option<BuildRuns>,
    pub(super) radices: Vec<u64>,
    /// The length of the last varying fill, if that fill is a permutation of its whole range; otherwise 0.
    pub(super) final_permutation_len: usize,
    pub(super) has_plain_quotients: bool,
}

/// Places to which the user has given values.
#[derive(Clone)]
pub struct GivenPlaces {
    pub given: Given,
    pub parts: Vec<PlaceField>,
    /// The least and the greatest value that a place may get.
    pub values: RangeInclusive<i64>,
}

/// An error in the value of a flag. The message begins with that value, as the user wrote it.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct InvalidGiven {
    pub flag: &'static str,
    message: String,
}

impl InvalidGiven {
    fn new(flag: &'static str, given: &Given, why: &str) -> InvalidGiven {
        let advice = given.advice().map(|advice| format!("; {advice}")).unwrap_or_default();
        InvalidGiven { flag, message: format!("{}={}: {why}{advice}", given.place, given.values) }
    }
}

impl Inputs {
    /// Resolves the givens, and puts in `machine` the values that all inputs share.
    pub fn new(givens: &[Given], program: &Program, machine: &mut Machine) -> Result<Inputs, InvalidGiven> {
        let (mut inputs, mut varying) = (Inputs::default(), Vec::new());
        let first_cell = |given: &Given| PlaceField::parse(&given.place, program, machine).ok()?.place.cell();
        let mut taken =
            TakenCells { cells: Vec::new(), starts: givens.iter().filter_map(first_cell).collect() };
        for given in givens {
            let mut fill = Fill::new(given, program, machine, &taken)
                .map_err(|why| InvalidGiven::new(given.flag(), given, &why))?;
            let is_node =
                |cell: Address| inputs.fills.iter().any(|earlier| earlier.pool.cells().contains(&cell));
            if given.is_generated() && fill.cells().any(is_node) {
                let why = "the values would overwrite the nodes of a `list`; \
                           put this flag before the flag that has the `list`";
                return Err(InvalidGiven::new(given.flag(), given, why));
            }
            taken.cells.extend(fill.cells().chain(fill.pool.cells()));
            fill.is_constant = matches!(fill.values, FillValues::Fixed(_))
                && fill.parts.iter().all(|part| !varying.contains(&part.place));
            if !fill.is_constant {
                varying.extend(fill.parts.iter().map(|part| part.place));
            }
            inputs.add_choices(&fill);
            inputs.fills.push(fill);
        }
        Ok(inputs)
    }

    pub fn add_keys(
        &mut self,
        given: &Given,
        program: &Program,
        machine: &mut Machine,
        searched: Searched,
    ) -> Result<(), InvalidGiven> {
        let keys = InsertKeys::new(given, program, machine, searched)
            .map_err(|why| InvalidGiven::new(INSERT, given, &why))?;
        self.add_choices(&keys.fill);
        self.keys = Some(keys);
        Ok(())
    }

    fn add_choices(&mut self, fill: &Fill) {
        let count = fill.parts.len();
        self.radices.extend((0..count).filter_map(|before| fill.values.radix(before)));
        if !fill.is_constant {
            let is_permutation =
                matches!(fill.values, FillValues::Distinct(_, range) if range == count as u64);
            self.final_permutation_len = if is_permutation { count } else { 0 };
        }
    }

    /// The fills that are not constant, and then the keys.
    pub(super) fn varying_fills(&self) -> impl Iterator<Item = &Fill> {
        self.fills.iter().filter(|fill| !fill.is_constant).chain(self.keys.iter().map(|keys| &keys.fill))
    }

    /// The registers that are given, other than the head of a `list`, which the program is meant to change.
    pub fn registers(&self) -> impl Iterator<Item = Register> {
        let fills = self.fills.iter().filter(|fill| fill.pool.words.is_empty());
        fills.filter_map(|fill| fill.parts.first()?.place.register())
    }

    /// The cell SUCCESS, if there are keys to search for and the program has such a cell.
    pub fn success(&self) -> Option<Address> {
        self.keys.as_ref().and(self.building.as_ref())?.success
    }

    pub fn run_numbering(&self, selection: InputSelection) -> RunNumbering {
        self.keys.as_ref().map_or(RunNumbering::ONE_RUN, |keys| {
            keys.run_numbering(matches!(selection, InputSelection::All(_)))
        })
    }

    /// Whether a generator is `hashed`. An enumeration varies only the remainders of such keys.
    pub fn has_quotients(&self) -> bool {
        self.varying_fills().any(|fill| matches!(fill.values, FillValues::Hashed(_)))
    }

    /// The same inputs, except that a sample uses the quotients of an enumeration in place of random
    /// quotients.
    pub fn with_plain_quotients(&self) -> Inputs {
        Inputs { has_plain_quotients: true, ..self.clone() }
    }

    /// The number of inputs; `None` if it does not fit in a `u64`.
    pub fn count(&self) -> Option<u64> {
        self.radices.iter().try_fold(1, |count: u64, &radix| count.checked_mul(radix))
    }

    /// Selects all the inputs if there is only one, or if no sample is requested and they are within the
    /// limits on inputs and searches. Otherwise selects a sample.
    pub fn select(
        &self,
        most_inputs: u64,
        requested_runs: Option<u64>,
        default_runs: u64,
        seed: u64,
    ) -> InputSelection {
        let searches =
            |count: u64| count.saturating_mul(self.run_numbering(InputSelection::All(count)).searches());
        let count =
            self.count().filter(|&count| searches(count) <= most_inputs.saturating_mul(SEARCHES_PER_INPUT));
        match (count, requested_runs) {
            (Some(1), _) => InputSelection::All(1),
            (Some(count), None) if count <= most_inputs => InputSelection::All(count),
            _ => InputSelection::Sample { runs: requested_runs.unwrap_or(default_runs), seed },
        }
    }

    /// Whether the same choices give the same values here as in another program's inputs.
    pub fn has_same_values_as(&self, other: &Inputs) -> bool {
        let has_same_values = |(ours, theirs): (&Fill, &Fill)| {
            !ours.given.is_generated() || !ours.pool.words.is_empty() || ours.values == theirs.values
        };
        self.radices == other.radices && self.fills.iter().zip(&other.fills).all(has_same_values)
    }

    /// Hashes the values of the inputs, but not the places where they are put.
    pub fn hash_values(&self, hasher: &mut impl Hasher) {
        for fill in self.fills.iter().chain(self.keys.iter().map(|keys| &keys.fill)) {
            let values = fill.pool.words.is_empty().then_some(&fill.values);
            (fill.parts.len(), fill.pool.words.len(), values).hash(hasher);
        }
    }

    /// The cells that are set for each run.
    pub fn cells(&self) -> impl Iterator<Item = Address> {
        let from_givens = self.fills.iter().filter(|fill| !fill.is_constant).flat_map(Fill::cells);
        from_givens.chain(self.keys.as_ref().and_then(|keys| keys.place.place.cell()))
    }

    pub fn given_places(&self) -> impl Iterator<Item = GivenPlaces> {
        let from_keys = self.keys.iter().map(|InsertKeys { place, fill, .. }| GivenPlaces {
            given: fill.given.clone(),
            parts: vec![*place],
            values: fill.values.range(),
        });
        let from_givens = self.fills.iter().flat_map(|fill| {
            let given = fill.given.clone();
            let nodes =
                fill.pool.cells().map(|cell| PlaceField { place: Place::Cell(cell), field: Field::WHOLE });
            let node_places = GivenPlaces { given: given.clone(), parts: nodes.collect(), values: 0..=0 };
            let places = GivenPlaces { given, parts: fill.parts.clone(), values: fill.values.range() };
            [places].into_iter().chain((!node_places.parts.is_empty()).then_some(node_places))
        });
        from_givens.chain(from_keys)
    }

    /// The number of words that are set for each run.
    pub fn size(&self) -> usize {
        self.varying_fills().map(|fill| fill.parts.len()).sum()
    }
}
