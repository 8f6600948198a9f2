//! The items of the flag `--expect`. They have the same syntax as the items of a case's `expect:` line.

use std::fmt;

use super::read::{FROM_MODEL, RESULT_KEYS, VALUELESS_KEYS, check_item, is_sorted_range, items};
use crate::spec::given;
use crate::text::is_blank;

/// An item of `--expect`. It displays as it was written.
#[derive(Clone, Debug)]
pub struct ExpectedItem {
    pub key: String,
    pub value: String,
}

impl fmt::Display for ExpectedItem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_valueless = self.value.is_empty() && VALUELESS_KEYS.contains(&self.key.as_str());
        if is_valueless { write!(f, "{}", self.key) } else { write!(f, "{}={}", self.key, self.value) }
    }
}

impl ExpectedItem {
    /// Parses the value of one `--expect` flag into its items.
    pub fn parse_all(text: &str) -> Result<Vec<ExpectedItem>, String> {
        let mut all = Vec::new();
        let form = "each item must be KEY=VALUE with no space around the `=`, as in X+1..X+N=sorted";
        for (key, value) in items(text, 0..text.len(), false).or(Err(form))? {
            let item = ExpectedItem { key: text[key].to_owned(), value: text[value].replace(is_blank, " ") };
            if item.value == FROM_MODEL || ["fault", "refused"].contains(&item.to_string().as_str()) {
                return Err(format!("`{item}` can be used only in the cases of `mixlab test`"));
            }
            check_item("expect", &item.key, &item.value)?;
            all.push(item);
        }
        if all.is_empty() { Err("this flag needs an item, such as X+1..X+N=sorted".into()) } else { Ok(all) }
    }

    /// Returns the words in this item that may be symbols.
    pub fn mentions(&self) -> Vec<String> {
        let key_text = if is_reserved_key(&self.key) { "" } else { &self.key };
        let is_text = is_sorted_range(&self.key, &self.value) || ["out", "ci"].contains(&self.key.as_str());
        given::mentions(key_text).chain(given::mentions(if is_text { "" } else { &self.value })).collect()
    }
}

/// Whether a key has a meaning of its own, such as `u` or `exit`, and so does not name a register or a cell.
pub fn is_reserved_key(key: &str) -> bool {
    RESULT_KEYS.contains(&key) || VALUELESS_KEYS.contains(&key) || key == "exit"
}
