//! Tests that no run contradicts a proved line, in random programs with jump tables, subroutines and code
//! that rewrites itself.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::rank::Support;
use super::{Proof, RunStart};
use crate::asm::Program;
use crate::check::passes::Checker;
use crate::flow::code::Obstacle;
use crate::machine::Machine;
use crate::run::bounds::RunBounds;
use crate::run::{self, End, Limits};
use crate::spec::claims::{ClaimOptions, Claims};

const PROGRAMS: u64 = 600;
const RUNS: u64 = 25;
/// The number of input cells. They begin at X, and each holds 0, 1 or 2. rI6 is the index of the next input.
const INPUTS: i32 = 200;
const SUBROUTINES: usize = 3;

struct ProgramGenerator {
    rng: ChaCha8Rng,
    lines: Vec<String>,
    labels: usize,
    /// Whether this program may have indexed jumps and rewritten code, which hide its flow graph.
    may_hide_graph: bool,
}

impl ProgramGenerator {
    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    /// Appends lines of source, which are separated by `;`.
    fn write(&mut self, lines: &str) {
        self.lines.extend(lines.split(';').map(String::from));
    }

    /// Appends a random block. It may call only subroutines numbered `first_callee` or higher, to prevent
    /// recursion.
    fn block(&mut self, depth: usize, first_callee: usize) {
        for _ in 0..self.rng.random_range(1..=3) {
            let (a, b, next) = (self.label(), self.label(), " LD1 X,6; INC6 1");
            let callee =
                format!("SUB{}", self.rng.random_range(first_callee.min(SUBROUTINES - 1)..SUBROUTINES));
            match self.rng.random_range(0..if self.may_hide_graph { 17 } else { 11 }) {
                0 | 1 if depth > 0 => {
                    self.write(&format!("{next}; J1Z {a}"));
                    self.block(depth - 1, first_callee);
                    self.write(&format!("{a} NOP 0"));
                }
                2 if depth > 0 => {
                    self.write(&format!("{a} NOP 0"));
                    self.block(depth - 1, first_callee);
                    self.write(&format!("{next}; J1Z {a}"));
                }
                3 | 4 if first_callee < SUBROUTINES => self.write(&format!(" JMP {callee}")),
                5 if first_callee < SUBROUTINES => self.write(&format!("{next}; J1P {callee}")),
                // The subroutine returns to the cell after the last jump that set rJ.
                6 if first_callee < SUBROUTINES => {
                    self.write(&format!(" JMP {a}; JMP {b};{a} JSJ {callee};{b} NOP 0"))
                }
                7 => self.write(&format!(
                    "{next}; DEC1 2; J1NZ {a};{next}; J1Z {};{a} NOP 0",
                    if depth == 1 { "OVERFLOW" } else { "DONE" }
                )),
                8 => self.write(&format!("{next}; ST1 {a}(0:2);{a} ENT2 *; STA Y,2")),
                9 if first_callee > 0 => self.write(&format!("{next}; J1Z BACK{}", first_callee - 1)),
                11 => self.write(&format!("{next}; JMP {a},1;{a} NOP 0; JMP {b}; NOP 0;{b} NOP 0")),
                12 => {
                    self.write(&format!("{next}; INC1 {b}; ST1 {a}(0:2);{a} JMP *;{b} NOP 0; NOP 0; NOP 0"))
                }
                // 39 is the code of JMP, and 0 that of NOP.
                13 => self.write(&format!(
                    "{next}; ENTA 39; J1Z *+2; ENTA 0; STA {a}(5:5);{a} NOP {b}; NOP 0;{b} NOP 0"
                )),
                14 => self.write(&format!("{next}; STZ {a},1;{a} NOP 0; JMP {b}; NOP 0;{b} NOP 0")),
                15 => self.write(&format!("{next}; INC1 {a}; MOVE Y+9;{a} NOP 0; JMP {b}; NOP 0;{b} NOP 0")),
                // The subroutine returns one or two cells late.
                16 => self.write(
                    &format!(" JMP {a}; NOP 0; NOP 0; JMP {b};{a} STJ *+2;{next}; JMP *,1;{b} NOP 0")
                        .replace("STJ *+2", "STJ *+3"),
                ),
                _ => self.write(" INCA 1"),
            }
        }
    }

    fn program(seed: u64) -> Vec<String> {
        let mut generator = ProgramGenerator {
            rng: ChaCha8Rng::seed_from_u64(seed),
            lines: Vec::new(),
            labels: 0,
            may_hide_graph: seed.is_multiple_of(3),
        };
        generator.write("START ENT6 0");
        generator.block(2, 0);
        generator.write(" JMP DONE");
        for number in 0..SUBROUTINES {
            generator.write(&format!("SUB{number} STJ BACK{number}"));
            generator.block(1, number + 1);
            generator.write(&format!("BACK{number} JMP *"));
        }
        generator.lines
    }
}

fn assemble(lines: &[String], column: &[Option<String>]) -> Program {
    let line = |(i, line): (usize, &String)| match column.get(i).and_then(Option::as_ref) {
        Some(frequency) => format!("{line} {{{frequency}}}\n"),
        None => format!("{line}\n"),
    };
    let source: String = lines.iter().enumerate().map(line).collect();
    crate::assemble(&format!("{source}X EQU 2000\nY EQU 3000\n"))
        .unwrap_or_else(|refusal| panic!("{refusal}\n{source}"))
}

fn load(program: &Program, input: u64) -> Machine {
    let (mut machine, mut rng) = (Machine::new(program.image()), ChaCha8Rng::seed_from_u64(input));
    RunBounds::default().set(program, &mut machine).unwrap();
    (2000..2000 + INPUTS).for_each(|cell| machine.set_cell(cell, rng.random_range(0..3i64).into()));
    machine
}

fn finish(machine: &mut Machine, checker: &mut Option<Checker>) -> Option<End> {
    Some(run::run(machine, Limits::of_time(2000), &mut (), checker)).filter(End::is_finished)
}

/// Guesses a frequency column from a few runs, as if every coincidence in those runs were always true. Lines
/// with equal counts get the same letter, or a number if the count is always 0 or always 1. Some letters get
/// a constant or a factor, and some lines get no frequency.
fn guessed_column(lines: &[String], seed: u64) -> Vec<Option<String>> {
    let (program, mut rng) = (assemble(lines, &[]), ChaCha8Rng::seed_from_u64(!seed));
    let mut machines: Vec<Machine> = (0..1 + seed % 5).map(|input| load(&program, input)).collect();
    machines.retain_mut(|machine| finish(machine, &mut None).is_some());
    let mut letters: BTreeMap<Vec<u64>, String> = BTreeMap::new();
    let first = if seed % 4 == 1 { rng.random_range(0..lines.len()) } else { 0 };
    let frequency = |cell: usize| {
        let counts: Vec<u64> = machines.iter().map(|machine| machine.count_at(cell as i32)).collect();
        let (least, name) = (*counts.iter().min()?, format!("A{}", letters.len()));
        let formula = match rng.random_range(0..4) {
            _ if counts.iter().all(|&count| count == least) && least < 2 => least.to_string(),
            0 => format!("{name}+{least}"),
            1 if counts.iter().all(|count| count.is_multiple_of(2)) => format!("2{name}"),
            _ => name,
        };
        let formula = letters.entry(counts).or_insert(formula).clone();
        (cell >= first && rng.random_range(0..8) > 0).then_some(formula)
    };
    (0..lines.len()).map(frequency).collect()
}

#[test]
fn no_run_contradicts_a_line_that_is_proved() {
    let (mut proved, mut proved_in_subroutines, mut refuted, mut obstacles) = (0, 0, 0, BTreeMap::new());
    for seed in 0..PROGRAMS {
        let lines = ProgramGenerator::program(seed);
        let column = guessed_column(&lines, seed);
        let program = assemble(&lines, &column);
        let mut claims = Claims::read(&program, ClaimOptions::default()).unwrap();
        let proof = Proof::new(&program, &mut claims, &RunStart { machine: &load(&program, 0), inputs: &[] });
        if let Some(obstacle) = proof.obstacle {
            *obstacles.entry(format!("{obstacle:?}").split('(').next().unwrap().to_owned()).or_insert(0) += 1;
            assert!(!proof.supports.contains(&Support::Proved), "seed {seed}");
            assert!(
                seed.is_multiple_of(3) || matches!(obstacle, Obstacle::TooManyCalls | Obstacle::NeverEnds),
                "seed {seed}: {obstacle:?}"
            );
        }
        if claims.is_empty() || proof.violation.is_some() || proof.obstacle.is_some() {
            continue;
        }

        // Each line that is not proved gets a letter of its own, which claims nothing.
        let mut proved_column = column.clone();
        for (frequency, support) in claims.frequencies.iter().zip(&proof.supports) {
            if *support == Support::Proved {
                proved += 1;
                proved_in_subroutines += usize::from(
                    lines[frequency.line].starts_with("BACK") && !frequency.claim.linear.is_zero(),
                );
            } else {
                proved_column[frequency.line] = Some(format!("Z{}", frequency.line));
            }
        }
        let proved_program = assemble(&lines, &proved_column);
        let proved_claims = Claims::read(&proved_program, ClaimOptions::default()).unwrap();
        for input in 100..100 + RUNS {
            // The passes are checked by their counts alone. Only the condition on OVERFLOW comes from the
            // proof.
            let failed_passes = |claims: &Claims| {
                let mut machine = load(&program, input);
                let mut checker = Some(Checker::new(claims.clone(), Proof::default().into(), &mut machine));
                let end = finish(&mut machine, &mut checker)?;
                assert!(!proof.guard.is_broken_by(&machine), "seed {seed}");
                if machine.exit() == Some("OVERFLOW") && !proof.conditions.is_empty() {
                    return None;
                }
                let mut checker = checker?;
                checker.end_run(&machine, &end);
                Some(checker.totals().failed_passes)
            };
            assert_eq!(
                failed_passes(&proved_claims).unwrap_or(0),
                0,
                "seed {seed}, input {input}:\n{}",
                proved_program.source
            );
            refuted += usize::from(input == 100 && failed_passes(&claims) > Some(0));
        }
    }
    // The test is meaningful only if many lines are proved, and many of the guessed columns are false.
    println!(
        "{proved} lines proved, {proved_in_subroutines} returns among them; \
         {refuted} columns refuted; {obstacles:?}"
    );
    assert!(proved > 5000 && proved_in_subroutines > 100 && refuted > 100);
    for obstacle in ["IndexedJump", "RewrittenJump", "RewrittenOperation", "StoreIntoCode"] {
        assert!(obstacles.get(obstacle) > Some(&5), "{obstacles:?}");
    }
}
