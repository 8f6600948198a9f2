//! Du, Hsieh, Jea and Shieh: the hash indicator table.

use super::plot::Plot;
use super::row::Row;
use super::{Report, Request, Study, parameter};
use crate::hashing::papers;
use crate::hashing::papers::indicator::{Builder, Built, MOST_SEGMENTS};
use crate::hashing::papers::indicator_theory::{Analysis, partition};
use crate::hashing::stats::Estimate;
use crate::hashing::{Error, keys};

const MOST_KEYS: usize = 1000;

pub static STUDY: Study = Study {
    name: "indicator",
    title: "The hash indicator table, static and dynamic",
    source: "M. W. Du, T. M. Hsieh, K. F. Jea and D. W. Shieh, The study of a new perfect hash scheme, 1983",
    parameters: &[
        parameter("n", 300, 1..=MOST_KEYS as u64, "keys"),
        parameter("s", 7, 1..=12, "hash functions for each segment"),
        parameter(
            "trials",
            1000,
            10..=1_000_000,
            "tables, for 100 keys; more for fewer keys, and fewer for more",
        ),
    ],
    takes_keys: true,
    run,
};

/// Tables of random keys, or of the same `keys` under new functions.
fn measure(
    request: &Request,
    n: usize,
    s: usize,
    sizes: &[usize],
    keys: Option<&[i64]>,
) -> Result<Vec<Built>, Error> {
    let experiment = sizes.iter().fold(n * 13 + s, |sum, size| (sum * 31 + size) % 1_000_003);
    request.repeat(
        experiment as u64,
        (request.get("trials") * 100 / n.max(5)).max(10),
        &Builder::new(n, s, sizes)?,
        |builder, rng| builder.build(&keys.map_or_else(|| papers::random_keys(n, rng), <[i64]>::to_vec), rng),
    )
}

fn mean(tables: &[Built], value: impl Fn(&Built) -> Option<f64>) -> Option<Estimate> {
    Estimate::of(tables.iter().filter_map(value))
}

/// The chance of success, the mean probes given success, and the keys placed.
fn fixed(
    request: &Request,
    analysis: &Analysis,
    n: usize,
    s: usize,
    sizes: &[usize],
) -> Result<[Row; 3], Error> {
    let tables = measure(request, n, s, sizes, None)?;
    let shown: Vec<String> = sizes.iter().map(usize::to_string).collect();
    let row = |quantity: &str| Row::new(quantity, format!("n={n},m={},s={s}", shown.join("+")));
    let (success, probes) = analysis.fixed(n, sizes);
    let placed = (sizes.len() == 1)
        .then(|| analysis.segment(n, sizes[0]).iter().enumerate().map(|(k, (q, _))| k as f64 * q).sum());
    let probed = mean(&tables, |table| Some(table.look_up?.0)).filter(|probes| probes.samples >= 5);
    Ok([
        row("chance that all keys are placed")
            .predicted(success)
            .measured(mean(&tables, |table| Some(f64::from(table.look_up.is_some()))), 1.0),
        row("probes, if all are placed")
            .predicted(Some(probes).filter(|probes| probes.is_finite()))
            .measured(probed, s as f64 / n as f64),
        row("keys placed").predicted(placed).measured(mean(&tables, |table| Some(table.placed as f64)), 2.0),
    ])
}

/// L, NED, and the u to build and to look up.
fn dynamic(request: &Request, n: usize, s: usize, keys: Option<&[i64]>) -> Result<[Row; 4], Error> {
    let room = Builder::new(n, s, &[])?.room();
    // Each round places at most about 1/e of the keys left, so the cells are at least this.
    let too_large = |cells: f64| {
        format!(
            "the table of {n} keys with s = {s} needs about {cells:.0} cells, and memory has {room} beside the keys; \
             use fewer keys or a larger s"
        )
    };
    let least = n as f64 / (1.0 - (1.0 - (-1f64).exp()).powi(s as i32));
    let (cells, probes) = if least > room as f64 { (least, 0.0) } else { Analysis::new(n, n, s).dynamic(n) };
    if cells + 12.0 * (cells - n as f64).sqrt() > room as f64 {
        return Err(too_large(cells).into());
    }
    let tables = measure(request, n, s, &[], keys)?;
    let row = |quantity: &str| Row::new(quantity, format!("n={n},s={s}"));
    Ok([
        row("dynamic: cells, L")
            .predicted(cells)
            .measured(mean(&tables, |table| Some(table.cells as f64)), 4.0),
        row("dynamic: probes, NED")
            .predicted(probes / n as f64)
            .measured(mean(&tables, |table| Some(table.look_up?.0)), 4.0 * s as f64 / n as f64),
        row("dynamic: u to build, per key")
            .measured(mean(&tables, |table| Some(table.time as f64 / n as f64)), 0.0),
        row("dynamic: u per look-up").measured(mean(&tables, |table| Some(table.look_up?.1)), 0.0),
    ])
}

/// Experiment 1: the chance of success against the ratio γ of the segments.
fn partitions(request: &Request, n: usize, s: usize, loads: &[usize]) -> Result<Vec<Row>, Error> {
    let analysis = Analysis::new(n, 2 * n, s);
    let mut rows = Vec::new();
    for (&load, tenths) in loads.iter().flat_map(|load| (1..=8).map(move |tenths| (load, tenths))) {
        let (sizes, gamma) = (partition((10 * n + load / 2) / load, tenths), tenths as f64 / 10.0);
        if sizes.len() <= MOST_SEGMENTS.min(300 / s) {
            let [success, ..] = fixed(request, &analysis, n, s, &sizes)?;
            rows.push(
                success
                    .renamed(
                        "Experiment 1: all are placed",
                        format!("n={n},s={s},load=0.{load},gamma={gamma}"),
                    )
                    .plotted(0, format!("load 0.{load}"), gamma),
            );
        }
    }
    Ok(rows)
}

fn the_papers_examples(request: &Request) -> Result<Vec<Row>, Error> {
    let case = |n: usize, s: usize, sizes: &[usize], which: usize, printed: f64| {
        Ok::<Row, Error>(
            fixed(request, &Analysis::new(n, sizes[0], s), n, s, sizes)?[which].clone().printed(printed),
        )
    };
    let rounding = "the printed figure is off in its last two digits";
    let [cells, probes, ..] = dynamic(request, 3, 1, None)?;
    Ok(vec![
        case(10, 1, &[10], 0, 0.0003629)?,
        case(23, 1, &[365], 0, 0.4927)?,
        case(14, 1, &[17], 2, 6.673471)?
            .erratum("the printed mean contradicts the paper's own n(1-1/m)^(n-1)"),
        case(14, 7, &[17], 2, 13.280872)?.erratum(rounding),
        case(14, 3, &[17], 1, 1.579916)?.erratum(rounding),
        case(14, 7, &[17], 1, 2.163818)?.erratum(rounding),
        case(14, 7, &[13, 4], 0, 0.978)?,
        case(14, 1, &[13, 4], 1, 1.275607)?
            .erratum("the recurrence that gives the paper's figures for s = 3 and 7 does not give this one"),
        case(14, 3, &[13, 4], 1, 2.286545)?,
        case(14, 7, &[13, 4], 1, 3.273526)?,
        case(14, 7, &[14, 3], 1, 3.273526)?
            .erratum("section VI credits this figure to 14+3; it is that of 13+4"),
        cells.printed(6.375),
        probes.printed(2.125),
    ])
}

fn run(request: &Request) -> Result<Report, Error> {
    let (n, s) = (request.get("n"), request.get("s"));
    let (mut rows, mut remarks) = (Vec::new(), Vec::new());
    if let Some(entries) = request.keys {
        let words = keys::distinct_words(entries, &mut remarks)?;
        if words.len() > MOST_KEYS {
            return Err(format!(
                "{} keys and their table do not fit the memory of a MIX, which holds {MOST_KEYS}",
                words.len()
            )
            .into());
        }
        rows.extend(dynamic(request, words.len(), s, Some(&papers::scramble(&words)?))?);
        remarks.push(format!(
            "All {} keys were placed, and found again, in each table; each drew new functions.",
            words.len()
        ));
    } else if request.has_any(&["n", "s"]) {
        rows.extend(dynamic(request, n, s, None)?);
        // The analysis of many segments grows as the fourth power of n.
        match n {
            ..=300 => rows.extend(partitions(request, n, s, &[8, 9])?),
            _ => remarks.push("The static table is studied only up to n = 300.".into()),
        }
    } else {
        rows = [the_papers_examples(request)?, partitions(request, 100, 7, &[5, 6, 7, 8, 9])?].concat();
        let [cells, probes, building, looking] = dynamic(request, n, s, None)?;
        let why = "3.48 is over six standard errors from the mean of the paper's 100 runs, and above the limit for large n, 3.42";
        rows.extend([cells.printed(348.0), probes.printed(3.48).erratum(why), building, looking]);
    }
    Ok(Report {
        rows,
        plots: vec![Plot::new(
            "Experiment 1: success of the static table",
            "ratio of the segments, γ",
            "chance that all keys are placed",
        )],
        remarks,
    })
}
