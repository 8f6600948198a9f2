//! Getting a program from a file, and showing messages about its lines.

use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::{Value, json};

use super::failure::{Failure, Outcome};
use super::{files, output};
use crate::asm::{self, AsmOptions, Program, Use, lexer, syntax};
use crate::diagnostic::{Diagnostic, Refusal};
use crate::isa::opcodes::Op;
use crate::isa::{Address, ByteSize, Instruction};
use crate::machine::{Fault, mdk};
use crate::shipped;
use crate::text::{self, Decoded, Form, printable};

/// MIXAL text, and what to call it.
pub struct Source {
    pub name: String,
    /// `None` for a shipped program.
    pub path: Option<PathBuf>,
    pub text: String,
    pub form: Form,
    is_object: bool,
}

/// An assembled program, and what to call it.
pub struct Loaded {
    pub name: String,
    pub path: Option<PathBuf>,
    pub program: Program,
}

impl Source {
    /// Reads MIXAL, a GNU MDK object, or, if there is no such file, the shipped program of that name.
    pub fn read(path: &Path) -> Outcome<Source> {
        let name = files::name(path);
        if let Some(text) = shipped::source(&name).filter(|_| !path.is_file()) {
            return Ok(Source {
                name: format!("{name}.mixal"),
                path: None,
                text: text.to_owned(),
                form: Form::PLAIN,
                is_object: false,
            });
        }
        let bytes = files::read(path, text::MAX_FILE_BYTES)?;
        if mdk::is_object(&bytes) {
            let object = mdk::read_object(&bytes).map_err(|why| files::cannot("read", path, &why))?;
            return Ok(Source {
                name: format!("{name} (disassembled)"),
                path: Some(path.to_owned()),
                text: disassemble(&object),
                form: Form::PLAIN,
                is_object: true,
            });
        }
        let Decoded { text, form } = files::decode(path, &bytes)?;
        Ok(Source { name, path: Some(path.to_owned()), text, form, is_object: false })
    }

    pub fn assemble(&self, options: &AsmOptions) -> Outcome<Loaded> {
        if self.is_object && options.byte_size != ByteSize::BINARY {
            return Err(Failure::refused("a GNU MDK object is for byte size 64; run its source instead"));
        }
        let options = AsmOptions { strict: options.strict && !self.is_object, ..options.clone() };
        let mut program = asm::assemble_with(&self.text, &options)
            .map_err(|refusal| Failure::in_source(&self.name, &self.text, &refusal))?;
        // A disassembly shows data as instructions, so advice on it would be wrong.
        program.diagnostics.retain(|warning| !(self.is_object && warning.is_advice));
        Ok(Loaded { name: self.name.clone(), path: self.path.clone(), program })
    }
}

/// An object as MIXAL, so that every command works on it as on any source.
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
        text += format!("{:10} {:20} {remark}", "", Instruction::of(word, ByteSize::BINARY).to_string())
            .trim_end();
        text += "\n";
    }
    text + &format!("{:10} END  {}\n", "", object.image.start)
}

impl Loaded {
    /// Reads and assembles a file, and prints its warnings.
    pub fn from_file(path: &Path, options: &AsmOptions) -> Outcome<Loaded> {
        Loaded::from_source(&Source::read(path)?, options)
    }

    pub fn from_source(source: &Source, options: &AsmOptions) -> Outcome<Loaded> {
        let loaded = source.assemble(options)?;
        loaded.complain(loaded.program.warnings());
        Ok(loaded)
    }

    pub fn complain(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            output::complain(&(render(&self.name, &self.program.source, diagnostic) + "\n"));
        }
    }

    /// Whether it has an IN, or an OUT, for a unit. A deck that has yet to load itself may have any.
    pub fn use_of(&self, op: Op, unit: u8) -> Use {
        if self.program.words.is_empty() { Use::Possible } else { self.program.use_of(op, unit) }
    }

    pub fn refused(&self, refusal: &Refusal) -> Failure {
        Failure::in_source(&self.name, &self.program.source, refusal)
    }

    /// A message about the instruction in a cell, with its line if it has one.
    pub fn at_cell(&self, address: Address, is_error: bool, message: &str, help: Option<&str>) -> String {
        let Some(line) = self.program.line_at(address) else {
            let help = help.map(|help| format!("\n  = help: {help}")).unwrap_or_default();
            return output::notice(is_error, message) + &help;
        };
        let diagnostic = Diagnostic {
            is_error,
            line: line + 1,
            help: help.map(String::from),
            ..Diagnostic::error(self.program.code_span(line), message)
        };
        render(&self.name, &self.program.source, &diagnostic)
    }

    pub fn fault(&self, fault: &Fault, is_error: bool) -> String {
        let what = if is_error { "fault" } else { "undefined behaviour" };
        self.at_cell(
            fault.address,
            is_error,
            &format!("{what} at cell {}: {fault}", fault.address),
            fault.cause.help(),
        )
    }
}

/// A diagnostic with its line of source and a caret. An empty span at 0 means the whole file.
pub fn render(name: &str, source: &str, diagnostic: &Diagnostic) -> String {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let span = &diagnostic.span;
    let start = source[..span.start].rfind(['\n', '\r']).map_or(0, |ending| ending + 1);
    let end = source[span.start..].find(['\n', '\r']).map_or(source.len(), |length| span.start + length);
    let name = printable(name);
    let is_too_long = end - start > text::MAX_LINE_BYTES;

    let mut group = Group::with_title(level.primary_title(printable(diagnostic.message())));
    group = if *span == (0..0) || is_too_long {
        let origin = annotate_snippets::Origin::path(name);
        group.element(if is_too_long { origin.line(diagnostic.line()) } else { origin })
    } else {
        // The renderer makes the ASCII control characters visible; this does the others, in as many bytes.
        let line = source[start..end].replace(|c: char| c.is_control() && !c.is_ascii(), "¿");
        let caret = AnnotationKind::Primary.span(span.start - start..span.end.min(end) - start);
        group.element(Snippet::source(line).line_start(diagnostic.line()).path(name).annotation(caret))
    };
    if let Some(help) = diagnostic.help() {
        group = group.element(Level::HELP.message(printable(help)));
    }
    if output::has_colour() { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}

pub fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    json!({
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "line": diagnostic.line(),
        "message": diagnostic.message(),
        "help": diagnostic.help(),
    })
}
