//! Replacing the contents of a locked file, so that no data is lost in a crash or a file system error.
//!
//! The best way is to write a spare copy beside the file, and rename the copy. If renaming is refused, or
//! would change the file's attributes, the file is overwritten in place and the copy is kept until that is
//! done. If that fails too, `save_elsewhere` puts the contents in another file.

use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::attributes::Attributes;
use super::failure::reason;
use super::files::folder;
use super::lock::Lock;

/// Returns the path of the spare copy, to which a file's new contents are written first. Only the holder of
/// the lock writes it, so a fixed name is enough. The next writer removes any copy that a killed process
/// left.
pub fn spare_path(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    folder(path).join(format!(".mixlab-{:08x}", crc32fast::hash(name)))
}

impl Lock {
    /// Replaces the file's contents. The error is a message for the user, and says what state the file is in.
    pub fn replace(self, bytes: &[u8]) -> Result<(), String> {
        let (old, spare) = (self.file.as_file(), spare_path(&self.path));
        let untouched = |error: io::Error| format!("{}; the file is unchanged", reason(&error));
        let attributes = Attributes::of(old);
        let apply_attributes = |file: &File| attributes.as_ref().is_some_and(|all| all.apply_to(file));
        let _ = fs::remove_file(&spare);
        let (copy, has_same_attributes) = match write_new(&spare, bytes, apply_attributes) {
            Ok(has_same_attributes) => (spare, has_same_attributes),
            // No file can be created in this folder, so keep the copy in the temporary folder.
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
            format!(
                "{}; the file may be damaged, but {} has a complete copy of the new contents",
                reason(&error),
                copy.display()
            )
        })?;
        // Writing clears the set-user-ID and set-group-ID bits.
        apply_attributes(old);
        let _ = fs::remove_file(&copy);
        Ok(())
    }

    /// Appends the part of `bytes` that lies past the end of the file, and undoes that on an error. So a full
    /// disk is detected before any of the old contents change.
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

    /// Makes the folder's new entry survive a power cut, on systems that support this.
    fn sync_folder(&self) {
        let _ = File::open(folder(&self.path)).and_then(|folder| folder.sync_all());
    }
}

/// Saves contents that could not be written to `path` in a new file, and returns that file's path. It tries
/// the folder of `path`, then the current folder, then the temporary folder.
pub fn save_elsewhere(path: &Path, bytes: &[u8]) -> Option<PathBuf> {
    let folders = [path.parent().unwrap_or(Path::new("")), Path::new(""), &std::env::temp_dir()];
    folders.into_iter().find_map(|folder| write_in_folder(folder, path, bytes).ok())
}

/// Writes a new file in `folder`. Its name is the file name of `path` followed by the process ID.
fn write_in_folder(folder: &Path, path: &Path, bytes: &[u8]) -> io::Result<PathBuf> {
    /// A longer name might leave no room for the suffix.
    const MAX_NAME_LENGTH: usize = 200;
    let stem = path.file_name().filter(|name| name.len() <= MAX_NAME_LENGTH).unwrap_or("mixlab".as_ref());
    // In a container, every run may have the same process ID.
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

/// Creates a file and flushes it to the disk. If that fails, the file is removed. Only its owner can read it,
/// unless `finish` changes the permissions.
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

/// Waits until a file is on the disk, if its file system supports that. Some network file systems do not.
fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) })
}

/// Whether an error means that the operation is not allowed or not supported, and not that it was tried and
/// failed.
fn is_refusal(error: &io::Error) -> bool {
    // Error codes that mean "not supported" but have no `ErrorKind`.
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
