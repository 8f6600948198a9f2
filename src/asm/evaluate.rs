//! Evaluates expressions and W-values. The operators behave like the machine's instructions, including the
//! sign of a zero result.

use super::syntax::{Atom, AtomKind, Expression, Operator, WPart};
use crate::diagnostic::Diagnostic;
use crate::isa::{Address, ByteSize, Field, Word};

/// Evaluates the operands of one line. A result of `None` means that an error has been reported, either here
/// or where a symbol is defined.
pub struct Evaluator<'a> {
    pub source: &'a str,
    pub b: ByteSize,
    /// The value of `*`.
    pub location: Address,
    pub symbol: &'a dyn Fn(&Atom) -> Option<Word>,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

impl Evaluator<'_> {
    pub fn w_value(&mut self, parts: &[WPart]) -> Option<Word> {
        let (mut word, mut fields) = (Some(Word::ZERO), Vec::new());
        for part in parts {
            let value = self.expression(&part.value);
            let field = part.field.as_ref().map_or(Some(Field::WHOLE), |field| self.field(field));
            word = word.zip(field).zip(value).map(|((word, field), value)| self.b.store(word, field, value));
            fields.extend(field);
            if let Some((value, field)) = value.zip(field).filter(|(_, field)| field.bytes() > 0)
                && let kept = self.b.truncate(value, field.bytes())
                && kept != value
                && !self.fills_field_at_any_byte_size(&part.value, value)
            {
                let message = format!(
                    "{} does not fit in this field, so only {} is stored",
                    value.value(),
                    kept.magnitude()
                );
                let advice = Diagnostic::advice("field too small", part.value.span.clone(), message);
                self.diagnostics.push(advice.with_help("use a wider field or a smaller value"));
            }
        }
        if let ([first, .., last], Some(word), Some(Field::WHOLE)) = (parts, word, fields.last().copied()) {
            let span = first.value.span.start..last.value.span.end;
            let message = format!(
                "this is the single word {word}, \
                 not a list: the last value replaces the earlier values"
            );
            let help = "write a separate CON for each word, \
                 or give each value its own field, as in 1(1:1),2(2:2)";
            self.diagnostics.push(Diagnostic::advice("list", span, message).with_help(help));
        }
        word
    }

    /// Whether an expression is like `SIZE-1`, where SIZE is a power of the byte size b. Every byte is then
    /// b−1, so truncation is intended: it fills the field at any byte size. A plain number cannot do that, so
    /// the expression must contain a symbol.
    fn fills_field_at_any_byte_size(&self, expression: &Expression, value: Word) -> bool {
        let is_computed = expression.atoms().any(|atom| atom.kind == AtomKind::Symbol);
        is_computed && (1..=5).any(|bytes| value.magnitude() == self.b.power(bytes) - 1)
    }

    fn field(&mut self, expression: &Expression) -> Option<Field> {
        let f = self.expression(expression)?.value();
        let field = Field::from_code(f);
        if field.is_none() {
            let error =
                Diagnostic::error(expression.span.clone(), format!("F = {f} is not a field of a word"));
            self.diagnostics.push(self.with_field_help(error, expression));
        }
        field
    }

    /// Adds help to a diagnostic about the invalid field `expression`.
    pub fn with_field_help(&self, diagnostic: Diagnostic, expression: &Expression) -> Diagnostic {
        match &expression.rest[..] {
            [(Operator::Subtract, right)] => {
                let field = format!(
                    "{}:{}",
                    &self.source[expression.first.span.clone()],
                    &self.source[right.span.clone()]
                );
                diagnostic.with_fix(format!("a field is written with a colon: ({field})"), field)
            }
            _ => diagnostic.with_help("a field is (L:R), with 0 ≤ L ≤ R ≤ 5"),
        }
    }

    pub fn expression(&mut self, expression: &Expression) -> Option<Word> {
        let first = self.atom(&expression.first)?;
        let mut value = if expression.negated { -first } else { first };
        for (operator, atom) in &expression.rest {
            let span = expression.span.start..atom.span.end;
            let right = self.atom(atom)?;
            match self.apply(value, *operator, right) {
                Ok((result, overflow)) => {
                    if overflow {
                        let message = format!("this does not fit in a word; truncated, it is {result}");
                        self.diagnostics.push(Diagnostic::warning(span, message).of_kind("truncated"));
                    }
                    value = result;
                }
                Err(message) => {
                    self.diagnostics.push(Diagnostic::error(span, message));
                    return None;
                }
            }
        }
        Some(value)
    }

    /// Returns the result, and whether it overflowed.
    fn apply(&self, left: Word, operator: Operator, right: Word) -> Result<(Word, bool), &'static str> {
        let b = self.b;
        let quotient =
            |high: Word, low: Word| b.divide(high, low, right).map(|(quotient, _)| (quotient, false));
        match operator {
            Operator::Add => Ok(b.add(left, right.value())),
            Operator::Subtract => Ok(b.add(left, -right.value())),
            Operator::Multiply => {
                let (high, low) = b.multiply(left, right);
                Ok((low, high.magnitude() != 0))
            }
            Operator::Divide => quotient(left.with_magnitude(0), left).ok_or("division by zero"),
            Operator::Fraction => quotient(left, Word::ZERO)
                .ok_or("in A//B, A must be smaller than B, so that the fraction fits in a word"),
            Operator::Field => {
                let (eightfold, lost) = self.apply(left, Operator::Multiply, Word::from(8))?;
                let (sum, overflow) = b.add(eightfold, right.value());
                Ok((sum, lost || overflow))
            }
        }
    }

    fn atom(&mut self, atom: &Atom) -> Option<Word> {
        let digits = match atom.kind {
            AtomKind::Location => return Some(i64::from(self.location).into()),
            AtomKind::Symbol => return (self.symbol)(atom),
            AtomKind::Number => self.source[atom.span.clone()].trim_start_matches('0'),
        };
        if digits.len() > 10 {
            self.diagnostics
                .push(Diagnostic::error(atom.span.clone(), "a number may have at most ten digits"));
            return None;
        }
        let number = Word::from(digits.parse::<i64>().unwrap_or(0));
        let word = self.b.truncate(number, 5);
        if word != number {
            let message = format!("{digits} does not fit in a word; truncated, it is {word}");
            let help = format!("at byte size {} a word holds up to {}", self.b, self.b.word_size() - 1);
            self.diagnostics
                .push(Diagnostic::warning(atom.span.clone(), message).of_kind("truncated").with_help(help));
        }
        Some(word)
    }
}
