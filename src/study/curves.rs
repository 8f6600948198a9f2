//! Figures 42 and 44: time and probes against load.

use super::layout::{Grid, Layer, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::tables::{HIT, KINDS, MISS, MethodTables, TableTrials};
use super::{KNUTH, LOADS, Parameter, Study, StudyRequest, parameter};
use crate::chart::{Chart, ChartSeries};
use crate::hashing::methods::{self, brent};
use crate::hashing::{HashError, Method};

const SIZE: Parameter = parameter(
    "m",
    1021,
    5..=3690,
    "the number of slots in a table; each method uses the nearest size that it allows",
);
const TABLES: &str = "the number of random tables for each method and load";

pub static TIMES: Study = Study {
    name: "times",
    title: "Time of a successful search as a hash table fills up (Knuth's Fig. 42)",
    description: "Fills hash tables with random keys, and compares the time of linear probing (Program L) \
                  with two forms of double hashing (Program D).",
    source: KNUTH,
    parameters: &[SIZE, parameter("tables", 400, 10..=1_000_000, TABLES)],
    with_keys: None,
    run: times,
};

pub static PROBES: Study = Study {
    name: "probes",
    title: "Probes per search as a hash table fills up, for every method (Knuth's Fig. 44)",
    description: "Fills hash tables with random keys, and counts the probes (the table entries examined) in \
                  successful and in unsuccessful searches.",
    source: KNUTH,
    parameters: &[SIZE, parameter("tables", 160, 10..=1_000_000, TABLES)],
    with_keys: None,
    run: probes,
};

/// The load that the findings report.
const HIGH_LOAD: f64 = 0.9;

/// Runs the tables at each of the book's loads. In a small table, two loads may give the same number of keys;
/// then only the first is run.
fn at_each_load(
    request: &StudyRequest,
    tables: &MethodTables,
    mut on_trials: impl FnMut(f64, &TableTrials),
) -> Result<(), HashError> {
    let mut loads = LOADS.to_vec();
    loads.dedup_by_key(|load| tables.keys_at(*load));
    for load in loads {
        on_trials(load, &tables.run(request, tables.keys_at(load))?);
    }
    Ok(())
}

fn times(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let mut report = StudyReport::default();
    let caption = "A hit is a successful search. The load is N/M, for N keys in M slots. Program L is linear \
                   probing, and Program D is double hashing. \"D, secondary\" is double hashing with a step \
                   that is quicker to compute: M − h, where h is the hash code. This is formula (30).";
    let grid = report.grid(
        "Time per hit, in u",
        caption,
        Grid { heading: "load", layers: PREDICTED_AND_MEASURED, decimals: 2 },
    );
    let mut figure = chart("Fig. 42: time of a successful search", "load, N/M", "time in u");
    let mut at_high_load = Vec::new();
    for method in ["l", "d", "d-secondary"].into_iter().filter_map(Method::named) {
        let (tables, first) =
            (MethodTables::new(request, method, request.get("m"), None)?, report.rows.len());
        let mut series = ChartSeries::named(method.title);
        series.curve = tables.curve(0.95, |n| tables.expected_time(n, HIT));
        at_each_load(request, &tables, |load, trials| {
            let mut row = tables.hit_time(trials);
            if (method.name, tables.shape().size, trials.n) == ("l", 1021, 919) {
                row = row.printed(55.0).explained("the book gives \"about 55u\" as the limit for large M");
            }
            series.points.extend(row.point(tables.load(trials.n)));
            if trials.n == tables.keys_at(HIGH_LOAD) {
                at_high_load.push(format!("{:.1}u", row.value()));
            }
            report.place(grid, method.title, load, row);
        })?;
        report.pool(first, "u per hit", &format!("{}: u per hit", method.name));
        figure.series.push(series);
    }
    report.finding = format!(
        "At load {HIGH_LOAD}, a successful search takes {} with Program L, {} with Program D, and {} with \
         the secondary form of D.",
        at_high_load[0], at_high_load[1], at_high_load[2]
    );
    report.figure("42", [figure]);
    Ok(report)
}

/// The methods in Fig. 44: mixlab's name, the name in the figure, and whether the line is dashed. A line is
/// dashed if it lies on the curve of an earlier method.
const FIGURE_44_METHODS: [(&str, &str, bool); 7] = [
    ("l", "Linear probing", false),
    ("d-secondary", "Secondary clustering", false),
    ("d", "Uniform probing (D)", false),
    ("brent", "Brent's variation", true),
    ("c", "Coalesced chaining", false),
    ("separate", "Separate chaining", false),
    ("uncoalesced", "Uncoalesced chaining", true),
];

fn series(
    name: &str,
    tables: &MethodTables,
    rows: &[(f64, StudyRow)],
    is_dashed: bool,
    mut line: Vec<(f64, f64)>,
) -> ChartSeries {
    if line.is_empty() {
        line.extend(rows.iter().filter_map(|(load, row)| Some((*load, row.simulated?.mean))));
    }
    let points =
        rows.iter().filter_map(|(load, row)| row.point(tables.load(tables.keys_at(*load)))).collect();
    let (curve, dashed) = if is_dashed { (Vec::new(), line) } else { (line, Vec::new()) };
    ChartSeries { curve, dashed, points, ..ChartSeries::named(name) }
}

fn probes(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let mut report = StudyReport::default();
    let keys = [
        "A hit is a successful search, and a probe examines one table entry. The load is N/M, for N keys in \
         M slots. The method `c` is coalesced chaining; `separate`, `uncoalesced` and `cellar` are other \
         kinds of chaining. `l` is linear probing; `ordered` and `robin-hood` are linear probing with the \
         keys rearranged. `d` is double hashing; `d-secondary` and `d-masked` compute its step differently, \
         and `brent` inserts keys differently. `quadratic` takes steps of 1, 2, 3 and so on.",
        "A miss is an unsuccessful search.",
    ];
    let grids = [HIT, MISS].map(|kind| {
        report.grid(
            format!("Probes per {}", KINDS[kind]),
            keys[kind],
            Grid { heading: "load", layers: PREDICTED_AND_MEASURED, decimals: 2 },
        )
    });
    let variances = Grid { heading: "load", layers: &[Layer::Measured], decimals: 2 };
    let caption = "`robin-hood` needs the same mean number of probes as `l`, but the number varies less from \
                   key to key.";
    let variances = report.grid("Variance of the number of probes in a hit", caption, variances);
    let mut panel_series: [Vec<(usize, ChartSeries)>; 2] = Default::default();
    let mut variance_chart = chart("Variance of the number of probes in a hit", "load, N/M", "variance");
    let mut at_high_load: [Vec<(f64, &str)>; 2] = Default::default();

    // Skip a method that only adds deletion to another method, because both search in the same way.
    let has_own_search = |method: &&Method| {
        method.can_insert() && methods::ALL.iter().all(|other| other.with_deletion != Some(method.name))
    };
    for method in methods::ALL.iter().copied().filter(has_own_search) {
        let (tables, first) =
            (MethodTables::new(request, method, request.get("m"), None)?, report.rows.len());
        let mut rows: [Vec<(f64, StudyRow)>; 3] = Default::default();
        at_each_load(request, &tables, |load, trials| {
            for kind in [HIT, MISS] {
                let row = tables.probes(trials, kind);
                if trials.n == tables.keys_at(HIGH_LOAD) {
                    at_high_load[kind].push((row.value(), method.name));
                }
                rows[kind].push((load, row.clone()));
                report.place(grids[kind], method.name, load, row);
            }
            if ["l", "robin-hood"].contains(&method.name) {
                let row = tables.hit_variance(trials);
                rows[2].push((load, row.clone()));
                report.place(variances, method.name, load, row);
            }
        })?;
        for quantity in rows.iter().filter_map(|rows| Some(&rows.first()?.1.quantity)) {
            report.pool(first, quantity, &format!("{}: {quantity}", method.name));
        }
        if let Some(place) = FIGURE_44_METHODS.iter().position(|&(name, ..)| name == method.name) {
            let (_, name, is_dashed) = FIGURE_44_METHODS[place];
            for kind in [HIT, MISS] {
                let line = tables.curve(1.0, |n| tables.expected_probes(n, kind));
                panel_series[kind].push((place, series(name, &tables, &rows[kind], is_dashed, line)));
            }
        }
        if !rows[2].is_empty() {
            variance_chart.series.push(series(method.title, &tables, &rows[2], true, Vec::new()));
        }
    }

    let [hits, misses] = at_high_load.map(|all| {
        // If several methods tie, name the first.
        let [least, most] = [1.0, -1.0].map(|sign: f64| {
            let end = all.iter().min_by(|a, b| (sign * a.0).total_cmp(&(sign * b.0)));
            end.map(|(probes, name)| format!("{probes:.2} ({name})")).unwrap_or_default()
        });
        format!("from {least} to {most}")
    });
    report.finding = format!(
        "At load {HIGH_LOAD}, the mean number of probes ranges {hits} in a successful search, and {misses} \
         in an unsuccessful search."
    );
    report.remarks.push(format!(
        "The book has no formula for a hit with Brent's method, only an upper bound of {} probes in a full \
         table.",
        brent::PRINTED_BOUND
    ));
    let panels = [(MISS, "Fig. 44a: unsuccessful search"), (HIT, "Fig. 44b: successful search")].map(
        |(kind, title)| {
            panel_series[kind].sort_by_key(|&(place, _)| place);
            let mut panel = chart(title, "load, N/M", "probes");
            panel.notes[0] = "lines: predicted";
            if kind == HIT {
                panel.notes.insert(1, "(Brent's: simulated)");
            }
            Chart {
                y_range: Some([1.0, 5.0]),
                series: panel_series[kind].drain(..).map(|(_, series)| series).collect(),
                ..panel
            }
        },
    );
    report.figure("44", panels);
    variance_chart.notes[0] = "dashed: simulated";
    report.figure("variance", [Chart { is_y_logarithmic: true, ..variance_chart }]);
    Ok(report)
}
