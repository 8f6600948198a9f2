//! Several programs in one `measure`, and the values of a program's parameter.

use serde_json::{Value, json};

use crate::support::*;

fn times(result: &Value) -> Vec<f64> {
    let rows = result["rows"].as_array().unwrap().iter();
    rows.map(|row| row["quantities"]["time"]["ave"].as_f64().unwrap()).collect()
}

#[test]
fn one_command_compares_the_four_sorts_and_checks_their_results() {
    let document = mixlab("measure insertion shellsort heapsort quicksort --json").exits(0).json();
    assert_eq!(document["verdict"], "ok");
    for result in document["results"].as_array().unwrap() {
        assert_eq!(result["claims"][0]["claim"], "KEY+1..KEY+N=sorted");
        assert_eq!(
            [&result["rows"][0]["for"], &result["rows"][1]["for"]],
            [&json!({"N": 16}), &json!({"N": 1000})]
        );
    }
    let at_1000: Vec<f64> = (0..4).map(|file| times(&document["results"][file])[1]).collect();
    assert!(at_1000[3] < at_1000[1] && at_1000[1] < at_1000[2] && at_1000[2] < at_1000[0], "{at_1000:?}");
    assert_eq!(document["comparison"].as_array().unwrap().last().unwrap()["faster"], "quicksort.mixal");
}

#[test]
fn the_shipped_sorts_take_few_keys_and_equal_keys() {
    let sorts = "measure insertion shellsort heapsort quicksort --define M=2 --fail-untested";
    mixlab(&format!("{sorts} --for N=1..6")).exits(0);
    mixlab(&format!("{sorts} --for N=1..7 --given KEY+1=any(-1..1,N)")).exits(0);
    mixlab(&format!("{sorts} --for N=1800 --given KEY+1=series(N,-1,N)")).exits(0);
}

#[test]
fn a_heapsort_with_one_wrong_jump_is_wrong() {
    let wrong = edited(&shipped("heapsort"), "JGE  CHOSEN", "JLE  CHOSEN");
    Folder::new()
        .with("p.mixal", wrong)
        .run("measure quicksort p.mixal")
        .exits(4)
        .says("out of order")
        .mentions(&["input", "KEY+1="])
        .says("mixlab debug p.mixal");
}

#[test]
fn a_flag_applies_to_the_files_that_use_its_symbol() {
    let both = |flags: &str| mixlab(&format!("measure heapsort quicksort --for N=6 {flags} --json"));
    let alone = |file: &str| {
        times(&mixlab(&format!("measure {file} --for N=6 --json")).exits(0).json()["results"][0])
    };
    let results =
        both("--define M=2").exits(0).mentions(&["note:", "--define M", "heapsort.mixal"]).json()["results"]
            .clone();
    assert_eq!(
        [times(&results[0]), times(&results[1])],
        [alone("heapsort"), alone("quicksort --define M=2")]
    );
    assert_ne!(alone("quicksort"), alone("quicksort --define M=2"));

    let results = both("--for M=2,3").exits(0).json()["results"].clone();
    assert_eq!(times(&results[0]), alone("heapsort").repeat(2));
    assert_eq!(
        times(&results[1]),
        [alone("quicksort --define M=2"), alone("quicksort --define M=3")].concat()
    );
    both("--define Q=1 --define M=Q+1").exits(0).mentions(&["note:", "--define Q", "heapsort.mixal"]);
    both("--given STACK=series(0,0,N) --set SIZE=0 --expect SIZE=1").exits(0).mentions(&[
        "note:",
        "--expect SIZE=1",
        "quicksort.mixal",
    ]);
    both("--expect SIZE=2").exits(4);

    both("--define Z=2").exits(1).mentions(&["error:", "define Z"]);
    both("--for Z=2,3").exits(2).says("--for Z");
    both("--given Z=2").exits(2).says("--given Z=2");
    both("--expect Z=2").exits(2).says("--expect Z=2");
    // Heapsort has a count named R, which is not the R of another file.
    let folder =
        Folder::new().with("r.mixal", shipped("quicksort").replace("M ", "R ").replace("1-M", "1-R"));
    folder
        .run("measure heapsort r.mixal --for N=5 --for R=2,3 --fail-untested")
        .exits(0)
        .never_says("warning");
}

#[test]
fn each_file_may_vary_a_parameter_of_its_own() {
    let with = |name: &str, flags: &str| format!("* mixlab: {flags}\n{}", shipped(name));
    let folder = Folder::new()
        .with("q", with("quicksort", "--for M=1,2"))
        .with("s", with("shellsort", "--for T=1..3"));
    let document = folder.run("measure heapsort q s --for N=5 --json").exits(0).json();
    assert_eq!(document["results"][0]["rows"][5]["for"], json!({"M": 2, "N": 5, "T": 3}));
    folder.run("measure q quicksort --for N=5").exits(2).mentions(&["error:", "only one", "--for M"]);
}

#[test]
fn files_that_ask_for_different_sizes_or_generators_are_refused() {
    let sort = shipped("insertion");
    let fixed = edited(&sort, "--for N=16,1000 ", "");
    let folder = Folder::new()
        .with("sizes", edited(&sort, "N=16,1000", "N=16,100"))
        .with("keys", edited(&sort, "perm(N)", "any(1..N,N)"))
        .with("sixteen", &fixed)
        .with("twenty", edited(&fixed, "EQU  16", "EQU  20"))
        .with("renamed", fixed.replace("KEY", "X").replace("perm(N)", "perm(16)"));
    for (files, facts) in [
        ("insertion sizes", &["--for", "differ"][..]),
        ("insertion keys", &["different values", "N = 16"]),
        ("insertion sixteen", &["only one", "--for N"]),
        ("sixteen twenty", &["different values"]),
        ("sixteen renamed --given KEY+1=any(1..2,N)", &["different values"]),
        ("sixteen renamed --given KEY+1=series(1,1,N) --given X+1=series(N,-1,N)", &["different values"]),
    ] {
        assert_eq!(folder.run(&format!("measure {files}")).exits(2).mentions(facts).out, "", "{files}");
    }
    folder.run("measure sixteen renamed --runs 5").exits(0);
    folder.run("measure sixteen renamed --runs 5 --given KEY+1=any(1..2,N) --given X+1=any(1..2,N)").exits(0);
}

#[test]
fn a_report_leads_with_the_verdict_the_formula_and_one_table_of_times() {
    let headings = |flags: &str| {
        let text = shell(&Folder::new(), &format!("mixlab measure insertion --for N=2..4 {flags}"), b"").out;
        text.split("\n\n").map(|section| section.lines().next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let short = headings("");
    assert!(
        short[0].starts_with("ok: 14 frequencies") && short[1] == "time, in u" && short.len() == 3,
        "{short:?}"
    );
    assert_eq!(headings("--all")[1..4], ["time, in u", "B", "A"]);
    let wrong = headings("--claim \"max A = N\"");
    assert!(wrong[0].starts_with("wrong:") && wrong[1..3] == ["time, in u", "A"], "{wrong:?}");
    insta::assert_snapshot!(mixlab("measure insertion heapsort --for N=4,30 --runs 100").exits(0).out);

    let first_line = |ran: Ran| ran.out.lines().next().unwrap().to_owned();
    let folder = Folder::new()
        .with("bare", "KEY EQU 1000\n LDA KEY+1\n")
        .with("idle", edited(&shipped("insertion"), "J1Z ", "JMP "));
    let flags = "--for N=3 --given KEY+1=perm(N)";
    for (arguments, facts) in [
        (format!("bare {flags}"), &["no claim"][..]),
        (format!("bare insertion {flags}"), &["only 1", "2 programs"]),
        ("idle".into(), &["wrong:"]),
        ("heapsort idle".into(), &["wrong:", "idle"]),
    ] {
        let line = first_line(folder.run(&format!("measure {arguments}")));
        assert!(has_facts(&line, facts) && !line.contains("heapsort"), "{line}");
    }
}

/// The mean time of the shipped quicksort, from its frequency column and the recurrences for its counts.
pub fn quicksort_mean(keys: usize, cutoff: usize) -> f64 {
    // The cost of a part with n keys, not counting the 11N+26 that every run takes.
    let (mut parts, mut sum): (Vec<f64>, f64) = (Vec::new(), 0.0);
    for size in 0..=keys {
        let n = size as f64;
        let cost = if size <= cutoff {
            8.0 * n * (n - 1.0) / 4.0
        } else {
            30.0 + 4.0 * (n + 1.0) + 13.0 * (n - 2.0) / 6.0 + 2.0 * sum / n
        };
        parts.push(cost);
        sum += cost;
    }
    parts[keys] + 11.0 * keys as f64 + 26.0
}

#[test]
fn the_best_cutoff_of_quicksort_is_that_of_its_recurrence() {
    let exact =
        mixlab("measure quicksort --for N=7 --for M=1..8 --json").exits(0).json()["results"][0].clone();
    for (time, cutoff) in times(&exact).into_iter().zip(1..) {
        assert!((time - quicksort_mean(7, cutoff)).abs() < 1e-9, "{cutoff}");
    }
    assert_eq!(
        exact["best"],
        json!([{"for": {"N": 7}, "symbol": "M", "value": 7, "ties": [8], "overall": true}])
    );

    let best = (1..=20).min_by(|&a, &b| quicksort_mean(300, a).total_cmp(&quicksort_mean(300, b))).unwrap();
    let flags = "measure quicksort --for N=300 --for M=1..20 --runs 1000";
    let result = mixlab(&format!("{flags} --json")).exits(0).json()["results"][0].clone();
    assert_eq!(result["best"][0]["value"], best);
    // The next smaller cutoff is slower by less than two standard errors of a row's mean. The paired
    // differences must still show that it is slower.
    let stderr = result["rows"][best - 1]["quantities"]["time"]["stderr"].as_f64().unwrap();
    assert!(quicksort_mean(300, best - 1) - quicksort_mean(300, best) < 2.0 * stderr);
    let ties = result["best"][0]["ties"].as_array().unwrap();
    assert!(ties.iter().all(|tie| *tie == best + 1), "{ties:?}");
    let text = mixlab(flags).mentions(&["best", "N = 300", &format!("M = {best}")]).out;
    assert!(text.lines().count() < 35, "{text}");
    mixlab("measure quicksort --for N=40 --for M=1..20 --runs 30").mentions(&[
        "best",
        "sample cannot",
        "from M = ",
    ]);
    mixlab("measure quicksort --for N=40 --for M=1..3 --runs 99").mentions(&[
        "best",
        "M = 3",
        "no larger value",
    ]);
}

#[test]
fn a_symbol_that_affects_the_inputs_is_no_parameter() {
    let source = "K EQU 1\nN EQU 2*K\nX EQU 1000\nS LDA X+1\n LDX X+K\n HLT\n END S\n";
    let best = |flags: &str| {
        on(source, "measure", &format!("--for K=1,2 {flags} --json")).exits(0).json()["results"][0]["best"]
            .clone()
    };
    for inputs in
        ["--given X+1=perm(N)", "--given X+1=K", "--set rA=K", "--given X+K=1", "--given X+1=any(1..K)"]
    {
        assert_eq!(best(inputs), json!([]), "{inputs}");
    }
    assert_eq!(best("--given X+1=perm(3)")[0]["ties"], json!([2]));
    mixlab("measure insertion --for N=3..5 --given KEY+1=5,4,3,2,1 --expect KEY+1..KEY+N=sorted")
        .exits(0)
        .never_says("best");
    // Heapsort has no M, and a program that is wrong has no best value.
    let document = mixlab("measure heapsort quicksort --for N=5 --for M=1,2 --json").exits(0).json();
    assert_eq!(
        [&document["results"][0]["best"], &document["results"][1]["best"][0]["value"]],
        [&json!([]), &json!(2)]
    );
    mixlab("measure quicksort --for N=5 --for M=5,6,7 --expect u<=150").exits(4).never_says("best");
}

#[test]
fn the_values_of_a_parameter_get_the_same_sample_and_several_are_chosen_together() {
    // It takes about 18000(|P-2| + |Q-P|) u, so P = 300 is too slow for the usual sample.
    let source = "P EQU 1\nQ EQU 1\nX EQU 1000\nS LDA T(1:5)\n ADD U(1:5)\n MUL =9000=\n LDA X+1\n\
                  1H DECX 1\n JXP 1B\n HLT\nT CON P-2\nU CON Q-P\n END S\n";
    let result =
        on(source, "measure", "--for P=1..3 --for Q=1..3 --given X+1=any(1..2) --json").json()["results"][0]
            .clone();
    let overall = result["best"].as_array().unwrap().iter().filter(|best| best["overall"] == true);
    assert_eq!(overall.map(|best| best["value"].as_i64().unwrap()).collect::<Vec<_>>(), [2, 2]);
    let result =
        on(source, "measure", "--for P=2,300 --given X+1=perm(12) --json").json()["results"][0].clone();
    assert_eq!([&result["rows"][0]["runs"], &result["rows"][1]["runs"]], [&json!(100), &json!(100)]);
}

#[test]
fn the_html_report_has_contents_and_scales_that_suit_the_sizes() {
    let report = |flags: &str| {
        let folder = Folder::new();
        folder.run(&format!("measure {flags} --runs 20 --html p.html")).exits(0);
        folder.read("p.html")
    };
    let html = report("insertion quicksort --for N=10,100,1000 --for M=1,9");
    let links: Vec<&str> =
        html.split("href=\"#").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(links.len() > 10 && links.iter().all(|link| html.contains(&format!("id=\"{link}\""))));
    for text in [
        "N, on a logarithmic scale",
        "u, on a logarithmic scale",
        "Time against M at N = 1000",
        "quicksort.mixal: E",
    ] {
        assert!(html.contains(text), "{text}");
    }
    // One chart would squeeze the times of quicksort into a line.
    assert_eq!(html.matches("The times at N = 1000").count(), 2);
    for sizes in ["2..40", "10,20,30"] {
        assert!(!report(&format!("insertion --for N={sizes}")).contains("logarithmic"), "{sizes}");
    }
}

#[test]
fn a_comparison_that_may_be_unfair_says_so() {
    let sort: String = shipped("insertion")
        .lines()
        .filter(|line| !line.starts_with("* mixlab"))
        .map(|line| format!("{line}\n"))
        .collect();
    let with = |flags: &str| format!("* mixlab: {flags}\n{sort}");
    let folder = Folder::new()
        .with("up", with("--define N=3 --given KEY+1=1,2,3"))
        .with("down", with("--define N=3 --given KEY+1=3,2,1"))
        .with("short", with("--define N=2 --given KEY+1=3,2,1"))
        .with("plain", &sort)
        .with("other", sort.replace("KEY", "Y"))
        .with("fixed", " LDA KEY+1\n CMPA KEY+2\n");
    for (files, facts) in
        [("up down", ["warning:", "KEY+1=1,2,3", "KEY+1=3,2,1"]), ("down short", ["warning:", "define", "N"])]
    {
        folder.run(&format!("measure {files}")).exits(0).mentions(&facts).never_says("on the same inputs");
    }
    folder.run("measure up up").exits(0).says("on the same inputs").never_says("warning");
    folder.run("measure plain fixed --for N=3,4 --given KEY+1=perm(N)").mentions(&["fixed", "no symbol N"]);

    let flags = "measure plain other --for N=3 --given KEY+1=perm(N) --given Y+1=perm(N) --fail-untested \
                 --expect KEY+1..KEY+N=sorted --expect ov=0";
    folder
        .run(flags)
        .exits(4)
        .mentions(&["incomplete:", "in other"])
        .mentions(&["not tested:", "does not use KEY"]);
    folder.run(&format!("{flags} --expect Y+1..Y+N=sorted")).exits(0);
    folder.run(&format!("{flags} --expect Y+1(Z)=1 --expect KEY+1(Z)=1")).exits(2).says("in plain");

    // Only insertion sort has a run with B = 6.
    let text =
        mixlab("measure heapsort insertion --for N=4 --by B").exits(0).never_says("on the same inputs").out;
    assert!(text.lines().any(|line| line.starts_with("4  6") && line.contains(" - ")), "{text}");
}
