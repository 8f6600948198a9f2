//! Text as people save it: encodings, line endings, and what is safe to show.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Byte offsets into a text.
pub type Span = Range<usize>;

/// The most bytes that a source, key or card file may have.
pub const MAX_FILE_BYTES: usize = 16 << 20;
/// The most lines in a source, a file of cases or a paper tape. Each takes far more memory than bytes.
pub const MAX_LINES: usize = 1_000_000;
/// The most bytes in a line.
pub const MAX_LINE_BYTES: usize = 10_000;

pub struct Decoded {
    pub text: String,
    pub form: TextFormat,
}

/// What is needed to write a text back as its file had it.
#[derive(Clone, Copy)]
pub struct TextFormat {
    encoding: &'static Encoding,
    has_bom: bool,
    /// DOS editors end a file with Ctrl-Z.
    end_marks: usize,
}

/// Reads UTF-8, UTF-16 or, failing those, Windows-1252. That gives each byte a character of its
/// own, so the remarks of any other code page come through, and can be written back.
pub fn decode(bytes: &[u8]) -> Result<Decoded, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    let (encoding, bom) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[bom..])
        .ok_or_else(|| format!("it begins as {} but is damaged or cut short", encoding.name()))?;
    if let Some(at) = text.find('\0') {
        return Err(format!("it is not text: line {} has a zero byte", lines(&text[..=at]).count()));
    }
    let kept = text.trim_end_matches('\x1A');
    Ok(Decoded {
        text: kept.to_owned(),
        form: TextFormat { encoding, has_bom: bom > 0, end_marks: text.len() - kept.len() },
    })
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Text that is mostly ASCII has, in UTF-16, a zero in every other byte.
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let threshold = bytes.len() * 2 / 5;
    match (zeros(0), zeros(1)) {
        (0, odd) if odd > threshold && bytes.len().is_multiple_of(2) => UTF_16LE,
        (even, 0) if even > threshold && bytes.len().is_multiple_of(2) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

impl TextFormat {
    pub const PLAIN: TextFormat = TextFormat { encoding: UTF_8, has_bom: false, end_marks: 0 };

    /// `None` if the encoding lacks one of the characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let text =
            [if self.has_bom { "\u{FEFF}" } else { "" }, text, &"\x1A".repeat(self.end_marks)].concat();
        if self.encoding == UTF_16LE {
            Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.encoding == UTF_16BE {
            Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, lacks_any) = self.encoding.encode(&text);
            (!lacks_any).then(|| bytes.into_owned())
        }
    }
}

/// How a text's first line ends.
pub fn line_ending(text: &str) -> &str {
    let mut spans = lines(text);
    let first_end = spans.next().map_or(0, |first| first.end);
    let ending = &text[first_end..spans.next().map_or(text.len(), |second| second.start)];
    if ending.is_empty() { "\n" } else { ending }
}

/// The lines of a text without their endings, which may be LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = Span> + '_ {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let length = rest.find(['\n', '\r']).unwrap_or(rest.len());
        // CR CR LF is what a CRLF file becomes when it is converted a second time.
        let ending = ["\r\r\n", "\r\n"].iter().find(|ending| rest[length..].starts_with(**ending));
        let line = start..start + length;
        start = line.end + ending.map_or(1, |ending| ending.len());
        Some(line)
    })
}

/// Refuses a text of too many lines.
pub fn check_lines(text: &str) -> Result<(), String> {
    match lines(text).nth(MAX_LINES) {
        Some(_) => Err(format!("it has more than the limit of {MAX_LINES} lines")),
        None => Ok(()),
    }
}

/// Whether a character leaves no ink: any white space, or one of the zero-width marks that
/// pasted text carries.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{FEFF}')
}

/// The column, from 0, that follows `prefix`, with a tab stop every eight.
pub fn width(prefix: &str) -> usize {
    prefix.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}

/// A line of a user's text made harmless for a terminal: tabs expanded, and control characters
/// and direction overrides replaced.
pub fn printable(line: &str) -> Cow<'_, str> {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if !line.contains(is_unsafe) {
        return Cow::Borrowed(line);
    }
    Cow::Owned(expand_tabs(line).into_iter().map(|c| if is_unsafe(c) { '\u{FFFD}' } else { c }).collect())
}

/// The characters of a line, one a column.
pub fn expand_tabs(line: &str) -> Vec<char> {
    let mut columns = Vec::with_capacity(line.len());
    for character in line.chars() {
        match character {
            '\t' => columns.resize(columns.len() / 8 * 8 + 8, ' '),
            _ => columns.push(character),
        }
    }
    columns
}

/// The candidate that `word` is most likely a slip for.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_uppercase();
    let allowed = match word.chars().count() {
        0..=2 | 65.. => return None,
        3..=5 => 1,
        _ => 2,
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_uppercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// `1 pass`, `2 passes`: a count with its noun.
pub fn counted(count: impl TryInto<u64>, one: &str, many: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {}", if count == 1 { one } else { many })
}

/// `line 3`, `lines 3, 8`: the first few of some numbers, after their noun.
pub fn listed(noun: &str, numbers: &[impl ToString]) -> String {
    const MAX_SHOWN: usize = 8;
    let shown: Vec<String> = numbers.iter().take(MAX_SHOWN).map(ToString::to_string).collect();
    let (plural, more) =
        (if numbers.len() == 1 { "" } else { "s" }, if numbers.len() > MAX_SHOWN { ", …" } else { "" });
    format!("{noun}{plural} {}{more}", shown.join(", "))
}

/// Whether a shell takes a word as it stands.
pub fn needs_no_quotes(word: &str) -> bool {
    word.chars().all(|c| c.is_alphanumeric() || "+-=,./_:@".contains(c))
}
