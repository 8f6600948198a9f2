//! `mixlab analyze`, and the heat map.

use serde_json::Value;

use crate::support::{Folder, in_repository, mixlab, on, programs_in};

/// Evaluates a derived formula without using mixlab's own evaluator.
fn value(result: &Value) -> f64 {
    let terms = result["formula"].as_str().unwrap().replace('-', "+-");
    let term = |term: &str| {
        let (term, divisor) = term.split_once('/').unwrap_or((term, "1"));
        let (coefficient, name) = term.split_at(term.find(char::is_alphabetic).unwrap_or(term.len()));
        let coefficient = coefficient.parse().unwrap_or(if coefficient == "-" { -1.0 } else { 1.0 });
        coefficient * if name.is_empty() { 1.0 } else { result["variables"][name].as_f64().unwrap() }
            / divisor.parse::<f64>().unwrap()
    };
    terms.split('+').filter(|term| !term.is_empty()).map(term).sum()
}

#[test]
fn the_formula_gives_the_measured_time_and_check_accepts_the_annotation() {
    // The benchmarks do one round of their work.
    let shortened = programs_in("benches/programs").into_iter().map(|(name, source)| {
        let source =
            source.replace("CON  REPS", "CON  1").replace("ENT6 1000", "ENT6 2").replace("100000", "3000");
        (name, source)
    });
    let unusual = [
        ("a slide through empty cells", "S JMP 9\n ORIG 12\n INC1 1\n CMP1 =3=\n JL S\n HLT\n END S"),
        ("a start in the middle of a loop", "1H INC1 1\nS CMP1 =3=\n JL 1B\n HLT\n END S"),
        ("a start at the head of a loop", "S INC1 1\n CMP1 =3=\n JL S\n HLT all done\n END S"),
        ("a jump table", "S ENT1 2\n1H JMP *+1,1\n HLT\n NOP\n DEC1 1\n JMP 1B\n END S"),
    ];
    for (name, source) in programs_in("mixal")
        .into_iter()
        .chain(shortened)
        .chain(unusual.map(|(name, source)| (name.into(), source.into())))
    {
        let result = on(&source, "analyze", "--json").exits(0).json();
        let time = &on(&source, "run", "--json").json()["time"];
        assert_eq!((&result["time"], Some(value(&result))), (time, time.as_f64()), "{name}");
        let annotated = on(&source, "analyze", "--annotate").exits(0).out;
        on(&annotated, "check", "").exits(0);
        let words = |source: &str| mixlab::assemble(source).unwrap().image().clone();
        assert!(words(&annotated) == words(&source), "{name}");
    }
}

#[test]
fn named_counts_give_the_books_formulas() {
    for (arguments, formula) in [
        (
            "c --range START..FREE-1 --name FOLLOW=C-1 --name FOLLOW-3=A --name SUCCESS=S --name FOLLOW-1=A-S1",
            "7C+4A-3S+2S1+17",
        ),
        ("l --range START..PROBE+4 --name PROBE=C+E --name WRAP=E --name SUCCESS=S", "7C+9E-4S+21"),
        (
            "d --range START..INSERTED-1 --name STEP=C-1 --name STEP-1=A-S1 --name STEP+2=B --name PUT=1-S --name START+8=1-S1",
            "8C+19A-17S1+B-13S+26",
        ),
        (
            "sort --range START..PRINT-1 --name COMPARE+2=B --name TAKE=N-1 --name COMPARE=B+N-1-A",
            "9B+10N-3A-9",
        ),
    ] {
        let result = mixlab(&format!("analyze {arguments} --json")).exits(0).json();
        assert_eq!(result["formula"], formula);
        assert!((value(&result) - result["time"].as_f64().unwrap()).abs() < 1e-9);
        on(&mixlab(&format!("analyze {arguments} --annotate")).out, "check", "").exits(0);
    }
    mixlab("analyze sort --name TAKE=N --name PUT=N+1").exits(1).mentions(&[
        "error:",
        "PUT",
        "frequency N+1",
        "16",
        "15",
    ]);
    mixlab("analyze sort --name TAKE=N+M").exits(1).mentions(&["error:", "not determine", "N"]);
}

#[test]
fn reports() {
    let source = std::fs::read_to_string(in_repository("tests/data/maximum.mixal")).unwrap();
    insta::assert_snapshot!(on(&source, "analyze", "").all());
    insta::assert_snapshot!(on(&source, "analyze", "--range NOTE..EXIT --annotate").all());
    insta::assert_snapshot!(on(&source, "analyze", "--range NOTE..EXIT --dot").all());
    on(&source, "analyze", "--set MAX=99").exits(0).mentions(&["line 21", "never executed"]).mentions(&[
        "jump",
        "line 20",
        "always taken",
    ]);
}

#[test]
fn the_heat_map_keeps_the_source_as_text() {
    let folder = Folder::new().with("p", "S ENTA 1 <script>alert(\"&\")</script>\n HLT\n END S");
    folder.run("run p --profile --html p.html").exits(0);
    let html = folder.read("p.html");
    assert!(
        html.contains("&lt;script&gt;alert(&quot;&amp;&quot;)")
            && !html.contains("<script")
            && !html.contains("http")
    );
    assert!(html.contains("90.9%"));
    folder.run("run p --html p").exits(1).mentions(&["cannot write p", "input"]);
}
