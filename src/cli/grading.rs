//! Holding one file to its cases, or to a teacher's.

use std::path::Path;

use super::host::content::Content;
use super::host::failure::Failure;
use super::host::folders::Finding;
use super::host::source::{Loaded, Source};
use super::host::{output, units};
use super::options::RunFlags;
use crate::asm::symbols::{self, Symbol};
use crate::asm::{self, AsmOptions, Goal};
use crate::diagnostic;
use crate::isa::Word;
use crate::run::Runner;
use crate::spec::claims;
use crate::spec::{
    self,
    cases::{self, Case},
};
use crate::testing::{Grade, Rules, Subject, Verdict};

pub struct Grader<'a> {
    pub flags: &'a RunFlags,
    /// The cases of `--cases`.
    pub shared: Option<&'a [Case]>,
    /// The model solution of `--reference`.
    pub model: Option<&'a Source>,
    pub rules: Rules<'a>,
}

/// Refuses the cases if one of them would check nothing with this model solution, and warns of the
/// cases that check less than they seem to.
pub fn review(cases: &[Case], model: &Source, flags: &RunFlags) -> Result<(), String> {
    let options = shared_options(cases, flags);
    let mut assembled: Option<(AsmOptions, Loaded)> = None;
    for case in cases.iter().filter(|case| case.asks_the_model()) {
        let options = case_options(case, &options);
        if assembled.as_ref().is_none_or(|(latest, _)| *latest != options) {
            assembled = model.assemble(&options).ok().map(|loaded| (options, loaded));
        }
        // If the model does not assemble for this case, grading says so for every solution.
        let Some((_, loaded)) = &assembled else { continue };
        let warnings = case.review(&loaded.program).map_err(|why| format!("in {}, {why}", case.title()))?;
        warnings.iter().for_each(|warning| output::warn(warning));
        warn_of_missing_labels(case, loaded);
    }
    Ok(())
}

/// A failure if the case defines a symbol that the program lacks: any program is refused for that.
fn lacks_define(case: &Case, loaded: &Loaded) -> Option<String> {
    let is_lacking = |name: &str| {
        !loaded.program.has_symbol(name) && case.mentions().all(|used| used != symbols::key(name))
    };
    let (name, _) = case.defines().find(|(name, _)| is_lacking(name))?;
    Some(format!(
        "it assembles as it is written, and is refused only because it has no symbol {name} to define"
    ))
}

fn warn_of_missing_labels(case: &Case, loaded: &Loaded) {
    case.missing_labels(&loaded.program).for_each(|note| output::warn(&format!("{}: {note}", loaded.name)));
}

/// A time in a symbol that the teacher does not define is a limit that each solution sets for itself.
pub fn warn_of_open_times(cases: &[Case], flags: &RunFlags) {
    for name in cases.iter().flat_map(|case| case.open_time_symbols(&flags.machine.asm.define)) {
        output::warn(&format!(
            "a case expects a time in terms of {name}, and each solution chooses its own {name}; \
             give the case a line `* define: {name}=…`"
        ));
    }
}

/// How the command line has every program assembled.
fn shared_options(cases: &[Case], flags: &RunFlags) -> AsmOptions {
    let mut options = flags.machine.asm_options();
    let defined: Vec<String> = options.defines.iter().map(|(name, _)| symbols::key(name)).collect();
    options.mentioned.extend(cases.iter().flat_map(Case::mentions).filter(|name| defined.contains(name)));
    options
}

/// Those options, with the symbols that one case defines.
fn case_options(case: &Case, shared: &AsmOptions) -> AsmOptions {
    let defines = case.defines().chain(&shared.defines).cloned().collect();
    let mut options = AsmOptions { defines, ..shared.clone() };
    options.mentioned.extend(case.mentions());
    options
}

impl Grader<'_> {
    /// Tells each grade as it comes. A file that cannot be read fails its cases, and stops no other.
    pub fn grade(&self, path: &Path, finding: Finding, tell: &dyn Fn(Grade)) {
        // Among solutions, every file is graded or listed. Elsewhere, most are nothing to do with us.
        let why_not = match (finding, self.shared) {
            (Finding::Source, _) | (Finding::Other(Some(Content::Source)), Some(_)) => None,
            (Finding::Other(Some(Content::Source)), None) => Some("it is not named .mixal or .mix".into()),
            (_, None) => return,
            (Finding::Other(Some(Content::Object)), _) => path
                .with_extension("mixal")
                .is_file()
                .then(|| "it is an object, and its source is graded".into()),
            (Finding::Other(Some(content)), _) => Some(format!("it is {}", content.name())),
            (Finding::Other(None), _) => Some("it is empty, or no file that can be read".into()),
            (Finding::Hidden, _) => Some("it is hidden".into()),
        };
        if let Some(why) = why_not {
            return tell(Grade::Skipped(why));
        }
        let graded = Source::read(path).map_err(|failure| failure.message()).and_then(|source| {
            let own = if self.shared.is_none() { self.own_cases(&source)? } else { Vec::new() };
            match self.shared.unwrap_or(&own) {
                [] => tell(Grade::Skipped("it has no `* expect:` line and no claim".into())),
                cases => self.run_all(&source, cases, tell),
            }
            Ok(())
        });
        if let Err(why) = graded {
            for case in self.shared.unwrap_or(&[Case::default()]) {
                tell(Grade::Case {
                    name: case.name.clone(),
                    verdict: Verdict::without_run(Some(why.clone())),
                    is_of_whole_file: true,
                });
            }
        }
    }

    fn own_cases(&self, source: &Source) -> Result<Vec<Case>, String> {
        let program = asm::assemble_anyway(&source.text, &self.flags.machine.asm_options());
        for advice in diagnostic::fold_repeats(spec::passed_over(&program)) {
            output::complain(&(output::messages(&source.name, &source.text).render(&advice) + "\n"));
        }
        let own = cases::parse(&source.text, false)?;
        own.iter()
            .filter_map(Case::doubt)
            .for_each(|doubt| output::warn(&format!("{}: {doubt}", source.name)));
        Ok(if own.iter().any(Case::expects_anything) || claims::has_braces(&program) {
            own
        } else {
            Vec::new()
        })
    }

    fn run_all(&self, source: &Source, cases: &[Case], tell: &dyn Fn(Grade)) {
        let options = shared_options(cases, self.flags);
        let assemble = |options: &AsmOptions| {
            source.assemble(options).map_err(|failure| format!("it does not assemble: {}", failure.message()))
        };
        // A fragment may leave its numbers to the cases.
        let as_written = assemble(&AsmOptions { goal: Goal::Read, ..options.clone() });
        let is_open =
            as_written.as_ref().is_ok_and(|loaded| loaded.program.symbols.all.iter().any(Symbol::is_missing));
        // The cases that define nothing share one machine.
        let mut shared = None;
        for case in cases {
            let is_redefined = is_open || case.defines().next().is_some();
            let options = if is_redefined { case_options(case, &options) } else { options.clone() };
            let redefined = is_redefined.then(|| assemble(&options));
            let (verdict, is_of_whole_file) =
                match (redefined.as_ref().unwrap_or(&as_written), case.expects("refused")) {
                    (Err(_), true) => {
                        let failure = as_written.as_ref().ok().and_then(|loaded| lacks_define(case, loaded));
                        (Verdict::without_run(failure), false)
                    }
                    (Ok(_), true) => {
                        (Verdict::without_run(Some("it assembles, and should be refused".into())), false)
                    }
                    (Err(why), false) => (
                        Verdict::without_run(Some(as_written.as_ref().err().unwrap_or(why).clone())),
                        as_written.is_err(),
                    ),
                    (Ok(loaded), false) => {
                        let object = as_written.as_ref().ok().filter(|_| source.is_assembled());
                        let runner = if redefined.is_some() { &mut None } else { &mut shared };
                        let Some(verdict) = self.run(case, loaded, object, runner, &options) else { return };
                        (verdict, false)
                    }
                };
            tell(Grade::Case { name: case.name.clone(), verdict, is_of_whole_file });
            if (self.rules.is_interrupted)() {
                return;
            }
        }
    }

    /// `object` is the program with no defines, if they cannot change its words.
    fn run(
        &self,
        case: &Case,
        loaded: &Loaded,
        object: Option<&Loaded>,
        runner: &mut Option<Result<Runner, String>>,
        options: &AsmOptions,
    ) -> Option<Verdict> {
        if !case.expects_anything() && !claims::has_braces(&loaded.program) {
            return Some(Verdict::without_run(Some(format!(
                "{} checks nothing; give it an `* expect:` line, such as `* expect: exit=HLT`",
                case.title()
            ))));
        }
        let is_changed = |(name, _): &&(String, Word)| {
            object.is_some_and(|object| object.program.symbol(name) != loaded.program.symbol(name))
        };
        if let Some((name, _)) = case.defines().find(is_changed) {
            return Some(Verdict::without_run(Some(format!(
                "an object is already assembled, so {name} cannot be defined anew"
            ))));
        }
        warn_of_missing_labels(case, loaded);
        let model = self.model.filter(|_| case.asks_the_model()).map(|source| {
            let loaded = source.assemble(options).map_err(|failure| failure.message())?;
            Ok::<_, String>((self.runner(&loaded)?, loaded.program))
        });
        let model = model.transpose().map_err(|why| format!("the model solution is at fault: {why}"));
        match (runner.get_or_insert_with(|| self.runner(loaded)), model) {
            (Ok(runner), Ok(mut model)) => {
                let model = model.as_mut().map(|(runner, program)| Subject { program, runner });
                case.run(Subject { program: &loaded.program, runner }, model, &self.rules)
            }
            (Err(why), _) => Some(Verdict::without_run(Some(why.clone()))),
            (_, Err(why)) => Some(Verdict::without_run(Some(why))),
        }
    }

    fn runner(&self, loaded: &Loaded) -> Result<Runner, String> {
        let prepare = || {
            let mut machine =
                self.flags.machine.settings().load_without_input(&loaded.program).map_err(Failure::usage)?;
            units::load(&self.flags.unit, loaded, &mut machine)
                .map(|()| Runner::new(machine, self.rules.limits))
        };
        prepare().map_err(|failure| failure.message())
    }
}
