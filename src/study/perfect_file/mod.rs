//! Larson and Ramakrishna: external perfect hashing.

mod figures;
mod files;
mod group;

use super::layout::{ALL_LAYERS, Grid, StudyReport};
use super::row::StudyRow;
use super::{Study, StudyRequest, parameter};
use crate::hashing::papers;
use crate::hashing::papers::perfect_file::{MAX_GROUP_KEYS, MAX_GROUPS, MAX_PAGES, record_words};
use crate::hashing::papers::perfect_file_theory::{PolicyAnalysis, max_pages, mean};
use crate::hashing::{HashError, keys};
use crate::keys::KeyLine;
use crate::text::counted;
use files::{Files, access_rows, exercise, largest_group};
use group::GroupExperiment;

pub static STUDY: Study = Study {
    name: "perfect-file",
    title: "External perfect hashing: a file in which every look-up reads one disk block",
    description: "The keys are split into groups, and each group has a hash function that overflows none of \
                  its disk pages. When an insertion finds its page full, the group is rebuilt with a new \
                  function. Measures how full the pages are, and how often groups are rebuilt. Setting n, b \
                  or t runs that one case instead of the paper's cases.",
    source: "P.-Å. Larson and M. V. Ramakrishna, External perfect hashing, 1985",
    parameters: &[
        parameter("n", 180, 1..=MAX_GROUP_KEYS as u64 - 1, "the number of keys in a group"),
        parameter("b", 20, 2..=100, "the number of keys that a disk page (one block) holds"),
        parameter("t", 10, 1..=50, "the number of random hash functions that a rebuild plans to try"),
        parameter(
            "trials",
            2000,
            10..=1_000_000,
            "the number of groups to build; it is scaled down for more than 180 keys",
        ),
    ],
    with_keys: Some("store your keys in such a file, then look them up and delete half of them"),
    run,
};

/// The paper's rounded values for b = 50 and t = 20: each λ with the load, the pages and RH.
const PRINTED: [(usize, [Option<f64>; 3]); 3] = [
    (250, [Some(86.0), None, None]),
    (500, [Some(85.0), None, None]),
    (1000, [Some(82.0), Some(25.0), Some(0.04)]),
];

fn analyse(most: usize, b: usize, t: usize) -> Result<PolicyAnalysis, String> {
    if max_pages(most + 1, b) > MAX_PAGES {
        return Err(format!(
            "a group of {most} keys may need {} pages of {b} keys, but MIX memory has counters for only \
             {MAX_PAGES} pages; use a larger b or a smaller n",
            max_pages(most + 1, b)
        ));
    }
    PolicyAnalysis::new(most, b, t)
}

/// Adds a grid for whole files, with a column for each λ in `cases`, and writes the second part of the
/// finding. Returns the row for the load at each λ.
fn whole_files(
    request: &StudyRequest,
    report: &mut StudyReport,
    analysis: &PolicyAnalysis,
    [b, t]: [usize; 2],
    cases: &[(usize, [Option<f64>; 3])],
) -> Result<Vec<(usize, StudyRow)>, HashError> {
    let caption = "A file has several groups, and λ is the mean number of keys in a group. \"pages\" is the \
                   mean number of pages in a group. The disk unit itself counts the blocks that are read.";
    let grid = Grid { heading: "λ", layers: ALL_LAYERS, decimals: 3 };
    let grid = report.grid(format!("Whole files, with b = {b} and t = {t}"), caption, grid);
    let (mut loads, mut all_look_ups, mut most_reads) = (Vec::new(), 0.0, 0.0f64);
    for &(lambda, [load, pages, rehash]) in cases {
        let files = Files::grow(request, analysis, [lambda, b, t], (request.get("trials") / 10).max(20))?;
        let (load, pages) = (files.load().printed(load), files.pages().printed(pages));
        loads.push((lambda, load.clone()));
        report.place(grid, "load %", lambda, load);
        report.place(grid, "pages", lambda, pages.explained("the paper gives only a rounded value"));
        report.place(grid, "RH", lambda, files.rehash().printed(rehash));
        let [look_ups, fewest, most, time, deletion] = access_rows(&files.arguments, &files.costs);
        (all_look_ups, most_reads) = (all_look_ups + look_ups.value(), most_reads.max(most.value()));
        report.rows.extend([look_ups, fewest, most]);
        report.place(grid, "u per look-up", lambda, time);
        report.rows.push(deletion);
    }
    report.finding += &format!(
        ". In whole files, none of the {all_look_ups} look-ups read more than {}",
        counted(most_reads as u64, "block", "blocks")
    );
    Ok(loads)
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let (n, b, t) = (request.get("n"), request.get("b"), request.get("t"));
    if let Some(entries) = request.keys {
        return store_keys(request, entries);
    }
    let mut report = StudyReport::default();
    GroupExperiment { request, n, b, t, analysis: analyse(n, b, t)? }.study(&mut report)?;
    if request.has_any(&["n", "b", "t"]) {
        let fits = |analysis: PolicyAnalysis| {
            if n <= 1050 {
                Ok(analysis)
            } else {
                Err(format!("MIX memory has room to rebuild a group of at most {} keys", MAX_GROUP_KEYS - 1))
            }
        };
        match analyse(largest_group(n), b, t).and_then(fits) {
            Ok(analysis) => drop(whole_files(request, &mut report, &analysis, [b, t], &[(n, [None; 3])])?),
            Err(why) => report.remarks.push(format!(
                "Whole files are not measured, because some of their groups would have more than n keys: \
                 {why}."
            )),
        }
    } else {
        let analysis = analyse(largest_group(figures::MAX_GROUP_SIZE), 50, 20)?;
        let loads = whole_files(request, &mut report, &analysis, [50, 20], &PRINTED)?;
        figures::figure_2(request, &mut report)?;
        figures::figures_4_and_6(request, &mut report, &analysis)?;
        figures::figures_5_and_7(request, &mut report, &analysis, &loads)?;
        figures::figure_8(request, &mut report)?;
        report.figures.sort_by_key(|figure| figure.id.parse::<u8>().ok());
    }
    report.finding.push('.');
    Ok(report)
}

/// Stores the user's keys in a file, and looks them up again.
fn store_keys(request: &StudyRequest, entries: &[KeyLine]) -> Result<StudyReport, HashError> {
    let (b, t, mut remarks) = (request.get("b"), request.get("t"), Vec::new());
    let words = keys::distinct_words(entries, &mut remarks)?;
    let keys = papers::scramble(&words)?;
    if let Some(at) = keys.iter().position(|&key| key == 0) {
        return Err(format!(
            "the key {} cannot be stored: keys are scrambled before they are hashed, and this key becomes 0, \
             which marks a free place; remove it from the file",
            words[at]
        )
        .into());
    }
    let groups = keys.len().div_ceil(request.get("n")).min(MAX_GROUPS);
    let mut sizes = vec![0; groups];
    keys.iter().for_each(|&key| sizes[key as usize % groups] += 1);
    let largest = sizes.iter().copied().max().unwrap_or(1);
    if largest >= MAX_GROUP_KEYS {
        return Err(format!(
            "one of the {groups} groups would have {largest} keys, but MIX memory has room to rebuild a \
             group of at most {}; use fewer keys, or a smaller n to get more groups (at most {MAX_GROUPS})",
            MAX_GROUP_KEYS - 1
        )
        .into());
    }
    let (analysis, mut file, mut rng) =
        (analyse(largest, b, t)?, (request.schemes.file)(groups, b, t)?, request.generator());
    let costs = keys
        .iter()
        .map(|&key| file.insert(key, &analysis.policies, &mut rng))
        .collect::<Result<Vec<_>, _>>()?;
    let found = keys
        .iter()
        .map(|&key| file.look_up(key).map(|(found, _)| f64::from(found)))
        .sum::<Result<f64, _>>()?;

    let (n, arguments) = (keys.len() as f64, format!("keys={},groups={groups},b={b},t={t}", keys.len()));
    let row = |quantity: &str| StudyRow::new(quantity, &arguments);
    let mut rows = vec![
        row("keys retrieved").predicted(n).counted(found),
        row("pages").counted(file.pages() as f64),
        row("pages, expected of such groups")
            .predicted(sizes.iter().map(|&size| mean(&analysis.grown[size].0)).sum::<f64>()),
        row("load %").counted(100.0 * n / (b * file.pages()) as f64),
        row("rebuilds").counted(costs.iter().filter(|cost| cost.trials > 0).count() as f64),
        row("u per insertion").counted(costs.iter().map(|cost| cost.time).sum::<u64>() as f64 / n),
    ];
    rows.extend(access_rows(&arguments, &exercise(&mut file, &keys, &mut rng)?));
    let finding = format!(
        "The look-ups found {found} of {}, each with its {} of data. The file is {:.0}% full.",
        counted(keys.len(), "key", "keys"),
        counted(record_words(b) - 1, "word", "words"),
        rows[3].value()
    );
    let mut report = StudyReport { finding, remarks, ..StudyReport::default() };
    let caption = "A page is a disk block with room for b records. When an insertion finds its page full, \
                   its group is rebuilt, with a plan of t trials of random hash functions. The disk unit \
                   itself counts the blocks that are read.";
    let list = report.list(
        format!("Your keys, in {}, with b = {b} and t = {t}", counted(groups, "group", "groups")),
        caption,
    );
    report.show_all(list, rows);
    Ok(report)
}
