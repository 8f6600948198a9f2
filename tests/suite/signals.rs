//! Runs that are interrupted by a signal or a closed pipe, and runs on a terminal.
#![cfg(unix)]

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;

use nix::sys::signal::{Signal, kill};
use nix::sys::termios::tcgetattr;
use nix::unistd::Pid;

use crate::support::{Folder, has_facts, shell};

const ENDLESS: &str = "S OUT 100(0)\n1H OUT 100(18)\n JMP 1B\n END S";
const READ: &str = "S IN 100(0)\n HLT\n END S";

/// Makes a folder, and ensures that child processes do not ignore SIGHUP even if the tests run under `nohup`.
fn folder() -> Folder {
    signal_hook::flag::register(signal_hook::consts::SIGHUP, Default::default()).unwrap();
    Folder::new()
}

fn send(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

#[test]
fn a_signal_or_a_closed_pipe_saves_as_ctrl_c_does_and_says_so() {
    for signal in [Some(Signal::SIGINT), Some(Signal::SIGTERM), Some(Signal::SIGHUP), None] {
        let folder = folder().with("p", ENDLESS).with("read", READ);
        let mut child = folder.command("run p --unit 0=t").spawn().unwrap();
        // The reader then stalls, as a pager does.
        let mut out = BufReader::new(child.stdout.take().unwrap());
        out.read_line(&mut String::new()).unwrap();
        match signal {
            Some(signal) => send(&child, signal),
            None => drop(out),
        }
        let ended = child.wait_with_output().unwrap();
        let err = String::from_utf8(ended.stderr).unwrap();
        let says_saved = err.lines().any(|line| has_facts(line, &["t", "is saved"]));
        assert!(
            ended.status.code() == Some(3) && err.contains("interrupted") && says_saved,
            "{signal:?}: {err}"
        );
        folder.run("run read --unit 0=t").exits(0);
    }
}

#[test]
fn a_run_under_nohup_ignores_sighup() {
    let folder = Folder::new().with("p", "S OUT 100(18)\n IN 100(16)\n HLT\n END S");
    let mut command = std::process::Command::new("sh");
    command
        .args(["-c", "trap '' HUP; exec \"$0\" run p", env!("CARGO_BIN_EXE_mixlab")])
        .current_dir(folder.path(""));
    let piped = std::process::Stdio::piped;
    let mut child = command.stdin(piped()).stdout(piped()).stderr(piped()).spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    send(&child, Signal::SIGHUP);
    std::io::Write::write_all(child.stdin.as_mut().unwrap(), b"A CARD\n").unwrap();
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0));
}

#[test]
fn a_closed_pipe_changes_no_verdict() {
    let folder = Folder::new()
        .with("wrong.mixal", "* expect: rA=2\nS ENTA 1 {2}\n HLT\n END S")
        .with("bad", "S JMP -1\n END S");
    for (command, code) in [
        ("test wrong.mixal", 4),
        ("test wrong.mixal --csv", 4),
        ("check wrong.mixal", 4),
        ("hash c --tables 1 --formula 7C", 4),
        ("run bad --json", 3),
        ("fmt --check wrong.mixal", 1),
        ("asm hello", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            folder.command(command).stdout(writer).output().unwrap().status.code(),
            Some(code),
            "{command}"
        );
    }
    shell(&folder.with("p", "S JMP S\n END S"), "mixlab run p --trace 2>&1 | head -2", b"")
        .exits(0)
        .says("JMP");
}

/// Starts a command on a terminal of its own. Returns it, and the two ends of that terminal.
fn on_terminal(folder: &Folder, arguments: &str, term: &str) -> (Child, File, File) {
    let size = nix::pty::Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
    let pty = nix::pty::openpty(&size, None).unwrap();
    let (master, slave) = (File::from(pty.master), File::from(pty.slave));
    let mut command = folder.command(arguments);
    for variable in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "CI"] {
        command.env_remove(variable);
    }
    let end = || slave.try_clone().unwrap();
    (command.env("TERM", term).stdin(end()).stdout(end()).stderr(end()).spawn().unwrap(), master, slave)
}

fn read_until(terminal: &mut File, wanted: &str) -> String {
    let mut seen = Vec::new();
    while !String::from_utf8_lossy(&seen).contains(wanted) {
        let mut piece = [0; 4096];
        let length = terminal.read(&mut piece).unwrap();
        seen.extend(&piece[..length]);
    }
    String::from_utf8_lossy(&seen).into()
}

#[test]
fn the_debugger_restores_the_terminal_at_a_signal() {
    for (arguments, ready_text) in [("debug sort", "Registers"), ("debug sort --plain", "(mix)")] {
        for signal in [Signal::SIGTERM, Signal::SIGHUP] {
            let folder = folder();
            let (mut child, mut master, slave) = on_terminal(&folder, arguments, "xterm");
            read_until(&mut master, ready_text);
            let is_cooked =
                || tcgetattr(&slave).unwrap().local_flags.contains(nix::sys::termios::LocalFlags::ICANON);
            assert!(!is_cooked());
            send(&child, signal);
            assert!(child.wait().unwrap().code() == Some(3) && is_cooked(), "{arguments}: {signal}");
            read_until(&mut master, signal.as_str());
        }
    }
}

#[test]
fn on_a_terminal_the_typewriter_takes_plain_typing() {
    // `quit` is a command too, and the program prints it in capitals.
    let folder = Folder::new().with("p", "S IN 100(19)\n OUT 100(19)\n HLT\n END S");
    for (arguments, ready_text, continue_keys) in
        [("debug p", "Registers", "c"), ("debug p --plain", "(mix)", "c\r")]
    {
        let (mut child, mut master, _slave) = on_terminal(&folder, arguments, "xterm");
        for (seen, keys) in [(ready_text, continue_keys), ("typewriter>", "quit\r")] {
            read_until(&mut master, seen);
            master.write_all(keys.as_bytes()).unwrap();
        }
        assert!(!read_until(&mut master, "QUIT").contains("error"));
        child.kill().unwrap();
        child.wait().unwrap();
    }
}

#[test]
fn a_dumb_terminal_gets_no_colour() {
    let folder = Folder::new().with("p", "S BAD\n END S");
    for (term, has_colour) in [("xterm", true), ("dumb", false)] {
        let (mut child, mut master, _slave) = on_terminal(&folder, "run p", term);
        assert_eq!(read_until(&mut master, "1 error").contains('\x1b'), has_colour, "{term}");
        child.wait().unwrap();
    }
}
