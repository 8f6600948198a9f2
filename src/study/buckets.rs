//! Tables 2, 3 and 4: blocks read with buckets on a disk.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::curves::LOADS;
use super::plot::Plot;
use super::row::Row;
use super::{KNUTH, Report, Request, Study, parameter};
use crate::hashing::Error;
use crate::hashing::buckets::{self, File, Overflow};
use crate::hashing::stats::Estimate;

pub static STUDY: Study = Study {
    name: "buckets",
    title: "Tables 2, 3 and 4: blocks read with buckets on a disk",
    source: KNUTH,
    parameters: &[
        parameter("m", 500, 20..=4095, "buckets, a block each"),
        parameter(
            "b",
            0,
            0..=99,
            "records in a bucket, which is a block with a link; 0 for the book's eight sizes",
        ),
        parameter("tables", 20, 10..=100_000, "files for each method and bucket size"),
    ],
    takes_keys: false,
    run,
};

const SIZES: [usize; 8] = [1, 2, 3, 4, 5, 10, 20, 50];
/// Hits, and misses, in each file at each load.
const LOOK_UPS: usize = 600;

/// Columns: table, method, search, b, load, printed.
const PRINTED: &str = include_str!("buckets.tsv");

fn printed(table: &str, b: usize, load: f64) -> Option<&'static str> {
    let mut rows = PRINTED.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    rows.find(|row| row[0] == table && row[3].parse() == Ok(b) && row[4].parse() == Ok(load))
        .map(|row| row[5])
}

fn keys_at(load: f64, m: usize, b: usize) -> usize {
    (load * (m * b) as f64).round() as usize
}

/// Grows one file through all the loads; at each, the mean blocks read in a hit and in a miss.
fn grow(method: Overflow, m: usize, b: usize, rng: &mut ChaCha8Rng) -> Result<Vec<[f64; 2]>, Error> {
    let mut file = File::new(method, m, b)?;
    let mut keys = Vec::new();
    let at_load = |&load: &f64| {
        while keys.len() < keys_at(load, m, b) {
            let key = rng.random_range(1..1 << 30);
            keys.extend(file.insert(key)?.then_some(key));
        }
        let (mut reads, mut misses) = ([0, 0], 0);
        for &key in keys.choose_iter(rng).into_iter().flatten().take(LOOK_UPS) {
            reads[0] += file.look_up(key)?.1;
        }
        while misses < LOOK_UPS {
            if let (false, blocks) = file.look_up(rng.random_range(1..1 << 30))? {
                (reads[1], misses) = (reads[1] + blocks, misses + 1);
            }
        }
        Ok(reads.map(|reads| reads as f64 / LOOK_UPS as f64))
    };
    LOADS.iter().map(at_load).collect()
}

fn run(request: &Request) -> Result<Report, Error> {
    let (m, tables) = (request.get("m"), request.get("tables"));
    let sizes = if request.get("b") == 0 { SIZES.to_vec() } else { vec![request.get("b")] };
    request.progress.expect((3 * sizes.len() * tables) as u64);
    let mut rows = Vec::new();
    for (method, &b) in [Overflow::A, Overflow::B, Overflow::C]
        .into_iter()
        .flat_map(|method| sizes.iter().map(move |b| (method, b)))
    {
        let files =
            request.trials((3 * b + method as usize) as u64, tables, |rng| grow(method, m, b, rng))?;
        for (kind, (i, &load)) in
            [1, 0].into_iter().flat_map(|kind| LOADS.iter().enumerate().map(move |load| (kind, load)))
        {
            // One overflow lengthens many searches at once.
            let event = (1.0 + b as f64).sqrt() * (1.0 / LOOK_UPS as f64 + 1.0 / m as f64) / (1.0 - load);
            let row = analysis(method, kind, m, b, load)
                .measured(Estimate::of(files.iter().map(|file| file[i][kind])), event);
            let is_shown = sizes.len() == 1 || [1, 2, 5, 10, 50].contains(&b);
            rows.push(if is_shown {
                row.plotted(2 * method as usize + kind, format!("b = {b}"), load)
            } else {
                row
            });
        }
    }
    let plot = |title: &'static str| Plot::new(title, "load, N/Mb", "blocks read");
    let plots = vec![
        plot("Method A, chaining: hits (Table 3)"),
        plot("Method A, chaining: misses (Table 2)"),
        plot("Method B, coalescing lists: hits"),
        plot("Method B, coalescing lists: misses"),
        plot("Method C, linear probing: hits (Table 4)"),
        plot("Method C, linear probing: misses").logarithmic(),
    ];
    Ok(Report {
        rows,
        plots,
        remarks: vec![format!("The predictions are limits for many buckets; the files have {m}.")],
    })
}

/// `kind` is 0 for a hit and 1 for a miss.
fn analysis(method: Overflow, kind: usize, m: usize, b: usize, load: f64) -> Row {
    let table = match (method, kind) {
        (Overflow::A, 1) => "2",
        (Overflow::A, _) => "3",
        (Overflow::C, 0) => "4",
        _ => "",
    };
    let quantity = format!("{method:?}: reads per {}", ["hit", "miss"][kind])
        + &if table.is_empty() { String::new() } else { format!(" (Table {table})") };
    let row = Row::new(quantity, format!("b={b},load={load}")).printed_as(printed(table, b, load));
    let Some(limit) = buckets::limits(method, b, load)[kind] else { return row };
    let row = if (table, b, load) == ("4", 4, 0.1) {
        row.erratum("(61) gives 1.00016, which the book prints as 1.0001")
    } else {
        row
    };
    let why = "the formula is a limit, and a finite file differs, most at high load";
    let n = keys_at(load, m, b);
    if method == Overflow::A {
        let exact = buckets::finite_chaining(m, b, n)[kind];
        return row.predicted(limit).known_gap(exact..=exact, why);
    }
    // For b = 1, Theorem K falls short of its limit by about 1/(M(1−α)²) of the excess over 1.
    // Larger buckets are allowed that much for their Mb places, and b/M for their thinner tails.
    let shortfall = (2.0 / ((m * b) as f64 * (1.0 - load).powi(2)) + b as f64 / m as f64).min(1.0);
    row.predicted(limit).known_gap(limit - shortfall * (limit - 1.0)..=limit, why)
}
