//! The debugger at a prompt, or on a script.

use std::io::{self, IsTerminal};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use crate::cli::host::failure::{Exit, Failure, Outcome};
use crate::cli::host::stdin::{self, Input};
use crate::cli::host::{output, signals};
use crate::debugger::{Debugger, Host};
use crate::text::printable;

const PROMPT: &str = "(mix) ";

pub fn has_screen() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn heed_signal() -> Outcome<()> {
    signals::ending().map_or(Ok(()), |why| Err(Failure::new(Exit::Fault, why)))
}

/// Remembers a failure to print, which also pauses the program.
struct Terminal(io::Result<()>);

impl Host for Terminal {
    fn print(&mut self, line: &str) {
        if self.0.is_ok() {
            self.0 = output::print(&format!("{line}\n"));
        }
    }

    fn keep_going(&mut self, _: &Debugger) -> bool {
        self.0.is_ok() && !output::is_closed() && signals::take().is_none()
    }
}

fn execute(debugger: &mut Debugger, line: &str) -> io::Result<()> {
    let mut terminal = Terminal(Ok(()));
    signals::take();
    match debugger.execute(line, &mut terminal) {
        Ok(answer) => answer.lines().for_each(|line| terminal.print(&printable(line))),
        Err(complaint) => output::complain(&output::notice(true, &complaint)),
    }
    terminal.0
}

/// Each command is echoed after a prompt, so that the output reads as a transcript.
pub fn script(debugger: &mut Debugger) -> Outcome<()> {
    signals::catch();
    output::print(&(debugger.position() + "\n"))?;
    while !(debugger.has_quit || output::is_closed() || signals::ending().is_some())
        && let Input::Line(line) = stdin::next_line()?
    {
        if !line.trim().is_empty() {
            output::print(&format!("{PROMPT}{}\n", printable(&line)))?;
            execute(debugger, &line)?;
        }
    }
    Ok(())
}

/// The line editor owns the debugger, which knows what can be completed.
struct Helper(Debugger);

impl Completer for Helper {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0.complete(&line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Helper {}
impl rustyline::validate::Validator for Helper {}
impl rustyline::Helper for Helper {}

/// The line editor notices no signal while it waits for a key. So this thread does, and puts the
/// terminal back as it was; the debugger has nothing to save.
#[cfg(unix)]
fn end_on_signal() {
    use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
    let Ok(settings) = tcgetattr(io::stdin()) else { return };
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(signals::GLANCE);
            if let Err(failure) = heed_signal() {
                let _ = tcsetattr(io::stdin(), OptionalActions::Now, &settings);
                // Bracketed paste off, and a fresh line.
                let _ = output::print(if has_screen() { "\x1b[?2004l\n" } else { "\n" });
                std::process::exit(failure.report(false) as i32);
            }
        }
    });
}

pub fn interactive(debugger: Debugger) -> Outcome<()> {
    let unusable = |error: ReadlineError| Failure::refused(format!("cannot use the terminal: {error}"));
    signals::catch();
    #[cfg(unix)]
    end_on_signal();
    output::print(&format!("Type `help` for the commands.\n{}\n", debugger.position()))?;
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor: Editor<Helper, DefaultHistory> = Editor::with_config(config).map_err(unusable)?;
    editor.set_helper(Some(Helper(debugger)));
    loop {
        match (editor.readline(PROMPT), editor.helper_mut()) {
            (Ok(line), Some(Helper(debugger))) => {
                execute(debugger, &line)?;
                if debugger.has_quit {
                    return Ok(());
                }
            }
            (Err(ReadlineError::Interrupted), _) => {}
            (Err(ReadlineError::Eof) | Ok(_), _) => return Ok(()),
            (Err(error), _) => return Err(unusable(error)),
        }
    }
}
