//! The programs of `mixal/` and its folders, built into the binary.

/// The name and the source of each program, sorted by name. The name is the file name without `.mixal`.
pub static PROGRAMS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

pub fn source(name: &str) -> Option<&'static str> {
    PROGRAMS.iter().find(|&&(shipped, _)| shipped == name).map(|&(_, source)| source)
}

/// Returns the first clause of a program's opening comment.
pub fn summary(source: &str) -> String {
    let comment =
        source.lines().map_while(|line| line.strip_prefix("* ")).collect::<Vec<_>>().join(" ") + " ";
    let ends = comment.match_indices(". ").chain(comment.match_indices(": ").filter(|&(at, _)| at > 30));
    comment[..ends.map(|(at, _)| at).min().unwrap_or(comment.len())].to_owned()
}
