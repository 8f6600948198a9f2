//! Recognising the kind of a file from its contents.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::asm::resemblance;
use crate::machine::{deck, image, mdk};
use crate::spec::cases::{self, Case};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Source,
    Mmixal,
    Cases,
    Deck,
    Object,
    Image,
    OtherText,
    OtherData,
}

impl Content {
    pub fn of(bytes: &[u8]) -> Content {
        match text::decode(bytes).map(|file| file.text) {
            _ if image::is_image(bytes) => Content::Image,
            _ if mdk::is_object(bytes) => Content::Object,
            Err(_) => Content::OtherData,
            Ok(text) if deck::is_deck(&text) => Content::Deck,
            Ok(text) if resemblance::is_mmixal(&text) => Content::Mmixal,
            Ok(text) if resemblance::is_source(&text) => Content::Source,
            Ok(text)
                if cases::parse(&text, false).is_ok_and(|cases| cases.iter().any(Case::expects_anything)) =>
            {
                Content::Cases
            }
            Ok(_) => Content::OtherText,
        }
    }

    /// Recognises a file from its first bytes. Returns `None` if it is empty, unreadable or not a regular
    /// file.
    pub fn of_file(path: &Path) -> Option<Content> {
        const SAMPLE_BYTES: u64 = 1 << 16;
        if !path.is_file() {
            return None;
        }
        let mut start = Vec::new();
        File::open(path).ok()?.take(SAMPLE_BYTES).read_to_end(&mut start).ok()?;
        (!start.is_empty()).then(|| Content::of(&start))
    }

    pub fn name(self) -> &'static str {
        match self {
            Content::Source => "MIXAL source",
            Content::Mmixal => "source for MMIX",
            Content::Cases => "a file of cases",
            Content::Deck => "a card deck",
            Content::Object => "a GNU MDK object",
            Content::Image => "a tape or disk image",
            Content::OtherText => "text that is not MIXAL",
            Content::OtherData => "binary data",
        }
    }

    /// Returns advice for a user who gave this kind of file where another kind was expected.
    pub fn advice(self) -> Option<&'static str> {
        Some(match self {
            Content::Source | Content::Object => {
                "run it without --go, or punch a deck with `mixlab asm --deck`"
            }
            Content::Mmixal => {
                "MMIX is the successor of MIX and has a different language; mixlab supports only MIX"
            }
            Content::Cases => "check programs against it with `mixlab test --cases`",
            Content::Deck => "boot it with `mixlab run --go` or `mixlab debug --go`",
            Content::Image => "bind it to a unit with --unit",
            Content::OtherText | Content::OtherData => return None,
        })
    }

    pub fn is_text(self) -> bool {
        !matches!(self, Content::Object | Content::Image | Content::OtherData)
    }
}

pub fn has_source_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    extension == "mixal" || extension == "mix"
}

/// Whether the path ends in `.dev`, as GNU MDK's device files do.
pub fn has_mdk_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "dev")
}
