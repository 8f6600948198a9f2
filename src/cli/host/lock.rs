//! The sole right to replace a file, and replacing it so that a crash loses nothing.
//!
//! The lock is the operating system's, on the file itself. So it covers every name of the file,
//! and ends with the process however that ends.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::files::folder;

pub struct Lock {
    file: Handle,
    path: PathBuf,
    /// The file was missing, and was made empty to have something to lock.
    is_placeholder: bool,
}

/// Where a file's next contents are written first. Only the holder of the lock uses it, so one
/// name will do, and the next writer clears away what a killed one left.
pub fn spare(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    folder(path).join(format!(".mixlab-{:08x}", crc32fast::hash(name)))
}

impl Lock {
    /// `None` if another process has it. `path` must not be a symbolic link.
    pub fn try_take(path: &Path) -> io::Result<Option<Lock>> {
        let opened = match open_alone(path, true) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => match open_alone(path, false) {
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

    /// The bytes go to a file beside this one, reach the disk, and only then take its name. A file
    /// with several names would lose the others that way, and outside NTFS Windows gives no file the
    /// name of one that is open. Then it is overwritten instead, and the copy stands by until that is done.
    pub fn replace(self, bytes: &[u8]) -> io::Result<()> {
        let (spare, old) = (spare(&self.path), self.file.as_file());
        let _ = fs::remove_file(&spare);
        let copied = File::create_new(&spare).and_then(|mut copy| {
            copy.set_permissions(old.metadata()?.permissions())?;
            copy.write_all(bytes)?;
            copy.sync_all()
        });
        let renamed = copied.and_then(|()| match names(old)? {
            2.. => Ok(false),
            _ => fs::rename(&spare, &self.path)
                .map(|()| true)
                .or_else(|error| if cfg!(windows) { Ok(false) } else { Err(error) }),
        });
        let is_renamed = renamed.inspect_err(|_| drop(fs::remove_file(&spare)))?;
        self.sync_folder();
        if is_renamed {
            return Ok(());
        }
        let kept = |error: io::Error| {
            io::Error::other(format!("{}; the new contents are in {}", error.kind(), spare.display()))
        };
        self.overwrite(bytes).map_err(kept)?;
        fs::remove_file(&spare)
    }

    pub fn overwrite(&self, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.file.as_file();
        file.rewind()?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    }

    /// Makes a new name outlast a power cut, on the systems that can.
    fn sync_folder(&self) {
        let _ = File::open(folder(&self.path)).and_then(|folder| folder.sync_all());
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
pub fn is_held(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION)
}

/// `None` if another process has it.
#[cfg(unix)]
fn open_alone(path: &Path, is_new: bool) -> io::Result<Option<File>> {
    let file = OpenOptions::new().read(true).write(true).create_new(is_new).open(path)?;
    // A file system without locks is still usable: a writer compares before it replaces.
    let is_taken = matches!(fs4::FileExt::try_lock(&file), Err(fs4::TryLockError::WouldBlock));
    Ok((!is_taken).then_some(file))
}

/// A lock of Windows's would keep readers out too. So the file is opened on terms that let others
/// read it or rename it, but not write it.
#[cfg(windows)]
fn open_alone(path: &Path, is_new: bool) -> io::Result<Option<File>> {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARE_READ_AND_DELETE: u32 = 1 | 4;
    match OpenOptions::new()
        .read(true)
        .write(true)
        .create_new(is_new)
        .share_mode(SHARE_READ_AND_DELETE)
        .open(path)
    {
        Err(error) if is_held(&error) => Ok(None),
        opened => opened.map(Some),
    }
}

/// How many hard links it has.
#[cfg(unix)]
fn names(file: &File) -> io::Result<u64> {
    Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?))
}

#[cfg(windows)]
fn names(file: &File) -> io::Result<u64> {
    Ok(winapi_util::file::information(file)?.number_of_links())
}
