//! Expanding `*` and `?` in program names, because Windows shells do not expand them.

use std::path::{Path, PathBuf};

use glob::MatchOptions;

use super::failure::{CommandError, CommandResult};
use super::files;
use crate::text::counted;

/// Returns the files that a pattern matches, in order. Returns the name itself if it is not a pattern, or if
/// a file has exactly that name.
fn expand(name: &Path) -> CommandResult<Vec<PathBuf>> {
    // The question mark in the Windows path prefix `\\?\` is not a wildcard.
    let is_pattern = |text: &&str| text.trim_start_matches(r"\\?\").contains(['*', '?']) && !name.exists();
    let Some(pattern) = name.to_str().filter(is_pattern) else { return Ok(vec![name.to_owned()]) };
    let options = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_separator: true,
        require_literal_leading_dot: false,
    };
    let paths = glob::glob_with(&pattern.replace('[', "[[]"), options);
    let paths = paths.map_err(|error| files::cannot("read", name, error.msg))?;
    // The `glob` crate's option for skipping hidden files panics on a name that is not Unicode.
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let found: Vec<PathBuf> = paths.flatten().filter(|path| is_hidden(name) || !is_hidden(path)).collect();
    if found.is_empty() { Err(files::cannot("read", name, "no such file or directory")) } else { Ok(found) }
}

pub fn expand_all(names: &[PathBuf]) -> CommandResult<Vec<PathBuf>> {
    Ok(names.iter().map(|name| expand(name)).collect::<CommandResult<Vec<_>>>()?.concat())
}

pub fn expand_one(name: &Path) -> CommandResult<PathBuf> {
    match &expand(name)?[..] {
        [only] => Ok(only.clone()),
        many => Err(CommandError::refused(format!(
            "{} matches {}; name only one of them",
            files::name(name),
            counted(many.len(), "file", "files")
        ))),
    }
}
