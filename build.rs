use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);

    // The fast engine's handlers call one another in tail position, which only an optimised
    // build turns into jumps; see `src/machine/fast`.
    println!("cargo::rustc-check-cfg=cfg(optimised)");
    if env::var("OPT_LEVEL")? != "0" {
        println!("cargo::rustc-cfg=optimised");
    }

    // `cargo fuzz` sets this.
    println!("cargo::rustc-check-cfg=cfg(fuzzing)");

    println!("cargo::rerun-if-changed=mixal");
    list_programs(&out.join("shipped.rs"))?;

    println!("cargo::rerun-if-changed=grammar");
    lalrpop::Configuration::new().set_in_dir("grammar").set_out_dir(out).process()
}

/// Writes the table of programs that `src/shipped.rs` includes. Adding a program then needs no other edit.
fn list_programs(table: &Path) -> Result<(), Box<dyn Error>> {
    let mut programs = Vec::new();
    for entry in walkdir::WalkDir::new("mixal") {
        let path = entry?.into_path();
        let name = path.file_name().and_then(|name| Some(name.to_str()?.strip_suffix(".mixal")?.to_owned()));
        programs.extend(name.map(|name| (name, path)));
    }
    programs.sort();
    if let Some([(name, _), _]) = programs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("two programs in mixal/ are named {name}").into());
    }
    let row = |(name, path): &(String, PathBuf)| {
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), '/', {path:?}))),\n")
    };
    Ok(fs::write(table, format!("&[\n{}]", programs.iter().map(row).collect::<String>()))?)
}
