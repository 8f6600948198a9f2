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
        "times --with m=101,tables=20",
        "probes --with m=53,tables=10",
        "functions --with n=100,trials=20",
        "deletion --with m=53,tables=20",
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
fn reports_come_as_a_table_as_csv_and_as_a_page() {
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
    mixlab("study").exits(0).says("deletion");
}

#[test]
fn arguments_that_do_not_fit_get_a_clear_message() {
    mixlab("study times --with m=5000").exits(1).says("from 5 to 3690");
    mixlab("study times --with size=5").exits(1).says("it has m, tables");
    mixlab("study buckets --with m=4000,b=1").exits(1).says("blocks of a disk");
}
