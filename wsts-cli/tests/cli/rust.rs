//! Rust files: every call is read, or the command says that it was not.

use crate::{Folder, check};

const FALSE: &str = "net Bad { places A; init { A }; assert no: never { A }; }";
const TRUE: &str =
    "wsts::petri_net! { net Plain { places A; init { A }; assert one: never { A: 2 }; } }";

/// Checks `code` beside a true model. `@` stands for a false model, which is also in `bad.wsts`.
fn beside_true(code: &str, flags: &[&str]) -> crate::Output {
    Folder::new()
        .write("bad.wsts", FALSE)
        .write("more.rs", format!("wsts::petri_net! {{ {FALSE} }} include!(\"lib.rs\");"))
        .write("lib.rs", format!("{}\n{TRUE}", code.replace('@', FALSE)))
        .run(&[&["check", "lib.rs"], flags].concat())
}

#[test]
fn calls_are_read_under_any_name_and_in_any_place() {
    for code in [
        "use wsts::include_model as load; load!(\"bad.wsts\");",
        "use wsts::{petri_net as a, timed_net as t}; use self::a as b; b![@];",
        "use wsts::petri_net as r#net; r#net!(@);",
        "::renamed::r#petri_net /* */ ! { @ }",
        "cfg_if::cfg_if! { if #[cfg(unix)] { wsts::petri_net! { @ } } }",
        "fn f() { if !({ wsts::petri_net! { @ } true }) {} }",
        "macro_rules! fixed { () => { $crate::petri_net! { @ } } } fixed!();",
        "macro_rules! keep { ($($i:item)*) => { $($i)* } } keep! { wsts::include_model!(\"bad.wsts\",); }",
        "include!(\"more.rs\");",
    ] {
        beside_true(code, &[])
            .is(1, &["violated  lib.rs: Bad::no", "holds     lib.rs: Plain::one"]);
    }
}

#[test]
fn a_call_that_is_not_read_is_unknown() {
    let template = "macro_rules! m { ($n:ident) => { wsts::petri_net! { net $n { places A; } } } }";
    for code in [
        &format!("{template} m!(N);"),
        &format!("{template} use m as other; other!(N);"),
        &format!("macro_rules! outer {{ () => {{ m!(N); }} }} {template} outer!();"),
        "macro_rules! m { ($($t:tt)*) => { wsts::petri_net! { $($t)* } } } m! { @ }",
        "macro_rules! petri_net { ($($t:tt)*) => { wsts::petri_net! { $($t)* } } } petri_net! {}",
        "macro_rules! m { ($p:literal) => { wsts::include_model!($p); } } m!(\"a\");",
        "macro_rules! m { ($m:ident) => { $m! { @ } } } m!(any);",
        "macro_rules! m { ($m:path, $p:tt) => { $m!($p); } } m!(wsts::include_model, \"a\");",
        "macro_rules! m { () => { println!(\"\", wsts::petri_net! { $x }); } } m!();",
        "use crate::prelude::model; model! { @ }",
        "crate::load!(\"bad.wsts\");",
        "crate::pool! { Small, assert few: never { A: 9 }; }",
        "wsts::include_model!(concat!(\"bad\", \".wsts\"));",
        "quote! { wsts::petri_net! { net #name { places A; } } }",
        "paste! { wsts::petri_net! { net [<A B>] { places A; } } }",
    ] {
        beside_true(code, &[]).is(3, &["unknown   lib.rs:1 (this is not read", "holds"]);
        beside_true(code, &["--model", "Plain"]).is(0, &["not read", "holds"]);
    }
    let code = format!("{template}\nm!(Small);");
    beside_true(&code, &["--model", "Small"]).is(3, &["lib.rs:2"]);
    beside_true(&code, &["--property", "one"]).is(3, &["lib.rs:2"]);
    beside_true(&code, &["--json"]).is(3, &["\"line\":2,\"model\":null"]);
    check("lib.rs", &code, &[]).is(3, &["not read"]);
    beside_true(template, &[]).is(0, &["`m!` is a template"]);
}

#[test]
fn other_macros_are_no_models() {
    let code = "use wsts::petri_net as net;
        macro_rules! say { ($x:expr) => { println!(\"a.wsts\", $x); } }
        fn f(petri_net: u8) { say!(1); log::info!(net); assert!(petri_net > 0); include_str!(\"bad.wsts\"); }";
    assert_eq!(beside_true(code, &[]).is(0, &["holds"]).stderr, "");
}

#[test]
fn an_included_file_is_found_as_a_build_finds_it() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("src")).unwrap();
    folder.write("Cargo.toml", "").write("bad.wsts", FALSE);
    folder.write("src/lib.rs", "wsts::include_model!(\"bad.wsts\");");
    folder.run_in("src", &["check", "lib.rs"]).is(1, &["Bad::no"]);
    beside_true("wsts::include_model!(\"no.wsts\");", &[])
        .is(2, &["lib.rs:1:22", "no file `no.wsts`"]);
    beside_true("include!(env!(\"MADE\"));", &[]).is(0, &["not read"]);
}

#[test]
fn cfg_chooses_the_rules() {
    let code = "petri_net! { net N { places A; #[cfg(feature = \"x\")] {} -> { A }; init {}; test never { A }; } }";
    check("lib.rs", code, &[]).is(2, &["--cfg"]);
    check("lib.rs", code, &["--cfg", "test"]).is(0, &["holds"]);
    check("lib.rs", code, &["--cfg", "test", "--cfg", "feature=\"x\""]).is(1, &["violated"]);
}
