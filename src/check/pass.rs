//! The measurements of one pass through the annotated lines.

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pass {
    /// From 1.
    pub number: u64,
    /// For each frequency.
    pub counts: Vec<u64>,
    /// For each time claim.
    pub times: Vec<u64>,
}
