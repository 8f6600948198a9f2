//! Checking each time claim against the sum of its lines, and against the passes.

use std::collections::{HashMap, HashSet};

use num_traits::Zero;

use super::equations::Equations;
use super::nonlinear::NonlinearResult;
use super::pass::{Pass, RunEvidence};
use super::proof::Proof;
use crate::asm::Program;
use crate::diagnostic::Diagnostic;
use crate::flow::rewrites::Rewrites;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::{Solution, row_number};
use crate::isa::opcodes::Op;
use crate::machine::Machine;
use crate::spec::claims::{Claims, FormulaClaim, Frequency, TimeClaim, is_nonlinear_placeholder};

/// The result of checking one `{time …}` claim.
#[derive(Clone, Debug)]
pub struct TimeResult {
    pub claimed: Polynomial,
    /// The condition after the claim's `if`.
    pub case: Option<String>,
    /// What the annotated lines add up to.
    pub sum: Polynomial,
    /// Whether `sum` has suggested frequencies in place of wrong frequencies.
    uses_suggestions: bool,
    /// The total time of all the passes that meet the condition.
    pub measured: u64,
    pub holds: bool,
    /// Whether the claim is about a listing's search, and leaves out the insertion.
    pub is_search_only: bool,
    /// The sum of the lines minus the claim, if algebra shows that they differ.
    pub shortfall: Option<Polynomial>,
    /// Whether only runs can test the claim, because algebra cannot.
    pub needs_runs: bool,
    /// Whether nothing contradicts the claim, but neither the proof nor a pass confirms it.
    pub is_untested: bool,
}

impl TimeResult {
    /// Says what the lines add up to. A suggested frequency may fit only the runs that were made, so a sum
    /// that uses a suggestion is stated with that condition.
    pub fn describe_sum(&self) -> String {
        let condition = if self.uses_suggestions { ", if the suggested frequencies are right" } else { "" };
        format!("the lines add up to {}{condition}", self.sum)
    }

    /// Returns the claim as text, such as `time 8A+4T+4 if S = 0`.
    pub fn claim_text(&self) -> String {
        match &self.case {
            Some(case) => format!("time {} if {case}", self.claimed),
            None => format!("time {}", self.claimed),
        }
    }
}

/// The results of checking the frequencies, on which the time claims depend.
pub struct CheckedFrequencies<'a> {
    pub equations: &'a Equations,
    pub outcomes: &'a [(&'a Pass, NonlinearResult)],
    /// The correct frequencies of the wrong lines.
    pub corrected: &'a HashMap<usize, FormulaClaim>,
    /// Whether every wrong line is in `corrected`.
    pub is_fully_corrected: bool,
    /// Whether a claim in terms of the input's sizes, which algebra cannot derive, may be tested by the
    /// passes alone.
    pub allows_size_claims: bool,
}

struct TimeChecker<'a> {
    program: &'a Program,
    claims: &'a Claims,
    proof: &'a Proof,
    evidence: RunEvidence<'a>,
    checked: &'a CheckedFrequencies<'a>,
    code: Rewrites<'a>,
    /// The formulas that Kirchhoff's law makes zero, with every bound name replaced by its value.
    laws: Vec<Polynomial>,
    /// The same formulas, with the bound names kept.
    symbolic_laws: Vec<Polynomial>,
}

/// Returns the errors for the wrong time claims, and the result of every time claim.
pub fn check_claims(
    program: &Program,
    claims: &Claims,
    proof: &Proof,
    evidence: RunEvidence,
    checked: &CheckedFrequencies,
) -> (Vec<Diagnostic>, Vec<TimeResult>) {
    if claims.times.is_empty() {
        return Default::default();
    }
    let laws = |form: fn(&FormulaClaim) -> &Polynomial| {
        let claim = |(line, frequency): (usize, &Frequency)| {
            form(checked.corrected.get(&line).unwrap_or(&frequency.claim)).clone()
        };
        let mut zeros = proof.zeros(&claims.frequencies.iter().enumerate().map(claim).collect::<Vec<_>>());
        zeros.retain(|zero| zero.nonlinear_term().is_none());
        zeros
    };
    let checker = TimeChecker {
        program,
        claims,
        proof,
        evidence,
        checked,
        code: Rewrites::new(program, evidence.machine),
        laws: laws(|claim| &claim.linear),
        symbolic_laws: laws(|claim| &claim.symbolic),
    };
    let (findings, results): (Vec<_>, Vec<_>) =
        (0..claims.times.len()).map(|number| checker.check_claim(number)).unzip();
    (findings.into_iter().flatten().collect(), results)
}

impl TimeChecker<'_> {
    fn check_claim(&self, number: usize) -> (Option<Diagnostic>, TimeResult) {
        let (time, CheckedFrequencies { equations, outcomes, .. }) =
            (&self.claims.times[number], self.checked);
        let sum = add_up(self.claims, time, self.evidence.machine, self.checked.corrected);
        let blames_this_claim = |outcome: &NonlinearResult| match outcome {
            NonlinearResult::WrongTime(claim) => *claim == number,
            _ => false,
        };
        let failing = self.evidence.passes.iter().find(|pass| !equations.time_holds(number, pass));
        let failing = failing
            .or(outcomes.iter().find(|(_, outcome)| blames_this_claim(outcome)).map(|&(pass, _)| pass));

        let shortfall = sum.symbolic.clone().plus(-1, &time.claim.symbolic);
        let shortfall = match self.proof.violation {
            None => reduced(&self.proof.relations.reduce(&shortfall), &time.conditions),
            Some(_) => reduced(&shortfall, &[&self.symbolic_laws[..], &time.conditions].concat()),
        };
        // A sample value could make two formulas agree by chance.
        let is_sum = (shortfall.is_zero() || !self.program.lacks_a_number())
            && equals_sum(self.claims, time, &sum, &self.laws)
            || allows_for_rewriting(self.claims, time, &self.code);
        let is_left_to_passes = self.is_beyond_algebra(number, &sum)
            || !is_sum && self.is_in_input_sizes(time, &shortfall)
            || is_sum && self.agrees_only_for_current_numbers(time, &shortfall);
        let holds = failing.is_none() && (is_sum || is_left_to_passes);

        let correct = self.proof.relations.reduce(&sum.symbolic);
        let correct = if time.case.is_some() { reduced(&correct, &time.conditions) } else { correct };
        let result = TimeResult {
            claimed: time.claim.symbolic.clone(),
            case: time.case.clone(),
            sum: correct.ordered_like(&time.claim.symbolic),
            uses_suggestions: time.lines().any(|line| self.checked.corrected.contains_key(&line)),
            measured: self.evidence.totals.get(number).copied().unwrap_or(0),
            holds,
            is_search_only: !time.left_out.is_empty(),
            shortfall: (!holds && !sum.varies && !shortfall.is_zero() && self.checked.is_fully_corrected)
                .then_some(shortfall),
            needs_runs: is_left_to_passes,
            is_untested: holds && !self.checked.is_fully_corrected,
        };
        ((!holds).then(|| self.finding(number, failing, &sum, &result)), result)
    }

    fn is_beyond_algebra(&self, number: usize, sum: &LineSum) -> bool {
        let time = &self.claims.times[number];
        // Algebra does not know that ⌊C/2⌋ + ⌈C/2⌉ is C, so only the passes can test such a sum.
        let is_nonlinear = sum.linear.names().chain(time.claim.linear.names()).any(is_nonlinear_placeholder)
            && self
                .checked
                .equations
                .nonlinear
                .as_ref()
                .is_some_and(|nonlinear| nonlinear.checks_time(number));
        let has_unknown_cost = time.lines().any(|line| self.proof.variable_time_lines.contains(&line));
        is_nonlinear || has_unknown_cost && self.evidence.passes.is_empty() && self.checked.allows_size_claims
    }

    /// Whether a claim equals the sum only for the current values of the program's numbers. For example,
    /// `N+1` equals `2⌈N/2⌉+1` if N is even. The time of a MOVE may itself depend on such a number, so this
    /// is false for a sum that includes a MOVE.
    fn agrees_only_for_current_numbers(&self, time: &TimeClaim, shortfall: &Polynomial) -> bool {
        let counts = self.claims.counts();
        let is_move =
            |line: usize| self.program.op_at(self.claims.frequencies[line].address) == Some(Op::Move);
        self.checked.allows_size_claims
            && self.proof.violation.is_none()
            && !shortfall.is_zero()
            && shortfall.names().all(|name| !counts.contains(name))
            && names_only_in_claim(self.claims, &time.claim.linear).is_empty()
            && !time.lines().any(is_move)
    }

    /// Whether a claim could equal the sum because some counts depend on the input's sizes. For example,
    /// `4N+3` may be the sum if A = N.
    fn is_in_input_sizes(&self, time: &TimeClaim, shortfall: &Polynomial) -> bool {
        let counts = self.claims.counts();
        let is_free_count = |name: &str| {
            counts.contains(name)
                && self.claims.shared_names.iter().all(|shared_name| shared_name.name != name)
        };
        let has_size = shortfall.names().any(|name| !is_free_count(name));
        let is_only_in_sizes =
            !time.claim.symbolic.names().any(is_free_count) && time.claim.symbolic.as_constant().is_none();
        self.checked.allows_size_claims
            && names_only_in_claim(self.claims, &time.claim.linear).is_empty()
            && shortfall.names().any(is_free_count)
            && (has_size || is_only_in_sizes)
    }

    fn finding(
        &self,
        number: usize,
        failing: Option<&Pass>,
        sum: &LineSum,
        result: &TimeResult,
    ) -> Diagnostic {
        let (time, correct) = (&self.claims.times[number], &result.sum);
        let lines = if time.left_out.is_empty() { "the annotated lines" } else { "the lines of the search" };
        let took = |pass: &Pass| {
            format!("{lines} took {}u{}", pass.times[number], (self.evidence.pass_phrase)(pass.number))
        };
        let message = match (failing, &self.checked.equations.times[number]) {
            (Some(pass), Some(claimed)) => {
                format!(
                    "{}, but {}",
                    took(pass),
                    describe_value(self.program, &time.claim, &claimed.value(&pass.counts).to_string(), "u")
                )
            }
            (Some(pass), None) => {
                format!("{}, but {} does not give that time", took(pass), time.claim.symbolic)
            }
            (None, _) => format!("{} is not the sum of {lines}", time.claim.symbolic),
        };
        let finding = Diagnostic::error(time.claim.span.clone(), message);
        if sum.varies {
            finding.with_help(format!(
                "the lines add up to {correct}, plus the extra time of their rewritten instructions"
            ))
        } else if self.checked.is_fully_corrected {
            finding.with_fix(result.describe_sum(), correct.to_string())
        } else {
            finding.with_help(format!(
                "the frequencies as written add up to {correct}; correct the wrong frequencies first"
            ))
        }
    }
}

/// Eliminates names from a formula, using the equations that make each of `zeros` zero. A nonlinear formula
/// is not changed.
fn reduced(formula: &Polynomial, zeros: &[Polynomial]) -> Polynomial {
    if formula.nonlinear_term().is_some() {
        return formula.clone();
    }
    let zero = Polynomial::default();
    let solution = Solution::in_order(zeros.iter().enumerate());
    solution.reduce(formula).substitute(|name| row_number(name).map(|_| &zero))
}

/// Describes the value of a claim, such as `N is 16`, or `the claim is 16` if the claim is just that number.
pub fn describe_value(program: &Program, claim: &FormulaClaim, value: &str, unit: &str) -> String {
    let is_unwritten = claim.span.is_empty() || program.symbols.at(claim.span.start).is_some();
    let written =
        if is_unwritten { claim.symbolic.to_string() } else { program.text(&claim.span).trim().to_owned() };
    format!("{} is {value}{unit}", if written == value { "the claim" } else { &written })
}

/// The sum of time × frequency over the lines of a time claim.
#[derive(Default)]
struct LineSum {
    symbolic: Polynomial,
    linear: Polynomial,
    /// Whether some line was rewritten into instructions with different times, so that the sum is incomplete.
    varies: bool,
}

fn add_up(
    claims: &Claims,
    time: &TimeClaim,
    machine: &Machine,
    corrected: &HashMap<usize, FormulaClaim>,
) -> LineSum {
    let mut sum = LineSum::default();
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

/// Whether algebra shows that a claim is the sum of its lines. If the time of a line varies, the claim must
/// either use only the counts, so that the passes have tested it, or have extra names for the difference.
fn equals_sum(claims: &Claims, time: &TimeClaim, sum: &LineSum, laws: &[Polynomial]) -> bool {
    let claimed = &time.claim.linear;
    let difference = claimed.clone().plus(-1, &sum.linear);
    if !sum.varies {
        return difference.is_zero() || reduced(&difference, &[laws, &time.conditions].concat()).is_zero();
    }
    let extra_names = names_only_in_claim(claims, claimed);
    extra_names.is_empty() || uses_only(&difference, &extra_names)
}

/// Returns the names in a time claim that no frequency uses.
fn names_only_in_claim<'a>(claims: &Claims, claimed: &'a Polynomial) -> HashSet<&'a str> {
    let counted: HashSet<&str> =
        claims.frequencies.iter().flat_map(|frequency| frequency.claim.linear.names()).collect();
    claimed.names().filter(|name| !counted.contains(name)).collect()
}

fn uses_only(difference: &Polynomial, names: &HashSet<&str>) -> bool {
    difference.names().all(|name| names.contains(name)) && difference.constant_term() == Rational::zero()
}

/// Whether a claim is the sum of the lines as assembled, plus extra names for the time that rewriting adds.
/// It may have the extra names even if each rewritten line always took the same time in this run.
fn allows_for_rewriting(claims: &Claims, time: &TimeClaim, code: &Rewrites) -> bool {
    let (lines, claimed) = (time.lines().map(|line| &claims.frequencies[line]), &time.claim.linear);
    if !lines.clone().any(|line| code.cost_may_vary(line.address)) {
        return false;
    }
    let difference =
        lines.fold(claimed.clone(), |rest, line| rest.plus(-(line.cost as i64), &line.claim.linear));
    !difference.is_zero() && uses_only(&difference, &names_only_in_claim(claims, claimed))
}
