//! Printing: colour, JSON and progress bars.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::signals;
use crate::report::messages::{self, Messages};
use crate::text::{self, printable};
use crate::trial::driver::Progress;

/// Whether standard error, where diagnostics go, gets colour.
fn has_colour() -> bool {
    anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
}

pub fn notice(is_error: bool, message: &str) -> String {
    messages::notice(is_error, message, has_colour())
}

/// Returns a formatter for the messages about one source.
pub fn messages<'a>(name: &'a str, source: &'a str) -> Messages<'a> {
    Messages { name, source, has_colour: has_colour() }
}

/// Writes a line to standard error, unless it is being captured. A write error is ignored, because there is
/// nowhere to report it.
pub fn print_to_stderr(text: &str) {
    match CAPTURED.lock().as_deref_mut() {
        Ok(Some(captured)) => *captured += &format!("{}\n", anstream::adapter::strip_str(text)),
        _ => drop(writeln!(anstream::stderr(), "{text}")),
    }
}

static CAPTURED: Mutex<Option<String>> = Mutex::new(None);
/// The warnings that have already been printed.
static PRINTED_WARNINGS: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

/// Runs a job, and returns its result with the text that it would have written to standard error. Warnings
/// that were printed earlier are not suppressed, as if the job were a separate command.
pub fn capture_stderr<T>(job: impl FnOnce() -> T) -> (T, String) {
    let exchange = |new: Option<String>| std::mem::replace(&mut *CAPTURED.lock().ok()?, new);
    let _ = PRINTED_WARNINGS.lock().map(|mut printed| printed.clear());
    exchange(Some(String::new()));
    (job(), exchange(None).unwrap_or_default())
}

/// Prints a warning that has no source location, unless the same warning has already been printed.
pub fn warn(message: &str) {
    if PRINTED_WARNINGS.lock().is_ok_and(|mut printed| printed.insert(message.to_owned())) {
        print_to_stderr(&notice(false, message));
    }
}

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of standard output, or of a trace, has closed its pipe.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// Records a closed pipe and treats it as success, so that the command still reaches its verdict.
pub fn ignore_closed_pipe(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => IS_CLOSED.store(true, Ordering::Relaxed),
        other => other?,
    }
    Ok(())
}

pub struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut out = io::stdout().lock();
        ignore_closed_pipe(out.write_all(bytes).and_then(|()| out.flush())).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn print(text: &str) -> io::Result<()> {
    Stdout.write_all(text.as_bytes())
}

/// Like [`print`], but a signal ends the wait for a reader that has stopped reading, such as a pager.
pub fn print_unless_signalled(text: &str) -> io::Result<()> {
    // A pipe that has any free space can take 512 bytes without blocking.
    for piece in text.as_bytes().chunks(512) {
        while is_stdout_full() {
            if signals::pending().is_some() {
                return Ok(());
            }
        }
        Stdout.write_all(piece)?;
    }
    Ok(())
}

/// Waits briefly for free space in standard output. Returns true if there is still none.
#[cfg(unix)]
fn is_stdout_full() -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    let wait = signals::POLL_INTERVAL.try_into().ok();
    matches!(
        poll(&mut [PollFd::new(&io::stdout(), PollFlags::OUT)], wait.as_ref()),
        Ok(0) | Err(rustix::io::Errno::INTR)
    )
}

#[cfg(not(unix))]
fn is_stdout_full() -> bool {
    false
}

/// Prints a user's source. A file or pipe gets the exact `bytes`. A terminal gets the text with its control
/// characters made harmless.
pub fn print_source(source: &str, bytes: &[u8]) -> io::Result<()> {
    if io::stdout().is_terminal() {
        print(&text::lines(source).map(|line| format!("{}\n", printable(&source[line]))).collect::<String>())
    } else {
        Stdout.write_all(bytes)
    }
}

pub fn print_json(document: &impl Serialize) -> io::Result<()> {
    let mut out = BufWriter::new(Stdout);
    serde_json::to_writer(&mut out, document)?;
    writeln!(out)?;
    out.flush()
}

/// Creates a progress bar on standard error. It is shown only on a terminal, and is erased when dropped.
pub fn progress_bar(label: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}%  {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length)
        .with_style(style.progress_chars("=> "))
        .with_message(label.to_owned())
        .with_finish(indicatif::ProgressFinish::AndClear)
}

impl Progress for ProgressBar {
    fn expect(&self, work: u64) {
        self.inc_length(work);
    }

    fn advance(&self, work: u64) {
        self.inc(work);
    }

    fn is_interrupted(&self) -> bool {
        signals::pending().is_some()
    }
}
