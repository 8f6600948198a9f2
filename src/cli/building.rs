//! Making the runs of `--setup` and `--insert`, for a command that then makes a single run.

use super::host::exit::Exit;
use super::host::failure::{CommandError, CommandResult};
use super::host::source::Loaded;
use super::host::{output, signals};
use super::options::MachineFlags;
use crate::asm::Program;
use crate::isa::Address;
use crate::machine::Machine;
use crate::report::measure::failure;
use crate::run::explain::Explanation;
use crate::trial::FailedRun;
use crate::trial::building::RunPurpose;
use crate::trial::settings::{BuildError, Settings};

/// Returns the exit code for a failed run.
pub fn exit_code_for(run: &FailedRun) -> Exit {
    if run.is_wrong_answer() { Exit::Contradicted } else { Exit::Fault }
}

/// Formats the message for a failed run. It shows the source line at which the run stopped, unless the run
/// finished.
pub fn failed_run_message(
    loaded: &Loaded,
    program: &Program,
    run: &FailedRun,
    is_error: bool,
    why: &str,
    explanation: &Explanation,
) -> String {
    let cell = if run.end.is_finished() { Address::MIN } else { run.cell };
    loaded.messages().at_cell(program, cell, is_error, why, explanation)
}

/// What to do if a run of `--setup` or `--insert` fails.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnFailure {
    Refuse,
    /// Print a warning, and leave the machine at the start of the failed run.
    WarnAndRewind,
}

/// Makes the runs of `--setup` and `--insert`, and returns the purpose of the machine's next run. `machine`
/// must already have its input and its units.
pub fn build(
    loaded: &Loaded,
    settings: &Settings,
    flags: &MachineFlags,
    machine: &mut Machine,
    on_failure: OnFailure,
) -> CommandResult<RunPurpose> {
    let limits = flags.limits();
    match settings.build(&loaded.program, machine, limits, || signals::pending().is_none()) {
        Ok(purpose) => {
            if let RunPurpose::Hit(key) | RunPurpose::Miss(key) = purpose {
                let which = if matches!(purpose, RunPurpose::Hit(_)) { "one" } else { "not one" };
                let key = key.value();
                output::print_to_stderr(&format!(
                    "note: this run searches for {key}, which is {which} of the keys of --insert"
                ));
            }
            Ok(purpose)
        }
        Err(BuildError::Usage(why)) => Err(CommandError::usage(why)),
        Err(BuildError::Failed(run, input)) => {
            let (why, mut explanation) =
                (failure::failed_run(&run, "", limits), failure::explanation(&run, &input));
            let is_error = on_failure == OnFailure::Refuse;
            explanation.help.push(match on_failure {
                OnFailure::Refuse => {
                    "to step through the failed run, use `mixlab debug` with the same flags".into()
                }
                OnFailure::WarnAndRewind => "the debugger begins at the start of the failed run".into(),
            });
            let text = failed_run_message(loaded, &loaded.program, &run, is_error, &why, &explanation);
            if is_error {
                return Err(CommandError::new(exit_code_for(&run), why).with_text(text));
            }
            output::print_to_stderr(&text);
            Ok(run.purpose)
        }
    }
}
