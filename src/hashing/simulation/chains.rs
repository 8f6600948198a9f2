//! Chaining.

use super::{PlacementRule, SearchCost, SimulatedTable};
use crate::hashing::TableShape;

/// Searches a list. An empty list also costs one probe.
fn search_list(list: impl Iterator<Item = u32>, key: u32) -> SearchCost {
    let mut cost = SearchCost::default();
    for other in list {
        (cost.probes, cost.found) = (cost.probes + 1, other == key);
        if cost.found {
            break;
        }
    }
    SearchCost { probes: cost.probes.max(1), ..cost }
}

pub struct SimulatedLists(Vec<Vec<u32>>);

impl SimulatedLists {
    pub fn new(m: usize) -> SimulatedLists {
        SimulatedLists(vec![Vec::new(); m])
    }
}

impl SimulatedTable for SimulatedLists {
    fn search(&self, key: u32) -> SearchCost {
        search_list(self.0[key as usize % self.0.len()].iter().copied(), key)
    }

    fn insert(&mut self, key: u32) {
        let home = key as usize % self.0.len();
        self.0[home].push(key);
    }
}

/// Lists within the table. Free slots are taken from the highest number downward.
pub struct SimulatedChains {
    may_coalesce: bool,
    homes: u32,
    /// The key in each slot, or 0 if the slot is empty.
    keys: Vec<u32>,
    next: Vec<Option<usize>>,
    /// Every slot with this number or a higher one is in use.
    top: usize,
}

impl SimulatedChains {
    pub fn new(rule: PlacementRule, TableShape { size, homes, .. }: TableShape) -> SimulatedChains {
        let may_coalesce = rule == PlacementRule::Coalesced;
        SimulatedChains {
            may_coalesce,
            homes: homes as u32,
            keys: vec![0; size],
            next: vec![None; size],
            top: size,
        }
    }

    fn list(&self, key: u32) -> impl Iterator<Item = usize> {
        std::iter::successors(Some((key % self.homes) as usize), |&slot| self.next[slot])
    }
}

impl SimulatedTable for SimulatedChains {
    fn search(&self, key: u32) -> SearchCost {
        search_list(self.list(key).map(|slot| self.keys[slot]), key)
    }

    fn insert(&mut self, key: u32) {
        let home = (key % self.homes) as usize;
        let occupant = self.keys[home];
        if occupant == 0 {
            self.keys[home] = key;
            return;
        }
        self.top = self.keys[..self.top].iter().rposition(|&other| other == 0).unwrap_or(0);
        let before = if self.may_coalesce {
            None
        } else {
            self.list(occupant).find(|&slot| self.next[slot] == Some(home))
        };
        if let Some(before) = before {
            // The key in the home slot belongs to another list, so move it to the free slot.
            (self.keys[self.top], self.next[self.top]) = (occupant, self.next[home].take());
            (self.keys[home], self.next[before]) = (key, Some(self.top));
        } else {
            let last = self.list(key).last().unwrap_or(home);
            (self.keys[self.top], self.next[last]) = (key, Some(self.top));
        }
    }
}
