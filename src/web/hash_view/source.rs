//! The source of a hashing program, and how to set it up with the flags that `hash --program` supplies when
//! it is given no method.

use super::playback::describe_error;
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

/// The limits for one search. The book's programs need less than a tenth of this time in the largest table.
pub const SEARCH_LIMITS: Limits = Limits::of_time(10_000);

/// Describes why a run failed. The message does not mention `--max-time`, because no setting changes the time
/// limit in the Hash view.
pub fn describe_failure(run: &FailedRun, at: &str) -> String {
    match run.end {
        End::OutOfTime => {
            format!("{} does not end within {}u", failure::name_of_run(run, at), SEARCH_LIMITS.time)
        }
        _ => failure::failed_run(run, at, SEARCH_LIMITS),
    }
}

pub struct HashProgramSource {
    pub draft: Draft,
    /// `None` for the user's program.
    pub method: Option<&'static Method>,
    pub size: usize,
    options: AsmOptions,
}

impl HashProgramSource {
    pub fn user_program(draft: Draft, size: usize) -> Result<HashProgramSource, String> {
        let settings =
            draft.request(FlagsNeeded::Run)?.settings(&draft.text).map_err(|invalid| invalid.message())?;
        let mut options = settings.asm;
        options.defines.retain(|(symbol, _)| !symbol.eq_ignore_ascii_case("M"));
        Ok(HashProgramSource { draft, method: None, size, options })
    }

    /// Returns one of the book's programs, with the same table size and byte size, to compare with this
    /// program.
    pub fn book_program(&self, method: &'static Method) -> HashProgramSource {
        let draft = Draft::new(format!("{}.mixal", method.name), method.source().into());
        let options = AsmOptions { byte_size: self.options.byte_size, ..AsmOptions::default() };
        HashProgramSource { draft, method: Some(method), size: self.size, options }
    }

    /// Returns the name of the user's program, or `None` for one of the book's programs.
    pub fn file_name(&self) -> Option<&str> {
        self.method.is_none().then_some(&self.draft.name)
    }

    pub fn hash_program(&self) -> Result<HashProgram, String> {
        let hash_program = match self.method {
            Some(method) => HashProgram::new(method, None, self.size, None, &self.options),
            None => HashProgram::without_method(&self.draft.text, self.size, &self.options),
        };
        hash_program.map_err(|error| match error {
            HashError::Refused(refusal) => self.draft.messages().refusal(&refusal),
            other => describe_error(other),
        })
    }

    /// Returns the request for `tables` random tables, each with `keys` keys.
    pub fn request(
        &self,
        hash_program: &HashProgram,
        keys: usize,
        tables: u64,
        seed: u64,
    ) -> Result<RunRequest, String> {
        let mut request = empty_request();
        request.user_flags.extend([Flag::Seed(seed), Flag::ByteSize(self.options.byte_size)]);
        // The code at SUCCESS is not part of the search.
        if hash_program.has_own_success {
            request.user_flags.push(Flag::Until("SUCCESS".into()));
        }
        hash_program
            .request(request, &self.draft.text, keys, Some(tables))
            .map_err(|error| self.draft.describe_setup_error(error))
    }

    /// Returns the settings for one run. The `--for` ranges in the file are meant for the Analyse view, so
    /// only the last value of each is used.
    pub fn settings(&self, request: &RunRequest) -> Result<Settings, String> {
        let point = request.last_point(&self.draft.text).map_err(|invalid| invalid.message())?;
        request::settings(request, &point, &self.draft.text)
    }

    /// Returns the setup for measured runs, with probe counting turned on.
    pub fn setup(
        &self,
        hash_program: &HashProgram,
        request: &RunRequest,
        keys: usize,
    ) -> Result<Setup, String> {
        let mut setup = self.draft.setup(request, &self.settings(request)?)?;
        hash_program.adjust(&mut setup, keys);
        hash_program.count_probes(&mut setup, SEARCH_LIMITS);
        Ok(setup)
    }
}
