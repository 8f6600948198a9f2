//! The view Analyse: first the proof of a listing's column, which needs no inputs, and then `measure`.

mod listing;
mod margin;
mod runs;

use std::cell::LazyCell;

use serde::Serialize;
use ts_rs::TS;

use super::draft::Draft;
use super::editing::{self, Problem};
use super::section::{Section, texts};
use crate::check::verdict::Verdict;
use crate::editor::document::Document;
use crate::measure::Series;
use crate::report::measure::claims::results;
use crate::report::table::{Tone, TonedText};
use crate::report::verdict::PassCounts;
use crate::report::{self, check, meaning, proof};
use crate::spec::claims;
use listing::{Listing, Offer};
use margin::Margin;
pub use runs::measure;

const NO_CLAIM: &str = "nothing was checked, because the program has no frequency column and no other claim";

/// Only `Ok` is shown in green.
#[derive(Clone, Copy, PartialEq, Serialize, TS)]
#[serde(rename_all = "camelCase")]
enum Outcome {
    Ok,
    Incomplete,
    Wrong,
    /// A run has gone wrong, or a claim cannot be checked.
    Failed,
    /// A program has no claim.
    Unchecked,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Analysis {
    outcome: Outcome,
    headline: String,
    /// The time, and then what became of the claims.
    formulas: Vec<String>,
    conclusions: Vec<String>,
    /// What Kirchhoff's law has shown; or, for a wrong column, an equation of the law that it fails.
    proof: Vec<String>,
    imbalance: Option<Section>,
    /// Each wrong claim and each warning, as the command line shows it; and the former for the editor.
    messages: Vec<String>,
    problems: Vec<Problem>,
    margin: Margin,
    /// About the runs. The main table stands above the charts, and the other tables below them.
    remarks: Vec<String>,
    main_table: Option<Section>,
    tables: Vec<Section>,
}

/// An analysis with no run, and what is to follow it.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Proved {
    analysis: Analysis,
    /// Whether the program has all that it needs to be run.
    is_to_run: bool,
    offer: Option<Offer>,
}

impl Outcome {
    fn of(series: &Series) -> Outcome {
        match series.verdict() {
            Verdict::Wrong => Outcome::Wrong,
            _ if !series.holds() => Outcome::Failed,
            Verdict::Incomplete => Outcome::Incomplete,
            Verdict::Ok if series.has_claims() => Outcome::Ok,
            Verdict::Ok => Outcome::Unchecked,
        }
    }
}

/// Takes the most important line from what became of the claims: a failure, if there is one.
fn take_headline(outcome: Outcome, lines: &mut Vec<TonedText>) -> String {
    let with_tone = |tone: Tone| lines.iter().position(|line| line.tone == tone);
    let chosen = with_tone(Tone::Fails).or(with_tone(Tone::Differs));
    match chosen {
        Some(line) => lines.remove(line).text,
        None if outcome == Outcome::Unchecked || lines.is_empty() => {
            lines.clear();
            NO_CLAIM.into()
        }
        None => lines.remove(0).text,
    }
}

/// The times that a column adds up to, if it is right.
fn times_of_column(series: &Series) -> Vec<String> {
    let sums = series.report.proven.iter().flat_map(|proven| &proven.sums);
    sums.flat_map(proof::times).map(|(name, time)| format!("{name} = {time}")).collect()
}

impl Analysis {
    /// What is said of a listing whether or not it has been run. `lines` say what became of its claims.
    fn new(listing: &Listing, series: &Series, outcome: Outcome, mut lines: Vec<TonedText>) -> Analysis {
        let (Listing { draft, setup, .. }, report) = (listing, &series.report);
        let headline = take_headline(outcome, &mut lines);
        let times = report.times.iter().filter_map(|time| report::verdict::time_result(time, report));
        let of_law =
            report.proven.iter().flat_map(|proven| [vec![proof::summary(proven)], proof::notes(proven)]);
        let doubts = claims::doubts(&setup.program);
        let messages = report.findings.iter().chain(&report.warnings).chain(&doubts);
        // Making it assembles and proves the text again, so that is left until a finding needs it.
        let document = LazyCell::new(|| Document::new(&draft.text));
        let mut margin = Margin::new(setup, series);
        Analysis {
            outcome,
            headline,
            formulas: times_of_column(series),
            conclusions: times.chain(texts(lines)).collect(),
            proof: of_law.flatten().chain(check::column_read(setup.claims.in_column)).collect(),
            imbalance: margin.show_imbalance(setup, report),
            messages: messages.map(|message| draft.messages().render(message)).collect(),
            problems: report.findings.iter().map(|finding| editing::problem(&document, finding)).collect(),
            margin,
            remarks: Vec::new(),
            main_table: None,
            tables: Vec::new(),
        }
    }

    /// For a program with no frequencies, those that the law gives it, and its time.
    fn add_outline(&mut self, listing: &Listing) {
        let Ok(outline) = listing.setup.outline() else {
            self.proof.push("the program has no frequency column, and only runs can derive one".into());
            return;
        };
        let meanings = outline.meanings.iter().map(|(name, of_name)| (name, meaning::meaning(of_name)));
        self.formulas = vec![format!("time = {}", outline.formula)];
        self.formulas.extend(meanings.map(|(name, meaning)| format!("{name}: {meaning}")));
        self.proof.push("the frequencies in the margin follow from Kirchhoff's law, for every input".into());
        self.margin.derive(&outline.frequencies);
    }
}

pub fn prove(draft: &Draft) -> Result<Proved, String> {
    let listing = Listing::new(draft)?;
    let (series, outcome) = (&listing.series, Outcome::of(&listing.series));
    let lines = match outcome {
        Outcome::Ok => vec![format!("ok: {}, proved", report::verdict::claims(&series.report)).into()],
        _ => results(series, &PassCounts { all: String::new(), failed: 0 }),
    };
    let mut analysis = Analysis::new(&listing, series, outcome, lines);
    if listing.setup.claims.is_empty() {
        analysis.add_outline(&listing);
    }
    Ok(Proved { analysis, is_to_run: listing.is_to_run, offer: listing.offer() })
}
