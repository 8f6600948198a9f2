//! What Kirchhoff's law says of a program's frequencies, from its text alone.
//!
//! The book may call the two ways out of a jump C1 and C2, the jump itself C, and then give the time
//! in C. That is the sum of the lines only by the law that C1 + C2 = C.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::asm::Program;
use crate::asm::graph::{Graph, Target};
use crate::formula::polynomial::{Polynomial, Rational};
use crate::formula::solution::Solution;
use crate::isa::Address;
use crate::isa::opcodes::Op;
use crate::spec::claims::{Claim, Claims};

/// Formulas that are zero, if the frequencies are right. Each says that the lines of a set are
/// executed as often as those which are their only ways in, and which lead nowhere else.
pub fn of_flow(program: &Program, claims: &Claims, form: fn(&Claim) -> &Polynomial) -> Vec<Polynomial> {
    let frequencies: HashMap<Address, &Polynomial> = claims
        .frequencies
        .iter()
        .filter(|line| line.is_of_one_line())
        .map(|line| (line.address, form(&line.claim)))
        .collect();
    // The ends of the edges: a cell's way out is `(cell, true)`. Those that an edge joins are one set.
    let mut sets = Sets::default();
    let mut open: Vec<End> = vec![(program.entry(), false)];
    for (cell, node) in Graph::of(program).nodes() {
        match node.jump {
            None => {}
            Some(Target::Cell(target)) if !node.varies => {
                sets.join((cell, true), (target, false));
                // A call is followed by its return, which comes from a jump that the text does not show.
                open.extend((program.op_at(target) == Some(Op::StoreJ)).then_some((cell + 1, false)));
            }
            // A return leads to such a cell, and an indexed jump may lead anywhere.
            Some(Target::Cell(_) | Target::Rewritten) => open.push((cell, true)),
            Some(Target::Indexed) => return Vec::new(),
        }
        if node.halts() {
            open.push((cell, true));
        } else if node.goes_on {
            sets.join((cell, true), (cell + 1, false));
        }
    }
    let ends: Vec<End> = sets.parents.keys().copied().collect();
    open.extend(ends.iter().filter(|(cell, _)| !frequencies.contains_key(cell)));
    let open: HashSet<End> = open.into_iter().map(|end| sets.root(end)).collect();
    let mut sums: BTreeMap<End, Polynomial> = Default::default();
    for end @ (cell, is_out) in ends {
        if let Some(frequency) = frequencies.get(&cell).filter(|_| !open.contains(&sets.root(end))) {
            let sum = sums.entry(sets.root(end)).or_default();
            *sum = std::mem::take(sum).plus(if is_out { 1 } else { -1 }, frequency);
        }
    }
    sums.into_values().filter(|sum| sum.as_constant().is_none() && sum.nonlinear_term().is_none()).collect()
}

type End = (Address, bool);

#[derive(Default)]
struct Sets {
    parents: BTreeMap<End, End>,
}

impl Sets {
    fn root(&self, mut end: End) -> End {
        while let Some(&parent) = self.parents.get(&end).filter(|&&parent| parent != end) {
            end = parent;
        }
        end
    }

    fn join(&mut self, a: End, b: End) {
        let (root_a, root_b) = (self.root(a), self.root(b));
        let root = root_a.min(root_b);
        self.parents.extend([a, b, root_a, root_b].map(|end| (end, root)));
    }
}

/// A linear formula without the names that these `zeros` give in terms of others.
pub fn reduced(formula: &Polynomial, zeros: &[Polynomial]) -> Polynomial {
    let zero = Polynomial::default();
    let solution = Solution::in_order(zeros.iter().enumerate());
    solution.reduce(formula).substitute(|name| name.starts_with('#').then_some(&zero))
}

/// A formula with fewer terms, if adding multiples of these `zeros` gives one.
pub fn simplified(mut formula: Polynomial, zeros: &[Polynomial]) -> Polynomial {
    let without = |formula: &Polynomial, zero: &Polynomial, (name, coefficient): (&str, &Rational)| {
        let (_, ours) = formula.linear_terms().find(|&(other, _)| other == name)?;
        Some(formula.clone().plus_fraction(&(-ours / coefficient), zero))
    };
    let size = |formula: &Polynomial| formula.names().count();
    // The search is cubic, and no column that a person has written comes near this.
    const MOST_NAMES: usize = 100;
    while size(&formula) <= MOST_NAMES {
        let others = zeros
            .iter()
            .flat_map(|zero| zero.linear_terms().filter_map(|term| without(&formula, zero, term)));
        match others.min_by_key(size).filter(|other| size(other) < size(&formula)) {
            Some(other) => formula = other,
            None => break,
        }
    }
    formula
}
