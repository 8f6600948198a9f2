//! The book's exact formulas for the mean number of probes, over all M^N hash sequences.

use super::Method;
use crate::formula::Formula;
use crate::formula::polynomial::Rational;
use crate::formula::scope::Scope;

pub struct Theorem {
    /// Where the two formulas are in section 6.4.
    pub source: &'static str,
    /// The formulas for a hit and for a miss.
    formulas: [&'static str; 2],
}

const COALESCED: Theorem = Theorem {
    source: "(16) and (15)",
    formulas: ["1 + ((1+2/M)^N - 1 - 2N/M) M/(8N) + (N-1)/(4M)", "1 + ((1+2/M)^N - 1 - 2N/M)/4"],
};

const LINEAR: Theorem = Theorem {
    source: "Theorem K",
    formulas: ["(1 + sum(k=0..N-1, binom(N-1,k) k!/M^k))/2", "(1 + sum(k=0..N, (k+1) binom(N,k) k!/M^k))/2"],
};

const SEPARATE: Theorem =
    Theorem { source: "(19) and (18′)", formulas: ["1 + (N-1)/(2M)", "(1-1/M)^N + N/M"] };

const UNCOALESCED: Theorem =
    Theorem { source: "(19) and (18)", formulas: ["1 + (N-1)/(2M)", "1 + N(N-1)/(2M^2)"] };

impl Theorem {
    /// Returns `None` for a method that has no exact formulas.
    pub fn of(method: &Method) -> Option<&'static Theorem> {
        match method.name {
            "c" => Some(&COALESCED),
            // Robin Hood fills the same slots as linear probing, with the same total of probes (Theorem P).
            "l" | "l-delete" | "robin-hood" => Some(&LINEAR),
            "separate" => Some(&SEPARATE),
            "uncoalesced" => Some(&UNCOALESCED),
            _ => None,
        }
    }

    /// Returns the exact mean number of probes in a hit and in a miss.
    pub fn means(&self, size: usize, keys: usize) -> [Option<Rational>; 2] {
        let mut scope = Scope::default();
        scope.bind("M", (size as i64).into());
        scope.bind("N", (keys as i64).into());
        self.formulas.map(|text| Formula::parse(text).ok()?.number(&scope).ok()?.as_exact().cloned())
    }
}
