//! What the JSON documents share. Their keys are promised: add to them, and change none.

use std::fmt::Display;

use num_traits::ToPrimitive;
use serde::{Serialize, Serializer};

use crate::formula::polynomial::Rational;

/// A list whose items are made as they are written. A million of them, all kept, would take gigabytes.
pub struct List<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for List<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// A value as the string that it displays as.
#[derive(Clone, Copy)]
pub struct Text<T>(pub T);

impl<T: Display> Serialize for Text<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// An integer if it is one.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Number {
    Whole(i64),
    Other(Option<f64>),
}

impl From<&Rational> for Number {
    fn from(value: &Rational) -> Number {
        value
            .to_i64()
            .filter(|_| value.is_integer())
            .map_or_else(|| Number::Other(value.to_f64()), Number::Whole)
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Number {
        if value.fract() == 0.0 { Number::Whole(value as i64) } else { Number::Other(Some(value)) }
    }
}
