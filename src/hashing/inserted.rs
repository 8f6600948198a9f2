//! Runs a hashing program as `measure --insert` does: supplies the flags that it needs, and reads the
//! resulting rows.
//!
//! No model is used, so this works for any program. It is for `hash --exact`, and for `hash --program` with
//! no method.

use std::ops::Range;

use indexmap::IndexMap;

use super::book::BookProgram;
use super::exact::Theorem;
use super::experiment::Summary;
use super::phases::PhaseLines;
use super::{ExpectedMemory, HashError, Method, TableLayout, TableShape, listing_defaults, mean_of, methods};
use crate::asm::{self, AsmOptions, Program};
use crate::flow::meaning::Meaning;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::isa::{Address, Field, Word};
use crate::measure::request::SetupError;
use crate::measure::searches::{PROBES, SEARCH};
use crate::measure::{MeasuredRow, Series, Setup};
use crate::run::Limits;
use crate::spec::flags::{Define, Flag, FlagNumber, FlagsNeeded};
use crate::spec::given::Given;
use crate::stats::estimate::Estimate;
use crate::stats::tally::Tally;
use crate::trial::inputs::InputSelection;
use crate::trial::keys::SearchKind;
use crate::trial::request::RunRequest;

/// The symbols that every hashing program must have in order to be measured.
const REQUIRED_SYMBOLS: [&str; 4] = ["K", "M", "TABLE", "SUCCESS"];
/// The maximum number of misses in each random table. More would add little information, because the misses
/// in one table are correlated.
const MAX_MISSES: usize = 100;
/// The book's count of probes.
const COUNT_OF_PROBES: &str = "C";

const OUTSIDE_TABLE_WARNING: &str = "\
    probes are not counted, because the program does not keep each key in its own cell among the M cells \
    from TABLE; use `mixlab measure --insert` to see the program's own counts";
const UNDEFINED_SIZE_ERROR: &str = "\
    the program does not define M, and it is treated as a complete program because it has HLT or END; \
    either define M, K and TABLE, or remove the HLT and END so that mixlab supplies them";
const EXTRA_SLOT_WARNING: &str =
    "the program keeps keys in both TABLE+0 and TABLE+M, so its table has M+1 slots";

/// A hashing program, with the flags that give it the empty table of some method.
pub struct HashProgram {
    /// The method whose table the program uses. The program also implements this method, unless
    /// `has_no_method` is set.
    pub method: &'static Method,
    pub has_no_method: bool,
    is_shipped: bool,
    /// Whether the program defines SUCCESS as the label of an instruction.
    pub has_own_success: bool,
    /// Whether the program has a symbol N.
    has_own_n: bool,
    pub shape: TableShape,
    /// The book's time formulas: the search, and then the insertion.
    book: Vec<Polynomial>,
    /// The flags that define the symbols and create the empty table.
    flags: Vec<Flag>,
    /// The number of cells in the method's table, starting at TABLE.
    table_length: Address,
}

/// A time formula in a program's own counts.
#[derive(Clone)]
pub struct OwnFormula {
    pub search: Polynomial,
    /// The time of the insertion, or `None` if it cannot be separated from the search.
    pub insertion: Option<Polynomial>,
    /// The meanings of the counts that the program's own frequencies do not name.
    pub meanings: IndexMap<String, Meaning>,
}

/// The mean number of probes over all the hash sequences, as it was measured and as the book gives it.
#[derive(Default)]
pub struct ExactProbes {
    pub measured: Option<Rational>,
    pub expected: Option<Rational>,
}

/// The results of the runs of one program. In each pair, the hits come first and the misses second.
pub struct ProgramResults {
    /// The method's name, or the name of the user's file.
    pub name: String,
    /// The method's title, or the name of the user's file.
    pub title: String,
    pub program: HashProgram,
    pub keys: usize,
    pub series: Series,
    pub formula: Option<OwnFormula>,
    pub summaries: [Summary; 2],
    pub exact_probes: [ExactProbes; 2],
    /// The number of searches that were made in full tables.
    pub edge_cases: u64,
    /// Whether a run has gone wrong.
    pub has_failed: bool,
}

fn given(place: &str, values: &str) -> Result<Flag, String> {
    Ok(Flag::Given(Given::parse(place, values)?.into()))
}

/// Returns the flag that fills a region of memory, or `None` if the program lacks the region or needs no flag
/// for it.
fn region_flag(
    region: &ExpectedMemory,
    program: &Program,
    layout: TableLayout,
) -> Option<Result<Flag, String>> {
    let ExpectedMemory { symbol, offset, words } = region;
    // A sentinel needs no flag, because memory starts as zero. Also, a program with no sentinel may use that
    // cell for something else.
    if !program.has_symbol(symbol) || *offset != 0 {
        return None;
    }
    let values: Vec<String> = words.iter().map(|word| word.value().to_string()).collect();
    Some(match &values[..] {
        [_, _, ..] if layout == TableLayout::Chained && program.has_symbol("LINK") => {
            // A link with no sign cannot be −1, so such a program must treat a node of zeros as empty.
            let field = program.symbol("LINK").and_then(|field| Field::from_code(field.value()));
            let empty = if field.is_some_and(Field::has_sign) { -1 } else { 0 };
            given(&format!("{symbol}(LINK)"), &format!("series({empty},0,{})", values.len()))
        }
        [first, _, ..] if values.iter().all(|value| value == first) => {
            given(symbol, &format!("series({first},0,{})", values.len()))
        }
        _ => given(symbol, &values.join(",")),
    })
}

impl HashProgram {
    /// `source` is the user's own program, or `None` for the method's shipped program.
    pub fn new(
        method: &'static Method,
        source: Option<&str>,
        size: usize,
        beta: Option<f64>,
        options: &AsmOptions,
    ) -> Result<HashProgram, HashError> {
        let text = source.unwrap_or(method.source());
        let as_written = asm::assemble_anyway(text, options);
        if let Some(name) = REQUIRED_SYMBOLS.into_iter().find(|name| !as_written.has_symbol(name))
            && as_written.words.iter().any(|placed| as_written.is_instruction(placed.address))
        {
            return Err(format!(
                "the program has no symbol {name}; it must read its key from K, keep its keys in the M \
                 cells from TABLE, and jump to SUCCESS when it finds the key; for any other program, use \
                 `mixlab measure --insert`"
            )
            .into());
        }
        if !as_written.is_fragment()
            && as_written.symbols.named("M").is_some_and(|id| as_written.symbols.all[id].line.is_none())
        {
            return Err(UNDEFINED_SIZE_ERROR.to_owned().into());
        }
        let book = BookProgram::new(method, Some(size), beta, options.byte_size)?;
        let with_size =
            AsmOptions { defines: [&options.defines[..], &book.defines].concat(), ..options.clone() };
        let program = listing_defaults::assemble(text, &book.program, &with_size)?;
        let define = |(symbol, value): &(String, Word)| {
            Flag::Define(Define { symbol: symbol.clone(), value: FlagNumber::Word(*value) })
        };
        let mut flags: Vec<Flag> =
            program.options.defines[options.defines.len()..].iter().map(define).collect();
        let regions = (method.model)(book.shape).memory(options.byte_size);
        for region in &regions {
            flags.extend(region_flag(region, &program, method.layout).transpose()?);
        }
        let table = regions.iter().find(|region| region.symbol == "TABLE" && region.offset == 0);
        Ok(HashProgram {
            method,
            has_no_method: false,
            is_shipped: source.is_none(),
            has_own_success: program.address_of("SUCCESS").is_some_and(|cell| program.is_instruction(cell)),
            has_own_n: program.has_symbol("N"),
            shape: book.shape,
            book: book.times,
            flags,
            table_length: table.map_or(size, |table| table.words.len()) as Address,
        })
    }

    /// Prepares a program for which the user named no method. It gets the table of Program C if it has a
    /// field LINK, and otherwise the table of Program L.
    pub fn without_method(source: &str, size: usize, options: &AsmOptions) -> Result<HashProgram, HashError> {
        let has_links = asm::assemble_anyway(source, options).has_symbol("LINK");
        let method = if has_links { methods::C } else { methods::L };
        Ok(HashProgram {
            has_no_method: true,
            ..HashProgram::new(method, Some(source), size, None, options)?
        })
    }

    /// Adds to the user's request the file's own flags, and the flags that the program needs in order to
    /// insert `keys` keys. `sample` is the number of tables, or `None` for all the hash sequences.
    pub fn request(
        &self,
        mut request: RunRequest,
        text: &str,
        keys: usize,
        sample: Option<u64>,
    ) -> Result<RunRequest, SetupError> {
        let defines =
            |flag: &Flag, name: &str| flag.symbol().is_some_and(|symbol| symbol.eq_ignore_ascii_case(name));
        let hashed =
            Given::parse("K", &format!("hashed({},{keys})", self.shape.homes)).map_err(SetupError::Usage)?;
        request.user_flags.retain(|flag| !defines(flag, "M"));
        request.user_flags.splice(..0, self.flags.iter().cloned().chain([Flag::Insert(hashed.into())]));
        request.user_flags.push(Flag::Seed(request.seed()));
        request.user_flags.extend(sample.map(Flag::Runs));
        let mut request = request.with_file(text, FlagsNeeded::Run).map_err(SetupError::Claims)?;
        // In a flag such as --given 'AVAIL=list(N+1,2,LINK)', N means the number of keys.
        let is_used = request.flags().any(|flag| flag.mentions().contains(&"N".into()));
        if is_used && !self.has_own_n && !request.user_flags.iter().any(|flag| defines(flag, "N")) {
            let value = FlagNumber::Word((keys as i64).into());
            request.user_flags.push(Flag::Define(Define { symbol: "N".into(), value }));
        }
        Ok(request)
    }

    /// Sets the number of misses for tables with `keys` keys, and marks the cells of the insertion.
    pub fn adjust(&self, setup: &mut Setup, keys: usize) {
        if let Some(inserted) = &mut setup.inputs.keys {
            inserted.sampled_misses = keys.clamp(1, MAX_MISSES) as u64;
        }
        // In a complete program for a method, the second time claim marks where the insertion begins. A run
        // with a model uses the same rule.
        if !self.has_no_method
            && !setup.program.is_fragment()
            && let Ok(PhaseLines { mut insertion, .. }) = PhaseLines::new(&setup.program, &setup.claims, true)
            && !insertion.is_empty()
        {
            insertion.sort_unstable();
            setup.insertion = insertion;
        }
    }

    /// Makes `setup` count the probes from the slots that a search reads, unless the program's count C is
    /// known to be the number of probes.
    pub fn count_probes(&self, setup: &mut Setup, limits: Limits) {
        let has_count = !self.has_no_method && setup.claims.counts().contains(COUNT_OF_PROBES);
        let Some(table) = setup.program.address_of("TABLE") else { return };
        if self.is_shipped || has_count {
            return;
        }
        // The slots of an open table may also start at TABLE+1. The unused cell at one end is then a
        // sentinel.
        let is_open = self.method.layout == TableLayout::Open;
        let cells = table..table + self.table_length + Address::from(is_open);
        let TableUse { has_first, has_last, has_every_key } = TableUse::of(setup, cells.clone(), limits);
        if !has_every_key {
            setup.warnings.push(OUTSIDE_TABLE_WARNING.into());
            return;
        }
        setup.slots = Some(match (has_first, has_last) {
            _ if !is_open => cells,
            (_, false) => cells.start..cells.end - 1,
            (false, true) => cells.start + 1..cells.end,
            (true, true) => {
                setup.warnings.push(EXTRA_SLOT_WARNING.into());
                cells
            }
        });
    }

    /// Returns the tally of the probes in a row. The count C is used only if it is known to mean probes: it
    /// may count anything if the analyser chose the letter, or if the program has no method.
    fn probes<'a>(&self, row: &'a MeasuredRow, series: &Series) -> Option<&'a Tally> {
        let has_count = !self.has_no_method && !series.meanings.contains_key(COUNT_OF_PROBES);
        row.quantities.get(if has_count && !row.quantities.contains_key(PROBES) {
            COUNT_OF_PROBES
        } else {
            PROBES
        })
    }

    fn summary(&self, row: &MeasuredRow, series: &Series, keys: usize) -> Summary {
        let probes = self.probes(row, series);
        let estimate = |tally: &Tally| Estimate {
            mean: tally.ave(),
            stderr: if row.is_exhaustive() { None } else { tally.stderr() },
            samples: row.selection.runs() as usize,
        };
        let means =
            &(self.method.expected)(self.shape, keys)[usize::from(row.search_kind == Some(SearchKind::Miss))];
        let expected =
            |count: &str| mean_of(means, count).filter(|mean| !self.has_no_method && mean.is_finite());
        Summary {
            searches: row.runs(),
            probes: probes.map(estimate),
            time: Some(estimate(row.quantities.get(SEARCH).unwrap_or(row.time()))),
            variance: probes.map(|tally| Estimate {
                mean: tally.dev().powi(2),
                stderr: None,
                ..estimate(tally)
            }),
            expected_probes: expected(COUNT_OF_PROBES),
            expected_time: if self.is_shipped { self.book[0].value(expected) } else { None },
        }
    }

    pub fn theorem(&self) -> Option<&'static Theorem> {
        if self.has_no_method { None } else { Theorem::of(self.method) }
    }
}

/// Which cells of a range the insertions change, as seen in a sample of tables.
struct TableUse {
    has_first: bool,
    has_last: bool,
    /// Whether each key always had its own cell in the range.
    has_every_key: bool,
}

impl TableUse {
    fn of(setup: &Setup, cells: Range<Address>, limits: Limits) -> TableUse {
        /// With this many keys per cell, the chance that a given slot is never used is e⁻²⁰.
        const KEYS_PER_CELL: usize = 20;
        let keys = setup.inputs.keys.as_ref().map_or(0, |keys| keys.count());
        let runs = (KEYS_PER_CELL * cells.len()).div_ceil(keys.max(1)) as u64;
        let selection = InputSelection::Sample { runs, seed: 0 };
        let steps = setup.inputs.run_numbering(selection);
        let mut builder = setup.builder(setup.machine.clone(), selection, limits);
        // A run that goes wrong here is reported when it is measured.
        let mut words_before = |number: u64| {
            builder.prepare(number, || true).ok()?;
            Some(cells.clone().map(|cell| builder.trial.machine().cell(cell)).collect::<Vec<Word>>())
        };
        let mut usage = TableUse { has_first: false, has_last: false, has_every_key: true };
        let Some(empty) = words_before(steps.insertion_number(0, 0)) else { return usage };
        for words in (0..runs).map_while(|input| words_before(steps.example_number(input, 0))) {
            usage.has_first |= words.first() != empty.first();
            usage.has_last |= words.last() != empty.last();
            usage.has_every_key &=
                words.iter().zip(&empty).filter(|(word, before)| word != before).count() >= keys;
        }
        usage
    }
}

impl OwnFormula {
    pub fn of(series: &Series) -> Option<OwnFormula> {
        let (search, insertion) = match series.phases.clone() {
            Some([search, insertion]) => (search, Some(insertion)),
            None => (series.formula.clone()?, None),
        };
        Some(OwnFormula { search, insertion, meanings: series.meanings.clone() })
    }
}

impl ProgramResults {
    /// `file` is the name of the user's program, or `None` for a shipped program.
    pub fn new(program: HashProgram, file: Option<&str>, keys: usize, series: Series) -> ProgramResults {
        let rows = [SearchKind::Hit, SearchKind::Miss]
            .map(|outcome| series.rows.iter().find(|row| row.search_kind == Some(outcome)));
        let mut exact_probes: [ExactProbes; 2] = Default::default();
        for (kind, row) in rows.iter().enumerate() {
            if let Some(row) = row.filter(|row| row.is_exhaustive()) {
                let expected = program
                    .theorem()
                    .and_then(|theorem| theorem.means(program.shape.size, keys)[kind].take());
                exact_probes[kind] =
                    ExactProbes { measured: program.probes(row, &series).map(Tally::mean), expected };
            }
        }
        let mut formula = OwnFormula::of(&series);
        if program.is_shipped
            && let Some(OwnFormula { search, insertion: Some(insertion), .. }) = &mut formula
        {
            // Put the terms in the same order as the book.
            for (time, in_book) in [search, insertion].into_iter().zip(&program.book) {
                *time = time.clone().ordered_like(in_book);
            }
        }
        ProgramResults {
            name: file.unwrap_or(program.method.name).to_owned(),
            title: file.unwrap_or(program.method.title).to_owned(),
            summaries: rows.map(|row| row.map(|row| program.summary(row, &series, keys)).unwrap_or_default()),
            exact_probes,
            formula,
            program,
            keys,
            series,
            edge_cases: 0,
            has_failed: false,
        }
    }

    pub fn searches(&self) -> u64 {
        self.summaries.iter().map(|summary| summary.searches).sum()
    }

    /// Returns how many of the two means differ from the book's exact formulas.
    pub fn wrong_means(&self) -> u64 {
        self.exact_probes
            .iter()
            .filter(|ExactProbes { measured, expected }| expected.is_some() && measured != expected)
            .count() as u64
    }

    pub fn mismatches(&self) -> u64 {
        self.series.failed_runs + self.wrong_means() + u64::from(self.has_failed)
    }
}
