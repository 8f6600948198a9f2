//! Rows that cannot tell alone, taken together.

use super::row::{PoolEvidence, StudyRow};
use crate::stats::estimate::Estimate;

/// A row for each kind of evidence that two or more of `rows` have. Their counts must be independent, or
/// exclude one another. Their samples must be of one size, and trial by trial be related in the
/// simulation as they are on the machine.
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
        let row = || StudyRow::new(format!("{quantity}, pooled: {name}"), format!("rows={rows}"));
        pools.extend((rows > 1.0).then(|| row().predicted(expected).events(seen)));
    }

    // Each row is weighted by its effect over its variance. Both come from the two samples together,
    // so the weights favour neither, and the permutation test stays valid.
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
        pools.push(row.beside(&measured, &simulated, 0.0));
    }
    pools
}
