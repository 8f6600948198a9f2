//! Finds symbols that are undefined because of a typo or a scanning (OCR) error.
//!
//! In a fragment, every undefined symbol gets a meaning: it becomes an exit, a cell, an array or a number. So
//! a typo silently gives a different program instead of an error.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::Program;
use super::symbols::{SymbolId, SymbolRole, key};
use super::syntax::local_symbol;
use super::uses::SymbolUse;
use crate::diagnostic::Diagnostic;
use crate::text;

/// The usual exits of the book's listings. The listings do not define them.
const USUAL_EXITS: [&str; 4] = ["SUCCESS", "FAILURE", "OVERFLOW", "UNDERFLOW"];

/// Returns a name in upper case, with each letter that looks like a digit (O, I, l) replaced by that digit.
fn digit_form(name: &str) -> String {
    let is_in_capitals = !name.contains(|c: char| c.is_lowercase() && c != 'l');
    let digit = |c: char| match c {
        'l' if is_in_capitals => '1',
        'O' | 'o' => '0',
        'I' | 'i' => '1',
        other => other,
    };
    key(&name.chars().map(digit).collect::<String>())
}

pub struct Spellings<'a> {
    program: &'a Program,
    undefined: &'a BTreeMap<SymbolId, Vec<SymbolUse>>,
    by_digit_form: HashMap<String, Vec<SymbolId>>,
    unused_labels: Vec<&'a str>,
}

impl<'a> Spellings<'a> {
    pub fn of(program: &'a Program, undefined: &'a BTreeMap<SymbolId, Vec<SymbolUse>>) -> Spellings<'a> {
        let symbols = &program.symbols;
        let atoms = program.lines.iter().flat_map(|line| line.statement.symbols());
        let used: HashSet<SymbolId> = atoms.filter_map(|atom| symbols.at(atom.span.start)).collect();
        let mut spellings =
            Spellings { program, undefined, by_digit_form: HashMap::new(), unused_labels: Vec::new() };
        for (id, symbol) in symbols.all.iter().enumerate() {
            spellings.by_digit_form.entry(digit_form(&symbol.name)).or_default().push(id);
            let labels_a_word = symbol.line.is_some_and(|line| program.placed(line).is_some());
            if labels_a_word && !used.contains(&id) && !symbol.is_local() {
                spellings.unused_labels.push(&symbol.name);
            }
        }
        spellings
    }

    /// Returns what an undefined symbol was most likely meant to be, if it looks like a typo.
    pub fn intended_name(&self, id: SymbolId) -> Option<String> {
        let (symbol, uses) = (&self.program.symbols.all[id], &self.undefined[&id]);
        let digit_form = digit_form(&symbol.name);
        if symbol.role == Some(SymbolRole::Number) && digit_form.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(digit_form);
        }
        if let Some((digit, b'B' | b'F')) = local_symbol(&digit_form)
            && self.by_digit_form.contains_key(&format!("{digit}H"))
        {
            return Some(digit_form);
        }
        if let Some(reference) = self.local_reference(id) {
            return Some(reference);
        }
        let look_alike = self.by_digit_form[&digit_form].iter().find(|&&other| self.is_likelier(other, id));
        if let Some(&look_alike) = look_alike {
            return Some(self.program.symbols.all[look_alike].name.clone());
        }
        let is_exit = uses.iter().any(SymbolUse::is_jump_target);
        let is_near = |label: &&str| strsim::osa_distance(&key(label), &key(&symbol.name)) == 1;
        // Any two one-letter names differ by one edit, so similarity alone proves little. Suggest a label
        // only if the symbol is used like one: it is jumped to, or every use stores into part of it, as code
        // that patches an instruction does.
        let is_only_patched = uses.iter().all(|used| {
            let store =
                self.program.cell_of(used.line).map(|cell| self.program.assembled(cell, Default::default()));
            store.and_then(|store| store.stored_field()).is_some_and(|field| !field.has_byte(5))
        });
        if is_exit || is_only_patched {
            let label = self.unused_labels.iter().copied().find(is_near);
            if label.is_none() && is_exit {
                return self.similar_exit(id).map(String::from);
            }
            return label.map(String::from);
        }
        self.similar_variable(id).map(String::from)
    }

    /// Returns a variable with almost the same spelling as a fragment's cell or array that only one line
    /// uses. If that line stores, the program must read the variable. If that line reads, the program must
    /// store into it.
    fn similar_variable(&self, id: SymbolId) -> Option<&'a str> {
        let symbols = &self.program.symbols.all;
        let [only] = &self.undefined[&id][..] else { return None };
        let is_variable = |(other, uses): &(&SymbolId, &Vec<SymbolUse>)| {
            let (is_stored, is_read) =
                (uses.iter().any(SymbolUse::is_store), uses.iter().any(SymbolUse::is_read));
            let fits = if only.is_store() {
                is_read && uses.len() > 1
            } else {
                is_stored && (!is_read || uses.len() > 1)
            };
            let name = &symbols[**other].name;
            fits && matches!(symbols[id].role, Some(SymbolRole::Cell | SymbolRole::Array))
                && symbols[**other].role == symbols[id].role
                && name.len() > 3
                && key(name).chars().next() == key(&symbols[id].name).chars().next()
                && key(name).trim_end_matches(char::is_numeric)
                    != key(&symbols[id].name).trim_end_matches(char::is_numeric)
        };
        let variables =
            self.undefined.iter().filter(is_variable).map(|(&other, _)| symbols[other].name.as_str());
        text::closest(&symbols[id].name, variables)
    }

    /// For a jump to a name such as `2E` or `ZF`, returns the local reference, such as `2F`, that the name
    /// resembles.
    fn local_reference(&self, id: SymbolId) -> Option<String> {
        let jump = self.undefined[&id].iter().find(|used| used.is_jump_target())?;
        let digit = match *digit_form(&self.program.symbols.all[id].name).as_bytes() {
            [digit @ b'0'..=b'9', _] => char::from(digit),
            [b'Z', b'B' | b'F'] => '2',
            [b'S', b'B' | b'F'] => '5',
            [b'G', b'B' | b'F'] => '6',
            [b'B', b'B' | b'F'] => '8',
            _ => return None,
        };
        let lines = self
            .by_digit_form
            .get(&format!("{digit}H"))?
            .iter()
            .filter_map(|&label| self.program.symbols.all[label].line);
        let nearest = lines.min_by_key(|line| line.abs_diff(jump.line))?;
        Some(format!("{digit}{}", if nearest > jump.line { 'F' } else { 'B' }))
    }

    /// Whether `one` is more likely to be the correct spelling than `other`, which looks like it.
    fn is_likelier(&self, one: SymbolId, other: SymbolId) -> bool {
        let rank = |id: SymbolId| {
            let letters = self.program.symbols.all[id].name.chars().filter(|c| c.is_alphabetic()).count();
            (!self.undefined.contains_key(&id), letters, self.undefined.get(&id).map(Vec::len))
        };
        rank(one) > rank(other)
    }

    /// Returns a label or a usual exit with almost the same spelling as this exit.
    fn similar_exit(&self, id: SymbolId) -> Option<&'a str> {
        let name = &self.program.symbols.all[id].name;
        // The book also has exits such as SUCCESS1.
        if USUAL_EXITS.iter().any(|usual| key(name).trim_end_matches(char::is_numeric) == *usual) {
            return None;
        }
        let label =
            self.program.symbols.closest(name).filter(|label| !differ_only_in_a_final_digit(label, name));
        label.or_else(|| text::closest(name, USUAL_EXITS))
    }
}

/// Warns about unused labels such as `IH`, which is probably a typo for `1H`. The jumps that were meant for
/// such a label go to a different `1H` instead.
pub fn local_label_warnings(program: &Program) -> Vec<Diagnostic> {
    let is_used = |id: SymbolId| {
        let mut atoms = program.lines.iter().flat_map(|line| line.statement.symbols());
        atoms.any(|atom| program.symbols.at(atom.span.start) == Some(id))
    };
    let warning = |name: &str| {
        let id = program.symbols.named(name).filter(|&id| !is_used(id))?;
        let symbol = &program.symbols.all[id];
        let meant = Some(digit_form(&symbol.name)).filter(|meant| local_symbol(meant).is_some())?;
        let span = program.lines[symbol.line?].label.clone()?;
        let warning =
            Diagnostic::advice("mistyped label", span, format!("nothing uses the label `{}`", symbol.name));
        Some(warning.with_fix(format!("did you mean `{meant}`?"), meant).into_typo())
    };
    ["IH", "lH", "OH"].into_iter().filter_map(warning).collect()
}

/// Whether two names differ only in a final digit, as CASE1 and CASE2 do. That difference is not a typo.
fn differ_only_in_a_final_digit(one: &str, other: &str) -> bool {
    let stem = |name: &str| name.strip_suffix(char::is_numeric).map(key);
    stem(one).is_some() && stem(one) == stem(other)
}
