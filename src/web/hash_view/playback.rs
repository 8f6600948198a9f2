//! A program and one of its searches, as the page gets them.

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

/// A hash function with more steps than this is not shown whole.
const MAX_HASH_STEPS: usize = 12;

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct ProgramListing {
    /// What it is, and what its letters count.
    pub title: String,
    pub legend: String,
    pub listing: Vec<ListingLine>,
    pub count_names: Vec<String>,
    /// That of the book, which predicts the time of each search.
    pub formula: Option<String>,
    pub has_links: bool,
    /// Whether the keys are part of the program.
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

/// One search.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Playback {
    /// The table, as it is before and after.
    pub before: Vec<TableSlot>,
    pub after: Vec<TableSlot>,
    pub probes: Vec<i64>,
    pub hash_steps: Vec<HashStep>,
    pub frames: Vec<PlaybackFrame>,
    /// What came of it, and what there is to say about that.
    pub outcome: String,
    pub explanation: String,
    pub verdict: SearchVerdict,
    /// The key as the table shows it, and whether the table has it afterwards.
    pub key: String,
    pub has_key: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum SearchVerdict {
    /// The clock agrees with the model's prediction.
    Right,
    /// Nothing has predicted the whole time.
    Unchecked,
    Wrong,
}

/// A step in working out the hash, and the number of the frame that makes it.
#[derive(Serialize, TS)]
pub struct HashStep {
    frame: usize,
    text: String,
}

/// What there is to see after an instruction.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct PlaybackFrame {
    /// In the listing.
    line: Option<usize>,
    line_counts: Vec<u64>,
    /// The slot that it reads or writes.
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
    /// `cells` are those of the listing's lines.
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
    /// With the slot that has the key, if one has.
    Found(Option<i64>),
    Inserted(Option<i64>),
    Overflow,
    /// It has stopped before the insertion.
    LookedUp,
    /// The program never inserts.
    Absent,
}

pub fn describe_ending(key: &Key, ending: SearchEnding, probes: usize) -> String {
    let probes = counted(probes, "probe", "probes");
    match ending {
        SearchEnding::Found(Some(slot)) => format!("{key} is found in slot {slot}, after {probes}."),
        SearchEnding::Found(None) => format!("{key} is found after {probes}, but it is in no slot."),
        SearchEnding::Inserted(Some(slot)) => {
            format!("{key} is absent after {probes}, and goes in slot {slot}.")
        }
        SearchEnding::Inserted(None) => {
            format!("{key} is absent after {probes}, and the insertion puts it in no slot.")
        }
        SearchEnding::Overflow => {
            format!("{key} is absent after {probes}, and there is no room for it: OVERFLOW.")
        }
        SearchEnding::LookedUp => format!("{key} is absent, after {probes}. A look-up skips the insertion."),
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

/// What the machine works out before its first probe, and each later division, such as a second hash. `value`
/// is the key as the machine has it.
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
