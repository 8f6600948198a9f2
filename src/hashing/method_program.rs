//! A method's program, assembled for one table size, with its formulas ready to evaluate.

use num_traits::Zero;

use super::{Counts, Error, Layout, Method, Model, Region, Shape, Sizes, page};
use crate::asm::graph::Graph;
use crate::asm::{self, AsmOptions, Program};
use crate::check::passes::wrong_sums;
use crate::diagnostic::{Diagnostic, Refusal};
use crate::formula::Formula;
use crate::formula::linear::{Formulas, Linear};
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::Scope;
use crate::formula::solution::Solution;
use crate::isa::{Address, MEMORY_SIZE, Register, Word};
use crate::machine::{Machine, MachineOptions};
use crate::run::course::{self, Course};
use crate::spec::claims::{Claims, Column, Frequency, Reading};

/// How to run a method, where not as shipped.
#[derive(Clone, Default)]
pub struct Setup {
    pub size: Option<usize>,
    /// For a method with a cellar.
    pub beta: Option<f64>,
    /// The user's own MIXAL.
    pub source: Option<String>,
    /// The user's own formula for the time of the search phase.
    pub formula: Option<Formula>,
    pub asm: AsmOptions,
    pub machine: MachineOptions,
    pub course: Course,
    /// The most u that one search may take.
    pub max_time: Option<u64>,
}

/// Far more than any search of a table that fits in memory takes.
const USUAL_MAX_TIME: u64 = 100_000_000;

/// A method made ready for one table size. Threads share it; each has a `CheckedTable`.
pub struct MethodProgram {
    pub method: &'static Method,
    pub size: usize,
    pub shape: Shape,
    pub program: Program,
    /// The shipped program's time claims: the search, then the insertion, then the deletion.
    pub book: Vec<Polynomial>,
    /// The names of the model's counts, as the formulas use them.
    pub names: Vec<String>,
    /// The user's formula for the search; and as it was given, if that was with the insertion.
    pub formula: Option<Polynomial>,
    pub total: Option<Polynomial>,
    /// What is wrong with the time claims of a user's own program.
    pub wrong_claims: Vec<Diagnostic>,
    /// As each table begins, but for the table itself.
    pub machine: Machine,
    /// The times and frequencies, in the model's counts; `times` has the numbers of the former.
    pub(super) formulas: Formulas,
    pub(super) times: Vec<usize>,
    pub(super) user_time: Option<Linear>,
    /// The program's annotated lines, if it has any: first those of the search.
    pub lines: Vec<Frequency>,
    pub(super) counted: Vec<Counted>,
    /// The cells of the insertion; and those of all that changes the table, a deletion too.
    pub(super) insertion: Vec<Address>,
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

/// An annotated line, for a `CheckedTable`.
pub(super) struct Counted {
    pub cell: usize,
    /// The numbers of its frequency in a search that may insert, and in one that stops short of that.
    pub frequency: [usize; 2],
}

/// The model's counts, for a formula from the command line.
fn scope_of_counts(names: &[String]) -> Scope<'static> {
    let mut scope = Scope::default();
    scope.add_counts(names);
    if scope.has("S1") {
        scope.bind("S2", Polynomial::variable("S").plus(-1, &Polynomial::variable("S1")).into());
    }
    scope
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
        let beta = method.beta.map(|usual| setup.beta.unwrap_or(usual));
        let homes = beta.map_or(size, |beta| ((beta * size as f64).round() as usize).max(1));
        options.defines.extend(beta.map(|_| ("HOMES".to_owned(), Word::from(homes as i64))));
        let shipped = asm::assemble_with(method.source(), &options)?;
        let book = Claims::read(&shipped, Reading::default())?;
        let options = AsmOptions {
            defines: [&setup.asm.defines[..], &options.defines[..]].concat(),
            ..setup.asm.clone()
        };
        let program = page::assemble(setup.source.as_deref().unwrap_or(method.source()), &shipped, &options)?;
        let mut machine = Machine::with_options(program.image(), setup.machine);
        let Ways { start, link, exits } = Ways::new(&program, &setup.course, is_fixed, &mut machine)?;
        if is_fixed && program.is_fragment() {
            page::supply_table(&program, &shipped, &mut machine);
        }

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
            .map(|formula| formula.clone().into_time().polynomial(&scope_of_counts(&names)))
            .transpose()?;

        let claims = Claims::read(
            &program,
            Reading { column: Column::IfMeant, lets: &page::LETS, time: None, only_linear: true },
        )?;
        let cells = |lines: &[Frequency]| lines.iter().map(|line| line.address).collect::<Vec<_>>();
        let second = claims.times.iter().find(|time| time.covers != claims.times[0].covers);
        let (insertion, updates) = match second.map(|time| time.covers.clone()) {
            Some(lines) => {
                (cells(&claims.frequencies[lines.clone()]), cells(&claims.frequencies[lines.start..]))
            }
            None if program.is_fragment() && !is_fixed => {
                // Where no path leads to SUCCESS, the search is over and has failed.
                let insertion = Graph::of(&program).cut_off_from(defined(&program, "SUCCESS")?);
                (insertion.clone(), insertion)
            }
            None => Default::default(),
        };
        let (total, formula) = match formula {
            Some(formula) if has_insertion(&formula, &book, &claims, &insertion) => {
                let search = formula.clone().plus(-1, &book[1]).ordered_like(&formula);
                (Some(formula), Some(search))
            }
            formula => (None, formula),
        };
        let mut counted = Vec::new();
        for line in &claims.frequencies {
            let refuse = |why: String| {
                Refusal::new(vec![Diagnostic::error(line.claim.span.clone(), why)], &program.source)
            };
            let frequency = add(&line.claim.linear).map_err(refuse)?;
            let cell = usize::try_from(line.address)
                .map_err(|_| refuse("a search cannot use negative cells".into()))?;
            counted.push(Counted {
                cell,
                frequency: [frequency, if insertion.contains(&line.address) { never } else { frequency }],
            });
        }
        // A look-up does not reach the insertion, so its lines say nothing about C.
        let unused = Polynomial::default();
        let search = claims
            .frequencies
            .iter()
            .map(|line| if updates.contains(&line.address) { &unused } else { &line.claim.linear });
        let probes = Solution::new(&search.collect::<Vec<_>>(), &[]).express(&Polynomial::variable("C"));

        let mut wrong_claims =
            setup.source.as_ref().map(|_| wrong_sums(&program, &claims, &machine)).unwrap_or_default();
        // On a page, the book's time for the search may stand alone above all the lines.
        if !wrong_claims.is_empty() && second.is_none() && !insertion.is_empty() {
            let mut of_search = claims.clone();
            let end = claims.frequencies.iter().take_while(|line| !insertion.contains(&line.address)).count();
            of_search.times.iter_mut().for_each(|time| time.covers.end = end.max(time.covers.start));
            wrong_claims.retain(|_| !wrong_sums(&program, &of_search, &machine).is_empty());
        }
        // As for `check`, a formula takes the place of the first.
        let replaced = claims.times.first().filter(|_| formula.is_some()).map(|first| &first.claim.span);
        wrong_claims.retain(|finding| Some(&finding.span) != replaced);
        let prepared = MethodProgram {
            method,
            size,
            shape: Shape { size, homes, byte_size: program.byte_size() },
            formulas,
            times,
            user_time: formula.as_ref().map(over_counts).transpose()?,
            book,
            formula,
            total,
            wrong_claims,
            machine,
            lines: claims.frequencies,
            counted,
            insertion,
            updates,
            probes,
            key: defined(&program, "K")?,
            start,
            link,
            exits,
            max_time: setup.max_time.unwrap_or(USUAL_MAX_TIME),
            names,
            program,
        };
        prepared.check_room()?;
        Ok(prepared)
    }

    pub(super) fn empty_model(&self) -> Box<dyn Model> {
        (self.method.model)(self.shape)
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

    /// The slot of a key's first probe.
    pub fn home(&self, key: i64) -> i64 {
        key.abs() % self.shape.homes as i64 + i64::from(self.method.layout == Layout::Chained)
    }

    pub(super) fn has_exit(&self, name: &str) -> bool {
        self.exits.iter().any(|&(_, exit)| exit == name)
    }

    pub(super) fn keys_at_start(&self) -> usize {
        if matches!(self.method.sizes, Sizes::Fixed(..)) { self.capacity() } else { 0 }
    }

    /// Whether a search can be stopped short of inserting. A second `{time}` claim marks where;
    /// in a fragment, the flow does.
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

/// Whether a formula is the time with the insertion, as the book gives that of Program D. Where the
/// search is known to take the book's time, it is enough that the formula is nearer to that.
fn has_insertion(formula: &Polynomial, book: &[Polynomial], claims: &Claims, insertion: &[Address]) -> bool {
    let [search, update, ..] = book else { return false };
    let lines = claims.frequencies.iter().filter(|line| !insertion.contains(&line.address));
    let own = lines.fold(Polynomial::default(), |sum, line| sum.plus(line.cost as i64, &line.claim.linear));
    let distance = |time: &Polynomial| {
        let difference = formula.clone().plus(-1, time);
        difference.names().count() + usize::from(!difference.constant_term().is_zero())
    };
    let with_update = |time: &Polynomial| distance(&time.clone().plus(1, update));
    match own == *search {
        true => with_update(search) < distance(search),
        false => with_update(if own.is_zero() { search } else { &own }) == 0,
    }
}

/// The ways into and out of a program.
struct Ways {
    start: Address,
    link: Option<Word>,
    exits: Vec<(Address, &'static str)>,
}

impl Ways {
    fn new(
        program: &Program,
        course: &Course,
        is_fixed: bool,
        machine: &mut Machine,
    ) -> Result<Ways, String> {
        course.set(program, machine).map_err(|why| format!("--{why}"))?;
        let has_entry = program.is_fragment() || course.call.is_some() || course.start.is_some();
        let start = if has_entry { machine.location() } else { defined(program, "START")? };
        let others = machine.exits().to_vec();
        machine.name_exits(Vec::new());
        let link =
            others.iter().any(|(_, name)| name == course::RETURN).then(|| machine.register(Register::J));

        // The book's listings run past their last line for the outcome that they do not name.
        let needed = if is_fixed { ["SUCCESS", "FAILURE"] } else { ["SUCCESS", "INSERTED"] };
        let unnamed = if is_fixed && defined(program, "SUCCESS").is_err() { needed[0] } else { needed[1] };
        let mut exits = Vec::new();
        for name in needed.into_iter().chain(["OVERFLOW", "DELETED"]) {
            match defined(program, name) {
                Ok(cell) => exits.push((cell, name)),
                Err(why) if needed.contains(&name) && (name != unnamed || others.is_empty()) => {
                    return Err(why);
                }
                Err(_) => {}
            }
        }
        exits.extend(others.into_iter().map(|(cell, _)| (cell, unnamed)));
        Ok(Ways { start, link, exits })
    }
}

/// The address of a symbol through which a `CheckedTable` works a program.
pub(super) fn defined(program: &Program, name: &str) -> Result<Address, String> {
    let symbol = program
        .symbols
        .named(name)
        .map(|id| &program.symbols.all[id])
        .filter(|symbol| symbol.line.is_some() || symbol.role.is_some());
    let address = symbol.and(program.address_of(name)).filter(|address| (0..MEMORY_SIZE).contains(address));
    address.ok_or_else(|| {
        format!("the program must define {name} as a cell of memory; `mixlab hash --help` lists the symbols")
    })
}
