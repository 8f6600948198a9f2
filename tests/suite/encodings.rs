//! Text that mixlab does not understand must pass through with its bytes unchanged.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::Folder;

/// A random character of a code page. Bytes that look like spaces in UTF-8 or Windows-1252 are frequent.
fn character(code_page: usize, rng: &mut ChaCha8Rng) -> Vec<u8> {
    let mut high =
        || if rng.random() { *[0xA0, 0x85].choose(rng).unwrap() } else { rng.random_range(0x80..=0xFF) };
    match code_page {
        0 => vec![high()],
        1 => vec![high(), high()],
        // In Shift-JIS, GBK and Big5 the second byte may be ASCII.
        2 => vec![high(), rng.random_range(0x40..=0x7E)],
        // Pairs that happen to be good UTF-8.
        _ => vec![0xC2, *[0xA0, 0x85, 0xB0].choose(rng).unwrap()],
    }
}

/// A program with a remark of foreign words on every line, and those remarks.
fn with_foreign_remarks(rng: &mut ChaCha8Rng) -> (Vec<u8>, Vec<Vec<u8>>) {
    let starts = [
        "* ",
        "*",
        "; ",
        " LDA S ",
        " ENTA 1;",
        "\tINCA\t1\t",
        " NOP ; ",
        " NOP 0 {1} ",
        " NOP 0 {1}",
        " CON 5   ",
        " ALF ABCDE ",
        " ALF \"A\" ",
        " ALF A~B   ",
        " ALF          A\t",
    ];
    let (code_page, ending) = (rng.random_range(0..4), *["\n", "\r\n"].choose(rng).unwrap());
    let middle: Vec<&str> = (0..rng.random_range(1..8)).map(|_| *starts.choose(rng).unwrap()).collect();
    let (mut source, mut remarks) = (Vec::new(), Vec::new());
    for start in ["S ENTA 0 ", " HLT ; "].into_iter().chain(middle).chain([" END S "]) {
        let words: Vec<Vec<u8>> = (0..rng.random_range(1..4))
            .map(|_| (0..rng.random_range(1..4)).flat_map(|_| character(code_page, rng)).collect())
            .collect();
        remarks.push(words.join(&b' '));
        source.extend([start.as_bytes(), &remarks[remarks.len() - 1], ending.as_bytes()].concat());
    }
    (source, remarks)
}

#[test]
fn fmt_and_annotate_keep_every_byte_of_every_comment_in_any_code_page() {
    let folder = Folder::new();
    let files: Vec<_> =
        (0..600).map(|seed| with_foreign_remarks(&mut ChaCha8Rng::seed_from_u64(seed))).collect();
    for (i, (source, _)) in files.iter().enumerate() {
        folder.write(&format!("{i}.mixal"), source);
    }
    let printed = |command: String| folder.command(&command).output().unwrap().stdout;
    let annotated: Vec<Vec<u8>> = (0..60).map(|i| printed(format!("analyze {i}.mixal --annotate"))).collect();
    folder.run("fmt .").exits(0);
    folder.run("fmt --check .").exits(0);
    let foreign = |bytes: &[u8]| bytes.iter().copied().filter(|byte| !byte.is_ascii()).collect::<Vec<u8>>();
    for (i, (source, remarks)) in files.iter().enumerate() {
        for after in [Some(&folder.bytes(&format!("{i}.mixal"))), annotated.get(i)].into_iter().flatten() {
            assert!(after != source && foreign(after) == foreign(source), "seed {i}");
            assert!(
                remarks.iter().all(|remark| after.windows(remark.len()).any(|part| part == remark)),
                "seed {i}"
            );
        }
    }
}

#[test]
fn fmt_writes_only_what_the_files_encoding_can_hold() {
    // Moving the NOP's remark would make it the operand, so fmt must use explicit syntax, which includes
    // quotes around the ALF text.
    let source = [b"S LDA T ; caf\xE9\n NOP", &[b' '; 80][..], b"T\n HLT\nT ALF A~B\n END S\n\x1A"].concat();
    let folder = Folder::new().with("p.mixal", source);
    let words = || folder.run("asm p.mixal --json").exits(0).json()["words"].clone();
    let before = words();
    let piped =
        folder.command("fmt -").stdin(std::fs::File::open(folder.path("p.mixal")).unwrap()).output().unwrap();
    folder.run("fmt p.mixal").exits(0);
    let after = folder.bytes("p.mixal");
    assert_eq!((words(), &after), (before, &piped.stdout));
    assert!(String::from_utf8_lossy(&after).contains("\"A~B  \"") && after.ends_with(b"\x1A"));
}

#[test]
fn fmt_leaves_sequence_numbers_in_their_columns() {
    let cards = [
        "           ORIG 200",
        "GO         ENTA 1                 BEGIN WITH ONE AND THEN COUNT UP TWO",
        " INCA 1",
        "* A COMMENT",
        " INCA GO+GO-GO-GO+1 A REMARK THAT IS TOO LONG TO BE MOVED",
        " INCA 1 A REMARK THAT RUNS RIGHT UP TO THE NUMBER, WITH NO BLANK BETWEEN",
        "           HLT",
        "           END  GO",
    ];
    let deck: String = cards.iter().zip(1..).map(|(card, i)| format!("{card:72}MIX{i:05}\n")).collect();
    let formatted = Folder::new().pipe("fmt -", &deck).exits(0).out;
    for (line, i) in formatted.lines().zip(1..) {
        assert_eq!(line.get(72..), Some(format!("MIX{i:05}").as_str()), "{formatted}");
    }
    assert!(formatted.contains("\n           INCA 1   "));
    assert_eq!(Folder::new().pipe("fmt -", &formatted).out, formatted);
}

#[test]
fn character_files_keep_their_form_and_mdk_files_use_mdk_spelling() {
    let folder = Folder::new().with("p", "S OUT T(17)\n OUT T(20)\n HLT\nT ALF \"ΔΣΠ\"\n END S");
    folder.run("run p --unit 17=cardwr.dev --unit 20=paper.dev").exits(0);
    assert_eq!([folder.read("cardwr.dev"), folder.read("paper.dev")], ["~[#\n", "~[#\n"]);
    folder.write("paper", b"FIRST\r\ncaf\xE9\r\n");
    folder.run("run p --unit 17=cards --unit 20=paper").exits(0);
    assert_eq!(
        (folder.read("cards").as_str(), &folder.bytes("paper")[..]),
        ("ΔΣΠ\n", &b"~[#\r\ncaf\xE9\r\n"[..])
    );
}
