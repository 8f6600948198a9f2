//! `measure` for the page. It checks a column, derives a formula, and tabulates both.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::Serialize;
use ts_rs::TS;

use super::Browser;
use super::draft::Draft;
use super::editing::{self, Problem};
use super::section::{Section, texts};
use crate::check::verdict::Verdict;
use crate::editor::document::Document;
use crate::measure::plan::{MOST_INPUTS, Plan};
use crate::measure::request::{self, Purpose, USUAL_LIMITS, Unfit};
use crate::measure::{Breakdown, Point, Setup, show};
use crate::report::json::Text;
use crate::report::measure::{Report, text};
use crate::report::table::{Tone, Toned};
use crate::report::{self, check};
use crate::run::Limits;
use crate::spec::claims::{self, Claims, Reading};
use crate::spec::flags::Need;
use crate::trial::dealer;
use crate::trial::driver::Progress;
use crate::trial::request::Request;

#[derive(Serialize, TS)]
pub struct Analysis {
    holds: bool,
    /// Only `ok` is shown in green.
    #[ts(type = r#""ok" | "incomplete" | "wrong""#)]
    verdict: Text<Verdict>,
    /// The formula, and what became of the column and the claims.
    conclusions: Vec<String>,
    /// Each wrong claim and each warning, as the command line shows it; and the former for the editor.
    messages: Vec<String>,
    problems: Vec<Problem>,
    /// Lines, from 0, each with its derived frequency.
    frequencies: Vec<(usize, String)>,
    svg: Option<String>,
    /// That of the time is first.
    tables: Vec<Section>,
}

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

fn setup(draft: &Draft, request: &Request, point: &Point) -> Result<Setup, String> {
    let settings = request::settings(request, point, &draft.text)?;
    let program = draft.assemble(&settings.asm)?;
    let mut machine = settings.load_without_input(&program)?;
    draft.load_cards(&program, &mut machine);
    request::setup(request, &settings, program, machine, Purpose::Claims).map_err(|unfit| match unfit {
        Unfit::Usage(why) => why,
        Unfit::Claims(refusal) => draft.messages().refusal(&refusal),
    })
}

pub fn analyse(draft: &Draft, browser: &dyn Browser) -> Result<Analysis, String> {
    let (request, messages) = (draft.request(Need::Analysis)?, draft.messages());
    let points = request.points(&draft.text).map_err(|unfit| unfit.message())?;
    let program =
        draft.assemble(&request::settings(&request, &points[points.len() - 1], &draft.text)?.asm)?;
    request::check_symbols(&request, &[&program])?;
    let plan = Plan {
        claims: vec![
            request::claims(&request, &program, Purpose::Claims)
                .map_err(|refusal| messages.refusal(&refusal))?,
        ],
        points,
        runs: request.runs(),
        seed: request.seed(),
        by: request.by(),
        most_inputs: MOST_INPUTS,
        limits: draft.max_time()?.map_or(USUAL_LIMITS, Limits::of_time),
        load: &|_, point: &Point| {
            setup(draft, &request, point).map_err(|why| why + &report::messages::came_about_at(&show(point)))
        },
    };
    let work = plan.work(&())?;
    let warning = request::judge_length(work, request::SIZE_FLAGS)?.unwrap_or_default();
    let measurement = plan.run(&ProgressBar { browser, done: AtomicU64::new(0), work, warning })?;

    let series = &measurement.series[0];
    let report = Report::whole(std::slice::from_ref(&draft.name), &measurement);
    let remarks = text::remarks(series, true).into_iter().map(Toned::from);
    let mut notes: Vec<Toned> = text::formula_lines(series).into_iter().chain(remarks).collect();
    if !series.rows.is_empty() {
        notes.extend(text::verdict_lines(series));
    }
    let in_column = Claims::read(&program, Reading::default()).map_or(0, |claims| claims.in_column);
    let why = measurement.breakdown.iter().map(|end| report::measure::breakdown(end, plan.limits, "stopped"));
    let mut conclusions: Vec<Toned> =
        why.map(|why| Toned { text: format!("FAILED: {why}"), tone: Tone::Fails }).chain(notes).collect();
    let from_file = request.text_from_file().map(|flags| format!("using the flags in the program: {flags}"));
    let footnotes = report.footnotes().into_iter().chain(check::column_read(in_column)).chain(from_file);
    conclusions.extend(footnotes.map(Toned::from));
    // The page sets the first as a headline.
    conclusions.sort_by_key(|line| !matches!(line.tone, Tone::Headline | Tone::Fails));

    let doubts = claims::doubts(&program);
    let shown = measurement.breakdown.iter().map(|breakdown| explain(draft, breakdown, plan.limits));
    let shown = shown.chain(
        series
            .report
            .findings
            .iter()
            .chain(&series.report.warnings)
            .chain(&doubts)
            .map(|finding| messages.render(finding)),
    );
    let warnings = series
        .warnings
        .iter()
        .chain(&series.error_of_by)
        .chain(&series.error_of_fit)
        .map(|warning| report::messages::notice(false, warning, false));
    let document = Document::new(&draft.text);
    Ok(Analysis {
        holds: series.holds() && measurement.breakdown.is_none(),
        verdict: Text(series.verdict()),
        conclusions: texts(conclusions),
        messages: shown.chain(warnings).collect(),
        problems: series.report.findings.iter().map(|finding| editing::problem(&document, finding)).collect(),
        frequencies: series.derived.iter().map(|(line, frequency)| (*line, frequency.to_string())).collect(),
        svg: report.svg(),
        tables: report.tables(series).into_iter().map(Section::from).collect(),
    })
}

fn explain(draft: &Draft, breakdown: &Breakdown, limits: Limits) -> String {
    let (failed_run, input) = (&breakdown.failed_run, dealer::drawn(&breakdown.input));
    let mut explanation = failed_run.explanation.clone();
    explanation.notes.extend(failed_run.unmet.iter().flat_map(|unmet| &unmet.failures[1..]).cloned());
    explanation.notes.extend((!input.is_empty()).then(|| format!("the input is {input}")));
    let why = report::measure::breakdown(breakdown, limits, "stopped");
    draft.messages().at_cell(&breakdown.program, failed_run.cell, true, &why, &explanation)
}
