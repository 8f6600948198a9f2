//! Reading files. Writing them is in `writing`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::failure::{CommandError, CommandResult, reason};
use crate::text::{self, DecodedText};

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn name(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn cannot(verb: &str, path: &Path, why: &str) -> CommandError {
    CommandError::refused(format!("cannot {verb} {}: {why}", name(path)))
}

/// Reads a whole file, or standard input for `-`. Fails if there are more than `limit` bytes.
pub fn read(path: &Path, limit: usize) -> CommandResult<Vec<u8>> {
    if is_stdin(path) {
        read_from(Ok(io::stdin()), path, limit)
    } else if path.is_dir() {
        // Windows would only say that access is denied.
        Err(cannot("read", path, "it is a directory"))
    } else {
        read_from(File::open(path), path, limit)
    }
}

/// Like [`read`], but takes the result of opening the file.
pub fn read_from(file: io::Result<impl Read>, path: &Path, limit: usize) -> CommandResult<Vec<u8>> {
    let mut bytes = Vec::new();
    match file.and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes)) {
        Ok(length) if length > limit => {
            Err(cannot("read", path, &format!("it is over the limit of {} MiB", limit >> 20)))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(cannot("read", path, &reason(&error))),
    }
}

pub fn decode(path: &Path, bytes: &[u8]) -> CommandResult<DecodedText> {
    text::decode(bytes).map_err(|why| cannot("read", path, &why))
}

pub fn read_text(path: &Path) -> CommandResult<DecodedText> {
    decode(path, &read(path, text::MAX_FILE_BYTES)?)
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
