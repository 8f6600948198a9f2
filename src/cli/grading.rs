//! Grading one file for `mixlab test`, against its own cases or a teacher's cases.

use std::path::Path;

use super::host::content::Content;
use super::host::failure::CommandError;
use super::host::folders::FoundAs;
use super::host::source::{Loaded, Source};
use super::host::{output, units};
use super::options::{self, RunFlags};
use crate::asm::symbols::{self, Symbol};
use crate::asm::{self, AsmOptions, AssemblyGoal};
use crate::diagnostic;
use crate::isa::Word;
use crate::run::Runner;
use crate::spec::claims::{self, ColumnPolicy};
use crate::spec::flags::{Define, Flag, FlagNumber, FlagsNeeded};
use crate::spec::{
    self,
    cases::{self, Case},
};
use crate::testing::{CaseResult, CaseRules, Grade, TestedProgram};
use crate::text::printable;
use crate::trial::request::RunRequest;
use crate::trial::settings::Settings;

pub struct Grader<'a> {
    pub flags: &'a RunFlags,
    /// What the command line asks for.
    pub request: &'a RunRequest,
    /// The cases of `--cases`.
    pub shared_cases: Option<&'a [Case]>,
    /// The model solution of `--reference`.
    pub model: Option<&'a Source>,
    /// The rules for all cases. Each case replaces the bounds, inputs and seed with those in its own
    /// settings.
    pub rules: CaseRules<'a>,
}

/// Checks the cases against the model solution before grading. Fails if a case would check nothing, and warns
/// of cases that check less than they seem to.
pub fn review_cases(cases: &[Case], model: &Source, request: &RunRequest) -> Result<(), String> {
    let shared = shared_settings(cases, request, model)?;
    let mut assembled: Option<(AsmOptions, Loaded)> = None;
    for case in cases.iter().filter(|case| case.uses_model_solution()) {
        let options = case_settings(case, &shared, request, model)?.asm;
        if assembled.as_ref().is_none_or(|(latest, _)| *latest != options) {
            assembled = model.assemble(&options).ok().map(|loaded| (options, loaded));
        }
        // If the model does not assemble for this case, grading reports that for every solution.
        let Some((_, loaded)) = &assembled else { continue };
        let warnings = case.review(&loaded.program).map_err(|why| format!("in {}, {why}", case.title()))?;
        warnings.iter().for_each(|warning| output::warn(warning));
        warn_of_missing_labels(case, loaded);
    }
    Ok(())
}

/// For a case that expects `refused`: returns a failure message if the case defines a symbol that the program
/// does not have. Any program is refused for that reason, so the refusal shows nothing.
fn missing_symbol_failure(case: &Case, loaded: &Loaded) -> Option<String> {
    let is_missing = |name: &str| {
        !loaded.program.has_symbol(name) && case.mentions().all(|used| used != symbols::key(name))
    };
    let (name, _) = case.defines().find(|(name, _)| is_missing(name))?;
    Some(format!(
        "the program itself assembles; it is refused only because the case defines {name}, and the \
         program has no symbol {name}"
    ))
}

/// Prints a note if the file's frequency column is skipped. A column without braces could be ordinary
/// remarks, so it is checked only in a file with a time claim.
fn note_skipped_column(Loaded { name, program, .. }: &Loaded) {
    if program.has_column() && !ColumnPolicy::WithTime.is_read_in(program) {
        output::print_to_stderr(&printable(&format!(
            "note: {name}: its frequency column was skipped, because the file has no {{time}} claim; \
             `mixlab check` checks it"
        )));
    }
}

fn warn_of_missing_labels(case: &Case, loaded: &Loaded) {
    case.missing_labels(&loaded.program).for_each(|note| output::warn(&format!("{}: {note}", loaded.name)));
}

/// Warns if an expected time uses a symbol that the teacher does not define. Each solution could then choose
/// its own time limit.
pub fn warn_of_undefined_time_symbols(cases: &[Case], request: &RunRequest) {
    let defined: Vec<&str> = request.flags().filter_map(Flag::symbol).collect();
    for name in cases.iter().flat_map(|case| case.undefined_time_symbols(&defined)) {
        output::warn(&format!(
            "a case expects a time in terms of {name} but does not define {name}, so each solution can \
             choose its own {name}; add a line `* define: {name}=…` to the case"
        ));
    }
}

/// Returns the settings for assembling and starting a source, before any case changes them.
fn shared_settings(cases: &[Case], request: &RunRequest, source: &Source) -> Result<Settings, String> {
    let mut settings = request.settings(&source.text).map_err(|error| error.message())?;
    let defined: Vec<String> = settings.asm.defines.iter().map(|(name, _)| symbols::key(name)).collect();
    if !defined.is_empty() {
        settings
            .asm
            .mentioned
            .extend(cases.iter().flat_map(Case::mentions).filter(|name| defined.contains(name)));
    }
    Ok(settings)
}

/// Returns the settings for one case. The case overrides the file's flags, and the command line's `--define`
/// overrides the case.
fn case_settings(
    case: &Case,
    shared: &Settings,
    request: &RunRequest,
    source: &Source,
) -> Result<Settings, String> {
    let define = |(symbol, value): &(String, Word)| {
        Flag::Define(Define { symbol: symbol.clone(), value: FlagNumber::Word(*value) })
    };
    let places: Vec<Flag> = case.givens().map(|given| Flag::Given(given.clone().into())).collect();
    let mut for_case = request.without_overridden(&places);
    for_case.user_flags.splice(..0, case.defines().map(define));
    let mut settings = for_case.settings(&source.text).map_err(|error| error.message())?;
    // The command line may define a symbol that only another case uses.
    settings.asm.mentioned.extend(shared.asm.mentioned.iter().cloned());
    settings.asm.mentioned.extend(case.mentions());
    Ok(settings)
}

impl Grader<'_> {
    /// Grades one file, and calls `on_grade` with each grade as soon as it is known. A file that cannot be
    /// read fails its cases, but does not stop the grading of other files.
    pub fn grade(&self, path: &Path, found_as: FoundAs, on_grade: &dyn Fn(Grade)) {
        // With shared cases, every file is a possible solution, so it is graded or listed as skipped. Without
        // them, files that are not source are ignored silently.
        let skip_reason = match (found_as, self.shared_cases) {
            (FoundAs::Source, _) | (FoundAs::Other(Some(Content::Source)), Some(_)) => None,
            (FoundAs::Other(Some(Content::Source)), None) => {
                Some("its name does not end in .mixal or .mix".into())
            }
            (_, None) => return,
            (FoundAs::Other(Some(Content::Object)), _) => path
                .with_extension("mixal")
                .is_file()
                .then(|| "it is an object file, and its source is graded instead".into()),
            (FoundAs::Other(Some(content)), _) => Some(format!("it is {}", content.name())),
            (FoundAs::Other(None), _) => Some("it is empty, unreadable or not a regular file".into()),
            (FoundAs::Hidden, _) => Some("it is hidden".into()),
        };
        if let Some(why) = skip_reason {
            return on_grade(Grade::Skipped(why));
        }
        let graded = Source::read(path).map_err(|failure| failure.message()).and_then(|source| {
            let own = if self.shared_cases.is_none() { self.own_cases(&source)? } else { Vec::new() };
            match self.shared_cases.unwrap_or(&own) {
                [] => on_grade(Grade::Skipped("it has no `* expect:` line and no claim".into())),
                cases => self.run_all(&source, cases, on_grade)?,
            }
            Ok(())
        });
        if let Err(why) = graded {
            for case in self.shared_cases.unwrap_or(&[Case::default()]) {
                on_grade(Grade::Case {
                    name: case.name.clone(),
                    verdict: CaseResult::without_run(Some(why.clone())),
                    is_file_error: true,
                });
            }
        }
    }

    fn own_cases(&self, source: &Source) -> Result<Vec<Case>, String> {
        let program = asm::assemble_anyway(&source.text, &self.request.settings_without_symbols().asm);
        for advice in diagnostic::fold_repeats(spec::ignored_text_warnings(&program)) {
            output::print_to_stderr(&(output::messages(&source.name, &source.text).render(&advice) + "\n"));
        }
        let own = cases::parse(&source.text, false)?;
        own.iter()
            .filter_map(Case::missing_case_line_warning)
            .for_each(|doubt| output::warn(&format!("{}: {doubt}", source.name)));
        Ok(if own.iter().any(Case::expects_anything) || claims::has_braces(&program) {
            own
        } else {
            Vec::new()
        })
    }

    fn run_all(&self, source: &Source, cases: &[Case], on_grade: &dyn Fn(Grade)) -> Result<(), String> {
        // A solution must not choose the inputs on which it is graded.
        let request = match self.shared_cases {
            Some(_) => self.request.clone(),
            None => options::add_file_flags(self.request, source, FlagsNeeded::Inputs)
                .map_err(|failure| failure.message())?,
        };
        let settings = shared_settings(cases, &request, source)?;
        let assemble = |options: &AsmOptions, when: &str| {
            source
                .assemble(options)
                .map_err(|failure| format!("it does not assemble{when}: {}", failure.message()))
        };
        // A fragment may rely on the cases to define its numbers.
        let as_written = assemble(&AsmOptions { goal: AssemblyGoal::Read, ..settings.asm.clone() }, "");
        if self.rules.checks_claims
            && let Ok(loaded) = &as_written
        {
            note_skipped_column(loaded);
        }
        let has_undefined_symbols =
            as_written.as_ref().is_ok_and(|loaded| loaded.program.symbols.all.iter().any(Symbol::is_missing));
        // The cases that define nothing share one machine.
        let mut shared_runner = None;
        for case in cases {
            let is_redefined = has_undefined_symbols
                || case.defines().next().is_some()
                || request.text_from_file().is_some();
            let settings = if is_redefined {
                case_settings(case, &settings, &request, source)?
            } else {
                settings.clone()
            };
            let redefined = is_redefined.then(|| assemble(&settings.asm, " with this case's settings"));
            let (verdict, is_file_error) =
                match (redefined.as_ref().unwrap_or(&as_written), case.expects("refused")) {
                    (Err(_), true) => {
                        let failure =
                            as_written.as_ref().ok().and_then(|loaded| missing_symbol_failure(case, loaded));
                        (CaseResult::without_run(failure), false)
                    }
                    (Ok(_), true) => (
                        CaseResult::without_run(Some("it assembles, but it should be refused".into())),
                        false,
                    ),
                    (Err(why), false) => (
                        CaseResult::without_run(Some(as_written.as_ref().err().unwrap_or(why).clone())),
                        as_written.is_err(),
                    ),
                    (Ok(loaded), false) => {
                        let object = if source.is_assembled() { as_written.as_ref().ok() } else { None };
                        let runner = if redefined.is_some() { &mut None } else { &mut shared_runner };
                        let Some(verdict) = self.run(case, loaded, object, runner, &settings) else {
                            return Ok(());
                        };
                        (verdict, false)
                    }
                };
            on_grade(Grade::Case { name: case.name.clone(), verdict, is_file_error });
            if (self.rules.is_interrupted)() {
                break;
            }
        }
        Ok(())
    }

    /// Runs one case. Returns `None` if it is interrupted. If the source is an object file, whose words no
    /// define can change, `object` is the program without the case's defines.
    fn run(
        &self,
        case: &Case,
        loaded: &Loaded,
        object: Option<&Loaded>,
        runner: &mut Option<Result<Runner, String>>,
        settings: &Settings,
    ) -> Option<CaseResult> {
        if !case.expects_anything() && !claims::has_braces(&loaded.program) {
            return Some(CaseResult::without_run(Some(format!(
                "{} checks nothing; give it an `* expect:` line, such as `* expect: exit=HLT`",
                case.title()
            ))));
        }
        let is_changed = |(name, _): &&(String, Word)| {
            object.is_some_and(|object| object.program.symbol(name) != loaded.program.symbol(name))
        };
        if let Some((name, _)) = case.defines().find(is_changed) {
            return Some(CaseResult::without_run(Some(format!(
                "the case cannot redefine {name}, because an object file is already assembled; test its \
                 source instead"
            ))));
        }
        warn_of_missing_labels(case, loaded);
        let model_source = if case.uses_model_solution() { self.model } else { None };
        let model = model_source.map(|source| {
            let loaded = source.assemble(&settings.asm).map_err(|failure| failure.message())?;
            Ok::<_, String>((self.runner(&loaded, settings)?, loaded.program))
        });
        let model =
            model.transpose().map_err(|why| format!("there is a problem with the model solution: {why}"));
        match (runner.get_or_insert_with(|| self.runner(loaded, settings)), model) {
            (Ok(runner), Ok(mut model)) => {
                let model = model.as_mut().map(|(runner, program)| TestedProgram { program, runner });
                let rules = CaseRules {
                    bounds: settings.bounds.clone(),
                    givens: &settings.given,
                    seed: settings.seed,
                    ..self.rules
                };
                case.run(TestedProgram { program: &loaded.program, runner }, model, &rules)
            }
            (Err(why), _) => Some(CaseResult::without_run(Some(why.clone()))),
            (_, Err(why)) => Some(CaseResult::without_run(Some(why))),
        }
    }

    fn runner(&self, loaded: &Loaded, settings: &Settings) -> Result<Runner, String> {
        let prepare = || {
            let mut machine = settings.load_without_input(&loaded.program).map_err(CommandError::usage)?;
            units::load(&self.flags.unit, loaded, &mut machine)
                .map(|()| Runner::new(machine, self.rules.limits))
        };
        prepare().map_err(|failure| failure.message())
    }
}
