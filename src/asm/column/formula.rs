//! Finds the end of the formula at the start of a remark. A formula is read completely or not at all, because
//! a part of it would be a different claim.

use crate::formula::lexer::{plain_letter, plain_script_character};
use crate::isa::chars;
use crate::text::is_blank;

/// The function names and keywords that a frequency may contain. Other long words are treated as prose.
const FUNCTIONS: [&str; 9] = ["floor", "ceil", "lg", "ln", "sqrt", "exp", "binom", "sum", "mod"];
/// What a minus sign becomes in the wrong encoding. A frequency must not be cut short at one of these.
pub const GARBLED: [&str; 4] = ["?", "\u{FFFD}", "âˆ’", "â€“"];
/// The most words that a frequency may have.
const MAX_WORDS: usize = 40;

/// What follows a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterFormula {
    Nothing,
    /// A tab or several spaces, and then a remark.
    DistantRemark,
    /// One space, and then a remark.
    AdjacentRemark,
    /// One space, and then a lower-case word. The formula may really be the first word of a sentence.
    Prose,
}

/// The formula that a remark begins with.
pub struct LeadingFormula {
    pub length: usize,
    pub followed_by: AfterFormula,
    /// It ends with a dash and a long word, which could also be a remark, as in `N - DONE`.
    pub is_ambiguous: bool,
}

pub fn is_operator(character: char) -> bool {
    "+-/·×⋅".contains(chars::fold(character))
}

/// Whether a character is an operator, `*` or `^`. The last two are weaker evidence of a formula: `*` may
/// start a remark, and people rarely type `^` between spaces.
fn is_sign(character: char) -> bool {
    is_operator(character) || "*^".contains(chars::fold(character))
}

fn is_opening(character: char) -> bool {
    "(⌊⌈".contains(character)
}

fn is_closing(character: char) -> bool {
    ")⌋⌉".contains(character)
}

/// Whether a character is a subscript or a superscript.
fn is_script(character: char) -> bool {
    plain_script_character(character).is_some() || "⁽⁾".contains(character)
}

/// Whether a character can be a letter of a name. Lower-case Cyrillic letters are excluded, because several
/// of them are complete words in Russian.
fn is_letter(character: char) -> bool {
    let is_small_cyrillic = ('а'..='џ').contains(&character);
    plain_letter(character).is_ascii_alphabetic() && !is_small_cyrillic || ('Α'..='ω').contains(&character)
}

/// Whether a word contains only functions and short names like the book's, such as `n`, `S1` and `C′`.
fn has_short_names(word: &str) -> bool {
    let is_name = |letters: &str| match letters.chars().count() {
        0 | 1 => true,
        // A product, such as MN.
        2 if letters.chars().all(|c| plain_letter(c).is_ascii_uppercase()) => true,
        _ => FUNCTIONS.contains(&letters),
    };
    word.split(|c: char| !c.is_alphabetic() || is_script(c)).all(is_name)
}

/// Whether a term is as short as the book's names, such as `S1`, and does not start in lower case as prose
/// does.
fn is_short_term(term: &str) -> bool {
    term.chars().count() <= 2 && !term.starts_with(char::is_lowercase)
}

/// Whether a word contains only characters that a formula can have. `depth` is the number of parentheses that
/// are open before the word.
fn has_formula_characters(word: &str, mut depth: isize) -> bool {
    let is_time = word.strip_suffix('u').is_some_and(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
    let is_part = |(at, c): (usize, char)| {
        depth += isize::from(is_opening(c)) - isize::from(is_closing(c));
        let is_decimal_point = c == '.' && at > 0 && word[at + 1..].starts_with(|c: char| c.is_ascii_digit());
        c.is_ascii_digit()
            || is_letter(c)
            || is_sign(c)
            || is_opening(c)
            || is_closing(c)
            || is_script(c)
            || "½¼¾√!'′″‴’".contains(c)
            || c == '_' && word[..at].ends_with('H')
            || is_decimal_point && word.contains(is_letter) && !word.starts_with(is_letter)
            || depth > 0 && ",=.".contains(c)
    };
    !is_time && word.char_indices().all(is_part)
}

fn begins_like_a_formula(remark: &str) -> bool {
    remark.starts_with(|c: char| c.is_alphanumeric() || is_opening(c) || c == '√')
}

/// Returns the length of the first word of a remark, if that word looks like the start of a frequency. If the
/// word has a prefix, such as the sign of `−1 + C`, the length covers the rest of the formula too.
pub fn frequency_like_prefix(remark: &str) -> Option<usize> {
    let written = remark.split(is_blank).next()?;
    let word = without_prefix(written);
    let prefix_length = written.len() - word.len();
    let length = match leading(&remark[prefix_length..]) {
        Some(formula) if prefix_length > 0 => written.len().max(prefix_length + formula.length),
        _ => written.len(),
    };
    let is_step = word.ends_with(['.', ':'])
        && word.len() > 2
        && word[..word.len() - 1].chars().all(char::is_alphanumeric);
    let is_short_word = word.len() == 2 && word.bytes().all(|byte| byte.is_ascii_uppercase());
    let has_name_or_number = word.contains(|c: char| c.is_ascii_digit() || is_letter(c));
    // Scanning (OCR) can turn `C−S1` into `C−Sl`.
    let has_short_terms =
        has_short_names(word) || word.contains(is_operator) && word.split(is_operator).all(is_short_term);
    (begins_like_a_formula(word) && has_name_or_number && has_short_terms && !is_step && !is_short_word)
        .then_some(length)
}

/// Removes a prefix that the frequency column does not allow, as in `[C+1]`, `$C+1$`, `@C+1`, `−C+1` and
/// `min(C+1`.
fn without_prefix(word: &str) -> &str {
    let inside = ["min(", "max("].iter().find_map(|function| word.strip_prefix(function));
    let signed = word.strip_prefix(|c| "[$@-".contains(chars::fold(c)));
    inside.or(signed).unwrap_or(word)
}

/// The state of reading a formula word by word. Signs connect the words.
#[derive(Default)]
struct FormulaScanner {
    depth: isize,
    /// The last word ended with a sign or a function name, or a parenthesis is open.
    is_incomplete: bool,
    /// The length of the longest complete formula so far.
    length: Option<usize>,
    /// The first word after the last point at which the formula could have ended.
    connector: String,
    is_ambiguous: bool,
}

impl FormulaScanner {
    /// Whether the connector could also be the start of a remark, as in `N - the next key`.
    fn may_be_remark(&self) -> bool {
        self.connector.starts_with(|c| "-*(".contains(chars::fold(c))) || self.connector == "/"
    }

    fn continues_with(&self, word: &str, so_far: &str, is_last: bool) -> bool {
        let is_harmonic =
            word.strip_prefix('H').is_some_and(|rest| rest.starts_with(|c| "(_".contains(c) || is_script(c)));
        let is_coefficient = so_far != "1" && !so_far.contains(char::is_alphabetic);
        let function = word.split(is_opening).next().unwrap_or_default();
        self.length.is_none()
            || self.is_incomplete
            || word.starts_with(is_sign)
            || FUNCTIONS.contains(&function) && (function != "sum" || word != function)
            || (word.starts_with(is_opening) || word.starts_with('√') || is_harmonic) && so_far != "1"
            || is_coefficient && is_last && word.chars().count() == 1 && word.starts_with(is_letter)
    }

    /// Consumes a word if it belongs to the formula, and returns it without any final punctuation. `is_last`
    /// is true if the end of the line or a wide gap follows the word.
    fn take<'a>(&mut self, word: &'a str, is_last: bool) -> Option<&'a str> {
        let is_operand = self.is_incomplete && self.length.is_some();
        let depth = self.depth + word.matches(is_opening).count() as isize
            - word.matches(is_closing).count() as isize;
        let word = if is_operand && depth == 0 { word.trim_end_matches(['.', ',', ';', ':']) } else { word };
        let is_capitals = !word.contains(char::is_lowercase);
        let may_be_long = is_operand
            && !FUNCTIONS.contains(&self.connector.as_str())
            && if self.may_be_remark() {
                is_capitals && is_last && self.depth == 0
            } else {
                is_capitals || is_last
            };
        if word.is_empty()
            || !has_formula_characters(word, self.depth)
            || !(has_short_names(word) || may_be_long)
        {
            return None;
        }
        self.is_ambiguous |= !has_short_names(word) && self.may_be_remark();
        self.is_incomplete = depth != 0
            || word.ends_with(is_sign)
            || FUNCTIONS.iter().any(|function| word.ends_with(function));
        self.depth = depth;
        Some(word)
    }
}

/// Returns the longest formula that a remark begins with. For example, `1 − S C6. Insert` gives `1 − S`.
pub fn leading(remark: &str) -> Option<LeadingFormula> {
    if !begins_like_a_formula(remark) {
        return None;
    }
    let (mut scanner, mut start) = (FormulaScanner::default(), 0);
    for _ in 0..MAX_WORDS {
        let written = remark[start..].split(is_blank).next().unwrap_or_default();
        let word = if GARBLED.contains(&written) && scanner.length.is_some() { "-" } else { written };
        let next = after_one_space(&remark[start + written.len()..]);
        let is_last = next.is_empty() || next.starts_with(is_blank);
        if word.is_empty() || !scanner.continues_with(word, &remark[..scanner.length.unwrap_or(0)], is_last) {
            break;
        }
        if !scanner.is_incomplete {
            scanner.connector = word.to_owned();
        }
        let Some(taken) = scanner.take(word, is_last) else { break };
        let end = start + if word == written { taken.len() } else { written.len() };
        // Do not extend the formula in two cases. A sum of only numbers is a frequency followed by the
        // wrapped end of the remark above it. In `N (15)`, the parentheses cite an equation.
        let added = &remark[scanner.length.unwrap_or(0)..end];
        let is_citation = scanner.connector.starts_with('(') && !added.contains(is_sign);
        if !scanner.is_incomplete
            && (scanner.length.is_none() || remark[..end].contains(char::is_alphabetic) && !is_citation)
        {
            scanner.length = Some(end);
        }
        if taken.len() < word.len() {
            break;
        }
        start = remark.len() - next.len();
    }
    let length = scanner.length?;
    if scanner.is_incomplete && !scanner.may_be_remark() && !FUNCTIONS.contains(&scanner.connector.as_str()) {
        return None;
    }
    if has_unreadable_continuation(&remark[..length], after_one_space(&remark[length..])) {
        return None;
    }
    Some(LeadingFormula {
        length,
        followed_by: what_follows(remark, length)?,
        is_ambiguous: scanner.is_ambiguous,
    })
}

/// Whether the text after a formula looks like more of the formula, written in a form that cannot be read.
fn has_unreadable_continuation(formula: &str, rest: &str) -> bool {
    const OPERATORS: [&str; 8] = ["÷", "%", "div", "mod", "log", "log2", "lg", "ln"];
    let words: Vec<&str> = rest.split(is_blank).take_while(|word| !word.is_empty()).collect();
    let is_formula = |word: &&str| has_formula_characters(word, 0) && has_short_names(word);
    let is_operator_word =
        |word: &str| word.chars().count() == 1 && word.starts_with(|c| is_operator(c) || c == '±');
    // The book may wrap the end of a remark, such as `+ 1.`, onto the next line. The full stop shows that it
    // is a remark.
    let is_term = |word: &str| {
        !word.ends_with('.')
            && (words.len() == 2 || is_short_term(word) || word.starts_with(char::is_numeric))
    };
    match &words[..] {
        [sign] if is_operator_word(sign) => true,
        [sign, term, ..] if is_operator_word(sign) => is_term(term),
        [operator, operand, ..] if OPERATORS.contains(&operator.to_lowercase().as_str()) => {
            is_formula(operand)
        }
        [word] => {
            let is_unclosed = word.matches(is_opening).count() > word.matches(is_closing).count();
            formula != "1" && is_formula(word) && (is_unclosed || word.contains(['^', '²', '³']))
        }
        _ => false,
    }
}

/// Skips one space. It does not skip a tab, because a tab separates a remark from the frequency.
fn after_one_space(text: &str) -> &str {
    text.strip_prefix(|c| is_blank(c) && c != '\t').unwrap_or(text)
}

/// Classifies the text after a formula of this length. Returns `None` if that text shows that the formula is
/// really the start of a remark.
fn what_follows(remark: &str, length: usize) -> Option<AfterFormula> {
    let after = remark[length..].trim_start_matches(['.', ',']);
    let next = after_one_space(after);
    let word = next.split(is_blank).next().unwrap_or_default().trim_end_matches(['.', ',', ':', ';']);
    if after.chars().all(is_blank) {
        Some(AfterFormula::Nothing)
    } else if next.starts_with(is_blank) || next.starts_with([';', '#']) {
        Some(AfterFormula::DistantRemark)
    } else if next.starts_with(['←', '→', '↔', '=', '≠', '<', '≤', '>', '≥', '≡', ':']) {
        None
    } else if length == 2 && remark.bytes().take(2).all(|byte| byte.is_ascii_uppercase()) {
        // The first words of `GO ON` and `TO L3` are not products.
        None
    } else if word.chars().count() > 1 && word.chars().all(char::is_lowercase) {
        Some(AfterFormula::Prose)
    } else {
        Some(AfterFormula::AdjacentRemark)
    }
}
