mod analysis;
mod hash_view;
mod settings;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use serde_json::{Value, json};

use super::{Browser, Page};

/// A browser whose clock jumps ahead whenever it is read, so that every time slice is as short as possible.
#[derive(Default)]
struct FastClockBrowser(AtomicU64);

impl Browser for FastClockBrowser {
    fn now(&self) -> f64 {
        self.0.fetch_add(1000, Relaxed) as f64
    }

    fn progress(&self, share: f64, _: &str) {
        assert!((0.0..=1.0).contains(&share));
    }
}

impl Page {
    fn try_ask(&mut self, ask: &str, mut arguments: Value) -> Result<Value, String> {
        arguments["ask"] = ask.into();
        let reply: Result<Value, String> =
            serde_json::from_str(&self.answer(&arguments.to_string(), &FastClockBrowser::default())).unwrap();
        let mut reply = reply?;
        assert_eq!(reply["ask"], ask);
        Ok(reply["answer"].take())
    }

    fn ask(&mut self, ask: &str, arguments: Value) -> Value {
        self.try_ask(ask, arguments).unwrap()
    }

    fn loaded(text: &str) -> Page {
        let mut page = Page::default();
        page.ask("load", json!({"draft": {"text": text}, "place": ""}));
        page
    }

    /// Makes a complete move. Returns the final view, and the number of time slices that the move took.
    fn finish_move(&mut self, kind: impl Into<Value>, breakpoints: &[usize]) -> (Value, usize) {
        let mut kind = kind.into();
        for slices in 1..10_000 {
            let view = self.ask("move", json!({"kind": kind, "breakpoints": breakpoints}));
            if view["status"] != "running" {
                return (view, slices);
            }
            kind = "continue".into();
        }
        panic!("the move gets nowhere");
    }
}

const LONG_LOOP: &str =
    "S ENTA 0\n ENT2 1000\n2H ENT1 4000\n1H DEC1 1\n J1P 1B\n DEC2 1\n J2P 2B\n HLT\n END S";

#[test]
fn running_in_time_slices_gives_the_same_results_forward_and_backward() {
    let mut page = Page::loaded(LONG_LOOP);
    let (end, slices) = page.finish_move("run", &[]);
    assert!(end["clock"] == "8003012u" && end["status"] == "finished" && slices > 5, "{slices}");
    // Go back to the last iteration of the outer loop, then to the iteration before it, and then to a line
    // that ran only once.
    for (line, clock) in [(2, "7994999u"), (2, "7986996u"), (1, "1u")] {
        let (view, _) = page.finish_move("runBack", &[line]);
        assert_eq!((&view["clock"], &view["line"]), (&json!(clock), &json!(line)));
    }
    assert_eq!(page.finish_move("run", &[]).0["profile"], end["profile"]);
    assert_eq!(page.finish_move("stepBack", &[]).0["clock"], "8003002u");
    assert_eq!(page.finish_move("runBack", &[]).0["clock"], "0u");
}

#[test]
fn a_run_stops_at_a_breakpoint_on_its_first_line_once() {
    let mut page = Page::loaded(LONG_LOOP);
    assert_eq!(page.finish_move("run", &[0]).0["clock"], "0u");
    assert_eq!(page.finish_move("run", &[0]).0["status"], "finished");
}

#[test]
fn only_what_the_last_move_changed_is_marked() {
    let mut page = Page::loaded("S ENTA 65\n STA 2000(4:4)\n HLT\n END S");
    let marks =
        |row: &Value| row["parts"].as_array().unwrap().iter().map(|part| part[1] == true).collect::<Vec<_>>();
    assert_eq!(
        marks(&page.finish_move("step", &[]).0["registers"][0]),
        [false, false, false, false, true, true]
    );
    for kind in ["step", "stepBack"] {
        let (view, _) = page.finish_move(kind, &[]);
        assert_eq!(marks(&view["registers"][0]), [false; 6]);
        assert_eq!(view["memory"][0]["name"], "2000");
        assert_eq!(marks(&view["memory"][0]), [false, false, false, false, true, false]);
    }
}

#[test]
fn typed_lines_appear_in_the_typewriter_output_and_are_undone_by_going_back() {
    let mut page = Page::loaded("S IN 100(19)\n JBUS *(19)\n OUT 100(19)\n JMP S\n END S");
    assert_eq!(page.finish_move("run", &[]).0["status"], "waiting");
    page.finish_move(json!({"typeLine": "ONE"}), &[]);
    let (view, _) = page.finish_move(json!({"typeLine": "TWO"}), &[]);
    let all = json!([["ONE", true], ["ONE", false], ["TWO", true], ["TWO", false]]);
    assert_eq!(view["outputs"][1], json!({"name": "Typewriter", "lines": all}));
    assert_eq!(page.finish_move("runBack", &[]).0["outputs"][1], Value::Null);
    let (view, _) = page.finish_move("run", &[]);
    assert_eq!([&view["status"], &view["undoneLine"]], ["waiting", "ONE"]);

    // Just before the IN, the line has been typed but not yet read.
    page.finish_move(json!({"typeLine": "OLD"}), &[]);
    assert_eq!(page.finish_move("runBack", &[0]).0["clock"], "0u");
    assert_eq!(page.finish_move("step", &[]).0["status"], "waiting");
    page.finish_move(json!({"typeLine": "NEW"}), &[]);
    page.finish_move("run", &[]);
    assert_eq!(
        page.finish_move("stepBack", &[]).0["outputs"][1]["lines"],
        json!([["NEW", true], ["NEW", false]])
    );
}

#[test]
fn only_the_last_lines_of_endless_output_are_shown() {
    let mut page = Page::default();
    let draft = json!({"text": "S OUT 100(18)\n JMP S\n END S", "maxTime": "240000"});
    page.ask("load", json!({"draft": draft, "place": ""}));
    let (view, _) = page.finish_move("run", &[]);
    assert_eq!(view["outputs"][0]["lines"].as_array().unwrap().len(), 5000);
    assert!(view["omission"].as_str().unwrap().contains("5000 of 120000"), "{}", view["omission"]);
}

#[test]
fn a_run_says_which_size_and_which_cards_it_uses() {
    let (view, _) =
        Page::loaded("S ENTA N\n* mixlab: --for N=2..5 --define N=16 --claim 'ave'").finish_move("run", &[]);
    assert_eq!(view["registers"][0]["value"], "+5");
    assert!(view["notes"][0].as_str().unwrap().contains("N = 5") && view["notes"][1].is_string(), "{view}");

    let text = "S IN 100(16)\n JBUS *(16)\n OUT 100(18)\n JBUS *(18)\n JMP S\n END S\nOWN\n";
    for (cards, printed, notes) in [("", "OWN", 0), ("\n", "OWN", 0), ("TYPED", "TYPED", 1)] {
        let mut page = Page::default();
        page.ask("load", json!({"draft": {"text": text, "cards": cards}, "place": ""}));
        let (view, _) = page.finish_move("run", &[]);
        assert_eq!(view["outputs"][0]["lines"][0][0], printed);
        assert_eq!(view["notes"].as_array().unwrap().len(), notes);
        assert!(view["message"].as_str().unwrap().contains("Cards box"), "{view}");
    }
}

#[test]
fn a_link_opens_completely_or_is_refused() {
    let mut page = Page::default();
    let mut draft = page.ask("example", json!({"name": "page"}));
    draft["cards"] = "Δ 😀\n".into();
    let link = page.ask("makeLink", json!({"draft": draft})).as_str().unwrap().to_owned();
    let mut open = |packed: &str| page.try_ask("openLink", json!({"packed": packed}));
    assert_eq!(open(&link), Ok(draft));
    (0..link.len()).for_each(|cut| assert!(open(&link[..cut]).unwrap_err().contains("damaged"), "{cut}"));
    assert!(open(&link.replacen('2', "3", 1)).unwrap_err().contains("later version"));
    let huge = json!({"text": " ".repeat(1 << 20)}).to_string();
    let huge = BASE64_URL_SAFE_NO_PAD.encode(miniz_oxide::deflate::compress_to_vec_zlib(huge.as_bytes(), 1));
    assert!(open(&format!("1.{huge}")).unwrap_err().contains("limit of 1 MiB"));
}

#[test]
fn a_file_is_read_as_the_command_line_reads_it() {
    let open = |bytes: &[u8]| {
        Page::default().try_ask("openFile", json!({"name": "f", "base64": BASE64_STANDARD.encode(bytes)}))
    };
    assert_eq!(open(b"\xFF\xFEA\0\r\0\r\0\n\0B\0\r\0").unwrap()["text"], "A\nB\n");
    assert_eq!(open(b"* caf\xE9\x1A").unwrap()["text"], "* café");
    assert!(open(include_bytes!("../../../tests/data/v1.deck")).unwrap_err().contains("card deck"));
    assert!(open(&vec![b' '; (1 << 20) + 1]).unwrap_err().contains("limit"));
}

#[test]
fn no_completions_are_offered_in_remarks_and_labels() {
    let mut page = Page::default();
    page.ask("read", json!({"text": "* LD\nLD   LDA  LD   LD\n     LD\nN\nADD"}));
    let mut offers =
        |row: usize, column: usize| page.ask("complete", json!({"at": [row, column]})).to_string();
    assert_eq!([offers(0, 4), offers(1, 2), offers(1, 17), offers(3, 1), offers(4, 3)], ["[]"; 5]);
    assert!(offers(1, 7).contains("\"LDAN\"") && offers(2, 7).contains("\"LDAN\""));
    assert!(offers(1, 12).contains("\"LD\"") && !offers(1, 12).contains("LDAN"));
}
