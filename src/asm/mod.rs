//! The MIXAL assembler (TAOCP 1.3.2).
//!
//! `layout` splits lines into fields, `lexer` and `operand` parse the operands, `symbols` ties
//! each name to its definition, and `assembler` makes the words. `numbering`, `column` and `fragment`
//! are for listings as the book prints them. Every phase goes on after an
//! error, so that one run reports them all. Then `advice` and `remarks` look for what is legal and
//! was hardly meant.

mod advice;
pub mod alf;
mod assembler;
pub mod column;
mod defines;
mod evaluate;
pub mod flags;
pub(crate) mod fragment;
pub mod graph;
pub mod layout;
pub mod lexer;
mod mistyped;
pub mod numbering;
pub mod operand;
mod pasted;
mod paths;
mod program;
mod remarks;
pub mod resemblance;
pub mod samples;
mod stubs;
pub mod symbols;
pub mod syntax;
mod typos;
mod undefined;
mod uses;

use std::collections::BTreeSet;

use crate::diagnostic::{self, Diagnostic, Refusal};
use crate::isa::{ByteSize, Word};
use crate::text::{self, MAX_FILE_BYTES, Span};
pub use program::{PlacedWord, Program, UnitUse, WordOrigin};

/// A guess at what was meant costs a search, so only this many diagnostics get one.
const MAX_GUESSES: usize = 100;

/// How to assemble. The default takes every dialect, for byte size 64.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AsmOptions {
    /// The byte size of the machine that will run the program.
    pub byte_size: ByteSize,
    /// Values that replace those of the program's EQU lines.
    pub defines: Vec<(String, Word)>,
    /// Take only the book's MIXAL, and refuse undefined symbols and truncation.
    pub strict: bool,
    /// Allow the negative cells of a machine with interrupts.
    pub interrupts: bool,
    /// The machine will have double and indirect indexing, so an index over 6 is no slip.
    pub(crate) indirect: bool,
    pub(crate) goal: AssemblyGoal,
    /// The symbols, as [`symbols::key`] has them, that the command's inputs and claims name. Those may be
    /// defined although the program lacks them.
    pub(crate) mentioned: BTreeSet<String>,
    /// The labels of subroutines that are to return at once.
    pub(crate) stubs: BTreeSet<String>,
}

/// What a program is assembled for. A fragment can be read, but not run, without the numbers that it leaves open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AssemblyGoal {
    #[default]
    Read,
    Run,
    Measure,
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
    let mut program = assemble_anyway(source, options);
    program.diagnostics = diagnostic::fold_repeats(program.diagnostics);
    if program.has_errors() {
        return Err(Refusal { diagnostics: program.diagnostics });
    }
    Ok(program)
}

/// As much of the program as can be made out, with the errors among its diagnostics. It is for
/// an editor to look at, not for a machine to run.
pub fn assemble_anyway(source: &str, options: &AsmOptions) -> Program {
    let mut diagnostics = Vec::new();
    let parsed = match source.len() {
        0..=MAX_FILE_BYTES => {
            text::check_lines(source).and_then(|()| layout::parse(source, options.strict, &mut diagnostics))
        }
        _ => Err(format!("it is over the limit of {} MiB", MAX_FILE_BYTES >> 20)),
    };
    let mut lines = match parsed {
        Ok(lines) => lines,
        Err(why) => {
            let mut empty = assemble_anyway("", options);
            empty.diagnostics = vec![Diagnostic::error(0..0, format!("the source is too large: {why}"))];
            diagnostic::locate(&mut empty.diagnostics, "");
            return empty;
        }
    };
    let ambiguous_remarks = column::read(source, &mut lines);
    let file_flags = flags::FileFlags::read(source, &lines);
    let needs = file_flags.extensions();
    diagnostics.extend(file_flags.warnings);
    let options = &AsmOptions { interrupts: options.interrupts || needs.interrupts, ..options.clone() };
    let is_fragment = !options.strict && fragment::is_fragment(source, &lines);
    let mut symbols =
        symbols::SymbolTable::collect(source, &lines, options.strict, is_fragment, &mut diagnostics);
    if is_fragment {
        fragment::assign_roles(source, &lines, &mut symbols);
    }
    let count_before_assembly = diagnostics.len();
    let (mut words, start) = assembler::assemble(source, &lines, &mut symbols, options, &mut diagnostics);
    for label in &options.stubs {
        diagnostics.extend(stubs::apply(label, &lines, &symbols, &mut words, options.byte_size));
    }
    // With a number missing, the words are not yet what they will be.
    let has_all_numbers = !symbols.all.iter().any(symbols::Symbol::is_missing);
    if !has_all_numbers {
        diagnostics.extract_if(count_before_assembly.., |diagnostic| !diagnostic.is_error).for_each(drop);
    }
    if is_fragment {
        diagnostics.extend(fragment::missing_inputs(source, &lines, &symbols, options));
    }
    let mut program = Program::new(source, lines, symbols, words, start, options, needs);
    program.doubts = ambiguous_remarks;
    diagnostics.splice(count_before_assembly..count_before_assembly, undefined::warnings(&program, options));
    for diagnostic in &mut diagnostics {
        diagnostic.is_error |= options.strict && !diagnostic.is_advice;
        typos::explain_look_alike(source, diagnostic);
    }
    // After an error the words are not to be trusted.
    if has_all_numbers && !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(advice::warnings(&program, options.indirect || needs.indirect));
    }
    diagnostics.extend(remarks::warnings(&program));
    diagnostics.extend(pasted::warnings(&program));
    diagnostics.extend(mistyped::local_label_warnings(&program));
    diagnostic::locate(&mut diagnostics, source);
    program.diagnostics = diagnostics;
    program
}

/// The error, under `--strict`, for a form that only other assemblers have.
fn strict_mode_error(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{what} is not the book's MIXAL"))
        .with_help("it assembles without --strict")
}
