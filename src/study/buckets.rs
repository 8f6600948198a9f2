//! Tables 2, 3 and 4: blocks read with buckets on a disk.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::layout::{Grid, Layer, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::tables::{HIT, KINDS, MISS};
use super::{KNUTH, LOADS, Study, StudyRequest, parameter};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::buckets::{self, BucketFile, OverflowMethod};
use crate::hashing::{HashError, simulation};
use crate::text::counted;

pub static STUDY: Study = Study {
    name: "buckets",
    title: "Disk reads per search in a hash file with buckets (Knuth's Tables 2, 3 and 4)",
    description: "A bucket is a disk block that holds several records. Counts the blocks that a search \
                  reads, for three ways to store the records that do not fit in their bucket.",
    source: KNUTH,
    parameters: &[
        parameter("m", 500, 20..=4095, "the number of buckets in a file"),
        parameter("b", 0, 0..=99, "the number of records that a bucket holds; 0 runs the book's eight sizes"),
        parameter("tables", 40, 10..=100_000, "the number of random files for each method and bucket size"),
    ],
    with_keys: None,
    run,
};

const SIZES: [usize; 8] = [1, 2, 3, 4, 5, 10, 20, 50];

/// Each method with its name, and the numbers of the book's tables for its hits and its misses.
const METHODS: [(OverflowMethod, &str, [&str; 2]); 3] = [
    (OverflowMethod::A, "chaining", ["3", "2"]),
    (OverflowMethod::B, "coalescing lists of buckets", ["", ""]),
    (OverflowMethod::C, "linear probing", ["4", ""]),
];

/// The load that the finding and method B's grid report.
const HIGH_LOAD: f64 = 0.9;

/// Columns: table, method, search, b, load, printed.
const PRINTED: &str = include_str!("buckets.tsv");

fn printed(table: &str, b: usize, load: f64) -> Option<&'static str> {
    let mut rows = PRINTED.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    rows.find(|row| row[0] == table && row[3].parse() == Ok(b) && row[4].parse() == Ok(load))
        .map(|row| row[5])
}

/// Inserts records until the file has each number in `records`. For each number, returns the mean blocks read
/// by a hit (over all records) and by a miss (over all buckets).
fn grow(
    mut file: BucketFile,
    m: i64,
    records: &[usize],
    rng: &mut ChaCha8Rng,
) -> Result<Vec<[f64; 2]>, HashError> {
    let (mut stored, mut hit_reads) = (0, 0);
    let mut random_key = |bucket: Option<i64>| {
        m * rng.random_range(1..(1 << 30) / m) + bucket.unwrap_or_else(|| rng.random_range(0..m))
    };
    let measure_at = |&records: &usize| {
        while stored < records {
            // No record ever moves, so looking it up always costs the same as just after its insertion.
            let key = random_key(None);
            if file.insert(key)? {
                (stored, hit_reads) = (stored + 1, hit_reads + file.look_up(key)?.1);
            }
        }
        let (mut bucket, mut miss_reads) = (0, 0);
        while bucket < m {
            if let (false, reads) = file.look_up(random_key(Some(bucket)))? {
                (bucket, miss_reads) = (bucket + 1, miss_reads + reads);
            }
        }
        Ok([hit_reads as f64 / records as f64, miss_reads as f64 / m as f64])
    };
    records.iter().map(measure_at).collect()
}

/// Returns a row for each load, first for hits and then for misses.
fn measure(
    request: &StudyRequest,
    method: OverflowMethod,
    tables: [&str; 2],
    b: usize,
) -> Result<[Vec<StudyRow>; 2], HashError> {
    let (m, count, experiment) = (request.get("m"), request.get("tables"), (3 * b + method as usize) as u64);
    let records = LOADS.map(|load| (load * (m * b) as f64).round() as usize);
    let measured = request.trials(experiment, count, |rng| {
        grow((request.schemes.buckets)(method, m, b)?, m as i64, &records, rng)
    })?;
    let simulated =
        request.simulate(experiment, count, |rng| simulation::buckets::grow(method, m, b, &records, rng));
    let row = |kind: usize, (i, load): (usize, f64)| {
        let table = Some(tables[kind]).filter(|table| !table.is_empty());
        let source = table.map(|table| format!(" (Table {table})")).unwrap_or_default();
        let mut row = StudyRow::new(
            format!("{method:?}: reads per {}{source}", KINDS[kind]),
            format!("b={b},load={load}"),
        )
        .printed_as(printed(tables[kind], b, load))
        .predicted(buckets::limits(method, b, load)[kind])
        .approximate(
            "the formula is a limit for a very large number of buckets; the measurement matches a simulation \
             with the actual number",
        );
        if (table, b, load) == (Some("4"), 4, 0.1) {
            row = row.explained("formula (61) gives 1.00016, which the book prints as 1.0001");
        }
        let [measured, simulated] =
            [&measured, &simulated].map(|files| files.iter().map(|file| file[i][kind]).collect::<Vec<f64>>());
        row.mean_against_simulation(&measured, &simulated, 1.0)
    };
    Ok([HIT, MISS].map(|kind| LOADS.into_iter().enumerate().map(|load| row(kind, load)).collect()))
}

fn series(method: OverflowMethod, kind: usize, b: usize, rows: &[StudyRow]) -> ChartSeries {
    let limit = |percent: u8| {
        Some((f64::from(percent) / 100.0, buckets::limits(method, b, f64::from(percent) / 100.0)[kind]?))
    };
    let simulated = |(row, load): (&StudyRow, f64)| {
        if row.predicted.is_none() { Some((load, row.simulated?.mean)) } else { None }
    };
    ChartSeries {
        curve: (10..=95).filter_map(limit).collect(),
        dashed: rows.iter().zip(LOADS).filter_map(simulated).collect(),
        points: rows.iter().zip(LOADS).filter_map(|(row, load)| row.point(load)).collect(),
        ..ChartSeries::named(format!("b = {b}"))
    }
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let sizes = if request.get("b") == 0 { SIZES.to_vec() } else { vec![request.get("b")] };
    request.progress.expect((3 * sizes.len() * request.get("tables")) as u64);
    let (mut report, mut hits, typical) = (StudyReport::default(), Vec::new(), sizes[sizes.len() / 2]);
    let mut key = format!(
        "A file has M = {} buckets, and each bucket is a disk block with room for b records. With N records, \
         the load is N/(Mb). A hit is a successful search, and a miss is an unsuccessful search. The methods \
         differ in where they put a record whose bucket is full.",
        request.get("m")
    );
    for (method, name, tables) in METHODS {
        let layers = if SIZES.contains(&typical) {
            &[Layer::Printed, Layer::Measured]
        } else {
            PREDICTED_AND_MEASURED
        };
        let grids = [MISS, HIT].map(|kind| {
            let title = format!(
                "Table {}: blocks read per {}, with {name} (method {method:?})",
                tables[kind], KINDS[kind]
            );
            let grid = Grid { heading: "load", layers, decimals: 3 };
            (kind, (!tables[kind].is_empty()).then(|| report.grid(title, &std::mem::take(&mut key), grid)))
        });
        let by_size = (method == OverflowMethod::B).then(|| {
            let title =
                format!("Blocks read at load {HIGH_LOAD}, with {name} (method B; the book has no formula)");
            report.grid(title, "", Grid { heading: "b", layers: PREDICTED_AND_MEASURED, decimals: 3 })
        });
        let mut panels = [HIT, MISS].map(|kind| {
            let mut panel = chart(
                format!("Method {method:?}, {name}: reads per {}", KINDS[kind]),
                "load, N/(Mb)",
                "blocks read",
            );
            panel.notes[0] =
                if tables[kind].is_empty() { "dashed: simulated" } else { "line: limit for large M" };
            Chart { is_y_logarithmic: method == OverflowMethod::C && kind == MISS, ..panel }
        });
        let (first, mut quantities) = (report.rows.len(), [String::new(), String::new()]);
        for &b in &sizes {
            let rows = measure(request, method, tables, b)?;
            for (kind, grid) in grids {
                let is_drawn = sizes.len() == 1 || [1, 2, 5, 10, 50].contains(&b);
                if is_drawn {
                    panels[kind].series.push(series(method, kind, b, &rows[kind]));
                }
                quantities[kind].clone_from(&rows[kind][0].quantity);
                for (row, load) in rows[kind].iter().cloned().zip(LOADS) {
                    if (kind, b, load) == (HIT, typical, HIGH_LOAD) {
                        hits.push(format!("{:.2} with {name}", row.value()));
                    }
                    if load == HIGH_LOAD
                        && let Some(by_size) = by_size
                    {
                        report.place(by_size, KINDS[kind], b, row);
                    } else {
                        report.place(grid, format!("b = {b}"), load, row);
                    }
                }
            }
        }
        quantities.iter().for_each(|quantity| report.pool(first, quantity, quantity));
        report.figure(["a", "b", "c"][method as usize], panels);
    }
    report.finding = format!(
        "At load {HIGH_LOAD}, with {} per bucket, the mean number of blocks that a successful search reads \
         is {}, {}, and {}.",
        counted(typical, "record", "records"),
        hits[0],
        hits[1],
        hits[2]
    );
    Ok(report)
}
