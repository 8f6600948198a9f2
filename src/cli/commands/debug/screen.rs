//! The full-screen debugger: handling keys, and the terminal's state.

use std::io;
use std::time::{Duration, Instant};

use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::draw::{self, ScreenState};
use crate::asm::Program;
use crate::cli::host::signals;
use crate::debugger::commands::{CommandOutput, Console, Reply};
use crate::debugger::{DebugHost, Debugger};
use crate::isa::Register;
use crate::machine::Fault;
use crate::report::debugger as messages;

/// How often the screen is redrawn while the program runs, and how often an idle screen checks for a signal.
const FRAME_INTERVAL: Duration = Duration::from_millis(100);

struct Screen {
    terminal: DefaultTerminal,
    state: ScreenState,
    history: Vec<String>,
    /// The index of the history entry that is being edited.
    history_index: usize,
    drawn_at: Instant,
}

pub fn run(console: &mut Console, name: &str) -> io::Result<()> {
    signals::catch();
    // `try_init` also installs a panic hook that restores the terminal.
    let result = ratatui::try_init().and_then(|terminal| {
        let state = ScreenState::new(name, &console.debugger);
        Screen { terminal, state, history: Vec::new(), history_index: 0, drawn_at: Instant::now() }
            .run(console)
    });
    // After a hang-up there is no terminal to restore.
    let _ = ratatui::try_restore();
    result
}

/// Returns the key if the event is a key press. Windows also reports key releases. It reports a character
/// that is typed with AltGr, such as `[` on a German keyboard, as having Ctrl and Alt.
fn key_press(event: Event) -> Option<KeyEvent> {
    let alt_gr = KeyModifiers::CONTROL | KeyModifiers::ALT;
    let mut key = event.as_key_event().filter(|key| key.kind != KeyEventKind::Release)?;
    if cfg!(windows) && key.modifiers.contains(alt_gr) {
        key.modifiers.remove(alt_gr);
    }
    Some(key)
}

fn is_ctrl_c(key: KeyEvent) -> bool {
    key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL)
}

impl DebugHost for Screen {
    /// The output pane shows what the debugger has kept.
    fn print(&mut self, _: &str) {}

    fn warn(&mut self, _: &Fault, _: &Program) {}

    fn keep_going(&mut self, debugger: &Debugger) -> bool {
        if self.drawn_at.elapsed() >= FRAME_INTERVAL {
            self.state.answer = "Running. Ctrl-C pauses.".into();
            self.state.move_cursor_to_current_line(debugger);
            if self.draw(debugger).is_err() {
                return false;
            }
        }
        while event::poll(Duration::ZERO).unwrap_or(false) {
            let pauses = |key: KeyEvent| is_ctrl_c(key) || key.code == KeyCode::Esc;
            if event::read().map_or(true, |event| key_press(event).is_some_and(pauses)) {
                return false;
            }
        }
        signals::pending().is_none()
    }
}

impl Screen {
    fn draw(&mut self, debugger: &Debugger) -> io::Result<()> {
        self.drawn_at = Instant::now();
        self.terminal.draw(|frame| draw::draw(frame, &self.state, debugger)).map(drop)
    }

    fn run(mut self, console: &mut Console) -> io::Result<()> {
        self.draw(&console.debugger)?;
        while !console.has_quit && signals::pending().is_none() {
            if !event::poll(FRAME_INTERVAL)? {
                continue;
            }
            if let Some(key) = key_press(event::read()?) {
                match self.state.command.take() {
                    _ if is_ctrl_c(key) => {
                        self.state.answer = "The program is not running. Press q to quit.".into()
                    }
                    Some(line) => self.edit(line, key, console),
                    None => self.press(key, console),
                }
            }
            self.draw(&console.debugger)?;
        }
        Ok(())
    }

    fn execute(&mut self, line: &str, console: &mut Console) {
        self.run_action(console, |console, screen| console.execute(line, screen));
    }

    /// Performs an action that may run the program, and shows the result.
    fn run_action(&mut self, console: &mut Console, action: impl FnOnce(&mut Console, &mut Screen) -> Reply) {
        let (steps, here) = (console.debugger.steps(), console.debugger.here());
        let registers = Register::ALL.map(|register| console.debugger.machine().register(register));
        self.drawn_at = Instant::now();
        let reply = action(console, self);
        let (state, debugger) = (&mut self.state, &console.debugger);
        state.is_typing = matches!(reply, Ok(CommandOutput::Paused(_))) && debugger.waits_for_typewriter();
        state.command = state.is_typing.then(String::new);
        state.answer = reply
            .map_or_else(|error| format!("error: {error}"), |answer| messages::answer(debugger, &answer));
        state.answer += if state.is_typing { "\nPress Esc to go back to the debugger's keys." } else { "" };
        state.scrolled_lines = 0;
        if (debugger.steps(), debugger.here()) != (steps, here) {
            state.registers_before = registers;
            state.move_cursor_to_current_line(debugger);
        } else if let Some(cell) = console.focus.take() {
            state.first_cell = cell;
        }
    }

    fn press(&mut self, key: KeyEvent, console: &mut Console) {
        let (state, debugger) = (&mut self.state, &console.debugger);
        let last_line = debugger.program.lines.len().saturating_sub(1);
        match key.code {
            KeyCode::Char('s') | KeyCode::Right => self.execute("step", console),
            KeyCode::Char('b') | KeyCode::Left => self.execute("back", console),
            KeyCode::Char('n') => self.execute("next", console),
            KeyCode::Char('f') => self.execute("finish", console),
            KeyCode::Char('c') => self.execute("continue", console),
            KeyCode::Char('r') => self.execute("reverse-continue", console),
            KeyCode::Char('q') => self.execute("quit", console),
            KeyCode::Char('?' | 'h') => self.execute("help", console),
            KeyCode::Enter => self.execute("", console),
            KeyCode::Char(' ') => {
                let existing =
                    debugger.program.cell_of(state.cursor).and_then(|cell| debugger.breakpoint_at(cell));
                let command = existing
                    .map_or(format!("break line {}", state.cursor + 1), |number| format!("delete {number}"));
                self.execute(&command, console);
            }
            KeyCode::Char(':') => {
                (state.command, state.is_typing, self.history_index) =
                    (Some(String::new()), false, self.history.len())
            }
            KeyCode::Up => state.cursor = state.cursor.saturating_sub(1),
            KeyCode::Down => state.cursor = last_line.min(state.cursor + 1),
            KeyCode::PageUp => state.cursor = state.cursor.saturating_sub(10),
            KeyCode::PageDown => state.cursor = last_line.min(state.cursor + 10),
            KeyCode::Char('[') => state.first_cell = (state.first_cell - 4).max(state.first_cell.min(0)),
            KeyCode::Char(']') => state.first_cell = (state.first_cell + 4).min(3996),
            KeyCode::Tab => {
                state.scrolled_lines =
                    (state.scrolled_lines + 10) % state.answer.lines().count().next_multiple_of(10).max(1)
            }
            KeyCode::Esc => state.answer.clear(),
            _ => {}
        }
    }

    fn edit(&mut self, mut line: String, key: KeyEvent, console: &mut Console) {
        match key.code {
            KeyCode::Esc => return,
            KeyCode::Enter if self.state.is_typing => {
                return self.run_action(console, |console, screen| Ok(console.type_line(&line, screen)));
            }
            KeyCode::Enter => {
                self.execute(&line, console);
                return self.history.push(line);
            }
            KeyCode::Char(character) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
                line.push(character)
            }
            KeyCode::Backspace => drop(line.pop()),
            _ if self.state.is_typing => {}
            KeyCode::Up | KeyCode::Down => {
                self.history_index = if key.code == KeyCode::Up {
                    self.history_index.saturating_sub(1)
                } else {
                    self.history.len().min(self.history_index + 1)
                };
                line = self.history.get(self.history_index).cloned().unwrap_or_default();
            }
            KeyCode::Tab => match console.complete(&line) {
                (start, words) if words.len() == 1 => line.replace_range(start.., &words[0]),
                (_, words) => self.state.answer = words.join(" "),
            },
            _ => {}
        }
        self.state.command = Some(line);
    }
}
