//! Text for the failed run that stopped a measurement.

use crate::measure::{FailedMeasurement, show_at};
use crate::run::explain::Explanation;
use crate::run::{End, Limits, bounds};
use crate::trial::building::RunPurpose;
use crate::trial::input_maker::{self, InputFlag};
use crate::trial::inputs::INSERT;
use crate::trial::{FailedRun, UnmetExpectation};

/// A note shows at most this many keys. The command that repeats the run has all of them.
const MAX_KEYS_SHOWN: usize = 20;

/// Says why a measurement stopped. `interruption` is the word to use if it was interrupted, such as
/// "stopped".
pub fn stop_message(failure: &FailedMeasurement, limits: Limits, interruption: &str) -> String {
    let at = show_at(&failure.point);
    match failure.failed_run.end {
        End::Interrupted => format!("{interruption}{at}; these are the results so far"),
        _ => failed_run(&failure.failed_run, &at, limits),
    }
}

/// Names a run, as in `the search for the key 5 at M = 7`. `at` is empty, or says at which point the run was
/// made.
pub fn name_of_run(run: &FailedRun, at: &str) -> String {
    match run.purpose {
        RunPurpose::Whole => format!("a run{at}"),
        RunPurpose::Setup => format!("the set-up{at}"),
        RunPurpose::Insertion(key) => format!("the insertion of the key {}{at}", key.value()),
        RunPurpose::Hit(key) | RunPurpose::Miss(key) => format!("the search for the key {}{at}", key.value()),
    }
}

pub fn failed_run(run: &FailedRun, at: &str, limits: Limits) -> String {
    let what = name_of_run(run, at);
    if let Some(UnmetExpectation { item, failures }) = &run.unmet {
        return format!("{what} does not meet {item}: {}", failures[0]);
    }
    let ending = run.exit.as_deref().map_or("halted".into(), bounds::describe_exit);
    match (&run.end, run.purpose) {
        (End::Fault(fault), _) => format!("{what} stopped with a fault: {fault}"),
        (End::OutOfLines, _) => format!("{what} is still printing after {} lines", limits.lines),
        (End::Interrupted, _) => format!("{what} was interrupted"),
        (End::OutOfTime | End::Waiting(_), _) => {
            format!(
                "{what} does not end within {}u, so it may loop forever; --max-time changes that limit",
                limits.time
            )
        }
        (_, RunPurpose::Setup) => format!("{what} {ending}, and never reached the start of the measured run"),
        (_, RunPurpose::Insertion(_)) if run.has_overflowed => {
            format!("{what} {ending}, so there is no room for all the keys")
        }
        (_, RunPurpose::Hit(_)) => {
            format!("{what} {ending}, but that key was inserted, so the search must reach SUCCESS")
        }
        _ => format!("{what} reached SUCCESS, but that key had not been inserted"),
    }
}

/// Returns the run's own explanation, with further notes: the keys that were inserted before the run, and the
/// input if the run failed `--expect`.
pub fn explanation(run: &FailedRun, input: &[InputFlag]) -> Explanation {
    let mut explanation = run.explanation.clone();
    if let Some(unmet) = &run.unmet {
        explanation.notes.extend_from_slice(&unmet.failures[1..]);
        let given: Vec<InputFlag> = input.iter().filter(|item| item.flag != INSERT).cloned().collect();
        let random_part = input_maker::short_random_part_text(&given);
        explanation.notes.extend((!random_part.is_empty()).then(|| format!("the input is {random_part}")));
    }
    if let Some(inserted) = input.iter().find(|item| item.flag == INSERT && run.purpose != RunPurpose::Setup)
    {
        let keys: Vec<&str> = inserted.values().split_terminator(',').collect();
        let shown = keys[..keys.len().min(MAX_KEYS_SHOWN)].join(", ");
        explanation.notes.push(match keys.len() {
            0 => "no key had been inserted".into(),
            1 => format!("the only key that had been inserted is {shown}"),
            2..=MAX_KEYS_SHOWN => format!("the keys that had been inserted are {shown}"),
            count => format!("{count} keys had been inserted; the first {MAX_KEYS_SHOWN} are {shown}"),
        });
    }
    if run.has_overflowed && matches!(run.purpose, RunPurpose::Insertion(_)) {
        let help = "insert fewer keys, or tell the program how much free space it has, \
                    for example with --given VACANCIES=M-1";
        explanation.help.push(help.into());
    } else if run.is_wrong_answer() && matches!(run.purpose, RunPurpose::Insertion(_)) {
        let help = "if the program has driver code that sets the key, skip that code with --start or --call";
        explanation.help.push(help.into());
    }
    explanation
}

/// The line of the verdict for a search or an insertion that gave a wrong result.
pub fn wrong_search(purpose: RunPurpose) -> String {
    match purpose {
        RunPurpose::Hit(key) => format!("FAILED: the key {} was inserted, but is not found", key.value()),
        RunPurpose::Miss(key) => format!("FAILED: the key {} is found, but was never inserted", key.value()),
        _ => "FAILED: a key could not be inserted".into(),
    }
}
