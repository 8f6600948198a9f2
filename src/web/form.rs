//! The page's settings. Each field is one of the command line's flags.

use serde::{Deserialize, Serialize};

use crate::asm::Program;
use crate::machine::devices::CARD_READER;
use crate::machine::{Machine, MachineOptions};
use crate::run::inputs;
use crate::spec::flags::{self, Flag};
use crate::trial::request::Request;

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

impl Form {
    /// A request with what changes how a line is read, as far as that is valid.
    pub fn dialect(&self) -> Request {
        let Form { strict, lenient, io_timing, interrupts, indirect, .. } = *self;
        let byte_size = flags::byte_size(self.byte_size.trim()).ok().map(Flag::ByteSize);
        Request::new(
            byte_size.into_iter().collect(),
            strict,
            MachineOptions { lenient, io_timing, interrupts, indirect },
        )
    }

    pub fn request(&self) -> Result<Request, String> {
        let mut request = self.dialect();
        let single = [
            ("byte-size", &self.byte_size),
            ("call", &self.call),
            ("start", &self.start),
            ("seed", &self.seed),
            ("runs", &self.runs),
        ];
        for (flag, text) in single {
            request.own.extend(one(flag, text, |text| Flag::parse(flag, text))?);
        }
        if !self.call.trim().is_empty() && !self.start.trim().is_empty() {
            return Err("--call and --start both say where to begin; leave one blank".into());
        }
        let repeated = [
            ("until", &self.until),
            ("define", &self.define),
            ("given", &self.given),
            ("for", &self.r#for),
            ("claim", &self.claim),
            ("name", &self.name),
        ];
        for (flag, text) in repeated {
            request.own.extend(all(flag, text, |text| Flag::parse(flag, text))?);
        }
        Ok(request)
    }

    pub fn max_time(&self) -> Result<Option<u64>, String> {
        one("max-time", &self.max_time, flags::whole_number)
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
