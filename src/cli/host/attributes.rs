//! What a file has besides its contents: its owner, group, permissions, extended attributes and other names.

use std::fs::File;

/// Gives `new` as much of that as the system allows. Returns whether `new` can then take the place of
/// `old` with nothing lost.
#[cfg(unix)]
pub fn copy(old: &File, new: &File) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    use xattr::FileExt;

    let Ok(wanted) = old.metadata() else { return false };
    // Any of these may be refused, and need not matter: the comparison at the end decides.
    let _ = fchown(new, Some(wanted.uid()), Some(wanted.gid()));
    let attributes = extended(old);
    for (name, value) in attributes.iter().flatten() {
        let _ = new.set_xattr(name, value);
    }
    // This comes last, since a change of owner clears some of the permissions.
    let _ = new.set_permissions(wanted.permissions());

    let access = |file: &std::fs::Metadata| (file.uid(), file.gid(), file.mode());
    wanted.nlink() <= 1
        && new.metadata().is_ok_and(|found| access(&found) == access(&wanted))
        && attributes.is_some()
        && extended(new) == attributes
}

/// The extended attributes, which on Linux include the access control list. `None` if some cannot be read.
#[cfg(unix)]
fn extended(file: &File) -> Option<std::collections::BTreeMap<std::ffi::OsString, Vec<u8>>> {
    use xattr::FileExt;

    // A file system that has no attributes cannot list them.
    let names = file.list_xattr().into_iter().flatten();
    names.map(|name| Some((name.clone(), file.get_xattr(name).ok()??))).collect()
}

/// The standard library cannot copy an owner, an access control list or alternate streams on Windows, so
/// a file there is always overwritten in place.
#[cfg(windows)]
pub fn copy(_old: &File, _new: &File) -> bool {
    false
}
