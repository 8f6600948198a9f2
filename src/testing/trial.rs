//! Running a case, on one input or on many.

use super::model::expected_from_model;
use crate::asm::Program;
use crate::check::expect::{Expectation, ExpectedOutput};
use crate::check::passes::Checker;
use crate::formula::scope::Scope;
use crate::isa::Address;
use crate::machine::Machine;
use crate::machine::devices::CARD_PUNCH;
use crate::run::bounds::RunBounds;
use crate::run::explain::StoppedMachine;
use crate::run::{End, Host, Limits, Runner};
use crate::spec::cases::{Case, FROM_MODEL};
use crate::spec::claims::{self, ClaimOptions, ColumnPolicy};
use crate::spec::given::Given;
use crate::text::counted;
use crate::trial::Trial;
use crate::trial::input_maker::{self, InputMaker};
use crate::trial::inputs::Inputs;

/// The most failures that are listed for one case. Further failures are only counted, because every result
/// stays in memory until the end.
const MAX_FAILURES: usize = 20;

/// A case with generators runs on all its inputs if there are at most `MAX_INPUTS`. Otherwise it runs on
/// `DEFAULT_SAMPLE_SIZE` random inputs.
const MAX_INPUTS: u64 = 1000;
const DEFAULT_SAMPLE_SIZE: u64 = 200;

pub struct CaseResult {
    /// The time of the longest run, in u. `None` if nothing ran.
    pub time: Option<u64>,
    pub runs: u64,
    pub failures: Vec<String>,
}

impl CaseResult {
    pub fn without_run(failure: Option<String>) -> CaseResult {
        CaseResult { time: None, runs: 0, failures: failure.into_iter().collect() }
    }
}

/// The settings under which every case runs.
pub struct CaseRules<'a> {
    pub limits: Limits,
    /// Whether the program's own claims must hold too.
    pub checks_claims: bool,
    /// The bounds and inputs for every case. A case's own bounds and inputs are applied after these.
    pub bounds: RunBounds,
    pub givens: &'a [Given],
    /// The number of random inputs, if `--runs` gives it.
    pub runs: Option<u64>,
    pub seed: u64,
    /// Whether the user has interrupted the tests. It is called many times a second.
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
}

/// A program, and a runner whose machine has the program loaded.
pub struct TestedProgram<'a> {
    pub program: &'a Program,
    pub runner: &'a mut Runner,
}

/// A host that supplies a case's input lines and checks the output lines.
struct CaseHost<'a, I> {
    input: I,
    output: ExpectedOutput<'a>,
    /// The output lines so far. They are kept only for a model solution.
    kept_lines: Option<Vec<String>>,
    rules: &'a CaseRules<'a>,
}

impl<'a, I: Iterator<Item = &'a str>> Host for CaseHost<'a, I> {
    fn take_output(&mut self, machine: &mut Machine) {
        for (_, line) in machine.take_output().into_iter().filter(|&(unit, _)| unit != CARD_PUNCH) {
            self.output.take(&line);
            if let Some(kept_lines) = &mut self.kept_lines {
                kept_lines.push(line);
            }
        }
    }

    fn supply(&mut self, unit: u8, machine: &mut Machine) -> bool {
        match self.input.next() {
            Some(line) => machine.feed(unit, line),
            None => machine.devices_mut().close(unit),
        }
        true
    }

    fn should_continue(&mut self) -> bool {
        !self.output.is_wrong() && !(self.rules.is_interrupted)()
    }
}

/// A program that is ready to run on the inputs of one case.
struct CaseRunner<'a> {
    trial: Trial<'a, &'a mut Runner>,
    bounds: RunBounds,
    numbers: Scope<'a>,
    /// The expected items whose values are written in the case, except `out`.
    expectations: Vec<Result<Expectation, String>>,
}

impl<'a> CaseRunner<'a> {
    fn new(
        TestedProgram { program, runner }: TestedProgram<'a>,
        bounds: RunBounds,
        input_maker: InputMaker<'a>,
    ) -> CaseRunner<'a> {
        let (trial, numbers) = (Trial::new(program, runner, input_maker), claims::number_scope(program));
        CaseRunner { trial, bounds, numbers, expectations: Vec::new() }
    }

    fn read<'i>(
        &self,
        items: impl Iterator<Item = &'i (String, String)>,
    ) -> Vec<Result<Expectation, String>> {
        let items = items.filter(|(key, value)| key != "out" && value != FROM_MODEL);
        items
            .map(|(key, value)| Expectation::new(key, value, self.trial.stopped_machine(), &self.numbers))
            .collect()
    }

    fn begin(&mut self, number: u64) -> Result<(), String> {
        let program = self.trial.program;
        self.trial.prepare_with(number, |machine| self.bounds.set(program, machine))
    }
}

/// The reason why a case stops before it has run all its inputs.
enum CaseAbort {
    Interrupted,
    Invalid(String),
}

impl From<String> for CaseAbort {
    fn from(why: String) -> CaseAbort {
        CaseAbort::Invalid(why)
    }
}

impl Case {
    /// Runs the case on a program. `model` is the model solution that supplies the missing expected values.
    /// Returns `None` if the run is interrupted.
    pub fn run(
        &self,
        tested: TestedProgram,
        model: Option<TestedProgram>,
        rules: &CaseRules,
    ) -> Option<CaseResult> {
        let mut result = CaseResult::without_run(None);
        let model = if self.uses_model_solution() { model } else { None };
        match self.run_all(tested, model, rules, &mut result) {
            Ok(()) => {}
            Err(CaseAbort::Interrupted) => return None,
            Err(CaseAbort::Invalid(why)) => result.failures.push(why),
        }
        Some(result)
    }

    /// Runs the inputs in order, and stops at the first input that fails.
    fn run_all(
        &self,
        mut tested: TestedProgram,
        mut model: Option<TestedProgram>,
        rules: &CaseRules,
        result: &mut CaseResult,
    ) -> Result<(), CaseAbort> {
        let givens: Vec<Given> = rules.givens.iter().chain(self.givens()).cloned().collect();
        let prepare = |TestedProgram { program, runner }: &mut TestedProgram| {
            let bounds = self.bounds(program).or(&rules.bounds);
            runner.reset();
            bounds.set(program, &mut runner.machine)?;
            Ok::<_, String>((
                bounds,
                Inputs::new(&givens, program, &mut runner.machine).map_err(|invalid| invalid.to_string())?,
            ))
        };
        let model_error = |why: String| format!("there is a problem with the model solution: {why}");
        let (bounds, inputs) = prepare(&mut tested)?;
        let (model_bounds, model_inputs) =
            model.as_mut().map(prepare).transpose().map_err(model_error)?.unzip();
        if model_inputs.as_ref().is_some_and(|theirs| !theirs.has_same_values_as(&inputs)) {
            return Err("the generators get different arguments in this program and in the model solution, \
                        because a symbol has different values in the two; set that symbol with `* define:` \
                        in the case"
                .to_owned()
                .into());
        }
        let selection = inputs.select(MAX_INPUTS, rules.runs, DEFAULT_SAMPLE_SIZE, rules.seed);
        let mut case_runner = CaseRunner::new(tested, bounds, inputs.input_maker(selection));
        case_runner.expectations = case_runner.read(self.expectations());
        let mut model = model
            .zip(model_bounds.zip(model_inputs.as_ref()))
            .map(|(tested, (bounds, inputs))| CaseRunner::new(tested, bounds, inputs.input_maker(selection)));

        for number in 0..selection.runs() {
            if number > 0 && (rules.is_interrupted)() {
                return Err(CaseAbort::Interrupted);
            }
            let failures = match model.as_mut().map(|model| self.run_model(model, number, rules)).transpose()
            {
                Err(CaseAbort::Invalid(why)) => vec![model_error(why)],
                model_items => {
                    let failures =
                        self.check_input(&mut case_runner, number, &model_items?.unwrap_or_default(), rules)?;
                    result.time = result.time.max(Some(case_runner.trial.machine().time()));
                    result.runs += 1;
                    failures
                }
            };
            if !failures.is_empty() {
                let input = input_maker::random_part_text(&case_runner.trial.input_maker.describe(number));
                if !input.is_empty() {
                    result.failures.push(format!("given {input}:"));
                }
                result.failures.extend(failures);
                return Ok(());
            }
        }
        let expectations: Vec<&Expectation> = case_runner.expectations.iter().flatten().collect();
        result.failures.extend(self.why_nothing_is_checked(&expectations, &inputs));
        Ok(())
    }

    /// If a case has passed but any wrong program would have passed it too, returns the reason.
    fn why_nothing_is_checked(&self, expectations: &[&Expectation], inputs: &Inputs) -> Option<String> {
        let empty = expectations.iter().filter(|expectation| expectation.has_no_cells()).count();
        if empty > 0 && empty == self.expectations().count() {
            let why = "the expected range has no cells in this case, so nothing is checked; expect something \
                       else as well, such as `exit`";
            return Some(why.into());
        }
        // A case may have equal keys on purpose. But if all the keys are zero, the real keys are probably in
        // another field or in other cells, unless the case itself gives every word the same value.
        let is_given = |cell: Address| {
            let mut constant =
                inputs.given_places().filter(|supply| supply.values.start() == supply.values.end());
            constant.any(|supply| supply.parts.iter().any(|part| part.place.cell() == Some(cell)))
        };
        let mut sorted = expectations.iter().filter_map(|expectation| expectation.as_sorted());
        sorted
            .any(|range| range.cells.len() > 1 && !range.has_had_nonzero_key && !is_given(range.cells[0]))
            .then(|| "`sorted` checks nothing, because every key in its range and field is zero".into())
    }

    fn host<'a>(
        &'a self,
        program: &'a Program,
        expected_lines: Option<Vec<&'a str>>,
        rules: &'a CaseRules,
    ) -> CaseHost<'a, impl Iterator<Item = &'a str>> {
        let own_cards = self.input().next().is_none().then(|| program.data_cards());
        let input = self.input().chain(own_cards.into_iter().flatten());
        CaseHost { input, output: ExpectedOutput::new(expected_lines), kept_lines: None, rules }
    }

    /// Runs the model solution on one input, and returns the expected items that it supplies.
    fn run_model(
        &self,
        model: &mut CaseRunner,
        number: u64,
        rules: &CaseRules,
    ) -> Result<Vec<(String, String)>, CaseAbort> {
        model.begin(number)?;
        let (program, trial) = (model.trial.program, &mut model.trial);
        let mut host = CaseHost { kept_lines: Some(Vec::new()), ..self.host(program, None, rules) };
        let end = trial.run(&mut host, &mut ());
        let (stopped_machine, lines) = (trial.stopped_machine(), host.kept_lines.unwrap_or_default());
        if end == End::Interrupted {
            return Err(CaseAbort::Interrupted);
        }
        if let Some(why) = self.wrong_ending(&end, stopped_machine, rules) {
            return Err(CaseAbort::Invalid(why));
        }
        let keys = self.keys_from_model().into_iter();
        let model_items = keys.map(|key| {
            expected_from_model(key, stopped_machine, &end, &lines).map_err(|why| format!("{key}: {why}"))
        });
        Ok(model_items.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// Runs the tested program on one input, and returns a message for each failure.
    fn check_input(
        &self,
        case_runner: &mut CaseRunner,
        number: u64,
        model_items: &[(String, String)],
        rules: &CaseRules,
    ) -> Result<Vec<String>, CaseAbort> {
        case_runner.begin(number)?;
        let mut model_expectations = case_runner.read(model_items.iter());
        let CaseRunner { trial, expectations, .. } = case_runner;
        let program = trial.program;
        expectations.iter_mut().flatten().for_each(|expectation| expectation.begin(trial.machine()));
        let options = ClaimOptions { column: ColumnPolicy::WithTime, ..ClaimOptions::default() };
        let checker = (rules.checks_claims && claims::has_braces(program))
            .then(|| Checker::of_program(program, options, trial.machine_mut()));
        let mut checker = checker.transpose().map_err(|refusal| refusal.to_string().replace('\n', "; "))?;
        let written = self.expectations().filter(|(_, value)| value != FROM_MODEL);
        let lines = written.chain(model_items).filter(|(key, _)| key == "out");
        // If the model solution prints nothing, the list is empty and the correct output is no output.
        let expected_lines = self.checks_output().then(|| lines.map(|(_, line)| line.as_str()).collect());
        let mut host = self.host(program, expected_lines, rules);
        let end = trial.run(&mut host, &mut checker);
        let findings = checker.map(|checker| checker.finish(program, trial.machine_mut(), &end).findings);

        let (stopped_machine, output) = (trial.stopped_machine(), host.output);
        let mut failures = match end {
            End::Interrupted | End::OutOfLines if output.is_wrong() => output.finish().into_iter().collect(),
            End::Interrupted => return Err(CaseAbort::Interrupted),
            end => match self.wrong_ending(&end, stopped_machine, rules) {
                Some(why) => vec![why],
                None => {
                    let items =
                        expectations.iter_mut().chain(&mut model_expectations).flat_map(|item| match item {
                            Ok(expectation) => expectation.failures(stopped_machine, &end),
                            Err(why) => vec![why.clone()],
                        });
                    let findings = findings.into_iter().flatten().map(|finding| finding.to_string());
                    findings.chain(output.finish()).chain(items).collect()
                }
            },
        };
        if failures.len() > MAX_FAILURES {
            let more =
                format!("and {}", counted(failures.len() - MAX_FAILURES, "more failure", "more failures"));
            failures.truncate(MAX_FAILURES);
            failures.push(more);
        }
        if !failures.is_empty()
            && let Some((_, note, help)) = stopped_machine.untested_division()
        {
            failures.push(format!("{note}; {help}"));
        }
        Ok(failures)
    }

    /// Returns a message if the run did not end in the way that the case expects.
    fn wrong_ending(&self, end: &End, stopped_machine: StoppedMachine, rules: &CaseRules) -> Option<String> {
        let what = match (end, self.expects("fault")) {
            (End::Halted | End::Exited, false) | (End::Fault(_), true) => return None,
            (End::Halted, true) => "the program halts, but the case expects a fault".into(),
            (End::Exited, true) => "the program reaches an exit, but the case expects a fault".into(),
            (End::Fault(fault), _) => format!("fault at {}: {fault}", stopped_machine.place()),
            (End::OutOfLines, _) => {
                return Some(format!(
                    "the program is still printing after {} lines, at {}",
                    rules.limits.lines,
                    stopped_machine.place()
                ));
            }
            _ => format!(
                "the program is still running after {}u, at {}",
                rules.limits.time,
                stopped_machine.place()
            ),
        };
        Some(what + &stopped_machine.explain(end).on_one_line())
    }
}
