//! What may be written where. Every file that a command writes goes through here.
//!
//! A [`FileRegistry`] knows the files that a command uses, so that no output takes the place of one.
//! A [`Destination`] is what a path leads to, and is checked before any work is done.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::{Duration, Instant};

use same_file::Handle;

use super::content::{self, Content};
use super::failure::{CommandError, CommandResult, reason};
use super::lock::{self, Lock};
use super::{files, output, replace};

/// The path, and each one that it leads to through symbolic links, with their folders resolved.
fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let resolved = |path: &Path| {
        let in_folder = |path: &Path| Some(files::folder(path).canonicalize().ok()?.join(path.file_name()?));
        // A file that is there gets its name as it is stored, and Windows drops a final dot or blank.
        let stored = if path.is_symlink() { None } else { path.canonicalize().ok() };
        stored.or_else(|| in_folder(&std::path::absolute(path).ok()?)).unwrap_or_else(|| path.to_owned())
    };
    let next = move |link: &PathBuf| Some(resolved(&files::folder(link).join(link.read_link().ok()?)));
    // Systems give up on a chain of links at about this length.
    std::iter::successors(Some(resolved(path)), next).take(40)
}

/// Whether it is `NUL`, `CON`, a pipe or the like to Windows, which cannot say so when asked.
fn is_windows_device(path: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    matches!(prefix.kind(), Prefix::DeviceNS(_))
}

/// Whether it is a device, a pipe or a folder.
pub fn is_special_file(path: &Path) -> bool {
    is_windows_device(path) || path.exists() && !path.is_file()
}

/// Whether a folder takes names that differ only in case for one. Any system may have such folders.
fn ignores_case(folder: &Path) -> bool {
    let probe = tempfile::Builder::new().prefix(".mixlab-").tempfile_in(folder);
    probe.is_ok_and(|probe| {
        folder.join(probe.path().file_name().unwrap_or_default().to_ascii_uppercase()).exists()
    })
}

/// Which file a path names, whatever its spelling and links.
enum Identity {
    File(Handle),
    /// One that is not there yet, or cannot be opened.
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
    /// `None` for a device or a pipe, which keeps nothing that could be lost.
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
    /// For a command that reads a file, if it has one, and may read standard input.
    pub fn reading(input: Option<&Path>, reason: &str) -> FileRegistry {
        let mut registry = FileRegistry::default();
        input.into_iter().for_each(|path| registry.add(path, reason));
        registry.add(Path::new("-"), "it is on standard input");
        registry
    }

    /// For the reports on a run of `program` with these units.
    pub fn of_run(program: Option<&Path>, units: &[(u8, PathBuf)]) -> FileRegistry {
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

    /// Why the file is taken, if it is.
    pub fn conflict(&self, path: &Path) -> Option<&str> {
        if files::is_stdin(path) {
            return None;
        }
        let file = Identity::of(path)?;
        self.0.iter().find(|(used, _)| *used == file).map(|(_, reason)| reason.as_str())
    }

    /// Approves a place for a page, plot or graph, if one is asked for.
    pub fn report(&mut self, path: Option<&Path>) -> CommandResult<Option<Destination>> {
        let Some(path) = path else { return Ok(None) };
        let destination = Destination::new(path);
        if let Some(reason) = self.conflict(path) {
            return Err(destination.refusal(reason));
        }
        destination.check(WritePurpose::Report)?;
        if destination.file().is_some() {
            self.add(path, "another report goes there");
        }
        Ok(Some(destination))
    }
}

/// What is to be written, which decides what it may replace.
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
    /// A device, a pipe, or a file that the shell has opened. It is added to, never replaced.
    Stream,
    /// A regular file, there or not, by a path with no link in it.
    File(PathBuf),
}

pub struct Destination {
    /// As the user wrote it.
    pub path: PathBuf,
    mode: WriteMode,
}

impl Destination {
    /// `-` is standard output.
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

    /// Whether writing would cut anything.
    pub fn has_contents(&self) -> bool {
        self.file().and_then(|file| fs::metadata(file).ok()).is_some_and(|file| file.len() > 0)
    }

    fn refusal(&self, why: &str) -> CommandError {
        files::cannot("write", &self.path, why)
    }

    pub fn failure(&self, error: &io::Error) -> CommandError {
        self.refusal(&reason(error))
    }

    /// Refuses, with nothing changed, what could not or should not be written.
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
            // A program may well print or punch what reads as source, so here the name must agree.
            (WritePurpose::Printing, Content::Source) if is_named_like_source => Some(old),
            _ => None,
        });
        if let Some(old) = protected {
            let what = if old.is_text() || old == Content::OtherData { "" } else { ", not text" };
            return Err(self.refusal(&format!("it holds {}{what}; name another file", old.name())));
        }
        if file.is_symlink() {
            return Err(self.refusal("its symbolic links go round in a circle"));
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
        // A file that is there can be overwritten in place, whatever its folder allows.
        if !file.exists() {
            tempfile::tempfile_in(files::folder(file))
                .map_err(|error| self.refusal(&format!("its folder takes no new file: {}", error.kind())))?;
        }
        Ok(())
    }

    /// For output that comes a line at a time. It cuts a file, so have the first line ready.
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

    /// Gives a file new contents in one step, or sends them down a stream.
    pub fn write(&self, bytes: &[u8]) -> CommandResult<()> {
        match self.mode {
            WriteMode::File(_) => self.replace(self.lock(), bytes),
            _ => self.open().and_then(|mut out| out.write_all(bytes)).map_err(|error| self.failure(&error)),
        }
    }

    /// Gives the file new contents, if there is a lock on it. If that cannot be done, the contents go to
    /// another file, which the failure names.
    pub fn replace(&self, lock: CommandResult<Lock>, bytes: &[u8]) -> CommandResult<()> {
        let replaced = lock.and_then(|lock| lock.replace(bytes).map_err(|why| self.refusal(&why)));
        replaced.map_err(|failure| {
            let where_saved = match replace::save_elsewhere(&self.path, bytes) {
                Some(file) => format!("this run's version is in {}", file.display()),
                None => "no other file could be made for this run's version".into(),
            };
            CommandError::refused(format!("{}; {where_saved}", failure.message()))
        })
    }

    /// Waits until no other run is writing the file.
    pub fn lock(&self) -> CommandResult<Lock> {
        lock_all(&[self]).map(|mut locks| locks.remove(0))
    }
}

/// Takes all the locks or waits with none, so that two runs never wait for each other.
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
                output::complain(&format!(
                    "waiting for {}, which another {}",
                    crate::text::printable(&files::name(&destination.path)),
                    if cfg!(windows) { "run or program has open" } else { "run is writing" }
                ));
            }
            // The process number staggers runs that would otherwise collide again and again.
            std::thread::sleep(Duration::from_micros(2000 + u64::from(std::process::id()) * 997 % 3000));
            continue 'attempt;
        }
        return Ok(locks);
    }
}
