//! Files, units, signals and the terminal.

mod attributes;
pub mod connections;
pub mod content;
pub mod exit;
pub mod failure;
pub mod files;
pub mod folders;
pub mod frames;
mod lock;
pub mod output;
mod output_file;
pub mod quotes;
mod replace;
pub mod signals;
pub mod source;
pub mod stdin;
mod stored;
pub mod trace;
pub mod units;
pub mod wildcards;
pub mod writing;
