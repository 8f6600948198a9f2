//! Checking whether runs had the inputs that their program needs. A run on keys that are all zero tests very
//! little.
//!
//! The machine does not record what it reads, because that would slow every run. Instead, the beginnings of a
//! few runs are repeated, one instruction at a time.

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

/// How much of each run is traced, in u.
const TRACED_TIME: u64 = 50_000;

/// A reason not to trust runs in which nothing was contradicted.
#[derive(Clone, Debug)]
pub enum Suspicion {
    NeverGiven(UnsetInput),
    /// The values that a flag gives are never read. If the program reads another field of their cells,
    /// `field` is that field.
    NeverRead {
        place: String,
        values: String,
        field: Option<String>,
    },
    /// The assembler warned of a typo that has probably changed the program.
    Typo {
        line: Option<LineName>,
        warning: Diagnostic,
    },
    /// Some passes reached an exit that the frequency column assumes is never reached.
    ExcludedExit {
        exit: String,
        passes: u64,
    },
}

/// What the traced runs have read, and which inputs they lacked.
#[derive(Default)]
pub struct InputAudit {
    missing: IndexSet<UnsetInput>,
    /// How the values of each flag were used. The key is the flag's place and values, as written.
    value_uses: IndexMap<(String, String), ValueUse>,
}

impl InputAudit {
    /// Traces the beginning of a run. `machine` must be ready to run, with the values of the `flags` in
    /// place.
    pub fn trace(&mut self, program: &Program, machine: Machine, flags: &[GivenPlaces]) {
        self.trace_within(u64::MAX, program, machine, flags);
    }

    /// Like `trace`, for a run that ends when the clock reaches `limit`.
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

    /// Like `trace`, for a run that may build a structure. A cell that the run reads and also stores into is
    /// not a missing input. It belongs to a structure that begins empty, such as the ROOT of a tree.
    pub fn trace_building(&mut self, program: &Program, mut machine: Machine, flags: &[GivenPlaces]) {
        let missing = self.trace_run(u64::MAX, program, &mut machine, flags);
        let is_stored =
            |name: &str| program.address_of(name).and_then(|cell| machine.writer_of(cell)).is_some();
        self.missing.extend(
            missing.into_iter().filter(|input| !matches!(input, UnsetInput::Cell(name) if is_stored(name))),
        );
    }

    /// Records how the values of the flags are used, and returns the missing inputs.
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

    /// Forgets what the traces so far have shown about a flag, so that its unread values are not reported.
    pub fn ignore_unread(&mut self, GivenPlaces { given, .. }: &GivenPlaces) {
        self.value_uses.shift_remove(&(given.place.clone(), given.values.clone()));
    }

    /// Returns the inputs that the program read although they had no value.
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
