//! Results as text, JSON, CSV, SVG and HTML. Nothing here does any input or output.

pub mod debugger;
pub mod hash;
pub mod html;
pub mod listing;
pub mod test;
pub mod trace;
