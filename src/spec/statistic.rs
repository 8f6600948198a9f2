//! Claims about all the runs together, such as `ave A = H(N)-1`.

use std::cmp::Ordering;

use crate::asm::Program;
use crate::asm::syntax::{Statement, remark_text};
use crate::diagnostic::{Diagnostic, Refusal};
use crate::formula::Formula;
use crate::formula::real::Real;
use crate::formula::{functions, lexer};
use crate::stats::tally::Tally;
use crate::text::{Span, is_blank};

/// What a claim calls the time of a run.
pub const TIME: &str = "time";

/// A mean is contradicted beyond this many standard errors, which chance does once in 16,000 times.
const ERRORS: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Min,
    Ave,
    Max,
    Dev,
}

impl Statistic {
    pub const ALL: [Statistic; 4] = [Statistic::Min, Statistic::Ave, Statistic::Max, Statistic::Dev];

    pub fn name(self) -> &'static str {
        ["min", "ave", "max", "dev"][self as usize]
    }

    pub fn of(self, tally: &Tally) -> Real {
        match self {
            Statistic::Min => tally.min.value.into(),
            Statistic::Ave => tally.mean().into(),
            Statistic::Max => tally.max.value.into(),
            Statistic::Dev => functions::square_root(&tally.variance().into()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub text: String,
    pub statistic: Statistic,
    /// A count, or `time`.
    pub quantity: String,
    /// The side of the formula on which the measured value may also lie: `Less` for `<=`.
    slack: Ordering,
    pub formula: Formula,
}

const RELATIONS: [(&str, Ordering); 5] = [
    ("<=", Ordering::Less),
    ("≤", Ordering::Less),
    (">=", Ordering::Greater),
    ("≥", Ordering::Greater),
    ("=", Ordering::Equal),
];

/// A claim's statistic, quantity, relation and formula, if it has those.
fn split(text: &str) -> Option<(Statistic, &str, Ordering, &str)> {
    let (word, rest) = text.split_once(is_blank)?;
    let statistic =
        Statistic::ALL.into_iter().find(|statistic| statistic.name().eq_ignore_ascii_case(word))?;
    let (slack, (quantity, formula)) =
        RELATIONS.iter().find_map(|&(sign, slack)| Some((slack, rest.split_once(sign)?)))?;
    let quantity = quantity.trim_matches(is_blank);
    (!quantity.is_empty() && !quantity.contains(is_blank)).then_some((statistic, quantity, slack, formula))
}

/// Where a program's claims are: inside braces, at the start of its comments.
fn spans(program: &Program) -> Vec<Span> {
    let mut spans = Vec::new();
    let comments = program.lines.iter().filter(|line| matches!(line.statement, Statement::Comment));
    for remark in comments.filter_map(|line| line.remark.as_ref()) {
        let mut rest = remark_text(program.text(remark));
        while let Some((inside, after)) = rest.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
            let start = remark.end - rest.len() + 1;
            spans.extend(split(inside.trim_matches(is_blank)).map(|_| start..start + inside.len()));
            rest = after.trim_start_matches(is_blank);
        }
    }
    spans
}

/// The names in a program's claims that stand for its symbols.
pub fn symbol_names(program: &Program) -> Vec<Span> {
    let formula = |claim: Span| {
        Some(claim.end - split(program.text(&claim).trim_start_matches(is_blank))?.3.len()..claim.end)
    };
    let names = spans(program)
        .into_iter()
        .filter_map(formula)
        .flat_map(|formula| lexer::name_spans(&program.source, formula));
    names
        .filter(|name| program.is_number(program.text(name)) || program.source[..name.start].ends_with('@'))
        .collect()
}

impl Claim {
    pub fn parse(text: &str) -> Result<Claim, String> {
        let text = text.trim_matches(is_blank);
        let (statistic, quantity, slack, formula) = split(text)
            .ok_or("a claim is min, ave, max or dev, a count or `time`, =, <= or >=, and a formula")?;
        let is_time = quantity == "u" || quantity.eq_ignore_ascii_case("time");
        Ok(Claim {
            text: text.to_owned(),
            statistic,
            quantity: if is_time { TIME } else { quantity }.to_owned(),
            slack,
            formula: Formula::parse(formula).map_err(|error| error.message)?.into_time(),
        })
    }

    pub fn all_in(program: &Program) -> Result<Vec<Claim>, Refusal> {
        let (mut claims, mut errors) = (Vec::new(), Vec::new());
        for span in spans(program) {
            match Claim::parse(program.text(&span)) {
                Ok(claim) => claims.push(claim),
                Err(why) => errors.push(Diagnostic::error(span, why)),
            }
        }
        if errors.is_empty() { Ok(claims) } else { Err(Refusal::new(errors, &program.source)) }
    }

    pub fn is_contradicted(&self, tally: &Tally, is_exhaustive: bool, claimed: &Real) -> bool {
        let side = self.statistic.of(tally).compare(claimed);
        if side.is_eq() || side == self.slack {
            return false;
        }
        // The second term of each allowance, as in Bernstein's inequality, is for values so rare that the
        // sample's own deviation cannot be trusted.
        let (runs, claimed) = (tally.runs as f64, claimed.to_f64());
        let (range, error) =
            ((tally.max.value - tally.min.value).max(1) as f64, tally.stderr().unwrap_or(f64::INFINITY));
        match self.statistic {
            _ if is_exhaustive => true,
            // The inputs that were not tried may go further.
            Statistic::Min => side.is_lt(),
            Statistic::Max => side.is_gt(),
            Statistic::Ave => (tally.ave() - claimed).abs() > ERRORS * (error + 2.0 * range / runs),
            Statistic::Dev => {
                // If the claim is true, the values lie at least so far apart.
                let range = range.max(2.0 * claimed);
                (tally.dev().powi(2) - claimed * claimed.abs()).abs()
                    > ERRORS * range * (error + 2.0 * range / runs)
            }
        }
    }

    /// The input that shows the measured value, if one does.
    pub fn witness(&self, tally: &Tally) -> Option<u64> {
        match self.statistic {
            Statistic::Min => Some(tally.min.input),
            Statistic::Max => Some(tally.max.input),
            _ => None,
        }
    }
}
