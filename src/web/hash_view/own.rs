//! The table of the user's own program. The program builds the table again for each search, as with `--insert`.

use std::ops::{ControlFlow, Range};

use super::playback::{self, Ending, Film, Frame, Judgement, Line, Program, Slot};
use super::source::{Entrant, LIMITS, failure_in_words};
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

const LETTERS: &str = "A probe is a read of a slot; reads of one slot in a row are one probe. The program's \
                       frequencies are not checked here: Analyse checks them.";
const ONE_TABLE: InputSelection = InputSelection::Sample { runs: 1, seed: 1 };

pub struct OwnTable {
    entrant: Entrant,
    subject: HashProgram,
    /// The cells of the listing and of the slots, and the address of TABLE.
    cells: Vec<Address>,
    slots: Range<Address>,
    origin: Address,
    /// The slots of the empty table.
    empty: Vec<Word>,
    /// For random keys.
    setup: Setup,
    /// Each key that was inserted, with its value.
    keys: Vec<(Key, i64)>,
}

/// The slots that a search reads, as `hash --program` counts them.
struct Probes<'a> {
    counter: ProbeCounter<'a>,
    is_searching: bool,
    cells: Vec<Address>,
    /// How many probes there are after each instruction.
    counts: Vec<u64>,
}

impl Observer for Probes<'_> {
    fn leeway(&mut self, machine: &Machine) -> u64 {
        self.is_searching =
            self.is_searching && machine.has_cell(machine.location()) && self.counter.see(machine);
        let latest = self.counter.latest();
        self.cells.extend(latest.filter(|cell| self.cells.last() != Some(cell)));
        0
    }

    fn look(&mut self, _: &Machine) -> ControlFlow<()> {
        self.counts.push(self.cells.len() as u64);
        ControlFlow::Continue(())
    }
}

/// One search, as the machine has made it.
struct Watched {
    steps: Vec<SearchStep>,
    probes: Vec<i64>,
    before: Vec<Slot>,
    after: Vec<Slot>,
    ending: Result<Ending, Box<FailedRun>>,
}

impl OwnTable {
    pub fn new(draft: Draft, size: usize) -> Result<OwnTable, String> {
        let entrant = Entrant::own(draft, size)?;
        let (subject, keys) = (entrant.subject()?, size / 2);
        let setup = entrant.setup(&subject, &entrant.request(&subject, keys, 1, 1)?, keys)?;
        let origin = setup.program.address_of("TABLE").ok_or("TABLE is not the address of a cell")?;
        let first = origin + Address::from(subject.method.layout == TableLayout::Chained);
        let slots = setup.slots.clone().unwrap_or(origin..first + size as Address);
        if !slots.clone().all(|cell| setup.machine.has_cell(cell)) {
            return Err(format!("a table of {size} slots from TABLE does not fit in memory"));
        }
        let in_text = |&cell: &Address| setup.program.line_at(cell).is_some();
        let cells = setup.graph().nodes().map(|(cell, _)| cell).filter(in_text).collect();
        let mut table =
            OwnTable { entrant, subject, cells, slots, origin, empty: Vec::new(), setup, keys: Vec::new() };
        table.empty = table.words(table.prepared(&table.setup_for(1)?)?.0.trial.machine());
        Ok(table)
    }

    pub fn program(&self) -> Program {
        let Setup { program, claims, warnings, .. } = &self.setup;
        let line = |&cell: &Address| {
            let line = program.line_at(cell)?;
            let frequency = claims.frequencies.iter().find(|frequency| frequency.line == line);
            let span = frequency.map(|frequency| &frequency.claim.span).filter(|span| !span.is_empty());
            Some(Line::new(program, line, span))
        };
        let warnings: String = warnings.iter().map(|warning| format!(" Note: {warning}.")).collect();
        Program {
            title: format!("{}: your program", self.entrant.draft.name),
            letters: format!("{LETTERS}{warnings}"),
            listing: self.cells.iter().filter_map(line).collect(),
            names: vec!["probes".into()],
            formula: None,
            has_links: self.subject.method.layout == TableLayout::Chained,
            is_fixed: false,
        }
    }

    /// For one search, in the table that has the keys so far.
    fn setup_for(&self, key: i64) -> Result<Setup, String> {
        // A pool of nodes that depends on N must have room for a full table.
        let request = self.entrant.request(&self.subject, self.entrant.size, 1, 1)?;
        let mut settings = self.entrant.settings(&request)?;
        let values: Vec<String> = self.keys.iter().map(|(_, value)| value.to_string()).collect();
        settings.insert = Some(Given::parse("K", &values.join(","))?);
        settings.given.push(Given::parse("K", &key.to_string())?);
        settings.searches_every_key = false;
        self.entrant.draft.setup(&request, &settings)
    }

    /// At the start of that search.
    fn prepared<'a>(&self, setup: &'a Setup) -> Result<(StructureBuilder<'a>, building::RunPurpose), String> {
        let mut builder = setup.builder(setup.machine.clone(), ONE_TABLE, LIMITS);
        let step = builder.prepare(0, || true).map_err(|run| failure_in_words(&run, ""))?;
        Ok((builder, step.unwrap_or(building::RunPurpose::Whole)))
    }

    fn words(&self, machine: &Machine) -> Vec<Word> {
        self.slots.clone().map(|cell| machine.cell(cell)).collect()
    }

    pub fn slots(&self) -> Result<Vec<Slot>, String> {
        Ok(self.picture(self.prepared(&self.setup_for(1)?)?.0.trial.machine(), None))
    }

    /// A slot has a key if it is not as in the empty table. `searched` is a key that may have been inserted.
    fn picture(&self, machine: &Machine, searched: Option<&(Key, i64)>) -> Vec<Slot> {
        let (program, b) = (&self.setup.program, machine.byte_size());
        let field = |name: &str| {
            program.is_number(name).then(|| Field::from_code(program.symbol(name)?.value())).flatten()
        };
        let (link, key) = (field("LINK"), field("KEY"));
        let slot = |((cell, word), empty): ((Address, Word), &Word)| {
            let in_field = b.load(word, key.unwrap_or(Field::WHOLE)).value();
            // With a link and no field KEY, the key is where Program C has it.
            let value = if link.is_some() && key.is_none() { in_field % b.power(3) as i64 } else { in_field };
            let known = self.keys.iter().chain(searched).find(|&&(_, known)| known == value);
            let name = known.map_or(value.to_string(), |(key, _)| key.to_string());
            let link = link.map(|link| b.load(word, link).value()).filter(|&link| link > 0);
            Slot { slot: (cell - self.origin).into(), key: (word != *empty).then_some(name), link }
        };
        self.slots.clone().zip(self.words(machine)).zip(&self.empty).map(slot).collect()
    }

    fn watch(&self, searched: &(Key, i64), inserts: bool) -> Result<Watched, String> {
        let setup = self.setup_for(searched.1)?;
        let (mut builder, step) = self.prepared(&setup)?;
        if !inserts {
            setup
                .insertion
                .iter()
                .for_each(|&cell| builder.trial.machine_mut().mark(cell, CellMark::Exit, true));
        }
        let start = builder.trial.machine().clone();
        let counter = ProbeCounter::new(self.slots.clone(), &setup.insertion);
        let probes = Probes { counter, is_searching: true, cells: Vec::new(), counts: Vec::new() };
        let mut observers =
            (StepRecorder::new(&self.cells, &setup.insertion, self.origin, start.clone()), probes);
        let end = builder.trial.run_silently(&mut observers, || true);
        let end = end.and_then(|end| builder.check_end(step, &end).map(|()| end)).map_err(|mut run| {
            if run.end == End::Exited && setup.insertion.contains(&run.cell) {
                run.exit = Some("the insertion".into());
            }
            run.during(0, step)
        });

        let (machine, (StepRecorder { mut steps, .. }, probes)) = (builder.trial.machine(), observers);
        steps.iter_mut().zip(probes.counts).for_each(|(step, count)| step.counts.push(count));
        let (before, after) = (self.picture(&start, None), self.picture(machine, Some(searched)));
        let slot_in = |slots: &[Slot]| {
            slots.iter().find(|slot| slot.key == Some(searched.0.to_string())).map(|slot| slot.slot)
        };
        let ending = end.map(|end| match &setup.inputs.building {
            Some(building) if building.has_found(machine, &end) == Some(true) => {
                Ending::Found(slot_in(&before))
            }
            Some(building) if inserts && building.has_overflowed(machine, &end) => Ending::Overflow,
            _ if inserts && !setup.insertion.is_empty() || slot_in(&after).is_some() => {
                Ending::Inserted(slot_in(&after))
            }
            _ if setup.insertion.is_empty() => Ending::Absent,
            _ => Ending::LookedUp,
        });
        let probes = probes.cells.iter().map(|cell| (cell - self.origin).into()).collect();
        Ok(Watched { steps, probes, before, after, ending })
    }

    /// The first key that an insertion has taken out of the slots, and that the program no longer finds.
    fn lost_key(&self, Watched { before, after, .. }: &Watched) -> Option<&Key> {
        let has = |slots: &[Slot], key: &Key| slots.iter().any(|slot| slot.key == Some(key.to_string()));
        let mut gone = self.keys.iter().filter(|(key, _)| has(before, key) && !has(after, key));
        let is_found =
            |searched: &(Key, i64)| self.watch(searched, false).is_ok_and(|found| found.ending.is_ok());
        gone.find(|searched| !is_found(searched)).map(|(key, _)| key)
    }

    /// What the picture of the table cannot show, or would show wrongly. `is_kept` is true of an insertion.
    fn judge(&self, watched: &Watched, is_kept: bool) -> (Judgement, String) {
        let outside = "Only the slots are drawn, and a read of any other cell is not counted as a probe.";
        if is_kept && let Some(key) = self.lost_key(watched) {
            return (
                Judgement::Wrong,
                format!("This insertion has lost the key {key}: it is no longer found."),
            );
        }
        let remark = match &watched.ending {
            Err(run) => return (Judgement::Wrong, failure_in_words(run, "") + &run.explanation.in_a_line()),
            Ok(Ending::Inserted(None)) => {
                let stores =
                    watched.steps.iter().filter_map(|step| step.access).filter(|access| access.writes);
                let is_slot = |slot: i64| watched.after.iter().any(|known| known.slot == slot);
                match stores.map(|access| access.slot).find(|&slot| !is_slot(slot)) {
                    Some(slot) => format!("It stores in TABLE{slot:+}, which is not a slot. {outside}"),
                    None => outside.into(),
                }
            }
            Ok(Ending::Found(None)) => outside.into(),
            Ok(_) if !is_kept && watched.before != watched.after => {
                "This search has changed the table. Only the changes of an insertion are kept here.".into()
            }
            Ok(_) => String::new(),
        };
        (Judgement::Unchecked, remark)
    }

    pub fn search(&mut self, key: Key, inserts: bool) -> Result<Film, String> {
        let (form, b) = (self.subject.method.keys, self.setup.program.byte_size());
        let value = form.value(&key, b, &self.entrant.draft.name)?;
        let watched = self.watch(&(key.clone(), value), inserts)?;
        let is_inserted = inserts && matches!(watched.ending, Ok(Ending::Inserted(_)));
        self.keys.extend(is_inserted.then(|| (key.clone(), value)));
        let (judgement, verdict) = self.judge(&watched, is_inserted);
        let Watched { steps, probes, before, after, ending } = watched;
        Ok(Film {
            has_key: is_inserted || matches!(ending, Ok(Ending::Found(_))),
            outcome: match ending {
                Ok(ending) => playback::outcome(&key, ending, probes.len()),
                Err(_) => format!("The search for {key} has gone wrong."),
            },
            hash: playback::hash_steps(&key, value, &steps),
            frames: steps.iter().map(|step| Frame::new(step, &self.cells, &key, &probes)).collect(),
            key: key.to_string(),
            before,
            after,
            probes,
            verdict,
            judgement,
        })
    }

    /// A key that the program fails to insert is left out. The curves report such a failure.
    pub fn fill(&mut self, load: f64, seed: u64) -> Result<(), String> {
        let keys = experiment::keys_of(self.entrant.size, load);
        let request = self.entrant.request(&self.subject, keys, 1, seed)?;
        let setup = self.entrant.draft.setup(&request, &self.entrant.settings(&request)?)?;
        let mut input_maker = setup.inputs.input_maker(InputSelection::Sample { runs: 1, seed });
        input_maker.pick(0);
        self.keys.clear();
        for key in input_maker.words_and_keys().1 {
            self.search(Key::Number(key.value()), true)?;
        }
        Ok(())
    }
}
