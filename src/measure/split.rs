//! Splitting a row by the values of some counts, for `--by`.

use super::sums::MAX_PARTS;
use super::{MeasuredRow, Setup};
use crate::run::Limits;
use crate::trial::driver::Progress;

impl MeasuredRow {
    /// Returns a row for each combination of values of `counts` that occurs. The derivation names its counts
    /// only after all the runs, so the row's runs have to be repeated.
    pub(super) fn split(
        &self,
        counts: &[String],
        setup: Setup,
        limits: Limits,
        progress: &dyn Progress,
    ) -> Result<Vec<MeasuredRow>, String> {
        let mut names: Vec<&str> = Vec::new();
        for count in counts {
            let Some(name) = self.find_quantity(count) else {
                let all: Vec<&str> = self.quantities.keys().map(String::as_str).collect();
                return Err(format!(
                    "--by {count}: there is no count {count}; the counts are {}",
                    all.join(", ")
                ));
            };
            if !names.contains(&name) && self.by.iter().all(|(fixed, _)| fixed != name) {
                names.push(name);
            }
        }
        if names.is_empty() {
            return Ok(vec![self.clone()]);
        }
        let setup = Setup { split_by: names.iter().map(|&name| self.value_indices[name]).collect(), ..setup };
        let parts = self
            .run_again(&setup, limits, progress)
            .ok_or("--by: the rows were not split, because the runs were interrupted")?
            .parts;
        if parts.len() > MAX_PARTS {
            return Err(format!(
                "--by {}: this would split one row into more than {MAX_PARTS} rows; \
                 split by a count that has fewer values",
                names.join(", ")
            ));
        }
        let mut rows = Vec::new();
        for (values, sums) in parts {
            let mut row = MeasuredRow {
                exits: setup.named_exits(&sums.exits),
                histogram: sums.histogram,
                blocks: sums.blocks,
                overflows: sums.overflows,
                ..self.clone()
            };
            row.by.extend(names.iter().map(|&name| name.to_owned()).zip(values));
            row.quantities
                .iter_mut()
                .for_each(|(name, tally)| *tally = sums.tallies[self.value_indices[name]]);
            rows.push(row);
        }
        Ok(rows)
    }
}
