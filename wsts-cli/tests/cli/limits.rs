//! The limits hold for all the work of a command, and not only for the searches.

use crate::{Folder, SPEC, check};

/// A net whose text alone takes long to read, and much memory.
fn long_chain(length: usize) -> String {
    let places: String = (0..length).map(|n| format!("P{n}, ")).collect();
    let rules: String = (1..length).map(|n| format!("{{ P{} }} -> {{ P{n} }};", n - 1)).collect();
    format!("net N {{ places {places}; {rules} init {{ P0 }}; test never {{ P1: 2 }}; }}")
}

#[test]
fn reading_is_within_the_memory() {
    let folder = Folder::new();
    folder.write("f.wsts", long_chain(200_000));
    for command in [
        &["check"][..],
        &["explore"],
        &["bound"],
        &["draw"],
        &["convert", "--to", "spec"],
        &["expand"],
    ] {
        folder.run(&[command, &["f.wsts", "--memory", "32M"]].concat()).is(3, &["memory limit"]);
    }
    folder
        .run(&["check", "f.wsts", "--memory", "32M", "--json"])
        .is(3, &["\"model\":null", "\"reason\":\"the memory limit"]);
}

#[test]
fn a_file_that_takes_too_long_does_not_stop_the_rest() {
    let folder = Folder::new();
    folder.write("f.wsts", long_chain(200_000)).write("a.spec", SPEC);
    folder
        .run(&["check", "f.wsts", "a.spec", "--timeout", "0.1"])
        .is(3, &["unknown   f.wsts", "time limit", "a.spec: target"]);
}

#[test]
fn a_dense_model_is_drawn() {
    let locations: String = (0..24).map(|n| format!("L{n}, ")).collect();
    let rule = |n: usize| format!("L{} -> L{};", n % 24, (n + 1 + n / 24 * 5) % 24);
    let rules: String = (0..96).map(rule).collect();
    let folder = Folder::new();
    folder.write("f.wsts", format!("protocol P {{ locations {locations}; {rules} }}"));
    let svg = folder.run(&["draw", "f.wsts"]).stdout;
    assert_eq!((svg.matches("class=\"head\"").count(), svg.contains("NaN")), (96, false));
}

#[test]
fn the_longest_timeout_is_no_overflow() {
    check("a.spec", SPEC, &["--timeout", "1e300", "--memory", "1e30T"]).is(2, &["unit"]);
    check("a.spec", SPEC, &["--timeout", "1e300", "--memory", "99999999999T"]).is(0, &["holds"]);
}
