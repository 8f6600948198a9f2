//! What the JSON documents share. Their keys are promised: add to them, and change none.

use std::fmt::Display;

use num_traits::ToPrimitive;
use serde::{Serialize, Serializer};

use crate::formula::polynomial::Rational;

/// A list whose items are made as they are written. A million of them, all kept, would take gigabytes.
pub struct JsonList<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for JsonList<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// A value as the string that it displays as.
#[derive(Clone, Copy)]
pub struct JsonText<T>(pub T);

impl<T: Display> Serialize for JsonText<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// An integer if it is one.
#[derive(Serialize)]
#[serde(untagged)]
pub enum JsonNumber {
    Whole(i64),
    Other(Option<f64>),
}

impl From<&Rational> for JsonNumber {
    fn from(value: &Rational) -> JsonNumber {
        value
            .to_i64()
            .filter(|_| value.is_integer())
            .map_or_else(|| JsonNumber::Other(value.to_f64()), JsonNumber::Whole)
    }
}

impl From<f64> for JsonNumber {
    fn from(value: f64) -> JsonNumber {
        if value.fract() == 0.0 { JsonNumber::Whole(value as i64) } else { JsonNumber::Other(Some(value)) }
    }
}
