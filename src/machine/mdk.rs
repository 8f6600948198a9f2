//! GNU MDK's binary files: `.mix` objects, and tape and disk files. Both are little-endian.

use super::devices::{BLOCK_WORDS, Medium};
use crate::isa::{Address, ByteSize, Image, MEMORY_SIZE, Word};

const WITH_DEBUG_DATA: [u8; 4] = 0xBEEF_DEAD_u32.to_le_bytes();
const WITHOUT_DEBUG_DATA: [u8; 4] = 0xDEAD_BEEF_u32.to_le_bytes();
const ADDRESS_TAG: u32 = 1 << 31;
const SIGN: u32 = 1 << 30;

fn word(bits: u32) -> Word {
    Word::new(bits & SIGN != 0, (bits % SIGN).into())
}

/// Whether the bytes are an object file. The file name does not show this, because people also name their
/// source files `.mix`.
pub fn is_object(bytes: &[u8]) -> bool {
    bytes.starts_with(&WITH_DEBUG_DATA) || bytes.starts_with(&WITHOUT_DEBUG_DATA)
}

/// An object file's program, and its debug data if it has any.
#[derive(Debug)]
pub struct Object {
    pub image: Image,
    pub symbols: Vec<(String, Word)>,
    /// The address of each word, and its source line, counted from 1.
    pub lines: Vec<(Address, usize)>,
}

struct ByteReader<'a> {
    rest: &'a [u8],
    length: usize,
}

impl<'a> ByteReader<'a> {
    fn damaged(&self, how: &str) -> String {
        format!("the GNU MDK object is damaged at byte {}: {how}", self.length - self.rest.len())
    }

    fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8], String> {
        self.rest.split_off(..count).ok_or_else(|| self.damaged(&format!("it ends inside {what}")))
    }

    fn array<const N: usize>(&mut self, what: &str) -> Result<[u8; N], String> {
        self.take(N, what).map(|bytes| std::array::from_fn(|i| bytes[i]))
    }
}

pub fn read_object(bytes: &[u8]) -> Result<Object, String> {
    let mut reader = ByteReader { rest: bytes, length: bytes.len() };
    let has_debug_data = reader.array("its header")? == WITH_DEBUG_DATA;
    reader.take(8, "its header")?;
    let start = Address::from(i16::from_le_bytes(reader.array("its header")?));
    if !(0..MEMORY_SIZE).contains(&start) {
        return Err(reader.damaged(&format!("the start address {start} is outside memory")));
    }
    reader.take(2, "its header")?;
    let path_length = u32::from_le_bytes(reader.array("its header")?);
    // A 64-bit build writes the length in eight bytes. No path begins with a zero byte.
    if reader.rest.starts_with(&[0; 4]) {
        reader.take(4, "its header")?;
    }
    reader.take(usize::try_from(path_length).unwrap_or(usize::MAX), "the name of its source")?;

    let mut symbols = Vec::new();
    if has_debug_data {
        let end = reader.rest.iter().position(|&byte| byte == b';').unwrap_or(reader.rest.len());
        let table = String::from_utf8_lossy(&reader.take(end + 1, "its symbols")?[..end]);
        let entries = table.split(',').filter_map(|entry| entry.split_once('='));
        symbols.extend(entries.filter_map(|(name, value)| {
            let value = value.trim().parse::<i32>().ok()?;
            Some((name.trim().to_owned(), ByteSize::BINARY.truncate(i64::from(value).into(), 5)))
        }));
    }

    let (mut words, mut lines, mut address) = (Vec::new(), Vec::new(), 0);
    while !reader.rest.is_empty() {
        let bits = u32::from_le_bytes(reader.array("a word")?);
        if bits & ADDRESS_TAG != 0 {
            address = (bits & 0xFFF) as Address;
            continue;
        }
        if address >= MEMORY_SIZE {
            return Err(reader.damaged(&format!("it has a word for cell {address}, outside memory")));
        }
        words.push((address, word(bits)));
        if has_debug_data {
            lines.push((address, u16::from_le_bytes(reader.array("a line number")?).into()));
        }
        address += 1;
    }
    Ok(Object {
        image: Image { byte_size: ByteSize::BINARY, words, start, needs: Default::default() },
        symbols,
        lines,
    })
}

/// Reads a tape or disk file. Returns `None` if the bytes cannot be such a file.
pub fn read_device(bytes: &[u8]) -> Option<Medium> {
    // The format has no signature, so a text file of the right length could be mistaken for a device file and
    // overwritten. To prevent that, require a control byte, which MIX words nearly always contain.
    let is_text = bytes.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace());
    if is_text
        || !bytes.len().is_multiple_of(4 * BLOCK_WORDS)
        || crate::text::decode(bytes).is_ok_and(|file| is_plain_text(&file.text))
    {
        return None;
    }
    let bits: Vec<u32> = bytes.as_chunks().0.iter().map(|&chunk| u32::from_le_bytes(chunk)).collect();
    if bits.iter().any(|bits| bits & ADDRESS_TAG != 0) {
        return None;
    }
    let mut medium = Medium { blocks: Vec::new(), end: bits.len() / BLOCK_WORDS };
    for (number, block) in bits.as_chunks::<BLOCK_WORDS>().0.iter().enumerate() {
        medium.write(number, block.map(word));
    }
    Some(medium)
}

/// Whether a decoded text consists of lines of printable characters. This recognises UTF-16 text files, whose
/// bytes include control bytes.
fn is_plain_text(text: &str) -> bool {
    text.contains('\n') && text.chars().all(|c| !c.is_control() || c.is_whitespace())
}

pub fn write_device(medium: &Medium) -> Vec<u8> {
    let words = (0..medium.blocks.len()).flat_map(|number| medium.read(number));
    words
        .flat_map(|word| (word.magnitude() as u32 | if word.is_negative() { SIGN } else { 0 }).to_le_bytes())
        .collect()
}
