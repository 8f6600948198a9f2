//! What one `--given` or `--set` puts in the machine.

use std::ops::RangeInclusive;

use super::hashed::HashedKeys;
use super::pool::{NodePool, TakenCells};
use crate::asm::symbols::SymbolRole;
use crate::asm::{PlacedWord, Program, WordOrigin};
use crate::isa::{Address, Field, MEMORY_SIZE, Word};
use crate::machine::Machine;
use crate::run::place::{self, Place, PlaceField};
use crate::spec::claims;
use crate::spec::given::{Generator, Given};

/// The limit on the number of keys of `--insert`. No structure in MIX's memory can hold this many different
/// keys.
const MAX_KEYS: usize = 100_000;

#[derive(Clone, PartialEq, Hash)]
pub enum FillValues {
    Fixed(Vec<Word>),
    /// This variant and `Distinct` hold the least value, and the number of values to choose from.
    Independent(i64, u64),
    Distinct(i64, u64),
    Hashed(HashedKeys),
}

impl FillValues {
    /// `count` is the number of values that the generator gives.
    fn of(generator: &Generator<i64>, count: usize, machine: &Machine) -> Result<FillValues, String> {
        let range = |low: i64, high: i64| match high - low + 1 {
            range if range > 0 || count == 0 => Ok(range.max(0) as u64),
            _ => Err(format!("the range {low}..{high} is empty")),
        };
        Ok(match *generator {
            Generator::Series([first, step, count]) => {
                FillValues::Fixed((0..count).map(|i| (first + i * step).into()).collect())
            }
            Generator::Perm(count) => FillValues::Distinct(1, count as u64),
            Generator::Any([low, high, _]) => FillValues::Independent(low, range(low, high)?),
            Generator::Distinct([low, high, _]) if range(low, high)? < count as u64 => {
                return Err(format!("{low}..{high} does not have {count} different values"));
            }
            Generator::Distinct([low, high, _]) => FillValues::Distinct(low, range(low, high)?),
            Generator::Hashed([size, _]) => {
                FillValues::Hashed(HashedKeys::new(size, count, machine.byte_size())?)
            }
            Generator::List(..) => {
                return Err("`list` makes empty nodes, not keys; use a generator such as perm(N), \
                            or write out the keys, as in 3,1,2"
                    .into());
            }
        })
    }

    /// The range from the least possible value to the greatest.
    pub fn range(&self) -> RangeInclusive<i64> {
        match *self {
            FillValues::Fixed(ref words) => {
                let values = words.iter().map(|word| word.value());
                values.clone().min().unwrap_or(0)..=values.max().unwrap_or(0)
            }
            FillValues::Independent(low, range) | FillValues::Distinct(low, range) => {
                low..=low + range as i64 - 1
            }
            FillValues::Hashed(hashed) => hashed.size as i64..=hashed.greatest_key(),
        }
    }

    /// The number of choices for the value that follows `before` earlier values; `None` if the values are
    /// fixed.
    pub fn radix(&self, before: usize) -> Option<u64> {
        match *self {
            FillValues::Fixed(_) => None,
            FillValues::Independent(_, range) => Some(range),
            FillValues::Distinct(_, range) => Some(range - before as u64),
            FillValues::Hashed(hashed) => Some(hashed.size),
        }
    }
}

/// One `Given`, resolved for one program.
#[derive(Clone)]
pub struct Fill {
    pub given: Given,
    pub parts: Vec<PlaceField>,
    pub values: FillValues,
    /// Whether the values need to be stored only once. This is true if they are fixed, and no earlier fill
    /// stores into the same place in every run.
    pub is_constant: bool,
    /// The nodes of a `list`. The fill then has one value, which is the address of the first node.
    pub pool: NodePool,
}

impl Fill {
    /// Resolves a `Given`, and puts its fixed values in `machine`.
    pub fn new(
        given: &Given,
        program: &Program,
        machine: &mut Machine,
        taken: &TakenCells,
    ) -> Result<Fill, String> {
        let first = PlaceField::parse(&given.place, program, machine)?;
        let generator = evaluate(given, program)?;
        let count = count(given, generator.as_ref())?;
        let parts = first.with_following_cells(count, &given.place, machine)?;
        check_room(&parts, program, generator.is_some())?;
        let mut pool = NodePool::default();
        let values = match &generator {
            None => FillValues::Fixed(listed_values(given, program, machine)?),
            Some(Generator::List(shape, link)) => {
                pool = NodePool::new(*shape, link, program, machine, taken)?;
                machine.fill(pool.first, &pool.words);
                FillValues::Fixed(vec![i64::from(pool.first).into()])
            }
            Some(generator) => FillValues::of(generator, count, machine)?,
        };
        let fill = Fill { given: given.clone(), parts, values, is_constant: false, pool };
        fill.check_fit(machine)?;
        Ok(fill)
    }

    /// Returns the fill for the keys of `--insert`, which all go to `place`. `leaves_one_out` reserves a key
    /// for a miss: a permutation gets one extra value, and for a series the next term is returned too.
    pub fn of_keys(
        given: &Given,
        place: PlaceField,
        program: &Program,
        machine: &mut Machine,
        leaves_one_out: bool,
    ) -> Result<(Fill, Option<Word>), String> {
        let generator = evaluate(given, program)?;
        let count = if given.values.is_empty() { 0 } else { count(given, generator.as_ref())? };
        if count > MAX_KEYS {
            return Err(format!("this is too large: at most {MAX_KEYS} keys can be inserted"));
        }
        let values = match &generator {
            None if count == 0 => FillValues::Fixed(Vec::new()),
            None => FillValues::Fixed(listed_values(given, program, machine)?),
            Some(Generator::Perm(_)) if leaves_one_out => FillValues::Distinct(1, count as u64 + 1),
            Some(generator) => FillValues::of(generator, count, machine)?,
        };
        let next = match generator {
            Some(Generator::Series([first, step, count])) if leaves_one_out => {
                Some((first + step * count).into())
            }
            _ => None,
        };
        let before = place.get(machine);
        let range = values.range();
        for key in [*range.start(), *range.end()].map(Word::from).into_iter().chain(next) {
            put_checked(place, key, machine)?;
        }
        place.set(machine, before)?;
        let parts = vec![place; count];
        Ok((
            Fill { given: given.clone(), parts, values, is_constant: false, pool: NodePool::default() },
            next,
        ))
    }

    /// Checks that the values fit, by putting them in their places. For a generator it is enough to try the
    /// least and the greatest value.
    fn check_fit(&self, machine: &mut Machine) -> Result<(), String> {
        let tried: Vec<(PlaceField, Word)> = match (&self.values, self.parts.first()) {
            (FillValues::Fixed(words), _) => self.parts.iter().copied().zip(words.iter().copied()).collect(),
            (values, Some(&first)) => {
                [*values.range().start(), *values.range().end()].map(|value| (first, value.into())).into()
            }
            (_, None) => Vec::new(),
        };
        tried.into_iter().try_for_each(|(part, word)| put_checked(part, word, machine))
    }

    pub fn cells(&self) -> impl Iterator<Item = Address> {
        self.parts.iter().filter_map(|part| part.place.cell())
    }

    /// Puts the words in their places. `new` has already checked that they fit.
    #[inline]
    pub fn put(&self, words: &[Word], machine: &mut Machine) {
        match self.parts.first() {
            Some(&PlaceField { place: Place::Cell(first), field: Field::WHOLE }) => {
                machine.fill(first, words)
            }
            _ => self.parts.iter().zip(words).for_each(|(part, &word)| drop(part.set(machine, word))),
        }
    }
}

fn put_checked(part: PlaceField, word: Word, machine: &mut Machine) -> Result<(), String> {
    if word.magnitude() >= machine.byte_size().word_size() {
        return Err(format!("{word} does not fit in a word"));
    }
    part.set(machine, word)
}

fn evaluate(given: &Given, program: &Program) -> Result<Option<Generator<i64>>, String> {
    given.generator.as_ref().map(|generator| generator.evaluate(&claims::number_scope(program))).transpose()
}

fn value_texts(given: &Given) -> Vec<&str> {
    if given.is_set { vec![given.values.as_str()] } else { place::list(&given.values) }
}

/// The values of a `Given` that has no generator.
fn listed_values(given: &Given, program: &Program, machine: &Machine) -> Result<Vec<Word>, String> {
    value_texts(given).into_iter().map(|text| place::value(text, program, machine)).collect()
}

/// The number of values that a `Given` has.
fn count(given: &Given, generator: Option<&Generator<i64>>) -> Result<usize, String> {
    let count = match generator {
        None => return Ok(value_texts(given).len()),
        Some(Generator::List(..)) => 1,
        Some(
            &(Generator::Perm(count)
            | Generator::Any([.., count])
            | Generator::Distinct([.., count])
            | Generator::Series([.., count])
            | Generator::Hashed([_, count])),
        ) => count,
    };
    usize::try_from(count).map_err(|_| {
        format!("the number of values cannot be {count}; for a range of sizes, write two dots, as in N=2..8")
    })
}

/// Refuses values that overrun a fragment's cell or array, and generated values that would overwrite the
/// program.
fn check_room(parts: &[PlaceField], program: &Program, is_generated: bool) -> Result<(), String> {
    let Some((Place::Cell(first), Place::Cell(last))) =
        parts.first().map(|part| part.place).zip(parts.last().map(|part| part.place))
    else {
        return Ok(());
    };
    for symbol in program.symbols.all.iter().filter(|symbol| !symbol.is_given) {
        let (name, base) = (&symbol.name, symbol.value.map_or(MEMORY_SIZE.into(), Word::value));
        let room =
            symbol.reserved_cells.or((symbol.role == Some(SymbolRole::Cell)).then_some(1)).unwrap_or(0);
        let cells = base..base + i64::from(room);
        if cells.contains(&first.into()) && !cells.contains(&last.into()) {
            return Err(match room {
                1 => format!("the program uses {name} as one cell, so it cannot hold several values"),
                _ => format!(
                    "the array {name} has room only up to {name}+{}; \
                     use --define {name}=CELL to move it to a place with more room",
                    room - 1
                ),
            });
        }
    }
    let is_part_of_program = |placed: &&PlacedWord| {
        program.is_instruction(placed.address) || matches!(placed.origin, WordOrigin::Literal(_))
    };
    let covered = program
        .words
        .iter()
        .filter(is_part_of_program)
        .find(|placed| (first..=last).contains(&placed.address));
    if is_generated
        && first < last
        && let Some(placed) = covered
    {
        return Err(format!(
            "the values would fill cells {first} to {last}, but cell {} is part of the program; \
             use fewer values, or put them in another place",
            placed.address
        ));
    }
    Ok(())
}
