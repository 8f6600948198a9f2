//! Whole files: their load, and the cost of look-ups and deletions.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::hashing::papers::perfect_file::{Cost, FileUsage, MAX_GROUP_KEYS, PerfectFile};
use crate::hashing::papers::perfect_file_theory::PolicyAnalysis;
use crate::hashing::{HashError, papers};
use crate::stats::distributions;
use crate::study::StudyRequest;
use crate::study::row::StudyRow;

/// The number of groups in each file.
const GROUPS: usize = 4;

/// Returns a size that a group is very unlikely to exceed, if the mean group has `mean` keys.
pub fn largest_group(mean: usize) -> usize {
    (mean + (9.0 * (mean as f64).sqrt()) as usize + 10).min(MAX_GROUP_KEYS - 1)
}

/// Looks up every key and equally many random keys, deletes half of the keys, and looks up every key again.
/// Each answer and its data are checked against the model. Returns the costs of the look-ups and of the
/// deletions.
pub fn exercise(
    file: &mut PerfectFile,
    keys: &[i64],
    rng: &mut ChaCha8Rng,
) -> Result<[Vec<Cost>; 2], HashError> {
    let others = papers::random_keys(keys.len(), rng);
    let mut look_ups = keys
        .iter()
        .chain(&others)
        .map(|&key| Ok(file.look_up(key)?.1))
        .collect::<Result<Vec<_>, HashError>>()?;
    let deletions = keys.iter().step_by(2).map(|&key| file.delete(key)).collect::<Result<_, _>>()?;
    for &key in keys {
        look_ups.push(file.look_up(key)?.1);
    }
    Ok([look_ups, deletions])
}

/// Returns the rows for the number of look-ups, the fewest and the most blocks read, and the times of a
/// look-up and of a deletion.
pub fn access_rows(arguments: &str, [look_ups, deletions]: &[Vec<Cost>; 2]) -> [StudyRow; 5] {
    let reads = look_ups.iter().map(|cost| cost.reads);
    let time = |costs: &[Cost]| costs.iter().map(|cost| cost.time).sum::<u64>() as f64 / costs.len() as f64;
    let row = |quantity: &str| StudyRow::new(quantity, arguments);
    [
        row("look-ups, hit and miss").counted(look_ups.len() as f64),
        row("fewest blocks read by a look-up")
            .predicted(1.0)
            .counted(reads.clone().min().unwrap_or(0) as f64),
        row("most blocks read by a look-up").predicted(1.0).counted(reads.max().unwrap_or(0) as f64),
        row("u per look-up").counted(time(look_ups)),
        row("u per deletion").counted(time(deletions)),
    ]
}

/// Files whose groups have λ keys on average.
pub struct Files<'a> {
    analysis: &'a PolicyAnalysis,
    lambda: f64,
    b: f64,
    pub arguments: String,
    groups: Vec<FileUsage>,
    pub costs: [Vec<Cost>; 2],
}

impl<'a> Files<'a> {
    /// Builds the files. Each gets a Poisson-distributed number of keys, so that its group sizes are
    /// independent and Poisson-distributed, as the analysis assumes.
    pub fn grow(
        request: &StudyRequest,
        analysis: &'a PolicyAnalysis,
        [lambda, b, t]: [usize; 3],
        groups: usize,
    ) -> Result<Files<'a>, HashError> {
        let empty = (request.schemes.file)(GROUPS, b, t)?;
        let files =
            request.short_trials((101 * lambda + b) as u64, groups.div_ceil(GROUPS), &(), |(), rng| {
                let (mut file, mut left) = (empty.clone(), rng.random::<f64>());
                let total = (0..GROUPS * largest_group(lambda)).take_while(|&total| {
                    left -= distributions::poisson(total, (GROUPS * lambda) as f64);
                    left > 0.0
                });
                let keys = papers::random_keys(total.count(), rng);
                keys.iter().try_for_each(|&key| file.insert(key, &analysis.policies, rng).map(drop))?;
                let groups: Vec<FileUsage> = (0..GROUPS).map(|group| file.usage(group)).collect();
                Ok((groups, exercise(&mut file, &keys[..keys.len().min(500)], rng)?))
            })?;
        Ok(Files {
            analysis,
            lambda: lambda as f64,
            b: b as f64,
            arguments: format!("lambda={lambda},b={b},t={t}"),
            groups: files.iter().flat_map(|(groups, _)| groups.clone()).collect(),
            costs: [0, 1].map(|kind| files.iter().flat_map(|(_, costs)| costs[kind].clone()).collect()),
        })
    }

    /// Returns the row for a mean over the groups. `distribution(n)` is the distribution of the value in a
    /// group of n keys.
    fn row(
        &self,
        quantity: &str,
        predicted: f64,
        distribution: impl Fn(usize) -> Vec<(f64, f64)>,
        measured: impl Fn(&FileUsage) -> f64,
        baseline: f64,
    ) -> StudyRow {
        let sizes = (0..self.analysis.grown.len())
            .map(|n| (n, distributions::poisson(n, self.lambda)))
            .filter(|&(_, chance)| chance > 1e-20);
        let chances = sizes.flat_map(|(n, weight)| {
            distribution(n).into_iter().map(move |(value, chance)| (value, weight * chance))
        });
        let chances = chances.filter(|&(_, chance)| chance > 1e-20).collect();
        StudyRow::new(quantity, &self.arguments).predicted(predicted).mean_against_distribution(
            self.groups.iter().map(measured),
            chances,
            baseline,
        )
    }

    fn by_pages(&self, n: usize, value: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        self.analysis.grown[n].0.iter().enumerate().map(|(m, &chance)| (value(m as f64), chance)).collect()
    }

    /// Returns the row for the load. It is computed from the number of free places, which depends far less on
    /// a group's random size than the number of pages does.
    pub fn load(&self) -> StudyRow {
        let free = |pages: f64, keys: f64| self.b * pages - keys;
        let distribution = |n: usize| self.by_pages(n, |pages| free(pages, n as f64));
        let predicted = free(self.analysis.file(self.lambda).0, self.lambda);
        self.row("", predicted, distribution, |group| free(group.pages, group.records), 0.0)
            .transformed("load % of a file", |free| 100.0 * self.lambda / (self.lambda + free))
    }

    pub fn pages(&self) -> StudyRow {
        let distribution = |n: usize| self.by_pages(n, |pages| pages);
        self.row(
            "pages per group",
            self.analysis.file(self.lambda).0,
            distribution,
            |group| group.pages,
            self.lambda / self.b,
        )
    }

    pub fn rehash(&self) -> StudyRow {
        let distribution = |n: usize| self.analysis.full_pages(n);
        self.row(
            "an insertion rebuilds, RH",
            self.analysis.file(self.lambda).1,
            distribution,
            |group| group.full,
            0.0,
        )
    }
}
