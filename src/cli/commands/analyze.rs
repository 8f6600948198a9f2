//! `mixlab analyze`.

use std::path::PathBuf;

use num_traits::ToPrimitive;
use serde_json::{Value, json};

use crate::analysis::annotate::annotate;
use crate::analysis::derive::{Derivation, Run};
use crate::analysis::flow::Recorder;
use crate::analysis::formula::{Formula, Scope};
use crate::analysis::polynomial::{Polynomial, Rational};
use crate::asm::Program;
use crate::cli::host::failure::{Failure, Outcome};
use crate::cli::host::files;
use crate::cli::host::output::{self, row, table};
use crate::cli::host::session::Session;
use crate::cli::host::source::{Loaded, Source};
use crate::cli::host::world::Printing;
use crate::cli::host::writing::Ledger;
use crate::cli::options::{self, RunFlags};
use crate::isa::Address;
use crate::machine::Machine;
use crate::run::place;
use crate::text::counted;
use crate::view;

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
    #[arg(long, value_name = "PLACE=EXPR", value_parser = options::pair)]
    name: Vec<(String, String)>,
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

struct AnyName;

impl Scope for AnyName {
    fn name(&self, name: &str) -> Result<Polynomial, String> {
        Ok(Polynomial::variable(name))
    }
}

pub fn run(args: &Args) -> Outcome {
    let dot_is_output = args.dot.as_deref().is_some_and(files::is_stdin);
    if dot_is_output && (args.json || args.annotate) {
        return Err(Failure::usage("with --json or --annotate, --dot needs a file"));
    }
    let source = Source::read(&args.file)?;
    let loaded = Loaded::from_source(&source, &args.flags.machine.asm_options())?;
    let program = &loaded.program;
    let graph = Ledger::of_run(loaded.path.as_deref(), &args.flags.unit).report(args.dot.as_deref())?;
    let mut session = Session::new(&loaded, &args.flags, Printing::Nowhere)?;
    let range = args.range.as_ref().map(|text| {
        place::range(text, program, &session.machine)
            .map_err(|why| Failure::usage(format!("--range {text}: {why}")))
    });
    let range = range.transpose()?.unwrap_or(Address::MIN..=Address::MAX);
    let name = |(place, text): &(String, String)| {
        let frequency =
            Formula::parse(text).map_err(|(_, why)| why).and_then(|formula| formula.expand(&AnyName));
        let frequency = frequency.and_then(|sum| {
            if sum.nonlinear_term().is_none() { Ok(sum) } else { Err("it must be linear".into()) }
        });
        let named =
            place::instruction(place, program, &session.machine).and_then(|cell| Ok((cell, frequency?)));
        named.map_err(|why| Failure::usage(format!("--name {place}={text}: {why}")))
    };
    let named = args.name.iter().map(name).collect::<Outcome<Vec<_>>>()?;

    let mut recorder = Recorder::new(&mut session.machine);
    let ending = session.run(&mut recorder)?;
    let flow = recorder.finish(&session.machine);
    // A cell that no line made has nowhere to put a frequency.
    let in_region =
        |cell: Address| range.contains(&cell) && (!args.annotate || program.line_at(cell).is_some());
    let derivation = Run { program, machine: &session.machine, flow: &flow }.derive(&in_region, &named);
    let derivation = derivation
        .map_err(|why| Failure::new(ending.exit().max(crate::cli::host::failure::Exit::Refused), why))?;

    if derivation.rests_on_names {
        output::warn(
            "--name ties counts together that the flow leaves free; \
             the formula holds only for inputs on which the names are true",
        );
    }
    if let Some(graph) = graph {
        graph.write(dot(program, &session.machine, &derivation).as_bytes())?;
    }
    if args.json {
        output::print_json(&document(program, &derivation, ending.status()))?;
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
        output::print(&report(program, &session.machine, &derivation))?;
    }
    Ok(ending.exit())
}

fn decimal(value: &Rational) -> String {
    if value.is_integer() { value.to_string() } else { format!("{:.3}", value.to_f64().unwrap_or(f64::NAN)) }
}

fn mean_time(derivation: &Derivation) -> Rational {
    Rational::new(derivation.time.into(), derivation.passes.into())
}

fn report(program: &Program, machine: &Machine, derivation: &Derivation) -> String {
    let mut rows = vec![row!["line", "instruction", "frequency", "count", "u"]];
    let strays =
        derivation.graph.blocks.iter().flat_map(Clone::clone).filter(|&cell| program.line_at(cell).is_none());
    let cells = derivation.lines.iter().filter_map(|&line| program.cell_of(line)).chain(strays);
    for cells in view::stretches(program, machine, cells) {
        let cell = *cells.start();
        rows.push(row![
            program.line_number(cell).map_or(format!("*{cell}"), |line| line.to_string()),
            view::stretch(program, machine, &cells),
            derivation.frequency(cell),
            machine.count_at(cell),
            cells.map(|cell| machine.time_at(cell)).sum::<u64>()
        ]);
    }
    let variables: Vec<Vec<String>> = derivation
        .variables
        .iter()
        .map(|variable| row![variable.name, "=", decimal(&variable.value), variable.meaning])
        .collect();
    let mut text = format!("{}\n{}", table("><<>>", &rows), table("<<><", &variables));
    text += &format!(
        "{}time = {} = {}u",
        if variables.is_empty() { "" } else { "\n" },
        derivation.formula,
        decimal(&mean_time(derivation))
    );
    if derivation.passes > 1 {
        text += &format!(
            " a pass. The values are means of {}, which took {}u in all.",
            counted(derivation.passes, "pass", "passes"),
            derivation.time
        );
    }
    text += "\n";
    if !derivation.unexplored.is_empty() {
        text += "\nThe formula does not cover these paths, which the run left unexplored:\n";
        text.extend(derivation.unexplored.iter().map(|note| format!("  {note}\n")));
    }
    text
}

fn document(program: &Program, derivation: &Derivation, status: &str) -> Value {
    let variables = derivation.variables.iter();
    let frequency = |&line: &usize| {
        Some(
            json!({ "line": line + 1, "frequency": derivation.frequency(program.cell_of(line)?).to_string() }),
        )
    };
    json!({
        "formula": derivation.formula.to_string(),
        "variables": Value::Object(
            variables.clone().map(|variable| (variable.name.clone(), output::number(&variable.value))).collect()
        ),
        "time": output::number(&mean_time(derivation)),
        "passes": derivation.passes,
        "status": status,
        "meanings": Value::Object(variables.map(|variable| (variable.name.clone(), json!(variable.meaning))).collect()),
        "frequencies": derivation.lines.iter().filter_map(frequency).collect::<Value>(),
        "unexplored": derivation.unexplored,
    })
}

fn dot(program: &Program, machine: &Machine, derivation: &Derivation) -> String {
    let escape = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let graph = &derivation.graph;
    let mut text = format!(
        "digraph flow {{\n  label=\"time = {}\";\n  node [shape=box, fontname=\"monospace\"];\n",
        derivation.formula
    );
    text += "  enter [shape=oval];\n  leave [shape=oval];\n";
    for (i, (block, frequency)) in graph.blocks.iter().zip(&derivation.frequencies).enumerate() {
        let stretches = view::stretches(program, machine, block.clone());
        let lines: String =
            stretches.iter().map(|cells| escape(&view::stretch(program, machine, cells)) + "\\l").collect();
        text += &format!("  b{i} [label=\"{{{frequency}}}\\n{lines}\"];\n");
    }
    for (edge, frequency) in graph.edges.iter().zip(&derivation.edge_frequencies) {
        let node = |cell: Option<Address>, outside: &str| {
            graph.block_of(cell).map_or(outside.to_owned(), |block| format!("b{block}"))
        };
        let label = frequency
            .as_ref()
            .map_or(format!("({})", edge.count), |frequency| format!("{frequency} ({})", edge.count));
        text +=
            &format!("  {} -> {} [label=\" {label}\"];\n", node(edge.from, "enter"), node(edge.to, "leave"));
    }
    text + "}\n"
}
