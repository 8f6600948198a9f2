//! `cargo bench` compares `run` with GNU MDK, the other commands with `run`, and Program L with the same
//! algorithm in Rust.

#[cfg(unix)]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    comparison::main()
}

#[cfg(not(unix))]
fn main() {
    eprintln!("This benchmark reads the CPU time of child processes, which needs Unix.");
}

#[cfg(unix)]
mod comparison {
    use std::error::Error;
    use std::fs::File;
    use std::hint::black_box;
    use std::path::Path;
    use std::process::{Command, Stdio};
    use std::time::Instant;

    use mixlab::{AsmOptions, Machine, Stop};
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    use rand::{RngExt, SeedableRng};

    type Result<T> = std::result::Result<T, Box<dyn Error>>;

    /// The headline figure is the mean of the first three programs. The others cover features that those
    /// three do not use.
    const PROGRAMS: [&str; 7] = ["primes", "heapsort", "hash", "digits", "rewrite", "modular", "floating"];
    /// MDK has no floating point.
    const NOT_FOR_MDK: &str = "floating";

    /// The commands that are timed on each program. The other times are shown relative to the first.
    const COMMANDS: [(&str, &str); 7] = [
        ("run", "run p.mixal --max-time 1000000000000"),
        ("check", "check annotated.mixal"),
        ("analyze", "analyze p.mixal"),
        ("debug", "debug p.mixal <continue"),
        ("trace", "run p.mixal --trace=2990..2999"),
        ("interrupts", "run p.mixal --interrupts"),
        ("b=100", "run portable.mixal --byte-size 100"),
    ];

    const SAMPLED_INSERT: &str =
        "measure l.mixal --for M=1021 --for N=919 --given VACANCIES=M-1 --insert K=hashed(M,N)";

    /// The commands take turns, so that a busy period on the host cannot slow down every run of one command.
    const ROUNDS: u32 = 12;
    const ROUNDS_FOR_EACH_OF_MDK: u32 = 4;

    fn children_cpu() -> Result<f64> {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
        Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
    }

    /// Returns the peak memory of any child process so far, in MB. Linux reports KiB, and macOS reports
    /// bytes.
    fn children_peak() -> Result<f64> {
        let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
        Ok(getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() as f64 * unit / 1e6)
    }

    struct Folder(tempfile::TempDir);

    impl Folder {
        fn write(&self, name: &str, text: &str) -> Result<()> {
            Ok(std::fs::write(self.0.path().join(name), text)?)
        }

        /// Runs a command, and returns its CPU seconds and its output. If `arguments` ends in `<FILE`, that
        /// file is the standard input.
        fn time(&self, program: &str, arguments: &str) -> Result<(f64, String)> {
            let (arguments, input) = match arguments.split_once(" <") {
                Some((arguments, file)) => (arguments, File::open(self.0.path().join(file))?.into()),
                None => (arguments, Stdio::null()),
            };
            let (mut command, before) = (Command::new(program), children_cpu()?);
            command.args(arguments.split(' ')).current_dir(&self.0).env("HOME", self.0.path()).stdin(input);
            let output = command.output()?;
            if !output.status.success() {
                return Err(
                    format!("{program} {arguments}: {}", String::from_utf8_lossy(&output.stderr)).into()
                );
            }
            Ok((children_cpu()? - before, String::from_utf8(output.stdout)?))
        }

        fn mixlab(&self, arguments: &str) -> Result<(f64, String)> {
            self.time(env!("CARGO_BIN_EXE_mixlab"), arguments)
        }

        /// Returns the shortest time of each command, in seconds.
        fn best<const N: usize>(&self, rounds: u32, commands: [&str; N]) -> Result<[f64; N]> {
            let mut best = [f64::MAX; N];
            for _ in 0..rounds {
                for (best, command) in best.iter_mut().zip(commands) {
                    *best = best.min(self.mixlab(command)?.0);
                }
            }
            Ok(best)
        }
    }

    fn source(name: &str) -> Result<String> {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/programs/{name}.mixal"));
        Ok(std::fs::read_to_string(path)?)
    }

    pub fn main() -> Result<()> {
        let folder = Folder(tempfile::tempdir()?);
        let [seconds] = folder.best(50, ["run sort"])?;
        // The peak covers all child processes so far, so the memory measurements come first.
        println!(
            "A small program, assembled and run: {:.1} ms of CPU, {:.1} MB",
            seconds * 1e3,
            children_peak()?
        );
        for n in [8, 10] {
            folder.mixlab(&format!("measure sort --for N={n} --given KEY+1=perm(N)"))?;
            println!("measure on {n}! inputs: {:.1} MB", children_peak()?);
        }
        folder.write("l.mixal", include_str!("../tests/pages/l.mixal"))?;
        for tables in [1000, 20_000] {
            folder.mixlab(&format!("{SAMPLED_INSERT} --runs {tables}"))?;
            println!("measure --insert on {tables} tables: {:.1} MB", children_peak()?);
        }
        println!();

        let has_mdk = Command::new("mixvm").arg("--version").output().is_ok();
        if !has_mdk {
            println!("GNU MDK is missing, so there is nothing to compare with. Debian's package is `mdk`.\n");
        }
        let titles: String = COMMANDS[1..].iter().map(|(title, _)| format!("{title:>11}")).collect();
        println!("program     run s   MDK s   ratio{titles}");
        let ratios = PROGRAMS.map(|name| compare(&folder, name, has_mdk && name != NOT_FOR_MDK));
        let ratios = ratios.into_iter().collect::<Result<Vec<f64>>>()?;
        if has_mdk {
            let mean = |ratios: &[f64]| ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
            println!(
                "geometric mean of the first three: {:.1}; of the first six: {:.1}",
                mean(&ratios[..3]),
                mean(&ratios[..6])
            );
        }
        proofs(&folder)?;
        many_passes(&folder)?;
        branches(&folder)?;
        going_back(&folder)?;
        all_permutations(&folder)?;
        searches(&folder)?;
        hash_and_studies(&folder)?;
        program_l()
    }

    /// Prints the row for one program. Returns the speed of `run` relative to MDK.
    fn compare(folder: &Folder, name: &str, with_mdk: bool) -> Result<f64> {
        let source = source(name)?;
        folder.write("p.mixal", &source)?;
        folder.write("annotated.mixal", &folder.mixlab("analyze p.mixal --annotate")?.1)?;
        // Two instructions of `digits` exist only on a binary MIX.
        folder.write("portable.mixal", &source.replace("SRB  3", "SRA  1").replace("JAE ", "JANZ"))?;
        folder.write("continue", "continue\n")?;
        let printed = folder.mixlab("run p.mixal")?.1;

        let (mut ours, mut theirs) = ([f64::MAX; COMMANDS.len()], f64::NAN);
        for _ in 0..ROUNDS / ROUNDS_FOR_EACH_OF_MDK {
            let times = folder.best(ROUNDS_FOR_EACH_OF_MDK, COMMANDS.map(|(_, command)| command))?;
            ours = std::array::from_fn(|i| ours[i].min(times[i]));
            if with_mdk {
                folder.time("mixasm", "p.mixal")?;
                theirs = theirs.min(folder.time("mixvm", "-r p.mix")?.0);
                let paper = std::fs::read_to_string(folder.0.path().join(".mdk/printer.dev"))?;
                if paper.lines().last().map(str::trim) != Some(printed.trim()) {
                    return Err(format!("{name}: mixlab printed {printed}, but MDK {paper}").into());
                }
            }
        }
        let others: String = ours[1..].iter().map(|seconds| format!("{:11.2}", seconds / ours[0])).collect();
        let row = format!("{name:10} {:6.3} {theirs:7.2} {:7.1}{others}", ours[0], theirs / ours[0]);
        println!("{}", row.replace("NaN", "  -"));
        Ok(theirs / ours[0])
    }

    /// Times `check` with no inputs, on listings of 3,900 instructions. Each listing repeats a few lines,
    /// with `#` replaced by a different number each time.
    fn proofs(folder: &Folder) -> Result<()> {
        println!();
        for (kind, lines) in [
            ("branches", " JAZ *+2 {1}\n INCA 1 {A#}\n"),
            ("loops", " DECA 1 {A#+1}\n JAP *-1 {A#+1}\n"),
            ("relations", " JAZ *+3 {1}\n INCA 1 {A#}\n JMP *+2 {A#}\n DECA 1 {B#}\n"),
            ("differences", " JAZ *+4 {1}\n JAN *+3 {A#}\n INCA 1 {A#-B#}\n JXZ OVERFLOW {A#-B#}\n"),
            ("calls", " JAZ *+2 {1}\n JMP SUB {A#}\n"),
        ] {
            let body: String =
                (0..3900 / lines.lines().count()).map(|i| lines.replace('#', &i.to_string())).collect();
            let right = format!("SUB STJ 1F\n1H JMP *\nSTART LDA =N= {{1}}\n{body}");
            folder.write("right.mixal", &right)?;
            folder.write(
                "wrong.mixal",
                &right.replacen("{A500", "{2+A499+A500", 1).replace("LDA =N= {1}", "LDA =N= {2}"),
            )?;
            if !folder.mixlab("check right.mixal")?.1.starts_with("proved") {
                return Err(format!("the {kind} are not proved").into());
            }
            // `analyze` finds the same mistakes as `check`, but exits with 0.
            let [right, wrong] = folder.best(3, ["check right.mixal", "analyze wrong.mixal"])?;
            println!("proof of 3,900 instructions, {kind}: {right:.2} s; with two typos, {wrong:.2} s");
        }
        Ok(())
    }

    /// Times `check` with claims on one subroutine, so that every call is a pass.
    fn many_passes(folder: &Folder) -> Result<()> {
        folder.write("p.mixal", &source("hash")?)?;
        folder
            .write("annotated.mixal", &folder.mixlab("analyze p.mixal --annotate --range FIND..FINDX")?.1)?;
        let report: serde_json::Value =
            serde_json::from_str(&folder.mixlab("check annotated.mixal --json")?.1)?;
        let passes = report["passes"].as_f64().ok_or("`check` counts no passes")?;
        let [run, check] = folder.best(ROUNDS, ["run p.mixal", "check annotated.mixal"])?;
        let (ratio, each) = (check / run, (check - run) / passes * 1e9);
        println!(
            "\ncheck of FIND in `hash`: {passes} passes, {ratio:.2} times `run`, {each:.0} ns more per pass"
        );
        Ok(())
    }

    /// Times `analyze` on many branches that all go the same way in a pass, and on many independent branches.
    fn branches(folder: &Folder) -> Result<()> {
        for (kind, start, branch, most) in [
            ("alike", "ENT1 1\n2H NOP", " J1Z *+2\n NOP\n", 1900),
            ("random", "ENT1 99\n LDA =54321=\n2H NOP", " MUL 0\n SLC 4\n JAE *+2\n INCA 1\n", 960),
        ] {
            let mut row = format!("analyze, branches {kind}:");
            for count in [most / 4, most / 2, most] {
                let body = branch.repeat(count);
                folder.write(
                    "p.mixal",
                    &format!(" CON 663608943\nS {start}\n{body} DEC1 1\n J1NN 2B\n HLT\n END S\n"),
                )?;
                row += &format!("  {count} in {:.3} s", folder.best(3, ["analyze p.mixal"])?[0]);
            }
            println!("{row}");
        }
        Ok(())
    }

    /// Times `reverse-continue` to the last write of K31, which comes before the 113 million instructions of
    /// `heapsort`.
    fn going_back(folder: &Folder) -> Result<()> {
        let source =
            source("heapsort")?.replace("           END  AGAIN", "GO LDA K31\n STA K31\n JMP AGAIN\n END GO");
        folder.write("p.mixal", &source)?;
        folder.write("back", "continue\nwatch K31\nreverse-continue\n")?;
        let commands = ["debug p.mixal <continue", "debug p.mixal <back"];
        if !folder.mixlab(commands[1])?.1.contains("\n[2u] ") {
            return Err("`reverse-continue` did not find the write".into());
        }
        let [forward, both] = folder.best(5, commands)?;
        println!("reverse-continue over all of `heapsort`: {:.2} s", both - forward);
        Ok(())
    }

    /// Compares `measure` on all 10! inputs of an insertion sort with `run` on the same number of
    /// instructions of the same sort. For `run` the instructions are in long loops, which is its best case.
    fn all_permutations(folder: &Folder) -> Result<()> {
        let listing = include_str!("../tests/pages/insertion.mixal");
        let code: String =
            listing.lines().flat_map(|line| line.chars().take(26).skip(4).chain(['\n'])).collect();
        let fill = "GO ENT6 236\n8H ENT1 N\n7H ENNA 0,1\n STA INPUT,1\n DEC1 1\n J1P 7B\n";
        folder.write("column.mixal", listing)?;
        folder.write("bare.mixal", &code)?;
        folder.write(
            "p.mixal",
            &format!("N EQU 1000\nINPUT EQU 1000\n{fill}{code} DEC6 1\n J6P 8B\n HLT\n END GO\n"),
        )?;
        let [column, bare] = ["column", "bare"]
            .map(|name| format!("measure {name}.mixal --for N=10 --given INPUT+1=perm(N) --json"));

        let json = |command: &str| {
            Ok::<serde_json::Value, Box<dyn Error>>(serde_json::from_str(&folder.mixlab(command)?.1)?)
        };
        let (ran, measured) = (json("run p.mixal --json")?, json(&column)?);
        let row = &measured["results"][0]["rows"][0];
        let number = |value: &serde_json::Value| value.as_f64().ok_or("a number is missing from the JSON");
        let ave = |name: &str| number(&row["quantities"][name]["ave"]);
        // The number of instructions in a run is the sum of the frequency column.
        let instructions =
            number(&row["runs"])? * (6.0 * ave("B")? + 7.0 * ave("N")? - 2.0 * ave("A")? - 6.0);
        let [run, column, bare] = folder.best(5, ["run p.mixal", &column, &bare])?;
        let as_many = run * instructions / number(&ran["instructions"])?;
        println!(
            "measure, 10! insertion sorts: {column:.2} s, {:.2} times `run`; \
             with no column {bare:.2} s, {:.2} times",
            column / as_many,
            bare / as_many
        );
        let checked =
            "measure column.mixal --for N=10 --given INPUT+1=perm(N) --expect INPUT+1..INPUT+N=sorted";
        let [checked, sorts] = folder.best(5, [checked, "measure insertion shellsort heapsort quicksort"])?;
        println!(
            "the same with --expect sorted: {checked:.2} s; the four shipped sorts compared: {sorts:.2} s"
        );
        Ok(())
    }

    /// Compares `hash --exact` with the default `hash`, and a sample made by `--insert` with `hash l`.
    fn searches(folder: &Folder) -> Result<()> {
        let sampled = format!("{SAMPLED_INSERT} --runs 1000");
        let [usual, exact, by_hash, by_insert, own] =
            folder.best(7, ["hash", "hash --exact", "hash l", &sampled, "hash --program l.mixal"])?;
        println!("\nhash --exact: {exact:.2} s, {:.2} times the default `hash`", exact / usual);
        // Neither figure counts the insertions that build the tables. With `--insert`, each table has one
        // miss.
        let [by_hash, by_insert] = [by_hash / (2.0 * 919.0), by_insert / 920.0].map(|seconds| seconds * 1e6);
        println!(
            "a measured search of Program L: {by_insert:.0} ns by --insert, \
             and {by_hash:.0} ns by `hash l`: {:.2} times",
            by_insert / by_hash
        );
        println!("hash --program, with no method: {own:.2} s");
        Ok(())
    }

    /// Times the default `hash` and each study. `MIXLAB_BASELINE` may name an earlier binary to compare with.
    fn hash_and_studies(folder: &Folder) -> Result<()> {
        let catalogue: serde_json::Value = serde_json::from_str(&folder.mixlab("study --json")?.1)?;
        let studies = catalogue["studies"].as_array().ok_or("there is no list of studies")?;
        let studies =
            studies.iter().filter_map(|study| Some((format!("study {}", study["name"].as_str()?), 1)));
        let baseline = std::env::var("MIXLAB_BASELINE").ok();
        println!();
        for (command, rounds) in std::iter::once(("hash".to_owned(), 7)).chain(studies) {
            let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
            for _ in 0..rounds {
                ours = ours.min(folder.mixlab(&command)?.0);
                if let Some(baseline) = &baseline {
                    theirs = theirs.min(folder.time(baseline, &command)?.0);
                }
            }
            let ratio =
                baseline.as_ref().map(|_| format!(", {:.2} times as fast as the baseline", theirs / ours));
            println!("{command}: {ours:.2} s{}", ratio.unwrap_or_default());
        }
        Ok(())
    }

    /// Times successful searches in one table at load 0.9, by the shipped Program L and by the same algorithm
    /// in Rust.
    fn program_l() -> Result<()> {
        const M: usize = 1021;
        const N: usize = 919;
        const SWEEPS: usize = 4000;
        const KEYS: i32 = 2000;
        let search = |table: &[i64], key: i64| {
            let mut i = key as usize % table.len();
            while table[i] != key && table[i] != 0 {
                i = if i == 0 { table.len() - 1 } else { i - 1 };
            }
            i
        };
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let keys: Vec<i64> = (0..N).map(|_| rng.random_range(1..1 << 30)).collect();
        let mut table = vec![0; M];
        for &key in &keys {
            let slot = search(&table, key);
            table[slot] = key;
        }

        let started = Instant::now();
        for &key in (0..SWEEPS).flat_map(|_| &keys) {
            black_box(search(black_box(&table), key));
        }
        let native = started.elapsed().as_secs_f64();

        let (program, _) =
            include_str!("../mixal/l.mixal").split_once("\nINSERTED").ok_or("Program L has no exit")?;
        let driver = format!(
            "
INSERTED   NOP
SUCCESS    DEC5 1
           J5P  1F
           DEC6 1
           J6Z  OVERFLOW
ROUND      ENT5 {N}
1H         LDA  {KEYS},5
           STA  K
           JMP  START
OVERFLOW   HLT
GO         ENT6 {SWEEPS}
           JMP  ROUND
           END  GO"
        );
        let mut options = AsmOptions::default();
        options.defines.push(("M".into(), (M as i64).into()));
        let program = mixlab::assemble_with(&format!("{program}{driver}"), &options)?;
        let mut machine = Machine::new(program.image());
        (KEYS + 1..).zip(keys.iter().rev()).for_each(|(cell, &key)| machine.set_cell(cell, key.into()));
        let started = Instant::now();
        assert_eq!(machine.run(u64::MAX), Stop::Halted);
        let emulated = started.elapsed().as_secs_f64();
        let first = program.address_of("TABLE").ok_or("Program L has no table")?;
        assert!((first..).zip(&table).all(|(cell, &key)| machine.cell(cell).value() == key));

        let each = 1e9 / (N * SWEEPS) as f64;
        println!(
            "\nProgram L: {:.1} ns per search, and {:.1} ns in Rust: {:.1} times as long",
            emulated * each,
            native * each,
            emulated / native
        );
        Ok(())
    }
}
