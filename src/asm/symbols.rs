//! The symbol table: which definition each name in the source refers to.

use std::collections::HashMap;

use super::syntax::{Line, local_symbol};
use crate::diagnostic::Diagnostic;
use crate::isa::{Address, Word, chars};
use crate::text::{self, Span};

/// Each symbol that is never defined takes a cell, and no MIX has as many as this.
const MAX_UNDEFINED: usize = 10_000;

/// An index into [`Symbols::all`].
pub type SymbolId = usize;

#[derive(Clone, Debug)]
pub struct Symbol {
    /// As first written.
    pub name: String,
    /// The line, from 0, that it labels; `None` if it is never defined.
    pub line: Option<usize>,
    /// `None` until known, and after an error.
    pub value: Option<Word>,
    /// What it is, if a fragment leaves it open, or only the command has it.
    pub role: Option<SymbolRole>,
    /// Whether the value is the command's.
    pub is_given: bool,
    /// The cells from an open array's symbol to the end of its room.
    pub room: Option<Address>,
}

/// Of several uses, the last in this order decides.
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
    /// The symbols that are spelt alike but for case. Nearly always there is one.
    by_key: HashMap<String, Vec<SymbolId>>,
    by_spelling: HashMap<String, SymbolId>,
    /// For each label and each use, by where it starts in the source.
    by_offset: HashMap<usize, SymbolId>,
    /// Whether they are those of a fragment, which may leave some open.
    pub is_fragment: bool,
}

/// A name without its case.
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
                    let why = format!("by here, more than {MAX_UNDEFINED} symbols are never defined");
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
            room: None,
        });
        if local_symbol(name).is_none() {
            self.by_key.entry(key(name)).or_default().push(id);
            self.by_spelling.insert(name.to_owned(), id);
        }
        id
    }

    /// The symbol spelt exactly so, or else the only one spelt so in any case.
    pub fn named(&self, name: &str) -> Option<SymbolId> {
        self.by_spelling.get(name).copied().or_else(|| match self.by_key.get(&key(name))?[..] {
            [only] => Some(only),
            _ => None,
        })
    }

    /// The symbol whose label or use starts at this offset of the source.
    pub fn at(&self, offset: usize) -> Option<SymbolId> {
        self.by_offset.get(&offset).copied()
    }

    /// A defined symbol that `name` may be a slip for.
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
                let help =
                    format!("write `{digit}B` for the one before this line, or `{digit}F` for the one after");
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
                None => error.with_help("a local symbol never means its own line; `*` does"),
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
            return Err(error.with_help("this file defines both, so their case matters"));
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
