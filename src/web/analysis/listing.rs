//! Prepares a program for the proof, which uses no inputs. Also decides whether to run the program, and which
//! flags to offer for running it.

use serde::Serialize;
use ts_rs::TS;

use crate::asm::{AsmOptions, AssemblyGoal, samples};
use crate::check::proposal::{self, ProposedFlag};
use crate::measure::request::{self, MeasurePurpose};
use crate::measure::{Series, Setup, proof_only};
use crate::spec::flags::{Flag, FlagsNeeded};
use crate::trial::request::RunRequest;
use crate::web::draft::Draft;

pub struct PreparedListing<'a> {
    pub draft: &'a Draft,
    pub request: RunRequest,
    options: AsmOptions,
    /// The setup for the proof. Each number that the program does not define has a sample value.
    pub setup: Setup,
    /// The result of the proof.
    pub series: Series,
    /// Whether the program has everything that it needs to be run.
    pub should_run: bool,
}

/// Flags to offer to the user. A few trial runs have finished normally with them.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct SettingsOffer {
    pub flags: String,
    /// Whether the flags include `--insert`.
    is_search: bool,
}

impl<'a> PreparedListing<'a> {
    pub fn new(draft: &'a Draft) -> Result<PreparedListing<'a>, String> {
        if draft.text.trim().is_empty() {
            return Err(format!("{} is empty; paste a listing into the editor", draft.name));
        }
        let request = draft.request(FlagsNeeded::Analysis)?;
        let mut settings = request.settings(&draft.text).map_err(|invalid| invalid.message())?;
        let program = draft.assemble(&AsmOptions { goal: AssemblyGoal::Read, ..settings.asm.clone() })?;
        let has_numbers = !program.lacks_a_number();
        let program = samples::complete(&program).unwrap_or(program);

        // The proof covers every input, so a mistake in the given inputs must not prevent it.
        (settings.set, settings.given, settings.insert) = Default::default();
        let machine = settings.load_without_input(&program)?;
        let setup = request::setup(&request, &settings, program, machine, MeasurePurpose::Claims)
            .map_err(|error| draft.describe_setup_error(error))?;
        let series = proof_only::series(&request, &setup, MeasurePurpose::Claims);
        let has_inputs = request.flags().any(Flag::is_input) || !setup.program.is_fragment();
        let should_run = has_numbers && (has_inputs || proof_only::is_run_wanted(&request, &setup, &series));
        Ok(PreparedListing { draft, request, options: settings.asm, setup, series, should_run })
    }

    pub fn offer(&self) -> Option<SettingsOffer> {
        let (text, has_inputs) = (&self.draft.text, self.request.flags().any(Flag::is_input));
        let offer = |flags: Vec<ProposedFlag>, is_search: bool| {
            (!flags.is_empty()).then(|| SettingsOffer { flags: proposal::format_flags(&flags), is_search })
        };
        if !self.request.flags().any(|flag| matches!(flag, Flag::Insert(_)))
            && let Some(flags) = proposal::propose_search(text, &self.options)
        {
            return offer(flags, true);
        } else if !self.setup.program.is_fragment() || self.should_run && has_inputs {
            return None;
        }
        offer(
            proposal::propose(text, &AsmOptions { goal: AssemblyGoal::Measure, ..self.options.clone() })?,
            false,
        )
    }
}
