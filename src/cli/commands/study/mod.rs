//! `mixlab study`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};

use super::hash;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{self, CommandError, CommandResult};
use crate::cli::host::output;
use crate::cli::host::writing::FileRegistry;
use crate::report::{self, table::Table};
use crate::spec::flags;
use crate::study::schemes::{self, Schemes};
use crate::study::{self, Study, StudyRequest};
use crate::text::shell_words;

#[derive(clap::Args)]
#[command(after_help = "\
A study runs a hashing experiment on the MIX machine. It compares the measurements with the predictions \
of an analysis, and with the values that a book or paper prints. The exit code is 4 if they differ for no \
known reason. With its default parameters, a study may take up to a minute.

Examples:
  mixlab study
  mixlab study times --with m=101 --with tables=50
  mixlab study fibonacci --svg gaps.svg --figure gaps")]
pub struct Args {
    /// The study to run; omit it to list the studies with their descriptions and parameters
    #[arg(value_parser = names())]
    name: Option<String>,
    /// Set a parameter of the study; repeat the flag, or use commas, to set several
    #[arg(long, value_name = "PARAM=VALUE", value_parser = flags::pair, value_delimiter = ',')]
    #[arg(requires = "name")]
    with: Vec<(String, String)>,
    /// The seed for the random keys and hash functions; the same seed gives the same results
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Use your own keys from this file, one per line (`mixlab study` shows which studies accept keys)
    #[arg(long, value_name = "FILE", requires = "name")]
    keys: Option<PathBuf>,
    /// Read the keys from this column of the --keys file; give its number (from 1) or its title
    #[arg(long, value_name = "COLUMN", requires = "keys")]
    column: Option<String>,
    /// List every result in one long table, instead of the summary tables
    #[arg(long, requires = "name")]
    all: bool,
    /// Print the results as one JSON document
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the results as CSV
    #[arg(long, requires = "name")]
    csv: bool,
    /// Write a self-contained HTML report, with all the figures, to this file
    #[arg(long, value_name = "FILE", requires = "name")]
    html: Option<PathBuf>,
    /// Write one figure to this file, as SVG
    #[arg(long, value_name = "FILE", requires = "name")]
    svg: Option<PathBuf>,
    /// The figure that --svg writes, if the study has several; the study's output then lists their IDs when
    /// it is run without --svg [default: the first]
    #[arg(long, value_name = "ID", requires = "svg")]
    figure: Option<String>,
}

impl Args {
    /// Returns the command that repeats the study, without the flags that only choose its output.
    fn command_line(&self, study: &Study) -> String {
        let mut words = vec![study.name.to_owned()];
        for (name, value) in &self.with {
            words.extend(["--with".into(), format!("{name}={value}")]);
        }
        // With `=`, a value may begin with a dash.
        words.extend(self.keys.as_ref().map(|path| format!("--keys={}", path.display())));
        words.extend(self.column.as_ref().map(|column| format!("--column={column}")));
        format!("mixlab study {} --seed {}", shell_words(&words), self.seed)
    }
}

fn names() -> PossibleValuesParser {
    study::ALL.iter().map(|study| PossibleValue::new(study.name).help(study.title)).into()
}

pub fn run(args: &Args) -> CommandResult {
    run_on(args, &schemes::SHIPPED, output::print)
}

/// Runs the command on these schemes. `print` receives the text report.
fn run_on(args: &Args, schemes: &Schemes, print: impl FnOnce(&str) -> std::io::Result<()>) -> CommandResult {
    let Some(&study) = study::ALL.iter().find(|study| Some(study.name) == args.name.as_deref()) else {
        if args.json {
            output::print_json(&report::study::list_json())
        } else {
            output::print(&report::study::list())
        }?;
        return Ok(Exit::Done);
    };
    if args.keys.is_some() && study.with_keys.is_none() {
        return Err(CommandError::usage(format!(
            "the study `{}` makes its own keys and does not accept --keys; run `mixlab study` to see which \
             studies accept it",
            study.name
        )));
    }
    let mut registry = FileRegistry::reading(args.keys.as_deref(), "it is the input");
    let (html_file, svg_file) =
        (registry.reserve_report(args.html.as_deref())?, registry.reserve_report(args.svg.as_deref())?);
    let keys = args.keys.as_deref().map(|path| hash::read_keys(path, args.column.as_deref())).transpose()?;
    let result = {
        let bar = output::progress_bar(study.name, 0);
        let request = StudyRequest::new(study, &args.with, args.seed, keys.as_deref(), schemes, &bar);
        request
            .and_then(|request| (study.run)(&request))
            .map_err(|error| hash::command_error(error, study.name, "", &Default::default()))?
    };

    let draw = || report::study::svg(&result, args.figure.as_deref()).map_err(CommandError::refused);
    failure::combine_errors([
        html_file.map_or(Ok(()), |html_file| {
            html_file.write(report::study::html_report(study, &result, &args.command_line(study)).as_bytes())
        }),
        svg_file.map_or(Ok(()), |svg_file| svg_file.write(draw()?.as_bytes())),
    ])?;
    if args.json {
        output::print_json(&report::study::json(study, &result, args.seed))?;
    } else if args.csv {
        output::print(&Table::from_records(report::study::records(&result))?.csv(true)?)?;
    } else {
        print(&report::study::text(study, &result, args.all))?;
    }
    Ok(Exit::if_all_holds(result.holds()))
}

#[cfg(test)]
mod tests;
