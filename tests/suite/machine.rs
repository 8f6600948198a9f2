//! The machine, checked against worked examples and against wide-integer arithmetic.

use std::cmp::Ordering;

use mixlab::{Machine, MachineOptions, Register, Stop, Word};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{assemble_at, has_facts, load, word};

fn register(name: &str) -> Option<Register> {
    use Register::*;
    ["A", "X", "I1", "I2", "J"].iter().position(|known| *known == name).map(|i| [A, X, I1, I2, J][i])
}

/// Checks rows of `before | instruction | after`. V is cell 1000; OV is off unless named.
fn check_rows(sizes: &[u32], common: &str, table: &str) {
    let items = |text: &str| -> Vec<(String, String)> {
        let items = text.split(',').map(str::trim).filter(|item| !item.is_empty());
        items
            .map(|item| item.split_once(' ').unwrap_or((item, "")))
            .map(|(name, value)| (name.replace('V', "1000").replace("O1000", "OV"), value.into()))
            .collect()
    };
    for (&b, row) in sizes.iter().flat_map(|b| table.trim().lines().map(move |row| (b, row))) {
        let [before, instruction, after] = row.split('|').collect::<Vec<_>>()[..] else { panic!("{row}") };
        // With a short time limit the machine runs one step at a time. With no limit it uses the fast engine.
        for limit in [100, u64::MAX] {
            let mut machine = load(b, &format!("V EQU 1000\n ORIG 100\nS {instruction}\n HLT\n END S"));
            for (name, value) in items(&format!("{common},{before}")) {
                match register(&name) {
                    Some(register) => machine.set_register(register, word(b, &value)),
                    None => machine.set_cell(name.parse().unwrap(), word(b, &value)),
                }
            }
            assert_eq!(machine.run(limit), Stop::Halted, "{row}");
            assert_eq!(machine.overflow(), after.contains("OV"), "b = {b}: {row}");
            for (name, value) in items(after).into_iter().filter(|(name, _)| name != "OV") {
                match (name.as_str(), register(&name)) {
                    ("CI", _) => assert_eq!(format!("{:?}", machine.comparison()), value, "{row}"),
                    ("u", _) => assert_eq!(machine.time_at(100).to_string(), value, "{row}"),
                    (_, Some(register)) => {
                        assert_eq!(machine.register(register), word(b, &value), "b = {b}: {row}")
                    }
                    _ => assert_eq!(machine.cell(name.parse().unwrap()), word(b, &value), "b = {b}: {row}"),
                }
            }
        }
    }
}

#[test]
fn fields() {
    check_rows(
        &[64, 100],
        "V - 1 2 3 4 5, A + 6 7 8 9 10",
        "
        | LDA V(1:5)  | A + 1 2 3 4 5, u 2
        | LDA V(0:3)  | A - 0 0 1 2 3
        | LDA V(4:4)  | A +4
        | LDA V(0:0)  | A -0
        | LDAN V(1:1) | A -1
        | ADD V(4:5)  | A + 6 7 8 13 15
        | STA V(1:5)  | V - 6 7 8 9 10
        | STA V(2:3)  | V - 1 9 10 4 5
        | STA V(0:1)  | V + 10 2 3 4 5
        | STA V(0:0)  | V + 1 2 3 4 5
        | STA V(0:2)  | V + 9 10 3 4 5
        | STZ V(2:4)  | V - 1 0 0 0 5
        | STJ V       | V + 0 0 3 4 5
        I1 +1001 | MOVE V(3) | 1001 - 1 2 3 4 5, 1003 - 1 2 3 4 5, 1004 +0, I1 +1004, u 7",
    );
}

#[test]
fn arithmetic_and_signs_of_zero() {
    check_rows(
        &[64, 100],
        "",
        "
        A -5, V +5   | ADD V  | A -0
        A -5         | INCA 5 | A -0, u 1
        I1 -5        | INC1 5 | I1 -0
        A -max, V +1 | SUB V  | A -0, OV
        X +max       | INCX 3 | X +2, OV
        A + 1 1 1 1 1, V + 1 1 1 1 1 | MUL V | A + 0 1 2 3 4, X + 5 4 3 2 1, u 10
        A -7, V +2         | MUL V | A -0, X -14
        A +0, X -17, V +3  | DIV V | A +5, X +2, u 12
        A -0, X +17, V -3  | DIV V | A +5, X -2
        A +0, X +2, V -3   | DIV V | A -0, X +2
        A +3, V +3         | DIV V | OV
                     | ENTA -0   | A -0
                     | ENNA 0    | A -0
        I1 +5        | ENTA -5,1 | A -0
        A -0, V +0   | CMPA V    | CI Equal
        A -1, V +1   | CMPA V(0:0) | CI Equal
        I1 -2, V +1  | CMP1 V    | CI Less
        I1 -2, V +1  | CMP1 V(1:5) | CI Greater
        A -0         | JAZ 101   | J +101
        A -0         | JAN 101   | J +0
                     | JSJ 101   | J +0
        A -0, X + 0 0 1 12 33 | NUM | A -123, u 10",
    );
    check_rows(
        &[64],
        "",
        "
        A + 6 7 8 9 10, V - 1 2 3 4 5 | MUL V | A - 0 6 19 41 7, X - 47 51 43 21 50
        A + 39 39 39 39 39, X + 39 39 39 39 39 | NUM | A + 20 2 62 15 63, OV
        A -617, X -0 | CHAR | A - 30 30 30 30 30, X - 30 30 36 31 37
        A -12, V +10 | AND V | A -8, u 2
        A -12, V +10 | OR V  | A -14
        A +12, V -10 | XOR V | A +6",
    );
    check_rows(&[100], "", "A + 6 7 8 9 10, V - 1 2 3 4 5 | MUL V | A - 0 6 19 40 71, X - 11 15 6 85 50");
}

#[test]
fn shifts() {
    let start = "A + 1 2 3 4 5, X - 6 7 8 9 10";
    check_rows(
        &[64, 100],
        start,
        "
        | SLA 2    | A + 3 4 5 0 0, X - 6 7 8 9 10, u 2
        | SRA 4000 | A +0, X - 6 7 8 9 10
        | SRAX 6   | A +0, X - 0 1 2 3 4
        | SLC 503  | A + 4 5 6 7 8, X - 9 10 1 2 3
        | SRC 3    | A + 8 9 10 1 2, X - 3 4 5 6 7",
    );
    check_rows(
        &[64],
        start,
        "| SRB 3 | A + 0 8 16 24 32, X - 40 48 57 1 9\n| SLB 6 | A + 2 3 4 5 6, X - 7 8 9 10 0",
    );
}

#[test]
fn floating_point() {
    check_rows(
        &[64],
        "",
        "
        A +1    | FLOT | A + 33 1 0 0 0, u 3
        A +1000 | FLOT | A + 34 15 40 0 0
        A +max  | FLOT | A + 38 1 0 0 0
        A -0    | FLOT | A -0
        A + 33 1 0 0 0, V + 33 10 0 0 0 | FDIV V | A + 32 6 25 38 26, u 11
        A + 33 2 0 0 0, V + 33 3 0 0 0  | FDIV V | A + 32 42 42 42 43
        A + 33 2 0 0 0, V +0            | FDIV V | OV
        A + 33 1 0 0 0, V + 29 32 0 0 0 | FADD V | A + 33 1 0 0 1, u 4
        A + 33 1 0 0 1, V + 29 32 0 0 0 | FADD V | A + 33 1 0 0 1
        A + 33 1 0 0 0, V + 1 1 0 0 0   | FSUB V | A + 33 1 0 0 0
        A - 33 1 0 0 0, V - 35 0 0 1 0  | FSUB V | A -0
        A + 33 2 32 0 0 | FIX | A +3
        A - 33 3 32 0 0 | FIX | A -3
        A + 38 1 0 0 0  | FIX | OV
        A + 63 1 0 0 0, V + 34 1 0 0 0 | FMUL V | A + 0 1 0 0 0, OV, u 9
        A + 0 1 0 0 0, V + 32 1 0 0 0  | FMUL V | A + 63 1 0 0 0, OV
        A + 33 1 0 0 0, V + 33 1 0 0 1, 0 +63 | FCMP V | CI Less, u 4
        A + 33 1 0 0 0, V + 33 1 0 0 1, 0 +64 | FCMP V | CI Equal",
    );
    check_rows(
        &[100],
        "",
        "
        A +1    | FLOT | A + 51 1 0 0 0
        A +1000 | FLOT | A + 52 10 0 0 0
        A +max  | FLOT | A + 56 1 0 0 0
        A + 51 1 0 0 0, V + 51 10 0 0 0 | FDIV V | A + 50 10 0 0 0
        A + 51 2 0 0 0, V + 51 3 0 0 0  | FDIV V | A + 50 66 66 66 67",
    );
}

fn indirect(instruction: &str) -> (Machine, Stop) {
    let source = format!(
        "* mixlab: --indirect\nS ENT1 3\n ENT2 10\n {instruction}\n HLT\n ORIG 503\n NOP 700,2\n NOP 0,7:7\n ORIG 513\n CON 513\n ORIG 710\n CON 710\n ORIG 713\n CON 713\n END S"
    );
    let mut machine = load(64, &source);
    let stop = machine.run(u64::MAX);
    (machine, stop)
}

#[test]
fn double_and_indirect_indexing() {
    for (operand, cell, time) in [("500,1:2", 513, 2), ("500,1:7", 710, 3), ("503,7:1", 713, 3)] {
        let (machine, stop) = indirect(&format!("LDA {operand}"));
        assert_eq!(
            (stop, machine.register(Register::A).value(), machine.time_at(2)),
            (Stop::Halted, cell, time)
        );
    }
    for (instruction, cause) in [("NOP *,7", "endless chain"), ("LDA 504,7", "7:7")] {
        assert!(matches!(indirect(instruction).1, Stop::Fault(fault) if fault.to_string().contains(cause)));
    }
}

#[test]
fn undefined_behaviour_is_a_fault_that_changes_nothing() {
    for (b, instruction, facts) in [
        (64, "ENTA 4000,1", &["M = 5000", "not fit", "two bytes"][..]),
        (64, "LDA 3000,1", &["cell 4000", "outside"]),
        (64, "STA -1", &["cell -1", "outside"]),
        (64, "JMP 3000,1", &["jump to 4000"]),
        (64, "MOVE 3998(3)", &["cell 4000", "outside"]),
        (64, "LDA 0,7", &["index byte", "7"]),
        (100, "CON 64", &["no instruction", "C = 64"]),
        (64, "LDA 0(3:1)", &["not a field"]),
        (64, "JMP 0(10)", &["no instruction", "C = 39", "F = 10"]),
        (64, "LD2 =4096=", &["rI2"]),
        (64, "INC1 3096", &["4096", "not fit"]),
        (64, "SLA -1", &["negative"]),
        (64, "IN 0(0)", &["end of its data"]),
        (64, "IOC 1(0)", &["end of its data"]),
        (64, "IOC 1(18)", &["IOC 1", "unit 18"]),
        (64, "IOC 0(16)", &["IOC 0", "unit 16"]),
        (64, "OUT 3990(18)", &["cell 4000", "outside"]),
        (64, "OUT 0(16)", &["cannot be written"]),
        (64, "IN 0(18)", &["cannot be read"]),
        (64, "JBUS 0(21)", &["no unit 21"]),
        (64, "OUT =63=(18)", &["byte 63", "character"]),
        (100, "SLB 1", &["binary"]),
        (64, "INT", &["interrupts"]),
    ] {
        let mut machine = load(b, &format!(" ORIG 100\nS ENT1 1000\n {instruction}\n HLT\n END S"));
        let Stop::Fault(fault) = machine.run(u64::MAX) else { panic!("{instruction}") };
        assert!(has_facts(&fault.to_string(), facts), "{instruction}: {fault}");
        assert_eq!((fault.address(), machine.time(), machine.instructions()), (101, 1, 1));
        assert_eq!(machine.register(Register::I1).value(), 1000);
    }
}

#[test]
fn a_rewritten_cell_is_timed_as_what_it_was_each_time() {
    let mut machine = load(64, "S ENT1 3\nP NOP\n LDA Q\n STA P\n DEC1 1\n J1P P\n HLT\nQ MUL Q\n END S");
    assert_eq!(machine.run(u64::MAX), Stop::Halted);
    assert_eq!((machine.count_at(1), machine.time_at(1)), (3, 21));
    assert_eq!(machine.time(), (0..8).map(|cell| machine.time_at(cell)).sum::<u64>());
}

#[test]
fn an_interrupt_saves_and_restores_everything() {
    let source = "* mixlab: --interrupts
        ORIG -32\n JSJ DONE\n ORIG -12\n JSJ H\n ORIG -100
H       LDA -1\n STA 10\n ENT3 0\n CMP3 10\n OUT 500(12)\n JOV *+1\n INT
DONE    ST3 11\n INT
        ORIG 100
S       ENT3 -7\n ENTA 5\n DIV 9\n CMP3 9\n JMP *+1\n INT\n INC3 1\n LDX -1\n END S";
    let mut machine = load(64, source);
    let Stop::Fault(fault) = machine.run(u64::MAX) else { panic!() };
    assert!(has_facts(&fault.to_string(), &["cell -1", "control state"]), "{fault}");
    assert_eq!(machine.cell(10), word(64, "+ 1 42 8 1 41"), "next 106, overflow and LESS, rJ 105");
    assert_eq!(machine.cell(11).value(), -6, "one normal instruction comes before the disk's interrupt");
    assert_eq!(
        (machine.overflow(), machine.comparison(), machine.register(Register::J).value()),
        (true, Ordering::Less, 105)
    );
}

#[test]
fn output_waits_in_the_machine_however_much_there_is() {
    let mut machine = load(64, "S ENT1 500\n1H OUT 100(18)\n DEC1 1\n J1P 1B\n HLT\n END S");
    assert_eq!(machine.run(u64::MAX), Stop::Halted);
    assert_eq!(machine.take_output(), vec![(18, String::new()); 500]);
}

#[test]
fn a_lenient_machine_truncates_and_goes_on() {
    let mut options = MachineOptions::default();
    options.lenient = true;
    let mut machine = Machine::with_options(
        assemble_at(64, "S ENT1 4000\n INC1 100\n ENTA 1\n LDA -5\n HLT\n END S").image(),
        options,
    );
    assert_eq!(machine.run(u64::MAX), Stop::Halted);
    assert_eq!((machine.register(Register::I1).value(), machine.register(Register::A)), (4, Word::ZERO));
}

/// A sign, and a magnitude that is often near 0 or near the maximum.
fn signed(w: i128) -> impl Strategy<Value = (bool, i128)> {
    (any::<bool>(), prop_oneof![0..3i128, w - 3..w, 0..w, 0..10_000i128])
}

fn as_word((negative, magnitude): (bool, i128)) -> Word {
    let word = Word::from(magnitude as i64);
    if negative { -word } else { word }
}

fn state_after(b: u32, instruction: &str, [a, x, v]: [(bool, i128); 3]) -> (Word, Word, bool, Word) {
    let mut machine = load(b, &format!("S {instruction}\n HLT\n END S"));
    machine.set_register(Register::A, as_word(a));
    machine.set_register(Register::X, as_word(x));
    machine.set_cell(9, as_word(v));
    assert_eq!(machine.run(u64::MAX), Stop::Halted);
    (machine.register(Register::A), machine.register(Register::X), machine.overflow(), machine.cell(9))
}

#[test]
fn arithmetic_agrees_with_wide_integers_at_every_byte_size() {
    for b in 64..=100u32 {
        let power = |n: u32| i128::from(b).pow(n);
        let w = power(5);
        let config = ProptestConfig {
            cases: 24,
            rng_seed: RngSeed::Fixed(b.into()),
            failure_persistence: None,
            ..Default::default()
        };
        proptest!(config, |(a in signed(w), x in signed(w), v in signed(w), count in 0..13u32, left in 1..=5u32, length in 1..=5u32)| {
            let value = |(negative, magnitude): (bool, i128)| if negative { -magnitude } else { magnitude };
            let run = |instruction: &str| state_after(b, instruction, [a, x, v]);
            let pair = |signs: (bool, bool), high: i128, low: i128| (as_word((signs.0, high)), as_word((signs.1, low)), false, as_word(v));
            let (wide, signs_differ) = (a.1 * w + x.1, a.0 != v.0);
            for (instruction, sum) in [("ADD 9", value(a) + value(v)), ("SUB 9", value(a) - value(v))] {
                let sign = if sum == 0 { a.0 } else { sum < 0 };
                prop_assert_eq!(run(instruction), (as_word((sign, sum.abs() % w)), as_word(x), sum.abs() >= w, as_word(v)));
            }
            prop_assert_eq!(run("MUL 9"), pair((signs_differ, signs_differ), a.1 * v.1 / w, a.1 * v.1 % w));
            if a.1 < v.1 {
                prop_assert_eq!(run("DIV 9"), pair((signs_differ, a.0), wide / v.1, wide % v.1));
            } else {
                prop_assert!(run("DIV 9").2);
            }
            let (near, turn) = (count.min(10), count % 10);
            for (shift, result) in [
                ("SLAX", wide % power(10 - near) * power(near)),
                ("SRAX", wide / power(near)),
                ("SLC", wide % power(10 - turn) * power(turn) + wide / power(10 - turn)),
                ("SRC", wide % power(turn) * power(10 - turn) + wide / power(turn)),
                ("SLA", a.1 * power(count.min(5)) % w * w + x.1),
                ("SRA", a.1 / power(count.min(5)) * w + x.1),
            ] {
                prop_assert_eq!(run(&format!("{shift} {count}")), pair((a.0, x.0), result / w, result % w));
            }
            let right = (left + length - 1).min(5);
            let (place, size) = (power(5 - right), power(right - left + 1));
            prop_assert_eq!(run(&format!("LDA 9({left}:{right})")).0, as_word((false, v.1 / place % size)));
            prop_assert_eq!(run(&format!("STA 9({left}:{right})")).3, as_word((v.0, v.1 + (a.1 % size - v.1 / place % size) * place)));
            prop_assert_eq!(run("CHAR\n NUM").0, as_word(a));
            // Integers of four bytes are exact in floating point.
            let small = (a.0, a.1 % power(4));
            prop_assert_eq!(state_after(b, "FLOT\n STA 9\n FADD 9\n FSUB 9\n FIX", [(a.0, small.1 / 2), x, v]).0.value(), value((a.0, small.1 / 2)) as i64);
        });
    }
}
