//! The commands that only look.

use super::Debugger;
use super::commands::{Reply, TOPICS};
use super::points::{Quantity, Trigger};
use crate::isa::{Address, Word};
use crate::machine::devices::unit_name;
use crate::machine::{comparison_name, overflow_name};
use crate::run::place::{self, Place};
use crate::text::{counted, printable};
use crate::view;

/// Lines that `list` shows.
const PAGE: usize = 11;

impl Debugger {
    /// `line 12 (LOOP, cell 104)`.
    pub(super) fn name_cell(&self, cell: Address) -> String {
        let label = self.program.label_at(cell).map(|label| format!("{label}, ")).unwrap_or_default();
        self.program
            .line_number(cell)
            .map_or(format!("cell {cell}"), |line| format!("line {line} ({label}cell {cell})"))
    }

    /// What the user wrote, with the cell that it names.
    pub(super) fn name_quantity(&self, text: &str, quantity: Quantity) -> String {
        match quantity.part(self.machine()).map(|part| part.place) {
            Some(Place::Cell(cell)) if text == cell.to_string() => format!("cell {cell}"),
            Some(Place::Cell(cell)) => format!("{text} (cell {cell})"),
            _ => text.to_owned(),
        }
    }

    /// The clock, and the instruction at which the program stands.
    pub fn position(&self) -> String {
        let (here, machine) = (self.here(), self.machine());
        let line = self.program.line_number(here).map(|line| format!("line {line}, ")).unwrap_or_default();
        format!(
            "[{}u] {line}cell {here}:  {}",
            machine.time(),
            view::instruction(&self.program, machine, here)
        )
    }

    fn show(&self, name: &str, word: Word) -> String {
        format!("{name} = {}", view::word(word, &self.program).join("   ")).trim_end().to_owned() + "\n"
    }

    pub(super) fn print(&mut self, text: &str) -> Reply {
        let (program, machine) = (&self.program, self.machine());
        if text.contains("..") {
            let cells = place::range(text, program, machine)?;
            let lines = cells
                .clone()
                .map(|cell| {
                    self.show(
                        format!("{cell:04} {}", program.label_at(cell).unwrap_or_default()).trim_end(),
                        machine.cell(cell),
                    )
                })
                .collect();
            self.focus = Some(*cells.start());
            return Ok(lines);
        }
        if let Some(expression) = text.strip_prefix('=') {
            let expression = expression.trim_end_matches('=').trim();
            return Ok(self.show(expression, place::value(expression, program, machine)?));
        }
        let quantity = match Quantity::place(text, program, machine) {
            Ok(quantity) => quantity,
            // What is no cell may still be a number.
            Err(why) => {
                return place::value(text, program, machine)
                    .map(|word| self.show(text, word))
                    .map_err(|_| why);
            }
        };
        Ok(match quantity {
            Quantity::Overflow => format!("OV = {}", quantity.show(quantity.get(machine))),
            Quantity::Comparison => format!("CI = {}", quantity.show(quantity.get(machine))),
            Quantity::Time => format!("time = {}", quantity.show(quantity.get(machine))),
            _ => {
                self.resolve(quantity)?;
                self.show(&self.name_quantity(text, quantity), quantity.get(self.machine()))
            }
        })
    }

    /// A line of source with its count, a `*` for a breakpoint and a `>` if the program is there.
    pub fn source_line(&self, line: usize) -> String {
        let cell = self.program.cell_of(line);
        let count = cell
            .map(|cell| self.machine().count_at(cell))
            .filter(|&count| count > 0)
            .map(|count| count.to_string());
        let stop = if cell.and_then(|cell| self.breakpoint_at(cell)).is_some() { '*' } else { ' ' };
        let arrow = if cell == Some(self.here()) { '>' } else { ' ' };
        format!(
            "{:>6} {stop}{arrow}{:>3} {}",
            count.unwrap_or_default(),
            line + 1,
            printable(self.program.line_text(line))
        )
        .trim_end()
        .to_owned()
    }

    pub(super) fn list(&mut self, text: &str) -> Reply {
        let line_of = |cell: Address| {
            self.program.line_at(cell).ok_or_else(|| format!("no line was assembled into cell {cell}"))
        };
        let first = match (text.parse::<usize>(), self.listed_to) {
            (Ok(line), _) => line.saturating_sub(PAGE / 2 + 1),
            (_, Some(next)) if text.is_empty() => next,
            _ if text.is_empty() => line_of(self.here())?.saturating_sub(PAGE / 2),
            _ => line_of(place::instruction(text, &self.program, self.machine())?)?.saturating_sub(PAGE / 2),
        };
        let end = self.program.lines.len().min(first.saturating_add(PAGE));
        if first >= end {
            return Err(format!("the source has {}", counted(self.program.lines.len(), "line", "lines")));
        }
        self.listed_to = Some(end);
        Ok((first..end).map(|line| self.source_line(line) + "\n").collect())
    }

    pub(super) fn backtrace(&self) -> String {
        let frames = &self.timeline.now().calls.frames;
        let cells = std::iter::once(self.here()).chain(frames.iter().rev().map(|frame| frame.site));
        let name = |entry: Address| {
            self.program.label_at(entry).map_or(format!("the subroutine at cell {entry}"), String::from)
        };
        let routines =
            frames.iter().rev().map(|frame| name(frame.entry)).chain(["the main program".to_owned()]);
        cells
            .zip(routines)
            .enumerate()
            .map(|(i, (cell, routine))| format!("#{i}  {} in {routine}\n", self.name_cell(cell)))
            .collect()
    }

    pub(super) fn info(&self, topic: &str) -> Reply {
        let machine = self.machine();
        let topic = if topic.starts_with('w') { "b" } else { topic };
        let lines: String = match TOPICS.into_iter().find(|known| known.starts_with(topic)) {
            Some("registers") => {
                let overflow = overflow_name(machine.overflow());
                let flags = format!(
                    "OV {overflow}, CI {}, {}u, {}",
                    comparison_name(machine.comparison()),
                    machine.time(),
                    counted(self.steps(), "instruction", "instructions")
                );
                view::registers(&self.program, machine) + &flags
            }
            Some("breakpoints") => {
                let kind =
                    |trigger: &Trigger| if matches!(trigger, Trigger::Watch(_)) { "watch" } else { "break" };
                self.points
                    .iter()
                    .map(|point| format!("{}  {}  {}\n", point.number, kind(&point.trigger), point.text))
                    .collect()
            }
            Some("symbols") => view::symbols(&self.program)
                .iter()
                .map(|(name, value, _)| format!("{name:10} {}\n", value.value()))
                .collect(),
            Some("devices") => {
                let drives = (0..)
                    .zip(&machine.devices().drives)
                    .filter(|(_, drive)| drive.reads + drive.writes > 0 || !drive.medium.blocks.is_empty());
                let drives = drives.map(|(unit, drive)| {
                    format!(
                        "{}: at block {}, {} read, {} written\n",
                        unit_name(unit),
                        drive.position,
                        drive.reads,
                        drive.writes
                    )
                });
                let cards = &machine.devices().cards;
                drives
                    .chain([format!("cards: {} read, {} waiting", cards.lines_read, cards.waiting().count())])
                    .collect()
            }
            Some(_) => self.output().map(|line| format!("{line}\n")).collect(),
            None => return Err(format!("`info` knows {}", TOPICS.join(", "))),
        };
        Ok(if lines.is_empty() { "None.".into() } else { lines })
    }
}
