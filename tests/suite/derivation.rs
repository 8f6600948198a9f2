//! `analyze` derives no equation from counts that are equal only by chance, and finds every equation
//! that follows from the usual ways to call a subroutine.

use std::collections::{BTreeMap, BTreeSet};

use mixlab::{Machine, Program, Stop};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Folder, on};

/// Writes random programs. They make each decision by reading the next input number, which is 0, 1 or 2.
struct Writer {
    rng: ChaCha8Rng,
    labels: usize,
    has_coroutine: bool,
}

const SUBROUTINES: usize = 3;
const CHOICES: i32 = 2000;
const CHOOSE: &str = " LD1 2000,6\n INC6 1\n";

impl Writer {
    /// Returns code that calls only subroutines numbered `callable` or higher. Only the main program yields.
    fn block(&mut self, depth: usize, callable: usize, may_yield: bool) -> String {
        self.labels += 1;
        let (n, kind) = (self.labels, self.rng.random_range(if depth > 0 { 0 } else { 4 }..10));
        let callee = self.rng.random_range(callable..=SUBROUTINES);
        let yields = may_yield && self.has_coroutine;
        let mut inner = || self.block(depth - 1, callable, may_yield);
        match kind {
            0 => format!("{CHOOSE} J1Z E{n}\n{}E{n} NOP\n", inner()),
            1 => inner() + &inner(),
            2 | 3 => {
                let jump = if kind == 2 {
                    format!(" JMP T{n},1\n")
                } else {
                    format!(" INC1 T{n}\n ST1 *+1(0:2)\n JMP *\n")
                };
                let arms = format!("A{n} NOP\n{} JMP E{n}\nB{n} MUL =1=\n{}E{n} NOP\n", inner(), inner());
                format!("{CHOOSE}{jump}T{n} JMP A{n}\n JMP B{n}\n JMP E{n}\n{arms}")
            }
            4 => format!("{CHOOSE} ST1 *+2(4:4)\n ENT1 3500\n MOVE 3600(0)\n"),
            5 | 6 if yields => " JMP CO\n".into(),
            // A subroutine may return up to two cells further on.
            _ if callee < SUBROUTINES => format!(" JMP SUB{callee}\n ADD =1=\n NOP\n"),
            _ => " INCA 1\n".into(),
        }
    }

    fn subroutine(&mut self, k: usize) -> String {
        let body = self.block(1, k + 1, false);
        let [before, after] = match self.rng.random_range(0..7) {
            0 => [String::new(), format!("{CHOOSE} J1Z NEXT\nX{k} JMP *\n")],
            1 => [String::new(), format!("{CHOOSE}X{k} JMP *,1\n")],
            2 => [String::new(), format!(" LD2 X{k}(0:2)\n JMP 0,2\nX{k} NOP\n")],
            3 => [format!("{CHOOSE} J1Z X{k}\n"), format!("X{k} JMP *\n")],
            4 => [format!("{CHOOSE} J1P *+3\n ENT1 NEXT\n ST1 X{k}(0:2)\n"), format!("X{k} JMP *\n")],
            _ => [String::new(), format!("X{k} JMP *\n")],
        };
        format!("SUB{k} STJ X{k}\n{before}{body}{after}")
    }

    fn program(&mut self) -> String {
        let main: String = (0..3).map(|_| self.block(1, 0, true)).collect();
        let subroutines: String = (0..SUBROUTINES).map(|k| self.subroutine(k)).collect();
        let turns = format!(" JMP MAIN\n{CHOOSE} J1Z C0\n MUL =1=\n JMP MAIN\n JMP C0\n");
        let coroutine = format!("CO STJ MX\nCX JMP C0\nMAIN STJ CX\nMX JMP *\nC0 INCA 1\n{turns}");
        format!(
            "START LD5 1999\nLOOP NOP\n{main}NEXT DEC5 1\n J5P LOOP\n HLT\n{subroutines}{coroutine} END START\n"
        )
    }
}

/// Loads a program and its input. The first number of the input is how often the main loop runs.
fn loaded(program: &Program, input: &[i64]) -> Machine {
    let mut machine = Machine::new(program.image());
    (CHOICES - 1..).zip(input).for_each(|(cell, &value)| machine.set_cell(cell, value.into()));
    machine
}

/// The edges that a run takes, and how many choices it makes.
fn edges(mut machine: Machine) -> (BTreeSet<(i32, i32)>, usize) {
    let mut edges = BTreeSet::new();
    loop {
        let from = machine.location();
        match machine.step() {
            Ok(()) => drop(edges.insert((from, machine.location()))),
            Err(Stop::Halted) => return (edges, machine.register(mixlab::Register::I6).value() as usize),
            Err(stop) => panic!("{stop:?}"),
        }
    }
}

#[test]
fn a_formula_from_one_input_holds_for_every_input_that_takes_the_same_edges() {
    let mut comparisons = 0;
    for seed in 0..80 {
        let mut writer =
            Writer { rng: ChaCha8Rng::seed_from_u64(seed), labels: 0, has_coroutine: seed % 2 == 0 };
        let source = writer.program();
        let (program, rng) = (mixlab::assemble(&source).unwrap(), &mut writer.rng);
        let mut inputs_by_edges: BTreeMap<_, Vec<Vec<i64>>> = BTreeMap::new();
        for _ in 0..120 {
            let mut input = vec![rng.random_range(2..16)];
            input.extend((0..600).map(|_| rng.random_range(0..3)));
            let (edges, choices) = edges(loaded(&program, &input));
            input.truncate(choices + 1);
            inputs_by_edges.entry(edges).or_default().push(input);
        }
        let mut groups: Vec<_> = inputs_by_edges.into_values().filter(|inputs| inputs.len() > 1).collect();
        groups.sort_by_key(|inputs| std::cmp::Reverse(inputs.len()));
        let folder = Folder::new().with("p", &source);
        for inputs in groups.iter_mut().take(2) {
            // Coincidences are likeliest in the shortest runs.
            inputs.sort_by_key(Vec::len);
            for first in &inputs[..2] {
                let sets: String = (CHOICES - 1..)
                    .zip(first)
                    .map(|(cell, value)| format!(" --set {cell}={value}"))
                    .collect();
                let annotated = folder.run(&format!("analyze p --annotate{sets}")).exits(0).out;
                let analysed = mixlab::assemble(&annotated).unwrap();
                for other in inputs.iter().take(12) {
                    let report = mixlab::check(&analysed, &mut loaded(&analysed, other), u64::MAX).unwrap();
                    assert!(report.holds(), "seed {seed}: {:?}\n{annotated}", report.findings());
                    comparisons += 1;
                }
            }
        }
    }
    assert!(comparisons > 2000, "{comparisons}");
}

fn variables(source: &str) -> usize {
    on(source, "analyze", "--json").exits(0).json()["variables"].as_object().unwrap().len()
}

#[test]
fn the_arms_of_a_jump_table_are_independent_however_often_each_is_taken() {
    let table = "S ENT1 6\nL LD2 OPS-1,1\n JMP TAB,2\nTAB JMP A0\n JMP A1\n JMP NEXT\nA0 INCA 1\n JMP NEXT\nA1 MUL =1=\n\
                 NEXT DEC1 1\n J1P L\n HLT\nOPS CON 0\n CON 0\n CON 1\n CON 1\n CON 2\n CON 2\n END S";
    assert_eq!(variables(table), 3);
}

#[test]
fn a_time_that_depends_on_data_gets_a_variable_even_if_it_divides_evenly() {
    let source = "S ENT2 3\n1H ST2 *+2(4:4)\n ENT1 100\n MOVE 200(0)\n DEC2 1\n J2P 1B\n HLT\n END S";
    assert_eq!(on(source, "analyze", "--json").json()["formula"], "6A+B+11");
}

#[test]
fn every_usual_way_to_call_leaves_only_the_loop_to_count() {
    let nested = "SUB STJ 1F\n JMP IN\n JMP IN\n1H JMP *\nIN STJ 1F\n1H JMP *";
    for (call, subroutine) in [
        (" JMP SUB", "SUB STJ 1F\n1H JMP *"),
        (" J1P SUB", nested),
        (" JMP SUB", "SUB STJ *+1\n ENT6 *\n JMP 0,6"),
        (" JMP SUB", "SUB STJ T(4:5)\n LD6 T\n JMP 0,6\nT CON 0"),
        (" ENT6 *+2\n JSJ SUB", "SUB NOP\n JMP 0,6"),
        (" JMP CO", "CO STJ MX\nCX JMP C0\nMAIN STJ CX\nMX JMP *\n NOP\nC1 JMP MAIN\nC0 JMP C1"),
    ] {
        let source = format!(
            "S ENT1 5\n{call}\nL NOP\n{call}\n NOP\n{call}\n DEC1 1\n J1P L\n HLT\n{subroutine}\n END S"
        );
        assert_eq!(variables(&source), 1, "{subroutine}");
    }
    // The tower of Hanoi, with its return addresses on a stack.
    for (push, pop) in [
        (" STJ 500,1", " LD2 500,1(0:2)\n JMP 0,2"),
        (" STJ X\n LDA X\n STA 500,1", " LDA 500,1(0:2)\n STA X(0:2)\nX JMP *"),
    ] {
        let source = format!(
            "S ENT1 4\n JMP H\n HLT\nH NOP\n{push}\n J1Z 1F\n DEC1 1\n JMP H\n INCX 1\n JMP H\n INC1 1\n1H NOP\n{pop}\n END S"
        );
        assert_eq!(variables(&source), 1, "{push}");
    }
}

#[test]
fn names_that_assume_a_relation_between_independent_counts_get_a_warning() {
    let source = "S ENT1 3\nP DEC1 1\n J1P P\n ENT1 3\nQ DEC1 1\n J1P Q\n HLT\n END S";
    on(source, "analyze", "--name P=N --name Q=N").exits(0).mentions(&[
        "warning:",
        "--name",
        "only for inputs",
    ]);
    on(source, "analyze", "--name P=N --name Q=M").exits(0).never_says("warning");
}

#[test]
fn a_fall_through_empty_memory_is_one_row() {
    let folder = Folder::new().with("p", "S ENTA 1\n END S");
    for command in ["analyze p", "analyze p --dot", "run p --profile", "run p --html -"] {
        let all = folder.run(command).exits(3).mentions(&["3999 cells", "1 to 3999"]).all();
        assert!(all.len() < 4000, "{command}");
    }
}

#[test]
fn a_memory_full_of_exits_from_one_loop_gets_a_count_for_each() {
    let exits = " DEC2 1\n J2Z 9F\n".repeat(1900);
    let source = format!("S ENT1 1901\n2H ENT2 0,1\n{exits} NOP\n9H DEC1 1\n J1P 2B\n HLT\n END S");
    let result = on(&source, "analyze", "--json").exits(0).json();
    let values = result["variables"].as_object().unwrap().values().map(|value| value.as_u64().unwrap());
    assert!(values.eq((1..=1901).rev()));
}
