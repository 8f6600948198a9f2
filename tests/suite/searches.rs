//! `--insert`, `--setup`, `--by` and the generators `hashed` and `list`. The expected values are the book's.

use serde_json::{Value, json};

use crate::listings::page;
use crate::support::*;

const OPEN: &str = "--given VACANCIES=M-1 --insert K=hashed(M,N)";
const CHAINED: &str = "--given R=M+1 --given TABLE(LINK)=series(-1,0,M+1) --insert K=hashed(M,N)";
const TREE: &str = "--given AVAIL=list(N+1,2,RLINK) --insert K=perm(N)";

const THEOREM_K: [&str; 2] = [
    "ave C = (1 + sum(k=0..N-1, binom(N-1,k) k!/M^k))/2 if S = 1",
    "ave C = (1 + sum(k=0..N, (k+1) binom(N,k) k!/M^k))/2 if S = 0",
];
/// (15), (16) and (17).
const COALESCED: [&str; 3] = [
    "ave C = 1 + ((1+2/M)^N - 1 - 2N/M)/4 if S = 0",
    "ave C = 1 + ((1+2/M)^N - 1 - 2N/M) M/(8N) + (N-1)/(4M) if S = 1",
    "ave S1 = 1 - (N-1)/(2M) if S = 1",
];

pub fn listing(name: &str) -> String {
    std::fs::read_to_string(in_repository(&format!("tests/searches/{name}.mixal"))).unwrap()
}

/// The program with a step of 3, changed so that it stores a key one slot too high.
pub fn losing() -> String {
    edited(&listing("step3"), "STA  TABLE,1 ", "STA  TABLE+1,1")
}

/// The program with a step of 3, changed so that it also fills the last free slot.
pub fn never_stopping() -> String {
    let is_kept = |line: &&str| !["VACANCIES", "OVERFLOW", "DECX"].iter().any(|word| line.contains(word));
    listing("step3").lines().filter(is_kept).map(|line| format!("{line}\n")).collect()
}

fn run(source: &str, command: &str, flags: &str, claims: &[&str]) -> Ran {
    let folder = Folder::new().with("p.mixal", source);
    let mut command = folder.command(&format!("{command} p.mixal {flags}"));
    command.args(claims.iter().flat_map(|&claim| ["--claim", claim]));
    finish(command, b"")
}

/// The result of a measurement whose verdict is `ok`.
#[track_caller]
fn measured(source: &str, flags: &str, claims: &[&str]) -> Value {
    let json = run(source, "measure", &format!("{flags} --json --fail-untested"), claims).exits(0).json();
    assert_eq!(json["verdict"], "ok");
    json["results"][0].clone()
}

fn rows(result: &Value) -> &Vec<Value> {
    result["rows"].as_array().unwrap()
}

fn exact(row: &Value, quantity: &str) -> String {
    row["quantities"][quantity]["exact"].as_str().unwrap().to_owned()
}

fn ave(row: &Value, quantity: &str) -> f64 {
    row["quantities"][quantity]["ave"].as_f64().unwrap()
}

/// Starts the debugger with the command line that a failure printed, and gives it these commands.
pub fn debugged(source: &str, failure: &Value, commands: &str) -> Ran {
    let folder = Folder::new().with("p.mixal", source);
    let words = failure["debug"].as_str().unwrap().strip_prefix("mixlab ").unwrap().replace('\'', "");
    folder.pipe(&words, commands).exits(0)
}

#[test]
fn program_l_obeys_theorem_k_exactly() {
    let result = measured(&page("l"), &format!("--for M=2..7 --for N=1..M-1 {OPEN}"), &THEOREM_K);
    assert_eq!(rows(&result).len(), 42);
    assert!(rows(&result).iter().all(|row| row["exhaustive"] == true));
    let [.., hits, misses] = &rows(&result)[..] else { panic!() };
    assert_eq!([&hits["by"], &misses["by"]], [&json!({"S": 1}), &json!({"S": 0})]);
    assert_eq!([&hits["structures"], &hits["runs"], &misses["runs"]], [117_649, 6 * 117_649, 7 * 117_649]);
    assert_eq!([exact(hits, "C"), exact(misses, "C")], ["56379/33614", "4"]);
    assert_eq!([&result["search"], &result["insertion"]], ["7C+9E+21-4S", "8-8S"]);

    // The limit for large tables is not the exact mean.
    run(&page("l"), "measure", &format!("--for M=5 --for N=2 {OPEN}"), &["ave C = (1+1/(1-N/M))/2 if S = 1"])
        .exits(4)
        .mentions(&["wrong", "M = 5, N = 2, S = 1", "4/3", "is 11/10"]);
}

#[test]
fn a_miss_in_a_full_table_has_only_its_search_measured() {
    let flags = format!("--for M=5 --for N=3..4 {OPEN}");
    let result = measured(&page("l"), &flags, &["ave insertion = 8 if S = 0", "min time-search = 8-8S"]);
    let [_, roomy, _, full] = &rows(&result)[..] else { panic!() };
    assert_eq!([&roomy["overflows"], &full["overflows"], &full["exits"]["OVERFLOW"]], [0, 3125, 3125]);
    assert_eq!(ave(roomy, "time"), ave(roomy, "search") + 8.0);
    // 7C+9E+21, with C = (M+1)/2 and E = (C-1)/M.
    assert_eq!([exact(full, "time"), exact(full, "search")], ["228/5", "228/5"]);
    run(&page("l"), "measure", &flags, &[]).mentions(&["no room", "M = 5, N = 4"]);

    // A claim that is left with no run is not confirmed.
    run(&page("l"), "measure", &format!("--for M=5 --for N=4 {OPEN}"), &["ave insertion = 99 if S = 0"])
        .mentions(&["not tested:", "ave insertion = 99 if S = 0", "no room"])
        .never_says("ok:");
    // Whatever its name, an exit means that the table is full if the key cannot have been stored.
    let renamed = measured(&page("l").replace("OVERFLOW", "NOROOM"), &flags, &THEOREM_K);
    assert_eq!(rows(&renamed)[3]["overflows"], 3125);
    // Such a miss is no evidence against a line of the insertion.
    let wrong = edited(&listing("step3"), "DECX 1              1-S", "DECX 1              2-S");
    let json = run(&wrong, "measure", &format!("--for M=5 --for N=4 {OPEN} --json"), &[]).exits(4).json();
    let lines: Vec<&Value> =
        json["results"][0]["diagnostics"].as_array().unwrap().iter().map(|found| &found["line"]).collect();
    assert_eq!(lines, [19]);
    run(&page("l"), "measure", &flags, &["ave search = 0 if S = 0 and C = 5"]).exits(4);
}

#[test]
fn program_c_obeys_its_three_formulas_exactly() {
    let result = measured(&page("c"), &format!("--for M=2..7 --for N=1..M-1 {CHAINED}"), &COALESCED);
    let [.., hits, misses] = &rows(&result)[..] else { panic!() };
    assert_eq!([exact(hits, "C"), exact(misses, "C")], ["145363/100842", "170676/117649"]);
    // A table of Program C holds M keys.
    measured(&page("c"), &format!("--for M=1..5 --for N=M {CHAINED}"), &COALESCED);

    let small = format!("--for M=4 --for N=1..3 {CHAINED}");
    run(&page("c"), "measure", &small, &["ave S1 = 1 - N/(2M) if S = 1"]).exits(4);
    // With no condition, a claim is about the hits and about the misses.
    run(&page("c"), "measure", &small, &["ave A = 1"]).exits(4).says("at M = 4, N = 1, S = 0");
    measured(&page("c"), &small, &["max C <= N"]);
}

#[test]
fn swapping_the_tests_of_program_c_helps_hits_and_hurts_misses() {
    let flags = format!("--for M=5 --for N=1..4 {CHAINED}");
    let ours = measured(&listing("swapped"), &flags, &COALESCED);
    assert_eq!(ours["search"], "7C+A+20-3S-S1");
    for (ours, book) in rows(&ours).iter().zip(rows(&measured(&page("c"), &flags, &[]))) {
        let gain = ave(book, "search") - ave(ours, "search");
        assert!(if ours["by"]["S"] == 1 { gain > 0.0 } else { gain < 0.0 }, "{ours}");
    }
    run(&listing("swapped"), "measure", &format!("{flags} --formula 7C+4A+17-3S+2S1"), &[]).exits(4);

    let folder = Folder::new().with("c.mixal", page("c")).with("p.mixal", listing("swapped"));
    let comparison =
        &folder.run(&format!("measure c.mixal p.mixal {flags} --json")).exits(0).json()["comparison"];
    let winners: Vec<Value> =
        comparison.as_array().unwrap().iter().map(|lead| json!([lead["by"]["S"], lead["faster"]])).collect();
    assert_eq!(winners, [json!([1, "p.mixal"]), json!([0, "c.mixal"])]);
}

#[test]
fn a_step_of_three_and_a_zigzag_probe_as_often_as_program_l() {
    let flags = format!("--for M=7 --for N=1..6 {OPEN}");
    measured(&listing("step3"), &flags, &THEOREM_K);
    measured(&listing("zigzag"), &format!("{flags} --name PROBE=C --name SUCCESS=S"), &THEOREM_K);

    // Steps of 1, 2, 3, … do not have that property.
    let growing = edited(&listing("zigzag"), "NEXT    J2P  DOWN\n        ENN2 -1,2", "NEXT    INC2 1");
    let flags = format!("--for M=7 --for N=1..3 {OPEN} --name PROBE=C --name SUCCESS=S");
    run(&growing, "measure", &flags, &THEOREM_K).exits(4).mentions(&["wrong", "M = 7, N = 3, S = 0"]);
}

#[test]
fn tree_search_makes_the_comparisons_of_the_book() {
    let means = ["ave C = 2(1+1/N)H(N)-3 if S = 1", "ave C = 2H(N+1)-2 if S = 0"];
    let result = measured(&listing("tree"), &format!("--for N=0..6 {TREE}"), &means);
    // With no key there is no hit, and each miss is one of the N+1 keys that was held back.
    assert_eq!(rows(&result).len(), 13);
    assert_eq!([&rows(&result)[12]["structures"], &rows(&result)[12]["runs"]], [5040, 5040]);

    let with_root = format!("--for N=1..6 --given ROOT=list(1,2,RLINK) {TREE}");
    let one_more = ["ave C = 2(1+1/N)H(N)-2 if S = 1", "ave C = 2H(N+1)-1 if S = 0"];
    run(&listing("tree"), "measure", &with_root, &one_more).exits(0).never_says("FAILED");
    run(&listing("tree"), "measure", &with_root, &means).exits(4);

    // A pool that is too small leaves a key out of the tree.
    run(&listing("tree"), "measure", "--for N=3 --given AVAIL=list(2,2,RLINK) --insert K=perm(N)", &[])
        .exits(4)
        .mentions(&["no room"]);
}

#[test]
fn a_traversal_is_timed_without_the_building_of_its_tree() {
    let flags = "--for N=1..6 --given AVAIL=list(N,2,RLINK) --given X+1=perm(N) --setup BUILD";
    let result = measured(&listing("traversal"), flags, &["ave time = 16N+7", "dev time = 0"]);
    assert_eq!((&result["formula"], &rows(&result)[5]["runs"]), (&json!("16N+7"), &json!(720)));
    let wrong = edited(&listing("traversal"), "J5NZ PUSH         2N+1", "J5NZ PUSH         2N");
    run(&wrong, "measure", flags, &[]).exits(4);

    let one = "--define N=4 --given AVAIL=list(N,2,RLINK) --given X+1=3,1,4,2 --setup BUILD --json";
    let ran = run(&listing("traversal"), "run", one, &[]).exits(0).json();
    assert_eq!((&ran["time"], &ran["registers"]["A"]), (&json!(71), &json!("+10")), "{ran}");
    assert_eq!(run(&listing("traversal"), "check", one, &[]).exits(0).json()["verdict"], "ok");

    // Keys that are never given are all zero, which tests very little.
    let no_keys = "--for N=3 --given AVAIL=list(N,2,RLINK) --setup BUILD";
    run(&listing("traversal"), "measure", no_keys, &[]).mentions(&["suspect:", "reads X"]);
}

#[test]
fn a_set_up_must_reach_the_start() {
    let source = "START LDA X\n JAZ DONE\n INCA 1\nPREPARE ENT1 3\nAGAIN DEC1 1\n J1P AGAIN\n ENTA 5\n STA X\n JMP START\n";
    // The listing ends where its set-up begins.
    let ran = run(source, "run", "--setup PREPARE --json", &[]).exits(0).json();
    assert_eq!((&ran["time"], &ran["exit"]), (&json!(4), &json!("end")));
    run(source, "run", "--setup START", &[]).exits(2).mentions(&["--setup START", "measured run"]);
    run(source, "run", "--setup NOWHERE", &[]).exits(2).says("--setup NOWHERE");

    // A register that the set-up leaves at zero has been given its value.
    let zero = "START J6Z DONE\n JMP DONE\nPREPARE ENT6 0\n JMP START\n";
    run(zero, "measure", "--setup PREPARE", &[]).exits(0).never_says("suspect");

    let astray = edited(source, "JMP START", "JMP DONE");
    run(&astray, "run", "--setup PREPARE", &[]).exits(3).mentions(&["error:", "set-up", "DONE"]);
    let json = run(&astray, "measure", "--setup PREPARE --json", &[]).exits(3).json();
    assert_eq!((&json["holds"], &json["verdict"]), (&json!(false), &json!("incomplete")));
    debugged(&astray, &json["failure"], "step\n")
        .mentions(&["debugger", "begins at the start"])
        .says("AGAIN");
}

#[test]
fn a_lost_key_is_wrong_and_is_shown_with_a_command_that_repeats_the_search() {
    let flags = format!("--for M=5 --for N=1..4 {OPEN}");
    run(&losing(), "measure", &flags, &[])
        .exits(4)
        .mentions(&["note:", "had been inserted", "5"])
        .never_says("ok");
    let json = run(&losing(), "measure", &format!("{flags} --json"), &[]).exits(4).json();
    assert_eq!([&json["verdict"], &json["failure"]["insert"]], ["wrong", "K=5"]);
    assert_eq!(
        (&json["holds"], &json["failure"]["given"]),
        (&json!(false), &json!(["VACANCIES=M-1", "K=5"]))
    );
    debugged(&losing(), &json["failure"], "continue\n")
        .mentions(&["for 5", "is one of"])
        .says("past its last line");
    for command in ["check", "analyze"] {
        run(&losing(), command, &flags, &[]).exits(4);
        run(&losing(), command, "--define M=5 --given VACANCIES=4 --insert K=6,7 --given K=7", &[])
            .exits(4)
            .mentions(&["key 7", "inserted", "not found"]);
    }

    let folder = Folder::new().with("l.mixal", page("l")).with("p.mixal", losing());
    folder
        .run(&format!("measure l.mixal p.mixal {flags}"))
        .exits(4)
        .mentions(&["not all", "runs"])
        .never_says("halt");

    // This program mistakes a larger key for the key that it searches for.
    let hasty = edited(&listing("step3"), "JE   SUCCESS", "JLE  SUCCESS");
    let flags = "--for M=5 --given VACANCIES=4 --insert K=distinct(1..9,2)";
    run(&hasty, "measure", flags, &[]).exits(4).mentions(&["SUCCESS", "not been inserted"]);
    // It is correct to find a key that is inserted twice.
    measured(&listing("step3"), "--for M=5 --given VACANCIES=4 --insert K=any(1..3,3)", &[]);
}

#[test]
fn a_search_that_never_stops_in_a_full_table_is_shown_with_its_keys() {
    let flags = "--for M=4 --for N=3..4 --insert K=hashed(M,N) --max-time 5000 --json";
    let json = run(&never_stopping(), "measure", flags, &[]).exits(3).json();
    assert_eq!([&json["status"], &json["failure"]["insert"]], ["limit", "K=4,8,12,16"]);
    assert_eq!((&json["holds"], rows(&json["results"][0]).len()), (&json!(false), 3));
    debugged(&never_stopping(), &json["failure"], "continue\n")
        .mentions(&["for 20", "not one"])
        .says("5000u");

    // With one key more, it is an insertion that does not end.
    let one = "--define M=4 --insert K=1,2,3,4,5 --given K=1 --max-time 5000";
    run(&never_stopping(), "run", one, &[]).exits(3).mentions(&["insertion", "key 5", "does not end"]);
    let folder = Folder::new().with("p.mixal", never_stopping());
    folder.pipe(&format!("debug p.mixal {one}"), "print K\n").exits(0).says("= +5");
}

#[test]
fn one_run_searches_for_the_given_key_in_what_was_inserted() {
    // The times are those that GNU MDK gives for the book's programs.
    let flags = "--define M=13 --given VACANCIES=M-1 --insert K=27,40,53,26,13,77,12,1000";
    for (key, time) in [(40, 31), (53, 47), (13, 54), (1000, 59), (27, 24)] {
        let ran = run(&page("l"), "run", &format!("{flags} --given K={key} --json"), &[]).exits(0).json();
        assert_eq!((&ran["time"], &ran["exit"]), (&json!(time), &json!("SUCCESS")), "{key}");
    }
    run(&page("l"), "run", flags, &[]).exits(0).says("searches for 1000").says("after 59u");
    run(&page("l"), "check", &format!("{flags} --set K=53"), &["ave search = 47"])
        .exits(0)
        .says("ok: ave search = 47 holds");
    run(&page("l"), "check", &format!("{flags} --given K=53"), &["ave search = 48"]).exits(4);
    run(&page("l"), "analyze", &format!("{flags} --given K=5"), &[]).exits(0).says("= 36u");
    // A whole program is entered at START, and left at SUCCESS or INSERTED.
    mixlab("run l --insert K=27,40,53 --given K=53").exits(0).mentions(&["SUCCESS", "47u"]);
    // Here a permutation has no key held back.
    run(&listing("tree"), "run", &format!("--define N=5 {TREE} --given K=5"), &[]).says("exited at SUCCESS");

    let in_file = format!("* mixlab: --for M=5 --for N=1..M-1 {OPEN}\n{}", listing("step3"));
    assert_eq!(rows(&measured(&in_file, "", &THEOREM_K)).len(), 8);
    run(&in_file, "check", "--fail-untested", &[]).exits(0);
    run(&in_file, "measure", "--given K=1", &[]).exits(0).mentions(&["--given K", "not used"]);
    run(&in_file, "test", "--insert K=1", &[]).exits(2).mentions(&["error:", "--insert", "measure"]);
}

#[test]
fn a_subroutine_gets_its_key_its_link_and_its_registers_for_each_run() {
    // A sequential search, which changes the register that says where its list begins.
    let source = "FIND STJ 9F\n1H LDX 0,1\n JXZ NEW\n CMPA 0,1\n JE SUCCESS\n INC1 1\n JMP 1B\nNEW STA 0,1\n9H JMP *\n";
    let flags = "--for N=1..4 --given rI1=1000 --insert rA=perm(N) --name 1H=C --name SUCCESS=S";
    let result = measured(
        source,
        flags,
        &["ave C = (N+1)/2 if S = 1", "ave C = N+1 if S = 0", "max insertion = 3-3S"],
    );
    assert_eq!(rows(&result)[7]["exits"], json!({"return": 120}));
    run(
        &source.replace("SUCCESS", "FOUND"),
        "measure",
        "--for N=2 --given rI1=1000 --insert rA=perm(N)",
        &[],
    )
    .mentions(&["warning:", "no exit SUCCESS"]);
}

#[test]
fn a_program_that_uses_the_quotient_gets_a_sample() {
    let flags = format!("--for M=5 --for N=3 {OPEN}");
    let ran = run(&page("d"), "measure", &format!("{flags} --json"), &["ave C = (M+1)/(M+1-N) if S = 0"]);
    let result = ran.exits(0).says("not exact").json()["results"][0].clone();
    assert!(
        rows(&result)
            .iter()
            .all(|row| row["exhaustive"] == false && row["quantities"]["C"]["exact"].is_null())
    );
    run(&page("l"), "measure", &flags, &[]).never_says("not exact");

    // This program keeps only two bytes of a key, which is enough for the small keys of an enumeration.
    let short = edited(&listing("step3"), "STA  TABLE,1 ", "STA  TABLE,1(4:5) ");
    run(&short, "measure", &flags, &[]).exits(4).says("that key was inserted");
}

#[test]
fn a_sample_takes_its_errors_across_structures() {
    let sample = |seed: u32| {
        let result = measured(
            &page("l"),
            &format!("--for M=61 --for N=55 {OPEN} --runs 40 --seed {seed}"),
            &THEOREM_K,
        );
        rows(&result)[0]["quantities"]["C"].clone()
    };
    let samples: Vec<Value> = (1..=30).map(sample).collect();
    let mean = |key: &str| samples.iter().map(|sample| sample[key].as_f64().unwrap()).sum::<f64>() / 30.0;
    let squares: f64 =
        samples.iter().map(|sample| (sample["ave"].as_f64().unwrap() - mean("ave")).powi(2)).sum();
    // Thirty means give their own deviation within 13%, as one standard error.
    let ratio = (squares / 29.0).sqrt() / mean("stderr");
    assert!((0.65..1.35).contains(&ratio), "{ratio}");

    // A mean that is off by a tenth is still caught, also as an expression.
    let flags = format!("--for M=61 --for N=55 {OPEN} --runs 2000");
    for quantity in ["C", "C+0E"] {
        let claim = THEOREM_K[0].replace("ave C = ", &format!("ave {quantity} = "));
        measured(&page("l"), &flags, &[&claim]);
        run(&page("l"), "measure", &flags, &[&claim.replace("= (", "= 1.1(")]).exits(4);
    }
}

#[test]
fn a_sample_agrees_with_hash_and_is_the_same_on_any_number_of_threads() {
    let folder = Folder::new().with("p.mixal", page("l"));
    let on_threads = |threads: &str| {
        let mut command = folder
            .command(&format!("measure p.mixal --for M=1021 --for N=919 {OPEN} --runs 100 --by E --json"));
        command.env("RAYON_NUM_THREADS", threads);
        finish(command, b"").exits(0).out
    };
    assert_eq!(on_threads("1"), on_threads("3"));

    let ours = measured(&page("l"), &format!("--for M=1021 --for N=919 {OPEN} --runs 200"), &THEOREM_K);
    // If the searches of one table were independent, the error would be less than half as large.
    let [stderr, dev] = ["stderr", "dev"].map(|key| rows(&ours)[0]["quantities"]["C"][key].as_f64().unwrap());
    assert!(stderr > 1.5 * dev / (200.0 * 919.0f64).sqrt());
    let theirs = mixlab("hash l --tables 100 --json").exits(0).json()["results"][0].clone();
    for (row, kind) in rows(&ours).iter().zip(["successful", "unsuccessful"]) {
        let errors =
            [&row["quantities"]["C"]["stderr"], &theirs[kind]["stderr"]].map(|error| error.as_f64().unwrap());
        let gap = ave(row, "C") - theirs[kind]["probes"].as_f64().unwrap();
        assert!(gap.abs() < 3.0 * errors[0].hypot(errors[1]), "{kind}: {gap}");
    }
}

#[test]
fn by_splits_the_rows_and_leaves_the_claims_alone() {
    let flags = "--for N=3 --given KEY+1=series(2,2,N) --given K=any(1..2N+1)";
    let whole = measured(&page("binary"), flags, &[]);
    let split = measured(&page("binary"), &format!("{flags} --by S"), &["ave C = 13/7"]);
    let summary = |row: &Value| json!([row["by"], row["runs"], exact(row, "C")]);
    assert_eq!(
        rows(&split).iter().map(summary).collect::<Vec<_>>(),
        [json!([{"S": 0}, 4, "2"]), json!([{"S": 1}, 3, "5/3"])]
    );
    assert!(rows(&whole)[0].get("by").is_none());
    run(&page("binary"), "measure", &format!("{flags} --by S --csv"), &[]).says("file,N,by.S,runs");
    run(&page("binary"), "measure", &format!("{flags} --by Z"), &[]).exits(1).mentions(&["no count Z"]);

    // Of two keys in five slots, the second is away from home once in five times.
    let result = measured(&page("l"), &format!("--for M=5 --for N=2 {OPEN} --by C --by S"), &[]);
    let parts: Vec<Value> = rows(&result).iter().take(2).map(|row| json!([row["by"], row["runs"]])).collect();
    assert_eq!(parts, [json!([{"S": 1, "C": 1}, 45]), json!([{"S": 1, "C": 2}, 5])]);
}

#[test]
fn hashed_keys_are_distinct_and_have_uniform_remainders() {
    // It counts the keys that are multiples of M. It leaves at BAD if a key is too large, not positive, or there twice.
    let source = " ENT1 N\n1H LDA X,1\n JANP BAD\n CMPA =262143=\n JG BAD\n ENT2 -1,1\n2H J2Z 3F\n CMPA X,2\n JE BAD\n \
                  DEC2 1\n JMP 2B\n3H SRAX 5\n DIV =M=\n JXNZ 4F\nHOME NOP\n4H DEC1 1\n J1P 1B\n";
    for sizes in
        ["--for M=3 --for N=4", "--for M=2 --for N=300 --runs 200", "--for M=4096 --for N=300 --runs 100"]
    {
        let result =
            measured(source, &format!("{sizes} --given X+1=hashed(M,N) --name HOME=A"), &["ave A = N/M"]);
        assert!(rows(&result)[0]["exits"].get("BAD").is_none(), "{sizes}");
    }
    let repeated = run(source, "run", "--define M=3 --define N=2 --given X+1=5,5", &[]);
    repeated.says("exited at BAD");
}

#[test]
fn a_list_is_linked_through_the_word_and_the_field_that_it_names() {
    let count = |link: &str| {
        format!("NEXT EQU 2:3\n LD1 AVAIL\n ENTA 0\n1H J1Z DONE\n INCA 1\n LD1 {link}\n JMP 1B\n")
    };
    for (list, link) in [("5,1,NEXT", "0,1(NEXT)"), ("5,3,4:5", "0,1(4:5)"), ("5,2,1(NEXT)", "1,1(NEXT)")] {
        let ran =
            run(&count(link), "run", &format!("--given AVAIL=list({list}) --json"), &[]).exits(0).json();
        assert_eq!(ran["registers"]["A"], "+5", "{list}");
    }
    let source = count("0,1(NEXT)");
    for (list, facts) in [
        ("5000,1,NEXT", ["nodes", "5000", "cells"]),
        ("5,1,1(NEXT)", ["node", "words", "0 to 0"]),
        ("5,1,5:5", ["not fit", "field", "link"]),
        ("5,0,NEXT", ["cannot", "nodes", "0"]),
        ("5,1", ["error:", "form", "list(N,SIZE,LINK)"]),
    ] {
        run(&source, "run", &format!("--given AVAIL=list({list})"), &[]).exits(2).mentions(&facts);
    }
    let both = "--given AVAIL=list(1400,1,NEXT) --given 1000=series(1,1,2900)";
    run(&source, "run", both, &[]).exits(2).mentions(&["--given 1000=", "nodes", "list"]);
    // With one argument it is still a symbol and a field.
    run("LIST EQU 7\n LDA X\n", "run", "--given X=list(4:5)", &[]).says("rA=+7");
    let case = format!("* given: AVAIL=list(4,1,NEXT)\n* expect: rA=4\n{source}");
    run(&case, "test", "", &[]).exits(0);
}

#[test]
fn a_request_that_is_too_large_is_refused_before_it_starts() {
    let refused =
        |flags: &str| run(&page("l"), "measure", &format!("--for M=1021 --given VACANCIES=M-1 {flags}"), &[]);
    refused("--insert K=hashed(M,919) --runs 100000000000").exits(1).mentions(&["too large"]);
    refused("--insert K=perm(10^9)").exits(2).says("too large");
    refused("--insert K=hashed(0,3)").exits(2).mentions(&["1 to 4096"]);
    refused("--insert K=list(3,1,4:5)").exits(2).mentions(&["--insert K=list", "keys"]);
    refused("--insert rI1=hashed(M,3)").exits(2).says("does not fit");
}
