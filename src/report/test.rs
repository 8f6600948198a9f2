//! The results of `mixlab test`, as text, CSV and JSON.

use serde::Serialize;

use super::json::JsonList;
use super::table::{Table, row};
use crate::testing::{CaseResult, Grade};
use crate::text::{counted, printable};

/// A file, with its grades so far.
pub struct GradedFile {
    pub file: String,
    pub grades: Vec<Grade>,
}

impl GradedFile {
    fn case_results(&self) -> impl Iterator<Item = (&str, &CaseResult)> {
        self.grades.iter().filter_map(|grade| match grade {
            Grade::Case { name, verdict, .. } => Some((name.as_str(), verdict)),
            Grade::Skipped(_) => None,
        })
    }

    pub fn why_skipped(&self) -> Option<&str> {
        if let Some(Grade::Skipped(why)) = self.grades.first() { Some(why) } else { None }
    }

    pub fn cases(&self) -> usize {
        self.case_results().count()
    }

    pub fn passed(&self) -> usize {
        self.case_results().filter(|(_, verdict)| verdict.failures.is_empty()).count()
    }

    /// Returns the total time of the cases that ran, or `None` if no case ran.
    fn time(&self) -> Option<u64> {
        self.case_results().filter_map(|(_, verdict)| verdict.time).reduce(u64::saturating_add)
    }

    /// Formats the grade with this index as lines of text. An error in the whole file is shown only once.
    pub fn describe(&self, number: usize) -> String {
        let file = &self.file;
        let (heading, failures) = match &self.grades[number] {
            Grade::Skipped(why) => (format!("skip  {file}: {why}"), &[][..]),
            Grade::Case { verdict, is_file_error: true, .. } => {
                let is_file_error = |grade: &Grade| matches!(grade, Grade::Case { is_file_error: true, .. });
                if self.grades[..number].iter().any(is_file_error) {
                    return String::new();
                }
                (format!("FAIL  {file}"), &verdict.failures[..])
            }
            Grade::Case { name, verdict, .. } => {
                let case = if name.is_empty() { String::new() } else { format!(": {name}") };
                let runs = if verdict.runs > 1 {
                    format!("{} inputs, at most ", verdict.runs)
                } else {
                    String::new()
                };
                let time = verdict.time.map(|time| format!(" ({runs}{time}u)")).unwrap_or_default();
                let word = if verdict.failures.is_empty() { "ok" } else { "FAIL" };
                (format!("{word:4}  {file}{case}{time}"), &verdict.failures[..])
            }
        };
        let lines = std::iter::once(heading).chain(failures.iter().map(|why| format!("        {why}")));
        lines.map(|line| format!("{}\n", printable(&line))).collect()
    }

    /// Returns the grade with this index as a record for CSV and JSON, or `None` if the file was skipped.
    pub fn record(&self, number: usize) -> Option<CaseRecord<'_>> {
        let Grade::Case { name, verdict, .. } = &self.grades[number] else { return None };
        let CaseResult { time, failures, .. } = verdict;
        Some(CaseRecord {
            file: &self.file,
            case: name,
            passed: failures.is_empty(),
            time: *time,
            message: failures.join("; ").replace(":; ", ": "),
        })
    }
}

#[derive(Serialize)]
pub struct CaseRecord<'a> {
    file: &'a str,
    case: &'a str,
    passed: bool,
    time: Option<u64>,
    message: String,
}

/// Returns the numbers of passed cases, failed cases and skipped files.
pub fn totals(files: &[GradedFile]) -> [usize; 3] {
    let passed = files.iter().map(GradedFile::passed).sum();
    let cases: usize = files.iter().map(GradedFile::cases).sum();
    [passed, cases - passed, files.iter().filter_map(GradedFile::why_skipped).count()]
}

pub fn totals_line(files: &[GradedFile]) -> String {
    let [passed, failed, skipped] = totals(files);
    let skipped = if skipped > 0 { format!(", {skipped} skipped") } else { String::new() };
    format!("{passed} passed, {failed} failed{skipped}\n")
}

/// Formats a table with one line for each tested file.
pub fn summary(files: &[GradedFile]) -> String {
    let line = |file: &GradedFile| {
        let passed = format!("{} of {} passed", file.passed(), counted(file.cases(), "case", "cases"));
        row![file.file, passed, file.time().map_or("-".into(), |time| format!("{time}u"))]
    };
    Table::new("<>>", files.iter().filter(|file| file.cases() > 0).map(line)).text()
}

/// One line of the summary, for CSV and JSON.
#[derive(Serialize)]
pub struct SolutionRecord<'a> {
    file: &'a str,
    passed: usize,
    cases: usize,
    time: Option<u64>,
}

pub fn solutions(files: &[GradedFile]) -> impl Iterator<Item = SolutionRecord<'_>> {
    let graded = files.iter().filter(|file| file.cases() > 0);
    graded.map(|file| SolutionRecord {
        file: &file.file,
        passed: file.passed(),
        cases: file.cases(),
        time: file.time(),
    })
}

#[derive(Serialize)]
struct TestJson<'a, R> {
    passed: usize,
    failed: usize,
    skipped: usize,
    complete: bool,
    solutions: Vec<SolutionRecord<'a>>,
    skipped_files: Vec<Skipped<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    results: Option<R>,
}

#[derive(Serialize)]
struct Skipped<'a> {
    file: &'a str,
    reason: &'a str,
}

pub fn json(files: &[GradedFile], has_results: bool, is_complete: bool) -> impl Serialize {
    let [passed, failed, skipped] = totals(files);
    let skipped_files =
        files.iter().filter_map(|file| Some(Skipped { file: &file.file, reason: file.why_skipped()? }));
    let records =
        files.iter().flat_map(|file| (0..file.grades.len()).filter_map(|number| file.record(number)));
    TestJson {
        passed,
        failed,
        skipped,
        complete: is_complete,
        solutions: solutions(files).collect(),
        skipped_files: skipped_files.collect(),
        results: has_results.then_some(JsonList(records)),
    }
}
