//! `mixlab test`.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::failure::{Exit, Failure, Outcome};
use super::options::RunFlags;
use super::source::Loaded;
use super::{files, output, units, writing};
use crate::asm::{self, Program};
use crate::cases::{self, Case, Verdict};
use crate::text::{counted, printable};

const USUAL_LIMIT: u64 = 100_000_000;

#[derive(clap::Args)]
#[command(after_help = "\
A file is tested if it has claims in braces, or comments like these. Each case may take 100000000u, \
unless --max-time says otherwise.

  * case: three numbers
  * define: N=3
  * given: X=7,-2,5 rI1=0
  * input: A CARD
  * expect: rA=+10 X+1=-2 ov=0 ci=L u<=100 out=\"A LINE\"

Example:
  mixlab test solutions --cases exercise.txt --csv")]
pub struct Args {
    /// Files, and folders in which to look for .mixal and .mix files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Hold every program to the cases in this file, in place of its own
    #[arg(long, value_name = "FILE")]
    cases: Option<PathBuf>,
    /// Print the results as one JSON document
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the results as CSV
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    flags: RunFlags,
}

struct Tested {
    file: String,
    case: String,
    verdict: Verdict,
}

pub fn run(args: &Args) -> Outcome {
    let shared = args.cases.as_deref().map(read_cases).transpose()?;
    let mut paths = files::sources_in(&args.paths)?;
    paths.retain(|path| args.cases.as_deref().is_none_or(|cases| !writing::is_same_file(cases, path)));
    let by_file: Vec<Vec<Tested>> =
        paths.par_iter().map(|path| test_file(args, path, shared.as_deref())).collect();
    let skipped = by_file.iter().filter(|results| results.is_empty()).count();
    let results: Vec<Tested> = by_file.into_iter().flatten().collect();
    if results.is_empty() {
        return Err(Failure::refused(format!(
            "there is nothing to test: found {} and no `* expect:` line or claim",
            counted(paths.len(), "source file", "source files")
        )));
    }

    let failed = results.iter().filter(|result| !result.verdict.failures.is_empty()).count();
    let passed = results.len() - failed;
    let record = |Tested { file, case, verdict }: &Tested| json!({ "file": file, "case": case, "passed": verdict.failures.is_empty(), "time": verdict.time, "message": verdict.failures.join("; ") });
    if args.json {
        output::print_json(
            &json!({ "passed": passed, "failed": failed, "skipped": skipped, "results": results.iter().map(record).collect::<Value>() }),
        )?;
    } else if args.csv {
        output::print(&output::csv(results.iter().map(record))?)?;
    } else {
        let skipped = if skipped > 0 { format!(", {skipped} skipped") } else { String::new() };
        output::print(&format!(
            "{}\n{passed} passed, {failed} failed{skipped}\n",
            results.iter().map(describe).collect::<String>()
        ))?;
    }
    Ok(Exit::if_all_holds(failed == 0))
}

fn read_cases(path: &Path) -> Outcome<Vec<Case>> {
    let cases =
        cases::parse(&files::read_text(path)?.text).map_err(|why| files::cannot("use", path, &why))?;
    if cases.iter().all(Case::expects_anything) {
        Ok(cases)
    } else {
        Err(files::cannot("use", path, "every case needs an `* expect:` line"))
    }
}

/// A file that cannot be read fails its cases, and does not stop the others.
fn test_file(args: &Args, path: &Path, shared: Option<&[Case]>) -> Vec<Tested> {
    let tested =
        |case: &Case, verdict: Verdict| Tested { file: files::name(path), case: case.name.clone(), verdict };
    let failed = |why: String| {
        let cases = shared.map_or(vec![Case::default()], <[Case]>::to_vec);
        cases.iter().map(|case| tested(case, Verdict { time: None, failures: vec![why.clone()] })).collect()
    };
    let source = match files::read_text(path) {
        Ok(file) => file.text,
        Err(failure) => return failed(failure.message()),
    };
    let options = args.flags.machine.asm_options();
    let cases = match shared.map_or_else(|| cases::parse(&source), |shared| Ok(shared.to_vec())) {
        Ok(cases)
            if cases.iter().any(Case::expects_anything)
                || cases::has_claims(&asm::assemble_anyway(&source, &options)) =>
        {
            cases
        }
        Ok(_) => Vec::new(),
        Err(why) => return failed(why),
    };
    let load = |program: &Program| {
        let machine = args.flags.machine.load(program).and_then(|mut machine| {
            if !args.flags.unit.is_empty() {
                let loaded = Loaded::new(&files::name(path), Some(path), program.clone());
                units::load(&args.flags.unit, &loaded, &mut machine)?;
            }
            Ok(machine)
        });
        machine.map_err(|failure| failure.message())
    };
    cases
        .iter()
        .map(|case| {
            tested(
                case,
                case.run(
                    &source,
                    &options,
                    &load,
                    args.flags.machine.max_time.unwrap_or(USUAL_LIMIT),
                    shared.is_none(),
                ),
            )
        })
        .collect()
}

fn describe(Tested { file, case, verdict }: &Tested) -> String {
    let case = if case.is_empty() { String::new() } else { format!(": {case}") };
    let time = verdict.time.map(|time| format!(" ({time}u)")).unwrap_or_default();
    let heading =
        format!("{:4}  {file}{case}{time}", if verdict.failures.is_empty() { "ok" } else { "FAIL" });
    std::iter::once(heading)
        .chain(verdict.failures.iter().map(|why| format!("        {why}")))
        .map(|line| format!("{}\n", printable(&line)))
        .collect()
}
