//! Getting a program from a file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::content::Content;
use super::failure::{CommandError, CommandResult};
use super::{files, output, wildcards};
use crate::asm::{self, AsmOptions, Program, UnitUse, lexer, syntax};
use crate::check::proposal;
use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::isa::opcodes::Op;
use crate::isa::{Address, ByteSize, Instruction};
use crate::machine::{Fault, Stop, deck, mdk};
use crate::report::messages::Messages;
use crate::text::{self, DecodedText, TextFormat};
use crate::{shipped, spec};

/// MIXAL text, with the name that messages use for it.
#[derive(Clone)]
pub struct Source {
    pub name: String,
    /// `None` for a shipped program.
    pub path: Option<PathBuf>,
    pub text: String,
    pub form: TextFormat,
    /// If the text is a disassembly, the byte size of its words.
    assembled_for: Option<ByteSize>,
    deck: Option<Deck>,
}

/// The state of a card deck after GO has been pressed.
#[derive(Clone)]
pub struct Deck {
    pub cards: String,
    pub cards_read: usize,
    /// The time that mixlab's loader took. `None` if the deck has another loader, which has not run yet.
    pub loader_time: Option<u64>,
}

/// An assembled program, with the name that messages use for it.
pub struct Loaded {
    pub name: String,
    pub path: Option<PathBuf>,
    pub program: Program,
    pub deck: Option<Deck>,
}

/// Finds the file for a program's name. Like GNU MDK, it tries NAME, NAME.mixal and NAME.mix.
pub fn find(name: &Path) -> Option<PathBuf> {
    let with = |extension: &str| PathBuf::from(OsString::from_iter([name.as_os_str(), extension.as_ref()]));
    ["", ".mixal", ".mix"]
        .map(with)
        .into_iter()
        .find(|path| files::is_stdin(path) || path.exists() && !path.is_dir())
}

/// Returns a single error for a file that is clearly not of the `wanted` kind, if there is advice to give.
fn wrong_content_error(name: &str, content: Content, wanted: &str) -> Option<CommandError> {
    let advice = content.advice()?;
    Some(CommandError::refused(format!("{name} is {}, not {wanted}; {advice}", content.name())))
}

impl Source {
    pub fn new(name: String, path: Option<&Path>, text: String) -> Source {
        Source {
            name,
            path: path.map(Path::to_owned),
            text,
            form: TextFormat::PLAIN,
            assembled_for: None,
            deck: None,
        }
    }

    /// Reads MIXAL, a GNU MDK object, or, if there is no such file, the shipped program of that name.
    pub fn read(name: &Path) -> CommandResult<Source> {
        let name = &wildcards::expand_one(name)?;
        let found = find(name);
        if found.is_none()
            && let Some(text) = shipped::source(&files::name(name))
        {
            return Ok(Source::new(format!("{}.mixal", name.display()), None, text.to_owned()));
        }
        let path = found.as_deref().unwrap_or(name);
        let (name, bytes) = (files::name(path), files::read(path, text::MAX_FILE_BYTES)?);
        if mdk::is_object(&bytes) {
            let object = mdk::read_object(&bytes).map_err(|why| files::cannot("read", path, &why))?;
            return Ok(Source::from_object(path, &object));
        }
        let DecodedText { text, format: form } = files::decode(path, &bytes).map_err(|failure| {
            wrong_content_error(&name, Content::of(&bytes), "a program").unwrap_or(failure)
        })?;
        Ok(Source { form, ..Source::new(name, Some(path), text) })
    }

    fn from_object(path: &Path, object: &mdk::Object) -> Source {
        let source =
            Source::new(format!("{} (disassembled)", files::name(path)), Some(path), disassemble(object));
        Source { assembled_for: Some(object.image.byte_size), ..source }
    }

    /// Puts a deck in the card reader and presses GO. The source is the disassembly of what is then in
    /// memory.
    pub fn boot(path: &Path, byte_size: Option<ByteSize>) -> CommandResult<Source> {
        let path = &wildcards::expand_one(path)?;
        let bytes = files::read(path, text::MAX_FILE_BYTES)?;
        let content = Content::of(&bytes);
        if content != Content::Deck
            && let Some(failure) = wrong_content_error(&files::name(path), content, "a deck")
        {
            return Err(failure);
        }
        let text = files::decode(path, &bytes)?.text;
        let cards: Vec<&str> = text::lines(&text).map(|card| &text[card]).collect();
        let punched_for = deck::byte_size(cards.iter().copied());
        let cannot_boot = |why: String| files::cannot("boot", path, &why);
        if let Some((punched_for, asked_for)) = punched_for.zip(byte_size).filter(|(a, b)| a != b) {
            return Err(cannot_boot(format!("it was punched for byte size {punched_for}, not {asked_for}")));
        }
        if let Some(damage) = deck::damage(&cards) {
            let name = files::name(path);
            output::warn(&format!("{name} is damaged: {damage}; make it again with `mixlab asm --deck`"));
        }
        let booted = deck::boot(&cards, punched_for.or(byte_size).unwrap_or_default()).map_err(|stop| {
            let why = if let Stop::Fault(fault) = stop { fault.to_string() } else { "it has no card".into() };
            cannot_boot(format!("{why}; to make a deck, use `mixlab asm --deck`"))
        })?;
        let deck::Booted { image, cards_read, loader_time } = booted;
        let cards = cards[cards_read..].iter().flat_map(|card| [card, "\n"]).collect();
        let source =
            Source::from_object(path, &mdk::Object { image, symbols: Vec::new(), lines: Vec::new() });
        Ok(Source { deck: Some(Deck { cards, cards_read, loader_time }), ..source })
    }

    /// Whether the source is a disassembled object or deck, whose words `--define` cannot change.
    pub fn is_assembled(&self) -> bool {
        self.assembled_for.is_some()
    }

    pub fn assemble(&self, options: &AsmOptions) -> CommandResult<Loaded> {
        let mut options = options.clone();
        if let Some(byte_size) = self.assembled_for {
            if self.deck.is_none() && options.byte_size != byte_size {
                return Err(CommandError::refused(
                    "a GNU MDK object works only at byte size 64; for another byte size, run its source \
                     instead",
                ));
            }
            if self.deck.is_some() {
                options.defines.clear();
            }
            (options.byte_size, options.strict) = (byte_size, false);
        }
        let mut program = asm::assemble_with(&self.text, &options).map_err(|mut refusal| {
            proposal::advise(&self.text, &options, &mut refusal.diagnostics);
            assembly_error(&self.name, &self.text, &refusal)
        })?;
        // A disassembly shows data as instructions, so advice on it would be wrong.
        program.diagnostics.retain(|warning| !(self.is_assembled() && warning.is_advice));
        Ok(Loaded { deck: self.deck.clone(), ..Loaded::new(&self.name, self.path.as_deref(), program) })
    }
}

/// Returns the error for a text that does not assemble. For a card deck or MMIX source, the error says what
/// the file is, and does not list the assembler's errors.
pub fn assembly_error(name: &str, text: &str, refusal: &Refusal) -> CommandError {
    let content = Content::of(text.as_bytes());
    if matches!(content, Content::Deck | Content::Mmixal)
        && let Some(error) = wrong_content_error(name, content, "MIXAL")
    {
        return error;
    }
    CommandError::in_source(name, text, refusal)
}

/// Disassembles an object into MIXAL, so that every command can treat it like any other source.
fn disassemble(object: &mdk::Object) -> String {
    let lines: std::collections::HashMap<Address, usize> = object.lines.iter().copied().collect();
    let mut seen = std::collections::HashSet::new();
    let mut text = String::new();
    for (name, value) in &object.symbols {
        if lexer::is_symbol(name)
            && name.len() <= 100
            && syntax::local_symbol(name).is_none()
            && seen.insert(name)
        {
            text += &format!("{name:10} EQU  {}\n", value.to_string().trim_start_matches('+'));
        }
    }
    let mut next = None;
    for &(address, word) in &object.image.words {
        if next.replace(address + 1) != Some(address) {
            text += &format!("{:10} ORIG {address}\n", "");
        }
        let remark = lines.get(&address).map(|line| format!("; source line {line}")).unwrap_or_default();
        text +=
            format!("{:10} {:20} {remark}", "", Instruction::of(word, object.image.byte_size).to_string())
                .trim_end();
        text += "\n";
    }
    text + &format!("{:10} END  {}\n", "", object.image.start)
}

impl Loaded {
    pub fn new(name: &str, path: Option<&Path>, program: Program) -> Loaded {
        Loaded { name: name.to_owned(), path: path.map(Path::to_owned), program, deck: None }
    }

    /// Assembles a source, and prints its warnings.
    pub fn from_source(source: &Source, options: &AsmOptions) -> CommandResult<Loaded> {
        let mut loaded = source.assemble(options)?;
        proposal::advise(&source.text, options, &mut loaded.program.diagnostics);
        loaded.add_and_print_warnings();
        if source.is_assembled() && !options.defines.is_empty() {
            output::warn("--define cannot change the code or data of a program that is already assembled");
        }
        Ok(loaded)
    }

    /// Prints the assembler's warnings, and adds and prints warnings about cases and claims that are not
    /// read.
    pub fn add_and_print_warnings(&mut self) {
        let advice = diagnostic::fold_repeats(spec::ignored_text_warnings(&self.program));
        self.program.diagnostics.extend(advice);
        self.print_diagnostics(self.program.warnings());
    }

    pub fn messages(&self) -> Messages<'_> {
        output::messages(&self.name, &self.program.source)
    }

    pub fn print_diagnostics(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            output::print_to_stderr(&(self.messages().render(diagnostic) + "\n"));
        }
    }

    /// Returns whether the program has the operation `op` (IN or OUT) for a unit. If a deck's loader has not
    /// run yet, the program is unknown, so any use is possible.
    pub fn use_of(&self, op: Op, unit: u8) -> UnitUse {
        if self.deck.as_ref().is_some_and(|deck| deck.loader_time.is_none()) {
            UnitUse::Possible
        } else {
            self.program.unit_use(op, unit)
        }
    }

    pub fn refused(&self, refusal: &Refusal) -> CommandError {
        CommandError::in_source(&self.name, &self.program.source, refusal)
    }

    /// Warns of undefined behaviour that the machine tolerated.
    pub fn warn_of_tolerated_fault(&self, fault: &Fault) {
        output::print_to_stderr(&(self.messages().tolerated(&self.program, fault) + "\n"));
    }
}
