//! Keys as MIX words.

use indexmap::IndexMap;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::isa::{ByteSize, chars};
use crate::keys::{Key, KeyLine};
use crate::text;

/// The keys that a program can store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyForm {
    /// Three bytes with no sign, because the rest of the word is a link.
    ThreeBytes,
    /// Any word except 0, which marks an empty slot.
    NonZero,
    /// Any positive word. This is for methods that order their keys, or use a negative word as a deletion
    /// mark.
    Positive,
    /// Up to five characters, which may be digits. A number too long for that is the word with that value.
    Text,
}

impl KeyForm {
    pub fn bytes(self) -> u8 {
        if self == KeyForm::ThreeBytes { 3 } else { 5 }
    }

    /// Returns the number that represents a key. Text is left-justified. `title` names the program in errors.
    pub fn value(self, key: &Key, b: ByteSize, title: &str) -> Result<i64, String> {
        let bytes = self.bytes();
        let value = match key {
            Key::Number(number) if self != KeyForm::Text || !(-9999..=99_999).contains(number) => *number,
            _ => {
                let text = key.to_string();
                let length = text.chars().count();
                if length > bytes.into() {
                    return Err(format!(
                        "{text} has {length} characters, but a key of {title} can have at most {bytes}"
                    ));
                }
                let word = chars::word(text.chars(), b)
                    .map_err(|character| format!("{character:?} is not a MIX character"))?;
                word.value() / b.power(5 - bytes) as i64
            }
        };
        let most = b.power(bytes) - 1;
        match self {
            KeyForm::ThreeBytes | KeyForm::Positive if value < 0 => {
                Err(format!("{key} is negative, but {title} does not allow negative keys"))
            }
            _ if value.unsigned_abs() > most => Err(format!(
                "{key} is too large: a key of {title} has {} bytes, so the largest is {most}",
                if bytes == 3 { "three" } else { "five" }
            )),
            KeyForm::NonZero | KeyForm::Positive | KeyForm::Text if value == 0 => {
                Err(format!("0 cannot be a key of {title}: it marks an empty slot"))
            }
            _ => Ok(value),
        }
    }

    #[inline]
    pub fn random(self, b: ByteSize, rng: &mut ChaCha8Rng) -> i64 {
        rng.random_range(1..b.power(self.bytes())) as i64
    }
}

/// Returns a key as one word of a binary MIX, for the studies. Text of more than five characters is folded
/// into one word: it is read as a number in base 64, mod the largest prime that fits.
pub fn word_value(key: &Key) -> Result<i64, String> {
    match key {
        Key::Number(0) => Ok(0),
        Key::Word(word) if word.chars().count() > 5 => Ok(word
            .chars()
            .filter_map(chars::code)
            .fold(1, |sum, code| (sum * 64 + i64::from(code)) % super::papers::P)),
        _ => KeyForm::Positive.value(key, ByteSize::BINARY, "this study"),
    }
}

/// Returns the keys of a file as MIX words, including repeated keys.
pub fn words(entries: &[KeyLine], remarks: &mut Vec<String>) -> Result<Vec<i64>, String> {
    if entries.iter().any(|entry| matches!(&entry.key, Key::Word(word) if word.chars().count() > 5)) {
        remarks.push(
            "A key of more than five characters is reduced to one MIX word: a 1 followed by its character \
             codes is read as a number in base 64, mod the prime p."
                .into(),
        );
    }
    let word = |entry: &KeyLine| {
        let value =
            if entry.deletes { Err("this study cannot delete keys".into()) } else { word_value(&entry.key) };
        value.map_err(|why| format!("the key file, line {}: {why}", entry.line))
    };
    entries.iter().map(word).collect()
}

/// Returns the keys of a file as MIX words, without repeats. It is an error if two different keys become the
/// same word.
pub fn distinct_words(entries: &[KeyLine], remarks: &mut Vec<String>) -> Result<Vec<i64>, String> {
    let mut distinct: IndexMap<i64, &Key> = IndexMap::new();
    for (word, KeyLine { line, key, .. }) in words(entries, remarks)?.into_iter().zip(entries) {
        let earlier = *distinct.entry(word).or_insert(key);
        if earlier != key {
            return Err(format!(
                "the key file, line {line}: {key} and {earlier} become the same MIX word; remove one of \
                 them"
            ));
        }
    }
    let repeats = entries.len() - distinct.len();
    if repeats > 0 {
        remarks.push(format!("{} left out.", text::counted(repeats, "repeated key is", "repeated keys are")));
    }
    Ok(distinct.into_keys().collect())
}
