//! Hash tables of random keys for one method, on the machine and in the simulation.

use super::StudyRequest;
use super::row::StudyRow;
use crate::hashing::experiment::{RandomTables, SearchSums};
use crate::hashing::method_program::{MethodOptions, MethodProgram};
use crate::hashing::simulation::{self, SimulatedSums};
use crate::hashing::{HashError, Method, TableShape, mean_of};

/// The indices of the two kinds of search.
pub const HIT: usize = 0;
pub const MISS: usize = 1;
pub const KINDS: [&str; 2] = ["hit", "miss"];

pub struct MethodTables {
    pub method: &'static Method,
    /// The shipped program, which the predictions are for. A test may replace `measured` with a wrong
    /// program.
    pub shipped: MethodProgram,
    pub measured: MethodProgram,
}

/// The results of all the tables with `n` keys.
pub struct TableTrials {
    pub n: usize,
    measured: Vec<[SearchSums; 2]>,
    simulated: Vec<[SimulatedSums; 2]>,
}

impl MethodTables {
    /// Prepares tables of the size nearest to `m` that the method allows.
    pub fn new(
        request: &StudyRequest,
        method: &'static Method,
        m: usize,
        beta: Option<f64>,
    ) -> Result<MethodTables, HashError> {
        let options = MethodOptions { size: Some(method.sizes.nearest(m)), beta, ..MethodOptions::default() };
        Ok(MethodTables {
            method,
            shipped: MethodProgram::new(method, &options)?,
            measured: (request.schemes.program)(method, &options)?,
        })
    }

    pub fn shape(&self) -> TableShape {
        self.shipped.shape
    }

    pub fn keys_at(&self, load: f64) -> usize {
        ((load * self.shipped.size as f64).round() as usize).clamp(1, self.shipped.capacity())
    }

    pub fn load(&self, n: usize) -> f64 {
        n as f64 / self.shipped.size as f64
    }

    pub fn expected_probes(&self, n: usize, kind: usize) -> Option<f64> {
        mean_of(&(self.method.expected)(self.shape(), n)[kind], "C")
    }

    pub fn expected_time(&self, n: usize, kind: usize) -> Option<f64> {
        let means = &(self.method.expected)(self.shape(), n)[kind];
        self.shipped.book_times[0].value(|count| mean_of(means, count))
    }

    /// Returns the program's time formula, evaluated at the counts of a simulated table.
    pub fn simulated_time(&self, sums: &SimulatedSums) -> f64 {
        self.shipped.book_times[0].value(|count| sums.mean(count)).unwrap_or(f64::NAN)
    }

    /// Returns the time of a search that ends at its first probe.
    pub fn shortest_time(&self, kind: usize) -> f64 {
        let count = |count: &str| count == "C" || kind == HIT && ["A", "S", "S1"].contains(&count);
        self.shipped.book_times[0].value(|name| Some(f64::from(count(name)))).unwrap_or_default()
    }

    /// Returns the curve of an expected value against the load, up to `max_load`.
    pub fn curve(&self, max_load: f64, expected: impl Fn(usize) -> Option<f64>) -> Vec<(f64, f64)> {
        let max_keys = self.keys_at(max_load);
        let counts = (1..max_keys).step_by(max_keys.div_ceil(200)).chain([max_keys]);
        counts.filter_map(|n| Some((self.load(n), expected(n)?))).collect()
    }

    pub fn run(&self, request: &StudyRequest, n: usize) -> Result<TableTrials, HashError> {
        let tables = request.get("tables");
        request.progress.expect(tables as u64);
        // Each number of keys gets its own random keys, so that the results at different loads are
        // independent.
        let random = RandomTables {
            keys: n,
            tables: tables as u64,
            seed: request.seed ^ (n as u64) << 40,
            lists_searches: false,
        };
        let outcome = random.run(&self.measured, request.progress)?;
        outcome.comparison.require_match(self.measured.method)?;
        let simulated = request
            .simulate(n as u64, tables, |rng| simulation::table(self.method.rule, self.shape(), n, rng));
        Ok(TableTrials { n, measured: outcome.sums_by_table, simulated })
    }

    fn row(&self, quantity: &str, trials: &TableTrials) -> StudyRow {
        let row = StudyRow::new(
            quantity,
            format!("method={},m={},n={}", self.method.name, self.shipped.size, trials.n),
        );
        row.approximate(self.method.caveat)
    }

    pub fn probes(&self, trials: &TableTrials, kind: usize) -> StudyRow {
        let row = self
            .row(&format!("probes per {}", KINDS[kind]), trials)
            .predicted(self.expected_probes(trials.n, kind));
        trials.test(row, kind, SearchSums::mean_probes, SimulatedSums::probes, 1.0)
    }

    pub fn hit_time(&self, trials: &TableTrials) -> StudyRow {
        let row = self.row("u per hit", trials).predicted(self.expected_time(trials.n, HIT));
        trials.test(
            row,
            HIT,
            SearchSums::mean_time,
            |sums| self.simulated_time(sums),
            self.shortest_time(HIT),
        )
    }

    pub fn hit_variance(&self, trials: &TableTrials) -> StudyRow {
        trials.test(
            self.row("variance of a hit's probes", trials),
            HIT,
            SearchSums::variance,
            SimulatedSums::variance,
            0.0,
        )
    }
}

impl TableTrials {
    fn test(
        &self,
        row: StudyRow,
        kind: usize,
        measured: fn(&SearchSums) -> f64,
        simulated: impl Fn(&SimulatedSums) -> f64,
        baseline: f64,
    ) -> StudyRow {
        let measured: Vec<f64> = self.measured.iter().map(|table| measured(&table[kind])).collect();
        row.mean_against_simulation(
            &measured,
            &self.simulated.iter().map(|table| simulated(&table[kind])).collect::<Vec<f64>>(),
            baseline,
        )
    }
}
