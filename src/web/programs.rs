//! Opening a program in the browser page: from an example, from a file or from a link.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use miniz_oxide::deflate::compress_to_vec_zlib;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use serde::Serialize;
use ts_rs::TS;

use super::draft::{Draft, MAX_PROGRAM_BYTES, check_size, normalize_newlines, too_large_message};
use super::fields::{self, SettingField};
use super::{archive, version1};
use crate::machine::{deck, image, mdk};
use crate::{shipped, text};

/// The version of new links. Every release must read the links of all earlier releases.
const LINK_VERSION: u8 = 2;

/// The name and text of a sample listing for the Analyse view. It cannot be a shipped program, because it
/// does not run without inputs.
const SAMPLE_LISTING: (&str, &str) = ("page", include_str!("page.mixal"));

/// The fixed data that the browser page asks for when it starts.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct PageCatalogue {
    /// The name and description of each example program.
    examples: Vec<(&'static str, String)>,
    fields: Vec<SettingField>,
    /// The size limits for a program, and for a file to import.
    max_program_bytes: usize,
    max_import_bytes: usize,
    version: &'static str,
}

fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    std::iter::once(SAMPLE_LISTING).chain(shipped::PROGRAMS.iter().copied())
}

pub fn catalogue() -> PageCatalogue {
    let examples = examples().map(|(name, text)| (name, shipped::summary(text))).collect();
    PageCatalogue {
        examples,
        fields: fields::all(),
        max_program_bytes: MAX_PROGRAM_BYTES,
        max_import_bytes: text::MAX_FILE_BYTES,
        version: env!("CARGO_PKG_VERSION"),
    }
}

pub fn example(wanted: &str) -> Result<Draft, String> {
    let (name, text) = examples().find(|(name, _)| name.eq_ignore_ascii_case(wanted)).ok_or_else(|| {
        let closest = text::closest(wanted, examples().map(|(name, _)| name));
        let hint = closest.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
        format!("there is no example `{}`{hint}", printable_name(wanted))
    })?;
    Ok(Draft::new(format!("{name}.mixal"), text.into()))
}

/// Makes a name from an untrusted source safe to show: at most 80 characters, with no control characters.
pub fn printable_name(name: &str) -> String {
    text::printable(&name.chars().take(80).collect::<String>()).into_owned()
}

/// Reads a program from the contents of a file. The caller need not send more than `MAX_PROGRAM_BYTES + 1`
/// bytes, which is enough to show that a file is too large.
pub fn from_file(name: String, base64: &str) -> Result<Draft, String> {
    let bytes = BASE64_STANDARD.decode(base64).map_err(|error| error.to_string())?;
    let cannot_open = |why: String| format!("cannot open {}: {why}", printable_name(&name));
    let unsupported = |what: &str| {
        Err(cannot_open(format!("it is {what}, which only mixlab on the command line can read")))
    };
    if bytes.len() > MAX_PROGRAM_BYTES {
        return Err(cannot_open(too_large_message("it")));
    } else if mdk::is_object(&bytes) {
        return unsupported("a GNU MDK object");
    } else if image::is_image(&bytes) {
        return unsupported("a tape or disk image");
    }
    let source = text::decode(&bytes).map_err(cannot_open)?.text;
    if deck::is_deck(&source) {
        return unsupported("a card deck");
    } else if archive::is_archive(&source) {
        return Err(cannot_open(
            "it was made by Export; to load it, press All programs and then Import".into(),
        ));
    }
    Ok(Draft::new(name, normalize_newlines(&source)))
}

/// Encodes a program as the part of a link that follows `#program=`.
pub fn pack(draft: &Draft) -> Result<String, String> {
    let json = serde_json::to_string(draft).map_err(|error| error.to_string())?;
    check_size(&json)?;
    Ok(format!("{LINK_VERSION}.{}", BASE64_URL_SAFE_NO_PAD.encode(compress_to_vec_zlib(json.as_bytes(), 9))))
}

pub fn unpack(packed: &str) -> Result<Draft, String> {
    let damaged =
        || "the link is damaged or incomplete; ask the sender for a new link, or for the file".to_owned();
    let (version, digits) = packed.split_once('.').ok_or_else(damaged)?;
    let version: u8 = version.parse().map_err(|_| damaged())?;
    if version > LINK_VERSION {
        return Err("the link was made by a later version of mixlab; use a newer mixlab.html".into());
    }
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(digits.trim_end_matches('=')).map_err(|_| damaged())?;
    let json =
        decompress_to_vec_zlib_with_limit(&bytes, MAX_PROGRAM_BYTES).map_err(|error| match error.status {
            TINFLStatus::HasMoreOutput => too_large_message("the program in the link"),
            _ => damaged(),
        })?;
    let draft = if version == 1 { version1::read(&json) } else { serde_json::from_slice(&json).ok() };
    let draft: Draft = draft.ok_or_else(damaged)?;
    Ok(Draft { name: printable_name(&draft.name), text: normalize_newlines(&draft.text), ..draft })
}
