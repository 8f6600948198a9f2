//! Test cases that are written in comments, such as `* case:`, `* given:` and `* expect:`. The module
//! `testing` runs them.

mod expected;
mod read;
mod typos;

pub use expected::{ExpectedItem, is_reserved_key};
pub use read::{
    Case, FROM_MODEL, ONLY_SERIES, SORTED, names_in_items, parse, series, symbol_names, unparsable_item_lists,
};
pub use typos::{CaseFileKind, find_typos, is_certain_typo};
