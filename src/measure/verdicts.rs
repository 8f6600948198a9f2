//! Checks each claim about a statistic, row by row.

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

/// Checks claims against one row after another.
pub struct StatisticChecker {
    claims: Vec<StatisticClaim>,
    /// For each claim: the result of the first row that contradicts it, or in which it cannot be evaluated.
    failures: Vec<Option<StatisticResult>>,
    /// For each claim: whether some run has met its conditions.
    is_tested: Vec<bool>,
    /// For each claim: whether some row was skipped, because it does not measure the claim's quantity.
    is_skipped: Vec<bool>,
    /// For each claim: whether the runs so far have covered all the inputs that the claim is about.
    is_exhaustive: Vec<bool>,
    /// For each claim: a branch that no run took, in a sample that seemed to contradict the claim.
    missed_branches: Vec<Option<Unexplored>>,
    is_one_run: bool,
}

/// One row, with the program that was run for it.
pub struct RowEvidence<'a> {
    pub number: usize,
    pub row: &'a MeasuredRow,
    pub setup: Setup,
    /// The limits for runs that have to be repeated.
    pub limits: Limits,
    pub progress: &'a dyn Progress,
}

/// Where the values of a claim's quantity come from.
enum QuantitySource {
    /// From the row's own tally of this count.
    Count(String),
    Query(StatisticQuery),
    /// The claim is about none of the row's runs.
    NoRuns,
    /// The quantity is not measured in this row, because the row's misses find no room for their keys.
    Unmeasured,
}

impl StatisticChecker {
    pub fn new(claims: Vec<StatisticClaim>) -> StatisticChecker {
        let failures = claims.iter().map(|_| None).collect();
        StatisticChecker {
            failures,
            is_tested: vec![false; claims.len()],
            is_skipped: vec![false; claims.len()],
            is_exhaustive: vec![true; claims.len()],
            missed_branches: vec![None; claims.len()],
            is_one_run: false,
            claims,
        }
    }

    /// A checker for a command that makes one run. A claim in braces does not say which inputs it is about,
    /// so the run is only a sample of them. The same is true of a file's `--claim`, if the user has given
    /// other inputs.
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

    /// Whether some claim has not failed yet, so that further rows must be checked.
    pub fn has_undecided_claims(&self) -> bool {
        self.failures.iter().any(Option::is_none)
    }

    pub fn check_row(&mut self, mut evidence: RowEvidence) {
        for is_exhaustive in &mut self.is_exhaustive {
            *is_exhaustive &= evidence.row.is_exhaustive();
        }
        let lets = claims::lets(&evidence.setup.program);
        let (mut results, mut queried_claims, mut queries) = (Vec::new(), Vec::new(), Vec::new());
        for (i, claim) in self.claims.iter().enumerate() {
            if self.failures[i].is_some() {
                continue;
            }
            match evidence.quantity_source(claim, &lets) {
                Ok(QuantitySource::Count(name)) => {
                    results.push((i, Ok(Some((&evidence.row.quantities[&name]).into()))))
                }
                Ok(QuantitySource::Query(query)) => {
                    queried_claims.push(i);
                    queries.push(query);
                }
                Ok(QuantitySource::NoRuns) => {}
                Ok(QuantitySource::Unmeasured) => self.is_skipped[i] = true,
                Err(failure) => self.failures[i] = Some(*failure),
            }
        }
        match evidence.run_queries(queries.into()) {
            Some(found) => results.extend(queried_claims.into_iter().zip(found)),
            None => {
                for i in queried_claims {
                    self.failures[i] = Some(StatisticResult::Invalid("its runs were interrupted".into()));
                }
            }
        }
        let mut missed_branch = None;
        for (i, result) in results {
            self.is_tested[i] |= matches!(result, Ok(Some(_)));
            let trusts_row = self.is_exhaustive[i] || !self.is_one_run;
            let failure = evidence.check_claim(&self.claims[i], result, &lets, trusts_row);
            self.failures[i] =
                failure.unwrap_or_else(|why| Some(StatisticResult::Invalid(evidence.with_row_label(&why))));
            // A rare, slow branch that the sample missed can move a mean by more than the sample's error. So
            // the claim is untested, and not wrong.
            if matches!(self.failures[i], Some(StatisticResult::Contradicted { .. }))
                && matches!(self.claims[i].statistic, Statistic::Ave | Statistic::Dev | Statistic::Var)
                && !evidence.row.is_exhaustive()
                && let Some(branch) = missed_branch.get_or_insert_with(|| evidence.missed_branch())
            {
                (self.failures[i], self.missed_branches[i]) = (None, Some(branch.clone()));
            }
        }
    }

    pub fn results(self) -> Vec<(StatisticClaim, StatisticResult)> {
        let mut results = Vec::new();
        for (i, (claim, failure)) in self.claims.into_iter().zip(self.failures).enumerate() {
            let is_sample_of_one = self.is_one_run && !self.is_exhaustive[i];
            let untested = self.missed_branches[i]
                .clone()
                .map(|branch| StatisticResult::Untested(UntestedReason::MissedBranch(branch)));
            let result = match failure.or(untested) {
                // The claim's symbols and names may be defined by flags that only `measure` is given.
                Some(StatisticResult::Invalid(_) | StatisticResult::NoCount(_))
                    if self.is_one_run && claim.origin == ClaimOrigin::Braces =>
                {
                    StatisticResult::Untested(UntestedReason::OneRun)
                }
                Some(failure) => failure,
                None if is_sample_of_one && claim.statistic != Statistic::Each => {
                    StatisticResult::Untested(UntestedReason::OneRun)
                }
                None if !self.is_tested[i] && self.is_skipped[i] => {
                    StatisticResult::Untested(UntestedReason::NoRoom)
                }
                None if !self.is_tested[i] => StatisticResult::Invalid("no run meets its condition".into()),
                None if self.is_exhaustive[i] => StatisticResult::Holds,
                None => StatisticResult::Agrees,
            };
            results.push((claim, result));
        }
        results
    }
}

impl RowEvidence<'_> {
    /// Prefixes a message with the label of the row.
    fn with_row_label(&self, message: &str) -> String {
        match self.row.label() {
            label if label.is_empty() => message.to_owned(),
            label => format!("at {label}, {message}"),
        }
    }

    fn describe_input(&self, input: u64) -> Option<String> {
        let text =
            input_maker::random_part_text(&self.setup.inputs.input_maker(self.row.selection).describe(input));
        Some(text).filter(|text| !text.is_empty())
    }

    /// The scope for a claim's quantity and conditions. A count hides a symbol of the same name.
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

    /// The scope for a claim's formula. A symbol hides a count of the same name, and a count has a value only
    /// if it is the same in every run.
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

    fn quantity_source(
        &self,
        claim: &StatisticClaim,
        lets: &[Let],
    ) -> Result<QuantitySource, Box<StatisticResult>> {
        let count = claim.quantity.as_name().and_then(|name| self.row.find_quantity(name));
        let scope = self.scope_of_run(lets);
        let counts = self.row.quantities.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
        let no_count = |why: String| {
            Box::new(StatisticResult::NoCount(match claim.quantity.as_name() {
                Some(name) if count.is_none() => format!("there is no count {name}; the counts are {counts}"),
                _ => format!("{why}; the counts are {counts}"),
            }))
        };
        let mut quantity = match count {
            Some(count) => BoundFormula::count(count),
            None => claim.quantity.bind(&scope).map_err(no_count)?,
        };
        if quantity.counts().is_empty() {
            return Err(no_count(format!("{} has no count in it", claim.quantity.text())));
        }
        if claim.statistic == Statistic::Each {
            quantity = quantity.minus(claim.formula.bind(&scope).map_err(no_count)?);
        }
        let mut conditions = Vec::new();
        for condition in &claim.conditions {
            let [left, right] =
                [&condition.left, &condition.right].map(|side| side.bind(&scope).map_err(no_count));
            let difference = left?.minus(right?);
            match self.fixed_value(&difference).map(|value| value.compare(&0.into())) {
                Some(side) if condition.allowed.contains(&side) => {}
                Some(_) => return Ok(QuantitySource::NoRuns),
                None => conditions.push(RunCondition {
                    difference: self.run_formula(difference),
                    allowed: condition.allowed,
                }),
            }
        }
        Ok(match count {
            _ if quantity.counts().iter().any(|count| self.row.unmeasured.contains(count)) => {
                QuantitySource::Unmeasured
            }
            Some(count) if conditions.is_empty() && claim.statistic != Statistic::Each => {
                QuantitySource::Count(count.to_owned())
            }
            _ => QuantitySource::Query(StatisticQuery { quantity: self.run_formula(quantity), conditions }),
        })
    }

    /// Returns the value of a formula if its counts are the same in every run of the row, such as S in a row
    /// of hits.
    fn fixed_value(&self, formula: &BoundFormula) -> Option<Real> {
        let value = |count: &String| {
            let tally = &self.row.quantities[count];
            (tally.min.value == tally.max.value).then_some(tally.min.value)
        };
        formula.value(formula.counts().iter().map(value).collect::<Option<Vec<i64>>>()?, &mut 0).ok()
    }

    fn run_formula(&self, formula: BoundFormula) -> RunFormula {
        RunFormula {
            value_indices: formula.counts().iter().map(|count| self.row.value_indices[count]).collect(),
            formula,
        }
    }

    /// Evaluates queries on the row's runs. The derivation names its counts only after all the runs, so the
    /// runs have to be repeated. Returns `None` if that is interrupted.
    fn run_queries(&mut self, queries: Arc<[StatisticQuery]>) -> Option<Vec<QueryResult>> {
        let row = self.row;
        if queries.is_empty() || row.runs() == 1 {
            let mut values = vec![0; row.value_indices.values().max().map_or(0, |last| last + 1)];
            row.value_indices
                .iter()
                .for_each(|(name, &index)| values[index] = row.quantities[name].min.value);
            let mut results = QueryResults::new(queries);
            results.add(&values, row.time().min.input, 1);
            return Some(results.finish());
        }
        self.setup.queries = queries;
        Some(self.row.run_again(&self.setup, self.limits, self.progress)?.query_results.finish())
    }

    /// Finds a branch that none of the row's runs took, by repeating the runs with their jumps recorded.
    fn missed_branch(&self) -> Option<Unexplored> {
        let options =
            DerivationOptions { cells: Address::MIN..=Address::MAX, only_lines: false, reserved: Vec::new() };
        let setup =
            Setup { derivation_options: Some(options), queries: Arc::default(), ..self.setup.clone() };
        let TotalFlow { flow, counts } = self.row.run_again(&setup, self.limits, self.progress)?.flow?;
        let errors = conditions::exits(&setup.program, &setup.claims).errors;
        // A hit never inserts and a miss never reaches SUCCESS, however large the sample is.
        let success = setup.inputs.building.as_ref().and_then(|building| building.success);
        let is_ruled_out = |cell: Address| match self.row.search_kind {
            Some(SearchKind::Hit) => setup.insertion.contains(&cell),
            Some(SearchKind::Miss) => {
                Some(cell) == success || self.row.overflows > 0 && setup.insertion.contains(&cell)
            }
            None => false,
        };
        FinishedRun { program: &setup.program, machine: &counts, flow: &flow }
            .missed_branch(&|cell| errors.contains_key(&cell) || is_ruled_out(cell))
    }

    /// Checks a claim against the row, and returns the contradiction if there is one. If `trusts_row` is
    /// false, the row's runs are treated as a sample, even if they cover all the inputs.
    fn check_claim(
        &self,
        claim: &StatisticClaim,
        result: QueryResult,
        lets: &[Let],
        trusts_row: bool,
    ) -> Result<Option<StatisticResult>, String> {
        let undefined = |UndefinedValue { input, why }: UndefinedValue| match self.describe_input(input) {
            Some(input) => format!("{why}, given {input}"),
            None => why,
        };
        let Some(moments) = result.map_err(undefined)? else { return Ok(None) };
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
        let input = measured.input.and_then(|input| self.describe_input(input));
        Ok(Some(StatisticResult::Contradicted { row: self.number, measured: measured.value, claimed, input }))
    }
}
