//! The editor's breakpoints. They are stored as the editor sent them, because they may arrive before the
//! launch, and must be installed again after a restart.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Value, json};

use super::client::{Client, ClientReply, Dialect, parse_arguments, parse_path};
use super::listing::{SOURCE_REFERENCE, SourceView};
use crate::cli::host::writing;
use crate::debugger::commands::{CommandOutput, Console};
use crate::debugger::{Debugger, Trigger};
use crate::isa::Address;

/// The number is limited because every breakpoint is checked whenever the machine stops.
const MAX_BREAKPOINTS: usize = 10_000;

const OLD_CODE_MESSAGE: &str =
    "the code has changed since the launch; this breakpoint stays in the old code until you restart";

const DATA_CELL_MESSAGE: &str = "this cell holds no instruction, so the breakpoint stops only if the cell \
                                 is executed; a data breakpoint stops when the cell changes";

/// A group of breakpoints that one request replaces as a whole.
#[derive(Clone, PartialEq)]
pub enum BreakpointGroup {
    /// The line breakpoints of a file, or with `None` of a source that has no file.
    Lines(Option<PathBuf>),
    Labels,
    Data,
}

impl BreakpointGroup {
    pub fn from_source(source: &Value) -> Result<BreakpointGroup, String> {
        match source["path"].as_str() {
            _ if source["sourceReference"] == SOURCE_REFERENCE => Ok(BreakpointGroup::Lines(None)),
            Some(path) => Ok(BreakpointGroup::Lines(Some(parse_path(path)))),
            None => Err("`source` needs a `path`".into()),
        }
    }

    fn is_same_as(&self, other: &BreakpointGroup) -> bool {
        match (self, other) {
            (BreakpointGroup::Lines(Some(a)), BreakpointGroup::Lines(Some(b))) => {
                a == b || writing::is_same_file(a, b)
            }
            _ => self == other,
        }
    }
}

/// A breakpoint of any of the protocol's kinds.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct RequestedBreakpoint {
    line: Option<usize>,
    #[serde(alias = "dataId")]
    name: Option<String>,
    condition: Option<String>,
    access_type: Option<String>,
}

#[derive(Deserialize)]
struct RequestedBreakpoints {
    breakpoints: Option<Vec<RequestedBreakpoint>>,
    /// The protocol's deprecated way to give line breakpoints.
    lines: Option<Vec<usize>>,
}

struct EditorBreakpoint {
    id: u64,
    group: BreakpointGroup,
    requested: RequestedBreakpoint,
    /// The debugger's number for this breakpoint, while it is installed.
    number: Option<usize>,
    /// The cell of the breakpoint that this one replaced. The breakpoint stays at that cell if the code has
    /// changed, and its line no longer matches a statement of the running program.
    old_cell: Option<Address>,
}

impl EditorBreakpoint {
    fn cell(&self, debugger: &Debugger) -> Option<Address> {
        match debugger.point(self.number?)?.trigger {
            Trigger::Break(cell) => Some(cell),
            _ => None,
        }
    }

    /// Describes this breakpoint to the editor as not installed. The description has the requested line,
    /// because editors misplace a breakpoint that comes back without a line.
    fn unverified(&self, key: &str, text: &str) -> Value {
        let mut described = json!({"id": self.id, "verified": false, key: text});
        if let Some(line) = self.requested.line {
            described["line"] = line.into();
        }
        described
    }
}

/// Finds the old breakpoint that the requested breakpoint at `index` replaces. The protocol does not say
/// which it is. But after a save, an editor sends as many breakpoints as before, in the same order.
fn find_replaced<'a>(
    old: &'a [EditorBreakpoint],
    index: usize,
    requested: &RequestedBreakpoint,
    is_sent_again: bool,
) -> Option<&'a EditorBreakpoint> {
    if is_sent_again {
        old.get(index)
    } else {
        old.iter().find(|breakpoint| breakpoint.requested.line == requested.line)
    }
}

#[derive(Default)]
pub struct EditorBreakpoints {
    all: Vec<EditorBreakpoint>,
    last_id: u64,
    pub stops_at_end: bool,
}

/// The program in which breakpoints are installed.
pub struct BreakpointTarget<'a> {
    pub console: &'a mut Console,
    pub source_view: &'a SourceView,
}

impl BreakpointTarget<'_> {
    /// Fails if the group's breakpoints belong to another source.
    fn check_group(&self, group: &BreakpointGroup) -> Result<(), String> {
        match group {
            BreakpointGroup::Lines(file) if !self.source_view.is_in(file.as_deref()) => {
                Err("another program is being debugged".into())
            }
            _ => Ok(()),
        }
    }

    /// Adds a breakpoint to the debugger, and returns the debugger's number for it.
    fn add(
        &mut self,
        EditorBreakpoint { group, requested, old_cell, .. }: &EditorBreakpoint,
        dialect: &Dialect,
    ) -> Result<usize, String> {
        let debugger = &self.console.debugger;
        let place = match group {
            BreakpointGroup::Lines(_) => {
                let row = requested.line.and_then(|line| line.checked_sub(dialect.first_line()));
                let cell = self.source_view.cell_from(row.ok_or("there is no such line")?, &debugger.program);
                let cell = cell.or_else(|why| old_cell.ok_or(why))?;
                format!("cell {cell}")
            }
            _ => requested
                .name
                .clone()
                .filter(|name| !name.trim().is_empty())
                .ok_or("this breakpoint has no label or address")?,
        };
        let text = match requested.condition.as_deref().map(str::trim) {
            None | Some("") => place.trim().to_owned(),
            Some(condition) => format!("{place} if {condition}"),
        };
        let added = match group {
            BreakpointGroup::Data
                if requested.access_type.as_deref().is_some_and(|access| access != "write") =>
            {
                return Err("a data breakpoint can stop only on a write, not on a read".into());
            }
            BreakpointGroup::Data => self.console.add_watch(&text)?,
            _ => self.console.add_breakpoint(&text)?,
        };
        if let CommandOutput::Added(number) = added {
            Ok(number)
        } else {
            Err("the breakpoint could not be added".into())
        }
    }

    /// Installs the breakpoints of one group, and describes each of them for the editor.
    fn install(&mut self, breakpoints: &mut [EditorBreakpoint], dialect: &Dialect) -> Vec<Value> {
        let group_check = breakpoints.first().map_or(Ok(()), |first| self.check_group(&first.group));
        let install = |breakpoint: &mut EditorBreakpoint| {
            let added = group_check.clone().and_then(|()| self.add(breakpoint, dialect));
            breakpoint.number = added.clone().ok();
            let debugger = &self.console.debugger;
            let mut described =
                match added.map(|number| debugger.point(number).map(|breakpoint| &breakpoint.trigger)) {
                    Err(why) => return breakpoint.unverified("message", &why),
                    Ok(Some(Trigger::Break(cell))) => {
                        self.source_view.place(*cell, &debugger.program, dialect).unwrap_or_default()
                    }
                    Ok(_) => Value::Null,
                };
            (described["id"], described["verified"]) = (breakpoint.id.into(), true.into());
            if self.source_view.has_code_changed && matches!(breakpoint.group, BreakpointGroup::Lines(_)) {
                described["message"] = OLD_CODE_MESSAGE.into();
            } else if breakpoint.cell(debugger).is_some_and(|cell| !debugger.program.is_instruction(cell)) {
                described["message"] = DATA_CELL_MESSAGE.into();
            }
            described
        };
        breakpoints.iter_mut().map(install).collect()
    }
}

impl EditorBreakpoints {
    pub fn replace(
        &mut self,
        group: BreakpointGroup,
        arguments: &Value,
        target: Option<BreakpointTarget>,
        dialect: &Dialect,
    ) -> ClientReply {
        let RequestedBreakpoints { breakpoints, lines } = parse_arguments(arguments)?;
        let on_line =
            |line: usize| RequestedBreakpoint { line: Some(line), ..RequestedBreakpoint::default() };
        let requests = breakpoints.unwrap_or_else(|| lines.into_iter().flatten().map(on_line).collect());
        if requests.len() > MAX_BREAKPOINTS {
            return Err(format!("the request is over the limit of {MAX_BREAKPOINTS} breakpoints"));
        }
        let old: Vec<EditorBreakpoint> =
            self.all.extract_if(.., |breakpoint| breakpoint.group.is_same_as(&group)).collect();
        let (first, is_sent_again) = (self.all.len(), requests.len() == old.len());
        for (index, requested) in requests.into_iter().enumerate() {
            let mut old_cell = None;
            if let Some(target) = target.as_ref().filter(|target| target.source_view.has_code_changed) {
                old_cell = find_replaced(&old, index, &requested, is_sent_again)
                    .and_then(|breakpoint| breakpoint.cell(&target.console.debugger));
            }
            self.last_id += 1;
            self.all.push(EditorBreakpoint {
                id: self.last_id,
                group: group.clone(),
                requested,
                number: None,
                old_cell,
            });
        }
        let old: Vec<usize> = old.into_iter().filter_map(|breakpoint| breakpoint.number).collect();
        let pending = |breakpoint: &EditorBreakpoint| breakpoint.unverified("reason", "pending");
        let described = match target {
            Some(mut target) => {
                target.console.debugger.delete_points(|number| old.contains(&number));
                target.install(&mut self.all[first..], dialect)
            }
            None => self.all[first..].iter().map(pending).collect(),
        };
        Ok(json!({"breakpoints": described}))
    }

    /// Installs all the breakpoints in a newly loaded program. `target` is `None` for a run without
    /// debugging.
    pub fn install(&mut self, target: Option<BreakpointTarget>, client: &mut Client) {
        self.all.iter_mut().for_each(|breakpoint| (breakpoint.number, breakpoint.old_cell) = (None, None));
        let Some(mut target) = target else { return };
        for group in self.all.chunk_by_mut(|a, b| a.group == b.group) {
            for described in target.install(group, &client.dialect) {
                client.queue_event("breakpoint", json!({"reason": "changed", "breakpoint": described}));
            }
        }
    }

    /// Removes the breakpoints that a console command has deleted, and tells the editor.
    pub fn forget_deleted(&mut self, debugger: &Debugger, client: &mut Client) {
        let is_gone = |breakpoint: &mut EditorBreakpoint| {
            breakpoint.number.is_some_and(|number| debugger.point(number).is_none())
        };
        for EditorBreakpoint { id, .. } in self.all.extract_if(.., is_gone) {
            client.queue_event(
                "breakpoint",
                json!({"reason": "removed", "breakpoint": {"id": id, "verified": false}}),
            );
        }
    }

    /// Returns the editor's id for the debugger's breakpoint `number`, and whether the breakpoint is on a
    /// label.
    pub fn identify(&self, number: usize) -> Option<(u64, bool)> {
        let breakpoint = self.all.iter().find(|breakpoint| breakpoint.number == Some(number))?;
        Some((breakpoint.id, breakpoint.group == BreakpointGroup::Labels))
    }
}
