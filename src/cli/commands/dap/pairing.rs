//! Matching the statements of an edited text with the statements of the text before the edit.
//!
//! This is Heckel's method for comparing files, which also finds lines that have moved, with one more
//! pass for the lines that were edited.

use std::collections::HashMap;

/// How many statements away from its expected position to search for an edited statement.
const SEARCH_RADIUS: usize = 20;
/// This is enough for a program that fills memory. It keeps a huge, completely rewritten file from taking
/// minutes.
const MAX_CANDIDATES: usize = 200_000;

/// A line that assembles to a word.
pub struct CodeStatement<'a> {
    /// Its label, operation and operand.
    pub code: &'a str,
    pub remark: &'a str,
}

/// Returns, for each old statement, the index of the new statement that it has become, or `None` if it was
/// deleted.
pub fn pair(old: &[CodeStatement], new: &[CodeStatement]) -> Vec<Option<usize>> {
    let mut pairing = Pairing { old, new, partners: vec![None; old.len()], is_taken: vec![false; new.len()] };
    pairing.join_unique(|statement| (statement.code, statement.remark));
    pairing.join_unique(|statement| (statement.code, ""));
    pairing.join_neighbours();
    pairing.join_moved();
    pairing.join_edited();
    pairing.uncross();
    pairing.partners
}

struct Pairing<'a> {
    old: &'a [CodeStatement<'a>],
    new: &'a [CodeStatement<'a>],
    /// The index of the new statement that is paired with each old statement.
    partners: Vec<Option<usize>>,
    /// Whether each new statement has a partner.
    is_taken: Vec<bool>,
}

/// An old statement that may have been edited into a new statement.
struct PossibleEdit {
    old: usize,
    new: usize,
    similarity: f64,
    distance: usize,
}

/// Returns the parts that must be equal for two statements to match.
type MatchKey<'a> = fn(&CodeStatement<'a>) -> (&'a str, &'a str);

/// Maps each statement's key to its index, or to `None` if the key occurs more than once.
fn unique<'a>(
    statements: &[CodeStatement<'a>],
    key: MatchKey<'a>,
) -> HashMap<(&'a str, &'a str), Option<usize>> {
    let mut indices = HashMap::new();
    for (index, statement) in statements.iter().enumerate() {
        indices.entry(key(statement)).and_modify(|only| *only = None).or_insert(Some(index));
    }
    indices
}

impl<'a> Pairing<'a> {
    /// Pairs two statements, unless either already has a partner.
    fn join(&mut self, old: usize, new: usize) {
        if self.partners[old].is_none() && !self.is_taken[new] {
            self.partners[old] = Some(new);
            self.is_taken[new] = true;
        }
    }

    fn join_if_equal(&mut self, old: usize, new: Option<usize>) {
        if let Some(new) = new
            && self.new.get(new).is_some_and(|statement| statement.code == self.old[old].code)
        {
            self.join(old, new);
        }
    }

    /// Pairs the statements that occur exactly once in each text.
    fn join_unique(&mut self, key: MatchKey<'a>) {
        let in_new = unique(self.new, key);
        for (statement, old) in unique(self.old, key) {
            if let (Some(old), Some(&Some(new))) = (old, in_new.get(&statement)) {
                self.join(old, new);
            }
        }
    }

    /// Pairs equal statements that are next to an existing pair, or at either end of the texts.
    fn join_neighbours(&mut self) {
        let mut following = Some(0);
        for old in 0..self.old.len() {
            self.join_if_equal(old, following);
            following = self.partners[old].map(|new| new + 1);
        }
        let mut preceding = self.new.len().checked_sub(1);
        for old in (0..self.old.len()).rev() {
            self.join_if_equal(old, preceding);
            preceding = self.partners[old].and_then(|new| new.checked_sub(1));
        }
    }

    /// Pairs the remaining equal statements, which must have moved.
    fn join_moved(&mut self) {
        let mut free: HashMap<&str, Vec<usize>> = HashMap::new();
        for new in (0..self.new.len()).rev().filter(|&new| !self.is_taken[new]) {
            free.entry(self.new[new].code).or_default().push(new);
        }
        for old in 0..self.old.len() {
            if self.partners[old].is_none()
                && let Some(new) = free.get_mut(self.old[old].code).and_then(Vec::pop)
            {
                self.join(old, new);
            }
        }
    }

    /// Keeps identical neighbouring statements in their original order, because nobody swaps identical lines.
    fn uncross(&mut self) {
        let mut old_of: Vec<Option<usize>> = vec![None; self.new.len()];
        for (old, &new) in self.partners.iter().enumerate() {
            if let Some(new) = new {
                old_of[new] = Some(old);
            }
        }
        let mut start = 0;
        for same in self.new.chunk_by(|a, b| (a.code, a.remark) == (b.code, b.remark)) {
            let new_indices: Vec<usize> =
                (start..start + same.len()).filter(|&new| old_of[new].is_some()).collect();
            let mut old_indices: Vec<usize> = new_indices.iter().filter_map(|&new| old_of[new]).collect();
            old_indices.sort_unstable();
            for (old, new) in old_indices.into_iter().zip(new_indices) {
                self.partners[old] = Some(new);
            }
            start += same.len();
        }
    }

    /// Pairs the statements that remain in the same gap of both texts, which must have been edited. The most
    /// similar statements are paired first.
    fn join_edited(&mut self) {
        let mut candidates = Vec::new();
        let (mut old_gap, mut new_gap) = (0, self.gap_from(0));
        for old in 0..self.old.len() {
            if let Some(new) = self.partners[old] {
                (old_gap, new_gap) = (old + 1, self.gap_from(new + 1));
                continue;
            }
            if candidates.len() >= MAX_CANDIDATES {
                break;
            }
            let expected = new_gap.start + (old - old_gap);
            for new in expected.saturating_sub(SEARCH_RADIUS).max(new_gap.start)
                ..new_gap.end.min(expected + SEARCH_RADIUS)
            {
                let similarity = strsim::sorensen_dice(self.old[old].code, self.new[new].code);
                candidates.push(PossibleEdit { old, new, similarity, distance: new.abs_diff(expected) });
            }
        }
        candidates.sort_by(|a, b| b.similarity.total_cmp(&a.similarity).then(a.distance.cmp(&b.distance)));
        for PossibleEdit { old, new, .. } in candidates {
            self.join(old, new);
        }
    }

    /// Returns the new statements from `start` up to the next statement that has a partner.
    fn gap_from(&self, start: usize) -> std::ops::Range<usize> {
        start..start + self.is_taken[start..].iter().take_while(|&&is_taken| !is_taken).count()
    }
}
