//! Makes the copies that the tests need: each example with each of its bugs planted, and each Rust
//! block of the manual's pages on real code.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

const EXAMPLES: [&str; 6] =
    ["cache", "election", "futex_mutex", "ref_count", "rw_lock", "spin_lock"];
const PAGES: [&str; 4] = ["README", "docs/conformance", "docs/modelling", "docs/tutorial"];

fn read(path: &str) -> String {
    println!("cargo::rerun-if-changed={path}");
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}")).replace('\r', "")
}

fn main() {
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("Cargo sets it"));
    let mut all = String::new();
    for name in EXAMPLES {
        let bugs = with_bugs(name, &read(&format!("src/{name}.rs")));
        write(&out.join(format!("{name}.rs")), &bugs);
        _ = writeln!(all, "mod {name} {{\nuse crate::sync;\n{bugs}}}");
    }
    write(&out.join("bugs.rs"), &all);
    let pages = PAGES.map(|page| blocks(page, &read(&format!("../../{page}.md"))));
    write(&out.join("manual.rs"), &pages.concat());
}

fn write(path: &Path, text: &str) {
    fs::write(path, text).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
}

/// A module for each ``// Bug name: `old` => `new` gives `error`.``, whose test must fail so.
/// In the error, `'` stands for a backquote.
fn with_bugs(name: &str, source: &str) -> String {
    let mut paragraphs = source.split("\n// Bug ");
    let code = paragraphs.next().unwrap_or_default();
    // The copies share the model, so that it is proved once.
    let (head, rest) = code.split_once("wsts::broadcast_protocol! {").expect("it has a model");
    let (_, tail) = rest.split_once("\n}\n").expect("the model ends");
    let code = format!("{head}use crate::{name}::*;\n{tail}");
    let mut modules = String::new();
    for paragraph in paragraphs {
        let [title, old, _, new, _, error, _] = paragraph.split('`').collect::<Vec<_>>()[..] else {
            panic!("{name}: this bug is malformed: {paragraph}");
        };
        assert_eq!(code.matches(old).count(), 1, "{name}: `{old}` must stand once in the code");
        let error = error.replace('\'', "`");
        let failing = format!("#[test]\n    #[should_panic(expected = {error:?})]");
        let planted = code.replace(old, new).replace("#[test]", &failing);
        let title = title.split(':').next().unwrap_or_default();
        _ = writeln!(modules, "mod {title} {{\n{planted}\n}}");
    }
    modules
}

/// A module for each Rust block of a page, just as it stands. Those that must not compile, and
/// those that are statements and not items, are left to the doctests.
fn blocks(page: &str, text: &str) -> String {
    let page = page.trim_start_matches("docs/").to_lowercase();
    let mut modules = String::new();
    for (at, rest) in text.split("```rust\n").skip(1).enumerate() {
        let block = rest.split("```").next().unwrap_or_default();
        if page != "readme" || block.contains("#[test]") {
            _ = writeln!(modules, "pub mod {page}_{} {{\n{block}}}", at + 1);
        }
    }
    modules
}
