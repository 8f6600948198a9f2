//! Measuring programs over all their inputs, or a sample, at each of some sizes: the book's
//! (min, ave, max, dev), one formula for the time, and closed forms.
//!
//! `request` prepares what the user asks, `plan` says what will be run, `sweep` runs it with a `meter`,
//! `series` sums up each program, and `verdicts` and `race` draw the conclusions.

mod guesses;
mod meter;
pub mod one_run;
pub mod plan;
mod profiles;
mod questions;
pub mod race;
pub mod request;
mod series;
mod setup;
mod sums;
mod sweep;
mod verdicts;

use indexmap::IndexMap;

use crate::asm::Program;
use crate::check;
use crate::check::statistics::Judgement;
use crate::check::verdict::{CheckReport, Reason, Untested, Verdict};
use crate::flow::derive::Derivation;
use crate::flow::meaning::{Meaning, Unexplored};
use crate::formula::guess::Guess;
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::loosely;
use crate::machine::Machine;
use crate::spec::statistic::{Claim, Statistic};
use crate::stats::tally::{Histogram, Tally};
use crate::trial::FailedRun;
use crate::trial::inputs::{Item, Selection};
pub use crate::trial::points::{Point, show, varying};
pub use setup::{Analyser, Setup};

/// The last quantity of every row.
pub use crate::spec::statistic::TIME;

/// One program at one point.
pub struct Row {
    pub point: Point,
    pub selection: Selection,
    pub quantities: IndexMap<String, Tally>,
    /// The place of each quantity among the values that are read from a run.
    places: IndexMap<String, usize>,
    pub histogram: Histogram,
    /// How many runs left by each exit.
    pub exits: IndexMap<String, u64>,
}

impl Row {
    pub fn is_exhaustive(&self) -> bool {
        matches!(self.selection, Selection::All(_))
    }

    /// The name of the quantity that is spelt so, or else of one that is spelt so in another case or with other primes.
    pub fn spelling(&self, name: &str) -> Option<&str> {
        let mut names = self.quantities.keys();
        let exact = names.clone().find(|other| *other == name);
        exact.or_else(|| names.find(|other| loosely(other) == loosely(name))).map(String::as_str)
    }

    pub fn time(&self) -> &Tally {
        &self.quantities[TIME]
    }
}

/// One program at all the points.
#[derive(Default)]
pub struct Series {
    pub rows: Vec<Row>,
    /// The u of a run. There is none if it would rest on a wrong column.
    pub formula: Option<Polynomial>,
    /// Lines, from 0, each with its frequency, if the formula is from the flow graph.
    pub derived: Vec<(usize, Polynomial)>,
    /// Of the counts that the analyser has named.
    pub meanings: IndexMap<String, Meaning>,
    pub unexplored: Vec<Unexplored>,
    /// What became of the frequencies and time claims, and in how many runs one of them failed.
    pub report: CheckReport,
    pub failed: u64,
    /// If the setup has an analyser: what that derived, or why it could not.
    pub analysis: Option<Result<Analysis, String>>,
    pub warnings: Vec<String>,
    pub verdicts: Vec<(Claim, Judgement)>,
    pub guesses: IndexMap<String, Vec<(Statistic, Guess)>>,
}

/// A derivation from all the runs together.
pub struct Analysis {
    pub derivation: Derivation,
    /// It has the counts of all the runs.
    pub counts: Machine,
}

/// The run at which a measurement was given up.
pub struct Breakdown {
    pub file: usize,
    pub point: Point,
    pub program: Program,
    pub input: Vec<Item>,
    pub failed_run: FailedRun,
}

pub struct Measurement {
    /// For each file. After a breakdown they have the rows before it.
    pub series: Vec<Series>,
    pub breakdown: Option<Breakdown>,
}

impl Series {
    /// With no run. `claims` are those about statistics.
    pub fn of_proof(setup: &Setup, claims: Vec<Claim>) -> Series {
        let untested = |claim: Claim| (claim, Judgement::Untested(Reason::NeedsInputs(None)));
        let report = check::report_of_proof(&setup.program, &setup.claims, &setup.proof, &setup.machine);
        Series {
            formula: report.proven.as_ref().and_then(|proven| Some(proven.sums.as_ref()?.total.clone())),
            verdicts: claims.into_iter().map(untested).collect(),
            report,
            ..Series::default()
        }
    }

    /// Whether nothing is contradicted, and every claim could be worked out.
    pub fn holds(&self) -> bool {
        self.report.findings.is_empty() && self.verdicts.iter().all(|(_, verdict)| verdict.stands())
    }

    /// On all its claims: the frequencies, the times and the statistics.
    pub fn verdict(&self) -> Verdict {
        let of_statistic = |(_, judgement): &(Claim, Judgement)| match judgement {
            Judgement::Holds | Judgement::Agrees => Verdict::Ok,
            Judgement::Untested(_) | Judgement::NoCount(_) | Judgement::Unfit(_) => Verdict::Incomplete,
            Judgement::Contradicted { .. } => Verdict::Wrong,
        };
        self.verdicts.iter().map(of_statistic).fold(self.report.verdict(), Verdict::max)
    }

    /// Every claim that is untested.
    pub fn untested(&self) -> Vec<Untested> {
        let of_statistic = |(claim, judgement): &(Claim, Judgement)| {
            let reason = match judgement {
                Judgement::Untested(reason) => reason.clone(),
                Judgement::NoCount(why) | Judgement::Unfit(why) => Reason::Unread(why.clone()),
                _ => return None,
            };
            Some(Untested::statistic(claim, reason))
        };
        self.report.untested.iter().cloned().chain(self.verdicts.iter().filter_map(of_statistic)).collect()
    }

    /// How many of all its runs left by each exit.
    pub fn exits(&self) -> IndexMap<&str, u64> {
        let mut exits: IndexMap<&str, u64> = IndexMap::new();
        for (name, runs) in self.rows.iter().flat_map(|row| &row.exits) {
            *exits.entry(name).or_default() += runs;
        }
        exits
    }
}
