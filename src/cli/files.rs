//! Finding and reading files. Writing them is in `writing`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::failure::{Failure, Outcome};
use crate::machine::mdk;
use crate::text::{self, Decoded};

/// An error's cause, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn name(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn cannot(verb: &str, path: &Path, why: &str) -> Failure {
    Failure::refused(format!("cannot {verb} {}: {why}", name(path)))
}

/// All of a file, or of standard input for `-`, unless it is over `limit` bytes.
pub fn read(path: &Path, limit: usize) -> Outcome<Vec<u8>> {
    match is_stdin(path) {
        true => read_from(Ok(io::stdin()), path, limit),
        false => read_from(File::open(path), path, limit),
    }
}

/// The same, for a file that is open, or has failed to open.
pub fn read_from(file: io::Result<impl Read>, path: &Path, limit: usize) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    match file.and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes)) {
        Ok(length) if length > limit => {
            Err(cannot("read", path, &format!("it is over the limit of {} MiB", limit >> 20)))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(cannot("read", path, &reason(&error))),
    }
}

pub fn decode(path: &Path, bytes: &[u8]) -> Outcome<Decoded> {
    text::decode(bytes).map_err(|why| cannot("read", path, &why))
}

pub fn read_text(path: &Path) -> Outcome<Decoded> {
    decode(path, &read(path, text::MAX_FILE_BYTES)?)
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The paths, with each folder replaced by the MIXAL files in and below it, in order.
pub fn sources_in(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let is_hidden = |entry: &walkdir::DirEntry| {
        entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    // GNU MDK's objects are called .mix too, and are no source.
    let is_object = |path: &Path| {
        let mut start = [0; 4];
        File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && mdk::is_object(&start)
    };
    let is_source =
        |path: &Path| super::content::is_named_as_source(path) && path.is_file() && !is_object(path);
    let mut sources = Vec::new();
    for path in paths {
        if is_stdin(path) {
            sources.push(path.clone());
            continue;
        }
        for entry in walkdir::WalkDir::new(path)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| !is_hidden(entry))
        {
            let entry = entry.map_err(|error| {
                cannot(
                    "read",
                    error.path().unwrap_or(path),
                    &error.io_error().map(reason).unwrap_or_default(),
                )
            })?;
            if is_source(entry.path()) || entry.depth() == 0 && !path.is_dir() {
                sources.push(entry.into_path());
            }
        }
    }
    Ok(sources)
}
