//! Runs `measure` for the browser page, on one program or on several programs side by side.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::listing::PreparedListing;
use super::{AnalysisResult, AnalysisStatus};
use crate::chart::Chart;
use crate::measure::compared::{self, ComparedFile};
use crate::measure::plan::{MAX_INPUTS, Plan};
use crate::measure::request::{self, MeasurePurpose};
use crate::measure::{FailedMeasurement, Measurement, Point, Series};
use crate::report::measure::{MeasureReport, text};
use crate::report::table::{Tone, TonedText};
use crate::report::{self, messages};
use crate::run::Limits;
use crate::spec::statistic::StatisticClaim;
use crate::trial::building::RunPurpose;
use crate::trial::driver::Progress;
use crate::trial::input_maker;
use crate::web::Browser;
use crate::web::draft::Draft;
use crate::web::section::{TableSection, texts};

struct ProgressBar<'a> {
    browser: &'a dyn Browser,
    done: AtomicU64,
    work: f64,
    warning: String,
}

impl Progress for ProgressBar<'_> {
    fn advance(&self, work: u64) {
        let done = self.done.fetch_add(work, Relaxed) + work;
        self.browser.progress((done as f64 / self.work).min(1.0), &self.warning);
    }
}

/// Adds a number to each repeated name, so that the programs' columns in a table can be distinguished.
fn with_distinct_names(mut drafts: Vec<Draft>) -> Vec<Draft> {
    for i in 1..drafts.len() {
        while drafts[..i].iter().any(|earlier| earlier.name == drafts[i].name) {
            drafts[i].name += &format!(" ({})", i + 1);
        }
    }
    drafts
}

/// Returns the points at which all the programs are measured.
fn shared_points(listings: &[PreparedListing], files: &[ComparedFile]) -> Result<Vec<Point>, String> {
    if let [_, _, ..] = listings
        && let Some(listing) = listings.iter().find(|listing| !listing.should_run)
    {
        let flags = listing.offer().map(|offer| format!(", such as {}", offer.flags)).unwrap_or_default();
        return Err(format!(
            "{} has no inputs to run on; open it and add settings{flags}",
            listing.draft.name
        ));
    }
    compared::points(files).map_err(|invalid| match listings {
        [_] => invalid.message(),
        _ => {
            invalid.message()
                + "\nhelp: each program is run with its own settings, so make the settings agree"
        }
    })
}

fn claims(
    PreparedListing { draft, request, .. }: &PreparedListing,
    point: &Point,
) -> Result<Vec<StatisticClaim>, String> {
    let program = draft.assemble(&request::settings(request, point, &draft.text)?.asm)?;
    request::claims(request, &program, MeasurePurpose::Claims)
        .map_err(|refusal| draft.messages().refusal(&refusal))
}

fn run(
    listings: &[PreparedListing],
    points: Vec<Point>,
    limits: Limits,
    browser: &dyn Browser,
) -> Result<Measurement, String> {
    let load = |file: usize, point: &Point| {
        let PreparedListing { draft, request, .. } = &listings[file];
        let name = (listings.len() > 1).then_some(draft.name.as_str());
        let setup = request::settings(request, point, &draft.text)
            .and_then(|settings| draft.setup(request, &settings));
        setup.map_err(|why| why + &messages::context_note(&compared::place(point, name)))
    };
    let (request, last) = (&listings[0].request, &points[points.len() - 1]);
    let plan = Plan {
        claims: listings.iter().map(|listing| claims(listing, last)).collect::<Result<_, _>>()?,
        points,
        runs: request.runs(),
        seed: request.seed(),
        by: request.by(),
        max_inputs: MAX_INPUTS,
        limits,
        load: &load,
    };
    let work = plan.work(&())?;
    let warning = request::check_work_estimate(work, request::SIZE_FLAGS)?.unwrap_or_default();
    plan.run(&ProgressBar { browser, done: AtomicU64::new(0), work, warning })
}

/// Returns the worst status of any program. So a comparison is `Ok` only if every program is `Ok`.
fn overall_status(measurement: &Measurement) -> AnalysisStatus {
    let mut all: Vec<AnalysisStatus> = measurement.series.iter().map(AnalysisStatus::of).collect();
    if measurement.failure.is_some() {
        all.push(AnalysisStatus::Failed);
    }
    let worst_first = [
        AnalysisStatus::Wrong,
        AnalysisStatus::Failed,
        AnalysisStatus::Incomplete,
        AnalysisStatus::Unchecked,
    ];
    worst_first.into_iter().find(|status| all.contains(status)).unwrap_or(AnalysisStatus::Ok)
}

fn warnings(series: &Series) -> impl Iterator<Item = &String> {
    series.warnings.iter().chain(&series.split_error).chain(&series.fit_error)
}

fn single_result(
    listing: &PreparedListing,
    report: &MeasureReport,
    failure: Option<TonedText>,
) -> AnalysisResult {
    let series = &report.measurement.series[0];
    let lines = failure.into_iter().chain(text::verdict_lines(series)).collect();
    let mut analysis = AnalysisResult::new(listing, series, overall_status(report.measurement), lines);
    // If the frequency column gives separate times for search and insertion, keep those formulas. Like the
    // book, they give the time of an insertion after a failed search.
    let has_phases =
        series.report.proven.iter().flat_map(|proven| &proven.sums).any(|sums| sums.phases.is_some());
    if !has_phases {
        analysis.formulas = texts(text::formula_lines(series));
    }
    analysis.conclusions.extend(text::left_out_of_formula(series));
    analysis.remarks = text::run_notes(series, false);
    analysis.remarks.retain(|remark| !analysis.conclusions.contains(remark));
    analysis.messages.extend(warnings(series).map(|warning| messages::notice(false, warning, false)));
    let mut tables = report.tables(series).into_iter().map(TableSection::from);
    (analysis.main_table, analysis.tables) = (tables.next(), tables.collect());
    analysis
}

/// Builds the result for several programs. The margin and the proof describe the first program, which is the
/// one in the editor.
fn comparison_result(
    listings: &[PreparedListing],
    report: &MeasureReport,
    failure: Option<TonedText>,
) -> AnalysisResult {
    let (all, status) = (&report.measurement.series, overall_status(report.measurement));
    let mut analysis = AnalysisResult::new(&listings[0], &all[0], status, Vec::new());
    let overall = match status {
        AnalysisStatus::Unchecked => {
            "not every program was checked, because at least one has no claims".into()
        }
        _ => report.overall_verdict().text,
    };
    analysis.headline = failure.map_or(overall, |failure| failure.text);
    (analysis.formulas, analysis.conclusions) = Default::default();
    for (i, (PreparedListing { draft, .. }, series)) in listings.iter().zip(all).enumerate() {
        let with_name = |line: TonedText| format!("{}: {}", draft.name, line.text);
        analysis.formulas.extend(text::formula_lines(series).into_iter().map(with_name));
        analysis.conclusions.extend(text::verdict_lines(series).into_iter().map(with_name));
        let left_out = text::left_out_of_formula(series).into_iter().map(TonedText::from);
        analysis.conclusions.extend(left_out.map(with_name));
        if i > 0 {
            let diagnostics = series.report.findings.iter().chain(&series.report.warnings);
            analysis.messages.extend(diagnostics.map(|message| draft.messages().render(message)));
        }
        let named = |warning: &String| messages::notice(false, &format!("{}: {warning}", draft.name), false);
        analysis.messages.extend(warnings(series).map(named));
    }
    analysis.main_table = report.side_by_side().map(TableSection::from);
    let details = report.details().into_iter();
    analysis.tables = details.filter(|section| !section.is_empty()).map(TableSection::from).collect();
    analysis
}

fn explain_failure(draft: &Draft, failed: &FailedMeasurement, why: &str) -> String {
    let FailedMeasurement { program, failed_run, input, .. } = failed;
    let mut explanation = report::measure::failure::explanation(failed_run, input);
    let drawn = input_maker::random_part_text(input);
    if failed_run.unmet.is_none() && failed_run.purpose == RunPurpose::Whole && !drawn.is_empty() {
        explanation.notes.push(format!("the input is {drawn}"));
    }
    draft.messages().at_cell(program, failed_run.cell, true, why, &explanation)
}

/// Measures the `drafts`. The first is the program in the editor, and its time limit applies to all of them.
pub fn measure(drafts: Vec<Draft>, browser: &dyn Browser) -> Result<(AnalysisResult, Vec<Chart>), String> {
    let drafts = with_distinct_names(drafts);
    let limits = drafts.first().ok_or("there is no program")?.limits()?;
    let listings: Vec<PreparedListing> = drafts.iter().map(PreparedListing::new).collect::<Result<_, _>>()?;
    let files: Vec<ComparedFile> = (listings.iter())
        .map(|PreparedListing { draft, request, .. }| ComparedFile {
            name: &draft.name,
            text: &draft.text,
            request,
        })
        .collect();
    let (points, mut differences) = (shared_points(&listings, &files)?, Vec::new());
    let has_same_inputs = compared::warn_of_differences(&files, &points[0], &mut |warning| {
        differences.push(messages::notice(false, warning, false));
    });
    let measurement = run(&listings, points, limits, browser)?;

    let names: Vec<String> = drafts.iter().map(|draft| draft.name.clone()).collect();
    let report = MeasureReport { has_same_inputs, ..MeasureReport::with_all_tables(&names, &measurement) };
    let (mut failure, mut message) = (None, None);
    if let Some(failed) = &measurement.failure {
        let (draft, why) = (&drafts[failed.file], report::measure::stop_message(failed, limits, "stopped"));
        let place = if drafts.len() > 1 { format!("in {}, ", draft.name) } else { String::new() };
        failure = Some(TonedText { text: format!("FAILED: {place}{why}"), tone: Tone::Fails });
        message = Some(explain_failure(draft, failed, &why));
    }
    let mut analysis = match &listings[..] {
        [listing] => single_result(listing, &report, failure),
        _ => comparison_result(&listings, &report, failure),
    };
    analysis.messages.splice(..0, message.into_iter().chain(differences));
    analysis.remarks.extend(report.footnotes());
    Ok((analysis, report.charts()))
}
