//! The debugger on the full screen: keys, and the terminal's state.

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
use crate::report::debugger as words;

/// How often a running program is redrawn, and an idle screen looks for a signal.
const FRAME: Duration = Duration::from_millis(100);

struct Screen {
    terminal: DefaultTerminal,
    view: ScreenState,
    history: Vec<String>,
    /// Which of the history is being edited.
    recalled: usize,
    drawn_at: Instant,
}

pub fn run(console: &mut Console, name: &str) -> io::Result<()> {
    signals::catch();
    // This also has a panic restore the terminal.
    let result = ratatui::try_init().and_then(|terminal| {
        let view = ScreenState::new(name, &console.debugger);
        Screen { terminal, view, history: Vec::new(), recalled: 0, drawn_at: Instant::now() }.run(console)
    });
    // After a hang-up there is no terminal to restore.
    let _ = ratatui::try_restore();
    result
}

/// A key that goes down. Windows reports its coming up too, and gives a character that is typed with
/// AltGr, such as `[` on a German keyboard, as one with Ctrl and Alt.
fn pressed(event: Event) -> Option<KeyEvent> {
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
        if self.drawn_at.elapsed() >= FRAME {
            self.view.answer = "Running. Ctrl-C pauses.".into();
            self.view.follow(debugger);
            if self.draw(debugger).is_err() {
                return false;
            }
        }
        while event::poll(Duration::ZERO).unwrap_or(false) {
            let pauses = |key: KeyEvent| is_ctrl_c(key) || key.code == KeyCode::Esc;
            if event::read().map_or(true, |event| pressed(event).is_some_and(pauses)) {
                return false;
            }
        }
        signals::pending().is_none()
    }
}

impl Screen {
    fn draw(&mut self, debugger: &Debugger) -> io::Result<()> {
        self.drawn_at = Instant::now();
        self.terminal.draw(|frame| draw::draw(frame, &self.view, debugger)).map(drop)
    }

    fn run(mut self, console: &mut Console) -> io::Result<()> {
        self.draw(&console.debugger)?;
        while !console.has_quit && signals::pending().is_none() {
            if !event::poll(FRAME)? {
                continue;
            }
            if let Some(key) = pressed(event::read()?) {
                match self.view.command.take() {
                    _ if is_ctrl_c(key) => self.view.answer = "The program is not running; q quits.".into(),
                    Some(line) => self.edit(line, key, console),
                    None => self.press(key, console),
                }
            }
            self.draw(&console.debugger)?;
        }
        Ok(())
    }

    fn execute(&mut self, line: &str, console: &mut Console) {
        self.carry_out(console, |console, screen| console.execute(line, screen));
    }

    /// Does something that may run the program, and shows what comes of it.
    fn carry_out(&mut self, console: &mut Console, act: impl FnOnce(&mut Console, &mut Screen) -> Reply) {
        let (steps, here) = (console.debugger.steps(), console.debugger.here());
        let registers = Register::ALL.map(|register| console.debugger.machine().register(register));
        self.drawn_at = Instant::now();
        let reply = act(console, self);
        let (view, debugger) = (&mut self.view, &console.debugger);
        view.is_typing = matches!(reply, Ok(CommandOutput::Paused(_))) && debugger.waits_for_typewriter();
        view.command = view.is_typing.then(String::new);
        view.answer = reply.map_or_else(
            |complaint| format!("error: {complaint}"),
            |answer| words::answer(debugger, &answer),
        );
        view.answer += if view.is_typing { "\nEsc goes back to the keys." } else { "" };
        view.skipped = 0;
        if (debugger.steps(), debugger.here()) != (steps, here) {
            view.registers_before = registers;
            view.follow(debugger);
        } else if let Some(cell) = console.focus.take() {
            view.first_cell = cell;
        }
    }

    fn press(&mut self, key: KeyEvent, console: &mut Console) {
        let (view, debugger) = (&mut self.view, &console.debugger);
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
                    debugger.program.cell_of(view.cursor).and_then(|cell| debugger.breakpoint_at(cell));
                let command = existing
                    .map_or(format!("break line {}", view.cursor + 1), |number| format!("delete {number}"));
                self.execute(&command, console);
            }
            KeyCode::Char(':') => {
                (view.command, view.is_typing, self.recalled) =
                    (Some(String::new()), false, self.history.len())
            }
            KeyCode::Up => view.cursor = view.cursor.saturating_sub(1),
            KeyCode::Down => view.cursor = last_line.min(view.cursor + 1),
            KeyCode::PageUp => view.cursor = view.cursor.saturating_sub(10),
            KeyCode::PageDown => view.cursor = last_line.min(view.cursor + 10),
            KeyCode::Char('[') => view.first_cell = (view.first_cell - 4).max(view.first_cell.min(0)),
            KeyCode::Char(']') => view.first_cell = (view.first_cell + 4).min(3996),
            KeyCode::Tab => {
                view.skipped = (view.skipped + 10) % view.answer.lines().count().next_multiple_of(10).max(1)
            }
            KeyCode::Esc => view.answer.clear(),
            _ => {}
        }
    }

    fn edit(&mut self, mut line: String, key: KeyEvent, console: &mut Console) {
        match key.code {
            KeyCode::Esc => return,
            KeyCode::Enter if self.view.is_typing => {
                return self.carry_out(console, |console, screen| Ok(console.type_line(&line, screen)));
            }
            KeyCode::Enter => {
                self.execute(&line, console);
                return self.history.push(line);
            }
            KeyCode::Char(character) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
                line.push(character)
            }
            KeyCode::Backspace => drop(line.pop()),
            _ if self.view.is_typing => {}
            KeyCode::Up | KeyCode::Down => {
                self.recalled = if key.code == KeyCode::Up {
                    self.recalled.saturating_sub(1)
                } else {
                    self.history.len().min(self.recalled + 1)
                };
                line = self.history.get(self.recalled).cloned().unwrap_or_default();
            }
            KeyCode::Tab => match console.complete(&line) {
                (start, words) if words.len() == 1 => line.replace_range(start.., &words[0]),
                (_, words) => self.view.answer = words.join(" "),
            },
            _ => {}
        }
        self.view.command = Some(line);
    }
}
