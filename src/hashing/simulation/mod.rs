//! A second implementation of each scheme, written from its definition, which the studies run many times
//! without the machine.
//!
//! A model follows its program step by step, so the two may share a mistake. Nothing here uses a model. Each
//! simulated trial has the same distribution as the measured trial that it is compared with.

pub mod buckets;
mod chains;
pub mod functions;
mod open;
pub mod papers;
#[cfg(test)]
mod tests;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::TableShape;
use chains::{SimulatedChains, SimulatedLists};
use open::Open;

/// How a method places its keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PlacementRule {
    Linear,
    Ordered,
    RobinHood,
    Double,
    Masked,
    Secondary,
    Quadratic,
    Brent,
    Coalesced,
    Uncoalesced,
    Separate,
}

#[derive(Clone, Copy, Default)]
struct SearchCost {
    found: bool,
    probes: u32,
    wraps: u32,
    starts_at_zero: bool,
}

trait SimulatedTable {
    fn search(&self, key: u32) -> SearchCost;
    /// Inserts a key, which must be absent.
    fn insert(&mut self, key: u32);
}

/// Sums over either the hits or the misses of one table.
#[derive(Clone, Copy, Default)]
pub struct SimulatedSums {
    searches: u64,
    found: u64,
    found_at_once: u64,
    probes: u64,
    squared_probes: u64,
    wraps: u64,
    /// The number of searches that continue past the first probe.
    past_first_probe: u64,
    /// The number of those searches that began at slot 0.
    past_first_probe_from_zero: u64,
}

impl SimulatedSums {
    fn of(costs: impl Iterator<Item = SearchCost>) -> SimulatedSums {
        let mut sums = SimulatedSums::default();
        for SearchCost { found, probes, wraps, starts_at_zero } in costs {
            sums.searches += 1;
            sums.found += u64::from(found);
            sums.found_at_once += u64::from(found && probes == 1);
            sums.probes += u64::from(probes);
            sums.squared_probes += u64::from(probes).pow(2);
            sums.wraps += u64::from(wraps);
            sums.past_first_probe += u64::from(probes > 1);
            sums.past_first_probe_from_zero += u64::from(probes > 1 && starts_at_zero);
        }
        sums
    }

    pub fn probes(&self) -> f64 {
        self.probes as f64 / self.searches as f64
    }

    pub fn variance(&self) -> f64 {
        self.squared_probes as f64 / self.searches as f64 - self.probes().powi(2)
    }

    /// Returns the mean of a count in the time formula of Program L, Program D or `d-secondary`.
    pub fn mean(&self, count: &str) -> Option<f64> {
        let sum = match count {
            "C" => self.probes,
            "A" => self.past_first_probe + self.found_at_once,
            "B" | "E" => self.wraps,
            "S" => self.found,
            "S1" => self.found_at_once,
            "Z" => self.past_first_probe_from_zero,
            _ => return None,
        };
        Some(sum as f64 / self.searches as f64)
    }
}

/// Keys of three or five bytes on a binary MIX are at least 1, and less than these limits.
const THREE_BYTES: u32 = 1 << 18;
const FIVE_BYTES: u32 = 1 << 30;

fn absent_key(table: &impl SimulatedTable, end: u32, rng: &mut ChaCha8Rng) -> (u32, SearchCost) {
    loop {
        let key = rng.random_range(1..end);
        let cost = table.search(key);
        if !cost.found {
            return (key, cost);
        }
    }
}

fn fill(table: &mut impl SimulatedTable, n: usize, end: u32, rng: &mut ChaCha8Rng) -> Vec<u32> {
    let insert = |_| {
        let (key, _) = absent_key(table, end, rng);
        table.insert(key);
        key
    };
    (0..n).map(insert).collect()
}

fn misses(table: &impl SimulatedTable, count: usize, end: u32, rng: &mut ChaCha8Rng) -> SimulatedSums {
    SimulatedSums::of((0..count).map(|_| absent_key(table, end, rng).1))
}

/// Simulates a table of `n` random keys. Returns the sums for one hit on each key, and for `n` misses.
pub fn table(rule: PlacementRule, shape: TableShape, n: usize, rng: &mut ChaCha8Rng) -> [SimulatedSums; 2] {
    fn run(mut table: impl SimulatedTable, n: usize, end: u32, rng: &mut ChaCha8Rng) -> [SimulatedSums; 2] {
        let keys = fill(&mut table, n, end, rng);
        [SimulatedSums::of(keys.iter().map(|&key| table.search(key))), misses(&table, n, end, rng)]
    }
    match rule {
        PlacementRule::Coalesced | PlacementRule::Uncoalesced => {
            run(SimulatedChains::new(rule, shape), n, THREE_BYTES, rng)
        }
        PlacementRule::Separate => run(SimulatedLists::new(shape.size), n, THREE_BYTES, rng),
        _ => run(Open::new(rule, shape.size), n, FIVE_BYTES, rng),
    }
}

/// Simulates a table in which random keys are replaced one at a time. Returns the sums for `count` misses
/// after each number of `replacements`.
///
/// Double hashing marks a deleted key's slot. A table with linear probing is rebuilt, because Algorithm R
/// should give the same result.
pub fn misses_after_replacements(
    rule: PlacementRule,
    [m, n]: [usize; 2],
    replacements: &[usize],
    count: usize,
    rng: &mut ChaCha8Rng,
) -> Vec<SimulatedSums> {
    let mut table = Open::new(rule, m);
    let (mut keys, mut done) = (fill(&mut table, n, FIVE_BYTES, rng), 0);
    let after = |&replacements: &usize| {
        for _ in std::mem::replace(&mut done, replacements)..replacements {
            // A repeated key, which occurs about once in a million keys, is treated as a new key.
            let (victim, key) = (rng.random_range(0..n), rng.random_range(1..FIVE_BYTES));
            let old = std::mem::replace(&mut keys[victim], key);
            if rule != PlacementRule::Linear {
                table.mark(old);
                table.insert(key);
            }
        }
        if rule == PlacementRule::Linear {
            table = Open::new(rule, m);
            keys.iter().for_each(|&key| table.insert(key));
        }
        misses(&table, count, FIVE_BYTES, rng)
    };
    replacements.iter().map(after).collect()
}
