//! Several files in one measurement: finds the points that they share, and refuses files that cannot be
//! compared.

use super::comparison::{self, Generators, SharedPoints, Usage};
use super::{Point, request, show, show_at};
use crate::asm;
use crate::spec::claims;
use crate::trial::points::PointsError;
use crate::trial::request::RunRequest;

/// One of the files, with all the flags that apply to it.
pub struct ComparedFile<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub request: &'a RunRequest,
}

/// Formats `N = 3 in b.mixal`, for a message. `file` is `None` unless several files are measured.
pub fn place(point: &Point, file: Option<&str>) -> String {
    let point = show(point);
    let parts: Vec<&str> = [point.as_str()].into_iter().chain(file).filter(|part| !part.is_empty()).collect();
    parts.join(" in ")
}

fn cannot_compare(first: &ComparedFile, other: &ComparedFile, why: &str) -> PointsError {
    PointsError::Usage(format!(
        "{} and {} ask for different sizes or inputs, so they cannot be compared: {why}",
        first.name, other.name
    ))
}

fn generators(file: &ComparedFile, point: &Point) -> Option<Generators> {
    let settings = request::settings(file.request, point, file.text).ok()?;
    Generators::of(file.request, &claims::number_scope(&asm::assemble_with(file.text, &settings.asm).ok()?))
}

fn check_inputs(files: &[ComparedFile], points: &[Point]) -> Result<(), PointsError> {
    let [first, _, ..] = files else { return Ok(()) };
    let first_generators: Vec<Option<Generators>> =
        points.iter().map(|point| generators(first, point)).collect();
    let sample = |file: &ComparedFile| (file.request.runs(), file.request.seed());
    // Explicit lists of keys are compared here. Generated keys are compared below, with the other generators.
    let keys = |file: &ComparedFile| {
        let insert = file.request.settings_without_symbols().insert;
        insert.map(|keys| if keys.is_generated() { String::new() } else { keys.values.replace(' ', "") })
    };
    for other in &files[1..] {
        if sample(first) != sample(other) {
            let why = "their --runs or --seed differ; give both files the same --runs and --seed";
            return Err(cannot_compare(first, other, why));
        } else if keys(first) != keys(other) {
            let why = "their --insert differs; give both files the same keys";
            return Err(cannot_compare(first, other, why));
        }
        for (point, ours) in points.iter().zip(&first_generators) {
            let both = ours.as_ref().zip(generators(other, point));
            if both.is_some_and(|(ours, theirs)| !ours.give_same_inputs_as(&theirs)) {
                let at = show_at(point);
                let advice = "give each file's array the same generator";
                let why = format!("their generators give different values{at}; {advice}");
                return Err(cannot_compare(first, other, &why));
            }
        }
    }
    Ok(())
}

/// Returns the points at which all the files are measured. One file's `--for` is extended to the other files,
/// provided that they do not use its symbol.
pub fn points(files: &[ComparedFile]) -> Result<Vec<Point>, PointsError> {
    let mut all = Vec::new();
    for file in files {
        all.push((file, SharedPoints(file.request.points(file.text)?)));
    }
    // The file that has the most `--for` symbols decides the order of the rows.
    all.sort_by_key(|(_, points)| std::cmp::Reverse(points.symbols().count()));
    let (first, mut joined) = (all[0].0, SharedPoints(all[0].1.0.clone()));
    for (file, points) in &all[1..] {
        joined = joined.joined(points).ok_or_else(|| {
            cannot_compare(first, file, "their --for values differ; give both files the same --for")
        })?;
    }
    for (file, points) in &all {
        for symbol in joined.symbols().filter(|symbol| !points.has(symbol)) {
            if Usage::of(file.request, file.text).has(symbol) {
                let owner =
                    all.iter().find(|(_, points)| points.has(symbol)).map_or(first, |&(file, _)| file);
                let why = format!(
                    "both use {symbol}, but only one has --for {symbol}; give both files the same --for"
                );
                return Err(cannot_compare(owner, file, &why));
            }
        }
    }
    check_inputs(files, &joined.0)?;
    Ok(joined.0)
}

/// Warns of differences that may make a comparison unfair. Returns whether the files certainly get the same
/// inputs.
pub fn warn_of_differences(files: &[ComparedFile], point: &Point, warn: &mut dyn FnMut(&str)) -> bool {
    let [first, others @ ..] = files else { return true };
    let mut are_same = true;
    for other in others {
        if let Some(difference) = comparison::fixed_difference(first.request, other.request) {
            let (first, other) = (&first.name, &other.name);
            warn(&format!("{first} and {other} may not have the same inputs: {difference}"));
            are_same = false;
        }
    }
    if !others.is_empty() {
        warn_of_unknown_sizes(files, point, warn);
    }
    are_same
}

/// Warns of each program that cannot see a size such as N when another program can, although the inputs of
/// both depend on that size.
fn warn_of_unknown_sizes(files: &[ComparedFile], point: &Point, warn: &mut dyn FnMut(&str)) {
    let usages: Vec<Usage> = files.iter().map(|file| Usage::of(file.request, file.text)).collect();
    for (symbol, _) in point {
        let users = files.iter().zip(&usages).filter(|(_, usage)| usage.has(symbol));
        let (with_symbol, without_symbol): (Vec<_>, Vec<_>) =
            users.partition(|(file, usage)| usage.is_visible_to_program(symbol, file.request));
        if with_symbol.is_empty() {
            continue;
        }
        for (file, _) in without_symbol {
            let name = &file.name;
            warn(&format!("{name} has no symbol {symbol}, so it may process only part of its input"));
        }
    }
}
