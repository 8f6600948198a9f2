//! `mixlab analyze`.

use std::path::PathBuf;

use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{Failure, Outcome};
use crate::cli::host::source::Source;
use crate::cli::host::world::Printing;
use crate::cli::host::writing::Ledger;
use crate::cli::host::{files, output};
use crate::cli::options::RunFlags;
use crate::cli::session::Session;
use crate::flow::derive::Run;
use crate::flow::recorded::Recorder;
use crate::isa::Address;
use crate::report::analyze as report;
use crate::report::annotate::annotate;
use crate::report::run::Status;
use crate::run::place;
use crate::spec::flags::Name;
use crate::trial::settings;

#[derive(clap::Args)]
#[command(after_help = "\
A PLACE is a label or expression, a line number, or *ADDRESS. One outside the range counts the \
exits to it. If the range is entered many times, the formula is for one pass and the values are means.

Example:
  mixlab analyze l --range START..PROBE+4 --name PROBE=C+E --name WRAP=E --name SUCCESS=S")]
pub struct Args {
    /// MIXAL source, a GNU MDK object, the name of a shipped program, or - for standard input
    file: PathBuf,
    /// Analyse only the cells FIRST..LAST, both included
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    range: Option<String>,
    /// Call a line's count by a name or a formula, as in LOOP=N or FOLLOW=C-1
    #[arg(long, value_name = "PLACE=EXPR", value_parser = Name::parse)]
    name: Vec<Name>,
    /// Print the source with the frequencies in place, ready for `check`
    #[arg(long, conflicts_with = "json")]
    annotate: bool,
    /// Write the flow graph in Graphviz DOT to a file, or to standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    dot: Option<PathBuf>,
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(args: &Args) -> Outcome {
    let dot_is_output = args.dot.as_deref().is_some_and(files::is_stdin);
    if dot_is_output && (args.json || args.annotate) {
        return Err(Failure::usage("with --json or --annotate, --dot needs a file"));
    }
    let source = Source::read(&args.file)?;
    let (loaded, settings) = args.flags.machine.program(&source)?;
    let program = &loaded.program;
    let graph = Ledger::of_run(loaded.path.as_deref(), &args.flags.unit).report(args.dot.as_deref())?;
    let mut session = Session::new(&loaded, &settings, &args.flags, Printing::Nowhere)?;
    let range = args.range.as_ref().map(|text| {
        place::range(text, program, &session.machine)
            .map_err(|why| Failure::usage(format!("--range {text}: {why}")))
    });
    let range = range.transpose()?.unwrap_or(Address::MIN..=Address::MAX);
    let named = settings::names(&args.name, program, &session.machine).map_err(Failure::usage)?;

    let mut recorder = Recorder::new(&mut session.machine);
    let ending = session.run(&mut recorder)?;
    recorder.end_run(&session.machine, &ending.end);
    let flow = recorder.finish();
    // A cell that no line made has nowhere to put a frequency.
    let in_region =
        |cell: Address| range.contains(&cell) && (!args.annotate || program.line_at(cell).is_some());
    let derivation = Run { program, machine: &session.machine, flow: &flow }.derive(&in_region, &named, &[]);
    let derivation = derivation.map_err(|why| Failure::new(ending.exit().max(Exit::Refused), why))?;

    if derivation.rests_on_names {
        output::warn(
            "--name ties counts together that the flow leaves free; \
             the formula holds only for inputs on which the names are true",
        );
    }
    if let Some(graph) = graph {
        graph.write(report::dot(program, &session.machine, &derivation).as_bytes())?;
    }
    if args.json {
        output::print_json(&report::json(program, &derivation, Status::of(&session.machine, &ending.end)))?;
    } else if args.annotate {
        let annotated = annotate(program, &derivation);
        let lacking =
            || Failure::refused(format!("the encoding of {} lacks a letter of the names", source.name));
        output::print_source(&annotated, &source.form.encode(&annotated).ok_or_else(lacking)?)?;
        derivation
            .unexplored
            .iter()
            .for_each(|note| output::complain(&output::notice(false, &format!("unexplored: {note}"))));
    } else if !dot_is_output {
        output::print(&report::text(program, &session.machine, &derivation))?;
    }
    Ok(ending.exit())
}
