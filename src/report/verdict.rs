//! The text of the verdict and its reasons, which every command shares.

use num_traits::Signed;
use serde::Serialize;

use super::json::JsonText;
use super::meaning;
use super::table::{Tone, TonedText};
use crate::asm::numbering::LineName;
use crate::check::inputs::{Suspicion, UnsetInput};
use crate::check::times::TimeResult;
use crate::check::verdict::{CheckReport, Untested, UntestedReason, Verdict};
use crate::formula::polynomial::Polynomial;
use crate::machine::Stop;
use crate::measure::Series;
use crate::text::counted;

/// At most this many lines list the untested claims. The JSON output lists them all.
const MAX_SHOWN: usize = 20;

pub fn reason(reason: &UntestedReason) -> String {
    match reason {
        UntestedReason::NeverRan(None) => "its line never ran; give inputs that reach the line".into(),
        UntestedReason::NeverRan(Some(line)) => {
            format!("it depends on {line}, which never ran; give inputs that reach that line")
        }
        UntestedReason::NeedsInputs(None) => "it needs a run with inputs".into(),
        UntestedReason::NeedsInputs(Some(name)) => {
            format!("it needs a run with inputs, to show that the count {name} equals the program's {name}")
        }
        UntestedReason::NoFinishedPass => "no pass through the annotated lines finished normally".into(),
        UntestedReason::Unreachable => {
            "its line never ran, and no path from the start to an end goes through it; --start or \
             --call can begin the run elsewhere"
                .into()
        }
        UntestedReason::ForgottenExit(exit) => format!(
            "your frequencies say this, so they may lack a term such as − S for the jumps to {exit}; if \
             {exit} really cannot be reached, write {{0}} beside that label"
        ),
        UntestedReason::Unreadable(why) => why.clone(),
        UntestedReason::Inseparable(names) if names.len() == 1 => {
            format!("the frequencies do not determine the count {}; give it a value with {{let …}}", names[0])
        }
        UntestedReason::Inseparable(names) => format!(
            "the counts {} cannot be measured separately; replace them with one name, or give one of them \
             a value with {{let …}}",
            names.join(" and ")
        ),
        UntestedReason::Forced { name, value } => {
            format!("Kirchhoff's law allows it only if {name} = {value}")
        }
        UntestedReason::DiffersFromNumber { name, count, value } => {
            format!("the count {name} is {count}, but the program's {name} is {value}")
        }
        UntestedReason::Undecided(passes) => {
            format!(
                "{} could not be checked in full, usually because the search for a count reached its limit",
                counted(*passes, "pass", "passes")
            )
        }
        UntestedReason::NoPassOfItsCase => {
            "no pass is known to meet its `if` condition; give inputs that meet it".into()
        }
        UntestedReason::DependsOnUntestedLines => {
            "it is the sum of its lines, but some of their frequencies are untested".into()
        }
        UntestedReason::OneRun => {
            "it is about many inputs, but there was only one run; use `mixlab measure` to test it".into()
        }
        UntestedReason::NoRoom => {
            "the misses find no room to insert their key, so only their search is measured".into()
        }
        UntestedReason::NoFinishedRun => "the runs stopped before it could be tested".into(),
        UntestedReason::NoCells => "its range has no cells; check both ends of the range".into(),
        UntestedReason::EqualKeys => {
            "no run began with two different keys in that range and field; name the cells and the field \
             that hold the keys"
                .into()
        }
        UntestedReason::MissedBranch(branch) => format!(
            "the sample disagrees with it, but the sample missed a branch: {}; try more --runs, or all \
             the inputs",
            meaning::unexplored(std::slice::from_ref(branch)).concat()
        ),
    }
}

fn suspicion(suspicion: &Suspicion) -> String {
    match suspicion {
        Suspicion::NeverGiven(UnsetInput::Register(register)) => {
            format!("the program uses {register}, which was never given a value; set it with --given")
        }
        Suspicion::NeverGiven(UnsetInput::Cell(name) | UnsetInput::Array(name)) => {
            format!(
                "the program reads {name}, which was never given a value and so is zero; set it with --given"
            )
        }
        Suspicion::NeverGiven(UnsetInput::RestOfArray(name)) => {
            format!("the program reads more of {name} than was given; give more values, or check the program")
        }
        Suspicion::NeverGiven(UnsetInput::ShiftedArray { place, begins_later }) => {
            let (unread, side, direction) =
                if *begins_later { ("first", "after", "later") } else { ("last", "before", "earlier") };
            format!(
                "the program never reads the {unread} value given at {place}, but reads the empty cell \
                 {side} the values; give the values one cell {direction}, or check the program"
            )
        }
        Suspicion::NeverRead { place, values, field: Some(field) } => {
            let cell = place.split('(').next().unwrap_or(place);
            format!(
                "the values of {place}={values} are never read, because the program reads the field \
                 ({field}); try --given '{cell}({field})={values}'"
            )
        }
        Suspicion::NeverRead { place, values, field: None } => {
            format!("the values of {place}={values} are never read; check that the program uses that place")
        }
        Suspicion::Typo { line, warning } => {
            let line = line.as_ref().map(|line| format!("on {line}, ")).unwrap_or_default();
            format!(
                "{line}{}{}",
                warning.message(),
                warning.help().map(|help| format!("; {help}")).unwrap_or_default()
            )
        }
        Suspicion::ExcludedExit { exit, passes } => format!(
            "{} reached {exit} and {} not checked, because the frequencies assume that no pass ends there",
            counted(*passes, "pass", "passes"),
            if *passes == 1 { "was" } else { "were" }
        ),
    }
}

/// Returns a line for each untested claim. Frequencies that are untested for the same reason share a line.
fn untested_lines(untested: &[Untested]) -> Vec<String> {
    let mut groups: Vec<Vec<&Untested>> = Vec::new();
    for claim in untested {
        let has_same_reason = |group: &&mut Vec<&Untested>| {
            claim.is_frequency && group[0].is_frequency && group[0].reason == claim.reason
        };
        match groups.iter_mut().take(MAX_SHOWN).find(has_same_reason) {
            Some(group) => group.push(claim),
            None => groups.push(vec![claim]),
        }
    }
    let line = |group: &Vec<&Untested>| {
        let lines: Vec<LineName> = group.iter().filter_map(|claim| claim.line.clone()).collect();
        let (claim, why) = (&group[0].claim, reason(&group[0].reason));
        match lines.len() {
            0 => format!("not tested: {claim}: {why}"),
            1 => format!("not tested: {claim} on {}: {why}", lines[0]),
            _ => format!("not tested: each frequency on {}: {why}", LineName::format_list(&lines)),
        }
    };
    let more = (groups.len() > MAX_SHOWN)
        .then(|| "not tested: further claims are not shown; --json lists them all".to_owned());
    groups.iter().take(MAX_SHOWN).map(line).chain(more).collect()
}

/// Returns the reasons why a result is not `ok`, followed by the verdict. Returns no lines if it is `ok`.
pub fn reasons_and_verdict(verdict: Verdict, report: &CheckReport, untested: &[Untested]) -> Vec<TonedText> {
    let suspicions = report.suspicions.iter().map(|why| format!("suspect: {}", suspicion(why)));
    let mut lines: Vec<TonedText> =
        untested_lines(untested).into_iter().chain(suspicions).map(TonedText::from).collect();
    let mut problems = Vec::new();
    if report.is_cut_short {
        problems.push("not all the runs were made".to_owned());
    } else if matches!(report.stop, Stop::Fault(_)) {
        problems.push("a run stopped with a fault".to_owned());
    } else if report.stop != Stop::Halted {
        problems.push("the program did not halt".to_owned());
    }
    if !untested.is_empty() {
        problems.push(format!("{} not tested", counted(untested.len(), "claim is", "claims are")));
    }
    if !report.suspicions.is_empty() {
        problems
            .push(if report.has_run { "the runs are suspect" } else { "the program may have a typo" }.into());
    }
    lines.extend(match verdict {
        Verdict::Ok => None,
        Verdict::Incomplete => {
            let text = format!("{verdict}: nothing was contradicted, but {}", problems.join(", and "));
            Some(TonedText { text, tone: Tone::Differs })
        }
        Verdict::Wrong => {
            Some(TonedText { text: format!("{verdict}: a claim is contradicted"), tone: Tone::Fails })
        }
    });
    lines
}

/// Describes how a time claim differs from the sum of its lines.
fn shortfall(shortfall: &Polynomial) -> String {
    if shortfall.terms().all(|(_, coefficient)| coefficient.is_negative()) {
        format!("it is too large by {}", Polynomial::default().plus(-1, shortfall))
    } else if shortfall.terms().all(|(_, coefficient)| coefficient.is_positive()) {
        format!("it is too small by {}", shortfall.clone().in_book_order())
    } else {
        format!("adding {} would correct it", shortfall.clone().in_book_order())
    }
}

/// Describes the result of a time claim. Returns `None` if it is untested, because the verdict lists those
/// claims.
pub fn time_result(time: &TimeResult, report: &CheckReport) -> Option<String> {
    let of_search = if time.is_search_only { " for the search" } else { "" };
    let result = if !time.holds {
        let shortfall =
            time.shortfall.as_ref().map(|rest| format!(": {}", shortfall(rest))).unwrap_or_default();
        format!("is wrong{of_search}{shortfall}; {}", time.describe_sum())
    } else if time.is_untested {
        return None;
    } else if time.needs_runs {
        format!(
            "holds{of_search} in {}, but the frequency column does not prove it",
            if report.passes() == 1 { "this run" } else { "these runs" }
        )
    } else {
        format!("holds{of_search}")
    };
    Some(format!("{} {result}", time.claim_text()))
}

/// Counts the claims, such as `7 frequencies and 1 time claim`.
pub fn claims(report: &CheckReport) -> String {
    let frequencies = counted(report.lines, "frequency", "frequencies");
    match report.times.len() {
        0 => frequencies,
        times => format!("{frequencies} and {}", counted(times, "time claim", "time claims")),
    }
}

/// How many passes or runs were checked, and how many of them disagree with a claim.
pub struct PassCounts {
    /// The total as text, such as `3 passes`.
    pub all: String,
    pub failed: u64,
}

/// Returns the line that sums up the frequencies and time claims, or `None` if `reasons_and_verdict` already
/// does that.
pub fn column_result(verdict: Verdict, report: &CheckReport, pass_counts: &PassCounts) -> Option<TonedText> {
    let (claims, PassCounts { all, failed }) = (claims(report), pass_counts);
    let (hold, are) =
        if report.lines == 1 && report.times.is_empty() { ("holds", "is") } else { ("hold", "are") };
    if report.lines == 0 {
        return None;
    }
    let text = match report.wrong_claims() {
        0 if report.verdict() != Verdict::Ok => return None,
        0 if report.has_run => format!("{}: {claims} {hold} in {all}", prefix(verdict)),
        0 if verdict == Verdict::Ok => format!("ok: {claims} {are} proved"),
        0 => return None,
        wrong => {
            let in_runs = if *failed > 0 {
                format!("; {failed} of {all} showed the mistake")
            } else if report.passes() > 0 {
                format!("; the numbers happened to be right in {all}")
            } else {
                String::new()
            };
            let text =
                format!("FAILED: {} among {claims}{in_runs}", counted(wrong, "wrong claim", "wrong claims"));
            return Some(TonedText { text, tone: Tone::Fails });
        }
    };
    Some(text.into())
}

/// Returns the prefix for a claim that has held. It is `ok` only if the whole result is `ok`.
pub fn prefix(verdict: Verdict) -> &'static str {
    if verdict == Verdict::Ok { "ok" } else { "held" }
}

/// The keys that every JSON result has for its verdict.
#[derive(Serialize)]
pub struct VerdictKeys {
    verdict: JsonText<Verdict>,
    relations: Vec<String>,
    /// The exits that the column assumes are never reached.
    conditions: Vec<String>,
    untested: Vec<UntestedClaim>,
    suspect: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sums: Option<Sums>,
}

#[derive(Serialize)]
struct UntestedClaim {
    line: Option<usize>,
    claim: String,
    reason: String,
}

#[derive(Serialize)]
struct Sums {
    total: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    search: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    insertion: Option<String>,
}

impl VerdictKeys {
    pub fn new(verdict: Verdict, report: &CheckReport, untested: Vec<Untested>) -> VerdictKeys {
        let claim = |untested: Untested| UntestedClaim {
            line: untested.line.map(|line| line.in_file),
            reason: reason(&untested.reason),
            claim: untested.claim,
        };
        let proven = report.proven.as_ref();
        let sums = proven.and_then(|proven| proven.sums.as_ref()).map(|sums| Sums {
            total: sums.total.to_string(),
            search: sums.phases.as_ref().map(|phases| phases.search.to_string()),
            insertion: sums.phases.as_ref().map(|phases| phases.insertion.to_string()),
        });
        VerdictKeys {
            verdict: JsonText(verdict),
            relations: report.relations(),
            conditions: proven
                .into_iter()
                .flat_map(|proven| &proven.conditions)
                .map(|condition| condition.exit.clone())
                .collect(),
            untested: untested.into_iter().map(claim).collect(),
            suspect: report.suspicions.iter().map(suspicion).collect(),
            sums,
        }
    }

    pub fn of(series: &Series) -> VerdictKeys {
        VerdictKeys::new(series.verdict(), &series.report, series.untested())
    }
}
