//! The linked nodes of `list(N,SIZE,LINK)`, and the cells in which they are put.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::asm::Program;
use crate::asm::fragment::MIN_BASE_ADDRESS;
use crate::isa::{Address, Field, MEMORY_SIZE, Word};
use crate::machine::Machine;
use crate::run::place;
use crate::text::counted;

/// Consecutive nodes, each linked to the next. The last link is 0, which is the book's Λ.
#[derive(Clone, Default)]
pub struct NodePool {
    /// 0 if there are no nodes.
    pub first: Address,
    pub words: Vec<Word>,
}

/// The cells that other flags fill.
#[derive(Default)]
pub struct TakenCells {
    pub cells: Vec<Address>,
    /// Each of these cells may be the start of an array of any length.
    pub starts: Vec<Address>,
}

/// Parses the place of the link, such as `RLINK`, `4:5`, `(4:5)` or `1(RLINK)`. Returns the index of the word
/// within a node, and the field.
fn link_place(link: &str, program: &Program) -> Result<(i64, Field), String> {
    let link = if link.ends_with(')') { link.to_owned() } else { format!("({link})") };
    let (word, field) = place::split_field(&link, program)?;
    Ok((if word.is_empty() { 0 } else { program.evaluate(word, 0)?.value() }, field))
}

/// Returns the first cell of the longest range of free cells, and the cell after its last.
fn longest_free_range(program: &Program, machine: &Machine, taken: &TakenCells) -> (Address, Address) {
    let filled = program.words.iter().map(|placed| placed.address).chain(taken.cells.iter().copied());
    let exits = machine.exits().iter().map(|&(cell, _)| cell);
    // For each cell that is in use, whether an array may begin there.
    let mut used: BTreeMap<Address, bool> =
        filled.chain(exits).chain([0, MEMORY_SIZE]).map(|cell| (cell, false)).collect();
    let values = program.symbols.all.iter().filter_map(|symbol| symbol.value?.value().try_into().ok());
    let instructions =
        program.words.iter().map(|placed| placed.address).filter(|&cell| program.is_instruction(cell));
    let addresses = instructions.map(|cell| program.assembled(cell, Word::ZERO).address.value() as Address);
    for start in
        values.chain(addresses).filter(|&cell| cell >= MIN_BASE_ADDRESS).chain(taken.starts.iter().copied())
    {
        used.entry(start).or_insert(true);
    }
    let used: Vec<(Address, bool)> =
        used.range(0..=MEMORY_SIZE).map(|(&cell, &is_array)| (cell, is_array)).collect();
    let free_range = |pair: &[(Address, bool)]| {
        let [(before, is_array_before), (after, is_array_after)] = [pair[0], pair[1]];
        // Reserve for an array half of the free cells after it, and some cells before it for a sentinel or a
        // negative index.
        let first = if is_array_before { before + (after - before) / 2 + 1 } else { before + 1 };
        (first, if is_array_after { after - MIN_BASE_ADDRESS } else { after })
    };
    used.windows(2).map(free_range).max_by_key(|(first, end)| end - first).unwrap_or_default()
}

impl NodePool {
    /// Puts the nodes at the top of the longest range of free cells, because arrays grow upward.
    pub fn new(
        [nodes, size]: [i64; 2],
        link: &str,
        program: &Program,
        machine: &Machine,
        taken: &TakenCells,
    ) -> Result<NodePool, String> {
        let (link_word, field) = link_place(link, program)?;
        if nodes < 0 || size < 1 {
            return Err(format!(
                "a list cannot have {nodes} as its number of nodes and {size} as their size; \
                 the number must be at least 0, and the size at least 1"
            ));
        } else if !(0..size).contains(&link_word) {
            return Err(format!("the link is in word {link_word}, but a node has words 0 to {}", size - 1));
        } else if nodes == 0 {
            return Ok(NodePool::default());
        }
        let (free, end) = longest_free_range(program, machine, taken);
        let (length, room) = (nodes.saturating_mul(size), i64::from(end - free).max(0));
        if length > room {
            return Err(format!(
                "the nodes need {}, but the longest range of free cells has only {room}; \
                 half of the free cells after an array are reserved for it, \
                 so use fewer nodes, or fill the array with an earlier --given to show its length",
                counted(length, "cell", "consecutive cells")
            ));
        }
        let (first, byte_size) = (i64::from(end) - length, machine.byte_size());
        let mut words = vec![Word::ZERO; length as usize];
        for next in 1..nodes {
            let address = Word::from(first + next * size);
            let word = byte_size.store(Word::ZERO, field, address);
            if byte_size.load(word, field) != address {
                return Err(format!(
                    "the address {} does not fit in the field of the link; use a wider field",
                    address.value()
                ));
            }
            words[((next - 1) * size + link_word) as usize] = word;
        }
        Ok(NodePool { first: first as Address, words })
    }

    pub fn cells(&self) -> Range<Address> {
        self.first..self.first + self.words.len() as Address
    }
}
