use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use mixlab::{AsmOptions, ByteSize, Machine, Program, Word};
use serde_json::Value;

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}", self.all()))
    }

    /// Everything, for a snapshot.
    pub fn all(&self) -> String {
        format!("exit {}\n--- stdout\n{}--- stderr\n{}", self.code, self.out, self.err)
    }

    /// With the paths of Windows written as the other systems' are.
    pub fn with_slashes(self) -> Ran {
        let turned =
            |text: String| if cfg!(windows) { text.replace(r"\\", "/").replace('\\', "/") } else { text };
        Ran { out: turned(self.out), err: turned(self.err), ..self }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, code, "{}", self.all());
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        assert!(self.out.contains(text) || self.err.contains(text), "no {text:?} in {}", self.all());
        self
    }

    /// Checks that one line of the output has all these facts, in any order and with any words around them.
    #[track_caller]
    pub fn mentions(self, facts: &[&str]) -> Ran {
        assert_mentions(&format!("{}\n{}", self.out, self.err), facts);
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Ran {
        assert!(!self.out.contains(text) && !self.err.contains(text), "{text:?} in {}", self.all());
        self
    }
}

/// Checks that one line of the text has all these facts.
#[track_caller]
pub fn assert_mentions(text: &str, facts: &[&str]) {
    assert!(text.lines().any(|line| has_facts(line, facts)), "no line has {facts:?} in {text}");
}

/// Whether a text has all these facts. A fact does not match a part of a longer word or number, so `N = 3` does
/// not match `N = 30`.
pub fn has_facts(text: &str, facts: &[&str]) -> bool {
    let is_word = |character: Option<char>| character.is_some_and(char::is_alphanumeric);
    facts.iter().all(|fact| {
        text.match_indices(fact).any(|(start, _)| {
            let (before, after) = (&text[..start], &text[start + fact.len()..]);
            let joins_before = is_word(before.chars().next_back()) && is_word(fact.chars().next());
            let joins_after = is_word(after.chars().next()) && is_word(fact.chars().next_back());
            !joins_before && !joins_after
        })
    })
}

/// An empty folder in which to run the binary.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        self.write(name, contents);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// `arguments` are separated by blanks.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mixlab"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, "")
    }

    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        finish(self.command(arguments), input.as_ref())
    }
}

pub fn finish(mut command: Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may end without reading, or fill its output before it has read all.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

pub fn mixlab(arguments: &str) -> Ran {
    Folder::new().run(arguments)
}

/// Runs a command whose file is `p.mixal`.
pub fn on(source: &str, command: &str, flags: &str) -> Ran {
    Folder::new().with("p.mixal", source).run(&format!("{command} p.mixal {flags}"))
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn shipped(name: &str) -> String {
    programs_in("mixal").into_iter().find(|(shipped, _)| shipped == name).unwrap().1
}

/// The names and contents of the MIXAL files in and below a folder of the repository.
pub fn programs_in(folder: &str) -> Vec<(String, String)> {
    let mut paths: Vec<PathBuf> = walkdir::WalkDir::new(in_repository(folder))
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "mixal"));
    paths.sort();
    assert!(!paths.is_empty());
    paths
        .iter()
        .map(|path| {
            (path.file_stem().unwrap().to_string_lossy().into(), std::fs::read_to_string(path).unwrap())
        })
        .collect()
}

/// `text` with its one `old` replaced.
#[track_caller]
pub fn edited(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old:?}");
    text.replace(old, new)
}

pub fn assemble_at(b: u32, source: &str) -> Program {
    let mut options = AsmOptions::default();
    options.byte_size = ByteSize::new(b).unwrap();
    mixlab::assemble_with(source, &options).unwrap_or_else(|refusal| panic!("{refusal}\n{source}"))
}

pub fn load(b: u32, source: &str) -> Machine {
    Machine::new(assemble_at(b, source).image())
}

/// `+5`, `-0`, `+ 1 2 3 4 5`, or `+max` for W−1.
pub fn word(b: u32, text: &str) -> Word {
    let (b, digits) = (i64::from(b), text[1..].replace("max", &(i64::from(b).pow(5) - 1).to_string()));
    let magnitude =
        Word::from(digits.split_whitespace().fold(0, |sum, byte| sum * b + byte.parse::<i64>().unwrap()));
    if text.starts_with('-') { -magnitude } else { magnitude }
}

/// One text as people's editors save it.
pub fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{FEFF}{text}");
    vec![
        ("BOM", marked.clone().into()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no BOM", utf16(text, u16::to_le_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("lower case", text.to_lowercase().into()),
        ("80 columns", text.lines().map(|line| format!("{line:80}\n")).collect::<String>().into()),
        ("typeset", text.replace(' ', "\u{A0}").replace('-', "\u{2212}").replace('"', "\u{201D}").into()),
        (
            "Windows-1252",
            text.bytes()
                .map(|byte| match byte {
                    b' ' => 0xA0,
                    b'-' => 0x96,
                    b'"' => 0x93,
                    other => other,
                })
                .collect(),
        ),
    ]
}

/// Runs a line of the system's shell in a folder, with the binary on the path as `mixlab`.
pub fn shell(folder: &Folder, line: &str, input: &[u8]) -> Ran {
    let binaries = Path::new(env!("CARGO_BIN_EXE_mixlab")).parent().unwrap().to_owned();
    let path = std::env::var_os("PATH").unwrap();
    let mut shell = Command::new(if cfg!(windows) { "cmd" } else { "sh" });
    shell.args([if cfg!(windows) { "/c" } else { "-c" }, line]).current_dir(folder.path(""));
    let folders = [std::path::absolute(binaries).unwrap()].into_iter().chain(std::env::split_paths(&path));
    shell.env("PATH", std::env::join_paths(folders).unwrap());
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    finish(shell, input)
}
