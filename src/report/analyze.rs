//! Formatting a derivation as a table, as JSON, and as a graph for Graphviz.

use indexmap::IndexMap;
use num_traits::ToPrimitive;
use serde::Serialize;

use super::json::{JsonNumber, JsonText};
use super::meaning::{meaning, unexplored};
use super::measure::{ClaimResult, claim_results};
use super::run::RunStatus;
use super::table::{Table, row};
use super::verdict;
use crate::asm::Program;
use crate::flow::derive::Derivation;
use crate::flow::static_derivation::StaticDerivation;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::isa::Address;
use crate::machine::Machine;
use crate::measure::Series;
use crate::spec::claims::Claims;
use crate::text::counted;
use crate::view;

fn decimal(value: &Rational) -> String {
    if value.is_integer() { value.to_string() } else { format!("{:.3}", value.to_f64().unwrap_or(f64::NAN)) }
}

fn mean_time(derivation: &Derivation) -> Rational {
    Rational::new(derivation.time.into(), derivation.passes.into())
}

pub fn text(program: &Program, machine: &Machine, derivation: &Derivation) -> String {
    let mut rows = vec![row!["line", "instruction", "frequency", "count", "u"]];
    let cells_without_line =
        derivation.graph.blocks.iter().flat_map(Clone::clone).filter(|&cell| program.line_at(cell).is_none());
    let cells = derivation.lines.iter().filter_map(|&line| program.cell_of(line)).chain(cells_without_line);
    for cells in view::group_cells(program, machine, cells) {
        let cell = *cells.start();
        rows.push(row![
            program.line_number(cell).map_or(format!("*{cell}"), |line| line.to_string()),
            view::describe_range(program, machine, &cells),
            derivation.frequency(cell),
            machine.count_at(cell),
            cells.map(|cell| machine.time_at(cell)).sum::<u64>()
        ]);
    }
    let variables: Vec<Vec<String>> = derivation
        .variables
        .iter()
        .map(|variable| row![variable.name, "=", decimal(&variable.value), meaning(&variable.meaning)])
        .collect();
    let mut text = format!(
        "{}\n{}",
        Table::new("><<>>", rows).text(),
        Table::new("<<><", variables.iter().cloned()).text()
    );
    text += &format!(
        "{}time = {} = {}u",
        if variables.is_empty() { "" } else { "\n" },
        derivation.formula,
        decimal(&mean_time(derivation))
    );
    if derivation.passes > 1 {
        text += &format!(
            " per pass. The values are means over {}, which took {}u in total.",
            counted(derivation.passes, "pass", "passes"),
            derivation.time
        );
    }
    text += "\n";
    if !derivation.unexplored.is_empty() {
        text += "\nThe formula does not cover these paths, because they never ran:\n";
        text.extend(unexplored(&derivation.unexplored).iter().map(|note| format!("  {note}\n")));
    }
    text
}

#[derive(Serialize)]
struct AnalyzeJson<'a> {
    formula: Option<JsonText<&'a Polynomial>>,
    variables: IndexMap<&'a str, JsonNumber>,
    time: Option<JsonNumber>,
    passes: u64,
    #[serde(flatten)]
    status: RunStatus,
    meanings: IndexMap<&'a str, String>,
    frequencies: Vec<FrequencyJson>,
    unexplored: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    claims: Vec<ClaimResult<'a>>,
    #[serde(flatten)]
    verdict: verdict::VerdictKeys,
}

#[derive(Serialize)]
struct FrequencyJson {
    line: usize,
    frequency: String,
}

/// Returns the JSON document for a derivation. `series` has the claims about statistics.
pub fn json<'a>(
    program: &Program,
    derivation: &'a Derivation,
    series: &'a Series,
    status: RunStatus,
) -> impl Serialize {
    let variables = derivation.variables.iter();
    let frequency = |&line: &usize| {
        Some(FrequencyJson {
            line: line + 1,
            frequency: derivation.frequency(program.cell_of(line)?).to_string(),
        })
    };
    AnalyzeJson {
        formula: Some(JsonText(&derivation.formula)),
        variables: variables.clone().map(|variable| (&variable.name[..], (&variable.value).into())).collect(),
        time: Some((&mean_time(derivation)).into()),
        passes: derivation.passes,
        status,
        meanings: variables.map(|variable| (&variable.name[..], meaning(&variable.meaning))).collect(),
        frequencies: derivation.lines.iter().filter_map(frequency).collect(),
        unexplored: unexplored(&derivation.unexplored),
        claims: claim_results(series),
        verdict: verdict::VerdictKeys::of(series),
    }
}

/// Formats the derived frequencies of a listing that has not been run.
pub fn text_without_run(program: &Program, derivation: &StaticDerivation) -> String {
    let line = |(line, frequency): &(usize, Polynomial)| {
        row![line + 1, program.text(&program.code_span(*line)), frequency]
    };
    let rows =
        [row!["line", "instruction", "frequency"]].into_iter().chain(derivation.frequencies.iter().map(line));
    let names = derivation.meanings.iter().map(|(name, name_meaning)| row![name, meaning(name_meaning)]);
    let (lines, names) = (Table::new("><<", rows).text(), Table::new("<<", names).text());
    format!("{lines}\n{names}\ntime = {}, by Kirchhoff's law, for every input\n", derivation.formula)
}

/// Returns the same keys as `json`, for a listing that has not been run. If the file has its own frequencies,
/// they are used in place of the derived frequencies.
pub fn json_without_run<'a>(
    claims: &Claims,
    derivation: &'a StaticDerivation,
    series: &'a Series,
) -> impl Serialize {
    let own =
        claims.frequencies[..claims.written_count()].iter().map(|line| (line.line, &line.claim.symbolic));
    let derived = derivation.frequencies.iter().map(|(line, frequency)| (*line, frequency));
    let lines: Vec<(usize, &Polynomial)> = if claims.is_empty() { derived.collect() } else { own.collect() };
    let frequency = |(line, frequency): (usize, &Polynomial)| FrequencyJson {
        line: line + 1,
        frequency: frequency.to_string(),
    };
    let meanings = if claims.is_empty() { &derivation.meanings[..] } else { &[] };
    AnalyzeJson {
        formula: if claims.is_empty() { Some(&derivation.formula) } else { series.formula.as_ref() }
            .map(JsonText),
        variables: IndexMap::new(),
        time: None,
        passes: 0,
        status: RunStatus::NOT_RUN,
        meanings: meanings
            .iter()
            .map(|(name, name_meaning)| (name.as_str(), meaning(name_meaning)))
            .collect(),
        frequencies: lines.into_iter().map(frequency).collect(),
        unexplored: Vec::new(),
        claims: claim_results(series),
        verdict: verdict::VerdictKeys::of(series),
    }
}

pub fn dot(program: &Program, machine: &Machine, derivation: &Derivation) -> String {
    let escape = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let graph = &derivation.graph;
    let mut text = format!(
        "digraph flow {{\n  label=\"time = {}\";\n  node [shape=box, fontname=\"monospace\"];\n",
        derivation.formula
    );
    text += "  enter [shape=oval];\n  leave [shape=oval];\n";
    for (i, (block, frequency)) in graph.blocks.iter().zip(&derivation.frequencies).enumerate() {
        let stretches = view::group_cells(program, machine, block.clone());
        let lines: String = stretches
            .iter()
            .map(|cells| escape(&view::describe_range(program, machine, cells)) + "\\l")
            .collect();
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
