//! The ways that a program comes to the page: as an example, from a file, and in a link.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use miniz_oxide::deflate::compress_to_vec_zlib;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::form::Form;
use crate::asm::{self, AsmOptions, Program, resemblance};
use crate::check::proposal;
use crate::machine::{deck, image, mdk};
use crate::report::messages::Messages;
use crate::spec::flags::Need;
use crate::trial::request::Request;
use crate::{shipped, text};

/// Of a text in the editor, and of what a link unpacks to. It is 260 for each cell of memory.
pub const MOST_BYTES: usize = 1 << 20;
/// A link's first characters. What one release writes, every later one reads.
const LINK_VERSION: &str = "1.";

/// An example of what there is to analyse. It cannot be shipped, since it does not run without inputs.
const PAGE: (&str, &str) = ("page", include_str!("page.mixal"));

/// A program as the page keeps it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, TS)]
pub struct Draft {
    #[serde(default = "unnamed")]
    pub name: String,
    pub text: String,
    #[serde(default)]
    #[ts(type = "Record<string, string | boolean>")]
    pub form: Form,
}

fn unnamed() -> String {
    "program.mixal".into()
}

impl Draft {
    pub fn messages(&self) -> Messages<'_> {
        Messages { name: &self.name, source: &self.text, has_colour: false }
    }

    /// What the form and the program's own flags ask for together.
    pub fn request(&self, need: Need) -> Result<Request, String> {
        check_size(&self.text)?;
        self.form.request()?.with_file(&self.text, need).map_err(|refusal| self.messages().refusal(&refusal))
    }

    pub fn assemble(&self, options: &AsmOptions) -> Result<Program, String> {
        check_size(&self.text)?;
        asm::assemble_with(&self.text, options).map_err(|mut refusal| {
            if resemblance::is_mmixal(&self.text) {
                return format!("{} is source for MMIX, and mixlab has only MIX", self.name);
            }
            proposal::advise(&self.text, options, &mut refusal.diagnostics);
            self.messages().refusal(&refusal)
        })
    }
}

pub fn check_size(text: &str) -> Result<(), String> {
    if text.len() > MOST_BYTES { Err(too_large("the program")) } else { Ok(()) }
}

fn too_large(what: &str) -> String {
    format!("{what} is over the page's limit of {} MiB", MOST_BYTES >> 20)
}

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Catalogue {
    /// Each name with what the program is.
    examples: Vec<(&'static str, String)>,
    most_bytes: usize,
    version: &'static str,
}

fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    std::iter::once(PAGE).chain(shipped::PROGRAMS.iter().copied())
}

pub fn catalogue() -> Catalogue {
    let examples = examples().map(|(name, text)| (name, shipped::summary(text))).collect();
    Catalogue { examples, most_bytes: MOST_BYTES, version: env!("CARGO_PKG_VERSION") }
}

pub fn example(wanted: &str) -> Result<Draft, String> {
    let (name, text) = examples().find(|(name, _)| name.eq_ignore_ascii_case(wanted)).ok_or_else(|| {
        let closest = text::closest(wanted, examples().map(|(name, _)| name));
        let hint = closest.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
        format!("there is no example `{}`{hint}", shortened(wanted))
    })?;
    Ok(Draft { name: format!("{name}.mixal"), text: text.into(), form: Form::default() })
}

/// A stranger's name for something, as one harmless line.
fn shortened(name: &str) -> String {
    text::printable(&name.chars().take(80).collect::<String>()).into_owned()
}

/// With the editor's line endings. It would take CR CR LF for two.
fn with_newlines(source: &str) -> String {
    let lines: Vec<&str> = text::lines(source).map(|line| &source[line]).collect();
    lines.join("\n") + if source.ends_with(['\n', '\r']) { "\n" } else { "" }
}

/// Of a larger file, `MOST_BYTES` and one more are enough.
pub fn from_file(name: String, base64: &str) -> Result<Draft, String> {
    let bytes = BASE64_STANDARD.decode(base64).map_err(|error| error.to_string())?;
    let unfit = |why: String| format!("cannot open {}: {why}", shortened(&name));
    let other = |what: &str| Err(unfit(format!("it is {what}, which only the command line takes")));
    if bytes.len() > MOST_BYTES {
        return Err(unfit(too_large("it")));
    } else if mdk::is_object(&bytes) {
        return other("a GNU MDK object");
    } else if image::is_image(&bytes) {
        return other("a tape or disk image");
    }
    let source = text::decode(&bytes).map_err(unfit)?.text;
    if deck::is_deck(&source) {
        return other("a card deck");
    }
    Ok(Draft { text: with_newlines(&source), name, form: Form::default() })
}

/// What follows `#program=`.
pub fn pack(draft: &Draft) -> Result<String, String> {
    let mut fields = serde_json::to_value(draft).map_err(|error| error.to_string())?;
    let form = fields["form"].as_object_mut().into_iter();
    form.for_each(|form| form.retain(|_, value| *value != "" && *value != false));
    let json = fields.to_string();
    check_size(&json)?;
    Ok(LINK_VERSION.to_owned() + &BASE64_URL_SAFE_NO_PAD.encode(compress_to_vec_zlib(json.as_bytes(), 9)))
}

pub fn unpack(packed: &str) -> Result<Draft, String> {
    let damaged = || "the link is damaged or cut short; ask for it again, or for the file".to_owned();
    let Some(digits) = packed.strip_prefix(LINK_VERSION) else {
        let is_later = packed.split_once('.').is_some_and(|(version, _)| version.parse::<u8>().is_ok());
        return Err(if is_later { "the link is from a later version of mixlab".into() } else { damaged() });
    };
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(digits.trim_end_matches('=')).map_err(|_| damaged())?;
    let json = decompress_to_vec_zlib_with_limit(&bytes, MOST_BYTES).map_err(|error| match error.status {
        TINFLStatus::HasMoreOutput => too_large("the program in the link"),
        _ => damaged(),
    })?;
    let draft: Draft = serde_json::from_slice(&json).map_err(|_| damaged())?;
    Ok(Draft { name: shortened(&draft.name), text: with_newlines(&draft.text), ..draft })
}
