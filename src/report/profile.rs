//! The source with each line's count and time: as text, and as a heat map.

use super::html::{document, escape};
use super::table::{Table, row};
use crate::asm::Program;
use crate::asm::syntax::Statement;
use crate::isa::Address;
use crate::machine::Machine;
use crate::text::counted;
use crate::view;

/// A line of a profile.
struct ProfileLine {
    /// The line number, counted from 1. `None` for executed cells that no line was assembled into.
    line: Option<usize>,
    text: String,
    /// For an instruction: its cell, count and time.
    measured: Option<(Address, u64, u64)>,
}

fn profile_lines(program: &Program, machine: &Machine) -> Vec<ProfileLine> {
    let measure = |address: Address| (address, machine.count_at(address), machine.time_at(address));
    let source =
        program.lines.iter().enumerate().filter(|(_, line)| !matches!(line.statement, Statement::Data)).map(
            |(number, line)| {
                let is_code = |&address: &Address| {
                    matches!(line.statement, Statement::Instruction(..)) || machine.count_at(address) > 0
                };
                ProfileLine {
                    line: Some(number + 1),
                    text: program.line_text(number).to_owned(),
                    measured: program.cell_of(number).filter(is_code).map(measure),
                }
            },
        );
    let without_source = machine.executed_cells().filter(|&address| program.line_at(address).is_none());
    let without_source =
        view::group_cells(program, machine, without_source).into_iter().map(|cells| ProfileLine {
            line: None,
            text: view::describe_range(program, machine, &cells),
            measured: Some((
                *cells.start(),
                machine.count_at(*cells.start()),
                cells.map(|cell| machine.time_at(cell)).sum(),
            )),
        });
    source.chain(without_source).collect()
}

pub fn text(program: &Program, machine: &Machine) -> String {
    let mut rows = vec![row!["count", "u", "cell", "line", "source"]];
    for ProfileLine { line, text, measured } in profile_lines(program, machine) {
        let line = line.map(|line| line.to_string()).unwrap_or_default();
        rows.push(match measured {
            Some((address, count, time)) => row![count, time, format!("{address:04}"), line, text],
            None => row!["", "", "", line, text],
        });
    }
    rows.push(row![machine.instructions(), machine.time(), "", "", "total"]);
    Table::new(">>>><", rows).text()
}

/// Returns the strength of a line's colour, from 0 to 1. The square root makes lines that take a little time
/// look different from lines that take none.
pub fn colour_strength(share_of_hottest: f64) -> f64 {
    share_of_hottest.sqrt()
}

/// Returns the style of a line. There is one hue, which is stronger for more time, so that colour-blind
/// readers can read it too.
fn heat(share_of_hottest: f64) -> String {
    format!("background: rgba(230, 130, 0, {:.3})", 0.8 * colour_strength(share_of_hottest))
}

pub fn html(name: &str, program: &Program, machine: &Machine, status: &str) -> String {
    let lines = profile_lines(program, machine);
    let hottest =
        lines.iter().filter_map(|line| line.measured).map(|(.., time)| time).max().unwrap_or(0).max(1);
    let instructions = counted(machine.instructions(), "instruction", "instructions");
    let swatches: String = [100, 10, 2, 1]
        .map(|part| {
            format!("<span class=\"swatch\" style=\"{}\">{}u</span>", heat(1.0 / part as f64), hottest / part)
        })
        .concat();
    let mut body = format!(
        "<p>{}u and {instructions}; status: {status}.</p>\n<p>Time on a line: {swatches}</p>\n<table>\n<tr>",
        machine.time()
    );
    body.extend(["count", "u", "share", "cell", "line"].map(|title| format!("<th class=\"number\">{title}")));
    body += "<th>source\n";
    for ProfileLine { line, text, measured } in lines {
        let (style, cells) = match measured {
            Some((cell, count, time)) => {
                let share = format!("{:.1}%", 100.0 * time as f64 / machine.time().max(1) as f64);
                (
                    format!("style=\"{}\"", heat(time as f64 / hottest as f64)),
                    [count.to_string(), time.to_string(), share, format!("{cell:04}")],
                )
            }
            None => ("class=\"faint\"".into(), Default::default()),
        };
        let numbers: String = cells
            .into_iter()
            .chain([line.map(|line| line.to_string()).unwrap_or_default()])
            .map(|cell| format!("<td class=\"number\">{cell}"))
            .collect();
        body += &format!("<tr {style}>{numbers}<td class=\"source\">{}\n", escape(&text));
    }
    document(&format!("Profile of {name}"), &(body + "</table>\n"))
}
