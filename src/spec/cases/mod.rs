//! Test cases in comments: `* case:`, `* given:`, `* expect:` and the rest. `testing` runs them.

mod read;
mod slips;

pub use read::{
    ASKED, Case, Expected, ONLY_SERIES, SORTED, is_measure, names_in_items, parse, series, symbol_names,
    unreadable,
};
pub use slips::{Setting, is_sure, near_misses};
