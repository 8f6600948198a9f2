//! Holding a program's claims against a run, pass by pass.

use std::collections::HashSet;

use super::blame;
use super::claims::Claims;
use super::formula::Formula;
use super::polynomial::{Polynomial, Rational};
use super::solve::{Linear, Solution};
use crate::asm::Program;
use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::isa::Address;
use crate::machine::{Machine, Stop};

/// Every pass is checked. To say what is wrong, this many different ones are kept that hold,
/// and as many that do not.
const KEPT_PASSES: usize = 200;

/// What one pass measured.
#[derive(Clone, Debug, Default)]
pub(super) struct Pass {
    /// From 1.
    pub number: u64,
    /// For each frequency.
    pub counts: Vec<u64>,
    /// For each time claim.
    pub times: Vec<u64>,
}

/// The claims in terms of measured counts.
pub(super) struct Equations {
    pub frequencies: Vec<Option<Linear>>,
    pub times: Vec<Option<Linear>>,
    pub unknowns: Vec<(String, Linear)>,
}

impl Equations {
    pub fn new(claims: &Claims, distrusted: &[usize]) -> Equations {
        let formulas: Vec<&Polynomial> =
            claims.frequencies.iter().map(|frequency| &frequency.claim.linear).collect();
        let solution = Solution::new(&formulas, distrusted);
        Equations {
            frequencies: formulas.iter().map(|formula| solution.express(formula)).collect(),
            times: claims.times.iter().map(|time| solution.express(&time.claim.linear)).collect(),
            unknowns: solution.determined(),
        }
    }

    pub fn frequency_holds(&self, line: usize, pass: &Pass) -> bool {
        self.frequencies[line].as_ref().is_some_and(|claimed| claimed.equals(&pass.counts, pass.counts[line]))
    }

    /// A time claim that the counts do not determine is left to algebra.
    pub fn time_holds(&self, claim: usize, pass: &Pass) -> bool {
        self.times[claim].as_ref().is_none_or(|claimed| claimed.equals(&pass.counts, pass.times[claim]))
    }

    /// The unknowns that come out negative or fractional, which no count can be.
    pub fn impossible<'a>(&'a self, pass: &'a Pass) -> impl Iterator<Item = &'a (String, Linear)> {
        self.unknowns.iter().filter(|(_, value)| value.count(&pass.counts).is_none())
    }

    fn hold(&self, pass: &Pass) -> bool {
        (0..self.frequencies.len()).all(|line| self.frequency_holds(line, pass))
            && (0..self.times.len()).all(|claim| self.time_holds(claim, pass))
            && self.impossible(pass).next().is_none()
    }
}

/// Watches a machine, instruction by instruction.
pub struct Checker {
    claims: Claims,
    equations: Equations,
    annotated: HashSet<Address>,
    previous: Option<Address>,
    /// Each annotated line's count and time when the pass began.
    at_start: Vec<(u64, u64)>,
    pass: Pass,
    total_times: Vec<u64>,
    failed_passes: u64,
    kept: [Vec<Pass>; 2],
    seen: HashSet<(Vec<u64>, Vec<u64>)>,
}

/// One `{time …}` claim after a run.
#[derive(Clone, Debug)]
pub struct TimeResult {
    pub claimed: Polynomial,
    /// What the annotated lines add up to.
    pub sum: Polynomial,
    /// Over all passes.
    pub measured: u64,
    pub holds: bool,
}

/// What a check found.
#[derive(Clone, Debug)]
pub struct CheckReport {
    pub(crate) passes: u64,
    pub(crate) failed_passes: u64,
    pub(crate) lines: usize,
    /// The value of each unknown, if there was just one pass.
    pub(crate) unknowns: Vec<(String, Rational)>,
    pub(crate) times: Vec<TimeResult>,
    pub(crate) findings: Vec<Diagnostic>,
    pub(crate) stop: Stop,
}

impl CheckReport {
    /// Whether the program halted and every claim held in every pass.
    pub fn holds(&self) -> bool {
        self.findings.is_empty() && self.stop == Stop::Halted
    }

    /// How many passes were checked. A pass that the program did not finish is not.
    pub fn passes(&self) -> u64 {
        self.passes
    }

    /// Each wrong claim, with the measured and claimed values and, as help, the right formula.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// Why the run ended.
    pub fn stop(&self) -> &Stop {
        &self.stop
    }
}

/// Runs `machine`, which must hold `program`, for at most `limit` u, and holds the measured counts
/// against the `{…}` claims in the program's remarks.
///
/// # Errors
/// If a claim cannot be read, or there is none.
pub fn check(program: &Program, machine: &mut Machine, limit: u64) -> Result<CheckReport, Refusal> {
    let mut checker = Checker::new(program, None, machine)?;
    let stop = loop {
        if let Err(stop) = checker.step(machine, limit) {
            break stop;
        }
    };
    Ok(checker.finish(program, machine, stop))
}

/// The time claims that are not the sums of their lines. If the frequencies are checked elsewhere,
/// that is all that can be wrong with them.
pub fn wrong_sums(program: &Program, claims: &Claims, machine: &Machine) -> Vec<Diagnostic> {
    let mut findings = blame::explain(program, claims, machine, &[], &vec![0; claims.times.len()]).0;
    diagnostic::locate(&mut findings, &program.source);
    findings
}

impl Checker {
    /// `time`, if given, replaces the first `{time …}`.
    pub fn new(program: &Program, time: Option<&Formula>, machine: &Machine) -> Result<Checker, Refusal> {
        let claims = Claims::read(program, time)?;
        if claims.is_empty() {
            let error = Diagnostic::error(0..0, "there is nothing to check: no line has a frequency");
            let help =
                "open a remark with one, as in `LDA X,1  {N}`; `mixlab analyze --annotate` writes them all";
            return Err(Refusal::new(vec![error.with_help(help)], &program.source));
        }
        let empty =
            Pass { number: 0, counts: vec![0; claims.frequencies.len()], times: vec![0; claims.times.len()] };
        let addresses = claims.frequencies.iter().map(|frequency| frequency.address);
        Ok(Checker {
            equations: Equations::new(&claims, &[]),
            annotated: addresses.clone().collect(),
            previous: None,
            at_start: addresses
                .map(|address| (machine.count_at(address), machine.time_at(address)))
                .collect(),
            total_times: empty.times.clone(),
            pass: empty,
            failed_passes: 0,
            kept: Default::default(),
            seen: HashSet::new(),
            claims,
        })
    }

    /// Executes one instruction, unless the clock has reached `limit`.
    #[inline]
    pub fn step(&mut self, machine: &mut Machine, limit: u64) -> Result<(), Stop> {
        if machine.time() >= limit {
            return Err(Stop::Limit);
        }
        let here = machine.location();
        if here == self.claims.frequencies[0].address
            && self.previous.is_some_and(|previous| !self.annotated.contains(&previous))
        {
            self.end_pass(machine);
        }
        self.previous = Some(here);
        machine.step()
    }

    /// As `Machine::run_awhile`.
    pub fn run_awhile(&mut self, machine: &mut Machine, limit: u64) -> Option<Stop> {
        let screenful = machine.devices().output.len() + 64;
        for _ in 0..100_000 {
            if let Err(stop) = self.step(machine, limit) {
                return Some(stop);
            } else if machine.devices().output.len() >= screenful {
                break;
            }
        }
        None
    }

    fn end_pass(&mut self, machine: &Machine) {
        let pass = &mut self.pass;
        for (time, claim) in pass.times.iter_mut().zip(&self.claims.times) {
            *time = claim
                .covers
                .clone()
                .map(|i| machine.time_at(self.claims.frequencies[i].address) - self.at_start[i].1)
                .sum();
        }
        for (i, frequency) in self.claims.frequencies.iter().enumerate() {
            let now = (machine.count_at(frequency.address), machine.time_at(frequency.address));
            pass.counts[i] = now.0 - std::mem::replace(&mut self.at_start[i], now).0;
        }
        if pass.counts.iter().all(|&count| count == 0) {
            return;
        }
        pass.number += 1;
        self.total_times.iter_mut().zip(&pass.times).for_each(|(total, time)| *total += time);
        let fails = !self.equations.hold(pass);
        self.failed_passes += u64::from(fails);
        let kept = &mut self.kept[usize::from(fails)];
        if kept.len() < KEPT_PASSES && self.seen.insert((pass.counts.clone(), pass.times.clone())) {
            kept.push(pass.clone());
        }
    }

    pub fn finish(mut self, program: &Program, machine: &Machine, stop: Stop) -> CheckReport {
        if stop == Stop::Halted {
            self.end_pass(machine);
        }
        let mut passes = self.kept.concat();
        passes.sort_by_key(|pass| pass.number);
        let (mut findings, times) =
            blame::explain(program, &self.claims, machine, &passes, &self.total_times);
        if self.pass.number == 0 && stop == Stop::Halted {
            let span = self.claims.frequencies[0].claim.span.clone();
            findings.push(Diagnostic::error(
                span,
                "no annotated line was ever executed, so the run confirms nothing",
            ));
        }
        diagnostic::locate(&mut findings, &program.source);
        let only_pass = passes.first().filter(|_| self.pass.number == 1);
        let unknowns = self
            .equations
            .unknowns
            .iter()
            .filter_map(|(name, value)| Some((name.clone(), value.value(&only_pass?.counts))));
        CheckReport {
            passes: self.pass.number,
            failed_passes: self.failed_passes,
            lines: self.claims.frequencies.len(),
            unknowns: unknowns.collect(),
            times,
            findings,
            stop,
        }
    }
}
