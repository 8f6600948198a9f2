//! Combines rows that are inconclusive separately into a pooled row, which has more statistical power.

use super::row::{PoolEvidence, StudyRow};
use crate::stats::estimate::Estimate;

/// Returns a pooled row for each kind of evidence that two or more of `rows` have.
///
/// The rows' counts of rare events must be independent or mutually exclusive. Their samples must all have the
/// same size, and within a trial the rows must depend on each other in the same way in the simulation as on
/// the machine.
pub fn pooled(rows: &[StudyRow], quantity: &str) -> Vec<StudyRow> {
    let evidence = || rows.iter().filter_map(|row| row.evidence.as_ref());
    let mut pools = Vec::new();
    for (kind, name) in [(false, "rare successes"), (true, "rare failures")] {
        let counts = evidence().filter_map(|evidence| match *evidence {
            PoolEvidence::Rare { are_failures, seen, expected } if are_failures == kind => {
                Some([1.0, seen, expected])
            }
            _ => None,
        });
        // A sum of such counts has thinner tails than a Poisson count with its mean.
        let [rows, seen, expected] = counts.fold([0.0; 3], |sum, count| [0, 1, 2].map(|i| sum[i] + count[i]));
        if rows > 1.0 {
            let row = StudyRow::new(format!("{quantity}, pooled: {name}"), format!("rows={rows}"));
            pools.push(row.predicted(expected).rare_events(seen));
        }
    }

    // Each row's weight is its effect divided by its variance. Both are computed from the measured and
    // simulated samples together, so the weights favour neither sample and the permutation test stays valid.
    let (mut sums, mut scale, mut rows) = ([Vec::new(), Vec::new()], 0.0, 0);
    for evidence in evidence() {
        let PoolEvidence::Samples { measured, simulated } = evidence else { continue };
        let both = Estimate::of(measured.iter().chain(simulated).copied());
        let Some(Estimate { mean, stderr: Some(stderr @ 1e-12..), .. }) = both else { continue };
        let weight = mean / stderr.powi(2);
        for (sums, values) in sums.iter_mut().zip([measured, simulated]) {
            sums.resize(values.len(), 0.0);
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        }
        (scale, rows) = (scale + weight * mean, rows + 1);
    }
    if rows > 1 && scale > 0.0 {
        let [measured, simulated] = sums.map(|sums| sums.iter().map(|sum| sum / scale).collect::<Vec<f64>>());
        let row = StudyRow::new(format!("{quantity}, pooled: excess"), format!("rows={rows}"));
        pools.push(row.mean_against_simulation(&measured, &simulated, 0.0));
    }
    pools
}
