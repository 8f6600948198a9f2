//! Formats the debugger's answers as text, for the prompt and the full screen.

use crate::asm::Program;
use crate::asm::symbols::SymbolRole;
use crate::debugger::commands::{COMMANDS, CommandOutput, ConsoleCommand, Topic, ValueSource};
use crate::debugger::{Change, Debugger, Pause, Quantity, StopPoint, Trigger};
use crate::isa::{Address, Word};
use crate::machine::devices::{TYPEWRITER, unit_name};
use crate::machine::{Fault, comparison_name, overflow_name};
use crate::run::explain::{Explanation, StoppedMachine};
use crate::run::{End, bounds};
use crate::text::{counted, printable};
use crate::view;

/// Formats the result of a command, with no newline at the end.
pub fn answer(debugger: &Debugger, answer: &CommandOutput) -> String {
    let text = match answer {
        CommandOutput::Nothing => String::new(),
        CommandOutput::Paused(Pause::Arrived) => position(debugger),
        CommandOutput::Paused(pause) => format!("{}\n{}", pause_reason(debugger, pause), position(debugger)),
        CommandOutput::Added(number) => announce_point(debugger, *number),
        CommandOutput::Deleted(points) => {
            format!("Deleted {}.", counted(*points, "breakpoint or watch", "breakpoints and watches"))
        }
        CommandOutput::Fed(unit) => format!("Gave the line to {}.", unit_name(*unit)),
        CommandOutput::Values(values) => {
            values.iter().map(|(source, word)| value(debugger, source, *word)).collect()
        }
        CommandOutput::Source(lines) => {
            lines.clone().map(|line| source_line(debugger, line) + "\n").collect()
        }
        CommandOutput::Backtrace => backtrace(debugger),
        CommandOutput::Info(topic) => {
            Some(info(debugger, *topic)).filter(|text| !text.is_empty()).unwrap_or("None.".into())
        }
        CommandOutput::Help(command) => help(*command),
    };
    text.trim_end().to_owned()
}

pub fn tolerated(fault: &Fault, program: &Program) -> String {
    let line = program
        .line_at(fault.address())
        .map(|line| format!(" ({})", program.line_name(line)))
        .unwrap_or_default();
    let help = fault.cause.help().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
    format!("warning: undefined behaviour at cell {}{line}: {fault}{help}", fault.address())
}

/// Formats the clock and the current instruction.
pub fn position(debugger: &Debugger) -> String {
    let (program, machine, here) = (&debugger.program, debugger.machine(), debugger.here());
    let line = program.line_at(here).map(|line| format!("{}, ", program.line_name(line))).unwrap_or_default();
    format!("[{}u] {line}cell {here}:  {}", machine.time(), view::instruction(program, machine, here))
}

/// Names the next instruction, for a view that already shows the clock and the source.
#[cfg(any(test, feature = "web"))]
pub fn next(debugger: &Debugger) -> String {
    format!("Next is {}.", name_instruction(debugger, debugger.here()))
}

/// Formats a source line with its count, a `*` for a breakpoint, and a `>` for the current instruction.
pub fn source_line(debugger: &Debugger, line: usize) -> String {
    let cell = debugger.program.cell_of(line);
    let count = cell.map(|cell| debugger.machine().count_at(cell)).filter(|&count| count > 0);
    let count = count.map(|count| count.to_string()).unwrap_or_default();
    let stop = if cell.and_then(|cell| debugger.breakpoint_at(cell)).is_some() { '*' } else { ' ' };
    let arrow = if cell == Some(debugger.here()) { '>' } else { ' ' };
    let text = printable(debugger.program.line_text(line));
    format!("{count:>6} {stop}{arrow}{:>3} {text}", line + 1).trim_end().to_owned()
}

/// Returns a name such as `line 12 (LOOP, cell 104)`.
fn name_instruction(debugger: &Debugger, cell: Address) -> String {
    let label = debugger.program.label_at(cell).map(|label| format!("{label}, ")).unwrap_or_default();
    let line = debugger.program.line_at(cell).map(|line| debugger.program.line_name(line));
    line.map_or(format!("cell {cell}"), |line| format!("{line} ({label}cell {cell})"))
}

/// Returns the place as the user wrote it, followed by the cell that it names.
fn name_place(written: &str, cell: Option<Address>) -> String {
    match cell {
        Some(cell) if written == cell.to_string() => format!("cell {cell}"),
        Some(cell) => format!("{written} (cell {cell})"),
        None => written.to_owned(),
    }
}

fn name_point(debugger: &Debugger, point: &StopPoint) -> String {
    let place = match &point.trigger {
        Trigger::Break(cell) => name_instruction(debugger, *cell),
        Trigger::Watch(quantity) => name_place(&point.written, quantity.cell(debugger.machine())),
        Trigger::WatchRange(cells) => {
            format!("{} (cells {} to {})", point.written, cells.start(), cells.end())
        }
    };
    place
        + &point.condition.as_ref().map(|condition| format!(" if {}", condition.written)).unwrap_or_default()
}

fn is_watch(point: &StopPoint) -> bool {
    !matches!(point.trigger, Trigger::Break(_))
}

fn announce_point(debugger: &Debugger, number: usize) -> String {
    let Some(point) = debugger.point(number) else { return String::new() };
    format!(
        "{} {number}: {}.",
        if is_watch(point) { "Watch" } else { "Breakpoint" },
        name_point(debugger, point)
    )
}

/// Returns the name and the value of a flag or the clock, as the book writes them. Returns `None` for any
/// other quantity.
pub fn describe_flag_or_clock(quantity: Quantity, word: Word) -> Option<(&'static str, String)> {
    Some(match quantity {
        Quantity::Overflow => ("OV", overflow_name(word.value() != 0).into()),
        Quantity::Comparison => ("CI", comparison_name(word.value().cmp(&0)).into()),
        Quantity::Time => ("time", format!("{}u", word.value())),
        Quantity::Constant(_) | Quantity::Contents(..) => return None,
    })
}

/// Returns the name of the place that changed, its old value and its new value.
fn name_change(debugger: &Debugger, change: &Change) -> [String; 3] {
    let Some(StopPoint { trigger: Trigger::Watch(quantity), written, .. }) = debugger.point(change.point)
    else {
        let cell = change.cell.unwrap_or_default();
        let name = name_place(debugger.program.label_at(cell).unwrap_or(&cell.to_string()), Some(cell));
        return [name, change.old.to_string(), change.new.to_string()];
    };
    let show =
        |word: Word| describe_flag_or_clock(*quantity, word).map_or(word.to_string(), |(_, value)| value);
    [name_place(written, quantity.cell(debugger.machine())), show(change.old), show(change.new)]
}

/// Says why a move ended. The text is empty if the move went the whole distance.
pub fn pause_reason(debugger: &Debugger, pause: &Pause) -> String {
    match pause {
        Pause::Arrived => String::new(),
        Pause::AtStart => "At the start of the program.".into(),
        Pause::Breakpoint(number) => announce_point(debugger, *number),
        Pause::Changed(change, by) => {
            let ([name, old, new], by) = (name_change(debugger, change), name_instruction(debugger, *by));
            format!("Watch {}: {name} was {old}, and is now {new}. It was set by {by}.", change.point)
        }
        Pause::WillChange(change) => {
            let [name, old, new] = name_change(debugger, change);
            format!("Watch {}: the next instruction changes {name} from {old} to {new}.", change.point)
        }
        Pause::Ended(End::Waiting(unit)) => {
            let advice = if *unit == TYPEWRITER { "type it" } else { "supply the line with `input TEXT`" };
            format!("{}; {advice}.", waiting_message(*unit))
        }
        Pause::Ended(end) => ending(debugger, end),
    }
}

/// Says that the program is waiting for input. There is no full stop, so that advice can follow.
pub fn waiting_message(unit: u8) -> String {
    format!("The program waits for a line on {}", unit_name(unit))
}

fn ending(debugger: &Debugger, end: &End) -> String {
    let stopped_machine = StoppedMachine { program: &debugger.program, machine: debugger.machine() };
    let what = match end {
        End::Fault(fault) => format!("Fault: {fault}."),
        End::Halted => format!("Halted after {}u and {}.", stopped_machine.machine.time(), steps(debugger)),
        End::Exited => {
            let how = bounds::describe_exit(stopped_machine.machine.exit().unwrap_or_default());
            format!("The program {how} after {}u and {}.", stopped_machine.machine.time(), steps(debugger))
        }
        End::OutOfTime => format!("The time limit of {}u is reached.", debugger.max_time),
        _ => "Paused.".into(),
    };
    let Explanation { mut notes, mut help } = stopped_machine.explain(end);
    if matches!(end, End::Halted | End::Exited | End::Fault(_))
        && let Some((_, note, advice)) = stopped_machine.untested_division()
    {
        notes.push(note);
        help.push(advice.to_owned());
    }
    let notes = notes.iter().map(|note| format!("\nNote: {note}"));
    what + &notes.chain(help.iter().map(|help| format!("\nHelp: {help}"))).collect::<String>()
}

fn steps(debugger: &Debugger) -> String {
    counted(debugger.steps(), "instruction", "instructions")
}

fn value(debugger: &Debugger, source: &ValueSource, word: Word) -> String {
    let name = match source {
        ValueSource::Cell(cell) => {
            format!("{cell:04} {}", debugger.program.label_at(*cell).unwrap_or_default())
        }
        ValueSource::Written(text, quantity) => match describe_flag_or_clock(*quantity, word) {
            Some((name, value)) => return format!("{name} = {value}\n"),
            None => name_place(text, quantity.cell(debugger.machine())),
        },
    };
    let line = format!("{} = {}", name.trim_end(), view::word(word, &debugger.program).join("   "));
    let hint = match source {
        ValueSource::Written(text, quantity)
            if quantity.cell(debugger.machine()).is_some()
                && is_undefined_number(text, &debugger.program) =>
        {
            format!("That is the contents of a cell. `print ={text}` shows the number {text} itself.\n")
        }
        _ => String::new(),
    };
    format!("{}\n{hint}", line.trim_end())
}

/// Whether a text is a symbol that a fragment uses as a number, and not as an address.
fn is_undefined_number(text: &str, program: &Program) -> bool {
    program.symbols.named(text).is_some_and(|id| program.symbols.all[id].role == Some(SymbolRole::Number))
}

/// Returns the active calls, innermost first: the current cell in each routine, and the routine's name.
pub fn calls(debugger: &Debugger) -> impl Iterator<Item = (Address, String)> {
    let frames = debugger.frames().iter().rev();
    let cells = std::iter::once(debugger.here()).chain(frames.clone().map(|frame| frame.site));
    let name = |entry: Address| {
        debugger.program.label_at(entry).map_or(format!("the subroutine at cell {entry}"), String::from)
    };
    cells.zip(frames.map(move |frame| name(frame.entry)).chain(["the main program".to_owned()]))
}

fn backtrace(debugger: &Debugger) -> String {
    let line = |(i, (cell, routine)): (usize, (Address, String))| {
        format!("#{i}  {} in {routine}\n", name_instruction(debugger, cell))
    };
    calls(debugger).enumerate().map(line).collect()
}

fn info(debugger: &Debugger, topic: Topic) -> String {
    let (program, machine) = (&debugger.program, debugger.machine());
    match topic {
        Topic::Registers => {
            let (overflow, comparison) =
                (overflow_name(machine.overflow()), comparison_name(machine.comparison()));
            view::registers(program, machine)
                + &format!("OV {overflow}, CI {comparison}, {}u, {}", machine.time(), steps(debugger))
        }
        Topic::Breakpoints => {
            let line = |point: &StopPoint| {
                let kind = if is_watch(point) { "watch" } else { "break" };
                format!("{}  {kind}  {}\n", point.number, name_point(debugger, point))
            };
            debugger.points().iter().map(line).collect()
        }
        Topic::Symbols => view::symbols(program)
            .iter()
            .map(|(name, value, _)| format!("{name:10} {}\n", value.value()))
            .collect(),
        Topic::Devices => {
            let (drives, cards) = ((0..).zip(&machine.devices().drives), &machine.devices().cards);
            let used =
                drives.filter(|(_, drive)| drive.reads + drive.writes > 0 || !drive.medium.blocks.is_empty());
            let lines = used.map(|(unit, drive)| {
                let (unit, position) = (unit_name(unit), drive.position);
                format!("{unit}: at block {position}, {} read, {} written\n", drive.reads, drive.writes)
            });
            lines
                .chain([format!("cards: {} read, {} waiting", cards.lines_read, cards.waiting().count())])
                .collect()
        }
        Topic::Output => debugger.output().map(|line| format!("{line}\n")).collect(),
    }
}

fn help(command: Option<&ConsoleCommand>) -> String {
    let line = |command: &ConsoleCommand| {
        format!("{:27}{}\n", format!("{} {}", command.name, command.arguments), command.help)
    };
    match command {
        Some(command) => {
            let mut text = line(command);
            text.extend(command.details.lines().map(|detail| format!("{detail}\n")));
            if !command.aliases.is_empty() {
                text += &format!("Other names: {}", command.aliases.join(", "));
            }
            text
        }
        None => {
            COMMANDS.iter().map(line).collect::<String>()
                + "For details and examples, type `help COMMAND`, such as `help break`.\n\
                   To find what last wrote a cell, `watch` it and then `reverse-continue`.\n\
                   An empty line repeats step, next, continue, back or reverse-continue."
        }
    }
}
