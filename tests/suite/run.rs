//! `mixlab run`.

use std::io::{BufRead, BufReader};

use serde_json::json;

use crate::support::{Folder, mixlab, on, programs_in};

const SUM: &str = "\
N       EQU  2
        ORIG 100
START   ENT1 N
LOOP    ADD  X        remark
        ST1  *+1(0:2)
        ENTX *
        DEC1 1
        J1P  LOOP
DONE    CMPA X
        HLT
X       CON  5
        END  START
";

#[test]
fn json_has_the_promised_shape() {
    let result =
        on("S ENTA 5\n ENNX 0\n OUT T(18)\n HLT\nT ALF \"A LIN\"\n ALF E\n END S", "run", "--json --profile")
            .exits(0)
            .json();
    let expected = json!({
        "status": "halted", "time": 13, "instructions": 4, "overflow": false, "comparison": "EQUAL",
        "registers": {"A": "+5", "X": "-0", "I1": "+0", "I2": "+0", "I3": "+0", "I4": "+0", "I5": "+0", "I6": "+0", "J": "+0"},
        "output": {"18": ["A LINE"]},
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&result[key], value, "{key}");
    }
    assert_eq!(result["profile"][3], json!({"address": 3, "line": 4, "count": 1, "time": 10}));
}

#[test]
fn trace_profile_and_dump() {
    insta::assert_snapshot!(on(SUM, "run", "--trace --profile --dump DONE..X").all());
    let narrow = on(SUM, "run", "--trace=DONE..DONE+1").exits(0);
    assert!(narrow.err.contains("CMPA") && !narrow.err.contains("ADD"));
}

#[test]
fn define_and_set() {
    let result =
        on(SUM, "run", "--json --define N=3 --set X=7 --set rA=-1 --set rI2=-0 --dump 108-109").json();
    assert_eq!((&result["registers"]["A"], &result["registers"]["I2"]), (&json!("+20"), &json!("-0")));
    assert_eq!(result["memory"], json!({"108": "+7", "109": "+0"}));
    on(SUM, "run", "--define X=1").exits(1).mentions(&["error:", "X", "only", "EQU"]);
    on(SUM, "run", "--set rI1=5000").exits(2).mentions(&["5000", "not fit", "rI1"]);
    on(SUM, "run", "--set STRAT=1").exits(2).mentions(&["`STRAT`", "`START`"]);
    on(SUM, "run", "--byte-size 63").exits(2);
}

#[test]
fn faults_limits_and_refusals_have_their_exit_codes() {
    let overflow = "        ORIG 100\nS       ENT1 4000\n1H      INC1 60\n        DEC2 1\n        J2N  1B\n        END  S\n";
    insta::assert_snapshot!(on(overflow, "run", "").all());
    assert_eq!(on(overflow, "run", "--json").exits(3).json()["fault"]["line"], 3);
    let lenient = on(overflow, "run", "--lenient --max-time 1000 --json").exits(3);
    assert_eq!(
        (lenient.err.matches("undefined behaviour").count(), &lenient.json()["status"]),
        (1, &json!("limit"))
    );
    assert_eq!(on("S JMP S\n END S", "run", "--max-time 1000000 --json").exits(3).json()["time"], 1_000_000);
    on("S LDA 0,7\n END S", "run", "").exits(3).says("--indirect");
    on("S INT\n END S", "run", "").exits(3).says("--interrupts");
    assert_eq!(on("S BAD\n END S", "run", "--json").exits(1).json()["status"], "refused");
    mixlab("run absent.mixal").exits(1).says("no such file");
    Folder::new().pipe("run -", SUM).exits(0).mentions(&["halted", "27u"]);
}

const FOREVER: &str = "S OUT T(18)\n JMP S\nT ALF AGAIN\n END S";

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new().with("p", FOREVER);
    let mut child = folder.command("run p").spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "AGAIN");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

/// `mixlab test` checks for the warnings that a case expects, but does not fail on an unexpected warning.
#[test]
fn no_case_gets_a_warning_that_it_does_not_expect() {
    for (name, source) in programs_in("tests/cases") {
        let warns = mixlab::assemble(&source).is_ok_and(|program| !program.warnings().is_empty());
        assert_eq!(warns, source.contains("warns"), "{name}");
    }
}

#[test]
fn the_examples_print_the_expected_last_line() {
    for (name, last_line) in [
        ("hello", "HELLO, MIX"),
        ("primes", "3517 3527 3529 3533 3539 3541 3547 3557 3559 3571"),
        ("sort", "061  087  154  170  275  426  503  509  512  612  653  677  703  765  897  908"),
        ("tape", "0009045050"),
        ("float", "1.4142"),
        ("table1", "HEARD     -0001     OTHER"),
        ("l", "00027     00001     FOUND"),
    ] {
        assert_eq!(mixlab(&format!("run {name}")).exits(0).out.lines().last().unwrap().trim(), last_line);
    }
}

#[test]
fn words_show_their_bytes_and_their_floating_point_value() {
    on(SUM, "run", "--bytes --trace")
        .says("rI1=+2 (+ 00 00 00 00 02)")
        .says("rA           +10   + 00 00 00 00 10");
    on(SUM, "run", "--trace --dump 100..108").never_says("float");
    let tenth = "S ENTA 10\n FLOT\n STA X\n ENNA 1\n FLOT\n FDIV X\n HLT\nX CON 0\n END S";
    for b in [64, 77, 100] {
        on(tenth, "run", &format!("--byte-size {b} --trace"))
            .says("(float 10.0)")
            .mentions(&["rA", "float -0.1"])
            .says("float -0.1\n");
        on(tenth, "run", &format!("--byte-size {b} --dump X")).says("float 10.0");
    }
    let constants = "S FADD =33(1:1),2(2:2)=\n HLT\n CON 33(1:1),3(2:2)\n ALF WORLD\n END S";
    let listing = on(constants, "asm", "").says("float 2.0").says("float 3.0");
    assert_eq!(listing.out.matches("float").count(), 2);
    let ran = Folder::new().with("p", tenth).pipe("debug p", "c\nprint rA\ninfo registers\n");
    assert_eq!(ran.out.matches("float -0.1").count(), 2);
    on("S HLT\nX CON 32(1:1),42(2:2),42(3:3),42(4:4),43(5:5)\n END S", "run", "--dump X")
        .says("float 0.6666667");
}

#[test]
fn the_shipped_sort_prints_many_keys_without_overwriting_its_code() {
    mixlab("run sort --define N=1500 --given KEY+1=series(1,1,N)").exits(0).mentions(&["001  002", "024"]);
}
