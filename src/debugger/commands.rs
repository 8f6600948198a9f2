//! The debugger's commands.

use std::ops::Range;

use super::{DebugHost, Debugger, Distance, Edit, Pause, Quantity, StopCondition, Trigger};
use crate::isa::opcodes::Opcode;
use crate::isa::{Address, Instruction, Register, Word};
use crate::machine::devices::{CARD_READER, TYPEWRITER};
use crate::run::bounds;
use crate::run::place;
use crate::text;

/// The result of a command, for a view to show.
pub enum CommandOutput {
    Nothing,
    Paused(Pause),
    /// The number of a new breakpoint or watch.
    Added(usize),
    /// How many breakpoints and watches were deleted.
    Deleted(usize),
    /// The unit that was given a line.
    Fed(u8),
    Values(Vec<(ValueSource, Word)>),
    Source(Range<usize>),
    Backtrace,
    Info(Topic),
    Help(Option<&'static ConsoleCommand>),
}

/// Where a printed value comes from.
pub enum ValueSource {
    /// A cell in a range.
    Cell(Address),
    /// A place or an expression, with the text that the user wrote.
    Written(String, Quantity),
}

#[derive(Clone, Copy)]
pub enum Topic {
    Registers,
    Breakpoints,
    Symbols,
    Devices,
    Output,
}

const TOPICS: [(&str, Topic); 5] = [
    ("registers", Topic::Registers),
    ("breakpoints", Topic::Breakpoints),
    ("symbols", Topic::Symbols),
    ("devices", Topic::Devices),
    ("output", Topic::Output),
];

/// The result of a command, or an error message.
pub type Reply = Result<CommandOutput, String>;

/// A debugger that takes commands.
pub struct Console {
    pub debugger: Debugger,
    /// The command that an empty line repeats.
    repeat: String,
    /// The first line after the lines that `list` showed last.
    listed_to: Option<usize>,
    /// The cell that the user looked at last.
    pub focus: Option<Address>,
    pub has_quit: bool,
}

pub struct ConsoleCommand {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub arguments: &'static str,
    /// One line, for the list of commands.
    pub help: &'static str,
    /// Further lines, for `help COMMAND`.
    pub details: &'static str,
    run: fn(&mut Console, &str, &mut dyn DebugHost) -> Reply,
    /// Whether an empty line repeats this command.
    repeats: bool,
}

const fn command(
    name: &'static str,
    aliases: &'static [&'static str],
    arguments: &'static str,
    help: &'static str,
    details: &'static str,
    run: fn(&mut Console, &str, &mut dyn DebugHost) -> Reply,
) -> ConsoleCommand {
    ConsoleCommand { name, aliases, arguments, help, details, run, repeats: false }
}

const fn repeating(command: ConsoleCommand) -> ConsoleCommand {
    ConsoleCommand { repeats: true, ..command }
}

#[rustfmt::skip]
pub static COMMANDS: [ConsoleCommand; 18] = [
    repeating(command("step", &["s", "si", "stepi"], "[N]", "execute the next N instructions (default 1)",
        "It steps into subroutines. Use `next` to run a whole call as one step.",
        |c, n, host| Ok(CommandOutput::Paused(c.debugger.forward(Distance::Steps(count(n)?), host))))),
    repeating(command("next", &["n"], "[N]", "like step, but run each subroutine call as one step",
        "A subroutine call is a jump to code that saves rJ with STJ.\n\
         Breakpoints and watches inside the subroutine still stop the program.",
        |c, n, host| Ok(CommandOutput::Paused(c.debugger.forward(Distance::StepsOver(count(n)?), host))))),
    command("finish", &[], "", "run until the current subroutine returns",
        "",
        Console::finish),
    repeating(command("continue", &["c", "run"], "", "run until a breakpoint, a watch, a fault or the end",
        "",
        |c, _, host| Ok(CommandOutput::Paused(c.debugger.forward(Distance::Unbounded, host))))),
    repeating(command("back", &["rs", "reverse-step"], "[N]", "undo the last N instructions (default 1)",
        "This restores the registers, memory, clock, counters and devices.\n\
         It also undoes any `set` that was made after those instructions.",
        |c, n, host| Ok(CommandOutput::Paused(c.debugger.back(count(n)?, host))))),
    repeating(command("reverse-continue", &["rc"], "", "run backward to a breakpoint or a watched change",
        "It stops just before the instruction that made the change.\n\
         If it finds no breakpoint or change, it stops at the start of the program.",
        |c, _, host| Ok(CommandOutput::Paused(c.debugger.reverse_continue(host))))),
    command("break", &["b"], "PLACE [if CONDITION]", "stop before the instruction at PLACE",
        "break LOOP    stop at the label LOOP\n\
         break 12      stop at line 12 of the source\n\
         break *3000   stop at cell 3000\n\
         break         stop at the current instruction\n\
         With a condition, the program stops only when the condition is true:\n\
         break LOOP if rI1 == 5 and X,1 < rA\n\
         Compare with ==, !=, <, <=, > or >=. Join comparisons with `and` or `or`;\n\
         `and` is applied before `or`.",
        |c, text, _| c.add_breakpoint(text)),
    command("watch", &["w"], "PLACE [if CONDITION]", "stop when a cell is written or a register changes",
        "watch X        stop after any write to cell X\n\
         watch X..X+9   stop after any write to one of these ten cells\n\
         watch X(4:5)   stop when this field of X changes\n\
         watch rA       stop when rA changes; OV and CI can be watched too\n\
         A condition is tested just after the change: `watch rA if rA > 100`.\n\
         `help break` explains conditions.",
        |c, text, _| c.add_watch(text)),
    command("delete", &["d"], "[N]", "delete breakpoint or watch N; without N, delete all",
        "`info breakpoints` lists the breakpoints and watches with their numbers.",
        |c, text, _| c.delete(text)),
    command("print", &["p"], "PLACE", "show the value of a register, a cell or a range",
        "print rA         a register\n\
         print X+1        the cell at address X+1\n\
         print X,1(4:5)   field (4:5) of the cell at address X plus rI1\n\
         print X..X+9     ten cells\n\
         print =X+1       the value of the expression itself, not a cell\n\
         OV is the overflow toggle, CI the comparison indicator, and `time` the clock.",
        |c, text, _| c.print(text)),
    command("set", &[], "PLACE=VALUE", "change a register, a cell, a flag, pc or the time",
        "set rA=5       change a register\n\
         set X(4:5)=7   change a cell, or one of its fields\n\
         set OV=on      change the overflow toggle (on or off)\n\
         set CI=LESS    change the comparison indicator (LESS, EQUAL or GREATER)\n\
         set pc=LOOP    make LOOP the next instruction\n\
         set time=120   run forward or back to the time 120u",
        Console::set),
    command("input", &[], "TEXT", "give a line to the card reader or the typewriter",
        "The line goes to the typewriter if the next instruction uses unit 19,\n\
         and otherwise to the card reader.",
        |c, text, _| c.input(text)),
    command("list", &["l"], "[PLACE]", "show the source, and how often each line has run",
        "PLACE is a label or a line number. Without PLACE, it shows the lines around\n\
         the current instruction, or continues the previous `list`.\n\
         `>` marks the current instruction, and `*` marks a breakpoint.",
        |c, text, _| c.list(text)),
    command("info", &["i"], "[TOPIC]", "show the registers, or another topic (`help info`)",
        "info registers     the registers, the flags and the clock\n\
         info breakpoints   the breakpoints and watches\n\
         info symbols       the symbols and their values\n\
         info devices       the tapes and disks in use, and the cards\n\
         info output        the lines that the program has written",
        |_, text, _| info(text)),
    command("backtrace", &["bt", "where"], "", "show the subroutine calls that have not returned",
        "",
        |_, _, _| Ok(CommandOutput::Backtrace)),
    command("restart", &[], "", "go back to the start; keep breakpoints and watches",
        "",
        |c, _, _| { c.debugger.restart(); Ok(CommandOutput::Paused(Pause::Arrived)) }),
    command("help", &["h", "?"], "[COMMAND]", "list the commands, or explain one command",
        "",
        |_, text, _| Ok(CommandOutput::Help((!text.is_empty()).then(|| find(text)).transpose()?))),
    command("quit", &["q", "exit"], "", "leave the debugger",
        "",
        |c, _, _| { c.has_quit = true; Ok(CommandOutput::Nothing) }),
];

/// The number of lines that `list` shows.
const LIST_LINES: usize = 11;

fn count(text: &str) -> Result<u64, String> {
    if text.is_empty() {
        Ok(1)
    } else {
        text.parse().map_err(|_| format!("`{text}` is not a number of steps"))
    }
}

/// Finds a command by its name, an alias, or a prefix that matches only one name.
fn find(word: &str) -> Result<&'static ConsoleCommand, String> {
    let word = word.to_ascii_lowercase();
    let exact =
        COMMANDS.iter().find(|command| command.name == word || command.aliases.contains(&word.as_str()));
    match (exact, &COMMANDS.iter().filter(|command| command.name.starts_with(&word)).collect::<Vec<_>>()[..])
    {
        (Some(command), _) | (None, &[command]) => Ok(command),
        _ => Err(match text::closest(&word, COMMANDS.iter().map(|command| command.name)) {
            Some(guess) => format!("there is no command `{word}`; did you mean `{guess}`?"),
            None => format!("there is no command `{word}`; `help` lists the commands"),
        }),
    }
}

fn info(topic: &str) -> Reply {
    let topic = if topic.starts_with('w') { "b" } else { topic };
    let known = TOPICS.into_iter().find(|(name, _)| name.starts_with(topic));
    let unknown = || {
        format!("`info` has no topic `{topic}`; the topics are {}", TOPICS.map(|(name, _)| name).join(", "))
    };
    known.map(|(_, topic)| CommandOutput::Info(topic)).ok_or_else(unknown)
}

/// Splits a text into the place and the condition after `if`, if there is one.
fn split_condition(text: &str) -> (&str, Option<&str>) {
    match text.split_once(" if ").or_else(|| text.strip_suffix(" if").map(|place| (place, ""))) {
        Some((place, condition)) => (place.trim(), Some(condition.trim())),
        None => (text, None),
    }
}

/// Returns the expression in `=EXPRESSION`. A closing `=`, as in a MIXAL literal, is allowed.
fn expression(text: &str) -> Option<&str> {
    text.strip_prefix('=').map(|rest| rest.trim_end_matches('=').trim())
}

impl Console {
    pub fn new(debugger: Debugger) -> Console {
        Console { debugger, repeat: String::new(), listed_to: None, focus: None, has_quit: false }
    }

    /// Executes one command. While the program waits for the typewriter, a line that is not a command is
    /// given to the typewriter.
    pub fn execute(&mut self, given: &str, host: &mut dyn DebugHost) -> Reply {
        let line = if given.trim().is_empty() { self.repeat.clone() } else { given.trim_start().to_owned() };
        if line.is_empty() || line.starts_with('#') {
            return Ok(CommandOutput::Nothing);
        }
        let (word, arguments) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        let command = match (find(word), super::mdk::equivalent(word, arguments)) {
            (Ok(command), _) => command,
            _ if self.debugger.waits_for_typewriter() => return Ok(self.type_line(given, host)),
            (_, Some(equivalent)) => {
                return Err(format!("`{word}` is a GNU MDK command; in mixlab, use `{equivalent}`"));
            }
            (Err(error), None) => return Err(error),
        };
        // Spaces are significant in an input line.
        let arguments = if command.name == "input" { arguments } else { arguments.trim() };
        if command.arguments.is_empty() && !arguments.is_empty() {
            return Err(format!("`{}` takes no argument", command.name));
        } else if command.arguments.starts_with("PLACE") && arguments.is_empty() && command.name != "break" {
            return Err(format!("usage: {0} {1}; `help {0}` has examples", command.name, command.arguments));
        }
        self.repeat = if command.repeats { line.clone() } else { String::new() };
        let answer = (command.run)(self, arguments, host)?;
        if matches!(answer, CommandOutput::Paused(_)) {
            self.listed_to = None;
        }
        Ok(answer)
    }

    /// Gives a line to a program that is waiting for input. A leading `input ` is removed; no other command
    /// is recognised.
    pub fn type_line(&mut self, line: &str, host: &mut dyn DebugHost) -> CommandOutput {
        self.listed_to = None;
        CommandOutput::Paused(self.debugger.type_line(line.strip_prefix("input ").unwrap_or(line), host))
    }

    /// Returns the offset of the last word of `line`, and the possible completions of that word.
    pub fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let start = line
            .trim_end_matches(|c: char| {
                c.is_alphanumeric() || c == '_' || c == '-' && !line.trim_start().contains(' ')
            })
            .len();
        let mut words: Vec<String> = match line[..start]
            .split_whitespace()
            .next()
            .map(|word| find(word).map(|command| command.name))
        {
            None | Some(Ok("help")) => COMMANDS.iter().map(|command| command.name.to_owned()).collect(),
            Some(Ok("info")) => TOPICS.map(|(name, _)| name.to_owned()).into(),
            _ => {
                let symbols = self
                    .debugger
                    .program
                    .symbols
                    .all
                    .iter()
                    .filter(|symbol| !symbol.is_local())
                    .map(|symbol| symbol.name.clone());
                symbols.chain(Register::ALL.map(|register| register.to_string())).collect()
            }
        };
        words.retain(|word| word.to_uppercase().starts_with(&line[start..].to_uppercase()));
        words.sort();
        (start, words)
    }

    fn finish(&mut self, _: &str, host: &mut dyn DebugHost) -> Reply {
        let is_called = self.debugger.machine().exits().iter().any(|(_, name)| name == bounds::RETURN);
        let distance = match self.debugger.frames() {
            [] if is_called => Distance::Unbounded,
            [] => return Err("the program is not in a subroutine, so there is none to finish".into()),
            _ => Distance::OutOfSubroutine,
        };
        Ok(CommandOutput::Paused(self.debugger.forward(distance, host)))
    }

    fn add_point(&mut self, trigger: Trigger, text: &str) -> Reply {
        let (debugger, (place, condition)) = (&mut self.debugger, split_condition(text));
        if condition == Some("") {
            return Err("`if` needs a condition after it, such as `if rA = 0`".into());
        }
        let condition =
            condition.map(|text| StopCondition::parse(text, &debugger.program, debugger.machine()));
        Ok(CommandOutput::Added(debugger.add_point(trigger, place, condition.transpose()?)))
    }

    pub fn add_breakpoint(&mut self, text: &str) -> Reply {
        let (debugger, (place, _)) = (&self.debugger, split_condition(text));
        let cell = match place {
            "" => debugger.here(),
            _ if place::register(place, &debugger.program).is_some() => return self.add_watch(text),
            _ => place::instruction(place, &debugger.program, debugger.machine())?,
        };
        self.add_point(Trigger::Break(cell), text)
    }

    pub fn add_watch(&mut self, text: &str) -> Reply {
        let (program, machine, (place, _)) =
            (&self.debugger.program, self.debugger.machine(), split_condition(text));
        if place.contains("..") {
            let cells = place::range(place, program, machine)?;
            self.focus = Some(*cells.start());
            return self.add_point(Trigger::WatchRange(cells), text);
        }
        let quantity = self.resolve(Quantity::place(place, program, machine)?)?;
        self.add_point(Trigger::Watch(quantity), text)
    }

    /// Replaces an indexed place by the cell that it names now. That cell becomes the focus.
    fn resolve(&mut self, quantity: Quantity) -> Result<Quantity, String> {
        let machine = self.debugger.machine();
        if let Some(cell) = quantity.cell(machine) {
            if !machine.has_cell(cell) {
                return Err(format!("cell {cell} is outside memory (0 to 3999)"));
            }
            self.focus = Some(cell);
        }
        Ok(quantity
            .place_field(machine)
            .map_or(quantity, |place_field| Quantity::Contents(place_field, None)))
    }

    fn delete(&mut self, text: &str) -> Reply {
        let existing = |word: &str| {
            let number = word.parse().ok().filter(|&number| self.debugger.point(number).is_some());
            number.ok_or_else(|| {
                format!("there is no breakpoint or watch {word}; `info breakpoints` lists them")
            })
        };
        let numbers = text.split_whitespace().map(existing).collect::<Result<Vec<usize>, String>>()?;
        Ok(CommandOutput::Deleted(
            self.debugger.delete_points(|number| numbers.is_empty() || numbers.contains(&number)),
        ))
    }

    fn print(&mut self, text: &str) -> Reply {
        let (program, machine) = (&self.debugger.program, self.debugger.machine());
        if text.contains("..") {
            let cells = place::range(text, program, machine)?;
            self.focus = Some(*cells.start());
            return Ok(CommandOutput::Values(
                cells.map(|cell| (ValueSource::Cell(cell), machine.cell(cell))).collect(),
            ));
        }
        let quantity = self.quantity(text)?;
        let source = ValueSource::Written(expression(text).unwrap_or(text).to_owned(), quantity);
        Ok(CommandOutput::Values(vec![(source, quantity.get(self.debugger.machine()))]))
    }

    /// Parses a place or an `=EXPRESSION`, using the current values of the index registers.
    pub fn quantity(&mut self, text: &str) -> Result<Quantity, String> {
        let (program, machine) = (&self.debugger.program, self.debugger.machine());
        let number = |text: &str| place::value(text, program, machine).map(Quantity::Constant);
        let quantity = match expression(text) {
            Some(expression) => number(expression)?,
            // A text that does not name a cell may still be a number.
            None => Quantity::place(text, program, machine).or_else(|why| number(text).map_err(|_| why))?,
        };
        self.resolve(quantity)
    }

    fn set(&mut self, text: &str, host: &mut dyn DebugHost) -> Reply {
        let (target, value) = text
            .split_once('=')
            .or_else(|| text.split_once(' '))
            .ok_or("usage: set PLACE=VALUE; `help set` has examples")?;
        let (target, value) = (target.trim(), value.trim());
        if target == "pc" {
            return self.jump(value).map(CommandOutput::Paused);
        }
        let quantity = Quantity::place(target, &self.debugger.program, self.debugger.machine())?;
        match self.assign(quantity, value, host)? {
            Some(pause) => Ok(CommandOutput::Paused(pause)),
            None => self.print(target),
        }
    }

    pub fn jump(&mut self, place: &str) -> Result<Pause, String> {
        let cell = place::address(place, &self.debugger.program, self.debugger.machine())?;
        self.debugger.edit(Edit::Jump(cell)).map(|()| Pause::Arrived)
    }

    /// Sets a quantity to a value. Setting the clock moves to that time, and returns why the move ended.
    pub fn assign(
        &mut self,
        quantity: Quantity,
        value: &str,
        host: &mut dyn DebugHost,
    ) -> Result<Option<Pause>, String> {
        let (program, machine) = (&self.debugger.program, self.debugger.machine());
        let word = || -> Result<Word, String> {
            Ok(match Quantity::value(value, program, machine)? {
                // As with --set, a label means its address, not the contents of its cell.
                cell @ Quantity::Contents(_, None) => {
                    place::value(value, program, machine).unwrap_or(cell.get(machine))
                }
                other => other.get(machine),
            })
        };
        let edit = match quantity {
            Quantity::Overflow => Edit::Flags(word()?.value() != 0, machine.comparison()),
            Quantity::Comparison => Edit::Flags(machine.overflow(), word()?.value().cmp(&0)),
            Quantity::Time => {
                // A time may be far more than a word holds.
                let time = value.trim_end_matches('u').parse();
                let time =
                    time.map_err(|_| format!("`{value}` is not a time; write a whole number, such as 120u"))?;
                return Ok(Some(self.debugger.go_to_time(time, host)));
            }
            _ => {
                let word = word()?;
                match self.resolve(quantity)? {
                    Quantity::Contents(place_field, _) => Edit::Set(place_field, word),
                    _ => return Err("this is a constant of the program; only --define can change it".into()),
                }
            }
        };
        self.debugger.edit(edit).map(|()| None)
    }

    fn input(&mut self, text: &str) -> Reply {
        let machine = self.debugger.machine();
        let next = Instruction::of(machine.cell(machine.location()), machine.byte_size());
        let uses_unit = next.opcode().is_some_and(Opcode::has_unit);
        let unit = if uses_unit && next.f == TYPEWRITER { TYPEWRITER } else { CARD_READER };
        self.debugger.edit(Edit::Feed(unit, text.to_owned()))?;
        Ok(CommandOutput::Fed(unit))
    }

    fn list(&mut self, text: &str) -> Reply {
        let (debugger, program) = (&self.debugger, &self.debugger.program);
        let line_of = |cell: Address| {
            program.line_at(cell).ok_or_else(|| format!("no line was assembled into cell {cell}"))
        };
        let first = match (text.parse::<usize>(), self.listed_to) {
            (Ok(line), _) => line.saturating_sub(LIST_LINES / 2 + 1),
            (_, Some(next)) if text.is_empty() => next,
            _ if text.is_empty() => line_of(debugger.here())?.saturating_sub(LIST_LINES / 2),
            _ => line_of(place::instruction(text, program, debugger.machine())?)?
                .saturating_sub(LIST_LINES / 2),
        };
        let end = program.lines.len().min(first.saturating_add(LIST_LINES));
        if first >= end {
            let lines = text::counted(program.lines.len(), "line", "lines");
            return Err(format!("there is nothing more to list: the source has {lines}"));
        }
        self.listed_to = Some(end);
        Ok(CommandOutput::Source(first..end))
    }
}
