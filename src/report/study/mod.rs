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

const POOLS_CAPTION: &str = "A pooled row combines rows that have too few trials to give a verdict \
                             separately. It adds up either their rare events, or their \"excess\": how far \
                             each value is above its minimum, scaled so that the expected total is about 1.";

pub fn list() -> String {
    const INDENT: &str = "    ";
    let wrapped = |text: &str, first: &str, rest: &str| {
        textwrap::fill(text, textwrap::Options::new(WIDTH).initial_indent(first).subsequent_indent(rest))
            + "\n"
    };
    let option = |name: &str, meaning: &str| {
        let first = format!("{INDENT}{name:14}");
        wrapped(meaning, &first, &" ".repeat(first.len()))
    };
    let mut text = String::new();
    for study in study::ALL {
        text += &format!("{:14}{}\n", study.name, study.title);
        text += &wrapped(study.description, INDENT, INDENT);
        for parameter in study.parameters {
            let meaning =
                format!("{} ({} to {})", parameter.meaning, parameter.range.start(), parameter.range.end());
            text += &option(&format!("{}={}", parameter.name, parameter.default), &meaning);
        }
        if let Some(meaning) = study.with_keys {
            text += &option("--keys FILE", meaning);
        }
        text += "\n";
    }
    text + "Run a study with `mixlab study NAME`. Each parameter is shown with its default and its range.\n\
            To change a parameter, add a flag such as `--with m=101`.\n"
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
    let listed = |&&Study { name, title, parameters, with_keys, .. }: &&Study| {
        let parameters = parameters.iter().map(|parameter| (parameter.name, parameter.default)).collect();
        ListedStudy { name, title, parameters, takes_keys: with_keys.is_some() }
    };
    Catalogue { studies: study::ALL.iter().map(listed).collect() }
}

#[derive(Serialize)]
struct StudyJson<'a> {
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
    StudyJson {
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
    let table = |layout::StudySection { title, caption, grid, places }: &layout::StudySection| {
        let mut table = match grid {
            Some(grid) => tables::grid(title, grid, places, &report.rows),
            None => tables::list(
                title,
                &[""],
                false,
                places.iter().map(|place| (row![place.line], &report.rows[place.row])),
            ),
        };
        if !caption.is_empty() {
            table.notes.insert(0, caption.clone().into());
        }
        table
    };
    let mut pools = detailed_list("Pooled rows", report.pools.iter().map(|&row| &report.rows[row]));
    pools.notes.insert(0, POOLS_CAPTION.to_owned().into());
    let failures = detailed_list(
        "Rows that fail (in the tables above, ! marks a failure)",
        report.rows.iter().filter(|row| row.fails()),
    );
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
            .map(|section| section.caption.clone())
            .filter(|caption| !caption.is_empty())
            .map(TonedText::from),
    );
    if !report.pools.is_empty() {
        table.notes.push(POOLS_CAPTION.to_owned().into());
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
    let agree = counted(agree, "agrees", "agree");
    let differ = counted(differ, "differs", "differ");
    let fail = counted(fail, "fails", "fail");
    format!("{rows}: {agree}, {differ} for a known reason, {inconclusive} cannot tell, {fail}.")
}

/// Returns the study's finding. If any row fails, returns a warning instead, because the finding cannot be
/// trusted.
fn finding(report: &StudyReport) -> String {
    if report.holds() {
        report.finding.clone()
    } else {
        "Some rows fail: their values differ for no known reason. No conclusion can be drawn from this run \
         until the differences are explained."
            .into()
    }
}

/// Explains where each kind of value in the tables comes from.
fn explain_values(study: &Study) -> String {
    format!(
        "Printed values, and numbered figures, tables and formulas, are from {}. Predicted values come from \
         the analysis, and simulated values from a separate simulation without MIX. Measured values come \
         from MIXAL programs on the MIX machine, and ± is their standard error. Times are in u, the time \
         unit of MIX.",
        study.source
    )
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
    text += &wrapped(&explain_values(study));
    let figures = match &report.figure_ids()[..] {
        [] => String::new(),
        [_] => "Add --svg FILE to draw the figure.".into(),
        ids => format!("Add --svg FILE --figure ID to draw a figure; the IDs are {}.", ids.join(", ")),
    };
    let hints = format!("{} {figures}", if all { "" } else { "Add --all to list every row." });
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
        _ => "with these arguments the study has no figure, so --svg has nothing to draw".into(),
    })
}

fn paragraph(prose: impl AsRef<str>) -> String {
    format!("<p>{}</p>\n", escape(prose.as_ref()))
}

/// Returns the HTML report. `command` is the command line that repeats the study.
pub fn html_report(study: &Study, report: &StudyReport, command: &str) -> String {
    let mut body = paragraph(finding(report));
    body += &format!(
        "<p class=\"faint\">{} The command was <code>{}</code>.</p>\n",
        escape(&explain_values(study)),
        escape(command)
    );
    body.extend(report.figures.iter().filter_map(|figure| plot::svg(&figure.panels)));
    body.extend(summary(report).iter().map(Section::html));
    body.extend(report.remarks.iter().map(paragraph));
    body += &format!(
        "<details><summary>{}</summary>\n{}</details>\n",
        totals_line(report),
        every_row(report).html()
    );
    html::document(study.title, &body)
}
