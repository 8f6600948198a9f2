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

    println!("cargo::rerun-if-changed=mixal");
    list_programs(&out.join("shipped.rs"))?;

    println!("cargo::rerun-if-changed=grammar");
    lalrpop::Configuration::new().set_in_dir("grammar").set_out_dir(out).process()
}

/// Writes the table that `src/shipped.rs` includes, so that a new program needs no other edit.
fn list_programs(table: &Path) -> Result<(), Box<dyn Error>> {
    let mut names = Vec::new();
    for entry in fs::read_dir("mixal")? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".mixal").map(String::from));
    }
    names.sort();
    let row = |name: &String| {
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/mixal/{name}.mixal\"))),\n")
    };
    Ok(fs::write(table, format!("&[\n{}]", names.iter().map(row).collect::<String>()))?)
}
