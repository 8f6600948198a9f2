//! MIXAL as the book defines it, and as people write it.

use mixlab::{AsmOptions, Machine, Program, Word};

use crate::support::{Folder, as_saved, assemble_at, load, on, word};

fn memory(program: &Program) -> Vec<Word> {
    let machine = Machine::new(program.image());
    (0..4000).map(|cell| machine.cell(cell)).chain([i64::from(machine.location()).into()]).collect()
}

fn assemble_strictly(source: &str) -> Result<Program, mixlab::Refusal> {
    let mut options = AsmOptions::default();
    options.strict = true;
    mixlab::assemble_with(source, &options)
}

#[test]
fn expressions_and_w_values() {
    let both = [
        ("CON 2+3*4", "+20"),
        ("CON 1+3:11", "+43"),
        ("CON ***", "+10000"),
        ("CON -7/2", "-3"),
        ("CON -0", "-0"),
        ("CON -1+1", "-0"),
        ("CON 1(4:4)", "+ 1 0"),
        ("CON -1000(0:2),1", "+1"),
        ("LDA -5,2(1:3)", "- 0 5 2 11 8"),
    ];
    let binary = [
        ("CON 1//3", "+ 21 21 21 21 21"),
        ("CON 1,-1000(0:2)", "- 15 40 0 0 1"),
        ("CON 1(1:2),66(4:5)", "+ 0 1 0 1 2"),
        ("STJ 200", "+ 3 8 0 2 32"),
    ];
    for (b, (line, expected)) in
        both.iter().flat_map(|row| [(64, row), (100, row)]).chain(binary.iter().map(|row| (64, row)))
    {
        assert_eq!(load(b, &format!(" ORIG 100\n {line}\n END 0")).cell(100), word(b, expected), "{line}");
    }
}

#[test]
fn local_symbols_literals_and_variables() {
    let program = assemble_at(
        64,
        " ORIG 100\n3H EQU 7\n3H ENTA 3B\n3H JMP 3F\n3H ORIG *+10\nS LDA =3B=\n STA TMP\n JMP 3B\nLAST END S",
    );
    let cells = memory(&program);
    assert_eq!([100, 101, 112, 113, 114].map(|cell| cells[cell].value() >> 18), [7, 102, 115, 116, 102]);
    assert_eq!((cells[115].value(), program.address_of("LAST")), (102, Some(117)));
}

/// Each pair is a program in a dialect, and the same program in the book's MIXAL.
#[test]
fn dialects_assemble_as_the_books_form_does_and_strict_refuses_them() {
    for (dialect, book) in [
        ("S ALF \"AB CD\"\n ALF \"A\" remark\n CON \"HI\"\n END S", "S ALF AB CD\n ALF A\n ALF HI\n END S"),
        (
            "S ALF A_B~#\n ALF \u{2206}\u{2211}\u{220F}\n ALF [\n END S",
            "S ALF A BΔΠ\n ALF ΔΣΠ\n ALF Σ\n END S",
        ),
        (" ORIG 9\n CON 1\nS HLT", " ORIG 9\n CON 1\nS HLT\n END S"),
        (" ORIG 9\nS HLT\n END", " ORIG 9\nS HLT\n END S"),
        ("S HLT all done\n NOP S remark\n CHAR * to digits\n END S", "S HLT\n NOP S\n CHAR\n END S"),
        ("; one\n# two\n// three\n  * four\nS LDA S;five\n HLT # six\n END S", "S LDA S\n HLT\n END S"),
        ("S HLT\n END S\nDATA 123", "S HLT\n END S"),
        ("start lda Start\n jmp 1f\n1h alf abc\n end START", "S LDA S\n JMP 1F\n1H ALF ABC\n END S"),
        ("x CON X\nX CON x\n END x", "P CON 1\nQ CON 0\n END P"),
        ("S LDA T+1\nN EQU T*2\n CON N\n LDX =T=\nT END S", "S LDA 5\n CON 8\n LDX =4=\n END S"),
        (
            "ORIG 5\nOUT NOP\nJMP OUT\nADD OUT\nHLT\nEND OUT",
            " ORIG 5\nOUT NOP\n JMP OUT\n ADD OUT\n HLT\n END OUT",
        ),
        ("  S LDA S\n    HLT\n    END S", "S LDA S\n HLT\n END S"),
        ("A_VERY_LONG_NAME LDA =1+2+3+4+5+6=\n END A_VERY_LONG_NAME", "S LDA =21=\n END S"),
        ("S ENTA 5000\n END S", "S ENTA 904\n END S"),
    ] {
        assert_eq!(memory(&assemble_at(64, dialect)), memory(&assemble_strictly(book).unwrap()), "{dialect}");
        assert!(assemble_strictly(dialect).is_err(), "{dialect}");
    }
}

#[test]
fn cards_may_have_a_remark_for_an_address_and_a_sequence_number() {
    let cards = [
        "S          LDA  S",
        "           ENTA              clear it",
        "           ALF",
        "",
        "           HLT",
        "           END  S",
    ];
    let deck: String = cards.iter().enumerate().map(|(i, card)| format!("{card:72}{i:08}\n")).collect();
    assert_eq!(
        memory(&assemble_at(64, &deck)),
        memory(&assemble_at(64, "S LDA S\n ENTA\n CON 0\n HLT\n END S"))
    );
}

#[test]
fn alf_without_quotes() {
    // On the other lines, `gap_width` spaces separate the operation from its operand.
    for (gap_width, operand, text, warns) in [
        (2, "   FIVE", " FIVE", false),
        (2, "     FIRST", "FIRST", false),
        (2, " FIRST", "FIRST", false),
        (2, "\tAB", "AB", false),
        (2, "  AB CD remark", "AB CD", false),
        (2, "         WORD", "WORD", false),
        (2, "         five blanks here", "", false),
        (2, "", "", false),
        (3, "   FIVE", "FIVE", false),
        (1, "   FIVE", " FIVE", false),
        (2, "  TOOLONG", "TOOLO", true),
        (2, "  OK ; done", "OK ;", true),
        (2, "  A *", "A *", false),
    ] {
        let gap = " ".repeat(gap_width);
        let program = assemble_at(64, &format!("S ALF{operand}\n  LDA{gap}S\n  END{gap}S"));
        assert_eq!(
            memory(&program)[0],
            load(64, &format!("S ALF \"{text}\"\n END S")).cell(0),
            "{operand:?}"
        );
        assert_eq!(!program.warnings().is_empty(), warns, "{operand:?}");
    }
}

#[test]
fn a_source_file_runs_alike_however_it_was_saved() {
    let source = "* A test\nS    ENTA -5\n     OUT  T(18)\n     IN   200(16)\n     OUT  200(18)\n     HLT\nT    ALF  \"A-B C\"\n     ALF  DE FG\n     END  S\nX - Y\n";
    for (form, bytes) in as_saved(source) {
        let result = Folder::new().with("p", bytes).run("run p --json").exits(0).json();
        assert_eq!(result["output"]["18"], serde_json::json!(["A-B CDE FG", "X - Y"]), "{form}");
        assert_eq!(result["registers"]["A"], "-5", "{form}");
    }
}

#[test]
fn every_error_is_reported_with_its_cure() {
    let source = "\
        ORIG 100
START   LDA  COUNTT
9F      HALT
COUNT   CON  (1+2)*3
COUNT   LDA  START(1-2)
LOOP:   LDA  START(1:2),3
        JMP  2B
        LDA  START, 1
        LDA  =5
        ALF  \"TOO LONG\"
        ALF  HI!
        ENTA 3/0
P       EQU  Q
Q       EQU  P+1
        ORIG LATER
LATER   LDI1 START
        LDA  START (1:3)
2H      CON  1(6:7)
ALONE
        ORIG 4000
        NOP
        END  START
";
    insta::assert_snapshot!(on(&format!(" {source}"), "asm", "").all());
}

#[test]
fn listing_and_symbols() {
    let source = "* Sum\nN       EQU  3\n        ORIG 100\nSTART   LDA  =-7=\n1H      STA  TMP,2(1:3)  remark\n        ALF  ABCDE\n        END  START\n";
    insta::assert_snapshot!(on(source, "asm", "--define N=4").all());
}

#[test]
fn oversized_empty_and_binary_sources_are_refused_but_a_long_equ_chain_assembles() {
    on(&format!("* {}\nS HLT\n END S", "x".repeat(10_000)), "asm", "")
        .exits(1)
        .mentions(&["line", "limit", "10000"]);
    on(&"*\n".repeat(9 << 20), "asm", "").exits(1).mentions(&["limit", "16 MiB"]);
    on("", "run", "").exits(1).mentions(&["error:", "no program"]);
    on("S HLT\0", "run", "").exits(1).says("not text");
    let chain: String = (0..30_000).map(|i| format!("S{i} EQU S{}+1\n", i + 1)).collect();
    assert_eq!(assemble_at(64, &format!("{chain}S30000 HLT\n END 0")).address_of("S0"), Some(30_000));
}

#[test]
fn control_characters_never_reach_the_terminal() {
    for command in ["asm", "run"] {
        for source in ["S HLT 0 \x1b[2J\u{9b}\n END S", "S \x1b[2J\u{9b} 1\n END S"] {
            let ran = on(source, command, if command == "run" { "--profile --trace" } else { "" });
            assert!(!ran.all().contains(['\x1b', '\u{9b}']), "{}", ran.all());
        }
    }
}
