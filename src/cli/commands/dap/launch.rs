//! The attributes of a launch request. Each flag of `mixlab debug` is also an attribute, with its name in
//! camel case.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::client::{parse_arguments, parse_path};
use crate::cli::commands::shared_flags;
use crate::cli::debuggee::Debuggee;
use crate::cli::host::failure::{CommandError, CommandResult, reason};
use crate::cli::host::{files, output};
use crate::text;

/// The attributes that do not correspond to a flag.
const NON_FLAG_ATTRIBUTES: [&str; 6] = ["program", "cwd", "args", "argsAreShared", "stopOnEntry", "noDebug"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct LaunchAttributes {
    program: Option<String>,
    cwd: Option<String>,
    args: Option<Vec<String>>,
    /// Whether `args` may also hold flags for other commands.
    args_are_shared: Option<bool>,
    stop_on_entry: Option<bool>,
    no_debug: Option<bool>,
}

pub struct Launch {
    pub debuggee: Debuggee,
    pub stops_on_entry: bool,
    /// Whether to run without debugging, and so without stopping at breakpoints.
    pub is_plain_run: bool,
}

impl Launch {
    /// Parses the attributes, and changes to the launch's working folder. A relative `cwd` starts from
    /// `start_folder`.
    pub fn read(attributes: &Value, start_folder: &Path) -> CommandResult<Launch> {
        let LaunchAttributes { program, cwd, args, args_are_shared, stop_on_entry, no_debug } =
            parse_arguments(attributes).map_err(CommandError::usage)?;
        let program = program.filter(|program| !program.is_empty());
        let program =
            program.ok_or_else(|| CommandError::usage("a launch needs `program`, the file to run"))?;
        let folder = cwd.map_or(start_folder.to_owned(), |cwd| start_folder.join(parse_path(&cwd)));
        std::env::set_current_dir(&folder)
            .map_err(|error| files::cannot("change to the folder", &folder, &reason(&error)))?;
        let mut words = flags(attributes).map_err(CommandError::usage)?;
        let mut args = args.unwrap_or_default();
        if args_are_shared == Some(true) {
            let selection = shared_flags::for_launch(&args);
            for note in &selection.notes {
                output::print_to_stderr(&format!("note: {note}"));
            }
            args = selection.flags;
        }
        words.extend(args);
        Ok(Launch {
            debuggee: Debuggee::from_editor(parse_path(&program), &words)?,
            stops_on_entry: stop_on_entry == Some(true),
            is_plain_run: no_debug == Some(true),
        })
    }
}

fn camel_case(flag: &str) -> String {
    let mut parts = flag.split('-');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| name + &part[..1].to_uppercase() + &part[1..])
}

/// Converts the attributes to command-line flags. Editors add many attributes of their own, which are
/// ignored.
fn flags(attributes: &Value) -> Result<Vec<String>, String> {
    let command = Debuggee::command();
    let known: Vec<(String, &str, bool)> = command
        .get_arguments()
        .filter_map(|flag| {
            Some((camel_case(flag.get_long()?), flag.get_long()?, flag.get_action().takes_values()))
        })
        .collect();
    let mut words = Vec::new();
    for (key, value) in attributes.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
        match known.iter().find(|(name, flag, _)| key == name || key == flag) {
            Some((_, flag, true)) => {
                let values = values(value).ok_or_else(|| {
                    format!(
                        "`{key}` must be a string or a number, or a list or an object of strings and numbers"
                    )
                })?;
                words.extend(values.iter().map(|value| format!("--{flag}={value}")));
            }
            Some((_, flag, false)) => {
                let is_on = value.as_bool().ok_or_else(|| format!("`{key}` must be true or false"))?;
                words.extend(is_on.then(|| format!("--{flag}")));
            }
            None => {
                let names = known.iter().map(|(name, ..)| name.as_str()).chain(NON_FLAG_ATTRIBUTES);
                if let Some(guess) = text::closest(key, names).filter(|guess| guess != key) {
                    output::warn(&format!(
                        "the unknown launch attribute `{key}` is ignored; did you mean `{guess}`?"
                    ));
                }
            }
        }
    }
    Ok(words)
}

/// Converts an attribute's value to one string for each use of the flag. `{"X": [1, 2]}` becomes `X=1,2`.
fn values(value: &Value) -> Option<Vec<String>> {
    let plain =
        |value: &Value| value.as_str().map(String::from).or(value.is_number().then(|| value.to_string()));
    match value {
        Value::Object(pairs) => {
            pairs.iter().map(|(name, value)| Some(format!("{name}={}", values(value)?.join(",")))).collect()
        }
        Value::Array(list) => list.iter().map(plain).collect(),
        one => Some(vec![plain(one)?]),
    }
}
