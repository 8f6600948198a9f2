//! Drawing the full-screen debugger.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Clear, Paragraph, Wrap};

use super::prompt::TYPING_PROMPT;
use crate::asm::syntax::Statement;
use crate::debugger::Debugger;
use crate::isa::{Address, Register, Word, chars};
use crate::machine::{comparison_name, overflow_name};
use crate::report::debugger as messages;
use crate::text::printable;
use crate::view::{self, CellNames};

const KEY_HELP: &str = "s step  n next  c cont  b back  r rev  space break  : command  ? help  q quit";

/// Room for `  float -1.2345678e-58`.
const FLOAT_WIDTH: u16 = 22;

/// A longer cell name is shortened at the front, so that its offset stays visible.
const NAME_WIDTH: usize = 10;
const MIN_OUTPUT_WIDTH: u16 = 12;

/// The state of the screen that the debugger itself does not store.
pub struct ScreenState {
    title: String,
    names: CellNames,
    /// The selected source line, which the arrow keys move.
    pub cursor: usize,
    pub first_cell: Address,
    pub registers_before: [Word; 9],
    /// The answer to the latest command.
    pub answer: String,
    /// How many lines of the answer have been scrolled past.
    pub scrolled_lines: usize,
    /// The command being typed.
    pub command: Option<String>,
    /// Whether the line being typed is input for the typewriter, and not a command.
    pub is_typing: bool,
}

impl ScreenState {
    pub fn new(name: &str, debugger: &Debugger) -> ScreenState {
        let program = &debugger.program;
        let first_datum = program.lines.iter().position(|line| matches!(line.statement, Statement::Con(_)));
        let mut state = ScreenState {
            title: format!(" {} ", printable(name)),
            names: CellNames::new(program),
            cursor: 0,
            first_cell: first_datum.and_then(|line| program.cell_of(line)).unwrap_or(0),
            registers_before: Register::ALL.map(|register| debugger.machine().register(register)),
            answer: messages::position(debugger),
            scrolled_lines: 0,
            command: None,
            is_typing: false,
        };
        state.move_cursor_to_current_line(debugger);
        state
    }

    fn name_width(&self) -> usize {
        self.names.max_width().min(NAME_WIDTH)
    }

    pub fn move_cursor_to_current_line(&mut self, debugger: &Debugger) {
        self.cursor = debugger.program.line_at(debugger.here()).unwrap_or(self.cursor);
    }
}

pub fn draw(frame: &mut Frame, state: &ScreenState, debugger: &Debugger) {
    let [top, middle, answer, command] =
        Layout::vertical([Fill(1), Length(6.max(frame.area().height / 4)), Length(3), Length(1)])
            .areas(frame.area());
    let floats = if debugger.program.has_floating_point { FLOAT_WIDTH } else { 0 };
    let [source, registers] = Layout::horizontal([Fill(1), Length(20 + floats)]).areas(top);
    let wanted = 47 + state.name_width() as u16 + floats;
    let [memory, output] =
        Layout::horizontal([Length(wanted.min(middle.width.saturating_sub(MIN_OUTPUT_WIDTH))), Fill(1)])
            .areas(middle);
    pane(frame, source, &state.title, |rows| source_lines(state, debugger, rows));
    pane(frame, registers, " Registers ", |_| register_lines(state, debugger));
    pane(frame, memory, " Memory ([ ] scroll) ", |rows| memory_lines(state, debugger, rows));
    pane(frame, output, " Output ", |rows| {
        let mut lines: Vec<Line> = debugger.output().rev().take(rows).map(Line::from).collect();
        lines.reverse();
        lines
    });

    let lines: Vec<Line> = state.answer.lines().map(|line| Line::from(printable(line))).collect();
    if lines.len() <= answer.height.into() {
        frame.render_widget(Paragraph::new(lines).wrap(Wrap { trim: false }), answer);
    } else {
        // A long answer grows upward, over the panes, until the next command.
        let height = command.y.min((lines.len() + 2).try_into().unwrap_or(u16::MAX));
        let area = Rect { y: command.y - height, height, ..answer };
        frame.render_widget(Clear, area);
        pane(frame, area, " Esc closes, Tab scrolls ", |_| {
            lines.into_iter().skip(state.scrolled_lines).collect()
        });
    }
    match &state.command {
        Some(line) => {
            let line = Line::from(format!(
                "{}{}",
                if state.is_typing { TYPING_PROMPT } else { ":" },
                printable(line)
            ));
            let overhang = line.width().saturating_sub(usize::from(command.width.saturating_sub(1)));
            frame.set_cursor_position(((line.width() - overhang) as u16, command.y));
            frame.render_widget(Paragraph::new(line).scroll((0, overhang as u16)), command);
        }
        None => frame.render_widget(Line::from(KEY_HELP).reversed(), command),
    }
}

/// Draws a pane with a border and a title. `lines` is called with the number of rows that fit.
fn pane<'a>(frame: &mut Frame, area: Rect, title: &'a str, lines: impl FnOnce(usize) -> Vec<Line<'a>>) {
    let lines = lines(area.height.saturating_sub(2).into());
    frame.render_widget(Paragraph::new(lines).block(Block::bordered().title(title)), area);
}

fn source_lines(state: &ScreenState, debugger: &Debugger, rows: usize) -> Vec<Line<'static>> {
    let total = debugger.program.lines.len();
    let first = state.cursor.saturating_sub(rows / 2).min(total.saturating_sub(rows));
    let style = |line: usize| match line {
        _ if debugger.program.cell_of(line) == Some(debugger.here()) => Style::new().reversed(),
        _ if line == state.cursor => Style::new().underlined().bold(),
        _ => Style::new(),
    };
    (first..total)
        .take(rows)
        .map(|line| Line::styled(messages::source_line(debugger, line), style(line)))
        .collect()
}

/// Returns the floating-point value to show after a word, in a program that uses floating point.
fn float(word: Word, debugger: &Debugger) -> String {
    view::float_if_used(word, &debugger.program).map(|float| format!("  {float}")).unwrap_or_default()
}

/// Returns the lines of the register pane. A register that the latest move changed is marked with `*`, which
/// is visible without colour.
fn register_lines(state: &ScreenState, debugger: &Debugger) -> Vec<Line<'static>> {
    let machine = debugger.machine();
    let line = |(register, before): (Register, Word)| match machine.register(register) {
        now if now == before => Line::from(format!(" {register:3}{now:>14}{}", float(now, debugger))),
        now => Line::from(format!("*{register:3}{now:>14}{}", float(now, debugger))).bold(),
    };
    let mut lines: Vec<Line> = Register::ALL.into_iter().zip(state.registers_before).map(line).collect();
    lines.push(
        format!(
            " OV {:3} CI {:>7}",
            overflow_name(machine.overflow()),
            comparison_name(machine.comparison())
        )
        .into(),
    );
    lines.push(format!(" time{:>12}u", machine.time()).into());
    lines.push(format!(" step{:>13}", debugger.steps()).into());
    lines
}

fn memory_lines(state: &ScreenState, debugger: &Debugger, rows: usize) -> Vec<Line<'static>> {
    let (machine, b) = (debugger.machine(), debugger.machine().byte_size());
    let width = state.name_width();
    let line = |cell: Address| {
        let (word, is_written) = (machine.cell(cell), machine.written().contains(&cell));
        let name = state.names.of(cell, &debugger.program).unwrap_or_default();
        let name = match name.chars().count().checked_sub(NAME_WIDTH + 1) {
            Some(over) => std::iter::once('…').chain(name.chars().skip(over + 2)).collect(),
            None => name,
        };
        let line = Line::from(format!(
            "{}{cell:04} {name:width$} {word:>11}  {}  {}{}",
            if is_written { '*' } else { ' ' },
            b.show_bytes(word),
            chars::text(word, b),
            float(word, debugger)
        ));
        if is_written { line.bold() } else { line }
    };
    (state.first_cell..).take(rows).filter(|&cell| machine.has_cell(cell)).map(line).collect()
}

#[cfg(test)]
mod tests {
    use ratatui::Terminal;
    use ratatui::backend::TestBackend;

    use super::*;

    #[test]
    fn both_panes_show_floating_point_values() {
        let source = "S ENTA 10\n FLOT\n STA X\n ENNA 1\n FLOT\n FDIV X\n HLT\nX CON 0\n END S";
        let program = crate::assemble(source).unwrap();
        let mut machine = crate::Machine::new(program.image());
        machine.run(u64::MAX);
        let debugger = Debugger::new(program, machine, u64::MAX);
        let mut terminal = Terminal::new(TestBackend::new(80, 24)).unwrap();
        terminal.draw(|frame| draw(frame, &ScreenState::new("p", &debugger), &debugger)).unwrap();
        let screen = terminal.backend().to_string();
        assert!(screen.contains("float -0.1 ") && screen.contains("float 10.0 "), "{screen}");
    }

    #[test]
    fn the_memory_pane_names_its_cells() {
        let source =
            "N EQU 8\nA_LONG_TABLE EQU 12\nS ENT1 N\n LDA A_LONG_TABLE,1\n STA SUM\n HLT\nSUM CON 0\n END S";
        let program = crate::assemble(source).unwrap();
        let debugger = Debugger::new(program.clone(), crate::Machine::new(program.image()), u64::MAX);
        let state = ScreenState { first_cell: 0, ..ScreenState::new("p", &debugger) };
        let lines = memory_lines(&state, &debugger, 14).into_iter();
        let names: Vec<String> =
            lines.map(|line| line.to_string().chars().skip(6).take(NAME_WIDTH).collect()).collect();
        let named: Vec<(usize, &str)> =
            names.iter().map(|name| name.trim()).enumerate().filter(|(_, name)| !name.is_empty()).collect();
        assert_eq!(named, [(0, "S"), (4, "SUM"), (12, "…ONG_TABLE"), (13, "…G_TABLE+1")]);
    }

    #[test]
    fn it_fits_80_by_24_and_survives_any_size() {
        let program = crate::assemble(crate::shipped::source("sort").unwrap()).unwrap();
        let mut machine = crate::Machine::new(program.image());
        machine.run(40);
        let debugger = Debugger::new(program, machine, u64::MAX);
        let mut state = ScreenState::new("sort.mixal", &debugger);
        state.registers_before[0] = Word::ZERO;
        let drawn = |state: &ScreenState, width: u16, height: u16| {
            let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
            terminal.draw(|frame| draw(frame, state, &debugger)).unwrap();
            if width == 0 { String::new() } else { terminal.backend().to_string() }
        };
        insta::assert_snapshot!(drawn(&state, 80, 24));
        (state.answer, state.command) = ("long\n".repeat(50), Some("x".repeat(300)));
        for (width, height) in [(0, 0), (1, 1), (5, 3), (20, 8), (300, 2), (2, 90), (200, 60)] {
            assert_eq!(drawn(&state, width, height).contains("long"), height >= 8 && width >= 20);
        }
    }
}
