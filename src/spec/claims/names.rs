//! The meaning of the names in a file's claims.

use super::FormulaClaim;
use crate::asm::Program;
use crate::diagnostic::Diagnostic;
use crate::formula::Formula;
use crate::formula::linear::Linear;
use crate::formula::polynomial::Polynomial;
use crate::formula::scope::Scope;
use crate::text::Span;

/// `{let NAME = FORMULA}`.
#[derive(Clone, Debug)]
pub struct Let {
    pub name: String,
    /// The span of the formula.
    pub span: Span,
    pub formula: Formula,
}

/// The meaning of names in the frequencies and time claims of one file.
pub struct ClaimNames<'a> {
    /// The scope in which each bound name has its value.
    pub values: Scope<'a>,
    /// The scope for formulas that are shown to the user. Here a name that is bound to a number stays a name.
    shown: Scope<'a>,
}

impl<'a> ClaimNames<'a> {
    /// Treats every name in `frequencies` and `lets` as a count, unless it is bound. The names in `counts`
    /// are counts too, even where they look like functions.
    pub fn new(
        program: &'a Program,
        frequencies: &[&Formula],
        lets: &[Let],
        counts: &[&str],
        errors: &mut Vec<Diagnostic>,
    ) -> ClaimNames<'a> {
        let formulas = frequencies.iter().copied().chain(lets.iter().map(|binding| &binding.formula));
        let mut values = Scope::of_frequencies(Some(program));
        // The value 1 is temporary. For now, the scope only needs to know that the name is bound.
        lets.iter().for_each(|binding| values.bind(&binding.name, 1.into()));
        values
            .add_counts(formulas.clone().flat_map(Formula::unambiguous_names).chain(counts.iter().copied()));
        // With those counts known, the scope can decide whether `NH(N)` contains a count NH.
        let others: Vec<String> = formulas.flat_map(|formula| formula.names_in(&values)).collect();
        let others: Vec<String> =
            others.iter().flat_map(|word| values.factors(word)).map(String::from).collect();
        values.add_counts(others);

        let mut names = ClaimNames { shown: values.clone(), values };
        let BindingOrder { ready, circular } = BindingOrder::of(lets, &names.values);
        for binding in ready {
            if let Err(why) = names.bind(binding) {
                errors.push(Diagnostic::error(binding.span.clone(), why));
            }
        }
        for Let { name, span, .. } in circular {
            let error = Diagnostic::error(span.clone(), format!("`{name}` is defined in terms of itself"));
            errors.push(error.with_help(format!("to use the MIXAL symbol with this name, write @{name}")));
        }
        names
    }

    fn bind(&mut self, Let { name, span, formula }: &Let) -> Result<(), String> {
        let value = formula.value(&self.values)?;
        let shown = match value.as_number() {
            Some(_) => formula.symbolic(&self.shown).ok().filter(|shown| shown.as_constant().is_none()),
            None => Some(self.claim(span.clone(), formula)?.symbolic),
        };
        self.values.bind(name, value);
        self.shown.bind(name, shown.unwrap_or_else(|| Polynomial::variable(name)).into());
        Ok(())
    }

    pub fn claim(&self, span: Span, formula: &Formula) -> Result<FormulaClaim, String> {
        let linear = formula.polynomial(&self.values)?;
        if let Some(names) = linear.nonlinear_term() {
            return Err(format!(
                "the formula multiplies the unknowns {}; give all but one of them a value with {{let …}}",
                names.join(" and ")
            ));
        }
        if Linear::new(&linear, |_| Some(0)).is_none() {
            return Err("the formula has a number that is too large".into());
        }
        let symbolic = formula.symbolic(&self.shown).unwrap_or_else(|_| linear.clone());
        Ok(FormulaClaim { span, symbolic, linear, nonlinear: None })
    }

    /// Like `claim`, but also accepts a formula that is not linear.
    pub fn any_claim(&self, span: Span, formula: &Formula) -> Result<FormulaClaim, String> {
        self.claim(span.clone(), formula).or_else(|why| {
            let in_counts = formula.symbolic(&self.values)?;
            if formula.polynomial(&self.values).is_ok_and(|polynomial| polynomial.nonlinear_term().is_none())
            {
                return Err(why);
            }
            Ok(FormulaClaim {
                span,
                linear: Polynomial::variable(&format!("({in_counts})")),
                symbolic: formula.symbolic(&self.shown).unwrap_or(in_counts),
                nonlinear: Some(formula.bind(&self.values)?.into()),
            })
        })
    }
}

/// Binds in `scope` each of `lets` that can be evaluated there. Errors in the other bindings are reported
/// when the frequencies are read.
pub fn bind_all(scope: &mut Scope, lets: &[Let]) {
    let mut with_lets = scope.clone();
    lets.iter().for_each(|binding| with_lets.bind(&binding.name, 1.into()));
    for binding in BindingOrder::of(lets, &with_lets).ready {
        if let Ok(value) = binding.formula.value(scope) {
            scope.bind(&binding.name, value);
        }
    }
}

/// The order in which bindings can be evaluated.
struct BindingOrder<'a> {
    /// Each of these bindings comes after the bindings that it uses.
    ready: Vec<&'a Let>,
    circular: Vec<&'a Let>,
}

impl<'a> BindingOrder<'a> {
    /// `scope` must already bind each name in `lets`, to any value.
    fn of(lets: &'a [Let], scope: &Scope) -> BindingOrder<'a> {
        let uses = |binding: &Let| -> Vec<usize> {
            let words = binding.formula.names_in(scope);
            let names = words.iter().flat_map(|word| scope.factors(word));
            names.filter_map(|name| lets.iter().position(|other| other.name == name)).collect()
        };
        let mut waiting: Vec<(usize, Vec<usize>)> = lets.iter().map(uses).enumerate().collect();
        let (mut is_done, mut ready) = (vec![false; lets.len()], Vec::new());
        while let Some(next) = waiting.iter().position(|(_, uses)| uses.iter().all(|&used| is_done[used])) {
            let (number, _) = waiting.remove(next);
            is_done[number] = true;
            ready.push(&lets[number]);
        }
        BindingOrder { ready, circular: waiting.into_iter().map(|(number, _)| &lets[number]).collect() }
    }
}
