//! The time formulas and frequencies of a hashing program, ready to be evaluated with the model's counts.

use super::book::BookProgram;
use super::{Counts, HashError};
use crate::asm::Program;
use crate::diagnostic::{Diagnostic, Refusal};
use crate::formula::linear::{FormulaBatch, Linear};
use crate::formula::polynomial::Polynomial;
use crate::isa::Address;
use crate::spec::claims::Frequency;

/// A line that has a frequency, in the form that a `CheckedTable` needs.
pub struct AnnotatedLine {
    pub cell: usize,
    /// Two indices into `Predictions::formulas`: the line's frequency in a search that may insert, and in a
    /// search that stops before the insertion.
    pub frequency_indices: [usize; 2],
}

pub struct Predictions {
    pub formulas: FormulaBatch,
    /// The index in `formulas` of each of the book's time formulas.
    pub time_indices: Vec<usize>,
    pub annotated_lines: Vec<AnnotatedLine>,
}

/// Converts a formula to a linear function of the model's counts.
pub fn in_model_counts(formula: &Polynomial, book: &BookProgram) -> Result<Linear, String> {
    let is_linear = formula.nonlinear_term().is_none();
    let linear = if is_linear { Linear::new(formula, Counts::index_of) } else { None };
    linear.ok_or_else(|| {
        format!(
            "{formula} must be a linear formula in the counts {}, with small coefficients",
            book.count_names.join(", ")
        )
    })
}

impl Predictions {
    pub fn new(
        book: &BookProgram,
        program: &Program,
        lines: &[Frequency],
        insertion: &[Address],
    ) -> Result<Predictions, HashError> {
        let mut formulas = FormulaBatch::default();
        let mut add = |formula: &Polynomial| {
            formulas
                .add(in_model_counts(formula, book)?)
                .ok_or_else(|| format!("the coefficients of {formula} must be small whole numbers"))
        };
        let time_indices = book.times.iter().map(&mut add).collect::<Result<_, _>>()?;
        let never = add(&Polynomial::default())?;
        let mut annotated_lines = Vec::new();
        for line in lines {
            let refuse = |why: String| {
                Refusal::new(vec![Diagnostic::error(line.claim.span.clone(), why)], &program.source)
            };
            let frequency = add(&line.claim.linear).map_err(refuse)?;
            let cell = usize::try_from(line.address).map_err(|_| {
                refuse("a hashing program cannot have instructions at negative addresses".into())
            })?;
            annotated_lines.push(AnnotatedLine {
                cell,
                frequency_indices: [
                    frequency,
                    if insertion.contains(&line.address) { never } else { frequency },
                ],
            });
        }
        Ok(Predictions { formulas, time_indices, annotated_lines })
    }
}
