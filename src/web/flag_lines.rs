//! Editing the `* mixlab:` lines of a source. Every other line is left as it is.

use crate::asm::flags::{FLAG_LINE_PREFIX, FileFlags, SWITCHES, WrittenFlag};
use crate::asm::syntax::Operation;
use crate::asm::{self, AsmOptions};
use crate::spec::flags::Flag;
use crate::text::{MAX_LINE_BYTES, Span, is_blank, needs_no_quotes};

/// The name of a flag without its dashes, and its value. The value of a switch is empty.
#[derive(Clone, Debug, PartialEq)]
pub struct FlagSetting {
    pub name: String,
    pub value: String,
}

fn settings_in(text: &str) -> Vec<FlagSetting> {
    FileFlags::from_text(text).flags.iter().map(FlagSetting::from_written).collect()
}

impl FlagSetting {
    pub fn from_written(written: &WrittenFlag) -> FlagSetting {
        FlagSetting { name: written.name.clone(), value: written.value.clone() }
    }

    /// Returns a way to write this setting that is parsed back to the same setting, even if another flag
    /// follows it. Prefers a spelling that also works in a shell. Returns `None` if no spelling is parsed
    /// back correctly.
    fn exact_spelling(&self) -> Option<String> {
        let FlagSetting { name, value } = self;
        if SWITCHES.contains(&name.as_str()) {
            return Some(format!("--{name}"));
        }
        let mut spellings = Vec::from_iter(needs_no_quotes(value).then(|| format!("--{name} {value}")));
        for sign in [' ', '='] {
            spellings.extend(['\'', '"'].map(|quote| format!("--{name}{sign}{quote}{value}{quote}")));
        }
        let next = FlagSetting { name: "claim".into(), value: "a \"b\"".into() };
        let wanted = [self.clone(), next];
        spellings.into_iter().find(|spelling| settings_in(&format!("{spelling} --claim 'a \"b\"'")) == wanted)
    }

    fn spelling(&self) -> String {
        self.exact_spelling().unwrap_or_else(|| format!("--{} '{}'", self.name, self.value))
    }

    /// Fails if the setting cannot be written on a `* mixlab:` line.
    pub fn check(&self) -> Result<(), String> {
        match self.exact_spelling() {
            _ if self.value.starts_with("--") => Err(format!(
                "`{}` has a flag that is not allowed on a `* mixlab:` line, or a value that needs quotes",
                self.value.chars().take(80).collect::<String>()
            )),
            None => Err(format!("the quotes in the value of --{} do not match", self.name)),
            Some(spelling) if spelling.len() + FLAG_LINE_PREFIX.len() + 3 > MAX_LINE_BYTES => Err(format!(
                "the value of --{} is over the limit of {MAX_LINE_BYTES} bytes for a line",
                self.name
            )),
            Some(_) => Ok(()),
        }
    }

    /// Returns whether this setting replaces `other`, as it would on the command line.
    fn overrides(&self, other: &FlagSetting) -> bool {
        let [ours, theirs] = [self, other].map(|setting| Flag::parse(&setting.name, &setting.value).ok());
        self == other || ours.zip(theirs).is_some_and(|(ours, theirs)| ours.overrides(&theirs))
    }
}

/// One `* mixlab:` line.
struct FlagLine {
    span: Span,
    /// The text after `mixlab:`.
    words: Span,
}

/// A source, with the positions of its `* mixlab:` lines and of their flags.
pub struct FlagLines<'a> {
    source: &'a str,
    lines: Vec<FlagLine>,
    flags: Vec<WrittenFlag>,
    /// The offset of the start of the END line, if there is one.
    end: Option<usize>,
}

impl<'a> FlagLines<'a> {
    pub fn parse(source: &'a str) -> FlagLines<'a> {
        let all = asm::assemble_anyway(source, &AsmOptions::default()).lines;
        let is_end = |op: &Span| Operation::named(&source[op.clone()]) == Some(Operation::End);
        let lines = all.iter().filter_map(|line| {
            Some(FlagLine { span: line.span.clone(), words: line.comment_after(source, FLAG_LINE_PREFIX)? })
        });
        FlagLines {
            source,
            lines: lines.collect(),
            flags: FileFlags::read(source, &all).flags,
            end: all.iter().find(|line| line.op.as_ref().is_some_and(is_end)).map(|line| line.span.start),
        }
    }

    /// Returns the source with new values for the flag `name`. Each new value goes in the position of an old
    /// value, because the order of `--set` and `--given` matters.
    pub fn replace(&self, name: &str, settings: &[FlagSetting]) -> String {
        let mut settings = settings.iter();
        let source = self.rewrite_flags(|written| {
            if written.name == name {
                settings.next().map(FlagSetting::spelling)
            } else {
                Some(self.source[written.span.clone()].to_owned())
            }
        });
        append_settings(source, settings.as_slice())
    }

    /// Returns the source with `settings` added, and without the flags that they override.
    pub fn add(&self, settings: &[FlagSetting]) -> String {
        let source = self.rewrite_flags(|written| {
            let is_overridden =
                settings.iter().any(|setting| setting.overrides(&FlagSetting::from_written(written)));
            (!is_overridden).then(|| self.source[written.span.clone()].to_owned())
        });
        append_settings(source, settings)
    }

    /// Returns the source with each flag replaced by the text that `spelling` returns for it, or removed if
    /// that is `None`. A line that becomes empty is removed too.
    fn rewrite_flags(&self, mut spelling: impl FnMut(&WrittenFlag) -> Option<String>) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for FlagLine { span, words } in &self.lines {
            let (mut new, mut at) = (String::new(), words.start);
            for written in self.flags.iter().filter(|written| words.contains(&written.span.start)) {
                let gap = &self.source[at..written.span.start];
                match spelling(written) {
                    Some(spelling) => new += &(gap.to_owned() + &spelling),
                    None => new += gap.trim_end_matches(is_blank),
                }
                at = written.span.end;
            }
            new += &self.source[at..words.end];
            if at > words.start && new.is_empty() {
                text += &self.source[copied..span.start];
                copied = (span.end + 1).min(self.source.len());
            } else {
                text += &(self.source[copied..words.start].to_owned() + &new);
                copied = words.end;
            }
        }
        text + &self.source[copied..]
    }

    /// Returns the source with `settings` added to its last `* mixlab:` line, or to a new line if they cannot
    /// go there. A new line goes at the end, so that no line of the program changes its number. But it goes
    /// before END, because the lines after END are cards.
    fn append(&self, settings: &[FlagSetting]) -> String {
        let source = self.source;
        let spelling = settings.iter().map(FlagSetting::spelling).collect::<Vec<_>>().join(" ");
        if let Some(FlagLine { span, words }) = self.lines.last() {
            let old = &source[words.clone()];
            let wanted = [&settings_in(old), settings].concat();
            if span.len() + 1 + spelling.len() <= MAX_LINE_BYTES
                && settings_in(&format!("{old} {spelling}")) == wanted
            {
                return format!("{} {spelling}{}", &source[..words.end], &source[words.end..]);
            }
        }
        let (before, after) = source.split_at(self.end.unwrap_or(source.len()));
        let newline = if before.is_empty() || before.ends_with('\n') { "" } else { "\n" };
        format!("{before}{newline}{}{after}", new_flag_lines(settings))
    }
}

fn append_settings(source: String, settings: &[FlagSetting]) -> String {
    if settings.is_empty() { source } else { FlagLines::parse(&source).append(settings) }
}

/// Writes the settings on one `* mixlab:` line, or on several lines if one would be too long.
fn new_flag_lines(settings: &[FlagSetting]) -> String {
    let mut lines: Vec<String> = Vec::new();
    for spelling in settings.iter().map(FlagSetting::spelling) {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + spelling.len() <= MAX_LINE_BYTES => {
                *line += &format!(" {spelling}")
            }
            _ => lines.push(format!("* {FLAG_LINE_PREFIX} {spelling}")),
        }
    }
    lines.join("\n") + "\n"
}
