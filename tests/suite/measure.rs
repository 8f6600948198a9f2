//! `mixlab measure`. The expected values are the book's, or are worked out here in Rust.

use serde_json::{Value, json};

use crate::listings::{layouts, page};
use crate::support::*;

const MAXIMUM: &[&str] = &["--given", "X+1=perm(N)", "--given", "rI1=N"];
const SORT: &[&str] = &["--given", "INPUT+1=perm(N)"];
const SEARCH: &[&str] = &["--given", "KEY+1=series(2,2,N)", "--given", "K=any(1..2N+1)"];

fn measure_in(folder: &Folder, flags: &str, more: &[&[&str]]) -> Ran {
    let mut command = folder.command(&format!("measure {flags}"));
    command.args(more.concat());
    finish(command, b"")
}

fn measure(source: &str, flags: &str, givens: &[&str], claims: &[&str]) -> Ran {
    let claims: Vec<&str> = claims.iter().flat_map(|&claim| ["--claim", claim]).collect();
    measure_in(&Folder::new().with("p.mixal", source), &format!("p.mixal {flags}"), &[givens, &claims])
}

fn result(ran: Ran) -> Value {
    ran.exits(0).json()["results"][0].clone()
}

/// A listing with no frequencies and no remarks.
fn bare(name: &str, width: usize) -> String {
    page(name).lines().map(|line| line.chars().take(width).chain(['\n']).collect::<String>()).collect()
}

#[test]
fn the_maximum_changes_as_the_harmonic_numbers_say() {
    let claims = ["min A = 0", "ave A = H(n) − 1", "max A = n − 1", "dev A = √(H(n) − H⁽²⁾(n))"];
    for listing in layouts(&page("maximum")) {
        let result = result(measure(&listing, "--for N=1..7 --json", MAXIMUM, &claims));
        assert_eq!(result["formula"], "5n+3A+5");
        assert_eq!(
            result["guesses"]["A"],
            json!({"min": "0", "ave": "H(N)-1", "max": "N-1", "var": "H(N)-H2(N)"})
        );
        let row = &result["rows"][3];
        assert_eq!(
            (&row["for"], &row["runs"], &row["exhaustive"]),
            (&json!({"N": 4}), &json!(24), &json!(true))
        );
        let a = &row["quantities"]["A"];
        assert_eq!(
            [&a["min"], &a["exact"], &a["max"], &a["stderr"]],
            [&json!(0), &json!("13/12"), &json!(3), &Value::Null]
        );
        assert!((a["dev"].as_f64().unwrap() - (25.0 / 12.0 - 205.0 / 144.0f64).sqrt()).abs() < 1e-12);
    }
    let wrong = |claim: &str| measure(&page("maximum"), "--for N=1..5", MAXIMUM, &[claim]).exits(4);
    wrong("ave A = H(N)").mentions(&["wrong", "N = 1", " 1, ", "is 0"]);
    wrong("max A = floor(N/2)").mentions(&["N = 3", " 1, ", "is 2", "X+1=3,2,1"]);
    wrong("min time >= 6N+4").mentions(&["N = 2", "16", "is 15", "X+1=1,2"]);
    wrong("dev A = sqrt(H(N)-1)").mentions(&["wrong", "N = 2"]);
}

#[test]
fn insertion_sort_has_the_books_formula_and_its_average_is_guessed() {
    let result = result(measure(&page("insertion"), "--for N=2..7 --json", SORT, &[]));
    assert_eq!(result["formula"], "9B+10N-3A-9");
    assert_eq!(result["guesses"]["time"]["ave"], "2.25N^2+7.75N-3H(N)-6");
    // The guesses read back as claims, and hold at an N that they have not seen.
    let guesses = result["guesses"].as_object().unwrap().iter().flat_map(|(name, guesses)| {
        guesses
            .as_object()
            .unwrap()
            .iter()
            .map(move |(which, guess)| format!("{which} {name} = {}", guess.as_str().unwrap()))
    });
    let claims: Vec<String> = guesses.collect();
    assert_eq!(claims.len(), 14);
    measure(&page("insertion"), "--for N=8", SORT, &claims.iter().map(String::as_str).collect::<Vec<_>>())
        .exits(0);
    // Four terms need six values.
    assert_eq!(
        measure(&page("insertion"), "--for N=2..6 --json", SORT, &[]).json()["results"][0]["guesses"]["time"]
            ["ave"],
        Value::Null
    );

    let with =
        |comment: &str| measure(&format!("* {comment}\n{}", page("insertion")), "--for N=2..5", SORT, &[]);
    with("{time (9B + 10N − 3A − 9)u} {ave u = (2.25N² + 7.75N − 3H(N) − 6)u}").exits(0).says("ok: ave u =");
    with("{ave time = 2.25N² + 7.75N − 6}").exits(4).mentions(&["wrong", "N = 2", "37/2", "is 14"]);
    with("{time 9B+10N-2A-9}")
        .exits(4)
        .mentions(&["37u", "N = 4", "INPUT+1=2,1,3,4"])
        .says("time = 9B+10N-3A-9");
}

#[test]
fn hits_and_misses_together_give_a_term_in_s() {
    let result =
        result(measure(&page("binary"), "--for N=1..20 --json", SEARCH, &["max C = floor(lg N) + 1"]));
    assert_eq!(result["formula"], "18C-10S+12");
    assert_eq!(result["guesses"]["C"], json!({"min": "1", "max": "⌊lg N⌋+1"}));
    assert_eq!(result["rows"][6]["quantities"]["C"]["exact"], "41/15");
    assert_eq!(result["rows"][6]["exits"], json!({"SUCCESS": 7, "FAILURE": 8}));
    measure(&page("binary"), "--for N=1..20", SEARCH, &["max C = ceil(lg N)"]).exits(4).says("at N = 1");

    // With no frequency column, the same formula is derived from the flow of all the runs.
    measure(&bare("binary", 24), "--for N=1..9", SEARCH, &[])
        .exits(0)
        .says("time = 18B-10S+12")
        .never_says("not in the");
    measure(&bare("binary", 24), "--for N=1..9 --name 12=C --name SUCCESS=F", SEARCH, &[])
        .says("time = 18C-10F+12");
    let hits = ["--given", "KEY+1=series(1,1,N)", "--given", "K=any(1..N)"];
    measure(&bare("binary", 24), "--for N=1..9", &hits, &[])
        .says("time = 18A+18B+2\n")
        .mentions(&["line 11", "never taken"]);
}

#[test]
fn a_wrong_frequency_is_shown_with_an_input_and_corrected() {
    let wrong = edited(&page("binary"), "0,2      C + 1 − S", "0,2      C + 1 − 1");
    let ran = measure(&wrong, "--for N=1..9", SEARCH, &[]).exits(4).never_says("\ntime = 1");
    let errors = ran.says("p.mixal:7:").mentions(&["N = 9", "K="]).err;
    let help = errors.lines().rfind(|line| line.contains("help:")).unwrap();
    let right = help.split(' ').find(|word| word.contains('C')).unwrap().trim_matches(['{', '}']);
    measure(&edited(&wrong, "C + 1 − 1", right), "--for N=1..40", SEARCH, &[])
        .exits(0)
        .says("time = 18C-10S+12");
    // Each of these wrong frequencies is right for some inputs.
    let lines: Vec<String> = page("insertion").lines().map(String::from).collect();
    for (line, frequency) in [(2, "N − 1 − A    "), (4, "B + N − 1    "), (7, "B − A        ")] {
        let mut lines = lines.clone();
        lines[line] = lines[line].chars().take(27).chain(frequency.chars()).collect();
        measure(&lines.join("\n"), "--for N=4", SORT, &[]).exits(4).says(&format!("p.mixal:{}:", line + 1));
    }
    measure(&page("insertion"), "--for N=1..3", SORT, &[]).exits(4).mentions(&["N = 2", "defined as 1"]);
}

#[test]
fn two_sorts_cross_where_a_count_in_rust_says() {
    // Insertion sort's mean is the book's. The merge sort's is from its column, with the mean
    // comparisons of a merge: m + n, less the m/(n+1) + n/(m+1) keys that are left over.
    let insertion = |n: f64| {
        2.25 * n * n + 7.75 * n - 3.0 * (1..=n as u32).map(|k| 1.0 / f64::from(k)).sum::<f64>() - 6.0
    };
    let merge = |keys: u32| {
        let mut time = 1.0;
        for p in (0..).map(|pass| 1 << pass).take_while(|&p| p < keys) {
            time += 7.0 + 6.0 * f64::from(keys);
            for first in (0..keys).step_by(2 * p as usize) {
                let [m, n] = [p.min(keys - first), p.min((keys - first).saturating_sub(p))].map(f64::from);
                let [of_first, of_second] = [m / (n + 1.0), if n > 0.0 { n / (m + 1.0) } else { 0.0 }];
                let (short, missing, second_is_left) = (first + 2 * p > keys, n == 0.0, n / (m + n));
                time += 14.0 + 16.0 * (m + n - of_first - of_second) - 2.0 * (m - of_first)
                    + 9.0 * (of_first + of_second);
                time += 3.0 * second_is_left + 4.0 * f64::from(short) + 2.0 * f64::from(missing);
            }
        }
        time
    };
    let crossing = (40..70).find(|&n| merge(n) < insertion(n.into())).unwrap();
    let folder = Folder::new().with("a.mixal", page("insertion")).with("b.mixal", page("merge"));
    // The means differ by some 25u just before they cross, and this sample has a standard error of 3u.
    let flags = format!("a.mixal b.mixal --for N=3,{},{crossing} --runs 40000 --json", crossing - 1);
    let expected = json!([
        {"faster": "a.mixal", "from": {"N": 3}, "to": {"N": crossing - 1}},
        {"faster": "b.mixal", "from": {"N": crossing}, "to": {"N": crossing}},
    ]);
    assert_eq!(measure_in(&folder, &flags, &[SORT]).exits(0).json()["comparison"], expected);
    let exact = result(measure_in(&folder, "b.mixal --for N=6 --json", &[SORT]));
    assert!((exact["rows"][0]["quantities"]["time"]["ave"].as_f64().unwrap() - merge(6)).abs() < 1e-9);
    let claim = ["--claim", "ave time = 2.25N^2+7.75N-3H(N)-6"];
    let ran = measure_in(&folder, "a.mixal b.mixal --for N=2,60 --runs 300", &[SORT, &claim]).exits(4);
    ran.mentions(&["a.mixal is faster", "N = 2"])
        .mentions(&["b.mixal is faster", "N = 60"])
        .mentions(&["not contradicted"]);
    measure_in(&folder, "a.mixal b.mixal --for N=3", &[SORT, &["--claim", "max B = 3"]])
        .exits(0)
        .says("B = 3 holds");
    measure_in(&folder, "a.mixal a.mixal --for N=3,20 --runs 50", &[SORT])
        .mentions(&["sample", "faster"])
        .never_says("a.mixal is faster");
}

#[test]
fn a_sample_is_the_same_on_any_number_of_threads_and_is_judged_as_a_sample() {
    let folder = Folder::new().with("p.mixal", bare("insertion", 26));
    let with = |threads: &str, seed: &str| {
        let mut command = folder
            .command(&format!("measure p.mixal --for N=8,30 --runs 9000 --json --seed {seed} --svg p.svg"));
        command.args(SORT).args(["--claim", "max time <= 9N"]).env("RAYON_NUM_THREADS", threads);
        (finish(command, b"").exits(4).out, folder.read("p.svg"))
    };
    assert_eq!(with("1", "5"), with("7", "5"));
    assert_ne!(with("7", "6").0, with("7", "5").0);

    let sample = |claim: &str| measure(&page("insertion"), "--for N=30 --runs 4000", SORT, &[claim]);
    for right in
        ["ave B = N(N-1)/4", "dev B = sqrt(N(N-1)(2N+5)/72)", "min B = 0", "max B = N(N-1)/2", "ave A <= N"]
    {
        sample(right).exits(0).mentions(&["sample", "cannot prove"]).mentions(&["min and max", "only"]);
    }
    for wrong in ["ave B = N(N-1)/4 + 4", "dev B = N + 10", "min B = N(N-1)/4", "max B <= 8N", "ave A >= 4"] {
        sample(wrong).exits(4);
    }
    // Two runs may well agree, and show nothing of the spread.
    for seed in 0..20 {
        measure(
            &page("insertion"),
            &format!("--for N=30 --runs 2 --seed {seed}"),
            SORT,
            &["dev B = sqrt(N(N-1)(2N+5)/72)"],
        )
        .exits(0);
    }
    let row = &result(measure(&page("insertion"), "--for N=11 --json", SORT, &[]))["rows"][0];
    assert_eq!(
        (&row["exhaustive"], &row["runs"], &row["quantities"]["B"]["exact"]),
        (&json!(false), &json!(10000), &Value::Null)
    );
    assert!(
        (row["quantities"]["B"]["stderr"].as_f64().unwrap() - (11.0 * 10.0 * 27.0 / 72.0f64).sqrt() / 100.0)
            .abs()
            < 0.002
    );
}

#[test]
fn every_input_is_tried_once() {
    // Each input takes a different time, so a skipped or repeated input would change the mean and the deviation.
    let source = " LDA X\n MUL =10=\n SLAX 5\n ADD X+1\n MUL =10=\n SLAX 5\n ADD X+2\n1H DECA 1\n JAP 1B\n";
    for (generators, low, high, is_distinct) in [
        ("X=perm(3)", 1, 3, true),
        ("X=distinct(2..6,3)", 2, 6, true),
        ("X=distinct(1..13,3)", 1, 13, true),
        ("X=any(1..4,3)", 1, 4, false),
        ("X=any(1..4) --given X+1=any(1..4,2)", 1, 4, false),
    ] {
        let range = || low..=high;
        let all = range().flat_map(|a| range().flat_map(move |b| range().map(move |c| [a, b, c])));
        let all = all.filter(|[a, b, c]| !is_distinct || a != b && b != c && a != c);
        let times: Vec<f64> = all.map(|[a, b, c]| f64::from(30 + 2 * (100 * a + 10 * b + c))).collect();
        let mean = |power: i32| times.iter().map(|time| time.powi(power)).sum::<f64>() / times.len() as f64;
        let row = &result(on(source, "measure", &format!("--given {generators} --json")))["rows"][0];
        let [ave, dev] = ["ave", "dev"].map(|key| row["quantities"]["time"][key].as_f64().unwrap());
        assert_eq!((&row["runs"], ave), (&json!(times.len()), mean(1)), "{generators}");
        assert!((dev - (mean(2) - mean(1).powi(2)).sqrt()).abs() < 1e-6, "{generators}");
    }
}

#[test]
fn a_whole_program_is_measured_with_its_passes_and_its_moving_cells() {
    let source = "\
N     EQU  1
X     ORIG *+N
GO    ENT1 N
1H    LDA  X-1,1
      JMP  ABS
      DEC1 1
      J1P  1B
      HLT
ABS   STJ  9F      {1}
      JANN 9F      {1}
      STA  X-1,1   {A}
9H    JMP  *       {1}
      END  GO";
    let result =
        result(measure(source, "--for N=1..5 --json", &["--given", "X=any(-1..2,N)"], &["ave A = N/4"]));
    assert_eq!(
        (&result["formula"], &result["guesses"]["time"]["ave"]),
        (&json!("9B+2C+11"), &json!("9.5N+11"))
    );
    let varying = " ST1 1F(4:4)\n1H MOVE 100(0)\n";
    on(varying, "measure", "--given rI1=any(20..23)").exits(0).says("time = A+3").says("A   40  43.0000");
}

#[cfg(unix)]
#[test]
fn a_run_that_goes_wrong_comes_with_the_command_that_repeats_it() {
    let faulty = edited(&page("maximum"), "JGE  *+3 ", "JGE  -1  ");
    let endless = edited(&page("maximum"), "J3P  NEXT", "J3P  *   ");
    for (source, facts, status, in_debugger) in [
        (faulty, ["error:", "N = 2", "fault"], "fault", "Fault: "),
        (endless, ["error:", "N = 2", "999u"], "limit", "limit of 999u"),
    ] {
        let folder = Folder::new().with("it's.mixal", source);
        let ran = measure_in(&folder, "it's.mixal --for N=1..4 --max-time 999 --json", &[MAXIMUM])
            .exits(3)
            .mentions(&facts);
        let document = ran.json();
        assert_eq!(
            (&document["status"], &document["failure"]["given"]),
            (&json!(status), &json!(["X+1=1,2", "rI1=N"]))
        );
        assert_eq!(document["results"][0]["rows"].as_array().unwrap().len(), 1);
        let command = document["failure"]["debug"].as_str().unwrap();
        assert!(ran.err.contains(command));
        shell(&folder, command, b"continue\n").exits(0).says(in_debugger);
    }
    // Only the generator has N, so the debugger must not be given it.
    let folder = Folder::new().with("p.mixal", " LD1 X+1\n LDA -2,1");
    let document = measure_in(&folder, "p.mixal --for N=3 --given X=perm(N) --json", &[]).exits(3).json();
    assert_eq!(document["failure"]["debug"], "mixlab debug p.mixal --given X=2,1,3");
}

#[test]
fn an_impossible_request_is_refused_before_any_run() {
    let refused = |flags: &str, code: i32, why: &str| {
        assert_eq!(measure(&page("insertion"), flags, SORT, &[]).exits(code).says(why).out, "");
    };
    refused("--for N=20 --runs 1000000000000", 1, "too large");
    refused("--for N=1..1000000000000", 1, "too large");
    refused("--for N=2,5000", 2, "5000 values");
    refused("--for N=3..2", 2, "backward");
    refused("--for N=2 --for n=3", 2, "twice");
    refused("--for N=2 --for M=1..3", 2, "--for M");
    refused("--for N=2..4 --at 5", 2, "--at 5");
    refused("--for N=2 --claim A=1", 2, "min, ave, max, dev or var");
    refused("--for N=2 --svg p.mixal", 1, "it is the input");
    refused("", 1, "--for N=2..8");
    measure(&page("insertion"), "--for N=2", SORT, &["ave Z = 1"])
        .exits(1)
        .mentions(&["no count Z", "N, B, A, time"]);
    measure(&page("insertion"), "--for N=2", SORT, &["ave A = B"]).exits(1).mentions(&[
        "B",
        "not the same",
        "every run",
    ]);
}

#[test]
fn a_guess_may_have_any_of_its_terms() {
    let first_is_least = " LDA X,1\n DECA 1\n JAP 1F\n NOP\n1H NOP";
    on(first_is_least, "measure", "--for N=1..5 --given X=perm(N)").says("ave time = 5+1/N");
    on(first_is_least, "measure", "--for N=1..5 --given X=any(1..3N)").says("ave time = 5+1/(3N)");
    let cube = " ENT1 N\n1H ENT2 0,1\n2H ENT3 0,2\n3H DEC3 1\n J3P 3B\n DEC2 1\n J2P 2B\n DEC1 1\n J1P 1B";
    on(cube, "measure", "--for N=1..6").says("ave time = N^3/3+2.5N^2+31N/6+1");
    let each_change_takes_n =
        edited(&bare("maximum", 26), "10  ", " ENT4 N\n DEC4 1\n J4P *-1\n10  ").replace("*+3", "*+6");
    let claim = "ave time = 2NH(N)+5N+4H(N)+2";
    measure(&each_change_takes_n, "--for N=1..6", MAXIMUM, &[claim])
        .exits(0)
        .says("ave time = 2N*H(N)+5N+4H(N)+2");
}

#[test]
fn reports_come_as_text_as_csv_and_as_pictures() {
    // Windows does not allow `<` or `>` in a file name.
    let (name, escaped) =
        if cfg!(windows) { ("b&.mixal", "b&amp;.mixal") } else { ("<b>&.mixal", "&lt;b&gt;&amp;.mixal") };
    let folder = Folder::new().with(name, page("maximum"));
    let run = |flags: &str| measure_in(&folder, &format!("{name} --for N=1..5 {flags}"), &[MAXIMUM]).exits(0);
    insta::assert_snapshot!(run("--svg p.svg --html p.html --at 3").all());
    let csv = run("--csv").out;
    assert!(csv.starts_with("file,N,runs,exhaustive,quantity,min,ave,exact,max,dev,stderr\n"), "{csv}");
    assert!(csv.contains(&format!("\n{name},2,2,true,time,15,16.5,33/2,18,1.5,\n")), "{csv}");
    let (svg, html) = (folder.read("p.svg"), folder.read("p.html"));
    assert!(
        svg.contains("Time against N") && svg.lines().any(|line| has_facts(line, &["N = 3", "all 6 inputs"]))
    );
    // The times at N = 3 are 20, 23 and 26; and the legend has a swatch.
    assert_eq!(svg.matches("opacity=\"0.6\"").count(), 3 + 1);
    assert!(
        html.contains(&svg)
            && html.contains("ave A = H(N)-1")
            && html.contains(escaped)
            && !html.contains(name)
    );
}

#[test]
fn a_symbol_that_is_named_like_a_column_of_the_csv_keeps_its_own_column() {
    let csv = |symbol: &str| {
        on("S HLT\n END S", "measure", &format!("--for {symbol}=7,8 --given 100=any(1..{symbol}) --csv"))
            .exits(0)
            .out
    };
    let plain = csv("Q");
    let (header, rows) = plain.split_once('\n').unwrap();
    for column in header.split(',').filter(|&column| column != "Q") {
        assert_eq!(csv(column), format!("{}\n{rows}", header.replace('Q', &format!("for.{column}"))));
    }
}

#[test]
fn a_count_that_is_named_time_gets_a_warning() {
    on("S ENT1 3\n1H DEC1 1\n J1P 1B\n HLT\n END S", "measure", "--name 2=time")
        .mentions(&["warning:", "count `time`"]);
}

#[test]
fn the_debug_command_runs_whatever_the_file_and_the_flags_are() {
    let faulty = "S ENT1 4000\n LDA 5,1\n HLT\n END S";
    let folder = Folder::new().with("-x.mixal", faulty).with("p", faulty);
    for arguments in [
        "-- -x.mixal",
        "p --for V=1..2 --set rA=V",
        "p --define Q=500 --set Q=3",
        "p --interrupts --until=-5 --set -7=1 --given -9=any(1..2)",
        "p --for V=7 --given 100=any(1..V) --until S+V",
    ] {
        let document = folder.run(&format!("measure --json {arguments}")).exits(3).json();
        let command = document["failure"]["debug"].as_str().unwrap();
        shell(&folder, command, b"continue\n").exits(0).says("Fault: cell 4005");
    }
}

#[test]
fn a_jump_that_a_flag_changes_has_its_real_target_in_the_formula() {
    let source = "S LDA 100\nJ JAZ 1F\n INCA 1\n1H INCA 1\nOUT HLT\n END S";
    let formula = |flags: &str| {
        on(source, "measure", &format!("{flags} --json")).exits(0).json()["results"][0]["formula"].clone()
    };
    assert_eq!(formula("--given 100=any(0..1)"), "A+14");
    assert_eq!(formula("--given 100=any(0..1) --set J(0:2)=OUT"), "2A+13");
    assert_eq!(formula("--given J(0:2)=any(4..4) --given 100=any(0..1)"), "2A+13");
}

#[test]
fn a_sampled_row_rules_out_a_guess_that_it_contradicts() {
    // It takes 5u up to N = 8, and longer after that.
    let source = "START ENT1 N\n DEC1 8\n J1NP 2F\n1H DEC1 1\n J1P 1B\n2H LDA X,1\n";
    let guesses = |sizes: &str| {
        let flags = format!("--for N={sizes} --given X+1=perm(N) --json");
        on(source, "measure", &flags).exits(0).json()["results"][0]["guesses"]["time"].clone()
    };
    assert_eq!(guesses("2,3,4")["max"], "5");
    let with_samples = guesses("2,3,4,20,40");
    assert!(with_samples["max"].is_null() && with_samples["ave"].is_null(), "{with_samples}");
    assert!(with_samples["min"].is_null(), "{with_samples}");
}

#[test]
fn every_name_in_a_derived_formula_has_its_row() {
    // Unless X is 0, a MOVE makes the NOP a MUL. In the second program, it makes it a jump to a cell of data.
    let slower = "X EQU 1000\nSTART LDA X\n JAZ 1F\n ENT1 2F\n MOVE NEW\n\
                  1H ENTA 1\n2H NOP\n HLT\nNEW MUL X\n END START\n";
    let jumping = edited(slower, "NEW MUL X", "NEW JAP *+1\n CON 0\n HLT");
    for (source, given) in [(slower, "any(0..3)"), (slower, "1"), (&jumping, "any(0..3)")] {
        let result =
            on(source, "measure", &format!("--given X={given} --json")).exits(0).json()["results"][0].clone();
        let quantities = &result["rows"][0]["quantities"];
        for name in result["formula"].as_str().unwrap().matches(char::is_alphabetic) {
            assert!(quantities[name].is_object(), "{name}: {result}");
        }
    }
    measure(slower, "--given X=any(0..3)", &["--claim", "ave A+B = 30/4", "--claim", "max time-B = 19"], &[])
        .exits(0);
}

#[test]
fn a_common_mistake_in_a_flag_gets_the_right_form() {
    for (flag, value, facts) in [
        ("--given", "X[1]=3,1,2", &["X+1"][..]),
        ("--given", "X+1..X+N=perm(N)", &["first cell", "X+1=perm(N)"]),
        ("--given", "rA=1..9", &["any(1..9)"]),
        ("--given", "X+1=3, 1, 2", &["no spaces"]),
        ("--given", "X+1=random(N)", &["perm", "distinct"]),
        ("--given", "‘X+1=perm(N)’", &["quote"]),
        ("--claim", "ave", &["in quotes"]),
        ("--claim", "avg A = 1", &["`avg`", "not a statistic"]),
        ("--claim", "max A < N", &["relation", "not allowed"]),
    ] {
        measure(&page("maximum"), "--for N=3 --given rI1=N", &[flag, value], &[]).exits(2).mentions(facts);
    }
    measure(&page("maximum"), "--for N=2-4", MAXIMUM, &[]).exits(2).mentions(&["-2", "N=2..8"]);
    mixlab("run sort --for N=2").exits(2).mentions(&["--for", "check", "measure"]);
    mixlab("run sort --trace START..TAKE").exits(2).says("--trace=RANGE");
}

#[test]
fn a_report_says_when_a_time_claim_covers_only_part_of_the_run() {
    let flags = "--for N=2..3 --given KEY+1=perm(N)";
    mixlab(&format!("measure sort {flags}")).exits(0).mentions(&["note:", "time claim", "whole run"]);
    mixlab(&format!("measure insertion {flags}")).exits(0).never_says("whole run");
}
