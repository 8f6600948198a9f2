//! Formats the list of studies, and the results of one study with their verdicts.

mod tables;

use indexmap::IndexMap;
use serde::Serialize;

use super::html::{self, escape};
use super::plot;
use super::table::{Section, TonedText, row};
use crate::study::layout::{self, StudyReport};
use crate::study::row::{RowVerdict, StudyRow};
use crate::study::{self, Study};
use crate::text::counted;

/// The width at which prose is wrapped in the text report.
const WIDTH: usize = 100;

const POOLS_KEY: &str = "A pool adds up rows that cannot tell alone: their rare events, or else their excess over the \
                     least possible, scaled so that about 1 is expected.";

pub fn list() -> String {
    let mut text = String::new();
    for study in study::ALL {
        text += &format!("{:14}{}\n", study.name, study.title);
        text.extend(study.parameters.iter().map(|parameter| {
            format!("    {:14}{}\n", format!("{}={}", parameter.name, parameter.default), parameter.meaning)
        }));
        text += if study.takes_keys { "    --keys FILE\n\n" } else { "\n" };
    }
    text + "Run one with `mixlab study NAME`, and set parameters with `--with m=101`.\n"
}

#[derive(Serialize)]
struct Catalogue {
    studies: Vec<ListedStudy>,
}

#[derive(Serialize)]
struct ListedStudy {
    name: &'static str,
    title: &'static str,
    /// Each parameter's name and default value.
    parameters: IndexMap<&'static str, u64>,
    takes_keys: bool,
}

pub fn list_json() -> impl Serialize {
    let listed = |&&Study { name, title, parameters, takes_keys, .. }: &&Study| {
        let parameters = parameters.iter().map(|parameter| (parameter.name, parameter.default)).collect();
        ListedStudy { name, title, parameters, takes_keys }
    };
    Catalogue { studies: study::ALL.iter().map(listed).collect() }
}

#[derive(Serialize)]
struct Document<'a> {
    study: &'static str,
    seed: u64,
    finding: &'a str,
    rows: Vec<RowRecord<'a>>,
    remarks: &'a [String],
    figures: Vec<&'static str>,
}

/// A row for JSON and CSV.
#[derive(Serialize)]
pub struct RowRecord<'a> {
    quantity: &'a str,
    arguments: &'a str,
    printed: Option<f64>,
    predicted: Option<f64>,
    measured: Option<f64>,
    stderr: Option<f64>,
    agrees: Option<bool>,
    verdict: Option<String>,
    note: Option<String>,
    simulated: Option<f64>,
    p: Option<f64>,
}

pub fn records(report: &StudyReport) -> impl Iterator<Item = RowRecord<'_>> {
    report.rows.iter().map(|row| {
        let verdict = row.verdict();
        let (word, reasons) = (tables::verdict_name(&verdict), tables::reasons(&verdict));
        RowRecord {
            quantity: &row.quantity,
            arguments: &row.arguments,
            printed: row.printed.as_ref().map(|printed| printed.value),
            predicted: row.predicted,
            measured: row.measured.map(|measured| measured.mean),
            stderr: row.measured.and_then(|measured| measured.stderr),
            agrees: (!matches!(verdict, RowVerdict::None | RowVerdict::CannotTell))
                .then_some(reasons.is_empty()),
            verdict: (!word.is_empty()).then(|| word.to_lowercase()),
            note: (!reasons.is_empty()).then(|| reasons.join("; ")),
            simulated: row.simulated.map(|simulated| simulated.mean),
            p: row.p(),
        }
    })
}

pub fn json(study: &Study, report: &StudyReport, seed: u64) -> impl Serialize {
    Document {
        study: study.name,
        seed,
        finding: &report.finding,
        rows: records(report).collect(),
        remarks: &report.remarks,
        figures: report.figure_ids(),
    }
}

/// Returns a list that shows the quantity, the arguments and all the numbers of each row.
fn detailed_list<'a>(title: &str, rows: impl Iterator<Item = &'a StudyRow>) -> Section {
    tables::list(
        title,
        &["quantity", "arguments"],
        true,
        rows.map(|row| (row![row.quantity, row.arguments], row)),
    )
}

/// Returns the study's own tables, then the pooled rows, and then every row that fails.
fn summary(report: &StudyReport) -> Vec<Section> {
    let table = |layout::StudySection { title, key, grid, places }: &layout::StudySection| {
        let mut table = match grid {
            Some(grid) => tables::grid(title, grid, places, &report.rows),
            None => tables::list(
                title,
                &[""],
                false,
                places.iter().map(|place| (row![place.line], &report.rows[place.row])),
            ),
        };
        if !key.is_empty() {
            table.notes.insert(0, key.clone().into());
        }
        table
    };
    let mut pools = detailed_list("Pooled rows", report.pools.iter().map(|&row| &report.rows[row]));
    pools.notes.insert(0, POOLS_KEY.to_owned().into());
    let failures = detailed_list("Rows that fail (!)", report.rows.iter().filter(|row| row.fails()));
    report
        .sections
        .iter()
        .map(table)
        .chain([pools, failures])
        .filter(|section| section.table.rows.len() > 1)
        .collect()
}

fn every_row(report: &StudyReport) -> Section {
    let mut table = detailed_list("Every row", report.rows.iter());
    table.notes.extend(
        report
            .sections
            .iter()
            .map(|section| section.key.clone())
            .filter(|key| !key.is_empty())
            .map(TonedText::from),
    );
    if !report.pools.is_empty() {
        table.notes.push(POOLS_KEY.to_owned().into());
    }
    table
}

fn totals_line(report: &StudyReport) -> String {
    let [mut agree, mut differ, mut inconclusive, mut fail] = [0; 4];
    for row in &report.rows {
        match row.verdict() {
            RowVerdict::None => {}
            RowVerdict::Agrees => agree += 1,
            RowVerdict::Differs(_) => differ += 1,
            RowVerdict::CannotTell => inconclusive += 1,
            RowVerdict::Fails(_) => fail += 1,
        }
    }
    // A row with only one number has no verdict.
    let rows = counted(agree + differ + inconclusive + fail, "row compared", "rows compared");
    format!(
        "{rows}: {agree} agree, {differ} differ for a known reason, {inconclusive} cannot tell, {fail} fail."
    )
}

/// Returns the study's finding. If any row fails, returns a warning instead, because the finding cannot be
/// trusted.
fn finding(report: &StudyReport) -> String {
    if report.holds() {
        report.finding.clone()
    } else {
        "Some rows fail, so this run shows nothing about the scheme until that is explained.".into()
    }
}

pub fn text(study: &Study, report: &StudyReport, all: bool) -> String {
    let wrapped = |prose: &String| textwrap::fill(prose, WIDTH) + "\n";
    let mut text = format!("{}\n\n{}\n", study.title, wrapped(&finding(report)));
    for part in if all { vec![every_row(report)] } else { summary(report) } {
        text += &(wrapped(&part.heading) + &tables::aligned(part.table).text());
        text.extend(part.notes.iter().map(|note| wrapped(&note.text)));
        text += "\n";
    }
    text.extend(report.remarks.iter().map(wrapped));
    let figures = match &report.figure_ids()[..] {
        [] => String::new(),
        [_] => "--svg FILE draws the figure.".into(),
        ids => format!("--svg FILE draws --figure {}.", ids.join(", ")),
    };
    let hints = format!("{} {figures}", if all { "" } else { "--all lists every row." });
    let hints = hints.trim().to_owned();
    if !hints.is_empty() {
        text += &wrapped(&hints);
    }
    text + &totals_line(report) + "\n"
}

/// Draws the figure with this id, or the first figure if no id is given.
pub fn svg(report: &StudyReport, id: Option<&str>) -> Result<String, String> {
    let figure = report.figures.iter().find(|figure| id.is_none_or(|id| id.eq_ignore_ascii_case(figure.id)));
    figure.and_then(|figure| plot::svg(&figure.panels)).ok_or_else(|| match (id, report.figure_ids()) {
        (Some(id), ids) if !ids.is_empty() => {
            format!("the study has no figure `{id}`; it has {}", ids.join(", "))
        }
        _ => "with these arguments the study has no plot".into(),
    })
}

fn paragraph(prose: impl AsRef<str>) -> String {
    format!("<p>{}</p>\n", escape(prose.as_ref()))
}

/// Returns the HTML report. `with` and `seed` are used to show the command that repeats the study.
pub fn html_report(study: &Study, report: &StudyReport, with: &[(String, String)], seed: u64) -> String {
    let with: String = with.iter().map(|(name, value)| format!(" --with {name}={value}")).collect();
    let command = format!("mixlab study {}{with} --seed {seed}", study.name);
    let mut body = paragraph(finding(report));
    body += &format!(
        "<p class=\"faint\">Printed figures are from {}. Measured ones are from MIXAL on the machine: <code>{}</code>.</p>\n",
        escape(study.source),
        escape(&command)
    );
    body.extend(report.figures.iter().filter_map(|figure| plot::svg(&figure.panels)));
    body.extend(summary(report).iter().map(Section::html));
    body.extend(report.remarks.iter().map(paragraph));
    body += &format!(
        "<details><summary>{}</summary>\n{}</details>\n",
        totals_line(report),
        every_row(report).html()
    );
    html::page(study.title, &body)
}
