//! The modules of the runtime depend on each other one way only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The code of a file or of a folder, without its comments.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text = std::fs::read_to_string(path).unwrap_or_default();
    text.lines().flat_map(|line| [line.split("//").next().unwrap(), "\n"]).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// What follows each `crate::` in `code`. A macro's `$crate` is about where it is expanded.
fn imports(code: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for (at, _) in code.match_indices("crate::").filter(|&(at, _)| !code[..at].ends_with('$')) {
        let path = &code[at + "crate::".len()..];
        match path.strip_prefix('{') {
            Some(list) => names.extend(words(list.split(';').next().unwrap())),
            None => names.extend(words(path).next()),
        }
    }
    names
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("wsts-runtime/src");
    let mut modules = BTreeMap::new();
    for path in root.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        modules.insert(path.file_stem().unwrap().to_str().unwrap().to_owned(), code(&path));
    }
    let library = modules.remove("lib").unwrap();
    let mut owners: BTreeMap<&str, &str> = modules.keys().map(|name| (&**name, &**name)).collect();
    for export in library.split("\npub use ").skip(1) {
        let mut path = words(export.split(';').next().unwrap());
        let module = path.next().unwrap();
        owners.extend(path.map(|item| (item, module)));
    }
    let mut needs: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (name, code) in &modules {
        let others = imports(code).into_iter().filter_map(|item| owners.get(item).copied());
        needs.insert(name, others.filter(|other| other != name).collect());
    }
    assert!(needs["decide"].contains("search") && needs["search"].contains("verdict"));
    let is_lowest = |needs: &BTreeMap<_, BTreeSet<_>>, name: &&str| {
        needs[name].iter().all(|other| !needs.contains_key(other))
    };
    while let Some(lowest) = needs.keys().copied().find(|name| is_lowest(&needs, name)) {
        needs.remove(lowest);
    }
    assert!(needs.is_empty(), "{needs:#?}");
}
