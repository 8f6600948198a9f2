//! Closed forms that fit exact values.

mod residues;
mod terms;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::fmt;

use num_traits::{Signed, Zero};

use crate::formula::polynomial::Rational;
use crate::formula::real::Real;
use crate::formula::solver::{self, LinearSum};
use terms::{TERMS, Term, passes_a_power_of_two};

/// A form must fit this many values more than it has terms; and one more if it skips the first values, and
/// one more for each term that easily fits by chance.
const SPARE_VALUES: usize = 2;
const MAX_SKIPPED: usize = 2;

/// It displays as a formula that a claim takes.
#[derive(Clone, Debug)]
pub struct Guess {
    symbol: String,
    terms: Vec<(Term, Rational)>,
    /// The least N for which it is meant, if it has skipped some.
    pub least: Option<i64>,
}

impl Guess {
    pub fn is_constant(&self) -> bool {
        self.terms.iter().all(|&(term, _)| term == Term::One)
    }

    /// `None` where a term has no value.
    pub fn value_at(&self, n: i64) -> Option<Real> {
        let mut sum = Real::from(0);
        for (term, coefficient) in &self.terms {
            sum = sum.plus(&term.value_at(n)?.times(&coefficient.clone().into()).ok()?).ok()?;
        }
        Some(sum)
    }
}

/// An exact number, with its residue.
struct NumberWithResidue {
    exact: Rational,
    residue: u64,
}

impl NumberWithResidue {
    fn new(exact: &Rational) -> Option<NumberWithResidue> {
        Some(NumberWithResidue { residue: residues::residue(exact)?, exact: exact.clone() })
    }
}

/// The values of the terms at some values of N, each worked out once for all the quantities.
pub struct Guesser {
    symbol: String,
    /// In rising order.
    sizes: Vec<i64>,
    /// `None` where a term has no value, or none that is exact.
    rows: Vec<[OnceCell<Option<NumberWithResidue>>; TERMS.len()]>,
    /// Every set of terms, as their places in `TERMS`. The simplest set is first.
    sets: Vec<Vec<usize>>,
}

impl Guesser {
    pub fn new(symbol: &str, sizes: Vec<i64>) -> Guesser {
        let members = |set: u32| (0..TERMS.len()).filter(|term| set >> term & 1 == 1).collect();
        let mut sets: Vec<Vec<usize>> = (1..1 << TERMS.len()).map(members).collect();
        sets.sort_by_key(Vec::len);
        Guesser {
            symbol: symbol.to_owned(),
            rows: sizes.iter().map(|_| Default::default()).collect(),
            sizes,
            sets,
        }
    }

    fn term(&self, row: usize, term: usize) -> Option<&NumberWithResidue> {
        let value = || NumberWithResidue::new(TERMS[term].value_at(self.sizes[row])?.as_exact()?);
        self.rows[row][term].get_or_init(value).as_ref()
    }

    /// The simplest form that gives all of `values`, one for each N; or else all but the first one or two.
    pub fn guess(&self, values: &[Rational]) -> Option<Guess> {
        let values: Vec<NumberWithResidue> =
            values.iter().map(NumberWithResidue::new).collect::<Option<_>>()?;
        (0..=MAX_SKIPPED).find_map(|skipped| self.guess_after(skipped, &values))
    }

    fn guess_after(&self, skipped: usize, values: &[NumberWithResidue]) -> Option<Guess> {
        let sizes = self.sizes.get(skipped..).filter(|sizes| !sizes.is_empty())?;
        if skipped > 0 && !passes_a_power_of_two(sizes) {
            return None;
        }
        let has_evidence = |set: &&Vec<usize>| {
            let by_chance = set.iter().filter(|&&term| TERMS[term].fits_by_chance()).count();
            set.len() + SPARE_VALUES + usize::from(skipped > 0) + by_chance <= sizes.len()
        };
        let is_revealed = TERMS.map(|term| term.is_revealed_by(sizes));
        let sets =
            self.sets.iter().filter(has_evidence).filter(|set| set.iter().all(|&term| is_revealed[term]));
        let mut terms = sets.filter(|set| self.may_fit(set, skipped, values)).find_map(|set| {
            let coefficients = self.fit(set, skipped, values)?;
            Some(set.iter().map(|&term| TERMS[term]).zip(coefficients).collect::<Vec<_>>())
        })?;
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        terms.sort_by_key(|&(term, _)| std::cmp::Reverse(term));
        Some(Guess { symbol: self.symbol.clone(), terms, least: (skipped > 0).then_some(sizes[0]) })
    }

    /// The rows from which the coefficients are found. Some later rows join the first few, so that a form
    /// which fits only at first costs little, and so that ⌊lg N⌋ is not the same in all.
    fn sample(&self, set: &[usize], skipped: usize) -> impl Iterator<Item = usize> {
        let last = self.sizes.len() - 1;
        (skipped..skipped + set.len() + SPARE_VALUES - 1).chain([last / 2, last].map(|row| row.max(skipped)))
    }

    fn may_fit(&self, set: &[usize], skipped: usize, values: &[NumberWithResidue]) -> bool {
        let mut cells = Vec::with_capacity((set.len() + 1) * (set.len() + SPARE_VALUES + 1));
        for row in self.sample(set, skipped) {
            for &term in set {
                let Some(value) = self.term(row, term) else { return false };
                cells.push(value.residue);
            }
            cells.push(values[row].residue);
        }
        residues::has_one_solution(&mut cells, set.len() + 1)
    }

    /// The coefficients of some terms, if there is just one set that fits every value.
    fn fit(&self, set: &[usize], skipped: usize, values: &[NumberWithResidue]) -> Option<Vec<Rational>> {
        let terms_of = |row: usize| {
            set.iter().map(|&term| Some(&self.term(row, term)?.exact)).collect::<Option<Vec<_>>>()
        };
        // Unknown 0 is the constant 1, and the coefficients follow it.
        let equation = |row: usize| -> Option<LinearSum> {
            let terms = std::iter::once(-&values[row].exact).chain(terms_of(row)?.into_iter().cloned());
            Some(terms.enumerate().filter(|(_, term)| !term.is_zero()).collect())
        };
        let solution =
            solver::solve(self.sample(set, skipped).map(equation).collect::<Option<_>>()?, 1 + set.len());
        if !solution[0].contains_key(&0) || solution.iter().any(|value| value.keys().any(|&free| free != 0)) {
            return None;
        }
        let coefficients: Vec<Rational> =
            solution[1..].iter().map(|value| value.get(&0).cloned().unwrap_or_default()).collect();
        // With a zero among several coefficients, a form of fewer terms has already been tried.
        if set.len() > 1 && coefficients.iter().any(Zero::is_zero) {
            return None;
        }
        let fits = |row: usize| {
            let value = |terms: Vec<&Rational>| {
                terms.into_iter().zip(&coefficients).map(|(term, c)| term * c).sum::<Rational>()
            };
            terms_of(row).is_some_and(|terms| value(terms) == values[row].exact)
        };
        (skipped..values.len()).all(fits).then_some(coefficients)
    }
}

impl fmt::Display for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for (term, coefficient) in &self.terms {
            if coefficient.is_negative() {
                text += "-";
            } else if !text.is_empty() {
                text += "+";
            }
            text += &term.text(coefficient, &self.symbol);
        }
        if text.is_empty() {
            text += "0";
        }
        if let Some(least) = self.least {
            text += &format!(" for {} ≥ {least}", self.symbol);
        }
        f.pad(&text)
    }
}
