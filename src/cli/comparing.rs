//! Several files in one measurement: giving each the flags of the command line that apply to it.

use super::host::output;
use super::measuring::ProgramFile;
use crate::check::verdict::UntestedReason;
use crate::measure::comparison::Usage;
use crate::measure::expectations::{ExpectResult, ExpectStatus};
use crate::spec::flags::Flag;
use crate::text::printable;

/// Returns a short label for a flag, such as `--define M` or `--given X+1`.
fn flag_label(flag: &Flag) -> String {
    match flag {
        Flag::Given(given) => format!("{} {}", given.flag(), given.place),
        Flag::Expect(items) => format!("--expect {}", items[0]),
        Flag::For(flag) => format!("--for {}", flag.symbol),
        _ => format!("--define {}", flag.symbol().unwrap_or_default()),
    }
}

/// Marks the items of an `--expect` as untested for a file that does not use `symbol`. Returns nothing for
/// any other flag.
fn untested_expectations(flag: &Flag, symbol: &str) -> Vec<ExpectResult> {
    let Flag::Expect(items) = flag else { return Vec::new() };
    let status =
        ExpectStatus::Untested(UntestedReason::Unreadable(format!("the program does not use {symbol}")));
    items.iter().map(|item| ExpectResult { item: item.to_string(), status: status.clone() }).collect()
}

/// Removes each command-line flag from the files that do not use its symbol. If no file uses the symbol, all
/// files keep the flag, so that it is refused just as for a single file. Returns, for each file, the
/// expectations that were removed and that nothing replaces.
pub fn share_flags(files: &mut [ProgramFile]) -> Vec<Vec<ExpectResult>> {
    let mut unchecked = vec![Vec::new(); files.len()];
    if files.len() == 1 {
        return unchecked;
    }
    let usages: Vec<Usage> = files.iter().map(|file| Usage::of(&file.request, &file.source.text)).collect();
    let (flags, mut shared_items) = (files[0].request.user_flags.clone(), 0);
    files.iter_mut().for_each(|file| file.request.user_flags.clear());
    for flag in flags {
        let is_used = usages.iter().any(|usage| usage.missing_symbol(&flag).is_none());
        let (mut skipped_files, mut symbol) = (Vec::new(), String::new());
        for ((file, usage), unchecked) in files.iter_mut().zip(&usages).zip(&mut unchecked) {
            match usage.missing_symbol(&flag) {
                Some(lacking) if is_used => {
                    skipped_files.push(file.source.name.clone());
                    unchecked.extend(untested_expectations(&flag, &lacking));
                    symbol = lacking;
                }
                _ => file.request.user_flags.push(flag.clone()),
            }
        }
        if !skipped_files.is_empty() {
            let (flag, verb) = (flag_label(&flag), if skipped_files.len() == 1 { "does" } else { "do" });
            let note = format!(
                "note: {flag} is ignored for {}, which {verb} not use {symbol}",
                skipped_files.join(", ")
            );
            output::print_to_stderr(&printable(&note));
        } else if let Flag::Expect(items) = &flag {
            shared_items += items.len();
        }
    }
    // If a file has an expectation of its own, assume that it replaces the expectations that were removed for
    // that file.
    for (file, unchecked) in files.iter().zip(&mut unchecked) {
        if file.request.expected().len() > shared_items {
            unchecked.clear();
        }
    }
    unchecked
}
