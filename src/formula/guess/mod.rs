//! Guesses closed forms that fit a series of exact values.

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

/// A closed form must fit this many more values than it has terms. It needs one more value if it skips the
/// first values, and one more for each term that easily fits by chance.
const SPARE_VALUES: usize = 2;
const MAX_SKIPPED: usize = 2;

/// A guessed closed form. It displays as a formula that can be used in a claim.
#[derive(Clone, Debug)]
pub struct Guess {
    symbol: String,
    terms: Vec<(Term, Rational)>,
    /// The smallest N for which the form holds, if it does not fit the first values.
    pub least: Option<i64>,
}

impl Guess {
    pub fn is_constant(&self) -> bool {
        self.terms.iter().all(|&(term, _)| term == Term::One)
    }

    /// Evaluates the form at `n`. Returns `None` if a term has no value there.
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

/// Guesses closed forms for quantities that were measured at the same values of N. It caches the value of
/// each term at each N, so that all the quantities share the work.
pub struct Guesser {
    symbol: String,
    /// The values of N, in increasing order.
    sizes: Vec<i64>,
    /// The value of each term at each N, or `None` where the term has no exact value.
    rows: Vec<[OnceCell<Option<NumberWithResidue>>; TERMS.len()]>,
    /// Every set of terms, as indices into `TERMS`. The simplest set is first.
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

    /// Returns the simplest form that fits all of `values`, which has one value for each N. If no form fits
    /// them all, it tries again without the first one or two values.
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

    /// Returns the rows that are used to find the coefficients: the first few, the middle row and the last
    /// row. The later rows quickly reject a form that fits only at the start, and they keep ⌊lg N⌋ from being
    /// the same in every row.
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

    /// Returns the coefficients of a set of terms, if exactly one choice of coefficients fits every value.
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
        // If one of several coefficients is zero, the same form with fewer terms has already been tried.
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
