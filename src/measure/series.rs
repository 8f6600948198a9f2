//! Summing up one program's rows: its counts, its formula, and what becomes of its claims.

use indexmap::IndexMap;

use super::meter::MeterMode;
use super::phases::{limits_of_search, phases};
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

/// The runs, beside one that fails, from which the right frequencies are suggested.
const WITNESSES: u64 = 60;

/// A count that the analyser may choose for a variable.
struct CandidateCount {
    basis: Basis,
    /// Among the values of a run.
    place: usize,
    tally: Tally,
}

pub struct Accumulator {
    /// At the last point. A program's cells may move with its symbols, and all are taken to these.
    reference: Setup,
    series: Series,
    judge: StatisticChecker,
    /// For each row, the `Counters::candidates` with their values.
    candidates: Vec<Vec<CandidateCount>>,
    /// The analyser's variables that were not among the candidates, and so have no values in the rows yet.
    late: Vec<(String, Basis)>,
    flow: Flow,
    totals: Machine,
    checked: Totals,
    audit: InputAudit,
    /// What is wrong with the frequencies and time claims, once a row has been run.
    blame: Option<Blame>,
    /// Whether that is final.
    is_blamed: bool,
    is_one_pass: bool,
    is_as_annotated: bool,
}

impl Accumulator {
    pub fn new(reference: Setup, judge: StatisticChecker) -> Accumulator {
        Accumulator {
            series: Series {
                expectations: reference.expectations.untested(UntestedReason::NoFinishedRun),
                checks_searches: reference.inputs.success().is_some(),
                ..Series::default()
            },
            judge,
            candidates: Vec::new(),
            late: Vec::new(),
            flow: Flow::default(),
            totals: reference.machine.clone(),
            checked: Totals::default(),
            audit: InputAudit::default(),
            blame: None,
            is_blamed: false,
            is_one_pass: true,
            is_as_annotated: true,
            reference,
        }
    }

    /// Says what is wrong with the frequencies and time claims, before `add` takes in the same row.
    pub fn blame(&mut self, point: &Point, sweep: Sweep, sums: &RunSums) {
        // A time claim may fail by algebra, with no run against it; and the first run to overwrite the
        // program undoes whatever the proof has found.
        let has_overwritten_code = self.checked.has_overwritten_code || sums.checked.has_overwritten_code;
        let is_news = sums.failed > 0
            || self.series.rows.is_empty()
            || has_overwritten_code != self.checked.has_overwritten_code && self.series.failed == 0;
        if !self.is_blamed && is_news {
            // A small input is the easiest to follow, but too few of them agree with almost any formula.
            self.is_blamed = sums.failed > 0 && sums.runs() >= WITNESSES / 3;
            let Setup { program, claims, proof, .. } = sweep.setup;
            self.set_blame(blame(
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

    /// A warning that several rows have is given once.
    pub fn warn(&mut self, warning: String) {
        if !self.series.warnings.contains(&warning) {
            self.series.warnings.push(warning);
        }
    }

    pub fn audit(&mut self, setup: &Setup, selection: InputSelection, limits: Limits) {
        setup.audit(selection, limits, &mut self.audit);
    }

    pub fn add(&mut self, point: &Point, sweep: Sweep, sums: RunSums) {
        let Sweep { setup, selection, outcome, work, .. } = sweep;
        if sums.runs() == 0 {
            if outcome == Some(SearchKind::Miss) {
                self.warn("--insert leaves no other key to search for, so no miss is measured".into());
            }
            return;
        }
        self.series.failed += sums.failed;
        expectations::merge(&mut self.series.expectations, &sums.expectations);
        self.checked.merge(&sums.checked);
        self.is_one_pass &= sums.is_one_pass;
        self.is_as_annotated &= sums.is_as_annotated;
        if let Some(TotalFlow { flow, counts }) = &sums.flow {
            let moved = |cell: Address| moved(cell, setup, &self.reference);
            self.flow.add(flow, moved);
            self.totals.add_counts(counts, moved);
        }

        let ValueLayout { column, named, found, of_search, candidates } = setup.counters();
        let of_insertion =
            [&column, &named].into_iter().flat_map(|counts| counts.resting_on(&setup.insertion));
        let mut unmeasured: Vec<String> = of_insertion.chain([INSERTION, TIME].map(String::from)).collect();
        if sums.overflows == 0 {
            unmeasured.clear();
        }
        let names = column.formulas.into_iter().chain(named.formulas).map(|(name, _)| name);
        let mut places: IndexMap<String, usize> = names.chain(found.iter().cloned()).zip(0..).collect();
        let time = sums.tallies.len() - 1;
        for (name, place) in of_search.iter().zip(time - candidates.len() - of_search.len()..) {
            places.entry(name.to_string()).or_insert(place);
        }
        places.retain(|name, &mut place| {
            !found.contains(name) || sums.tallies[place].min.value != UNDETERMINED
        });
        if places.contains_key(TIME) {
            self.warn(format!(
                "the count `{TIME}` has no row, since the total has that name; rename the count"
            ));
        }
        places.insert(TIME.to_owned(), time);
        let quantities = places.iter().map(|(name, &place)| (name.clone(), sums.tallies[place])).collect();
        let candidate = |(&basis, place): (&Basis, usize)| CandidateCount {
            basis: basis.moved(|cell| moved(cell, setup, &self.reference)),
            place,
            tally: sums.tallies[place],
        };
        self.candidates.push(candidates.iter().zip(time - candidates.len()..).map(candidate).collect());
        self.series.rows.push(MeasuredRow {
            point: point.clone(),
            by: outcome
                .iter()
                .map(|&outcome| (SUCCESSES.to_owned(), i64::from(outcome == SearchKind::Hit)))
                .collect(),
            selection,
            outcome,
            work,
            overflows: sums.overflows,
            unmeasured,
            quantities,
            places,
            histogram: sums.histogram,
            blocks: sums.blocks,
            fingerprint: setup.fingerprint(point),
            terms: fit::values(&setup.terms, &setup.program),
            exits: setup.named_exits(&sums.exits),
        });
    }

    /// What has become of the frequencies and time claims. `stop` is how the last run ended.
    fn report(&mut self, stop: Stop) -> CheckReport {
        let Setup { program, claims, proof, machine, .. } = &self.reference;
        let proof = proof.after_runs(program, claims, self.checked.has_overwritten_code);
        let proof_only = || blame::explain(program, claims, &proof, RunEvidence::none(machine));
        // The blame may be from another row, whose column obeys the law.
        let says_all = |blame: &Blame| {
            proof.violation.is_none() || !blame.findings.iter().all(|finding| claims.is_about_a_time(finding))
        };
        let mut blame = self.blame.take().filter(says_all).unwrap_or_else(proof_only);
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
        let formula = match self.reference.analyser.clone() {
            Some(analyser) => self.analyse(&analyser),
            None if self.reference.needs_flow() => self.derive(),
            None => self.add_up(),
        };
        let load = |point: &Point| {
            let setup = load(point)?;
            let late =
                self.late.iter().map(|(_, basis)| basis.moved(|cell| moved(cell, &self.reference, &setup)));
            Ok(Setup { late_candidates: late.collect(), ..setup })
        };
        let mut series = self.series;
        if !self.late.is_empty() {
            let is_one_run = matches!(&series.rows[..], [row] if row.runs() == 1);
            for row in &mut series.rows {
                let setup = load(&row.point)?;
                // One run may have had real input, and so cannot be made again. Its counts are the totals.
                let of_totals = || {
                    setup
                        .late_candidates
                        .iter()
                        .map(|&basis| Tally::of_one(setup.read(basis, &self.totals)))
                        .collect()
                };
                let tallies =
                    if is_one_run { Some(of_totals()) } else { late_tallies(row, &setup, limits, progress) };
                add_late_counts(row, &self.late, tallies.unwrap_or_default());
            }
        }
        let last = &series.rows[series.rows.len() - 1].quantities;
        // As the book has it, the count that grows fastest comes first.
        let rank = |name: &str| Some((i64::MAX - last.get(name)?.max.value.max(0)) as usize);
        series.formula = formula.map(|formula| formula.ordered_by(rank));
        series.phases = phases(&series, &self.reference);
        series.warnings.extend(self.reference.warnings.iter().cloned());
        series.warnings.extend(limits_of_search(&self.reference));
        series.warnings.extend(shared_names(&series.rows, &self.reference));

        let mut judge = self.judge;
        for (number, row) in series.rows.iter().enumerate() {
            if judge.is_open() {
                judge.hear(RowEvidence { number, row, setup: load(&row.point)?, limits, progress });
            }
        }
        for (claim, verdict) in judge.verdicts() {
            match verdict {
                StatisticResult::NoCount(why) if claim.may_be_remark() => {
                    series
                        .warnings
                        .push(format!("{{{}}} is taken for a remark, and is not checked: {why}", claim.text));
                    series.report.untested.push(Untested::statistic(&claim, UntestedReason::Unread(why)));
                }
                _ => series.verdicts.push((claim, verdict)),
            }
        }
        if !by.is_empty() {
            let mut parts = Vec::new();
            for row in &series.rows {
                match row.split(by, load(&row.point)?, limits, progress) {
                    Ok(rows) => parts.extend(rows),
                    Err(why) => {
                        series.error_of_by = Some(why);
                        break;
                    }
                }
            }
            if series.error_of_by.is_none() {
                series.unsplit = std::mem::replace(&mut series.rows, parts);
            }
        }
        series.compare_rows(&self.reference, is_complete);
        Ok(series)
    }

    /// The formula of a program that has a frequency on every line.
    fn add_up(&self) -> Option<Polynomial> {
        let Setup { claims, proof, .. } = &self.reference;
        let is_sound = self.is_as_annotated && self.series.report.proven.is_some();
        is_sound.then(|| sums::add_up(claims.frequencies.iter(), &proof.relations))
    }

    /// The derivation that `analyze` prints. Its counts join the rows.
    fn analyse(&mut self, analyser: &DerivationOptions) -> Option<Polynomial> {
        let run = FinishedRun { program: &self.reference.program, machine: &self.totals, flow: &self.flow };
        let derivation = analyser.derive(&run, &self.reference.named);
        for variable in derivation.iter().flat_map(|derivation| &derivation.variables) {
            self.late.extend(add_to_rows(variable, &mut self.series.rows, &self.candidates));
        }
        let formula = derivation.as_ref().ok().map(|derivation| derivation.formula.clone());
        self.series.analysis =
            Some(derivation.map(|derivation| CombinedDerivation { derivation, counts: self.totals.clone() }));
        formula
    }

    /// The formula from the flow graph of all the runs. The counts that it needs join the rows.
    fn derive(&mut self) -> Option<Polynomial> {
        let Setup { program, claims, named, .. } = &self.reference;
        let run = FinishedRun { program, machine: &self.totals, flow: &self.flow };
        let symbols = self.series.rows[0].point.iter().map(|(symbol, _)| symbol.to_uppercase());
        let reserved: Vec<String> = self.series.rows[0]
            .quantities
            .keys()
            .cloned()
            .chain(symbols)
            .chain(self.reference.counters().found)
            .chain(["H".into()])
            .collect();
        let of_one_cell = claims.frequencies.iter().filter(|line| line.twins.is_empty());
        let mut column: Vec<_> =
            of_one_cell.map(|line| (line.address, line.claim.symbolic.clone())).collect();
        column.retain(|(_, frequency)| frequency.nonlinear_term().is_none());
        let column_will_do = named.is_empty()
            && self.is_one_pass
            && self.series.failed == 0
            && self.checked.checked_passes() == self.checked.passes
            && self.series.rows.iter().all(|row| row.overflows == 0)
            && (claims.is_empty() || self.series.report.proven.is_some());
        let by_column = column_will_do.then(|| run.derive(&|_| true, &column, &reserved).ok()).flatten();
        let derivation =
            by_column.map_or_else(|| run.derive(&|_| true, &self.reference.names(), &reserved), Ok);
        let derivation = derivation
            .map_err(|why| self.series.warnings.push(format!("there is no formula: {why}")))
            .ok()?;
        if derivation.rests_on_names && !named.is_empty() {
            let why = "--name ties counts together that the flow leaves free; \
                       the formula holds only where the names are true";
            self.series.warnings.push(why.into());
        }

        let frequency = |&line: &usize| Some((line, derivation.frequency(program.cell_of(line)?)));
        self.series.derived = derivation.lines.iter().filter_map(frequency).collect();
        for variable in derivation.variables {
            self.late.extend(add_to_rows(&variable, &mut self.series.rows, &self.candidates));
            if variable.basis != Basis::Names || !column_will_do || claims.is_empty() {
                self.series.meanings.insert(variable.name, variable.meaning);
            }
        }
        self.series.unexplored = derivation.unexplored;
        let relations = &self.reference.proof.relations;
        Some(if column_will_do { relations.reduce(&derivation.formula) } else { derivation.formula })
    }
}

/// Makes a count that the analyser has chosen a quantity of each row. Returns the count if it is no candidate,
/// as happens where a program executes words that its text does not show to be instructions.
fn add_to_rows(
    variable: &Variable,
    rows: &mut [MeasuredRow],
    candidates: &[Vec<CandidateCount>],
) -> Option<(String, Basis)> {
    let is_in = |candidates: &Vec<CandidateCount>| {
        candidates.iter().any(|candidate| candidate.basis == variable.basis)
    };
    if variable.basis != Basis::Names && !candidates.iter().all(is_in) {
        return Some((variable.name.clone(), variable.basis));
    }
    for (row, candidates) in rows.iter_mut().zip(candidates) {
        if let Some(candidate) = candidates.iter().find(|candidate| candidate.basis == variable.basis) {
            row.add_count(&variable.name, candidate.tally, candidate.place);
        }
    }
    None
}

/// The values of a setup's late candidates, from making the row's runs again. They come just before the time.
fn late_tallies(
    row: &MeasuredRow,
    setup: &Setup,
    limits: Limits,
    progress: &dyn Progress,
) -> Option<Vec<Tally>> {
    let mut tallies = row.run_again(setup, limits, progress)?.tallies;
    tallies.pop();
    Some(tallies.split_off(tallies.len() - setup.late_candidates.len()))
}

fn add_late_counts(row: &mut MeasuredRow, late: &[(String, Basis)], tallies: Vec<Tally>) {
    let first = row.places[TIME];
    for (place, ((name, _), tally)) in (first..).zip(late.iter().zip(tallies)) {
        row.add_count(name, tally, place);
    }
    row.places[TIME] = first + late.len();
}

/// The cell of `to` that has the same line, or is the same exit.
fn moved(cell: Address, from: &Setup, to: &Setup) -> Address {
    let exit = || {
        let (_, name) = from.machine.exits().iter().find(|&&(exit, _)| exit == cell)?;
        Some(to.machine.exits().iter().find(|(_, other)| other == name)?.0)
    };
    from.program.line_at(cell).and_then(|line| to.program.cell_of(line)).or_else(exit).unwrap_or(cell)
}

/// What is wrong with the frequencies and time claims, from the input that fails and some others.
fn blame(point: &Point, sweep: Sweep, proof: &Proof, failed: Option<u64>) -> Blame {
    let Sweep { setup, selection, .. } = sweep;
    let (steps, inputs) = (setup.inputs.steps(selection), selection.runs());
    let most = WITNESSES.min(inputs.saturating_mul(steps.searches()));
    let count = if setup.claims.is_empty() { 0 } else { failed.map_or(1, |_| most) };
    let others = (0..count).map(|i| steps.example(i * (inputs / count).max(1) % inputs, i));
    let mut worker = sweep.worker(MeterMode::Thorough);
    // For each input, the passes up to its last.
    let run = |input: u64| {
        Some((
            worker
                .run(input, || true)
                .ok()
                .map(|()| worker.meter.checker.as_ref().map(|checker| checker.totals().passes))??,
            input,
        ))
    };
    let inputs: Vec<(u64, u64)> = failed.into_iter().chain(others).filter_map(run).collect();
    let in_pass = |pass: u64| {
        let input = inputs.iter().find(|&&(passes, _)| pass <= passes).map_or(0, |&(_, input)| input);
        let drawn = input_maker::drawn_in_short(&setup.inputs.input_maker(selection).describe(input));
        let parts = [(" at ", show(point)), (" given ", drawn)];
        parts
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(word, text)| format!("{word}{text}"))
            .collect()
    };
    let checker = worker.meter.checker.as_ref();
    checker
        .map(|checker| checker.blame(&setup.program, proof, worker.builder.trial.machine(), &in_pass))
        .unwrap_or_default()
}

/// A warning for each count that has the name of a symbol of `--for`, and not its value. The counts of the
/// file's own frequencies have a check of their own.
fn shared_names(rows: &[MeasuredRow], setup: &Setup) -> Vec<String> {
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
                "at {}, the count called {name} is {other}; a claim's {symbol} is the symbol",
                show(&row.point)
            ))
        })
    };
    let symbols = rows[0].point.iter().enumerate();
    symbols.filter(|(_, (symbol, _))| setup.uses(symbol)).filter_map(warning).collect()
}
