//! The settings fields of the browser page. Each field shows one flag of the source's `* mixlab:` lines.

use std::collections::BTreeMap;

use serde::Serialize;
use ts_rs::TS;

use super::flag_lines::{FlagLines, FlagSetting};
use crate::asm::flags::{FileFlags, SWITCHES, WrittenFlag};

/// The value of a switch's field when the switch is on.
pub const ON: &str = "on";

#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct SettingField {
    pub flag: &'static str,
    title: &'static str,
    example: &'static str,
    is_switch: bool,
    /// Whether the field is always shown. Other fields are shown only if they have a value, or if the user
    /// asks for more settings.
    is_common: bool,
}

pub fn all() -> Vec<SettingField> {
    let common =
        |flag, title, example| SettingField { flag, title, example, is_switch: false, is_common: true };
    let other = |flag, title, example| SettingField { is_common: false, ..common(flag, title, example) };
    let switch = |flag, title| SettingField { is_switch: true, ..other(flag, title, "") };
    vec![
        common("for", "Sizes", "N=1..8"),
        common("given", "Inputs", "X+1=perm(N)"),
        common("define", "Symbols", "N=8; M=13"),
        common("claim", "Claims", "ave A = H(N)-1"),
        other("insert", "Keys to insert", "K=hashed(M,N)"),
        other("expect", "Expected results", "X+1..X+N=sorted"),
        other("formula", "Time formula", "5N+3A+5"),
        other("fit", "Terms to fit", "N ln N, N, 1"),
        other("byte-size", "Byte size", "100"),
        other("runs", "Sample size", "1000"),
        other("seed", "Seed", "2"),
        other("name", "Names of counts", "LOOP=N"),
        other("by", "Split rows by", "S"),
        other("set", "Single values", "rI1=5"),
        other("setup", "Set-up", "INIT"),
        other("call", "Subroutine to call", "MAXIMUM"),
        other("start", "Begin at", "START"),
        other("until", "End at", "DONE"),
        other("stub", "Subroutines to skip", "VISIT"),
        switch("strict", "Only the book's MIXAL"),
        switch("lenient", "Continue after undefined behaviour"),
        switch("interrupts", "Interrupts"),
        switch("io-timing", "Slow devices"),
        switch("indirect", "Indirect indexing"),
    ]
}

/// Returns the text of each field, by the name of its flag. Flags that the source does not have are left out.
pub fn values(flags: FileFlags) -> BTreeMap<String, String> {
    let mut values: BTreeMap<String, String> = BTreeMap::new();
    for WrittenFlag { name, value, .. } in flags.flags {
        let is_switch = SWITCHES.contains(&name.as_str());
        let field = values.entry(name).or_default();
        if is_switch {
            *field = ON.into();
        } else if field.is_empty() {
            *field = value;
        } else {
            *field += &format!("; {value}");
        }
    }
    values
}

/// Parses flags that are written as on a command line. Returns `None` if the text is anything else.
pub fn parse_flags(text: &str) -> Option<Vec<FlagSetting>> {
    let FileFlags { flags, warnings } = FileFlags::from_text(text);
    (text.starts_with("--") && warnings.is_empty())
        .then(|| flags.iter().map(FlagSetting::from_written).collect())
}

/// Parses the text of the field for `flag`. It has parts separated by `;`, and each part is either a value
/// for that flag or complete flags.
pub fn parse_field(flag: &str, text: &str) -> Vec<FlagSetting> {
    let (text, mut is_quoted) = (text.replace(['\n', '\r'], " "), false);
    // MIX also has `;` as a character, so a `;` between quotes does not separate values.
    let parts = text.split(|character: char| {
        is_quoted ^= character == '"';
        character == ';' && !is_quoted
    });
    let settings = |part: &str| {
        let value = part.trim_start_matches(&format!("--{flag} ")).trim_start();
        let value = value.strip_prefix('\'').and_then(|value| value.strip_suffix('\'')).unwrap_or(value);
        let value = if SWITCHES.contains(&flag) { "" } else { value };
        parse_flags(part).unwrap_or_else(|| vec![FlagSetting { name: flag.into(), value: value.into() }])
    };
    parts.map(str::trim).filter(|part| !part.is_empty()).flat_map(settings).collect()
}

/// Returns the source, edited so that the field for `flag` has the new `text`.
pub fn set(source: &str, flag: &str, text: &str) -> Result<String, String> {
    let (own, others): (Vec<FlagSetting>, Vec<FlagSetting>) =
        parse_field(flag, text).into_iter().partition(|setting| setting.name == flag);
    for setting in own.iter().chain(&others) {
        setting.check()?;
    }
    let source = FlagLines::parse(source).replace(flag, &own);
    Ok(FlagLines::parse(&source).add(&others))
}

/// Returns the source with `flags` added. The browser page has proposed these flags.
pub fn add(source: &str, flags: &str) -> Result<String, String> {
    Ok(FlagLines::parse(source).add(&parse_flags(flags).ok_or("the proposed flags are not valid")?))
}
