//! The MIXAL assembler (TAOCP 1.3.2).
//!
//! `layout` splits lines into fields, `lexer` and `operand` parse the operands, `symbols` ties
//! each name to its definition, and `assembler` makes the words. Every phase goes on after an
//! error, so that one run reports them all.

pub mod alf;
mod assembler;
mod evaluate;
pub mod layout;
pub mod lexer;
pub mod operand;
mod program;
pub mod resemblance;
mod slips;
pub mod symbols;
pub mod syntax;

use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::isa::{ByteSize, Extensions, Word};
use crate::text::{MAX_FILE_BYTES, Span};
pub use program::{Origin, Placed, Program, Use};

/// A guess at what was meant costs a search, so only this many diagnostics get one.
const MOST_GUESSES: usize = 100;

/// How to assemble. The default takes every dialect, for byte size 64.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AsmOptions {
    /// The byte size of the machine that will run the program.
    pub byte_size: ByteSize,
    /// Values that replace those of the program's EQU lines.
    pub defines: Vec<(String, Word)>,
    /// Take only the book's MIXAL, and treat warnings as errors.
    pub strict: bool,
    /// Allow the negative cells of a machine with interrupts.
    pub interrupts: bool,
}

/// Assembles MIXAL with the default options.
///
/// # Errors
/// Every error in the source.
pub fn assemble(source: &str) -> Result<Program, Refusal> {
    assemble_with(source, &AsmOptions::default())
}

/// Assembles MIXAL.
///
/// # Errors
/// Every error in the source.
pub fn assemble_with(source: &str, options: &AsmOptions) -> Result<Program, Refusal> {
    let program = assemble_anyway(source, options);
    if program.has_errors() {
        return Err(Refusal { diagnostics: program.diagnostics });
    }
    Ok(program)
}

/// As much of the program as can be made out, with the errors among its diagnostics. It is for
/// an editor to look at, not for a machine to run.
pub fn assemble_anyway(source: &str, options: &AsmOptions) -> Program {
    let mut diagnostics = Vec::new();
    let mut source = source;
    if source.len() > MAX_FILE_BYTES {
        diagnostics.push(Diagnostic::error(
            0..0,
            format!("the source is over the limit of {} MiB", MAX_FILE_BYTES >> 20),
        ));
        source = "";
    }
    let lines = layout::parse(source, options.strict, &mut diagnostics);
    let needs = extensions(source, &lines, &mut diagnostics);
    let options = &AsmOptions { interrupts: options.interrupts || needs.interrupts, ..options.clone() };
    let mut symbols = symbols::Symbols::collect(source, &lines, options.strict, &mut diagnostics);
    let (words, start) = assembler::assemble(source, &lines, &mut symbols, options, &mut diagnostics);
    for diagnostic in &mut diagnostics {
        diagnostic.is_error |= options.strict;
    }
    diagnostic::locate(&mut diagnostics, source);
    let mut program = Program::new(source, lines, symbols, words, start, options.byte_size, needs);
    program.diagnostics = diagnostics;
    program
}

/// The error, under `--strict`, for a form that only other assemblers have.
fn not_the_books(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what} is not the book's MIXAL"))
        .with_help("it assembles without --strict")
}

/// What the source asks for in comments such as `* mixlab: --interrupts`.
fn extensions(source: &str, lines: &[syntax::Line], diagnostics: &mut Vec<Diagnostic>) -> Extensions {
    let mut needs = Extensions::default();
    for line in lines {
        let Some(flags) = line.comment_after(source, "mixlab:") else { continue };
        for flag in source[flags.clone()].split_whitespace().take_while(|word| word.starts_with("--")) {
            match flag.to_ascii_lowercase().as_str() {
                "--interrupts" => needs.interrupts = true,
                "--indirect" => needs.indirect = true,
                _ => diagnostics.push(Diagnostic::warning(
                    flags.clone(),
                    "a file can ask only for --interrupts and --indirect",
                )),
            }
        }
    }
    needs
}
