//! No command may lose the contents of a user's file.

use std::fs;
use std::io::{BufRead, BufReader};
#[cfg(unix)]
use std::os::unix::fs::symlink;
use std::time::Duration;

use rand::{RngExt, SeedableRng};

use crate::support::{Folder, has_facts, shell};

/// Adds 1 to the counter in block 0 of a disk.
pub const COUNT: &str = "S IN 100(8)\n LDA 100\n INCA 1\n STA 100\n OUT 100(8)\n HLT\n END S";
pub const PEEK: &str = "S IN 100(8)\n LDA 100\n HLT\n END S";
const HELLO: &str = "S OUT T(18)\n HLT\nT ALF HELLO\n END S\n";
/// Identifies the notice that another run has locked a file.
const WAITING: &str = "waiting";

pub fn counter(folder: &Folder, image: &str) -> i64 {
    let ran = folder.run(&format!("run peek --json --unit 8={image}")).exits(0);
    ran.json()["registers"]["A"].as_str().unwrap().parse().unwrap()
}

#[test]
fn many_writers_on_one_image_lose_no_write() {
    let patched = "S ENTA 8\n STA W(4:4)\n IN 100(8)\n LDA 100\n INCA 1\n STA 100\nW OUT 100\n HLT\n END S";
    let folder = Folder::new().with("count", COUNT).with("patched", patched).with("peek", PEEK);
    let race = |commands: [&str; 4]| {
        std::thread::scope(|scope| {
            for command in commands {
                let folder = &folder;
                scope.spawn(move || (0..15).for_each(|_| drop(folder.run(command).exits(0))));
            }
        })
    };
    // The image is not there at first, and two writers take two images in opposite orders.
    #[cfg(unix)]
    symlink("d", folder.path("soft")).unwrap();
    let alias = if cfg!(unix) { "soft" } else { "D" };
    folder.write("both", COUNT.replace(" HLT", " OUT 100(9)\n HLT"));
    race([
        "run count --unit 8=d",
        &format!("run patched --unit 8={alias}"),
        "run both --unit 8=d --unit 9=e",
        "run both --unit 9=e --unit 8=./d",
    ]);
    assert_eq!(counter(&folder, "d"), 60);
    fs::hard_link(folder.path("d"), folder.path("hard")).unwrap();
    race([
        "run count --unit 8=d",
        "run count --unit 8=hard",
        &format!("analyze count --unit 8={alias}"),
        "run patched --unit 8=hard",
    ]);
    assert_eq!((counter(&folder, "d"), counter(&folder, "hard")), (120, 120));
}

#[test]
fn a_run_that_builds_its_out_at_run_time_saves_to_another_file_if_the_image_has_changed() {
    let hidden = "S LDA =1=(5:5)\n INCA 548\n STA W\n OUT 9(18)\n IN 9(16)\nW NOP\n HLT\n END S";
    let folder = Folder::new().with("count", COUNT).with("peek", PEEK).with("hidden", hidden);
    let mut child = folder.command("run hidden --unit 8=d").spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    out.read_line(&mut String::new()).unwrap();
    folder.run("run count --unit 8=d").exits(0);
    std::io::Write::write_all(child.stdin.as_mut().unwrap(), b"GO\n").unwrap();
    let kept = format!("d.{}", child.id());
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.code() == Some(1) && String::from_utf8_lossy(&ended.stderr).contains(&kept));
    assert_eq!((counter(&folder, "d"), folder.path(&kept).exists()), (1, true));
}

#[test]
fn a_writer_killed_at_any_moment_leaves_the_image_whole_and_unlocked() {
    // Every block gets the next generation, and the run prints a line just before it saves.
    let fill = "S IN 100(8)\n LDA 100\n INCA 1\n STA 100\n ENTX 1500\n1H OUT 100(8)\n DECX 1\n JXNN 1B\n OUT 300(18)\n HLT\n END S";
    let verify =
        "S IN 100(8)\n LDA 100\n ENTX 1500\n1H IN 100(8)\n CMPA 100\n JNE -1\n DECX 1\n JXP 1B\n HLT\n END S";
    let folder = Folder::new().with("fill", fill).with("verify", verify).with("peek", PEEK);
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for round in 0..40 {
        if round == 20 {
            fs::hard_link(folder.path("d"), folder.path("other name")).unwrap();
        }
        let before = counter(&folder, "d");
        let mut child = folder.command("run fill --unit 8=d").spawn().unwrap();
        let mut out = BufReader::new(child.stdout.take().unwrap());
        if round % 4 > 0 {
            out.read_line(&mut String::new()).unwrap();
        }
        std::thread::sleep(Duration::from_micros(rng.random_range(0..12_000)));
        child.kill().unwrap();
        child.wait().unwrap();
        folder.run("run verify --unit 8=d").exits(0);
        let after = counter(&folder, "d");
        folder.run("run fill --unit 8=d").exits(0).never_says(WAITING);
        assert!((before..=before + 1).contains(&after) && counter(&folder, "d") == after + 1);
    }
    assert_eq!(folder.bytes("d"), folder.bytes("other name"));
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 5, "no spare copy is left");
}

#[test]
fn a_partly_written_image_is_restored_from_its_spare_copy() {
    let folder = Folder::new().with("count", COUNT).with("peek", PEEK);
    folder.run("run count --unit 8=d").exits(0);
    let old = folder.bytes("d");
    folder.run("run count --unit 8=d").exits(0);
    let new = folder.bytes("d");
    folder.write(&format!(".mixlab-{:08x}", crc32fast::hash(b"d")), &new);
    folder.write("d", [&new[..400], &old[400..]].concat());
    folder.run("run count --unit 8=d").exits(0).mentions(&["warning:", "d", "last save", "spare copy"]);
    assert_eq!(counter(&folder, "d"), 3);
}

#[test]
fn a_typewriter_file_that_the_program_reads_is_never_truncated() {
    let plain = " ORIG 100\nS OUT T(19)\n IN 200(19)\n OUT 200(19)\n HLT\nT ALF NAME:\n END S";
    let patched = "S OUT T(19)\n ENTA 19\n STA *+1(4:4)\n IN 200\n OUT 200(19)\n HLT\nT ALF NAME:\n END S";
    let made = "S OUT T(19)\n ENTA 1252\n STA *+1(4:5)\n NOP 200\n OUT 200(19)\n HLT\nT ALF NAME:\n END S";
    let folder = Folder::new()
        .with("plain", plain)
        .with("patched", patched)
        .with("made", made)
        .with("in.txt", "ADA\n");
    folder.write("deck", folder.run("asm plain --deck").out);
    for program in ["--go deck", "patched", "made"] {
        assert_eq!(folder.run(&format!("run {program} --unit 19=in.txt")).exits(0).out, "NAME:\nADA\n");
        assert_eq!(folder.read("in.txt"), "ADA\n", "{program}");
    }
    folder.run("run patched --unit 19=in.txt --max-time 2").exits(3).mentions(&["in.txt", "left as it was"]);
    assert_eq!(folder.read("in.txt"), "ADA\n");
}

#[test]
fn a_file_is_truncated_only_when_the_program_writes_a_line_to_it() {
    let folder = Folder::new().with("silent", "S HLT\n END S").with("old", "LAST WEEK\n");
    for unit in [17, 18, 19] {
        folder.write("p", HELLO.replace("18", &unit.to_string()));
        folder.run(&format!("run silent --unit {unit}=old")).exits(0).mentions(&["old", "left as it was"]);
        assert_eq!(folder.read("old"), "LAST WEEK\n");
        folder.write("out", "A MUCH LONGER LINE\n");
        assert_eq!(
            (folder.run(&format!("run p --unit {unit}=out")).out.as_str(), folder.read("out").as_str()),
            ("", "HELLO\n")
        );
    }
    folder.run("run silent --unit 18=new").exits(0).never_says("warning");
    assert_eq!(folder.read("new"), "");
    folder.pipe("debug silent --unit 18=old", "c\n").exits(0).mentions(&["old", "nothing", "unit 18"]);
}

#[test]
fn no_output_replaces_an_input_a_source_an_image_or_a_deck() {
    let folder =
        Folder::new().with("p.mixal", HELLO).with("q.mixal", HELLO).with("q.txt", HELLO).with("count", COUNT);
    let folder = folder.with("cards", "A CARD\n").with("cases", "* expect: rA=1\n").with("keys", "1\n2\n");
    folder.run("run count --unit 8=d").exits(0);
    folder.write("deck", folder.run("asm p.mixal --deck").out);
    fs::hard_link(folder.path("p.mixal"), folder.path("hard")).unwrap();
    fs::hard_link(folder.path("cards"), folder.path("twin")).unwrap();
    for (command, file) in [
        ("run count --unit 8=d --html d", "d"),
        ("run p.mixal --html d", "d"),
        ("run p.mixal --html deck", "deck"),
        ("run p.mixal --html q.txt", "q.txt"),
        ("run p.mixal --html cases", "cases"),
        ("analyze --dot q.mixal p.mixal", "q.mixal"),
        ("run p.mixal --unit 18=hard", "p.mixal"),
        ("run p.mixal --unit 18=q.mixal", "q.mixal"),
        ("run - --unit 18=q.txt <q.txt", "q.txt"),
        ("run p.mixal --unit 18=cards <cards", "cards"),
        ("run p.mixal --html cards <cards", "cards"),
        ("run p.mixal --unit 16=cards --html twin", "cards"),
        ("run p.mixal --unit 16=cards --unit 18=twin", "cards"),
        ("run count --unit 8=d >>d", "d"),
        ("study functions --svg q.mixal", "q.mixal"),
        ("study sampling --keys keys --html ./keys", "keys"),
    ] {
        let before = folder.bytes(file);
        let ran = shell(&folder, &format!("mixlab {command}"), b"").never_says("halted");
        assert!([1, 2].contains(&ran.code) && ran.out.is_empty(), "{command}: {}", ran.all());
        assert_eq!(folder.bytes(file), before, "{command}");
    }
    for command in ["run count --unit 8=new --html new", "study times --html new --svg new"] {
        folder.run(command).exits(1);
        assert!(!folder.path("new").exists());
    }
    for _ in 0..2 {
        folder.run("run p.mixal --html page.html").exits(0);
        folder.run("analyze p.mixal --dot graph").exits(0);
    }
}

#[cfg(unix)]
#[test]
fn writing_follows_links_and_file_descriptors() {
    let folder = Folder::new().with("p", HELLO).with("count", COUNT).with("peek", PEEK);
    for redirection in [
        "--html /dev/stdout >>log",
        "--html /dev/fd/3 3>>log",
        "--html log >>log",
        "--unit 18=/dev/stderr 2>>log",
    ] {
        folder.write("log", "earlier\n");
        shell(&folder, &format!("mixlab run p {redirection}"), b"").exits(0);
        assert!(
            folder.read("log").starts_with("earlier\n") && folder.read("log").contains("HELLO"),
            "{redirection}"
        );
    }
    for (link, command) in [("page", "run p --html page"), ("disk", "run count --unit 8=disk")] {
        symlink(format!("real {link}"), folder.path(link)).unwrap();
        folder.run(command).exits(0);
        assert!(folder.path(link).is_symlink() && !folder.bytes(&format!("real {link}")).is_empty());
    }
    for (file, command) in
        [("real page", "run count --html twin"), ("real disk", "run count --unit 8=twin"), ("p", "fmt twin")]
    {
        let before = folder.bytes(file);
        fs::hard_link(folder.path(file), folder.path("twin")).unwrap();
        folder.run(command).exits(0);
        assert!(folder.bytes(file) == folder.bytes("twin") && folder.bytes(file) != before, "{command}");
        fs::remove_file(folder.path("twin")).unwrap();
    }
}

#[test]
fn what_cannot_be_written_is_refused_before_the_run() {
    let folder = Folder::new()
        .with("count", COUNT.replace(" HLT", " OUT 300(18)\n HLT"))
        .with("peek", PEEK)
        .with("page", "old");
    folder.run("run count --unit 8=d").exits(0);
    #[cfg(unix)]
    {
        symlink("round", folder.path("round")).unwrap();
        assert_eq!(
            folder
                .run("run count --html round")
                .exits(1)
                .mentions(&["error:", "round", "symbolic links"])
                .out,
            ""
        );
    }
    for file in ["d", "page"] {
        let mut permissions = fs::metadata(folder.path(file)).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(folder.path(file), permissions).unwrap();
    }
    for (flag, facts) in [
        ("--unit 8=d", &["d", "read-only"][..]),
        ("--unit 17=page", &["page", "read-only"]),
        ("--html page", &["page", "read-only"]),
        ("--html no/page", &["no/page", "folder", "not exist"]),
        ("--html .", &["is a folder"]),
    ] {
        assert_eq!(folder.run(&format!("run count {flag}")).exits(1).mentions(facts).out, "");
    }
    assert_eq!(counter(&folder, "d"), 1);
}

#[test]
fn a_reader_waits_for_no_writer_and_a_writer_names_the_file_that_it_waits_for() {
    let slow = COUNT.replace(" HLT", " OUT 300(18)\n IN 300(16)\n HLT");
    let folder = Folder::new().with("slow", slow).with("count", COUNT).with("peek", PEEK);
    folder.run("run count --unit 8=d").exits(0);
    let mut first = folder.command("run slow --unit 8=d").spawn().unwrap();
    BufReader::new(first.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(counter(&folder, "d"), 1);
    let (mut second, mut said) = (folder.command("run count --unit 8=d").spawn().unwrap(), String::new());
    BufReader::new(second.stderr.as_mut().unwrap()).read_line(&mut said).unwrap();
    assert!(has_facts(&said, &[WAITING, "d"]), "{said}");
    std::io::Write::write_all(first.stdin.as_mut().unwrap(), b"GO\n").unwrap();
    assert!(first.wait().unwrap().success() && second.wait().unwrap().success());
    assert_eq!(counter(&folder, "d"), 3);
}

#[test]
fn new_files_whose_names_differ_in_case_clash_only_on_a_case_insensitive_file_system() {
    let folder = Folder::new().with("count", COUNT).with("peek", PEEK);
    let ignores_case = folder.path("COUNT").exists();
    folder.run("run count --unit 8=new --html NEW").exits(ignores_case.into());
    assert_eq!(counter(&folder, "new"), i64::from(!ignores_case));
}

#[cfg(windows)]
#[test]
fn windows_has_devices_in_every_folder_and_drops_a_final_dot() {
    let folder = Folder::new().with("count", COUNT).with("p", HELLO);
    folder.run("run p --unit 18=NUL --html nul").exits(0).never_says("HELLO");
    folder.run("run count --unit 8=NUL").exits(1).says("not a regular file");
    folder.run("run count --unit 8=new --html new.").exits(1).mentions(&["unit 8", "same file"]);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}
