//! Renaming a symbol. Either every use is renamed, or the request is refused.

use super::document::Document;
use crate::asm::lexer::{self, Token};
use crate::asm::symbols::{SymbolId, key};
use crate::asm::syntax::local_symbol;
use crate::spec::cases;
use crate::spec::claims::UNCHECKED;
use crate::text::Span;

/// Returns the edits that rename a symbol, in order. The edits are tried on a copy first, and are refused if
/// they would change a word of the program, or the meaning of a claim or a case.
pub fn rename(document: &Document, symbol: SymbolId, name: &str) -> Result<Vec<(Span, String)>, String> {
    let (program, mentions) = (&document.program, document.mentions(symbol));
    if !lexer::is_symbol(name) {
        return Err(format!(
            "`{name}` is not a symbol; a symbol consists of letters and digits, with at least one letter"
        ));
    } else if program.symbols.named(name).is_some_and(|other| other != symbol) {
        return Err(format!("there is already a symbol `{name}`"));
    } else if program.has_errors() && (local_symbol(name).is_some() || program.symbols.all[symbol].is_local())
    {
        return Err(
            "local labels cannot be matched reliably in a file with errors; fix the errors first".into()
        );
    } else if let Some(offset) = use_on_invalid_line(document, symbol, &mentions) {
        return Err(format!(
            "line {} has an error and may use the symbol; fix that line first",
            document.row(offset) + 1
        ));
    }

    let label = mentions.iter().find(|&(_, is_label)| *is_label).map(|(span, _)| span.start);
    let spelling = |span: &Span, is_label: bool| match local_symbol(name) {
        Some((digit, _)) if is_label => format!("{digit}H"),
        Some((digit, _)) if label > Some(span.start) => format!("{digit}F"),
        Some((digit, _)) => format!("{digit}B"),
        None => name.to_owned(),
    };
    let edits: Vec<(Span, String)> =
        mentions.iter().map(|(span, is_label)| (span.clone(), spelling(span, *is_label))).collect();
    let (mut renamed, mut copied) = (String::new(), 0);
    for (span, text) in &edits {
        renamed.extend([&program.source[std::mem::replace(&mut copied, span.end)..span.start], text]);
    }
    let new = Document::new(&(renamed + &program.source[copied..]));

    // Count the assembler's errors, or the errors in claims if the assembler has none.
    let errors = |document: &Document| {
        let shown = document
            .diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.is_error() || diagnostic.kind == Some(UNCHECKED))
            .count();
        shown.max(document.program.diagnostics.len())
    };
    let uses = |document: &Document| document.uses_in_comments.iter().map(|&(_, id)| id).collect::<Vec<_>>();
    if uses(&new) != uses(document) {
        Err(format!("the name `{name}` would change the meaning of a claim or a case; choose another name"))
    } else if errors(&new) > errors(document) || new.program.image() != program.image() {
        Err(format!("with `{name}` the program would not assemble to the same words; choose another name"))
    } else {
        Ok(edits)
    }
}

/// Returns the offset of a possible use of the symbol on a line that could not be parsed.
fn use_on_invalid_line(document: &Document, symbol: SymbolId, mentions: &[(Span, bool)]) -> Option<usize> {
    let program = &document.program;
    let name = key(&program.symbols.all[symbol].name);
    let errors = program.diagnostics.iter();
    let code = errors.filter_map(|error| program.lines.get(error.line() - 1)).map(|line| line.span.clone());
    let tokens = code
        .chain(cases::unparsable_item_lists(&program.source))
        .flat_map(|line| lexer::tokens(&program.source, line));
    let mut named = tokens
        .flatten()
        .filter(|&(start, token, end)| token == Token::Symbol && key(&program.source[start..end]) == name);
    named
        .find(|(start, ..)| mentions.binary_search_by_key(start, |(span, _)| span.start).is_err())
        .map(|(start, ..)| start)
}
