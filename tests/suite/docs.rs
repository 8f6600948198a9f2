//! The manual's examples, run as a reader would run them.
//!
//! In a `console` block, `$ ` starts a command and `(mix) ` a line of its input; the other lines
//! are what it must print, with `...` for any number of lines. A `mixal` block must assemble. A
//! block whose fence ends in a file name is saved under that name.
#![cfg(unix)]

use crate::support::{Folder, in_repository, shell};

fn matches(pattern: &[&str], lines: &[&str]) -> bool {
    match pattern {
        [] => lines.is_empty(),
        ["...", rest @ ..] => (0..=lines.len()).any(|skipped| matches(rest, &lines[skipped..])),
        [first, rest @ ..] => {
            lines.first().is_some_and(|line| line.trim_end() == *first) && matches(rest, &lines[1..])
        }
    }
}

/// Returns what is wrong, if anything.
fn run(folder: &Folder, session: &str) -> Option<String> {
    let [command, expected @ ..] = &session.lines().collect::<Vec<_>>()[..] else { return None };
    let input: String = expected
        .iter()
        .filter_map(|line| line.strip_prefix("(mix) "))
        .map(|line| format!("{line}\n"))
        .collect();
    let ran = shell(folder, &format!("({command}) 2>&1"), input.as_bytes());
    let is_right = matches(expected, &ran.out.lines().collect::<Vec<_>>())
        && (ran.code == 0 || expected.iter().any(|line| *line != "...") && ran.code > 2);
    (!is_right).then(|| format!("$ {command}\n{}", ran.all()))
}

#[test]
fn the_manual_shows_what_really_happens() {
    let pages = std::fs::read_dir(in_repository("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([in_repository("README.md")]);
    let (mut failures, mut commands) = (Vec::new(), 0);
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let (text, folder) = (std::fs::read_to_string(&page).unwrap(), Folder::new());
        folder.write("tests/pages/c.mixal", crate::listings::page("c"));
        for block in text.split("```").skip(1).step_by(2) {
            let (fence, body) = block.split_once('\n').unwrap();
            let (language, file) = fence.split_once(' ').unwrap_or((fence, "unnamed"));
            folder.write(file, body);
            if language == "mixal" {
                folder
                    .run(&format!("{} {file}", if body.contains("{time") { "check" } else { "asm" }))
                    .exits(0);
            }
            for session in format!("\n{body}").split("\n$ ").skip(1).filter(|_| language == "console") {
                failures.extend(run(&folder, session));
                commands += 1;
            }
        }
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            assert!(page.parent().unwrap().join(link).exists(), "{}: {link}", page.display());
        }
    }
    assert!(failures.is_empty() && commands > 20, "{}", failures.join("\n"));
}
