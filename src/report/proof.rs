//! Describing what Kirchhoff's law has shown about a frequency column.

use crate::asm::numbering::LineName;
use crate::check::proof::conditions::ExitCondition;
use crate::check::proof::sums::{PhaseTimes, TimeSums};
use crate::check::verdict::ProofSummary;
use crate::flow::code::Obstacle;
use crate::spec::claims::SUCCESSES;

/// At most this many relations or notes are shown. A column with more was not written by hand.
const MAX_RELATIONS: usize = 10;

fn obstacle(obstacle: Obstacle, line: Option<&LineName>) -> String {
    let line = line.map_or("a cell with no source line".into(), LineName::to_string);
    match obstacle {
        Obstacle::IndexedJump(_) => format!("the jump on {line} is indexed"),
        Obstacle::RewrittenJump(_) => {
            format!("the source does not show where the rewritten jump on {line} leads")
        }
        Obstacle::RewrittenOperation(_) => format!("the program rewrites the operation on {line}"),
        Obstacle::StoreIntoCode(_) => format!("{line} may write over an instruction"),
        Obstacle::RunsIntoData(_) => {
            format!("control can go from {line} to a cell that holds no instruction")
        }
        Obstacle::NeedsNumber(_) => format!("the jump on {line} depends on a number that has no value"),
        Obstacle::ChangedByInput(_) => format!("the inputs change the instruction on {line}"),
        Obstacle::Interrupts => "an interrupt can come after any instruction".into(),
        Obstacle::TooManyCalls => "the subroutines can be called in too many ways".into(),
        Obstacle::NeverEnds => "no path through the annotated lines reaches an end".into(),
        Obstacle::Overwritten => "a run has written over an instruction".into(),
    }
}

fn condition(ExitCondition { exit, only_from, .. }: &ExitCondition) -> String {
    if only_from.is_empty() {
        exit.clone()
    } else {
        format!("{exit} from {}", LineName::format_list(only_from))
    }
}

/// Returns the summary, the times and the notes. The times of a search and its insertion are always shown.
/// The time of any other column is shown only if `shows_time` is true.
pub fn lines(proven: &ProofSummary, shows_time: bool) -> Vec<String> {
    let times = proven.sums.as_ref().filter(|times| shows_time || times.phases.is_some());
    let summary = summary(proven) + if times.is_some() { ":" } else { "" };
    [summary].into_iter().chain(times.into_iter().flat_map(sums)).chain(notes(proven)).collect()
}

/// Says what the law has shown, in one sentence with no full stop. `notes` says what is not proved.
pub fn summary(proven: &ProofSummary) -> String {
    let ProofSummary { run_only_lines, numbers, conditions, relations, .. } = proven;
    let shown = relations.iter().take(MAX_RELATIONS).map(ToString::to_string);
    let shown: Vec<String> = shown.chain((relations.len() > MAX_RELATIONS).then(|| "…".into())).collect();
    let with = if shown.is_empty() { String::new() } else { format!(", with {}", shown.join(" and ")) };
    let lines = LineName::format_list(run_only_lines);
    if let Some((why, line)) = &proven.obstacle {
        let why = obstacle(*why, line.as_ref());
        return format!("Kirchhoff's law cannot be used because {why}, so only runs can test {lines}{with}");
    }
    let exits: Vec<String> = conditions.iter().map(condition).collect();
    let unless =
        if exits.is_empty() { String::new() } else { format!(" that does not reach {}", exits.join(" or ")) };
    if run_only_lines.is_empty() && numbers.is_empty() {
        return format!("proved by Kirchhoff's law, for every input{unless}{with}");
    }
    let scope = if exits.is_empty() { String::new() } else { format!(" for an input{unless}") };
    format!("the frequency column obeys Kirchhoff's law{scope}{with}, but the law does not prove all of it")
}

/// Returns the times of the search and the insertion, and then the total, each with its name.
pub fn times(TimeSums { total, covers_whole_program, phases }: &TimeSums) -> Vec<(&'static str, String)> {
    let total = format!("{total}{}", if *covers_whole_program { "" } else { ", in the annotated lines" });
    let Some(PhaseTimes { search, insertion, is_for_failed_search }) = phases else {
        return vec![("time", total)];
    };
    let case = if *is_for_failed_search { format!(", when {SUCCESSES} = 0") } else { String::new() };
    vec![("search", search.to_string()), ("insertion", format!("{insertion}{case}")), ("total", total)]
}

fn sums(sums: &TimeSums) -> Vec<String> {
    let times = times(sums);
    let width = times.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    times.iter().map(|(name, time)| format!("  {name:width$}  {time}")).collect()
}

/// Returns a note for each part of the column that Kirchhoff's law does not prove.
fn unproved_notes(ProofSummary { run_only_lines, numbers, .. }: &ProofSummary) -> Vec<String> {
    let about_number = |name: &String| {
        format!(
            "note: the law cannot show that the count {name} equals the program's {name}, so each run \
             checks it"
        )
    };
    let mut notes: Vec<String> = numbers.iter().map(about_number).collect();
    if !run_only_lines.is_empty() {
        let lines = LineName::format_list(run_only_lines);
        notes.push(if run_only_lines.len() == 1 {
            format!("note: the law does not prove the frequency on {lines}, so only runs can test it")
        } else {
            format!("note: the law does not prove the frequencies on {lines}, so only runs can test them")
        });
    }
    notes
}

/// Returns the notes that a reader should see before trusting the column.
pub fn notes(proven: &ProofSummary) -> Vec<String> {
    // If there is an obstacle, the summary already says that nothing is proved.
    let mut notes = if proven.obstacle.is_none() { unproved_notes(proven) } else { Vec::new() };
    let single_use_note = |(name, line): &(String, LineName)| {
        format!("note: only {line} uses {name}; check that it is the letter you meant")
    };
    notes.extend(proven.single_use_names.iter().take(MAX_RELATIONS).map(single_use_note));
    if proven.assumes_safe_stores {
        notes.push("note: the proof assumes that indexed stores do not overwrite the program".into());
    }
    notes
}
