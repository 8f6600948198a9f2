//! What becomes of each claim about a statistic, row by row.

use std::sync::Arc;

use super::queries::{QueryResult, QueryResults, RunCondition, RunFormula, StatisticQuery, UndefinedValue};
use super::sums::TotalFlow;
use super::{DerivationOptions, MeasuredRow, Setup};
use crate::check::proof::conditions;
use crate::check::statistics::{self, StatisticResult};
use crate::check::verdict::UntestedReason;
use crate::flow::derive::FinishedRun;
use crate::flow::meaning::Unexplored;
use crate::formula::bound::BoundFormula;
use crate::formula::polynomial::Polynomial;
use crate::formula::real::Real;
use crate::formula::scope::Scope;
use crate::isa::Address;
use crate::run::Limits;
use crate::spec::claims::{self, Let};
use crate::spec::statistic::{ClaimOrigin, Statistic, StatisticClaim};
use crate::trial::driver::Progress;
use crate::trial::input_maker;
use crate::trial::keys::SearchKind;

/// Holds claims to one row after another.
pub struct StatisticChecker {
    claims: Vec<StatisticClaim>,
    /// For each claim: what the first row to have anything against it has.
    objections: Vec<Option<StatisticResult>>,
    /// For each claim: whether some run has met its conditions.
    is_tried: Vec<bool>,
    /// For each claim: whether a row has not measured what it is about.
    is_skipped: Vec<bool>,
    /// For each claim: whether the runs so far have had all the inputs that it is about.
    is_exhaustive: Vec<bool>,
    /// For each claim: a branch that was missed by a sample which seemed to contradict it.
    missed: Vec<Option<Unexplored>>,
    is_one_run: bool,
}

/// One row, with the program that was run for it.
pub struct RowEvidence<'a> {
    pub number: usize,
    pub row: &'a MeasuredRow,
    pub setup: Setup,
    /// For the runs that are made again.
    pub limits: Limits,
    pub progress: &'a dyn Progress,
}

/// How the values of a claim's quantity are had.
enum QuantitySource {
    /// From the row's own tally of this count.
    Count(String),
    Question(StatisticQuery),
    /// The claim is about none of the row's runs.
    Nothing,
    /// It is about what is not measured in the row, whose misses find no room.
    Unmeasured,
}

impl StatisticChecker {
    pub fn new(claims: Vec<StatisticClaim>) -> StatisticChecker {
        let objections = claims.iter().map(|_| None).collect();
        StatisticChecker {
            objections,
            is_tried: vec![false; claims.len()],
            is_skipped: vec![false; claims.len()],
            is_exhaustive: vec![true; claims.len()],
            missed: vec![None; claims.len()],
            is_one_run: false,
            claims,
        }
    }

    /// For a command that makes one run. A claim in braces does not say which inputs it is about, so that
    /// run is only a sample of them. So it is for a file's `--claim`, if the user has given other inputs.
    pub fn of_one_run(claims: Vec<StatisticClaim>, has_other_inputs: bool) -> StatisticChecker {
        let is_about_these_inputs = |claim: &StatisticClaim| match claim.origin {
            ClaimOrigin::CommandLine => true,
            ClaimOrigin::FlagInFile => !has_other_inputs,
            ClaimOrigin::Braces => false,
        };
        StatisticChecker {
            is_exhaustive: claims.iter().map(is_about_these_inputs).collect(),
            is_one_run: true,
            ..StatisticChecker::new(claims)
        }
    }

    /// Whether some claim has yet to meet an objection.
    pub fn is_open(&self) -> bool {
        self.objections.iter().any(Option::is_none)
    }

    pub fn hear(&mut self, mut evidence: RowEvidence) {
        self.is_exhaustive
            .iter_mut()
            .for_each(|is_exhaustive| *is_exhaustive &= evidence.row.is_exhaustive());
        let lets = claims::lets(&evidence.setup.program);
        let (mut answers, mut asked, mut questions) = (Vec::new(), Vec::new(), Vec::new());
        for (i, claim) in self.claims.iter().enumerate() {
            if self.objections[i].is_some() {
                continue;
            }
            match evidence.source(claim, &lets) {
                Ok(QuantitySource::Count(name)) => {
                    answers.push((i, Ok(Some((&evidence.row.quantities[&name]).into()))))
                }
                Ok(QuantitySource::Question(question)) => {
                    asked.push(i);
                    questions.push(question);
                }
                Ok(QuantitySource::Nothing) => {}
                Ok(QuantitySource::Unmeasured) => self.is_skipped[i] = true,
                Err(verdict) => self.objections[i] = Some(*verdict),
            }
        }
        match evidence.ask(questions.into()) {
            Some(found) => answers.extend(asked.into_iter().zip(found)),
            None => asked.into_iter().for_each(|i| {
                self.objections[i] = Some(StatisticResult::Invalid("its runs were interrupted".into()))
            }),
        }
        let mut missed_branch = None;
        for (i, answer) in answers {
            self.is_tried[i] |= matches!(answer, Ok(Some(_)));
            let objection =
                evidence.objection(&self.claims[i], answer, &lets, self.is_exhaustive[i] || !self.is_one_run);
            self.objections[i] =
                objection.unwrap_or_else(|why| Some(StatisticResult::Invalid(evidence.placed(&why))));
            // A rare and slow branch can move a mean by more than any error that a sample without it shows.
            if matches!(self.objections[i], Some(StatisticResult::Contradicted { .. }))
                && matches!(self.claims[i].statistic, Statistic::Ave | Statistic::Dev | Statistic::Var)
                && !evidence.row.is_exhaustive()
                && let Some(branch) = missed_branch.get_or_insert_with(|| evidence.missed_branch())
            {
                (self.objections[i], self.missed[i]) = (None, Some(branch.clone()));
            }
        }
    }

    pub fn verdicts(self) -> Vec<(StatisticClaim, StatisticResult)> {
        let mut verdicts = Vec::new();
        for (i, (claim, objection)) in self.claims.into_iter().zip(self.objections).enumerate() {
            let is_sample_of_one = self.is_one_run && !self.is_exhaustive[i];
            let missed = self.missed[i]
                .clone()
                .map(|branch| StatisticResult::Untested(UntestedReason::MissedBranch(branch)));
            let verdict = match objection.or(missed) {
                // Its symbols and names may come with the flags of `measure`.
                Some(StatisticResult::Invalid(_) | StatisticResult::NoCount(_))
                    if self.is_one_run && claim.origin == ClaimOrigin::Braces =>
                {
                    StatisticResult::Untested(UntestedReason::OneRun)
                }
                Some(objection) => objection,
                None if is_sample_of_one && claim.statistic != Statistic::Each => {
                    StatisticResult::Untested(UntestedReason::OneRun)
                }
                None if !self.is_tried[i] && self.is_skipped[i] => {
                    StatisticResult::Untested(UntestedReason::NoRoom)
                }
                None if !self.is_tried[i] => StatisticResult::Invalid("no run meets its condition".into()),
                None if self.is_exhaustive[i] => StatisticResult::Holds,
                None => StatisticResult::Agrees,
            };
            verdicts.push((claim, verdict));
        }
        verdicts
    }
}

impl RowEvidence<'_> {
    /// A message, with the row that it is about.
    fn placed(&self, message: &str) -> String {
        match self.row.label() {
            label if label.is_empty() => message.to_owned(),
            label => format!("at {label}, {message}"),
        }
    }

    fn drawn(&self, input: u64) -> Option<String> {
        let drawn = input_maker::drawn(&self.setup.inputs.input_maker(self.row.selection).describe(input));
        Some(drawn).filter(|drawn| !drawn.is_empty())
    }

    /// For a claim's quantity and conditions. A count comes before a symbol of the same name.
    fn scope_of_run(&self, lets: &[Let]) -> Scope<'_> {
        let mut scope = Scope::of_numbers(&self.setup.program);
        for name in self.row.quantities.keys() {
            scope.bind(name, Polynomial::variable(name).into());
        }
        let lets: Vec<Let> =
            lets.iter().filter(|binding| !self.row.quantities.contains_key(&binding.name)).cloned().collect();
        claims::bind_all(&mut scope, &lets);
        scope
    }

    /// For a claim's formula. A symbol comes first, and a count must be the same in every run.
    fn scope_of_row(&self, lets: &[Let]) -> Scope<'_> {
        let mut scope = Scope::of_numbers(&self.setup.program);
        for (name, tally) in
            self.row.quantities.iter().filter(|(name, _)| !self.setup.program.is_number(name))
        {
            if tally.min.value == tally.max.value {
                scope.bind(name, tally.min.value.into());
            } else {
                scope.add_counts([name]);
            }
        }
        claims::bind_all(&mut scope, lets);
        scope
    }

    fn source(&self, claim: &StatisticClaim, lets: &[Let]) -> Result<QuantitySource, Box<StatisticResult>> {
        let count = claim.quantity.as_name().and_then(|name| self.row.spelling(name));
        let scope = self.scope_of_run(lets);
        let counts = self.row.quantities.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
        let no_count = |why: String| {
            Box::new(StatisticResult::NoCount(match claim.quantity.as_name().filter(|_| count.is_none()) {
                Some(name) => format!("there is no count {name}; there are {counts}"),
                None => format!("{why}; the counts are {counts}"),
            }))
        };
        let mut quantity = match count {
            Some(count) => BoundFormula::count(count),
            None => claim.quantity.closed(&scope).map_err(no_count)?,
        };
        if quantity.counts().is_empty() {
            return Err(no_count(format!("{} has no count in it", claim.quantity.text())));
        }
        if claim.statistic == Statistic::Each {
            quantity = quantity.minus(claim.formula.closed(&scope).map_err(no_count)?);
        }
        let mut tests = Vec::new();
        for condition in &claim.conditions {
            let [left, right] =
                [&condition.left, &condition.right].map(|side| side.closed(&scope).map_err(no_count));
            let difference = left?.minus(right?);
            match self.fixed_value(&difference).map(|value| value.compare(&0.into())) {
                Some(side) if condition.allowed.contains(&side) => {}
                Some(_) => return Ok(QuantitySource::Nothing),
                None => tests
                    .push(RunCondition { difference: self.of_run(difference), allowed: condition.allowed }),
            }
        }
        Ok(match count {
            _ if quantity.counts().iter().any(|count| self.row.unmeasured.contains(count)) => {
                QuantitySource::Unmeasured
            }
            Some(count) if tests.is_empty() && claim.statistic != Statistic::Each => {
                QuantitySource::Count(count.to_owned())
            }
            _ => QuantitySource::Question(StatisticQuery { quantity: self.of_run(quantity), tests }),
        })
    }

    /// The value of a formula whose counts are the same in every run of the row, as S is in a row of hits.
    fn fixed_value(&self, formula: &BoundFormula) -> Option<Real> {
        let value = |count: &String| {
            let tally = &self.row.quantities[count];
            (tally.min.value == tally.max.value).then_some(tally.min.value)
        };
        formula.value(formula.counts().iter().map(value).collect::<Option<Vec<i64>>>()?, &mut 0).ok()
    }

    fn of_run(&self, formula: BoundFormula) -> RunFormula {
        RunFormula { places: formula.counts().iter().map(|count| self.row.places[count]).collect(), formula }
    }

    /// The analyser names its counts only when it has seen all the runs, so the row's runs are made again.
    /// `None` if that is interrupted.
    fn ask(&mut self, questions: Arc<[StatisticQuery]>) -> Option<Vec<QueryResult>> {
        let row = self.row;
        if questions.is_empty() || row.runs() == 1 {
            let mut values = vec![0; row.places.values().max().map_or(0, |last| last + 1)];
            row.places.iter().for_each(|(name, &place)| values[place] = row.quantities[name].min.value);
            let mut answers = QueryResults::new(questions);
            answers.add(&values, row.time().min.input, 1);
            return Some(answers.finish());
        }
        self.setup.questions = questions;
        Some(self.row.run_again(&self.setup, self.limits, self.progress)?.answers.finish())
    }

    /// A branch that none of the row's runs took. To find it, they are made again with their jumps recorded.
    fn missed_branch(&self) -> Option<Unexplored> {
        let analyser =
            DerivationOptions { cells: Address::MIN..=Address::MAX, only_lines: false, reserved: Vec::new() };
        let setup = Setup { analyser: Some(analyser), questions: Arc::default(), ..self.setup.clone() };
        let TotalFlow { flow, counts } = self.row.run_again(&setup, self.limits, self.progress)?.flow?;
        let errors = conditions::exits(&setup.program, &setup.claims).errors;
        // Hits do not insert and misses do not succeed, however many are drawn.
        let success = setup.inputs.building.as_ref().and_then(|building| building.success);
        let is_ruled_out = |cell: Address| match self.row.outcome {
            Some(SearchKind::Hit) => setup.insertion.contains(&cell),
            Some(SearchKind::Miss) => {
                Some(cell) == success || self.row.overflows > 0 && setup.insertion.contains(&cell)
            }
            None => false,
        };
        FinishedRun { program: &setup.program, machine: &counts, flow: &flow }
            .missed_branch(&|cell| errors.contains_key(&cell) || is_ruled_out(cell))
    }

    /// What the row has against a claim, if anything. Unless `trusts_row`, its runs count as a sample.
    fn objection(
        &self,
        claim: &StatisticClaim,
        answer: QueryResult,
        lets: &[Let],
        trusts_row: bool,
    ) -> Result<Option<StatisticResult>, String> {
        let undefined = |UndefinedValue { input, why }: UndefinedValue| match self.drawn(input) {
            Some(input) => format!("{why}, given {input}"),
            None => why,
        };
        let Some(moments) = answer.map_err(undefined)? else { return Ok(None) };
        let claimed = match claim.statistic {
            Statistic::Each => Real::from(0),
            _ => claim.formula.number(&self.scope_of_row(lets))?,
        };
        if !statistics::is_contradicted(
            claim.statistic,
            &claim.relation,
            &claimed,
            &moments,
            trusts_row && self.row.is_exhaustive(),
        )? {
            return Ok(None);
        }
        let measured = statistics::measure(claim.statistic, &moments)?;
        let input = measured.input.and_then(|input| self.drawn(input));
        Ok(Some(StatisticResult::Contradicted { row: self.number, measured: measured.value, claimed, input }))
    }
}
