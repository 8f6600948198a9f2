//! The command language.

use super::points::{Condition, Point, Quantity, Trigger};
use super::timeline::{Edit, REACH};
use super::{Debugger, Distance, Host};
use crate::isa::{Instruction, Register};
use crate::machine::devices::{CARD_READER, TYPEWRITER};
use crate::run::place::{self, Place};
use crate::text;

/// An answer, or a complaint about the command.
pub type Reply = Result<String, String>;

struct Command {
    name: &'static str,
    aliases: &'static [&'static str],
    arguments: &'static str,
    help: &'static str,
    run: fn(&mut Debugger, &str, &mut dyn Host) -> Reply,
    /// Whether an empty line does it again.
    repeats: bool,
}

const fn command(
    name: &'static str,
    aliases: &'static [&'static str],
    arguments: &'static str,
    help: &'static str,
    run: fn(&mut Debugger, &str, &mut dyn Host) -> Reply,
) -> Command {
    Command { name, aliases, arguments, help, run, repeats: false }
}

const fn repeating(command: Command) -> Command {
    Command { repeats: true, ..command }
}

#[rustfmt::skip]
static COMMANDS: [Command; 18] = [
    repeating(command("step", &["s", "si", "stepi"], "[N]", "execute N instructions",
        |d, n, host| d.forward(Distance::Steps(count(n)?), host))),
    repeating(command("next", &["n"], "[N]", "the same, with a subroutine as one",
        |d, n, host| d.forward(Distance::StepsOver(count(n)?), host))),
    command("finish", &[], "", "run until this subroutine returns", Debugger::finish),
    repeating(command("continue", &["c", "run"], "", "run to a breakpoint, a watch or the end",
        |d, _, host| d.forward(Distance::Unbounded, host))),
    repeating(command("back", &["rs", "reverse-step"], "[N]", "undo N instructions",
        |d, n, _| { let why = d.go_back(count(n)?); d.arrived(why) })),
    repeating(command("reverse-continue", &["rc"], "", "go back to a breakpoint or a watched change",
        |d, _, _| { let why = d.reverse_continue(); d.arrived(why) })),
    command("break", &["b"], "PLACE [if CONDITION]", "stop at a label, a line or *ADDRESS", |d, text, _| d.add_breakpoint(text)),
    command("watch", &["w"], "PLACE", "stop when a cell is written or a register changes", |d, text, _| d.add_watch(text)),
    command("delete", &["d"], "[N]", "remove a breakpoint or watch, or all", |d, text, _| d.delete(text)),
    command("print", &["p"], "PLACE", "show rA, X+1, X,1(4:5), X..X+9 or =EXPRESSION", |d, text, _| d.print(text)),
    command("set", &[], "PLACE=VALUE", "change a register, a cell, OV, CI or pc", |d, text, _| d.set(text)),
    command("input", &[], "TEXT", "give a line to the card reader or typewriter", |d, text, _| d.input(text)),
    command("list", &["l"], "[PLACE]", "show the source, with counts", |d, text, _| d.list(text)),
    command("info", &["i"], "[TOPIC]", "registers, breakpoints, symbols, devices, output", |d, text, _| d.info(text)),
    command("backtrace", &["bt", "where"], "", "show the subroutine calls", |d, _, _| Ok(d.backtrace())),
    command("restart", &[], "", "go to the start, keeping breakpoints and watches",
        |d, _, _| { d.timeline.restart(); d.arrived(None) }),
    command("help", &["h", "?"], "[COMMAND]", "show this", |_, text, _| help(text)),
    command("quit", &["q", "exit"], "", "leave", |d, _, _| { d.has_quit = true; Ok(String::new()) }),
];

pub const TOPICS: [&str; 5] = ["registers", "breakpoints", "symbols", "devices", "output"];

fn count(text: &str) -> Result<u64, String> {
    if text.is_empty() {
        Ok(1)
    } else {
        text.parse().map_err(|_| format!("`{text}` is not a number of steps"))
    }
}

/// A command by its name, an alias, or a beginning that no other has.
fn find(word: &str) -> Result<&'static Command, String> {
    let word = word.to_ascii_lowercase();
    let exact =
        COMMANDS.iter().find(|command| command.name == word || command.aliases.contains(&word.as_str()));
    match (exact, &COMMANDS.iter().filter(|command| command.name.starts_with(&word)).collect::<Vec<_>>()[..])
    {
        (Some(command), _) | (None, &[command]) => Ok(command),
        _ => Err(match text::closest(&word, COMMANDS.iter().map(|command| command.name)) {
            Some(guess) => format!("there is no command `{word}`; did you mean `{guess}`?"),
            None => format!("there is no command `{word}`; `help` lists them"),
        }),
    }
}

fn help(topic: &str) -> Reply {
    let line = |command: &Command| {
        format!("{:27}{}\n", format!("{} {}", command.name, command.arguments), command.help)
    };
    if !topic.is_empty() {
        let command = find(topic)?;
        let aliases = if command.aliases.is_empty() {
            String::new()
        } else {
            format!("Also: {}", command.aliases.join(", "))
        };
        return Ok(line(command) + &aliases);
    }
    let lines: String = COMMANDS.iter().map(line).collect();
    Ok(format!(
        "{lines}A condition is like `rI1 == 5` or `X,1 < rA`. An empty line repeats a move.\n\
         To find who last wrote a cell: `watch` it, then `reverse-continue`.\n\
         The history holds at least the last {REACH} instructions."
    ))
}

impl Debugger {
    /// Carries out one command.
    pub fn execute(&mut self, line: &str, host: &mut dyn Host) -> Reply {
        let line = if line.trim().is_empty() { self.repeat.clone() } else { line.trim_start().to_owned() };
        if line.is_empty() || line.starts_with('#') {
            return Ok(String::new());
        }
        let (word, arguments) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        let command = find(word).map_err(|complaint| match super::mdk::ours(word, arguments) {
            Some(ours) => format!("`{word}` is GNU MDK's; here it is `{ours}`"),
            None => complaint,
        })?;
        // Blanks count in a card.
        let arguments = if command.name == "input" { arguments } else { arguments.trim() };
        if command.arguments.is_empty() && !arguments.is_empty() {
            return Err(format!("`{}` takes no argument", command.name));
        } else if command.arguments.starts_with("PLACE") && arguments.is_empty() && command.name != "break" {
            return Err(format!("usage: {} {}", command.name, command.arguments));
        }
        self.repeat = if command.repeats { line.clone() } else { String::new() };
        (command.run)(self, arguments, host).map(|answer| answer.trim_end().to_owned())
    }

    /// Where the last word of `line` starts, and the words that it could become.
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
            Some(Ok("info")) => TOPICS.map(String::from).into(),
            _ => {
                let symbols = self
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

    fn forward(&mut self, distance: Distance, host: &mut dyn Host) -> Reply {
        let why = self.go_forward(distance, host);
        self.arrived(why)
    }

    fn finish(&mut self, _: &str, host: &mut dyn Host) -> Reply {
        if self.timeline.now().calls.depth() == 0 {
            return Err("the program is not in a subroutine".into());
        }
        self.forward(Distance::OutOfSubroutine, host)
    }

    fn arrived(&mut self, why: Option<String>) -> Reply {
        self.listed_to = None;
        Ok(why.map(|why| why + "\n").unwrap_or_default() + &self.position())
    }

    fn add_point(&mut self, kind: &str, text: String, trigger: Trigger) -> Reply {
        self.points_made += 1;
        let answer = format!("{kind} {}: {text}.", self.points_made);
        self.points.push(Point { number: self.points_made, text, trigger });
        Ok(answer)
    }

    fn add_breakpoint(&mut self, text: &str) -> Reply {
        let (place, condition) = text
            .split_once(" if ")
            .map_or((text, None), |(place, condition)| (place.trim(), Some(condition.trim())));
        if condition.is_none() && place::register(place, &self.program).is_some() {
            return self.add_watch(place);
        }
        let cell = if place.is_empty() {
            self.here()
        } else {
            place::instruction(place, &self.program, self.machine())?
        };
        let parsed = condition
            .map(|condition| Condition::parse(condition, &self.program, self.machine()))
            .transpose()?;
        let text =
            self.name_cell(cell) + &condition.map(|condition| format!(" if {condition}")).unwrap_or_default();
        self.add_point("Breakpoint", text, Trigger::Break(cell, parsed))
    }

    fn add_watch(&mut self, text: &str) -> Reply {
        let quantity = Quantity::place(text, &self.program, self.machine())?;
        // An indexed place is the cell that it names now.
        let quantity = self.resolve(quantity)?.map_or(quantity, |part| Quantity::Contents(part, None));
        self.add_point("Watch", self.name_quantity(text, quantity), Trigger::Watch(quantity))
    }

    /// The register or cell of a quantity, if it has one. It becomes the focus.
    pub(super) fn resolve(&mut self, quantity: Quantity) -> Result<Option<place::Part>, String> {
        let part = quantity.part(self.machine());
        if let Some(Place::Cell(cell)) = part.map(|part| part.place) {
            if !self.machine().has_cell(cell) {
                return Err(format!("cell {cell} is outside memory (0 to 3999)"));
            }
            self.focus = Some(cell);
        }
        Ok(part)
    }

    fn delete(&mut self, text: &str) -> Reply {
        let before = self.points.len();
        let existing = |word: &str| {
            word.parse().ok().filter(|number| self.points.iter().any(|point| point.number == *number))
        };
        let numbers = text
            .split_whitespace()
            .map(|word| existing(word).ok_or_else(|| format!("there is no breakpoint or watch {word}")));
        let numbers = numbers.collect::<Result<Vec<usize>, String>>()?;
        self.points.retain(|point| !numbers.is_empty() && !numbers.contains(&point.number));
        Ok(format!(
            "Deleted {}.",
            text::counted(before - self.points.len(), "breakpoint or watch", "breakpoints and watches")
        ))
    }

    fn set(&mut self, text: &str) -> Reply {
        let (target, value) =
            text.split_once('=').or_else(|| text.split_once(' ')).ok_or("usage: set PLACE=VALUE")?;
        let (target, value, machine) = (target.trim(), value.trim(), self.machine());
        if target == "pc" {
            self.timeline.edit(Edit::Jump(place::address(value, &self.program, machine)?))?;
            return self.arrived(None);
        }
        let quantity = Quantity::place(target, &self.program, machine)?;
        let word = match Quantity::value(value, &self.program, machine)? {
            // As with --set, a label is its address.
            cell @ Quantity::Contents(_, None) => {
                place::value(value, &self.program, machine).unwrap_or(cell.get(machine))
            }
            other => other.get(machine),
        };
        let edit = match quantity {
            Quantity::Overflow => Edit::Flags(word.value() != 0, machine.comparison()),
            Quantity::Comparison => Edit::Flags(machine.overflow(), word.value().cmp(&0)),
            _ => Edit::Set(self.resolve(quantity)?.ok_or("the clock cannot be set")?, word),
        };
        self.timeline.edit(edit)?;
        self.print(target)
    }

    fn input(&mut self, text: &str) -> Reply {
        let machine = self.machine();
        let next = Instruction::of(machine.cell(machine.location()), machine.byte_size());
        let unit = if next.f == TYPEWRITER { TYPEWRITER } else { CARD_READER };
        self.timeline.edit(Edit::Feed(unit, text.to_owned()))?;
        Ok(format!("Unit {unit} has a line."))
    }
}
