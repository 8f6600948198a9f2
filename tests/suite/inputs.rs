//! Which program a command gets, and where its cards come from.

use crate::support::{Folder, in_repository, mixlab, on};

#[test]
fn a_users_own_file_comes_before_a_shipped_program() {
    let printing = |text: &str| format!("S OUT T(18) {{2}}\n HLT\nT ALF {text}\n END S");
    let folder = Folder::new().with("hello/notes", "a folder is no program");
    assert_eq!(folder.run("run hello").out, "HELLO, MIX\n");
    for (file, text) in [("hello.mix", "MIX"), ("hello.mixal", "MIXAL")] {
        folder.write(file, printing(text));
        assert_eq!(folder.run("run hello").out.trim(), text);
    }
    folder.run("check hello").exits(4).says("hello.mixal");
    folder.run("run hello --unit 18=hello.mixal").exits(2);
    assert_eq!(
        folder.with("p", printing("BARE")).with("p.mixal", printing("LONG")).run("run p").out,
        "BARE\n"
    );
}

#[test]
fn a_booted_program_starts_as_a_loaded_one_does() {
    for (origin, b) in [(0, 64), (200, 64), (30, 100), (3900, 71)] {
        let source = format!(" ORIG {origin}\nS OUT 60(18)\n JL *+2\n JG *+1\n HLT\n END S");
        let folder = Folder::new().with("p", source.replace("60", if origin > 48 { "0" } else { "100" }));
        folder.write(
            "deck",
            folder.run(&format!("asm p --deck --byte-size {b}")).exits(0).never_says("warning").out,
        );
        let flags = "--json --dump 0..3999 --set rI4=5";
        // The jumps show what the loader has left in the comparison indicator. They cause the only warning.
        let ran = folder.run(&format!("run --go deck {flags}")).exits(0).mentions(&[
            "warning:",
            "comparison indicator",
            "no CMP",
        ]);
        assert_eq!(ran.err.matches("warning").count(), 1);
        let mut booted = ran.json();
        assert!(booted.as_object_mut().unwrap().remove("loader_time").is_some());
        assert!(booted == folder.run(&format!("run p --byte-size {b} {flags}")).json(), "{origin}");
    }
    on("* mixlab: --indirect\nS HLT\n END S", "asm", "--deck").exits(0).mentions(&[
        "warning:",
        "deck",
        "cannot",
        "--indirect",
    ]);
}

#[test]
fn a_deck_with_a_loader_of_its_own_or_a_bad_card_just_runs() {
    // NOP, and HLT.
    let folder = Folder::new()
        .with("own", "        BE\n")
        .with("cut", mixlab("asm hello --deck").out.replace("TRANS", "?RANS"));
    assert_eq!(folder.run("run --go own --json").exits(0).json()["time"], 11);
    folder.run("run --go cut").exits(3).mentions(&["error:", "line 4", "input"]);
}

#[test]
fn a_file_of_the_wrong_kind_gets_one_error_that_names_its_kind() {
    let mmix = "\tLOC\t#100\nMain\tGETA\t$255,Text\n\tTRAP\t0,Fputs,StdOut\n\tTRAP\t0,Halt,0\nText\tBYTE\t\"Hi\",0\n";
    let folder = Folder::new()
        .with("deck", mixlab("asm sort --deck").out)
        .with("p", mixlab("programs sort").out)
        .with("mmix", mmix);
    folder.write("t", std::fs::read(in_repository("tests/data/v1.tape")).unwrap());
    for (command, facts) in [
        ("run deck", &["card deck", "not MIXAL"][..]),
        ("debug deck", &["--go"]),
        ("fmt deck", &["card deck", "not MIXAL"]),
        ("run --go p", &["MIXAL source", "not a deck"]),
        ("asm mmix", &["MMIX"]),
        ("run t", &["tape", "disk image"]),
    ] {
        assert_eq!(folder.run(command).exits(1).mentions(facts).err.lines().count(), 1, "{command}");
    }
    folder.pipe("debug --go deck", "step\nlist\ncontinue\n").exits(0).says("061  087").says("Halted");
}

const ECHO: &str = "S IN 100(16)\n JBUS *(16)\n OUT 100(18)\n HLT\n END S\n";

#[test]
fn source_after_end_is_not_read_as_a_card_if_there_is_other_input() {
    let folder =
        Folder::new().with("p", format!("{ECHO}SPARE CON 0\n")).with("q", format!("{ECHO}* THE END\n"));
    assert_eq!(folder.pipe("run p", "REAL\n").exits(0).mentions(&["warning:", "after END"]).out, "REAL\n");
    assert_eq!(folder.pipe("run q", "REAL\n").exits(0).out, "REAL\n");
    assert_eq!(folder.run("run p").exits(0).out, "SPARE CON 0\n");
    folder.run("asm p --deck").never_says("\nSPARE CON");
}

#[cfg(unix)]
#[test]
fn input_that_is_not_read_gets_a_warning() {
    let folder = Folder::new().with("p", format!("{ECHO}ADD 5\nTHE END\n")).with("cards", "REAL\n");
    let shell = |line: &str| crate::support::shell(&folder, line, b"").exits(0);
    assert_eq!(shell("mixlab run p <cards").says("--unit 16=-").out, "ADD 5\n");
    assert_eq!(
        shell("mixlab run p --unit 16=- <cards").mentions(&["warning:", "cards after END", "not used"]).out,
        "REAL\n"
    );
    // The unread input is left for the next command.
    assert_eq!(
        shell("(mixlab run hello; cat) <cards").mentions(&["warning:", "standard input", "not read"]).out,
        "HELLO, MIX\nREAL\n"
    );
    shell("mixlab run p; mixlab run - <p").never_says("warning");
}

#[test]
fn an_object_from_a_32_bit_mdk_runs_and_cannot_be_redefined() {
    for name in ["mdk-debug.mix", "mdk-plain.mix"] {
        let wide = std::fs::read(in_repository(&format!("tests/data/{name}"))).unwrap();
        let folder = Folder::new().with("narrow.mix", [&wide[..20], &wide[24..]].concat());
        assert_eq!(folder.run("run narrow").exits(0).out, "0009045050\n");
    }
    let object = std::fs::read(in_repository("tests/data/mdk-debug.mix")).unwrap();
    Folder::new().with("p.mix", object).run("run p --define N=1").mentions(&[
        "warning:",
        "--define",
        "already assembled",
    ]);
}

#[test]
fn a_damaged_deck_is_called_damaged() {
    let deck = mixlab("asm hello --deck").exits(0).out;
    let run = |cards: &str| Folder::new().with("deck", cards).run("run --go deck");
    run(&deck).exits(0).never_says("damaged");
    run(deck.trim_start()).exits(3).mentions(&["warning:", "damaged", "spaces"]);
    run(deck.split("TRANS0").next().unwrap()).exits(3).mentions(&["warning:", "damaged", "TRANS0"]);
}
