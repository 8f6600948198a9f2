//! The time that a frequency column adds up to. If a listing has a search and an insertion, their times are
//! also given separately.

use std::cmp::Reverse;

use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::relations::Relations;
use crate::asm::Program;
use crate::asm::graph::StaticGraph;
use crate::formula::polynomial::Polynomial;
use crate::isa::Address;
use crate::spec::claims::{Claims, CountedEvent, Frequency, SUCCESSES};

/// The book's name for the number of probes or comparisons. Its term comes first in the time of a search.
const PROBES: &str = "C";

#[derive(Clone, Debug)]
pub struct TimeSums {
    pub total: Polynomial,
    /// Whether every instruction has a frequency.
    pub covers_whole_program: bool,
    pub phases: Option<PhaseTimes>,
}

#[derive(Clone, Debug)]
pub struct PhaseTimes {
    pub search: Polynomial,
    pub insertion: Polynomial,
    /// Whether `insertion` is the time after a failed search, with 0 substituted for S.
    pub is_for_failed_search: bool,
}

/// Returns the indices of the frequencies in a listing's insertion. It is empty unless the search also has
/// frequencies.
pub fn insertion(program: &Program, claims: &Claims) -> Vec<usize> {
    let Some(success) = program.success_exit() else { return Vec::new() };
    let cells = StaticGraph::of(program).insertion(program, success);
    let executed = || {
        (0..claims.written_count())
            .filter(|&line| claims.frequencies[line].counted == CountedEvent::Executions)
    };
    let lines: Vec<usize> =
        executed().filter(|&line| cells.binary_search(&claims.frequencies[line].address).is_ok()).collect();
    if lines.len() < executed().count() { lines } else { Vec::new() }
}

/// Returns the total time of some lines, without the names that the relations eliminate.
pub fn add_up<'a>(lines: impl Iterator<Item = &'a Frequency>, relations: &Relations) -> Polynomial {
    relations.reduce(
        &lines.fold(Polynomial::default(), |sum, line| sum.plus(line.cost as i64, &line.claim.symbolic)),
    )
}

/// Restricts a time claim that covers both the search and the insertion to the search alone, if the claim is
/// closer to the time of the search.
pub fn narrow_time_claims(claims: &mut Claims, insertion: &[usize], relations: &Relations) {
    for time in &mut claims.times {
        let (inserting, searching): (Vec<usize>, Vec<usize>) =
            time.covers.clone().partition(|line| insertion.binary_search(line).is_ok());
        let distance = |lines: &mut dyn Iterator<Item = usize>| {
            let sum = add_up(lines.map(|line| &claims.frequencies[line]), relations);
            relations.reduce(&time.claim.symbolic).plus(-1, &sum).terms().count()
        };
        let is_nearer = distance(&mut searching.iter().copied()) < distance(&mut time.covers.clone());
        if !inserting.is_empty() && !searching.is_empty() && time.case.is_none() && is_nearer {
            time.left_out = inserting;
        }
    }
}

impl TimeSums {
    pub fn new(program: &Program, claims: &Claims, insertion: &[usize], relations: &Relations) -> TimeSums {
        let graph = StaticGraph::of(program);
        let order = TermOrder::new(program, &graph, claims, !insertion.is_empty());
        let phase_time = |is_insertion: bool| {
            let lines = (0..claims.written_count())
                .filter(|line| insertion.binary_search(line).is_ok() == is_insertion);
            add_up(lines.map(|line| &claims.frequencies[line]), relations)
        };
        let phases = (!insertion.is_empty()).then(|| {
            let (insertion, successes) = (phase_time(true), Polynomial::variable(SUCCESSES));
            let if_failed = Relations::solve(&[successes], |_| 0).unwrap_or_default().reduce(&insertion);
            let is_for_failed_search =
                claims.written_count() < claims.frequencies.len() && if_failed != insertion;
            PhaseTimes {
                search: order.apply(phase_time(false)),
                insertion: order.apply(if is_for_failed_search { if_failed } else { insertion }),
                is_for_failed_search,
            }
        });
        let total = order.apply(add_up(claims.frequencies.iter(), relations));
        TimeSums { total, covers_whole_program: claims.covers_all_of(&graph), phases }
    }
}

/// The order in which the book writes the terms of a time.
struct TermOrder<'a> {
    /// For each name: the smallest loop depth of a line that uses it, and its position in the order of first
    /// use.
    names: FxHashMap<&'a str, (usize, usize)>,
    is_search: bool,
    has_insertion: bool,
}

impl<'a> TermOrder<'a> {
    fn new(program: &Program, graph: &StaticGraph, claims: &'a Claims, has_insertion: bool) -> TermOrder<'a> {
        let back_jumps = graph
            .nodes()
            .filter_map(|(cell, node)| Some((node.fixed_target().filter(|&target| target <= cell)?, cell)));
        let (mut starts, ends): (Vec<Address>, Vec<Address>) = back_jumps.unzip();
        starts.sort_unstable();
        let mut names: FxHashMap<&str, (usize, usize)> = FxHashMap::default();
        for line in &claims.frequencies {
            let depth = starts.partition_point(|&start| start <= line.address)
                - ends.partition_point(|&end| end < line.address);
            for name in line.claim.symbolic.names() {
                let first_use = names.len();
                let (min_depth, _) = names.entry(name).or_insert((depth, first_use));
                *min_depth = depth.min(*min_depth);
            }
        }
        TermOrder { names, is_search: program.success_exit().is_some(), has_insertion }
    }

    /// Sorts the terms of a time. A search has C first and its terms in S last. Any other program has the
    /// counts of its innermost loop first.
    fn apply(&self, formula: Polynomial) -> Polynomial {
        formula.sorted_by_key(|names, coefficient| {
            let name = names.first().map_or("", String::as_str);
            let (depth, first_use) = self.names.get(name).copied().unwrap_or_default();
            let is_outcome = self.is_search && name.trim_end_matches(char::is_numeric) == SUCCESSES;
            let group = match name {
                "" if self.has_insertion => 3,
                "" => 5,
                _ if is_outcome => 4,
                PROBES if self.is_search => 0,
                _ => 1 + usize::from(coefficient.is_negative()),
            };
            let within = if is_outcome {
                (Reverse(0), name.len())
            } else {
                (Reverse(if self.is_search { 0 } else { depth }), 0)
            };
            (group, Reverse(names.len()), within, first_use)
        })
    }
}
