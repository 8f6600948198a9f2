//! The Analyse view. It first proves a listing's frequency column, which needs no inputs, and then runs
//! `measure`.

mod listing;
mod margin;
mod runs;

use std::cell::LazyCell;

use serde::Serialize;
use ts_rs::TS;

use super::draft::Draft;
use super::editing::{self, Problem};
use super::section::{TableSection, texts};
use crate::check::verdict::Verdict;
use crate::editor::document::Document;
use crate::measure::Series;
use crate::report::measure::claims::results;
use crate::report::table::{Tone, TonedText};
use crate::report::verdict::PassCounts;
use crate::report::{self, check, meaning, proof};
use crate::spec::claims;
use listing::{PreparedListing, SettingsOffer};
use margin::AnalysisMargin;
pub use runs::measure;

const NO_CLAIM: &str = "nothing was checked, because the program has no frequency column and no other claim";

/// The overall result of an analysis. Only `Ok` is shown in green.
#[derive(Clone, Copy, PartialEq, Serialize, TS)]
#[serde(rename_all = "camelCase")]
enum AnalysisStatus {
    Ok,
    Incomplete,
    Wrong,
    /// A run failed, or a claim cannot be checked.
    Failed,
    /// A program has no claim.
    Unchecked,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct AnalysisResult {
    status: AnalysisStatus,
    headline: String,
    /// The formulas for the time.
    formulas: Vec<String>,
    /// The results for the claims, except the result in `headline`.
    conclusions: Vec<String>,
    /// What Kirchhoff's law has shown.
    proof: Vec<String>,
    /// For a wrong frequency column, an equation of Kirchhoff's law that it does not satisfy.
    imbalance: Option<TableSection>,
    /// A message for each wrong claim and each warning, formatted as on the command line.
    messages: Vec<String>,
    /// The wrong claims, for the editor to underline.
    problems: Vec<Problem>,
    margin: AnalysisMargin,
    /// Notes about the runs.
    remarks: Vec<String>,
    /// The table that is shown above the charts.
    main_table: Option<TableSection>,
    /// The tables that are shown below the charts.
    tables: Vec<TableSection>,
}

/// The result of the proof alone, and what the browser page should do next.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct ProofResult {
    analysis: AnalysisResult,
    /// Whether the program has everything that it needs to be run.
    should_run: bool,
    offer: Option<SettingsOffer>,
}

impl AnalysisStatus {
    fn of(series: &Series) -> AnalysisStatus {
        match series.verdict() {
            Verdict::Wrong => AnalysisStatus::Wrong,
            _ if !series.holds() => AnalysisStatus::Failed,
            Verdict::Incomplete => AnalysisStatus::Incomplete,
            Verdict::Ok if series.has_claims() => AnalysisStatus::Ok,
            Verdict::Ok => AnalysisStatus::Unchecked,
        }
    }
}

/// Removes the most important line from the results for the claims, and returns it. A failure has priority.
fn take_headline(status: AnalysisStatus, lines: &mut Vec<TonedText>) -> String {
    let with_tone = |tone: Tone| lines.iter().position(|line| line.tone == tone);
    let chosen = with_tone(Tone::Fails).or(with_tone(Tone::Differs));
    match chosen {
        Some(line) => lines.remove(line).text,
        None if status == AnalysisStatus::Unchecked || lines.is_empty() => {
            lines.clear();
            NO_CLAIM.into()
        }
        None => lines.remove(0).text,
    }
}

/// Returns the time formulas that follow from the frequency column. There are none if the column is wrong.
fn column_times(series: &Series) -> Vec<String> {
    let sums = series.report.proven.iter().flat_map(|proven| &proven.sums);
    sums.flat_map(proof::times).map(|(name, time)| format!("{name} = {time}")).collect()
}

impl AnalysisResult {
    /// Builds the parts of the result that are the same with and without runs. `lines` has the results for
    /// the claims.
    fn new(
        listing: &PreparedListing,
        series: &Series,
        status: AnalysisStatus,
        mut lines: Vec<TonedText>,
    ) -> AnalysisResult {
        let (PreparedListing { draft, setup, .. }, report) = (listing, &series.report);
        let headline = take_headline(status, &mut lines);
        let times = report.times.iter().filter_map(|time| report::verdict::time_result(time, report));
        let proof_lines =
            report.proven.iter().flat_map(|proven| [vec![proof::summary(proven)], proof::notes(proven)]);
        let column_warnings = claims::column_warnings(&setup.program);
        let messages = report.findings.iter().chain(&report.warnings).chain(&column_warnings);
        // Creating the document assembles and proves the text again, so do it only if a finding needs it.
        let document = LazyCell::new(|| Document::new(&draft.text));
        let mut margin = AnalysisMargin::new(setup, series);
        AnalysisResult {
            status,
            headline,
            formulas: column_times(series),
            conclusions: times.chain(texts(lines)).collect(),
            proof: proof_lines.flatten().chain(check::column_read(setup.claims.in_column)).collect(),
            imbalance: margin.show_imbalance(setup, report),
            messages: messages.map(|message| draft.messages().render(message)).collect(),
            problems: report.findings.iter().map(|finding| editing::problem(&document, finding)).collect(),
            margin,
            remarks: Vec::new(),
            main_table: None,
            tables: Vec::new(),
        }
    }

    /// For a program with no frequency column, adds the frequencies and the time that Kirchhoff's law gives.
    fn add_outline(&mut self, listing: &PreparedListing) {
        let Ok(outline) = listing.setup.static_derivation() else {
            self.proof
                .push("the program has no frequency column, and only runs can find its frequencies".into());
            return;
        };
        let meanings = outline.meanings.iter().map(|(name, definition)| (name, meaning::meaning(definition)));
        self.formulas = vec![format!("time = {}", outline.formula)];
        self.formulas.extend(meanings.map(|(name, meaning)| format!("{name}: {meaning}")));
        self.proof.push("the frequencies in the margin follow from Kirchhoff's law, for every input".into());
        self.margin.derive(&outline.frequencies);
    }
}

pub fn prove(draft: &Draft) -> Result<ProofResult, String> {
    let listing = PreparedListing::new(draft)?;
    let (series, status) = (&listing.series, AnalysisStatus::of(&listing.series));
    let lines = match status {
        AnalysisStatus::Ok => vec![format!("ok: {}, proved", report::verdict::claims(&series.report)).into()],
        _ => results(series, &PassCounts { all: String::new(), failed: 0 }),
    };
    let mut analysis = AnalysisResult::new(&listing, series, status, lines);
    if listing.setup.claims.is_empty() {
        analysis.add_outline(&listing);
    }
    Ok(ProofResult { analysis, should_run: listing.should_run, offer: listing.offer() })
}
