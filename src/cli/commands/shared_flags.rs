//! An editor keeps one list of flags for a file, and uses it to run, debug, check and analyze. This module
//! selects from that list the flags that one command accepts, using the commands' clap definitions.

use clap::{Arg, Args, Command};
use serde::Serialize;

use super::{analyze, check, debug, run};
use crate::cli::debuggee::Debuggee;

#[derive(Default, Serialize)]
pub struct SelectedFlags {
    pub flags: Vec<String>,
    /// A sentence for each flag that was skipped.
    pub notes: Vec<String>,
}

/// The commands that share the list.
fn commands() -> [Command; 4] {
    [
        run::Args::augment_args(Command::new("run")),
        debug::Args::augment_args(Command::new("debug")),
        check::Args::augment_args(Command::new("check")),
        analyze::Args::augment_args(Command::new("analyze")),
    ]
    .map(built)
}

/// Builds a command. Before that, clap does not know how many values each flag takes.
fn built(command: Command) -> Command {
    let mut command = command.disable_help_flag(true);
    command.build();
    command
}

/// Selects the flags for a run in the editor, with or without debugging.
pub fn for_launch(words: &[String]) -> SelectedFlags {
    select(&built(Debuggee::command()), words)
}

/// Selects the flags for the named command. Returns `None` if that command does not share the list.
pub fn for_command(name: &str, words: &[String]) -> Option<SelectedFlags> {
    commands().iter().find(|command| command.get_name() == name).map(|command| select(command, words))
}

/// Selects the flags that `command` accepts. A word that no command knows is kept, so that the command gives
/// its usual error.
fn select(command: &Command, words: &[String]) -> SelectedFlags {
    let (all, mut selection, mut rest) = (commands(), SelectedFlags::default(), words);
    while let Some(word) = rest.first() {
        let own = find_flag(command, word);
        let flag = own.or_else(|| all.iter().find_map(|other| find_flag(other, word)));
        let (taken, later) = rest.split_at(flag.map_or(1, |flag| word_count(flag, rest)));
        if own.is_some() || flag.is_none() {
            selection.flags.extend_from_slice(taken);
        } else {
            let owners = all.iter().filter(|other| find_flag(other, word).is_some());
            let owners: Vec<String> = owners.map(|owner| format!("`mixlab {}`", owner.get_name())).collect();
            let (taken, owners) = (taken.join(" "), owners.join(" and "));
            selection.notes.push(format!("`{taken}` is not used here, because it is only for {owners}"));
        }
        rest = later;
    }
    selection
}

/// Finds the flag that a word such as `--seed` or `--seed=5` names.
pub fn find_flag<'a>(command: &'a Command, word: &str) -> Option<&'a Arg> {
    let name = word.strip_prefix("--")?.split('=').next()?;
    let is_named = |flag: &&Arg| {
        flag.get_long() == Some(name) || flag.get_all_aliases().is_some_and(|aliases| aliases.contains(&name))
    };
    command.get_arguments().find(is_named)
}

/// Returns how many words the flag and its values take. The flag is the first word.
fn word_count(flag: &Arg, words: &[String]) -> usize {
    if words[0].contains('=') || flag.is_require_equals_set() {
        return 1;
    }
    let max_values = flag.get_num_args().map_or(0, |range| range.max_values());
    let is_value =
        |word: &&String| flag.is_allow_hyphen_values_set() || *word == "-" || !word.starts_with('-');
    1 + words[1..].iter().take(max_values).take_while(is_value).count()
}
