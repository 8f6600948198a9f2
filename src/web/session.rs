//! A program loaded in the debugger. Each question runs it for at most one short time slice.

use std::collections::BTreeSet;

use serde::Deserialize;
use ts_rs::TS;

use super::Browser;
use super::draft::Draft;
use super::machine_view::{self, DisplayState, MEMORY_ROWS, MachineSnapshot, MachineStatus, MachineView};
use crate::asm::Program;
use crate::debugger::{DebugHost, Debugger, Distance, Pause, Trigger};
use crate::isa::{Address, MEMORY_SIZE};
use crate::machine::devices::CARD_READER;
use crate::machine::{Fault, FaultCause};
use crate::report::debugger as words;
use crate::report::measure::failure;
use crate::run::{End, inputs, place};
use crate::spec::flags::{Define, Flag, FlagsNeeded};
use crate::trial::points::{Point, show};
use crate::trial::request::RunRequest;
use crate::trial::settings::BuildError;

/// The length of a time slice, in milliseconds. After each slice the browser page can draw, or pause the run.
const SLICE_MS: f64 = 50.0;
const MAX_WARNINGS: usize = 20;
const CARDS_HELP: &str = "\nHelp: type the cards in the Cards box, one card per line, or put them after END";

#[derive(Clone, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum MoveKind {
    Run,
    Step,
    StepBack,
    RunBack,
    /// Runs one more time slice of the current move.
    Continue,
    Pause,
    /// Supplies a line of input to the typewriter.
    TypeLine(String),
}

#[derive(Deserialize, TS)]
pub struct MoveRequest {
    kind: MoveKind,
    /// The lines that have a breakpoint, counted from 0.
    breakpoints: Vec<usize>,
}

pub struct MachineSession {
    debugger: Debugger,
    display: DisplayState,
    /// Why the last move ended, if there has been one.
    pause: Option<Pause>,
    is_running: bool,
    is_backward: bool,
    /// Whether the user has chosen which cells to show. Otherwise the memory pane scrolls to the cells that
    /// change.
    is_pinned: bool,
}

/// A host for the debugger that interrupts the move when its time slice ends.
struct TimeSlice<'a> {
    browser: &'a dyn Browser,
    ends_at: f64,
    warnings: &'a mut Vec<String>,
}

impl DebugHost for TimeSlice<'_> {
    /// Does nothing, because the browser page shows the output that the debugger has stored.
    fn print(&mut self, _: &str) {}

    fn warn(&mut self, fault: &Fault, program: &Program) {
        let warning = words::tolerated(fault, program);
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn keep_going(&mut self, _: &Debugger) -> bool {
        self.browser.now() < self.ends_at
    }

    fn keep_replaying(&mut self, _: &Debugger) -> bool {
        true
    }
}

fn lacks_cards(pause: &Pause) -> bool {
    matches!(
        pause,
        Pause::Ended(End::Fault(Fault { cause: FaultCause::OutOfInput { unit: CARD_READER, .. }, .. }))
    )
}

/// Returns notes about effects of the settings on this run that the settings fields do not make obvious.
fn settings_notes(draft: &Draft, program: &Program, request: &RunRequest, point: &Point) -> Vec<String> {
    let mut settings_notes = Vec::new();
    if !point.is_empty() {
        settings_notes.push(format!(
            "This run uses {}, because a single run takes the last value of each symbol in Sizes.",
            show(point)
        ));
    }
    for flag in request.flags() {
        if let Flag::Define(Define { symbol, .. }) = flag
            && point.iter().any(|(varied, _)| varied.eq_ignore_ascii_case(symbol))
        {
            settings_notes.push(format!(
                "The value of {symbol} in Symbols is not used, because Sizes also defines {symbol}."
            ));
        }
    }
    if draft.uses_cards(program) && inputs::has_own_cards(program) {
        settings_notes.push("The card reader reads the Cards box instead of the lines after END.".into());
    }
    settings_notes
}

impl MachineSession {
    pub fn new(draft: &Draft) -> Result<MachineSession, String> {
        let request = draft.request(FlagsNeeded::Run)?;
        let point = request.last_point(&draft.text).map_err(|invalid| invalid.message())?;
        let settings = request.settings_at(&point, &draft.text).map_err(|invalid| invalid.message())?;
        let program = draft.assemble(&settings.asm)?;
        let mut machine = settings.load(&program)?;
        draft.load_cards(&program, &mut machine);
        let limits = draft.limits()?;
        settings.build(&program, &mut machine, limits, || true).map_err(|build_error| match build_error {
            BuildError::Usage(why) => why,
            BuildError::Failed(run, input) => {
                failure::failed_run(&run, "", limits) + &failure::explanation(&run, &input).on_one_line()
            }
        })?;
        let display =
            DisplayState::new(&program, &machine, settings_notes(draft, &program, &request, &point));
        let debugger = Debugger::new(program, machine, draft.max_time()?.unwrap_or(u64::MAX)).without_calls();
        Ok(MachineSession {
            debugger,
            display,
            pause: None,
            is_running: false,
            is_backward: false,
            is_pinned: false,
        })
    }

    pub fn make_move(
        &mut self,
        MoveRequest { kind, breakpoints }: MoveRequest,
        browser: &dyn Browser,
    ) -> MachineView {
        self.set_breakpoints(&breakpoints);
        let MachineSession { debugger, display, .. } = self;
        if !matches!(kind, MoveKind::Continue | MoveKind::Pause) {
            display.before = MachineSnapshot::of(debugger.machine());
            self.is_backward = matches!(kind, MoveKind::RunBack | MoveKind::StepBack);
        }
        let at_entry = if self.pause.is_none() { debugger.breakpoint_at_entry() } else { None };
        let host =
            &mut TimeSlice { browser, ends_at: browser.now() + SLICE_MS, warnings: &mut display.warnings };
        let pause = match (&kind, at_entry) {
            (MoveKind::Run, Some(pause)) => pause,
            (MoveKind::Run, None) => debugger.forward(Distance::Unbounded, host),
            (MoveKind::RunBack, _) => debugger.reverse_continue(host),
            (MoveKind::Continue, _) => debugger.resume(host),
            (MoveKind::Step, _) => debugger.forward(Distance::Steps(1), host),
            (MoveKind::StepBack, _) => debugger.back(1, host),
            (MoveKind::Pause, _) => Pause::Ended(End::Interrupted),
            (MoveKind::TypeLine(line), _) => {
                display.undone_line = None;
                display.typed.push((debugger.program_output().count, line.clone()));
                debugger.type_line(line, host)
            }
        };
        self.is_running = pause == Pause::Ended(End::Interrupted) && !matches!(kind, MoveKind::Pause);
        self.pause = Some(pause);
        if self.is_backward {
            debugger.take_back_typed_lines();
            display.go_back(debugger.machine());
        }
        if !self.is_running && !self.is_pinned {
            display.follow_changes(debugger);
        }
        self.view()
    }

    fn set_breakpoints(&mut self, lines: &[usize]) {
        let debugger = &mut self.debugger;
        let on_or_after = |&line: &usize| {
            place::instruction(
                &format!("line {}", line.saturating_add(1)),
                &debugger.program,
                debugger.machine(),
            )
            .ok()
        };
        let cells: BTreeSet<Address> = lines.iter().filter_map(on_or_after).collect();
        let kept: Vec<usize> = cells.iter().filter_map(|&cell| debugger.breakpoint_at(cell)).collect();
        debugger.delete_points(|number| !kept.contains(&number));
        for cell in cells {
            if debugger.breakpoint_at(cell).is_none() {
                debugger.add_point(Trigger::Break(cell), "", None);
            }
        }
    }

    /// Scrolls the memory pane to `place`, and then by `pages` screenfuls. If `place` is empty, it scrolls
    /// from the current position.
    pub fn show_memory(&mut self, place: &str, pages: i32) -> Result<MachineView, String> {
        let (program, machine) = (&self.debugger.program, self.debugger.machine());
        let first = match place.trim() {
            "" => self.display.first_cell,
            place => place::address(place, program, machine)?,
        };
        let lowest = machine.cells().next().unwrap_or(0);
        self.display.first_cell =
            first.saturating_add(pages.saturating_mul(MEMORY_ROWS)).clamp(lowest, MEMORY_SIZE - MEMORY_ROWS);
        self.is_pinned = pages != 0 || !place.trim().is_empty();
        Ok(self.view())
    }

    pub fn view(&self) -> MachineView {
        let debugger = &self.debugger;
        let (status, message) = match &self.pause {
            _ if self.is_running => (
                MachineStatus::Running,
                if self.is_backward { "Running back…" } else { "Running…" }.to_owned(),
            ),
            None => (MachineStatus::Paused, "Ready.".to_owned()),
            Some(Pause::Arrived) => (MachineStatus::Paused, words::next(debugger)),
            Some(pause) => {
                let status = match pause {
                    Pause::Ended(End::Halted | End::Exited) => MachineStatus::Finished,
                    Pause::Ended(End::Fault(_) | End::OutOfTime) => MachineStatus::Failed,
                    _ if debugger.waits_for_typewriter() => MachineStatus::Waiting,
                    _ => MachineStatus::Paused,
                };
                let help = if lacks_cards(pause) { CARDS_HELP } else { "" };
                (status, words::pause_reason(debugger, pause) + help)
            }
        };
        machine_view::build(debugger, &self.display, status, message)
    }
}
