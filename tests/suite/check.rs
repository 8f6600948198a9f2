//! `mixlab check`: right claims pass, and wrong claims fail.

use crate::support::{edited, has_facts, mixlab, on, programs_in, shipped};

const NEGATIVES: &str = "\
* {let N = 16}
* {time 5N+3A+1}
START   ENT1 16          {1}   count down
LOOP    LDA  X,1         {N}
        JANN SKIP        {N}
        INC2 1           {A}   A = negative entries
        STZ  X,1         {A}
SKIP    DEC1 1           {N}
        J1P  LOOP        {N}
        HLT
X       CON  0
        CON  -1
        CON  -2
        CON  -3
        END  START
";

#[test]
fn every_shipped_program_is_the_books_mixal_and_its_claims_hold() {
    for (name, _) in programs_in("mixal") {
        mixlab(&format!("check {name} --strict")).exits(0).says("ok:");
    }
}

#[test]
fn published_timings() {
    let primes = mixlab("check primes --json").exits(0).json();
    assert_eq!(primes["times"][0]["measured"], 182_144);
    assert_eq!(primes["variables"], serde_json::json!({"A": 1784, "B": 9538}));
    assert_eq!(mixlab("check sort --json").json()["times"][0]["measured"], 514);
}

#[test]
fn a_wrong_formula_gets_the_right_one() {
    on(NEGATIVES, "check", "").exits(0).says("A = 3");
    insta::assert_snapshot!(on(&edited(NEGATIVES, "5N", "4N"), "check", "").all());
    on(NEGATIVES, "check", "--formula 10(N+A)/2−2A+1").exits(0);
    on(NEGATIVES, "check", "--formula 5N+3A").exits(4).mentions(&["wrong", "add up to 5N+3A+1"]);
    // Right in this run, where A = 3, but not by algebra.
    on(NEGATIVES, "check", "--formula 5N+2A+4").exits(4).mentions(&["error:", "5N+2A+4", "not the sum"]);
    on(NEGATIVES, "check", "--formula 5N+3Z+1").exits(4);
    mixlab("check c --formula 7C+4A+17-3S").exits(4).mentions(&["error:", "pass 13"]).says("7C+4A+17-3S+2S1");
}

#[test]
fn a_wrong_frequency_is_blamed_and_corrected() {
    insta::assert_snapshot!(
        on(&edited(NEGATIVES, "STZ  X,1         {A}", "STZ  X,1         {N}"), "check", "").all()
    );
    // The wrong line is the line that would determine the value of C. The other lines must not be blamed.
    let wrong = edited(&shipped("c"), "0,2            {C-1}", "0,2            {C}");
    let result = on(&wrong, "check", "--json").exits(4).json();
    assert_eq!(result["diagnostics"].as_array().unwrap().len(), 1);
    assert!(has_facts(result["diagnostics"][0]["help"].as_str().unwrap(), &["{C-1}"]), "{result}");
}

#[test]
fn every_pass_is_checked_not_only_the_total() {
    // The two passes run the loop 1 and 3 times. The average is 2, but neither pass has that count.
    let source = "SUB STJ EXIT {1}\n1H DEC1 1 {2}\n J1P 1B {2}\nEXIT JMP * {1}\nS ENT1 1\n JMP SUB\n ENT1 3\n JMP SUB\n HLT\n END S";
    on(source, "check", "").exits(4).mentions(&["FAILED:", "2 of 2 passes"]);
    on(&source.replace("{2}", "{N}"), "check", "").exits(0).says("2 passes");
    on(&source.replace("{2}", "{2N}"), "check", "").exits(4).says("N = 1/2");
}

#[test]
fn what_cannot_be_checked_is_not_called_right() {
    on("S HLT\n END S", "check", "").exits(1).mentions(&["error:", "nothing to check"]);
    on("S HLT\n NOP {1}\n END S", "check", "").exits(4).mentions(&["error:", "confirms nothing"]);
    on("S JMP S {N}\n END S", "check", "--max-time 50").exits(3).says("incomplete");
    for (old, new, facts) in [
        ("{1}", "{1", &["error:", "closing", "`}`"][..]),
        ("{1}", "{1/0}", &["error:", "divides by zero"]),
        ("{1}", "{2+}", &["error:", "not complete"]),
        ("{let N = 16}", "{let N = N+1}", &["error:", "`N`", "itself"]),
        ("{time", "{tiem", &["error:", "begin", "`time`", "`let`"]),
        ("{1}", &format!("{{{}1{}}}", "(".repeat(65), ")".repeat(65)), &["error:", "limit", "64"]),
    ] {
        on(&edited(NEGATIVES, old, new), "check", "").exits(1).mentions(facts);
    }
}

#[test]
fn all_byte_sizes() {
    for name in ["sort", "float", "tape", "c", "l", "d", "table1"] {
        mixlab(&format!("check {name} --all-byte-sizes")).exits(0).mentions(&["ok:", "every byte size"]);
    }
    // Byte 4 of 70 is 1 until a byte can hold 70.
    let source = "S OUT 50(18)\n LDA =70=(4:4)\n CHAR\n STX 51\n OUT 50(18)\n HLT\n END S";
    insta::assert_snapshot!(on(source, "check", "--all-byte-sizes").all());
    on("S SLB 1\n HLT\n END S", "check", "--all-byte-sizes").exits(4).says("binary MIX");
}

#[test]
fn floor_and_ceil_are_functions_and_an_unknown_function_is_refused() {
    // The loop runs three times.
    let check = |claim: &str| {
        let source = format!(
            "* {{let N = 7}}\n* {{time 2({claim})}}\nS ENT1 3\n1H DEC1 1 {{{claim}}}\n J1P 1B {{{claim}}}\n HLT\n END S"
        );
        on(&source, "check", "")
    };
    check("floor(N/2)").exits(0).mentions(&["time 2floor(N/2)", "holds"]).never_says("measured:");
    for right in [
        "ceil(N/3)",
        "ceil(lg(N))",
        "floor(lg N)+1",
        "lg(N+1)",
        "FLOOR(sqrt(N))^2-1",
        "21/floor(N+1/2)",
        "-floor(-N/3)",
        "Nfloor(N/2) - 18",
    ] {
        check(right).exits(0);
    }
    check("ceil(N/2)").exits(4).mentions(&["error:", "3 times", "ceil(N/2) is 4"]);
    for (wrong, facts) in [
        ("lg(N)", &["error:", "lg(7)", "floor"][..]),
        ("floor N/2", &["error:", "`floor`", "parentheses"]),
        ("max(N-4)", &["no function", "`max`"]),
        ("Afloor(N/2)", &["no function", "`Afloor`"]),
    ] {
        check(wrong).exits(1).mentions(facts);
    }
    on("* {let floor = 1}\nS HLT 0 {floor(3-2)}\n END S", "check", "").exits(0);
}

#[test]
fn checking_leaves_no_stops_in_the_machine() {
    let program = mixlab::assemble("1H INCA 1 {1}\n HLT\nS JMP 1B\n END S").unwrap();
    let mut machine = mixlab::Machine::new(program.image());
    assert!(mixlab::check(&program, &mut machine, 99).unwrap().holds());
    assert_eq!((machine.run(99), machine.count_at(0)), (mixlab::Stop::Halted, 2));
}

#[test]
fn a_pass_that_ends_just_at_the_limit_is_checked() {
    let source = "S INCA 1 {1}\n JMP S\n END S";
    assert_eq!(on(source, "check", "--max-time 10 --json").exits(3).json()["passes"], 5);
}

/// After a thousand passes, `check` no longer stops the machine for each pass, and identifies a pass by its
/// jumps. A statistic in braces turns this optimization off.
#[test]
fn many_short_passes_give_the_same_result_whether_or_not_the_machine_stops_for_them() {
    let program = |before: &str, call: &str, claimed: &str| {
        format!(
            "S ENT6 3000\n1H ENTA 0\n ENTX 0,6\n DIV =7=\n STX T\n LD1 T\n{before}{call}\
             * {{time {claimed}}}\nSUB STJ 9F {{1}}\n2H DEC1 1 {{A+1}}\nWORK NOP 0 {{A+1}}\n J1NN 2B {{A+1}}\n\
             J6Z *+2 {{1}}\n DEC6 1 {{1}}\n9H JMP * {{1}}\nBACK J6P 1B\n HLT\nT CON 0\nSLOW LDA T\n END S\n"
        )
    };
    let called = " JMP SUB\n JMP BACK\n";
    let fallen_into = " JMP *+2\n JMP BACK\n";
    // In pass 2500, a MOVE replaces the NOP by a slower instruction; or the line DEC6 is once skipped.
    let rewriting = " CMP6 =501=\n JNE *+4\n ENT1 WORK\n MOVE SLOW\n LD1 T\n";
    let skipping = " CMP6 =1=\n JNE *+2\n ENT6 0\n";
    for (before, call, claimed, exit) in [
        ("", called, "3A+8", 0),
        ("", fallen_into, "3A+8", 0),
        ("", called, "8 if A = 0} {time 4A+8 if A = 3", 4),
        (rewriting, called, "3A+8", 4),
        (rewriting, fallen_into, "3A+8", 4),
        (skipping, fallen_into, "3A+8", 4),
    ] {
        let source = program(before, call, claimed);
        let streamed = on(&source, "check", "--json").exits(exit).json();
        let mut stopped =
            on(&source.replace("\n END", "\n* {max time >= 0}\n END"), "check", "--json").exits(exit).json();
        // The statistic is untested.
        stopped.as_object_mut().unwrap().remove("claims");
        stopped["untested"].as_array_mut().unwrap().retain(|untested| untested["claim"] != "max time >= 0");
        stopped["verdict"] = streamed["verdict"].clone();
        assert_eq!((&streamed, &streamed["passes"]), (&stopped, &3000.into()), "{source}");
    }
}

#[test]
fn a_fragment_with_no_claims_is_not_asked_for_its_numbers_first() {
    let source = " ENT1 N\n1H DEC1 1\n J1P 1B\n";
    on(source, "check", "").exits(1).says("nothing to check").never_says("--define");
    on(source, "check", "--formula 2N+1").exits(1).says("--define N");
}
