//! Programs that were stored in version 1, in a link or by the browser. Their settings stood beside the text.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::Value;

use super::draft::{Draft, default_name, normalize_newlines};
use super::fields;
use super::flag_lines::{FlagLines, FlagSetting};

/// The flags that it had, in the order in which they applied.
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
    /// The text of each field, or whether its switch was on.
    #[serde(default)]
    form: HashMap<String, Value>,
}

/// `None` if the JSON is damaged. A setting that was wrong stays wrong, and the editor points to it.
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
