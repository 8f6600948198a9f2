//! The programs of `mixal/` and its folders, built into the binary.

/// Each program's name, which is its file's stem, and its source; by name.
pub static PROGRAMS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

pub fn source(name: &str) -> Option<&'static str> {
    PROGRAMS.iter().find(|&&(shipped, _)| shipped == name).map(|&(_, source)| source)
}
