//! The frames in which an editor sends its messages: a header that gives a length, and then JSON.
//!
//! We read frames ourselves because `lsp_server` accepts any length without a limit, and stops at the first
//! message that it cannot parse.

use std::fmt;
use std::io::{self, BufRead, Read};

use serde::Serialize;
use serde_json::Value;

use super::failure::reason;
use super::output;
use crate::text::MAX_FILE_BYTES;

const MAX_HEADER_BYTES: usize = 4096;
/// Enough for the largest source file, with room for JSON's escapes.
const MAX_BODY_BYTES: u64 = 2 * MAX_FILE_BYTES as u64;
/// Limits memory use: two bytes of JSON can take hundreds of bytes once they are parsed.
const MAX_VALUES: usize = 1_000_000;

pub enum Malformed {
    /// The end of this message cannot be found. The input is skipped up to the next valid header.
    Frame(String),
    TooLarge,
    Json(serde_json::Error),
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Malformed::Frame(why) => f.write_str(why),
            Malformed::TooLarge => {
                write!(
                    f,
                    "the message is over the limit of {} MiB or {MAX_VALUES} values",
                    MAX_BODY_BYTES >> 20
                )
            }
            Malformed::Json(error) => error.fmt(f),
        }
    }
}

pub struct Frames<R> {
    /// `None` once the input has ended or failed.
    input: Option<R>,
    /// What has been read of the next header.
    header: Vec<u8>,
    /// Whether we are skipping the rest of a bad message, whose error has already been reported.
    is_out_of_sync: bool,
}

impl<R: BufRead> Frames<R> {
    pub fn new(input: R) -> Frames<R> {
        Frames { input: Some(input), header: Vec::new(), is_out_of_sync: false }
    }

    /// Reads a header. Returns the length of its body or what is wrong with it, or `None` at the end of
    /// input.
    fn read_header(&mut self, input: &mut R) -> io::Result<Option<Result<u64, &'static str>>> {
        const NO_END: &str = "a header does not end with an empty line";
        let header = &mut self.header;
        while !header.ends_with(b"\n\r\n") && !header.ends_with(b"\n\n") {
            let room = MAX_HEADER_BYTES - header.len();
            if room == 0 {
                // Keep the last bytes, which may be the start of a valid header.
                header.drain(..MAX_HEADER_BYTES - 256);
                return Ok(Some(Err(NO_END)));
            } else if input.take(room as u64).read_until(b'\n', header)? == 0 {
                return Ok((!std::mem::take(header).trim_ascii().is_empty()).then_some(Err(NO_END)));
            }
        }
        // If the previous length was too small, the rest of that body comes before `Content-Length`.
        let header = String::from_utf8_lossy(&std::mem::take(header)).to_ascii_lowercase();
        let value = header.rsplit_once("content-length:").and_then(|(_, rest)| rest.lines().next());
        Ok(Some(
            value.and_then(|value| value.trim().parse().ok()).ok_or("a header has no valid Content-Length"),
        ))
    }

    fn read(&mut self, input: &mut R) -> io::Result<Option<Result<Value, Malformed>>> {
        let length = loop {
            match self.read_header(input)? {
                None => return Ok(None),
                Some(Ok(length)) => break length,
                Some(Err(_)) if self.is_out_of_sync => {}
                Some(Err(why)) => {
                    self.is_out_of_sync = true;
                    return Ok(Some(Err(Malformed::Frame(why.into()))));
                }
            }
        };
        self.is_out_of_sync = length > MAX_BODY_BYTES;
        let mut body = Vec::new();
        if !self.is_out_of_sync && input.take(length).read_to_end(&mut body)? < length as usize {
            return Err(io::Error::other("the last message is cut short"));
        }
        if self.is_out_of_sync || count_values(&body) > MAX_VALUES {
            return Ok(Some(Err(Malformed::TooLarge)));
        }
        Ok(Some(serde_json::from_slice(&body).map_err(Malformed::Json)))
    }
}

impl<R: BufRead> Iterator for Frames<R> {
    type Item = Result<Value, Malformed>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut input = self.input.take()?;
        match self.read(&mut input) {
            Ok(None) => None,
            Ok(Some(message)) => {
                self.input = Some(input);
                Some(message)
            }
            Err(error) => Some(Err(Malformed::Frame(reason(&error)))),
        }
    }
}

/// Estimates the number of values in a JSON text, without parsing it.
fn count_values(json: &[u8]) -> usize {
    let (mut in_string, mut is_escaped) = (false, false);
    let opens_value = |&&byte: &&u8| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        !in_string && matches!(byte, b',' | b'[' | b'{')
    };
    json.iter().filter(opens_value).count()
}

/// Sends a message in a frame on standard output.
pub fn send(message: &impl Serialize) -> io::Result<()> {
    let body = serde_json::to_string(message)?;
    output::print(&format!("Content-Length: {}\r\n\r\n{body}", body.len()))
}
