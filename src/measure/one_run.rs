//! Measures the single run that `check` or `analyze` makes by default. The command makes that run itself,
//! with the program's real input and output. The claims are then checked in the same way as by `measure`.

use std::convert::Infallible;

use super::expectations::{self, Expectations};
use super::meter::{Meter, MeterMode};
use super::request::DEFAULT_LIMITS;
use super::series::Accumulator;
use super::sweep::Sweep;
use super::verdicts::StatisticChecker;
use super::{Point, Series, Setup};
use crate::check::blame::Blame;
use crate::check::inputs::InputAudit;
use crate::check::passes;
use crate::check::tally::Totals;
use crate::check::verdict::{CheckReport, RunSummary, UntestedReason};
use crate::flow::derive::{Derivation, FinishedRun};
use crate::machine::Machine;
use crate::run::explain::StoppedMachine;
use crate::run::{End, Transcript};
use crate::spec::statistic::StatisticClaim;
use crate::trial::building::RunPurpose;
use crate::trial::inputs::InputSelection;
use crate::trial::keys::Searched;

pub struct OneRun {
    /// The setup's machine is a copy of the machine that runs, taken before `--setup`, `--insert` and the run
    /// itself.
    pub setup: Setup,
    pub run_purpose: RunPurpose,
    pub point: Point,
    pub seed: u64,
    pub claims: Vec<StatisticClaim>,
    /// Whether the command line gives inputs, which the file's claims may not be about.
    pub has_other_inputs: bool,
}

impl OneRun {
    /// Returns the meter that must observe the run.
    pub fn meter(&self, machine: &mut Machine) -> Meter<'_> {
        Meter::new(&self.setup, machine, MeterMode::Thorough)
    }

    /// Derives the formula of the run. The setup must have `derivation_options`.
    pub fn derive(&self, run: &FinishedRun) -> Result<Derivation, String> {
        self.setup
            .derivation_options
            .as_ref()
            .ok_or("no formula was asked for")?
            .derive(run, &self.setup.named)
    }

    fn selection(&self) -> InputSelection {
        match &self.setup.inputs.keys {
            // The search for the last key is only one of many possible searches, so it is a sample.
            Some(keys) if keys.searched == Searched::Last => {
                InputSelection::Sample { runs: 1, seed: self.seed }
            }
            _ => self.setup.inputs.select(1, Some(1), 1, self.seed),
        }
    }

    /// Records in `series` whether the run gave the right answer to its search, and whether it met
    /// `--expect`. `expectations` is a copy of the setup's expectations, on which `begin` was called before
    /// the run.
    pub fn check_answer(
        &self,
        series: &mut Series,
        mut expectations: Expectations,
        machine: &Machine,
        end: &End,
        transcript: &Transcript,
    ) {
        if !end.is_finished() {
            series.expectations = expectations.untested(UntestedReason::NoFinishedRun);
            return;
        }
        let building = self.setup.inputs.building.as_ref();
        let is_wrong =
            building.is_some_and(|building| building.is_wrong_search(self.run_purpose, machine, end));
        series.wrong_search = is_wrong.then_some(self.run_purpose);
        let unmet =
            expectations.unmet(StoppedMachine { program: &self.setup.program, machine }, end, transcript);
        series.expectations = match unmet {
            Some(unmet) => {
                let mut all = expectations.untested(UntestedReason::NoFinishedRun);
                expectations::set_unmet(&mut all, &unmet);
                all
            }
            None => expectations.results(),
        };
    }

    /// Traces which inputs the run reads.
    pub fn audit(&self) -> InputAudit {
        let mut audit = InputAudit::default();
        self.setup.audit(self.selection(), DEFAULT_LIMITS, &mut audit);
        audit
    }

    /// The result of a run that no meter observed. It can only report that the run is suspect or did not
    /// finish.
    pub fn without_claims(&self, end: &End) -> Series {
        let Setup { program, claims, proof, .. } = &self.setup;
        let runs = RunSummary { totals: Totals::default(), stop: passes::stop_of(end) };
        let mut report = CheckReport::new(program, claims, proof, Blame::default(), Some(runs));
        report.suspicions.extend(self.audit().suspicions());
        Series { report, ..Series::default() }
    }

    /// Returns the results of the run. The series has no row if the run did not finish.
    pub fn finish(&self, mut meter: Meter, machine: &Machine, end: &End) -> Series {
        let statistic_checker = StatisticChecker::of_one_run(self.claims.clone(), self.has_other_inputs);
        let mut accumulator = Accumulator::new(self.setup.clone(), statistic_checker);
        if end.is_finished() && meter.end_run(machine, end, 0, self.run_purpose).is_ok() {
            if let Some(checker) = &meter.checker {
                let Setup { program, claims, proof, .. } = &self.setup;
                let proof = proof.after_runs(program, claims, checker.totals().has_overwritten_code);
                accumulator.set_blame(checker.blame(program, &proof, machine, &|_| String::new()));
            }
            accumulator.audit(&self.setup, self.selection(), DEFAULT_LIMITS);
            let sweep = Sweep::of(&self.setup, self.selection(), DEFAULT_LIMITS);
            accumulator.add(&self.point, sweep, meter.finish());
        }
        let load = |_: &Point| Ok::<_, Infallible>(self.setup.clone());
        let Ok(series) = accumulator.finish(passes::stop_of(end), &[], &load, DEFAULT_LIMITS, &());
        series
    }
}
