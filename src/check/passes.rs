//! Checking a program's claims against a run, pass by pass.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::blame::{self, Blame};
use super::pass::{Pass, RunEvidence};
use super::proof::{Proof, RunStart};
use super::stream::PassStream;
use super::tally::{PassTally, Totals};
use super::verdict::{CheckReport, RunSummary};
use crate::asm::graph::StaticGraph;
use crate::asm::{Program, column};
use crate::diagnostic::{Diagnostic, Refusal};
use crate::formula::polynomial::Rational;
use crate::isa::Address;
use crate::isa::opcodes::MachineParts;
use crate::machine::{CellMark, Jump, Machine, Stop};
use crate::run::{End, Observer};
use crate::spec::claims::{ClaimOptions, Claims, CountedEvent, Frequency};

/// After this many passes, it is worth trying a `PassStream`, which separates passes without stopping the
/// machine.
const PASSES_BEFORE_STREAM: u64 = 1000;

/// Checks each pass of a run. It makes the machine stop whenever a pass begins, which is when control reaches
/// the first annotated line from a line that is not annotated.
pub struct Checker {
    claims: Claims,
    proof: Arc<Proof>,
    tally: PassTally,
    /// The counters at the start of the current pass: each annotated line's count, and each time claim's
    /// time.
    at_start: Pass,
    /// The measurements of the latest pass. Its `number` is not set.
    pass: Pass,
    /// The number of passes up to the end of the latest run, and how many of those passes failed.
    reported_passes: u64,
    reported_failures: u64,
    /// The annotated cells that no store of the program addresses directly. `None` if a stream is not
    /// allowed.
    fixed_cells: Option<Vec<Address>>,
    /// While there is a stream, the machine does not stop for passes.
    stream: Option<PassStream>,
    /// The number of passes at which a stream is next tried.
    next_stream: u64,
}

/// The passes of one run.
#[derive(Default)]
pub struct RunResult {
    pub passes: u64,
    pub has_failed: bool,
    /// The sum of each count in `Equations::searched_counts`, if every pass determined that count.
    pub searched_counts: Vec<Option<u64>>,
}

/// Returns the refusal for a program that has no frequencies.
pub fn nothing_to_check(program: &Program) -> Refusal {
    let error = Diagnostic::error(0..0, "there is nothing to check: no line has a frequency");
    let help = if column::is_commented_out(&program.source, &program.lines) {
        "text after `;` or `#` is only a remark; if it is a frequency, write `{N}` in place of `; N`"
    } else {
        "begin each remark with a frequency, such as `LDA X,1  {N}`, or let `mixlab analyze --annotate` \
         write the frequencies"
    };
    Refusal::new(vec![error.with_help(help)], &program.source)
}

/// Converts the end of a run to the `Stop` that a `CheckReport` holds.
pub fn stop_of(end: &End) -> Stop {
    match end {
        End::Halted | End::Exited => Stop::Halted,
        End::Fault(fault) => Stop::Fault(fault.clone()),
        End::Waiting(unit) => Stop::NeedsInput(*unit),
        End::OutOfTime | End::OutOfLines | End::Interrupted => Stop::Limit,
    }
}

impl Checker {
    /// Creates a checker and marks the machine's cells. The marks stay until `finish`.
    pub fn new(claims: Claims, proof: Arc<Proof>, machine: &mut Machine) -> Checker {
        let mut checker = Checker::unmarked(claims, proof);
        checker.mark(machine, true);
        checker.measure(machine, None);
        checker
    }

    /// Like `new`, but first reads and proves the program's claims.
    pub fn of_program(
        program: &Program,
        options: ClaimOptions,
        machine: &mut Machine,
    ) -> Result<Checker, Refusal> {
        let mut claims = Claims::read(program, options)?;
        if claims.is_empty() {
            return Err(nothing_to_check(program));
        }
        let proof = Proof::new(program, &mut claims, &RunStart { machine, inputs: &[] });
        Ok(Checker::new(claims, proof.into(), machine))
    }

    /// Creates a checker for a machine whose counters are zero. Until `mark` is called, a whole run is one
    /// pass.
    pub fn unmarked(claims: Claims, proof: Arc<Proof>) -> Checker {
        let empty =
            Pass { number: 0, counts: vec![0; claims.frequencies.len()], times: vec![0; claims.times.len()] };
        Checker {
            tally: PassTally::new(&claims, &proof),
            at_start: empty.clone(),
            pass: empty,
            reported_passes: 0,
            reported_failures: 0,
            fixed_cells: None,
            stream: None,
            next_stream: PASSES_BEFORE_STREAM,
            claims,
            proof,
        }
    }

    /// Allows a `PassStream`, which checks many short passes more quickly, if the program is suitable. Call
    /// this only if no other observer needs the machine's marks or watches.
    pub fn allow_stream(&mut self, program: &Program) {
        let graph = StaticGraph::of(program);
        let cells = self.claims.frequencies.iter().map(|line| line.address);
        if self.claims.is_linear()
            && self.claims.size_cells().next().is_none()
            && self.claims.frequencies.iter().all(Frequency::counts_one_instruction)
            && cells.clone().all(|cell| graph.node(cell).is_some_and(|node| !node.has_variable_time))
        {
            let is_fixed = |&cell: &Address| graph.node(cell).is_some_and(|node| !node.has_patched_address);
            self.fixed_cells = Some(cells.filter(is_fixed).collect());
        }
    }

    /// Whether every annotated line has so far taken the time of its instruction as assembled.
    fn has_usual_times(&self, machine: &Machine) -> bool {
        self.claims
            .frequencies
            .iter()
            .all(|line| machine.time_at(line.address) == line.cost * machine.count_at(line.address))
    }

    fn is_as_assembled(&self, machine: &Machine) -> bool {
        self.fixed_cells
            .as_ref()
            .is_some_and(|cells| cells.iter().all(|&cell| machine.writer_of(cell).is_none()))
            && self.has_usual_times(machine)
    }

    fn begin_stream(&mut self, machine: &mut Machine) {
        self.next_stream = self.tally.totals.passes + PASSES_BEFORE_STREAM;
        if self.is_as_assembled(machine) {
            self.stream = Some(PassStream::new(&self.claims, machine));
            machine.mark(self.claims.frequencies[0].address, CellMark::Entrance, false);
            // The machine then stops as soon as one of these cells is written, before the changed cell can
            // run.
            machine.watch(self.fixed_cells.iter().flatten().copied(), MachineParts::NONE);
        }
    }

    fn end_stream(&mut self, machine: &mut Machine) {
        let Some(stream) = self.stream.take() else { return };
        let begun = stream.finish(machine, &self.claims, &mut self.tally);
        // The times can differ only if an indexed store has changed an instruction that is also patched
        // directly.
        self.tally.totals.undecided_passes += u64::from(!self.has_usual_times(machine));
        self.next_stream = self.tally.totals.passes + PASSES_BEFORE_STREAM;
        machine.mark(self.claims.frequencies[0].address, CellMark::Entrance, true);
        machine.watch([], MachineParts::NONE);
        for (i, line) in self.claims.frequencies.iter().enumerate() {
            self.at_start.counts[i] = machine.count_at(line.address) - begun.counts[i];
        }
        for (i, claim) in self.claims.times.iter().enumerate() {
            let now: u64 = claim.lines().map(|line| self.claims.frequencies[line].time(machine)).sum();
            self.at_start.times[i] = now.saturating_sub(begun.times[i]);
        }
    }

    pub fn mark(&self, machine: &mut Machine, on: bool) {
        machine.record_jumps(on);
        machine.mark(self.claims.frequencies[0].address, CellMark::Entrance, on);
        self.claims.cells().for_each(|cell| machine.mark(cell, CellMark::Inside, on));
    }

    /// Sets `self.pass` to the counts and times since the last call. `exit` is the exit at which the run
    /// ended, if it has ended.
    fn measure(&mut self, machine: &Machine, exit: Option<Address>) {
        let (lines, Pass { counts, times, .. }) = (&self.claims.frequencies, &mut self.pass);
        let since = |before: &mut u64, now: u64| now - std::mem::replace(before, now);
        for ((count, before), line) in counts.iter_mut().zip(&mut self.at_start.counts).zip(lines) {
            *count = since(before, line.count(machine, exit));
        }
        // Reaching an exit without executing an annotated line does not count as a pass.
        let is_idle = |(line, &count): (&Frequency, &u64)| {
            count == u64::from(line.counted != CountedEvent::Executions && exit == Some(line.address))
        };
        if exit.is_some() && lines.iter().zip(counts.iter()).all(is_idle) {
            counts.fill(0);
        }
        for ((time, before), claim) in times.iter_mut().zip(&mut self.at_start.times).zip(&self.claims.times)
        {
            *time = since(before, claim.lines().map(|line| lines[line].time(machine)).sum());
        }
    }

    fn end_pass(&mut self, machine: &Machine, exit: Option<Address>) {
        self.measure(machine, exit);
        self.tally.add(&self.pass, 0);
        if self.claims.size_cells().next().is_some() {
            self.tally.compare_with_cells(&self.pass, machine);
        }
    }

    /// Returns the measurements of the latest pass.
    pub fn latest_pass(&self) -> &Pass {
        &self.pass
    }

    /// Counts `times` more repeats of a pass that has already been checked.
    pub fn repeat(&mut self, pass: &Pass, times: u64) {
        self.tally.repeat(pass, times);
        (self.reported_passes, self.reported_failures) =
            (self.tally.totals.passes, self.tally.totals.failed_passes);
    }

    /// Checks the last pass of a finished run. The machine's counters must be zero when the next run begins.
    pub fn end_run(&mut self, machine: &Machine, end: &End) -> RunResult {
        self.end_pass(machine, end.exit_cell(machine));
        self.close_run(machine)
    }

    /// Like `end_run`, for a run that the claims do not apply to. Its last pass is not counted.
    pub fn skip_run(&mut self, machine: &Machine) -> RunResult {
        self.pass.counts.fill(0);
        RunResult {
            passes: 1,
            searched_counts: vec![None; self.tally.searched_counts.len()],
            ..self.close_run(machine)
        }
    }

    fn close_run(&mut self, machine: &Machine) -> RunResult {
        self.tally.totals.has_overwritten_code |= self.proof.guard.is_broken_by(machine);
        self.at_start.counts.fill(0);
        self.at_start.times.fill(0);
        let zeros = vec![Some(0); self.tally.searched_counts.len()];
        let result = RunResult {
            passes: self.tally.totals.passes - self.reported_passes,
            has_failed: self.tally.totals.failed_passes > self.reported_failures,
            searched_counts: std::mem::replace(&mut self.tally.searched_counts, zeros),
        };
        (self.reported_passes, self.reported_failures) =
            (self.tally.totals.passes, self.tally.totals.failed_passes);
        result
    }

    pub fn totals(&self) -> &Totals {
        &self.tally.totals
    }

    /// Finds the wrong claims. `proof` must be the result of `Proof::after_runs`.
    pub fn blame(
        &self,
        program: &Program,
        proof: &Proof,
        machine: &Machine,
        pass_phrase: &dyn Fn(u64) -> String,
    ) -> Blame {
        let mut passes = self.tally.kept.concat();
        passes.sort_by_key(|pass| pass.number);
        let explain = |passes: &[Pass]| {
            let evidence = RunEvidence { machine, passes, totals: &self.tally.totals.times, pass_phrase };
            blame::explain(program, &self.claims, proof, evidence)
        };
        match (explain(&passes), self.tally.kept[1].first()) {
            // The search for counts may have used up its work before it reached the failing pass. If so,
            // explain that pass alone.
            (blame, Some(failed)) if blame.findings.is_empty() => explain(std::slice::from_ref(failed)),
            (blame, _) => blame,
        }
    }

    pub fn finish(mut self, program: &Program, machine: &mut Machine, end: &End) -> CheckReport {
        self.end_stream(machine);
        self.mark(machine, false);
        let stop = stop_of(end);
        if stop == Stop::Halted {
            self.end_pass(machine, end.exit_cell(machine));
        }
        let proof = self.proof.after_runs(program, &self.claims, self.proof.guard.is_broken_by(machine));
        let are_several = self.tally.kept.iter().flatten().count() > 1;
        let pass_phrase =
            |number: u64| if are_several { format!(" in pass {number}") } else { String::new() };
        let blame = self.blame(program, &proof, machine, &pass_phrase);
        let mut unknowns = Vec::new();
        if self.tally.totals.passes == 1
            && let Some(only_pass) = self.tally.kept.iter().flatten().next()
        {
            let equations = &self.tally.equations;
            for (name, value) in &equations.unknowns {
                unknowns.push((name.clone(), value.value(&only_pass.counts)));
            }
            for (name, &count) in equations.searched_counts().into_iter().zip(&self.tally.searched_counts) {
                if let Some(count) = count {
                    unknowns.push((name, Rational::from_integer(count.into())));
                }
            }
        }
        let runs = RunSummary { totals: self.tally.totals.clone(), stop };
        CheckReport { unknowns, ..CheckReport::new(program, &self.claims, &proof, blame, Some(runs)) }
    }
}

impl Observer for Checker {
    fn jumped(&mut self, jumps: &[Jump], machine: &Machine) {
        if let Some(stream) = &mut self.stream {
            stream.take(jumps, machine, &self.claims, &mut self.tally);
        }
    }

    fn adjust(&mut self, machine: &mut Machine) {
        if let Some(stream) = &mut self.stream {
            if !stream.is_worthwhile() || !self.is_as_assembled(machine) {
                self.end_stream(machine);
            }
        } else if self.fixed_cells.is_some()
            && self.tally.totals.passes >= self.next_stream
            && machine.has_entered()
        {
            self.begin_stream(machine);
        }
    }

    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        if machine.has_entered() {
            self.end_pass(machine, None);
        }
        ControlFlow::Continue(())
    }
}
