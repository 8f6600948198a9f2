//! Running one setup on many inputs, on all cores.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::setup::{Counters, Setup};
use crate::check::passes::Checker;
use crate::flow::derive::Basis;
use crate::flow::recorded::{Flow, Recorder};
use crate::isa::Address;
use crate::machine::{Jump, Machine};
use crate::run::explain::{Explanation, Scene};
use crate::run::{End, Host, Limits, Observer, Runner};
use crate::stats::tally::{Histogram, Tally};
use crate::trial::inputs::{Dealer, Selection};

/// What a measurement tells and asks the world, from any thread.
pub trait Onlooker: Sync {
    /// So many more u of work are done.
    fn advance(&self, _work: u64) {}

    fn is_interrupted(&self) -> bool {
        false
    }
}

impl Onlooker for () {}

/// A run that did not come to its end.
pub struct FailedRun {
    pub input: u64,
    pub end: End,
    pub cell: Address,
    pub explanation: Explanation,
}

/// What some runs add up to.
pub struct Sums {
    /// In the order of the `Counters`.
    pub tallies: Vec<Tally>,
    pub histogram: Histogram,
    /// For each of the machine's exits.
    pub exits: Vec<u64>,
    /// The runs in which a frequency or a time claim fails, and the first of their inputs.
    pub failed: u64,
    pub first_failed: Option<u64>,
    pub passes: u64,
    /// Whether every run was one pass; and one in which only annotated lines ran, at their usual times.
    pub is_one_pass: bool,
    pub is_as_annotated: bool,
    /// The flow graph, with a machine that has the counts of all the runs.
    pub flow: Option<(Flow, Machine)>,
}

impl Sums {
    fn merge(mut self, other: Sums) -> Sums {
        self.tallies.iter_mut().zip(&other.tallies).for_each(|(ours, theirs)| ours.merge(theirs));
        self.histogram.merge(&other.histogram);
        self.exits.iter_mut().zip(other.exits).for_each(|(ours, theirs)| *ours += theirs);
        (self.failed, self.passes) = (self.failed + other.failed, self.passes + other.passes);
        self.first_failed = self.first_failed.into_iter().chain(other.first_failed).min();
        self.is_one_pass &= other.is_one_pass;
        self.is_as_annotated &= other.is_as_annotated;
        if let Some(((flow, counts), (theirs, their_counts))) = self.flow.as_mut().zip(other.flow) {
            flow.add(&theirs, |cell| cell);
            counts.add_counts(&their_counts, |cell| cell);
        }
        self
    }
}

/// Has no lines to give, and wants none.
struct Silence<F>(F);

impl<F: Fn() -> bool> Host for Silence<F> {
    fn take_output(&mut self, machine: &mut Machine) {
        machine.devices_mut().output.clear();
        machine.take_tolerated();
    }

    fn supply(&mut self, unit: u8, machine: &mut Machine) -> bool {
        machine.devices_mut().close(unit);
        true
    }

    fn goes_on(&mut self) -> bool {
        self.0()
    }
}

pub struct Observers {
    pub checker: Option<Checker>,
    recorder: Option<Recorder>,
}

impl Observer for Observers {
    #[inline]
    fn jumped(&mut self, jumps: &[Jump], machine: &Machine) {
        self.recorder.jumped(jumps, machine);
    }

    #[inline]
    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        self.checker.look(machine)
    }
}

/// One thread's machine, and what its runs add up to.
pub struct Worker<'a> {
    setup: &'a Setup,
    counters: Counters,
    pub runner: Runner,
    dealer: Dealer<'a>,
    pub observers: Observers,
    pub sums: Sums,
    failed_passes: u64,
    counts: Vec<u64>,
}

impl<'a> Worker<'a> {
    pub fn new(setup: &'a Setup, selection: Selection, limits: Limits) -> Worker<'a> {
        let (counters, mut machine, needs_flow) =
            (setup.counters(), setup.machine.clone(), !setup.is_fully_annotated());
        let checker = (!setup.claims.is_empty()).then(|| Checker::unmarked(setup.claims.clone()));
        checker.iter().filter(|_| needs_flow).for_each(|checker| checker.mark(&mut machine, true));
        let values =
            counters.column.formulas.len() + counters.named.formulas.len() + counters.candidates.len() + 1;
        let sums = Sums {
            tallies: vec![Tally::EMPTY; values],
            histogram: Histogram::default(),
            exits: vec![0; machine.exits().len()],
            failed: 0,
            first_failed: None,
            passes: 0,
            is_one_pass: true,
            is_as_annotated: true,
            flow: needs_flow.then(|| (Flow::default(), setup.machine.clone())),
        };
        let observers = Observers { checker, recorder: needs_flow.then(|| Recorder::new(&mut machine)) };
        let (runner, dealer) = (Runner::new(machine, limits), setup.inputs.dealer(selection));
        Worker { setup, counters, runner, dealer, observers, sums, failed_passes: 0, counts: Vec::new() }
    }

    /// `goes_on` is asked during a long run.
    #[inline]
    pub fn run(&mut self, input: u64, goes_on: impl Fn() -> bool) -> Result<(), Box<FailedRun>> {
        self.runner.reset();
        self.dealer.deal(input, &mut self.runner.machine);
        let end = self.runner.run(&mut Silence(goes_on), &mut self.observers);
        if !end.is_finished() {
            let scene = Scene { program: &self.setup.program, machine: &self.runner.machine };
            return Err(Box::new(FailedRun {
                input,
                cell: scene.machine.location(),
                explanation: scene.explain(&end),
                end,
            }));
        }
        self.read(input, &end);
        Ok(())
    }

    #[inline]
    fn read(&mut self, input: u64, end: &End) {
        let (machine, sums, counts) = (&self.runner.machine, &mut self.sums, &mut self.counts);
        let exit = (*end == End::Exited).then(|| machine.location());
        let mut passes = 0;
        if let Some((all, failed)) = self.observers.checker.as_mut().map(|checker| checker.end_run(machine)) {
            passes = all - std::mem::replace(&mut sums.passes, all);
            if std::mem::replace(&mut self.failed_passes, failed) < failed {
                sums.failed += 1;
                sums.first_failed.get_or_insert(input);
            }
        }
        sums.is_one_pass &= passes == 1;

        let mut tallies = sums.tallies.iter_mut();
        let mut add = |value: i64| tallies.next().into_iter().for_each(|tally| tally.add(value, input));
        counts.clear();
        counts.extend(self.counters.column.cells.iter().map(|&cell| machine.count_at(cell)));
        let annotated =
            self.setup.claims.frequencies.iter().zip(&*counts).map(|(line, count)| line.cost * count);
        sums.is_as_annotated &= annotated.sum::<u64>() == machine.time();
        self.counters.column.formulas.iter().for_each(|(_, count)| add(count.sum(counts, passes)));
        counts.clear();
        counts.extend(
            self.counters
                .named
                .cells
                .iter()
                .map(|&cell| machine.count_at(cell).max((exit == Some(cell)).into())),
        );
        self.counters.named.formulas.iter().for_each(|(_, count)| add(count.sum(counts, 1)));
        for &candidate in &self.counters.candidates {
            add(match candidate {
                Basis::Names => 0,
                Basis::Count(cell) => machine.count_at(cell) as i64,
                Basis::Excess(cell) => {
                    machine.time_at(cell) as i64 - (self.setup.cost(cell) * machine.count_at(cell)) as i64
                }
            });
        }
        add(machine.time() as i64);

        sums.histogram.add(machine.time(), 1);
        let taken = machine.exits().iter().position(|&(cell, _)| Some(cell) == exit);
        taken.into_iter().for_each(|taken| sums.exits[taken] += 1);
        if let Some((recorder, (_, totals))) = self.observers.recorder.as_mut().zip(sums.flow.as_mut()) {
            recorder.end_run(machine, end);
            totals.add_counts(machine, |cell| cell);
        }
    }

    fn finish(mut self) -> Sums {
        if let Some((recorder, (flow, _))) = self.observers.recorder.zip(self.sums.flow.as_mut()) {
            *flow = recorder.finish();
        }
        self.sums
    }
}

/// The u of work that a thread takes at a time.
const BATCH: u64 = 1 << 21;

/// `work` is about the u of one run. The failed_run is that of the first input to have one.
pub fn sweep(
    setup: &Setup,
    selection: Selection,
    work: u64,
    limits: Limits,
    onlooker: &dyn Onlooker,
) -> Result<Sums, Box<FailedRun>> {
    let (runs, batch) = (selection.runs(), (BATCH / work.max(1)).max(1));
    let (next, first_failure) = (AtomicU64::new(0), AtomicU64::new(u64::MAX));
    let thread = |_| {
        let mut worker = Worker::new(setup, selection, limits);
        loop {
            let first = next.fetch_add(batch, Relaxed);
            if first >= runs.min(first_failure.load(Relaxed)) {
                return Ok(worker.finish());
            } else if onlooker.is_interrupted() {
                return Err(Box::new(FailedRun {
                    input: u64::MAX,
                    end: End::Interrupted,
                    cell: 0,
                    explanation: Explanation::default(),
                }));
            }
            let inputs = first..runs.min(first + batch);
            for input in inputs.clone() {
                let goes_on = || input < first_failure.load(Relaxed) && !onlooker.is_interrupted();
                worker.run(input, goes_on).inspect_err(|_| _ = first_failure.fetch_min(input, Relaxed))?;
            }
            onlooker.advance((inputs.end - first) * work);
        }
    };
    let threads = runs.div_ceil(batch).min(rayon::current_num_threads() as u64) as usize;
    let merge =
        |ours: Result<Sums, Box<FailedRun>>, theirs: Result<Sums, Box<FailedRun>>| match (ours, theirs) {
            (Ok(ours), Ok(theirs)) => Ok(ours.merge(theirs)),
            (Err(ours), Err(theirs)) => {
                Err(std::cmp::min_by_key(ours, theirs, |failed_run| failed_run.input))
            }
            (Err(failed_run), _) | (_, Err(failed_run)) => Err(failed_run),
        };
    (0..threads).into_par_iter().map(thread).reduce_with(merge).unwrap_or_else(|| thread(0))
}
