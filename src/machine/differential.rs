//! Checks the fast engine against the plain step on random programs. It compares what they compute and count,
//! the jumps that they record, where they stop, and their state after a reset.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::tests::random_program;
use super::*;
use crate::isa::Instruction;
use crate::isa::opcodes::Opcode;

/// How often each situation that the test must cover has occurred.
#[derive(Debug, Default)]
pub struct Coverage {
    limits: u64,
    faults: u64,
    breakpoints: u64,
    entrances: u64,
    entrances_from_inside: u64,
    watches: u64,
    jumps: u64,
    rewritten_cells: u64,
    interrupts: u64,
    resets: u64,
}

/// Where to stop. This is kept separately from the machine's own marks, so that it can check them.
#[derive(Default)]
struct Stops {
    breakpoint: Option<Address>,
    entrance: Option<Address>,
    inside: Vec<Address>,
    cells: Vec<Address>,
    parts: Vec<MachineParts>,
}

impl Stops {
    fn random(image: &Image, rng: &mut ChaCha8Rng) -> Stops {
        let mut random_cells = |max: usize, one_in: u32| -> Vec<Address> {
            let count = if rng.random_ratio(1, one_in) { max } else { 0 };
            (0..count).map(|_| image.words[rng.random_range(0..image.words.len())].0).collect()
        };
        let (breakpoint, entrance, inside, cells) =
            (random_cells(1, 3).pop(), random_cells(1, 1).pop(), random_cells(30, 1), random_cells(2, 4));
        let mut watched_parts = Vec::new();
        for part in parts() {
            if rng.random_ratio(1, 60) {
                watched_parts.push(part);
            }
        }
        Stops { breakpoint, entrance, inside, cells, parts: watched_parts }
    }

    fn apply(&self, machine: &mut Machine, on: bool) {
        let marks = self.breakpoint.iter().map(|&cell| (cell, CellMark::Breakpoint));
        let marks = marks.chain(self.entrance.map(|cell| (cell, CellMark::Entrance)));
        for (cell, mark) in marks.chain(self.inside.iter().map(|&cell| (cell, CellMark::Inside))) {
            machine.mark(cell, mark, on);
        }
        machine.watch(
            self.cells.clone(),
            self.parts.iter().copied().fold(MachineParts::NONE, MachineParts::union),
        );
    }
}

fn parts() -> Vec<MachineParts> {
    Register::ALL
        .map(MachineParts::of)
        .into_iter()
        .chain([MachineParts::OVERFLOW, MachineParts::COMPARISON])
        .collect()
}

/// Returns the registers and flags, in the order of `parts`.
fn contents(machine: &Machine) -> [Word; 11] {
    let flags = [i64::from(machine.overflow()), machine.comparison() as i64].map(Word::from);
    std::array::from_fn(|i| Register::ALL.get(i).map_or_else(|| flags[i - 9], |&r| machine.register(r)))
}

/// Executes one plain step. Returns whether a run must stop after it.
fn step(
    plain: &mut Machine,
    stops: &Stops,
    jumps: &mut Vec<(Address, Address)>,
    coverage: &mut Coverage,
) -> Result<bool, Stop> {
    let (from, before) = (plain.location, (!stops.parts.is_empty()).then(|| contents(plain)));
    plain.step()?;
    let to = plain.location;
    jumps.extend((to != from + 1).then_some((from, to)));
    let has_changed = before.is_some_and(|before| {
        (0..11).any(|i| before[i] != contents(plain)[i] && stops.parts.contains(&parts()[i]))
    });
    let is_watched = has_changed || plain.written().iter().any(|cell| stops.cells.contains(cell));
    let is_entrance = stops.entrance == Some(to) && !stops.inside.contains(&from);
    coverage.interrupts += u64::from(to == -11);
    coverage.watches += u64::from(is_watched);
    coverage.entrances += u64::from(is_entrance);
    coverage.entrances_from_inside += u64::from(stops.entrance == Some(to) && !is_entrance);
    coverage.breakpoints += u64::from(stops.breakpoint == Some(to));
    Ok(is_watched || is_entrance || stops.breakpoint == Some(to))
}

/// Runs both machines to the limit or the end, and compares them each time the fast machine stops.
fn run_and_compare(
    fast: &mut Machine,
    plain: &mut Machine,
    image: &Image,
    stops: &Stops,
    limit: u64,
    coverage: &mut Coverage,
) {
    for _ in 0..300 {
        let (stop, mut jumps, mut must_stop) = (fast.run_briefly(limit), Vec::new(), false);
        while plain.time < fast.time {
            assert!(!must_stop && plain.time < limit, "it ran on past cell {}", plain.location);
            must_stop = step(plain, stops, &mut jumps, coverage).unwrap_or_else(|why| {
                assert_eq!(Some(why), stop);
                false
            });
        }
        if fast.core.jumps.is_on && stop != Some(Stop::Halted) {
            assert_eq!(fast.jumps().iter().map(|jump| (jump.from(), jump.to())).collect::<Vec<_>>(), jumps);
            coverage.jumps += jumps.len() as u64;
        }
        for &(cell, _) in &image.words {
            let measure = |machine: &Machine| (machine.count_at(cell), machine.time_at(cell));
            assert_eq!(measure(fast), measure(plain), "cell {cell}");
        }
        // A watch on a register may stop a run even though the register did not change.
        let is_at_stop = stop == Some(Stop::Breakpoint);
        assert!(
            must_stop == is_at_stop || is_at_stop && !stops.parts.is_empty(),
            "{stop:?} at {}",
            plain.location
        );
        match stop {
            None | Some(Stop::Breakpoint) => continue,
            Some(Stop::Limit) => {
                assert!(plain.time >= limit);
                coverage.limits += 1;
            }
            Some(Stop::Halted) => {}
            Some(fault) => {
                assert_eq!(plain.step(), Err(fault));
                coverage.faults += 1;
            }
        }
        return;
    }
}

/// Adds a clock that interrupts after a few ticks, and an interrupt handler that sets the clock again.
fn add_clock(image: &mut Image) {
    let word = |address: i64, f: u8, code: u8| {
        Instruction { address: address.into(), index: 0, f, code }.word(image.byte_size)
    };
    let handler = [(-30, word(2, 2, 48)), (-29, word(-10, 5, 24)), (-28, word(0, 9, 5))];
    image.words.extend(handler.into_iter().chain([(-11, word(-30, 1, 39)), (-10, 2.into())]));
}

pub fn compare_engines(seed: u64, coverage: &mut Coverage) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut image = random_program(&mut rng);
    let options = MachineOptions {
        lenient: rng.random_ratio(2, 3),
        io_timing: rng.random_ratio(1, 8),
        indirect: rng.random_ratio(1, 8),
        interrupts: rng.random_ratio(1, 4),
    };
    if options.interrupts && rng.random() {
        add_clock(&mut image);
    }
    let mut plain = Machine::with_options(&image, options);
    let mut fast = plain.clone();
    let checkpoint = rng.random::<bool>().then(|| fast.checkpoint());
    plain.core.awaits_comparison = fast.core.awaits_comparison;
    let fresh = plain.clone();
    let records_jumps: bool = rng.random();
    fast.record_jumps(records_jumps);
    for round in 0..4 {
        let mut stops = if rng.random() { Stops::random(&image, &mut rng) } else { Stops::default() };
        if !records_jumps {
            stops.entrance = None;
        }
        stops.apply(&mut fast, true);
        let limit =
            plain.time + rng.random_range(1..[60, 600, 20_000, 20_000][rng.clone().random_range(0..4)]);
        run_and_compare(&mut fast, &mut plain, &image, &stops, limit, coverage);
        fast.assert_same(&plain, &format!("seed {seed}, round {round}"));
        stops.apply(&mut fast, false);
        let is_rewritten =
            |&&(cell, word): &&(Address, Word)| plain.count_at(cell) > 9 && plain.cell(cell) != word;
        coverage.rewritten_cells += image.words.iter().filter(is_rewritten).count() as u64;

        if let Some(checkpoint) = &checkpoint
            && rng.random()
        {
            fast.reset_to(checkpoint);
            plain = fresh.clone();
            fast.assert_same(&plain, &format!("seed {seed}, reset after round {round}"));
            coverage.resets += 1;
        }
        // Change a cell as a debugger would. The decoded code must be updated too.
        let (cell, word) =
            (image.start + rng.random_range(0..8), image.words[rng.random_range(0..image.words.len())].1);
        for machine in [&mut fast, &mut plain] {
            machine.set_cell(cell, word);
            machine.set_location(image.start);
        }
    }
}

#[test]
fn the_fast_engine_agrees_with_the_plain_step() {
    let mut coverage = Coverage::default();
    (0..1500).for_each(|seed| compare_engines(seed, &mut coverage));
    let Coverage { limits, faults, breakpoints, entrances, entrances_from_inside, watches, .. } = coverage;
    let stops = [limits, faults, breakpoints, entrances, entrances_from_inside, watches];
    let others = [coverage.jumps, coverage.rewritten_cells, coverage.interrupts, coverage.resets];
    assert!(
        stops.iter().chain(&others).all(|&count| count >= 100),
        "the programs must be varied: {coverage:?}"
    );
}

#[test]
fn no_instruction_changes_more_than_its_opcode_says() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut machine = Machine::new(&random_program(&mut rng));
    let b = machine.byte_size();
    for opcode in Opcode::all().flat_map(|opcode| [opcode; 40]) {
        let mut word =
            || Word::new(rng.random(), rng.random_range(0..b.power(rng.clone().random_range(1..=5))));
        Register::ALL.into_iter().for_each(|register| machine.set_register(register, word()));
        machine.set_cell(3, word());
        machine.set_flags(rng.random(), rng.random_range(0..3).cmp(&1));
        let instruction =
            Instruction { address: 3.into(), index: 0, f: opcode.default_f(), code: opcode.code };
        machine.set_cell(100, instruction.word(b));
        machine.set_location(100);
        let before = contents(&machine);
        let _ = machine.step();
        for ((part, before), after) in parts().into_iter().zip(before).zip(contents(&machine)) {
            assert!(before == after || opcode.changes().intersects(part), "{instruction} changes {part:?}");
        }
    }
}

#[test]
fn a_new_watch_applies_to_a_cell_in_the_volatile_cache() {
    let mut machine = Machine::new(crate::assemble("S INC1 1\n JMP S\n END S").unwrap().image());
    machine.mark(0, CellMark::Breakpoint, true);
    assert_eq!((machine.run(99), machine.location), (Stop::Breakpoint, 0));
    machine.watch([], MachineParts::of(Register::I1));
    assert_eq!((machine.run(99), machine.location), (Stop::Breakpoint, 1));
}

#[test]
fn the_clock_counts_only_the_ticks_after_it_is_set() {
    let source = "* mixlab: --interrupts\nS INT\n JMP *\nWORK ENT1 3000\n1H DEC1 1\n J1P 1B\n\
                  \x20ENTA 9\n STA -10\n INT\n\
                  \x20ORIG -12\n JSJ WORK\n ORIG -11\n HLT\n END S";
    let mut fast = Machine::new(crate::assemble(source).unwrap().image());
    let mut plain = fast.clone();
    assert_eq!(Some(fast.run(u64::MAX)), std::iter::repeat_with(|| plain.step()).find_map(Result::err));
    fast.assert_same(&plain, "");
    assert_eq!(fast.time, 15_010);
}
