//! Open addressing.

use super::{PlacementRule, SearchCost, SimulatedTable};

const EMPTY: u32 = 0;
const DELETED: u32 = u32::MAX;

pub struct Open {
    rule: PlacementRule,
    slots: Vec<u32>,
}

impl Open {
    pub fn new(rule: PlacementRule, m: usize) -> Open {
        Open { rule, slots: vec![EMPTY; m] }
    }

    /// Returns the M slots that a key probes, in order.
    #[inline]
    fn path(&self, key: u32) -> impl Iterator<Item = usize> + use<> {
        let (m, growth) = (self.slots.len() as u32, u32::from(self.rule == PlacementRule::Quadratic));
        let mut slot = key % m;
        let mut step = match self.rule {
            PlacementRule::Double | PlacementRule::Brent => 1 + key / m % (m - 2),
            PlacementRule::Masked => 1 + key / m % 512,
            PlacementRule::Secondary if slot > 0 => m - slot,
            _ => 1,
        };
        (0..m).map(move |_| {
            let next = if slot >= step { slot - step } else { slot + m - step };
            step += growth;
            std::mem::replace(&mut slot, next) as usize
        })
    }

    pub fn mark(&mut self, key: u32) {
        if let Some(slot) = self.path(key).find(|&slot| self.slots[slot] == key) {
            self.slots[slot] = DELETED;
        }
    }

    /// Returns the distance of a key in `slot` from its home, under linear probing.
    fn distance(&self, key: u32, slot: usize) -> usize {
        (key as usize + self.slots.len() - slot) % self.slots.len()
    }

    /// Brent's rule: moves the key at the j-th probe k steps along its own path, if that reduces the total
    /// probes. Smaller values of j + k are tried first.
    fn make_room(&mut self, key: u32) {
        let taken: Vec<usize> = self.path(key).take_while(|&slot| self.slots[slot] != EMPTY).collect();
        let mut candidates = Vec::new();
        for &slot in taken.iter().take(taken.len().saturating_sub(1)) {
            candidates
                .push((slot, self.path(self.slots[slot]).skip_while(move |&other| other != slot).skip(1)));
            for (from, path) in &mut candidates {
                if let Some(to) = path.next().filter(|&to| self.slots[to] == EMPTY) {
                    return self.slots.swap(*from, to);
                }
            }
        }
    }
}

impl SimulatedTable for Open {
    #[inline]
    fn search(&self, key: u32) -> SearchCost {
        // An ordered search ends at any smaller key.
        let least_passed = if self.rule == PlacementRule::Ordered { key } else { 1 };
        let (mut cost, mut last) = (SearchCost::default(), usize::MAX);
        for slot in self.path(key) {
            cost.starts_at_zero |= cost.probes == 0 && slot == 0;
            cost.probes += 1;
            cost.wraps += u32::from(slot > std::mem::replace(&mut last, slot));
            cost.found = self.slots[slot] == key;
            if cost.found || self.slots[slot] < least_passed {
                break;
            }
        }
        cost
    }

    fn insert(&mut self, mut key: u32) {
        if self.rule == PlacementRule::Brent {
            self.make_room(key);
        }
        for slot in self.path(key) {
            let other = self.slots[slot];
            if other == EMPTY || other == DELETED {
                self.slots[slot] = key;
                return;
            }
            let displaces = match self.rule {
                PlacementRule::Ordered => other < key,
                PlacementRule::RobinHood => self.distance(other, slot) < self.distance(key, slot),
                _ => false,
            };
            if displaces {
                (self.slots[slot], key) = (key, other);
            }
        }
    }
}
