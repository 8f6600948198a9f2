//! Claims about all the runs together, such as `ave A = H(N)-1`.
//!
//! A claim is a statistic, a quantity, a relation and a formula. `within 2%` and `if S = 1` may follow.

use std::cmp::Ordering;

use crate::asm::numbering::LineName;
use crate::formula::Formula;
use crate::formula::real::Real;
use crate::formula::scope::Scope;
use crate::text::is_blank;

/// The name of a run's time in a claim.
pub const TIME: &str = "time";

const FORM: &str = "a claim has four parts, as in `ave A = H(N)-1`: a statistic (min, ave, max, dev or var), \
                    a count or `time`, a relation (=, <=, >= or ~), and a formula";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Min,
    Ave,
    Max,
    Dev,
    Var,
    /// The quantity equals the formula in every run. `--formula` claims this about the time.
    Each,
}

impl Statistic {
    /// The statistics that a written claim may begin with.
    pub const WRITTEN: [Statistic; 5] =
        [Statistic::Min, Statistic::Ave, Statistic::Max, Statistic::Dev, Statistic::Var];

    pub fn name(self) -> &'static str {
        ["min", "ave", "max", "dev", "var", "each"][self as usize]
    }

    pub fn named(word: &str) -> Option<Statistic> {
        Statistic::WRITTEN.into_iter().find(|statistic| statistic.name().eq_ignore_ascii_case(word))
    }
}

#[derive(Clone, Debug)]
pub enum Relation {
    Equal,
    AtMost,
    AtLeast,
    /// Within this fraction of the formula's value.
    About(Real),
}

/// A condition of a claim, such as `S = 1` or `C > 2`.
#[derive(Clone, Debug)]
pub struct ClaimCondition {
    pub left: Formula,
    pub right: Formula,
    /// The results of comparing the left side with the right side for which the condition is true.
    pub allowed: &'static [Ordering],
}

/// Where a claim was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimOrigin {
    CommandLine,
    /// In a `* mixlab:` line.
    FlagInFile,
    Braces,
}

#[derive(Clone, Debug)]
pub struct StatisticClaim {
    pub text: String,
    pub statistic: Statistic,
    pub quantity: Formula,
    pub relation: Relation,
    pub formula: Formula,
    pub conditions: Vec<ClaimCondition>,
    pub origin: ClaimOrigin,
    /// The line of the claim, if it is written in braces.
    pub line: Option<LineName>,
}

const RELATIONS: [&str; 7] = ["<=", "≤", ">=", "≥", "=", "~", "≈"];

const COMPARISONS: [(&str, &[Ordering]); 9] = [
    ("<=", &[Ordering::Less, Ordering::Equal]),
    ("≤", &[Ordering::Less, Ordering::Equal]),
    (">=", &[Ordering::Greater, Ordering::Equal]),
    ("≥", &[Ordering::Greater, Ordering::Equal]),
    ("!=", &[Ordering::Less, Ordering::Greater]),
    ("≠", &[Ordering::Less, Ordering::Greater]),
    ("<", &[Ordering::Less]),
    (">", &[Ordering::Greater]),
    ("=", &[Ordering::Equal]),
];

/// A text that is split at a sign such as `=`.
struct Sides<'a> {
    left: &'a str,
    /// The index of the sign in the list of signs.
    sign: usize,
    right: &'a str,
}

/// Splits a text at the first of `signs` that is not inside parentheses.
fn split_at_sign<'a>(text: &'a str, signs: &[&str]) -> Option<Sides<'a>> {
    let mut depth = 0;
    for (at, character) in text.char_indices() {
        depth += i32::from(character == '(') - i32::from(character == ')');
        if let Some(sign) = signs.iter().position(|sign| depth == 0 && text[at..].starts_with(sign)) {
            return Some(Sides { left: &text[..at], sign, right: &text[at + signs[sign].len()..] });
        }
    }
    None
}

/// Splits a text at the first `word` that has a space on both sides. Returns the text before it, and the text
/// after it if the word was found.
pub fn split_at_word<'a>(text: &'a str, word: &str) -> (&'a str, Option<&'a str>) {
    let stands_alone = |&(at, _): &(usize, &str)| {
        text[..at].ends_with(is_blank) && text[at + word.len()..].starts_with(is_blank)
    };
    let Some((at, _)) = text.match_indices(word).find(stands_alone) else { return (text, None) };
    (
        text[..at].trim_end_matches(|c| is_blank(c) || c == ','),
        Some(text[at + word.len()..].trim_start_matches(is_blank)),
    )
}

fn formula(text: &str) -> Result<Formula, String> {
    Formula::parse(text).map_err(|error| error.message)
}

/// Parses a percentage such as `2%`, and returns it as a fraction.
fn tolerance(text: &str) -> Result<Real, String> {
    let percent = text.trim_matches(is_blank).strip_suffix('%').and_then(|number| formula(number).ok());
    let percent =
        percent.and_then(|percent| percent.number(&Scope::default()).ok()).filter(Real::is_positive);
    percent
        .ok_or("`within` takes a percentage above 0, as in `within 2%`")?
        .times(&Real::from(100).reciprocal()?)
}

fn conditions(mut rest: Option<&str>) -> Result<Vec<ClaimCondition>, String> {
    let mut conditions = Vec::new();
    while let Some(text) = rest {
        let comparison;
        (comparison, rest) = split_at_word(text, "and");
        let Sides { left, sign, right } = split_at_sign(comparison, &COMPARISONS.map(|(sign, _)| sign))
            .ok_or("a condition must compare two formulas, as in `if S = 1`")?;
        conditions.push(ClaimCondition {
            left: formula(left)?,
            right: formula(right)?,
            allowed: COMPARISONS[sign].1,
        });
    }
    Ok(conditions)
}

/// Whether a text has the simplest form of a claim: min, ave, max or dev, then one word, then =, <= or >=. In
/// braces, such a text is certainly meant as a claim. Any other text may be a remark.
pub fn has_simple_form(text: &str) -> bool {
    let Some((word, rest)) = text.trim_matches(is_blank).split_once(is_blank) else { return false };
    let quantity = RELATIONS[..5]
        .iter()
        .find_map(|sign| rest.split_once(sign))
        .map(|(left, _)| left.trim_matches(is_blank));
    Statistic::named(word).is_some_and(|statistic| statistic != Statistic::Var)
        && quantity.is_some_and(|quantity| !quantity.is_empty() && !quantity.contains(is_blank))
}

impl StatisticClaim {
    pub fn parse(text: &str) -> Result<StatisticClaim, String> {
        let text = text.trim_matches(is_blank);
        let (word, rest) = text.split_once(is_blank).ok_or_else(|| {
            let advice =
                if Statistic::named(text).is_some() { "put the whole claim in quotes; " } else { "" };
            format!("{advice}{FORM}")
        })?;
        let statistic =
            Statistic::named(word).ok_or_else(|| format!("`{word}` is not a statistic; {FORM}"))?;
        let (rest, after_if) = split_at_word(rest, "if");
        let (rest, within) = split_at_word(rest, "within");
        let (after_if, within) = match after_if.map(|text| split_at_word(text, "within")) {
            Some((conditions, later @ Some(_))) if within.is_none() => (Some(conditions), later),
            _ => (after_if, within),
        };
        // A formula that mixlab guesses may end with a condition such as `for N ≥ 2`, so accept that form
        // too.
        let (rest, after_for) = split_at_word(rest, "for");
        let Sides { left, sign, right } = split_at_sign(rest, &RELATIONS)
            .ok_or_else(|| format!("the relation is missing or not allowed; {FORM}"))?;
        let relation = match (RELATIONS[sign], within) {
            ("~" | "≈", _) => Relation::About(tolerance(within.unwrap_or("1%"))?),
            (_, Some(_)) => {
                return Err("`within` can be used only with `~`, as in `ave T ~ 2 ln N within 5%`".into());
            }
            ("<=" | "≤", _) => Relation::AtMost,
            (">=" | "≥", _) => Relation::AtLeast,
            _ => Relation::Equal,
        };
        let left = left.trim_matches(is_blank);
        if left.is_empty() || left.ends_with('!') && rest[..rest.len() - right.len()].ends_with("!=") {
            return Err(FORM.into());
        }
        let is_time = left == "u" || left.eq_ignore_ascii_case(TIME);
        Ok(StatisticClaim {
            text: text.to_owned(),
            statistic,
            quantity: formula(if is_time { TIME } else { left })?,
            relation,
            formula: formula(right)?.into_time(),
            conditions: [conditions(after_for)?, conditions(after_if)?].concat(),
            origin: ClaimOrigin::CommandLine,
            line: None,
        })
    }

    /// Returns the claim that every run takes exactly this time.
    pub fn exact_time(time: &Formula) -> Result<StatisticClaim, String> {
        Ok(StatisticClaim {
            text: format!("{TIME} = {}", time.text()),
            statistic: Statistic::Each,
            quantity: formula(TIME)?,
            relation: Relation::Equal,
            formula: time.clone().into_time(),
            conditions: Vec::new(),
            origin: ClaimOrigin::CommandLine,
            line: None,
        })
    }

    /// Whether the claim could also be an ordinary remark in braces, such as `{var x = 3}`.
    pub fn may_be_remark(&self) -> bool {
        self.origin == ClaimOrigin::Braces && !has_simple_form(&self.text)
    }

    /// Returns all the formulas in the claim.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let conditions = self.conditions.iter().flat_map(|condition| [&condition.left, &condition.right]);
        [&self.formula, &self.quantity].into_iter().chain(conditions)
    }
}
