//! Giving a locked file new contents, so that neither a crash nor the file system loses anything.
//!
//! The best way is to write a spare copy beside the file and rename the copy. Where that is refused, or
//! would change more than the contents, the file is overwritten in place while the copy stands by. If that
//! fails too, `rescue` puts the contents in another file.

use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::attributes::Attributes;
use super::failure::reason;
use super::files::folder;
use super::lock::Lock;

/// Where a file's next contents are written first. Only the holder of the lock uses it, so one
/// name will do, and the next writer clears away what a killed one left.
pub fn spare_path(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    folder(path).join(format!(".mixlab-{:08x}", crc32fast::hash(name)))
}

impl Lock {
    /// The error is for the user, and says what has become of the file.
    pub fn replace(self, bytes: &[u8]) -> Result<(), String> {
        let (old, spare) = (self.file.as_file(), spare_path(&self.path));
        let untouched = |error: io::Error| format!("{}, so it is left as it was", reason(&error));
        let attributes = Attributes::of(old);
        let apply_attributes = |file: &File| attributes.as_ref().is_some_and(|all| all.apply_to(file));
        let _ = fs::remove_file(&spare);
        let (copy, has_same_attributes) = match write_new(&spare, bytes, apply_attributes) {
            Ok(has_same_attributes) => (spare, has_same_attributes),
            // The folder takes no new file, so the copy stands by elsewhere.
            Err(error) if is_refusal(&error) => (
                write_in_folder(&std::env::temp_dir(), &self.path, bytes).map_err(|_| untouched(error))?,
                false,
            ),
            // The disk is full or failing, and overwriting could destroy the old contents too.
            Err(error) => return Err(untouched(error)),
        };
        let is_renamed = has_same_attributes && fs::rename(&copy, &self.path).is_ok();
        self.sync_folder();
        if is_renamed {
            return Ok(());
        }
        if let Err(error) = self.extend(bytes) {
            let _ = fs::remove_file(&copy);
            return Err(untouched(error));
        }
        self.overwrite(bytes).map_err(|error| {
            format!("{}, so it may be damaged; {} has a whole copy", reason(&error), copy.display())
        })?;
        // Writing clears the set-user-ID and set-group-ID bits.
        apply_attributes(old);
        let _ = fs::remove_file(&copy);
        Ok(())
    }

    /// Writes the part of `bytes` that lies past the file's end, or nothing. A full disk then shows
    /// before any of the old contents have changed.
    fn extend(&self, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.file.as_file();
        let length = file.seek(SeekFrom::End(0))?;
        let tail = bytes.get(length as usize..).unwrap_or_default();
        file.write_all(tail).inspect_err(|_| drop(file.set_len(length)))
    }

    pub fn overwrite(&self, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.file.as_file();
        file.rewind()?;
        file.write_all(bytes)?;
        if file.metadata()?.len() > bytes.len() as u64 {
            file.set_len(bytes.len() as u64)?;
        }
        sync(file)
    }

    /// Makes a new name outlast a power cut, on the systems that can.
    fn sync_folder(&self) {
        let _ = File::open(folder(&self.path)).and_then(|folder| folder.sync_all());
    }
}

/// Puts contents that could not be written to `path` in a new file: beside it, or else in the current
/// folder, or in the temporary folder. Returns the new file.
pub fn save_elsewhere(path: &Path, bytes: &[u8]) -> Option<PathBuf> {
    let folders = [path.parent().unwrap_or(Path::new("")), Path::new(""), &std::env::temp_dir()];
    folders.into_iter().find_map(|folder| write_in_folder(folder, path, bytes).ok())
}

/// Writes a new file in `folder` that is named after `path` and this process.
fn write_in_folder(folder: &Path, path: &Path, bytes: &[u8]) -> io::Result<PathBuf> {
    /// A longer name may leave no room for the numbers.
    const MAX_NAME_LENGTH: usize = 200;
    let stem = path.file_name().filter(|name| name.len() <= MAX_NAME_LENGTH).unwrap_or("mixlab".as_ref());
    // In a container every run may have the same process number.
    for attempt in 1..=1000 {
        let mut name = OsString::from(stem);
        name.push(format!(".{}", std::process::id()));
        if attempt > 1 {
            name.push(format!("-{attempt}"));
        }
        match write_new(&folder.join(&name), bytes, |_| ()) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            written => return written.map(|()| folder.join(name)),
        }
    }
    Err(ErrorKind::AlreadyExists.into())
}

/// Makes a file that is whole and on the disk, or leaves none. Only its owner can read it, unless
/// `finish` changes that.
fn write_new<T>(path: &Path, bytes: &[u8], finish: impl FnOnce(&File) -> T) -> io::Result<T> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.read(true).write(true).create_new(true).open(path)?;
    let written = file.write_all(bytes).and_then(|()| {
        let finished = finish(&file);
        sync(&file).map(|()| finished)
    });
    written.inspect_err(|_| drop(fs::remove_file(path)))
}

/// Waits until a file is on the disk, if its file system can say. Some network file systems cannot.
fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) })
}

/// Whether the system will not do something, as opposed to having tried and failed.
fn is_refusal(error: &io::Error) -> bool {
    // Ways of saying "not supported" that have no `ErrorKind`.
    #[cfg(unix)]
    const UNSUPPORTED_CODES: [i32; 2] =
        [rustix::io::Errno::NOTSUP.raw_os_error(), rustix::io::Errno::NOTTY.raw_os_error()];
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(windows)]
    const UNSUPPORTED_CODES: [i32; 2] = [1, 50];
    use ErrorKind::{AlreadyExists, InvalidInput, PermissionDenied, ReadOnlyFilesystem, Unsupported};
    matches!(error.kind(), AlreadyExists | InvalidInput | PermissionDenied | ReadOnlyFilesystem | Unsupported)
        || error.raw_os_error().is_some_and(|code| UNSUPPORTED_CODES.contains(&code))
}
