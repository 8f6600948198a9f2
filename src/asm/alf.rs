//! The operand of ALF. Spaces are part of its text, and people disagree on how many spaces come before the
//! text.

use std::collections::HashSet;

use crate::diagnostic::Diagnostic;
use crate::isa::chars;
use crate::text::{self, Span, is_blank};

/// The five characters of an ALF operand, and their position in the source.
pub struct AlfText {
    pub codes: [u8; 5],
    pub span: Span,
    pub warning: Option<Diagnostic>,
    /// Set if the book's rule kept leading spaces in the text, and the file's columns do not confirm that
    /// they were meant. `Spacings` decides whether this warning is shown.
    pub ambiguity: Option<Diagnostic>,
}

/// The spacing of all the ALF lines in a file. It shows whether extra spaces before a text were meant.
#[derive(Default)]
pub struct Spacings {
    /// For each text, the number of spaces between `ALF` and the next visible character.
    all: Vec<usize>,
    /// For each ALF line, the number of spaces that were skipped because they are not part of its text.
    skipped: HashSet<usize>,
    ambiguities: Vec<(usize, Diagnostic)>,
}

impl Spacings {
    /// Records the spacing of one line. `rest` is what follows `ALF` on that line.
    pub fn record(&mut self, source: &str, rest: Span, text: &AlfText) {
        let Some((at, _)) = source[rest.clone()].char_indices().find(|&(_, c)| !is_blank(c)) else { return };
        let (spaces, first) = (source[rest.start..][..at].chars().count(), rest.start + at);
        self.skipped.insert(source[rest.start..text.span.start].chars().count());
        // If the text is five spaces, the first visible character belongs to a remark.
        if first < text.span.end {
            self.all.push(spaces);
        }
        self.ambiguities.extend(text.ambiguity.clone().map(|ambiguity| (spaces, ambiguity)));
    }

    /// Returns the warnings for ambiguous texts. A text gets its warning if another line skips the same
    /// number of spaces, or if there are at least three texts and all have the same spacing.
    pub fn warnings(self) -> impl Iterator<Item = Diagnostic> {
        let is_consistent = self.all.len() >= 3 && self.all.iter().all(|&spaces| spaces == self.all[0]);
        let is_suspicious =
            move |(spaces, _): &(usize, Diagnostic)| is_consistent || self.skipped.contains(spaces);
        self.ambiguities.into_iter().filter(is_suspicious).map(|(_, ambiguity)| ambiguity)
    }
}

pub fn is_quote(character: char) -> bool {
    chars::fold(character) == '"'
}

/// Reads a quoted text, such as `"AB CD"`, at the start of `rest`.
pub fn quoted(source: &str, rest: Span) -> Result<AlfText, Diagnostic> {
    let mut characters =
        source[rest.clone()].char_indices().map(|(at, c)| (rest.start + at, c)).skip(1).peekable();
    let inside = characters.peek().map_or(rest.end, |&(at, _)| at);
    let Some((close, quote)) = characters.find(|&(_, c)| is_quote(c)) else {
        return Err(Diagnostic::error(rest, "this text has no closing quote"));
    };
    let span = rest.start..close + quote.len_utf8();
    let length = source[inside..close].chars().count();
    if length > 5 {
        let message = format!("a word holds five characters, and this text has {length}");
        return Err(Diagnostic::error(span, message).with_help("split it over several ALF lines"));
    }
    Ok(AlfText { codes: encode(source, inside..close)?, span, warning: None, ambiguity: None })
}

fn encode(source: &str, span: Span) -> Result<[u8; 5], Diagnostic> {
    let mut codes = [0; 5];
    for (code, (at, character)) in codes.iter_mut().zip(source[span.clone()].char_indices()) {
        *code = chars::code(character).ok_or_else(|| {
            let at = span.start + at;
            Diagnostic::error(at..at + character.len_utf8(), format!("{character:?} is not a MIX character"))
                .with_help(chars::CHARACTER_SET_HELP)
        })?;
    }
    Ok(codes)
}

/// How to find the first character of an operand that has no quotes.
#[derive(Clone, Copy)]
pub enum AlfRule {
    /// The text starts after two spaces, or after one space if no second space follows.
    Book,
    /// The rules in `docs/mixal.md`. They use the columns in which the file's other operands and texts start.
    AsWritten { operands: Option<usize>, texts: Option<usize> },
}

/// Reads an operand that has no quotes. `line` is the offset of the start of the line, and `rest` is what
/// follows `ALF` on it.
pub fn unquoted(source: &str, line: usize, rest: Span, rule: AlfRule) -> Result<AlfText, Diagnostic> {
    let after: Vec<(usize, char)> =
        source[rest.clone()].char_indices().map(|(at, c)| (rest.start + at, c)).collect();
    let offset = |i: usize| after.get(i).map_or(rest.end, |&(at, _)| at);
    let is_visible = |i: usize| after.get(i).is_some_and(|&(_, c)| !is_blank(c));
    let cuts_word = |first: usize| is_visible(first + 4) && is_visible(first + 5);
    let spaces = after.iter().take_while(|&&(_, c)| is_blank(c)).count();
    let column = |i: usize| Some(text::width(&source[line..offset(i)]));

    let mut is_ambiguous = false;
    // A short text may be right-aligned with the file's other texts. Then it starts in the same column as
    // they do, and keeps its leading spaces.
    let aligned_start = |texts: Option<usize>| {
        let is_past_gap = |first: usize| first >= 2 || after[..first].iter().any(|&(_, c)| c == '\t');
        (spaces.saturating_sub(4)..spaces).find(|&first| {
            is_past_gap(first) && column(first) == texts && after[first].1 != '\t' && !is_visible(first + 5)
        })
    };
    let shifted = match rule {
        AlfRule::AsWritten { texts, .. } if spaces < after.len() => aligned_start(texts),
        _ => None,
    };
    let first = shifted.unwrap_or_else(|| match rule {
        _ if spaces <= 2 || spaces == after.len() => spaces,
        AlfRule::Book => 2,
        _ if source[rest.start..offset(spaces)].contains('\t') || cuts_word(2) => spaces,
        AlfRule::AsWritten { operands, .. } if operands == column(spaces) => spaces,
        AlfRule::AsWritten { .. } if spaces >= 7 => {
            let tail = source[offset(spaces)..rest.end].trim_end_matches(is_blank);
            let is_card_number = column(spaces) >= Some(72);
            let is_single_word = !tail.contains(is_blank) && tail.chars().count() <= 5;
            if is_single_word && !is_card_number { spaces } else { 2 }
        }
        AlfRule::AsWritten { operands, .. } => {
            is_ambiguous = operands != column(2);
            2
        }
    });

    // A tab, or the opening brace of a frequency, ends a text that has fewer than five characters.
    let length = after[first..].iter().take(5).take_while(|&&(_, c)| c != '\t' && c != '{').count();
    let span = offset(first)..offset(first + length);
    let codes = encode(source, span.clone())?;
    let taken = format!("{:5}", &source[span.clone()]);
    // In `ALF  OK ; done`, the five characters include the `;` that was meant to start a remark.
    let includes_remark_mark = taken
        .trim_end()
        .strip_suffix([';', '*', '#'])
        .is_some_and(|before| before.ends_with(is_blank) && !before.trim().is_empty())
        && (first + 5..after.len()).any(is_visible);
    let ambiguity = is_ambiguous.then(|| {
        let other = source[offset(spaces)..span.end].to_owned();
        let message = format!("this ALF is read as \"{taken}\", but could mean \"{other:5}\"");
        Diagnostic::warning(span.clone(), message)
            .of_kind("ALF in doubt")
            .with_fix("put the five characters in quotes", format!("\"{taken}\""))
    });
    let warning = if length == 5
        && (cuts_word(first) || includes_remark_mark)
        && matches!(rule, AlfRule::AsWritten { .. })
    {
        let message = format!("ALF takes only five characters, \"{taken}\", so the rest is read as a remark");
        Some(
            Diagnostic::warning(span.clone(), message)
                .of_kind("ALF cut")
                .with_help("continue the text on another ALF line, or put it in quotes"),
        )
    } else {
        None
    };
    Ok(AlfText { codes, span, warning, ambiguity })
}
