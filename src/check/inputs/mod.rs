//! Whether runs had the inputs that their program needs. A run on keys that are all zero tests very little.
//!
//! The machine does not record what it reads, and that would slow every run. So the beginnings of a few runs
//! are made once more, an instruction at a time.

mod tracer;

use indexmap::{IndexMap, IndexSet};

use crate::asm::Program;
use crate::asm::numbering::LineName;
use crate::diagnostic::Diagnostic;
use crate::machine::Machine;
use crate::run::{self, Limits};
use crate::trial::inputs::GivenPlaces;
use tracer::{InputTracer, ValueUse};
pub use tracer::{UnsetInput, next_read};

/// The u of a run that are traced.
const TRACED_TIME: u64 = 50_000;

/// A reason not to trust runs in which nothing was contradicted.
#[derive(Clone, Debug)]
pub enum Suspicion {
    NeverGiven(UnsetInput),
    /// The values of a flag are never read. `field` is the one in which the program reads their cells.
    NeverRead {
        place: String,
        values: String,
        field: Option<String>,
    },
    /// A warning says that the program is probably not the one that was meant.
    Typo {
        line: Option<LineName>,
        warning: Diagnostic,
    },
    /// Some passes have reached an exit that the column rules out.
    ExcludedExit {
        exit: String,
        passes: u64,
    },
}

/// What the traced runs have read.
#[derive(Default)]
pub struct InputAudit {
    missing: IndexSet<UnsetInput>,
    /// For the place and the values of each flag.
    value_uses: IndexMap<(String, String), ValueUse>,
}

impl InputAudit {
    /// `machine` is ready to run, and has the `supplies`.
    pub fn trace(&mut self, program: &Program, machine: Machine, flags: &[GivenPlaces]) {
        self.trace_within(u64::MAX, program, machine, flags);
    }

    /// The same for a run that ends when the clock shows `limit`.
    pub fn trace_within(
        &mut self,
        limit: u64,
        program: &Program,
        mut machine: Machine,
        flags: &[GivenPlaces],
    ) {
        let missing = self.trace_run(limit, program, &mut machine, flags);
        self.missing.extend(missing);
    }

    /// The same for a run that may build a structure. A cell that it reads and then stores into is no input:
    /// it is part of a structure that begins empty, as the ROOT of a tree is.
    pub fn trace_building(&mut self, program: &Program, mut machine: Machine, flags: &[GivenPlaces]) {
        let missing = self.trace_run(u64::MAX, program, &mut machine, flags);
        let is_stored =
            |name: &str| program.address_of(name).and_then(|cell| machine.writer_of(cell)).is_some();
        self.missing.extend(
            missing.into_iter().filter(|input| !matches!(input, UnsetInput::Cell(name) if is_stored(name))),
        );
    }

    /// Notes what becomes of the supplies, and returns what is missing.
    fn trace_run(
        &mut self,
        limit: u64,
        program: &Program,
        machine: &mut Machine,
        flags: &[GivenPlaces],
    ) -> Vec<UnsetInput> {
        let mut tracer = InputTracer::new(program, machine, flags);
        let limit = Limits::of_time(machine.time().saturating_add(TRACED_TIME).min(limit));
        run::run(machine, limit, &mut (), &mut tracer);
        for (GivenPlaces { given, .. }, value_use) in flags.iter().zip(tracer.value_uses()) {
            let known = self
                .value_uses
                .entry((given.place.clone(), given.values.clone()))
                .or_insert(ValueUse::Unknown);
            *known = value_use.max(known.clone());
        }
        tracer.missing_inputs()
    }

    /// Makes a supply no ground for suspicion, whatever the traces so far have shown.
    pub fn excuse(&mut self, GivenPlaces { given, .. }: &GivenPlaces) {
        self.value_uses.shift_remove(&(given.place.clone(), given.values.clone()));
    }

    /// What the program has read, and nothing gave it.
    pub fn missing(&self) -> impl Iterator<Item = &UnsetInput> {
        self.missing.iter()
    }

    pub fn suspicions(&self) -> Vec<Suspicion> {
        let mut suspicions: Vec<Suspicion> = self.missing().cloned().map(Suspicion::NeverGiven).collect();
        for ((place, values), value_use) in &self.value_uses {
            if let ValueUse::Unread(field) = value_use {
                suspicions.push(Suspicion::NeverRead {
                    place: place.clone(),
                    values: values.clone(),
                    field: field.clone(),
                });
            }
        }
        suspicions
    }
}
