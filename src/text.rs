//! Helpers for text: encodings, line endings, safe display in a terminal, and pieces of messages.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Byte offsets into a text.
pub type Span = Range<usize>;

/// The most bytes that a source, key or card file may have.
pub const MAX_FILE_BYTES: usize = 16 << 20;
/// The most lines in a source, a file of cases or a paper tape. The limit on bytes is not enough, because a
/// line needs far more memory than its text.
pub const MAX_LINES: usize = 1_000_000;
/// The most bytes in a line.
pub const MAX_LINE_BYTES: usize = 10_000;

pub struct DecodedText {
    pub text: String,
    pub format: TextFormat,
}

/// The details that are needed to write a text back in the format of its original file.
#[derive(Clone, Copy)]
pub struct TextFormat {
    encoding: &'static Encoding,
    has_bom: bool,
    /// The number of Ctrl-Z characters at the end of the file. DOS editors add them.
    end_marks: usize,
}

/// Decodes UTF-8 or UTF-16, and falls back to Windows-1252. Windows-1252 maps every byte to a different
/// character, so remarks in any other code page survive and can be written back unchanged.
pub fn decode(bytes: &[u8]) -> Result<DecodedText, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    let (encoding, bom) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[bom..])
        .ok_or_else(|| format!("it starts as {} text, but is damaged or incomplete", encoding.name()))?;
    if let Some(at) = text.find('\0') {
        return Err(format!("it is not text: line {} has a zero byte", lines(&text[..=at]).count()));
    }
    let kept = text.trim_end_matches('\x1A');
    Ok(DecodedText {
        text: kept.to_owned(),
        format: TextFormat { encoding, has_bom: bom > 0, end_marks: text.len() - kept.len() },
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

    /// Encodes a text in this format. Returns `None` if the encoding lacks one of the characters.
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

/// Returns the line ending of a text's first line, or LF if that line has no ending.
pub fn line_ending(text: &str) -> &str {
    let mut spans = lines(text);
    let first_end = spans.next().map_or(0, |first| first.end);
    let ending = &text[first_end..spans.next().map_or(text.len(), |second| second.start)];
    if ending.is_empty() { "\n" } else { ending }
}

/// Returns the spans of a text's lines, without their endings. An ending may be LF, CRLF or CR.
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

/// Returns an error if a text has too many lines.
pub fn check_lines(text: &str) -> Result<(), String> {
    match lines(text).nth(MAX_LINES) {
        Some(_) => Err(format!("it has more than the limit of {MAX_LINES} lines")),
        None => Ok(()),
    }
}

/// Whether a character is invisible: white space, or one of the zero-width characters that pasted text often
/// contains.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{FEFF}')
}

/// Returns the width of `prefix` in columns, with a tab stop at every eighth column.
pub fn width(prefix: &str) -> usize {
    prefix.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}

/// Makes a line of a user's text safe to print in a terminal. It expands tabs, and replaces control
/// characters and direction overrides.
pub fn printable(line: &str) -> Cow<'_, str> {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if !line.contains(is_unsafe) {
        return Cow::Borrowed(line);
    }
    Cow::Owned(expand_tabs(line).into_iter().map(|c| if is_unsafe(c) { '\u{FFFD}' } else { c }).collect())
}

/// Returns the characters of a line with its tabs expanded, so that there is one character for each column.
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

/// Returns the candidate for which `word` is most likely a typo, if any candidate is close enough.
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

/// Formats a count with its noun: `1 pass`, `2 passes`.
pub fn counted(count: impl TryInto<u64>, one: &str, many: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Formats a noun and the first few of some numbers: `line 3`, `lines 3, 8`.
pub fn listed(noun: &str, numbers: &[impl ToString]) -> String {
    const MAX_SHOWN: usize = 8;
    let shown: Vec<String> = numbers.iter().take(MAX_SHOWN).map(ToString::to_string).collect();
    let (plural, more) =
        (if numbers.len() == 1 { "" } else { "s" }, if numbers.len() > MAX_SHOWN { ", …" } else { "" });
    format!("{noun}{plural} {}{more}", shown.join(", "))
}

/// Whether a word can be passed to a shell without quotes.
pub fn needs_no_quotes(word: &str) -> bool {
    word.chars().all(|c| c.is_alphanumeric() || "+-=,./_:@".contains(c))
}

/// Joins words into a command line for a POSIX shell, with quotes where a word needs them.
#[cfg(feature = "cli")]
pub fn shell_words(words: &[String]) -> String {
    let quoted = |word: &String| {
        if needs_no_quotes(word) { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    words.iter().map(quoted).collect::<Vec<_>>().join(" ")
}
