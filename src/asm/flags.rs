//! Splits comments such as `* mixlab: --for N=2..8` into flags and their values.
//!
//! The assembler itself uses only `--interrupts` and `--indirect`. `spec::flags` interprets the other flags.

use super::syntax::Line;
use crate::diagnostic::Diagnostic;
use crate::isa::Extensions;
use crate::text::{self, Span, is_blank};

pub const FLAG_LINE_PREFIX: &str = "mixlab:";

/// The flags with a value that a source file may use. They only describe the program and its inputs, because
/// a source file must not be able to name another file or raise a limit.
pub const WITH_VALUE: [&str; 19] = [
    "for",
    "define",
    "given",
    "set",
    "insert",
    "setup",
    "claim",
    "expect",
    "formula",
    "name",
    "by",
    "fit",
    "runs",
    "seed",
    "call",
    "start",
    "until",
    "stub",
    "byte-size",
];
pub const SWITCHES: [&str; 5] = ["interrupts", "indirect", "io-timing", "strict", "lenient"];

/// The flags that state a claim. A typo in one of them would leave the claim unchecked.
const CLAIM_FLAGS: [&str; 3] = ["claim", "expect", "formula"];

/// An allowed flag, as it is written in a source file.
pub struct WrittenFlag {
    /// The name in lower case, without its dashes.
    pub name: String,
    /// The value without its quotes. It is empty for a switch, or if the value is missing.
    pub value: String,
    /// Covers both the flag and its value.
    pub span: Span,
}

#[derive(Default)]
pub struct FileFlags {
    pub flags: Vec<WrittenFlag>,
    pub warnings: Vec<Diagnostic>,
}

struct FlagWord {
    text: String,
    span: Span,
}

/// Splits a text into words as a shell does, with two differences: a backslash is an ordinary character, and
/// a quote is special only at the start of a word or after a flag's `=`. So `C'` and `K="THE"` need no extra
/// quotes. Curly quotes work like plain quotes.
fn words(source: &str, part: Span) -> Vec<FlagWord> {
    let (mut words, mut rest) = (Vec::new(), source[part.clone()].trim_start_matches(is_blank));
    while !rest.is_empty() {
        let raw_word = rest.split(is_blank).next().unwrap_or_default();
        let value_start = if raw_word.starts_with("--")
            && let Some(sign) = raw_word.find('=')
        {
            sign + 1
        } else {
            0
        };
        let (text, length) = match quoted(&rest[value_start..]) {
            Some((inside, length)) => (format!("{}{inside}", &rest[..value_start]), value_start + length),
            None => (raw_word.to_owned(), raw_word.len()),
        };
        let start = part.end - rest.len();
        words.push(FlagWord { text, span: start..start + length });
        rest = rest[length..].trim_start_matches(is_blank);
    }
    words
}

/// If `text` starts with a quote, returns the text inside the quotes and the length including the quotes.
///
/// The closing quote is the first quote that ends a word and is followed by a flag or by nothing. If there is
/// no such quote, it is the first quote that ends a word.
fn quoted(text: &str) -> Option<(&str, usize)> {
    let opening = text.chars().next()?;
    let closing: &[char] = match opening {
        '\'' | '‘' | '’' => &['\'', '’'],
        '"' | '“' | '”' => &['"', '”'],
        _ => return None,
    };
    let inside = &text[opening.len_utf8()..];
    let after = |&(at, quote): &(usize, &str)| &inside[at + quote.len()..];
    let mut ends = inside.match_indices(closing).filter(|end| after(end).chars().next().is_none_or(is_blank));
    let is_before_flag = |end: &(usize, &str)| {
        let next = after(end).trim_start_matches(is_blank);
        next.is_empty() || next.starts_with("--")
    };
    let next_flag = inside.find(" --").unwrap_or(inside.len());
    let (at, quote) =
        ends.clone().take_while(|&(at, _)| at < next_flag).find(is_before_flag).or_else(|| ends.next())?;
    Some((&inside[..at], opening.len_utf8() + at + quote.len()))
}

impl FileFlags {
    pub fn read(source: &str, lines: &[Line]) -> FileFlags {
        let mut all = FileFlags::default();
        for text in lines.iter().filter_map(|line| line.comment_after(source, FLAG_LINE_PREFIX)) {
            all.read_line(words(source, text.clone()), text);
        }
        all
    }

    /// Reads the flags in a text of the form that follows `* mixlab:`.
    #[cfg(any(test, feature = "web"))]
    pub fn from_text(text: &str) -> FileFlags {
        let mut all = FileFlags::default();
        all.read_line(words(text, 0..text.len()), 0..text.len());
        all
    }

    fn read_line(&mut self, words: Vec<FlagWord>, line: Span) {
        let is_flag = |word: &FlagWord| word.text.starts_with("--");
        let (mut words, mut has_values) = (words.into_iter().peekable(), false);
        if let Some(first) = words.peek().filter(|first| !is_flag(first)) {
            let name = first.text.trim_start_matches(|c: char| !c.is_alphabetic());
            let with_value = WITH_VALUE.into_iter().find(|&flag| flag == name && name != first.text);
            if let Some(flag) = text::closest(name, SWITCHES).or(with_value) {
                let advice = Diagnostic::advice(
                    "flag",
                    line,
                    "this line is ignored, because it does not start with a flag",
                );
                self.warnings.push(mark_typo_if_claim(flag, advice.with_help(format!("write `--{flag}`"))));
            }
            return;
        }
        while let Some(FlagWord { text, mut span }) = words.next_if(is_flag) {
            let (name, value) =
                text[2..].split_once('=').map_or((&text[2..], None), |(name, value)| (name, Some(value)));
            let (name, mut value) = (name.to_ascii_lowercase(), value.map(String::from));
            let is_switch = SWITCHES.contains(&name.as_str());
            if !is_switch
                && value.is_none()
                && let Some(word) = words.next_if(|word| !is_flag(word))
            {
                (value, span.end) = (Some(word.text), word.span.end);
            }
            if is_switch && value.is_none() || WITH_VALUE.contains(&name.as_str()) {
                has_values |= !is_switch;
                self.flags.push(WrittenFlag { name, value: value.unwrap_or_default(), span });
            } else if is_switch {
                let message = format!("`--{name}` takes no value, so this flag is ignored");
                let help = format!("write `--{name}` alone");
                self.warnings.push(Diagnostic::warning(span, message).with_help(help));
            } else {
                self.warnings.push(unsupported_flag_warning(&name, span));
            }
        }
        if has_values && let Some(rest) = words.next() {
            let advice = Diagnostic::advice(
                "flag",
                rest.span.start..line.end,
                "this text is ignored, because it is not part of any flag",
            );
            self.warnings.push(advice.with_help("if a value contains spaces, put it in quotes"));
        }
    }

    pub fn extensions(&self) -> Extensions {
        let has = |name: &str| self.flags.iter().any(|flag| flag.name == name);
        Extensions { interrupts: has("interrupts"), indirect: has("indirect") }
    }
}

/// Marks the warning as a typo if the flag that was probably meant states a claim.
fn mark_typo_if_claim(flag: &str, warning: Diagnostic) -> Diagnostic {
    if CLAIM_FLAGS.contains(&flag) { warning.into_typo() } else { warning }
}

fn unsupported_flag_warning(name: &str, span: Span) -> Diagnostic {
    let warning =
        Diagnostic::warning(span, "this is not a flag that a source file can use, so it is ignored");
    match text::closest(name, WITH_VALUE.into_iter().chain(SWITCHES)).filter(|meant| *meant != name) {
        Some(meant) => mark_typo_if_claim(meant, warning.with_help(format!("did you mean `--{meant}`?"))),
        None => warning.with_help(
            "flags in a source file may only describe the program and its inputs; \
             give other flags on the command line",
        ),
    }
}
