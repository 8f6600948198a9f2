//! Helpers that the JSON documents share. JSON keys are a stable interface: keys may be added, but never
//! changed.

use std::fmt::Display;

use num_traits::ToPrimitive;
use serde::{Serialize, Serializer};

use crate::formula::polynomial::Rational;

/// A list that is serialized directly from an iterator. Collecting a million items first would take
/// gigabytes.
pub struct JsonList<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for JsonList<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// A value that is serialized as its `Display` string.
#[derive(Clone, Copy)]
pub struct JsonText<T>(pub T);

impl<T: Display> Serialize for JsonText<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A number that is serialized as an integer if it is whole, and otherwise as a floating-point number.
#[derive(Serialize)]
#[serde(untagged)]
pub enum JsonNumber {
    Whole(i64),
    Other(Option<f64>),
}

impl From<&Rational> for JsonNumber {
    fn from(value: &Rational) -> JsonNumber {
        match value.to_i64() {
            Some(whole) if value.is_integer() => JsonNumber::Whole(whole),
            _ => JsonNumber::Other(value.to_f64()),
        }
    }
}

impl From<f64> for JsonNumber {
    fn from(value: f64) -> JsonNumber {
        if value.fract() == 0.0 { JsonNumber::Whole(value as i64) } else { JsonNumber::Other(Some(value)) }
    }
}
