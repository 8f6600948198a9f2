//! Listings as the book prints them.

use crate::support::*;

/// Three layouts of a listing: unchanged, with a tab between fields, and with one space between fields.
pub fn layouts(listing: &str) -> [String; 3] {
    let gaps = |gap: &str| {
        let line = |line: &str| {
            let fields = line.split('\t').flat_map(|part| part.split("  ")).map(str::trim);
            fields.filter(|field| !field.is_empty()).collect::<Vec<_>>().join(gap) + "\n"
        };
        listing.lines().map(line).collect()
    };
    [listing.to_owned(), gaps("\t"), gaps(" ")]
}

/// The flags that a help or a note suggests for the missing inputs of a fragment.
#[track_caller]
pub fn suggested_flags(ran: &Ran) -> &str {
    let mut advice = ran.err.lines().filter(|line| line.contains("help:") || line.contains("note:"));
    let flags = advice.find_map(|line| Some(&line[line.find(": --")? + 2..]));
    flags.unwrap_or_else(|| panic!("no flags are suggested in {}", ran.all()))
}

fn assembled_words(source: &str) -> serde_json::Value {
    on(source, "asm", "--json").exits(0).json()["words"].clone()
}

#[test]
fn line_numbers_are_dropped() {
    let plain = "* A comment\nOUT LDA ADD\nADD ADD NUM\n JMP OUT\nNUM CON 5\nEND HLT\n END OUT\n7 A CARD\n";
    let numbered = "8 * A comment\n9 OUT LDA ADD\n10 ADD ADD NUM\n11 JMP OUT 1\nNUM CON 5\n13. END HLT\n14 END OUT\n7 A CARD\n";
    assert_eq!(assembled_words(numbered), assembled_words(plain));
    assert_eq!(mixlab::assemble(numbered).unwrap().data_cards(), ["7 A CARD"]);
    on(&edited(numbered, "11 ", "10 "), "asm", "").exits(1).says("10 follows 10").mentions(&["1 error"]);
    on(&edited(numbered, "JMP OUT", "JPM 0"), "asm", "").exits(1).says("did you mean `JMP`?");
    on("10 NOP\n NOP\n20 NOP\n HLT\n END 0", "asm", "").exits(1).mentions(&["error:", "`10`", "label"]);
}

#[test]
fn an_undefined_symbol_is_still_the_operand_after_a_long_label_and_tabs() {
    assert_eq!(
        assembled_words("\tNOP\t1\n\tNOP\t2\nINSERTION\tLDA\tK\n"),
        assembled_words(" NOP 1\n NOP 2\n LDA K\n")
    );
}

#[test]
fn fmt_keeps_the_numbers_and_lines_the_column_up() {
    for (name, listing) in programs_in("tests/pages") {
        let formatted = layouts(&listing).map(|listing| Folder::new().pipe("fmt -", listing).exits(0).out);
        assert!(formatted.iter().all(|other| *other == formatted[0]), "{name}: {formatted:#?}");
        assert_eq!(Folder::new().pipe("fmt -", &formatted[0]).out, formatted[0]);
        assert!(formatted[0].split_whitespace().eq(listing.split_whitespace()), "{name}");
    }
    let pasted = "9 1H DEC1 1 C + 1 i ← i − 1.\n10 J1P 1B C + 1\n11 CHAR 1 Last.\n";
    let expected = " 9  1H         DEC1 1         C + 1  i ← i − 1.\n\
                    10             J1P  1B        C + 1\n\
                    11             CHAR           1      Last.\n";
    assert_eq!(Folder::new().pipe("fmt -", pasted).out, expected);
    assert_eq!(Folder::new().pipe("fmt -", pasted.replace("1B C", "1B\u{A0}\u{A0} C")).out, expected);
}

const COUNTDOWN: &str = "\
GO    ENT1 4      1      Start at the top.
LOOP  INCA 0,1    N      Add the counter.
      JAE  EVEN   N
      INC2 1      A      A new odd sum.
EVEN  DEC1 1      N
      J1P  LOOP   N      N ← N − 1.
      HLT
      END  GO
";

#[test]
fn a_column_needs_no_braces() {
    for listing in layouts(&format!("* {{time (4N + A + 1)u}}\n{COUNTDOWN}")) {
        let ran = on(&listing, "check", "").exits(0).mentions(&["frequency column", "6 lines"]);
        ran.says("N = 4, A = 2").says("time 4N+A+1 holds");
    }
    for listing in layouts(&edited(COUNTDOWN, "EVEN   N", "EVEN   N − 1")) {
        on(&listing, "check", "").exits(4).mentions(&["ran 4 times", "N − 1 is 3"]);
    }
    assert_eq!(on(&edited(COUNTDOWN, "HLT", "HLT         1"), "check", "--json").json()["column"], 7);
}

#[test]
fn a_remark_that_could_be_a_frequency_gets_a_warning_unless_it_is_marked() {
    let typed = edited(COUNTDOWN, "A      A new", "A new");
    on(&typed, "check", "")
        .mentions(&["warning:", "`A`", "as a remark"])
        .says("p.mixal:4:")
        .mentions(&["help:", "{A}", "`;`"]);
    on(&layouts(&typed)[2], "check", "")
        .mentions(&["warning:", "`A`", "as the frequency"])
        .mentions(&["column", "6 lines"]);
    on(&edited(&typed, "A new", "{A} new"), "check", "").never_says("warning").says("6 frequencies");
    on(&edited(&typed, "A new", "; A new"), "check", "").never_says("warning").says("5 frequencies");
    on(&edited(&typed, "A new", "       A new"), "check", "").never_says("warning").says("5 frequencies");
    on(&typed, "run", "").never_says("warning");
    on(&edited(COUNTDOWN, "A      A new", "N-A the"), "check", "")
        .never_says("warning")
        .says("6 frequencies");
}

#[test]
fn remarks_are_read_as_a_frequency_column_only_where_that_is_likely_meant() {
    let wrong = format!("* expect: rA=10\n{}", edited(COUNTDOWN, "EVEN   N", "EVEN   1"));
    on(&wrong, "check", "").exits(4);
    on(&wrong, "test", "").exits(0).mentions(&["frequency column", "skipped"]);
    on(&wrong, "check", "--all-byte-sizes").exits(4).says("ran 4 times");
    on(&format!("* {{let N = 4}}\n{}", edited(&wrong, "4      1", "4      {1}")), "test", "").exits(0);
    on(&format!("* {{time 3N+A+2}}\n{wrong}"), "test", "").exits(4).says("ran 4 times");
    on(&wrong, "analyze", "--annotate").says("1      Start at the top.");
    let partly_braced =
        edited(&edited(&wrong, "0,1    N", "0,1    {N}"), "LOOP  INCA", "* {time N}\nLOOP  INCA");
    on(&partly_braced, "test", "").exits(0);
    on(&partly_braced, "check", "")
        .exits(0)
        .mentions(&["not tested: N", "line 4"])
        .never_says("frequency column on");
    on("GO NOP 1\n NOP 1\n NOP 1\n HLT 1\n END GO", "check", "").exits(1).mentions(&[
        "error:",
        "no line",
        "frequency",
    ]);
    on(&edited(COUNTDOWN, "HLT", "HLT  7"), "check", "").exits(0).mentions(&["column", "6 lines"]);
    let prose = "GO ENT1 4 A counter\n INCA 1 I add one\n DEC1 1 N = 3\n NOP 0 2u\n HLT 0 B\n END GO";
    on(prose, "check", "").exits(1).mentions(&["error:", "no line", "frequency"]);
}

#[test]
fn annotating_a_listing_replaces_its_column() {
    let listing: String =
        COUNTDOWN.lines().zip(1..).map(|(line, number)| format!("{number} {line}\n")).collect();
    for range in ["", "--range LOOP..LOOP+1"] {
        let annotated = on(&listing, "analyze", &format!("--annotate {range}")).exits(0).out;
        assert!(
            annotated.contains("}  Add the counter.") && annotated.contains("A new odd sum."),
            "{annotated}"
        );
        on(&annotated, "check", "").exits(0).never_says("column");
    }
}

#[test]
fn a_time_claim_may_have_a_condition() {
    let with = |claims: &str| on(&edited(&shipped("c"), "* {time 8A+4T+4-12S}", claims), "check", "");
    with("* {time 8A+4T+4 if S = 0}").exits(0).says("time 8A+4T+4 if S = 0 holds");
    with("* {time (8A + 4T + 4)u, if S = 0}\n* {time 0 if S = 1 and A = 1 and T = 0}").exits(0);
    with("* {time 8A+4T+5 if S = 0}").exits(4).mentions(&["add up to 8A+4T+4"]);
    with("* {time 8A+4T+4 if S = 1}").exits(4);
    with("* {time 8A+4T+4 if Z = 0}").exits(1).mentions(&["error:", "Z", "no frequency"]);
    with("* {time 8A+4T+4 if S}").exits(1).mentions(&["error:", "{time 8A+4 if S = 0}"]);
}

#[test]
fn functions_accept_bound_names_and_h_may_also_be_a_count() {
    let with = |frequency: &str| {
        let source = format!(
            "N EQU 4\n* {{let M = 3}}\nS ENT1 11\n1H DEC1 1 {{{frequency}}}\n J1P 1B\n HLT 0 {{1}}\n END S"
        );
        on(&source.replace(" J1P 1B", " J1P 1B {11}"), "check", "")
    };
    let elevens =
        ["6H(M)", "⌊M ln(40)⌋", "ceil(M lg(4M))", "⌈√(101)⌉", "36H2(M) − 38", "N(N+1)/2 + 1", "½M + 9.5"];
    for eleven in elevens {
        with(eleven).exits(0).never_says("measured:");
        with(&format!("{eleven} + 1")).exits(4);
    }
    with("ln M").exits(1).mentions(&["error:", "ln(3)", "whole number"]);
    with("H(M-1) + H - 1").exits(0).says("H = 4");
    with("H(M) + 2").exits(0).says("H = 3");
}

pub fn page(name: &str) -> String {
    std::fs::read_to_string(in_repository(&format!("tests/pages/{name}.mixal"))).unwrap()
}

#[test]
fn a_fragment_ends_by_returning_by_leaving_or_past_its_last_line() {
    let run = |name: &str, flags: &str| {
        let results =
            layouts(&page(name)).map(|listing| on(&listing, "run", &format!("{flags} --json")).exits(0));
        assert!(
            results.iter().all(|ran| ran.out == results[0].out && ran.err.is_empty()),
            "{}",
            results[0].all()
        );
        let result = results[0].json();
        assert_eq!(result["status"], "exited");
        (result["exit"].as_str().unwrap().to_owned(), result["time"].as_u64().unwrap(), result)
    };
    let (exit, time, result) = run("maximum", "--given X+1=7,9,-2,4 --given rI1=4");
    assert_eq!((&*exit, time, &result["registers"]["A"]), ("return", 5 * 4 + 3 + 5, &"+9".into()));
    let (exit, time, result) = run("insertion", "--define N=3 --given INPUT+1=3,1,2 --dump INPUT+1..INPUT+3");
    assert_eq!((&*exit, time), ("end", 9 * 2 + 10 * 3 - 3 - 9));
    assert!(result["memory"].as_object().unwrap().values().eq(["+1", "+2", "+3"]));
    let keys = "--define N=7 --given KEY+1=series(2,2,N)";
    assert_eq!(run("binary", &format!("{keys} --given K=8")).0, "SUCCESS");
    assert_eq!(run("binary", &format!("{keys} --given K=9")).1, 18 * 3 + 12);
    // A jump to an undefined label differs from running past the last line, even with no literal there.
    assert_eq!(on(" JAP OUT1\n NOP", "run", "--json").json()["exit"], "end");
    assert_eq!(on(" JAZ OUT1\n NOP", "run", "--json").json()["exit"], "OUT1");
    on(" NOP\n CON 133", "run", "").exits(0).says("halted after 11u");
    on("SUB1 STJ 1F\n1H JMP *\nSTART JMP SUB1", "run", "").exits(0).mentions(&["last line", "after 4u"]);
}

#[test]
fn one_message_lists_every_missing_input_and_its_suggested_flags_work() {
    for name in ["binary", "insertion", "merge", "c", "l", "d"] {
        for command in ["run", "check", "analyze", "debug", "measure"] {
            let ran = on(&page(name), command, "").never_says("warning");
            let ran = if ["check", "analyze"].contains(&command) {
                ran.exits(0)
            } else {
                ran.exits(1).mentions(&["1 error"])
            };
            let flags = suggested_flags(&ran);
            assert!(!flags.contains("WORK") && !flags.contains("TEMP"), "{flags}");
            let flags = flags.replace('\'', "").replace("2..8", "2..5");
            on(&page(name), command, &flags).exits(0).never_says("warning").never_says("incomplete");
        }
        on(&page(name), "asm", "").exits(0).mentions(&["warning:", "needs a value"]);
    }
    on(&page("binary"), "run", "").mentions(&["value for N", "K, KEY"]);
    on(&page("binary"), "run", "--define N=2").exits(0).mentions(&["warning:", "reads K, KEY", "nothing"]);
    on(" LDA X(LINK)\n ORIG *+N\n ENT1 M", "run", "").exits(1).says("LINK=0:5 --define N=8 --define M=8");
    on(" LDA X(LINK)\n ORIG *+N", "run", "--define LINK=5:5 --define N=9 --given X=65").says("rA=+1 ");
    on("LOOP DEC1 1\n J1P LOPP", "run", "").says("did you mean `LOOP`?");
    on(" LD1 N", "run", "--define N=0").exits(1).says("--given N=VALUE");
}

#[test]
fn undefined_arrays_get_their_own_cells() {
    let source = "FIXED EQU 2000\n LDA A1-9,1\n ADD N+A2,1\n ADD FIXED,1\n ENT1 N";
    let fill = |n: u32| {
        format!(
            "--define N={n} --given FIXED=series(100,0,900) --given A1-9=series(1,0,N) --given A2=series(10,0,N+1)"
        )
    };
    on(source, "run", &fill(800)).exits(0).says("rA=+111 ");
    on(source, "run", &fill(1000)).exits(2).mentions(&["room", "A2+", "--define A2=CELL"]);
    on(&page("binary"), "run", "--define N=2 --given K=1,2").exits(2).mentions(&["uses K", "one cell"]);
}

#[test]
fn call_start_and_until_work_wherever_a_program_runs() {
    let source = "GO ENTA 1 {0}\n JMP TWICE {0}\nDONE HLT 0 {0}\nTWICE STJ 9F {1}\n STA T {1}\nMORE ADD T {1}\n9H JMP * {1}\nT CON 0\n END GO";
    on(source, "run", "--call twice --given rA=4").exits(0).says("returned after 7u").says("rA=+8 ");
    on(source, "run", "--until MORE --until DONE").exits(0).mentions(&["exited", "MORE", "6u"]);
    on(source, "run", "--start GO+1 --until DONE").exits(0).mentions(&["exited", "DONE", "8u"]);
    on(source, "run", "--call THRICE").exits(2).mentions(&["--call THRICE", "no symbol"]);
    assert_eq!(on(source, "check", "--call TWICE --json").exits(0).json()["exit"], "return");
    on(source, "check", "--call TWICE --all-byte-sizes").exits(0);
    assert_eq!(on(source, "analyze", "--call TWICE --json").exits(0).json()["formula"], "7");
    let script = "continue\nstep\nback 2\nfinish\n";
    let ran = Folder::new().with("p.mixal", source).pipe("debug p.mixal --call TWICE", script).exits(0);
    assert_eq!(ran.out.matches("returned after 7u").count(), 3, "{}", ran.all());
    ran.says("[7u] line 7,");
}

#[test]
fn a_listing_is_checked_and_analysed_like_any_program() {
    let flags = "--define N=7 --given KEY+1=series(2,2,N) --given K=6";
    let with_time = |time: &str| on(&format!("* {{time {time}}}\n{}", page("binary")), "check", flags);
    with_time("(18C − 10S + 12)u").exits(0).says("C = 3");
    // This formula fits this run, in which S = 1, but does not follow from the flow.
    with_time("18C − 9S + 11").exits(4).mentions(&["18C-9S+11", "not the sum"]);
    on(&page("binary"), "analyze", flags)
        .exits(0)
        .mentions(&["line 11", "never taken"])
        .never_says("line 4 is never");
    let program = mixlab::assemble("1 ENT1 3 1\n2 1H DEC1 1 N\n3 J1P 1B N").unwrap();
    assert!(mixlab::check(&program, &mut mixlab::Machine::new(program.image()), 99).unwrap().holds());
}

#[test]
fn generators_follow_the_seed_and_refuse_bad_arguments() {
    let draw = |given: &str, seed: u32| -> Vec<i64> {
        let flags = format!("--define N=3 --given X={given} --seed {seed} --dump X..X+5 --json");
        let result = on(" LDA X,1\n ENT1 N", "run", &flags).exits(0).json();
        result["memory"]
            .as_object()
            .unwrap()
            .values()
            .map(|word| word.as_str().unwrap().parse().unwrap())
            .collect()
    };
    let sorted = |mut values: Vec<i64>| {
        values.sort();
        values
    };
    assert_eq!(draw("series(N²,-4,N+1)", 1), [9, 5, 1, -3, 0, 0]);
    assert_eq!(sorted(draw("perm(2N)", 1)), [1, 2, 3, 4, 5, 6]);
    assert_eq!(sorted(draw("distinct(-N..2,6)", 1)), [-3, -2, -1, 0, 1, 2]);
    assert!(draw("any(5..6,6)", 1).iter().all(|value| (5..=6).contains(value)));
    assert_eq!(draw("distinct(1..10^9,6)", 2), draw("distinct(1..10^9,6)", 2));
    assert_ne!(draw("distinct(1..10^9,6)", 2), draw("distinct(1..10^9,6)", 3));
    for (given, facts) in [
        ("X=perm(Q)", &["`Q`", "no value"][..]),
        ("X=perm(X)", &["`X`", "cell", "@X"]),
        ("X=perm(N/2)", &["3/2", "whole number"]),
        ("X=perm(-1)", &["cannot be -1", "values"]),
        ("X=perm(10^11)", &["no room"]),
        ("X=any(3..1)", &["range 3..1", "empty"]),
        ("X=any(1,3)", &["form", "any(LO..HI)"]),
        ("X=any(0..2^30)", &["+1073741824", "not fit", "word"]),
        ("X=distinct(1..2,3)", &["1..2", "3 different values"]),
        ("rI1=any(1..5000)", &["+5000", "two bytes"]),
        ("rA=perm(2)", &["no room"]),
        ("0=perm(2)", &["error:", "cells 0 to 1", "program", "cell 0"]),
    ] {
        on(" LDA X,1\n ENT1 N", "run", &format!("--define N=3 --given {given}")).exits(2).mentions(facts);
    }
}

#[test]
fn a_listing_is_the_same_however_it_is_saved() {
    let flags = "--define N=7 --given KEY+1=series(2,2,N) --given K=6 --json";
    let plain = page("binary").replace('−', "-").replace(|c: char| !c.is_ascii(), "?");
    let check =
        |bytes: &[u8]| Folder::new().with("p.mixal", bytes).run(&format!("check p.mixal {flags}")).exits(0);
    let expected = check(page("binary").as_bytes()).out;
    // One byte that is not UTF-8 causes the whole file to be read as Windows-1252.
    for listing in layouts(&page("binary")) {
        for damaged in [[listing.as_bytes(), b"* \xE9"].concat(), listing.replace('−', "?").into()] {
            check(&damaged).mentions(&["minus sign", "lost"]);
        }
    }
    for listing in layouts(&plain) {
        for (form, bytes) in as_saved(&listing) {
            assert_eq!(check(&bytes).out.to_lowercase(), expected.to_lowercase(), "{form}");
        }
    }
}

fn hash(method: &str, listing: &str, flags: &str) -> Ran {
    let size = if method == "table1" { "" } else { "--size 53 --tables 20" };
    Folder::new().with("p.mixal", listing).run(&format!("hash {method} --program p.mixal {size} {flags}"))
}

#[test]
fn the_hashing_programs_need_nothing_added() {
    for method in ["c", "l", "d", "table1"] {
        let expected = hash(method, &shipped(method), "--json").exits(0).out;
        for listing in layouts(&page(method)) {
            let ran = hash(method, &listing, "--json").exits(0).never_says("warning");
            // Table 1 has no column from which to count its one probe.
            assert!(ran.out.split("notes").next() == expected.split("notes").next(), "{}{expected}", ran.out);
        }
    }
    hash("c", &page("c").split_once("03").map(|(_, rest)| format!("03{rest}")).unwrap(), "").exits(0);
    let with_time = |time: &str| hash("l", &format!("* {{time {time}}}\n{}", page("l")), "").code;
    assert_eq!(["(7C + 9E + 21 − 4S)u", "7C+9E+29-12S", "7C+9E+22-4S"].map(with_time), [0, 0, 4]);
    hash("table1", &page("table1"), "--word HEARD").exits(0).says("absent");
}

#[test]
fn a_wrong_hashing_listing_is_caught() {
    let wrong =
        |method: &str, old: &str, new: &str| hash(method, &edited(&page(method), old, new), "").exits(4);
    wrong("c", "5F A − S1", "5F A − S2").says("line 14 ran");
    wrong("c", "TABLE,2 T", "TABLE,2 A − S").says("line 22 ran");
    wrong("l", "E + 1 − S", "E + 1").says("line 14 ran");
    wrong("l", "DECX 1", "DECX 2").mentions(&["program", "at OVERFLOW", "model's table"]);
    wrong("d", "M\tB", "M\tC − 1").says("line 17 ran");
    wrong("table1", "INC1 10", "INC1 11").mentions(&["program did not find", "key"]);
    hash("c", &edited(&page("c"), "20 5H", "* {time 8A+4T+5 if S = 0}\n20 5H"), "")
        .exits(4)
        .mentions(&["add up to 8A+4T+4"]);
    hash("c", &edited(&page("c"), "20 5H", "* {time 8A+4T+4 if S = 0}\n20 5H"), "").exits(0);
}

#[test]
fn a_formula_may_include_the_insertion() {
    let with = |formula: &str| hash("d", &page("d"), &format!("--formula {formula}"));
    with("(8C+19A+B+26-13S-17S1)u").exits(0).mentions(&["8C+19A+B+26-13S-17S1", "to include the insertion"]);
    with("8C+19A+B+16-3S-17S1").exits(0).never_says("to include the insertion");
    with("8C+19A+B+26-13S-16S1").exits(4).mentions(&["too high", "by S1"]);
    with("8C+19A+B+26-3S-17S1").exits(4);
    // This search takes 8u more than the book's. The insertion also takes 8u, but the extra time must not
    // be mistaken for the insertion.
    let slow: String =
        page("l").lines().flat_map(|line| line.chars().take(26).skip(4).chain(['\n'])).collect();
    let slow = edited(&slow, "       ENTA 0", &(" NOP\n".repeat(8) + " ENTA 0"));
    hash("l", &format!("5H JMP SUCCESS\n{}", edited(&slow, "SUCCESS", "5B")), "--formula 7C+9E+29-3S")
        .exits(0);
}

#[test]
fn a_frequency_that_cannot_be_checked_leaves_the_rest_of_its_column_checked() {
    let source = "1 ENT1 N 1\n2 1H DEC1 1 ln 3\n3 J1P 1B C\n4 NOP 1\n5 FAILURE EQU *\n";
    let ran = on(source, "check", "--define N=5").exits(0).mentions(&["frequency", "not checked"]);
    ran.says("p.mixal:2:").mentions(&["column", "3 lines"]);
    on(&edited(source, "NOP 1", "NOP 2"), "check", "--define N=5").exits(4);
    on(source, "measure", "--for N=1..6").exits(0).says("time = ");
    on(&format!("* {{time 2C+3}}\n{source}"), "check", "--define N=5").exits(1);
    on(&format!("* define: N=2\n* expect: exit=FAILURE\n{source}"), "test", "").exits(0);
}

#[test]
fn a_product_in_the_column_is_a_count_or_is_worked_out() {
    let source =
        "1 ENT1 N 1 GO ON\n2 1H ENT2 0,1 N\n3 DEC2 1 NT + N\n4 J2P *-1 NT + N TO 3\n5 DEC1 1 N\n6 J1P 1B N\n";
    on(source, "check", "--define N=4").exits(0).says("N = 4, NT = 6");
    let worked_out = source.replace(" NT", " N(N − 1)/2");
    on(&worked_out, "measure", "--for N=1..5").exits(0).says("time = N^2+4N+1");
    // The field A has nothing to do with the count A.
    let with_field = format!("A EQU 2:3\n{}", worked_out.replace("1 N 1 GO ON", "1 N A"));
    on(&with_field, "check", "--define N=4").exits(0).mentions(&["measured:", "A = 1"]);
    on(&worked_out.replace("N − 1", "N − 2"), "measure", "--for N=1..5").exits(4);
}

#[test]
fn a_listing_may_halt_on_an_error_and_the_operand_of_hlt_is_not_a_frequency() {
    let listing = "01 START  ENT1 N      1\n02 1H     DEC1 1      N\n03        J1P  1B     N\n\
                   04        J1Z  DONE   1\n05        HLT  5          (Error)\n";
    for listing in layouts(listing) {
        on(&listing, "check", "--define N=3").exits(0).says("ok: 4 frequencies");
        on(&listing, "run", "--define N=0").exits(0).says("halted after 14u");
    }
    on(&edited(listing, "HLT  5", "HLT  1"), "check", "--define N=3").exits(0).says("ok: 4 frequencies");

    let program = "START   ENT1 4\n        J1P  1F\n        HLT  77            Bad size\n\
                   1H      ENTA 0             1 Clear the sum.\n2H      DEC1 1             N\n\
                   \x20       J1P  2B            N\n        HLT\n        END  START\n";
    on(program, "check", "").exits(0).says("ok: 3 frequencies");
    let formatted = Folder::new().pipe("fmt -", program).exits(0).says("HLT  77").out;
    on(&formatted, "check", "").exits(0).says("ok: 3 frequencies");
}

#[test]
fn remarks_that_name_variables_are_not_a_frequency_column() {
    let source = "X EQU 1000\nSTART ENT1 3       i\n1H    LDA  X,1     x\n      STA  X+9,1   x\n\
                  \x20     DEC1 1       i\n      J1P  1B\n      HLT\n      END  START\n";
    for source in [source.to_owned(), source.to_uppercase()] {
        on(&source, "measure", "--given X+1=perm(3)").exits(0).never_says("frequenc");
        on(&source, "check", "").exits(1).says("nothing to check");
    }
    on(&source.replace("3       i", "3").replace(" i\n", " x\n"), "check", "")
        .mentions(&["column", "3 lines"]);
}

#[test]
fn formatting_changes_no_claim() {
    let source = "START ENT1 3 A\nLONGLABEL1 NUM A + 1\n1H CHAR 1 1 more\n CHAR A C1. Hash.\n INCA 1 X is big\n\
                  LONGLABEL5 NOP 1 A Add 1\n HLT 1\n END START\n";
    let formatted = Folder::new().pipe("fmt -", source).exits(0).out;
    for source in [source, &formatted] {
        assert_eq!(on(source, "check", "--json").exits(4).json()["column"], 7, "{source}");
    }
    assert_eq!(Folder::new().pipe("fmt -", &formatted).out, formatted);
}

#[test]
fn an_exit_with_an_offset_is_an_exit_of_its_own() {
    let source = " LDA K\n JAN FAILURE\n JAZ SUCCESS\n JAE SUCCESS-1\n JMP FAILURE+1\n";
    for (key, exit) in [(-1, "FAILURE"), (0, "SUCCESS"), (1, "FAILURE+1"), (2, "SUCCESS-1")] {
        assert_eq!(on(source, "run", &format!("--given K={key} --json")).exits(0).json()["exit"], exit);
    }
}

#[test]
fn arrays_are_placed_so_that_their_differences_are_positive_and_a_fault_says_where_they_are() {
    let source = " ENTA PILES-INPUT\n STA PILES,1(1:2)\n LD4 PILES,1(1:2)\n STZ INPUT,4\n LDX PILES\n";
    on(source, "run", "").exits(0).says("rX=+0 ");
    on(" LDA LOW,1\n ENT1 3000\n STA HIGH,1\n", "run", "").exits(3).mentions(&["note:", "arrays", "LOW at"]);
}

#[test]
fn a_place_may_be_a_printed_number_or_a_local_label_and_messages_show_printed_numbers() {
    let source = "* A comment.\n17 ENT1 3\n18 2H DEC1 1\n19 3H J1P 2B\n20 3H LDA -1,1\n";
    for place in ["line:18", "2H", "2h"] {
        on(source, "run", &format!("--until {place}")).exits(0).says("after 1u");
        on(source, "analyze", &format!("--until line:20 --name {place}=N")).exits(0).says("time = 2N+1");
        let ran =
            Folder::new().with("p.mixal", source).pipe("debug p.mixal", format!("break {place}\ncontinue\n"));
        ran.says("[1u] line 3 (printed 18), cell 1");
    }
    on(source, "run", "--until 3H").exits(2).mentions(&["`3H`", "lines 4, 5"]);
    on(source, "run", "--until line:3").exits(2).mentions(&["no line", "listing", "number 3"]);
    on(source, "run", "").exits(3).says("p.mixal:5:").mentions(&["line 20", "listing"]);
    assert_eq!(on(source, "run", "--json").json()["fault"]["line"], 5);
}

pub const VISIT: &str = "01 START  ENT1 N      1\n02 1H     JMP  VISIT  n   Visit item i.\n\
                         03        DEC1 1      n\n04        J1P  1B     n\n";

#[test]
fn a_stub_returns_at_once_and_costs_nothing() {
    on(VISIT, "run", "--define N=3").exits(0).mentions(&["exited", "VISIT", "2u"]);
    on(VISIT, "run", "--define N=3 --stub VISIT").exits(0).mentions(&["last line", "after 10u"]);
    on(VISIT, "check", "--define N=3 --stub visit --formula 3n+1").exits(0).says("ok:");
    on(&format!("* mixlab: --stub VISIT\n{VISIT}"), "measure", "--for N=1..4").exits(0).says("time = 3n+1");
    on(VISIT, "run", "--define N=3 --stub VISITS").exits(1).mentions(&["no jump", "`VISITS`"]);
    // A stub can also replace a subroutine that the program defines.
    let whole = "SUB STJ 1F\n MUL 0\n1H JMP *\nGO JAZ SUB\n JAP SUB\n HLT\n END GO\n";
    on(whole, "run", "--stub SUB").exits(0).says("after 12u").says("rJ=+4 ");
}
