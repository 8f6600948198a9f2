//! A program's claims as equations among the counts of one pass.

use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::formula::solution::Solution;
use crate::spec::claims::Claims;

/// What one pass measured.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pass {
    /// From 1.
    pub number: u64,
    /// For each frequency.
    pub counts: Vec<u64>,
    /// For each time claim.
    pub times: Vec<u64>,
}

/// The claims in terms of measured counts.
pub struct Equations {
    pub frequencies: Vec<Option<Linear>>,
    pub times: Vec<Option<Linear>>,
    /// For each time claim, what is zero in its case.
    conditions: Vec<Vec<Option<Linear>>>,
    pub unknowns: Vec<(String, Linear)>,
}

impl Equations {
    pub fn new(claims: &Claims, distrusted: &[usize]) -> Equations {
        let formulas: Vec<&Polynomial> =
            claims.frequencies.iter().map(|frequency| &frequency.claim.linear).collect();
        let solution = Solution::new(&formulas, distrusted);
        Equations {
            frequencies: formulas.iter().map(|formula| solution.express(formula)).collect(),
            times: claims.times.iter().map(|time| solution.express(&time.claim.linear)).collect(),
            conditions: claims
                .times
                .iter()
                .map(|time| time.conditions.iter().map(|zero| solution.express(zero)).collect())
                .collect(),
            unknowns: solution.determined(),
        }
    }

    pub fn frequency_holds(&self, line: usize, pass: &Pass) -> bool {
        self.frequencies[line].as_ref().is_some_and(|claimed| claimed.equals(&pass.counts, pass.counts[line]))
    }

    /// Whether a pass is known to be of the case that a time claim is about.
    pub fn is_its_case(&self, claim: usize, pass: &Pass) -> bool {
        self.conditions[claim]
            .iter()
            .all(|zero| zero.as_ref().is_some_and(|zero| zero.equals(&pass.counts, 0)))
    }

    /// A time claim that the counts do not determine is left to algebra.
    pub fn time_holds(&self, claim: usize, pass: &Pass) -> bool {
        !self.is_its_case(claim, pass)
            || self.times[claim]
                .as_ref()
                .is_none_or(|claimed| claimed.equals(&pass.counts, pass.times[claim]))
    }

    /// The unknowns that come out negative or fractional, which no count can be.
    pub fn impossible<'a>(&'a self, pass: &'a Pass) -> impl Iterator<Item = &'a (String, Linear)> {
        self.unknowns.iter().filter(|(_, value)| value.count(&pass.counts).is_none())
    }

    pub fn hold(&self, pass: &Pass) -> bool {
        (0..self.frequencies.len()).all(|line| self.frequency_holds(line, pass))
            && (0..self.times.len()).all(|claim| self.time_holds(claim, pass))
            && self.impossible(pass).next().is_none()
    }
}
