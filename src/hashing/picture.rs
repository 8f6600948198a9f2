//! A table as it is in the machine's memory, and the cells that one search actually reads.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use serde::Serialize;

use super::checked_table::{CheckedTable, TableOperation};
use super::entry_and_exits::required_address;
use super::experiment::ListedSearch;
use super::method_program::MethodProgram;
use super::methods::d_marks;
use super::{Count, HashError, TableLayout};
use crate::isa::opcodes::Op;
use crate::isa::{Address, Field, Instruction, MEMORY_SIZE, Register};
use crate::keys::Key;
use crate::machine::Machine;
use crate::run::Observer;

#[derive(Serialize)]
pub struct Picture {
    /// The slots, in order. With separate chaining, the list heads come first and then the nodes.
    pub slots: Vec<Slot>,
    pub search: Option<Probes>,
}

#[derive(Serialize)]
pub struct Slot {
    pub slot: i64,
    pub key: Option<Key>,
    /// The slot at which a search for this key begins.
    pub home: Option<i64>,
    /// The next slot of its list.
    pub link: Option<i64>,
    /// Whether the slot contains a deletion mark.
    pub deleted: bool,
}

#[derive(Serialize)]
pub struct Probes {
    pub key: Key,
    pub found: bool,
    pub slots: Vec<i64>,
}

impl Picture {
    /// Builds the table that results from `searches`, and looks up one key in it: `probe` if it is given, and
    /// otherwise the last key that was added or deleted.
    pub fn new(
        prepared: &MethodProgram,
        searches: &[ListedSearch],
        probe: Option<(Key, i64)>,
    ) -> Result<Picture, HashError> {
        let (method, b) = (prepared.method, prepared.program.byte_size());
        let mut table = CheckedTable::new(prepared);
        let changes = searches.iter().filter(|search| search.operation != TableOperation::LookUp);
        for search in changes.clone() {
            table.search(search.operation, search.value)?;
        }
        let mut names: HashMap<i64, Key> =
            searches.iter().map(|search| (search.value, search.key.clone())).collect();
        for word in method.built_in.iter().map(|word| Key::Word(word.to_string())) {
            names.insert(method.keys.value(&word, b, method.title)?, word);
        }
        let last = changes.into_iter().next_back().or(searches.last());
        let probe = probe.or(last.map(|search| (search.key.clone(), search.value)));

        let (origin, size) = (required_address(&prepared.program, "TABLE")?, prepared.size as i64);
        let used = searches.iter().map(|search| search.slot).fold(size - 1, i64::max);
        let first = method.first_slot.unwrap_or((method.layout == TableLayout::Chained).into());
        let mut range = first..=if method.layout == TableLayout::Separate { used } else { first + size - 1 };
        let memory = table.runner.machine.clone();
        let search =
            probe.map(|(key, value)| look_up(prepared, table, origin, &range, key, value)).transpose()?;
        // In a perfect hash table, an absent key may be hashed to a cell outside the table.
        for &slot in search.iter().flat_map(|search| &search.slots) {
            range = slot.min(*range.start())..=slot.max(*range.end());
        }

        let slot = |slot: i64| {
            let word = memory.cell(origin + slot as Address);
            let link = b.load(word, Field::ADDRESS).value();
            let (content, link) = match method.layout {
                TableLayout::Open => (Some(word.value()).filter(|&key| key != 0), 0),
                TableLayout::Separate if slot < size => (None, link),
                _ => ((link >= 0).then(|| word.value() % b.power(3) as i64), link),
            };
            let deleted = method.name == d_marks::METHOD.name && content == Some(d_marks::MARK);
            let content = if deleted { None } else { content };
            Slot {
                slot,
                key: content.map(|value| names.get(&value).cloned().unwrap_or(Key::Number(value))),
                home: if method.can_insert() { content.map(|key| prepared.home(key)) } else { None },
                link: (link > 0).then_some(link),
                deleted,
            }
        };
        let in_memory = |slot: &i64| (0..MEMORY_SIZE.into()).contains(&(i64::from(origin) + slot));
        Ok(Picture { slots: range.filter(in_memory).map(slot).collect(), search })
    }
}

fn look_up(
    prepared: &MethodProgram,
    mut table: CheckedTable,
    origin: Address,
    range: &RangeInclusive<i64>,
    key: Key,
    value: i64,
) -> Result<Probes, HashError> {
    let mut reads = ReadRecorder { origin, slots: Vec::new() };
    table.observe(TableOperation::LookUp, value, &mut reads);
    let search = table.search(TableOperation::LookUp, value)?;
    // Program L reads its sentinel, but the sentinel is not a slot.
    reads.slots.retain(|slot| !prepared.method.can_insert() || range.contains(slot));
    reads.slots.dedup();
    if !prepared.can_look_up() {
        // The program continued and inserted the key, so drop the reads that the insertion made.
        let is_list = prepared.method.layout == TableLayout::Separate && search.counts[Count::A] == 1;
        reads.slots.truncate(search.counts[Count::C] as usize + usize::from(is_list));
    }
    Ok(Probes { key, found: search.counts[Count::S] == 1, slots: reads.slots })
}

/// Records the cells that are loaded or compared through an index register, as offsets from TABLE.
struct ReadRecorder {
    origin: Address,
    slots: Vec<i64>,
}

impl Observer for ReadRecorder {
    fn time_until_look(&mut self, machine: &Machine) -> u64 {
        self.slots
            .extend(next_access(machine, self.origin).filter(|access| !access.writes).map(|read| read.slot));
        0
    }
}

/// An instruction's use of a cell through an index register.
#[derive(Clone, Copy)]
pub struct Access {
    /// The cell's offset from TABLE.
    pub slot: i64,
    pub writes: bool,
}

/// Returns the indexed access that the next instruction will make, if any. `origin` is the address of TABLE.
pub(super) fn next_access(machine: &Machine, origin: Address) -> Option<Access> {
    let next = Instruction::of(machine.cell(machine.location()), machine.byte_size());
    if !(1..=6).contains(&next.index) {
        return None;
    }
    let writes = match next.opcode()?.row.op {
        Op::Load | Op::LoadNegative | Op::Compare => false,
        Op::Store | Op::StoreZero => true,
        _ => return None,
    };
    let index = machine.register(Register::of_code(next.index)).value();
    Some(Access { slot: next.address.value() + index - i64::from(origin), writes })
}
