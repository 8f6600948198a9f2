//! Reading cases from comments.

use crate::asm::syntax::remark_text;
use crate::isa::{Word, chars};
use crate::text;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    pub(super) defines: Vec<(String, Word)>,
    pub(super) givens: Vec<(String, String)>,
    pub(super) input: Vec<String>,
    /// Each key with its value, which is empty for `warns`, `refused` and `fault`.
    pub(super) expectations: Vec<(String, String)>,
}

const FLAGS: [&str; 3] = ["warns", "refused", "fault"];

/// The `KEY=VALUE` items of a line. Quotes protect blanks, and so does `out=` up to the next item.
fn items(line: &str) -> Result<Vec<(String, String)>, String> {
    let mut is_quoted = false;
    let splits = |character: char| {
        is_quoted ^= chars::fold(character) == '"';
        text::is_blank(character) && !is_quoted
    };
    let mut items: Vec<(String, String)> = Vec::new();
    let mut gap = String::new();
    for word in line.split(splits) {
        gap.push(' ');
        match (word.split_once('='), items.last_mut()) {
            _ if word.is_empty() => continue,
            (Some((key, value)), _) if !key.is_empty() => items.push((key.to_owned(), value.to_owned())),
            _ if FLAGS.contains(&word) => items.push((word.to_owned(), String::new())),
            (_, Some((key, value))) if key == "out" => *value += &format!("{gap}{word}"),
            _ => return Err(format!("`{word}` is not KEY=VALUE, nor one of {}", FLAGS.join(", "))),
        }
        gap.clear();
    }
    Ok(items)
}

/// The cases of a file. Lines above the first `case:` belong to all. The error names the line.
pub fn parse(source: &str) -> Result<Vec<Case>, String> {
    let mut cases = vec![Case::default()];
    for (number, span) in text::lines(source).enumerate() {
        let line = source[span].trim_start_matches(text::is_blank);
        let comment = remark_text(line);
        let Some((keyword, rest)) = comment.split_once(':').filter(|_| comment.len() < line.len()) else {
            continue;
        };
        let placed = |why: String| format!("line {}: {why}", number + 1);
        let last = cases.len() - 1;
        // In lower case only, since "Input: …" is how many programs describe themselves.
        match keyword {
            "case" => cases.push(Case { name: rest.trim().to_owned(), ..cases[0].clone() }),
            "input" => cases[last].input.push(rest.strip_prefix(' ').unwrap_or(rest).to_owned()),
            "given" => cases[last].givens.extend(items(rest).map_err(placed)?),
            "expect" => cases[last].expectations.extend(items(rest).map_err(placed)?),
            "define" => {
                for (name, value) in items(rest).map_err(placed)? {
                    let number: i64 =
                        value.parse().map_err(|_| placed(format!("`{value}` is not a whole number")))?;
                    cases[last].defines.retain(|(earlier, _)| *earlier != name);
                    cases[last].defines.push((name, number.into()));
                }
            }
            _ => {}
        }
    }
    if cases.len() > 1 {
        cases.remove(0);
    }
    Ok(cases)
}
