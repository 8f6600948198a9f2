//! Holding a program's claims against a run, pass by pass.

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

/// After so many passes, it is worth trying to tell passes apart without stopping the machine.
const PASSES_BEFORE_STREAM: u64 = 1000;

/// Has the machine stop whenever a pass begins: on coming to the first annotated line from one
/// that is not annotated.
pub struct Checker {
    claims: Claims,
    proof: Arc<Proof>,
    tally: PassTally,
    /// When the pass began: each annotated line's count, and the time of each claim's lines.
    at_start: Pass,
    /// The latest, with no number.
    pass: Pass,
    /// The passes up to the end of the latest run, and those of them that failed.
    reported_passes: u64,
    reported_failures: u64,
    /// If a stream may be used: the annotated cells that no store of the program names.
    fixed_cells: Option<Vec<Address>>,
    /// While there is one, the machine does not stop for passes.
    stream: Option<PassStream>,
    /// The number of passes at which a stream is next tried.
    next_stream: u64,
}

/// The passes of one run.
#[derive(Default)]
pub struct RunResult {
    pub passes: u64,
    pub has_failed: bool,
    /// The sum of each count of `Equations::found`, if every pass determined it.
    pub found: Vec<Option<u64>>,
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
    pub fn new(claims: Claims, proof: Arc<Proof>, machine: &mut Machine) -> Checker {
        let mut checker = Checker::unmarked(claims, proof);
        checker.mark(machine, true);
        checker.measure(machine, None);
        checker
    }

    /// The same for the claims of a program, which are read and proved first.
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

    /// For a machine that has counted nothing. Until it is marked, all of a run is one pass.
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

    /// Lets it take many short passes more quickly. No other observer may need the machine's marks or watches.
    pub fn allow_stream(&mut self, program: &Program) {
        let graph = StaticGraph::of(program);
        let cells = self.claims.frequencies.iter().map(|line| line.address);
        if self.claims.is_linear()
            && self.claims.cells_of_sizes().next().is_none()
            && self.claims.frequencies.iter().all(Frequency::is_of_one_line)
            && cells.clone().all(|cell| graph.node(cell).is_some_and(|node| !node.varies))
        {
            let is_fixed = |&cell: &Address| graph.node(cell).is_some_and(|node| !node.has_patched_address);
            self.fixed_cells = Some(cells.filter(is_fixed).collect());
        }
    }

    /// Whether every annotated line has so far taken its usual time.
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
            // The machine then stops as soon as one of them is written, and before it runs again.
            machine.watch(self.fixed_cells.iter().flatten().copied(), MachineParts::NONE);
        }
    }

    fn end_stream(&mut self, machine: &mut Machine) {
        let Some(stream) = self.stream.take() else { return };
        let begun = stream.finish(machine, &self.claims, &mut self.tally);
        // Only an indexed store into an instruction that is also patched by name can cause this.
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

    /// Makes `pass` what has happened since the last call. `exit` is that by which the run has ended, if it has.
    fn measure(&mut self, machine: &Machine, exit: Option<Address>) {
        let (lines, Pass { counts, times, .. }) = (&self.claims.frequencies, &mut self.pass);
        let since = |before: &mut u64, now: u64| now - std::mem::replace(before, now);
        for ((count, before), line) in counts.iter_mut().zip(&mut self.at_start.counts).zip(lines) {
            *count = since(before, line.count(machine, exit));
        }
        // To leave by an exit without executing an annotated line is no pass.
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
        if self.claims.cells_of_sizes().next().is_some() {
            self.tally.compare_with_cells(&self.pass, machine);
        }
    }

    /// What the latest pass measured.
    pub fn latest_pass(&self) -> &Pass {
        &self.pass
    }

    /// Counts a pass that has been checked so many times more.
    pub fn repeat(&mut self, pass: &Pass, times: u64) {
        self.tally.repeat(pass, times);
        (self.reported_passes, self.reported_failures) =
            (self.tally.totals.passes, self.tally.totals.failed_passes);
    }

    /// A run has come to its end, and the next will count from zero.
    pub fn end_run(&mut self, machine: &Machine, end: &End) -> RunResult {
        self.end_pass(machine, end.exit_cell(machine));
        self.close_run(machine)
    }

    /// The same for a run that the claims are not about. Its last pass is not counted.
    pub fn skip_run(&mut self, machine: &Machine) -> RunResult {
        self.pass.counts.fill(0);
        RunResult {
            passes: 1,
            found: vec![None; self.tally.searched_counts.len()],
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
            found: std::mem::replace(&mut self.tally.searched_counts, zeros),
        };
        (self.reported_passes, self.reported_failures) =
            (self.tally.totals.passes, self.tally.totals.failed_passes);
        result
    }

    pub fn totals(&self) -> &Totals {
        &self.tally.totals
    }

    /// What is wrong with the claims. `proof` is what is left of the proof after all the runs.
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
            // The search for counts may have spent all its work on the passes before the one that fails.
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
            for (name, &count) in equations.found().into_iter().zip(&self.tally.searched_counts) {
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
