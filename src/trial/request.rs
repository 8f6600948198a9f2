//! The flags that the user gives, through any front end, merged with the flags in the file.

use super::points::{Definitions, Point, PointsError};
use super::settings::Settings;
use crate::asm::{AsmOptions, AssemblyGoal, symbols};
use crate::diagnostic::Refusal;
use crate::formula::Formula;
use crate::machine::MachineOptions;
use crate::run::bounds::RunBounds;
use crate::spec::cases::ExpectedItem;
use crate::spec::flags::{self, FileFlag, Flag, FlagsNeeded, NameFlag};
use crate::spec::given;
use crate::spec::statistic::StatisticClaim;

const DEFAULT_SEED: u64 = 1;

#[derive(Clone)]
pub struct RunRequest {
    /// The user's own flags, in the order written.
    pub user_flags: Vec<Flag>,
    file_flags: Vec<FileFlag>,
    need: FlagsNeeded,
    /// The user's own switches. A file's flags may turn on more switches.
    pub strict: bool,
    pub machine: MachineOptions,
    /// Called with a warning if a value of `--set` is probably a mistake.
    pub warn: fn(&str),
}

impl RunRequest {
    pub fn new(own: Vec<Flag>, strict: bool, machine: MachineOptions) -> RunRequest {
        RunRequest {
            user_flags: own,
            file_flags: Vec::new(),
            need: FlagsNeeded::Analysis,
            strict,
            machine,
            warn: |_| {},
        }
    }

    /// Returns this request with the source's own flags added, as far as the command needs them.
    pub fn with_file(&self, source: &str, need: FlagsNeeded) -> Result<RunRequest, Refusal> {
        let (file_flags, errors) = flags::read(source, need);
        if errors.is_empty() {
            Ok(RunRequest { file_flags, need, ..self.clone() })
        } else {
            Err(Refusal::new(errors, source))
        }
    }

    /// Returns this request without the file's flags that `flags` override.
    pub fn without_overridden(&self, flags: &[Flag]) -> RunRequest {
        let mut request = self.clone();
        request.file_flags.retain(|file_flag| !flags.iter().any(|flag| flag.overrides(&file_flag.flag)));
        request
    }

    /// The file's flags that the command needs and that the user has not overridden.
    fn active_file_flags(&self) -> impl Iterator<Item = &FileFlag> {
        let is_used = |file_flag: &&FileFlag| {
            file_flag.need <= self.need && !self.user_flags.iter().any(|flag| flag.overrides(&file_flag.flag))
        };
        self.file_flags.iter().filter(is_used)
    }

    /// The file's active flags as they are written, if there are any.
    pub fn text_from_file(&self) -> Option<String> {
        let texts: Vec<&str> = self.active_file_flags().map(|file_flag| file_flag.text.as_str()).collect();
        (!texts.is_empty()).then(|| texts.join(" "))
    }

    /// Whether a flag of the file defines or uses a symbol.
    pub fn is_named_in_file(&self, symbol: &str) -> bool {
        let names = |flag: &Flag| {
            flag.symbol().is_some_and(|own| own.eq_ignore_ascii_case(symbol))
                || flag.mentions().contains(&symbols::key(symbol))
        };
        self.file_flags.iter().any(|file_flag| names(&file_flag.flag))
    }

    /// All the active flags: first the file's, and then the user's.
    pub fn flags(&self) -> impl Iterator<Item = &Flag> {
        self.active_file_flags().map(|file_flag| &file_flag.flag).chain(&self.user_flags)
    }

    pub fn claims(&self) -> Vec<StatisticClaim> {
        self.flags()
            .filter_map(|flag| if let Flag::Claim(claim) = flag { Some((**claim).clone()) } else { None })
            .collect()
    }

    pub fn expected(&self) -> Vec<ExpectedItem> {
        let items =
            self.flags().filter_map(|flag| if let Flag::Expect(items) = flag { Some(items) } else { None });
        items.flatten().cloned().collect()
    }

    pub fn names(&self) -> Vec<NameFlag> {
        self.flags()
            .filter_map(|flag| if let Flag::Name(name) = flag { Some(name.clone()) } else { None })
            .collect()
    }

    /// The counts by which the rows are split.
    pub fn by(&self) -> Vec<String> {
        self.flags()
            .filter_map(|flag| if let Flag::By(count) = flag { Some(count.clone()) } else { None })
            .collect()
    }

    pub fn formula(&self) -> Option<&Formula> {
        self.flags()
            .filter_map(|flag| if let Flag::Formula(formula) = flag { Some(formula) } else { None })
            .last()
    }

    /// The terms of `--fit`.
    pub fn terms(&self) -> &[Formula] {
        let all =
            self.flags().filter_map(|flag| if let Flag::Fit(terms) = flag { Some(&terms[..]) } else { None });
        all.last().unwrap_or_default()
    }

    /// The size of the sample, if one is asked for.
    pub fn runs(&self) -> Option<u64> {
        self.flags().filter_map(|flag| if let Flag::Runs(runs) = flag { Some(*runs) } else { None }).last()
    }

    pub fn seed(&self) -> u64 {
        self.flags()
            .filter_map(|flag| if let Flag::Seed(seed) = flag { Some(*seed) } else { None })
            .last()
            .unwrap_or(DEFAULT_SEED)
    }

    /// The settings, without the values of the symbols.
    pub fn settings_without_symbols(&self) -> Settings {
        let MachineOptions { interrupts, indirect, .. } = self.machine;
        let mut settings = Settings {
            asm: AsmOptions {
                strict: self.strict,
                interrupts,
                indirect,
                goal: AssemblyGoal::Run,
                ..AsmOptions::default()
            },
            machine: self.machine,
            bounds: RunBounds::default(),
            set: Vec::new(),
            given: Vec::new(),
            insert: None,
            searches_every_key: false,
            seed: self.seed(),
            warn: self.warn,
        };
        for flag in self.flags() {
            let bounds = &mut settings.bounds;
            match flag {
                Flag::Given(given) if given.is_set && settings.given.is_empty() => {
                    settings.set.push((**given).clone())
                }
                Flag::Given(given) => settings.given.push((**given).clone()),
                Flag::Insert(keys) => (settings.insert, bounds.is_search) = (Some((**keys).clone()), true),
                Flag::Setup(label) => bounds.setup = Some(label.clone()),
                Flag::Call(label) => (bounds.call, bounds.start) = (Some(label.clone()), None),
                Flag::Start(label) => (bounds.call, bounds.start) = (None, Some(label.clone())),
                Flag::Until(label) => bounds.until.push(label.clone()),
                Flag::Stub(label) => {
                    settings.asm.stubs.insert(symbols::key(label));
                }
                Flag::ByteSize(byte_size) => settings.asm.byte_size = *byte_size,
                Flag::IoTiming => settings.machine.io_timing = true,
                Flag::Strict => settings.asm.strict = true,
                Flag::Lenient => settings.machine.lenient = true,
                _ => {}
            }
        }
        settings.asm.mentioned = self.allowed_extra_symbols().collect();
        settings
    }

    /// The words that may be symbols, in all the flags, including inactive flags.
    fn mentions(&self) -> impl Iterator<Item = String> {
        self.file_flags
            .iter()
            .map(|file_flag| &file_flag.flag)
            .chain(&self.user_flags)
            .flat_map(Flag::mentions)
    }

    /// The symbols that may be defined although the program does not have them.
    fn allowed_extra_symbols(&self) -> impl Iterator<Item = String> {
        let defined: Vec<String> = self.flags().filter_map(Flag::symbol).map(symbols::key).collect();
        let always = self.flags().flat_map(|flag| match flag {
            Flag::Given(given) if given.is_set => given::mentions(&given.place).collect(),
            Flag::Given(given) | Flag::Insert(given) => given.mentions().collect(),
            Flag::For(flag) => vec![symbols::key(&flag.symbol)],
            _ => Vec::new(),
        });
        // A file's `--for` may be for a symbol that only a flag of the command line uses.
        let varied_in_file =
            self.file_flags.iter().filter(|file_flag| matches!(file_flag.flag, Flag::For(_)));
        let always =
            always.chain(varied_in_file.filter_map(|file_flag| file_flag.flag.symbol()).map(symbols::key));
        always.chain(self.mentions().filter(move |name| defined.contains(name)))
    }

    fn with_definitions<T>(
        &self,
        source: &str,
        options: &AsmOptions,
        get: impl FnOnce(&Definitions) -> Result<T, PointsError>,
    ) -> Result<T, PointsError> {
        get(&Definitions::new(&self.flags().collect::<Vec<_>>(), source, options)?)
    }

    /// Returns all the points. There is at least one.
    pub fn points(&self, source: &str) -> Result<Vec<Point>, PointsError> {
        self.with_definitions(source, &self.settings_without_symbols().asm, |definitions| {
            definitions.points()
        })
    }

    pub fn last_point(&self, source: &str) -> Result<Point, PointsError> {
        self.with_definitions(source, &self.settings_without_symbols().asm, |definitions| {
            definitions.last_point()
        })
    }

    pub fn settings_at(&self, point: &Point, source: &str) -> Result<Settings, PointsError> {
        let mut settings = self.settings_without_symbols();
        settings.asm.defines =
            self.with_definitions(source, &settings.asm, |definitions| definitions.values_at(point))?;
        Ok(settings)
    }

    /// The settings for a single run, in which each symbol of `--for` has its last value.
    pub fn settings(&self, source: &str) -> Result<Settings, PointsError> {
        self.settings_at(&self.last_point(source)?, source)
    }
}
