//! Tapes and disks as files. `docs/formats.md` defines the format. Users keep data in it, so a change needs a
//! new version number, and every old version must still be readable.

use super::devices::{BLOCK_WORDS, DISK_BLOCKS, DeviceKind, Medium, TAPE_BLOCKS};
use super::mdk;
use crate::isa::{ByteSize, Word};

const MAGIC: &[u8; 8] = b"MIXLABIM";
const VERSION: u16 = 1;
const HEADER_BYTES: usize = 20;
const RECORD_BYTES: usize = 4 + 8 * BLOCK_WORDS;
const SIGN: u64 = 1 << 63;

/// The size of the largest possible image.
pub const MAX_BYTES: usize = HEADER_BYTES + TAPE_BLOCKS * RECORD_BYTES + 4;

/// The format of a file. A file is written back in the format in which it was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Mixlab,
    Mdk,
}

fn capacity(kind: DeviceKind) -> usize {
    if kind == DeviceKind::Tape { TAPE_BLOCKS } else { DISK_BLOCKS }
}

fn kind_byte(kind: DeviceKind) -> u8 {
    if kind == DeviceKind::Tape { b'T' } else { b'D' }
}

/// The little-endian number in `bytes`.
fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

pub fn is_image(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// Reads an image for a unit of `kind` on a machine of byte size `b`. An empty file is a blank tape or disk.
pub fn read(bytes: &[u8], kind: DeviceKind, b: ByteSize) -> Result<(Medium, Format), String> {
    if bytes.is_empty() {
        return Ok((Medium::default(), Format::Mixlab));
    }
    if is_image(bytes) {
        return read_mixlab(bytes, kind, b).map(|medium| (medium, Format::Mixlab));
    }
    let medium =
        mdk::read_device(bytes).ok_or("it is neither a mixlab image nor a GNU MDK tape or disk file")?;
    if b != ByteSize::BINARY {
        return Err(format!(
            "it is a GNU MDK file, for byte size 64, but this run has byte size {b}; use --byte-size 64"
        ));
    }
    if medium.blocks.len() > capacity(kind) {
        return Err(format!(
            "it has {} blocks, but a {} holds at most {}",
            medium.blocks.len(),
            kind.name(),
            capacity(kind)
        ));
    }
    Ok((medium, Format::Mdk))
}

fn read_mixlab(bytes: &[u8], kind: DeviceKind, b: ByteSize) -> Result<Medium, String> {
    let damaged = |how: &str| format!("the image is damaged: {how}");
    if bytes.len() < HEADER_BYTES + 4 {
        return Err(damaged("it ends inside its header"));
    }
    let version = number(&bytes[8..10]);
    if version != u64::from(VERSION) {
        return Err(format!("the image has format version {version}; this mixlab reads version {VERSION}"));
    }
    let (body, checksum) = bytes.split_at(bytes.len() - 4);
    let (header, records) = body.split_at(HEADER_BYTES);
    if records.len() as u64 != number(&header[16..20]) * RECORD_BYTES as u64 {
        return Err(damaged("its length is not what its header says"));
    }
    if u64::from(crc32fast::hash(body)) != number(checksum) {
        return Err(damaged("its checksum is wrong"));
    }
    if header[10] != kind_byte(kind) {
        let other = if kind == DeviceKind::Tape {
            "disk; use a unit from 8 to 15"
        } else {
            "tape; use a unit from 0 to 7"
        };
        return Err(format!("it is the image of a {other}"));
    }
    if u32::from(header[11]) != b.get() {
        return Err(format!(
            "the image is for byte size {0}, but this run has byte size {b}; use --byte-size {0}",
            header[11]
        ));
    }
    let mut medium = Medium { blocks: Vec::new(), end: number(&header[12..16]) as usize };
    for record in records.chunks_exact(RECORD_BYTES) {
        let block = number(&record[..4]) as usize;
        let words: [Word; BLOCK_WORDS] = std::array::from_fn(|i| {
            let bits = number(&record[4 + 8 * i..][..8]);
            Word::new(bits & SIGN != 0, bits & !SIGN)
        });
        if block < medium.blocks.len() || block >= capacity(kind) {
            return Err(damaged(&format!("block {block} is out of order or out of range")));
        }
        if words.iter().any(|word| word.magnitude() >= b.word_size()) {
            return Err(damaged(&format!("block {block} has a number too large for a word")));
        }
        medium.write(block, words);
    }
    if medium.end > medium.blocks.len() {
        return Err(damaged("its header puts the end of the data after the last stored block"));
    }
    Ok(medium)
}

pub fn write(medium: &Medium, kind: DeviceKind, b: ByteSize, format: Format) -> Vec<u8> {
    if format == Format::Mdk {
        return mdk::write_device(medium);
    }
    let mut bytes = MAGIC.to_vec();
    bytes.extend(VERSION.to_le_bytes());
    bytes.extend([kind_byte(kind), b.get() as u8]);
    bytes.extend((medium.end as u32).to_le_bytes());
    bytes.extend((medium.blocks.iter().flatten().count() as u32).to_le_bytes());
    for (number, block) in medium.blocks.iter().enumerate() {
        let Some(block) = block else { continue };
        bytes.extend((number as u32).to_le_bytes());
        for word in block.iter() {
            bytes.extend((word.magnitude() | if word.is_negative() { SIGN } else { 0 }).to_le_bytes());
        }
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}
