//! Loadable card decks and the GO button (exercise 1.3.1-26).

use std::collections::BTreeMap;

use super::devices::CARD_READER;
use super::{Machine, Stop};
use crate::isa::{Address, ByteSize, Image, Instruction, MEMORY_SIZE, Word, chars};

/// The loader: two cards that load the rest of a deck, at any byte size. `docs/formats.md` describes them.
const LOADER: [&str; 2] = [
    " O O6 2 O6 B O4 3 IH I BB 2 EU 3 I3 3 EN 3  H 0  E 3 EU 3 EI 2 EH  AA. 3 E3 3 EJ",
    " 5C-H I BB 4C U 4CEH 5CEN    E 4CEU 4CAG 3 EH B BA 3 EU 2 EH 1 BB 2 EU N B. A  9",
];

/// The loader and its card buffer use the cells below this address.
pub const LOADER_CELLS: Address = 48;
const MOVER_CELLS: Address = 7;

/// The cards that load and start `image`.
pub fn punch(image: &Image) -> Result<Vec<String>, String> {
    let mut cells: BTreeMap<Address, Word> = image.words.iter().copied().collect();
    if let Some((&address, _)) = cells.range(..0).next() {
        return Err(format!("a deck cannot load cell {address}: data cards have no negative addresses"));
    }
    let start = if cells.range(..LOADER_CELLS).next().is_some() {
        stage_low_cells(&mut cells, image)?
    } else {
        image.start
    };

    let mut cards: Vec<String> = LOADER.map(String::from).into();
    let cells: Vec<(Address, Word)> = cells.into_iter().collect();
    for card in cells.chunk_by(|a, b| a.0 + 1 == b.0).flat_map(|run| run.chunks(7)) {
        let words: String = card.iter().map(|&(_, word)| digits(word)).collect();
        cards.push(format!("MX{:03}{}{:04}{words}", image.byte_size.get(), card.len(), card[0].0));
    }
    cards.push(format!("TRANS0{start:04}"));
    Ok(cards)
}

/// Formats a word as ten digits. The last digit is overpunched if the sign is minus.
fn digits(word: Word) -> String {
    let last = (word.magnitude() % 10) as u8 + if word.is_negative() { 10 } else { chars::ZERO };
    format!("{:09}{}", word.magnitude() / 10, chars::character(last).unwrap_or('?'))
}

/// The loader cannot overwrite itself, so this moves the program's words for the loader's cells to unused
/// cells. It adds the *mover*, a routine that copies those words down, clears the copy and starts the
/// program. Returns the address of the mover.
fn stage_low_cells(cells: &mut BTreeMap<Address, Word>, image: &Image) -> Result<Address, String> {
    const NEEDED: Address = LOADER_CELLS + MOVER_CELLS;
    let copy = (LOADER_CELLS..=MEMORY_SIZE - NEEDED)
        .rfind(|&first| cells.range(first..first + NEEDED).next().is_none())
        .ok_or_else(|| {
            format!(
                "the program uses the loader's cells (below {LOADER_CELLS}); loading those cells needs \
                 {NEEDED} free cells in a row, and the program does not leave that many"
            )
        })?;
    for address in 0..LOADER_CELLS {
        let word = cells.remove(&address).unwrap_or_default();
        cells.insert(copy + address, word);
    }
    cells.extend((copy + LOADER_CELLS..).zip(mover(copy, image.start, image.byte_size)));
    Ok(copy + LOADER_CELLS)
}

/// Returns the code of the mover, for a copy that starts at cell `copy`.
fn mover(copy: Address, start: Address, b: ByteSize) -> [Word; MOVER_CELLS as usize] {
    let count = LOADER_CELLS as u8;
    let routine = [
        (0, 2, 49),           // ENT1 0
        (copy, count, 7),     // MOVE COPY(48)
        (copy, 5, 33),        // STZ  COPY
        (copy + 1, 2, 49),    // ENT1 COPY+1
        (copy, count + 4, 7), // MOVE COPY(52), which clears up to and including itself
        (0, 2, 49),           // ENT1 0
        (start, 1, 39),       // JSJ  START
    ];
    routine.map(|(address, f, code)| {
        Instruction { address: i64::from(address).into(), index: 0, f, code }.word(b)
    })
}

/// Returns the byte size of a deck made by `punch`. It is punched in columns that the loader ignores.
pub fn byte_size<'a>(cards: impl IntoIterator<Item = &'a str>) -> Option<ByteSize> {
    let card = cards.into_iter().nth(LOADER.len())?.to_ascii_uppercase();
    ByteSize::new(card.strip_prefix("MX")?.get(..3)?.parse().ok()?)
}

/// Whether a text starts with our loader, or has the transfer card that ends the book's decks.
pub fn is_deck(text: &str) -> bool {
    let is_transfer = |card: &str| {
        let start = card.strip_prefix("TRANS0").and_then(|rest| rest.get(..4));
        start.is_some_and(|start| start.bytes().all(|byte| byte.is_ascii_digit()))
    };
    text.starts_with(LOADER[0]) || crate::text::lines(text).any(|card| is_transfer(&text[card]))
}

/// Describes the damage if the cards come from `punch`, but can no longer be loaded.
pub fn damage(cards: &[&str]) -> Option<&'static str> {
    let first = cards.first()?.trim_end();
    let is_transfer = |card: &&str| card.to_ascii_uppercase().starts_with("TRANS0");
    if first == LOADER[0].trim_start() {
        Some("the spaces at the start of its first card have been removed")
    } else if first == LOADER[0] && !cards.iter().any(is_transfer) {
        Some("it has no TRANS0 card, so its end may have been cut off")
    } else {
        None
    }
}

/// What the GO button leaves in memory, ready to start.
pub struct Booted {
    pub image: Image,
    pub cards_read: usize,
    /// The time that our loader took, in u. `None` if the deck still has to load itself.
    pub loader_time: Option<u64>,
}

/// Presses GO: reads a card into cells 0–15, to be executed from cell 0. If the deck has our loader, this
/// also runs the loader, and then clears the cells that the loader still occupies.
pub fn boot(cards: &[&str], b: ByteSize) -> Result<Booted, Stop> {
    let mut machine =
        Machine::new(&Image { byte_size: b, words: Vec::new(), start: 0, needs: Default::default() });
    cards.iter().for_each(|card| machine.feed(CARD_READER, card));
    machine.input(CARD_READER, 0)?;
    let booted = |machine: &Machine, loader_time: Option<u64>| {
        let words =
            machine.cells().map(|cell| (cell, machine.cell(cell))).filter(|&(_, word)| word != Word::ZERO);
        let image = Image {
            byte_size: b,
            words: words.collect(),
            start: machine.location,
            needs: Default::default(),
        };
        Booted { image, cards_read: machine.devices.cards.lines_read, loader_time }
    };
    // If loading fails, return this state. The run then repeats the loading, and reports the failure.
    let first_card = booted(&machine, None);
    let is_ours = cards.len() > LOADER.len()
        && cards
            .iter()
            .zip(LOADER)
            .all(|(card, ours)| card.trim_end().chars().map(chars::fold).eq(ours.chars()));
    Ok(if is_ours && machine.run_loader().is_some() {
        booted(&machine, Some(machine.time))
    } else {
        first_card
    })
}

impl Machine {
    /// Runs the loader up to the program's first instruction. Returns `None` if it never gets there.
    fn run_loader(&mut self) -> Option<()> {
        // Far more time than loading a card takes.
        const MAX_TIME_PER_CARD: u64 = 10_000;
        while self.location < LOADER_CELLS {
            self.step().ok()?;
            if self.time >= MAX_TIME_PER_CARD * self.devices.cards.lines_read as u64 {
                return None;
            }
        }
        let (here, b) = (self.location, self.byte_size());
        let start = Instruction::of(self.cell(here + MOVER_CELLS - 1), b).address.value() as Address;
        let mut leftover_cells = 0..LOADER_CELLS;
        if (here..).zip(mover(here - LOADER_CELLS, start, b)).all(|(cell, word)| self.cell(cell) == word) {
            (0..MOVER_CELLS).try_for_each(|_| self.step().ok())?;
            leftover_cells = here..here + MOVER_CELLS;
        }
        leftover_cells.for_each(|cell| self.set_cell(cell, Word::ZERO));
        Some(())
    }
}
