//! Given passes in which claims fail: which claims are wrong, and what they should be.

use std::collections::{HashMap, HashSet};

use super::equations::Equations;
use super::nonlinear::{Nonlinear, Outcome};
use super::pass::Pass;
use super::times::{self, Judged, TimeResult, valued};
use crate::asm::Program;
use crate::diagnostic::Diagnostic;
use crate::formula::polynomial::Polynomial;
use crate::machine::Machine;
use crate::spec::claims::{Claim, Claims, Counted, Frequency};
use crate::text::{counted, listed};

/// How many other lines are tried as the culprit, and as parts of the right formula.
const SUSPECTS: usize = 24;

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
        let message = format!(
            "{}{}, but {}",
            ran(&claims.frequencies[line], pass.counts[line]),
            in_pass(pass.number),
            valued(program, claim, &claimed, "")
        );
        let mut finding = Diagnostic::error(claim.span.clone(), message);
        if line < claims.written()
            && let Some(right) = right_frequency(claims, line, &wrong, passes)
        {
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

    let judged = Judged {
        equations: &equations,
        outcomes: &outcomes,
        corrected: &corrected,
        is_mended: wrong.len() == corrected.len() && unsolved.is_empty(),
    };
    let (of_times, times) = times::judge(program, claims, machine, passes, totals, in_pass, &judged);
    findings.extend(of_times);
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
    let ran = ran(&claims.frequencies[line], pass.counts[line]);
    let finding = Diagnostic::error(claim.span.clone(), format!("{ran}{}, but {why}", in_pass(pass.number)));
    let others: Vec<usize> =
        suspects.iter().skip(1).map(|&other| claims.frequencies[other].line + 1).collect();
    Some(if others.is_empty() {
        finding
    } else {
        finding.with_help(format!("the fault could as well be on {}", listed("line", &others)))
    })
}

/// `this line ran 4 times`.
fn ran(frequency: &Frequency, count: u64) -> String {
    let times = counted(count, "time", "times");
    match frequency.counted {
        Counted::Executions if frequency.twins.is_empty() => format!("this line ran {times}"),
        Counted::Executions => format!("this line and the lines that count as it ran {times}"),
        Counted::Arrivals => format!("control arrived here {times}"),
        Counted::Successes => format!("the search ended at SUCCESS {times}"),
    }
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
