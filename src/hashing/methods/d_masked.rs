//! Algorithm D with the step (31), taken from the quotient by a mask.

use super::d::{self, DoubleHashing};
use super::open::Slots;
use crate::hashing::simulation::PlacementRule;
use crate::hashing::{Method, Sizes};

pub static METHOD: Method = Method {
    name: "d-masked",
    title: "D, masked",
    description: "Like d, but a bit mask computes the step, which saves a division",
    sizes: Sizes::PrimeAbove(512),
    rule: PlacementRule::Masked,
    model: |shape| {
        Box::new(DoubleHashing { slots: Slots::new(shape.size), step: |key, m| 1 + ((key.abs() / m) & 511) })
    },
    // The steps are too short to wrap half of the time, so B has no known mean.
    expected: |shape, n| {
        d::expected(shape.size, n).map(|means| means.into_iter().filter(|&(name, _)| name != "B").collect())
    },
    ..d::DOUBLE
};
