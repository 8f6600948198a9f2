//! A module may import only from modules above it in the table in `docs/architecture.md`, and the imports
//! inside a folder must not form a cycle.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::in_repository;

type Module = Vec<String>;

/// Each module, with the paths that it imports from the crate. Tests may import anything.
fn imports() -> BTreeMap<Module, Vec<Module>> {
    let mut all = BTreeMap::new();
    for entry in walkdir::WalkDir::new(in_repository("src")) {
        let path = entry.unwrap().into_path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let is_rust = path.extension().is_some_and(|extension| extension == "rs");
        if !is_rust || ["tests", "differential", "fuzz", "fuzz_targets", "lib", "main"].contains(&name) {
            continue;
        }
        let relative = path.strip_prefix(in_repository("src")).unwrap().with_extension("");
        let module: Module =
            relative.iter().map(|part| part.to_str().unwrap().into()).filter(|part| part != "mod").collect();
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let code: String =
            code.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect();
        let mut paths = Vec::new();
        for (root, base) in [("crate::", &module[..0]), ("super::", &module[..module.len() - 1])] {
            for rest in code.split(root).skip(1) {
                let end = rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap();
                let group =
                    rest[end..].strip_prefix('{').map_or("", |group| group.split('}').next().unwrap());
                for leaf in group.split(',') {
                    let parts = rest[..end]
                        .split("::")
                        .chain(leaf.trim().split("::"))
                        .filter(|part| !part.is_empty());
                    paths.push(base.iter().cloned().chain(parts.map(String::from)).collect());
                }
            }
        }
        all.insert(module, paths);
    }
    all
}

#[test]
fn imports_point_up_the_table() {
    let architecture = std::fs::read_to_string(in_repository("docs/architecture.md")).unwrap();
    let rows = architecture
        .lines()
        .skip_while(|line| !line.starts_with("| In `src/`"))
        .take_while(|line| line.starts_with('|'));
    let order: Vec<&str> =
        rows.skip(2).flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    let rank = |module: &Module| order.iter().position(|name| name.split('/').next() == Some(&module[0]));
    for (module, paths) in imports() {
        for path in paths {
            assert!(rank(&path).is_some() && rank(&path) <= rank(&module), "{module:?} imports {path:?}");
            assert!((&*module[0], &*path[0]) != ("machine", "asm"), "{module:?} imports {path:?}");
        }
    }
}

#[test]
fn no_folder_has_an_import_cycle() {
    let all = imports();
    // An import is an edge between the two sibling modules at which its two paths first differ. A folder's
    // `mod.rs` does not count as a sibling.
    let mut edges: BTreeSet<(Module, Module)> = BTreeSet::new();
    for (module, path) in all.iter().flat_map(|(module, paths)| paths.iter().map(move |path| (module, path)))
    {
        if let Some(fork) = module.iter().zip(path).position(|(a, b)| a != b)
            && all.contains_key(&path[..=fork])
        {
            edges.insert((module[..=fork].into(), path[..=fork].into()));
        }
    }
    assert!(edges.len() > 200);
    while let Some(leaf) =
        edges.iter().map(|(_, to)| to).find(|&to| edges.iter().all(|(from, _)| from != to)).cloned()
    {
        edges.retain(|(_, to)| *to != leaf);
    }
    assert!(edges.is_empty(), "these lead into a cycle: {edges:?}");
}
