//! Makes one typo at a time in every listing of `tests/pages` and in every shipped program. No typo that
//! changes the meaning may get a plain `ok`. `cargo test --test suite typos -- --nocapture` prints how each
//! kind was caught.

use std::collections::{BTreeMap, BTreeSet};

use mixlab::{CheckReport, Machine, Verdict};
use rayon::prelude::*;

use crate::support::*;

/// Inputs that take every branch of a listing, except the branch to OVERFLOW.
fn inputs(listing: &str) -> &'static str {
    match listing {
        "binary" => "--for N=1,7,8 --given KEY+1=series(2,2,N) --given K=any(1..2N+1)",
        "insertion" | "merge" => "--for N=2,3,6 --given INPUT+1=perm(N)",
        "maximum" => "--for N=1..5 --given X+1=perm(N) --given rI1=N",
        "c" => {
            "--for M=5 --given R=6 --given TABLE(LINK)=-1,3,-1,4,0,0 --given TABLE(KEY)=0,5,0,10,15,4 \
             --given K=any(1..20)"
        }
        "l" | "d" => "--for M=5 --given VACANCIES=1 --given TABLE=5,10,0,3,8 --given K=any(1..20)",
        _ => panic!("{listing} has no inputs"),
    }
}

/// A shipped program runs on its own demonstration data. This changes the data where two different counts
/// happen to be equal, and adds data where there is none.
fn with_suitable_input(name: &str, source: String) -> String {
    match name {
        // Fewer look-ups than keys.
        "indicator" => edited(&source, "BUILT      ENT3 N", "BUILT      ENT3 N-1"),
        // Buffers for two pages, so that a rebuild reads its records more than once.
        "perfect-file" => edited(&source, "CODES      EQU  2700", "CODES      EQU  1600"),
        // These get their keys from flags, which the library does not read.
        "insertion" | "shellsort" | "heapsort" | "quicksort" => {
            let keys: String = (1..=60).map(|i| format!(" CON {}\n", (i * i * i + 7 * i) % 127)).collect();
            let source = edited(&source, "N          EQU  16", "N          EQU  60");
            edited(&source, "           END", &format!(" ORIG KEY+1\n{keys} END"))
        }
        _ => source,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    AddOne,
    DropTerm,
    ChangeLetter,
    MistypeLabel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    /// The program does not assemble, or a claim cannot be read.
    Refused,
    WrongByTheLaw,
    /// The verdict is not `ok`. Even with no run there is a warning or a new relation, or a claim that was proved
    /// no longer is.
    DoubtedByTheLaw,
    /// Caught by running the program or, in a shipped program, by the warning about a mistyped label.
    CaughtByRuns,
    /// The column is still true, with a new relation that the report shows, such as `Y9 = B` if Y9 stands for B.
    TrueWithARelation,
    /// The typo only gives another name to a count.
    SameMeaning,
    Missed,
}

struct Typo {
    kind: Kind,
    source: String,
    description: String,
    keeps_meaning: bool,
}

/// The byte range of a line's frequency. It follows the operand in a listing, and is in braces otherwise.
fn frequency(line: &str, is_listing: bool) -> Option<std::ops::Range<usize>> {
    if !is_listing {
        if line.starts_with('*') {
            return None;
        }
        let start = line.find('{')? + 1;
        return Some(start..line.find('}')?);
    }
    let words: Vec<&str> = line.split_whitespace().collect();
    let is_operation = |word: &str| mixlab::assemble(&format!(" {word} 0\n HLT\n END 0")).is_ok();
    let operation = (1..3).find(|&i| words.get(i).is_some_and(|word| is_operation(word)))?;
    let first = operation + 2;
    let length = words
        .get(first + 1..)?
        .chunks(2)
        .take_while(|pair| ["+", "−"].contains(&pair[0]) && !pair[1].ends_with('.'))
        .count();
    let offset = |word: &str| word.as_ptr() as usize - line.as_ptr() as usize;
    let last = words.get(first + 2 * length)?;
    Some(offset(words[first])..offset(last) + last.len())
}

fn names(formula: &str) -> Vec<&str> {
    let words =
        formula.split(|c: char| !c.is_alphanumeric()).map(|word| word.trim_start_matches(char::is_numeric));
    words.filter(|word| !word.is_empty()).collect()
}

/// The formula without each of its terms in turn.
fn without_a_term(formula: &str) -> Vec<String> {
    let plain = formula.replace('−', "-").replace(' ', "");
    let mut starts: Vec<usize> = plain.match_indices(['+', '-']).map(|(at, _)| at).collect();
    if starts.is_empty() || plain.contains('(') {
        return Vec::new();
    }
    starts.insert(0, 0);
    starts.push(plain.len());
    let without = |term: &[usize]| format!("{}{}", &plain[..term[0]], &plain[term[1]..]);
    starts
        .windows(2)
        .map(without)
        .map(
            |rest| {
                if rest.starts_with('-') { format!("0{rest}") } else { rest.trim_start_matches('+').into() }
            },
        )
        .collect()
}

fn typos_in_frequencies(source: &str, is_listing: bool) -> Vec<Typo> {
    let lines: Vec<&str> = source.lines().collect();
    let column: Vec<(usize, _)> =
        (0..lines.len()).filter_map(|i| Some((i, frequency(lines[i], is_listing)?))).collect();
    let all_names: Vec<&str> = column.iter().flat_map(|(i, span)| names(&lines[*i][span.clone()])).collect();
    let letters: Vec<&str> = all_names.iter().copied().collect::<BTreeSet<_>>().into_iter().collect();
    let is_used_once = |name: &str| all_names.iter().filter(|&&other| other == name).count() == 1;
    let mut typos = Vec::new();
    for (i, span) in &column {
        let old = &lines[*i][span.clone()];
        let mut changes = vec![(
            Kind::AddOne,
            old.parse::<u32>().map_or(format!("{old}+1"), |number| (number + 1).to_string()),
        )];
        changes.extend(without_a_term(old).into_iter().map(|new| (Kind::DropTerm, new)));
        for name in names(old) {
            let next =
                letters[(letters.iter().position(|&letter| letter == name).unwrap() + 1) % letters.len()];
            let at = name.as_ptr() as usize - old.as_ptr() as usize;
            // There are many shipped programs, so to save time they get only letters that they already use.
            let fresh = is_listing.then_some("Y9");
            for letter in fresh.into_iter().chain([next]).filter(|&letter| letter != name) {
                changes
                    .push((Kind::ChangeLetter, format!("{}{letter}{}", &old[..at], &old[at + name.len()..])));
            }
        }
        for (kind, new) in changes {
            // A count that appears only on this line can absorb any change, unless a time claim uses it.
            let has_private_count = |formula: &str| {
                names(formula)
                    .iter()
                    .any(|&name| name == "Y9" || is_used_once(name) && names(old).contains(&name))
            };
            let keeps_meaning = is_listing && has_private_count(old) && has_private_count(&new);
            let mut changed: Vec<String> = lines.iter().map(|line| line.to_string()).collect();
            changed[*i].replace_range(span.clone(), &new);
            let description = format!("line {}: {new} for {old}", i + 1);
            typos.push(Typo { kind, source: changed.join("\n"), description, keeps_meaning });
        }
    }
    typos
}

/// Each label, where it is defined and where a jump uses it, with one character wrong.
fn typos_in_labels(source: &str, is_listing: bool) -> Vec<Typo> {
    let (lines, mut typos) = (source.lines().collect::<Vec<_>>(), Vec::new());
    let image = |source: &str| mixlab::assemble(source).ok().map(|program| program.image().clone());
    let is_operation = |word: &str| image(&format!(" {word} 0\n HLT\n END 0")).is_some();
    for (i, line) in
        lines.iter().enumerate().filter(|(_, line)| is_listing || frequency(line, false).is_some())
    {
        let words: Vec<&str> =
            line.split_whitespace().skip_while(|word| word.parse::<u32>().is_ok()).collect();
        let has_label = !is_operation(words[0]) || !is_listing && !line.starts_with(' ');
        let (operation, operand) = (words[usize::from(has_label)], words[usize::from(has_label) + 1]);
        let label = (has_label && operation != "EQU").then_some(words[0]);
        let target =
            (operation.starts_with('J') && operand.chars().all(char::is_alphanumeric)).then_some(operand);
        for word in label.into_iter().chain(target) {
            let (last, at) = (word.len() - 1, word.as_ptr() as usize - line.as_ptr() as usize);
            let mut changed: Vec<String> = lines.iter().map(|line| line.to_string()).collect();
            let new = match word.strip_prefix('1') {
                Some(rest) => format!("I{rest}"),
                None => format!("{}Q", &word[..last]),
            };
            changed[i].replace_range(at..at + word.len(), &new);
            let changed = changed.join("\n");
            // A label that nothing uses may be spelt in any way.
            let keeps_meaning = label == Some(word) && image(&changed) == image(source);
            let description = format!("line {}: {new} for {word}", i + 1);
            typos.push(Typo { kind: Kind::MistypeLabel, source: changed, description, keeps_meaning });
        }
    }
    typos
}

/// The library's report, with a run of at most `limit` u; `None` if the source is refused.
fn report(source: &str, limit: u64) -> Option<CheckReport> {
    let program = mixlab::assemble(source).ok()?;
    mixlab::check(&program, &mut Machine::new(program.image()), limit).ok()
}

/// `time` and `relations` are those of the program with no typo.
fn outcome_in_a_shipped_program(typo: &Typo, time: u64, relations: &[String]) -> Outcome {
    let Some(proved) = report(&typo.source, 0) else { return Outcome::Refused };
    if proved.verdict() == Verdict::Wrong {
        return Outcome::WrongByTheLaw;
    }
    if report(&typo.source, 2 * time).unwrap().verdict() == Verdict::Ok {
        Outcome::Missed
    } else if proved.relations() != relations {
        Outcome::DoubtedByTheLaw
    } else {
        Outcome::CaughtByRuns
    }
}

fn outcome_in_a_listing(typo: &Typo, name: &str, right: &serde_json::Value) -> Outcome {
    // This is the same proof as the command's, and saves starting the command for most typos.
    if name != "maximum" && report(&typo.source, 0).is_some_and(|report| report.verdict() == Verdict::Wrong) {
        return Outcome::WrongByTheLaw;
    }
    let proved = on(&typo.source, "check", "--json");
    let json = proved.json();
    let proves_less = json["untested"].as_array().map(Vec::len) > right["untested"].as_array().map(Vec::len);
    let is_doubted =
        proves_less || ["relations", "conditions", "suspect"].iter().any(|key| json[key] != right[key]);
    if proved.code != 0 {
        return if proved.code == 4 { Outcome::WrongByTheLaw } else { Outcome::Refused };
    }
    let run = on(&typo.source, "check", &format!("{} --json", inputs(name))).json();
    match (run["verdict"] == "ok", is_doubted) {
        (true, _) if run["relations"] != right["relations"] && !proves_less => Outcome::TrueWithARelation,
        (true, _) => Outcome::Missed,
        (false, true) => Outcome::DoubtedByTheLaw,
        (false, false) => Outcome::CaughtByRuns,
    }
}

/// Prints the outcomes, and fails if a typo was missed.
fn assert_none_missed(title: &str, outcomes: Vec<(String, Typo, Outcome)>) {
    let (mut counts, mut missed) = (BTreeMap::new(), Vec::new());
    for (name, typo, outcome) in &outcomes {
        let outcome =
            if *outcome == Outcome::Missed && typo.keeps_meaning { Outcome::SameMeaning } else { *outcome };
        *counts.entry((typo.kind, outcome)).or_insert(0) += 1;
        if outcome == Outcome::Missed {
            missed.push(format!("{name}, {}", typo.description));
        }
    }
    println!("{title}: {} typos", outcomes.len());
    for ((kind, outcome), count) in &counts {
        println!("  {kind:?}, {outcome:?}: {count}");
    }
    assert!(missed.is_empty(), "these get a plain ok:\n{}", missed.join("\n"));
    for kind in [Kind::AddOne, Kind::DropTerm, Kind::ChangeLetter] {
        assert!(counts.get(&(kind, Outcome::WrongByTheLaw)) > Some(&20), "{kind:?} was hardly tried");
    }
}

#[test]
fn no_typo_in_a_listing_gets_a_plain_ok() {
    let mut outcomes = Vec::new();
    // Table 1 has no column, so it gets no verdict.
    for (name, source) in programs_in("tests/pages").into_iter().filter(|(name, _)| name != "table1") {
        on(&source, "check", &format!("{} --fail-untested", inputs(&name))).exits(0);
        let right = on(&source, "check", "--json").exits(0).json();
        let typos = typos_in_frequencies(&source, true);
        let added = typos.iter().filter(|typo| typo.kind == Kind::AddOne).count();
        assert_eq!(right["column"], added, "{name}");
        let typos = typos.into_par_iter().chain(typos_in_labels(&source, true));
        outcomes.par_extend(typos.map(|typo| {
            let outcome = outcome_in_a_listing(&typo, &name, &right);
            (name.clone(), typo, outcome)
        }));
    }
    assert_none_missed("listings", outcomes);
}

#[test]
fn no_typo_in_a_shipped_program_gets_a_plain_ok() {
    let mut outcomes = Vec::new();
    for (name, source) in programs_in("mixal") {
        let source = with_suitable_input(&name, source);
        let mut machine = load(64, &source);
        machine.run(u64::MAX);
        let time = machine.time();
        let right = report(&source, 2 * time).unwrap();
        assert_eq!(right.verdict(), Verdict::Ok, "{name}");
        let typos =
            typos_in_frequencies(&source, false).into_par_iter().chain(typos_in_labels(&source, false));
        outcomes.par_extend(typos.map(|typo| {
            let outcome = outcome_in_a_shipped_program(&typo, time, &right.relations());
            (name.clone(), typo, outcome)
        }));
    }
    assert_none_missed("shipped programs", outcomes);
}
