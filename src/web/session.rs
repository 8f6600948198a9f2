//! A program in the debugger, which runs a slice of time for each question.

use std::collections::BTreeSet;

use serde::Deserialize;
use ts_rs::TS;

use super::Browser;
use super::draft::Draft;
use super::machine_view::{self, MEMORY_ROWS, Seen, Showing, Status, View};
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

/// The milliseconds after which a run gives the page its turn, to draw and perhaps to pause.
const SLICE: f64 = 50.0;
const MOST_WARNINGS: usize = 20;
const CARDS_HELP: &str = "\nHelp: type the cards in the Cards box, a line for each, or put them after END";

#[derive(Clone, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub enum How {
    Run,
    Step,
    StepBack,
    RunBack,
    /// Another slice of the run that is under way.
    GoOn,
    Pause,
    /// A line for the typewriter.
    Type(String),
}

#[derive(Deserialize, TS)]
pub struct Move {
    how: How,
    /// Lines, from 0.
    breakpoints: Vec<usize>,
}

pub struct Session {
    debugger: Debugger,
    showing: Showing,
    /// Why the last move ended, if there has been one.
    pause: Option<Pause>,
    is_running: bool,
    is_backward: bool,
    /// Whether the user has chosen the cells to show. Otherwise they follow the changes.
    is_pinned: bool,
}

struct Slice<'a> {
    browser: &'a dyn Browser,
    ends_at: f64,
    warnings: &'a mut Vec<String>,
}

impl DebugHost for Slice<'_> {
    /// The page shows what the debugger has kept.
    fn print(&mut self, _: &str) {}

    fn warn(&mut self, fault: &Fault, program: &Program) {
        let warning = words::tolerated(fault, program);
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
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

/// What the settings do to this run that their fields do not show.
fn notes(draft: &Draft, program: &Program, request: &RunRequest, point: &Point) -> Vec<String> {
    let mut notes = Vec::new();
    if !point.is_empty() {
        notes
            .push(format!("This is one run, at {}: each symbol in Sizes takes its last value.", show(point)));
    }
    for flag in request.flags() {
        if let Flag::Define(Define { symbol, .. }) = flag
            && point.iter().any(|(varied, _)| varied.eq_ignore_ascii_case(symbol))
        {
            notes.push(format!(
                "The value of {symbol} in Symbols is not used, because Sizes has {symbol} too."
            ));
        }
    }
    if draft.uses_cards(program) && inputs::has_own_cards(program) {
        notes.push("The Cards box is read in place of the lines after END.".into());
    }
    notes
}

impl Session {
    pub fn new(draft: &Draft) -> Result<Session, String> {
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
                failure::failed_run(&run, "", limits) + &failure::explanation(&run, &input).in_a_line()
            }
        })?;
        let showing = Showing::new(&program, &machine, notes(draft, &program, &request, &point));
        let debugger = Debugger::new(program, machine, draft.max_time()?.unwrap_or(u64::MAX)).without_calls();
        Ok(Session {
            debugger,
            showing,
            pause: None,
            is_running: false,
            is_backward: false,
            is_pinned: false,
        })
    }

    pub fn make(&mut self, Move { how, breakpoints }: Move, browser: &dyn Browser) -> View {
        self.set_breakpoints(&breakpoints);
        let Session { debugger, showing, .. } = self;
        if !matches!(how, How::GoOn | How::Pause) {
            showing.before = Seen::of(debugger.machine());
            self.is_backward = matches!(how, How::RunBack | How::StepBack);
        }
        let at_entry = debugger.breakpoint_at_entry().filter(|_| self.pause.is_none());
        let host = &mut Slice { browser, ends_at: browser.now() + SLICE, warnings: &mut showing.warnings };
        let pause = match (&how, at_entry) {
            (How::Run, Some(pause)) => pause,
            (How::Run, None) => debugger.forward(Distance::Unbounded, host),
            (How::RunBack, _) => debugger.reverse_continue(host),
            (How::GoOn, _) => debugger.go_on(host),
            (How::Step, _) => debugger.forward(Distance::Steps(1), host),
            (How::StepBack, _) => debugger.back(1, host),
            (How::Pause, _) => Pause::Ended(End::Interrupted),
            (How::Type(line), _) => {
                showing.undone_line = None;
                showing.typed.push((debugger.printout().count, line.clone()));
                debugger.type_line(line, host)
            }
        };
        self.is_running = pause == Pause::Ended(End::Interrupted) && !matches!(how, How::Pause);
        self.pause = Some(pause);
        if self.is_backward {
            debugger.take_back_typed_lines();
            showing.go_back(debugger.machine());
        }
        if !self.is_running && !self.is_pinned {
            showing.follow_changes(debugger);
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

    /// From a place, or if that is blank from where it is; and then so many screenfuls further.
    pub fn show_memory(&mut self, place: &str, pages: i32) -> Result<View, String> {
        let (program, machine) = (&self.debugger.program, self.debugger.machine());
        let first = match place.trim() {
            "" => self.showing.first_cell,
            place => place::address(place, program, machine)?,
        };
        let lowest = machine.cells().next().unwrap_or(0);
        self.showing.first_cell =
            first.saturating_add(pages.saturating_mul(MEMORY_ROWS)).clamp(lowest, MEMORY_SIZE - MEMORY_ROWS);
        self.is_pinned = pages != 0 || !place.trim().is_empty();
        Ok(self.view())
    }

    pub fn view(&self) -> View {
        let debugger = &self.debugger;
        let (status, message) = match &self.pause {
            _ if self.is_running => {
                (Status::Running, if self.is_backward { "Running back…" } else { "Running…" }.to_owned())
            }
            None => (Status::Paused, "Ready.".to_owned()),
            Some(Pause::Arrived) => (Status::Paused, words::next(debugger)),
            Some(pause) => {
                let status = match pause {
                    Pause::Ended(End::Halted | End::Exited) => Status::Finished,
                    Pause::Ended(End::Fault(_) | End::OutOfTime) => Status::Failed,
                    _ if debugger.waits_for_typewriter() => Status::Waiting,
                    _ => Status::Paused,
                };
                let help = if lacks_cards(pause) { CARDS_HELP } else { "" };
                (status, words::why(debugger, pause) + help)
            }
        };
        machine_view::of(debugger, &self.showing, status, message)
    }
}
