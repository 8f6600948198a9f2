//! Exercise 43: how large the cellar of coalesced chaining should be.

use super::layout::{Grid, PREDICTED_AND_MEASURED, StudyReport, chart};
use super::row::StudyRow;
use super::tables::{HIT, KINDS, MISS, MethodTables};
use super::{Study, StudyRequest, parameter};
use crate::chart::ChartSeries;
use crate::hashing::methods::cellar;
use crate::hashing::{HashError, mean_of};

pub static STUDY: Study = Study {
    name: "cellar",
    title: "The best size for the cellar of coalesced chaining (Knuth's exercise 43)",
    description: "A cellar is a part of the table that no key is hashed to, and that is kept for keys that \
                  collide. Counts the probes per search with cellars of different sizes.",
    source: "J. S. Vitter's analysis of exercise 43 in The Art of Computer Programming, section 6.4",
    parameters: &[
        parameter("m", 1000, 10..=3690, "the number of slots in a table, including the cellar"),
        parameter(
            "load",
            100,
            5..=100,
            "the percentage of the slots that are filled; by default, both 90 and 100 are run",
        ),
        parameter(
            "beta",
            86,
            5..=100,
            "the percentage of the slots that are not in the cellar; by default, nine values from 60 to 100 \
             are run",
        ),
        parameter("tables", 500, 10..=1_000_000, "the number of random tables for each load and beta"),
    ],
    with_keys: None,
    run,
};

const BETAS: [usize; 9] = [60, 70, 74, 78, 82, 86, 90, 95, 100];

/// The published best β in a full table, for a hit and for a miss.
const PRINTED_BEST: [&str; 2] = ["0.853", "0.782"];

fn limit(beta: f64, load: f64, kind: usize) -> f64 {
    mean_of(&cellar::limits(beta, load)[kind], "C").unwrap_or(f64::NAN)
}

fn run(request: &StudyRequest) -> Result<StudyReport, HashError> {
    let fractions = |name: &str, defaults: &[usize]| -> Vec<f64> {
        request
            .given(name)
            .map_or(defaults.to_vec(), |given| vec![given])
            .iter()
            .map(|&percent| percent as f64 / 100.0)
            .collect()
    };
    let (betas, loads) = (fractions("beta", &BETAS), fractions("load", &[90, 100]));
    let mut report = StudyReport::default();
    let caption = "Keys are hashed only to the fraction β of the slots. The other slots are the cellar, \
                   where colliding keys go until it is full. With β = 1 there is no cellar, as in Program C. \
                   The load is N/M, for N keys in all M slots. A hit is a successful search, and a miss is \
                   an unsuccessful search.";
    let grid = report.grid(
        "Probes per search",
        caption,
        Grid { heading: "β", layers: PREDICTED_AND_MEASURED, decimals: 3 },
    );
    let best = report.list("The β that needs the fewest probes, according to the formulas", "");
    let mut panels = KINDS.map(|kind| {
        chart(
            format!("Probes per {kind} with a cellar"),
            "β, the fraction of slots outside the cellar",
            "probes",
        )
    });
    for load in loads {
        let mut rows: [Vec<(f64, StudyRow)>; 2] = Default::default();
        for &beta in &betas {
            let tables = MethodTables::new(request, &cellar::METHOD, request.get("m"), Some(beta))?;
            let trials = tables.run(request, tables.keys_at(load))?;
            for kind in [HIT, MISS] {
                let mut row = tables.probes(&trials, kind);
                row.arguments += &format!(",beta={beta}");
                rows[kind].push((beta, row));
            }
        }
        // Each load overwrites the finding, so it describes the last load.
        let [hit, miss] = [HIT, MISS].map(|kind| {
            let least = rows[kind].iter().min_by(|a, b| a.1.value().total_cmp(&b.1.value()));
            least.map(|(beta, row)| format!("{:.2} probes at β = {beta}", row.value())).unwrap_or_default()
        });
        report.finding = match &rows[HIT][..] {
            [_, .., (_, without_cellar)] => format!(
                "At load {load}, the best result for a successful search is {hit}, compared with {:.2} with \
                 no cellar. The best result for an unsuccessful search is {miss}.",
                without_cellar.value()
            ),
            _ => format!(
                "At load {load}, a successful search takes {hit}, and an unsuccessful search takes {miss}."
            ),
        };
        for (kind, rows) in rows.into_iter().enumerate() {
            let (first, name) = (report.rows.len(), format!("{} at load {load}", KINDS[kind]));
            let curve = |step: usize| {
                (100..=10_000)
                    .step_by(step)
                    .map(|beta| f64::from(beta) / 1e4)
                    .map(move |beta| (beta, limit(beta, load, kind)))
            };
            panels[kind].series.push(ChartSeries {
                curve: curve(50).filter(|&(beta, _)| beta >= betas[0].min(0.6)).collect(),
                points: rows.iter().filter_map(|(beta, row)| row.point(*beta)).collect(),
                ..ChartSeries::named(format!("load {load}"))
            });
            rows.into_iter().for_each(|(beta, row)| report.place(grid, &name, beta, row));
            report.pool(first, &format!("probes per {}", KINDS[kind]), &name);
            let row = StudyRow::new(format!("best β for a {}", KINDS[kind]), format!("load={load}"));
            let least = curve(10).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(beta, _)| beta);
            report.show(
                best,
                name,
                row.printed_as((load == 1.0).then_some(PRINTED_BEST[kind])).predicted(least),
            );
        }
    }
    report.figure("beta", panels);
    Ok(report)
}
