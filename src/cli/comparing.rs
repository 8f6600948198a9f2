//! Several files in one measurement: giving each the flags that apply to it, and refusing files that cannot
//! be compared.

use super::host::failure::{Failure, Outcome};
use super::host::output;
use super::measuring::File;
use crate::check::verdict::Reason;
use crate::measure::comparison::{self, Generators, Points, Usage};
use crate::measure::results::{ExpectResult, Fate};
use crate::measure::{Point, request, show_at};
use crate::spec::claims;
use crate::spec::flags::Flag;
use crate::text::printable;

/// `--define M`, `--given X+1`.
fn title(flag: &Flag) -> String {
    match flag {
        Flag::Given(given) => format!("{} {}", given.flag(), given.place),
        Flag::Expect(items) => format!("--expect {}", items[0]),
        Flag::For(flag) => format!("--for {}", flag.symbol),
        _ => format!("--define {}", flag.symbol().unwrap_or_default()),
    }
}

/// The items of an `--expect` that is not for a file, because the file lacks `symbol`.
fn untested(flag: &Flag, symbol: &str) -> Vec<ExpectResult> {
    let Flag::Expect(items) = flag else { return Vec::new() };
    let fate = Fate::Untested(Reason::Unread(format!("the program does not use {symbol}")));
    items.iter().map(|item| ExpectResult { item: item.to_string(), fate: fate.clone() }).collect()
}

/// Takes each flag of the command line away from the files that do not use its symbol. If no file uses it,
/// all keep the flag, and so it is refused as it is for one file. Returns, for each file, the expectations
/// that were taken away and that nothing replaces.
pub fn share_flags(files: &mut [File]) -> Vec<Vec<ExpectResult>> {
    let mut unchecked = vec![Vec::new(); files.len()];
    if files.len() == 1 {
        return unchecked;
    }
    let usages: Vec<Usage> = files.iter().map(|file| Usage::of(&file.request, &file.source.text)).collect();
    let (flags, mut shared_items) = (files[0].request.own.clone(), 0);
    files.iter_mut().for_each(|file| file.request.own.clear());
    for flag in flags {
        let is_used = usages.iter().any(|usage| usage.lacking(&flag).is_none());
        let (mut others, mut symbol) = (Vec::new(), String::new());
        for ((file, usage), unchecked) in files.iter_mut().zip(&usages).zip(&mut unchecked) {
            match usage.lacking(&flag) {
                Some(lacking) if is_used => {
                    others.push(file.source.name.clone());
                    unchecked.extend(untested(&flag, &lacking));
                    symbol = lacking;
                }
                _ => file.request.own.push(flag.clone()),
            }
        }
        if !others.is_empty() {
            let (flag, verb) = (title(&flag), if others.len() == 1 { "does" } else { "do" });
            let note =
                format!("note: {flag} is not for {}, which {verb} not use {symbol}", others.join(", "));
            output::complain(&printable(&note));
        } else if let Flag::Expect(items) = &flag {
            shared_items += items.len();
        }
    }
    // An item that is not for all the files is taken to replace the items that a file has lost.
    for (file, unchecked) in files.iter().zip(&mut unchecked) {
        if file.request.expected().len() > shared_items {
            unchecked.clear();
        }
    }
    unchecked
}

fn refusal(first: &File, other: &File, what: &str) -> Failure {
    Failure::usage(format!(
        "{} and {} ask for different sizes or inputs, so they cannot be compared: {what}",
        first.source.name, other.source.name
    ))
}

fn generators(file: &File, point: &Point) -> Option<Generators> {
    let settings = request::settings(&file.request, point, &file.source.text).ok()?;
    Generators::of(&file.request, &claims::numbers(&file.source.assemble(&settings.asm).ok()?.program))
}

fn check_inputs(files: &[File], points: &[Point]) -> Outcome<()> {
    let [first, _, ..] = files else { return Ok(()) };
    let of_first: Vec<Option<Generators>> = points.iter().map(|point| generators(first, point)).collect();
    let sample = |file: &File| (file.request.runs(), file.request.seed());
    // Only a list of keys is not a generator.
    let keys = |file: &File| {
        let insert = file.request.settings_without_symbols().insert;
        insert.map(|keys| if keys.is_generated() { String::new() } else { keys.values.replace(' ', "") })
    };
    for other in &files[1..] {
        if sample(first) != sample(other) {
            return Err(refusal(first, other, "their --runs or --seed differ"));
        } else if keys(first) != keys(other) {
            return Err(refusal(first, other, "their --insert differs"));
        }
        for (point, ours) in points.iter().zip(&of_first) {
            let both = ours.as_ref().zip(generators(other, point));
            if both.is_some_and(|(ours, theirs)| !ours.are_like(&theirs)) {
                let at = show_at(point);
                let cure = "give each file's array the same generator";
                let why = format!("their generators give different values{at}; {cure}");
                return Err(refusal(first, other, &why));
            }
        }
    }
    Ok(())
}

/// The points at which all the files are measured. A `--for` of one file is for the others too, if they do
/// not use its symbol.
pub fn points(files: &[File]) -> Outcome<Vec<Point>> {
    let mut all = Vec::new();
    for file in files {
        all.push((file, Points(file.request.points(&file.source.text)?)));
    }
    // The file that has every `--for` of the command line gives the order of the rows.
    all.sort_by_key(|(_, points)| std::cmp::Reverse(points.symbols().count()));
    let (first, mut joined) = (all[0].0, Points(all[0].1.0.clone()));
    for (file, points) in &all[1..] {
        joined = joined
            .joined(points)
            .ok_or_else(|| refusal(first, file, "their --for differ; give --for on the command line"))?;
    }
    for (file, points) in &all {
        for symbol in joined.symbols().filter(|symbol| !points.has(symbol)) {
            if Usage::of(&file.request, &file.source.text).has(symbol) {
                let owner =
                    all.iter().find(|(_, points)| points.has(symbol)).map_or(first, |&(file, _)| file);
                let why = format!("both use {symbol}, and only one has --for {symbol}");
                return Err(refusal(owner, file, &why));
            }
        }
    }
    check_inputs(files, &joined.0)?;
    Ok(joined.0)
}

/// Warns of what may make a comparison unfair. Returns whether the files surely get the same inputs.
pub fn warn_of_differences(files: &[File], point: &Point) -> bool {
    let [first, others @ ..] = files else { return true };
    let mut are_same = true;
    for other in others {
        if let Some(difference) = comparison::fixed_difference(&first.request, &other.request) {
            let (first, other) = (&first.source.name, &other.source.name);
            output::warn(&format!("{first} and {other} may not have the same inputs: {difference}"));
            are_same = false;
        }
    }
    if !others.is_empty() {
        warn_of_unknown_sizes(files, point);
    }
    are_same
}

/// Warns of each file that has no N where another has, although the inputs of both depend on N.
fn warn_of_unknown_sizes(files: &[File], point: &Point) {
    let usages: Vec<Usage> = files.iter().map(|file| Usage::of(&file.request, &file.source.text)).collect();
    for (symbol, _) in point {
        let users = files.iter().zip(&usages).filter(|(_, usage)| usage.has(symbol));
        let (told, untold): (Vec<_>, Vec<_>) =
            users.partition(|(file, usage)| usage.is_told(symbol, &file.request));
        if told.is_empty() {
            continue;
        }
        for (file, _) in untold {
            let name = &file.source.name;
            output::warn(&format!("{name} has no symbol {symbol}, so it may not work on all of its input"));
        }
    }
}
