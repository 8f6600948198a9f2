//! A program's claims as equations among the counts of one pass.

use super::nonlinear::{NonlinearChecker, NonlinearResult};
use super::pass::Pass;
use crate::formula::linear::Linear;
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::Solution;
use crate::machine::Machine;
use crate::spec::claims::{Claims, ProgramNumber, SharedName, is_nonlinear_placeholder};

/// The claims, expressed in terms of the measured counts of the lines.
pub struct Equations {
    pub frequencies: Vec<Option<Linear>>,
    pub times: Vec<Option<Linear>>,
    /// For each time claim, the formulas that are zero in the passes that its `if` selects.
    conditions: Vec<Vec<Option<Linear>>>,
    pub unknowns: Vec<(String, Linear)>,
    /// The counts that have the name of a number of the program, if the lines determine them.
    shared_names: Vec<(SharedName, Linear)>,
    /// Present if some claim is not linear. The other fields then treat each nonlinear formula as one more
    /// unknown.
    pub(super) nonlinear: Option<NonlinearChecker>,
}

/// A count that differs from the program's number of the same name.
#[derive(Clone, Debug)]
pub struct SharedNameMismatch {
    pub shared_name: SharedName,
    pub value: i64,
    pub count: Rational,
}

/// The result of checking the claims against one pass.
#[derive(Clone, Default)]
pub struct PassResult {
    pub fails: bool,
    /// The search for a count stopped early, so the pass neither holds nor fails.
    pub is_undecided: bool,
    /// The index of a condition of the proof that the pass breaks. The claims do not apply to such a pass.
    pub broken_condition: Option<usize>,
    /// The value of each count in `Equations::searched_counts`, where it is known. The list may be empty.
    pub searched_counts: Vec<Option<u64>>,
}

impl Equations {
    /// Solves for the counts, and avoids using the `distrusted` lines for that.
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
            unknowns: solution
                .determined()
                .into_iter()
                .filter(|(name, _)| !is_nonlinear_placeholder(name))
                .collect(),
            shared_names: (claims.shared_names.iter())
                .filter_map(|shared_name| {
                    Some((shared_name.clone(), solution.express(&Polynomial::variable(&shared_name.name))?))
                })
                .collect(),
            nonlinear: (!claims.is_linear()).then(|| NonlinearChecker::new(claims, &solution)),
        }
    }

    pub fn frequency_holds(&self, line: usize, pass: &Pass) -> bool {
        self.frequencies[line].as_ref().is_some_and(|claimed| claimed.equals(&pass.counts, pass.counts[line]))
    }

    /// Whether a pass is known to meet the `if` conditions of a time claim.
    pub fn is_in_case(&self, claim: usize, pass: &Pass) -> bool {
        self.conditions[claim]
            .iter()
            .all(|zero| zero.as_ref().is_some_and(|zero| zero.equals(&pass.counts, 0)))
    }

    /// Whether a time claim holds in a pass. It is true if the counts do not determine the claimed time,
    /// because algebra checks such a claim.
    pub fn time_holds(&self, claim: usize, pass: &Pass) -> bool {
        !self.is_in_case(claim, pass)
            || self.times[claim]
                .as_ref()
                .is_none_or(|claimed| claimed.equals(&pass.counts, pass.times[claim]))
    }

    /// Returns the unknowns that are negative or fractions in this pass, which is impossible for a count.
    pub fn impossible_counts<'a>(&'a self, pass: &'a Pass) -> impl Iterator<Item = &'a (String, Linear)> {
        self.unknowns.iter().filter(|(_, value)| value.count(&pass.counts).is_none())
    }

    /// Returns the counts that differ from the program's numbers of the same names. A number that is stored
    /// in a cell is compared only if there is a `machine` to read it from.
    pub fn shared_name_mismatches<'a>(
        &'a self,
        pass: &'a Pass,
        machine: Option<&'a Machine>,
    ) -> impl Iterator<Item = SharedNameMismatch> + 'a {
        self.shared_names.iter().filter_map(move |(shared_name, count)| {
            let value = match shared_name.number {
                ProgramNumber::Constant(value) => value,
                ProgramNumber::InCell(cell) => {
                    machine.filter(|machine| machine.has_cell(cell))?.cell(cell).value()
                }
            };
            let is_equal = value.try_into().is_ok_and(|value| count.equals(&pass.counts, value));
            (!is_equal).then(|| SharedNameMismatch {
                shared_name: shared_name.clone(),
                value,
                count: count.value(&pass.counts),
            })
        })
    }

    /// Returns the names of the counts that only nonlinear frequencies determine, and that a search must
    /// find.
    pub fn searched_counts(&self) -> Vec<String> {
        self.nonlinear
            .iter()
            .flat_map(NonlinearChecker::searched_counts)
            .map(|(name, _)| name.clone())
            .collect()
    }

    pub fn check(&self, pass: &Pass) -> PassResult {
        if !self.linear_part_holds(pass) {
            return PassResult { fails: true, ..PassResult::default() };
        }
        match self.nonlinear.as_ref().map(|nonlinear| nonlinear.check(pass)) {
            None => PassResult::default(),
            Some(NonlinearResult::Holds(searched_counts)) => {
                PassResult { searched_counts, ..PassResult::default() }
            }
            Some(NonlinearResult::Undecided) => PassResult { is_undecided: true, ..PassResult::default() },
            Some(NonlinearResult::WrongFrequency | NonlinearResult::WrongTime(_)) => {
                PassResult { fails: true, ..PassResult::default() }
            }
        }
    }

    pub fn linear_part_holds(&self, pass: &Pass) -> bool {
        (0..self.frequencies.len()).all(|line| self.frequency_holds(line, pass))
            && (0..self.times.len()).all(|claim| self.time_holds(claim, pass))
            && self.impossible_counts(pass).next().is_none()
            && self.shared_name_mismatches(pass, None).all(|mismatch| !mismatch.shared_name.must_match)
    }
}
