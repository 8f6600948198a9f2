//! Results as text, JSON, CSV, SVG and HTML. Nothing here does any input or output.

pub mod analyze;
pub mod annotate;
pub mod byte_sizes;
pub mod check;
pub mod debugger;
pub mod hash;
pub mod html;
pub mod inserted;
pub mod json;
pub mod listing;
pub mod meaning;
pub mod measure;
pub mod messages;
pub mod picture;
pub mod plot;
pub mod profile;
pub mod proof;
pub mod run;
pub mod study;
pub mod table;
pub mod test;
pub mod trace;
pub mod verdict;
