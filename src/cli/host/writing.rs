//! The rules for which files may be written. Every file that a command writes goes through this module.
//!
//! A [`FileRegistry`] lists the files that a command uses, so that no output overwrites one of them. A
//! [`Destination`] is the file or stream that a path refers to. It is checked before any work is done.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::{Duration, Instant};

use same_file::Handle;

use super::content::{self, Content};
use super::failure::{CommandError, CommandResult, reason};
use super::lock::{self, Lock};
use super::{files, output, replace};

/// Returns the path, followed by each target in its chain of symbolic links. The folder of each path is
/// resolved.
fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let resolved = |path: &Path| {
        let in_folder = |path: &Path| Some(files::folder(path).canonicalize().ok()?.join(path.file_name()?));
        // Use the stored name of an existing file. It may differ, for example because Windows drops a final
        // dot or space.
        let stored = if path.is_symlink() { None } else { path.canonicalize().ok() };
        stored.or_else(|| in_folder(&std::path::absolute(path).ok()?)).unwrap_or_else(|| path.to_owned())
    };
    let next = move |link: &PathBuf| Some(resolved(&files::folder(link).join(link.read_link().ok()?)));
    // Operating systems stop following links after about this many.
    std::iter::successors(Some(resolved(path)), next).take(40)
}

/// Whether the path is a Windows device, such as `NUL`, `CON` or a pipe. Windows gives no metadata that shows
/// this, so the path itself is examined.
fn is_windows_device(path: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    matches!(prefix.kind(), Prefix::DeviceNS(_))
}

/// Whether the path is a device, a pipe or a folder.
pub fn is_special_file(path: &Path) -> bool {
    is_windows_device(path) || path.exists() && !path.is_file()
}

/// Whether a folder treats names that differ only in case as the same name. Any system may have such folders.
fn ignores_case(folder: &Path) -> bool {
    let probe = tempfile::Builder::new().prefix(".mixlab-").tempfile_in(folder);
    probe.is_ok_and(|probe| {
        folder.join(probe.path().file_name().unwrap_or_default().to_ascii_uppercase()).exists()
    })
}

/// The identity of a file, independent of links and of how its path is spelled.
enum Identity {
    File(Handle),
    /// A file that does not exist yet, or cannot be opened.
    Path(PathBuf),
}

impl PartialEq for Identity {
    fn eq(&self, other: &Identity) -> bool {
        let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        match (self, other) {
            (Identity::File(a), Identity::File(b)) => a == b,
            (Identity::Path(a), Identity::Path(b)) => {
                a == b || a.parent() == b.parent() && name(a) == name(b) && ignores_case(files::folder(a))
            }
            _ => false,
        }
    }
}

impl Identity {
    /// Returns `None` for a device or a pipe, which stores no data that could be lost.
    fn of(path: &Path) -> Option<Identity> {
        if files::is_stdin(path) {
            return Identity::from_stream(Handle::stdin());
        } else if is_special_file(path) {
            return None;
        }
        Handle::from_path(path)
            .ok()
            .map(Identity::File)
            .or_else(|| link_chain(path).last().map(Identity::Path))
    }

    fn from_stream(stream: io::Result<Handle>) -> Option<Identity> {
        let is_file = |stream: &Handle| stream.as_file().metadata().is_ok_and(|file| file.is_file());
        stream.ok().filter(is_file).map(Identity::File)
    }
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    Identity::of(a).is_some_and(|a| Some(a) == Identity::of(b))
}

/// The files that a command uses, each with the reason why nothing else may be written there.
#[derive(Default)]
pub struct FileRegistry(Vec<(Identity, String)>);

impl FileRegistry {
    /// Creates a registry with standard input and the command's input file, if it has one.
    pub fn reading(input: Option<&Path>, reason: &str) -> FileRegistry {
        let mut registry = FileRegistry::default();
        input.into_iter().for_each(|path| registry.add(path, reason));
        registry.add(Path::new("-"), "standard input comes from the same file");
        registry
    }

    /// Creates a registry with the files that a run uses: the program, standard input and the units' files.
    pub fn for_run(program: Option<&Path>, units: &[(u8, PathBuf)]) -> FileRegistry {
        let mut registry = FileRegistry::reading(program, "it is the input");
        units.iter().for_each(|(unit, path)| registry.add_unit(*unit, path));
        registry
    }

    pub fn add(&mut self, path: &Path, reason: &str) {
        self.0.extend(Identity::of(path).map(|file| (file, reason.to_owned())));
    }

    pub fn add_unit(&mut self, unit: u8, path: &Path) {
        if !files::is_stdin(path) {
            self.add(path, &format!("unit {unit} is bound to the same file"));
        }
    }

    /// If the file is already in use, returns the reason.
    pub fn conflict(&self, path: &Path) -> Option<&str> {
        if files::is_stdin(path) {
            return None;
        }
        let file = Identity::of(path)?;
        self.0.iter().find(|(used, _)| *used == file).map(|(_, reason)| reason.as_str())
    }

    /// Checks that an HTML report, a plot or a graph may be written to `path`, and registers that file.
    /// Returns `None` if there is no path.
    pub fn reserve_report(&mut self, path: Option<&Path>) -> CommandResult<Option<Destination>> {
        let Some(path) = path else { return Ok(None) };
        let destination = Destination::new(path);
        if let Some(reason) = self.conflict(path) {
            return Err(destination.refusal(reason));
        }
        destination.check(WritePurpose::Report)?;
        if destination.file().is_some() {
            self.add(path, "another report is written to the same file");
        }
        Ok(Some(destination))
    }
}

/// The kind of output. It decides which existing files may be overwritten.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WritePurpose {
    /// The next version of the same file.
    Update,
    Report,
    Printing,
    Punching,
}

enum WriteMode {
    Stdout,
    Stderr,
    /// A device, a pipe, or a file that the shell has opened. Output is appended, and never replaces
    /// anything.
    Stream,
    /// A regular file, which need not exist yet. The path has its symbolic links resolved.
    File(PathBuf),
}

pub struct Destination {
    /// The path as the user wrote it.
    pub path: PathBuf,
    mode: WriteMode,
}

impl Destination {
    /// Finds what a path refers to. `-` is standard output.
    pub fn new(path: &Path) -> Destination {
        let is_stream = |name: &str, stream: io::Result<Handle>| {
            path == Path::new(name)
                || Identity::from_stream(stream).is_some_and(|stream| Some(stream) == Identity::of(path))
        };
        let is_descriptor =
            link_chain(path).any(|link| link.starts_with("/dev/fd") || link.starts_with("/proc"));
        let mode = if files::is_stdin(path) || is_stream("/dev/stdout", Handle::stdout()) {
            WriteMode::Stdout
        } else if is_stream("/dev/stderr", Handle::stderr()) {
            WriteMode::Stderr
        } else if is_descriptor || is_special_file(path) {
            WriteMode::Stream
        } else {
            WriteMode::File(link_chain(path).last().unwrap_or_default())
        };
        Destination { path: path.to_owned(), mode }
    }

    /// The regular file that writing would replace or create.
    pub fn file(&self) -> Option<&Path> {
        if let WriteMode::File(file) = &self.mode { Some(file) } else { None }
    }

    pub fn is_standard_stream(&self) -> bool {
        matches!(self.mode, WriteMode::Stdout | WriteMode::Stderr)
    }

    /// Whether this is a file with contents that writing would destroy.
    pub fn has_contents(&self) -> bool {
        self.file().and_then(|file| fs::metadata(file).ok()).is_some_and(|file| file.len() > 0)
    }

    fn refusal(&self, why: &str) -> CommandError {
        files::cannot("write", &self.path, why)
    }

    pub fn failure(&self, error: &io::Error) -> CommandError {
        self.refusal(&reason(error))
    }

    /// Fails if the destination cannot or should not be written. This check changes nothing.
    pub fn check(&self, purpose: WritePurpose) -> CommandResult<()> {
        if self.path.is_dir() {
            return Err(self.refusal("it is a folder"));
        }
        let Some(file) = self.file() else { return Ok(()) };
        let is_named_like_source =
            content::has_source_extension(&self.path) || content::has_source_extension(file);
        let old = if purpose == WritePurpose::Update { None } else { Content::of_file(file) };
        let protected = old.and_then(|old| match (purpose, old) {
            (_, old) if !old.is_text() => Some(old),
            (WritePurpose::Report, Content::OtherText) => is_named_like_source.then_some(Content::Source),
            (WritePurpose::Report, old) => Some(old),
            // A program may print or punch text that looks like source, so the file is protected only if its
            // name also says that it is source.
            (WritePurpose::Printing, Content::Source) if is_named_like_source => Some(old),
            _ => None,
        });
        if let Some(old) = protected {
            let what = if old.is_text() || old == Content::OtherData { "" } else { ", not text" };
            return Err(self.refusal(&format!("it holds {}{what}; name another file", old.name())));
        }
        if file.is_symlink() {
            return Err(self.refusal("its symbolic links form a loop"));
        } else if !files::folder(file).is_dir() {
            return Err(self.refusal("its folder does not exist"));
        } else if fs::metadata(file).is_ok_and(|file| file.permissions().readonly()) {
            return Err(self.refusal("it is read-only"));
        }
        if file.exists()
            && let Err(error) = OpenOptions::new().write(true).open(file)
            && !(lock::is_sharing_violation(&error)
                && matches!(purpose, WritePurpose::Update | WritePurpose::Report))
        {
            return Err(self.failure(&error));
        }
        // An existing file can be overwritten in place, even if its folder is not writable.
        if !file.exists() {
            tempfile::tempfile_in(files::folder(file)).map_err(|error| {
                self.refusal(&format!("a new file cannot be created in its folder: {}", error.kind()))
            })?;
        }
        Ok(())
    }

    /// Opens the destination for output that comes a line at a time. This truncates a file, so call it only
    /// when the first line is ready.
    pub fn open(&self) -> io::Result<Box<dyn Write>> {
        Ok(match &self.mode {
            WriteMode::Stdout => Box::new(output::Stdout),
            WriteMode::Stderr => Box::new(io::stderr()),
            WriteMode::Stream => Box::new(OpenOptions::new().append(true).open(&self.path)?),
            // Linux may refuse to "create" another user's file in a sticky folder, even if it is writable.
            WriteMode::File(file) if file.exists() => {
                Box::new(OpenOptions::new().write(true).truncate(true).open(file)?)
            }
            WriteMode::File(file) => Box::new(File::create(file)?),
        })
    }

    /// Replaces a file's contents in one step, or writes the bytes to a stream.
    pub fn write(&self, bytes: &[u8]) -> CommandResult<()> {
        match self.mode {
            WriteMode::File(_) => self.replace(self.lock(), bytes),
            _ => self.open().and_then(|mut out| out.write_all(bytes)).map_err(|error| self.failure(&error)),
        }
    }

    /// Replaces the file's contents. If `lock` is an error or the write fails, the contents are saved in
    /// another file, and the error names that file.
    pub fn replace(&self, lock: CommandResult<Lock>, bytes: &[u8]) -> CommandResult<()> {
        let replaced = lock.and_then(|lock| lock.replace(bytes).map_err(|why| self.refusal(&why)));
        replaced.map_err(|failure| {
            let where_saved = match replace::save_elsewhere(&self.path, bytes) {
                Some(file) => format!("the new contents are in {}", file.display()),
                None => "the new contents could not be saved in another file either".into(),
            };
            CommandError::refused(format!("{}; {where_saved}", failure.message()))
        })
    }

    /// Locks the file, waiting until no other run is writing it.
    pub fn lock(&self) -> CommandResult<Lock> {
        lock_all(&[self]).map(|mut locks| locks.remove(0))
    }
}

/// Locks all the files. It holds no lock while it waits, so two runs cannot deadlock.
pub fn lock_all(destinations: &[&Destination]) -> CommandResult<Vec<Lock>> {
    let started = Instant::now();
    let mut has_printed_notice = false;
    'attempt: loop {
        let mut locks = Vec::new();
        for destination in destinations {
            let file = destination.file().ok_or_else(|| destination.refusal("it is not a regular file"))?;
            if let Some(lock) = Lock::try_take(file).map_err(|error| destination.failure(&error))? {
                locks.push(lock);
                continue;
            }
            drop(locks);
            if started.elapsed() > Duration::from_secs(1) && !has_printed_notice {
                has_printed_notice = true;
                output::print_to_stderr(&format!(
                    "waiting for {}, which another {}",
                    crate::text::printable(&files::name(&destination.path)),
                    if cfg!(windows) { "run or program has open" } else { "run is writing" }
                ));
            }
            // The delay depends on the process ID, so that two runs do not collide again and again.
            std::thread::sleep(Duration::from_micros(2000 + u64::from(std::process::id()) * 997 % 3000));
            continue 'attempt;
        }
        return Ok(locks);
    }
}
