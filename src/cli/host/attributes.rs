//! A file's attributes: its owner, group, permissions, extended attributes and hard links.

#[cfg(unix)]
pub use unix::Attributes;
#[cfg(windows)]
pub use windows::Attributes;

#[cfg(unix)]
mod unix {
    use std::collections::BTreeMap;
    use std::ffi::OsString;
    use std::fs::{File, Permissions};
    use std::io::ErrorKind;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use rustix::io::Errno;
    use xattr::FileExt;

    #[derive(PartialEq)]
    pub struct Attributes {
        owner: u32,
        group: u32,
        mode: u32,
        has_hard_links: bool,
        /// On Linux these include the access control list.
        extended: BTreeMap<OsString, Vec<u8>>,
    }

    impl Attributes {
        /// Reads a file's attributes. Returns `None` if any of them cannot be read.
        pub fn of(file: &File) -> Option<Attributes> {
            let names: Vec<OsString> = match file.list_xattr() {
                Ok(names) => names.collect(),
                // The file system has no extended attributes.
                Err(error) if error.kind() == ErrorKind::Unsupported => Vec::new(),
                Err(error) if Errno::from_io_error(&error) == Some(Errno::NOTSUP) => Vec::new(),
                Err(_) => return None,
            };
            let extended = names.into_iter().map(|name| Some((name.clone(), file.get_xattr(name).ok()??)));
            let metadata = file.metadata().ok()?;
            Some(Attributes {
                owner: metadata.uid(),
                group: metadata.gid(),
                mode: metadata.mode(),
                has_hard_links: metadata.nlink() > 1,
                extended: extended.collect::<Option<_>>()?,
            })
        }

        /// Gives a file as many of these attributes as the system allows. Returns whether the file then has
        /// all of them.
        pub fn apply_to(&self, file: &File) -> bool {
            let has_all = || Attributes::of(file).as_ref() == Some(self);
            if has_all() {
                return true;
            }
            // Errors are ignored here, because the comparison at the end decides the result.
            let _ = fchown(file, Some(self.owner), Some(self.group));
            for (name, value) in &self.extended {
                let _ = file.set_xattr(name, value);
            }
            // This comes last, since a change of owner clears some of the permissions.
            let _ = file.set_permissions(Permissions::from_mode(self.mode));
            has_all()
        }
    }
}

/// The standard library cannot copy an owner, an access control list or alternate streams on Windows, so
/// a file there is always overwritten in place.
#[cfg(windows)]
mod windows {
    use std::fs::File;

    pub struct Attributes;

    impl Attributes {
        pub fn of(_: &File) -> Option<Attributes> {
            Some(Attributes)
        }

        pub fn apply_to(&self, _: &File) -> bool {
            false
        }
    }
}
