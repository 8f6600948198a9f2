use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::timeline::REACH;
use super::*;
use crate::machine::MachineOptions;

struct Quiet;

impl Host for Quiet {
    fn print(&mut self, _: &str) {}

    fn keep_going(&mut self, _: &Debugger) -> bool {
        true
    }
}

fn debugger(source: &str) -> Debugger {
    let program = crate::assemble(source).unwrap();
    let machine =
        Machine::with_options(program.image(), MachineOptions { io_timing: true, ..Default::default() });
    Debugger::new(program, machine, u64::MAX)
}

impl Debugger {
    #[track_caller]
    fn run(&mut self, command: &str) -> String {
        self.execute(command, &mut Quiet).unwrap()
    }
}

#[test]
fn n_steps_forward_and_n_back_change_nothing() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let shipped = crate::shipped::PROGRAMS.iter().map(|&(_, source)| debugger(source));
    let random = (0..40).map(|seed| {
        let image = crate::machine::tests::random_program(&mut ChaCha8Rng::seed_from_u64(seed));
        let machine = Machine::with_options(&image, MachineOptions { lenient: true, ..Default::default() });
        Debugger::new(crate::assemble("S HLT\n END S").unwrap(), machine, u64::MAX)
    });
    for (number, mut debugger) in shipped.chain(random).enumerate() {
        for reach in [10, 300, 3000, 40_000] {
            debugger.run(&format!("step {}", rng.random_range(0..reach / 3)));
            debugger.run(&format!("set 3999={}", rng.random_range(0..99)));
            let (before, steps, output) =
                (debugger.timeline.now().clone(), debugger.steps(), debugger.run("info output"));
            debugger.run(&format!("step {}", rng.random_range(1..reach)));
            if debugger.steps() > steps {
                debugger.run("set rX=77");
            }
            debugger.run(&format!("back {}", debugger.steps() - steps));
            debugger.machine().assert_same(&before.machine, &format!("program {number}"));
            assert_eq!(debugger.timeline.now().calls, before.calls);
            assert_eq!(debugger.run("info output"), output);
        }
    }
}

#[test]
fn history_is_bounded_and_reaches_two_million_instructions() {
    let mut debugger = debugger("S STA X\n1H INCA 1\n JMP 1B\nX CON 5\n END S");
    debugger.run("step 2000000");
    debugger.run("watch X");
    assert!(debugger.run("reverse-continue").contains("from +5 to +0"));
    assert_eq!(debugger.steps(), 0);
    debugger.run("delete");
    debugger.run("step 3000000");
    assert!(debugger.run("back 3000000").contains("no further back"));
    assert!((REACH..2 * REACH).contains(&(3_000_000 - debugger.steps())));
}

#[test]
fn a_typed_line_is_read_again_after_going_back() {
    let mut debugger = debugger("S NOP\n IN 100(19)\n JBUS *(19)\n LDA 100\n HLT\n END S");
    assert!(debugger.run("continue").contains("waits for a line"));
    debugger.run("input  AB");
    for _ in 0..2 {
        debugger.run("continue");
        assert!(debugger.run("print rA").contains("\" AB  \""));
        debugger.run("back 99");
    }
}

#[test]
fn completion_knows_commands_topics_and_symbols() {
    let debugger = debugger("START HLT\nSTOP HLT\n END START");
    assert_eq!(debugger.complete("reverse-c"), (0, vec!["reverse-continue".into()]));
    assert_eq!(debugger.complete("info re"), (5, vec!["registers".into()]));
    assert_eq!(debugger.complete("p 1-st"), (4, vec!["START".into(), "STOP".into()]));
}

#[test]
fn no_command_panics() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let samples = [
        "break TAKE if KEY,2(4:5) >= rA",
        "print KEY..KEY+3",
        "print =1//3",
        "set KEY,1(1:2)=\"AB\"",
        "set pc=PUT",
        "watch [KEY+1]",
        "list 99",
        "back 7",
        "next 3",
        "delete 1",
        "info s",
    ];
    let mut debugger = debugger(crate::shipped::source("sort").unwrap());
    debugger.max_time = 10_000;
    let answers = (0..5000).filter(|i| {
        let command =
            String::from_utf8_lossy(&crate::fuzz::mutate(samples[i % samples.len()].as_bytes(), &mut rng))
                .into_owned();
        debugger.complete(&command);
        debugger.execute(&command, &mut Quiet).is_ok()
    });
    assert!(answers.count() > 20);
}
