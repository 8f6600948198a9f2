//! Reports how a run ended, as text and as JSON.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use serde::Serialize;

use super::json::JsonText;
use crate::isa::{Address, Register, Word};
use crate::machine::{Machine, comparison_name, overflow_name};
use crate::run::explain::{Explanation, StoppedMachine};
use crate::run::{End, bounds};
use crate::text::counted;
use crate::view;

pub fn status(end: &End) -> &'static str {
    match end {
        End::Halted => "halted",
        End::Exited => "exited",
        End::Fault(_) => "fault",
        _ => "limit",
    }
}

/// How a run ended, in any JSON document.
#[derive(Serialize)]
pub struct RunStatus {
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    exit: Option<String>,
}

impl RunStatus {
    /// The status when there was only a proof, and no run.
    pub const NOT_RUN: RunStatus = RunStatus { status: "not run", exit: None };

    pub fn exit(&self) -> Option<&str> {
        self.exit.as_deref()
    }

    /// The status of many runs. It names no exit, because the runs may have ended at different exits.
    pub fn of_many_runs(end: &End) -> RunStatus {
        RunStatus { status: status(end), exit: None }
    }

    pub fn of(machine: &Machine, end: &End) -> RunStatus {
        RunStatus { status: status(end), exit: bounds::exit(machine, end).map(String::from) }
    }
}

pub struct RunReport<'a> {
    pub stopped_machine: StoppedMachine<'a>,
    pub end: &'a End,
    /// The time spent waiting for devices, if they were timed.
    pub wait: Option<u64>,
    /// The time spent in our loader, if it ran.
    pub loader_time: Option<u64>,
    /// The number of punched cards, if there were any and no file was given to keep them.
    pub lost_cards: Option<u64>,
}

#[derive(Serialize)]
struct RunJson<O> {
    #[serde(flatten)]
    status: RunStatus,
    time: u64,
    instructions: u64,
    overflow: bool,
    comparison: &'static str,
    registers: IndexMap<&'static str, JsonText<Word>>,
    location: Address,
    #[serde(skip_serializing_if = "Option::is_none")]
    wait: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loader_time: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fault: Option<FaultAt>,
    #[serde(skip_serializing_if = "Option::is_none")]
    notes: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile: Option<Vec<Counted>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    memory: IndexMap<Address, JsonText<Word>>,
    output: O,
}

#[derive(Serialize)]
struct FaultAt {
    address: Address,
    line: Option<usize>,
    message: String,
    help: Option<String>,
}

#[derive(Serialize)]
struct Counted {
    address: Address,
    line: Option<usize>,
    count: u64,
    time: u64,
}

/// The registers and flags, on one line unless their bytes are shown.
pub fn registers(StoppedMachine { program, machine }: StoppedMachine, shows_bytes: bool) -> String {
    let registers = if shows_bytes {
        view::registers(program, machine)
    } else {
        Register::ALL.map(|register| format!("{register}={} ", machine.register(register))).concat()
    };
    let overflow = overflow_name(machine.overflow());
    let mut text = format!("{registers}OV={overflow} CI={}", comparison_name(machine.comparison()));
    if !shows_bytes {
        for register in [Register::A, Register::X] {
            let float = view::float_if_used(machine.register(register), program);
            text.extend(float.map(|float| format!("\n{register} is {float}")));
        }
    }
    text
}

impl RunReport<'_> {
    /// Formats the closing lines of a run: its time, its number of instructions, and the registers.
    pub fn summary(&self, shows_bytes: bool) -> String {
        let machine = self.stopped_machine.machine;
        let verb = if *self.end == End::Halted { "halted" } else { "stopped" };
        let verb = bounds::exit(machine, self.end).map_or(verb.into(), bounds::describe_exit);
        let instructions = counted(machine.instructions(), "instruction", "instructions");
        let mut text = format!("{verb} after {}u and {instructions}", machine.time());
        text.extend(self.wait.map(|wait| format!(", plus {wait}u waiting for devices")));
        text.extend(self.loader_time.map(|time| format!(", plus {time}u in the loader")));
        text += &format!("\n{}", registers(self.stopped_machine, shows_bytes));
        let cards = self.lost_cards.map(|cards| counted(cards, "card", "cards"));
        text.extend(cards.map(|cards| format!("\n{cards} punched; use --unit 17=FILE to save the cards")));
        text
    }

    /// Returns the JSON document of the run. `output` has the lines of each unit.
    pub fn json<O: Serialize>(
        &self,
        has_profile: bool,
        dumps: Vec<RangeInclusive<Address>>,
        output: O,
    ) -> impl Serialize + use<O> {
        let StoppedMachine { program, machine } = self.stopped_machine;
        let Explanation { notes, help } = self.stopped_machine.explain(self.end);
        let fault = match self.end {
            End::Fault(fault) => Some(FaultAt {
                address: fault.address,
                line: program.line_number(fault.address),
                message: fault.to_string(),
                help: (!help.is_empty()).then(|| help.join("; ")),
            }),
            _ => None,
        };
        let counted = |address: Address| Counted {
            address,
            line: program.line_number(address),
            count: machine.count_at(address),
            time: machine.time_at(address),
        };
        RunJson {
            status: RunStatus::of(machine, self.end),
            time: machine.time(),
            instructions: machine.instructions(),
            overflow: machine.overflow(),
            comparison: comparison_name(machine.comparison()),
            registers: Register::ALL
                .map(|register| (register.name(), JsonText(machine.register(register))))
                .into(),
            location: machine.location(),
            wait: self.wait,
            loader_time: self.loader_time,
            fault,
            notes: (!self.end.is_finished()).then_some(notes),
            profile: has_profile.then(|| machine.executed_cells().map(counted).collect()),
            memory: dumps
                .into_iter()
                .flatten()
                .map(|address| (address, JsonText(machine.cell(address))))
                .collect(),
            output,
        }
    }
}
