//! A measurement of the one run that `check` or `analyze` makes by default. The command makes that run
//! itself, with the program's real input and output, and the claims are judged as `measure` judges them.

use std::convert::Infallible;

use super::meter::{Meter, Mode};
use super::request::USUAL_LIMITS;
use super::series::Accumulator;
use super::verdicts::Judge;
use super::{Point, Series, Setup};
use crate::flow::derive::{Derivation, Run};
use crate::machine::Machine;
use crate::run::End;
use crate::spec::statistic::Claim;

pub struct OneRun {
    /// Its machine is a copy of the machine that runs, from before the run.
    pub setup: Setup,
    pub point: Point,
    pub seed: u64,
    pub claims: Vec<Claim>,
    /// Whether the command line gives inputs, which the file's claims may not be about.
    pub has_other_inputs: bool,
}

impl OneRun {
    /// What must observe the run.
    pub fn meter(&self, machine: &mut Machine) -> Meter<'_> {
        Meter::new(&self.setup, machine, Mode::Thorough)
    }

    /// The formula of the run, for a setup that has an analyser.
    pub fn derive(&self, run: &Run) -> Result<Derivation, String> {
        self.setup.analyser.as_ref().ok_or("no formula was asked for")?.derive(run, &self.setup.named)
    }

    /// The series has no row and no verdict if the run did not come to its end.
    pub fn finish(&self, mut meter: Meter, machine: &Machine, end: &End) -> Series {
        let judge = Judge::of_one_run(self.claims.clone(), self.has_other_inputs);
        let mut accumulator = Accumulator::new(self.setup.clone(), judge);
        if end.is_finished() && meter.end_run(machine, end, 0).is_ok() {
            let findings = meter
                .checker
                .as_ref()
                .map(|checker| checker.blame(&self.setup.program, machine, &|_| String::new()));
            accumulator.set_findings(findings.unwrap_or_default());
            let selection = self.setup.inputs.select(1, Some(1), 1, self.seed);
            accumulator.add(&self.point, &self.setup, selection, meter.finish());
        }
        let Ok(series) = accumulator.finish(&|_| Ok::<_, Infallible>(self.setup.clone()), USUAL_LIMITS, &());
        series
    }
}
