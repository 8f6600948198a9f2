//! `hash --exact`, and `hash --program` with no method.

use serde_json::{Value, json};

use crate::listings::page;
use crate::searches::{debugged, listing, losing, never_stopping};
use crate::support::*;

fn hash(source: &str, flags: &str) -> Ran {
    Folder::new().with("p.mixal", source).run(&format!("hash --program p.mixal {flags}"))
}

fn results(ran: Ran) -> Vec<Value> {
    ran.json()["results"].as_array().unwrap().clone()
}

fn means(result: &Value, key: &str) -> [Value; 2] {
    ["successful", "unsuccessful"].map(|kind| result[kind][key].clone())
}

#[test]
fn all_the_hash_sequences_give_the_books_fractions() {
    let all = results(mixlab("hash --exact --json").exits(0));
    let expected = [("c", ["145363/100842", "170676/117649"]), ("l", ["56379/33614", "4"])];
    assert_eq!(all.len(), 2);
    for (result, (method, fractions)) in all.iter().zip(expected) {
        assert_eq!([means(result, "exact"), means(result, "expected_exact")], [fractions, fractions]);
        let found = json!([
            result["method"],
            result["size"],
            result["tables"],
            result["checked"],
            result["mismatches"]
        ]);
        assert_eq!(found, json!([method, 7, 117_649, 13 * 117_649, 0]));
        for (time, expected) in means(result, "time").iter().zip(means(result, "expected_time")) {
            assert!((time.as_f64().unwrap() - expected.as_f64().unwrap()).abs() < 1e-9);
        }
    }
}

#[test]
fn each_method_is_exact_or_says_that_it_is_not() {
    for method in ["c", "l", "l-delete", "robin-hood", "separate", "uncoalesced"] {
        let result =
            &results(mixlab(&format!("hash {method} --exact --size 5 --load 0.6 --json")).exits(0))[0];
        assert!(result["successful"]["exact"].is_string(), "{method}");
        assert_eq!(means(result, "exact"), means(result, "expected_exact"), "{method}");
        let beside_model = &results(mixlab(&format!("hash {method} --size 5 --tables 1 --json")))[0];
        assert_eq!(result["formula"], beside_model["formula"], "{method}");
    }
    for (method, size) in [("d-secondary", 5), ("quadratic", 4), ("cellar", 5)] {
        let result = &results(mixlab(&format!("hash {method} --exact --size {size} --json")).exits(0))[0];
        assert!(
            result["successful"]["exact"].is_string() && result["successful"].get("expected_exact").is_none()
        );
    }
    for method in ["d", "ordered"] {
        let ran =
            mixlab(&format!("hash {method} --exact --size 5 --load 0.6 --json")).exits(0).says("not exact");
        assert_eq!(means(&results(ran)[0], "exact"), [Value::Null, Value::Null]);
    }
    mixlab("hash --exact --size 101").exits(1).says("too large to finish");
    mixlab("hash --exact --load 1").exits(1).mentions(&["Program L", "at most 6"]);
    mixlab("hash table1 --exact").exits(2);
    mixlab("hash --exact --tables 5").exits(2);
}

#[test]
fn a_program_that_differs_from_its_method_gets_other_fractions() {
    hash(&page("l"), "l --exact --size 5").exits(0).mentions(&["equal", "Theorem K", "exactly"]);
    let growing = edited(&listing("zigzag"), "NEXT    J2P  DOWN\n        ENN2 -1,2", "NEXT    INC2 1");
    let ran = hash(&growing, "l --exact --size 7 --load 0.43 --json").exits(4).says("MISMATCH");
    let result = &results(ran)[0];
    assert_ne!(means(result, "exact")[1], means(result, "expected_exact")[1]);
    assert_eq!(result["mismatches"], 1);
}

#[test]
fn probes_that_are_counted_from_the_slots_are_the_books_c() {
    for (name, place) in [("c", 1), ("l", 2), ("d", 3)] {
        let all = results(hash(&page(name), "--size 31 --tables 20 --json").exits(0));
        assert_eq!(
            all.iter().map(|result| &result["method"]).collect::<Vec<_>>(),
            ["p.mixal", "c", "l", "d"]
        );
        // The keys are the same, so the means are too.
        for key in ["searches", "probes", "stderr", "time"] {
            assert_eq!(means(&all[0], key), means(&all[place], key), "{name}: {key}");
        }
        assert_eq!(all[0]["formula"], all[place]["formula"]);
        assert!(all[0]["checked_extremes"].as_u64().unwrap() > 0);
    }
    let keys = |result: &Value| {
        [result, &result["successful"]]
            .map(|map| map.as_object().unwrap().keys().cloned().collect::<Vec<_>>())
    };
    let ours = results(hash(&shipped("l"), "--size 7 --tables 2 --json").exits(0));
    assert_eq!(keys(&ours[0]), keys(&results(mixlab("hash l --size 7 --tables 2 --json"))[0]));
}

#[test]
fn a_sentinel_at_either_end_of_the_table_is_no_probe() {
    let with_home = |first: i32| {
        format!("START LDX K\n ENTA 0\n DIV =M=\n STX *+1(0:2)\n ENT1 *\n INC1 {first}\n LDA K\n JMP 2F\n")
    };
    let tail = " LDX VACANCIES\n JXZ OVERFLOW\n DECX 1\n STX VACANCIES\n STA TABLE,1\n";
    let compare = "2H CMPA TABLE,1\n JE SUCCESS\n LDX TABLE,1\n JXNZ 3B\n";
    let upward = format!("{}8H ENT1 -1\n3H INC1 1\n{compare} CMP1 =M=\n JE 8B\n{tail}", with_home(0));
    let from_one = format!("{}8H ENT1 M+1\n3H DEC1 1\n{compare} J1Z 8B\n{tail}", with_home(1));
    for source in [upward, from_one, listing("zigzag"), listing("step3")] {
        let all = results(hash(&source, "--exact --size 5 --json").exits(0));
        assert_eq!(means(&all[0], "exact"), means(&all[2], "expected_exact"), "{source}");
    }
}

#[test]
fn a_program_gets_its_own_formula() {
    let all = results(hash(&listing("swapped"), "--exact --size 5 --json").exits(0));
    assert_eq!(all[0]["formula"], "7C+A+20-3S-S1");
    assert_eq!(means(&all[0], "exact"), means(&all[1], "exact"));
    hash(&listing("zigzag"), "--size 11 --tables 20")
        .exits(0)
        .says("10A+2B+2C+D-3S+28")
        .mentions(&["A:", "jump", "line 25", "is taken"]);

    let beside_c = |flags: &str| hash(&listing("swapped"), &format!("c --size 11 --tables 5 {flags}"));
    beside_c("").exits(4).mentions(&["7C+A+20-3S-S1 to search", "8A+4T+4 to insert"]);
    beside_c("--formula 7C+A+20-3S").exits(4).mentions(&["The search", "takes 7C+A+20-3S-S1"]);

    let wrong_column = edited(&listing("step3"), "JXNZ DOWN           C-S", "JXNZ DOWN           C");
    assert_eq!(results(hash(&wrong_column, "--size 7 --tables 5 --json").exits(4))[0]["wrong_claims"], 1);
}

#[test]
fn a_program_that_loses_a_key_or_never_stops_fails_with_a_command_for_the_debugger() {
    let json = hash(&losing(), "--size 11 --load 0.5 --tables 5 --json")
        .exits(4)
        .mentions(&["note:", "had been inserted"])
        .json();
    assert_eq!(json["results"][0]["mismatches"], 1);
    debugged(&losing(), &json["failure"], "continue\n")
        .mentions(&["is one of the keys"])
        .says("past its last line");

    let flags = "--size 11 --load 0.5 --tables 5 --max-time 5000";
    hash(&never_stopping(), flags)
        .exits(3)
        .mentions(&["p.mixal", "table that is full"])
        .never_says("found every stored key");
    let json = hash(&never_stopping(), &format!("{flags} --json")).exits(3).json();
    assert_eq!(json["failure"]["insert"].as_str().unwrap().split(',').count(), 11);
    debugged(&never_stopping(), &json["failure"], "continue\n")
        .mentions(&["not one of the keys"])
        .says("5000u");
}

#[test]
fn programs_and_flags_that_cannot_be_measured_are_refused_or_left_out() {
    hash(&page("binary"), "").exits(1).mentions(&["error:", "no symbol M"]);
    hash(&page("l"), "--each").exits(2).says("need a method");
    hash(&page("l"), "--insert K=1").exits(2).mentions(&["error:", "--insert", "measure"]);
    hash(&page("l"), "--size 8 --tables 5").exits(0).mentions(&["Program D", "cannot", "size"]);
    // The flags of `hash` override the sizes and keys in the file.
    let in_file =
        format!("* mixlab: --for M=3..5 --for N=1..M-1 --given K=2 --insert K=perm(N)\n{}", page("l"));
    assert_eq!(
        results(hash(&in_file, "--size 7 --tables 3 --json").exits(0))[0]["successful"]["searches"],
        18
    );
}

#[test]
fn probes_are_not_counted_for_keys_outside_the_table() {
    let step = |body: &str| edited(&listing("step3"), "INC1 M              B", body);
    hash(&step("INC1 M+1 B").replace("DEC1 3", "DEC1 1"), "--exact --size 5")
        .exits(0)
        .mentions(&["M+1 slots"]);

    // Each list has its head in the table, and its nodes from AVAIL.
    let lists = "LINK EQU 4:5\nSTART LDX K\n ENTA 0\n DIV =M=\n STX *+1(0:2)\n ENT1 *\n LDA K\n LD2 TABLE,1(LINK)\n \
                 J2Z 2F\n1H CMPA 1,2\n JE SUCCESS\n LD2 0,2(LINK)\n J2NZ 1B\n2H LD2 AVAIL\n LDX 0,2(LINK)\n STX AVAIL\n \
                 LDX TABLE,1\n STX 0,2\n STA 1,2\n ST2 TABLE,1(LINK)\n";
    let ran = hash(lists, "--exact --size 5 --given AVAIL=list(N+1,2,LINK) --json")
        .exits(0)
        .mentions(&["probes", "not counted"]);
    let result = &results(ran)[0];
    assert_eq!(
        [means(result, "probes"), means(result, "exact")],
        [[Value::Null, Value::Null], [Value::Null, Value::Null]]
    );
    assert!(result["successful"]["time"].is_number());
}

#[test]
fn the_end_of_a_whole_program_and_a_full_table_do_not_change_the_times() {
    let times = |source: &str, flags: &str| {
        let result = &results(hash(source, &format!("--exact --size 5 {flags} --json")).exits(0))[0];
        means(result, "time")
    };
    let listing = listing("zigzag");
    let whole = format!(
        "M EQU 5\nTABLE EQU 100\n{listing} HLT\nSUCCESS HLT\nOVERFLOW HLT\nK CON 0\nVACANCIES CON 0\n END START\n"
    );
    let called = edited(&listing, "START   LDX  K", "START STJ 9F\n LDX K") + "9H JMP *\n";
    for load in ["--load 0.6", "--load 0.8"] {
        assert_eq!(times(&whole, load), times(&listing, load), "{load}");
        // The STJ is in the search, and the return is in the insertion.
        for (ours, plain) in times(&called, load).iter().zip(times(&listing, load)) {
            assert!((ours.as_f64().unwrap() - plain.as_f64().unwrap() - 2.0).abs() < 1e-9, "{load}");
        }
    }
    // No miss inserts its key at this load, but the formula still has the insertion.
    let table = hash(&listing, "--exact --size 5").exits(0).out;
    assert!(
        table.lines().any(|line| line.split_whitespace().eq(["p.mixal", "10A+2B+2C+D-3S+28", "8", "5625"])),
        "{table}"
    );
    hash(&listing, "--size 2 --tables 5").exits(0).says("found every stored key");
    hash(&listing.replace("OVERFLOW", "NOROOM"), "--size 11 --load 0.5 --tables 5").exits(0);
}
