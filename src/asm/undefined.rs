//! Warnings about symbols that are never defined.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use super::mistyped::Spellings;
use super::paths::Paths;
use super::symbols::key;
use super::syntax::Operation;
use super::uses::{self, SymbolUse, UsePosition};
use super::{AsmOptions, MAX_GUESSES, Program};
use crate::diagnostic::Diagnostic;
use crate::isa::opcodes::Op;
use crate::isa::{Address, MEMORY_SIZE, Register};
use crate::text;

/// Returns a warning for each undefined symbol, at its first use. A variable that is stored before it is read
/// gets no warning, except under `--strict`, which refuses every undefined symbol.
pub fn warnings(program: &Program, options: &AsmOptions) -> Vec<Diagnostic> {
    let paths = LazyCell::new(|| Paths::of(program));
    let mut warnings = Vec::new();
    let undefined = uses::undefined_symbol_uses(&program.lines, &program.symbols);
    let is_read = |uses: &[SymbolUse]| uses.iter().any(SymbolUse::is_read);
    let variables =
        undefined.iter().filter(|(_, uses)| is_read(uses) && uses.iter().any(SymbolUse::is_store));
    let variables: Vec<&str> = variables.map(|(&id, _)| program.symbols.all[id].name.as_str()).collect();
    let spellings = LazyCell::new(|| Spellings::of(program, &undefined));
    for (number, (&id, uses)) in undefined.iter().enumerate() {
        let symbol = &program.symbols.all[id];
        let name = &symbol.name;
        if !options.strict && options.stubs.contains(&key(name)) {
            continue;
        }
        // If the command defines or mentions a symbol, its spelling is intended.
        let is_intended = symbol.is_given || options.mentioned.contains(&key(name));
        let mistyped = if number < MAX_GUESSES && !is_intended { spellings.intended_name(id) } else { None };
        let mut guess = mistyped.as_deref();
        if guess.is_none() && number < MAX_GUESSES && !(is_intended && program.is_fragment()) {
            guess = program.symbols.closest(name);
        }
        if guess.is_none()
            && number < MAX_GUESSES
            && !program.is_fragment()
            && uses.iter().all(SymbolUse::is_store)
        {
            guess = text::closest(name, variables.iter().copied());
        }
        // A cell that is stored but never read may be a result. It may also be a mistake for another symbol,
        // a register or a label.
        let is_likely_typo = !is_read(uses)
            && (guess.is_some() || is_register(name) || uses.iter().any(|used| used.op == Some(Op::StoreJ)));
        let is_variable = !is_likely_typo
            && uses.iter().all(SymbolUse::accesses_own_cell)
            && is_stored_first(program, uses, &paths);
        if options.strict || !is_variable || mistyped.is_some() {
            // A fragment's inputs are always undefined, so in a fragment a similar name is weak evidence of a
            // typo.
            let is_typo = mistyped.is_some() || guess.is_some() && !is_intended && !program.is_fragment();
            let warning = warning(program, name, uses, guess);
            warnings.extend(warning.map(|warning| Diagnostic { is_typo, ..warning }));
        }
    }
    warnings
}

/// Whether some line stores into the symbol's cell, and no path reads the cell before a store.
fn is_stored_first(program: &Program, uses: &[SymbolUse], paths: &Paths) -> bool {
    let cells = |is_wanted: fn(&SymbolUse) -> bool| -> FxHashSet<Address> {
        let cells = uses.iter().filter(|used| is_wanted(used)).filter_map(|used| program.cell_of(used.line));
        cells.filter(|&cell| cell < MEMORY_SIZE).collect()
    };
    let stores = cells(SymbolUse::is_store);
    !stores.is_empty() && !paths.can_reach(&cells(SymbolUse::is_read), &stores)
}

/// Returns the digit of a name such as `I1` or `rI1`.
fn index_register(name: &str) -> Option<String> {
    let name = key(name);
    let digit = name.strip_prefix('R').unwrap_or(&name).strip_prefix('I')?;
    matches!(digit.as_bytes(), [b'1'..=b'6']).then(|| digit.to_owned())
}

fn is_register(name: &str) -> bool {
    Register::parse(name).is_some() || index_register(name).is_some()
}

/// Builds the warning for one undefined symbol. `guess` is another symbol with almost the same spelling.
fn warning(program: &Program, name: &str, uses: &[SymbolUse], guess: Option<&str>) -> Option<Diagnostic> {
    let is_routine = uses.iter().any(SymbolUse::is_jump_target);
    let consequence = match (program.is_fragment(), is_routine) {
        (true, _) => "",
        (false, true) => ", so the routine that the program jumps to is missing",
        (false, false) => ", so it gets a new cell after the program, which holds +0",
    };
    let warning =
        Diagnostic::warning(uses[0].span.clone(), format!("`{name}` is never defined{consequence}"));
    if is_routine
        && !program.is_fragment()
        && let Some(line) = line_with_only(program, name)
    {
        return Some(warning.with_help(format!(
            "`{name}` is alone on line {}, so it is read as an operation; \
             put the label on the same line as its instruction",
            line + 1
        )));
    }
    // In the place of an index, `R1` can also only mean rI1.
    let digit = index_register(name).or_else(|| index_register(&key(name).replacen('R', "I", 1)));
    Some(match (digit, guess) {
        (Some(digit), _) if uses[0].position == UsePosition::Index => {
            warning.with_fix(format!("an index register is named by its number: write `,{digit}`"), digit)
        }
        (_, None) if program.is_fragment() => return None,
        _ if is_register(name) && !is_routine => warning.with_help(format!(
            "a register cannot be an operand; to use rI1, write `,1`, as in `ENTA 0,1`; \
             if you mean a variable, add the line `{name} CON 0`"
        )),
        (_, Some(guess)) => warning.with_fix(format!("did you mean `{guess}`?"), guess),
        (_, None) => warning.with_help(how_to_define(name, uses)),
    })
}

/// Finds a line that has only this name, in column 1. It was probably meant as a label, but it is assembled
/// as an instruction because the name is also a mnemonic.
fn line_with_only(program: &Program, name: &str) -> Option<usize> {
    Operation::named(name)?;
    program.lines.iter().position(|line| {
        line.operand.is_none()
            && line
                .op
                .as_ref()
                .is_some_and(|op| op.start == line.span.start && key(program.text(op)) == key(name))
    })
}

fn how_to_define(name: &str, uses: &[SymbolUse]) -> String {
    if uses.iter().any(SymbolUse::is_jump_target) {
        format!("add the routine, and give its first instruction the label `{name}`")
    } else if let Some(value) = uses::sample_value(uses) {
        format!("give it a value, with a line such as `{name} EQU {value}`")
    } else if uses.iter().any(SymbolUse::is_array) {
        format!("it is used for several cells; reserve them with a line such as `{name} ORIG *+100`")
    } else if uses.iter().all(|used| used.op == Some(Op::StoreJ)) {
        format!("if a subroutine returns through it, end the subroutine with the line `{name} JMP *`")
    } else if uses.iter().any(SymbolUse::accesses_own_cell) {
        format!("if it is a variable, declare it with the line `{name} CON 0`")
    } else {
        format!(
            "if it is a number, add a line such as `{name} EQU 8`; \
             if it is a variable, add `{name} CON 0`"
        )
    }
}
