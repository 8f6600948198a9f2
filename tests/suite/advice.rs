//! Warnings on source that assembles, but probably does not do what its author meant.

use mixlab::{AsmOptions, Machine};

use crate::listings::suggested_flags;
use crate::support::{assemble_at, has_facts, load, on, programs_in};

/// A complete program in the book's MIXAL that contains `lines`, starting on line 4.
fn program_with(lines: &str) -> String {
    format!("STEP EQU 2\n ORIG 200\nGO NOP\n{lines}\n HLT\nROW CON 11\n END GO\n")
}

fn warnings(source: &str) -> Vec<String> {
    let program = assemble_at(64, source);
    program
        .warnings()
        .iter()
        .map(|warning| format!("{warning}; {}", warning.help().unwrap_or_default()))
        .collect()
}

#[test]
fn a_likely_mistake_gets_one_warning_with_a_fix_and_strict_still_accepts_it() {
    let mut strict = AsmOptions::default();
    strict.strict = true;
    let line_cases = [
        (" LDA ROW + STEP", &["ROW+STEP"][..]),
        (" LDA ROW +1", &["`+1`", "ends the operand", "remove"]),
        (" LDA ROW - 1   the one before", &["ROW-1"]),
        (" LDA ROW + STEP the third", &["ROW+STEP"]),
        (" LDA ROW , 1", &["ROW,1"]),
        (" LDA ROW   (1:3)", &["`(1:3)`", "ends the operand", "remove"]),
        (" OUT ROW(18)\n JMP * + 1", &["*+1"]),
        ("TWICE EQU STEP * 2", &["STEP*2"]),
        (" CON 1 + STEP - 3", &["1+STEP-3"]),
        (" LDA #5", &["=5="]),
        (" ENTA #STEP", &["write STEP"]),
        (" OUT ROW,18", &["(18)"]),
        (" LDA ROW,7", &["1 to 6"]),
        (" OUT ROW", &["no unit", "printer 18"]),
        (" JBUS *", &["tape 0"]),
        (" IOC 18", &["`IOC 0(18)`"]),
        (" IN ROW(21)", &["no unit 21"]),
        (" ORIG 200\n CON 5", &["line 5:", "line 3", "cell 200", "ORIG"]),
        (" CON 1,2,3", &["word", "+3", "list", "CON"]),
        (" LDA =1,000=", &["word", "+0", "list"]),
        (" CON 100(5:5)", &["100 does not fit", "36"]),
        (" JMP FAR\n ORIG 300\nFAR ORIG 400", &["ORIG", "location", "move `FAR`", "line 6"]),
        ("* mixlab: interrupts", &["--interrupts"]),
    ];
    let program_cases = [
        ("GO ORIG 2500\n HLT\n END GO", &["move `GO`", "line 1"][..]),
        (" ORIG 2500\n HLT\n END 250", &["starts in cell 250", "cell 2500"]),
    ];
    let sources = line_cases.map(|(lines, facts)| (program_with(lines), facts));
    for (source, facts) in
        sources.into_iter().chain(program_cases.map(|(source, facts)| (source.into(), facts)))
    {
        let warnings = warnings(&source);
        assert!(warnings.len() == 1 && has_facts(&warnings[0], facts), "{source}{warnings:?}");
        assert!(mixlab::assemble_with(&source, &strict).is_ok(), "{source}");
    }
    for (lines, facts) in [
        (" HLT CODE(2)", &["define the symbol"][..]),
        (" NOP SLOT", &["define the symbol"]),
        (" LDA ROW,I1", &["write `,1`"]),
        (" LDA ROW,rI2(1:2)", &["write `,2`"]),
        (" ENTA rI1", &["ENTA 0,1"]),
        (" STA 5000", &["5000", "memory", "cell 3999"]),
    ] {
        let warnings = warnings(&program_with(lines));
        assert!(warnings.len() == 1 && has_facts(&warnings[0], facts), "{lines}{warnings:?}");
    }
}

#[test]
fn correct_code_gets_no_warning() {
    for lines in [
        " ENTA 14 +1 is only a remark",
        " LDA ROW - the first",
        " LDA ROW - STEP is not needed",
        " LDA ROW * STEP comes later",
        " LDA ROW    * STEP",
        " DEC1 1     -1",
        " JMP GO     (3)",
        " LDA ROW (the first)",
        " LDA ROW // STEP",
        " ENTA #clear it",
        " ENTA # 5 comes later",
        " NOP 0,29",
        " NOP wait",
        " HLT DONE",
        " HLT step(3) of the algorithm",
        " LDA ROW,1:7",
        " OUT ROW(0)",
        " STA *+1(4:4)\n OUT ROW",
        " CON 1(1:1),2(2:2)",
        " CON 0,2(2:2)",
        " JMP BUF\nBUF ORIG *+5",
    ] {
        assert_eq!(warnings(&program_with(lines)), [""; 0], "{lines}");
    }
    on(&program_with(" LDA ROW,7"), "run", "--indirect").never_says("warning");
    for (name, source) in programs_in("mixal").into_iter().chain(programs_in("benches/programs")) {
        let ran = on(&source, "run", "--max-time 3000000");
        assert!(!ran.err.contains("warning"), "{name}: {}", ran.err);
    }
}

#[test]
fn a_warning_that_would_repeat_is_given_once_with_a_count() {
    let no_unit = warnings(&program_with(&" OUT ROW\n".repeat(30)));
    assert!(matches!(&no_unit[..], [only] if has_facts(only, &["29 more", "lines 5, 6,"])), "{no_unit:?}");
    let ambiguous = format!("S HLT\n{} END S", " ALF   FIVE\n ALF    TEN\n".repeat(10));
    assert!(warnings(&ambiguous).len() <= 1);
    let indented = warnings(&format!("S HLT\n{} END S", " ALF   FIVE\n".repeat(9)));
    assert!(matches!(&indented[..], [only] if has_facts(only, &["8 more"])), "{indented:?}");
}

#[test]
fn a_list_after_set_gets_a_warning() {
    let ran = on(&program_with(""), "run", "--set ROW=5,9,2 --json --dump ROW")
        .exits(0)
        .mentions(&["warning:", "--given", "list"]);
    assert_eq!(ran.json()["memory"]["202"], "+2");
    on(&program_with(""), "run", "--set ROW=5(1:1),9(2:2)").exits(0).never_says("warning");
}

#[test]
fn alf_text_indented_more_than_the_other_texts_keeps_its_blanks() {
    for gap in ["  ", "     ", "\t", "         "] {
        let texts = ["SEVEN", " TALL", " OAKS", "  BY", "A", "    I"];
        let lines: String = texts.iter().map(|text| format!("        ALF{gap}{text}\n")).collect();
        let source = format!("GO      OUT{gap}2(18)\n        HLT\n{lines}        END{gap}GO\n");
        let formatted = crate::support::Folder::new().pipe("fmt -", &source).exits(0).out;
        for source in [source, formatted] {
            let ran = on(&source, "run", "").never_says("warning");
            assert_eq!(ran.out, "SEVEN TALL OAKS  BY A        I\n", "{source}");
        }
    }
}

#[test]
fn nop_keeps_an_undefined_operand_and_orig_may_use_its_own_label() {
    let nop = assemble_at(64, "GO HLT\nSLOT NOP HANDLER(3)\n END GO");
    assert_eq!(Machine::new(nop.image()).cell(1), load(64, " CON 2(1:2),3(4:4)\n END 0").cell(0));
    assert!(has_facts(nop.warnings()[0].message(), &["`HANDLER`", "never defined"]));
    assert_eq!(assemble_at(64, " ORIG 200\nSPACE ORIG SPACE+4\nGO HLT\n END GO").address_of("GO"), Some(204));
}

#[test]
fn a_look_alike_letter_is_named() {
    for (line, letter) in [
        (" LD\u{410} ROW", "Cyrillic letter U+0410"),
        (" LDA R\u{39F}W", "Greek letter U+039F"),
        ("\u{425} NOP", "Latin `X`"),
        (" ALF \u{441}AT", "Latin `C`"),
    ] {
        on(&program_with(line), "asm", "").exits(1).says(letter);
    }
}

#[test]
fn the_help_for_an_undefined_symbol_fits_its_use() {
    for (lines, facts) in [
        (" JMP SETUP", &["label `SETUP`"][..]),
        (" LDA SETUP\n JAZ SETUP,1", &["label `SETUP`"]),
        (" IN ROW(CARDS)", &["`CARDS EQU 16`"]),
        (" IOC 0(LIST)\n OUT ROW(LIST)", &["`LIST EQU 18`"]),
        (" LDA ROW(LINK)", &["`LINK EQU 0:5`"]),
        (" OUT LINE(18)", &["`LINE ORIG *+"]),
        (" STA LINE,1", &["`LINE ORIG *+"]),
        (" STJ BACK", &["`BACK JMP *`"]),
        (" ENT1 SIZE", &["`SIZE EQU"]),
        (" LDA COUNT", &["`COUNT CON 0`"]),
        (" LDA ROW,R3", &["write `,3`"]),
        (" STZ COUNT\n STA CONT\n LDA COUNT", &["did you mean `COUNT`"]),
        (" JMP CHAR\nCHAR", &["`CHAR`", "alone", "line 5", "operation"]),
    ] {
        let warnings = warnings(&program_with(lines));
        assert!(warnings.len() == 1 && has_facts(&warnings[0], facts), "{lines}{warnings:?}");
    }
}

#[test]
fn a_jump_to_an_undefined_symbol_is_a_missing_routine_in_the_fault_too() {
    // The program runs off the end of memory, or into a word that is not an instruction.
    for after in ["", " ORIG 90\n CON 63(4:4),5(5:5)\n ORIG 9\n"] {
        let ran = on(&format!("S JMP SETUP\n ENTA 1\n HLT\n{after} END S"), "run", "").exits(3);
        let (warning, fault) = ran.err.split_once("error:").unwrap();
        for message in [warning, fault] {
            let mut lines = message.lines();
            assert!(lines.any(|line| has_facts(line, &["routine", "`SETUP`", "missing"])), "{}", ran.err);
        }
        ran.never_says("CON 0").never_says("HLT missing").never_says("its data");
    }
    on("S JMP 50\n HLT\n END S", "run", "").exits(3).says("HLT missing").never_says("routine");
}

#[test]
fn the_flags_suggested_for_an_undefined_unit_field_or_index_let_a_fragment_run() {
    for (source, flags) in [
        (" IN ROW(CARDS)\n JBUS *(CARDS)\n LDA ROW", "--define CARDS=16"),
        (" STZ ROW\n JBUS *(LIST)\n OUT ROW(LIST)", "--define LIST=18"),
        (" STZ ROW\n OUT ROW(T)\n IOC 0(T)\n IN ROW(T)", "--define T=0"),
        (" STZ ROW\n ENT1 ROW+50\n MOVE ROW(COUNT)", "--define COUNT=8 --given 'ROW+1=perm(COUNT)'"),
        (" STZ ROW,I(L:R)", "--define I=1 --define L=1 --define R=5"),
    ] {
        assert_eq!(suggested_flags(&on(source, "run", "").exits(1)), flags);
        let command = format!("run p {}", flags.replace('\'', ""));
        crate::support::Folder::new().with("p", source).pipe(&command, "A CARD\n").exits(0);
    }
    on(" IN X(CARDS)\n ENT1 N", "measure", "").exits(1).says("--define CARDS=16 --for N=2..8");
}

#[test]
fn a_variable_that_is_stored_before_it_is_read_needs_no_definition() {
    // The subroutines come before the main program, as they often do.
    let with_main = |main: &str| {
        format!(
            "GET STJ 1F\n LDA HOLD\n1H JMP *\nPUT ENTA 1\n STJ 1F\n STA HOLD\n1H JMP *\nIDLE STJ 1F\n1H JMP *\n\
             GO NOP\n{main}\n HLT\n END GO"
        )
    };
    let quiet = [
        with_main(" STZ HOLD\n JMP GET"),
        with_main(" JMP IDLE\n JMP PUT\n JMP IDLE\n JMP GET"),
        with_main(" JMP 2F\n1H ADD HOLD\n HLT\n2H ST1 HOLD(4:5)\n JMP 1B"),
        program_with(" STA HOLD\n ADD HOLD"),
        program_with(" STA RESULT1\n STX RESULT2"),
        program_with(" STA ROW2\n CMPA ROW2"),
        program_with(" STJ BACK\n LD1 BACK(0:2)"),
    ];
    let mut strict = AsmOptions::default();
    strict.strict = true;
    for source in quiet {
        assert_eq!(warnings(&source), [""; 0], "{source}");
        assert!(mixlab::assemble_with(&source, &strict).is_err(), "{source}");
    }
    for source in [
        with_main(" JMP GET\n JMP PUT"),
        with_main(" JMP IDLE\n JMP IDLE\n JMP GET"),
        with_main(" JAZ PUT\n ADD HOLD"),
        with_main(" JAZ 1F\n STA HOLD\n1H ADD HOLD"),
        program_with(" LDA HOLD\n STA HOLD"),
        program_with(" STA RWO"),
        program_with(" STA rX"),
        program_with(" STA HOLD\n LDA HOLD+1"),
        program_with(" STA HOLD\n OUT HOLD(18)"),
        program_with(" STA HOLD\n ADD HLOD"),
    ] {
        let warnings = warnings(&source);
        assert!(warnings.len() == 1 && warnings[0].contains("never defined"), "{source}{warnings:?}");
    }
}

#[test]
fn blanks_before_an_alf_text_get_a_warning_only_if_other_texts_suggest_a_mistake() {
    for (texts, printed, is_ambiguous) in [
        (&["   FIVE"][..], " FIVE", false),
        (&[" FIRST", "   FIVE", "   HUND", " RED P", " RIMES"], "FIRST FIVE HUNDRED PRIMES", false),
        (&["  SEVEN", "   FIVE", "    TEN", "     ME", ""], "SEVEN FIVE  TEN   ME", false),
        (&[" SEVEN", "   FIVE", "    TEN", "     ME", ""], "SEVEN FIVE  TEN   ME", false),
        (&[" \"FIRST\"", "   FIVE"], "FIRST FIVE", false),
        (&["   FIRST", "   FIVE"], "FIRST FIVE", true),
        (&["   FIVE", "   \"SIXTH\""], " FIVESIXTH", true),
        (&["    YES", "    NO", "    END"], "  YES  NO   END", true),
    ] {
        let lines: String = texts.iter().map(|text| format!(" ALF{text}\n")).collect();
        let ran = on(&format!("GO OUT 2(18)\n HLT\n{lines} END GO\n"), "run", "").exits(0);
        assert_eq!((ran.out.trim_end(), ran.err.contains("could mean")), (printed, is_ambiguous), "{lines}");
    }
}

#[test]
fn a_word_of_full_bytes_may_be_cut_to_fill_a_field() {
    for b in [64, 100] {
        for operand in ["TOP-1,TOP-1(1:1)", "1-TOP(0:2)", "MOST(4:5)"] {
            let source = format!("TOP EQU 1(1:1)\nMOST EQU TOP-1\nS HLT\n CON {operand}\n END S");
            assert_eq!(assemble_at(b, &source).warnings(), [], "{operand}");
        }
    }
    for operand in ["TOP(1:1)", "TOP-2(1:1)", "TOP/2-1(1:1)", "4095(5:5)"] {
        assert_eq!(warnings(&format!("TOP EQU 1(1:1)\nS HLT\n CON {operand}\n END S")).len(), 1, "{operand}");
    }
}

#[test]
fn a_remark_in_the_column_of_other_remarks_may_look_like_an_operand() {
    for (lines, expected) in [
        (" LDA  ROW     price\n SUB  ROW     - ROW\n ADD  ROW     + STEP\n STA  ROW     (1:3)", 0),
        (" LDA\tROW\tprice\n SUB\tROW\t- ROW", 0),
        (" LDA  ROW     price\n SLA          #2\n CHAR         TEXT+1", 0),
        (" LDA  ROW          price\n SUB  ROW     - ROW", 1),
        (" LDA  ROW     ,1\n SUB  ROW     - ROW", 1),
        // Text after a single space is a mistake, even if it happens to start in the column of the remarks.
        (" STA  0   save\n LDA  ROW + STEP", 1),
    ] {
        assert_eq!(warnings(&program_with(lines)).len(), expected, "{lines}");
    }
}

#[test]
fn a_label_with_only_a_remark_has_no_operation() {
    for remark in ["", "* count down", "*count", "** JMP here", "\u{2217} typeset", "; count down"] {
        on(&program_with(&format!("AGAIN   {remark}\n J1P AGAIN")), "asm", "")
            .exits(1)
            .mentions(&["label `AGAIN`", "no operation"])
            .says("EQU *")
            .mentions(&["1 error"]);
    }
    on(&program_with("JUMP *+1"), "asm", "").exits(1).says("did you mean `JMP`");
}
