//! The export file, which holds all of the user's programs.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use ts_rs::TS;

use super::draft::{Draft, normalize_newlines};
use crate::text::{self, MAX_FILE_BYTES};

const FORMAT: &str = "mixlab programs";
/// The version of the file format. Every release must read the files of all earlier releases.
const VERSION: u64 = 1;

/// A program with everything that the browser stores about it. The field names are part of the stored format.
#[derive(Deserialize, Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct StoredProgram {
    #[serde(flatten)]
    draft: Draft,
    /// The lines that have a breakpoint, counted from 0.
    #[serde(default)]
    breakpoints: Vec<usize>,
    /// The time of the last change, in milliseconds since 1970.
    #[serde(default)]
    changed: u64,
    #[serde(default)]
    is_deleted: bool,
}

#[derive(Deserialize, Serialize)]
struct Archive {
    format: String,
    version: u64,
    programs: Vec<StoredProgram>,
}

pub fn write(programs: Vec<StoredProgram>) -> Result<String, String> {
    let archive = Archive { format: FORMAT.into(), version: VERSION, programs };
    serde_json::to_string_pretty(&archive).map(|json| json + "\n").map_err(|error| error.to_string())
}

pub fn is_archive(text: &str) -> bool {
    serde_json::from_str::<Value>(text).is_ok_and(|json| json["format"] == FORMAT)
}

/// Reads the programs of an export file. The caller need not send more than `MAX_FILE_BYTES + 1` bytes, which
/// is enough to show that a file is too large.
pub fn read(base64: &str) -> Result<Vec<StoredProgram>, String> {
    let bytes = BASE64_STANDARD.decode(base64).map_err(|error| error.to_string())?;
    if bytes.len() > MAX_FILE_BYTES {
        return Err(format!("it is over the limit of {} MiB", MAX_FILE_BYTES >> 20));
    }
    let not_an_export =
        "it was not made by Export, or it is incomplete; to add a single MIXAL file, press Open";
    let json: Value = serde_json::from_str(&text::decode(&bytes)?.text).map_err(|_| not_an_export)?;
    if json["format"] != FORMAT {
        return Err(not_an_export.into());
    } else if json["version"].as_u64() > Some(VERSION) {
        return Err("it was made by a later version of mixlab; use a newer mixlab.html".into());
    }
    let mut archive: Archive = serde_json::from_value(json).map_err(|why| format!("it is damaged: {why}"))?;
    for StoredProgram { draft, .. } in &mut archive.programs {
        draft.text = normalize_newlines(&draft.text);
    }
    Ok(archive.programs)
}
