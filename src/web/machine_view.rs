//! The state of the machine, as the browser page shows it.

use std::cmp::Ordering;

use serde::Serialize;
use ts_rs::TS;

use crate::asm::Program;
use crate::debugger::Debugger;
use crate::isa::{Address, MEMORY_SIZE, Register, Word};
use crate::machine::devices::{CARD_PUNCH, PAPER_TAPE, PRINTER, TYPEWRITER};
use crate::machine::{Machine, comparison_name, overflow_name};
use crate::report::profile;
use crate::view::{self, CellNames};

pub const MEMORY_ROWS: Address = 9;
/// The maximum number of output lines to send while the machine is stopped, and while it is running.
const MAX_LINES: usize = 5000;
const MAX_LINES_WHILE_RUNNING: usize = 100;

/// A copy of the registers, indicators and memory, used to find what a move has changed.
pub struct MachineSnapshot {
    registers: [Word; 9],
    indicators: (bool, Ordering),
    /// All cells in order, starting at address `1 - MEMORY_SIZE`.
    cells: Vec<Word>,
}

impl MachineSnapshot {
    pub fn of(machine: &Machine) -> MachineSnapshot {
        MachineSnapshot {
            registers: Register::ALL.map(|register| machine.register(register)),
            indicators: (machine.overflow(), machine.comparison()),
            cells: (1 - MEMORY_SIZE..MEMORY_SIZE).map(|cell| machine.cell(cell)).collect(),
        }
    }

    fn cell(&self, cell: Address) -> Word {
        self.cells[(cell + MEMORY_SIZE - 1) as usize]
    }
}

/// The state that is needed to build a `MachineView`, in addition to the debugger.
pub struct DisplayState {
    /// The machine before the last move.
    pub before: MachineSnapshot,
    /// The first cell in the memory pane.
    pub first_cell: Address,
    names: CellNames,
    /// Each line that the user has typed, with the number of lines that had been printed before it.
    pub typed: Vec<(u64, String)>,
    /// The first typed line that was undone by going back.
    pub undone_line: Option<String>,
    pub warnings: Vec<String>,
    notes: Vec<String>,
}

impl DisplayState {
    pub fn new(program: &Program, machine: &Machine, notes: Vec<String>) -> DisplayState {
        DisplayState {
            before: MachineSnapshot::of(machine),
            first_cell: machine.location().min(MEMORY_SIZE - MEMORY_ROWS),
            names: CellNames::new(program),
            typed: Vec::new(),
            undone_line: None,
            warnings: Vec::new(),
            notes,
        }
    }

    /// Updates the state after a backward move: drops the warnings, and the typed lines that the machine has
    /// not read.
    pub fn go_back(&mut self, machine: &Machine) {
        self.warnings.clear();
        let read = machine.devices().keyboard.lines_read.min(self.typed.len());
        if let Some((_, line)) = self.typed.drain(read..).next() {
            self.undone_line = Some(line);
        }
    }

    /// Scrolls the memory pane to a changed cell, unless one is already visible. Data cells have priority
    /// over instructions.
    pub fn follow_changes(&mut self, debugger: &Debugger) {
        let machine = debugger.machine();
        let changed = machine.cells().filter(|&cell| machine.cell(cell) != self.before.cell(cell));
        let is_hidden = |cell: Address| !(self.first_cell..self.first_cell + MEMORY_ROWS).contains(&cell);
        let best = changed.min_by_key(|&cell| (debugger.program.is_instruction(cell), is_hidden(cell)));
        if let Some(cell) = best.filter(|&cell| is_hidden(cell)) {
            self.first_cell = cell.min(MEMORY_SIZE - MEMORY_ROWS);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum MachineStatus {
    Running,
    Paused,
    /// The program is waiting for the user to type a line.
    Waiting,
    Finished,
    Failed,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct MachineView {
    status: MachineStatus,
    message: String,
    warnings: Vec<String>,
    /// Notes about the effects of the settings.
    notes: Vec<String>,
    clock: String,
    /// The time spent waiting for devices, if any. `clock` does not include it.
    device_wait: Option<String>,
    /// A typed line that was undone by going back. The typewriter's input field offers it again.
    undone_line: Option<String>,
    is_at_start: bool,
    /// The current line of the program, counted from 0.
    line: Option<usize>,
    profile: Vec<LineProfile>,
    registers: Vec<WordRow>,
    indicators: [StatusIndicator; 2],
    memory: Vec<WordRow>,
    outputs: Vec<UnitOutput>,
    /// A note for the user if `outputs` has only the last lines.
    omission: Option<String>,
}

/// How often a line has run, and how much time it has taken.
#[derive(Serialize, TS)]
struct LineProfile {
    line: usize,
    count: u64,
    time: u64,
    /// The strength of the line's shading, from 0 to 1.
    heat: f64,
}

/// A register or a cell.
#[derive(Serialize, TS)]
struct WordRow {
    name: String,
    label: Option<String>,
    /// The sign and the bytes, each with whether the last move changed it.
    parts: Vec<(String, bool)>,
    value: String,
    /// The word read as an instruction, as characters or as a floating-point number.
    reading: String,
}

/// The overflow toggle or the comparison indicator.
#[derive(Serialize, TS)]
struct StatusIndicator {
    name: &'static str,
    value: &'static str,
    changed: bool,
}

/// The output of one unit, such as the printer.
#[derive(Serialize, TS)]
struct UnitOutput {
    name: &'static str,
    /// Each line, with whether the user typed it.
    lines: Vec<(String, bool)>,
}

pub fn build(
    debugger: &Debugger,
    display: &DisplayState,
    status: MachineStatus,
    message: String,
) -> MachineView {
    let (program, machine, before) = (&debugger.program, debugger.machine(), &display.before);
    // During a run everything changes, so highlighting the changes would only flicker.
    let shows_changes = status != MachineStatus::Running;
    let row = |name: String, word: Word, old: Word, bytes: usize| {
        let [now, old] = [word, old].map(|word| machine.byte_size().show_bytes(word));
        let parts = now.split(' ').zip(old.split(' ')).enumerate().filter(|&(i, _)| i == 0 || i > 5 - bytes);
        let parts = parts.map(|(_, (now, old))| (now.to_owned(), shows_changes && now != old)).collect();
        let reading = view::float_if_used(word, program).unwrap_or_default();
        WordRow { name, label: None, parts, value: word.to_string(), reading }
    };
    let register = |(register, old): (Register, Word)| {
        let bytes = if matches!(register, Register::A | Register::X) { 5 } else { 2 };
        row(register.to_string(), machine.register(register), old, bytes)
    };
    let cell = |cell: Address| {
        let row = row(format!("{cell:04}"), machine.cell(cell), before.cell(cell), 5);
        // The numeric value of an instruction is of little use, and would leave no room to show the
        // instruction.
        let value = if program.is_instruction(cell) { String::new() } else { row.value.clone() };
        WordRow {
            label: display.names.of(cell, program),
            value,
            reading: view::interpretation(program, machine, cell),
            ..row
        }
    };
    let indicator = |name: &'static str, value: &'static str, old: &str| StatusIndicator {
        name,
        value,
        changed: shows_changes && value != old,
    };
    let max_lines = if status == MachineStatus::Running { MAX_LINES_WHILE_RUNNING } else { MAX_LINES };
    let (outputs, omission) = outputs(debugger, &display.typed, max_lines);
    MachineView {
        status,
        message,
        warnings: display.warnings.clone(),
        notes: display.notes.clone(),
        clock: format!("{}u", machine.time()),
        device_wait: (machine.wait() > 0).then(|| format!("plus {}u waiting for devices", machine.wait())),
        undone_line: display.undone_line.clone(),
        is_at_start: debugger.steps() == 0,
        line: program.line_at(debugger.here()),
        profile: line_profiles(program, machine),
        registers: Register::ALL.into_iter().zip(before.registers).map(register).collect(),
        indicators: [
            indicator("Overflow", overflow_name(machine.overflow()), overflow_name(before.indicators.0)),
            indicator(
                "Comparison",
                comparison_name(machine.comparison()),
                comparison_name(before.indicators.1),
            ),
        ],
        memory: (display.first_cell..display.first_cell + MEMORY_ROWS).map(cell).collect(),
        outputs,
        omission,
    }
}

fn line_profiles(program: &Program, machine: &Machine) -> Vec<LineProfile> {
    let hottest = machine.executed_cells().map(|cell| machine.time_at(cell)).max().unwrap_or(1) as f64;
    let profile_of = |cell: Address| {
        let (count, time) = (machine.count_at(cell), machine.time_at(cell));
        Some(LineProfile {
            line: program.line_at(cell)?,
            count,
            time,
            heat: profile::colour_strength(time as f64 / hottest),
        })
    };
    let mut lines: Vec<LineProfile> = machine.executed_cells().filter_map(profile_of).collect();
    lines.sort_by_key(|profile| profile.line);
    lines
}

/// A line that the program printed or that the user typed.
struct TranscriptLine<'a> {
    /// The number of lines that had been printed before this line.
    position: u64,
    is_typed: bool,
    unit: u8,
    text: &'a str,
}

/// Returns the latest output of each unit, and a note if earlier lines are left out. The typewriter's output
/// includes the lines that the user typed. The printer is always included, even if it has no output.
fn outputs(
    debugger: &Debugger,
    typed: &[(u64, String)],
    max_lines: usize,
) -> (Vec<UnitOutput>, Option<String>) {
    let printout = debugger.program_output();
    let shown = printout.lines.len().min(max_lines);
    let first = printout.count - shown as u64;
    let printed = printout.lines.range(printout.lines.len() - shown..).zip(first..);
    let mut lines: Vec<TranscriptLine> = printed
        .map(|((unit, text), position)| TranscriptLine { position, is_typed: false, unit: *unit, text })
        .collect();
    let read = typed.iter().take(debugger.machine().devices().keyboard.lines_read);
    for (position, text) in read.filter(|(position, _)| *position >= first) {
        lines.push(TranscriptLine { position: *position, is_typed: true, unit: TYPEWRITER, text });
    }
    lines.sort_by_key(|line| (line.position, !line.is_typed));

    let units = [
        (PRINTER, "Printer"),
        (TYPEWRITER, "Typewriter"),
        (CARD_PUNCH, "Card punch"),
        (PAPER_TAPE, "Paper tape"),
    ];
    let output = |(unit, name): (u8, &'static str)| {
        let own = lines.iter().filter(|line| line.unit == unit);
        let lines: Vec<_> = own.map(|line| (line.text.to_owned(), line.is_typed)).collect();
        (unit == PRINTER || !lines.is_empty()).then_some(UnitOutput { name, lines })
    };
    let omission =
        (first > 0).then(|| format!("Only the last {shown} of {} lines are shown.", printout.count));
    (units.into_iter().filter_map(output).collect(), omission)
}
