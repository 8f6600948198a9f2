//! Removing single quotes from arguments. The manual and our messages use them, but `cmd.exe` passes them to
//! the program unchanged.

use std::ffi::OsString;

/// Joins the arguments from each opening quote to its closing quote into one, and removes the quotes.
pub fn unquote(arguments: &[OsString]) -> Vec<OsString> {
    let (mut words, mut rest) = (Vec::new(), arguments);
    while let Some(first) = rest.first() {
        let (word, length) = quoted(rest).unwrap_or((first.clone(), 1));
        words.push(word);
        rest = &rest[length..];
    }
    words
}

/// If the arguments begin with a quoted word, returns that word and the number of arguments that it spans.
fn quoted(arguments: &[OsString]) -> Option<(OsString, usize)> {
    let mut text = arguments[0].to_str()?.strip_prefix('\'')?.to_owned();
    for length in 1.. {
        if let Some(word) = text.strip_suffix('\'') {
            return Some((word.into(), length));
        }
        text = format!("{text} {}", arguments.get(length)?.to_str()?);
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_matched_quotes_are_removed() {
        let unquoted = |line: &str| unquote(&line.split(' ').map(OsString::from).collect::<Vec<_>>());
        assert_eq!(
            unquoted("--given 'X=perm(N)' --claim 'ave A = 1' ''"),
            ["--given", "X=perm(N)", "--claim", "ave A = 1", ""]
        );
        assert_eq!(unquoted("ada's james' 'tis.mixal -"), ["ada's", "james'", "'tis.mixal", "-"]);
    }
}
