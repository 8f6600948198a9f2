//! A measurement for people.

use super::Report;
use crate::check::statistics::Judgement;
use crate::measure::race::Lead;
use crate::measure::{Breakdown, Row, Series, TIME, show, varying};
use crate::report::table::{Section, Table, Tone, Toned, row};
use crate::report::verdict::{self, Tried};
use crate::report::{meaning, proof};
use crate::run::{End, Limits, course};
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
    row.point.iter().map(|(_, value)| value.to_string()).chain([inputs(row)]).collect()
}

fn stub_heading(row: &Row) -> Vec<String> {
    row.point.iter().map(|(symbol, _)| symbol.clone()).chain(["inputs".into()]).collect()
}

fn guesses(series: &Series, name: &str) -> Option<String> {
    let all = series
        .guesses
        .get(name)?
        .iter()
        .map(|(statistic, guess)| format!("{} {name} = {guess}", statistic.name()));
    Some(format!("guess: {}", all.collect::<Vec<_>>().join("; ")))
}

fn meaning(series: &Series, name: &str) -> String {
    match series.meanings.get(name) {
        Some(of_name) => format!("{name}: {}", meaning::meaning(of_name)),
        None if name == TIME => format!("{name}, in u"),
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

/// A table for each quantity; or one for all, if there is one row.
fn tables(series: &Series) -> Vec<Section> {
    let first = &series.rows[0];
    let names = first.quantities.keys().filter(|name| is_symbol(series, name).is_none());
    let heading = |stub: Vec<String>| [stub, STATISTICS.map(String::from).into()].concat();
    if series.rows.len() == 1 {
        let line = |name: &String| [row![name], statistics(first, &first.quantities[name])].concat();
        let point = if first.point.is_empty() { String::new() } else { format!("{}; ", show(&first.point)) };
        let table = Table::of_numbers([heading(row![""])].into_iter().chain(names.map(line)));
        let notes = series.meanings.keys().map(|name| meaning(series, name));
        return vec![Section::new(format!("{point}inputs: {}", inputs(first)), table, notes)];
    }
    let section = |name: &String| {
        let line = |row: &Row| Some([stub(row), statistics(row, row.quantities.get(name)?)].concat());
        let table = Table::of_numbers(
            [heading(stub_heading(first))].into_iter().chain(series.rows.iter().filter_map(line)),
        );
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
            let row = &series.rows[*row];
            let at = if row.point.is_empty() { String::new() } else { format!(" at {}", show(&row.point)) };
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
    of_column.into_iter().chain(statistics).chain(reservations).collect()
}

/// Which exits the runs took, unless all just came to the end.
pub fn exits<'a>(exits: impl Iterator<Item = (&'a str, u64)>) -> Option<String> {
    let exits: Vec<(&str, u64)> = exits.collect();
    let shown: Vec<String> = exits.iter().map(|(name, runs)| format!("{name} {runs}")).collect();
    (!matches!(exits[..], [] | [(course::END | course::RETURN, _)])).then(|| shown.join(", "))
}

/// `interruption` is what to call one.
pub fn breakdown(breakdown: &Breakdown, limits: Limits, interruption: &str) -> String {
    let at =
        if breakdown.point.is_empty() { String::new() } else { format!(" at {}", show(&breakdown.point)) };
    match &breakdown.failed_run.end {
        End::Fault(fault) => format!("a run{at} meets a fault: {fault}"),
        End::OutOfLines => format!("a run{at} is still printing after {} lines", limits.lines),
        End::Interrupted => {
            format!("{interruption}{at}; these are the results so far")
        }
        _ => format!("a run{at} does not end within {}u, the limit that --max-time sets", limits.time),
    }
}

/// The formula, and what became of the claims.
fn conclusions(series: &Series) -> Vec<Toned> {
    let mut notes: Vec<String> = Vec::new();
    for name in series.rows[0].quantities.keys() {
        notes.extend(
            is_symbol(series, name)
                .filter(|symbol| symbol != name)
                .map(|symbol| format!("{name} = {symbol} in every run")),
        );
    }
    let last = &series.rows[series.rows.len() - 1];
    if let Some(exits) = exits(last.exits.iter().map(|(name, &runs)| (name.as_str(), runs))) {
        let at = if series.rows.len() > 1 { format!(" at {}", show(&last.point)) } else { String::new() };
        notes.push(format!("runs by their exits{at}: {exits}"));
    }
    notes.extend(
        meaning::unexplored(&series.unexplored).iter().map(|path| format!("not in the formula: {path}")),
    );
    let runs = counted(series.rows.iter().map(|row| row.selection.runs()).sum::<u64>(), "run", "runs");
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
        let note = |seed| {
            format!(
                "Where inputs are drawn (seed {seed}), min and max are only those seen, and ± is the standard error."
            )
        };
        sections.extend(seed.map(|seed| Section { notes: vec![note(seed).into()], ..Section::default() }));
        sections.retain(|section| !section.table.rows.is_empty() || !section.notes.is_empty());
        sections
    }

    fn side_by_side(&self) -> Section {
        let rows = self.rows();
        let titles = self.files.iter().flat_map(|file| row!["min", format!("ave of {file}"), "max"]);
        let line = |(i, first): (usize, &Row)| {
            let rows = self.measurement.series.iter().filter_map(|series| series.rows.get(i));
            let times =
                rows.flat_map(|row| row![row.time().min.value, ave(row, row.time()), row.time().max.value]);
            stub(first).into_iter().chain(times).collect()
        };
        let heading = stub_heading(&rows[0]).into_iter().chain(titles).collect();
        let table = Table::of_numbers([heading].into_iter().chain(rows.iter().enumerate().map(line)));
        Section::new(
            "time, in u, on the same inputs".into(),
            table,
            self.leads().iter().map(|lead| self.lead(lead)),
        )
    }

    fn lead(&self, &Lead { fastest, first, last }: &Lead) -> String {
        let rows = self.rows();
        let who = match fastest {
            Some(file) => format!(
                "{} is {} on average",
                self.files[file],
                if self.files.len() > 2 { "fastest" } else { "faster" }
            ),
            None if rows[first..=last].iter().all(Row::is_exhaustive) => "none is faster on average".into(),
            None => "the sample cannot tell which is faster".into(),
        };
        let (from, to) = (&rows[first].point, &rows[last].point);
        match varying(rows.iter().map(|row| &row.point))[..] {
            _ if from.is_empty() => who,
            _ if first == last => format!("{who} at {}", show(from)),
            [symbol] => format!("{who} from {} = {} to {}", from[symbol].0, from[symbol].1, to[symbol].1),
            _ => format!("{who} from ({}) to ({})", show(from), show(to)),
        }
    }

    pub fn text(&self) -> String {
        self.sections().iter().map(Section::text).collect::<Vec<_>>().join("\n")
    }
}
