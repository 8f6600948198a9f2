//! The frames in which an editor sends its messages: a header that gives a length, and then JSON.

use std::io::{self, BufRead, Read};

use crate::text::MAX_FILE_BYTES;

const MAX_HEADER_BYTES: u64 = 4096;
/// The largest source, with room for JSON's escapes.
pub const MAX_BODY_BYTES: u64 = 2 * MAX_FILE_BYTES as u64;
/// Once parsed, two bytes of JSON may take some hundreds.
pub const MAX_VALUES: usize = 1_000_000;

/// About how many values a JSON text has.
pub fn count_values(json: &[u8]) -> usize {
    let (mut in_string, mut is_escaped) = (false, false);
    let opens_value = |&&byte: &&u8| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        !in_string && matches!(byte, b',' | b'[' | b'{')
    };
    json.iter().filter(opens_value).count()
}

/// The length of the next body; `None` at the end of input. After an error there is no telling
/// where a message starts.
pub fn read_header(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let (mut header, mut length) = (input.take(MAX_HEADER_BYTES), None);
    loop {
        let mut line = String::new();
        header.read_line(&mut line)?;
        match line.split_once(':') {
            None if header.limit() == MAX_HEADER_BYTES => return Ok(None),
            _ if !line.ends_with('\n') => return Err(io::Error::other("a header has no end")),
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok()
            }
            None if line.trim().is_empty() => {
                return length.map(Some).ok_or_else(|| io::Error::other("a header gives no length"));
            }
            _ => {}
        }
    }
}
