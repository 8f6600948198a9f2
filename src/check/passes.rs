//! Holding a program's claims against a run, pass by pass.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::blame::{self, TimeResult};
use super::equations::{Equations, PassResult};
use super::pass::Pass;
use crate::asm::{Program, column};
use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::formula::polynomial::Rational;
use crate::machine::{Machine, Mark, Stop};
use crate::run::course::Course;
use crate::run::{self, End, Limits, Observer};
use crate::spec::claims::{Claims, Reading};

/// Every pass is checked. To say what is wrong, this many different ones are kept that hold,
/// and as many that do not.
const KEPT_PASSES: usize = 200;
/// The results of further passes are remembered, up to this many counts in all.
const MOST_REMEMBERED: usize = 1 << 16;

/// Has the machine stop whenever a pass begins: on coming to the first annotated line from one
/// that is not annotated.
pub struct Checker {
    claims: Claims,
    equations: Equations,
    /// When the pass began: each annotated line's count, and the time of each claim's lines.
    at_start: Pass,
    /// The latest, with no number.
    pass: Pass,
    totals: Totals,
    /// The passes up to the end of the latest run.
    reported: Totals,
    /// Those that hold, and those that do not.
    kept: [Vec<Pass>; 2],
    /// Most passes are like an earlier one, and need no more checking.
    results: FxHashMap<Pass, PassResult>,
    /// As in `RunResult`, for the run that is under way.
    found: Vec<Option<u64>>,
}

/// What the passes add up to.
#[derive(Clone, Default)]
pub struct Totals {
    pub passes: u64,
    pub failed_passes: u64,
    pub undecided_passes: u64,
    /// For each time claim, over the passes of its case.
    pub times: Vec<u64>,
}

impl Totals {
    pub fn merge(&mut self, other: &Totals) {
        self.passes += other.passes;
        self.failed_passes += other.failed_passes;
        self.undecided_passes += other.undecided_passes;
        self.times.resize(other.times.len().max(self.times.len()), 0);
        self.times.iter_mut().zip(&other.times).for_each(|(ours, theirs)| *ours += theirs);
    }

    #[inline]
    fn add(&mut self, equations: &Equations, pass: &Pass, result: &PassResult, passes: u64) {
        self.passes += passes;
        self.failed_passes += u64::from(result.fails) * passes;
        self.undecided_passes += u64::from(result.is_undecided) * passes;
        for (claim, (total, time)) in self.times.iter_mut().zip(&pass.times).enumerate() {
            *total += if equations.is_its_case(claim, pass) { time * passes } else { 0 };
        }
    }
}

/// The passes of one run.
#[derive(Default)]
pub struct RunResult {
    pub passes: u64,
    pub has_failed: bool,
    /// The sum of each count of `Equations::found`, if every pass determined it.
    pub found: Vec<Option<u64>>,
}

/// What a check found.
#[derive(Clone, Debug)]
pub struct CheckReport {
    pub(crate) passes: u64,
    pub(crate) failed_passes: u64,
    pub(crate) undecided_passes: u64,
    pub(crate) lines: usize,
    /// How many of those have no braces.
    pub(crate) in_column: usize,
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
/// against the `{…}` claims in the program's remarks, and against its frequency column. A fragment
/// runs until it returns or leaves, which counts as halting.
///
/// # Errors
/// If a claim cannot be read, or there is none.
pub fn check(program: &Program, machine: &mut Machine, limit: u64) -> Result<CheckReport, Refusal> {
    if program.is_fragment() && machine.instructions() == 0 && machine.location() == program.image().start {
        let unfit = |why: String| Refusal::new(vec![Diagnostic::error(0..0, why)], &program.source);
        Course::default().set(program, machine).map_err(unfit)?;
    }
    let mut checker = Checker::new(program, Reading::default(), machine)?;
    let end = run::run(machine, Limits::of_time(limit), &mut (), &mut checker);
    machine.name_exits(Vec::new());
    Ok(checker.finish(program, machine, &end))
}

/// The time claims that are not the sums of their lines. If the frequencies are checked elsewhere,
/// that is all that can be wrong with them.
pub fn wrong_sums(program: &Program, claims: &Claims, machine: &Machine) -> Vec<Diagnostic> {
    let mut findings =
        blame::explain(program, claims, machine, &[], &vec![0; claims.times.len()], &|_| String::new()).0;
    diagnostic::locate(&mut findings, &program.source);
    findings
}

/// The refusal of a program with no frequencies.
pub fn nothing_to_check(program: &Program) -> Refusal {
    let error = Diagnostic::error(0..0, "there is nothing to check: no line has a frequency");
    let help = if column::is_behind_marks(&program.source, &program.lines) {
        "what follows `;` or `#` is only a remark; if those are frequencies, write `{N}` in place of `; N`"
    } else {
        "open a remark with one, as in `LDA X,1  {N}`; `mixlab analyze --annotate` writes them all"
    };
    Refusal::new(vec![error.with_help(help)], &program.source)
}

/// How a run ended, as a `CheckReport` has it.
pub fn stop_of(end: &End) -> Stop {
    match end {
        End::Halted | End::Exited => Stop::Halted,
        End::Fault(fault) => Stop::Fault(fault.clone()),
        End::Waiting(unit) => Stop::NeedsInput(*unit),
        End::OutOfTime | End::OutOfLines | End::Interrupted => Stop::Limit,
    }
}

impl Checker {
    /// The machine is marked until `finish`.
    pub fn new(program: &Program, reading: Reading, machine: &mut Machine) -> Result<Checker, Refusal> {
        let claims = Claims::read(program, reading)?;
        if claims.is_empty() {
            return Err(nothing_to_check(program));
        }
        let mut checker = Checker::unmarked(claims);
        checker.mark(machine, true);
        checker.measure(machine);
        Ok(checker)
    }

    /// For a machine that has counted nothing. Until it is marked, all of a run is one pass.
    pub fn unmarked(claims: Claims) -> Checker {
        let empty =
            Pass { number: 0, counts: vec![0; claims.frequencies.len()], times: vec![0; claims.times.len()] };
        let equations = Equations::new(&claims, &[]);
        Checker {
            found: vec![Some(0); equations.found().len()],
            equations,
            at_start: empty.clone(),
            totals: Totals { times: empty.times.clone(), ..Totals::default() },
            reported: Totals::default(),
            pass: empty,
            kept: Default::default(),
            results: FxHashMap::default(),
            claims,
        }
    }

    pub fn mark(&self, machine: &mut Machine, on: bool) {
        machine.record_jumps(on);
        machine.mark(self.claims.frequencies[0].address, Mark::Entrance, on);
        let unchecked = self.claims.unchecked.iter().map(|&(cell, _)| cell);
        let lines = self.claims.frequencies.iter().map(|line| line.address).chain(unchecked);
        lines.for_each(|cell| machine.mark(cell, Mark::Inside, on));
    }

    /// Makes `pass` what has happened since the last call.
    fn measure(&mut self, machine: &Machine) {
        let (lines, Pass { counts, times, .. }) = (&self.claims.frequencies, &mut self.pass);
        let since = |before: &mut u64, now: u64| now - std::mem::replace(before, now);
        for ((count, before), line) in counts.iter_mut().zip(&mut self.at_start.counts).zip(lines) {
            *count = since(before, machine.count_at(line.address));
        }
        for ((time, before), claim) in times.iter_mut().zip(&mut self.at_start.times).zip(&self.claims.times)
        {
            *time = since(
                before,
                lines[claim.covers.clone()].iter().map(|line| machine.time_at(line.address)).sum(),
            );
        }
    }

    fn end_pass(&mut self, machine: &Machine) {
        self.measure(machine);
        let pass = &self.pass;
        if pass.counts.iter().all(|&count| count == 0) {
            return;
        }
        let new;
        let result = match self.results.get(pass) {
            Some(known) => known,
            None => {
                new = self.equations.check(pass);
                let kept = &mut self.kept[usize::from(new.fails)];
                if kept.len() < KEPT_PASSES {
                    kept.push(Pass { number: self.totals.passes + 1, ..pass.clone() });
                    self.results.insert(pass.clone(), new.clone());
                } else if self.results.len() * pass.counts.len() < MOST_REMEMBERED {
                    self.results.insert(pass.clone(), new.clone());
                }
                &new
            }
        };
        self.totals.add(&self.equations, pass, result, 1);
        for (i, sum) in self.found.iter_mut().enumerate() {
            *sum = sum.zip(result.found.get(i).copied().flatten()).map(|(sum, count)| sum + count);
        }
    }

    /// What the latest pass measured.
    pub fn latest_pass(&self) -> &Pass {
        &self.pass
    }

    /// Counts a pass that has been checked so many times more.
    pub fn repeat(&mut self, pass: &Pass, times: u64) {
        if times > 0 && pass.counts.iter().any(|&count| count > 0) {
            let result = self.results.get(pass).cloned().unwrap_or_else(|| self.equations.check(pass));
            self.totals.add(&self.equations, pass, &result, times);
            self.reported.clone_from(&self.totals);
        }
    }

    /// A run has come to its end, and the next will count from zero.
    pub fn end_run(&mut self, machine: &Machine) -> RunResult {
        self.end_pass(machine);
        self.at_start.counts.fill(0);
        self.at_start.times.fill(0);
        let zeros = vec![Some(0); self.found.len()];
        let result = RunResult {
            passes: self.totals.passes - self.reported.passes,
            has_failed: self.totals.failed_passes > self.reported.failed_passes,
            found: std::mem::replace(&mut self.found, zeros),
        };
        (self.reported.passes, self.reported.failed_passes) = (self.totals.passes, self.totals.failed_passes);
        result
    }

    pub fn totals(&self) -> &Totals {
        &self.totals
    }

    /// What is wrong with the claims, and the result of each time claim.
    pub fn blame(
        &self,
        program: &Program,
        machine: &Machine,
        in_pass: &dyn Fn(u64) -> String,
    ) -> (Vec<Diagnostic>, Vec<TimeResult>) {
        let mut passes = self.kept.concat();
        passes.sort_by_key(|pass| pass.number);
        blame::explain(program, &self.claims, machine, &passes, &self.totals.times, in_pass)
    }

    pub fn finish(mut self, program: &Program, machine: &mut Machine, end: &End) -> CheckReport {
        self.mark(machine, false);
        let stop = stop_of(end);
        if stop == Stop::Halted {
            self.end_pass(machine);
        }
        let are_several = self.kept.iter().flatten().count() > 1;
        let in_pass = |number: u64| if are_several { format!(" in pass {number}") } else { String::new() };
        let (mut findings, times) = self.blame(program, machine, &in_pass);
        if self.totals.passes == 0 && stop == Stop::Halted {
            let span = self.claims.frequencies[0].claim.span.clone();
            findings.push(Diagnostic::error(
                span,
                "no annotated line was ever executed, so the run confirms nothing",
            ));
        }
        diagnostic::locate(&mut findings, &program.source);
        let only_pass = self.kept.iter().flatten().next().filter(|_| self.totals.passes == 1);
        let unknowns = self
            .equations
            .unknowns
            .iter()
            .filter_map(|(name, value)| Some((name.clone(), value.value(&only_pass?.counts))));
        let found = self.equations.found().into_iter().zip(&self.found).filter(|_| only_pass.is_some());
        let found = found.filter_map(|(name, &count)| Some((name, Rational::from_integer(count?.into()))));
        CheckReport {
            passes: self.totals.passes,
            failed_passes: self.totals.failed_passes,
            undecided_passes: self.totals.undecided_passes,
            lines: self.claims.frequencies.len(),
            in_column: self.claims.in_column,
            unknowns: unknowns.chain(found).collect(),
            times,
            findings,
            stop,
        }
    }
}

impl Observer for Checker {
    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        if machine.has_entered() {
            self.end_pass(machine);
        }
        ControlFlow::Continue(())
    }
}
