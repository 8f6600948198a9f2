//! A program as the browser page holds it. All its settings are in its text, except the cards and the time
//! limit.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::asm::{self, AsmOptions, Program, resemblance};
use crate::check::proposal;
use crate::machine::devices::CARD_READER;
use crate::machine::{Machine, MachineOptions};
use crate::measure::Setup;
use crate::measure::request::{self, DEFAULT_LIMITS, MeasurePurpose, SetupError};
use crate::report::messages::Messages;
use crate::run::{Limits, inputs};
use crate::spec::flags::{self, FlagsNeeded};
use crate::text;
use crate::trial::request::RunRequest;
use crate::trial::settings::Settings;

/// The size limit for the text in the editor, and for the unpacked contents of a link. It allows about 260
/// bytes for each cell of memory.
pub const MAX_PROGRAM_BYTES: usize = 1 << 20;

/// A program with its settings. Links and the browser's storage use this format, so fields may be added but
/// must not be changed.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Draft {
    #[serde(default = "default_name")]
    pub name: String,
    pub text: String,
    /// The lines for the card reader, as the user typed them.
    #[serde(default)]
    pub cards: String,
    /// The time limit in u, as the user typed it.
    #[serde(default)]
    pub max_time: String,
}

pub fn default_name() -> String {
    "program.mixal".into()
}

/// Returns a request with no flags. The browser page has no command line, so all flags come from the program.
pub fn empty_request() -> RunRequest {
    RunRequest::new(Vec::new(), false, MachineOptions::default())
}

impl Draft {
    pub fn new(name: String, text: String) -> Draft {
        Draft { name, text, ..Draft::default() }
    }

    pub fn messages(&self) -> Messages<'_> {
        Messages { name: &self.name, source: &self.text, has_colour: false }
    }

    pub fn request(&self, need: FlagsNeeded) -> Result<RunRequest, String> {
        check_size(&self.text)?;
        empty_request().with_file(&self.text, need).map_err(|refusal| self.messages().refusal(&refusal))
    }

    pub fn assemble(&self, options: &AsmOptions) -> Result<Program, String> {
        check_size(&self.text)?;
        asm::assemble_with(&self.text, options).map_err(|mut refusal| {
            if resemblance::is_mmixal(&self.text) {
                return format!("{} is a program for MMIX, but mixlab supports only MIX", self.name);
            }
            proposal::advise(&self.text, options, &mut refusal.diagnostics);
            self.messages().refusal(&refusal)
        })
    }

    /// Assembles and loads the program, ready for measured runs with these settings.
    pub fn setup(&self, request: &RunRequest, settings: &Settings) -> Result<Setup, String> {
        let program = self.assemble(&settings.asm)?;
        let mut machine = settings.load_without_input(&program)?;
        self.load_cards(&program, &mut machine);
        request::setup(request, settings, program, machine, MeasurePurpose::Claims)
            .map_err(|error| self.describe_setup_error(error))
    }

    pub fn describe_setup_error(&self, error: SetupError) -> String {
        match error {
            SetupError::Usage(why) => why,
            SetupError::Claims(refusal) => self.messages().refusal(&refusal),
        }
    }

    pub fn max_time(&self) -> Result<Option<u64>, String> {
        let text = self.max_time.trim().trim_start_matches("--max-time").trim_start();
        if text.is_empty() {
            return Ok(None);
        }
        let limit = flags::whole_number(text.trim_end_matches('u'));
        limit.map(Some).map_err(|why| format!("cannot use `{text}` as the time limit: {why}"))
    }

    /// Returns the limits for each run of a measurement, and for the runs that build a structure.
    pub fn limits(&self) -> Result<Limits, String> {
        Ok(self.max_time()?.map_or(DEFAULT_LIMITS, Limits::of_time))
    }

    /// Returns whether the card reader reads `cards`. If the program has cards after END, then `cards` must
    /// contain more than white space, so that a stray newline does not hide the program's cards.
    pub fn uses_cards(&self, program: &Program) -> bool {
        if inputs::has_own_cards(program) { !self.cards.trim().is_empty() } else { !self.cards.is_empty() }
    }

    /// Loads all the input of the card reader.
    pub fn load_cards(&self, program: &Program, machine: &mut Machine) {
        if self.uses_cards(program) {
            machine.devices_mut().load(CARD_READER, &self.cards);
        } else if inputs::has_own_cards(program) {
            inputs::load_own_cards(program, machine);
        } else {
            inputs::end_input(CARD_READER, program, machine);
        }
    }
}

pub fn check_size(text: &str) -> Result<(), String> {
    if text.len() > MAX_PROGRAM_BYTES { Err(too_large_message("the program")) } else { Ok(()) }
}

pub fn too_large_message(what: &str) -> String {
    format!("{what} is over this page's limit of {} MiB", MAX_PROGRAM_BYTES >> 20)
}

/// Converts every line ending to LF. The editor's own conversion would treat CR CR LF as two line endings.
pub fn normalize_newlines(source: &str) -> String {
    let lines: Vec<&str> = text::lines(source).map(|line| &source[line]).collect();
    lines.join("\n") + if source.ends_with(['\n', '\r']) { "\n" } else { "" }
}
