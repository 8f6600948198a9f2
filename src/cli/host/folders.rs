//! Expanding a command's paths into a list of files.

use std::path::{Path, PathBuf};

use super::content::{self, Content};
use super::failure::{CommandResult, reason};
use super::{files, source, wildcards};

/// How a file came to be in the list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FoundAs {
    /// The user named the file, or it is in a folder and ends in `.mixal` or `.mix`.
    Source,
    /// Any other file in a folder. The content is `None` if it is empty, unreadable or not a regular file.
    Other(Option<Content>),
    /// A file or folder whose name begins with a dot.
    Hidden,
}

/// Returns the paths in order, with each folder replaced by all the files in it and its subfolders. A name
/// that is not a file is an error, unless `is_known` accepts it.
pub fn expand(paths: &[PathBuf], is_known: fn(&Path) -> bool) -> CommandResult<Vec<(PathBuf, FoundAs)>> {
    let mut found = Vec::new();
    for path in &wildcards::expand_all(paths)? {
        if path.is_dir() && !files::is_stdin(path) {
            walk(path, &mut found)?;
        } else if let Some(file) = source::find(path).or(is_known(path).then(|| path.clone())) {
            found.push((file, FoundAs::Source));
        } else {
            let why = path.metadata().err().map(|error| reason(&error));
            return Err(files::cannot("read", path, &why.unwrap_or_default()));
        }
    }
    Ok(found)
}

fn walk(folder: &Path, found: &mut Vec<(PathBuf, FoundAs)>) -> CommandResult<()> {
    let mut entries = walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
    while let Some(entry) = entries.next() {
        let entry = entry.map_err(|error| {
            files::cannot(
                "read",
                error.path().unwrap_or(folder),
                &error.io_error().map(reason).unwrap_or_default(),
            )
        })?;
        let (path, is_hidden) = (entry.path(), entry.file_name().as_encoded_bytes().starts_with(b"."));
        if entry.file_type().is_dir() {
            if !is_hidden {
                continue;
            }
            entries.skip_current_dir();
        }
        let found_as = if is_hidden {
            FoundAs::Hidden
        } else {
            let content = Content::of_file(path);
            // GNU MDK's objects are called .mix too.
            if content != Some(Content::Object) && content::has_source_extension(path) && path.is_file() {
                FoundAs::Source
            } else {
                FoundAs::Other(content)
            }
        };
        found.push((entry.into_path(), found_as));
    }
    Ok(())
}
