//! Tests that need access to the machine's private state.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::isa::opcodes::{FPart, Op, Opcode};
use crate::isa::{Field, Instruction};

fn any_word(b: ByteSize, rng: &mut ChaCha8Rng) -> Word {
    Word::new(rng.random(), rng.random_range(0..b.power(rng.clone().random_range(0..=5))))
}

fn any_byte_size(rng: &mut ChaCha8Rng) -> ByteSize {
    if rng.random() { ByteSize::BINARY } else { ByteSize::new(rng.random_range(64..=100)).unwrap() }
}

/// C and F of ADD, MUL, DIV, LDA, LDX, STA, STX, STJ, JMP, ENTA, CMPA and CMPX.
const COMMON: [(u8, u8); 12] =
    [(1, 5), (3, 5), (4, 5), (8, 5), (15, 5), (24, 5), (31, 5), (32, 2), (39, 0), (48, 2), (56, 5), (63, 5)];

/// Returns a random program that loops, rewrites itself and sometimes faults.
pub fn random_program(rng: &mut ChaCha8Rng) -> Image {
    let b = any_byte_size(rng);
    let opcodes: Vec<Opcode> = Opcode::all()
        .filter(|opcode| !matches!(opcode.row.op, Op::Hlt | Op::Int | Op::In | Op::Ioc))
        .collect();
    let (first, length) = ([0, 1000, 3940][rng.random_range(0..3)], rng.random_range(4..30));
    let (mut words, mut previous) = (Vec::new(), None::<u8>);
    for address in first..first + length {
        let mut opcode = opcodes[rng.random_range(0..opcodes.len())];
        // Often choose a common instruction, or a jump on the previous result, because the fast engine joins
        // such instructions into one handler.
        if rng.random_ratio(1, 3) {
            let (code, f) = COMMON[rng.random_range(0..COMMON.len())];
            opcode = Opcode::decode(code, f).unwrap();
        }
        if let Some(previous_code) = previous
            && rng.random_ratio(1, 3)
        {
            let code = if previous_code >= 56 { 39 } else { 40 + previous_code % 8 };
            opcode = Opcode::decode(code, rng.random_range(0..6) + if code == 39 { 4 } else { 0 }).unwrap();
        }
        previous = Some(opcode.code);
        let reach = if matches!(opcode.row.op, Op::Jump(_)) { length } else { 2 * length };
        let is_number = matches!(opcode.row.op, Op::Inc | Op::Dec | Op::Ent | Op::Enn | Op::Shift(_))
            && rng.random_ratio(3, 4);
        let m = if is_number {
            Word::new(rng.random_ratio(1, 8), rng.random_range(0..7))
        } else {
            i64::from(first + rng.random_range(0..reach)).into()
        };
        let f = match opcode.row.f {
            FPart::Number(_) if opcode.row.op == Op::Move => rng.random_range(0..7),
            FPart::Field(_) if rng.random() => [2, 2, 0, 11, 27, 36, 37, 45, 13][rng.random_range(0..9)],
            _ => opcode.default_f(),
        };
        let index = if rng.random_ratio(1, 5) { rng.random_range(1..=6) } else { 0 };
        words.push((address, Instruction { address: m, index, f, code: opcode.code }.word(b)));
        words.push((address + length, any_word(b, rng)));
    }
    words.push((
        first + length - 1,
        Instruction { address: i64::from(first).into(), index: 0, f: 0, code: 39 }.word(b),
    ));
    Image { byte_size: b, words, start: first, needs: Default::default() }
}

impl Machine {
    /// Panics if the two machines differ in anything that a program or a profile could show.
    #[track_caller]
    pub(crate) fn assert_same(&self, other: &Machine, context: &str) {
        let state = |m: &Machine| {
            (
                m.location,
                m.time,
                (m.wait, m.instructions()),
                m.core.registers,
                m.core.overflow,
                m.untested_division(),
                m.comparison(),
                m.interrupts.in_control,
                m.tolerated.clone(),
            )
        };
        assert_eq!(state(self), state(other), "{context}");
        assert!(self.devices == other.devices, "{context}: devices");
        for address in 1 - MEMORY_SIZE..MEMORY_SIZE {
            let cell = |m: &Machine| {
                (m.cell(address), m.count_at(address), m.time_at(address), m.writer_of(address))
            };
            assert_eq!(cell(self), cell(other), "{context}: cell {address}");
        }
    }
}

#[test]
fn every_mnemonic_takes_its_time_on_both_engines() {
    for opcode in Opcode::all().filter(|opcode| !matches!(opcode.row.op, Op::Int | Op::In | Op::Ioc)) {
        let instruction =
            Instruction { address: 1.into(), index: 0, f: opcode.default_f(), code: opcode.code };
        let words = vec![(0, instruction.word(ByteSize::BINARY)), (1, 133.into())];
        let mut fast =
            Machine::new(&Image { byte_size: ByteSize::BINARY, words, start: 0, needs: Default::default() });
        let mut plain = fast.clone();
        assert_eq!(Some(fast.run(u64::MAX)), std::iter::repeat_with(|| plain.step()).find_map(Result::err));
        fast.assert_same(&plain, &opcode.mnemonic());
        assert_eq!(fast.time_at(0), u64::from(opcode.time(instruction.f)));
    }
}

#[test]
fn any_word_disassembles_to_mixal_that_assembles_to_it() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for b in ByteSize::all() {
        let words: Vec<Word> = (0..400).map(|_| any_word(b, &mut rng)).collect();
        let source: String = words.iter().map(|&word| format!(" {}\n", Instruction::of(word, b))).collect();
        let options = crate::AsmOptions { byte_size: b, ..Default::default() };
        let program = crate::assemble_with(&(source + " END 0"), &options).unwrap();
        assert_eq!(program.image().words.iter().map(|&(_, word)| word).collect::<Vec<_>>(), words);
        assert!(program.warnings().iter().all(|warning| warning.is_advice));
    }
}

#[test]
fn any_deck_boots_to_its_image() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for (b, lowest) in ByteSize::all().flat_map(|b| [(b, 0), (b, deck::LOADER_CELLS)]) {
        let mut words: Vec<(Address, Word)> = Vec::new();
        for run in 0..8 {
            let first = if run == 0 { lowest } else { rng.random_range(lowest..3980) };
            words.extend(
                (first..first + rng.random_range(1..=20)).map(|address| (address, any_word(b, &mut rng))),
            );
        }
        let start = words[rng.random_range(0..words.len())].0;
        words.push((start, b.store(b.pack([0, 0, 0, 2, 5]), Field::ADDRESS, 77.into())));
        let image = Image { byte_size: b, words, start, needs: Default::default() };
        let cards = deck::punch(&image).unwrap();
        let booted = deck::boot(&cards.iter().map(String::as_str).collect::<Vec<_>>(), b).unwrap();
        assert_eq!(booted.cards_read, cards.len());
        Machine::new(&booted.image).assert_same(&Machine::new(&image), &format!("b = {b}"));
    }
}

#[test]
fn no_jump_is_lost_after_a_jump_out_of_a_long_straight_run() {
    // On the second pass, fuel for the 36,000u of DIVs is reserved. The jump skips the DIVs, so the loop gets
    // that fuel.
    let source = format!("S J1P 1F\n ENT1 1\n{} JMP S\n1H JMP *\nV CON 1\n END S", " DIV V\n".repeat(3000));
    let (mut machine, mut jumps) = (Machine::new(crate::assemble(&source).unwrap().image()), 0);
    machine.record_jumps(true);
    for limit in [50_000, 100_000] {
        machine.set_location(0);
        while machine.time() < limit {
            machine.run_briefly(limit);
            jumps += machine.jumps().len() as u64;
        }
    }
    assert_eq!(jumps, machine.count_at(0) + machine.count_at(3003));
}
