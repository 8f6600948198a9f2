//! Deciding which claims are wrong and what they should be, from the proof and the passes.

use std::collections::{HashMap, HashSet};

use super::equations::Equations;
use super::nonlinear::{NonlinearChecker, NonlinearResult};
use super::pass::{Pass, RunEvidence};
use super::proof::Proof;
use super::proof::consistency::{SuspectLines, Violation};
use super::times::{self, CheckedFrequencies, TimeResult, describe_value};
use super::violation::{self, COUNT_RULE};
use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic};
use crate::formula::polynomial::Polynomial;
use crate::machine::Machine;
use crate::spec::claims::{Claims, CountedEvent, FormulaClaim, Frequency, SharedName};
use crate::text::counted;

/// Limits the search for a wrong line and for its correction to this many lines, or passes.
const MAX_CANDIDATES: usize = 24;

/// The errors for the wrong claims, and the result of each time claim.
#[derive(Clone, Default)]
pub struct Blame {
    pub findings: Vec<Diagnostic>,
    pub times: Vec<TimeResult>,
}

/// The errors for the wrong frequencies, and their corrections.
struct WrongFrequencies {
    /// The equations in which the counts are solved from the other, trusted lines.
    equations: Equations,
    findings: Vec<Diagnostic>,
    /// The correct frequency of each wrong line for which one was found.
    corrected: HashMap<usize, FormulaClaim>,
    /// Whether every wrong line has a correction.
    is_fully_corrected: bool,
}

impl WrongFrequencies {
    fn uncorrected(claims: &Claims, findings: Vec<Diagnostic>) -> WrongFrequencies {
        WrongFrequencies {
            equations: Equations::new(claims, &[]),
            findings,
            corrected: HashMap::new(),
            is_fully_corrected: false,
        }
    }
}

/// Finds the wrong claims. Kirchhoff's law is used first, and the passes decide what the law cannot.
pub fn explain(program: &Program, claims: &Claims, proof: &Proof, evidence: RunEvidence) -> Blame {
    // If a stub is missing, the runs ended at a subroutine call and say nothing about the rest of the
    // program.
    let evidence =
        if proof.missing_stub.is_some() { RunEvidence { passes: &[], ..evidence } } else { evidence };
    let RunEvidence { passes, pass_phrase, .. } = evidence;
    let wrong_by_law = match (&proof.missing_stub, &proof.violation) {
        (Some(stub), _) => {
            Some(WrongFrequencies::uncorrected(claims, vec![violation::missing_stub_error(claims, stub)]))
        }
        (None, Some(violation)) => wrong_by_law(program, claims, violation, evidence),
        (None, None) => None,
    };
    let WrongFrequencies { equations, mut findings, corrected, is_fully_corrected } =
        wrong_by_law.unwrap_or_else(|| wrong_by_runs(program, claims, evidence));
    // If Kirchhoff's law is broken and the wrong line has no correction, the solved counts mean nothing.
    if is_fully_corrected || proof.violation.is_none() {
        findings.extend(impossible_counts(claims, &equations, evidence));
    }

    // Only these passes need the nonlinear check. The other passes fail for a reason that is already
    // reported.
    let linear_passes = passes.iter().filter(|pass| equations.linear_part_holds(pass));
    let outcomes: Vec<(&Pass, NonlinearResult)> =
        linear_passes.filter_map(|pass| Some((pass, equations.nonlinear.as_ref()?.check(pass)))).collect();
    let unsolved: Vec<&Pass> = outcomes
        .iter()
        .filter(|(_, outcome)| matches!(outcome, NonlinearResult::WrongFrequency))
        .map(|&(pass, _)| pass)
        .collect();
    if let Some(nonlinear) = &equations.nonlinear {
        findings.extend(nonlinear_line_error(program, claims, nonlinear, &unsolved, pass_phrase));
    }

    let is_fully_corrected = is_fully_corrected && unsolved.is_empty();
    let checked = CheckedFrequencies {
        equations: &equations,
        outcomes: &outcomes,
        corrected: &corrected,
        is_fully_corrected,
        allows_size_claims: true,
    };
    let (time_findings, times) = times::check_claims(program, claims, proof, evidence, &checked);
    findings.extend(time_findings);
    diagnostic::locate(&mut findings, &program.source);
    Blame { findings, times }
}

/// Returns an error for each time claim that is not the sum of its lines. If the frequencies are checked
/// elsewhere, nothing else can be wrong with a time claim.
pub fn wrong_sums(program: &Program, claims: &Claims, machine: &Machine) -> Vec<Diagnostic> {
    let (equations, corrected) = (&Equations::new(claims, &[]), &HashMap::new());
    let checked = CheckedFrequencies {
        equations,
        outcomes: &[],
        corrected,
        is_fully_corrected: true,
        allows_size_claims: false,
    };
    let proof = Proof::of_visible_edges(program, claims);
    let (mut findings, _) =
        times::check_claims(program, claims, &proof, RunEvidence::none(machine), &checked);
    diagnostic::locate(&mut findings, &program.source);
    findings
}

/// Finds the wrong frequencies of a column that breaks Kirchhoff's law. Returns `None` if the column has
/// several mistakes and the runs show wrong lines, because the runs then give better messages.
fn wrong_by_law(
    program: &Program,
    claims: &Claims,
    violation: &Violation,
    evidence: RunEvidence,
) -> Option<WrongFrequencies> {
    let uncorrected = |findings: Vec<Diagnostic>| WrongFrequencies::uncorrected(claims, findings);
    if violation.suspects.is_empty() {
        let is_shown_by_runs = !wrong_lines(&Equations::new(claims, &[]), evidence.passes).is_empty();
        if is_shown_by_runs {
            return None;
        }
        return Some(uncorrected(violation::mismatch_errors(program, claims, violation)));
    }
    // The runs may rule out some suspects. Keep the suspects that leave the fewest errors in the other lines.
    let mut suspects: Vec<&SuspectLines> = violation.suspects.iter().collect();
    if suspects.len() > 1 && !evidence.passes.is_empty() {
        let others = |suspect: &&SuspectLines| {
            ErrorCount::of(claims, &Equations::new(claims, &suspect.lines), evidence.passes, &suspect.lines)
        };
        let error_counts: Vec<ErrorCount> = suspects.iter().map(others).collect();
        let fewest = error_counts.iter().min();
        let best = suspects.into_iter().zip(&error_counts).filter(|&(_, count)| Some(count) == fewest);
        suspects = best.map(|(suspect, _)| suspect).collect();
    }
    let [suspect] = suspects[..] else {
        return Some(uncorrected(violation::suspect_errors(program, claims, violation, &suspects)));
    };

    let equations = Equations::new(claims, &suspect.lines);
    let correct = suspect.correct.as_ref().and_then(|correct| as_claim(claims, correct));
    let wrong = wrong_lines(&equations, evidence.passes);
    let mut findings = violation::suspect_errors(program, claims, violation, &suspects);
    // Numbers from a run are easier to follow than Kirchhoff's law, so prefer them if they blame the same
    // lines.
    if !wrong.is_empty()
        && wrong.iter().map(|&(line, _)| line).eq(suspect.lines.iter().copied())
        && let Some(correct) = &correct
    {
        let finding = |&(line, pass): &(usize, &Pass)| {
            let error = wrong_line_error(program, claims, &equations, line, pass, evidence);
            violation::with_correction(error, &correct.symbolic)
        };
        findings = wrong.iter().map(finding).collect();
    }
    let corrected: HashMap<usize, FormulaClaim> =
        suspect.lines.iter().filter_map(|&line| Some((line, correct.clone()?))).collect();
    Some(WrongFrequencies { equations, findings, is_fully_corrected: !corrected.is_empty(), corrected })
}

/// Converts a formula from the proof, which still has the bound names, to a claim. Returns `None` if it has a
/// name that is not a count and no line has the same formula.
fn as_claim(claims: &Claims, formula: &Polynomial) -> Option<FormulaClaim> {
    let same = claims.frequencies.iter().map(|line| &line.claim).find(|claim| claim.symbolic == *formula);
    let counts = claims.counts();
    let linear = same
        .map(|claim| &claim.linear)
        .or(formula.names().all(|name| counts.contains(name)).then_some(formula))?;
    Some(FormulaClaim { span: 0..0, symbolic: formula.clone(), linear: linear.clone(), nonlinear: None })
}

/// Finds the wrong frequencies from the passes alone.
fn wrong_by_runs(program: &Program, claims: &Claims, evidence: RunEvidence) -> WrongFrequencies {
    let passes = evidence.passes;
    let equations = best_equations(claims, passes);
    let wrong = wrong_lines(&equations, passes);
    let (mut findings, mut corrected) = (Vec::new(), HashMap::new());
    let alternatives = match wrong[..] {
        [(line, _)] => alternative_lines(claims, &equations, line, passes),
        _ => Vec::new(),
    };
    for &(line, pass) in &wrong {
        let finding = wrong_line_error(program, claims, &equations, line, pass, evidence);
        if alternatives.is_empty() {
            let correct = if line < claims.written_count() {
                suggest_frequency(claims, line, &wrong, passes)
            } else {
                None
            };
            findings.push(with_suggestion(finding, correct.as_ref()));
            corrected.extend(correct.map(|correct| (line, correct)));
            continue;
        }
        let mut lines: Vec<usize> =
            alternatives.iter().map(|alternative| alternative.line).chain([line]).collect();
        lines.sort_unstable();
        let help = format!(
            "the runs cannot show which of {} is wrong",
            violation::line_names(program, claims, &lines)
        );
        let others = alternatives.iter().map(|alternative| {
            wrong_line_error(
                program,
                claims,
                &alternative.equations,
                alternative.line,
                alternative.pass,
                evidence,
            )
        });
        findings.extend(
            others
                .chain([finding])
                .map(|finding| finding.with_help(&help).of_kind(violation::ONE_OF_SEVERAL)),
        );
    }
    WrongFrequencies { is_fully_corrected: wrong.len() == corrected.len(), equations, findings, corrected }
}

/// Another line that could be the only wrong line, if the counts are solved from the remaining lines.
struct AlternativeLine<'a> {
    line: usize,
    equations: Equations,
    pass: &'a Pass,
}

/// Returns the lines that explain the failing passes at least as well as `line`, the only line found wrong.
fn alternative_lines<'a>(
    claims: &Claims,
    equations: &Equations,
    line: usize,
    passes: &'a [Pass],
) -> Vec<AlternativeLine<'a>> {
    let error_count = ErrorCount::of(claims, equations, passes, &[]);
    let sources = equations.frequencies[line].iter().flat_map(|value| value.uses());
    let alternative = |other: usize| {
        let equations = Equations::new(claims, &[other]);
        let [(wrong, pass)] = wrong_lines(&equations, passes)[..] else { return None };
        let is_as_good = wrong == other && ErrorCount::of(claims, &equations, passes, &[]) <= error_count;
        is_as_good.then_some(AlternativeLine { line: other, equations, pass })
    };
    sources
        .filter(|&other| other < claims.written_count())
        .take(MAX_CANDIDATES)
        .filter_map(alternative)
        .collect()
}

/// Returns the error for a line whose measured count in `pass` differs from its frequency.
fn wrong_line_error(
    program: &Program,
    claims: &Claims,
    equations: &Equations,
    line: usize,
    pass: &Pass,
    evidence: RunEvidence,
) -> Diagnostic {
    let frequency = &claims.frequencies[line];
    let claimed = equations.frequencies[line]
        .as_ref()
        .map_or("too large to compute".into(), |value| value.value(&pass.counts).to_string());
    let (ran, pass_phrase) =
        (describe_count(frequency, pass.counts[line]), (evidence.pass_phrase)(pass.number));
    let message =
        format!("{ran}{pass_phrase}, but {}", describe_value(program, &frequency.claim, &claimed, ""));
    Diagnostic::error(frequency.claim.span.clone(), message)
}

/// Adds a frequency that was fitted to the runs. Nothing proves it, so the help must not promise that it is
/// right.
fn with_suggestion(finding: Diagnostic, suggestion: Option<&FormulaClaim>) -> Diagnostic {
    let Some(FormulaClaim { symbolic, .. }) = suggestion else { return finding };
    let caution = if symbolic.as_constant().is_some() {
        "if the count depends on the input, it needs a formula"
    } else {
        "it may not hold for other inputs"
    };
    finding
        .with_fix(format!("{{{symbolic}}} matches the measured counts, but {caution}"), symbolic.to_string())
}

/// Returns an error for each count that is negative or a fraction, or that differs from the program's number
/// of the same name.
fn impossible_counts(
    claims: &Claims,
    equations: &Equations,
    RunEvidence { passes, pass_phrase, .. }: RunEvidence,
) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for (name, value) in &equations.unknowns {
        let Some(pass) = passes.iter().find(|pass| value.count(&pass.counts).is_none()) else { continue };
        let line = value.uses().filter(|&line| line < claims.written_count()).max().unwrap_or(0);
        let span = claims.frequencies[line].claim.span.clone();
        let message = format!(
            "the measured counts{} make {name} = {}, but {COUNT_RULE}",
            pass_phrase(pass.number),
            value.value(&pass.counts)
        );
        let help = format!("check the frequencies that use {name}");
        findings.push(Diagnostic::error(span, message).with_help(help));
    }
    for SharedName { name, line, .. } in
        claims.shared_names.iter().filter(|shared_name| shared_name.must_match)
    {
        let differs = |pass: &'_ Pass| {
            let mismatch = equations
                .shared_name_mismatches(pass, None)
                .find(|mismatch| mismatch.shared_name.name == *name)?;
            Some(format!(
                "the measured counts{} make {name} = {}, but {name} is defined as {}",
                pass_phrase(pass.number),
                mismatch.count,
                mismatch.value
            ))
        };
        let help = format!("correct the frequencies that use {name}, or give the count another name");
        let span = claims.frequencies[*line].claim.span.clone();
        findings.extend(
            passes.iter().find_map(differs).map(|message| Diagnostic::error(span, message).with_help(help)),
        );
    }
    findings
}

/// Returns the error for passes in which no whole numbers satisfy the nonlinear frequencies. A line is a
/// suspect if the other lines have a solution without it.
fn nonlinear_line_error(
    program: &Program,
    claims: &Claims,
    nonlinear: &NonlinearChecker,
    passes: &[&Pass],
    pass_phrase: &dyn Fn(u64) -> String,
) -> Option<Diagnostic> {
    let pass = passes.first()?;
    let is_suspect =
        |&line: &usize| passes.iter().take(MAX_CANDIDATES).all(|pass| nonlinear.holds_without(line, pass));
    let suspects: Vec<usize> = nonlinear.lines().take(MAX_CANDIDATES).filter(is_suspect).collect();
    let line = suspects.first().copied().or(nonlinear.lines().next())?;
    let claim = &claims.frequencies[line].claim;
    let why = match nonlinear.claimed_value(line, pass) {
        Some(claimed) => describe_value(program, claim, &claimed.to_string(), ""),
        None => format!(
            "no whole numbers give {} that value and also fit the other lines",
            program.text(&claim.span).trim()
        ),
    };
    let ran = describe_count(&claims.frequencies[line], pass.counts[line]);
    let finding =
        Diagnostic::error(claim.span.clone(), format!("{ran}{}, but {why}", pass_phrase(pass.number)));
    let others = suspects.get(1..).unwrap_or_default();
    Some(if others.is_empty() {
        finding
    } else {
        finding.with_help(format!(
            "the mistake could also be on {}",
            violation::line_names(program, claims, others)
        ))
    })
}

/// Describes a measured count, such as `this line ran 4 times`.
fn describe_count(frequency: &Frequency, count: u64) -> String {
    let times = counted(count, "time", "times");
    match frequency.counted {
        CountedEvent::Executions if frequency.parallel_cells.is_empty() => format!("this line ran {times}"),
        CountedEvent::Executions => format!("this line and its `count as` lines together ran {times}"),
        CountedEvent::Arrivals => format!("control arrived here {times}"),
        CountedEvent::Successes => format!("the search ended at SUCCESS {times}"),
    }
}

/// Returns each line whose frequency fails, with the first pass in which it fails.
fn wrong_lines<'a>(equations: &Equations, passes: &'a [Pass]) -> Vec<(usize, &'a Pass)> {
    let first_failure =
        |line: usize| Some((line, passes.iter().find(|pass| !equations.frequency_holds(line, pass))?));
    (0..equations.frequencies.len()).filter_map(first_failure).collect()
}

/// How many frequencies and time claims fail when the counts are solved from certain lines. Fewer is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ErrorCount {
    lines: usize,
    times: usize,
}

impl ErrorCount {
    /// Failures of the `ignored` lines are not counted.
    fn of(claims: &Claims, equations: &Equations, passes: &[Pass], ignored: &[usize]) -> ErrorCount {
        let wrong = wrong_lines(equations, passes).into_iter().filter(|(line, _)| !ignored.contains(line));
        let is_impossible = |pass: &Pass| {
            equations.impossible_counts(pass).next().is_some()
                || equations
                    .shared_name_mismatches(pass, None)
                    .any(|mismatch| mismatch.shared_name.must_match)
        };
        let is_wrong = |&time: &usize| passes.iter().any(|pass| !equations.time_holds(time, pass));
        ErrorCount {
            lines: wrong.count() + usize::from(passes.iter().any(is_impossible)),
            times: (0..claims.times.len()).filter(is_wrong).count(),
        }
    }
}

/// Returns the equations under which the fewest claims fail. If the line from which a count is solved is
/// itself wrong, all the correct lines with that count seem to fail, so this tries solving from other lines.
fn best_equations(claims: &Claims, passes: &[Pass]) -> Equations {
    let error_count = |equations: &Equations| ErrorCount::of(claims, equations, passes, &[]);
    let mut best = Equations::new(claims, &[]);
    let wrong = wrong_lines(&best, passes);
    let mut suspects: Vec<usize> = wrong
        .iter()
        .flat_map(|&(line, _)| best.frequencies[line].iter().flat_map(|value| value.uses()))
        .collect();
    suspects.sort_unstable();
    suspects.dedup();
    let mut distrusted = Vec::new();
    for suspect in suspects.into_iter().take(MAX_CANDIDATES) {
        distrusted.push(suspect);
        let other = Equations::new(claims, &distrusted);
        if error_count(&other) < error_count(&best) {
            best = other;
        } else {
            distrusted.pop();
        }
    }
    best
}

/// Returns the simplest formula that gives this line's count in every pass. It is built from a constant and
/// the frequencies of at most two correct lines nearby. Nothing shows that it is right for other inputs.
fn suggest_frequency(
    claims: &Claims,
    line: usize,
    wrong: &[(usize, &Pass)],
    passes: &[Pass],
) -> Option<FormulaClaim> {
    let mut nearby: Vec<usize> = (0..claims.frequencies.len())
        .filter(|other| wrong.binary_search_by_key(other, |&(line, _)| line).is_err())
        .collect();
    nearby.sort_by_key(|other| other.abs_diff(line));
    let mut seen = HashSet::new();
    let nearby: Vec<usize> = nearby
        .into_iter()
        .filter(|&other| seen.insert(claims.frequencies[other].claim.symbolic.to_string()))
        .take(MAX_CANDIDATES)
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
        // A constant fits any single pass, so it is the last choice.
        let complexity = if parts.is_empty() && constant > 1 {
            9
        } else {
            parts.len().max(1) + usize::from(constant != 0)
        };
        fits.then_some((complexity, constant))
    };
    let (parts, (_, constant)) =
        candidates.iter().filter_map(|parts| Some((parts, fit(parts)?))).min_by_key(|(_, fit)| fit.0)?;
    let combine = |form: fn(&FormulaClaim) -> &Polynomial| {
        let add = |sum: Polynomial, &(sign, other): &(i64, usize)| {
            sum.plus(sign, form(&claims.frequencies[other].claim))
        };
        parts.iter().fold(Polynomial::from(constant), add).in_book_order()
    };
    Some(FormulaClaim {
        span: 0..0,
        symbolic: combine(|claim| &claim.symbolic),
        linear: combine(|claim| &claim.linear),
        nonlinear: None,
    })
}
