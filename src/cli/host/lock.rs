//! The sole right to replace a file.
//!
//! The lock is the operating system's, on the file itself. So it covers every name of the file,
//! and ends with the process however that ends.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use same_file::Handle;

pub struct Lock {
    pub(super) file: Handle,
    pub(super) path: PathBuf,
    /// The file was missing, and was made empty to have something to lock.
    is_placeholder: bool,
}

impl Lock {
    /// `None` if another process has it. `path` must not be a symbolic link.
    pub fn try_take(path: &Path) -> io::Result<Option<Lock>> {
        let opened = match open_exclusive(path, true) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => match open_exclusive(path, false) {
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                existing => existing?.map(|file| (file, false)),
            },
            new => new?.map(|file| (file, true)),
        };
        let Some((file, is_placeholder)) = opened else { return Ok(None) };
        // The last holder may have given the name to a new file since we opened this one.
        let lock = Lock { file: Handle::from_file(file)?, path: path.to_owned(), is_placeholder };
        Ok(lock.is_current().then_some(lock))
    }

    /// Whether the name still leads to the locked file.
    pub fn is_current(&self) -> bool {
        Handle::from_path(&self.path).is_ok_and(|named| named == self.file)
    }

    /// The file from its start.
    pub fn reader(&self) -> io::Result<impl Read> {
        let mut file = self.file.as_file();
        file.rewind().map(|()| file)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let is_empty = || self.file.as_file().metadata().is_ok_and(|file| file.len() == 0);
        if self.is_placeholder && self.is_current() && is_empty() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Whether opening a file to write has failed only because Windows has it open for another program.
pub fn is_sharing_violation(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION)
}

/// `None` if another process has it.
#[cfg(unix)]
fn open_exclusive(path: &Path, is_new: bool) -> io::Result<Option<File>> {
    let file = OpenOptions::new().read(true).write(true).create_new(is_new).open(path)?;
    // A file system without locks is still usable: a writer compares before it replaces.
    let is_taken = matches!(fs4::FileExt::try_lock(&file), Err(fs4::TryLockError::WouldBlock));
    Ok((!is_taken).then_some(file))
}

/// A lock of Windows's would keep readers out too. So the file is opened on terms that let others
/// read it or rename it, but not write it.
#[cfg(windows)]
fn open_exclusive(path: &Path, is_new: bool) -> io::Result<Option<File>> {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARE_READ_AND_DELETE: u32 = 1 | 4;
    match OpenOptions::new()
        .read(true)
        .write(true)
        .create_new(is_new)
        .share_mode(SHARE_READ_AND_DELETE)
        .open(path)
    {
        Err(error) if is_sharing_violation(&error) => Ok(None),
        opened => opened.map(Some),
    }
}
