use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::commands::{CommandOutput, Console};
use super::timeline::{INTERVAL, MAX_OLD_BLOCKS, MAX_SNAPSHOTS};
use super::*;
use crate::machine::MachineOptions;

/// A host that pauses a move after it has been polled this many times.
struct CountingHost(u64);

impl DebugHost for CountingHost {
    fn print(&mut self, _: &str) {}

    fn warn(&mut self, _: &Fault, _: &Program) {}

    fn keep_going(&mut self, _: &Debugger) -> bool {
        self.0 = self.0.saturating_sub(1);
        self.0 > 0
    }
}

/// A host that pauses a move at every chance, except during a replay.
struct SlicingHost;

impl DebugHost for SlicingHost {
    fn print(&mut self, _: &str) {}

    fn warn(&mut self, _: &Fault, _: &Program) {}

    fn keep_going(&mut self, _: &Debugger) -> bool {
        false
    }

    fn keep_replaying(&mut self, _: &Debugger) -> bool {
        true
    }
}

fn quiet() -> CountingHost {
    CountingHost(u64::MAX)
}

fn console(source: &str) -> Console {
    let program = crate::assemble(source).unwrap();
    let machine =
        Machine::with_options(program.image(), MachineOptions { io_timing: true, ..Default::default() });
    Console::new(Debugger::new(program, machine, u64::MAX))
}

fn random_console(seed: u64) -> Console {
    let image = crate::machine::tests::random_program(&mut ChaCha8Rng::seed_from_u64(seed));
    let machine = Machine::with_options(&image, MachineOptions { lenient: true, ..Default::default() });
    Console::new(Debugger::new(crate::assemble("S HLT\n END S").unwrap(), machine, u64::MAX))
}

impl Console {
    #[track_caller]
    fn run(&mut self, command: &str) -> String {
        let answer = self.execute(command, &mut quiet()).unwrap();
        crate::report::debugger::answer(&self.debugger, &answer)
    }

    fn steps(&self) -> u64 {
        self.debugger.steps()
    }
}

#[test]
fn n_steps_forward_and_n_back_change_nothing() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let shipped = crate::shipped::PROGRAMS.iter().map(|&(_, source)| console(source));
    let random = (0..40).map(random_console);
    for (number, mut console) in shipped.chain(random).enumerate() {
        for reach in [10, 300, 3000, 40_000] {
            console.run(&format!("step {}", rng.random_range(0..reach / 3)));
            console.run(&format!("set 3999={}", rng.random_range(0..99)));
            let (before, steps, output) =
                (console.debugger.timeline.now().clone(), console.steps(), console.run("info output"));
            console.run(&format!("step {}", rng.random_range(1..reach)));
            if console.steps() > steps {
                console.run("set rX=77");
            }
            console.run(&format!("back {}", console.steps() - steps));
            console.debugger.machine().assert_same(&before.machine, &format!("program {number}"));
            assert_eq!(console.debugger.timeline.now().calls, before.calls);
            assert_eq!(console.run("info output"), output);
        }
    }
}

#[test]
fn history_is_bounded_when_a_tape_is_overwritten_endlessly() {
    let source = "S ENT1 300\n1H OUT 100(0)\n DEC1 1\n J1P 1B\n IOC 0(0)\n JMP S\n END S";
    let program = crate::assemble(source).unwrap();
    let machine = Machine::new(program.image());
    let mut debugger = Debugger::new(program, machine, u64::MAX);
    for _ in 0..100 {
        debugger.forward(Distance::Steps(INTERVAL), &mut quiet());
    }
    let snapshots = debugger.timeline.snapshots.iter();
    let blocks = snapshots.flat_map(|snapshot| &snapshot.machine.devices().drives[0].medium.blocks).flatten();
    let kept: std::collections::HashSet<_> = blocks.map(std::sync::Arc::as_ptr).collect();
    assert!((600..=MAX_OLD_BLOCKS + 300).contains(&(kept.len() as u64)), "{}", kept.len());
    debugger.back(100 * INTERVAL - 5, &mut quiet());
    assert_eq!(debugger.machine().devices().drives[0].writes, 2);
}

#[test]
fn history_is_bounded_and_reaches_the_start() {
    let mut console = console("S STA X\n1H INCA 1\n JMP 1B\nX CON 5\n END S");
    for _ in 0..500 {
        console.run(&format!("step {INTERVAL}"));
    }
    let (now, snapshots) = (console.steps(), &console.debugger.timeline.snapshots);
    assert_eq!(snapshots.len(), MAX_SNAPSHOTS);
    for pair in snapshots.windows(2) {
        let (gap, age) = (pair[1].step() - pair[0].step(), now - pair[1].step());
        assert!(gap <= age / 2 + INTERVAL, "a gap of {gap}, {age} steps ago");
    }
    console.run("watch X");
    assert!(console.run("reverse-continue").contains("from +5 to +0"));
    assert_eq!(console.steps(), 0);
    console.run("delete");
    console.run("step 3000000");
    console.run("back 2999997");
    assert!(console.run("print rA").starts_with("rA = +1 "));
    assert!(console.run("back 4").contains("At the start"));
}

#[test]
fn an_interrupted_backward_search_misses_no_hit() {
    let mut console = console("S INCA 1\n CMPA =400000=\n JNE S\n STA X\n JMP S\nX CON 5\n END S");
    console.run("step 9000000");
    console.run("watch X");
    let mut tries = 0;
    while console.debugger.reverse_continue(&mut CountingHost(2 + tries)) == Pause::Ended(End::Interrupted) {
        tries += 1;
    }
    assert!(tries > 0);
    assert_eq!(console.steps(), 1_200_000);
}

/// `continue` and `reverse-continue` hit breakpoints and watches at the same steps as single steps do.
#[test]
fn moves_at_full_speed_stop_where_single_steps_do() {
    // The range of steps includes a snapshot.
    const FIRST: u64 = INTERVAL - 30;
    const STEPS: u64 = INTERVAL + 200;
    let mut hits = 0;
    for seed in 0..250 {
        let (mut console, mut rng) = (random_console(seed), ChaCha8Rng::seed_from_u64(seed));
        console.run(&format!("step {FIRST}"));
        let (code, machine) = (console.debugger.here(), console.debugger.machine());
        let Some(cell) = machine.cells().filter(|&cell| machine.writer_of(cell).is_some()).last() else {
            continue;
        };
        if console.steps() < FIRST {
            continue;
        }
        let point = [
            format!("break *{code} if rI1 > 2 or rA >= 0 and CI != LESS"),
            format!("watch {cell}"),
            format!("watch {cell}(4:5)"),
            format!("watch {}..{cell} if rX != 0", code.min(cell)),
            format!("watch {}", ["rA", "rX", "rI1", "rI2", "rJ", "OV", "CI"][rng.random_range(0..7)]),
        ];
        console.run(&point[seed as usize % point.len()]);
        let debugger = &mut console.debugger;
        let mut hits_by = |stride: u64| {
            let mut hits = Vec::new();
            debugger.back(debugger.steps() - FIRST, &mut quiet());
            while debugger.steps() < STEPS && hits.len() < 20 {
                match debugger.forward(Distance::Steps(stride.min(STEPS - debugger.steps())), &mut quiet()) {
                    Pause::Arrived => {}
                    Pause::Ended(_) => break,
                    pause => hits.push((debugger.steps(), pause)),
                }
            }
            hits
        };
        let slowly = hits_by(1);
        assert_eq!(hits_by(STEPS), slowly, "seed {seed}");
        for (step, pause) in slowly.into_iter().rev() {
            let expected = match pause {
                Pause::Changed(change, _) => (Pause::WillChange(change), step - 1),
                _ if step == debugger.steps() => continue,
                pause => (pause, step),
            };
            assert_eq!((debugger.reverse_continue(&mut quiet()), debugger.steps()), expected, "seed {seed}");
            hits += 1;
        }
    }
    assert!(hits > 500, "{hits}");
}

#[test]
fn next_and_finish_agree_with_the_call_depths_of_single_steps() {
    // R calls itself down to rI1 = 0, with its return addresses on a stack. LEAF returns to its
    // caller's caller, and SKIP to the second cell after the call.
    let source = "S JMP 1F\n2H JMP OUTER\n1H INC3 1\n ENT1 4\n JMP R\n ENT4 1\n\
                  \x20JMP SKIP\n HLT\n NOP\n JMP 2B\n\
                  R STJ 100,1(4:5)\n J1Z 1F\n DEC1 1\n JMP R\n INC1 1\n1H LD2 100,1\n JMP 0,2\n\
                  OUTER STJ 9F\n JMP LEAF\n HLT\nLEAF STJ 99\n9H JMP *\n\
                  SKIP STJ 9F\n NOP\n9H JMP *,4\n END S";
    let debugger = &mut console(source).debugger;
    let depths: Vec<usize> = (0..200)
        .map(|_| (debugger.frames().len(), debugger.forward(Distance::Steps(1), &mut quiet())).0)
        .collect();
    assert_eq!(depths.iter().max(), Some(&5));
    for from in 0..100 {
        for (distance, out) in [(Distance::StepsOver(1), 0), (Distance::OutOfSubroutine, 1)] {
            let Some(level) = depths[from].checked_sub(out) else { continue };
            debugger.restart();
            debugger.forward(Distance::Steps(from as u64), &mut quiet());
            assert_eq!(debugger.frames().len(), depths[from]);
            debugger.forward(distance, &mut quiet());
            assert_eq!((from + 1..200).find(|&step| depths[step] <= level), Some(debugger.steps() as usize));
        }
    }
}

#[test]
fn a_typed_line_is_read_again_after_going_back() {
    let mut console = console("S NOP\n IN 100(19)\n JBUS *(19)\n LDA 100\n HLT\n END S");
    assert!(console.run("continue").contains("waits for a line"));
    console.run("input  AB");
    for _ in 0..2 {
        console.run("continue");
        assert!(console.run("print rA").contains("\" AB  \""));
        console.run("back 99");
    }
}

#[test]
fn a_field_whose_number_is_19_does_not_send_input_to_the_typewriter() {
    let mut console = console("S LDA 0(2:3)\n IN 100(16)\n JBUS *(16)\n LDA 100\n HLT\n END S");
    console.run("input AB");
    console.run("continue");
    assert!(console.run("print rA").contains("\"AB   \""));
}

#[test]
fn an_if_with_no_condition_is_refused() {
    let mut console = console("S LDA X\n HLT\nX CON 1\n END S");
    for command in ["break S if", "watch X if"] {
        let error = console.execute(command, &mut quiet()).err().unwrap();
        assert!(error.contains("condition"), "{command}: {error}");
    }
}

#[test]
fn completion_knows_commands_topics_and_symbols() {
    let console = console("START HLT\nSTOP HLT\n END START");
    assert_eq!(console.complete("reverse-c"), (0, vec!["reverse-continue".into()]));
    assert_eq!(console.complete("info re"), (5, vec!["registers".into()]));
    assert_eq!(console.complete("p 1-st"), (4, vec!["START".into(), "STOP".into()]));
}

#[test]
fn help_fits_the_full_screen_at_80_columns() {
    let mut console = console("S HLT\n END S");
    let mut text = console.run("help");
    for command in &super::commands::COMMANDS {
        text = text + "\n" + &console.run(&format!("help {}", command.name));
    }
    assert!(text.contains("break LOOP if") && text.contains("reverse-step"));
    for line in text.lines() {
        assert!(line.chars().count() <= 78, "{line}");
    }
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
        "watch KEY..KEY+3 if rA > 5 and OV == on or rX == \"A OR\"",
        "list 99",
        "back 7",
        "next 3",
        "delete 1",
        "info s",
    ];
    let mut console = console(crate::shipped::source("sort").unwrap());
    console.debugger.max_time = 10_000;
    let answers = (0..5000).filter(|i| {
        let command =
            String::from_utf8_lossy(&crate::fuzz::mutate(samples[i % samples.len()].as_bytes(), &mut rng))
                .into_owned();
        console.complete(&command);
        console
            .execute(&command, &mut quiet())
            .map(|answer| crate::report::debugger::answer(&console.debugger, &answer))
            .is_ok()
    });
    assert!(answers.count() > 20);
}

#[test]
fn a_paused_and_resumed_move_ends_where_an_unpaused_move_does() {
    let source =
        "S JMP SUB\n JMP SUB\n HLT\nSUB STJ 9F\n LDA =5000000=\n1H DECA 1\n JAP 1B\n9H JMP *\n END S";
    let (mut whole, mut sliced) = (console(source), console(source));
    for command in ["next", "step 4000000", "finish", "break SUB if time < 5", "reverse-continue", "continue"]
    {
        whole.run(command);
        let mut slices = 0;
        let mut answer = sliced.execute(command, &mut SlicingHost).unwrap();
        while let CommandOutput::Paused(Pause::Ended(End::Interrupted)) = answer {
            answer = CommandOutput::Paused(sliced.debugger.resume(&mut SlicingHost));
            slices += 1;
        }
        assert!(slices > 2 || command.starts_with("break"), "{command}");
        sliced.debugger.machine().assert_same(whole.debugger.machine(), command);
    }
}

#[test]
fn setting_the_clock_goes_to_where_a_run_with_that_limit_stops() {
    let source = "S LDA X\n MUL X\n INC1 1\n DEC1 1\n STX 3000\n JMP S\nX CON 3\n END S";
    let (mut console, mut rng) = (console(source), ChaCha8Rng::seed_from_u64(1));
    let start = console.debugger.machine().clone();
    for _ in 0..60 {
        let time = rng.random_range(0..10u64.pow(rng.clone().random_range(1..7)));
        console.run(&format!("set time={time}u"));
        let mut plain = start.clone();
        while plain.time() < time {
            plain.step().unwrap();
        }
        assert_eq!(
            (console.steps(), console.debugger.machine().time()),
            (plain.instructions(), plain.time())
        );
    }
    console.run("set time=0");
    console.debugger.max_time = 50;
    assert!(console.run("set time=49").starts_with("[50u]") && console.run("set time=99").contains("limit"));
    assert!(console.execute("set time=-1", &mut quiet()).is_err());
}
