//! `mixlab test`.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use rayon::prelude::*;

use crate::asm::{AsmOptions, AssemblyGoal};
use crate::cli::grading::{self, Grader};
use crate::cli::host::exit::Exit;
use crate::cli::host::failure::{CommandError, CommandResult};
use crate::cli::host::folders::{self, FoundAs};
use crate::cli::host::source::Source;
use crate::cli::host::{files, output, signals, writing};
use crate::cli::options::RunFlags;
use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::report::table::Table;
use crate::report::test::GradedFile;
use crate::run::Limits;
use crate::run::bounds::RunBounds;
use crate::spec::cases::{self, Case, CaseFileKind};
use crate::testing::{CaseRules, DEFAULT_LIMITS, Grade};
use crate::text::{self, counted};
use crate::{report, shipped};

#[derive(clap::Args)]
#[command(after_help = "\
A file is tested if it has claims in braces, or test cases. A test case is a group of comments:

  * case: three numbers
  * define: N=3
  * given: X=7,-2,5 rI1=0
  * input: A CARD
  * expect: rA=+10 X+1=-2 ov=0 ci=L u<=100 out=\"A LINE\"

`define` sets a symbol, `given` sets cells and registers, and `input` is a line for the card reader or \
the typewriter. `expect` checks registers, cells, the overflow toggle (ov), the comparison indicator \
(ci), the time (u) and the printed lines (out).

The next case calls the subroutine SUM on random inputs. The expected values of rA and X..X+N-1 come \
from the model solution of --reference:

  * case: any nine
  * define: N=9
  * call: SUM
  * given: X=any(-99..99,N)
  * expect: rA X..X+N-1 u<=6N+11

Each case may take 100000000u and print 1000000 lines, unless you give --max-time. This command does not \
take --insert or --setup.

Examples:
  mixlab test sort
  mixlab test solutions --cases exercise.txt --csv
  mixlab test solutions --cases random.txt --reference model.mixal")]
#[command(mut_arg("insert", |flag| flag.hide(true)), mut_arg("setup", |flag| flag.hide(true)))]
pub struct Args {
    /// Source files, names of shipped programs, or folders to search for .mixal and .mix files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Test every program against the cases in this file, instead of its own cases
    #[arg(long, value_name = "FILE")]
    cases: Option<PathBuf>,
    /// Get missing expected values, as in `* expect: rA`, by running this model solution. Without --cases,
    /// the model solution's own cases are used
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// Run each case that has generators on a random sample of R inputs [default: all inputs, or 200 if there
    /// are over 1000]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    runs: Option<u64>,
    /// Print only one line for each program: how many cases it passed, and its total time
    #[arg(long)]
    summary: bool,
    /// Print the results as one JSON document
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the results as CSV
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn run(args: &Args) -> CommandResult {
    args.flags.machine.refuse_setup_and_insert("test")?;
    let request = args.flags.machine.request();
    let model = args.reference.as_deref().map(Source::read).transpose()?;
    let shared_cases = match (&args.cases, &model) {
        (Some(path), _) => Some(read_cases(path, &files::read_text(path)?.text, model.is_some())?),
        (_, Some(model)) => Some(read_cases(Path::new(&model.name), &model.text, true)?),
        _ => None,
    };
    if let Some((model, cases)) = model.as_ref().zip(shared_cases.as_ref()) {
        model.assemble(&AsmOptions { goal: AssemblyGoal::Read, ..request.settings_without_symbols().asm })?;
        if !cases.iter().any(Case::uses_model_solution) {
            return Err(CommandError::refused(
                "no case takes a value from --reference; to take values from the model solution, write \
                 items without a value, such as `* expect: rA X+1..X+N out`",
            ));
        }
        let path = args.cases.as_deref().unwrap_or(Path::new(&model.name));
        grading::review_cases(cases, model, &request).map_err(|why| files::cannot("use", path, &why))?;
    }
    grading::warn_of_undefined_time_symbols(shared_cases.as_deref().unwrap_or_default(), &request);
    let mut found = folders::expand(&args.paths, |name| shipped::source(&files::name(name)).is_some())?;
    found.retain(|(path, _)| args.cases.as_deref().is_none_or(|cases| !writing::is_same_file(cases, path)));
    let rules = CaseRules {
        limits: args.flags.machine.max_time.map_or(DEFAULT_LIMITS, Limits::of_time),
        checks_claims: shared_cases.is_none(),
        bounds: RunBounds::default(),
        givens: &[],
        runs: args.runs,
        seed: request.seed(),
        is_interrupted: &|| signals::pending().is_some(),
    };
    signals::catch();
    let mut has_header = false;
    let files = grade_all(
        &Grader {
            flags: &args.flags,
            request: &request,
            shared_cases: shared_cases.as_deref(),
            model: model.as_ref(),
            rules,
        },
        &found,
        &mut |file, number| {
            if !(args.summary || args.json || args.csv) {
                output::print(&file.describe(number))?;
            } else if !args.json
                && let Some(why) = file.why_skipped()
            {
                output::warn(&format!("{} is skipped: {why}", file.file));
            } else if args.csv
                && !args.summary
                && let Some(record) = file.record(number)
            {
                output::print(&Table::from_records([record])?.csv(!has_header)?)?;
                has_header = true;
            }
            Ok(())
        },
    )?;

    let (interruption, [passed, failed, _]) = (signals::take(), report::test::totals(&files));
    if passed + failed == 0 && interruption.is_none() {
        let sources = counted(files.iter().filter(|file| !file.grades.is_empty()).count(), "file", "files");
        let missing = if shared_cases.is_some() { "no program" } else { "no `* expect:` line or claim" };
        return Err(CommandError::refused(format!(
            "there is nothing to test: found {sources} and {missing}"
        )));
    }
    if args.json {
        output::print_json(&report::test::json(&files, !args.summary, interruption.is_none()))?;
    }
    output::print(&match (args.json, args.csv, args.summary) {
        (true, ..) | (_, true, false) => String::new(),
        (_, true, true) => Table::from_records(report::test::solutions(&files))?.csv(true)?,
        (_, _, true) => report::test::summary(&files),
        _ if shared_cases.is_some() => {
            format!("\n{}\n{}", report::test::totals_line(&files), report::test::summary(&files))
        }
        _ => format!("\n{}", report::test::totals_line(&files)),
    })?;
    if let Some(why) = interruption {
        output::print_to_stderr(&output::notice(true, &format!("{why}; these are the results so far")));
        return Ok(Exit::Fault);
    }
    Ok(Exit::if_all_holds(failed == 0))
}

/// Parses a file of cases. A mistyped case line is an error, because ignoring it would let wrong solutions
/// pass. A line that could be either a typo or an ordinary comment gets a warning.
fn read_cases(path: &Path, text: &str, has_model: bool) -> CommandResult<Vec<Case>> {
    text::check_lines(text).map_err(|why| files::cannot("use", path, &why))?;
    let file_kind = if has_model { CaseFileKind::WithModel } else { CaseFileKind::FileOfCases };
    let (typos, mut possible_typos): (Vec<_>, Vec<_>) =
        cases::find_typos(text, file_kind).into_iter().partition(cases::is_certain_typo);
    if !typos.is_empty() {
        let errors = typos.into_iter().map(|typo| Diagnostic { is_error: true, ..typo }).collect();
        return Err(CommandError::in_source(&files::name(path), text, &Refusal::new(errors, text)));
    }
    diagnostic::locate(&mut possible_typos, text);
    for warning in diagnostic::fold_repeats(possible_typos) {
        output::print_to_stderr(&(output::messages(&files::name(path), text).render(&warning) + "\n"));
    }
    let cases = cases::parse(text, has_model).map_err(|why| files::cannot("use", path, &why))?;
    cases.iter().filter_map(Case::missing_case_line_warning).for_each(|warning| output::warn(&warning));
    match cases.iter().find(|case| !case.expects_anything()) {
        None => Ok(cases),
        Some(case) => Err(files::cannot("use", path, &format!("{} needs an `* expect:` line", case.title()))),
    }
}

/// Grades the files on all cores. `show` is called with each grade's file and index, in order, as soon as all
/// earlier grades are known.
fn grade_all(
    grader: &Grader,
    found: &[(PathBuf, FoundAs)],
    show: &mut dyn FnMut(&GradedFile, usize) -> CommandResult<()>,
) -> CommandResult<Vec<GradedFile>> {
    let mut files: Vec<GradedFile> =
        found.iter().map(|(path, _)| GradedFile { file: files::name(path), grades: Vec::new() }).collect();
    // `None` says that a file is done.
    let (sender, receiver) = mpsc::channel::<(usize, Option<Grade>)>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            found.iter().enumerate().par_bridge().for_each(|(index, (path, found_as))| {
                if !(grader.rules.is_interrupted)() {
                    grader.grade(path, *found_as, &|grade| drop(sender.send((index, Some(grade)))));
                }
                let _ = sender.send((index, None));
            });
        });
        let (mut is_done, mut current, mut shown) = (vec![false; files.len()], 0, 0);
        for (index, grade) in receiver {
            is_done[index] = grade.is_none();
            files[index].grades.extend(grade);
            while let Some(file) = files.get(current) {
                for number in shown..file.grades.len() {
                    show(file, number)?;
                }
                shown = file.grades.len();
                if !is_done[current] {
                    break;
                }
                (current, shown) = (current + 1, 0);
            }
        }
        Ok(files)
    })
}
