//! One of the book's hashing programs beside its table, for a visitor to put keys in.

use serde::Serialize;
use ts_rs::TS;

use super::section::Section;
use crate::chart::{Chart, Series};
use crate::formula::polynomial::Polynomial;
use crate::hashing::checked_table::Request;
use crate::hashing::experiment::{self, Listed, Outcome, RandomTables, Summary};
use crate::hashing::method_program::{MethodProgram, Setup};
use crate::hashing::picture::{self, Picture};
use crate::hashing::walk::{Step, Walk};
use crate::hashing::{Error, Layout, methods};
use crate::keys::Key;
use crate::report::table::{self, Table, row};
use crate::report::{hash, plot};
use crate::text::counted;
use crate::view;

/// Primes, so that they suit every method.
pub const SIZES: [usize; 5] = [7, 13, 19, 31, 53];
/// The keys that a visitor finds, as multiples of M and remainders, so that they collide at any size. The
/// last is the one to try next.
const FIRST_KEYS: [(usize, usize); 6] = [(2, 5), (4, 1), (3, 5), (1, 4), (5, 5), (6, 5)];
const FIRST_WORDS: [&str; 2] = ["THE", "WHICH"];
const MOST_TABLES: u64 = 1000;
const KINDS: [&str; 2] = ["successful", "unsuccessful"];

pub struct Lesson {
    prepared: MethodProgram,
    /// The insertions that made the table.
    keys: Vec<Listed>,
    /// The random tables so far, and their means each time that there were more.
    random: Option<RandomTables>,
    history: Vec<(u64, [Summary; 2])>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Opening {
    /// From the head of the program: what it is, and what its letters count.
    title: String,
    letters: String,
    listing: Vec<Line>,
    names: Vec<String>,
    formula: String,
    has_links: bool,
    /// Whether the keys are part of the program. Otherwise the table may have any of these sizes.
    is_fixed: bool,
    sizes: [usize; 5],
    slots: Vec<Slot>,
    /// The search that put in the last key, and a key to try next.
    film: Option<Film>,
    next_key: String,
}

#[derive(Serialize, TS)]
struct Line {
    code: String,
    frequency: String,
    remark: String,
}

#[derive(Serialize, TS)]
pub struct Slot {
    slot: i64,
    key: Option<String>,
    link: Option<i64>,
}

fn slots_of(picture: Picture) -> Vec<Slot> {
    let slot =
        |picture::Slot { slot, key, link, .. }| Slot { slot, key: key.map(|key| key.to_string()), link };
    picture.slots.into_iter().map(slot).collect()
}

/// One search.
#[derive(Serialize, TS)]
pub struct Film {
    /// The table, as it is before and after.
    before: Vec<Slot>,
    after: Vec<Slot>,
    probes: Vec<i64>,
    frames: Vec<Frame>,
    /// What came of it, and whether the clock and the model's prediction agree.
    outcome: String,
    verdict: String,
    agrees: bool,
}

/// What there is to see after an instruction.
#[derive(Serialize, TS)]
struct Frame {
    /// In the listing.
    line: Option<usize>,
    lines: Vec<u64>,
    /// The slot that it reads or writes.
    slot: Option<i64>,
    writes: bool,
    probes: u64,
    counts: Vec<u64>,
    clock: String,
    /// The formula, and its value at these counts.
    formula: String,
    value: String,
    caption: String,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Means {
    /// The first of the tables.
    slots: Option<Vec<Slot>>,
    section: Section,
    svg: Option<String>,
    is_done: bool,
}

fn in_words(error: Error) -> String {
    match error {
        Error::Unfit(why) | Error::Stuck(why) | Error::Mismatch(why) => why,
        Error::Refused(refusal) => refusal.to_string(),
        Error::Fault(fault, _, doing) => format!("{fault}, in {doing}"),
    }
}

impl Lesson {
    pub fn new(method: &str, size: usize) -> Result<Lesson, String> {
        let method =
            methods::THE_FOUR.iter().find(|known| known.name == method).ok_or("there is no such method")?;
        let prepared =
            MethodProgram::new(method, &Setup { size: Some(size), ..Setup::default() }).map_err(in_words)?;
        Ok(Lesson { prepared, keys: Vec::new(), random: None, history: Vec::new() })
    }

    fn slots(&self) -> Result<Vec<Slot>, String> {
        Picture::new(&self.prepared, &self.keys, None).map(slots_of).map_err(in_words)
    }

    pub fn opening(&mut self, is_empty: bool) -> Result<Opening, String> {
        let mut keys: Vec<String> = if self.prepared.method.can_insert() {
            FIRST_KEYS.map(|(times, home)| (times * self.prepared.size + home).to_string()).into()
        } else {
            FIRST_WORDS.map(String::from).into()
        };
        let (next_key, mut film) = (keys.pop().unwrap_or_default(), None);
        for key in if is_empty { &[] } else { &keys[..] } {
            film = Some(self.search(key, true)?);
        }
        let (prepared, program) = (&self.prepared, &self.prepared.program);
        let head = program.source.lines().map_while(|line| line.strip_prefix('*')).map(str::trim);
        let head: Vec<&str> = head.filter(|line| !line.starts_with('{')).collect();
        let listing = prepared.lines.iter().map(|line| Line {
            code: view::code(program, line.line),
            frequency: program.text(&line.claim.span).to_owned(),
            remark: program.line_text(line.line).split_once('}').unwrap_or_default().1.trim().to_owned(),
        });
        Ok(Opening {
            title: head.first().copied().unwrap_or_default().to_owned(),
            letters: head.rsplit(|line| line.is_empty()).next().unwrap_or_default().join(" "),
            listing: listing.collect(),
            names: prepared.names.clone(),
            formula: prepared.book[0].to_string(),
            has_links: prepared.method.layout == Layout::Chained,
            is_fixed: !prepared.method.can_insert(),
            sizes: SIZES,
            slots: self.slots()?,
            film,
            next_key,
        })
    }

    pub fn search(&mut self, key: &str, inserts: bool) -> Result<Film, String> {
        if key.trim().is_empty() {
            return Err("type a key: a whole number, or a short word".into());
        }
        let (key, prepared) = (Key::parse(key.trim())?, &self.prepared);
        let request = if inserts { Request::to_add(self.prepared.method) } else { Request::LookUp };
        let is_full = request == Request::Insert && self.keys.len() == prepared.capacity();
        let walk = Walk::new(prepared, &self.keys, if is_full { Request::LookUp } else { request }, key)
            .map_err(in_words)?;
        let Listed { key, found, slot, time, predicted, matches, .. } = &walk.search;
        if is_full && !found {
            let (title, keys, size) = (prepared.method.title, self.keys.len(), prepared.size);
            return Err(format!("the table is full: {title} holds {keys} keys in {size} slots"));
        }
        let probes = counted(walk.probes().len(), "probe", "probes");
        let outcome = match (found, request) {
            (true, _) => format!("{key} is found in slot {slot}, after {probes}."),
            (_, Request::Insert) => format!("{key} is absent after {probes}, and goes in slot {slot}."),
            _ => format!("{key} is absent, after {probes}."),
        };
        let verdict = match matches {
            true => format!("The machine took {time}u, exactly as the formula predicts."),
            false => format!("The machine took {time}u, but the formula predicts {predicted}u."),
        };
        let frames = walk.steps.iter().map(|step| self.frame(&walk, step)).collect();
        self.keys.extend((request == Request::Insert && !found).then(|| walk.search.clone()));
        let (after, probes, agrees) = (self.slots()?, walk.probes().into(), *matches);
        Ok(Film { before: slots_of(walk.before), after, probes, frames, outcome, verdict, agrees })
    }

    fn frame(&self, walk: &Walk, step: &Step) -> Frame {
        let (prepared, key, probes) = (&self.prepared, &walk.search.key, step.counts[0]);
        let count =
            |name: &str| Some(step.counts[prepared.names.iter().position(|known| known == name)?] as f64);
        let insertion = hash::insertion(prepared).filter(|_| step.inserts);
        let parts = || std::iter::once(&prepared.book[0]).chain(&insertion);
        let value: f64 = parts().filter_map(|part: &Polynomial| part.value(count)).sum();
        let insertion = insertion.as_ref().map(|time| format!(", and {time} to insert")).unwrap_or_default();
        let caption = match probes.checked_sub(1).map(|last| walk.probes()[last as usize]) {
            _ if step.inserts => format!("Inserting {key}."),
            Some(slot) => format!("Probe {probes} for {key}: slot {slot}."),
            None => format!("Hashing {key}."),
        };
        Frame {
            line: prepared.lines.iter().position(|line| line.address == step.cell),
            lines: step.lines.clone(),
            slot: step.access.map(|access| access.slot),
            writes: step.access.is_some_and(|access| access.writes),
            probes,
            counts: step.counts.clone(),
            clock: format!("{}u", step.time),
            formula: format!("{}{insertion}", prepared.book[0]),
            value: format!("{value}u"),
            caption,
        }
    }

    /// Makes the table the first of many random ones. A fixed table has each of its words looked up.
    pub fn fill(&mut self, load: f64, seed: u64) -> Result<Means, String> {
        self.history.clear();
        let method = self.prepared.method;
        if !method.can_insert() {
            let outcome = experiment::run_built_in(&self.prepared).map_err(in_words)?;
            let mut means =
                self.means(format!("Each of the {} words, once", method.built_in.len()), &outcome);
            means.section.notes.extend(method.notes.first().map(|note| note.to_string()));
            return Ok(means);
        }
        let keys = experiment::keys_at_load(&self.prepared, load)?;
        let random = RandomTables { keys, tables: 1, seed, keeps_each: true };
        self.keys = random.run(&self.prepared, &()).map_err(in_words)?.each.unwrap_or_default();
        self.keys.retain(|search| search.request == Request::Insert);
        self.random = Some(RandomTables { tables: 0, keeps_each: false, ..random });
        Ok(Means { slots: Some(self.slots()?), ..self.more_tables()? })
    }

    /// The same tables again, and a fifth more, so that the means are those that `mixlab hash` gives.
    pub fn more_tables(&mut self) -> Result<Means, String> {
        let random = self.random.as_mut().ok_or("the table has not been filled")?;
        random.tables = (random.tables + 1 + random.tables / 5).min(MOST_TABLES);
        let random = *random;
        let outcome = random.run(&self.prepared, &()).map_err(in_words)?;
        self.history.push((random.tables, outcome.summaries));
        let mut means = self.means(hash::random_tables(random, self.prepared.size), &outcome);
        let caveat =
            self.prepared.method.caveat.map(|why| format!("The expected values are approximate: {why}."));
        means
            .section
            .notes
            .extend(["A value after ± is the standard error.".to_owned()].into_iter().chain(caveat));
        Ok(Means { svg: plot::svg(&[self.chart()]), is_done: random.tables == MOST_TABLES, ..means })
    }

    fn means(&self, heading: String, outcome: &Outcome) -> Means {
        let summaries = KINDS.iter().zip(&outcome.summaries).filter(|(_, summary)| summary.searches > 0);
        let rows = summaries.map(|(kind, summary)| [row![kind], hash::mean_cells(summary).into()].concat());
        let titles = [row!["search"], hash::MEAN_TITLES.map(String::from).into()].concat();
        let (all, wrong) = (outcome.audit.searches, outcome.audit.failures);
        let notes = vec![format!("{} of {all} searches took exactly the time of the formula.", all - wrong)];
        let table = Table::of_numbers([titles].into_iter().chain(rows));
        Means {
            slots: None,
            section: table::Section::new(heading, table, notes).into(),
            svg: None,
            is_done: true,
        }
    }

    fn chart(&self) -> Chart {
        let series = |(kind, name): (usize, &str)| {
            let mut series = Series::named(name);
            for (tables, summaries) in &self.history {
                series.curve.extend(summaries[kind].probes.map(|probes| (*tables as f64, probes.mean)));
            }
            let expected = self.history.last().and_then(|(_, summaries)| summaries[kind].expected_probes);
            series
                .dashed
                .extend(expected.into_iter().flat_map(|mean| [(0.0, mean), (MOST_TABLES as f64, mean)]));
            series
        };
        Chart {
            title: "Probes in a search".into(),
            x: "random tables so far".into(),
            y: "mean".into(),
            series: KINDS.into_iter().enumerate().map(series).collect(),
            key: vec!["line: measured", "dashes: the book's formula"],
            ..Chart::default()
        }
    }
}
