//! The MIX character code.

use super::{ByteSize, Word};

#[rustfmt::skip]
const CHARACTERS: [char; 56] = [
    ' ', 'A', 'B', 'C', 'D', 'E', 'F', 'G', 'H', 'I',
    'Δ', 'J', 'K', 'L', 'M', 'N', 'O', 'P', 'Q', 'R',
    'Σ', 'Π', 'S', 'T', 'U', 'V', 'W', 'X', 'Y', 'Z',
    '0', '1', '2', '3', '4', '5', '6', '7', '8', '9',
    '.', ',', '(', ')', '+', '-', '*', '/', '=', '$',
    '<', '>', '@', ';', ':', '\'',
];

/// The code of the digit 0.
pub const ZERO: u8 = 30;

/// Lists the MIX characters, for messages about a character that MIX does not have.
pub const CHARACTER_SET_HELP: &str = "MIX has A-Z, 0-9, Δ Σ Π, the space and . , ( ) + - * / = $ < > @ ; : '";

pub fn character(code: u8) -> Option<char> {
    CHARACTERS.get(usize::from(code)).copied()
}

/// Returns the MIX code of a character. It also accepts the substitutes that people type or paste, such as
/// lower case, or `~` for Δ.
pub fn code(character: char) -> Option<u8> {
    let plain = match character {
        '_' => ' ',
        '~' => 'Δ',
        '[' => 'Σ',
        '#' => 'Π',
        other => fold(other),
    };
    CHARACTERS.iter().position(|&c| c == plain).map(|code| code as u8)
}

/// Replaces Δ, Σ and Π with the ASCII characters that GNU MDK uses for them.
pub fn with_ascii_substitutes(line: &str) -> String {
    line.replace('Δ', "~").replace('Σ', "[").replace('Π', "#")
}

/// Returns the plain upper-case form of a character that may be in lower case or typeset.
pub fn fold(character: char) -> char {
    match character {
        'δ' | '\u{2206}' => 'Δ',
        'σ' | '\u{2211}' => 'Σ',
        'π' | '\u{220F}' => 'Π',
        '\u{2010}'..='\u{2014}' | '\u{2212}' => '-',
        '\u{2018}' | '\u{2019}' => '\'',
        '\u{201C}'..='\u{201E}' => '"',
        '\u{2217}' => '*',
        space if space.is_whitespace() => ' ',
        other => other.to_ascii_uppercase(),
    }
}

/// If a Cyrillic or Greek letter looks like a Latin letter, returns that Latin capital and the name of the
/// script.
pub fn look_alike(character: char) -> Option<(char, &'static str)> {
    let scripts =
        [("Cyrillic", "АВСЕНІЈКМОРЅТХУ", "ABCEHIJKMOPSTXY"), ("Greek", "ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZHIKMNOPTYX")];
    let capital = character.to_uppercase().next()?;
    scripts.into_iter().find_map(|(script, foreign, latin)| {
        foreign
            .chars()
            .zip(latin.chars())
            .find(|&(foreign, _)| foreign == capital)
            .map(|(_, latin)| (latin, script))
    })
}

/// Returns help text for a Cyrillic or Greek letter that looks like a Latin letter.
pub fn describe_look_alike(character: char) -> Option<String> {
    let (latin, script) = look_alike(character)?;
    Some(format!(
        "`{character}` is the {script} letter U+{:04X}, not the Latin `{latin}`",
        u32::from(character)
    ))
}

/// Packs up to five characters into a word, padded with spaces. The error is a character that MIX does not
/// have.
pub fn word(characters: impl IntoIterator<Item = char>, b: ByteSize) -> Result<Word, char> {
    let mut bytes = [0; 5];
    for (byte, character) in bytes.iter_mut().zip(characters) {
        *byte = code(character).ok_or(character)?;
    }
    Ok(b.pack(bytes))
}

/// Returns the five characters of a word, with `?` for a byte that is not a character code.
pub fn text(word: Word, b: ByteSize) -> String {
    b.bytes(word).iter().map(|&code| character(code).unwrap_or('?')).collect()
}
