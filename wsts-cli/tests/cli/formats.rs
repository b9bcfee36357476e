//! What the readers make of good files, odd files and bad files.

use crate::{Folder, SPEC, check, pnml};

/// Whether some run of the `.spec` file over `a b c` covers its target.
#[track_caller]
fn covers(rules: &str, init: &str, target: &str) -> bool {
    let output =
        check("f.spec", format!("vars a b c rules {rules} init {init} target {target}"), &[]);
    assert!(output.status < 2, "{}{}", output.stdout, output.stderr);
    output.status == 1
}

#[test]
fn spec_means_what_is_written() {
    for (rules, init, reached, unreached) in [
        ("true -> a' = a + 1;", "a = 0, b = 0", "a >= 9", "b >= 1"),
        ("true -> a' = a - 2, b' = b + 1;", "a = 3, b = 0", "b >= 1", "b >= 2"),
        (
            "true -> a' = a + b - 3, b' = 0, c' = c + 1;",
            "a = 2, b = 2, c = 0",
            "c >= 1, a >= 1",
            "c >= 2",
        ),
        ("c >= 1 -> b' = a + a, c' = 0;", "a = 2, b = 0, c = 1", "a >= 2, b >= 4", "b >= 5"),
        ("true -> a' = 2;", "a = 0", "a >= 2", "a >= 3"),
        (
            "a >= 1 -> a' = a - 1; a = 1 -> b' = b + 1, a' = 0;",
            "a in [2, 5], b = 0",
            "b >= 1",
            "b >= 2",
        ),
        ("a >= 1 -> ;", "a = 1, b = 0", "b >= 1 c >= 7", "b >= 1, c >= 7"),
        ("a >= 2 -> a' = a - 2;", "a = 5, b = 0, c = 0", "a = 1", "a = 2"),
        (
            "a >= 2147483648 -> a' = a - 2147483648, b' = b + 4294967294;",
            "a = 4294967294, b = 0",
            "b >= 4294967294",
            "a >= 2147483647, b >= 1",
        ),
    ] {
        assert!(covers(rules, init, reached) && !covers(rules, init, unreached), "{rules}");
    }
    assert!(covers("a >= 1 -> a' = a + 1;", "a = 1", "a >= 3 invariants a = 1"), "a false hint");
    check("f.spec", "vars a rules true -> a' = a + 1, a' = a; init a = 0 target a >= 1", &[])
        .is(0, &["assigned twice"]);
}

#[test]
fn sums_past_the_limit_are_never_wrapped() {
    let text = "vars a b c rules c >= 1 -> c' = c - 1, a' = a + 4294967294; init a = 2, b = 0, c = 2 target a >= 3";
    assert!(matches!(check("f.spec", text, &[]).status, 1 | 3));
    check("f.spec", text.replace("a = 2", "a = 4294967296"), &[]).is(2, &["above the limit"]);
    let arc = "<arc id=\"a\" source=\"p\" target=\"t\" weight=\"4000000000\"/>";
    check(
        "f.pnml",
        pnml(&format!("<place id=\"p\"/><transition id=\"t\"/>{arc}{arc}")),
        &["--target", "{p}"],
    )
    .is(2, &["above the limit"]);
}

#[test]
fn files_as_people_save_them() {
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{SPEC}").encode_utf16().flat_map(unit).collect::<Vec<_>>()
    };
    let latin = SPEC.chars().map(|c| c as u8).collect();
    let texts = [
        format!("\u{feff}{SPEC}"),
        SPEC.replace('\n', "\r\n"),
        SPEC.replace('\n', "\r"),
        SPEC.replace(' ', "\t"),
        SPEC.trim().into(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin,
    ]) {
        check("My Net.SPEC", bytes, &[]).is(0, &["holds     My Net.SPEC: target"]);
    }
    Folder::new().piped(&["check", "-", "--format", "spec"], SPEC).is(0, &["holds"]);
    for text in [
        SPEC,
        "2 2\n0 0 -> 1 1\n1|1,1",
        "/// Doc.\npub net N { places A; init {}; assert bounded; }",
    ] {
        check("model.txt", text, &[]).is(0, &["holds"]);
    }
    let cyrillic =
        b"<?xml version=\"1.0\" encoding=\"KOI8-R\"?><pnml><net><place id=\"\xC4\"/></net></pnml>";
    check("f.pnml", cyrillic, &["--target", "{ д }"]).is(0, &[]);
}

#[test]
fn tts_has_four_kinds_of_step() {
    let text = "500000 9\n0 0 +> 1 1\n1 0 -> 2 2 1 ~> 3 1 ~> 4\n2 3 ~> 3 5\n1 0 +> 1 1 # more\n";
    for (target, initial, status) in [
        ("2|3,4", "0|0", 1),
        ("3|5,5,2", "0B0", 1),
        ("3|3", "0/0", 0),
        ("2|0", "0|0", 0),
        ("2|0", "0BU0", 1),
        ("4|", "0|0/1", 0),
    ] {
        check("f.tts", text, &["--target", target, "--initial", initial]).is(status, &[]);
    }
    let folder = Folder::new();
    folder.write("f.tts", text).run(&["check", "f.tts"]).is(2, &["no target"]);
    folder.write("f.prop", "1|1").run(&["check", "f.tts"]).is(1, &["0 0 +> 1 1 (line 2)"]);
    folder.write("other", "1|8\n").run(&["check", "f.tts", "--target", "other"]).is(0, &[]);
    folder.run(&["check", "f.tts", "--target", "1|9"]).is(2, &["`9` is not a local state"]);
    check("f.tts", "2 3\n0 0 -> 1 1 0 ~> 2\n0 0 -> 1 1\n1|2", &[])
        .is(1, &["BFC would let this line replace line 2"]);
}

#[test]
fn pnml_dialects() {
    let net = |place: &str, arcs: &str| {
        let nodes = format!(
            "<place id=\"p\" {place}</place><place id=\"q\"><name><text>out put</text></name></place><transition id=\"t\"/>"
        );
        pnml(&format!(
            "{nodes}<arc source=\"t\" target=\"q\"/>{}",
            arcs.replace("<input", "<arc source=\"p\" target=\"t\"").replace("</input>", "</arc>")
        ))
    };
    let three = "><initialMarking><text>3</text></initialMarking>";
    for (place, arcs, most) in [
        (three, "<input/>", 3),
        (three, "<input/><input/>", 1),
        (
            "><initialMarking><graphics>1</graphics><token><value>4</value></token></initialMarking>",
            "<input/>",
            4,
        ),
        (
            "><initialMarking><value>Default,4</value></initialMarking>",
            "<input><inscription><value>Default,2</value></inscription></input>",
            2,
        ),
        (
            "initialMarking=\"4\" invariant=\"&lt; inf\">",
            "<input type=\"timed\" inscription=\"[0,inf)\" weight=\"2\"/>",
            2,
        ),
        (three, "<input type=\"inhibitor\"/>", 0),
        (
            ">",
            "<input><type value=\"inhibitor\"/><inscription><text>2</text></inscription></input><arc source=\"t\" target=\"p\"/>",
            2,
        ),
        (three, "<input/><input><arctype><text>reset</text></arctype></input>", 1),
        ("><capacity><value>2</value></capacity>", "<arc source=\"t\" target=\"p\"/>", 2),
        (
            three,
            "<page><page><referencePlace id=\"r\" ref=\"s\"/></page><referencePlace id=\"s\" ref=\"p\"/><arc source=\"r\" target=\"t\"/></page>",
            3,
        ),
    ] {
        let text = net(place, arcs);
        check("f.pnml", &text, &["--target", &format!("{{ \"out put\": {most} }}")]).is(1, &[]);
        check("f.pnml", &text, &["--target", &format!("{{ q: {} }}", most + 1)]).is(0, &[]);
    }
    check("f.pnml", net(">", "<Arc/>"), &["--target", "{ q: 50 }"]).is(1, &["did you mean `arc`?"]);
    for (arcs, cause) in [
        ("<input type=\"equal\"/>", "arc type `equal` is unknown"),
        ("<input type=\"timed\" inscription=\"[1,2]\"/>", "timed net"),
        ("<input><hlinscription/></input>", "coloured"),
        ("<arc source=\"p\" target=\"u\"/>", "`u`, which is no place or transition"),
        ("<referencePlace id=\"r\" ref=\"r\"/><arc source=\"r\" target=\"t\"/>", "circle"),
        ("<place id=\"p\"/>", "used twice"),
        (
            "<place id=\"r\"><initialMarking><a>1</a><b>2</b></initialMarking></place>",
            "found `1 2`",
        ),
    ] {
        check("f.pnml", net(">", arcs), &["--target", "{ q }"]).is(2, &[cause, "f.pnml:2:"]);
    }
}

#[test]
fn bad_input_names_its_place_and_cause() {
    let bomb = "<!DOCTYPE pnml [<!ENTITY a \"aa\"><!ENTITY b \"&a;&a;\">]><pnml>&b;</pnml>";
    let nested = format!("net N {{ places A; {{}} -> {{}} if {}; }}", "(".repeat(100_000));
    for (name, text, parts) in [
        ("f.spec", "", ["f.spec:1", "empty"]),
        ("f.wsts", "\u{7f}ELF\0\0\u{1}", ["f.wsts:1", "binary"]),
        ("f.spec", &SPEC[..60], ["f.spec:4:", "found"]),
        ("f.spec", &SPEC.replace("busy >= 2", "bsy >= 2"), ["f.spec:8:3", "`bsy` is not declared"]),
        ("f.tts", "1000000000000 2", ["f.tts:1:1", "above the limit"]),
        ("f.tts", "2 2\n0 0 -> 2 1", ["f.tts:2:8", "not a shared state"]),
        (
            "f.pnml",
            "<definitions xmlns=\"http://www.omg.org/spec/BPMN/20100524/MODEL\"/>",
            ["f.pnml:1:1", "BPMN, not PNML"],
        ),
        ("f.pnml", "<pnml>\n<net>", ["f.pnml:2:", "not well-formed"]),
        ("f.pnml", bomb, ["f.pnml:1:", "entities"]),
        ("f.pnml", &"<a>".repeat(100_000), ["f.pnml:1:", "128 deep"]),
        ("f.wsts", &nested, ["f.wsts:1:", "nested more than 64"]),
        ("f.wsts", "net N { places A;", ["f.wsts:1:", "expected `}`"]),
        ("f.rs", "fn main() {}", ["f.rs:1", "no model"]),
        ("f.txt", "hello", ["f.txt", "--format"]),
    ] {
        assert_eq!(check(name, text, &[]).is(2, &parts).stdout, "");
    }
    check("f.spec", SPEC, &["--target", "{ bussy }"])
        .is(2, &["--target:1:3", "did you mean `busy`?"]);
}

#[test]
fn rust_files_are_read_without_compiling() {
    let text = "// petri_net! { no }\nconst S: &str = r#\"petri_net! { \"#; fn f<'a>(_: &'a u8) -> char { '{' }\n\
        use wsts::petri_net as net; net! { net N { places A; init { A }; test two: sometimes { A: 2 }; } }\nwsts::include_model!(\"msi.wsts\");";
    Folder::new()
        .copy("gallery/msi.wsts")
        .write("lib.rs", text)
        .run(&["check", "lib.rs"])
        .is(1, &["violated  lib.rs: N::two", "Msi::single_writer"]);
}

#[test]
fn lola_and_tina_are_told_by_extension_flag_or_content() {
    let lola = "PLACE a, b; MARKING a: 3; TRANSITION t CONSUME a: 2; PRODUCE b: 1;";
    let tina = "net pairs\ntr t a*2 -> b\npl a (3)\n";
    for (format, text) in [("lola", lola), ("net", tina)] {
        check(&format!("f.{format}"), text, &["--target", "{ b }"]).is(1, &[]);
        check("f.txt", text, &["--target", "{ b: 2 }"]).is(0, &[]);
        Folder::new()
            .piped(&["check", "-", "--format", format, "--target", "{ b }"], text)
            .is(1, &[]);
    }
}

#[test]
fn targets_from_beside_and_from_flags() {
    let folder = Folder::new();
    folder.write("f.tts", "1 2\n0 0 -> 0 1\n").write("f.tts.prop", "0|1,1\n");
    folder.run(&["check", "f.tts", "--initial", "unbounded"]).is(1, &[]);
    folder.run(&["check", "f.tts", "--initial", "single"]).is(0, &[]);
    let bare = SPEC.split("target").next().unwrap();
    check("f.spec", bare, &[]).is(2, &["no target"]);
    check("f.spec", bare, &["--target", "{ busy }"]).is(1, &[]);
    let crossed = pnml("<place id=\"p\"/><place id=\"q\" name=\"p\" initialMarking=\"1\"/>");
    check("f.pnml", crossed, &["--target", "{ p }"]).is(0, &["warning", "`q`"]);
}
