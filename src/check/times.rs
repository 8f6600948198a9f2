//! Whether each time claim is the sum of its lines, and what the passes say of it.

use std::collections::{HashMap, HashSet};

use num_traits::Zero;

use super::equations::Equations;
use super::nonlinear::Outcome;
use super::pass::Pass;
use crate::asm::Program;
use crate::diagnostic::Diagnostic;
use crate::flow::laws;
use crate::flow::rewrites::Rewrites;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::machine::Machine;
use crate::spec::claims::{Claim, Claims, TimeClaim, is_stand_in};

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

/// What has become of the frequencies.
pub struct Judged<'a> {
    pub equations: &'a Equations,
    pub outcomes: &'a [(&'a Pass, Outcome)],
    /// The right frequencies of wrong lines.
    pub corrected: &'a HashMap<usize, Claim>,
    /// Whether every wrong line is among those.
    pub is_mended: bool,
}

pub fn judge(
    program: &Program,
    claims: &Claims,
    machine: &Machine,
    passes: &[Pass],
    totals: &[u64],
    in_pass: &dyn Fn(u64) -> String,
    judged: &Judged,
) -> (Vec<Diagnostic>, Vec<TimeResult>) {
    let &Judged { equations, outcomes, corrected, is_mended } = judged;
    let mut findings = Vec::new();
    let (mut times, code) = (Vec::new(), Rewrites::new(program, machine));
    let laws = if claims.times.is_empty() {
        Vec::new()
    } else {
        laws::of_flow(program, claims, |claim| &claim.linear)
    };
    for (number, time) in claims.times.iter().enumerate() {
        let sum = add_up(claims, time, machine, corrected);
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
            let is_exact = !sum.varies && is_mended;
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

/// `N is 16`, or for a bare number `the claim is 16`.
pub fn valued(program: &Program, claim: &Claim, value: &str, unit: &str) -> String {
    let is_unwritten = claim.span.is_empty() || program.symbols.at(claim.span.start).is_some();
    let written =
        if is_unwritten { claim.symbolic.to_string() } else { program.text(&claim.span).trim().to_owned() };
    format!("{} is {value}{unit}", if written == value { "the claim" } else { &written })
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
    for line in time.lines() {
        let frequency = &claims.frequencies[line];
        let claim = corrected.get(&line).unwrap_or(&frequency.claim);
        let (cost, varies) = match (frequency.count(machine, None), frequency.time(machine)) {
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
    let (lines, claimed) = (time.lines().map(|line| &claims.frequencies[line]), &time.claim.linear);
    if !lines.clone().any(|line| code.cost_may_vary(line.address)) {
        return false;
    }
    let difference =
        lines.fold(claimed.clone(), |rest, line| rest.plus(-(line.cost as i64), &line.claim.linear));
    !difference.is_zero() && is_made_of(&difference, &own_names(claims, claimed))
}
