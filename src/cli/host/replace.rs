//! Giving a locked file new contents, so that a crash loses nothing.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::files::folder;
use super::lock::Lock;

/// Where a file's next contents are written first. Only the holder of the lock uses it, so one
/// name will do, and the next writer clears away what a killed one left.
pub fn spare(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    folder(path).join(format!(".mixlab-{:08x}", crc32fast::hash(name)))
}

impl Lock {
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

/// How many hard links it has.
#[cfg(unix)]
fn names(file: &File) -> io::Result<u64> {
    Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?))
}

#[cfg(windows)]
fn names(file: &File) -> io::Result<u64> {
    Ok(winapi_util::file::information(file)?.number_of_links())
}
