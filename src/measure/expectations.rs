//! Checks the items of `--expect` in each run, and records their results.

use crate::check::expect::{Expectation, ExpectedOutput};
use crate::check::verdict::UntestedReason;
use crate::machine::Machine;
use crate::run::explain::StoppedMachine;
use crate::run::{End, Transcript};
use crate::spec::cases::ExpectedItem;
use crate::spec::claims;
use crate::text::counted;
use crate::trial::UnmetExpectation;
use crate::trial::inputs::GivenPlaces;

/// The limit on the failures listed for one item in one run. Further failures are only counted.
const MAX_FAILURES: usize = 8;

/// The result of checking one item.
#[derive(Clone)]
pub enum ExpectStatus {
    Held,
    Untested(UntestedReason),
    /// A run failed the item. The strings say how.
    Unmet(Vec<String>),
}

#[derive(Clone)]
pub struct ExpectResult {
    pub item: String,
    pub status: ExpectStatus,
}

impl ExpectResult {
    pub fn is_unmet(&self) -> bool {
        matches!(self.status, ExpectStatus::Unmet(_))
    }
}

/// Merges in the results of further runs, which have the same items. An item is tested if any run has tested
/// it.
pub fn merge(ours: &mut [ExpectResult], theirs: &[ExpectResult]) {
    for (ours, theirs) in ours.iter_mut().zip(theirs) {
        if matches!(ours.status, ExpectStatus::Untested(_)) {
            ours.status.clone_from(&theirs.status);
        }
    }
}

pub fn set_unmet(results: &mut [ExpectResult], unmet: &UnmetExpectation) {
    if let Some(result) = results.iter_mut().find(|result| result.item == unmet.item) {
        result.status = ExpectStatus::Unmet(unmet.failures.clone());
    }
}

/// The items, resolved for one program at one point. Each thread has its own copy.
#[derive(Clone, Default)]
pub struct Expectations {
    /// Each item, with its text as the user wrote it.
    items: Vec<(String, Expectation)>,
    /// The `out` items. Together they are one claim, because the program may print no other line.
    lines: Vec<ExpectedItem>,
}

impl Expectations {
    pub fn new(expected: Vec<ExpectedItem>, stopped_machine: StoppedMachine) -> Result<Expectations, String> {
        let (lines, items): (Vec<ExpectedItem>, Vec<ExpectedItem>) =
            expected.into_iter().partition(|item| item.key == "out");
        let mut all = Expectations { items: Vec::new(), lines };
        for item in items {
            let expectation = Expectation::new(
                &item.key,
                &item.value,
                stopped_machine,
                &claims::number_scope(stopped_machine.program),
            );
            all.items.push((item.to_string(), expectation.map_err(|why| format!("--expect {why}"))?));
        }
        Ok(all)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.items.is_empty() && self.lines.is_empty()
    }

    /// Whether the given places hold the tags of records that must be sorted.
    pub fn are_tags(&self, places: &GivenPlaces) -> bool {
        let mut ranges = self.items.iter().filter_map(|(_, expectation)| expectation.as_sorted());
        ranges.any(|range| places.parts.first().is_some_and(|&part| range.is_tag(part)))
    }

    fn output_items_text(&self) -> Option<String> {
        let lines: Vec<String> = self.lines.iter().map(ExpectedItem::to_string).collect();
        (!lines.is_empty()).then(|| lines.join(" "))
    }

    /// Must be called before each run. Returns the transcript that must receive the run's output.
    pub fn begin(&mut self, machine: &Machine) -> Transcript {
        self.items.iter_mut().for_each(|(_, expectation)| expectation.begin(machine));
        // One extra line is kept, to detect a program that prints too much.
        Transcript::with_max_lines(if self.lines.is_empty() { 0 } else { self.lines.len() + 1 })
    }

    /// Returns the first item that a finished run does not meet.
    pub fn unmet(
        &mut self,
        stopped_machine: StoppedMachine,
        end: &End,
        transcript: &Transcript,
    ) -> Option<UnmetExpectation> {
        for (item, expectation) in &mut self.items {
            let mut failures = expectation.failures(stopped_machine, end);
            if failures.len() > MAX_FAILURES {
                let more = failures.split_off(MAX_FAILURES).len();
                failures.push(counted(more, "more cell is wrong", "more cells are wrong"));
            }
            if !failures.is_empty() {
                return Some(UnmetExpectation { item: item.clone(), failures });
            }
        }
        let mut output =
            ExpectedOutput::new(Some(self.lines.iter().map(|item| item.value.as_str()).collect()));
        transcript.lines.iter().for_each(|line| output.take(line));
        let failure = output.finish()?;
        Some(UnmetExpectation { item: self.output_items_text()?, failures: vec![failure] })
    }

    /// The results if no run has tested the items.
    pub fn untested(&self, reason: UntestedReason) -> Vec<ExpectResult> {
        let items = self.items.iter().map(|(item, _)| item.clone()).chain(self.output_items_text());
        items.map(|item| ExpectResult { item, status: ExpectStatus::Untested(reason.clone()) }).collect()
    }

    /// The results if every run has met all the items.
    pub fn results(&self) -> Vec<ExpectResult> {
        let result = |(item, expectation): &(String, Expectation)| {
            let status = match expectation.as_sorted() {
                _ if expectation.has_no_cells() => ExpectStatus::Untested(UntestedReason::NoCells),
                Some(sorted) if !sorted.has_had_different_keys => {
                    ExpectStatus::Untested(UntestedReason::EqualKeys)
                }
                _ => ExpectStatus::Held,
            };
            ExpectResult { item: item.clone(), status }
        };
        let output_result =
            self.output_items_text().map(|item| ExpectResult { item, status: ExpectStatus::Held });
        self.items.iter().map(result).chain(output_result).collect()
    }
}
