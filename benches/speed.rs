//! `cargo bench`: mixlab beside GNU MDK, at other byte sizes, at start-up, and beside native code.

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
    use std::hint::black_box;
    use std::path::Path;
    use std::process::{Command, Stdio};
    use std::time::Instant;

    use mixlab::{AsmOptions, Machine, Stop};
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    use rand::{RngExt, SeedableRng};

    type Result<T> = std::result::Result<T, Box<dyn Error>>;

    /// The first three make the headline figure; the others show what they do not use.
    const PROGRAMS: [&str; 5] = ["primes", "heapsort", "hash", "digits", "rewrite"];

    fn children_cpu() -> Result<f64> {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
        Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
    }

    /// The least CPU seconds of some runs of a command, and what it printed.
    fn best_of(runs: u32, folder: &Path, program: &str, arguments: &[&str]) -> Result<(f64, String)> {
        let (mut best, mut printed) = (f64::MAX, String::new());
        for _ in 0..runs {
            let before = children_cpu()?;
            let output = Command::new(program)
                .args(arguments)
                .current_dir(folder)
                .env("HOME", folder)
                .stdin(Stdio::null())
                .output()?;
            best = best.min(children_cpu()? - before);
            if !output.status.success() {
                return Err(
                    format!("{program} {arguments:?}: {}", String::from_utf8_lossy(&output.stderr)).into()
                );
            }
            printed = String::from_utf8(output.stdout)?;
        }
        Ok((best, printed))
    }

    pub fn main() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let mixlab = |runs: u32, arguments: &[&str]| {
            best_of(runs, folder.path(), env!("CARGO_BIN_EXE_mixlab"), arguments)
        };
        let (seconds, _) = mixlab(50, &["run", "sort"])?;
        // The peak is over all children so far, so this comes first. Linux gives KiB, macOS bytes.
        let peak = getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() as f64
            / if cfg!(target_os = "macos") { 1e6 } else { 1e6 / 1024.0 };
        println!("A small program, assembled and run: {:.1} ms of CPU, {peak:.1} MB\n", seconds * 1e3);

        let has_mdk = Command::new("mixvm").arg("--version").output().is_ok();
        if !has_mdk {
            println!("GNU MDK is missing, so there is nothing to compare with. Debian's package is `mdk`.\n");
        }
        println!("program    mixlab s   MDK s   ratio   byte size 100 / 64");
        let mut ratios = Vec::new();
        for name in PROGRAMS {
            let source = format!("{name}.mixal");
            std::fs::copy(
                Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs").join(&source),
                folder.path().join(&source),
            )?;
            let binary = ["run", &source, "--max-time", "1000000000000"];
            let (mut ours, printed) = mixlab(3, &binary)?;
            let is_portable = std::fs::read_to_string(folder.path().join(&source))?
                .to_lowercase()
                .contains("any byte size");
            let decimal =
                is_portable.then(|| mixlab(5, &["run", &source, "--byte-size", "100"])).transpose()?;
            let mut theirs = f64::NAN;
            // The two take turns, so that a busy spell on the host cannot slow every run of one.
            for _ in 0..if has_mdk { 3 } else { 0 } {
                best_of(1, folder.path(), "mixasm", &[&source])?;
                theirs = theirs.min(best_of(1, folder.path(), "mixvm", &["-r", &format!("{name}.mix")])?.0);
                ours = ours.min(mixlab(3, &binary)?.0);
                let paper = std::fs::read_to_string(folder.path().join(".mdk/printer.dev"))?;
                if paper.lines().last().map(str::trim) != Some(printed.trim()) {
                    return Err(format!("{name}: mixlab printed {printed}, and MDK {paper}").into());
                }
            }
            let decimal = decimal.map_or("-".into(), |(seconds, _)| format!("{:.2}", seconds / ours));
            ratios.push(theirs / ours);
            println!(
                "{}",
                format!("{name:10} {ours:8.3} {theirs:7.2} {:7.1} {decimal:>10}", theirs / ours)
                    .replace("NaN", "  -")
            );
        }
        if has_mdk {
            println!("geometric mean of the first three: {:.1}", ratios[..3].iter().product::<f64>().cbrt());
        }
        program_l()
    }

    /// Successful searches in one table at load 0.9, by the shipped Program L and by the same
    /// algorithm in Rust.
    fn program_l() -> Result<()> {
        const M: usize = 1021;
        const N: usize = 919;
        const ROUNDS: usize = 4000;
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
        for &key in (0..ROUNDS).flat_map(|_| &keys) {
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
GO         ENT6 {ROUNDS}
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

        let each = 1e9 / (N * ROUNDS) as f64;
        println!(
            "\nProgram L: {:.1} ns a search, and {:.1} ns in Rust: {:.1} times as long",
            emulated * each,
            native * each,
            emulated / native
        );
        Ok(())
    }
}
