//! `*` and `?` in the names of programs, for the shells of Windows, which do not expand them.

use std::path::{Path, PathBuf};

use glob::MatchOptions;

use super::failure::{CommandError, CommandResult};
use super::files;
use crate::text::counted;

/// The files that a pattern matches, in order; or the name itself, if it is a file's or is no pattern.
fn expand(name: &Path) -> CommandResult<Vec<PathBuf>> {
    // A path of Windows's may begin with a question mark.
    let is_pattern = |text: &&str| text.trim_start_matches(r"\\?\").contains(['*', '?']) && !name.exists();
    let Some(pattern) = name.to_str().filter(is_pattern) else { return Ok(vec![name.to_owned()]) };
    let options = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_separator: true,
        require_literal_leading_dot: false,
    };
    let paths = glob::glob_with(&pattern.replace('[', "[[]"), options);
    let paths = paths.map_err(|error| files::cannot("read", name, error.msg))?;
    // The crate's own way to pass over hidden files panics at a name that is not Unicode.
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
            "{} matches {}; name one",
            files::name(name),
            counted(many.len(), "file", "files")
        ))),
    }
}
