use rand::RngExt;
use serde_json::{Value, json};

use crate::hashing::checked_table::TableOperation;
use crate::hashing::experiment::ListedSearch;
use crate::hashing::method_program::{MethodOptions, MethodProgram};
use crate::hashing::methods::DEFAULT_METHODS;
use crate::hashing::search_trace::SearchTrace;
use crate::keys::Key;
use crate::trial::inputs::generator;
use crate::web::Page;
use crate::web::hash_view::SIZES;

const LISTINGS: [(&str, &str); 3] = [
    ("c", include_str!("../../../tests/pages/c.mixal")),
    ("l", include_str!("../../../tests/pages/l.mixal")),
    ("d", include_str!("../../../tests/pages/d.mixal")),
];

fn own(text: &str) -> Value {
    json!({"own": {"name": "mine", "text": text}})
}

impl Page {
    fn table(&mut self, choice: Value, size: usize, keys: &[&str]) -> Value {
        self.ask("openTable", json!({"choice": choice, "size": size, "keys": keys, "hasExamples": false}))
    }

    fn search(&mut self, key: &str, inserts: bool) -> Value {
        self.ask("search", json!({"key": key, "inserts": inserts}))
    }

    fn all_means(&mut self, choice: Value, size: usize, load: f64) -> Value {
        let mut means = self.ask("means", json!({"choice": choice, "size": size, "load": load, "seed": 1}));
        while means["isDone"] == false {
            means = self.ask("moreMeans", json!({}));
        }
        means
    }
}

fn last_frame(playback: &Value) -> &Value {
    playback["frames"].as_array().unwrap().last().unwrap()
}

fn hash(playback: &Value) -> Vec<&str> {
    playback["hashSteps"].as_array().unwrap().iter().map(|step| step["text"].as_str().unwrap()).collect()
}

fn full_slots(slots: &Value) -> Vec<&Value> {
    slots.as_array().unwrap().iter().filter(|slot| !slot["key"].is_null()).collect()
}

/// This check is independent, because the model never sees the machine's counters, which the trace reads.
#[test]
fn the_counts_of_a_search_trace_rise_to_the_counts_of_the_model() {
    let mut rng = generator(1, 0);
    for (method, size) in DEFAULT_METHODS.iter().flat_map(|method| [7, 13].map(|size| (method, size))) {
        let method_program =
            MethodProgram::new(method, &MethodOptions { size: Some(size), ..MethodOptions::default() })
                .unwrap();
        let mut earlier: Vec<ListedSearch> = Vec::new();
        for round in 0..150 {
            let (key, inserts) = match method.built_in {
                words if round < words.len() => (Key::Word(words[round].into()), false),
                [_, ..] => (Key::Word((0..=round % 5).map(|_| rng.random_range('A'..='Z')).collect()), false),
                _ => (
                    Key::Number(rng.random_range(1..40)),
                    earlier.len() < method_program.capacity() && round % 3 == 0,
                ),
            };
            let request = if inserts { TableOperation::Insert } else { TableOperation::LookUp };
            let trace = SearchTrace::new(&method_program, &earlier, request, key).unwrap();
            let (last, what) = (trace.steps.last().unwrap(), format!("{} {}", method.name, trace.search.key));
            assert_eq!(
                (&last.counts[..], last.time as f64),
                (&*trace.search.counts, trace.search.predicted),
                "{what}"
            );
            assert!(trace.steps[0].counts.iter().all(|&count| count == 0), "{what}");
            for pair in trace.steps.windows(2) {
                assert!(
                    pair[0].counts.iter().zip(&pair[1].counts).all(|(a, b)| (*a..=a + 1).contains(b)),
                    "{what}"
                );
            }
            earlier.extend((inserts && !trace.search.found).then_some(trace.search));
        }
    }
}

#[test]
fn a_table_of_every_method_and_size_can_be_filled_until_it_overflows() {
    let mut page = Page::default();
    for (method, size) in ["c", "l", "d"].into_iter().flat_map(|method| SIZES.map(|size| (method, size))) {
        let opened = page.table(json!({"method": method}), size, &[]);
        assert!(opened["program"]["legend"].as_str().unwrap().starts_with("C = "));
        page.ask("fill", json!({"load": 0.9, "seed": 1}));
        let mut playbacks = (1..=size).map(|key| page.search(&key.to_string(), true));
        let playback = playbacks.find(|playback| {
            let (last, has_key) = (last_frame(playback), playback["hasKey"] == true);
            assert!(
                !has_key || playback["verdict"] == "right" && last["clock"] == last["prediction"]["value"]
            );
            !has_key
        });
        let playback = playback.unwrap();
        assert!(
            playback["outcome"].as_str().unwrap().ends_with("OVERFLOW.")
                && playback["verdict"] == "unchecked"
        );
        assert_eq!(playback["explanation"].as_str().unwrap().contains("must stay empty"), method != "c");
        assert_eq!(full_slots(&playback["after"]).len(), size - usize::from(method != "c"));
        let search_time = last_frame(&playback)["prediction"]["value"].as_str().unwrap();
        assert!(
            playback["explanation"].as_str().unwrap().ends_with(&format!("took {search_time}.")),
            "{playback}"
        );
        assert_eq!(page.search("1000", false)["verdict"], "right");
    }
}

#[test]
fn the_hash_is_worked_out_step_by_step() {
    let mut page = Page::default();
    page.table(json!({"method": "c"}), 13, &[]);
    assert_eq!(
        hash(&page.search("100", true)),
        ["100 mod 13 = 9 (quotient 7)", "rI1 = 9", "rI1 = 9 + 1 = 10"]
    );
    // 23×64×64 + 8×64 + 5.
    assert_eq!(
        hash(&page.search("the", true))[..2],
        ["THE is 94725 (codes 23 8 5)", "94725 mod 13 = 7 (quotient 7286)"]
    );
    page.table(json!({"method": "d"}), 13, &["9"]);
    assert_eq!(hash(&page.search("100", true))[2], "7 mod 11 = 7 (quotient 0)");
    page.table(json!({"method": "table1"}), 13, &[]);
    assert_eq!(hash(&page.search("A", false))[3..5], ["rI1 = -1 - 8 = -9", "rI1 = -9 + 16 = 7"]);
}

/// The book's table gets its probes and slots from a model, but the user's table gets them only from the
/// machine.
#[test]
fn a_pasted_listing_searches_as_the_books_program_does() {
    let mut rng = generator(1, 0);
    for (method, text) in LISTINGS {
        let mut pages = [json!({"method": method}), own(text)].map(|choice| {
            let mut page = Page::default();
            page.table(choice, 7, &[]);
            page
        });
        let mut has_overflowed = false;
        for round in 0..24 {
            let key = if round == 1 { "ANT".into() } else { rng.random_range(1..40).to_string() };
            let [book, mine] = pages.each_mut().map(|page| page.search(&key, round % 3 != 0));
            for part in ["probes", "hashSteps", "outcome", "hasKey"] {
                assert_eq!(mine[part], book[part], "{method} {key}");
            }
            assert_eq!(full_slots(&mine["after"]), full_slots(&book["after"]));
            assert_eq!(last_frame(&mine)["clock"], last_frame(&book)["clock"]);
            assert_eq!(mine["verdict"], "unchecked");
            has_overflowed |= mine["outcome"].as_str().unwrap().contains("OVERFLOW");
        }
        assert!(has_overflowed, "{method}");
    }
}

#[test]
fn the_users_keys_have_priority_over_the_examples_and_a_rejected_key_is_reported() {
    let mut page = Page::default();
    let keys = ["1", "2", "3", "WORD", "4", "5"];
    let mut open = |method: &str| {
        page.ask(
            "openTable",
            json!({"choice": {"method": method}, "size": 7, "keys": keys, "hasExamples": true}),
        )
    };
    let opened = open("l");
    assert!(full_slots(&opened["slots"]).len() == 6 && opened["leftOut"].is_null(), "{opened}");
    let left_out = open("c")["leftOut"].to_string();
    assert!(left_out.contains("key WORD") && left_out.contains("4 characters"), "{left_out}");
    for (key, why) in
        [("1.5", "not a whole number"), ("1.2E+03", "not a whole number"), (&"7".repeat(300), "too long")]
    {
        let error = page.try_ask("search", json!({"key": key, "inserts": true})).unwrap_err();
        assert!(error.contains(why) && error.len() < 80, "{error}");
    }
}

#[test]
fn a_failing_search_is_played_up_to_its_failure() {
    let (mut page, text) = (Page::default(), LISTINGS[1].1);
    for (right, wrong, why) in [
        ("DEC1 1 ", "DEC1 0 ", "10000u"),
        ("STA  TABLE,1", "STX  TABLE,1", "SUCCESS"),
        ("DEC1 1 ", "DEC1 3000 ", "fault"),
    ] {
        let choice = own(&text.replace(right, wrong));
        page.table(choice.clone(), 13, &["20"]);
        let playback = page.search(if why.contains("SUCCESS") { "20" } else { "33" }, true);
        assert!(
            playback["verdict"] == "wrong" && playback["explanation"].as_str().unwrap().contains(why),
            "{}",
            playback["explanation"]
        );
        assert!(playback["hasKey"] == false && playback["probes"][0] == 7);
        assert!(page.all_means(choice, 7, 0.5)["failures"][0].is_string());
    }
    let error =
        page.try_ask("openTable", json!({"choice": own(" HLT"), "size": 7, "keys": [], "hasExamples": true}));
    assert!(error.unwrap_err().contains("symbol K"));
}

#[test]
fn a_pasted_listing_has_the_same_curve_as_the_books_program() {
    let mut page = Page::default();
    let means = page.all_means(own(LISTINGS[1].1), 7, 0.9);
    assert_eq!(means["failures"], json!([]));
    let rows = &means["sections"][0]["table"];
    for (mine, book) in [(1, 5), (2, 6)] {
        assert_eq!([&rows[mine][2], &rows[mine][4]], [&rows[book][2], &rows[book][4]]);
        assert_ne!(rows[mine][2], rows[book - 2][2]);
    }
    assert_eq!(means["sections"][1]["table"][1].as_array().unwrap()[..3], ["mine", "7C+9E+21-4S", "8"]);
    for chart in &page.charts {
        let names: Vec<&str> = chart.series.iter().map(|series| series.name.as_str()).collect();
        assert_eq!(names, ["mine", "Program C", "Program L", "Program D"]);
        assert!(chart.series[0].curve.len() == 6 && chart.series[0].curve == chart.series[2].curve);
    }
    let wrong = page.all_means(own(&LISTINGS[1].1.replace("C + E − 1", "C − 1")), 7, 0.5);
    assert!(wrong["failures"][0].as_str().unwrap().contains("C − 1"), "{wrong}");
}

#[test]
fn a_search_explains_the_effects_that_the_drawn_table_cannot_show() {
    let (mut page, text) = (Page::default(), LISTINGS[1].1);
    let no_wrap = text.replace("J1N  8B ", "NOP     ");
    let overwrites = text.replace("JXNZ 3B ", "NOP     ");
    let deletes =
        text.replace("JE   SUCCESS", "JE   7F     ") + "20  JMP DONE\n21 7H STZ TABLE,1\n22  JMP SUCCESS\n";
    for (text, key, verdict, remark) in [
        (&no_wrap, "26", "unchecked", "TABLE-1"),
        (&overwrites, "26", "wrong", "the key 13"),
        (&deletes, "13", "unchecked", "changed the table"),
    ] {
        page.table(own(text), 13, &["13"]);
        let playback = page.search(key, true);
        let explanation = playback["explanation"].as_str().unwrap();
        assert!(playback["verdict"] == verdict && explanation.contains(remark), "{remark}: {explanation}");
    }
    let complete = own("S LDA K\n DIV =M=\n CMPA TABLE,1\n JE SUCCESS\n HLT");
    let error =
        page.try_ask("openTable", json!({"choice": complete, "size": 7, "keys": [], "hasExamples": true}));
    assert!(error.unwrap_err().contains("HLT"));
}
