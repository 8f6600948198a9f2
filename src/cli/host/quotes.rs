//! Single quotes, which the manual and our messages use, and which `cmd.exe` passes on as they are.

use std::ffi::OsString;

/// The arguments, with those from an opening quote to its closing one joined, and the quotes gone.
pub fn unquote(arguments: &[OsString]) -> Vec<OsString> {
    let (mut words, mut rest) = (Vec::new(), arguments);
    while let Some(first) = rest.first() {
        let (word, length) = quoted(rest).unwrap_or((first.clone(), 1));
        words.push(word);
        rest = &rest[length..];
    }
    words
}

/// The quoted word with which some arguments begin, and how many of them it takes.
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
    fn only_a_word_that_is_opened_and_closed_loses_its_quotes() {
        let unquoted = |line: &str| unquote(&line.split(' ').map(OsString::from).collect::<Vec<_>>());
        assert_eq!(
            unquoted("--given 'X=perm(N)' --claim 'ave A = 1' ''"),
            ["--given", "X=perm(N)", "--claim", "ave A = 1", ""]
        );
        assert_eq!(unquoted("ada's james' 'tis.mixal -"), ["ada's", "james'", "'tis.mixal", "-"]);
    }
}
