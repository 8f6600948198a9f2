//! Tracing what one run reads, one instruction at a time.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::asm::graph::StaticGraph;
use crate::asm::symbols::{SymbolId, SymbolRole, key};
use crate::asm::syntax::{Atom, Statement};
use crate::asm::{Program, WordOrigin, fragment};
use crate::isa::opcodes::{FPart, JumpCondition, MachineParts, Op, Opcode};
use crate::isa::{Address, Field, Instruction, Register, Word};
use crate::machine::Machine;
use crate::machine::devices::DeviceKind;
use crate::run::Observer;
use crate::run::place::Place;
use crate::spec::given;
use crate::trial::inputs::GivenPlaces;

/// Something that a program reads before it has a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum UnsetInput {
    Register(Register),
    Cell(String),
    Array(String),
    /// The cells of an array beyond the cells that were given.
    RestOfArray(String),
    /// The cell next to the given values, which the program reads instead of the value at their other end.
    ShiftedArray {
        /// The place that the flag names.
        place: String,
        /// Whether the program's array begins one cell after that place, and not one cell before it.
        begins_later: bool,
    },
}

/// How a run used the values of a flag. When several runs are combined, the latest variant in this list wins.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueUse {
    /// The values were not read, but that is no reason for suspicion. For example, an instruction that the
    /// run did not reach may read them.
    Unknown,
    /// The values were not read. If the program reads another field of their cells, this is that field as
    /// written.
    Unread(Option<String>),
    Read,
}

/// How a run has read the places that one flag gives values to.
#[derive(Default)]
struct GivenReads {
    /// A mask of the bytes in which the values are not all zero. Bit 0 is the sign.
    bytes: u8,
    /// Whether some instruction has read those bytes.
    is_loaded: bool,
    /// Whether some instruction has done more with the values than copy a whole word.
    is_used: bool,
    /// An instruction that has read only other bytes of these cells. A comparison is preferred.
    other_reader: Option<Address>,
}

/// How a run has read the cells that it addresses through one symbol.
#[derive(Default)]
struct SymbolReads {
    /// The cells that had no value when they were read.
    unset: BTreeSet<Address>,
    has_values: bool,
    is_array: bool,
    /// Whether one of these cells, with no value, was compared with another word that had no value.
    is_compared_unset: bool,
}

pub struct InputTracer<'a> {
    program: &'a Program,
    flags: &'a [GivenPlaces],
    /// For each instruction, the symbol that names the cell or array that it uses.
    bases: FxHashMap<Address, SymbolId>,
    /// The cells that have a value at the start.
    is_set: FxHashSet<Address>,
    flags_of_cell: FxHashMap<Address, Vec<usize>>,
    /// For each cell that a flag gives, a mask of the bytes that the program has since stored into.
    overwritten: FxHashMap<Address, u8>,
    /// The registers that have never been given a value.
    unset: FxHashSet<Register>,
    /// The registers that were last loaded from a cell with no value.
    loaded_unset: FxHashSet<Register>,
    /// The registers that still hold a value from a flag, each with the index of that flag.
    flag_of_register: FxHashMap<Register, usize>,
    executed: FxHashSet<Address>,
    /// The cells that a flag gives, and that the run has read or stored into.
    used_cells: FxHashSet<Address>,
    reads: Vec<GivenReads>,
    symbol_reads: IndexMap<SymbolId, SymbolReads>,
    missing_registers: IndexSet<Register>,
}

fn byte_mask(field: Field) -> u8 {
    (0..=5).filter(|&byte| field.has_byte(byte)).map(|byte| 1 << byte).sum()
}

/// Returns the field of its operand that an instruction reads, if it reads one word.
fn field_read(instruction: Instruction, opcode: Opcode) -> Option<Field> {
    use Op::{Add, And, Compare, Div, Float, Load, LoadNegative, Mul, Or, Sub, Xor};
    match (opcode.row.op, opcode.row.f) {
        (Load | LoadNegative | Add | Sub | Mul | Div | Compare, FPart::Field(_)) => {
            Field::from_code(instruction.f.into())
        }
        (And | Or | Xor, _) => Some(Field::WHOLE),
        (Float(op), _) => op.has_operand().then_some(Field::WHOLE),
        _ => None,
    }
}

/// Returns the indexed address, the book's M. It is not valid for an indirect instruction.
fn operand_cell(instruction: Instruction, machine: &Machine) -> Address {
    let index = if (1..=6).contains(&instruction.index) {
        machine.register(Register::of_code(instruction.index)).value()
    } else {
        0
    };
    (instruction.address.value() + index) as Address
}

/// Returns the cell that the next instruction reads, if it reads one word and is not indirect.
pub fn next_read(machine: &Machine) -> Option<Address> {
    let instruction = Instruction::of(machine.cell(machine.location()), machine.byte_size());
    field_read(instruction, instruction.opcode()?)?;
    (instruction.index <= 6).then(|| operand_cell(instruction, machine))
}

/// Returns the registers that an instruction compares, tests for a jump, or uses as an index.
fn registers_tested(instruction: Instruction, opcode: Opcode) -> impl Iterator<Item = Register> {
    let index = (1..=6).contains(&instruction.index).then(|| Register::of_code(instruction.index));
    let is_test = matches!(
        opcode.row.op,
        Op::Compare | Op::Jump(JumpCondition::Sign(_) | JumpCondition::Even | JumpCondition::Odd)
    );
    index.into_iter().chain(is_test.then(|| opcode.register()))
}

fn may_read(instruction: Instruction, opcode: Opcode, register: Register) -> bool {
    let as_operand = match opcode.row.op {
        Op::Store | Op::Inc | Op::Dec => opcode.register() == register,
        Op::StoreJ => register == Register::J,
        Op::Move => register == Register::I1,
        // rX has the block number for a disk.
        Op::In | Op::Out | Op::Ioc => register == Register::X,
        Op::Div | Op::Num | Op::Shift(_) => matches!(register, Register::A | Register::X),
        Op::Add | Op::Sub | Op::Mul | Op::Char | Op::And | Op::Or | Op::Xor | Op::Float(_) => {
            register == Register::A
        }
        _ => false,
    };
    as_operand
        || instruction.index > 6
        || registers_tested(instruction, opcode).any(|tested| tested == register)
}

impl<'a> InputTracer<'a> {
    pub fn new(program: &'a Program, machine: &Machine, flags: &'a [GivenPlaces]) -> InputTracer<'a> {
        let base = |(line, atom): (usize, &Atom)| {
            Some((program.cell_of(line)?, program.symbols.at(atom.span.start)?))
        };
        let assembled =
            program.words.iter().filter(|placed| !matches!(placed.origin, WordOrigin::Variable(_)));
        // A caller of the library sets cells and registers directly, so any nonzero word counts as given.
        let filled = machine.cells().filter(|&cell| machine.cell(cell) != Word::ZERO);
        let mut tracer = InputTracer {
            program,
            flags,
            bases: fragment::address_bases(program).into_iter().filter_map(base).collect(),
            is_set: assembled.map(|placed| placed.address).chain(filled).collect(),
            flags_of_cell: FxHashMap::default(),
            overwritten: FxHashMap::default(),
            unset: Register::ALL
                .into_iter()
                .filter(|&register| machine.register(register) == Word::ZERO)
                .collect(),
            loaded_unset: FxHashSet::default(),
            flag_of_register: FxHashMap::default(),
            executed: FxHashSet::default(),
            used_cells: FxHashSet::default(),
            reads: Vec::new(),
            symbol_reads: IndexMap::new(),
            missing_registers: IndexSet::new(),
        };
        for (number, flag) in flags.iter().enumerate() {
            for part in &flag.parts {
                match part.place {
                    Place::Cell(cell) => {
                        tracer.is_set.insert(cell);
                        tracer.flags_of_cell.entry(cell).or_default().push(number);
                    }
                    Place::Register(register) => {
                        tracer.unset.remove(&register);
                        tracer.flag_of_register.insert(register, number);
                    }
                }
            }
            tracer
                .reads
                .push(GivenReads { bytes: significant_bytes(flag, machine), ..GivenReads::default() });
        }
        tracer
    }

    fn trace_instruction(&mut self, machine: &Machine) {
        let here = machine.location();
        let instruction = Instruction::of(machine.cell(here), machine.byte_size());
        let Some(opcode) = instruction.opcode() else { return };
        self.executed.insert(here);
        // If a flag gives an instruction or a part of it, executing the instruction counts as reading that
        // value.
        self.note_given_read(here, here, Field::WHOLE, true);
        for register in registers_tested(instruction, opcode).filter(|register| self.unset.contains(register))
        {
            self.missing_registers.insert(register);
        }
        for (&register, &flag) in &self.flag_of_register {
            self.reads[flag].is_used |= may_read(instruction, opcode, register);
        }

        let (m, op) = (operand_cell(instruction, machine), opcode.row.op);
        let mut reads_unset = false;
        if instruction.index > 6 {
            // An indirect address may lead anywhere.
            self.reads.iter_mut().for_each(|reads| reads.is_used = true);
        } else if let Some(field) = field_read(instruction, opcode)
            && machine.has_cell(m)
        {
            let is_copy = matches!(op, Op::Load | Op::LoadNegative) && field == Field::WHOLE;
            self.note_given_read(here, m, field, !is_copy);
            let is_compared = op == Op::Compare && self.loaded_unset.contains(&opcode.register());
            reads_unset = self.note_symbol_read(machine, m, instruction.index > 0, is_compared);
        } else if let Some(field) = instruction.stored_field()
            && self.flags_of_cell.contains_key(&m)
        {
            *self.overwritten.entry(m).or_default() |= byte_mask(field);
            self.used_cells.insert(m);
        } else if matches!(op, Op::Move | Op::Out) {
            let words = if op == Op::Move {
                instruction.f.into()
            } else {
                DeviceKind::of(instruction.f).map_or(0, DeviceKind::block_words)
            };
            for cell in (m..).take(words).filter(|&cell| machine.has_cell(cell)) {
                self.note_given_read(here, cell, Field::WHOLE, op == Op::Out);
                // OUT is left out, because a line of output is mostly spaces, which no program needs to set.
                if op == Op::Move {
                    self.note_symbol_read(machine, cell, true, false);
                }
            }
        }

        for register in Register::ALL
            .into_iter()
            .filter(|&register| opcode.changes().intersects(MachineParts::of(register)))
        {
            // A register that is only incremented or decremented still has no starting value.
            if !matches!(op, Op::Inc | Op::Dec) {
                self.unset.remove(&register);
            }
            self.flag_of_register.remove(&register);
            if reads_unset && op == Op::Load {
                self.loaded_unset.insert(register);
            } else {
                self.loaded_unset.remove(&register);
            }
        }
    }

    /// Records that the next instruction reads `cell` through its base symbol. Returns whether the cell has
    /// no value. `is_compared` says that the cell is compared with a word that has no value.
    fn note_symbol_read(
        &mut self,
        machine: &Machine,
        cell: Address,
        is_array: bool,
        is_compared: bool,
    ) -> bool {
        let is_unset = !self.is_set.contains(&cell) && machine.writer_of(cell).is_none();
        if let Some(&base) = self.bases.get(&machine.location()) {
            let symbol_reads = self.symbol_reads.entry(base).or_default();
            if is_unset {
                symbol_reads.unset.insert(cell);
            }
            symbol_reads.has_values |= self.is_set.contains(&cell);
            symbol_reads.is_array |= is_array;
            symbol_reads.is_compared_unset |= is_unset && is_compared;
        }
        is_unset
    }

    fn note_given_read(&mut self, reader: Address, cell: Address, field: Field, is_use: bool) {
        for &flag in self.flags_of_cell.get(&cell).into_iter().flatten() {
            self.used_cells.insert(cell);
            let reads = &mut self.reads[flag];
            let kept = reads.bytes & !self.overwritten.get(&cell).copied().unwrap_or(0);
            if kept & byte_mask(field) != 0 {
                reads.is_loaded = true;
                reads.is_used |= is_use;
            } else if reads.bytes & byte_mask(field) == 0
                && (reads.other_reader.is_none() || self.program.op_at(reader) == Some(Op::Compare))
            {
                reads.other_reader = Some(reader);
            }
        }
    }

    pub fn missing_inputs(&self) -> Vec<UnsetInput> {
        let program = self.program;
        let tables = fragment::insertion_tables(program);
        let mut missing = Vec::new();
        for (id, symbol_reads) in
            self.symbol_reads.iter().filter(|(_, symbol_reads)| !symbol_reads.unset.is_empty())
        {
            let (symbol, is_table) = (&program.symbols.all[*id], tables.contains(id));
            let name = symbol.name.clone();
            let is_mentioned =
                |flag: &GivenPlaces| given::mentions(&flag.given.place).any(|word| word == key(&name));
            if !is_table {
                missing
                    .extend(self.flags.iter().find_map(|flag| self.shifted_array(flag, &symbol_reads.unset)));
            }
            // A complete program may rely on memory being zero, but it has no reason to compare two unset
            // words.
            if is_table || !program.is_fragment() && !symbol_reads.is_compared_unset {
                continue;
            } else if symbol_reads.has_values || self.flags.iter().any(is_mentioned) {
                if self.reads_past_given_cells(&symbol_reads.unset) {
                    missing.push(UnsetInput::RestOfArray(name));
                }
            } else if symbol_reads.is_array || symbol.role == Some(SymbolRole::Array) {
                missing.push(UnsetInput::Array(name));
            } else {
                missing.push(UnsetInput::Cell(name));
            }
        }
        if program.is_fragment() {
            missing.extend(self.missing_registers.iter().copied().map(UnsetInput::Register));
        }
        missing
    }

    /// Whether the two cells just after the cells of a flag were both read. One such cell alone may be a
    /// sentinel.
    fn reads_past_given_cells(&self, unset: &BTreeSet<Address>) -> bool {
        let mut ends = self.flags.iter().filter_map(|flag| match flag.parts.last()?.place {
            Place::Cell(last) => Some(last),
            Place::Register(_) => None,
        });
        ends.any(|last| unset.contains(&(last + 1)) && unset.contains(&(last + 2)))
    }

    /// Detects values that are given one cell off, as with `X=perm(N)` for the keys X+1 to X+N. The run then
    /// uses every given cell except the cell at one end, and reads the unset cell past the other end.
    fn shifted_array(&self, flag: &GivenPlaces, unset: &BTreeSet<Address>) -> Option<UnsetInput> {
        let cells: Vec<Address> = flag.parts.iter().filter_map(|part| part.place.cell()).collect();
        // A search in two keys may well read one key and a sentinel.
        let [first, _, .., last] = cells[..] else { return None };
        let unused: Vec<Address> = cells.into_iter().filter(|cell| !self.used_cells.contains(cell)).collect();
        let begins_later = unused == [first] && unset.contains(&(last + 1));
        let begins_earlier = unused == [last] && unset.contains(&(first - 1));
        (begins_later || begins_earlier)
            .then(|| UnsetInput::ShiftedArray { place: flag.given.place.clone(), begins_later })
    }

    /// Returns how the values of each flag were used.
    pub fn value_uses(&self) -> Vec<ValueUse> {
        let graph = StaticGraph::of(self.program);
        let unexecuted: Vec<Address> =
            graph.nodes().map(|(cell, _)| cell).filter(|cell| !self.executed.contains(cell)).collect();
        let value_use = |(flag, reads): (&GivenPlaces, &GivenReads)| {
            let is_compared_elsewhere =
                reads.other_reader.is_some_and(|cell| self.program.op_at(cell) == Some(Op::Compare));
            if reads.is_used || reads.is_loaded && !is_compared_elsewhere {
                ValueUse::Read
            } else if reads.bytes == 0
                // An unread value is harmless, unless it comes from a generator, whose purpose is to make the
                // runs differ.
                || reads.other_reader.is_none() && !flag.given.is_generated()
                || unexecuted.iter().any(|&cell| {
                    let may_matter = !is_compared_elsewhere || self.program.op_at(cell) == Some(Op::Compare);
                    may_matter && self.could_use(cell, flag, reads)
                })
            {
                ValueUse::Unknown
            } else {
                ValueUse::Unread(reads.other_reader.and_then(|cell| self.field_as_written(cell)))
            }
        };
        self.flags.iter().zip(&self.reads).map(value_use).collect()
    }

    /// Whether the instruction in `cell` could read the values of a flag in another run.
    fn could_use(&self, cell: Address, flag: &GivenPlaces, reads: &GivenReads) -> bool {
        let instruction = self.program.assembled(cell, Word::ZERO);
        let Some(opcode) = instruction.opcode() else { return false };
        if let Some(Place::Register(register)) = flag.parts.first().map(|part| part.place) {
            return may_read(instruction, opcode, register);
        }
        let field = field_read(instruction, opcode)
            .or(matches!(opcode.row.op, Op::Move | Op::Out).then_some(Field::WHOLE));
        let is_copy =
            matches!(opcode.row.op, Op::Load | Op::LoadNegative | Op::Move) && field == Some(Field::WHOLE);
        let is_elsewhere = instruction.fixed_cell().is_some_and(|read| {
            field_read(instruction, opcode).is_some()
                && flag.parts.iter().all(|part| part.place != Place::Cell(read))
        });
        field.is_some_and(|field| byte_mask(field) & reads.bytes != 0)
            && !is_elsewhere
            && !(is_copy && reads.is_loaded)
    }

    fn field_as_written(&self, cell: Address) -> Option<String> {
        let Statement::Instruction(_, operand) = &self.program.lines[self.program.line_at(cell)?].statement
        else {
            return None;
        };
        Some(self.program.text(&operand.field.as_ref()?.span).to_owned())
    }
}

/// Returns a mask of the bytes of a flag's cells in which its values are not all zero.
fn significant_bytes(flag: &GivenPlaces, machine: &Machine) -> u8 {
    let Some(field) = flag.parts.first().map(|part| part.field) else { return 0 };
    let (least, greatest) = (*flag.values.start(), *flag.values.end());
    let largest = least.unsigned_abs().max(greatest.unsigned_abs());
    let length = (0..5).take_while(|&bytes| largest >= machine.byte_size().power(bytes)).count();
    let bytes = (1..=5).rev().filter(|&byte| field.has_byte(byte)).take(length);
    bytes.map(|byte| 1 << byte).sum::<u8>() | u8::from(least < 0)
}

impl Observer for InputTracer<'_> {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        self.trace_instruction(machine);
        0
    }
}
