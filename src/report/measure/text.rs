//! A measurement for people.

use super::{Report, failure};
use crate::check::statistics::Judgement;
use crate::measure::race::Lead;
use crate::measure::results::{ExpectResult, Fate};
use crate::measure::searches::{INSERTION, SEARCH};
use crate::measure::{self, Guesses, Row, Series, TIME, grouped, show, varying};
use crate::report::table::{Section, Table, Tone, Toned, row};
use crate::report::verdict::{self, Tried};
use crate::report::{meaning, proof};
use crate::run::course;
use crate::spec::statistic::{Claim, Statistic};
use crate::stats::tally::Tally;
use crate::text::counted;
use crate::trial::inputs::Selection;

fn ave(row: &Row, tally: &Tally) -> String {
    match tally.stderr().filter(|_| !row.is_exhaustive()) {
        Some(error) => format!("{:.4} ± {error:.4}", tally.ave()),
        None => format!("{:.4}", tally.ave()),
    }
}

fn inputs(row: &Row) -> String {
    match row.selection {
        Selection::All(runs) => format!("all {runs}"),
        Selection::Sample { runs, .. } => format!("{runs} drawn"),
    }
}

const STATISTICS: [&str; 5] = ["min", "ave", "exactly", "max", "dev"];

fn statistics(row: &Row, tally: &Tally) -> Vec<String> {
    let exact = if row.is_exhaustive() { tally.mean().to_string() } else { String::new() };
    row![tally.min.value, ave(row, tally), exact, tally.max.value, format!("{:.4}", tally.dev())]
}

/// The columns that say which row it is, and their heading.
fn stub(row: &Row) -> Vec<String> {
    let values = row.point.iter().chain(&row.by).map(|(_, value)| value.to_string());
    values.chain([inputs(row)]).chain((!row.by.is_empty()).then(|| row.runs().to_string())).collect()
}

fn stub_heading(row: &Row) -> Vec<String> {
    let names = row.point.iter().chain(&row.by).map(|(name, _)| name.clone());
    names.chain(["inputs".into()]).chain((!row.by.is_empty()).then(|| "runs".into())).collect()
}

/// ` if S = 1`, as a claim has it; nothing for all the runs.
pub fn condition(by: &measure::Point) -> String {
    if by.is_empty() { String::new() } else { format!(" if {}", show(by).replace(", ", " and ")) }
}

fn guesses(series: &Series, name: &str) -> Vec<String> {
    let line = |Guesses { by, forms, .. }: &Guesses| {
        let all = forms.iter().map(|(statistic, guess)| format!("{} {name} = {guess}", statistic.name()));
        format!("guess{}: {}", condition(by), all.collect::<Vec<_>>().join("; "))
    };
    series.guesses.iter().filter(|guesses| guesses.quantity == name).map(line).collect()
}

fn meaning(series: &Series, name: &str) -> String {
    match series.meanings.get(name) {
        Some(of_name) => format!("{name}: {}", meaning::meaning(of_name)),
        None if [TIME, SEARCH, INSERTION].contains(&name) => format!("{name}, in u"),
        None => name.to_owned(),
    }
}

/// The symbol of `--for` whose value a count has in every run.
fn is_symbol<'a>(series: &'a Series, name: &str) -> Option<&'a str> {
    let (i, (symbol, _)) =
        series.rows[0].point.iter().enumerate().find(|(_, (symbol, _))| symbol.eq_ignore_ascii_case(name))?;
    let is_it = |row: &Row| {
        row.quantities
            .get(name)
            .is_some_and(|tally| [tally.min.value, tally.max.value] == [row.point[i].1; 2])
    };
    series.rows.iter().all(is_it).then_some(symbol)
}

/// A table for each quantity; or one for each row, if there is one point and it has at most its hits and
/// misses.
fn tables(series: &Series) -> Vec<Section> {
    let rows: Vec<&Row> = grouped(&series.rows).concat();
    let first = rows[0];
    let is_shown = |name: &&String| {
        is_symbol(series, name).is_none() && first.by.iter().all(|(fixed, _)| fixed != *name)
    };
    let names = first.quantities.keys().filter(is_shown);
    let heading = |stub: Vec<String>| [stub, STATISTICS.map(String::from).into()].concat();
    if rows.len() <= 2 && rows.iter().all(|row| row.point == first.point) {
        let section = |row: &&Row| {
            let line =
                |name: &String| Some([row![name], statistics(row, row.quantities.get(name)?)].concat());
            let table =
                Table::of_numbers([heading(row![""])].into_iter().chain(names.clone().filter_map(line)));
            let runs = (!row.by.is_empty()).then(|| format!("runs: {}", row.runs()));
            let mut title: Vec<String> =
                [row.label(), format!("inputs: {}", inputs(row))].into_iter().chain(runs).collect();
            title.retain(|part| !part.is_empty());
            Section { heading: title.join("; "), table, notes: Vec::new() }
        };
        let mut sections: Vec<Section> = rows.iter().map(section).collect();
        sections[rows.len() - 1]
            .notes
            .extend(series.meanings.keys().map(|name| meaning(series, name).into()));
        return sections;
    }
    let section = |name: &String| {
        let line = |row: &&Row| Some([stub(row), statistics(row, row.quantities.get(name)?)].concat());
        let table =
            Table::of_numbers([heading(stub_heading(first))].into_iter().chain(rows.iter().filter_map(line)));
        Section::new(meaning(series, name), table, guesses(series, name))
    };
    names.map(section).collect()
}

pub fn verdict(series: &Series, claim: &Claim, verdict: &Judgement) -> String {
    let (text, prefix) = (&claim.text, verdict::prefix(series.verdict()));
    match verdict {
        Judgement::Holds => format!("{prefix}: {text} holds"),
        Judgement::Agrees => format!("{prefix}: {text} is not contradicted; a sample cannot prove it"),
        Judgement::Untested(reason) => format!("not tested: {text}: {}", verdict::reason(reason)),
        Judgement::Unfit(why) | Judgement::NoCount(why) => format!("FAILED: {text} cannot be checked: {why}"),
        Judgement::Contradicted { row, measured, claimed, input } => {
            let row = series.judged_row(*row);
            let at = if row.label().is_empty() { String::new() } else { format!(" at {}", row.label()) };
            let found = match (row.is_exhaustive(), input) {
                (true, _) => format!("it is {measured}"),
                (false, Some(_)) => format!("the sample has {measured}"),
                (false, None) => format!("the sample gives {:.4}", measured.to_f64()),
            };
            let input = input.as_ref().map(|input| format!(", given {input}")).unwrap_or_default();
            match claim.statistic {
                Statistic::Each if measured.is_positive() => {
                    format!("FAILED: {text} is wrong{at}: the run takes {measured}u more{input}")
                }
                Statistic::Each => {
                    format!("FAILED: {text} is wrong{at}: the run takes {}u less{input}", measured.negated())
                }
                _ => format!("FAILED: {text} is wrong{at}: the claim is {claimed}, and {found}{input}"),
            }
        }
    }
}

/// What became of an item of `--expect`.
pub fn expectation(series: &Series, ExpectResult { item, fate }: &ExpectResult) -> String {
    let runs = match series.rows.iter().map(Row::runs).sum::<u64>() {
        0 | 1 => "this run".to_owned(),
        runs => format!("{runs} runs"),
    };
    match fate {
        Fate::Held => format!("{}: {item} holds in {runs}", verdict::prefix(series.verdict())),
        Fate::Untested(reason) => format!("not tested: {item}: {}", verdict::reason(reason)),
        Fate::Unmet(failures) => format!("FAILED: {item} is not met: {}", failures.join("; ")),
    }
}

/// What became of each claim, and the verdict. `tried` says what the frequencies were checked in.
pub fn results(series: &Series, tried: &Tried) -> Vec<Toned> {
    let of_statistic = |(claim, judgement): &(Claim, Judgement)| {
        let tone = if judgement.stands() { Tone::Plain } else { Tone::Fails };
        Toned { text: verdict(series, claim, judgement), tone }
    };
    let is_untested = |judgement: &Judgement| matches!(judgement, Judgement::Untested(_));
    let statistics =
        series.verdicts.iter().filter(|(_, judgement)| !is_untested(judgement)).map(of_statistic);
    let of_column = verdict::of_column(series.verdict(), &series.report, tried);
    let reservations = verdict::reservations(series.verdict(), &series.report, &series.untested());
    let of_search =
        series.wrong_search.map(|step| Toned { text: failure::wrong_search(step), tone: Tone::Fails });
    let tested = series.expectations.iter().filter(|result| !matches!(result.fate, Fate::Untested(_)));
    let expectations = tested.map(|result| Toned {
        text: expectation(series, result),
        tone: if result.is_unmet() { Tone::Fails } else { Tone::Plain },
    });
    of_column.into_iter().chain(statistics).chain(expectations).chain(of_search).chain(reservations).collect()
}

/// Says at which points the misses found the table full.
pub fn overflows(series: &Series) -> Option<String> {
    const MOST_NAMED: usize = 8;
    let mut rows: Vec<&Row> = series.rows.iter().filter(|row| row.overflows > 0).collect();
    rows.dedup_by_key(|row| &row.point);
    let points = rows.iter().filter(|row| !row.point.is_empty()).map(|row| show(&row.point));
    let mut points: Vec<String> = points.take(MOST_NAMED).collect();
    points.extend((rows.len() > MOST_NAMED).then(|| "…".into()));
    let at = if points.is_empty() { String::new() } else { format!(" at {}", points.join("; ")) };
    (!rows.is_empty()).then(|| {
        format!(
            "misses find no room for their key{at}\n  only their search is measured, \
             and no claim about their time or insertion is checked"
        )
    })
}

/// Which exits the runs took, unless all just came to the end.
pub fn exits<'a>(exits: impl Iterator<Item = (&'a str, u64)>) -> Option<String> {
    let exits: Vec<(&str, u64)> = exits.collect();
    let shown: Vec<String> = exits.iter().map(|(name, runs)| format!("{name} {runs}")).collect();
    (!matches!(exits[..], [] | [(course::END | course::RETURN, _)])).then(|| shown.join(", "))
}

/// The formula, and what became of the claims.
fn conclusions(series: &Series) -> Vec<Toned> {
    let mut notes: Vec<String> = Vec::new();
    // A proof gives those two itself.
    let is_in_proof =
        series.report.proven.iter().flat_map(|proven| &proven.sums).any(|sums| sums.phases.is_some());
    if let (Some([search, insertion]), false) = (&series.phases, is_in_proof) {
        notes.extend([format!("{SEARCH} = {search}"), format!("{INSERTION} = {insertion}")]);
    }
    for name in series.rows[0].quantities.keys() {
        notes.extend(
            is_symbol(series, name)
                .filter(|symbol| symbol != name)
                .map(|symbol| format!("{name} = {symbol} in every run")),
        );
    }
    let last = &series.rows[series.rows.len() - 1];
    let last_rows = series.rows.iter().filter(|row| row.point == last.point);
    if let Some(exits) = exits(measure::exits(last_rows).into_iter()) {
        let at = if series.rows[0].point != last.point {
            format!(" at {}", show(&last.point))
        } else {
            String::new()
        };
        notes.push(format!("runs by their exits{at}: {exits}"));
    }
    notes.extend(overflows(series).iter().flat_map(|text| text.lines()).map(String::from));
    notes.extend(
        meaning::unexplored(&series.unexplored).iter().map(|path| format!("not in the formula: {path}")),
    );
    let runs = counted(series.rows.iter().map(|row| row.runs() - row.overflows).sum::<u64>(), "run", "runs");
    if let Some(proven) = &series.report.proven {
        notes.extend(proof::lines(proven, false));
    }
    let unproved = series.report.times.iter().filter(|time| time.holds && time.is_left_to_passes);
    notes.extend(unproved.filter_map(|time| verdict::time_result(time, &series.report)));
    let formula = series
        .formula
        .iter()
        .map(|formula| Toned { text: format!("time = {formula}"), tone: Tone::Headline });
    let results = results(series, &Tried { all: runs, failed: series.failed });
    formula.chain(notes.into_iter().map(Toned::from)).chain(results).collect()
}

impl Report<'_> {
    pub fn sections(&self) -> Vec<Section> {
        let mut sections = Vec::new();
        for (file, series) in self.series() {
            if self.files.len() == 1 {
                sections.extend(tables(series));
                sections.push(Section { notes: conclusions(series), ..Section::default() });
            } else {
                let mut notes = conclusions(series);
                let counts =
                    series.meanings.keys().map(|name| meaning(series, name)).chain(guesses(series, TIME));
                notes.splice(1.min(notes.len())..1.min(notes.len()), counts.map(Toned::from));
                sections.push(Section { heading: file.to_owned(), table: Table::default(), notes });
            }
        }
        if self.files.len() > 1 && !self.rows().is_empty() {
            sections.push(self.side_by_side());
        }
        let seed = self.rows().iter().find_map(|row| match row.selection {
            Selection::Sample { seed, .. } => Some(seed),
            Selection::All(_) => None,
        });
        let across = if self.rows().iter().any(|row| row.outcome.is_some()) { " across inputs" } else { "" };
        let note = |seed| {
            format!(
                "Where inputs are drawn (seed {seed}), min and max are only those seen, \
                 and ± is the standard error{across}."
            )
        };
        sections.extend(seed.map(|seed| Section { notes: vec![note(seed).into()], ..Section::default() }));
        sections.retain(|section| !section.table.rows.is_empty() || !section.notes.is_empty());
        sections
    }

    fn side_by_side(&self) -> Section {
        let rows = self.rows();
        let titles = self.files.iter().flat_map(|file| row!["min", format!("ave of {file}"), "max"]);
        let line = |first: &Row| {
            let rows = self.measurement.series.iter().map_while(|series| series.row_like(first));
            let times =
                rows.flat_map(|row| row![row.time().min.value, ave(row, row.time()), row.time().max.value]);
            stub(first).into_iter().chain(times).collect()
        };
        let heading = stub_heading(&rows[0]).into_iter().chain(titles).collect();
        let table =
            Table::of_numbers([heading].into_iter().chain(grouped(rows).concat().into_iter().map(line)));
        Section::new(
            "time, in u, on the same inputs".into(),
            table,
            self.leads().iter().map(|lead| self.lead(lead) + &condition(&lead.rows[0].by)),
        )
    }

    fn lead(&self, Lead { fastest, rows }: &Lead) -> String {
        let who = match *fastest {
            Some(file) => format!(
                "{} is {} on average",
                self.files[file],
                if self.files.len() > 2 { "fastest" } else { "faster" }
            ),
            None if rows.iter().all(|row| row.is_exhaustive()) => "none is faster on average".into(),
            None => "the sample cannot tell which is faster".into(),
        };
        let (from, to) = (&rows[0].point, &rows[rows.len() - 1].point);
        match varying(self.rows().iter().map(|row| &row.point))[..] {
            _ if from.is_empty() => who,
            _ if rows.len() == 1 => format!("{who} at {}", show(from)),
            [symbol] => format!("{who} from {} = {} to {}", from[symbol].0, from[symbol].1, to[symbol].1),
            _ => format!("{who} from ({}) to ({})", show(from), show(to)),
        }
    }

    pub fn text(&self) -> String {
        self.sections().iter().map(Section::text).collect::<Vec<_>>().join("\n")
    }
}
