//! The debugger with an interactive prompt, or with commands from a script.

use std::io::{self, IsTerminal};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use crate::asm::Program;
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::stdin::{self, StdinRead};
use crate::cli::host::{output, signals};
use crate::debugger::commands::{CommandOutput, Console, Reply};
use crate::debugger::{DebugHost, Debugger};
use crate::machine::Fault;
use crate::report::debugger as messages;
use crate::text::printable;

const PROMPT: &str = "(mix) ";
pub const TYPING_PROMPT: &str = "typewriter> ";

pub fn has_screen() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn fail_if_terminated() -> CommandResult<()> {
    signals::termination().map_or(Ok(()), |why| Err(CommandError::new(Exit::Fault, why)))
}

/// A host that prints to standard output. It stores the first write error, which also pauses the program.
struct Terminal(io::Result<()>);

impl DebugHost for Terminal {
    fn print(&mut self, line: &str) {
        if self.0.is_ok() {
            self.0 = output::print(&format!("{line}\n"));
        }
    }

    fn warn(&mut self, fault: &Fault, program: &Program) {
        self.print(&messages::tolerated(fault, program));
    }

    fn keep_going(&mut self, _: &Debugger) -> bool {
        self.0.is_ok() && !output::is_closed() && signals::take().is_none()
    }
}

/// Performs an action that may run the program, and prints the result.
fn run_action(
    console: &mut Console,
    action: impl FnOnce(&mut Console, &mut Terminal) -> Reply,
) -> io::Result<()> {
    let mut terminal = Terminal(Ok(()));
    signals::take();
    match action(console, &mut terminal) {
        Ok(answer) => messages::answer(&console.debugger, &answer)
            .lines()
            .for_each(|line| terminal.print(&printable(line))),
        Err(error) => output::print_to_stderr(&output::notice(true, &error)),
    }
    terminal.0
}

/// Executes the commands on standard input. Each command is echoed after a prompt, so that the output reads
/// as a transcript.
pub fn script(console: &mut Console) -> CommandResult<()> {
    signals::catch();
    output::print(&(messages::position(&console.debugger) + "\n"))?;
    while !(console.has_quit || output::is_closed() || signals::termination().is_some())
        && let StdinRead::Line(line) = stdin::next_line()?
    {
        if !line.trim().is_empty() {
            output::print(&format!("{PROMPT}{}\n", printable(&line)))?;
            run_action(console, |console, terminal| console.execute(&line, terminal))?;
        }
    }
    Ok(())
}

/// The line editor owns the console, which knows what can be completed.
struct Helper(Console);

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

/// Starts a thread that restores the terminal and exits on SIGTERM or SIGHUP. The line editor does not notice
/// signals while it waits for a key. Exiting is safe, because the debugger has nothing to save.
#[cfg(unix)]
fn exit_on_signal() {
    use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
    let Ok(settings) = tcgetattr(io::stdin()) else { return };
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(signals::POLL_INTERVAL);
            if let Err(failure) = fail_if_terminated() {
                let _ = tcsetattr(io::stdin(), OptionalActions::Now, &settings);
                // Turn off bracketed paste, and start a new line.
                let _ = output::print(if has_screen() { "\x1b[?2004l\n" } else { "\n" });
                std::process::exit(failure.report(false) as i32);
            }
        }
    });
}

pub fn interactive(console: Console) -> CommandResult<()> {
    let unusable = |error: ReadlineError| CommandError::refused(format!("cannot use the terminal: {error}"));
    signals::catch();
    #[cfg(unix)]
    exit_on_signal();
    output::print(&format!("Type `help` for the commands.\n{}\n", messages::position(&console.debugger)))?;
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor: Editor<Helper, DefaultHistory> = Editor::with_config(config).map_err(unusable)?;
    editor.set_helper(Some(Helper(console)));
    let (mut is_typing, mut has_typed) = (false, false);
    loop {
        match (editor.readline(if is_typing { TYPING_PROMPT } else { PROMPT }), editor.helper_mut()) {
            (Ok(line), Some(Helper(console))) => {
                let mut has_moved = false;
                run_action(console, |console, terminal| {
                    let reply = if is_typing {
                        Ok(console.type_line(&line, terminal))
                    } else {
                        console.execute(&line, terminal)
                    };
                    has_moved = matches!(reply, Ok(CommandOutput::Paused(_)));
                    reply
                })?;
                is_typing = has_moved && console.debugger.waits_for_typewriter();
                if is_typing && !std::mem::replace(&mut has_typed, true) {
                    output::print("Press Ctrl-C to go back to the debugger's commands.\n")?;
                } else if console.has_quit {
                    return Ok(());
                }
            }
            (Err(ReadlineError::Interrupted), _) => is_typing = false,
            (Err(ReadlineError::Eof), _) if is_typing => is_typing = false,
            (Err(ReadlineError::Eof) | Ok(_), _) => return Ok(()),
            (Err(error), _) => return Err(unusable(error)),
        }
    }
}
