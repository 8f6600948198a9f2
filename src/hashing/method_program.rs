//! A method's program, assembled for one table size, with its formulas ready to evaluate.

use super::book::BookProgram;
use super::entry_and_exits::{EntryAndExits, required_address};
use super::phases::PhaseLines;
use super::predictions::{AnnotatedLine, Predictions, in_model_counts};
use super::{ExpectedMemory, HashError, Method, Model, TableLayout, TableShape, listing_defaults};
use crate::asm::{self, AsmOptions, Program};
use crate::diagnostic::Diagnostic;
use crate::formula::Formula;
use crate::formula::linear::{FormulaBatch, Linear};
use crate::formula::polynomial::Polynomial;
use crate::isa::{Address, MEMORY_SIZE, Word};
use crate::machine::{Machine, MachineOptions};
use crate::run::bounds::RunBounds;
use crate::spec::claims::{ClaimOptions, Claims, ColumnPolicy, Frequency};

/// Options that change how a method is run.
#[derive(Clone, Default)]
pub struct MethodOptions {
    pub size: Option<usize>,
    /// For a method with a cellar, the fraction of the slots that keys are hashed to.
    pub beta: Option<f64>,
    /// The user's own MIXAL.
    pub source: Option<String>,
    /// The user's own formula for the time of the search phase.
    pub formula: Option<Formula>,
    pub asm: AsmOptions,
    pub machine: MachineOptions,
    pub bounds: RunBounds,
    /// The time limit of one search, in u.
    pub max_time: Option<u64>,
}

/// The default time limit of one search. It is far more than any table that fits in memory needs.
pub const DEFAULT_MAX_TIME: u64 = 100_000_000;

/// A method's program, ready to run at one table size. Threads share it, and each has its own `CheckedTable`.
pub struct MethodProgram {
    pub method: &'static Method,
    pub size: usize,
    pub shape: TableShape,
    pub program: Program,
    /// The shipped program's time claims: the search, then the insertion, then the deletion.
    pub book_times: Vec<Polynomial>,
    /// The names of the model's counts, as the formulas use them.
    pub count_names: Vec<String>,
    /// The user's formula for the search, without the insertion.
    pub formula: Option<Polynomial>,
    /// The user's formula as it was written, if it included the insertion.
    pub formula_with_insertion: Option<Polynomial>,
    /// What is wrong with the time claims of a user's own program.
    pub wrong_claims: Vec<Diagnostic>,
    /// The initial state of the machine, except for the contents of the table.
    pub machine: Machine,
    /// The time formulas and the frequencies, in terms of the model's counts.
    pub(super) formulas: FormulaBatch,
    /// The index in `formulas` of each of `book_times`.
    pub(super) time_indices: Vec<usize>,
    pub(super) user_time: Option<Linear>,
    /// The program's lines that have a frequency. The lines of the search come first.
    pub lines: Vec<Frequency>,
    pub(super) annotated_lines: Vec<AnnotatedLine>,
    /// The cells of the insertion.
    pub(super) insertion: Vec<Address>,
    /// The cells of all the code that changes the table: the insertion, and the deletion if there is one.
    pub(super) updates: Vec<Address>,
    /// C in terms of the lines' counts.
    pub(super) probes: Option<Linear>,
    pub(super) key: Address,
    pub(super) start: Address,
    /// rJ at the start, if the program is called as a subroutine.
    pub(super) link: Option<Word>,
    pub(super) exits: Vec<(Address, &'static str)>,
    pub(super) max_time: u64,
}

impl MethodProgram {
    pub fn new(method: &'static Method, options: &MethodOptions) -> Result<MethodProgram, HashError> {
        let book = BookProgram::new(method, options.size, options.beta, options.asm.byte_size)?;
        let asm_options =
            AsmOptions { defines: [&options.asm.defines[..], &book.defines].concat(), ..options.asm.clone() };
        let program = listing_defaults::assemble(
            options.source.as_deref().unwrap_or(method.source()),
            &book.program,
            &asm_options,
        )?;
        let mut machine = Machine::with_options(program.image(), options.machine);
        let EntryAndExits { start, link, exits } =
            EntryAndExits::new(&program, &options.bounds, method.can_insert(), &mut machine)?;
        if !method.can_insert() && program.is_fragment() {
            listing_defaults::supply_table(&program, &book.program, &mut machine);
        }

        let formula = options
            .formula
            .clone()
            .map(|formula| formula.into_time().polynomial(&book.scope()))
            .transpose()?;
        let claims = Claims::read(
            &program,
            ClaimOptions {
                column: ColumnPolicy::WithTimeOrInListing,
                lets: &listing_defaults::LETS,
                time: None,
                only_linear: true,
                only_lines: true,
            },
        )?;
        let phases = PhaseLines::new(&program, &claims, method.can_insert())?;
        let (formula_with_insertion, formula) = match formula {
            Some(total) if phases.includes_insertion(&total, &book.times, &claims) => {
                let search = total.clone().plus(-1, &book.times[1]).ordered_like(&total);
                (Some(total), Some(search))
            }
            formula => (None, formula),
        };
        let Predictions { formulas, time_indices, annotated_lines } =
            Predictions::new(&book, &program, &claims.frequencies, &phases.insertion)?;
        let mut wrong_claims = if options.source.is_some() {
            phases.wrong_sums(&program, &claims, &machine)
        } else {
            Vec::new()
        };
        // As in `check`, the user's formula replaces the first time claim.
        if formula.is_some()
            && let Some(replaced) = claims.times.first()
        {
            wrong_claims.retain(|finding| finding.span != replaced.claim.span);
        }

        let prepared = MethodProgram {
            method,
            size: book.shape.size,
            shape: book.shape,
            formulas,
            time_indices,
            user_time: formula.as_ref().map(|formula| in_model_counts(formula, &book)).transpose()?,
            book_times: book.times,
            count_names: book.count_names,
            formula,
            formula_with_insertion,
            wrong_claims,
            machine,
            probes: phases.probes(&claims),
            lines: claims.frequencies,
            annotated_lines,
            insertion: phases.insertion,
            updates: phases.updates,
            key: required_address(&program, "K")?,
            start,
            link,
            exits,
            max_time: options.max_time.unwrap_or(DEFAULT_MAX_TIME),
            program,
        };
        prepared.check_room()?;
        Ok(prepared)
    }

    pub(super) fn empty_model(&self) -> Box<dyn Model> {
        (self.method.model)(self.shape)
    }

    pub(super) fn first_cell(&self, region: &ExpectedMemory) -> Address {
        self.program.address_of(region.symbol).unwrap_or(0) + region.offset
    }

    /// Checks that the table fits in memory and does not overlap the program.
    fn check_room(&self) -> Result<(), String> {
        for region in self.empty_model().memory(self.program.byte_size()) {
            let first = required_address(&self.program, region.symbol)? + region.offset;
            let cells = first..first + region.words.len() as Address;
            let error_message = |why: String| {
                format!(
                    "a table of size {} does not fit in memory: {} would need cells {first} to {}, {why}",
                    self.size,
                    region.symbol,
                    cells.end - 1
                )
            };
            if first < 0 || cells.end > MEMORY_SIZE {
                return Err(error_message(format!("but MIX has only cells 0 to {}", MEMORY_SIZE - 1)));
            }
            let in_use =
                |placed: &&asm::PlacedWord| cells.contains(&placed.address) && placed.word != Word::ZERO;
            if region.words.len() > 1
                && let Some(placed) = self.program.words.iter().find(in_use)
            {
                return Err(error_message(format!("but the program itself uses cell {}", placed.address)));
            }
        }
        Ok(())
    }

    pub fn capacity(&self) -> usize {
        (self.method.capacity)(self.size)
    }

    /// Returns the slot of a key's first probe.
    pub fn home(&self, key: i64) -> i64 {
        key.abs() % self.shape.homes as i64 + i64::from(self.method.layout == TableLayout::Chained)
    }

    pub(super) fn has_exit(&self, name: &str) -> bool {
        self.exits.iter().any(|&(_, exit)| exit == name)
    }

    /// Whether the program can search for a key without inserting it.
    pub fn can_look_up(&self) -> bool {
        !self.insertion.is_empty() || !self.method.can_insert()
    }

    pub fn can_delete(&self) -> bool {
        required_address(&self.program, "DELETE").is_ok()
            && required_address(&self.program, "DELETED").is_ok()
    }

    /// Whether the number of probes can be measured from the machine's counters. If not, it comes from the
    /// model.
    pub fn counts_probes(&self) -> bool {
        self.probes.is_some()
    }
}
