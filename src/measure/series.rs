//! Sums up one program's rows: its counts, its formula, and the results of its claims.

use indexmap::IndexMap;

use super::meter::MeterMode;
use super::phases::{phases, search_warning};
use super::searches::INSERTION;
use super::setup::ValueLayout;
use super::sums::{RunSums, TotalFlow, UNDETERMINED};
use super::sweep::Sweep;
use super::verdicts::{RowEvidence, StatisticChecker};
use super::{
    CombinedDerivation, DerivationOptions, MeasuredRow, Point, Series, Setup, TIME, expectations, fit, show,
};
use crate::check::blame::{self, Blame};
use crate::check::inputs::InputAudit;
use crate::check::pass::RunEvidence;
use crate::check::proof::{Proof, sums};
use crate::check::statistics::StatisticResult;
use crate::check::tally::Totals;
use crate::check::verdict::{CheckReport, RunSummary, Untested, UntestedReason};
use crate::flow::derive::{Basis, FinishedRun, Variable};
use crate::flow::recorded::Flow;
use crate::formula::polynomial::Polynomial;
use crate::isa::Address;
use crate::machine::{Machine, Stop};
use crate::run::Limits;
use crate::spec::claims::SUCCESSES;
use crate::stats::tally::Tally;
use crate::trial::driver::Progress;
use crate::trial::input_maker;
use crate::trial::inputs::InputSelection;
use crate::trial::keys::SearchKind;

/// The greatest number of runs, besides the run that fails, that are used to suggest the right frequencies.
const RUNS_FOR_BLAME: u64 = 60;

/// A count that the derivation may choose as a variable.
struct CandidateCount {
    basis: Basis,
    /// Its index among the values of a run.
    index: usize,
    tally: Tally,
}

pub struct Accumulator {
    /// The setup at the last point. A program's cells may move when its symbols change, so the cells of every
    /// row are mapped to the cells of this setup.
    reference: Setup,
    series: Series,
    statistic_checker: StatisticChecker,
    /// For each row, the `ValueLayout::candidates` with their values.
    candidates: Vec<Vec<CandidateCount>>,
    /// The derivation's variables that were not among the candidates, and so have no values in the rows yet.
    extra_variables: Vec<(String, Basis)>,
    flow: Flow,
    totals: Machine,
    checked: Totals,
    audit: InputAudit,
    /// What is wrong with the frequencies and time claims, once a row has been run.
    blame: Option<Blame>,
    /// Whether later rows can no longer change `blame`.
    is_blame_final: bool,
    is_one_pass: bool,
    time_matches_frequencies: bool,
}

impl Accumulator {
    pub fn new(reference: Setup, statistic_checker: StatisticChecker) -> Accumulator {
        Accumulator {
            series: Series {
                expectations: reference.expectations.untested(UntestedReason::NoFinishedRun),
                checks_searches: reference.inputs.success().is_some(),
                ..Series::default()
            },
            statistic_checker,
            candidates: Vec::new(),
            extra_variables: Vec::new(),
            flow: Flow::default(),
            totals: reference.machine.clone(),
            checked: Totals::default(),
            audit: InputAudit::default(),
            blame: None,
            is_blame_final: false,
            is_one_pass: true,
            time_matches_frequencies: true,
            reference,
        }
    }

    /// Finds out from a row what is wrong with the frequencies and time claims. Call it before `add` for the
    /// same row.
    pub fn update_blame(&mut self, point: &Point, sweep: Sweep, sums: &RunSums) {
        // The first row is always examined, because algebra can refute a time claim even if no run does. The
        // first run that overwrites the program matters too, because it invalidates what the proof found.
        let has_overwritten_code = self.checked.has_overwritten_code || sums.checked.has_overwritten_code;
        let has_new_evidence = sums.failed > 0
            || self.series.rows.is_empty()
            || has_overwritten_code != self.checked.has_overwritten_code && self.series.failed_runs == 0;
        if !self.is_blame_final && has_new_evidence {
            // A small input is the easiest to follow, but a few runs agree with almost any formula. So a
            // failure is final only in a row that has enough runs.
            self.is_blame_final = sums.failed > 0 && sums.runs() >= RUNS_FOR_BLAME / 3;
            let Setup { program, claims, proof, .. } = sweep.setup;
            self.set_blame(find_blame(
                point,
                sweep,
                &proof.after_runs(program, claims, has_overwritten_code),
                sums.first_failed,
            ));
        }
    }

    pub fn set_blame(&mut self, blame: Blame) {
        self.blame = Some(blame);
    }

    /// Adds a warning, unless the series already has it.
    pub fn warn(&mut self, warning: String) {
        if !self.series.warnings.contains(&warning) {
            self.series.warnings.push(warning);
        }
    }

    pub fn audit(&mut self, setup: &Setup, selection: InputSelection, limits: Limits) {
        setup.audit(selection, limits, &mut self.audit);
    }

    pub fn add(&mut self, point: &Point, sweep: Sweep, sums: RunSums) {
        let Sweep { setup, selection, search_kind, work, .. } = sweep;
        if sums.runs() == 0 {
            if search_kind == Some(SearchKind::Miss) {
                self.warn(
                    "--insert has no key to search for besides the inserted keys, so no miss is measured"
                        .into(),
                );
            }
            return;
        }
        self.series.failed_runs += sums.failed;
        expectations::merge(&mut self.series.expectations, &sums.expectations);
        self.checked.merge(&sums.checked);
        self.is_one_pass &= sums.is_one_pass;
        self.time_matches_frequencies &= sums.time_matches_frequencies;
        if let Some(TotalFlow { flow, counts }) = &sums.flow {
            let to_reference = |cell: Address| corresponding_cell(cell, setup, &self.reference);
            self.flow.add(flow, to_reference);
            self.totals.add_counts(counts, to_reference);
        }

        let ValueLayout { column, named, found, search_quantities, candidates } = setup.value_layout();
        let unmeasured: Vec<String> = if sums.overflows > 0 {
            let insertion_counts =
                [&column, &named].into_iter().flat_map(|counts| counts.counts_depending_on(&setup.insertion));
            insertion_counts.chain([INSERTION, TIME].map(String::from)).collect()
        } else {
            Vec::new()
        };
        let names = column.formulas.into_iter().chain(named.formulas).map(|(name, _)| name);
        let mut value_indices: IndexMap<String, usize> =
            names.chain(found.iter().cloned()).zip(0..).collect();
        let time = sums.tallies.len() - 1;
        for (name, index) in search_quantities.iter().zip(time - candidates.len() - search_quantities.len()..)
        {
            value_indices.entry(name.to_string()).or_insert(index);
        }
        value_indices.retain(|name, &mut index| {
            !found.contains(name) || sums.tallies[index].min.value != UNDETERMINED
        });
        if value_indices.contains_key(TIME) {
            self.warn(format!(
                "the count `{TIME}` is not shown, because the total time has that name; rename the count"
            ));
        }
        value_indices.insert(TIME.to_owned(), time);
        let quantities =
            value_indices.iter().map(|(name, &index)| (name.clone(), sums.tallies[index])).collect();
        let candidate = |(&basis, index): (&Basis, usize)| CandidateCount {
            basis: basis.moved(|cell| corresponding_cell(cell, setup, &self.reference)),
            index,
            tally: sums.tallies[index],
        };
        self.candidates.push(candidates.iter().zip(time - candidates.len()..).map(candidate).collect());
        self.series.rows.push(MeasuredRow {
            point: point.clone(),
            by: search_kind
                .iter()
                .map(|&search_kind| (SUCCESSES.to_owned(), i64::from(search_kind == SearchKind::Hit)))
                .collect(),
            selection,
            search_kind,
            work,
            overflows: sums.overflows,
            unmeasured,
            quantities,
            value_indices,
            histogram: sums.histogram,
            blocks: sums.blocks,
            fingerprint: setup.fingerprint(point),
            terms: fit::values(&setup.terms, &setup.program),
            exits: setup.named_exits(&sums.exits),
        });
    }

    /// Returns the results of the frequencies and time claims. `stop` says how the last run ended.
    fn report(&mut self, stop: Stop) -> CheckReport {
        let Setup { program, claims, proof, machine, .. } = &self.reference;
        let proof = proof.after_runs(program, claims, self.checked.has_overwritten_code);
        let proof_only = || blame::explain(program, claims, &proof, RunEvidence::none(machine));
        // If the frequencies violate Kirchhoff's law, the blame must name a frequency. Blame from another row
        // may name none, because the frequencies can obey the law in that row.
        let is_complete_blame = |blame: &Blame| {
            proof.violation.is_none() || !blame.findings.iter().all(|finding| claims.is_about_a_time(finding))
        };
        let mut blame = self.blame.take().filter(is_complete_blame).unwrap_or_else(proof_only);
        for (result, &total) in blame.times.iter_mut().zip(&self.checked.times) {
            result.measured = total;
        }
        let mut report = CheckReport::new(
            program,
            claims,
            &proof,
            blame,
            Some(RunSummary { totals: self.checked.clone(), stop }),
        );
        report.suspicions.extend(self.audit.suspicions());
        report
    }

    pub fn finish<E>(
        mut self,
        stop: Stop,
        by: &[String],
        load: &dyn Fn(&Point) -> Result<Setup, E>,
        limits: Limits,
        progress: &dyn Progress,
    ) -> Result<Series, E> {
        let is_complete = stop == Stop::Halted;
        self.series.report = self.report(stop);
        if self.series.rows.is_empty() {
            return Ok(self.series);
        }
        let formula = match self.reference.derivation_options.clone() {
            Some(options) => self.formula_for_analyze(&options),
            None if self.reference.needs_flow() => self.formula_from_flow(),
            None => self.formula_from_frequencies(),
        };
        let load = |point: &Point| {
            let setup = load(point)?;
            let extra_variables = self
                .extra_variables
                .iter()
                .map(|(_, basis)| basis.moved(|cell| corresponding_cell(cell, &self.reference, &setup)));
            Ok(Setup { extra_candidates: extra_variables.collect(), ..setup })
        };
        let mut series = self.series;
        if !self.extra_variables.is_empty() {
            let is_one_run = matches!(&series.rows[..], [row] if row.runs() == 1);
            for row in &mut series.rows {
                let setup = load(&row.point)?;
                // A single run may have read real input, so it cannot be repeated. Its counts are the totals.
                let from_totals = || {
                    setup
                        .extra_candidates
                        .iter()
                        .map(|&basis| Tally::of_one(setup.read(basis, &self.totals)))
                        .collect()
                };
                let tallies = if is_one_run {
                    Some(from_totals())
                } else {
                    extra_tallies(row, &setup, limits, progress)
                };
                add_extra_counts(row, &self.extra_variables, tallies.unwrap_or_default());
            }
        }
        let last = &series.rows[series.rows.len() - 1].quantities;
        // As in the book, the count that grows fastest comes first.
        let rank = |name: &str| Some((i64::MAX - last.get(name)?.max.value.max(0)) as usize);
        series.formula = formula.map(|formula| formula.ordered_by(rank));
        series.phases = phases(&series, &self.reference);
        series.warnings.extend(self.reference.warnings.iter().cloned());
        series.warnings.extend(search_warning(&self.reference));
        series.warnings.extend(shared_name_warnings(&series.rows, &self.reference));

        let mut statistic_checker = self.statistic_checker;
        for (number, row) in series.rows.iter().enumerate() {
            if statistic_checker.has_undecided_claims() {
                statistic_checker.check_row(RowEvidence {
                    number,
                    row,
                    setup: load(&row.point)?,
                    limits,
                    progress,
                });
            }
        }
        for (claim, result) in statistic_checker.results() {
            match result {
                StatisticResult::NoCount(why) if claim.may_be_remark() => {
                    series.warnings.push(format!(
                        "{{{}}} is treated as a remark, and is not checked: {why}",
                        claim.text
                    ));
                    series.report.untested.push(Untested::statistic(&claim, UntestedReason::Unreadable(why)));
                }
                _ => series.statistic_results.push((claim, result)),
            }
        }
        if !by.is_empty() {
            let mut parts = Vec::new();
            for row in &series.rows {
                match row.split(by, load(&row.point)?, limits, progress) {
                    Ok(rows) => parts.extend(rows),
                    Err(why) => {
                        series.split_error = Some(why);
                        break;
                    }
                }
            }
            if series.split_error.is_none() {
                series.unsplit = std::mem::replace(&mut series.rows, parts);
            }
        }
        series.find_trends(&self.reference, is_complete);
        Ok(series)
    }

    /// The formula of a program that has a frequency on every line.
    fn formula_from_frequencies(&self) -> Option<Polynomial> {
        let Setup { claims, proof, .. } = &self.reference;
        let is_sound = self.time_matches_frequencies && self.series.report.proven.is_some();
        is_sound.then(|| sums::add_up(claims.frequencies.iter(), &proof.relations))
    }

    /// Makes the derivation that `analyze` prints, adds its counts to the rows, and returns its formula.
    fn formula_for_analyze(&mut self, options: &DerivationOptions) -> Option<Polynomial> {
        let run = FinishedRun { program: &self.reference.program, machine: &self.totals, flow: &self.flow };
        let derivation = options.derive(&run, &self.reference.named);
        for variable in derivation.iter().flat_map(|derivation| &derivation.variables) {
            self.extra_variables.extend(add_to_rows(variable, &mut self.series.rows, &self.candidates));
        }
        let formula = derivation.as_ref().ok().map(|derivation| derivation.formula.clone());
        self.series.analysis =
            Some(derivation.map(|derivation| CombinedDerivation { derivation, counts: self.totals.clone() }));
        formula
    }

    /// Derives the formula from the flow graph of all the runs, and adds the counts that it needs to the
    /// rows.
    fn formula_from_flow(&mut self) -> Option<Polynomial> {
        let Setup { program, claims, named, .. } = &self.reference;
        let run = FinishedRun { program, machine: &self.totals, flow: &self.flow };
        let symbols = self.series.rows[0].point.iter().map(|(symbol, _)| symbol.to_uppercase());
        let reserved: Vec<String> = self.series.rows[0]
            .quantities
            .keys()
            .cloned()
            .chain(symbols)
            .chain(self.reference.value_layout().found)
            .chain(["H".into()])
            .collect();
        let single_cell_lines = claims.frequencies.iter().filter(|line| line.parallel_cells.is_empty());
        let mut column: Vec<_> =
            single_cell_lines.map(|line| (line.address, line.claim.symbolic.clone())).collect();
        column.retain(|(_, frequency)| frequency.nonlinear_term().is_none());
        let can_use_column = named.is_empty()
            && self.is_one_pass
            && self.series.failed_runs == 0
            && self.checked.checked_passes() == self.checked.passes
            && self.series.rows.iter().all(|row| row.overflows == 0)
            && (claims.is_empty() || self.series.report.proven.is_some());
        let from_column = if can_use_column { run.derive(&|_| true, &column, &reserved).ok() } else { None };
        let derivation = match from_column {
            Some(derivation) => Ok(derivation),
            None => run.derive(&|_| true, &self.reference.names(), &reserved),
        };
        let derivation = match derivation {
            Ok(derivation) => derivation,
            Err(why) => {
                self.series.warnings.push(format!("there is no formula for the time: {why}"));
                return None;
            }
        };
        if derivation.depends_on_user_names && !named.is_empty() {
            let why = "--name assumes a relation between counts that Kirchhoff's law does not guarantee; \
                       the formula holds only for inputs on which that relation is true";
            self.series.warnings.push(why.into());
        }

        let frequency = |&line: &usize| Some((line, derivation.frequency(program.cell_of(line)?)));
        self.series.derived = derivation.lines.iter().filter_map(frequency).collect();
        for variable in derivation.variables {
            self.extra_variables.extend(add_to_rows(&variable, &mut self.series.rows, &self.candidates));
            if variable.basis != Basis::Names || !can_use_column || claims.is_empty() {
                self.series.meanings.insert(variable.name, variable.meaning);
            }
        }
        self.series.unexplored = derivation.unexplored;
        let relations = &self.reference.proof.relations;
        Some(if can_use_column { relations.reduce(&derivation.formula) } else { derivation.formula })
    }
}

/// Adds a variable of the derivation to each row, as a quantity. If the variable is not among the candidates,
/// it is returned instead. That happens when a program executes words that its text does not show to be
/// instructions.
fn add_to_rows(
    variable: &Variable,
    rows: &mut [MeasuredRow],
    candidates: &[Vec<CandidateCount>],
) -> Option<(String, Basis)> {
    let is_among = |candidates: &Vec<CandidateCount>| {
        candidates.iter().any(|candidate| candidate.basis == variable.basis)
    };
    if variable.basis != Basis::Names && !candidates.iter().all(is_among) {
        return Some((variable.name.clone(), variable.basis));
    }
    for (row, candidates) in rows.iter_mut().zip(candidates) {
        if let Some(candidate) = candidates.iter().find(|candidate| candidate.basis == variable.basis) {
            row.add_count(&variable.name, candidate.tally, candidate.index);
        }
    }
    None
}

/// Repeats a row's runs to get the tallies of the setup's `extra_candidates`. Among the values of a run,
/// these come just before the time.
fn extra_tallies(
    row: &MeasuredRow,
    setup: &Setup,
    limits: Limits,
    progress: &dyn Progress,
) -> Option<Vec<Tally>> {
    let mut tallies = row.run_again(setup, limits, progress)?.tallies;
    tallies.pop();
    Some(tallies.split_off(tallies.len() - setup.extra_candidates.len()))
}

fn add_extra_counts(row: &mut MeasuredRow, extra_variables: &[(String, Basis)], tallies: Vec<Tally>) {
    let first = row.value_indices[TIME];
    for (index, ((name, _), tally)) in (first..).zip(extra_variables.iter().zip(tallies)) {
        row.add_count(name, tally, index);
    }
    row.value_indices[TIME] = first + extra_variables.len();
}

/// Returns the cell of `to` that has the same source line as a cell of `from`, or that is the same exit.
fn corresponding_cell(cell: Address, from: &Setup, to: &Setup) -> Address {
    let exit = || {
        let (_, name) = from.machine.exits().iter().find(|&&(exit, _)| exit == cell)?;
        Some(to.machine.exits().iter().find(|(_, other)| other == name)?.0)
    };
    from.program.line_at(cell).and_then(|line| to.program.cell_of(line)).or_else(exit).unwrap_or(cell)
}

/// Finds what is wrong with the frequencies and time claims, by running the input that fails and some other
/// inputs.
fn find_blame(point: &Point, sweep: Sweep, proof: &Proof, failed: Option<u64>) -> Blame {
    let Sweep { setup, selection, .. } = sweep;
    let (numbering, inputs) = (setup.inputs.run_numbering(selection), selection.runs());
    let most = RUNS_FOR_BLAME.min(inputs.saturating_mul(numbering.searches()));
    let count = if setup.claims.is_empty() {
        0
    } else if failed.is_some() {
        most
    } else {
        1
    };
    let others = (0..count).map(|i| numbering.example_number(i * (inputs / count).max(1) % inputs, i));
    let mut worker = sweep.worker(MeterMode::Thorough);
    // Runs an input, and pairs it with the total number of passes so far.
    let run = |input: u64| {
        worker.run(input, || true).ok()?;
        Some((worker.meter.checker.as_ref()?.totals().passes, input))
    };
    let inputs: Vec<(u64, u64)> = failed.into_iter().chain(others).filter_map(run).collect();
    let describe_pass = |pass: u64| {
        let input = inputs.iter().find(|&&(passes, _)| pass <= passes).map_or(0, |&(_, input)| input);
        let random_part =
            input_maker::short_random_part_text(&setup.inputs.input_maker(selection).describe(input));
        let parts = [(" at ", show(point)), (" given ", random_part)];
        parts
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(word, text)| format!("{word}{text}"))
            .collect()
    };
    let checker = worker.meter.checker.as_ref();
    checker
        .map(|checker| checker.blame(&setup.program, proof, worker.builder.trial.machine(), &describe_pass))
        .unwrap_or_default()
}

/// Returns a warning for each count that has the name of a `--for` symbol but a different value. The counts
/// in the file's own frequencies are checked elsewhere.
fn shared_name_warnings(rows: &[MeasuredRow], setup: &Setup) -> Vec<String> {
    let is_checked =
        |name: &str| setup.claims.shared_names.iter().any(|shared_name| shared_name.name == name);
    let warning = |(i, (symbol, _)): (usize, &(String, i64))| {
        rows.iter().find_map(|row| {
            let (name, tally) = row
                .quantities
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(symbol) && !is_checked(name))?;
            let other =
                [tally.min.value, tally.max.value].into_iter().find(|&count| count != row.point[i].1)?;
            Some(format!(
                "at {}, the count called {name} is {other}, which differs from the symbol {symbol}; \
                 in a claim's formula, {symbol} means the symbol",
                show(&row.point)
            ))
        })
    };
    let symbols = rows[0].point.iter().enumerate();
    symbols.filter(|(_, (symbol, _))| setup.uses(symbol)).filter_map(warning).collect()
}
