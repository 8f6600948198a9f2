//! Proposing the flags with which a fragment can be run. The flags are tried before they are proposed.

mod search;

use super::inputs::{InputAudit, UnsetInput};
use crate::asm::symbols::{SymbolId, SymbolRole, key};
use crate::asm::syntax::Statement;
use crate::asm::{self, AsmOptions, AssemblyGoal, Program, fragment, samples};
use crate::diagnostic::Diagnostic;
use crate::flow::code::CodeAnalysis;
use crate::isa::opcodes::{FPart, JumpCondition, Op};
use crate::isa::{Address, Word};
use crate::machine::{Machine, MachineOptions};
use crate::run::{self, End, Limits};
use crate::spec::flags::{Flag, FlagsNeeded};
use crate::trial::inputs::{InputSelection, Inputs};
use crate::trial::request::RunRequest;
pub use search::propose_search;

/// The limit for a trial run. A listing with eight keys takes far less time.
const TRIAL_LIMITS: Limits = Limits::of_time(200_000);
/// The number of inputs that are tried for each size.
const INPUTS_PER_SIZE: u64 = 3;

/// A flag, without its dashes, and its value.
#[derive(Clone, Debug)]
pub struct ProposedFlag {
    pub flag: &'static str,
    pub value: String,
    /// The symbol or register that the flag gives a value to.
    symbol: String,
}

/// Formats the flags as they are typed in a shell.
pub fn format_flags(flags: &[ProposedFlag]) -> String {
    let word = |ProposedFlag { flag, value, .. }: &ProposedFlag| {
        if value.contains('(') { format!("--{flag} '{value}'") } else { format!("--{flag} {value}") }
    };
    flags.iter().map(word).collect::<Vec<_>>().join(" ")
}

/// Adds proposed flags to the help of the diagnostic that says what a fragment needs.
pub fn advise(source: &str, options: &AsmOptions, diagnostics: &mut [Diagnostic]) {
    let Some(message) =
        diagnostics.iter_mut().find(|diagnostic| diagnostic.kind == Some(fragment::MISSING_INPUTS))
    else {
        return;
    };
    if let Some(flags) = advised_flags(source, options) {
        message.help =
            Some(format!("add these flags, with your own values if you prefer: {}", format_flags(&flags)));
    }
}

/// Returns the flags that `advise` puts in the help.
pub fn advised_flags(source: &str, options: &AsmOptions) -> Option<Vec<ProposedFlag>> {
    // Registers begin at zero, which is good enough unless the run is for measuring.
    propose_with(source, options, options.goal == AssemblyGoal::Measure).filter(|flags| !flags.is_empty())
}

/// Returns the request that these flags would make on the command line. Returns `None` if they or the
/// source's own flags are refused.
fn request_with(flags: &[ProposedFlag], source: &str, need: FlagsNeeded) -> Option<RunRequest> {
    let own = flags.iter().map(|flag| Flag::parse(flag.flag, &flag.value).ok()).collect::<Option<_>>()?;
    RunRequest::new(own, false, MachineOptions::default()).with_file(source, need).ok()
}

/// The kind of values that are proposed for an array. Each kind is tried in turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ValueKind {
    Shuffled,
    Ascending,
    Ones,
}

/// Returns the flags that a source still needs with these options. Returns `None` if the program did not run
/// with any of the flags that were tried.
pub fn propose(source: &str, options: &AsmOptions) -> Option<Vec<ProposedFlag>> {
    propose_with(source, options, true)
}

fn propose_with(source: &str, options: &AsmOptions, gives_registers: bool) -> Option<Vec<ProposedFlag>> {
    let program = asm::assemble_anyway(source, &AsmOptions { goal: AssemblyGoal::Read, ..options.clone() });
    let completed = samples::complete(&program);
    let proposer =
        Proposer::new(&program, completed.as_ref().unwrap_or(&program), options.goal, gives_registers);
    let mut flags = [ValueKind::Shuffled, ValueKind::Ascending, ValueKind::Ones]
        .into_iter()
        .find_map(|values| proposer.flags_that_work(values))?;
    flags.retain(|proposed| proposed.flag != "given" || !options.mentioned.contains(&key(&proposed.symbol)));
    Some(flags)
}

struct Proposer<'a> {
    /// The program, assembled with a sample value for each missing number.
    program: &'a Program,
    numbers: Vec<ProposedFlag>,
    /// The name of the number that says how many keys there are.
    size: Option<String>,
    gives_registers: bool,
}

impl<'a> Proposer<'a> {
    fn new(
        incomplete: &Program,
        program: &'a Program,
        goal: AssemblyGoal,
        gives_registers: bool,
    ) -> Proposer<'a> {
        let (missing, mut numbers) = (samples::missing_numbers(incomplete), Vec::new());
        let name = |id: SymbolId| incomplete.symbols.all[id].name.clone();
        let sizes = missing.iter().filter(|(_, sample)| sample.is_none()).map(|&(id, _)| name(id));
        // The book calls the number of keys N.
        let size = sizes.min_by_key(|name| key(name) != "N");
        for &(id, sample) in &missing {
            let symbol = name(id);
            let (flag, value) = match sample {
                None if size.as_ref() == Some(&symbol) && goal == AssemblyGoal::Measure => {
                    ("for", format!("2..{}", samples::SIZE))
                }
                _ => ("define", sample.map_or(samples::SIZE.to_string(), String::from)),
            };
            numbers.push(ProposedFlag { flag, value: format!("{symbol}={value}"), symbol });
        }
        let usual = ["N", "M"].into_iter().find(|name| program.is_number(name)).map(String::from);
        Proposer { program, numbers, size: size.or(usual), gives_registers }
    }

    /// Returns flags with which the trial runs finish. Each round of trial runs may reveal more missing
    /// inputs.
    fn flags_that_work(&self, values: ValueKind) -> Option<Vec<ProposedFlag>> {
        const ROUNDS: usize = 4;
        let mut flags = self.numbers.clone();
        for input in self.inputs_read_first() {
            flags.extend(self.flag_for(&input, values));
        }
        for _ in 0..ROUNDS {
            let mut audit = InputAudit::default();
            let is_finished = self.try_out(&flags, &mut audit)?;
            let is_new = |new: &ProposedFlag| flags.iter().all(|old| old.symbol != new.symbol);
            let more: Vec<ProposedFlag> =
                audit.missing().filter_map(|input| self.flag_for(input, values)).filter(is_new).collect();
            if more.is_empty() {
                return is_finished.then_some(flags);
            }
            flags.extend(more);
        }
        None
    }

    /// Returns the undefined cells and arrays that, judging by the source, are read before they are stored.
    fn inputs_read_first(&self) -> Vec<UnsetInput> {
        let input = |id: SymbolId| {
            let symbol = &self.program.symbols.all[id];
            if symbol.role == Some(SymbolRole::Array) {
                UnsetInput::Array(symbol.name.clone())
            } else {
                UnsetInput::Cell(symbol.name.clone())
            }
        };
        fragment::read_before_stored(self.program).into_iter().map(input).collect()
    }

    fn flag_for(&self, input: &UnsetInput, values: ValueKind) -> Option<ProposedFlag> {
        let (symbol, value) = match input {
            UnsetInput::Register(_) if !self.gives_registers => return None,
            UnsetInput::Register(register) => (register.to_string(), format!("{register}=3")),
            UnsetInput::Cell(name) => {
                let has_table = || !fragment::insertion_tables(self.program).is_empty();
                // The book's names for the state of an empty hash table.
                let value = match (key(name).as_str(), &self.size) {
                    ("R", Some(size)) if has_table() => format!("{size}+1"),
                    ("VACANCIES", Some(size)) if has_table() => format!("{size}-1"),
                    _ if values == ValueKind::Ones => "1".to_owned(),
                    _ => "2".to_owned(),
                };
                let field = self.field_of(self.instructions_using(name).first());
                (name.clone(), format!("{name}{field}={value}"))
            }
            UnsetInput::Array(name) => (name.clone(), self.array_value(name, values)?),
            UnsetInput::RestOfArray(_) | UnsetInput::ShiftedArray { .. } => return None,
        };
        Some(ProposedFlag { flag: "given", value, symbol })
    }

    /// Returns the cells of the instructions that use a named cell or array.
    fn instructions_using(&self, name: &str) -> Vec<Address> {
        let (program, bases) = (self.program, fragment::address_bases(self.program));
        let id = program.symbols.named(name);
        let uses_name =
            |line: &usize| bases.get(line).is_some_and(|base| program.symbols.at(base.span.start) == id);
        (0..program.lines.len()).filter(uses_name).filter_map(|line| program.cell_of(line)).collect()
    }

    /// Returns the field of an instruction as written, such as `(KEY)`, or an empty string if it has no
    /// field.
    fn field_of(&self, cell: Option<&Address>) -> String {
        let line = cell.and_then(|&cell| self.program.line_at(cell));
        match line.map(|line| &self.program.lines[line].statement) {
            Some(Statement::Instruction(opcode, operand)) if matches!(opcode.row.f, FPart::Field(_)) => {
                operand.field.iter().map(|field| format!("({})", self.program.text(&field.span))).collect()
            }
            _ => String::new(),
        }
    }

    /// Whether an array is a table into which the program inserts keys.
    fn is_table(&self, name: &str) -> bool {
        self.program
            .symbols
            .named(name)
            .is_some_and(|id| fragment::insertion_tables(self.program).contains(&id))
    }

    /// Returns the value of a `--given` flag for an array. Returns `None` for a table that is empty when it
    /// is all zeros.
    fn array_value(&self, name: &str, values: ValueKind) -> Option<String> {
        let (program, cells) = (self.program, self.instructions_using(name));
        let size = self.size.clone().unwrap_or("3".into());
        if self.is_table(name) {
            // Program C marks an empty node by a negative link.
            let link = cells.iter().find(|&&cell| self.is_tested_for_negative(cell))?;
            return Some(format!("{name}{}=series(-1,0,{size}+1)", self.field_of(Some(link))));
        }
        let compared = cells.iter().find(|&&cell| program.op_at(cell) == Some(Op::Compare));
        let read =
            || cells.iter().find(|&&cell| program.assembled(cell, Word::ZERO).stored_field().is_none());
        let list = match (values, &self.size) {
            (ValueKind::Ones, _) => format!("series(1,0,{size})"),
            (_, None) => "1,2,3".to_owned(),
            (ValueKind::Shuffled, _) => format!("perm({size})"),
            (ValueKind::Ascending, _) => format!("series(1,1,{size})"),
        };
        // The book numbers an array from 1, and a block for MOVE or OUT from its first word.
        let is_block = cells.iter().all(|&cell| matches!(program.op_at(cell), Some(Op::Move | Op::Out)));
        let first = if is_block { "" } else { "+1" };
        Some(format!("{name}{first}{}={list}", self.field_of(compared.or_else(read))))
    }

    /// Whether an instruction loads a register, and the next instruction jumps on whether that register is
    /// negative.
    fn is_tested_for_negative(&self, cell: Address) -> bool {
        let [load, jump] = [cell, cell + 1].map(|cell| self.program.assembled(cell, Word::ZERO).opcode());
        load.zip(jump).is_some_and(|(load, jump)| match (load.row.op, jump.row.op) {
            (Op::Load, Op::Jump(JumpCondition::Sign(outcomes))) => {
                load.register() == jump.register() && outcomes.contains(0) == outcomes.contains(1)
            }
            _ => false,
        })
    }

    /// Returns whether every trial run finishes, or `None` if the flags are refused.
    fn try_out(&self, flags: &[ProposedFlag], audit: &mut InputAudit) -> Option<bool> {
        let (source, options) = (&self.program.source, &self.program.options);
        // The file's own flags say where a run begins and ends.
        let request = request_with(flags, source, FlagsNeeded::Bounds)?;
        let points = request.points(source).ok()?;
        for point in [points.first()?, points.last()?] {
            let settings = request.settings_at(point, source).ok()?;
            let mut asm = AsmOptions { goal: AssemblyGoal::Read, ..options.clone() };
            asm.defines.splice(..0, settings.asm.defines.iter().cloned());
            let program = asm::assemble_with(source, &asm).ok()?;
            let code = CodeAnalysis::of(&program);
            let (guard, rewrites_itself) =
                (code.guard(), program.words.iter().any(|placed| code.obstacle_at(placed.address).is_some()));
            let mut start = Machine::new(program.image());
            settings.bounds.set(&program, &mut start).ok()?;
            let inputs = Inputs::new(&settings.given, &program, &mut start).ok()?;
            // The seed is the seed that a command uses, so the command's first input is among these inputs.
            let mut input_maker =
                inputs.input_maker(InputSelection::Sample { runs: INPUTS_PER_SIZE, seed: settings.seed });
            for input in 0..INPUTS_PER_SIZE {
                let mut machine = start.clone();
                input_maker.put_input(input, &mut machine);
                audit.trace(&program, machine.clone(), &inputs.given_places().collect::<Vec<_>>());
                // Flags do not give cards, so a run that waits for a card has gone as far as flags can take
                // it.
                let end = run::run(&mut machine, TRIAL_LIMITS, &mut (), &mut ());
                // If the program uses a proposed small number as a pointer, it overwrites its own code.
                let is_damaged = guard.is_broken_by(&machine) && !rewrites_itself;
                if !end.is_finished() && !matches!(end, End::Waiting(_)) || is_damaged {
                    return Some(false);
                }
            }
        }
        Some(true)
    }
}
