//! Reading programs from links and browser storage of version 1, which stores the settings separately from
//! the text.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::Value;

use super::draft::{Draft, default_name, normalize_newlines};
use super::fields;
use super::flag_lines::{FlagLines, FlagSetting};

/// The flags that version 1 can store, in the order in which they apply.
const FLAGS: [&str; 16] = [
    "strict",
    "lenient",
    "interrupts",
    "io-timing",
    "indirect",
    "byte-size",
    "call",
    "start",
    "seed",
    "runs",
    "until",
    "define",
    "given",
    "for",
    "claim",
    "name",
];

#[derive(Deserialize)]
struct Version1Program {
    #[serde(default = "default_name")]
    name: String,
    text: String,
    /// For each settings field, its text, or whether its switch is on.
    #[serde(default)]
    form: HashMap<String, Value>,
}

/// Converts a program of version 1. Returns `None` if the JSON is damaged. An invalid setting is kept as it
/// is, and the editor reports it.
pub fn read(json: &[u8]) -> Option<Draft> {
    let Version1Program { name, text, form } = serde_json::from_slice(json).ok()?;
    let field = |flag: &str| match form.get(flag) {
        Some(Value::String(text)) => text.as_str(),
        Some(Value::Bool(true)) => fields::ON,
        _ => "",
    };
    let settings: Vec<FlagSetting> =
        FLAGS.into_iter().flat_map(|flag| fields::parse_field(flag, field(flag))).collect();
    Some(Draft {
        name,
        text: FlagLines::parse(&normalize_newlines(&text)).add(&settings),
        cards: field("cards").into(),
        max_time: field("max-time").into(),
    })
}
