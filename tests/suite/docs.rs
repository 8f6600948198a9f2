//! Checks the manual against the program: its examples, its links and its list of flags.
//!
//! In a `console` block, `$ ` starts a command, and `(mix) ` starts a line of that command's input. The other
//! lines are the expected output, where `...` stands for any number of lines. A `mixal` block must assemble.
//! If a block's fence ends in a file name, the block is saved under that name.
#![cfg(unix)]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use crate::listings::page;
use crate::support::{Folder, in_repository, mixlab, on, shell};

fn manual_pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(in_repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let markdown = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    markdown.chain([in_repository("README.md")]).collect()
}

fn matches(pattern: &[&str], lines: &[&str]) -> bool {
    match pattern {
        [] => lines.is_empty(),
        ["...", rest @ ..] => (0..=lines.len()).any(|skipped| matches(rest, &lines[skipped..])),
        [first, rest @ ..] => {
            lines.first().is_some_and(|line| line.trim_end() == *first) && matches(rest, &lines[1..])
        }
    }
}

/// Runs one command of a `console` block. Returns the real output if it differs from the example.
fn run_example(folder: &Folder, example: &str) -> Option<String> {
    let [command, expected @ ..] = &example.lines().collect::<Vec<_>>()[..] else { return None };
    let input: String = expected
        .iter()
        .filter_map(|line| line.strip_prefix("(mix) "))
        .map(|line| format!("{line}\n"))
        .collect();
    let ran = shell(folder, &format!("({command}) 2>&1"), input.as_bytes());
    // A command may fail only if the example shows that it fails.
    let is_code_shown = match ran.code {
        0 => true,
        1 | 2 => expected.iter().any(|line| line.starts_with("error:")),
        _ => expected.iter().any(|line| *line != "..."),
    };
    let is_right = is_code_shown && matches(expected, &ran.out.lines().collect::<Vec<_>>());
    (!is_right).then(|| format!("$ {command}\n{}", ran.all()))
}

#[test]
fn the_examples_show_the_real_output() {
    let (mut failures, mut commands) = (Vec::new(), 0);
    for path in manual_pages() {
        let (text, folder) = (fs::read_to_string(&path).unwrap(), Folder::new());
        folder.write("tests/pages/c.mixal", page("c"));
        for block in text.split("```").skip(1).step_by(2) {
            let (fence, body) = block.split_once('\n').unwrap();
            let (language, file) = fence.split_once(' ').unwrap_or((fence, "unnamed"));
            folder.write(file, body);
            if language == "mixal" {
                let command = if body.contains("{time") { "check" } else { "asm" };
                folder.run(&format!("{command} {file}")).exits(0);
            } else if language == "console" {
                for example in format!("\n{body}").split("\n$ ").skip(1) {
                    failures.extend(run_example(&folder, example));
                    commands += 1;
                }
            }
        }
    }
    assert!(failures.is_empty() && commands > 20, "{}", failures.join("\n"));
}

/// Returns the anchors that GitHub gives to the headings of a Markdown text.
fn anchors(text: &str) -> Vec<String> {
    let prose = text.split("```").step_by(2).flat_map(str::lines);
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        title.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    prose.filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for path in manual_pages() {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            if !anchor.is_empty() {
                let headings = anchors(&fs::read_to_string(target).unwrap());
                assert!(headings.iter().any(|heading| heading == anchor), "{}: {link}", path.display());
            }
        }
    }
}

/// A row of the tables of flags in commands.md.
struct ListedFlag {
    name: String,
    commands: Vec<String>,
    is_allowed_in_file: bool,
    description: String,
}

fn flag_name(text: &str) -> String {
    text.chars().take_while(|&c| c.is_ascii_lowercase() || c == '-').collect()
}

fn listed_flags() -> Vec<ListedFlag> {
    let (mut flags, mut commands) = (Vec::new(), Vec::new());
    for line in fs::read_to_string(in_repository("docs/commands.md")).unwrap().lines() {
        if let Some(list) = line.strip_prefix("Commands: ") {
            commands = list.split('`').skip(1).step_by(2).map(String::from).collect();
        } else if line.starts_with("| `--") {
            let cells: Vec<&str> = line.split('|').map(str::trim).collect();
            flags.push(ListedFlag {
                name: flag_name(&cells[1][1..]),
                commands: commands.clone(),
                is_allowed_in_file: cells[2] == "✓",
                description: cells[3].to_owned(),
            });
        }
    }
    flags
}

#[test]
fn the_list_of_flags_agrees_with_the_help_of_each_command() {
    let mut listed: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for flag in listed_flags() {
        // A row may end with exceptions to its table's commands, as in "`test` refuses this flag".
        let refusal = flag.description.split(". ").find_map(|sentence| sentence.split_once(" refuse"));
        let refusers = refusal.map_or("", |(subject, _)| subject);
        for command in flag.commands.iter().filter(|command| !refusers.contains(&format!("`{command}`"))) {
            let is_new = listed.entry(command.clone()).or_default().insert(flag.name.clone());
            assert!(is_new, "{command} {} is listed twice", flag.name);
        }
    }
    assert_eq!(listed.len(), 10);
    for (command, flags) in listed {
        let help = mixlab(&format!("{command} --help")).exits(0).out;
        let in_help = help.lines().filter_map(|line| line.strip_prefix("      ")).map(flag_name);
        assert_eq!(flags, in_help.filter(|name| name.starts_with("--")).collect(), "{command}");
    }
}

#[test]
fn the_list_of_flags_marks_those_that_a_file_can_use() {
    let flags = listed_flags();
    for flag in &flags {
        let ran = on(&format!("* mixlab: {}\nS HLT\n END S", flag.name), "check", "");
        let is_marked = flags.iter().any(|other| other.name == flag.name && other.is_allowed_in_file);
        assert_eq!(ran.err.contains("not a flag"), !is_marked, "{}: {}", flag.name, ran.all());
    }
}
