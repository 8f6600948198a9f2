//! `mixlab study`, on small arguments.

use serde_json::Value;

use crate::support::{Folder, mixlab};

fn rows(arguments: &str) -> Vec<Value> {
    mixlab(&format!("study {arguments} --json")).exits(0).json()["rows"].as_array().unwrap().clone()
}

fn find<'a>(rows: &'a [Value], quantity: &str, arguments: &str) -> &'a Value {
    rows.iter()
        .find(|row| row["quantity"] == quantity && row["arguments"].as_str().unwrap().contains(arguments))
        .unwrap_or_else(|| panic!("no {quantity}"))
}

#[test]
fn measurements_follow_the_analysis() {
    for arguments in [
        "times --with m=101,tables=60",
        "probes --with m=53,tables=10",
        "functions --with n=100,trials=20",
        "deletion --with m=53,tables=40",
        "cellar --with m=100,tables=20",
    ] {
        let rows = rows(arguments);
        assert!(
            rows.iter().filter(|row| row["agrees"] == true && row["measured"].is_number()).count() >= 20,
            "{arguments}"
        );
    }
    let churned = rows("deletion --with m=53,tables=20");
    let miss = |method: &str| {
        find(&churned, "probes per miss", &format!("method={method},m=53,n=27,replaced=265"))["measured"]
            .as_f64()
            .unwrap()
    };
    assert!(miss("l-delete") < 4.0 && miss("d-marks") > 40.0);
}

#[test]
fn the_formulas_give_239_of_the_240_printed_entries() {
    let rows = rows("buckets --with m=20,tables=10");
    let printed: Vec<&Value> =
        rows.iter().filter(|row| row["printed"].is_number() && row["measured"].is_number()).collect();
    let misprints: Vec<_> = printed
        .iter()
        .filter(|row| row["note"].as_str().is_some_and(|note| note.contains("prints")))
        .map(|row| &row["arguments"])
        .collect();
    assert_eq!((printed.len(), misprints), (240, vec![&Value::from("b=4,load=0.1")]));
}

#[test]
fn a_finite_file_is_not_said_to_agree_with_a_limit() {
    let rows = rows("buckets --with m=20,b=5");
    let row = |load: &str| find(&rows, "C: reads per hit (Table 4)", load);
    assert!(
        row("load=0.95")["verdict"] == "differs" && row("load=0.95")["simulated"].as_f64().unwrap() < 1.8
    );
    assert!(row("load=0.1")["verdict"] == "cannot tell" && row("load=0.1")["agrees"].is_null());
    assert!(rows.iter().all(|row| row["agrees"] != true || row["measured"] != 1.0));
    assert!(find(&rows, "A: reads per hit (Table 3), pooled: excess", "")["p"].is_number());
}

#[test]
fn a_cellar_has_vitters_limits() {
    let result = &mixlab("hash cellar --size 1000 --tables 2 --json").exits(0).json()["results"][0];
    let expected = ["successful", "unsuccessful"]
        .map(|kind| format!("{:.3}", result[kind]["expected"].as_f64().unwrap()));
    assert_eq!(expected, ["1.590", "1.583"]);
    // Before the cellar is full and after, the time needs the right A and S1 too.
    for load in ["0.3", "1"] {
        let result = &mixlab(&format!("hash cellar --size 500 --beta 0.8 --load {load} --tables 200 --json"))
            .exits(0)
            .json()["results"][0];
        for means in [&result["successful"], &result["unsuccessful"]] {
            assert!(
                (means["time"].as_f64().unwrap() - means["expected_time"].as_f64().unwrap()).abs() < 0.15,
                "{means}"
            );
        }
    }
    mixlab("hash cellar --size 50 --beta 0.8 --draw").exits(0).mentions(&["last 10", "cellar"]);
    mixlab("hash cellar --beta 1.5").exits(2).says("at most 1");
    mixlab("hash c --beta 0.8").exits(2).says("no cellar");
}

#[test]
fn method_b_spreads_its_overflows() {
    // The expected values are from a simulation that is not part of mixlab.
    for (b, hit, miss) in [(2, 1.50, 2.02), (5, 1.29, 2.10)] {
        let rows = rows(&format!("buckets --with b={b},tables=40"));
        for (kind, expected) in [("hit", hit), ("miss", miss)] {
            let row = find(&rows, &format!("B: reads per {kind}"), "load=0.9");
            let [measured, stderr] = ["measured", "stderr"].map(|key| row[key].as_f64().unwrap());
            assert!(stderr < 0.05 && (measured - expected).abs() < 4.0 * stderr + 0.005, "{row}");
        }
    }
}

#[test]
fn reports_come_as_a_table_as_csv_and_as_html() {
    let folder = Folder::new();
    insta::assert_snapshot!(folder.run("study times --with m=11,tables=10 --html t.html --svg t.svg").all());
    assert!(
        folder.read("t.html").contains(&folder.read("t.svg")) && folder.read("t.svg").contains("time in u")
    );
    assert!(
        mixlab("study functions --with trials=10 --csv")
            .out
            .starts_with("quantity,arguments,printed,predicted,measured,stderr,agrees,")
    );
    folder.run("study fibonacci --svg g.svg --figure gaps").exits(0);
    assert!(folder.read("g.svg").contains("shortest gap"));
    folder.run("study fibonacci --svg g.svg --figure 44").exits(1).mentions(&["44", "37, gaps"]);
    mixlab("study").exits(0).says("deletion");
}

#[test]
fn unusable_arguments_get_a_clear_message() {
    mixlab("study times --with m=5000").exits(1).mentions(&["5 to 3690"]);
    mixlab("study times --with size=5").exits(1).mentions(&["size", "m, tables"]);
    mixlab("study buckets --with m=4000,b=1").exits(1).says("blocks of a disk");
}

#[test]
fn the_papers_figures_are_reproduced_or_shown_to_be_wrong() {
    for (study, figures, quantity, arguments, erratum) in [
        ("overflow", "table-1 I II", "P", "n=4,m=2,b=2", "above 1"),
        ("sampling", "3 theorem-1", "the same, beside 1.20/√m", "m=8", "approximation for large m"),
        (
            "perfect-file",
            "pages 2 4 5 6 7 8",
            "trials, optimal policy",
            "m=11",
            "only approximate the optimum",
        ),
        ("indicator", "8 4 6 9 10", "dynamic: probes, NED", "n=300", "six standard errors"),
    ] {
        let folder = Folder::new();
        let result =
            folder.run(&format!("study {study} --with trials=10 --json --html report")).exits(0).json();
        let (rows, html) = (result["rows"].as_array().unwrap(), folder.read("report"));
        assert_eq!(result["figures"], Value::from(figures.split(' ').collect::<Vec<_>>()));
        assert_eq!(html.matches("<svg").count(), figures.split(' ').count(), "{study}");
        assert!(find(rows, quantity, arguments)["note"].as_str().unwrap().contains(erratum));
        // So few trials often cannot tell, but the analysis must give the printed figures, or the row would fail.
        let reproduced = rows.iter().filter(|row| row["note"].is_null() && row["printed"].is_number());
        assert!(reproduced.count() >= 8, "{study}");
    }
}

#[test]
fn a_case_of_overflow_is_drawn_on_a_curve_of_its_own() {
    let folder = Folder::new();
    let case = "study overflow --with n=23 --with m=365 --with b=1 --with trials=50 --json --svg p.svg";
    assert_eq!(folder.run(case).exits(0).json()["figures"], Value::from(["keys"]));
    // The curve has a vertex for each n from 0 to 34.
    let picture = folder.read("p.svg");
    assert!(picture.lines().any(|line| line.starts_with("<polyline") && line.matches(',').count() == 35));
}

#[test]
fn the_papers_schemes_work_on_patterned_and_repeated_keys() {
    let patterned: String =
        (0..240).map(|i| format!("{}\nK{:04}\nA LONG NAME {}\n", i % 100, i % 100, i % 50)).collect();
    let folder = Folder::new().with("keys", patterned).with("huge", "1\n1073741800\n").with("one", "7\n");
    let run = |arguments: &str| {
        folder.run(&format!("study {arguments} --keys keys --with trials=50 --json")).exits(0)
    };
    let measured = |arguments: &str, quantity: &str| {
        find(run(arguments).json()["rows"].as_array().unwrap(), quantity, "")["measured"].as_f64().unwrap()
    };
    run("overflow").mentions(&["bucket", "more than 20"]).says("470 repeated keys");
    assert!((measured("sampling", "distinct keys, by the mean of all runs") - 250.0).abs() < 25.0);
    assert_eq!(
        ["keys retrieved", "fewest blocks read by a look-up", "most blocks read by a look-up"]
            .map(|row| measured("perfect-file", row)),
        [250.0, 1.0, 1.0]
    );
    assert!((250.0..320.0).contains(&measured("indicator", "dynamic: cells, L")));
    for study in ["overflow", "sampling", "perfect-file", "indicator"] {
        folder.run(&format!("study {study} --keys huge")).exits(1).says("below the prime");
        folder.run(&format!("study {study} --keys one --with trials=10")).exits(0);
    }
    folder.run("study functions --keys keys --with trials=10 --all").exits(0).says("keys=yours,n=250");
    folder.run("study overflow --keys keys --with m=250,b=1").exits(1).says("too rare");
    folder.run("study overflow --keys keys --with m=2").exits(1).says("cannot fit");
    mixlab("study perfect-file --with b=2").exits(1).says("seldom has a perfect function");
    mixlab("study indicator --with n=1000,s=1").exits(1).says("memory has");
}

#[test]
fn the_command_in_an_html_report_names_the_key_file() {
    let folder = Folder::new().with("keys", "a,5\nb,6\n");
    folder.run("study sampling --keys keys --column 2 --with trials=10 --html s.html").exits(0);
    let command = "mixlab study sampling --with trials=10 --keys=keys --column=2 --seed 1";
    assert!(folder.read("s.html").contains(command));
}

#[test]
fn too_many_buckets_are_not_reported_as_too_few() {
    let keys: String = (1..=20_000).map(|key| format!("{key}\n")).collect();
    let ran = Folder::new().with("keys", keys).run("study overflow --keys keys --with m=1000,b=400");
    ran.exits(1).mentions(&["1000 buckets", "too long", "at most 500"]);
}

#[test]
fn a_row_with_no_numbers_does_not_agree() {
    let rows = rows("overflow --with n=100,m=2,b=3,trials=10");
    let row = find(&rows, "trials to find a function, 1/P", "");
    assert!(row["measured"].is_null() && row["agrees"].is_null(), "{row}");
}
