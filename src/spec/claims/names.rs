//! What the names in a file's claims stand for.

use std::collections::{HashMap, HashSet};

use super::Claim;
use crate::asm::Program;
use crate::diagnostic::Diagnostic;
use crate::formula::expression::{Formula, Scope};
use crate::formula::functions;
use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::text::Span;

/// The meaning of names in one file.
pub struct Names<'a> {
    pub program: &'a Program,
    /// Those that are bound, or that a frequency uses.
    pub known: HashSet<&'a str>,
    pub bound: HashMap<&'a str, Claim>,
}

/// `Names`, either keeping the names of numbers or replacing them.
struct View<'a> {
    names: &'a Names<'a>,
    keeps_numbers: bool,
}

impl Names<'_> {
    /// The names that `written` stands for: itself, or M and N for `MN`, or N for a stray `n`.
    fn factors<'n>(&'n self, written: &'n str, lets: &dyn Fn(&str) -> bool) -> Vec<&'n str> {
        if lets(written) {
            return vec![written];
        }
        let starts: Vec<usize> = written
            .char_indices()
            .filter(|(_, c)| c.is_alphabetic())
            .map(|(at, _)| at)
            .chain([written.len()])
            .collect();
        let letters: Vec<&str> = starts.windows(2).map(|pair| &written[pair[0]..pair[1]]).collect();
        if letters.iter().all(|letter| self.known.contains(letter))
            && letters.iter().any(|letter| lets(letter))
        {
            return letters;
        }
        let other_case = [written.to_owned(), written.to_uppercase(), written.to_lowercase()];
        vec![other_case.iter().find_map(|name| self.known.get(name.as_str()).copied()).unwrap_or(written)]
    }

    pub fn claim(&self, span: Span, formula: &Formula) -> Result<Claim, String> {
        let linear = formula.expand(&View { names: self, keeps_numbers: false })?;
        if let Some(names) = linear.nonlinear_term() {
            return Err(format!(
                "the formula multiplies the unknowns {}; bind all but one with {{let …}}",
                names.join(" and ")
            ));
        }
        if Linear::new(&linear, |_| Some(0)).is_none() {
            return Err("the formula has a number that is too large".into());
        }
        let symbolic =
            formula.expand(&View { names: self, keeps_numbers: true }).unwrap_or_else(|_| linear.clone());
        Ok(Claim { span, symbolic, linear })
    }
}

impl Scope for View<'_> {
    fn name(&self, written: &str) -> Result<Polynomial, String> {
        let factors = self.names.factors(written, &|name| self.names.bound.contains_key(name));
        factors.into_iter().try_fold(Polynomial::from(1), |product, name| {
            product.times(&match self.names.bound.get(name) {
                Some(value) if !self.keeps_numbers => value.linear.clone(),
                Some(value) if value.symbolic.as_constant().is_none() => value.symbolic.clone(),
                _ => Polynomial::variable(name),
            })
        })
    }

    fn has(&self, name: &str) -> bool {
        self.names.known.contains(name)
    }

    fn call(&self, function: &str, argument: &Polynomial) -> Result<Polynomial, String> {
        // For people it stays as it was written, under a name that reads back as the same.
        let as_written = self.keeps_numbers.then(|| Polynomial::variable(&format!("{function}({argument})")));
        as_written.ok_or_else(|| functions::needs_a_number(function, argument))
    }

    fn symbol(&self, symbol: &str) -> Result<i64, String> {
        let value = self.names.program.symbol(symbol);
        value.map(|word| word.value()).ok_or_else(|| format!("the program has no symbol `{symbol}`"))
    }
}

/// Gives each bound name its value, after those that it uses.
pub fn bind<'a>(names: &mut Names<'a>, lets: &'a [(String, Span, Formula)], errors: &mut Vec<Diagnostic>) {
    let all: HashSet<&str> = lets.iter().map(|(name, ..)| name.as_str()).collect();
    let uses = |formula: &Formula| -> Vec<String> {
        let factors = formula
            .names()
            .into_iter()
            .flat_map(|written| names.factors(written, &|name| all.contains(name)));
        factors.filter(|name| all.contains(name)).map(String::from).collect()
    };
    let mut waiting: Vec<_> = lets.iter().map(|binding| (binding, uses(&binding.2))).collect();
    while let Some(ready) =
        waiting.iter().position(|(_, uses)| uses.iter().all(|name| names.bound.contains_key(name.as_str())))
    {
        let ((name, span, formula), _) = waiting.remove(ready);
        let value = names.claim(span.clone(), formula).unwrap_or_else(|why| {
            errors.push(Diagnostic::error(span.clone(), why));
            Claim { span: span.clone(), symbolic: 1.into(), linear: 1.into() }
        });
        names.bound.insert(name, value);
    }
    for ((name, span, _), _) in waiting {
        let error = Diagnostic::error(span.clone(), format!("`{name}` is bound in terms of itself"));
        errors.push(error.with_help(format!("the MIXAL symbol of that name is written @{name}")));
    }
}
