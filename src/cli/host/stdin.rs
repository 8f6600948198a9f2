//! Standard input as cards or typed lines.

use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{LazyLock, Mutex};

use super::failure::{CommandError, CommandResult, reason};
use super::signals;
use crate::text::{self, MAX_FILE_BYTES};

pub enum StdinRead {
    Line(String),
    End,
    /// A signal interrupted the wait. The signal is still pending.
    Interrupted,
}

static WAS_READ: AtomicBool = AtomicBool::new(false);

/// Whether standard input is a pipe or file with data in it, and no line has been read. This consumes no
/// input, because the input may be meant for the next command. With `should_wait`, it first waits briefly for
/// a writer that has only just started.
#[cfg(unix)]
pub fn has_unread_input(should_wait: bool) -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    let input = io::stdin();
    if WAS_READ.load(Ordering::Relaxed) || io::IsTerminal::is_terminal(&input) {
        return false;
    }
    if should_wait {
        let _ = poll(
            &mut [PollFd::new(&input, PollFlags::IN)],
            (4 * signals::POLL_INTERVAL).try_into().ok().as_ref(),
        );
    }
    rustix::io::ioctl_fionread(&input).is_ok_and(|bytes| bytes > 0)
}

#[cfg(not(unix))]
pub fn has_unread_input(_: bool) -> bool {
    false
}

/// Reads the next line. A separate thread does the reading, because a blocked read cannot notice Ctrl-C.
pub fn next_line() -> CommandResult<StdinRead> {
    static LINES: LazyLock<Mutex<Receiver<Result<String, String>>>> = LazyLock::new(|| {
        let (sender, receiver) = mpsc::sync_channel(256);
        std::thread::spawn(move || {
            if let Err(why) = read_lines(&|line| sender.send(Ok(line.to_owned())).is_ok()) {
                let _ = sender.send(Err(why));
            }
        });
        Mutex::new(receiver)
    });
    WAS_READ.store(true, Ordering::Relaxed);
    let Ok(lines) = LINES.lock() else { return Ok(StdinRead::End) };
    loop {
        match lines.recv_timeout(signals::POLL_INTERVAL) {
            Ok(line) => {
                return line
                    .map(StdinRead::Line)
                    .map_err(|why| CommandError::refused(format!("cannot read standard input: {why}")));
            }
            Err(RecvTimeoutError::Disconnected) => return Ok(StdinRead::End),
            Err(RecvTimeoutError::Timeout) if signals::pending().is_some() => {
                return Ok(StdinRead::Interrupted);
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

/// Calls `deliver` with each line as it arrives, until `deliver` returns false.
fn read_lines(deliver: &dyn Fn(&str) -> bool) -> Result<(), String> {
    let failed = |error: io::Error| reason(&error);
    let mut input = io::stdin().lock();
    // UTF-16 cannot be split at a newline byte, so it is read all at once.
    let is_utf16 = matches!(
        input.fill_buf().map_err(failed)?,
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, _, ..] | [_, 0, ..]
    );
    loop {
        let mut bytes = Vec::new();
        let mut limited = (&mut input).take(MAX_FILE_BYTES as u64 + 1);
        let read =
            if is_utf16 { limited.read_to_end(&mut bytes) } else { limited.read_until(b'\n', &mut bytes) };
        if read.map_err(failed)? == 0 {
            return Ok(());
        }
        if bytes.len() > MAX_FILE_BYTES {
            let what = if is_utf16 { "the UTF-16 text" } else { "one line" };
            return Err(format!("{what} is over the limit of {} MiB", MAX_FILE_BYTES >> 20));
        }
        let text = text::decode(&bytes)?.text;
        if !text::lines(&text).all(|line| deliver(&text[line])) {
            return Ok(());
        }
    }
}
