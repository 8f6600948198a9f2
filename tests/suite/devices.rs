//! Units, their files, and decks.

use serde_json::json;

use crate::support::{Folder, as_saved, in_repository, mixlab, on};

const ECHO: &str = "S IN 100(16)\n OUT 100(18)\n OUT 100(17)\n IN 200(19)\n OUT 200(19)\n HLT\n END S";
/// Skips SKIP blocks of unit 0, and writes VALUE in the next.
const WRITE: &str =
    "SKIP EQU 0\nVALUE EQU 0\nU EQU 0\nS ENTA VALUE\n STA 100\n IOC SKIP(U)\n OUT 100(U)\n HLT\n END S";
const READ: &str = "SKIP EQU 0\nU EQU 0\nS IOC SKIP(U)\n IN 100(U)\n LDA 100\n HLT\n END S";

fn folder() -> Folder {
    Folder::new().with("echo", ECHO).with("write", WRITE).with("read", READ)
}

fn value_read(folder: &Folder, flags: &str) -> serde_json::Value {
    folder.run(&format!("run read --json {flags}")).exits(0).json()["registers"]["A"].clone()
}

#[test]
fn character_units_use_the_standard_streams_or_their_files() {
    let folder = folder().with("cards", "a card\n").with("typed", "TYPED\n");
    assert_eq!(
        folder.pipe("run echo", "one\ntwo\n").exits(0).mentions(&["1 card", "punched"]).out,
        "ONE\nTWO\n"
    );
    let ran =
        folder.run("run echo --unit 16=cards --unit 17=punched --unit 18=printed --unit 19=typed").exits(0);
    assert_eq!(
        [ran.out, folder.read("punched"), folder.read("printed"), folder.read("typed")],
        ["TYPED\n", "A CARD\n", "A CARD\n", "TYPED\n"]
    );
    folder.pipe("run echo", "one\n").exits(3).mentions(&["unit 19 (typewriter)", "out of input"]);
    folder.pipe("run echo", "o!\n").exits(3).mentions(&["'!'", "column 2"]);
    folder.pipe("run echo", "x".repeat(81)).exits(3).says("81 characters");
    folder.run("run echo --unit 18=echo").exits(2).mentions(&["18=echo", "own file"]);
    assert_eq!(folder.read("echo"), ECHO);
}

#[test]
fn cards_read_alike_however_they_were_saved() {
    let folder = folder();
    for (form, bytes) in as_saved("A - B\nSECOND\n") {
        folder.write("cards", &bytes);
        assert_eq!(folder.pipe("run echo --unit 16=cards", "T\n").out, "A - B\nT\n", "{form}");
        assert_eq!(folder.pipe("run echo", &bytes).out, "A - B\nSECOND\n", "{form}");
    }
}

#[test]
fn paper_tape_rewinds() {
    let folder = Folder::new()
        .with("p", "S OUT T(20)\n IOC 0(20)\n IN 100(20)\n OUT 100(18)\n IN 100(20)\nT ALF PAPER\n END S");
    assert_eq!(
        folder.run("run p --unit 20=paper").exits(3).mentions(&["unit 20", "out of input"]).out,
        "PAPER\n"
    );
    assert_eq!(folder.read("paper"), "PAPER\n");
}

#[test]
fn an_image_keeps_blocks_from_run_to_run() {
    let folder = folder();
    folder.run("run write --unit 0=t --define VALUE=-0").exits(0);
    folder.run("run write --unit 0=t --define VALUE=8 --define SKIP=1").exits(0);
    assert_eq!(
        [value_read(&folder, "--unit 0=t"), value_read(&folder, "--unit 0=t --define SKIP=1")],
        [json!("-0"), json!("+8")]
    );
    folder.run("run read --unit 0=t --define SKIP=2").exits(3).mentions(&[
        "unit 0",
        "end of its data",
        "2 blocks",
    ]);
    // Rewriting the first block ends the tape there, but the image still has the second.
    folder.run("run write --unit 0=t").exits(0);
    folder.run("run read --unit 0=t --define SKIP=1").exits(3);
    assert_eq!(value_read(&folder, "--unit 0=t --define SKIP=1 --lenient"), "+8");

    folder.run("run write --unit 9=d --define U=9 --define VALUE=3 --set rX=4095").exits(0);
    assert_eq!(value_read(&folder, "--unit 9=d --define U=9 --set rX=4095"), "+3");
    folder.run("run read --define U=9 --set rX=4096").exits(3).mentions(&["unit 9", "no block 4096"]);
    folder.run("run write --unit 1=unused").exits(0);
    assert!(!folder.path("unused").exists());
}

#[test]
fn a_file_that_does_not_fit_its_unit_is_refused_and_left_alone() {
    let folder = folder().with("essay", "Some text.\n".repeat(400));
    folder.run("run write --unit 0=t").exits(0);
    let image = folder.bytes("t");
    let with = |at: usize, byte: u8| [&image[..at], &[byte], &image[at + 1..]].concat();
    let folder = folder.with("cut", &image[..500]).with("flipped", with(100, 1)).with("future", with(8, 2));
    for (flags, file, facts) in [
        ("--unit 0=essay", "essay", &["neither", "image", "MDK"][..]),
        ("--unit 0=cut", "cut", &["damaged"]),
        ("--unit 0=flipped", "flipped", &["checksum"]),
        ("--unit 0=future", "future", &["format version 2"]),
        ("--unit 0=t --byte-size 100", "t", &["byte size 100", "--byte-size 64"]),
        ("--unit 8=t", "t", &["image", "tape", "0 to 7"]),
        ("--unit 18=t", "t", &["not text"]),
    ] {
        let before = folder.bytes(file);
        folder.run(&format!("run write --define VALUE=1 {flags}")).exits(1).mentions(facts);
        assert_eq!(folder.bytes(file), before);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_shows_the_place_and_loses_no_earlier_block() {
    use std::io::{BufRead, BufReader};
    let folder = folder().with("spin", "S OUT 100(0)\n OUT 100(18)\nHERE JMP HERE\n END S");
    folder.run("run write --unit 0=t --define VALUE=7").exits(0);
    let mut child = folder.command("run spin --unit 0=t").spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    out.read_line(&mut String::new()).unwrap();
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    let err = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(3) && err.contains("HERE JMP HERE") && err.contains("rA=+0"),
        "{err}"
    );
    assert_eq!(value_read(&folder, "--unit 0=t"), "+7");
}

/// These files were written in format version 1, or by GNU MDK 1.3.0. In MDK's objects, the source path was
/// shortened to `tape`. Every later version of mixlab must be able to open them.
#[test]
fn stored_files_still_open() {
    let stored = |name: &str| std::fs::read(in_repository(&format!("tests/data/{name}"))).unwrap();
    let folder = ["v1.tape", "v1.disk", "v1.deck", "mdk.tape", "mdk-debug.mix", "mdk-plain.mix"]
        .iter()
        .fold(folder(), |folder, name| folder.with(name, stored(name)));
    assert_eq!(value_read(&folder, "--unit 0=v1.tape --define SKIP=2"), "+40401");
    assert_eq!(value_read(&folder, "--unit 8=v1.disk --define U=8 --set rX=77 --byte-size 100"), "-9");
    assert_eq!(folder.run("run --go v1.deck").exits(0).out, "HELLO, MIX\n");
    assert_eq!(value_read(&folder, "--unit 0=mdk.tape --define SKIP=2"), "+40401");
    folder.run("run write --unit 0=mdk.tape --define SKIP=3 --define VALUE=-4").exits(0);
    assert_eq!(folder.bytes("mdk.tape"), [stored("mdk.tape"), vec![4, 0, 0, 64], vec![0; 396]].concat());
    for object in ["mdk-debug.mix", "mdk-plain.mix"] {
        assert_eq!(folder.run(&format!("run {object}")).exits(0).out, "0009045050\n");
    }
    folder.run("run mdk-debug.mix --dump N").says("+300");
    folder.with("cut.mix", &stored("mdk-debug.mix")[..30]).run("run cut.mix").exits(1).says("damaged");
}

#[test]
fn timed_devices_report_their_wait_and_guard_their_buffers() {
    let (instant, timed) =
        (mixlab("run tape --json").json(), mixlab("run tape --json --io-timing").exits(0).json());
    assert_eq!((&timed["time"], &timed["output"]), (&instant["time"], &instant["output"]));
    assert_eq!(timed["wait"], 6 * 2132 + 5400 - 3);
    let no_wait = "S OUT 100(18)\n LDA 100\n STA 123\n HLT\n END S";
    on(no_wait, "run", "").exits(0);
    on(no_wait, "run", "--io-timing").exits(3).mentions(&["cell 123", "block", "transferring"]);
    on("S IN 100(8)\n LDA 199\n HLT\n END S", "run", "--io-timing").exits(3).says("cell 199");
    let polls =
        on("S OUT 100(18)\n1H INCA 1\n JBUS 1B(18)\n HLT\n END S", "run", "--io-timing --json").json();
    assert_eq!(polls["registers"]["A"], "+3750");
}

#[test]
fn a_deck_boots_and_then_reads_its_data() {
    for (origin, b) in [(0, 64), (500, 64), (20, 100), (3000, 77)] {
        let folder = Folder::new().with(
            "p",
            format!(" ORIG {origin}\nS IN 200(16)\n OUT 200(18)\n LDA =-123=\n HLT\n END S\nDATA CARD"),
        );
        folder.write("deck", folder.run(&format!("asm p --deck --byte-size {b}")).exits(0).out);
        let result = folder.run("run --go deck --json").exits(0).json();
        assert_eq!(
            (&result["output"]["18"][0], &result["registers"]["A"]),
            (&json!("DATA CARD"), &json!("-123"))
        );
    }
    let loader: String =
        mixlab("asm hello --deck").out.lines().take(2).map(|card| format!("{card}\n")).collect();
    let deck =
        format!("{loader}PROG 305000000000042000000012L000000000Δ\n     106000000000133\nTRANS00600\n");
    let memory = Folder::new().with("deck", deck).run("run --go deck --json --dump 500..502").exits(0).json()
        ["memory"]
        .clone();
    assert_eq!(memory, json!({"500": "+42", "501": "-123", "502": "-0"}));
}
