//! The operand of ALF, where blanks count and people disagree on how many.

use std::collections::HashSet;

use crate::diagnostic::Diagnostic;
use crate::isa::chars;
use crate::text::{self, Span, is_blank};

/// What the five characters are, and where they stand.
pub struct AlfText {
    pub codes: [u8; 5],
    pub span: Span,
    pub warning: Option<Diagnostic>,
    /// If the book's rule has kept blanks that the file's columns do not confirm: the warning that
    /// `Spacings` may give.
    pub ambiguity: Option<Diagnostic>,
}

/// How a file spaces its texts, which shows whether extra blanks before a text were meant.
#[derive(Default)]
pub struct Spacings {
    /// For each text, the number of blanks between ALF and its first other character.
    all: Vec<usize>,
    /// The numbers of blanks that some line skips, as no part of its text.
    skipped: HashSet<usize>,
    ambiguities: Vec<(usize, Diagnostic)>,
}

impl Spacings {
    /// `rest` is what follows `ALF` on its line.
    pub fn record(&mut self, source: &str, rest: Span, text: &AlfText) {
        let Some((at, _)) = source[rest.clone()].char_indices().find(|&(_, c)| !is_blank(c)) else { return };
        let (blanks, first) = (source[rest.start..][..at].chars().count(), rest.start + at);
        self.skipped.insert(source[rest.start..text.span.start].chars().count());
        // After five blanks for a text, what follows is a remark.
        if first < text.span.end {
            self.all.push(blanks);
        }
        self.ambiguities.extend(text.ambiguity.clone().map(|ambiguity| (blanks, ambiguity)));
    }

    /// A doubt stands if another line skips as many blanks, or if several texts all have them.
    pub fn warnings(self) -> impl Iterator<Item = Diagnostic> {
        let is_consistent = self.all.len() >= 3 && self.all.iter().all(|&blanks| blanks == self.all[0]);
        let is_suspicious =
            move |(blanks, _): &(usize, Diagnostic)| is_consistent || self.skipped.contains(blanks);
        self.ambiguities.into_iter().filter(is_suspicious).map(|(_, ambiguity)| ambiguity)
    }
}

pub fn is_quote(character: char) -> bool {
    chars::fold(character) == '"'
}

/// `"AB CD"`, at the start of `rest`.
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
                .with_help(chars::REPERTOIRE)
        })?;
    }
    Ok(codes)
}

/// How a bare operand's first character is chosen.
#[derive(Clone, Copy)]
pub enum AlfRule {
    /// After two blanks, or one if no second follows.
    Book,
    /// As `docs/mixal.md` says, given the columns in which the file's other operands and texts start.
    AsWritten { operands: Option<usize>, texts: Option<usize> },
}

/// An operand without quotes. `rest` is what follows `ALF` on the line that starts at `line`.
pub fn unquoted(source: &str, line: usize, rest: Span, rule: AlfRule) -> Result<AlfText, Diagnostic> {
    let after: Vec<(usize, char)> =
        source[rest.clone()].char_indices().map(|(at, c)| (rest.start + at, c)).collect();
    let offset = |i: usize| after.get(i).map_or(rest.end, |&(at, _)| at);
    let is_visible = |i: usize| after.get(i).is_some_and(|&(_, c)| !is_blank(c));
    let cuts_word = |first: usize| is_visible(first + 4) && is_visible(first + 5);
    let blanks = after.iter().take_while(|&&(_, c)| is_blank(c)).count();
    let column = |i: usize| Some(text::width(&source[line..offset(i)]));

    let mut is_ambiguous = false;
    // A text that is set to the right of the others, and ends where they do.
    let aligned_start = |texts: Option<usize>| {
        let is_past_gap = |first: usize| first >= 2 || after[..first].iter().any(|&(_, c)| c == '\t');
        (blanks.saturating_sub(4)..blanks).find(|&first| {
            is_past_gap(first) && column(first) == texts && after[first].1 != '\t' && !is_visible(first + 5)
        })
    };
    let shifted = match rule {
        AlfRule::AsWritten { texts, .. } if blanks < after.len() => aligned_start(texts),
        _ => None,
    };
    let first = shifted.unwrap_or_else(|| match rule {
        _ if blanks <= 2 || blanks == after.len() => blanks,
        AlfRule::Book => 2,
        _ if source[rest.start..offset(blanks)].contains('\t') || cuts_word(2) => blanks,
        AlfRule::AsWritten { operands, .. } if operands == column(blanks) => blanks,
        AlfRule::AsWritten { .. } if blanks >= 7 => {
            let tail = source[offset(blanks)..rest.end].trim_end_matches(is_blank);
            let is_card_number = column(blanks) >= Some(72);
            let is_single_word = !tail.contains(is_blank) && tail.chars().count() <= 5;
            if is_single_word && !is_card_number { blanks } else { 2 }
        }
        AlfRule::AsWritten { operands, .. } => {
            is_ambiguous = operands != column(2);
            2
        }
    });

    // A tab, or the brace of a frequency, ends a short text.
    let length = after[first..].iter().take(5).take_while(|&&(_, c)| c != '\t' && c != '{').count();
    let span = offset(first)..offset(first + length);
    let codes = encode(source, span.clone())?;
    let taken = format!("{:5}", &source[span.clone()]);
    // `ALF  OK ; done` has the mark of its remark among the five.
    let includes_remark_mark = taken
        .trim_end()
        .strip_suffix([';', '*', '#'])
        .is_some_and(|before| before.ends_with(is_blank) && !before.trim().is_empty())
        && (first + 5..after.len()).any(is_visible);
    let ambiguity = is_ambiguous.then(|| {
        let other = source[offset(blanks)..span.end].to_owned();
        let message = format!("this ALF is read as \"{taken}\", but could mean \"{other:5}\"");
        Diagnostic::warning(span.clone(), message)
            .of_kind("ALF in doubt")
            .with_fix("put the five characters in quotes", format!("\"{taken}\""))
    });
    let warning = if length == 5
        && (cuts_word(first) || includes_remark_mark)
        && matches!(rule, AlfRule::AsWritten { .. })
    {
        let message = format!("ALF takes five characters, \"{taken}\"; the rest is a remark");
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
