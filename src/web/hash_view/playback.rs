//! The listing of a hashing program and the playback of one search, as they are sent to the browser page.

use serde::Serialize;
use ts_rs::TS;

use crate::asm;
use crate::hashing::HashError;
use crate::hashing::arithmetic::Arithmetic;
use crate::hashing::steps::SearchStep;
use crate::isa::{Address, chars};
use crate::keys::Key;
use crate::text::{Span, counted, printable};
use crate::view;

/// The maximum number of steps of a hash computation to show. Later steps are replaced by `…`.
const MAX_HASH_STEPS: usize = 12;

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct ProgramListing {
    /// The name of the program, and what it does.
    pub title: String,
    /// Explains what each count means.
    pub legend: String,
    pub listing: Vec<ListingLine>,
    pub count_names: Vec<String>,
    /// The book's formula, which predicts the time of each search. The user's program has none.
    pub formula: Option<String>,
    pub has_links: bool,
    /// Whether the keys are built into the program, so that no key can be inserted.
    pub is_fixed: bool,
}

#[derive(Serialize, TS)]
pub struct ListingLine {
    code: String,
    frequency: String,
    remark: String,
}

#[derive(PartialEq, Serialize, TS)]
pub struct TableSlot {
    pub slot: i64,
    pub key: Option<String>,
    pub link: Option<i64>,
}

/// One search, recorded so that it can be played one instruction at a time.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Playback {
    /// The table before the search.
    pub before: Vec<TableSlot>,
    /// The table after the search.
    pub after: Vec<TableSlot>,
    /// The slots that were probed, in order.
    pub probes: Vec<i64>,
    pub hash_steps: Vec<HashStep>,
    pub frames: Vec<PlaybackFrame>,
    /// A sentence that says how the search ended.
    pub outcome: String,
    /// The reason for the verdict, or a note about the search. It may be empty.
    pub explanation: String,
    pub verdict: SearchVerdict,
    /// The key, written as the table shows it.
    pub key: String,
    /// Whether the table has the key after the search.
    pub has_key: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum SearchVerdict {
    /// The clock agrees with the model's prediction.
    Right,
    /// No formula predicts the complete time of this search.
    Unchecked,
    Wrong,
}

/// A step in computing the hash, and the index of the frame in which it happens.
#[derive(Serialize, TS)]
pub struct HashStep {
    frame: usize,
    text: String,
}

/// The state to show after one instruction.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct PlaybackFrame {
    /// The index of the instruction's line in the listing.
    line: Option<usize>,
    /// How often each line of the listing has run so far.
    line_counts: Vec<u64>,
    /// The slot that the instruction reads or writes.
    slot: Option<i64>,
    writes: bool,
    probes: u64,
    counts: Vec<u64>,
    clock: String,
    pub prediction: Option<TimePrediction>,
    caption: String,
}

/// The formula, and its value at the counts so far.
#[derive(Serialize, TS)]
pub struct TimePrediction {
    pub formula: String,
    pub value: String,
}

pub fn describe_error(error: HashError) -> String {
    match error {
        HashError::Invalid(why) | HashError::Stuck(why) | HashError::Mismatch(why) => why,
        HashError::Refused(refusal) => refusal.to_string(),
        HashError::Fault(fault, _, doing) => format!("{fault}, in {doing}"),
    }
}

impl ListingLine {
    /// `frequency` is the span of the line's frequency, if it has one.
    pub fn new(program: &asm::Program, line: usize, frequency: Option<&Span>) -> ListingLine {
        let remark = match (frequency, &program.lines[line].remark) {
            (Some(frequency), Some(remark)) if remark.contains(&frequency.start) => {
                let before = program.source[remark.start..frequency.start].trim_end_matches(['{', ' ']);
                let after = program.source[frequency.end..program.lines[line].span.end]
                    .trim_start_matches(['}', ' ']);
                format!("{before} {after}")
            }
            (_, remark) => remark.as_ref().map_or("", |remark| program.text(remark)).to_owned(),
        };
        ListingLine {
            code: view::code(program, line),
            frequency: frequency.map_or("", |span| program.text(span)).to_owned(),
            remark: printable(remark.trim()).into(),
        }
    }
}

impl PlaybackFrame {
    /// `cells` has the address of each line of the listing.
    pub fn new(step: &SearchStep, cells: &[Address], key: &Key, probed: &[i64]) -> PlaybackFrame {
        let probes = step.counts[0];
        let caption = match probes.checked_sub(1).and_then(|last| probed.get(last as usize)) {
            _ if step.inserts => format!("Inserting {key}."),
            Some(slot) => format!("Probe {probes} for {key}: slot {slot}."),
            None => format!("Hashing {key}."),
        };
        PlaybackFrame {
            line: cells.iter().position(|&cell| cell == step.cell),
            line_counts: step.lines.clone(),
            slot: step.access.map(|access| access.slot),
            writes: step.access.is_some_and(|access| access.writes),
            probes,
            counts: step.counts.clone(),
            clock: format!("{}u", step.time),
            prediction: None,
            caption,
        }
    }
}

impl Playback {
    pub fn has_failed(&self) -> bool {
        self.verdict == SearchVerdict::Wrong
    }
}

/// How a search has ended.
pub enum SearchEnding {
    /// The key was found. The value is the slot that holds it, if any slot does.
    Found(Option<i64>),
    Inserted(Option<i64>),
    Overflow,
    /// The key is absent, and the run was stopped before the insertion.
    LookedUp,
    /// The key is absent, and the program never inserts keys.
    Absent,
}

pub fn describe_ending(key: &Key, ending: SearchEnding, probes: usize) -> String {
    let probes = counted(probes, "probe", "probes");
    match ending {
        SearchEnding::Found(Some(slot)) => format!("{key} is found in slot {slot}, after {probes}."),
        SearchEnding::Found(None) => format!("{key} is found after {probes}, but it is not in any slot."),
        SearchEnding::Inserted(Some(slot)) => {
            format!("{key} is absent after {probes}, and goes in slot {slot}.")
        }
        SearchEnding::Inserted(None) => {
            format!("{key} is absent after {probes}, but the insertion does not put it in any slot.")
        }
        SearchEnding::Overflow => {
            format!("{key} is absent after {probes}, and there is no room for it: OVERFLOW.")
        }
        SearchEnding::LookedUp => format!("{key} is absent, after {probes}. A look-up does not insert it."),
        SearchEnding::Absent => format!("{key} is absent, after {probes}."),
    }
}

fn describe_arithmetic(arithmetic: &Arithmetic) -> String {
    match arithmetic {
        Arithmetic::Division { dividend, divisor, quotient, remainder } => {
            format!("{dividend} mod {divisor} = {remainder} (quotient {quotient})")
        }
        Arithmetic::Sum { register, before, after } => {
            let sign = if after < before { '-' } else { '+' };
            format!("{register} = {before} {sign} {} = {after}", after.abs_diff(*before))
        }
        Arithmetic::Index { register, value } => format!("{register} = {value}"),
        Arithmetic::Other { opcode, changed } => {
            let values: Vec<String> =
                changed.iter().map(|(register, value)| format!("{register} = {value}")).collect();
            format!("{} gives {}", opcode.mnemonic(), values.join(" and "))
        }
    }
}

/// Returns the arithmetic that the program does before its first probe, and each later division, such as a
/// second hash. `value` is the key as a number in the machine.
pub fn hash_steps(key: &Key, value: i64, steps: &[SearchStep]) -> Vec<HashStep> {
    let mut all = Vec::new();
    if let Key::Word(word) = key {
        let codes: Vec<String> = word.chars().filter_map(chars::code).map(|code| code.to_string()).collect();
        all.push(HashStep { frame: 0, text: format!("{key} is {value} (codes {})", codes.join(" ")) });
    }
    for (frame, step) in steps.iter().enumerate().filter(|(_, step)| !step.inserts) {
        if let Some(arithmetic) = &step.arithmetic
            && (step.counts[0] == 0 || matches!(arithmetic, Arithmetic::Division { .. }))
        {
            all.push(HashStep { frame, text: describe_arithmetic(arithmetic) });
        }
    }
    if let Some(first_hidden) = all.get_mut(MAX_HASH_STEPS) {
        first_hidden.text = "…".into();
    }
    all.truncate(MAX_HASH_STEPS + 1);
    all
}
