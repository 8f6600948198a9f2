//! Reading and replacing files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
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
    let mut bytes = Vec::new();
    let most = limit as u64 + 1;
    let result = match is_stdin(path) {
        true => io::stdin().take(most).read_to_end(&mut bytes),
        false => File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)),
    };
    match result {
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

/// Where a path leads, through any links, whether or not the file is there yet.
pub fn resolve(path: &Path) -> PathBuf {
    let in_folder = || Some(folder(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Gives a file new contents, or leaves it exactly as it was: the bytes go to a file beside it,
/// reach the disk, and only then take its name.
pub fn replace(path: &Path, bytes: &[u8]) -> Outcome<()> {
    let target = resolve(path);
    let attempt = || -> io::Result<()> {
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fs::write(&target, bytes);
        }
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::other("it is read-only"));
        }
        // Made by `create_new`, a new file gets the permissions that the user's umask gives.
        let mut new = tempfile::Builder::new()
            .prefix(".mixlab")
            .make_in(folder(&target), |name| File::create_new(name))?;
        if let Some(old) = old {
            new.as_file().set_permissions(old.permissions())?;
        }
        new.as_file_mut().write_all(bytes)?;
        new.as_file().sync_all()?;
        new.persist(&target).map(drop).map_err(|failed| failed.error)
    };
    attempt().map_err(|error| cannot("write", path, &reason(&error)))
}

/// As [`replace`], for a report on the file `input`, which it must not take the place of.
pub fn write_report(path: &Path, input: &Path, text: &str) -> Outcome<()> {
    if is_stdin(path) {
        return Ok(super::output::print(text)?);
    }
    if resolve(path) == resolve(input) {
        return Err(cannot("write", path, "it is the input"));
    }
    replace(path, text.as_bytes())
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
    let is_source = |path: &Path| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        (extension == "mixal" || extension == "mix") && path.is_file() && !is_object(path)
    };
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
