//! The meanings of the names in a formula.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::polynomial::Polynomial;
use super::real::Real;
use super::value::Value;

/// The symbols of a MIXAL program.
pub trait SymbolValues {
    fn value(&self, symbol: &str) -> Option<i64>;

    /// Whether a symbol is a number instead of the label of a cell.
    fn is_number(&self, symbol: &str) -> bool;
}

/// How to treat a name that is neither bound nor a known count.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum UnknownNames {
    /// It must be a number of the program, or a constant such as π.
    #[default]
    Defined,
    /// It is a new count, as in a frequency.
    Counts,
    /// A single letter is assumed to be a number. This is used only to check the syntax of a formula.
    Numbers,
}

/// The names that a formula can use.
///
/// A name is looked up in this order: as a bound name; as a number of the program; as a count; as a product
/// of letters, such as `MN`; and finally as a bound name or a count in a different case. A scope for
/// frequencies leaves out the program's numbers, because a count may have the same name as a symbol.
#[derive(Clone, Default)]
pub struct Scope<'a> {
    symbols: Option<&'a dyn SymbolValues>,
    bound: HashMap<String, Value>,
    counts: IndexSet<String>,
    unknown_names: UnknownNames,
}

impl<'a> Scope<'a> {
    /// Creates a scope with the numbers of a program.
    pub fn of_numbers(symbols: &'a dyn SymbolValues) -> Scope<'a> {
        Scope { symbols: Some(symbols), ..Scope::default() }
    }

    /// Creates a scope for frequencies, in which any new name is a count.
    pub fn of_frequencies(symbols: Option<&'a dyn SymbolValues>) -> Scope<'a> {
        Scope { symbols, unknown_names: UnknownNames::Counts, ..Scope::default() }
    }

    pub(super) fn of_any_numbers() -> Scope<'a> {
        Scope { unknown_names: UnknownNames::Numbers, ..Scope::default() }
    }

    pub fn bind(&mut self, name: &str, value: Value) {
        match self.bound.get_mut(name) {
            Some(old) => *old = value,
            None => {
                self.bound.insert(name.to_owned(), value);
            }
        }
    }

    pub fn add_counts(&mut self, names: impl IntoIterator<Item = impl Into<String>>) {
        self.counts.extend(names.into_iter().map(Into::into));
    }

    /// Whether a name with exactly this spelling has a meaning.
    pub fn has(&self, name: &str) -> bool {
        self.bound.contains_key(name) || self.counts.contains(name) || self.program_number(name).is_some()
    }

    /// Whether a word must be read as a name even where it looks like a function, such as a count called H.
    pub(super) fn hides_function(&self, word: &str) -> bool {
        self.unknown_names == UnknownNames::Counts && self.has(word)
    }

    /// Whether a name is bound or is a number of the program, ignoring case.
    pub(super) fn is_number(&self, name: &str) -> bool {
        let spellings = [name.to_owned(), name.to_uppercase(), name.to_lowercase()];
        self.unknown_names == UnknownNames::Numbers && name.chars().count() == 1
            || spellings.iter().any(|spelling| self.bound.contains_key(spelling))
            || self.symbols.is_some_and(|symbols| symbols.is_number(name))
    }

    fn program_number(&self, name: &str) -> Option<i64> {
        let symbols = self.symbols?;
        if self.unknown_names == UnknownNames::Defined && symbols.is_number(name) {
            symbols.value(name)
        } else {
            None
        }
    }

    /// Returns the names whose product a word stands for. This is usually the word itself. It may also be M
    /// and N for `MN`, or N for `n` if only N is known.
    pub fn factors<'n>(&'n self, word: &'n str) -> Vec<&'n str> {
        let has_value = |name: &str| self.bound.contains_key(name) || self.program_number(name).is_some();
        // In a scope for frequencies, every word is among the counts, so `MN` must be tried as a product
        // first.
        if has_value(word) || self.unknown_names != UnknownNames::Counts && self.counts.contains(word) {
            return vec![word];
        }
        let letters = letters(word);
        if letters.iter().all(|letter| self.has(letter)) && letters.iter().any(|letter| has_value(letter)) {
            return letters;
        }
        if self.counts.contains(word) {
            return vec![word];
        }
        let known = self.counts.iter().chain(self.bound.keys()).map(String::as_str);
        let is_alike = |name: &&str| match self.unknown_names {
            UnknownNames::Counts => *name == word.to_uppercase() || *name == word.to_lowercase(),
            _ => normalized_name(name) == normalized_name(word),
        };
        vec![known.filter(is_alike).min().unwrap_or(word)]
    }

    /// Splits a word that joins the index of a sum to another name, such as `kN`, into its two names.
    pub(super) fn split_index<'w>(&self, word: &'w str, indices: &[&'w str]) -> Option<[&'w str; 2]> {
        if indices.is_empty() || self.has(word) {
            return None;
        }
        indices.iter().find_map(|&index| {
            let is_name = |other: &&str| self.has(other) || indices.contains(other);
            let before = word.strip_prefix(index).filter(is_name).map(|other| [index, other]);
            before.or(word.strip_suffix(index).filter(is_name).map(|other| [other, index]))
        })
    }

    /// Returns the value of one of the names that `factors` returns.
    pub(super) fn value(&self, name: &str) -> Result<Value, String> {
        if let Some(value) = self.bound.get(name) {
            return Ok(value.clone());
        } else if let Some(number) = self.program_number(name) {
            return Ok(number.into());
        } else if self.unknown_names == UnknownNames::Counts || self.counts.contains(name) {
            return Ok(Polynomial::variable(name).into());
        }
        match (name, self.symbols) {
            ("π", _) => Ok(Real::Approximate(std::f64::consts::PI).into()),
            ("γ", _) => Ok(Real::Approximate(super::functions::EULER).into()),
            ("e", _) => Ok(Real::Approximate(std::f64::consts::E).into()),
            (_, Some(symbols)) if symbols.value(name).is_some() => {
                Err(format!("`{name}` is a cell of the program, not a number; write @{name} for its address"))
            }
            (_, Some(_)) => Err(undefined(name.split_once("H_").map_or(name, |(_, subscript)| subscript))),
            (_, None) if self.counts.is_empty() => Err(format!("there is no count named {name}")),
            (_, None) => {
                let counts: Vec<&str> = self.counts.iter().map(String::as_str).collect();
                Err(format!("there is no count named {name}; the counts are {}", counts.join(", ")))
            }
        }
    }

    /// Returns the value of `@symbol`.
    pub(super) fn symbol(&self, symbol: &str) -> Result<i64, String> {
        let symbols =
            self.symbols.ok_or_else(|| format!("`@{symbol}` can be used only in a program's own claims"))?;
        symbols.value(symbol).ok_or_else(|| match self.unknown_names {
            UnknownNames::Counts => format!("the program has no symbol `{symbol}`"),
            _ => undefined(symbol),
        })
    }
}

fn undefined(symbol: &str) -> String {
    format!("`{symbol}` has no value; define it, for example with --define {symbol}=8")
}

/// Splits a word into parts that each begin with a letter: `S1N` gives `S1` and `N`.
fn letters(word: &str) -> Vec<&str> {
    let starts = word.char_indices().filter(|(_, c)| c.is_alphabetic()).map(|(at, _)| at);
    let bounds: Vec<usize> = starts.chain([word.len()]).collect();
    bounds.windows(2).map(|pair| &word[pair[0]..pair[1]]).collect()
}

/// Returns a name in upper case, with typeset primes replaced by ASCII apostrophes.
pub fn normalized_name(name: &str) -> String {
    name.to_uppercase().replace(['’', '′'], "'").replace('″', "''").replace('‴', "'''")
}
