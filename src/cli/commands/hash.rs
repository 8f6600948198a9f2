//! `mixlab hash`: its flags, and choosing what to run.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::asm;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::writing::FileRegistry;
use crate::cli::host::{files, output, units};
use crate::cli::inserting::{self, HashProgramFile, TableChoice};
use crate::cli::options::{self, RunFlags};
use crate::hashing::experiment::{self, ModelComparison, RandomTables, StandIns};
use crate::hashing::inserted::HashProgram;
use crate::hashing::method_program::{MethodOptions, MethodProgram};
use crate::hashing::picture::Picture;
use crate::hashing::{HashError, Method, edge_cases, methods};
use crate::keys::{Key, KeyFile, KeyLine, MAX_KEYS};
use crate::report;
use crate::report::hash::HashReport;
use crate::spec::claims::{self, ColumnPolicy};
use crate::spec::flags::FlagsNeeded;

const DEFAULT_TABLES: u64 = 1000;
/// The default size for `--exact`. Its 7⁶ hash sequences take less time than the default random tables.
const EXACT_SIZE: usize = 7;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("picture").multiple(true), after_help = "\
A file for --keys has one key on each line: a whole number or a word. Each key is searched for, and is \
inserted if it is absent. A line `delete KEY` deletes a key.

With a METHOD, --program accepts the book's listing exactly as it is printed. It also accepts a complete \
program (one with END) that defines these symbols:
  for table1:  K, START, SUCCESS and FAILURE
  for c:       M (an EQU), K, TABLE, R, START, SUCCESS and INSERTED
  for l and d: M (an EQU), K, TABLE, VACANCIES, START, SUCCESS and INSERTED
mixlab puts the key in K and starts the program at START. The program must leave the key's slot in rI1.

With no METHOD, --program accepts any hashing program that reads its key from K, keeps its keys in the M \
cells from TABLE, and jumps to SUCCESS when it finds the key. It is compared with Programs C, L and D.

Examples:
  mixlab hash l --size 101 --load 0.5
  mixlab hash c --size 9 --draw
  mixlab hash --exact")]
#[command(mut_arg("insert", |flag| flag.hide(true)))]
pub struct Args {
    /// The hashing method to run [default: table1, c, l and d; with --exact, c and l]
    #[arg(value_parser = method_names(), ignore_case = true)]
    method: Option<String>,
    /// The number of slots in the table [default: 1021; with --exact, 7; for a picture of random keys, 19; or
    /// the nearest size that the method allows]
    #[arg(long, value_name = "M")]
    size: Option<usize>,
    /// How full to make each table: the number of keys divided by the number of slots [default: 0.9]
    #[arg(long, value_name = "ALPHA", value_parser = parse_load, conflicts_with = "keys")]
    load: Option<f64>,
    /// For the method cellar: the fraction of the slots that keys are hashed to. The other slots are reserved
    /// for collisions [default: 0.86]
    #[arg(long, value_name = "BETA", value_parser = parse_beta, requires = "method")]
    beta: Option<f64>,
    /// The number of tables to fill with random keys and search [default: 1000; with --each or a picture, 1]
    #[arg(
        long,
        value_name = "N",
        value_parser = clap::value_parser!(u64).range(1..=1_000_000),
        conflicts_with = "keys"
    )]
    tables: Option<u64>,
    /// Instead of random keys, try all M^N ways to hash N keys to M slots, and show the mean number of probes
    /// as an exact fraction
    #[arg(long, conflicts_with_all = ["tables", "keys", "each", "formula", "word", "picture"])]
    exact: bool,
    /// Use the keys in this file, in order, instead of random keys
    #[arg(long, value_name = "FILE")]
    keys: Option<PathBuf>,
    /// Read the keys from this column of the --keys file. Give the column's title, or its number (the first
    /// is 1)
    #[arg(long, value_name = "COLUMN", requires = "keys")]
    column: Option<String>,
    /// List every search, with its key, slot, counts and time
    #[arg(long)]
    each: bool,
    /// Check the time of every search against this formula instead of the book's, for example '7C+9E+21-4S'.
    /// The formula may include the insertion
    #[arg(long, value_name = "EXPR", requires = "method", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Run your own MIXAL program instead of the method's program. With no METHOD, compare your program with
    /// Programs C, L and D
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
    /// Trace the search for one key: show each instruction, and the value of rI1 after it
    #[arg(
        long,
        value_name = "WORD",
        requires = "method",
        conflicts_with_all = ["keys", "json", "tables", "load"]
    )]
    word: Option<String>,
    /// Draw the table as text: its keys, its links, and the slots that one search examines
    #[arg(long, group = "picture", requires = "method", conflicts_with_all = ["tables", "word"])]
    draw: bool,
    /// Write the picture of the table (see --draw) to this SVG file
    #[arg(
        long,
        value_name = "FILE",
        group = "picture",
        requires = "method",
        conflicts_with_all = ["tables", "word"]
    )]
    svg: Option<PathBuf>,
    /// The key whose search is shown by --draw or --svg [default: the last key]
    #[arg(long, value_name = "KEY", requires = "picture", allow_negative_numbers = true)]
    probe: Option<String>,
    /// Choose the hash codes yourself: list the first slot to probe for each distinct key of --keys, in order
    #[arg(long, value_name = "SLOT,…", value_delimiter = ',', requires_all = ["keys", "method"])]
    codes: Vec<u32>,
    /// Print the results as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Args {
    fn has_picture(&self) -> bool {
        self.draw || self.svg.is_some()
    }

    fn has_program_without_method(&self) -> bool {
        self.program.is_some() && self.method.is_none()
    }
}

fn method_names() -> PossibleValuesParser {
    methods::ALL.iter().map(|method| PossibleValue::new(method.name).help(method.description)).into()
}

fn parse_load(text: &str) -> Result<f64, String> {
    let number = match text.strip_suffix('%') {
        Some(percent) => percent.parse::<f64>().map(|percent| percent / 100.0),
        None => text.parse(),
    };
    number
        .ok()
        .filter(|load| load.is_finite() && *load > 0.0)
        .ok_or_else(|| "the load must be a number above 0, such as 0.9".into())
}

fn parse_beta(text: &str) -> Result<f64, String> {
    parse_load(text)
        .ok()
        .filter(|&beta| beta <= 1.0)
        .ok_or_else(|| "β must be a number above 0 and at most 1, such as 0.86".into())
}

/// Reads a key file, and warns about each line that was treated as a header.
pub fn read_keys(path: &Path, column: Option<&str>) -> CommandResult<Vec<KeyLine>> {
    let file = KeyFile::parse(&files::read_text(path)?.text, column)
        .map_err(|why| CommandError::refused(format!("{}: {why}", files::name(path))))?;
    for header in &file.headers {
        output::warn(&format!("{}: `{header}` is treated as a header, not as a key", files::name(path)));
    }
    file.warnings.iter().for_each(|doubt| output::warn(&format!("{}: {doubt}", files::name(path))));
    Ok(file.entries)
}

/// Converts an experiment's error to a command's error. `name` and `source` are those of the program.
pub fn command_error(error: HashError, name: &str, source: &str, options: &asm::AsmOptions) -> CommandError {
    match error {
        HashError::Invalid(why) => CommandError::refused(why),
        HashError::Refused(refusal) => crate::cli::host::source::assembly_error(name, source, &refusal),
        HashError::Mismatch(why) => CommandError::new(Exit::Contradicted, why),
        HashError::Stuck(why) => CommandError::new(Exit::Fault, format!("{name}: {why}")),
        HashError::Fault(fault, mut explanation, doing) => {
            let loaded = Loaded::new(name, None, asm::assemble_anyway(source, options));
            explanation.notes.push(format!("in {doing}"));
            CommandError::new(Exit::Fault, format!("{fault}, in {doing}")).with_text(loaded.messages().fault(
                &loaded.program,
                &fault,
                &explanation,
            ))
        }
    }
}

pub fn run(args: &Args) -> CommandResult {
    // A user's program with no method may use `--setup` to create its own empty table.
    if !args.has_program_without_method() || args.flags.machine.has_insert() {
        args.flags.machine.refuse_setup_and_insert("hash")?;
    }
    let methods = match args.method.as_deref().and_then(Method::named) {
        Some(method) => vec![method],
        None => methods::DEFAULT_METHODS.to_vec(),
    };
    let own = args.program.as_deref().map(Source::read).transpose()?;
    // A model knows only the keys and the table that the experiment supplies. So a file's own inputs are not
    // used when the program is checked against a model.
    let settings = match &own {
        Some(source) if args.exact || args.has_program_without_method() => {
            args.flags.machine.settings(source, FlagsNeeded::Run)?
        }
        Some(source) => args.flags.machine.settings(source, FlagsNeeded::Bounds)?,
        None => args.flags.machine.request().settings(methods[0].source())?,
    };
    let mut asm = settings.asm.clone();
    // `--define M=13` is another way to give the size, which the model must know too.
    let defined_size = asm.defines.extract_if(.., |(name, _)| name.eq_ignore_ascii_case("M")).last();
    let defined_size = defined_size.map(|(_, size)| size.value().max(0) as usize);
    if args.size.zip(defined_size).is_some_and(|(given, defined)| given != defined) {
        output::warn("--define M is ignored, because --size also gives the size of the table");
    }
    let has_table_flags =
        args.size.or(defined_size).is_some() || args.load.is_some() || args.tables.is_some();
    if has_table_flags && methods.iter().all(|method| !method.can_insert()) {
        output::warn("this method has one fixed table, so --size, --load and --tables are ignored");
    }
    if args.beta.is_some() && methods[0].beta.is_none() {
        return Err(CommandError::usage(format!(
            "{} has no cellar; --beta works only with `mixlab hash cellar`",
            methods[0].title
        )));
    }
    if args.exact || args.has_program_without_method() {
        return run_by_inserting(args, own.as_ref(), args.size.or(defined_size), &asm);
    }
    let picture_size = (args.has_picture() && args.keys.is_none()).then(|| methods[0].sizes.nearest(19));
    let mut registry = FileRegistry::for_run(args.program.as_deref(), &args.flags.unit);
    args.keys.iter().for_each(|path| registry.add(path, "it is the input"));
    let svg = registry.reserve_report(args.svg.as_deref())?;
    let method_options = MethodOptions {
        size: args.size.or(defined_size).or(picture_size),
        beta: args.beta,
        source: own.as_ref().map(|source| source.text.clone()),
        formula: options::parse_formula(&args.formula)?,
        asm,
        machine: settings.machine,
        bounds: settings.bounds.clone(),
        max_time: args.flags.machine.max_time,
    };
    let entries = match (&args.keys, &args.word) {
        (Some(path), _) => Some(read_keys(path, args.column.as_deref())?),
        (_, Some(word)) => Some(vec![KeyLine {
            line: 1,
            key: Key::parse(word).map_err(CommandError::refused)?,
            deletes: false,
        }]),
        _ => None,
    };

    let mut reports = Vec::new();
    let deletes = entries.iter().flatten().any(|entry| entry.deletes);
    for method in methods {
        let method =
            if deletes { method.with_deletion.and_then(Method::named).unwrap_or(method) } else { method };
        let name = own.as_ref().map_or(format!("{}.mixal", method.name), |source| source.name.clone());
        let failed = |error: HashError| {
            command_error(
                error,
                &name,
                method_options.source.as_deref().unwrap_or(method.source()),
                &method_options.asm,
            )
        };
        let mut prepared = MethodProgram::new(method, &method_options).map_err(failed)?;
        let path = own.as_ref().and_then(|source| source.path.as_deref());
        let loaded = Loaded::new(&name, path, prepared.program.clone());
        loaded.print_diagnostics(loaded.program.warnings());
        if ColumnPolicy::WithTimeOrInListing.is_read_in(&loaded.program) {
            loaded.print_diagnostics(&claims::column_warnings(&loaded.program));
        }
        loaded.print_diagnostics(&prepared.wrong_claims);
        settings.apply_sets(&prepared.program, &mut prepared.machine).map_err(CommandError::usage)?;
        settings.put_input(&prepared.program, &mut prepared.machine).map_err(CommandError::usage)?;
        units::load(&args.flags.unit, &loaded, &mut prepared.machine)?;
        let mut report = measure(args, prepared, entries.as_deref()).map_err(failed)?;
        if let Some((path, source)) = args.program.as_ref().zip(own.as_ref())
            && method.can_insert()
            && report.failures() > 0
        {
            let size = report.prepared.size;
            let program =
                HashProgram::new(method, Some(&source.text), size, args.beta, &method_options.asm).ok();
            let keys = default_key_count(size).min(report.prepared.capacity() - 1);
            report.own_formula = program
                .and_then(|program| HashProgramFile::own(program, path, source).formula(keys, &args.flags));
        }
        let mut tolerated = report.edge_cases.tolerated.clone();
        tolerated.extend(report.result.comparison.tolerated.clone());
        tolerated.values().for_each(|fault| loaded.warn_of_tolerated_fault(fault));
        reports.push(report);
    }

    if let Some((svg, drawing)) = svg.zip(reports[0].drawing()) {
        svg.write(drawing.svg().as_bytes())?;
    }
    if let (Some(_), [report]) = (&args.word, &reports[..]) {
        output::print(&report::hash::steps(report))?;
    } else if args.json {
        output::print_json(&report::hash::json(&reports, args.each))?;
    } else {
        let picture =
            if args.draw { reports[0].drawing().map(|drawing| drawing.text() + "\n") } else { None };
        output::print(&(picture.unwrap_or_default() + &report::hash::screen(&reports, args.each)))?;
    }
    Ok(Exit::if_all_holds(
        reports.iter().all(|report| report.failures() == 0 && report.prepared.wrong_claims.is_empty()),
    ))
}

fn default_key_count(size: usize) -> usize {
    (0.9 * size as f64).round() as usize
}

/// Runs `--exact`, or a program with no method. Both work like `measure --insert`, with no model.
fn run_by_inserting(
    args: &Args,
    own: Option<&Source>,
    size: Option<usize>,
    options: &asm::AsmOptions,
) -> CommandResult {
    let method = args.method.as_deref().and_then(Method::named);
    if let Some(method) = method.filter(|method| !method.can_insert()) {
        return Err(CommandError::usage(format!(
            "--exact does not work with {}, which has a fixed set of keys",
            method.title
        )));
    } else if args.keys.is_some() || args.each {
        return Err(CommandError::usage(
            "--keys and --each need a method, such as l; to run any program on your own keys, use \
             `mixlab measure --insert K=3,1,2`",
        ));
    }
    let default_size = if args.exact { EXACT_SIZE } else { methods::L.default_size() };
    let size = size.unwrap_or(method.map_or(default_size, |method| method.sizes.nearest(default_size)));
    let keys = args.load.map_or(default_key_count(size).min(size.saturating_sub(1)), |load| {
        experiment::key_count(size, load)
    });

    let mut programs = Vec::new();
    if let Some((path, source)) = args.program.as_ref().zip(own) {
        let program = match method {
            Some(method) => HashProgram::new(method, Some(&source.text), size, args.beta, options),
            None => HashProgram::without_method(&source.text, size, options),
        };
        let program = program.map_err(|error| command_error(error, &source.name, &source.text, options))?;
        programs.push(HashProgramFile::own(program, path, source));
    }
    let mut shipped = match method {
        Some(_) if own.is_some() => Vec::new(),
        Some(method) => vec![method],
        // Program D also uses the quotient of a key, so the hash sequences do not determine its behaviour.
        None if args.exact => vec![methods::C, methods::L],
        None => vec![methods::C, methods::L, methods::D],
    };
    let cannot_run = |method: &mut &Method| {
        own.is_some() && (!method.sizes.allows(size) || keys > (method.capacity)(size))
    };
    let left_out: Vec<&str> = shipped.extract_if(.., cannot_run).map(|method| method.title).collect();
    let options = asm::AsmOptions { byte_size: options.byte_size, ..Default::default() };
    for method in shipped {
        let program = HashProgram::new(method, None, size, args.beta, &options);
        programs.push(HashProgramFile::shipped(
            program.map_err(|error| command_error(error, method.name, method.source(), &options))?,
        ));
    }
    for HashProgramFile { program, .. } in programs.iter().filter(|file| !file.program.has_no_method) {
        experiment::check_room(program.method, size, args.load.unwrap_or_default(), keys)
            .map_err(CommandError::refused)?;
    }
    let sample = if args.exact { None } else { Some(args.tables.unwrap_or(DEFAULT_TABLES)) };
    inserting::run(programs, &left_out, TableChoice { keys, sample }, &args.flags, args.json)
}

fn measure(
    args: &Args,
    prepared: MethodProgram,
    entries: Option<&[KeyLine]>,
) -> Result<HashReport, HashError> {
    let probe = args.probe.as_deref().map(Key::parse).transpose().map_err(|why| format!("--probe: {why}"))?;
    let stand_ins = match entries {
        Some(entries) if !args.codes.is_empty() => experiment::stand_ins(
            &prepared,
            entries.iter().map(|entry| &entry.key).chain(&probe),
            &args.codes,
        )?,
        _ => StandIns::new(),
    };
    let keeps_each = args.each || args.word.is_some() || args.has_picture();
    let (result, random) = match entries {
        Some(entries) => {
            let file = args.keys.as_deref().map(files::name).unwrap_or_default();
            (experiment::run_entries(&prepared, entries, &stand_ins, &file, keeps_each)?, None)
        }
        None if !prepared.method.can_insert() => (experiment::run_built_in(&prepared)?, None),
        None => {
            let keys = match args.load {
                Some(load) => experiment::keys_at_load(&prepared, load)?,
                None => default_key_count(prepared.size).min(prepared.capacity()),
            };
            let tables = args.tables.unwrap_or(if keeps_each { 1 } else { DEFAULT_TABLES });
            if args.each && 3 * keys as u64 * tables > MAX_KEYS as u64 {
                return Err(format!("--each shows at most {MAX_KEYS} searches; use fewer --tables").into());
            }
            let random = RandomTables {
                keys,
                tables,
                seed: args.flags.machine.request().seed(),
                lists_searches: keeps_each,
            };
            let bar = output::progress_bar(prepared.method.title, tables);
            (random.run(&prepared, &bar)?, Some(random))
        }
    };
    // Skip the edge cases if the program has already failed: they would only repeat the failure.
    let edge_cases = if entries.is_none() && result.comparison.failures == 0 {
        edge_cases::run(&prepared, args.flags.machine.request().seed())?
    } else {
        ModelComparison::default()
    };
    let value = probe.as_ref().map(|key| experiment::key_value(&prepared, key, &stand_ins));
    let probe = probe.zip(value.transpose().map_err(|why| format!("--probe: {why}"))?);
    let searches = if args.has_picture() { result.listed_searches.as_deref() } else { None };
    let picture = searches.map(|searches| Picture::new(&prepared, searches, probe)).transpose()?;
    Ok(HashReport {
        prepared,
        result,
        edge_cases,
        picture,
        random,
        has_own_keys: entries.is_some(),
        own_formula: None,
    })
}
