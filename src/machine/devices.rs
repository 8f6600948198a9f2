//! The contents of the 21 units. The instructions that use the units are in `machine::io`. A front end loads
//! the contents from files and saves them.

use std::sync::Arc;

use crate::isa::Word;

pub const UNITS: usize = 21;
pub const CARD_READER: u8 = 16;
pub const CARD_PUNCH: u8 = 17;
pub const PRINTER: u8 = 18;
pub const TYPEWRITER: u8 = 19;
pub const PAPER_TAPE: u8 = 20;

/// Words in a block of a tape or disk.
pub const BLOCK_WORDS: usize = 100;
/// The book's reel holds 23 million characters (5.4.6), at 500 a block.
pub const TAPE_BLOCKS: usize = 46_000;
/// The number of blocks on a disk. Every block number fits in two bytes at any byte size.
pub const DISK_BLOCKS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeviceKind {
    Tape,
    Disk,
    CardReader,
    CardPunch,
    Printer,
    Typewriter,
    PaperTape,
}

impl DeviceKind {
    pub fn of(unit: u8) -> Option<DeviceKind> {
        Some(match unit {
            0..=7 => DeviceKind::Tape,
            8..=15 => DeviceKind::Disk,
            CARD_READER => DeviceKind::CardReader,
            CARD_PUNCH => DeviceKind::CardPunch,
            PRINTER => DeviceKind::Printer,
            TYPEWRITER => DeviceKind::Typewriter,
            PAPER_TAPE => DeviceKind::PaperTape,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            DeviceKind::Tape => "tape",
            DeviceKind::Disk => "disk",
            DeviceKind::CardReader => "card reader",
            DeviceKind::CardPunch => "card punch",
            DeviceKind::Printer => "printer",
            DeviceKind::Typewriter => "typewriter",
            DeviceKind::PaperTape => "paper tape",
        }
    }

    pub fn block_words(self) -> usize {
        match self {
            DeviceKind::Tape | DeviceKind::Disk => BLOCK_WORDS,
            DeviceKind::CardReader | DeviceKind::CardPunch => 16,
            DeviceKind::Printer => 24,
            DeviceKind::Typewriter | DeviceKind::PaperTape => 14,
        }
    }
}

/// Returns a name such as `unit 18 (printer)`.
pub fn unit_name(unit: u8) -> String {
    format!("unit {unit} ({})", DeviceKind::of(unit).map_or("absent", DeviceKind::name))
}

/// A block of a tape or disk. Blocks are shared, so a snapshot of the machine does not copy them.
pub type Block = Arc<[Word; BLOCK_WORDS]>;

/// A reel of tape or a disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Medium {
    /// `None` where nothing was ever written; such a block reads as +0.
    pub blocks: Vec<Option<Block>>,
    /// The number of blocks that can be read from a tape: up to the block most recently written. Any later
    /// blocks are still kept.
    pub end: usize,
}

impl Medium {
    pub fn read(&self, number: usize) -> [Word; BLOCK_WORDS] {
        self.blocks.get(number).and_then(Option::as_deref).copied().unwrap_or([Word::ZERO; BLOCK_WORDS])
    }

    pub fn write(&mut self, number: usize, words: [Word; BLOCK_WORDS]) {
        if self.blocks.len() <= number {
            self.blocks.resize(number + 1, None);
        }
        self.blocks[number] = Some(Arc::new(words));
    }

    /// Whether everything that could be read from `earlier` can still be read from this medium.
    pub fn extends(&self, earlier: &Medium) -> bool {
        let kept =
            |(number, old): (usize, &Option<Block>)| old.is_none() || self.blocks.get(number) == Some(old);
        self.end >= earlier.end && earlier.blocks.iter().enumerate().all(kept)
    }
}

/// A tape or disk unit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Drive {
    pub medium: Arc<Medium>,
    /// For a tape, the next block to read or write. For a disk, the block last used.
    pub position: usize,
    /// The numbers of blocks that this unit has read and written.
    pub reads: u64,
    pub writes: u64,
}

/// Lines waiting for the card reader or the typewriter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LineQueue {
    /// The lines, each followed by a newline. The text is shared, so a snapshot of the machine does not copy
    /// it.
    text: Arc<String>,
    /// The offset in `text` of the next line.
    next: usize,
    pub lines_read: usize,
    /// Whether the input has ended. If so, an IN on an empty queue never completes.
    pub closed: bool,
}

impl LineQueue {
    pub fn waiting(&self) -> impl Iterator<Item = &str> {
        self.text[self.next..].split_terminator('\n')
    }

    pub fn peek(&self) -> Option<&str> {
        self.waiting().next()
    }

    pub fn is_exhausted(&self) -> bool {
        self.closed && self.peek().is_none()
    }

    pub fn advance(&mut self) {
        self.next += self.peek().map_or(0, |line| line.len() + 1);
        self.lines_read += 1;
        if self.next == self.text.len() {
            (self.text, self.next) = Default::default();
        }
    }

    #[cfg(any(test, feature = "web"))]
    pub fn clear(&mut self) {
        (self.text, self.next) = Default::default();
    }

    fn push(&mut self, line: &str) {
        // A newline inside the line becomes a space.
        Arc::make_mut(&mut self.text).extend([&line.replace('\n', " "), "\n"]);
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PaperTape {
    pub lines: Arc<Vec<String>>,
    pub position: usize,
}

/// A line that the program has punched, printed or typed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputLine {
    pub unit: u8,
    /// `None` means a new page on the printer.
    pub line: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Devices {
    pub drives: [Drive; 16],
    pub cards: LineQueue,
    pub keyboard: LineQueue,
    pub paper_tape: PaperTape,
    /// The output that no front end has taken yet, in the order written.
    pub output: Vec<OutputLine>,
}

impl Devices {
    pub fn queue(&mut self, unit: u8) -> Option<&mut LineQueue> {
        match unit {
            CARD_READER => Some(&mut self.cards),
            TYPEWRITER => Some(&mut self.keyboard),
            _ => None,
        }
    }

    pub fn feed(&mut self, unit: u8, line: &str) {
        if let Some(queue) = self.queue(unit) {
            queue.push(line);
        } else if unit == PAPER_TAPE {
            Arc::make_mut(&mut self.paper_tape.lines).push(line.to_owned());
        }
    }

    /// Feeds the lines of a text to `unit`, and then closes the unit.
    pub fn load(&mut self, unit: u8, text: &str) {
        crate::text::lines(text).for_each(|line| self.feed(unit, &text[line]));
        self.close(unit);
    }

    /// Records that `unit` will get no more lines.
    pub fn close(&mut self, unit: u8) {
        if let Some(queue) = self.queue(unit) {
            queue.closed = true;
        }
    }
}
