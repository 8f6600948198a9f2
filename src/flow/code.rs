//! Finding from the source what a program can do to its own instructions.
//!
//! A proof needs to know every instruction that a run may execute. Stores with a fixed address are easy to
//! follow. An indexed store could write any cell, but assuming that would rule out every program with an
//! array. So an indexed store is assumed not to write instructions, unless the source gives a reason to doubt
//! it.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::asm::symbols::SymbolId;
use crate::asm::syntax::{APart, Atom, AtomKind, Expression, Statement};
use crate::asm::{Program, fragment};
use crate::isa::opcodes::{MachineParts, Op};
use crate::isa::{Address, Field, Instruction, Register, Word};
use crate::machine::Machine;
use crate::machine::devices::DeviceKind;

/// Why the source does not show the whole flow graph. An address is the cell of the instruction concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    IndexedJump(Address),
    /// The jump's address is rewritten, and not only by the STJ of a subroutine.
    RewrittenJump(Address),
    RewrittenOperation(Address),
    /// A store, MOVE or IN may write over instructions.
    StoreIntoCode(Address),
    /// Control can go from here to a cell that holds no instruction.
    RunsIntoData(Address),
    /// The jump's target depends on a number that has not been given.
    NeedsNumber(Address),
    /// The inputs change the instruction.
    ChangedByInput(Address),
    Interrupts,
    TooManyCalls,
    NeverEnds,
    /// A run has overwritten an instruction that the proof assumed was fixed.
    Overwritten,
}

impl Obstacle {
    pub fn cell(self) -> Option<Address> {
        use Obstacle::*;
        match self {
            IndexedJump(cell)
            | RewrittenJump(cell)
            | RewrittenOperation(cell)
            | StoreIntoCode(cell)
            | RunsIntoData(cell)
            | NeedsNumber(cell)
            | ChangedByInput(cell) => Some(cell),
            Interrupts | TooManyCalls | NeverEnds | Overwritten => None,
        }
    }
}

/// A store whose fixed address is an instruction.
struct Patch {
    store: Address,
    field: Field,
}

pub struct CodeAnalysis<'a> {
    program: &'a Program,
    instructions: FxHashMap<Address, Instruction>,
    patches: FxHashMap<Address, Vec<Patch>>,
    /// The symbols whose values are the addresses of instructions.
    labels: FxHashSet<SymbolId>,
    /// Whether the address of an instruction can get into a register or a variable.
    has_pointer_to_code: bool,
    /// For each line, the part of its address that names an array or a cell.
    bases: FxHashMap<usize, &'a Atom>,
}

impl<'a> CodeAnalysis<'a> {
    pub fn of(program: &'a Program) -> CodeAnalysis<'a> {
        let cells = program.words.iter().map(|placed| placed.address);
        // A HLT may be written as a constant.
        let cells =
            cells.filter(|&cell| program.is_instruction(cell) || program.op_at(cell) == Some(Op::Hlt));
        let mut code = CodeAnalysis {
            program,
            instructions: cells.map(|cell| (cell, program.assembled(cell, Word::ZERO))).collect(),
            patches: FxHashMap::default(),
            labels: labels_of_instructions(program),
            has_pointer_to_code: false,
            bases: fragment::address_bases(program),
        };
        code.find_patches();
        code.has_pointer_to_code = (0..program.lines.len()).any(|line| code.takes_address_of_code(line));
        code
    }

    fn find_patches(&mut self) {
        let mut patches: FxHashMap<Address, Vec<Patch>> = FxHashMap::default();
        for (&store, instruction) in &self.instructions {
            let target = instruction.fixed_cell().filter(|target| self.instructions.contains_key(target));
            if let Some((target, field)) = target.zip(instruction.stored_field()) {
                patches.entry(target).or_default().push(Patch { store, field });
            }
        }
        // A store whose field is rewritten may change any byte. A store such as `STA *`, whose address
        // another store fills in, does not really write the cell that it was assembled with.
        let touched = |byte: u8| -> FxHashSet<Address> {
            let by_another = |cell: Address, patch: &Patch| patch.store != cell && patch.field.has_byte(byte);
            let cells =
                patches.iter().filter(|(cell, all)| all.iter().any(|patch| by_another(**cell, patch)));
            cells.map(|(&cell, _)| cell).collect()
        };
        let (in_address, in_field) = (touched(2), touched(4));
        for (&cell, all) in &mut patches {
            all.retain(|patch| !(in_address.contains(&patch.store) && (patch.store == cell || cell == 0)));
            for patch in all.iter_mut().filter(|patch| in_field.contains(&patch.store)) {
                patch.field = Field::WHOLE;
            }
        }
        patches.retain(|_, all| !all.is_empty());
        self.patches = patches;
    }

    pub fn instruction(&self, cell: Address) -> Option<Instruction> {
        self.instructions.get(&cell).copied()
    }

    pub fn op(&self, cell: Address) -> Option<Op> {
        Some(self.instruction(cell)?.opcode()?.row.op)
    }

    fn is_patched(&self, cell: Address, bytes: &[u8]) -> bool {
        let mut patches = self.patches.get(&cell).into_iter().flatten();
        patches.any(|patch| bytes.iter().any(|&byte| patch.field.has_byte(byte)))
    }

    /// Whether a cell holds a jump whose address only STJ sets, like the jump at the end of a subroutine.
    pub fn is_return(&self, cell: Address) -> bool {
        let saves_rj = |patch: &Patch| {
            self.op(patch.store) == Some(Op::StoreJ)
                && patch.field.with_sign(true) == Field::ADDRESS
                && !self.patches.contains_key(&patch.store)
        };
        matches!(self.op(cell), Some(Op::Jump(_)))
            && self.patches.get(&cell).is_some_and(|patches| patches.iter().all(saves_rj))
    }

    /// Returns the return jump whose address the instruction in `cell` sets.
    pub fn return_set_by(&self, cell: Address) -> Option<Address> {
        if self.op(cell) != Some(Op::StoreJ) {
            return None;
        }
        self.instruction(cell)?.fixed_cell().filter(|&target| self.is_return(target))
    }

    /// Whether an instruction's time may differ from its time as assembled.
    pub fn cost_may_vary(&self, cell: Address) -> bool {
        let Some(Instruction { code, index, .. }) = self.instruction(cell) else { return true };
        // With these codes, F can choose floating point or another operation, or is the length of a MOVE.
        let depends_on_f = matches!(code, 1..=5 | 7 | 56);
        index > 6
            || self.is_patched(cell, &[5])
            || depends_on_f && self.is_patched(cell, &[4])
            || code == 7 && self.operand(cell).iter().any(|part| self.program.depends_on_sample(part))
    }

    fn operand(&self, cell: Address) -> Vec<&'a Expression> {
        self.program
            .line_at(cell)
            .map(|line| self.program.lines[line].statement.expressions())
            .unwrap_or_default()
    }

    /// Returns why the source does not show where control goes after an instruction, or what the code is
    /// afterwards. Returns `None` if it shows both.
    pub fn obstacle_at(&self, cell: Address) -> Option<Obstacle> {
        let instruction = self.instruction(cell)?;
        let is_jump = matches!(self.op(cell), Some(Op::Jump(_)));
        // F distinguishes HLT from NUM, and one kind of jump from another.
        let is_selected_by_f = matches!(instruction.code, 5 | 39..=47);
        if self.is_patched(cell, &[5]) || is_selected_by_f && self.is_patched(cell, &[4]) {
            Some(Obstacle::RewrittenOperation(cell))
        } else if is_jump && instruction.index != 0 {
            Some(Obstacle::IndexedJump(cell))
        } else if is_jump && self.is_patched(cell, &[0, 1, 2, 3]) && !self.is_return(cell) {
            Some(Obstacle::RewrittenJump(cell))
        } else if is_jump && self.jump_depends_on_sample(cell) {
            Some(Obstacle::NeedsNumber(cell))
        } else {
            self.may_write_code(cell).then_some(Obstacle::StoreIntoCode(cell))
        }
    }

    fn jump_depends_on_sample(&self, cell: Address) -> bool {
        let has_unit = self.instruction(cell).is_some_and(|jump| matches!(jump.code, 34 | 38));
        let parts = self.operand(cell).into_iter().take(if has_unit { 1 } else { usize::MAX });
        parts.into_iter().any(|part| self.program.depends_on_sample(part))
    }

    /// Whether an instruction writes cells whose addresses the source does not show.
    pub fn writes_unknown_cells(&self, cell: Address) -> bool {
        let is_computed = || {
            self.instruction(cell).is_some_and(|instruction| instruction.index != 0)
                || self.is_patched(cell, &[1, 2, 3])
                || self.operand(cell).first().is_some_and(|address| self.program.depends_on_sample(address))
        };
        match self.op(cell) {
            Some(Op::Store | Op::StoreJ | Op::StoreZero) => is_computed(),
            Some(Op::In) => is_computed() || self.is_patched(cell, &[4]),
            op => op == Some(Op::Move),
        }
    }

    fn may_write_code(&self, cell: Address) -> bool {
        let Some((instruction, op)) = self.instruction(cell).zip(self.op(cell)) else { return false };
        let address = instruction.address.value() as Address;
        let covers_code = |first: Address, words: usize| {
            (first..).take(words).any(|cell| self.instructions.contains_key(&cell))
        };
        let words = match op {
            Op::Move => instruction.f.into(),
            Op::In => DeviceKind::of(instruction.f).map_or(0, DeviceKind::block_words),
            _ => 1,
        };
        if !self.writes_unknown_cells(cell) {
            return op == Op::In && covers_code(address, words);
        }
        let (index, offset) = if op == Op::Move { (1, 0) } else { (instruction.index, address) };
        self.has_pointer_to_code
            || op != Op::Move && self.is_based_on_code(cell)
            || self.constant_in(index, cell).is_some_and(|value| covers_code(offset + value, words))
    }

    /// Whether the base address of a store is an instruction, or a constant in the middle of the code.
    fn is_based_on_code(&self, cell: Address) -> bool {
        let program = self.program;
        let Some(base) = program.line_at(cell).and_then(|line| self.bases.get(&line)) else { return false };
        let symbol = program.symbols.at(base.span.start);
        let value: Option<Address> = match base.kind {
            // In `STA *`, the star is only a placeholder if another store fills in the address.
            AtomKind::Location => return !self.is_patched(cell, &[2]),
            AtomKind::Symbol => symbol.and_then(|id| program.symbols.all[id].value?.value().try_into().ok()),
            AtomKind::Number => program.text(&base.span).parse().ok(),
        };
        let Some(address) = value else { return false };
        let is_label = symbol.and_then(|id| program.placed(program.symbols.all[id].line?)).is_some();
        let reaches_code = |step: Address| {
            let cells = (0..).map(|i| address + i * step);
            cells.take_while(|&cell| program.line_at(cell).is_some()).any(|cell| program.is_instruction(cell))
        };
        let is_address = is_label || address >= fragment::MIN_BASE_ADDRESS;
        self.is_address_of_code(base) || is_address && reaches_code(-1) && reaches_code(1)
    }

    /// Returns the value of an index register, if an ENT shortly before `cell` sets it to a constant.
    fn constant_in(&self, index: u8, cell: Address) -> Option<Address> {
        const MAX_DISTANCE: Address = 10;
        if !(1..=6).contains(&index) {
            return None;
        }
        let register = Register::of_code(index);
        let mut above =
            (cell - MAX_DISTANCE..cell).rev().map_while(|cell| Some((cell, self.instruction(cell)?)));
        let (setter, instruction) = above.find(|(_, instruction)| {
            instruction.opcode().is_some_and(|opcode| opcode.changes().intersects(MachineParts::of(register)))
        })?;
        let is_constant = self.op(setter) == Some(Op::Ent)
            && !self.is_patched(setter, &[1, 2, 3])
            && !self.operand(setter).iter().any(|part| self.program.depends_on_sample(part));
        if is_constant { instruction.fixed_cell() } else { None }
    }

    fn is_address_of_code(&self, atom: &Atom) -> bool {
        self.program.symbols.at(atom.span.start).is_some_and(|id| self.labels.contains(&id))
    }

    /// Whether a line uses the address of an instruction as a value.
    fn takes_address_of_code(&self, line: usize) -> bool {
        let statement = &self.program.lines[line].statement;
        let has_label = || statement.atoms().any(|atom| self.is_address_of_code(atom));
        let has_star = || statement.atoms().any(|atom| atom.kind == AtomKind::Location);
        let (Some(cell), Statement::Instruction(opcode, operand)) = (self.program.cell_of(line), statement)
        else {
            return matches!(statement, Statement::Con(_)) && has_label();
        };
        let is_jump = |cell: Address| matches!(self.op(cell), Some(Op::Jump(_)));
        match opcode.row.op {
            _ if matches!(operand.address, Some(APart::Literal(..))) => has_label() || has_star(),
            Op::Ent | Op::Enn | Op::Inc | Op::Dec => {
                has_label() || has_star() && !self.is_patched(cell, &[2])
            }
            Op::StoreJ => self.return_set_by(cell).is_none(),
            Op::Jump(_) | Op::Store | Op::StoreZero => false,
            // Reading a jump gives the address of an instruction, because that is what its address part
            // holds.
            _ => {
                !opcode.ignores_address()
                    && has_label()
                    && self.instruction(cell).and_then(Instruction::fixed_cell).is_some_and(is_jump)
            }
        }
    }

    /// Returns a guard that can check, after a run, whether the instructions changed only as the proof
    /// assumes.
    pub fn guard(&self) -> Guard {
        let mut fixed: Vec<usize> = Vec::new();
        let mut patched = Vec::new();
        for &cell in self.instructions.keys() {
            match self.patches.get(&cell) {
                Some(patches) => patched.push((cell, patches.iter().map(|patch| patch.store).collect())),
                None => fixed.extend(usize::try_from(cell)),
            }
        }
        fixed.sort_unstable();
        let stretches = fixed.chunk_by(|a, b| a + 1 == *b).map(|cells| cells[0]..cells[cells.len() - 1] + 1);
        Guard { fixed: stretches.collect(), patched }
    }
}

/// Detects runs that overwrite instructions in a way that a proof does not allow for.
#[derive(Clone, Debug, Default)]
pub struct Guard {
    /// The ranges of instructions that nothing may write.
    fixed: Vec<Range<usize>>,
    /// Each of the other instructions, with the stores that may write it.
    patched: Vec<(Address, Vec<Address>)>,
}

impl Guard {
    pub fn is_broken_by(&self, machine: &Machine) -> bool {
        let has_other_writer = |(cell, stores): &(Address, Vec<Address>)| {
            machine.writer_of(*cell).is_some_and(|writer| !stores.contains(&writer))
        };
        self.fixed.iter().any(|cells| machine.has_written(cells.clone()))
            || self.patched.iter().any(has_other_writer)
    }
}

/// Returns the labels of instructions, and the symbols that an EQU derives from those labels.
fn labels_of_instructions(program: &Program) -> FxHashSet<SymbolId> {
    let symbols = &program.symbols;
    let is_label =
        |line: usize| program.cell_made_or_marked_by(line).is_some_and(|cell| program.is_instruction(cell));
    let is_relative = |line: usize| {
        let value =
            program.lines[line].label.as_ref().and_then(|label| symbols.all[symbols.at(label.start)?].value);
        matches!(program.lines[line].statement, Statement::Equ(_))
            && program.lines[line].statement.atoms().any(|atom| atom.kind == AtomKind::Location)
            && value
                .is_some_and(|value| value.value().try_into().is_ok_and(|cell| program.is_instruction(cell)))
    };
    let labels = (0..symbols.all.len())
        .filter(|&id| symbols.all[id].line.is_some_and(|line| is_label(line) || is_relative(line)));
    program.with_dependents(labels)
}
