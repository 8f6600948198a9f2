//! The exits that a frequency column assumes are never reached, as the book's columns assume of OVERFLOW.
//!
//! Not reaching such an error exit is a condition of the analysis, and not a claim to be tested. But a column
//! that forgets an ordinary exit is wrong, so the two kinds of exit must be distinguished. Mostly, only
//! their names can do that.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::relations::Relations;
use crate::asm::Program;
use crate::asm::numbering::LineName;
use crate::asm::symbols::{SymbolRole, key};
use crate::flow::laws::{Laws, Transition};
use crate::flow::network::Network;
use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::formula::solution::{row_name, row_number};
use crate::formula::solver;
use crate::isa::opcodes::{EQ, JumpCondition, Op};
use crate::isa::{Address, Register, Word};
use crate::spec::claims::Claims;

/// A label that contains one of these words marks an error exit.
const ERROR_WORDS: [&str; 9] = ["OVERFL", "UNDERFL", "OFLO", "UFLO", "OVFL", "ERR", "FULL", "BAD", "ABORT"];
/// A label marks an ordinary exit if it is one of these words. The label may also just begin with the word,
/// if the word has at least three letters, or end with it, if the word has at least four.
const OUTCOME_WORDS: [&str; 26] = [
    "SUCC", "FAIL", "FOUND", "MISS", "HIT", "MATCH", "ABSENT", "PRESENT", "YES", "NO", "DONE", "END", "EXIT",
    "OUT", "RETURN", "STOP", "HALT", "FINI", "QUIT", "OK", "NOT", "EQUAL", "LESS", "GREATER", "TRUE",
    "FALSE",
];

/// An error exit that the column assumes is never reached.
#[derive(Clone, Debug)]
pub struct ExitCondition {
    /// The name of the exit, such as `OVERFLOW` or `the HLT on line 5`.
    pub exit: String,
    /// The lines that are assumed not to lead to the exit. It is empty if no line may lead there.
    pub only_from: Vec<LineName>,
    /// How often a pass takes the exit, in terms of the counts of the lines.
    pub taken: Linear,
}

/// The cells at which a program ends, each with its name for messages.
pub struct Exits {
    /// The exits at which the program stops because of an error.
    pub errors: FxHashMap<Address, String>,
    /// The exits at which the program has a result.
    pub ordinary: FxHashMap<Address, String>,
}

impl Exits {
    pub fn contains(&self, cell: Address) -> bool {
        self.errors.contains_key(&cell) || self.ordinary.contains_key(&cell)
    }
}

/// Whether a `JE` jumps to `exit` just after a `CMPA` or a `CMPX`. That is how a search reports that it has
/// found its key, whatever language the exit's name is in.
fn is_reached_on_a_match(program: &Program, exit: Address) -> bool {
    let instruction = |cell: Address| program.assembled(cell, Word::ZERO);
    let compares_words = |cell: Address| {
        program.op_at(cell) == Some(Op::Compare)
            && matches!(Register::of_code(instruction(cell).code), Register::A | Register::X)
    };
    // A three-way comparison may have its JL and JG before the JE.
    program.words.iter().map(|placed| placed.address).any(|cell| {
        instruction(cell).fixed_cell() == Some(exit)
            && program.op_at(cell) == Some(Op::Jump(JumpCondition::Indicator(EQ)))
            && (cell - 3..cell).any(compares_words)
    })
}

pub fn exits(program: &Program, claims: &Claims) -> Exits {
    let last_line = claims.cells().max().unwrap_or(0);
    let (mut errors, mut ordinary) = (FxHashMap::default(), FxHashMap::default());
    for symbol in program.symbols.all.iter().filter(|symbol| !symbol.is_local()) {
        let is_undefined_exit = symbol.role == Some(SymbolRole::Exit);
        let cell = match symbol.line {
            Some(line) => program.cell_made_or_marked_by(line),
            None if is_undefined_exit => symbol.value.and_then(|value| value.value().try_into().ok()),
            None => None,
        };
        let (Some(cell), name) = (cell, key(&symbol.name)) else { continue };
        let name = name.trim_end_matches(char::is_numeric);
        let is_ordinary = OUTCOME_WORDS.iter().any(|word| {
            name.starts_with(word) && word.len() > 2
                || name.ends_with(word) && word.len() > 3
                || name == *word
        });
        let is_ordinary = is_ordinary || is_undefined_exit && is_reached_on_a_match(program, cell);
        if ERROR_WORDS.iter().any(|word| name.contains(word)) || is_undefined_exit && !is_ordinary {
            errors.insert(cell, symbol.name.clone());
        } else if is_ordinary {
            ordinary.insert(cell, symbol.name.clone());
        }
    }
    for cell in program.words.iter().map(|placed| placed.address) {
        let is_early_halt = program.is_fragment() || cell < last_line;
        if let Some(line) = program.line_at(cell)
            && program.op_at(cell) == Some(Op::Hlt)
            && is_early_halt
            && !ordinary.contains_key(&cell)
        {
            errors.entry(cell).or_insert_with(|| format!("the HLT on {}", program.line_name(line)));
        }
    }
    Exits { errors, ordinary }
}

/// The conditions of a column, and the steps from cell to cell that they rule out.
#[derive(Default)]
pub struct ExitConditions {
    pub all: Vec<ExitCondition>,
    pub steps: FxHashSet<(Address, Address)>,
    /// The ordinary exits that the column makes unreachable, although it does not give their frequency as 0.
    /// Usually the author has forgotten such an exit, and runs that do not reach it cannot show otherwise.
    pub forgotten_exits: Vec<String>,
}

impl ExitConditions {
    /// Finds the conditions. `counts` has the column's formula for each of `laws.transitions`.
    pub fn find(
        program: &Program,
        claims: &Claims,
        exits: &Exits,
        network: &Network,
        laws: &Laws,
        counts: &[Polynomial],
        relations: &Relations,
    ) -> ExitConditions {
        let mut never_taken: IndexMap<Address, Vec<&Transition>> = IndexMap::new();
        for (transition, count) in laws.transitions.iter().zip(counts) {
            if exits.contains(transition.to) && relations.reduce(count).is_zero() {
                never_taken.entry(transition.to).or_default().push(transition);
            }
        }
        let mut conditions = ExitConditions::default();
        for (exit, transitions) in never_taken {
            let is_every_transition = transitions.len() == network.cells_before(exit).len();
            if let Some(name) = exits.ordinary.get(&exit)
                && is_every_transition
                && claims.cells().all(|cell| cell != exit)
            {
                conditions.forgotten_exits.push(name.clone());
            }
            let Some(name) = exits.errors.get(&exit) else { continue };
            let taken = transitions.iter().fold(Polynomial::default(), |sum, transition| {
                sum.plus(
                    1,
                    &solver::substituted(&transition.count, |line| Polynomial::variable(&row_name(line))),
                )
            });
            let Some(taken) = Linear::new(&taken, row_number) else { continue };
            let lines = transitions
                .iter()
                .filter_map(|transition| Some(program.line_name(program.line_at(transition.from)?)));
            let only_from = if is_every_transition { Vec::new() } else { lines.collect() };
            conditions.all.push(ExitCondition { exit: name.clone(), only_from, taken });
            conditions.steps.extend(transitions.iter().map(|transition| (transition.from, transition.to)));
        }
        conditions
    }
}
