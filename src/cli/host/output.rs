//! Printing: colour, tables, JSON and progress bars.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use num_traits::ToPrimitive;
use serde_json::Value;

use super::signals;
use crate::analysis::polynomial::Rational;
use crate::text::{self, printable};

/// Whether standard error, where diagnostics go, gets colour.
pub fn has_colour() -> bool {
    anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
}

/// `error: …` or `warning: …`, for a message that has no place in a source file.
pub fn notice(is_error: bool, message: &str) -> String {
    let (label, colour) = if is_error { ("error", 91) } else { ("warning", 33) };
    let message = printable(message);
    if has_colour() {
        format!("\x1b[1;{colour}m{label}\x1b[0m: {message}")
    } else {
        format!("{label}: {message}")
    }
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub fn complain(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

/// Gives a warning that has no place in a source file, unless it has been given already.
pub fn warn(message: &str) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().is_ok_and(|mut given| given.insert(message.to_owned())) {
        complain(&notice(false, message));
    }
}

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of standard output, or of a trace, has seen enough and gone.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// A closed pipe is no error, so that a command goes on to its verdict.
pub fn unless_closed(written: io::Result<()>) -> io::Result<()> {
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
        unless_closed(out.write_all(bytes).and_then(|()| out.flush())).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn print(text: &str) -> io::Result<()> {
    Stdout.write_all(text.as_bytes())
}

/// As [`print`], but a signal ends the wait for a reader that has stalled, as a pager does.
pub fn print_unless_signalled(text: &str) -> io::Result<()> {
    // A pipe that has any room has this much.
    for piece in text.as_bytes().chunks(512) {
        while is_full() {
            if signals::pending().is_some() {
                return Ok(());
            }
        }
        Stdout.write_all(piece)?;
    }
    Ok(())
}

/// Waits a moment for room in standard output.
#[cfg(unix)]
fn is_full() -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    let wait = signals::GLANCE.try_into().ok();
    matches!(
        poll(&mut [PollFd::new(&io::stdout(), PollFlags::OUT)], wait.as_ref()),
        Ok(0) | Err(rustix::io::Errno::INTR)
    )
}

#[cfg(not(unix))]
fn is_full() -> bool {
    false
}

/// A user's source: as its `bytes` into a file or pipe, and made harmless on a terminal.
pub fn print_source(source: &str, bytes: &[u8]) -> io::Result<()> {
    if io::stdout().is_terminal() {
        print(&text::lines(source).map(|line| format!("{}\n", printable(&source[line]))).collect::<String>())
    } else {
        Stdout.write_all(bytes)
    }
}

pub fn print_json(value: &Value) -> io::Result<()> {
    print(&format!("{value}\n"))
}

/// An integer if it is one.
pub fn number(value: &Rational) -> Value {
    value.to_i64().filter(|_| value.is_integer()).map_or_else(|| value.to_f64().into(), Value::from)
}

/// JSON objects with the same keys, as CSV with a header. Text that a spreadsheet would run as a
/// formula gets an apostrophe before it.
pub fn csv(records: impl Iterator<Item = Value>) -> io::Result<String> {
    csv_rows(records, true)
}

/// The same, for some rows of a longer table.
pub fn csv_rows(records: impl IntoIterator<Item = Value>, has_header: bool) -> io::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (i, record) in records.into_iter().enumerate() {
        let Value::Object(fields) = record else { continue };
        if i == 0 && has_header {
            writer.write_record(fields.keys())?;
        }
        writer.write_record(fields.values().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{}", printable(text))
            }
            Value::String(text) => printable(text).into_owned(),
            other => other.to_string(),
        }))?;
    }
    writer.flush()?;
    Ok(String::from_utf8_lossy(writer.get_ref()).into_owned())
}

/// Lays rows out in columns. `alignment` has `<` or `>` for each column.
pub fn table(alignment: &str, rows: &[Vec<String>]) -> String {
    long_table(alignment, rows.iter())
}

/// The same for rows that are made as they are needed, twice over, and so never all kept.
pub fn long_table(alignment: &str, rows: impl Iterator<Item = impl AsRef<[String]>> + Clone) -> String {
    // A wider cell pushes its own row to the right, and no other.
    const WIDEST: usize = 200;
    let mut widths = vec![0; alignment.len()];
    for row in rows.clone() {
        for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
            *width = WIDEST.min(printable(cell).chars().count()).max(*width);
        }
    }
    let mut text = String::new();
    for row in rows {
        let cells = row.as_ref().iter().map(|cell| printable(cell)).zip(&widths).zip(alignment.chars());
        let pad = |((cell, &width), side): ((Cow<str>, &usize), char)| {
            if side == '<' { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        };
        text += cells.map(pad).collect::<Vec<_>>().join("  ").trim_end();
        text += "\n";
    }
    text
}

/// JSON text of an object that has a key already, with a list added whose items are JSON text. As
/// values, a million of them would take gigabytes.
pub fn with_list(mut object: String, key: &str, items: impl Iterator<Item = String>) -> String {
    object.pop();
    object += &format!(",{}:[", Value::from(key));
    for (i, item) in items.enumerate() {
        object.extend([if i == 0 { "" } else { "," }, &item]);
    }
    object + "]}"
}

/// A row of a [`table`], from anything that displays.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

/// A bar on standard error, which shows only on a terminal and is wiped when dropped.
pub fn progress_bar(label: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}%  {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length)
        .with_style(style.progress_chars("=> "))
        .with_message(label.to_owned())
        .with_finish(indicatif::ProgressFinish::AndClear)
}
