//! The MIXAL assembler (TAOCP 1.3.2).
//!
//! `layout` splits lines into fields, `lexer` and `operand` parse the operands, `symbols` links each name to
//! its definition, and `assembler` builds the words. `numbering`, `column` and `fragment` handle listings as
//! the book prints them. Every phase continues after an error, so that one run reports all the errors.
//! Finally, `advice` and `remarks` look for code that is legal but is probably a mistake.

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

/// A "did you mean" suggestion needs a search, so only this many diagnostics get one.
const MAX_GUESSES: usize = 100;

/// Options for [`assemble_with`].
///
/// The default options accept the common extensions of MIXAL, such as lower case and text in quotes, and use
/// byte size 64. To change an option, start from the default and set its field:
///
/// ```
/// let mut options = mixlab::AsmOptions::default();
/// options.defines.push(("N".into(), 5.into()));
/// let program = mixlab::assemble_with("N EQU 3\nSTART HLT\n END START", &options)?;
/// assert_eq!(program.symbol("N").unwrap().value(), 5);
/// # Ok::<(), mixlab::Refusal>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AsmOptions {
    /// The byte size of the machine that will run the program.
    pub byte_size: ByteSize,
    /// Values for symbols, by name. Each value replaces that of the symbol's EQU line, or supplies a symbol
    /// that a fragment (a file with no END and no HLT) does not define.
    pub defines: Vec<(String, Word)>,
    /// Accept only MIXAL as the book defines it. Undefined symbols and truncated values are then errors too.
    pub strict: bool,
    /// Allow code and data in the negative cells, which exist only on a machine with interrupts.
    pub interrupts: bool,
    /// The machine will have double and indirect indexing, so an index above 6 is not a mistake.
    pub(crate) indirect: bool,
    pub(crate) goal: AssemblyGoal,
    /// The symbols that the command's inputs and claims mention, normalized by [`symbols::key`]. These may be
    /// given values even if the program does not use them.
    pub(crate) mentioned: BTreeSet<String>,
    /// The labels of the subroutines that `--stub` makes return immediately.
    pub(crate) stubs: BTreeSet<String>,
}

/// The purpose of an assembly. A fragment can be read without values for its undefined numbers, but it cannot
/// be run or measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AssemblyGoal {
    #[default]
    Read,
    Run,
    Measure,
}

/// Assembles MIXAL source with the default options.
///
/// Warnings do not stop the assembly. Get them from [`Program::warnings`].
///
/// # Errors
/// Returns a [`Refusal`] if the source has errors. It lists all the errors and warnings.
pub fn assemble(source: &str) -> Result<Program, Refusal> {
    assemble_with(source, &AsmOptions::default())
}

/// Assembles MIXAL source with the given options.
///
/// # Errors
/// Returns a [`Refusal`] if the source has errors. It lists all the errors and warnings.
pub fn assemble_with(source: &str, options: &AsmOptions) -> Result<Program, Refusal> {
    let mut program = assemble_anyway(source, options);
    program.diagnostics = diagnostic::fold_repeats(program.diagnostics);
    if program.has_errors() {
        return Err(Refusal { diagnostics: program.diagnostics });
    }
    Ok(program)
}

/// Assembles as much of the source as possible, and puts any errors among the program's diagnostics. A
/// program with errors can be inspected, for example by an editor, but must not be run.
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
    // If a number is missing, the words are not final, so warnings about them would be misleading.
    let has_all_numbers = !symbols.all.iter().any(symbols::Symbol::is_missing);
    if !has_all_numbers {
        diagnostics.extract_if(count_before_assembly.., |diagnostic| !diagnostic.is_error).for_each(drop);
    }
    if is_fragment {
        diagnostics.extend(fragment::missing_inputs(source, &lines, &symbols, options));
    }
    let mut program = Program::new(source, lines, symbols, words, start, options, needs);
    program.ambiguous_remarks = ambiguous_remarks;
    diagnostics.splice(count_before_assembly..count_before_assembly, undefined::warnings(&program, options));
    for diagnostic in &mut diagnostics {
        diagnostic.is_error |= options.strict && !diagnostic.is_advice;
        typos::explain_look_alike(source, diagnostic);
    }
    // After an error the words may be wrong, so do not warn about them.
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

/// Returns the error that `--strict` gives for a form that only other assemblers accept.
fn strict_mode_error(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("the book's MIXAL does not allow {what}"))
        .with_help("remove --strict to allow it")
}
