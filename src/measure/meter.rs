//! Observes the runs of one setup, and adds up their values. The caller owns the machine and makes the runs.

use std::ops::ControlFlow;

use super::profiles::{ProfileGroup, Profiles};
use super::queries::QueryResults;
use super::searches::{INSERTION, PROBES, ProbeCounter, SEARCH};
use super::setup::{Setup, ValueLayout};
use super::sums::{RunSums, RunValues, TotalFlow, UNDETERMINED};
use crate::check::passes::{Checker, RunResult};
use crate::flow::counted::CountedEdges;
use crate::flow::recorded::{Flow, JumpRecorder};
use crate::machine::{Jump, Machine};
use crate::run::{End, Observer};
use crate::trial::building::RunPurpose;
use crate::trial::inputs::Inputs;
use crate::trial::keys::Searched;

/// Whether a meter may take shortcuts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MeterMode {
    /// Runs with the same counts are read once, and jumps are recorded only if the counts do not determine
    /// the flow.
    Quick,
    /// Every run is read and recorded in full.
    Thorough,
}

/// The error for a run that a quick meter cannot handle, because the run did not follow the program's text.
/// The run has not been counted.
pub struct NeedsRecording;

pub struct Meter<'a> {
    setup: &'a Setup,
    layout: ValueLayout,
    pub checker: Option<Checker>,
    recorder: Option<JumpRecorder>,
    /// Derives the flow from the counts alone. If this is present, there is no `recorder`.
    edges: Option<CountedEdges>,
    profiles: Option<Profiles>,
    probes: Option<ProbeCounter<'a>>,
    /// The total counts of all the runs, if a flow graph is needed.
    totals: Option<Machine>,
    sums: RunSums,
    run_values: RunValues,
    counts: Vec<u64>,
}

impl Observer for Meter<'_> {
    #[inline]
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        if self.probes.as_mut().is_some_and(|probes| probes.observe(machine)) { 0 } else { u64::MAX }
    }

    #[inline]
    fn jumped(&mut self, jumps: &[Jump], machine: &Machine) {
        self.recorder.jumped(jumps, machine);
    }

    #[inline]
    fn look(&mut self, machine: &Machine) -> ControlFlow<()> {
        if self.totals.is_some() { self.checker.look(machine) } else { ControlFlow::Continue(()) }
    }
}

impl<'a> Meter<'a> {
    /// `machine` must not have run yet.
    pub fn new(setup: &'a Setup, machine: &mut Machine, mode: MeterMode) -> Meter<'a> {
        let (layout, graph, needs_flow) = (setup.value_layout(), setup.graph(), setup.needs_flow());
        let checker =
            (!setup.claims.is_empty()).then(|| Checker::unmarked(setup.claims.clone(), setup.proof.clone()));
        let mut profiles = if mode == MeterMode::Quick && setup.slots.is_none() {
            Profiles::new(setup, &graph)
        } else {
            None
        };
        let mut edges = None;
        if needs_flow {
            if let Some(checker) = &checker {
                // If only part of the program is annotated, the checker must see each pass as it ends.
                checker.mark(machine, true);
            } else if profiles.is_some() && setup.derivation_options.is_none() {
                edges = CountedEdges::new(&graph, machine);
            }
            if edges.is_none() {
                profiles = None;
            }
        }
        Meter {
            setup,
            checker,
            recorder: (needs_flow && edges.is_none()).then(|| JumpRecorder::new(machine)),
            edges,
            profiles,
            probes: setup.slots.clone().map(|slots| ProbeCounter::new(slots, &setup.insertion)),
            totals: needs_flow.then(|| setup.machine.clone()),
            sums: RunSums {
                split_by: setup.split_by.clone(),
                ..RunSums::new(layout.len(), machine.exits().len(), QueryResults::new(setup.queries.clone()))
            },
            layout,
            run_values: RunValues::default(),
            counts: Vec::new(),
        }
    }

    /// Continues from the sums of another meter.
    pub fn resume(&mut self, sums: RunSums) {
        self.sums = sums;
    }

    /// Returns the known profiles, if the meter keeps them. Such a meter does not need to observe a run, and
    /// the profiles may recognise a run before the machine's counters are updated.
    #[inline]
    pub fn profiles(&mut self) -> Option<&mut Profiles> {
        self.profiles.as_mut()
    }

    /// Adds a finished run. The machine's counters must be reset before the next run.
    #[inline]
    pub fn end_run(
        &mut self,
        machine: &Machine,
        end: &End,
        input: u64,
        purpose: RunPurpose,
    ) -> Result<(), NeedsRecording> {
        if self.profiles.as_mut().is_some_and(|profiles| profiles.count_if_known(machine)) {
            return Ok(());
        }
        self.end_new_run(machine, end, input, purpose)
    }

    fn end_new_run(
        &mut self,
        machine: &Machine,
        end: &End,
        input: u64,
        purpose: RunPurpose,
    ) -> Result<(), NeedsRecording> {
        let is_repeatable =
            self.profiles.as_ref().is_some_and(|profiles| profiles.describes_run_fully(machine));
        if self.edges.is_some() && !is_repeatable {
            return Err(NeedsRecording);
        }
        self.read(machine, end, purpose);
        if is_repeatable && let Some(profiles) = &mut self.profiles {
            let pass = self.checker.as_ref().map(|checker| checker.latest_pass().clone());
            let group = ProfileGroup {
                run_values: self.run_values.clone(),
                pass,
                first_input: input,
                runs: 1,
                summed: 0,
            };
            let is_full = profiles.insert(group);
            if is_full {
                self.flush_groups();
            }
            return Ok(());
        }
        self.sums.add(&self.run_values, input, 1);
        if let Some((recorder, totals)) = self.recorder.as_mut().zip(self.totals.as_mut()) {
            recorder.end_run(machine, end);
            totals.add_counts(machine, |cell| cell);
        }
        Ok(())
    }

    /// Ends one input of a sample. The runs since the last call were the searches in that input's structure.
    pub fn end_structure(&mut self, input: u64) {
        self.add_groups_to_sums();
        self.sums.end_structure(input);
    }

    /// Ends one input of a sample, for which the latest run was the only run.
    #[inline]
    pub fn end_random_input(&mut self, input: u64, machine: &Machine) {
        self.sums.blocks.add(input, machine.time(), 1);
    }

    fn add_groups_to_sums(&mut self) {
        for group in self.profiles.iter_mut().flat_map(Profiles::groups_mut) {
            if group.runs > group.summed {
                self.sums.add(&group.run_values, group.first_input, group.runs - group.summed);
                group.summed = group.runs;
            }
        }
    }

    fn flush_groups(&mut self) {
        self.add_groups_to_sums();
        let Some(profiles) = &mut self.profiles else { return };
        for ProfileGroup { pass, runs, .. } in profiles.drain(self.totals.as_mut()) {
            if let Some((checker, pass)) = self.checker.as_mut().zip(pass) {
                checker.repeat(&pass, runs - 1);
            }
        }
    }

    fn read(&mut self, machine: &Machine, end: &End, purpose: RunPurpose) {
        let Meter { setup, layout, run_values, counts, .. } = self;
        let Inputs { building, keys, .. } = &setup.inputs;
        run_values.has_overflowed = matches!(purpose, RunPurpose::Miss(_))
            && building.as_ref().is_some_and(|building| building.has_overflowed(machine, end));
        // When every key is searched for, misses that overflow are expected. The book's frequency columns do
        // not cover such runs, so they are not checked.
        let is_left_out =
            run_values.has_overflowed && keys.as_ref().is_some_and(|keys| keys.searched == Searched::Every);
        let checked = match &mut self.checker {
            Some(checker) if is_left_out => checker.skip_run(machine),
            Some(checker) => checker.end_run(machine, end),
            None => RunResult::default(),
        };
        let exit = end.exit_cell(machine);
        (run_values.passes, run_values.has_failed) = (checked.passes, checked.has_failed);
        run_values.exit = machine.exits().iter().position(|&(cell, _)| Some(cell) == exit);
        run_values.values.clear();

        counts.clear();
        counts.extend(setup.claims.frequencies.iter().map(|line| line.count(machine, exit)));
        let annotated = setup.claims.frequencies.iter().zip(&*counts).map(|(line, count)| line.cost * count);
        run_values.time_matches_frequencies = annotated.sum::<u64>() == machine.time();
        run_values
            .values
            .extend(layout.column.formulas.iter().map(|(_, count)| count.sum(counts, checked.passes)));

        counts.clear();
        counts.extend(
            layout.named.cells.iter().map(|&cell| machine.count_at(cell).max((exit == Some(cell)).into())),
        );
        run_values.values.extend(layout.named.formulas.iter().map(|(_, count)| count.sum(counts, 1)));
        run_values.values.extend(
            checked.searched_counts.iter().map(|count| count.map_or(UNDETERMINED, |count| count as i64)),
        );

        // If a miss finds no room for its key, only its search is measured.
        let search = machine.time() - setup.insertion.iter().map(|&cell| machine.time_at(cell)).sum::<u64>();
        let time = if run_values.has_overflowed { search } else { machine.time() };
        run_values.values.extend(layout.search_quantities.iter().map(|&name| match name {
            PROBES => self.probes.as_mut().map_or(0, ProbeCounter::take) as i64,
            SEARCH => search as i64,
            INSERTION => (time - search) as i64,
            _ => matches!(purpose, RunPurpose::Hit(_)).into(),
        }));

        run_values.values.extend(layout.candidates.iter().map(|&candidate| setup.read(candidate, machine)));
        run_values.values.push(time as i64);
    }

    pub fn finish(mut self) -> RunSums {
        self.flush_groups();
        let mut sums = self.sums;
        if let Some(checker) = &self.checker {
            sums.checked.merge(checker.totals());
        }
        if let Some(counts) = self.totals {
            let runs = sums.runs();
            let flow = match (self.recorder, self.edges) {
                (Some(recorder), _) => recorder.finish(),
                (_, Some(edges)) => edges.flow(&counts, &sums.exits, runs),
                _ => Flow::default(),
            };
            sums.add_flow(TotalFlow { flow, counts });
        }
        sums
    }
}
