//! Figures 42 and 44: time and probes against load.

use super::plot::Plot;
use super::row::Row;
use super::{KNUTH, Parameter, Report, Request, Study, parameter};
use crate::hashing::experiment::{RandomTables, Summary};
use crate::hashing::keys::KeyForm;
use crate::hashing::method_program::{MethodProgram, Setup};
use crate::hashing::methods::{self, brent};
use crate::hashing::{Error, Method, Sizes};

pub const LOADS: [f64; 10] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];

const SIZE: Parameter =
    parameter("m", 1021, 5..=3690, "slots; each method takes the nearest size that suits it");

pub static TIMES: Study = Study {
    name: "times",
    title: "Fig. 42: u per successful search against load",
    source: KNUTH,
    parameters: &[SIZE, parameter("tables", 400, 10..=1_000_000, "tables at each load")],
    takes_keys: false,
    run: times,
};

pub static PROBES: Study = Study {
    name: "probes",
    title: "Fig. 44: probes against load, hit and miss, for every method",
    source: KNUTH,
    parameters: &[SIZE, parameter("tables", 160, 10..=1_000_000, "tables at each load")],
    takes_keys: false,
    run: probes,
};

/// One method at one load.
struct Point {
    method: &'static Method,
    m: usize,
    n: usize,
    summaries: [Summary; 2],
}

impl Point {
    fn row(&self, quantity: &str, plot: usize) -> Row {
        let arguments = format!("method={},m={},n={}", self.method.name, self.m, self.n);
        Row::new(quantity, arguments).plotted(plot, self.method.title, self.n as f64 / self.m as f64)
    }

    /// `least` is the cost of the quickest search.
    fn with_caveat(&self, row: Row, least: f64) -> Row {
        let (Some(caveat), Some(predicted)) = (&self.method.caveat, row.predicted) else { return row };
        row.known_gap(caveat.range(self.m, self.n, predicted, least), caveat.why)
    }
}

fn measure(request: &Request, methods: &[&'static Method]) -> Result<Vec<Point>, Error> {
    let tables = request.get("tables") as u64;
    request.progress.expect(tables * (methods.len() * LOADS.len()) as u64);
    let mut points = Vec::new();
    for &method in methods {
        let prepared = MethodProgram::new(
            method,
            &Setup { size: Some(method.sizes.nearest(request.get("m"))), ..Setup::default() },
        )?;
        let mut counts: Vec<usize> = LOADS
            .iter()
            .map(|load| ((load * prepared.size as f64).round() as usize).min(prepared.capacity()))
            .collect();
        counts.dedup();
        for n in counts {
            // Each load gets its own keys, so that the rows are independent.
            let random =
                RandomTables { keys: n, tables, seed: request.seed ^ (n as u64) << 40, keeps_each: false };
            let outcome = random.run(&prepared, &|| request.progress.advance())?;
            outcome.audit.confirm(method)?;
            points.push(Point { method, m: prepared.size, n, summaries: outcome.summaries });
        }
    }
    Ok(points)
}

fn times(request: &Request) -> Result<Report, Error> {
    /// No search of these programs is quicker.
    const LEAST: f64 = 23.0;
    let methods = ["l", "d", "d-secondary"].map(Method::named).into_iter().flatten().collect::<Vec<_>>();
    let row = |point: Point| {
        let hit = point.summaries[0];
        let row =
            point.row("u per hit", 0).predicted(hit.expected_time).measured(hit.time, 30.0 / point.n as f64);
        match (point.method.name, point.m, point.n) {
            ("l", 1021, 919) => {
                row.printed(55.0).erratum("the book's \"about 55u\" is the limit for large M")
            }
            _ => point.with_caveat(row, LEAST),
        }
    };
    let plot = Plot::new("Time of a successful search", "load, N/M", "time in u");
    Ok(Report {
        rows: measure(request, &methods)?.into_iter().map(row).collect(),
        plots: vec![plot],
        remarks: Vec::new(),
    })
}

fn probes(request: &Request) -> Result<Report, Error> {
    // A method that only adds deletion to another searches as that one does.
    let is_own = |method: &&Method| {
        !matches!(method.sizes, Sizes::Fixed(..))
            && methods::ALL.iter().all(|other| other.deleting != Some(method.name))
    };
    let methods: Vec<&Method> = methods::ALL.iter().copied().filter(is_own).collect();
    let mut rows = Vec::new();
    for point in measure(request, &methods)? {
        let family = match point.method.sizes {
            _ if point.method.keys == KeyForm::ThreeBytes => 2,
            Sizes::Any => 0,
            _ => 1,
        };
        for (kind, (quantity, summary)) in
            ["probes per hit", "probes per miss"].into_iter().zip(point.summaries).enumerate()
        {
            let row = point
                .row(quantity, 2 * family + kind)
                .predicted(summary.expected_probes)
                .measured(summary.probes, 3.0 / point.n as f64);
            rows.push(if point.method.name == "brent" && kind == 0 {
                row.printed(brent::PRINTED_BOUND).upper_bound()
            } else {
                point.with_caveat(row, 1.0)
            });
        }
        if ["l", "robin-hood"].contains(&point.method.name) {
            rows.push(point.row("variance of a hit's probes", 6).measured(point.summaries[0].variance, 0.0));
        }
    }
    let plot = |title: &'static str| Plot::new(title, "load, N/M", "probes");
    let plots = vec![
        plot("Linear probing: hits"),
        plot("Linear probing: misses").logarithmic(),
        plot("Double hashing and its kin: hits"),
        plot("Double hashing and its kin: misses"),
        plot("Chaining: hits"),
        plot("Chaining: misses"),
        Plot::new("Variance of a hit's probes", "load, N/M", "variance").logarithmic(),
    ];
    Ok(Report {
        rows,
        plots,
        remarks: vec![
            "The figure printed for Brent's method is an upper bound.".into(),
            "All methods get the same keys, so those that cost the same lie on one another in the plots."
                .into(),
        ],
    })
}
