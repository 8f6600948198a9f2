//! What one `--given` or `--set` puts in the machine.

use crate::asm::symbols::Role;
use crate::asm::{Origin, Placed, Program};
use crate::isa::{Field, MEMORY_SIZE, Word};
use crate::machine::Machine;
use crate::run::place::{self, Part, Place};
use crate::spec::claims;
use crate::spec::given::{Generator, Given};

#[derive(Clone, PartialEq)]
pub enum Values {
    Fixed(Vec<Word>),
    /// The least value, and how many there are to choose from.
    Independent(i64, u64),
    Distinct(i64, u64),
}

/// One `Given`, for one program.
#[derive(Clone)]
pub struct Fill {
    pub given: Given,
    pub parts: Vec<Part>,
    pub values: Values,
    /// It is the same in every run, and no generator before it has any of its cells.
    pub is_steady: bool,
}

impl Fill {
    pub fn new(given: &Given, program: &Program, machine: &mut Machine) -> Result<Fill, String> {
        let first = Part::parse(&given.place, program, machine)?;
        let generator = given
            .generator
            .as_ref()
            .map(|generator| generator.evaluate(&claims::numbers(program)))
            .transpose()?;
        let list = if given.is_set { vec![given.values.as_str()] } else { place::list(&given.values) };
        let count = match generator {
            None => list.len() as i64,
            Some(
                Generator::Perm(n)
                | Generator::Any([.., n])
                | Generator::Distinct([.., n])
                | Generator::Series([.., n]),
            ) => n,
        };
        let count = usize::try_from(count).map_err(|_| format!("there cannot be {count} values"))?;
        let parts = first.and_after(count, &given.place, machine)?;
        check_room(&parts, program, generator.is_some())?;
        let range = |low: i64, high: i64| match high - low + 1 {
            range if range > 0 || count == 0 => Ok(range.max(0) as u64),
            _ => Err(format!("the range {low}..{high} is empty")),
        };
        let values = match generator {
            None => {
                let values = list.into_iter().map(|text| place::value(text, program, machine));
                Values::Fixed(values.collect::<Result<_, _>>()?)
            }
            Some(Generator::Series([first, step, count])) => {
                Values::Fixed((0..count).map(|i| (first + i * step).into()).collect())
            }
            Some(Generator::Perm(count)) => Values::Distinct(1, count as u64),
            Some(Generator::Any([low, high, _])) => Values::Independent(low, range(low, high)?),
            Some(Generator::Distinct([low, high, _])) if range(low, high)? < count as u64 => {
                return Err(format!("{low}..{high} does not have {count} different values"));
            }
            Some(Generator::Distinct([low, high, _])) => Values::Distinct(low, range(low, high)?),
        };
        // If the extremes fit, all do.
        let tried: Vec<(Part, Word)> = match &values {
            Values::Fixed(words) => parts.iter().copied().zip(words.iter().copied()).collect(),
            &(Values::Independent(low, range) | Values::Distinct(low, range)) => {
                [low, low + range as i64 - 1]
                    .iter()
                    .take(2 * count)
                    .map(|&value| (first, value.into()))
                    .collect()
            }
        };
        for (part, word) in tried {
            if word.magnitude() >= machine.byte_size().word_size() {
                return Err(format!("{word} does not fit in a word"));
            }
            part.set(machine, word)?;
        }
        Ok(Fill { given: given.clone(), parts, values, is_steady: false })
    }

    /// `new` has seen that the words fit.
    #[inline]
    pub fn put(&self, words: &[Word], machine: &mut Machine) {
        match self.parts.first() {
            Some(&Part { place: Place::Cell(first), field: Field::WHOLE }) => machine.fill(first, words),
            _ => self.parts.iter().zip(words).for_each(|(part, &word)| drop(part.set(machine, word))),
        }
    }
}

/// Refuses to fill more than a fragment's cell or array holds, and to generate values over the program.
fn check_room(parts: &[Part], program: &Program, is_generated: bool) -> Result<(), String> {
    let Some((Place::Cell(first), Place::Cell(last))) =
        parts.first().map(|part| part.place).zip(parts.last().map(|part| part.place))
    else {
        return Ok(());
    };
    for symbol in program.symbols.all.iter().filter(|symbol| !symbol.is_given) {
        let (name, base) = (&symbol.name, symbol.value.map_or(MEMORY_SIZE.into(), Word::value));
        let room = symbol.room.or((symbol.role == Some(Role::Cell)).then_some(1)).unwrap_or(0);
        let cells = base..base + i64::from(room);
        if cells.contains(&first.into()) && !cells.contains(&last.into()) {
            return Err(match room {
                1 => format!("the program uses {name} as one cell"),
                _ => format!(
                    "the room of {name} ends at {name}+{}; --define {name}=CELL puts it elsewhere",
                    room - 1
                ),
            });
        }
    }
    let is_program = |placed: &&Placed| {
        program.is_instruction(placed.address) || matches!(placed.origin, Origin::Literal(_))
    };
    let covered =
        program.words.iter().filter(is_program).find(|placed| (first..=last).contains(&placed.address));
    match covered.filter(|_| is_generated && first < last) {
        Some(placed) => Err(format!(
            "that would fill cells {first} to {last}, and the program has cell {}",
            placed.address
        )),
        None => Ok(()),
    }
}
