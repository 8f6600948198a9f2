//! The hash table of the user's own program. The program builds the table again for each search, as with
//! `--insert`.

use std::ops::{ControlFlow, Range};

use super::playback::{
    self, ListingLine, Playback, PlaybackFrame, ProgramListing, SearchEnding, SearchVerdict, TableSlot,
};
use super::source::{HashProgramSource, SEARCH_LIMITS, describe_failure};
use crate::hashing::inserted::HashProgram;
use crate::hashing::steps::{SearchStep, StepRecorder};
use crate::hashing::{TableLayout, experiment};
use crate::isa::{Address, Field, Word};
use crate::keys::Key;
use crate::machine::{CellMark, Machine};
use crate::measure::Setup;
use crate::measure::searches::ProbeCounter;
use crate::run::{End, Observer};
use crate::spec::given::Given;
use crate::trial::builder::StructureBuilder;
use crate::trial::inputs::InputSelection;
use crate::trial::{FailedRun, building};
use crate::web::draft::Draft;

const PROBE_LEGEND: &str = "A probe is a read of a slot. Consecutive reads of the same slot count as one \
                            probe. The program's frequencies are checked in Analyse, not here.";
const ONE_TABLE: InputSelection = InputSelection::Sample { runs: 1, seed: 1 };

pub struct OwnTable {
    source: HashProgramSource,
    hash_program: HashProgram,
    /// The address of each line of the listing.
    cells: Vec<Address>,
    /// The addresses of the slots.
    slots: Range<Address>,
    /// The address of TABLE.
    origin: Address,
    /// The contents of each slot when the table is empty.
    empty_words: Vec<Word>,
    /// The setup for a table of random keys. The listing and the symbols are read from it.
    setup: Setup,
    /// Each key that was inserted, with its value.
    keys: Vec<(Key, i64)>,
}

/// Records the slots that a search reads, counting probes in the same way as `hash --program`.
struct ProbeRecorder<'a> {
    counter: ProbeCounter<'a>,
    is_searching: bool,
    cells: Vec<Address>,
    /// The number of probes so far, after each instruction.
    counts: Vec<u64>,
}

impl Observer for ProbeRecorder<'_> {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        self.is_searching =
            self.is_searching && machine.has_cell(machine.location()) && self.counter.observe(machine);
        let latest = self.counter.latest();
        self.cells.extend(latest.filter(|cell| self.cells.last() != Some(cell)));
        0
    }

    fn look(&mut self, _: &Machine) -> ControlFlow<()> {
        self.counts.push(self.cells.len() as u64);
        ControlFlow::Continue(())
    }
}

/// What the machine did in one search.
struct RecordedSearch {
    steps: Vec<SearchStep>,
    probes: Vec<i64>,
    before: Vec<TableSlot>,
    after: Vec<TableSlot>,
    ending: Result<SearchEnding, Box<FailedRun>>,
}

impl OwnTable {
    pub fn new(draft: Draft, size: usize) -> Result<OwnTable, String> {
        let source = HashProgramSource::user_program(draft, size)?;
        let (hash_program, keys) = (source.hash_program()?, size / 2);
        let setup = source.setup(&hash_program, &source.request(&hash_program, keys, 1, 1)?, keys)?;
        let origin =
            setup.program.address_of("TABLE").ok_or("the value of TABLE is not the address of a cell")?;
        let first = origin + Address::from(hash_program.method.layout == TableLayout::Chained);
        let slots = setup.slots.clone().unwrap_or(origin..first + size as Address);
        if !slots.clone().all(|cell| setup.machine.has_cell(cell)) {
            return Err(format!(
                "a table of {size} slots that starts at TABLE does not fit in memory; \
                 choose fewer slots, or give TABLE a lower address"
            ));
        }
        let in_text = |&cell: &Address| setup.program.line_at(cell).is_some();
        let cells = setup.graph().nodes().map(|(cell, _)| cell).filter(in_text).collect();
        let mut table = OwnTable {
            source,
            hash_program,
            cells,
            slots,
            origin,
            empty_words: Vec::new(),
            setup,
            keys: Vec::new(),
        };
        table.empty_words = table.with_built_table(|machine| table.slot_words(machine))?;
        Ok(table)
    }

    pub fn program(&self) -> ProgramListing {
        let Setup { program, claims, warnings, .. } = &self.setup;
        let line = |&cell: &Address| {
            let line = program.line_at(cell)?;
            let frequency = claims.frequencies.iter().find(|frequency| frequency.line == line);
            let span = frequency.map(|frequency| &frequency.claim.span).filter(|span| !span.is_empty());
            Some(ListingLine::new(program, line, span))
        };
        let warnings: String = warnings.iter().map(|warning| format!(" Note: {warning}.")).collect();
        ProgramListing {
            title: format!("{}: your program", self.source.draft.name),
            legend: format!("{PROBE_LEGEND}{warnings}"),
            listing: self.cells.iter().filter_map(line).collect(),
            count_names: vec!["probes".into()],
            formula: None,
            has_links: self.hash_program.method.layout == TableLayout::Chained,
            is_fixed: false,
        }
    }

    /// Returns the setup for a search for `key`, in a table that has all the keys inserted so far.
    fn setup_for(&self, key: i64) -> Result<Setup, String> {
        // A pool of nodes that depends on N must have room for a full table.
        let request = self.source.request(&self.hash_program, self.source.size, 1, 1)?;
        let mut settings = self.source.settings(&request)?;
        let values: Vec<String> = self.keys.iter().map(|(_, value)| value.to_string()).collect();
        settings.insert = Some(Given::parse("K", &values.join(","))?);
        settings.given.push(Given::parse("K", &key.to_string())?);
        settings.searches_every_key = false;
        self.source.draft.setup(&request, &settings)
    }

    /// Inserts the keys of `setup`, and returns a builder whose machine is at the start of the search.
    fn build_table<'a>(
        &self,
        setup: &'a Setup,
    ) -> Result<(StructureBuilder<'a>, building::RunPurpose), String> {
        let mut builder = setup.builder(setup.machine.clone(), ONE_TABLE, SEARCH_LIMITS);
        let purpose = builder.prepare(0, || true).map_err(|run| describe_failure(&run, ""))?;
        Ok((builder, purpose.unwrap_or(building::RunPurpose::Whole)))
    }

    /// Builds the table from the keys so far, and calls `read` with the machine that holds it.
    fn with_built_table<T>(&self, read: impl FnOnce(&Machine) -> T) -> Result<T, String> {
        // The search itself is never run, so its key does not matter.
        let setup = self.setup_for(1)?;
        let (builder, _) = self.build_table(&setup)?;
        Ok(read(builder.trial.machine()))
    }

    fn slot_words(&self, machine: &Machine) -> Vec<Word> {
        self.slots.clone().map(|cell| machine.cell(cell)).collect()
    }

    pub fn slots(&self) -> Result<Vec<TableSlot>, String> {
        self.with_built_table(|machine| self.read_slots(machine, None))
    }

    /// Reads the table from memory. A slot holds a key if its contents differ from the empty table.
    /// `searched` is a key that may just have been inserted.
    fn read_slots(&self, machine: &Machine, searched: Option<&(Key, i64)>) -> Vec<TableSlot> {
        let (program, b) = (&self.setup.program, machine.byte_size());
        let field = |name: &str| {
            if program.is_number(name) { Field::from_code(program.symbol(name)?.value()) } else { None }
        };
        let (link, key) = (field("LINK"), field("KEY"));
        let slot = |((cell, word), empty_word): ((Address, Word), &Word)| {
            let in_field = b.load(word, key.unwrap_or(Field::WHOLE)).value();
            // If the program defines LINK but not KEY, the key is in bytes 3 to 5, as in Program C.
            let value = if link.is_some() && key.is_none() { in_field % b.power(3) as i64 } else { in_field };
            let known = self.keys.iter().chain(searched).find(|&&(_, known)| known == value);
            let name = known.map_or(value.to_string(), |(key, _)| key.to_string());
            let link = link.map(|link| b.load(word, link).value()).filter(|&link| link > 0);
            TableSlot { slot: (cell - self.origin).into(), key: (word != *empty_word).then_some(name), link }
        };
        self.slots.clone().zip(self.slot_words(machine)).zip(&self.empty_words).map(slot).collect()
    }

    fn record_search(&self, searched: &(Key, i64), inserts: bool) -> Result<RecordedSearch, String> {
        let setup = self.setup_for(searched.1)?;
        let (mut builder, purpose) = self.build_table(&setup)?;
        if !inserts {
            for &cell in &setup.insertion {
                builder.trial.machine_mut().mark(cell, CellMark::Exit, true);
            }
        }
        let start = builder.trial.machine().clone();
        let counter = ProbeCounter::new(self.slots.clone(), &setup.insertion);
        let probes = ProbeRecorder { counter, is_searching: true, cells: Vec::new(), counts: Vec::new() };
        let mut observers =
            (StepRecorder::new(&self.cells, &setup.insertion, self.origin, start.clone()), probes);
        let end = builder.trial.run_silently(&mut observers, || true);
        let end = end.and_then(|end| builder.check_end(purpose, &end).map(|()| end)).map_err(|mut run| {
            if run.end == End::Exited && setup.insertion.contains(&run.cell) {
                run.exit = Some("the insertion".into());
            }
            run.during(0, purpose)
        });

        let (machine, (StepRecorder { mut steps, .. }, probes)) = (builder.trial.machine(), observers);
        steps.iter_mut().zip(probes.counts).for_each(|(step, count)| step.counts.push(count));
        let (before, after) = (self.read_slots(&start, None), self.read_slots(machine, Some(searched)));
        let slot_in = |slots: &[TableSlot]| {
            slots.iter().find(|slot| slot.key == Some(searched.0.to_string())).map(|slot| slot.slot)
        };
        let ending = end.map(|end| match &setup.inputs.building {
            Some(building) if building.has_found(machine, &end) == Some(true) => {
                SearchEnding::Found(slot_in(&before))
            }
            Some(building) if inserts && building.has_overflowed(machine, &end) => SearchEnding::Overflow,
            _ if inserts && !setup.insertion.is_empty() || slot_in(&after).is_some() => {
                SearchEnding::Inserted(slot_in(&after))
            }
            _ if setup.insertion.is_empty() => SearchEnding::Absent,
            _ => SearchEnding::LookedUp,
        });
        let probes = probes.cells.iter().map(|cell| (cell - self.origin).into()).collect();
        Ok(RecordedSearch { steps, probes, before, after, ending })
    }

    /// Returns the first key that this insertion removed from the slots and that the program no longer finds.
    fn lost_key(&self, RecordedSearch { before, after, .. }: &RecordedSearch) -> Option<&Key> {
        let has = |slots: &[TableSlot], key: &Key| slots.iter().any(|slot| slot.key == Some(key.to_string()));
        let mut gone = self.keys.iter().filter(|(key, _)| has(before, key) && !has(after, key));
        let is_found = |searched: &(Key, i64)| {
            self.record_search(searched, false).is_ok_and(|found| found.ending.is_ok())
        };
        gone.find(|searched| !is_found(searched)).map(|(key, _)| key)
    }

    /// Returns the verdict on a search, and a note about anything that the drawn table omits or shows
    /// wrongly.
    fn assess(&self, recorded: &RecordedSearch, is_inserted: bool) -> (SearchVerdict, String) {
        let outside = "Only the slots are drawn, and a read of any other cell is not counted as a probe.";
        if is_inserted && let Some(key) = self.lost_key(recorded) {
            return (
                SearchVerdict::Wrong,
                format!("This insertion removed the key {key}, so the program no longer finds it."),
            );
        }
        let remark = match &recorded.ending {
            Err(run) => {
                return (SearchVerdict::Wrong, describe_failure(run, "") + &run.explanation.on_one_line());
            }
            Ok(SearchEnding::Inserted(None)) => {
                let stores =
                    recorded.steps.iter().filter_map(|step| step.access).filter(|access| access.writes);
                let is_slot = |slot: i64| recorded.after.iter().any(|known| known.slot == slot);
                match stores.map(|access| access.slot).find(|&slot| !is_slot(slot)) {
                    Some(slot) => format!("It writes to TABLE{slot:+}, which is not a slot. {outside}"),
                    None => outside.into(),
                }
            }
            Ok(SearchEnding::Found(None)) => outside.into(),
            Ok(_) if !is_inserted && recorded.before != recorded.after => {
                "This search changed the table, but this page keeps only the changes that insertions make."
                    .into()
            }
            Ok(_) => String::new(),
        };
        (SearchVerdict::Unchecked, remark)
    }

    pub fn search(&mut self, key: Key, inserts: bool) -> Result<Playback, String> {
        let (form, b) = (self.hash_program.method.keys, self.setup.program.byte_size());
        let value = form.value(&key, b, &self.source.draft.name)?;
        let recorded = self.record_search(&(key.clone(), value), inserts)?;
        let is_inserted = inserts && matches!(recorded.ending, Ok(SearchEnding::Inserted(_)));
        if is_inserted {
            self.keys.push((key.clone(), value));
        }
        let (verdict, explanation) = self.assess(&recorded, is_inserted);
        let RecordedSearch { steps, probes, before, after, ending } = recorded;
        Ok(Playback {
            has_key: is_inserted || matches!(ending, Ok(SearchEnding::Found(_))),
            outcome: match ending {
                Ok(ending) => playback::describe_ending(&key, ending, probes.len()),
                Err(_) => format!("The search for {key} did not end correctly."),
            },
            hash_steps: playback::hash_steps(&key, value, &steps),
            frames: steps.iter().map(|step| PlaybackFrame::new(step, &self.cells, &key, &probes)).collect(),
            key: key.to_string(),
            before,
            after,
            probes,
            explanation,
            verdict,
        })
    }

    /// Replaces the keys of the table with random keys. A key that the program fails to insert is left out
    /// here, and `LoadCurves` reports the failure.
    pub fn fill(&mut self, load: f64, seed: u64) -> Result<(), String> {
        let keys = experiment::key_count(self.source.size, load);
        let request = self.source.request(&self.hash_program, keys, 1, seed)?;
        let setup = self.source.draft.setup(&request, &self.source.settings(&request)?)?;
        let mut input_maker = setup.inputs.input_maker(InputSelection::Sample { runs: 1, seed });
        input_maker.pick(0);
        self.keys.clear();
        for key in input_maker.words_and_keys().1 {
            self.search(Key::Number(key.value()), true)?;
        }
        Ok(())
    }
}
