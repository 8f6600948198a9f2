//! Coalesced chaining with a cellar (exercise 43).

use super::c;
use crate::hashing::{ExpectedCounts, Method, TableShape};

pub static METHOD: Method = Method {
    name: "cellar",
    title: "Cellar",
    description: "Like c, but some slots (the cellar) are reserved for colliding keys",
    expected: |TableShape { size, homes, .. }, n| limits(homes as f64 / size as f64, n as f64 / size as f64),
    caveat: Some("the formulas are limits for large tables, and they assume independent hash codes"),
    beta: Some(0.86),
    ..c::COALESCED
};

/// Returns λ, the number of keys per home slot at which the cellar becomes full. It solves e^−λ + λ = 1/β.
fn cellar_fill_point(beta: f64) -> f64 {
    let newton =
        |lambda: f64, _| lambda + ((-lambda).exp_m1() + lambda + 1.0 - 1.0 / beta) / (-lambda).exp_m1();
    if beta < 1.0 { (0..60).fold(1.0 / beta, newton) } else { 0.0 }
}

/// Returns Vitter's limits for a hit and a miss at load α, when the fraction β of the slots are home slots.
pub fn limits(beta: f64, alpha: f64) -> [ExpectedCounts; 2] {
    let (r, lambda) = (alpha / beta, cellar_fill_point(beta));
    // A key is found at the first probe if its home was empty when it was inserted. So S1 is the mean of 1 −
    // A over all loads up to this one.
    let [hit, miss, occupied, at_home] = if r <= lambda {
        [1.0 + r / 2.0, (-r).exp() + r, 1.0 - (-r).exp(), (1.0 - (-r).exp()) / r]
    } else {
        let (g, k) = ((2.0 * (r - lambda)).exp_m1(), 3.0 - 2.0 / beta + 2.0 * lambda);
        [
            1.0 + k * (g - 2.0 * (r - lambda)) / (8.0 * r)
                + (r + lambda) / 4.0
                + lambda * (1.0 - lambda / r) / 4.0,
            1.0 / beta + g * k / 4.0 - (r - lambda) / 2.0,
            r + 1.0 - 1.0 / beta,
            (1.0 - (-lambda).exp() + (r - lambda) / beta - (r * r - lambda * lambda) / 2.0) / r,
        ]
    };
    [
        vec![("C", hit), ("A", 1.0), ("S", 1.0), ("S1", at_home)],
        vec![("C", miss), ("A", occupied), ("S", 0.0), ("S1", 0.0)],
    ]
}
