//! Explains why a run ended as it did. The explanation uses what happened in the run, such as which
//! instruction wrote a cell, and where a jump came from.

use super::End;
use crate::asm::{Program, WordOrigin};
use crate::isa::opcodes::{JumpCondition, Op};
use crate::isa::{Address, Instruction, MEMORY_SIZE, Register, chars};
use crate::machine::devices::{DeviceKind, unit_name};
use crate::machine::{Fault, FaultCause, Machine};

#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// What happened.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Vec<String>,
}

impl Explanation {
    /// Returns all notes and help, each preceded by `; `, to follow a message on the same line.
    pub fn on_one_line(&self) -> String {
        self.notes.iter().chain(&self.help).map(|part| format!("; {part}")).collect()
    }
}

/// A machine that has stopped, and the program that it began with.
#[derive(Clone, Copy)]
pub struct StoppedMachine<'a> {
    pub program: &'a Program,
    pub machine: &'a Machine,
}

impl<'a> StoppedMachine<'a> {
    /// Explains how the run ended. The explanation is empty if the program halted or reached an exit.
    pub fn explain(self, end: &End) -> Explanation {
        let (here, mut explanation) = (self.machine.location(), Explanation::default());
        let Explanation { notes, help } = &mut explanation;
        let fault = match end {
            End::Halted | End::Exited => return explanation,
            End::Fault(fault) => Some(fault),
            _ => None,
        };
        let is_outside_code = !self.program.is_instruction(here) && !self.program.words.is_empty();
        let halt_note = if is_outside_code || fault.is_none() { self.overwritten_halt_note() } else { None };
        notes.extend(self.rewrite_note(here));
        if is_outside_code {
            notes.extend(self.arrival_note(here));
        }
        notes.extend(halt_note.clone());
        let missing_routine = if is_outside_code { self.missing_routine(here) } else { None };
        help.extend(missing_routine.map(|name| {
            format!("the routine `{name}` is missing: the program jumps to that symbol but never defines it")
        }));
        for (cell, cause) in self.machine.starved_inputs() {
            notes.push(if fault.is_some_and(|fault| fault.cause == cause) {
                format!(
                    "the IN {} asked for a line past the end of the input, \
                     and this instruction waits for that IN or uses its block",
                    self.describe_position(cell)
                )
            } else {
                format!("{cause}, so the IN {} never completes", self.describe_position(cell))
            });
        }
        let Some(fault) = fault else {
            if self.jumps_to_itself(here) {
                help.push(
                    "this instruction jumps to itself; to stop the program, use HLT; \
                     to return from a subroutine, begin the subroutine with an STJ into this cell"
                        .into(),
                );
            }
            return explanation;
        };
        let specific_help = self.add_fault_details(fault, notes);
        // The usual help is only a guess, so it is left out when the cause is known.
        let is_explained = halt_note.is_some() || missing_routine.is_some();
        let usual_help = if is_explained { None } else { fault.cause.help() };
        help.extend(specific_help.or(usual_help.map(String::from)));
        if fault.is_tolerable {
            help.push("with --lenient, this is only a warning and the run continues".into());
        }
        explanation
    }

    /// Returns the address, a message and help for a DIV whose overflow the program did not test.
    pub fn untested_division(self) -> Option<(Address, String, &'static str)> {
        let cell = self.machine.untested_division()?;
        let message = format!(
            "the DIV {} overflowed, and the program did not test the overflow toggle",
            self.describe_position(cell)
        );
        let help = "DIV divides rAX (rA and rX together), and needs |rA| < |divisor|; \
                    to divide rA alone, do SRAX 5 first";
        Some((cell, message, help))
    }

    /// Describes where the machine stopped, for example `cell 104 (line 7)`.
    pub fn place(self) -> String {
        let here = self.machine.location();
        let line = self.program.line_at(here).map(|line| format!(" ({})", self.program.line_name(line)));
        format!("cell {here}{}", line.unwrap_or_default())
    }

    /// Returns `on line 7`, or `in cell 104` if no line was assembled into the cell.
    fn describe_position(self, cell: Address) -> String {
        let line = self.program.line_at(cell);
        line.map_or(format!("in cell {cell}"), |line| format!("on {}", self.program.line_name(line)))
    }

    fn instruction(self, cell: Address) -> Instruction {
        Instruction::of(self.machine.cell(cell), self.machine.byte_size())
    }

    /// Returns a phrase such as `the STZ on line 4`.
    fn describe_instruction(self, cell: Address) -> String {
        let opcode = self.program.assembled(cell, self.machine.cell(cell)).opcode();
        format!(
            "the {} {}",
            opcode.map_or("word".into(), |opcode| opcode.mnemonic()),
            self.describe_position(cell)
        )
    }

    /// Returns a note if the cell no longer holds the word that was assembled into it.
    fn rewrite_note(self, cell: Address) -> Option<String> {
        let now = self.instruction(cell);
        let is_changed = self.program.assembled(cell, Default::default()) != now;
        let by =
            self.machine.writer_of(cell).map(|writer| format!(" by {}", self.describe_instruction(writer)));
        (is_changed && (by.is_some() || self.program.line_at(cell).is_some()))
            .then(|| format!("the cell has been rewritten{}, and now holds {now}", by.unwrap_or_default()))
    }

    /// Returns a note if the program has overwritten one of its HLT instructions.
    fn overwritten_halt_note(self) -> Option<String> {
        let is_halt =
            |instruction: Instruction| instruction.opcode().is_some_and(|opcode| opcode.row.op == Op::Hlt);
        let was_halt = |cell: Address| {
            self.program.is_instruction(cell) && is_halt(self.program.assembled(cell, Default::default()))
        };
        let mut overwritten =
            self.machine.cells().filter(|&cell| was_halt(cell) && !is_halt(self.instruction(cell)));
        overwritten.find_map(|cell| {
            Some(format!(
                "{} overwrote the HLT {}",
                self.describe_instruction(self.machine.writer_of(cell)?),
                self.describe_position(cell)
            ))
        })
    }

    fn jump_condition(self, cell: Address) -> Option<JumpCondition> {
        if let Op::Jump(condition) = self.instruction(cell).opcode()?.row.op { Some(condition) } else { None }
    }

    /// Returns the index register of an instruction, if its index byte is 1 to 6.
    fn index(self, cell: Address) -> Option<Register> {
        Some(self.instruction(cell).index).filter(|index| (1..=6).contains(index)).map(Register::of_code)
    }

    /// Returns an instruction's M, computed with the current values of the registers.
    fn effective_address(self, cell: Address) -> i64 {
        self.instruction(cell).address.value()
            + self.index(cell).map_or(0, |index| self.machine.register(index).value())
    }

    fn jumps_to_itself(self, cell: Address) -> bool {
        let has_just_jumped = self.machine.register(Register::J).value() == i64::from(cell) + 1;
        self.effective_address(cell) == i64::from(cell)
            && match self.jump_condition(cell) {
                Some(JumpCondition::Always | JumpCondition::AlwaysSavingJ) => true,
                None | Some(JumpCondition::Busy | JumpCondition::Overflow) => false,
                Some(_) => has_just_jumped,
            }
    }

    /// Finds how control reached `here`, a cell that holds no instruction of the program. Control may have
    /// run through several such cells in a row. Returns the first of those cells, and the address of the jump
    /// into them, if there was a jump.
    fn entry_path(self, here: Address) -> (Address, Option<Address>) {
        let has_run = |cell: Address| self.machine.count_at(cell) > 0;
        let was_run_through = |&cell: &Address| {
            has_run(cell) && !self.program.is_instruction(cell) && self.jump_condition(cell).is_none()
        };
        let first = (1 - MEMORY_SIZE..here).rev().take_while(was_run_through).last().unwrap_or(here);
        let leads_here = |&cell: &Address| {
            has_run(cell)
                && self.jump_condition(cell).is_some()
                && (first.into()..=here.into()).contains(&self.effective_address(cell))
        };
        // rJ shows the last jump, unless that was a JSJ.
        let last_jump = self.machine.register(Register::J).value() as Address - 1;
        let jsj_cells = self
            .machine
            .executed_cells()
            .filter(|&cell| self.jump_condition(cell) == Some(JumpCondition::AlwaysSavingJ));
        (first, std::iter::once(last_jump).chain(jsj_cells).find(leads_here))
    }

    /// Returns the last of the program's instructions that ran before control reached `here`, a cell that
    /// holds no instruction of the program.
    pub fn last_instruction_before(self, here: Address) -> Option<Address> {
        let (first, jump) = self.entry_path(here);
        Some(jump.unwrap_or(first - 1))
            .filter(|&cell| self.program.is_instruction(cell) && self.machine.count_at(cell) > 0)
    }

    /// Returns the name of an undefined symbol, if control reached `here` by a jump to that symbol.
    fn missing_routine(self, here: Address) -> Option<&'a str> {
        let (Program { lines, symbols, .. }, jump) = (self.program, self.entry_path(here).1?);
        let first = lines[self.program.line_at(jump)?].statement.symbols().next()?;
        let symbol = &symbols.all[symbols.at(first.span.start)?];
        let is_as_written = self.machine.writer_of(jump).is_none();
        (symbol.line.is_none() && symbol.role.is_none() && is_as_written).then_some(&symbol.name)
    }

    /// Returns a note on how control reached `here`, a cell that holds no instruction of the program.
    fn arrival_note(self, here: Address) -> Option<String> {
        let (first, jump) = self.entry_path(here);
        let how = if let Some(jump) = jump {
            let set = self.machine.writer_of(jump).map(|writer| {
                format!(", after {} had rewritten the jump", self.describe_instruction(writer))
            });
            format!(
                "{} jumped to cell {}{}",
                self.describe_instruction(jump),
                self.effective_address(jump),
                set.unwrap_or_default()
            )
        } else if self.machine.count_at(first - 1) > 0
            && !matches!(
                self.jump_condition(first - 1),
                Some(JumpCondition::Always | JumpCondition::AlwaysSavingJ)
            )
        {
            format!("the program continued past {}", self.describe_instruction(first - 1))
        } else if (first..=here).contains(&self.program.image().start) {
            format!("the program started in cell {}", self.program.image().start)
        } else {
            return None;
        };
        Some(format!("no instruction was assembled into this cell; {how}"))
    }

    /// Adds notes that are specific to the kind of fault. May return help that replaces the usual help.
    fn add_fault_details(self, fault: &Fault, notes: &mut Vec<String>) -> Option<String> {
        let (here, instruction) = (fault.address, self.instruction(fault.address));
        match fault.cause {
            FaultCause::NoSuchCell(m)
            | FaultCause::JumpOutside(m)
            | FaultCause::AddressTooLarge(m)
            | FaultCause::NegativeShift(m)
                if m == self.effective_address(here) =>
            {
                let index = self.index(here)?;
                notes.push(format!(
                    "the address is {}, and {index} is {}",
                    instruction.address.value(),
                    self.machine.register(index).value()
                ));
                notes.extend(self.array_places_note());
                None
            }
            FaultCause::IndexOverflow { .. }
                if matches!(instruction.opcode()?.row.op, Op::Load | Op::LoadNegative) =>
            {
                notes.push(self.origin_note(self.effective_address(here) as Address));
                None
            }
            FaultCause::ForeignCharacter { character, .. } => chars::describe_look_alike(character),
            FaultCause::NoCharacter { address, .. } => {
                let (first, words) =
                    (self.effective_address(here), DeviceKind::of(instruction.f)?.block_words() as i64);
                notes.push(format!(
                    "OUT sends {words} words to {}: cells {first} to {}",
                    unit_name(instruction.f),
                    first + words - 1
                ));
                notes.push(self.origin_note(address));
                let is_past_text = self.machine.writer_of(address).is_none() && i64::from(address) > first;
                is_past_text.then(|| {
                    format!(
                        "put `ORIG *+{}` after the text, so that nothing else is in its block",
                        first + words - i64::from(address)
                    )
                })
            }
            _ => None,
        }
    }

    /// Returns a note on where mixlab placed a fragment's arrays, if there are several. The fragment may
    /// depend on a different arrangement.
    fn array_places_note(self) -> Option<String> {
        const MAX_SHOWN: usize = 8;
        let arrays = self.program.symbols.all.iter().filter(|symbol| symbol.reserved_cells.is_some());
        let places: Vec<String> = arrays
            .take(MAX_SHOWN)
            .filter_map(|array| Some(format!("{} at {}", array.name, array.value?.value())))
            .collect();
        (places.len() > 1).then(|| {
            format!(
                "mixlab placed the arrays itself: {}; --define NAME=CELL puts an array elsewhere",
                places.join(", ")
            )
        })
    }

    /// Returns a note on where the word in a cell came from.
    fn origin_note(self, cell: Address) -> String {
        let program = self.program;
        let origin = program.words.iter().rfind(|placed| placed.address == cell).map(|placed| &placed.origin);
        match (self.machine.writer_of(cell), origin) {
            (Some(writer), _) => {
                format!("cell {cell} was last written by {}", self.describe_instruction(writer))
            }
            (_, Some(WordOrigin::Line(line))) => {
                format!("cell {cell} was assembled from {}", program.line_name(*line))
            }
            (_, Some(WordOrigin::Literal(span))) => {
                let line = program.lines.partition_point(|line| line.span.start <= span.start);
                format!("cell {cell} is the literal {} of line {line}", program.text(span))
            }
            _ => format!("cell {cell} was set before the run"),
        }
    }
}
