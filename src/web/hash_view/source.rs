//! A hashing program with the flags that `hash --program` supplies when it is given no method.

use super::playback::error_in_words;
use crate::asm::AsmOptions;
use crate::hashing::inserted::HashProgram;
use crate::hashing::{HashError, Method};
use crate::measure::{Setup, request};
use crate::report::measure::failure;
use crate::run::{End, Limits};
use crate::spec::flags::{Flag, FlagsNeeded};
use crate::trial::FailedRun;
use crate::trial::request::RunRequest;
use crate::trial::settings::Settings;
use crate::web::draft::{Draft, empty_request};

/// Of one search. The book's programs need less than a tenth of it in the largest table.
pub const LIMITS: Limits = Limits::of_time(10_000);

/// What has gone wrong in a run. No setting changes its time limit here.
pub fn failure_in_words(run: &FailedRun, at: &str) -> String {
    match run.end {
        End::OutOfTime => format!("{} does not end within {}u", failure::name_of_run(run, at), LIMITS.time),
        _ => failure::failed_run(run, at, LIMITS),
    }
}

pub struct Entrant {
    pub draft: Draft,
    /// `None` for the user's program.
    pub method: Option<&'static Method>,
    pub size: usize,
    options: AsmOptions,
}

impl Entrant {
    pub fn own(draft: Draft, size: usize) -> Result<Entrant, String> {
        let settings =
            draft.request(FlagsNeeded::Run)?.settings(&draft.text).map_err(|invalid| invalid.message())?;
        let mut options = settings.asm;
        options.defines.retain(|(symbol, _)| !symbol.eq_ignore_ascii_case("M"));
        Ok(Entrant { draft, method: None, size, options })
    }

    /// One of the book's programs, to be shown beside this one.
    pub fn rival(&self, method: &'static Method) -> Entrant {
        let draft = Draft::new(format!("{}.mixal", method.name), method.source().into());
        let options = AsmOptions { byte_size: self.options.byte_size, ..AsmOptions::default() };
        Entrant { draft, method: Some(method), size: self.size, options }
    }

    /// The name of the user's program.
    pub fn file(&self) -> Option<&str> {
        self.method.is_none().then_some(&self.draft.name)
    }

    pub fn subject(&self) -> Result<HashProgram, String> {
        let subject = match self.method {
            Some(method) => HashProgram::new(method, None, self.size, None, &self.options),
            None => HashProgram::of_unknown(&self.draft.text, self.size, &self.options),
        };
        subject.map_err(|error| match error {
            HashError::Refused(refusal) => self.draft.messages().refusal(&refusal),
            other => error_in_words(other),
        })
    }

    /// For so many `tables` with so many `keys`, drawn with a seed.
    pub fn request(
        &self,
        subject: &HashProgram,
        keys: usize,
        tables: u64,
        seed: u64,
    ) -> Result<RunRequest, String> {
        let mut request = empty_request();
        request.own.extend([Flag::Seed(seed), Flag::ByteSize(self.options.byte_size)]);
        // What stands at SUCCESS is no part of the search.
        request.own.extend(subject.has_own_success.then(|| Flag::Until("SUCCESS".into())));
        subject
            .request(request, &self.draft.text, keys, Some(tables))
            .map_err(|invalid| self.draft.invalid(invalid))
    }

    /// A file's own sizes are for Analyse, so only the last of each counts.
    pub fn settings(&self, request: &RunRequest) -> Result<Settings, String> {
        let point = request.last_point(&self.draft.text).map_err(|invalid| invalid.message())?;
        request::settings(request, &point, &self.draft.text)
    }

    /// Ready to have its probes counted.
    pub fn setup(&self, subject: &HashProgram, request: &RunRequest, keys: usize) -> Result<Setup, String> {
        let mut setup = self.draft.setup(request, &self.settings(request)?)?;
        subject.adjust(&mut setup, keys);
        subject.count_probes(&mut setup, LIMITS);
        Ok(setup)
    }
}
