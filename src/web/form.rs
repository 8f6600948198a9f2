//! The page's settings. Each field is one of the command line's flags.

use serde::{Deserialize, Serialize};

use crate::asm::{AsmOptions, Goal, Program};
use crate::machine::devices::CARD_READER;
use crate::machine::{Machine, MachineOptions};
use crate::measure::request::{self, Request};
use crate::run::course::Course;
use crate::run::inputs;
use crate::spec::statistic::Claim;
use crate::trial::settings::{self, Settings};

/// As typed. Links and the browser's storage keep it, so a field may be added, and none changed.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Form {
    pub byte_size: String,
    pub define: String,
    pub given: String,
    pub call: String,
    pub start: String,
    pub until: String,
    pub seed: String,
    pub max_time: String,
    pub r#for: String,
    pub runs: String,
    pub claim: String,
    pub name: String,
    /// The lines in the card reader.
    pub cards: String,
    pub strict: bool,
    pub lenient: bool,
    pub interrupts: bool,
    pub io_timing: bool,
    pub indirect: bool,
}

/// A field's value, if it is not blank. It may be pasted from a message, with its flag and the shell's quotes.
fn one<T>(flag: &str, text: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    let text = text.trim().trim_start_matches(&format!("--{flag} ")).trim_start();
    let text = text.strip_prefix('\'').and_then(|text| text.strip_suffix('\'')).unwrap_or(text);
    (!text.is_empty()).then(|| parse(text).map_err(|why| format!("--{flag} {text}: {why}"))).transpose()
}

/// The values of a flag that may be repeated. They are parted by `;`, which MIX has as a character too.
fn all<T>(flag: &str, text: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    let mut is_quoted = false;
    let parts = text.split(|character: char| {
        is_quoted ^= character == '"';
        character == ';' && !is_quoted
    });
    parts.filter_map(|part| one(flag, part, &parse).transpose()).collect()
}

fn number(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| "that must be a whole number, with no sign".into())
}

fn label(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

impl Form {
    /// What changes how a line is read, as far as it is valid.
    pub fn dialect(&self) -> AsmOptions {
        let byte_size = settings::byte_size(self.byte_size.trim()).unwrap_or_default();
        let Form { strict, interrupts, indirect, .. } = *self;
        AsmOptions { byte_size, strict, interrupts, indirect, ..AsmOptions::default() }
    }

    /// For one assembly, in which a symbol of `--for` has its last value.
    pub fn asm_options(&self, goal: Goal) -> Result<AsmOptions, String> {
        let request = self.request()?;
        Ok(AsmOptions { goal, ..request.options(&request.points()?.pop().unwrap_or_default()) })
    }

    pub fn request(&self) -> Result<Request, String> {
        one("byte-size", &self.byte_size, settings::byte_size)?;
        let Form { lenient, io_timing, interrupts, indirect, .. } = *self;
        let course = Course {
            call: one("call", &self.call, label)?,
            start: one("start", &self.start, label)?,
            until: all("until", &self.until, label)?,
        };
        if course.call.is_some() && course.start.is_some() {
            return Err("--call and --start both say where to begin; leave one blank".into());
        }
        let settings = Settings {
            asm: AsmOptions { defines: all("define", &self.define, settings::define)?, ..self.dialect() },
            machine: MachineOptions { lenient, io_timing, interrupts, indirect },
            course,
            set: Vec::new(),
            given: all("given", &self.given, settings::given)?,
            seed: one("seed", &self.seed, number)?.unwrap_or(settings::USUAL_SEED),
            warn: |_| {},
        };
        let request = Request {
            settings,
            symbols: all("for", &self.r#for, request::values)?,
            claims: all("claim", &self.claim, Claim::parse)?,
            names: all("name", &self.name, settings::pair)?,
        };
        request.check_repeats().map(|()| request)
    }

    pub fn max_time(&self) -> Result<Option<u64>, String> {
        one("max-time", &self.max_time, number)
    }

    pub fn runs(&self) -> Result<Option<u64>, String> {
        let positive = |runs: u64| if runs > 0 { Ok(runs) } else { Err("that must be at least 1".into()) };
        one("runs", &self.runs, |text| number(text).and_then(positive))
    }

    /// Gives the card reader all that it will get: these cards, or else the program's own.
    pub fn load_cards(&self, program: &Program, machine: &mut Machine) {
        if !self.cards.is_empty() {
            machine.devices_mut().load(CARD_READER, &self.cards);
        } else if inputs::has_own_cards(program) {
            inputs::load_own_cards(program, machine);
        } else {
            inputs::end_input(CARD_READER, program, machine);
        }
    }
}
