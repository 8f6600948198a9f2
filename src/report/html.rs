//! Self-contained pages: the frame that all share, and the profile as a heat map.

use super::listing::{ProfileLine, profile_lines};
use crate::asm::Program;
use crate::machine::Machine;
use crate::text::{counted, printable};

const STYLE: &str = "\
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; \
max-width: 72em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th { text-align: left; border-bottom: 1px solid #888; position: sticky; top: 0; background: #fff }
th, td { padding: 0 .6em; vertical-align: top }
.number { text-align: right; white-space: nowrap }
.source { font: 13px/1.6 ui-monospace, monospace; white-space: pre }
.faint { color: #666 }
.swatch { padding: .1em .8em }
.differs { background: #fff3d6 }
.fails { background: #ffd9cc; font-weight: bold }
svg { max-width: 100%; height: auto }";

/// Text as HTML that means nothing else.
pub fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn page(title: &str, body: &str) -> String {
    let title = escape(title);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{STYLE}\n</style>\n<h1>{title}</h1>\n{body}</html>\n"
    )
}

/// One hue, deeper with the time, so it reads the same to every eye. The square root keeps lines
/// that take a little time apart from those that take none.
fn heat(share_of_hottest: f64) -> String {
    format!("background: rgba(230, 130, 0, {:.3})", 0.8 * share_of_hottest.sqrt())
}

pub fn profile(name: &str, program: &Program, machine: &Machine, status: &str) -> String {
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
    page(&format!("Profile of {name}"), &(body + "</table>\n"))
}
