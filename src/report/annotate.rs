//! Writing derived frequencies into the source.

use super::meaning::renumbered;
use crate::asm::Program;
use crate::asm::syntax::Statement;
use crate::flow::derive::Derivation;
use crate::spec::claims::{self, BraceKind, ColumnPolicy};
use crate::text;

/// Returns the source with its old claims replaced by the derived claims. It assembles to the same words.
pub fn annotate(program: &Program, derivation: &Derivation) -> String {
    let code = |line: usize| {
        let (span, syntax) = (program.code_span(line), &program.lines[line]);
        let code = &program.source[syntax.span.start..span.end];
        // Add the operand 0, because other assemblers would treat a remark after a HLT as its operand.
        if syntax.operand.is_none() {
            format!(
                "{code}{}0",
                " ".repeat(5usize.saturating_sub(syntax.op.as_ref().map_or(0, |op| op.len())).max(1))
            )
        } else {
            code.to_owned()
        }
    };
    let frequency = |line: usize| {
        format!("{{{}}}", program.cell_of(line).map(|cell| derivation.frequency(cell)).unwrap_or_default())
    };
    let column = derivation.lines.iter().map(|&line| text::width(&code(line))).max().unwrap_or(0).min(40) + 2;
    let width = derivation.lines.iter().map(|&line| frequency(line).len()).max().unwrap_or(0).min(20);

    let first = derivation.lines.first().copied().unwrap_or(0);
    let replaces_column = ColumnPolicy::WithTimeOrInListing.is_read_in(program);
    let mut lines: Vec<(usize, String)> = Vec::new();
    for (number, line) in program.lines.iter().enumerate() {
        let old = claims::braces(program, number);
        let whole = program.remark_as_written(number);
        let column_frequency = if replaces_column { line.frequency.as_ref() } else { None };
        let after_claims =
            old.last().map(|braces| &braces.span).or(column_frequency).map_or(whole.start, |span| span.end);
        let after_claims = after_claims.clamp(whole.start, whole.end);
        // A claim about a statistic is not derived, so it is kept.
        let statistics = old
            .iter()
            .filter(|braces| braces.kind == BraceKind::Statistic)
            .map(|braces| program.text(&braces.span));
        let remark = statistics
            .chain([program.trim_gap(number, &program.source[after_claims..whole.end])])
            .collect::<Vec<_>>()
            .join(" ");
        let text = match (derivation.lines.binary_search(&number), &line.statement) {
            (Ok(_), _) => format!(
                "{}{}{:width$}  {remark}",
                code(number),
                " ".repeat(column.saturating_sub(text::width(&code(number))).max(2)),
                frequency(number)
            ),
            _ if old.iter().all(|braces| braces.kind == BraceKind::Statistic) && line.frequency.is_none() => {
                program.text(&line.span).to_owned()
            }
            (_, Statement::Comment) if remark.is_empty() => continue,
            (_, Statement::Comment) => format!("* {remark}"),
            _ => format!(
                "{}; {}",
                &program.source
                    [line.span.start..line.remark.as_ref().map_or(line.span.end, |remark| remark.start)],
                remark.trim_start_matches(['*', ';', '#', '/', ' '])
            )
            .trim_end_matches("; ")
            .to_owned(),
        };
        lines.push((number, text.trim_ascii_end().to_owned() + "\n"));
    }

    let position = |line: usize| lines.partition_point(|&(number, _)| number < line);
    let new_number =
        |old: usize| position(old - 1) + 1 + if old > first { derivation.variables.len() + 1 } else { 0 };
    let legend = derivation
        .variables
        .iter()
        .map(|variable| format!("* {}: {}\n", variable.name, renumbered(&variable.meaning, &new_number)));
    let heading: String = legend.chain([format!("* {{time {}}}\n", derivation.formula)]).collect();
    let ending = text::line_ending(&program.source);
    lines.insert(position(first), (first, heading));
    lines.into_iter().map(|(_, text)| text.replace('\n', ending)).collect()
}
