//! Mutation fuzzers. As ordinary tests, they run a few seeded rounds. With `MIXLAB_FUZZ_SECONDS=600`, each
//! runs for that many seconds, and fails on any input that takes more than ten seconds.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::asm::{self, AsmOptions};
use crate::flow::derive::{Derivation, FinishedRun};
use crate::flow::recorded::JumpRecorder;
use crate::formula::polynomial::Rational;
use crate::fuzz_targets::{self, assert_spans_are_valid};
use crate::isa::{ByteSize, Image, MEMORY_SIZE, Word};
use crate::keys::KeyFile;
use crate::machine::devices::DeviceKind;
use crate::machine::{Machine, MachineOptions, Stop, deck, image, mdk};
use crate::run::explain::StoppedMachine;
use crate::run::{self, Limits, Runner};
use crate::spec::claims::Claims;
use crate::spec::{self, cases};
use crate::testing::{self, CaseRules};
use crate::{shipped, text};

fn fuzz(rounds: u64, round: fn(&mut ChaCha8Rng)) {
    let Some(seconds) = std::env::var("MIXLAB_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap()) else {
        return (0..rounds).for_each(|seed| round(&mut ChaCha8Rng::seed_from_u64(seed)));
    };
    let (sender, receiver) = mpsc::channel();
    let end = Instant::now() + Duration::from_secs(seconds);
    std::thread::spawn(move || {
        let mut seed = 0;
        while Instant::now() < end {
            sender.send(seed).unwrap();
            round(&mut ChaCha8Rng::seed_from_u64(seed));
            seed += 1;
        }
    });
    let mut seed = 0;
    loop {
        match receiver.recv_timeout(Duration::from_secs(10)) {
            Ok(next) => seed = next,
            Err(RecvTimeoutError::Timeout) => panic!("seed {seed} hangs"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    assert!(Instant::now() >= end, "seed {seed} panics");
    println!("{seed} rounds");
}

#[rustfmt::skip]
const PIECES: &[&str] = &[
    " ", "  ", "\t", "\n", "\r", "\r\n", "*", "**", "+", "-", "/", "//", ":", ",", "(", ")", "=", "\"",
    ";", "#", "{", "}", "_", "@", "^9", "²", ".",
    "0", "1", "7", "63", "4000", "4095", "-3999", "1073741824", "9999999999", "99999999999999999999",
    "1H", "1B", "1F", "9F", "N", "A", "S1", "MN", "M",
    " EQU ", " ORIG ", " CON ", " ALF ", " ALF   ", " END ", " HLT ", " JMP ", " MOVE ", " LDA =",
    "\n END\n", "* {let N = ", "* {time ", " {N}", "\n* expect: ",
    "Δ", "\u{2211}", "\u{A0}", "\u{2212}", "\u{201C}", "\u{FEFF}", "\u{200B}", "é", "\u{1F600}",
    "\x1b", "\u{85}",
    "                                        ",
];

pub fn mutate(original: &[u8], rng: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.random_range(1..12) {
        let at = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(at + rng.random_range(0..[2, 8, 200][rng.clone().random_range(0..3)]));
        let from = rng.random_range(0..=original.len());
        let new = match rng.random_range(0..12) {
            0 => vec![rng.random()],
            1 | 2 => Vec::new(),
            3 | 4 => original[from..original.len().min(from + rng.random_range(0..60))].to_vec(),
            _ => PIECES.choose(rng).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(at..end, new);
    }
    bytes
}

/// Returns a shipped program, or a few lines of one, with random damage.
pub fn mutated_source(rng: &mut ChaCha8Rng) -> String {
    let lines: Vec<&str> = shipped::PROGRAMS.choose(rng).unwrap().1.split_inclusive('\n').collect();
    let first = rng.random_range(0..lines.len());
    let source =
        if rng.random() { lines.concat() } else { lines[first..lines.len().min(first + 6)].concat() };
    text::decode(&mutate(source.as_bytes(), rng)).map_or(source, |file| file.text)
}

#[test]
fn assembler() {
    fuzz(3000, |rng| {
        let source = mutated_source(rng);
        let byte_size = ByteSize::new(rng.random_range(64..=100)).unwrap();
        let options = AsmOptions {
            byte_size,
            strict: rng.random_ratio(1, 4),
            interrupts: rng.random(),
            ..AsmOptions::default()
        };
        match asm::assemble_with(&source, &options) {
            Err(refusal) => assert_spans_are_valid(refusal.diagnostics(), &source),
            Ok(program) => {
                assert_spans_are_valid(program.warnings(), &source);
                let _ = deck::punch(program.image());
                match crate::check(&program, &mut Machine::new(program.image()), 3000) {
                    Ok(report) => assert_spans_are_valid(report.findings(), &source),
                    Err(refusal) => assert_spans_are_valid(refusal.diagnostics(), &source),
                }
            }
        }
    });
}

#[test]
fn cases_and_stop_explanations() {
    const CASES: &str = "* case: one\n* define: N=3\n* given: rI1=2 100=7,-2 rA(4:5)=1\n* input: A CARD\n\
                         * expect: rA=+5 101=\"AB\" u<=99 ov=0 ci=L out=A LINE\n\
                         * case: two\n* expect: fault\n";
    fuzz(1000, |rng| {
        let text = String::from_utf8_lossy(&mutate(CASES.as_bytes(), rng)).into_owned();
        assert_spans_are_valid(&cases::find_typos(&text, cases::CaseFileKind::WithModel), &text);
        let program = asm::assemble_anyway(&mutated_source(rng), &AsmOptions::default());
        assert_spans_are_valid(&spec::ignored_text_warnings(&program), &program.source);
        let rules = CaseRules {
            limits: Limits { time: 5000, lines: 99 },
            checks_claims: false,
            bounds: Default::default(),
            givens: &[],
            runs: Some(3),
            seed: 1,
            is_interrupted: &|| false,
        };
        let mut runner = Runner::new(Machine::new(program.image()), rules.limits);
        let parsed = cases::parse(&text, false).unwrap_or_default();
        if program.has_errors() {
            return;
        }
        for case in &parsed {
            assert!(
                case.run(testing::TestedProgram { program: &program, runner: &mut runner }, None, &rules)
                    .is_some()
            );
        }
    });
}

/// Runs a few rounds of each `cargo fuzz` target, starting from its seeds.
#[test]
fn listings_formulas_generators_and_cases() {
    fuzz(400, |rng| {
        let targets = [
            ("tests/pages", fuzz_targets::page as fn(&[u8])),
            ("tests/seeds/formula", fuzz_targets::formula),
            ("tests/seeds/directives", fuzz_targets::directives),
            ("tests/seeds/generators", fuzz_targets::generators),
            ("tests/seeds/cases", fuzz_targets::cases),
        ];
        let (folder, target) = targets.choose(rng).unwrap();
        let entries =
            std::fs::read_dir(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
        let mut seeds: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        seeds.sort();
        let seed = std::fs::read(seeds.choose(rng).unwrap()).unwrap();
        target(&if rng.random_ratio(1, 4) { seed } else { mutate(&seed, rng) });
    });
}

/// Even for code that jumps at random and rewrites itself, the derived formula must give the time of the run.
#[test]
fn derivation() {
    const OPERATIONS: [&str; 14] = [
        "JMP", "JMP", "JSJ", "STJ", "STJ", "J1P", "JAZ", "DEC1", "ENT2", "ST2", "LD2", "INCA", "MOVE", "NOP",
    ];
    fuzz(500, |rng| {
        let length = rng.random_range(3..16);
        let mut line = |_| {
            let operation = OPERATIONS.choose(rng).unwrap();
            let rest = ["", "", "", "", ",2", "(0:2)"].choose(rng).unwrap();
            format!(" {operation} {}{rest}\n", rng.random_range(0..=length + 1))
        };
        let source = format!(" ENT1 9\n{} HLT\n END 0", (0..length).map(&mut line).collect::<String>());
        let program = asm::assemble(&source).unwrap();
        let mut machine = Machine::new(program.image());
        let mut recorder = JumpRecorder::new(&mut machine);
        let end = run::run(&mut machine, Limits::of_time(300), &mut (), &mut recorder);
        StoppedMachine { program: &program, machine: &machine }.explain(&end);
        recorder.end_run(&machine, &end);
        let run = FinishedRun { program: &program, machine: &machine, flow: &recorder.finish() };
        let Derivation { formula, variables, passes, .. } = run.derive(&|_| true, &[], &[]).expect(&source);
        let value = |name: &str| &variables.iter().find(|variable| variable.name == name).unwrap().value;
        let terms = formula.linear_terms().map(|(name, coefficient)| coefficient * value(name));
        let mean = terms.sum::<Rational>() + formula.constant_term();
        assert_eq!(mean, Rational::new(machine.time().into(), passes.into()), "{source}");
    });
}

#[test]
fn formulas_and_keys() {
    fuzz(5000, |rng| {
        let samples = [
            "5N(N−1)/2+3B+12N−11",
            "(A+B+N)^3/(N-3)",
            "7C+4A+17-3S+2S1",
            "2.5MN²·@K",
            "Key\n\"27\",\ndelete 4\n1.0\nTO\n",
            "name;key\n\"a\nb\";27\nc,d;1.2E+03\n",
            "floor(lg(N+1))+ceil(N/2)",
        ];
        let mut formula =
            || String::from_utf8_lossy(&mutate(samples.choose(rng).unwrap().as_bytes(), rng)).into_owned();
        let _ = [None, Some("2"), Some("key")].map(|column| KeyFile::parse(&formula(), column));
        let source = format!(
            "* {{let N = 3}} {{let M = {}}}\n* {{time {}}}\nK NOP 0 {{{}}}\n HLT 0 {{A}}\n END K",
            formula(),
            formula(),
            formula()
        );
        let program = asm::assemble_anyway(&source, &AsmOptions::default());
        if let Err(refusal) = Claims::read(&program, Default::default()) {
            assert_spans_are_valid(refusal.diagnostics(), &source);
        }
        // With only one damaged formula, the input reaches the solver far more often.
        if let Ok(program) = asm::assemble(&format!(
            "* {{let N = 3}}\n* {{time 11A}}\nK NOP 0 {{{}}}\n HLT 0 {{A}}\n END K",
            formula()
        )) {
            let _ = crate::check(&program, &mut Machine::new(program.image()), 99);
        }
    });
}

#[test]
fn object_reader() {
    fuzz(5000, |rng| {
        let samples: [&[u8]; 2] =
            [include_bytes!("../tests/data/mdk-debug.mix"), include_bytes!("../tests/data/mdk-plain.mix")];
        let mut bytes = samples.choose(rng).unwrap().to_vec();
        if rng.random() {
            bytes = mutate(&bytes, rng)
        } else {
            overwrite_bytes(&mut bytes, rng)
        }
        if let Ok(object) = mdk::read_object(&bytes) {
            Machine::new(&object.image).run(500);
        }
    });
}

/// Overwrites a few bytes, without changing the length.
fn overwrite_bytes(bytes: &mut [u8], rng: &mut ChaCha8Rng) {
    for _ in 0..rng.random_range(1..5) {
        let end = if rng.random() { 28 } else { bytes.len() };
        bytes[rng.random_range(0..end)] = rng.random();
    }
}

#[test]
fn image_reader() {
    fuzz(5000, |rng| {
        let samples: [(&[u8], DeviceKind, ByteSize); 3] = [
            (include_bytes!("../tests/data/v1.tape"), DeviceKind::Tape, ByteSize::BINARY),
            (include_bytes!("../tests/data/v1.disk"), DeviceKind::Disk, ByteSize::DECIMAL),
            (include_bytes!("../tests/data/mdk.tape"), DeviceKind::Tape, ByteSize::BINARY),
        ];
        let &(sample, kind, b) = samples.choose(rng).unwrap();
        let mut bytes = sample.to_vec();
        if rng.random_ratio(1, 4) {
            bytes = mutate(&bytes, rng)
        } else {
            overwrite_bytes(&mut bytes, rng)
        }
        // Fix the checksum, so that the damage reaches the later checks.
        if let Some((body, checksum)) = bytes.split_last_chunk_mut() {
            *checksum = crc32fast::hash(body).to_le_bytes();
        }
        if let Ok((medium, format)) = image::read(&bytes, kind, b) {
            assert_eq!(image::write(&medium, kind, b, format).len().max(24), bytes.len().max(24));
        }
    });
}

#[test]
fn machine_on_random_memory() {
    fuzz(60, |rng| {
        let b = ByteSize::new(if rng.random() { 64 } else { rng.random_range(64..=100) }).unwrap();
        let options = MachineOptions {
            lenient: rng.random(),
            io_timing: rng.random(),
            interrupts: rng.random(),
            indirect: rng.random(),
        };
        let words = (1 - MEMORY_SIZE..MEMORY_SIZE).map(|address| {
            let mut bytes: [u8; 5] = std::array::from_fn(|_| rng.random_range(0..b.get() as u8));
            if rng.random() {
                (bytes[0], bytes[2], bytes[3], bytes[4]) =
                    (bytes[0] % 40, bytes[2] % 8, bytes[3] % 22, bytes[4] % 64);
            }
            (address, Word::new(rng.random_ratio(1, 6), b.pack(bytes).magnitude()))
        });
        let mut machine = Machine::with_options(
            &Image { byte_size: b, words: words.collect(), start: 0, needs: Default::default() },
            options,
        );
        for _ in 0..200 {
            if let Stop::NeedsInput(unit) =
                machine.run(machine.time() + if rng.random_ratio(1, 50) { 50_000 } else { 200 })
            {
                machine.feed(unit, &String::from_utf8_lossy(&mutate(b"A CARD", rng)));
            } else {
                machine.set_location(rng.random_range(-10..MEMORY_SIZE + 10));
            }
        }
        assert_eq!(machine.time(), machine.executed_cells().map(|cell| machine.time_at(cell)).sum::<u64>());
        crate::machine::differential::compare_engines(rng.random(), &mut Default::default());
    });
}
