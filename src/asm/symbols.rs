//! The symbol table: which definition each name in the source refers to.

use std::collections::HashMap;

use super::syntax::{Line, local_symbol};
use crate::diagnostic::Diagnostic;
use crate::isa::{Address, Word, chars};
use crate::text::{self, Span};

/// The limit on undefined symbols. Each of them needs a cell, so no valid program reaches it.
const MAX_UNDEFINED: usize = 10_000;

/// An index into [`SymbolTable::all`].
pub type SymbolId = usize;

#[derive(Clone, Debug)]
pub struct Symbol {
    /// The name as it is first written in the source.
    pub name: String,
    /// The line that defines it, counted from 0, or `None` if it is undefined.
    pub line: Option<usize>,
    /// `None` until the value is known, and after an error.
    pub value: Option<Word>,
    /// Set only for a symbol that a fragment does not define, or that only the command mentions.
    pub role: Option<SymbolRole>,
    /// Whether it is an undefined symbol that got its value from `--define`.
    pub is_given: bool,
    /// For an undefined array, the number of cells that are reserved for it, starting at its address.
    pub reserved_cells: Option<Address>,
}

/// What an undefined symbol stands for. If it is used in several ways, the role that is listed last wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SymbolRole {
    Number,
    Cell,
    Exit,
    Array,
}

impl Symbol {
    /// Whether it gets a cell after the program.
    pub fn takes_a_cell(&self) -> bool {
        self.line.is_none() && !self.is_given && self.role != Some(SymbolRole::Array)
    }

    /// Whether it is a number that a fragment needs, and that has not been given a value.
    pub fn is_missing(&self) -> bool {
        self.role == Some(SymbolRole::Number) && !self.is_given
    }

    pub fn is_local(&self) -> bool {
        local_symbol(&self.name).is_some()
    }
}

#[derive(Clone, Debug, Default)]
pub struct SymbolTable {
    pub all: Vec<Symbol>,
    /// Groups the symbols whose names differ only in case. A group nearly always has one member.
    by_key: HashMap<String, Vec<SymbolId>>,
    by_spelling: HashMap<String, SymbolId>,
    /// Maps the source offset at which each label and each use starts to its symbol.
    by_offset: HashMap<usize, SymbolId>,
    /// Whether the program is a fragment, in which undefined symbols are normal.
    pub is_fragment: bool,
}

/// Returns a name in upper case, for comparing names without regard to case.
pub fn key(name: &str) -> String {
    name.chars().map(chars::fold).collect()
}

impl SymbolTable {
    pub fn collect(
        source: &str,
        lines: &[Line],
        strict: bool,
        is_fragment: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> SymbolTable {
        let mut symbols = SymbolTable { is_fragment, ..SymbolTable::default() };
        let mut locals: [Vec<SymbolId>; 10] = Default::default();
        for (number, line) in lines.iter().enumerate() {
            let Some(label) = line.label.clone() else { continue };
            let name = &source[label.clone()];
            if let Some((digit, _)) = local_symbol(name) {
                locals[digit].push(symbols.all.len());
            } else if let Some(&earlier) = symbols.by_spelling.get(name) {
                diagnostics.push(defined_twice(label, name, &symbols.all[earlier]));
                continue;
            } else if strict {
                diagnostics.extend(check_spelling(label.clone(), name));
            }
            let id = symbols.add(name, Some(number));
            symbols.by_offset.insert(label.start, id);
        }

        let defined = symbols.all.len();
        for (number, line) in lines.iter().enumerate() {
            for atom in line.statement.symbols() {
                let (span, name) = (atom.span.clone(), &source[atom.span.clone()]);
                if symbols.all.len() - defined > MAX_UNDEFINED {
                    let why = format!(
                        "too many symbols are never defined: more than {MAX_UNDEFINED} up to this line"
                    );
                    diagnostics.push(Diagnostic::error(span, why));
                    return symbols;
                }
                let found = match local_symbol(name) {
                    Some((digit, letter)) => symbols.local(span, digit, letter, &locals[digit], number),
                    None => {
                        if strict {
                            diagnostics.extend(check_spelling(span.clone(), name));
                        }
                        symbols.global(span, name)
                    }
                };
                match found {
                    Ok(id) => {
                        symbols.by_offset.insert(atom.span.start, id);
                    }
                    Err(error) => diagnostics.push(error),
                }
            }
        }
        symbols
    }

    pub fn add(&mut self, name: &str, line: Option<usize>) -> SymbolId {
        let id = self.all.len();
        self.all.push(Symbol {
            name: name.to_owned(),
            line,
            value: None,
            role: None,
            is_given: false,
            reserved_cells: None,
        });
        if local_symbol(name).is_none() {
            self.by_key.entry(key(name)).or_default().push(id);
            self.by_spelling.insert(name.to_owned(), id);
        }
        id
    }

    /// Returns the symbol with exactly this name, or else the only symbol whose name differs from it just in
    /// case.
    pub fn named(&self, name: &str) -> Option<SymbolId> {
        self.by_spelling.get(name).copied().or_else(|| match self.by_key.get(&key(name))?[..] {
            [only] => Some(only),
            _ => None,
        })
    }

    /// Returns the symbol whose label or use starts at this offset of the source.
    pub fn at(&self, offset: usize) -> Option<SymbolId> {
        self.by_offset.get(&offset).copied()
    }

    /// Returns a defined symbol for which `name` may be a typo.
    pub fn closest(&self, name: &str) -> Option<&str> {
        let defined = self.all.iter().filter(|symbol| symbol.line.is_some() && !symbol.is_local());
        text::closest(name, defined.map(|symbol| symbol.name.as_str()))
    }

    fn local(
        &self,
        span: Span,
        digit: usize,
        letter: u8,
        labels: &[SymbolId],
        line: usize,
    ) -> Result<SymbolId, Diagnostic> {
        let earlier = labels.partition_point(|&id| self.all[id].line < Some(line));
        let backward = earlier.checked_sub(1).map(|i| labels[i]);
        let forward = labels[earlier..].iter().copied().find(|&id| self.all[id].line > Some(line));
        let (found, side, other, other_letter) = match letter {
            b'B' => (backward, "before", forward, 'F'),
            b'F' => (forward, "after", backward, 'B'),
            _ => {
                let error = Diagnostic::error(span, format!("`{digit}H` can only be a label"));
                let help = format!(
                    "write `{digit}B` to refer to the previous `{digit}H`, \
                         or `{digit}F` to refer to the next"
                );
                return Err(match (backward, forward) {
                    (Some(_), None) => error.with_fix(help, format!("{digit}B")),
                    (None, Some(_)) => error.with_fix(help, format!("{digit}F")),
                    _ => error.with_help(help),
                });
            }
        };
        found.ok_or_else(|| {
            let error = Diagnostic::error(span, format!("there is no `{digit}H` {side} this line"));
            match other {
                Some(_) => error.with_fix(
                    format!("did you mean `{digit}{other_letter}`?"),
                    format!("{digit}{other_letter}"),
                ),
                None if labels.is_empty() => error,
                None => error
                    .with_help("a local symbol never refers to its own line; use `*` for the current line"),
            }
        })
    }

    fn global(&mut self, span: Span, name: &str) -> Result<SymbolId, Diagnostic> {
        if let Some(id) = self.named(name) {
            return Ok(id);
        }
        if let Some([first, second, ..]) = self.by_key.get(&key(name)).map(Vec::as_slice) {
            let (first, second) = (&self.all[*first].name, &self.all[*second].name);
            let error = Diagnostic::error(span, format!("`{name}` could be `{first}` or `{second}`"));
            return Err(error.with_help(
                "this file defines both, \
                 so write the name with exactly the same upper and lower case",
            ));
        }
        Ok(self.add(name, None))
    }
}

fn defined_twice(label: Span, name: &str, earlier: &Symbol) -> Diagnostic {
    let line = earlier.line.map_or(0, |line| line + 1);
    Diagnostic::error(label, format!("`{name}` is already defined, on line {line}"))
        .with_help("rename one of them, or use a local label such as `1H`, which may be repeated")
}

fn check_spelling(span: Span, name: &str) -> Option<Diagnostic> {
    let what = if name.chars().count() > 10 {
        "a symbol of more than ten characters"
    } else if name.contains('_') {
        "`_` in a symbol"
    } else if name.contains(char::is_lowercase) {
        "lower case"
    } else {
        return None;
    };
    Some(super::strict_mode_error(span, what))
}
