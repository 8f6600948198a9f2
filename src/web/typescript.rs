//! Writes `web/src/protocol.ts` from the Rust types, and fails if that file was out of date.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use ts_rs::{Config, TS, TypeVisitor};

use super::{Answer, Question};

const HEADER: &str =
    "// Generated from the types in src/web/ by `cargo test --lib typescript`. Do not edit it.\n";

/// The TypeScript declaration of each visited type that has a name, and of the types that it contains.
struct Declarations {
    config: Config,
    by_name: BTreeMap<String, String>,
}

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        if T::output_path().is_none() {
            return;
        }
        let text = format!("{}export {}\n", T::docs().unwrap_or_default(), T::decl(&self.config));
        let text: String = text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
        match self.by_name.insert(T::ident(&self.config), text.clone()) {
            Some(earlier) => assert_eq!(earlier, text, "two types have one name"),
            None => T::visit_dependencies(self),
        }
    }
}

#[test]
fn protocol_ts_matches_the_rust_types() {
    // JSON has no bigint, and all numbers sent to the browser page are far below 2^53.
    let mut all = Declarations { config: Config::new().with_large_int("number"), by_name: BTreeMap::new() };
    all.visit::<Question>();
    all.visit::<Answer>();
    assert!(all.by_name.contains_key("Draft"));
    let generated =
        [HEADER.to_owned()].into_iter().chain(all.by_name.into_values()).collect::<Vec<_>>().join("\n");

    // The packaged crate does not include the folder `web/`.
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("web/src");
    let path = folder.join("protocol.ts");
    if folder.exists() && fs::read_to_string(&path).unwrap_or_default().replace('\r', "") != generated {
        fs::write(&path, generated).unwrap();
        panic!("web/src/protocol.ts was out of date, and has been written again; commit it");
    }
}
