//! Finding the subroutine calls that are sure to return.
//!
//! If a subroutine returns as often as it is called, the flow graph has one more equation. Equal counts do
//! not prove that: the branches of a jump table may be taken equally often, and a subroutine may fail to
//! return to one caller in this run and to another caller in the next. So two facts are proved from the
//! graph, for every run that takes the same edges:
//!
//! - Every path from the call reaches an *exit*, a jump to the return address, before the run ends.
//! - A path reaches such a jump only with the return address of its own call.
//!
//! The analysis first assumes that all likely calls return. It then drops the calls that fail these tests,
//! until no call fails.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::holders::{self, Holder, Holders};
use super::recorded::ControlTransfer;
use super::rewrites::Rewrites;
use crate::isa::Address;

/// The jumps from one cell into subroutines, and the jumps that return to the next cell.
pub struct SubroutineCall {
    pub out: Vec<ControlTransfer>,
    pub back: Vec<ControlTransfer>,
}

/// The entry of a subroutine, and the places that hold the return address at that entry.
type Routine = (Address, Holders);

/// The cells that can be reached from an entry, stepping over calls and stopping at exits.
#[derive(Default)]
struct Body {
    holders: HashMap<Address, Holders>,
    exits: BTreeSet<Address>,
    reaches_end: bool,
}

struct ReturnAnalysis<'a> {
    code: &'a Rewrites<'a>,
    successors: HashMap<Address, Vec<Option<Address>>>,
    /// The cells that are still assumed to be calls, each with the routines that it calls.
    sites: BTreeMap<Address, Vec<Routine>>,
    /// Pairs of a call site and a holder that the call is known to overwrite.
    overwritten: HashSet<(Address, Holder)>,
}

pub fn returning_calls(code: &Rewrites, transfers: &BTreeMap<ControlTransfer, u64>) -> Vec<SubroutineCall> {
    let (mut successors, mut predecessors): (HashMap<_, Vec<_>>, HashMap<_, Vec<_>>) = Default::default();
    for &(from, to) in transfers.keys() {
        if let Some(from) = from {
            successors.entry(from).or_default().push(to);
        }
        if let Some(to) = to {
            predecessors.entry(to).or_default().push(from);
        }
    }
    let is_jump = |cell: Address| holders::condition(code, cell).is_some();
    let is_computed = |cell: Address| {
        is_jump(cell) && (code.instruction(cell).index > 0 || code.has_written_bytes(cell, 1..=2))
    };
    let call = |site: Address, is_exit: &dyn Fn(Address) -> bool| {
        let targets = successors[&site].iter().filter(|to| to.is_some_and(|to| to != site + 1));
        let exits = predecessors.get(&(site + 1)).into_iter().flatten();
        SubroutineCall {
            out: targets.map(|&to| (Some(site), to)).collect(),
            back: exits
                .filter(|from| from.is_some_and(|from| from != site && is_exit(from)))
                .map(|&from| (from, Some(site + 1)))
                .collect(),
        }
    };
    let total = |edges: &[ControlTransfer]| edges.iter().map(|edge| transfers[edge]).sum::<u64>();

    let mut sites = BTreeMap::new();
    for &site in successors.keys().filter(|&&cell| is_jump(cell) && !code.has_written_bytes(cell, 4..=5)) {
        let SubroutineCall { out, back } = call(site, &is_computed);
        if !out.is_empty() && total(&back) >= total(&out) {
            let holders = holders::on_call(code, site, predecessors[&site] == [Some(site - 1)]);
            sites.insert(site, out.iter().filter_map(|&(_, to)| Some((to?, holders.clone()))).collect());
        }
    }
    let Some(start) = transfers.keys().find_map(|&(from, to)| if from.is_none() { to } else { None }) else {
        return Vec::new();
    };
    let mut analysis =
        ReturnAnalysis { code, successors: successors.clone(), sites, overwritten: HashSet::new() };
    let exits = analysis.drop_unproved_calls(start);
    let calls = analysis.sites.keys().map(|&site| call(site, &|cell| exits.contains(&cell)));
    // A stack is assumed to give back the return address, so check that the run at least agrees.
    let calls: Vec<SubroutineCall> = calls.collect();
    if calls.iter().all(|call| total(&call.out) == total(&call.back)) { calls } else { Vec::new() }
}

impl ReturnAnalysis<'_> {
    /// Drops call sites until all the remaining sites pass the tests. Returns the exits of their routines.
    fn drop_unproved_calls(&mut self, start: Address) -> BTreeSet<Address> {
        loop {
            let routines: BTreeSet<Routine> = self.sites.values().flatten().cloned().collect();
            let bodies: BTreeMap<Routine, Body> =
                routines.into_iter().map(|routine| (routine.clone(), self.walk(routine))).collect();
            // Drop these callers first: of two coroutines, one may be a subroutine once the other is dropped.
            if self.drop_callers(|routine| bodies[routine].reaches_end) || self.find_overwritten(&bodies) {
                continue;
            }
            let main = self.walk((start, Holders::new()));
            let passed_through: HashSet<Address> = bodies
                .values()
                .chain([&main])
                .flat_map(|body| body.holders.keys().copied().filter(|cell| !body.exits.contains(cell)))
                .collect();
            let goes_elsewhere = |exit: Address| {
                self.successors[&exit]
                    .iter()
                    .flatten()
                    .any(|&to| to != exit + 1 && !self.sites.contains_key(&(to - 1)))
            };
            let exits: BTreeSet<Address> = bodies.values().flat_map(|body| &body.exits).copied().collect();
            let unsure: BTreeSet<Address> = exits
                .iter()
                .copied()
                .filter(|&exit| passed_through.contains(&exit) || goes_elsewhere(exit))
                .collect();
            let sites = self.sites.len();
            self.sites.retain(|site, _| !exits.contains(site));
            self.drop_callers(|routine| {
                bodies[routine].exits.is_empty() || !bodies[routine].exits.is_disjoint(&unsure)
            });
            if self.sites.len() == sites {
                return exits;
            }
        }
    }

    /// Drops the sites that call a routine for which `fails` is true. Returns whether any site was dropped.
    fn drop_callers(&mut self, fails: impl Fn(&Routine) -> bool) -> bool {
        let sites = self.sites.len();
        self.sites.retain(|_, routines| !routines.iter().any(&fails));
        self.sites.len() < sites
    }

    fn walk(&self, (entry, on_entry): Routine) -> Body {
        let (code, mut body) = (self.code, Body::default());
        let is_exit = |cell: Address, holders: &Holders| {
            holders::condition(code, cell).is_some() && holders::uses_return_address(code, cell, holders)
        };
        let mut arrivals = vec![(entry, on_entry)];
        while let Some((cell, mut holders)) = arrivals.pop() {
            if let Some(known) = body.holders.get(&cell) {
                if known.is_subset(&holders) {
                    continue;
                }
                holders.retain(|holder| known.contains(holder));
            }
            let is_sure_target = code.instruction(cell).fixed_cell().is_some_and(|to| to != cell + 1)
                && !code.has_written_bytes(cell, 1..=3);
            for &to in &self.successors[&cell] {
                let Some(to) = to else {
                    body.reaches_end = true;
                    continue;
                };
                let mut after =
                    holders::after_instruction(code, cell, &holders, to == cell + 1 && is_sure_target);
                if to == cell + 1 {
                    arrivals.push((to, after));
                } else if !is_exit(cell, &holders) {
                    let is_call = self.sites.contains_key(&cell);
                    after.retain(|&(holder, _)| !is_call || !self.overwritten.contains(&(cell, holder)));
                    arrivals.push((if is_call { cell + 1 } else { to }, after));
                }
            }
            body.holders.insert(cell, holders);
        }
        body.exits = body
            .holders
            .iter()
            .filter(|&(&cell, holders)| is_exit(cell, holders))
            .map(|(&cell, _)| cell)
            .collect();
        body
    }

    /// Records the holders that each call overwrites, directly or through further calls. Returns whether it
    /// found any that were not known before.
    fn find_overwritten(&mut self, bodies: &BTreeMap<Routine, Body>) -> bool {
        let number: BTreeMap<&Routine, usize> = bodies.keys().zip(0..).collect();
        let called_at =
            |cell: &Address| self.sites.get(cell).into_iter().flatten().map(|routine| number[routine]);
        let (mut callers, mut changers) =
            (vec![Vec::new(); bodies.len()], HashMap::<Holder, Vec<usize>>::new());
        let mut sites_needing: HashMap<Holder, Vec<Address>> = HashMap::new();
        for (caller, body) in bodies.values().enumerate() {
            for (cell, holders) in &body.holders {
                called_at(cell).for_each(|callee| callers[callee].push(caller));
                holders::changed_by(self.code, *cell)
                    .into_iter()
                    .for_each(|holder| changers.entry(holder).or_default().push(caller));
                if self.sites.contains_key(cell) {
                    for &(holder, _) in holders {
                        sites_needing.entry(holder).or_default().push(*cell);
                    }
                }
            }
        }
        let mut overwritten = Vec::new();
        for (holder, sites) in sites_needing {
            let (mut changes, mut waiting) =
                (vec![false; bodies.len()], changers.remove(&holder).unwrap_or_default());
            while let Some(routine) = waiting.pop() {
                if !std::mem::replace(&mut changes[routine], true) {
                    waiting.extend(&callers[routine]);
                }
            }
            overwritten.extend(
                sites
                    .into_iter()
                    .filter(|site| called_at(site).any(|callee| changes[callee]))
                    .map(|site| (site, holder)),
            );
        }
        let known = self.overwritten.len();
        self.overwritten.extend(overwritten);
        self.overwritten.len() > known
    }
}
