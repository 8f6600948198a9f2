//! An exclusive lock on a file, needed to replace it.
//!
//! It is an operating-system lock on the file itself. So it covers every name of the file, and it is released
//! when the process ends for any reason.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use same_file::Handle;

pub struct Lock {
    pub(super) file: Handle,
    pub(super) path: PathBuf,
    /// Whether the file did not exist, and an empty file was created only to be locked.
    is_placeholder: bool,
}

impl Lock {
    /// Tries to lock a file. Returns `None` if another process has the lock. `path` must not be a symbolic
    /// link.
    pub fn try_take(path: &Path) -> io::Result<Option<Lock>> {
        let opened = match open_exclusive(path, true) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => match open_exclusive(path, false) {
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                existing => existing?.map(|file| (file, false)),
            },
            new => new?.map(|file| (file, true)),
        };
        let Some((file, is_placeholder)) = opened else { return Ok(None) };
        // The previous holder of the lock may have replaced the file since we opened it.
        let lock = Lock { file: Handle::from_file(file)?, path: path.to_owned(), is_placeholder };
        Ok(lock.is_current().then_some(lock))
    }

    /// Whether the path still refers to the locked file.
    pub fn is_current(&self) -> bool {
        Handle::from_path(&self.path).is_ok_and(|named| named == self.file)
    }

    /// Returns a reader at the start of the file.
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

/// Whether a file could not be opened for writing because, on Windows, another program has it open.
pub fn is_sharing_violation(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION)
}

/// Opens and locks a file. Returns `None` if another process has the lock.
#[cfg(unix)]
fn open_exclusive(path: &Path, is_new: bool) -> io::Result<Option<File>> {
    let file = OpenOptions::new().read(true).write(true).create_new(is_new).open(path)?;
    // A file system without locks is still usable, because a run checks that a unit's file is unchanged
    // before it replaces the file.
    let is_taken = matches!(fs4::FileExt::try_lock(&file), Err(fs4::TryLockError::WouldBlock));
    Ok((!is_taken).then_some(file))
}

/// A Windows lock would block readers too. So the file is opened in a sharing mode that lets other processes
/// read or rename it, but not write it.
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
