//! A method's program, assembled for one table size, with its formulas ready to evaluate.

use super::{Counts, Error, Method, Model, Region, Sizes};
use crate::analysis::check::wrong_sums;
use crate::analysis::claims::{Claims, Column, Frequency, Reading};
use crate::analysis::formula::{Formula, Scope};
use crate::analysis::polynomial::Polynomial;
use crate::analysis::solve::{Formulas, Linear, Solution};
use crate::asm::{self, AsmOptions, Program};
use crate::diagnostic::{Diagnostic, Refusal};
use crate::isa::{Address, MEMORY_SIZE, Word};
use crate::machine::{Machine, MachineOptions};

/// How to run a method, where not as shipped.
#[derive(Clone, Default)]
pub struct Setup {
    pub size: Option<usize>,
    /// The user's own MIXAL.
    pub source: Option<String>,
    /// The user's own formula for the time of the search phase.
    pub formula: Option<Formula>,
    pub asm: AsmOptions,
    pub machine: MachineOptions,
    /// The most u that one search may take.
    pub max_time: Option<u64>,
}

/// Far more than any search of a table that fits in memory takes.
const USUAL_MAX_TIME: u64 = 100_000_000;

/// A method made ready for one table size. Threads share it; each has a `CheckedTable`.
pub struct MethodProgram {
    pub method: &'static Method,
    pub size: usize,
    pub program: Program,
    /// The shipped program's time claims: the search, then the insertion, then the deletion.
    pub book: Vec<Polynomial>,
    /// The names of the model's counts, as the formulas use them.
    pub names: Vec<String>,
    pub formula: Option<Polynomial>,
    /// What is wrong with the time claims of a user's own program.
    pub wrong_claims: Vec<Diagnostic>,
    /// As each table begins, but for the table itself.
    pub machine: Machine,
    /// The times and frequencies, in the model's counts; `times` has the numbers of the former.
    pub(super) formulas: Formulas,
    pub(super) times: Vec<usize>,
    pub(super) user_time: Option<Linear>,
    /// The program's annotated lines, if it has any: first those of the search.
    pub(super) lines: Vec<Frequency>,
    pub(super) counted: Vec<Counted>,
    pub(super) insertion: std::ops::Range<usize>,
    /// C in terms of the lines' counts.
    pub(super) probes: Option<Linear>,
    pub(super) key: Address,
    pub(super) start: Address,
    pub(super) exits: Vec<(Address, &'static str)>,
    pub(super) max_time: u64,
}

/// An annotated line, for a `CheckedTable`.
pub(super) struct Counted {
    pub cell: usize,
    /// The numbers of its frequency in a search that may insert, and in one that stops short of that.
    pub frequency: [usize; 2],
}

/// The model's counts, for a formula from the command line.
struct CountNames<'a>(&'a [String], &'a str);

impl Scope for CountNames<'_> {
    fn name(&self, name: &str) -> Result<Polynomial, String> {
        let CountNames(names, title) = self;
        match name.to_ascii_uppercase() {
            name if names.contains(&name) => Ok(Polynomial::variable(&name)),
            name if name == "S2" && names.iter().any(|name| name == "S1") => {
                Ok(Polynomial::variable("S").plus(-1, &Polynomial::variable("S1")))
            }
            _ => Err(format!("{title} has no count named {name}; it has {}", names.join(", "))),
        }
    }
}

impl MethodProgram {
    pub fn new(method: &'static Method, setup: &Setup) -> Result<MethodProgram, Error> {
        let is_fixed = matches!(method.sizes, Sizes::Fixed(..));
        let size = setup.size.filter(|_| !is_fixed).unwrap_or(method.usual_size());
        if size >= MEMORY_SIZE as usize {
            return Err(format!(
                "a table of size {size} does not fit in memory: MIX has {MEMORY_SIZE} cells"
            )
            .into());
        }
        method.check_size(size)?;
        let mut options = AsmOptions { byte_size: setup.asm.byte_size, ..AsmOptions::default() };
        options.defines.extend((!is_fixed).then(|| ("M".to_owned(), Word::from(size as i64))));
        let book = Claims::read(&asm::assemble_with(method.source(), &options)?, Reading::default())?;
        let options = AsmOptions {
            defines: [&setup.asm.defines[..], &options.defines[..]].concat(),
            ..setup.asm.clone()
        };
        let program = asm::assemble_with(setup.source.as_deref().unwrap_or(method.source()), &options)?;

        let book: Vec<Polynomial> =
            book.times.into_iter().map(|time| time.claim.linear.ordered_like(&time.claim.symbolic)).collect();
        let mut names = vec!["C".to_owned()];
        for name in book.iter().flat_map(Polynomial::names).chain(["S"]) {
            if !names.iter().any(|known| known == name) {
                names.push(name.to_owned());
            }
        }
        let over_counts = |formula: &Polynomial| {
            let linear =
                Linear::new(formula, Counts::index_of).filter(|_| formula.nonlinear_term().is_none());
            linear.ok_or_else(|| {
                format!("{formula} is not a linear formula with small coefficients in {}", names.join(", "))
            })
        };
        let mut formulas = Formulas::default();
        let mut add = |formula: &Polynomial| {
            formulas
                .add(over_counts(formula)?)
                .ok_or_else(|| format!("{formula} must have small whole coefficients"))
        };
        let times = book.iter().map(&mut add).collect::<Result<_, _>>()?;
        let never = add(&Polynomial::default())?;
        let formula = setup
            .formula
            .as_ref()
            .map(|formula| formula.expand(&CountNames(&names, method.title)))
            .transpose()?;

        let claims = Claims::read(&program, Reading { column: Column::IfMeant, ..Reading::default() })?;
        let insertion = claims.times.get(1).map_or(0..0, |time| time.covers.clone());
        let mut counted = Vec::new();
        for (i, line) in claims.frequencies.iter().enumerate() {
            let refuse = |why: String| {
                Refusal::new(vec![Diagnostic::error(line.claim.span.clone(), why)], &program.source)
            };
            let frequency = add(&line.claim.linear).map_err(refuse)?;
            let cell = usize::try_from(line.address)
                .map_err(|_| refuse("a search cannot use negative cells".into()))?;
            counted.push(Counted {
                cell,
                frequency: [frequency, if insertion.contains(&i) { never } else { frequency }],
            });
        }
        let frequencies: Vec<&Polynomial> =
            claims.frequencies.iter().map(|line| &line.claim.linear).collect();
        // A look-up does not reach the insertion, so its lines say nothing about C.
        let search = &frequencies[..if insertion.is_empty() { frequencies.len() } else { insertion.start }];
        let probes = Solution::new(search, &[]).express(&Polynomial::variable("C"));

        let machine = Machine::with_options(program.image(), setup.machine);
        let mut wrong_claims =
            setup.source.as_ref().map(|_| wrong_sums(&program, &claims, &machine)).unwrap_or_default();
        // As for `check`, a formula takes the place of the first.
        let replaced = claims.times.first().filter(|_| formula.is_some()).map(|first| &first.claim.span);
        wrong_claims.retain(|finding| Some(&finding.span) != replaced);
        let mut exits = Vec::new();
        let mut exit_names = if is_fixed { vec!["SUCCESS", "FAILURE"] } else { vec!["SUCCESS", "INSERTED"] };
        exit_names.extend(["OVERFLOW", "DELETED"].into_iter().filter(|name| defined(&program, name).is_ok()));
        for name in exit_names {
            exits.push((defined(&program, name)?, name));
        }
        let prepared = MethodProgram {
            method,
            size,
            formulas,
            times,
            user_time: formula.as_ref().map(over_counts).transpose()?,
            book,
            formula,
            wrong_claims,
            machine,
            lines: claims.frequencies,
            counted,
            insertion,
            probes,
            key: defined(&program, "K")?,
            start: defined(&program, "START")?,
            exits,
            max_time: setup.max_time.unwrap_or(USUAL_MAX_TIME),
            names,
            program,
        };
        prepared.check_room()?;
        Ok(prepared)
    }

    pub(super) fn empty_model(&self) -> Box<dyn Model> {
        (self.method.model)(self.size, self.program.byte_size())
    }

    pub(super) fn first_cell(&self, region: &Region) -> Address {
        self.program.address_of(region.symbol).unwrap_or(0) + region.offset
    }

    /// The table must lie in memory, clear of the program.
    fn check_room(&self) -> Result<(), String> {
        for region in self.empty_model().memory(self.program.byte_size()) {
            let first = defined(&self.program, region.symbol)? + region.offset;
            let cells = first..first + region.words.len() as Address;
            let complaint = |why: String| {
                format!(
                    "a table of size {} does not fit in memory: {} would need cells {first} to {}, {why}",
                    self.size,
                    region.symbol,
                    cells.end - 1
                )
            };
            if first < 0 || cells.end > MEMORY_SIZE {
                return Err(complaint(format!("and MIX has 0 to {}", MEMORY_SIZE - 1)));
            }
            let in_use = |placed: &&asm::Placed| cells.contains(&placed.address) && placed.word != Word::ZERO;
            if let Some(placed) = self.program.words.iter().find(in_use).filter(|_| region.words.len() > 1) {
                return Err(complaint(format!("and the program itself uses cell {}", placed.address)));
            }
        }
        Ok(())
    }

    pub fn capacity(&self) -> usize {
        (self.method.capacity)(self.size)
    }

    pub(super) fn keys_at_start(&self) -> usize {
        if matches!(self.method.sizes, Sizes::Fixed(..)) { self.capacity() } else { 0 }
    }

    /// Whether a search can be stopped short of inserting: a second `{time}` claim marks where.
    pub fn can_look_up(&self) -> bool {
        !self.insertion.is_empty() || matches!(self.method.sizes, Sizes::Fixed(..))
    }

    pub fn can_delete(&self) -> bool {
        defined(&self.program, "DELETE").is_ok() && defined(&self.program, "DELETED").is_ok()
    }

    /// Whether the machine's counters give the probes, and not only the model.
    pub fn counts_probes(&self) -> bool {
        self.probes.is_some()
    }
}

/// The address of a symbol through which a `CheckedTable` works a program.
pub(super) fn defined(program: &Program, name: &str) -> Result<Address, String> {
    let symbol =
        program.symbols.named(name).map(|id| &program.symbols.all[id]).filter(|symbol| symbol.line.is_some());
    let address = symbol.and(program.address_of(name)).filter(|address| (0..MEMORY_SIZE).contains(address));
    address.ok_or_else(|| {
        format!("the program must define {name} as a cell of memory; `mixlab hash --help` lists the symbols")
    })
}
