//! Input at the stated limits and past them. A run that needs more than 2 GB aborts in these tests.
#![cfg(target_os = "linux")]

use crate::support::{Folder, Ran, shell};

fn in_two_gigabytes(folder: &Folder, line: &str) -> Ran {
    shell(folder, &format!("ulimit -v 2000000; {line}"), b"")
}

#[test]
fn a_source_of_too_many_lines_is_refused_by_every_command() {
    let folder = Folder::new().with("blank.mixal", "\n".repeat(16 << 20));
    folder.write("nops.mixal", " NOP\n".repeat((16 << 20) / 5));
    for command in
        ["run blank.mixal", "fmt nops.mixal", "asm nops.mixal --json", "test l --cases blank.mixal"]
    {
        in_two_gigabytes(&folder, &format!("mixlab {command}"))
            .exits(1)
            .mentions(&["limit", "1000000 lines"]);
    }
}

#[test]
fn a_source_of_as_many_lines_as_the_limit_runs() {
    let source = "\n".repeat(999_998) + "S HLT\n END S\n";
    let folder = Folder::new().with("p.mixal", &source).with("over.mixal", source + "\n");
    in_two_gigabytes(&folder, "mixlab asm p.mixal --symbols").exits(0);
    in_two_gigabytes(&folder, "mixlab asm over.mixal --symbols")
        .exits(1)
        .mentions(&["limit", "1000000 lines"]);
}

#[test]
fn too_many_statements_operands_and_claims_are_refused() {
    let terms = format!(" CON 1{}\n", "+1".repeat(4000)).repeat(251);
    let claims = format!("* {{time 1{}}}\n", "+1".repeat(4000)).repeat(300) + "S HLT\n END S\n";
    let folder = Folder::new().with("terms.mixal", terms).with("claims.mixal", claims);
    in_two_gigabytes(&folder, "mixlab run terms.mixal").exits(1).mentions(&[
        "limit",
        "1000000 numbers",
        "symbols",
    ]);
    folder.write("nops.mixal", " NOP\n".repeat(250_001));
    in_two_gigabytes(&folder, "mixlab fmt nops.mixal").exits(1).mentions(&["limit", "250000 statements"]);
    in_two_gigabytes(&folder, "mixlab check claims.mixal").exits(1).mentions(&["claims", "limit", "2 MiB"]);
}

#[test]
fn floods_of_errors_and_failures_are_counted() {
    let undefined: String = (0..10_500).map(|i| format!(" LDA U{i}\n")).collect();
    let folder =
        Folder::new().with("undefined.mixal", undefined).with("errors.mixal", " JMP 1F\n".repeat(1500));
    folder.run("asm undefined.mixal").exits(1).mentions(&["more than 10000", "symbols", "never defined"]);
    let ran = folder.run("asm errors.mixal").exits(1).mentions(&["1500 errors", "first 1000"]);
    assert_eq!(ran.err.matches("no `1H`").count(), 1000);

    folder.write("wrong.mixal", format!("* expect: 100={}\nS HLT\n END S\n", ["1"; 50].join(",")));
    folder.run("test wrong.mixal").exits(4).says("119 is").never_says("120 is").mentions(&["30 more"]);
}

#[test]
fn fmt_says_when_the_columns_would_make_a_file_too_large() {
    let filler = format!("*{}\n", "-".repeat(8190)).repeat(2047);
    let source = filler + "S HLT\n" + &" NOP\n".repeat(1000) + " END S\n";
    let folder = Folder::new().with("p.mixal", &source);
    folder.run("fmt p.mixal").exits(1).mentions(&["would be", "limit", "16 MiB"]);
    assert!(folder.read("p.mixal") == source);
}

#[test]
fn the_language_server_refuses_an_endless_header() {
    in_two_gigabytes(&Folder::new(), "mixlab lsp </dev/zero").exits(1).says("header");
}

#[test]
fn each_search_of_many_keys_takes_little_memory() {
    // A tenth of the maximum number of keys must fit in a tenth of the memory.
    let keys: String = (0..100_000).map(|i| format!("{}\n", i % 500 + 1)).collect();
    let folder = Folder::new().with("keys.txt", keys);
    let line = "ulimit -d 200000; RAYON_NUM_THREADS=2 mixlab hash l --keys keys.txt --each --json";
    let document = shell(&folder, line, b"").exits(0).json();
    assert_eq!(document["results"][0]["searches"].as_array().unwrap().len(), 100_000);
}
