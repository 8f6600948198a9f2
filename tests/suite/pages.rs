//! Listings as the book prints them.

use crate::support::*;

/// A page as it is typed, with tabs for its gaps, and with one blank for each.
pub fn layouts(page: &str) -> [String; 3] {
    let gaps = |gap: &str| {
        let line = |line: &str| {
            let fields = line.split('\t').flat_map(|part| part.split("  ")).map(str::trim);
            fields.filter(|field| !field.is_empty()).collect::<Vec<_>>().join(gap) + "\n"
        };
        page.lines().map(line).collect()
    };
    [page.to_owned(), gaps("\t"), gaps(" ")]
}

fn words(source: &str) -> serde_json::Value {
    on(source, "asm", "--json").exits(0).json()["words"].clone()
}

#[test]
fn line_numbers_are_dropped() {
    let plain = "* A comment\nOUT LDA ADD\nADD ADD NUM\n JMP OUT\nNUM CON 5\nEND HLT\n END OUT\n7 A CARD\n";
    let numbered = "8 * A comment\n9 OUT LDA ADD\n10 ADD ADD NUM\n11 JMP OUT 1\nNUM CON 5\n13. END HLT\n14 END OUT\n7 A CARD\n";
    assert_eq!(words(numbered), words(plain));
    assert_eq!(mixlab::assemble(numbered).unwrap().data_cards(), ["7 A CARD"]);
    on(&edited(numbered, "11 ", "10 "), "asm", "").exits(1).says("10 follows 10").says("has 1 error");
    on(&edited(numbered, "JMP OUT", "JPM 0"), "asm", "").exits(1).says("did you mean `JMP`?");
    on("10 NOP\n NOP\n20 NOP\n HLT\n END 0", "asm", "").exits(1).says("`10` cannot be a label");
}

#[test]
fn a_long_label_in_tabs_leaves_an_open_symbol_its_operand() {
    assert_eq!(words("\tNOP\t1\n\tNOP\t2\nINSERTION\tLDA\tK\n"), words(" NOP 1\n NOP 2\n LDA K\n"));
}

#[test]
fn fmt_keeps_the_numbers_and_lines_the_column_up() {
    for (name, page) in programs_in("tests/pages") {
        let formatted = layouts(&page).map(|page| Folder::new().pipe("fmt -", page).exits(0).out);
        assert!(formatted.iter().all(|other| *other == formatted[0]), "{name}: {formatted:#?}");
        assert_eq!(Folder::new().pipe("fmt -", &formatted[0]).out, formatted[0]);
        assert!(formatted[0].split_whitespace().eq(page.split_whitespace()), "{name}");
    }
    let pasted = "9 1H DEC1 1 C + 1 i ← i − 1.\n10 J1P 1B C + 1\n11 CHAR 1 Last.\n";
    let expected = " 9  1H         DEC1 1         C + 1  i ← i − 1.\n\
                    10             J1P  1B        C + 1\n\
                    11             CHAR           1      Last.\n";
    assert_eq!(Folder::new().pipe("fmt -", pasted).out, expected);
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
    for page in layouts(&format!("* {{time (4N + A + 1)u}}\n{COUNTDOWN}")) {
        let ran = on(&page, "check", "").exits(0).says("read a frequency column on 6 lines");
        ran.says("N = 4, A = 2").says("time 4N+A+1 holds");
    }
    for page in layouts(&edited(COUNTDOWN, "EVEN   N", "EVEN   N − 1")) {
        on(&page, "check", "").exits(4).says("this line ran 4 times, but N − 1 is 3");
    }
    assert_eq!(on(&edited(COUNTDOWN, "HLT", "HLT         1"), "check", "--json").json()["column"], 7);
}

#[test]
fn a_remark_that_could_be_a_frequency_is_named_and_braces_settle_it() {
    let typed = edited(COUNTDOWN, "A      A new", "A new");
    on(&typed, "check", "").says("`A` is read as a remark").says("p.mixal:4:").says("braces settle it");
    on(&layouts(&typed)[2], "check", "").says("`A` is read as the frequency").says("on 6 lines");
    on(&edited(&typed, "A new", "{A} new"), "check", "").never_says("warning").says("6 frequencies");
    on(&edited(&typed, "A new", "; A new"), "check", "").never_says("warning").says("5 frequencies");
    on(&edited(&typed, "A new", "       A new"), "check", "").never_says("warning").says("5 frequencies");
    on(&typed, "run", "").never_says("warning");
}

#[test]
fn old_remarks_stay_remarks() {
    let wrong = format!("* expect: rA=10\n{}", edited(COUNTDOWN, "EVEN   N", "EVEN   1"));
    on(&wrong, "check", "").exits(4);
    on(&wrong, "test", "").exits(0);
    on(&wrong, "check", "--all-byte-sizes").never_says("ran 4 times");
    on(&format!("* {{let N = 4}}\n{}", edited(&wrong, "4      1", "4      {1}")), "test", "").exits(0);
    on(&format!("* {{time 3N+A+2}}\n{wrong}"), "test", "").exits(4).says("ran 4 times");
    on(&wrong, "analyze", "--annotate").says("1      Start at the top.");
    let prose = "GO ENT1 4 A counter\n INCA 1 I add one\n DEC1 1 N = 3\n NOP 0 2u\n HLT 0 B\n END GO";
    on(prose, "check", "").exits(1).says("no line has a frequency");
}

#[test]
fn annotating_a_page_replaces_its_column() {
    let page: String =
        COUNTDOWN.lines().zip(1..).map(|(line, number)| format!("{number} {line}\n")).collect();
    for range in ["", "--range LOOP..LOOP+1"] {
        let annotated = on(&page, "analyze", &format!("--annotate {range}")).exits(0).out;
        assert!(
            annotated.contains("}  Add the counter.") && annotated.contains("A new odd sum."),
            "{annotated}"
        );
        on(&annotated, "check", "").exits(0).never_says("column");
    }
}

#[test]
fn a_time_may_be_that_of_one_case() {
    let with = |claims: &str| on(&edited(&shipped("c"), "* {time 8A+4T+4-12S}", claims), "check", "");
    with("* {time 8A+4T+4 if S = 0}").exits(0).says("time 8A+4T+4 if S = 0 holds");
    with("* {time (8A + 4T + 4)u, if S = 0}\n* {time 0 if S = 1 and A = 1 and T = 0}").exits(0);
    with("* {time 8A+4T+5 if S = 0}").exits(4).says("the lines add up to 8A+4T+4");
    with("* {time 8A+4T+4 if S = 1}").exits(4);
    with("* {time 8A+4T+4 if Z = 0}").exits(1).says("its case has Z");
    with("* {time 8A+4T+4 if S}").exits(1).says("a case has the form");
}

#[test]
fn functions_take_bound_names_and_a_count_stays_a_count() {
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
    with("ln M").exits(1).says("ln(3) is not a whole number");
    with("H(M-1) + H - 1").exits(0).says("H = 4");
    with("H(M) + 2").exits(0).says("H = 3");
}
