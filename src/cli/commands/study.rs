//! `mixlab study`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use indexmap::IndexSet;
use indicatif::ProgressBar;
use serde_json::{Value, json};

use super::hash;
use crate::cli::host::failure::{Exit, Failure, Outcome};
use crate::cli::host::output::{self, row, table};
use crate::cli::host::writing::Ledger;
use crate::cli::options;
use crate::report::html::{self, escape};
use crate::study::row::{Row, Verdict};
use crate::study::{self, Progress, Report, Request, Study};
use crate::text::counted;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mixlab study times --with m=101 --with tables=50")]
pub struct Args {
    /// The study to run; with none, list them and their parameters
    #[arg(value_parser = names())]
    name: Option<String>,
    /// Set a parameter
    #[arg(long, value_name = "PARAM=VALUE", value_parser = options::pair, value_delimiter = ',', requires = "name")]
    with: Vec<(String, String)>,
    /// Seed of the random keys and functions
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Do the study's job on the keys in a file
    #[arg(long, value_name = "FILE", requires = "name")]
    keys: Option<PathBuf>,
    /// Take the keys from this column of the file: its number, from 1, or its title
    #[arg(long, value_name = "COLUMN", requires = "keys")]
    column: Option<String>,
    /// Print the rows as one JSON document
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the rows as CSV
    #[arg(long, requires = "name")]
    csv: bool,
    /// Write a self-contained report with plots
    #[arg(long, value_name = "FILE", requires = "name")]
    html: Option<PathBuf>,
    /// Write the first plot alone
    #[arg(long, value_name = "FILE", requires = "name")]
    svg: Option<PathBuf>,
}

fn names() -> PossibleValuesParser {
    study::ALL.iter().map(|study| PossibleValue::new(study.name).help(study.title)).into()
}

impl Progress for ProgressBar {
    fn expect(&self, trials: u64) {
        self.inc_length(trials);
    }

    fn advance(&self) {
        self.inc(1);
    }
}

pub fn run(args: &Args) -> Outcome {
    let Some(&study) = study::ALL.iter().find(|study| Some(study.name) == args.name.as_deref()) else {
        return list(args.json);
    };
    if args.keys.is_some() && !study.takes_keys {
        return Err(Failure::usage(format!(
            "the study {} is about random keys, and takes no --keys",
            study.name
        )));
    }
    let mut ledger = Ledger::reading(args.keys.as_deref(), "it is the input");
    let (page, picture) = (ledger.report(args.html.as_deref())?, ledger.report(args.svg.as_deref())?);
    let keys = args.keys.as_deref().map(|path| hash::read_keys(path, args.column.as_deref())).transpose()?;
    let report = {
        let bar = output::progress_bar(study.name, 0);
        let request = Request::new(study, &args.with, args.seed, keys.as_deref(), &bar);
        request
            .and_then(|request| (study.run)(&request))
            .map_err(|error| hash::failure(error, study.name, "", &Default::default()))?
    };
    let judged = Judged::new(&report);

    let mut plots =
        report.plots.iter().enumerate().filter_map(|(number, plot)| plot.svg(number, &report.rows));
    if let Some(page) = page {
        page.write(judged.page(study, args, plots.clone()).as_bytes())?;
    }
    if let Some(picture) = picture {
        let plot =
            plots.next().ok_or_else(|| Failure::refused("with these arguments the study has no plot"))?;
        picture.write(plot.as_bytes())?;
    }
    if args.json {
        output::print_json(&json!({
            "study": study.name,
            "seed": args.seed,
            "rows": judged.records().collect::<Value>(),
            "remarks": report.remarks,
        }))?;
    } else if args.csv {
        output::print(&output::csv(judged.records())?)?;
    } else {
        output::print(&format!(
            "{}\n\n{}\n{}",
            study.title,
            table("<<>>><<", &judged.cells()),
            judged.notes().join("\n") + "\n"
        ))?;
    }
    Ok(Exit::if_all_holds(!judged.verdicts.iter().any(|verdict| matches!(verdict, Verdict::Fails(_)))))
}

fn list(as_json: bool) -> Outcome {
    if as_json {
        let defaults = |study: &Study| {
            Value::Object(
                study
                    .parameters
                    .iter()
                    .map(|parameter| (parameter.name.to_owned(), json!(parameter.default)))
                    .collect(),
            )
        };
        let studies = study::ALL.iter().map(|study| {
            json!({
                "name": study.name,
                "title": study.title,
                "parameters": defaults(study),
                "takes_keys": study.takes_keys,
            })
        });
        output::print_json(&json!({ "studies": studies.collect::<Value>() }))?;
        return Ok(Exit::Done);
    }
    let mut text = String::new();
    for study in study::ALL {
        text += &format!("{:14}{}\n", study.name, study.title);
        text.extend(study.parameters.iter().map(|parameter| {
            format!("    {:14}{}\n", format!("{}={}", parameter.name, parameter.default), parameter.meaning)
        }));
        text += if study.takes_keys { "    --keys FILE\n\n" } else { "\n" };
    }
    output::print(&(text + "Run one with `mixlab study NAME`, and set parameters with `--with m=101`.\n"))?;
    Ok(Exit::Done)
}

/// A report with its verdicts.
struct Judged<'a> {
    report: &'a Report,
    verdicts: Vec<Verdict>,
    /// The reasons given, each once, to be numbered.
    reasons: IndexSet<String>,
}

fn word_and_reason(verdict: &Verdict) -> (&'static str, Option<&String>) {
    match verdict {
        Verdict::None => ("", None),
        Verdict::Agrees => ("agrees", None),
        Verdict::Differs(why) => ("differs", Some(why)),
        Verdict::Fails(why) => ("FAILS", Some(why)),
    }
}

/// A whole number as it is, and any other to six figures.
fn figure(value: f64) -> String {
    match value.abs() {
        _ if value.fract() == 0.0 => format!("{value}"),
        ..1e-4 => format!("{value:.3e}"),
        size => format!("{value:.*}", (5 - size.log10().floor() as i32).clamp(0, 7) as usize),
    }
}

impl<'a> Judged<'a> {
    fn new(report: &'a Report) -> Judged<'a> {
        let verdicts: Vec<Verdict> = report.rows.iter().map(|row| row.verdict(report.rows.len())).collect();
        let reasons = verdicts.iter().filter_map(|verdict| word_and_reason(verdict).1.cloned()).collect();
        Judged { report, verdicts, reasons }
    }

    fn rows(&self) -> impl Iterator<Item = (&Row, &Verdict)> {
        self.report.rows.iter().zip(&self.verdicts)
    }

    fn records(&self) -> impl Iterator<Item = Value> {
        self.rows().map(|(row, verdict)| {
            let (word, reason) = word_and_reason(verdict);
            json!({
                "quantity": row.quantity,
                "arguments": row.arguments,
                "printed": row.printed.as_ref().map(|printed| printed.value),
                "predicted": row.predicted,
                "measured": row.measured.map(|measured| measured.mean),
                "stderr": row.measured.and_then(|measured| measured.stderr),
                "agrees": (!word.is_empty()).then_some(reason.is_none()),
                "verdict": (!word.is_empty()).then(|| word.to_lowercase()),
                "note": reason,
            })
        })
    }

    /// The table for people, with its heading.
    fn cells(&self) -> Vec<Vec<String>> {
        let cells = |(row, verdict): (&Row, &Verdict)| {
            let (word, reason) = word_and_reason(verdict);
            let mark = reason
                .and_then(|why| self.reasons.get_index_of(why))
                .map(|number| format!(" [{}]", number + 1));
            let stderr = row.measured.and_then(|measured| measured.stderr).map(|stderr| {
                format!(
                    "± {stderr:.*}",
                    if stderr > 0.0 { (1 - stderr.log10().floor() as i32).clamp(0, 7) as usize } else { 0 }
                )
            });
            let printed = row.printed.as_ref().map(|printed| printed.text.clone());
            let [printed, predicted, measured, stderr, mark] = [
                printed,
                row.predicted.map(figure),
                row.measured.map(|measured| figure(measured.mean)),
                stderr,
                mark,
            ]
            .map(Option::unwrap_or_default);
            row![row.quantity, row.arguments, printed, predicted, measured, stderr, word.to_owned() + &mark]
        };
        std::iter::once(row![
            "quantity",
            "arguments",
            "printed",
            "predicted",
            "measured",
            "stderr",
            "verdict"
        ])
        .chain(self.rows().map(cells))
        .collect()
    }

    fn notes(&self) -> Vec<String> {
        let count =
            |word: &str| self.verdicts.iter().filter(|verdict| word_and_reason(verdict).0 == word).count();
        let rows = counted(self.verdicts.len(), "row", "rows");
        let total = format!(
            "{rows}: {} agree, {} differ for a known reason, {} fail.",
            count("agrees"),
            count("differs"),
            count("FAILS")
        );
        self.reasons
            .iter()
            .zip(1..)
            .map(|(why, number)| format!("[{number}] {why}"))
            .chain(self.report.remarks.iter().cloned())
            .chain([total])
            .collect()
    }

    fn page(&self, study: &Study, args: &Args, plots: impl Iterator<Item = String>) -> String {
        let with: String = args.with.iter().map(|(name, value)| format!(" --with {name}={value}")).collect();
        let command = format!("mixlab study {}{with} --seed {}", study.name, args.seed);
        let mut body = format!(
            "<p>Printed figures are from {}. Measured ones are from MIXAL on the machine: <code>{}</code>.</p>\n",
            escape(study.source),
            escape(&command)
        );
        body.extend(plots);
        body.extend(self.notes().iter().map(|note| format!("<p>{}</p>\n", escape(note))));
        body += "<table>\n";
        let classes = self.verdicts.iter().map(|verdict| word_and_reason(verdict).0.to_lowercase());
        for (i, (cells, class)) in
            self.cells().iter().zip(std::iter::once(String::new()).chain(classes)).enumerate()
        {
            let tag = if i == 0 { "th" } else { "td" };
            let cells = cells.iter().enumerate().map(|(column, cell)| {
                format!(
                    "<{tag}{}>{}",
                    if (2..6).contains(&column) { " class=\"number\"" } else { "" },
                    escape(cell)
                )
            });
            body += &format!("<tr class=\"{class}\">{}\n", cells.collect::<String>());
        }
        html::page(study.title, &(body + "</table>\n"))
    }
}
