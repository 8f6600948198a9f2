//! Given passes in which claims fail: which claims are wrong, and what they should be.

use std::collections::{HashMap, HashSet};

use num_traits::Zero;

use super::equations::Equations;
use super::nonlinear::{Nonlinear, Outcome};
use super::pass::Pass;
use crate::asm::Program;
use crate::diagnostic::Diagnostic;
use crate::flow::laws;
use crate::flow::rewrites::Rewrites;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::machine::Machine;
use crate::spec::claims::{Claim, Claims, TimeClaim, is_stand_in};
use crate::text::{counted, listed};

/// How many other lines are tried as the culprit, and as parts of the right formula.
const SUSPECTS: usize = 24;

/// One `{time …}` claim after a run.
#[derive(Clone, Debug)]
pub struct TimeResult {
    pub claimed: Polynomial,
    /// What follows its `if`.
    pub case: Option<String>,
    /// What the annotated lines add up to.
    pub sum: Polynomial,
    /// Over all the passes of that case.
    pub measured: u64,
    pub holds: bool,
    /// It comes from `--formula`.
    pub is_of_flag: bool,
    /// Algebra cannot test it.
    is_left_to_passes: bool,
}

impl TimeResult {
    /// Whether only a pass of its case could test it, and there was none.
    pub fn is_untested(&self) -> bool {
        self.holds && self.is_left_to_passes && self.case.is_some() && self.measured == 0
    }
}

/// The findings, and the result of each time claim. `totals` has the time that each measured, and
/// `in_pass` says which pass has a number.
pub fn explain(
    program: &Program,
    claims: &Claims,
    machine: &Machine,
    passes: &[Pass],
    totals: &[u64],
    in_pass: &dyn Fn(u64) -> String,
) -> (Vec<Diagnostic>, Vec<TimeResult>) {
    let equations = fairest_equations(claims, passes);
    let wrong = wrong_lines(&equations, passes);
    let mut findings = Vec::new();
    let mut corrected: HashMap<usize, Claim> = HashMap::new();
    for &(line, pass) in &wrong {
        let claim = &claims.frequencies[line].claim;
        let claimed = equations.frequencies[line]
            .as_ref()
            .map_or("too large to work out".into(), |value| value.value(&pass.counts).to_string());
        let ran = counted(pass.counts[line], "time", "times");
        let message = format!(
            "this line ran {ran}{}, but {}",
            in_pass(pass.number),
            valued(program, claim, &claimed, "")
        );
        let mut finding = Diagnostic::error(claim.span.clone(), message);
        if let Some(right) = right_frequency(claims, line, &wrong, passes) {
            finding = finding
                .with_fix(format!("the run agrees with {{{}}}", right.symbolic), right.symbolic.to_string());
            corrected.insert(line, right);
        }
        findings.push(finding);
    }
    for (name, value) in &equations.unknowns {
        let Some(pass) = passes.iter().find(|pass| value.count(&pass.counts).is_none()) else { continue };
        let span = claims.frequencies[value.uses().max().unwrap_or(0)].claim.span.clone();
        let message = format!(
            "the counts{} make {name} = {}, which no count can be",
            in_pass(pass.number),
            value.value(&pass.counts)
        );
        findings.push(Diagnostic::error(span, message));
    }
    // The other passes fail for a reason that has been given.
    let sound = passes.iter().filter(|pass| equations.linear_part_holds(pass));
    let outcomes: Vec<(&Pass, Outcome)> =
        sound.filter_map(|pass| Some((pass, equations.nonlinear.as_ref()?.check(pass)))).collect();
    let unsolved: Vec<&Pass> = outcomes
        .iter()
        .filter(|(_, outcome)| matches!(outcome, Outcome::WrongFrequency))
        .map(|&(pass, _)| pass)
        .collect();
    if let Some(nonlinear) = &equations.nonlinear {
        findings.extend(wrong_nonlinear_line(program, claims, nonlinear, &unsolved, in_pass));
    }

    let (mut times, code) = (Vec::new(), Rewrites::new(program, machine));
    let laws = if claims.times.is_empty() {
        Vec::new()
    } else {
        laws::of_flow(program, claims, |claim| &claim.linear)
    };
    for (number, time) in claims.times.iter().enumerate() {
        let sum = add_up(claims, time, machine, &corrected);
        let failing = passes.iter().find(|pass| !equations.time_holds(number, pass));
        let is_this = |outcome: &Outcome| matches!(outcome, Outcome::WrongTime(claim) if *claim == number);
        let failing =
            failing.or(outcomes.iter().find(|(_, outcome)| is_this(outcome)).map(|&(pass, _)| pass));
        // Algebra does not know that ⌊C/2⌋ + ⌈C/2⌉ is C, so only the passes can test such a sum.
        let is_left_to_passes = sum.linear.names().chain(time.claim.linear.names()).any(is_stand_in)
            && equations.nonlinear.as_ref().is_some_and(|nonlinear| nonlinear.checks_time(number));
        let holds = failing.is_none()
            && (is_left_to_passes
                || agrees(claims, time, &sum, &laws)
                || allows_for_rewriting(claims, time, &code));
        let right = match sum.symbolic.nonlinear_term() {
            None if time.case.is_some() => laws::reduced(&sum.symbolic, &time.conditions),
            _ => sum.symbolic,
        };
        let right = right.ordered_like(&time.claim.symbolic);
        if !holds {
            let message = match (failing, &equations.times[number]) {
                (Some(pass), Some(claimed)) => {
                    let claimed = valued(program, &time.claim, &claimed.value(&pass.counts).to_string(), "u");
                    format!(
                        "the annotated lines took {}u{}, but {claimed}",
                        pass.times[number],
                        in_pass(pass.number)
                    )
                }
                (Some(pass), None) => format!(
                    "the annotated lines took {}u{}, and {} does not give that",
                    pass.times[number],
                    in_pass(pass.number),
                    time.claim.symbolic
                ),
                _ => format!("{} is not the sum of the annotated lines", time.claim.symbolic),
            };
            let finding = Diagnostic::error(time.claim.span.clone(), message);
            let is_exact = !sum.varies && wrong.len() == corrected.len() && unsolved.is_empty();
            findings.push(match is_exact {
                true => finding.with_fix(format!("the lines add up to {right}"), right.to_string()),
                false if sum.varies => finding.with_help(format!(
                    "the lines add up to {right}, plus what their rewritten instructions add"
                )),
                false => finding.with_help(format!("the frequencies as written add up to {right}")),
            });
        }
        times.push(TimeResult {
            claimed: time.claim.symbolic.clone(),
            case: time.case.clone(),
            sum: right,
            measured: totals[number],
            holds,
            is_left_to_passes,
            is_of_flag: time.claim.span.is_empty(),
        });
    }
    (findings, times)
}

/// The finding for passes in which no whole numbers fit the frequencies that are not linear. A line is
/// suspect if the others have a solution without it.
fn wrong_nonlinear_line(
    program: &Program,
    claims: &Claims,
    nonlinear: &Nonlinear,
    passes: &[&Pass],
    in_pass: &dyn Fn(u64) -> String,
) -> Option<Diagnostic> {
    let pass = passes.first()?;
    let is_suspect =
        |&line: &usize| passes.iter().take(SUSPECTS).all(|pass| nonlinear.holds_without(line, pass));
    let suspects: Vec<usize> = nonlinear.lines().take(SUSPECTS).filter(is_suspect).collect();
    let line = suspects.first().copied().or(nonlinear.lines().next())?;
    let claim = &claims.frequencies[line].claim;
    let why = match nonlinear.claimed(line, pass) {
        Some(claimed) => valued(program, claim, &claimed.to_string(), ""),
        None => format!(
            "no whole numbers give {} that value and the other lines theirs",
            program.text(&claim.span).trim()
        ),
    };
    let ran = counted(pass.counts[line], "time", "times");
    let finding = Diagnostic::error(
        claim.span.clone(),
        format!("this line ran {ran}{}, but {why}", in_pass(pass.number)),
    );
    let others: Vec<usize> =
        suspects.iter().skip(1).map(|&other| claims.frequencies[other].line + 1).collect();
    Some(if others.is_empty() {
        finding
    } else {
        finding.with_help(format!("the fault could as well be on {}", listed("line", &others)))
    })
}

/// `N is 16`, or for a bare number `the claim is 16`.
fn valued(program: &Program, claim: &Claim, value: &str, unit: &str) -> String {
    let written = if claim.span.is_empty() {
        claim.symbolic.to_string()
    } else {
        program.text(&claim.span).trim().to_owned()
    };
    format!("{} is {value}{unit}", if written == value { "the claim" } else { &written })
}

/// Each line whose frequency fails, with the first pass in which it does.
fn wrong_lines<'a>(equations: &Equations, passes: &'a [Pass]) -> Vec<(usize, &'a Pass)> {
    let first_failure =
        |line: usize| Some((line, passes.iter().find(|pass| !equations.frequency_holds(line, pass))?));
    (0..equations.frequencies.len()).filter_map(first_failure).collect()
}

/// If the line that fixes an unknown is the wrong one, all the right ones seem to fail. So try
/// trusting other lines, and keep the reading that blames fewest.
fn fairest_equations(claims: &Claims, passes: &[Pass]) -> Equations {
    let blamed = |equations: &Equations| {
        let wrong_times = (0..claims.times.len())
            .filter(|&time| passes.iter().any(|pass| !equations.time_holds(time, pass)));
        let is_impossible = passes.iter().any(|pass| equations.impossible(pass).next().is_some());
        (wrong_lines(equations, passes).len() + usize::from(is_impossible), wrong_times.count())
    };
    let mut best = Equations::new(claims, &[]);
    let wrong = wrong_lines(&best, passes);
    let mut suspects: Vec<usize> = wrong
        .iter()
        .flat_map(|&(line, _)| best.frequencies[line].iter().flat_map(|value| value.uses()))
        .collect();
    suspects.sort_unstable();
    suspects.dedup();
    let mut distrusted = Vec::new();
    for suspect in suspects.into_iter().take(SUSPECTS) {
        distrusted.push(suspect);
        let other = Equations::new(claims, &distrusted);
        if blamed(&other) < blamed(&best) {
            best = other;
        } else {
            distrusted.pop();
        }
    }
    best
}

/// The simplest formula, made of right lines nearby, that gives this line's count in every pass.
fn right_frequency(claims: &Claims, line: usize, wrong: &[(usize, &Pass)], passes: &[Pass]) -> Option<Claim> {
    let mut nearby: Vec<usize> = (0..claims.frequencies.len())
        .filter(|other| wrong.binary_search_by_key(other, |&(line, _)| line).is_err())
        .collect();
    nearby.sort_by_key(|other| other.abs_diff(line));
    let mut seen = HashSet::new();
    let nearby: Vec<usize> = nearby
        .into_iter()
        .filter(|&other| seen.insert(claims.frequencies[other].claim.symbolic.to_string()))
        .take(SUSPECTS)
        .collect();

    let mut candidates: Vec<Vec<(i64, usize)>> = nearby.iter().map(|&other| vec![(1, other)]).collect();
    candidates.push(Vec::new());
    for (&first, &second) in nearby.iter().flat_map(|first| nearby.iter().map(move |second| (first, second)))
    {
        candidates.extend([-1, 1].map(|sign| vec![(1, first), (sign, second)]));
    }
    let fit = |parts: &Vec<(i64, usize)>| {
        let rest = |pass: &Pass| {
            pass.counts[line] as i64
                - parts.iter().map(|&(sign, other)| sign * pass.counts[other] as i64).sum::<i64>()
        };
        let constant = rest(passes.first()?);
        let fits =
            (parts.is_empty() || constant.abs() <= 1) && passes.iter().all(|pass| rest(pass) == constant);
        // A bare number fits any single pass, so it is the last resort.
        let complexity = if parts.is_empty() && constant > 1 {
            9
        } else {
            parts.len().max(1) + usize::from(constant != 0)
        };
        fits.then_some((complexity, constant))
    };
    let (parts, (_, constant)) =
        candidates.iter().filter_map(|parts| Some((parts, fit(parts)?))).min_by_key(|(_, fit)| fit.0)?;
    let combine = |form: fn(&Claim) -> &Polynomial| {
        let add = |sum: Polynomial, &(sign, other): &(i64, usize)| {
            sum.plus(sign, form(&claims.frequencies[other].claim))
        };
        parts.iter().fold(Polynomial::from(constant), add).tidied()
    };
    Some(Claim {
        span: 0..0,
        symbolic: combine(|claim| &claim.symbolic),
        linear: combine(|claim| &claim.linear),
        nonlinear: None,
    })
}

/// The sum of time × frequency over the lines of a time claim.
#[derive(Default)]
struct Sum {
    symbolic: Polynomial,
    linear: Polynomial,
    /// Some line was rewritten into instructions of different times, so the sum is not all.
    varies: bool,
}

fn add_up(claims: &Claims, time: &TimeClaim, machine: &Machine, corrected: &HashMap<usize, Claim>) -> Sum {
    let mut sum = Sum::default();
    for line in time.covers.clone() {
        let frequency = &claims.frequencies[line];
        let claim = corrected.get(&line).unwrap_or(&frequency.claim);
        let (cost, varies) = match (machine.count_at(frequency.address), machine.time_at(frequency.address)) {
            (0, _) => (frequency.cost, false),
            (count, time) if time.is_multiple_of(count) => (time / count, false),
            _ => (frequency.cost, true),
        };
        sum.varies |= varies;
        sum.symbolic = sum.symbolic.plus(cost as i64, &claim.symbolic);
        sum.linear = sum.linear.plus(cost as i64, &claim.linear);
    }
    sum
}

/// Whether a claim is the sum by algebra. Where a line's time varies, the claim either follows
/// from the counts, and the passes have tested it, or has names of its own for the difference.
fn agrees(claims: &Claims, time: &TimeClaim, sum: &Sum, laws: &[Polynomial]) -> bool {
    let claimed = &time.claim.linear;
    let difference = claimed.clone().plus(-1, &sum.linear);
    if !sum.varies {
        return difference.is_zero()
            || laws::reduced(&difference, &[laws, &time.conditions].concat()).is_zero();
    }
    let own = own_names(claims, claimed);
    own.is_empty() || is_made_of(&difference, &own)
}

/// The names of a time claim that no frequency has.
fn own_names<'a>(claims: &Claims, claimed: &'a Polynomial) -> HashSet<&'a str> {
    let counted: HashSet<&str> =
        claims.frequencies.iter().flat_map(|frequency| frequency.claim.linear.names()).collect();
    claimed.names().filter(|name| !counted.contains(name)).collect()
}

fn is_made_of(difference: &Polynomial, names: &HashSet<&str>) -> bool {
    difference.names().all(|name| names.contains(name)) && difference.constant_term() == Rational::zero()
}

/// Whether a claim is the sum of the lines as assembled, with names of its own for what rewriting
/// adds. It may have those even if each rewritten line took just one time in this run.
fn allows_for_rewriting(claims: &Claims, time: &TimeClaim, code: &Rewrites) -> bool {
    let (lines, claimed) = (&claims.frequencies[time.covers.clone()], &time.claim.linear);
    if !lines.iter().any(|line| code.cost_may_vary(line.address)) {
        return false;
    }
    let difference =
        lines.iter().fold(claimed.clone(), |rest, line| rest.plus(-(line.cost as i64), &line.claim.linear));
    !difference.is_zero() && is_made_of(&difference, &own_names(claims, claimed))
}
