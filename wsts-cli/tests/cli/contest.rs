//! `--properties`, and claims that count about nets from other formats.

use crate::{Folder, SPEC, check, pnml};

const NET: &str = "<place id='p' initialMarking='2'><name><text>q</text></name></place><place id='q'/>\
    <transition id='t'/><arc source='p' target='t'/><arc source='t' target='q'/>";

const PROPERTIES: &str = "<property-set>
<property><id>dies</id><formula><exists-path><finally><deadlock/></finally></exists-path></formula></property>
<property><id>ctl</id><formula><all-paths><next><true/></next></all-paths></formula></property>
<property><id>few</id><formula><all-paths><globally><integer-le>
  <tokens-count><place>q</place></tokens-count><integer-constant>2</integer-constant>
</integer-le></globally></all-paths></formula></property>
<property><id>busy</id><formula><all-paths><globally>
  <is-fireable><transition>t</transition></is-fireable>
</globally></all-paths></formula></property>
</property-set>";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("n.pnml", pnml(NET)).write("p.xml", PROPERTIES);
    folder.write("n.wsts", "net N { places p, q; t: { p } -> { q }; init { p: 2 }; }");
    folder
}

#[test]
fn each_property_is_answered_in_order() {
    let folder = folder();
    for net in ["n.pnml", "n.wsts"] {
        let output = folder.run(&["check", "--json", net, "--properties", "p.xml"]);
        let records = output.is(1, &["`next` is not supported"]).records();
        let line =
            |record: &serde_json::Value| format!("{} {}", record["property"], record["verdict"]);
        let lines: Vec<_> = records.iter().map(|record| line(record).replace('"', "")).collect();
        assert_eq!(lines, ["dies holds", "ctl unknown", "few holds", "busy violated"]);
    }
}

#[test]
fn one_property_can_be_chosen() {
    let folder = folder();
    let ask = |name| folder.run(&["check", "n.pnml", "--properties", "p.xml", "--property", name]);
    assert_eq!(ask("few").is(0, &["holds"]).stdout.lines().count(), 1);
    assert_eq!(ask("ctl").is(3, &["not supported"]).stdout.lines().count(), 1);
    ask("fee").is(2, &["did you mean `few`"]);
}

#[test]
fn a_certificate_stands_without_the_file_of_properties() {
    let folder = folder();
    folder.run(&["check", "n.pnml", "--properties", "p.xml", "--certificate", "c.json"]).is(1, &[]);
    folder.write("p.xml", PROPERTIES.replace(">2<", ">1<"));
    let output = folder.run(&["verify", "n.pnml", "c.json"]);
    assert_eq!(output.is(3, &["not supported"]).stdout.matches("confirmed").count(), 3);
    let changed = folder.run(&["verify", "n.pnml", "c.json", "--properties", "p.xml"]);
    changed.is(1, &["few: the certificate is for another model or question"]);
}

#[test]
fn bad_questions_are_errors() {
    let folder = folder();
    folder.write("bad.xml", PROPERTIES.replace(">q<", ">r<"));
    let output = folder.run(&["check", "n.pnml", "--properties", "bad.xml"]);
    output.is(2, &["bad.xml:5:", "the net has no place with the id `r`"]);
    folder.run(&["check", "n.pnml", "--properties", "none.xml"]).is(2, &["cannot be read"]);
    let output =
        folder.run(&["check", "n.pnml", "--properties", "p.xml", "--certificate", "p.xml"]);
    output.is(2, &[]);
    assert_eq!(folder.read("p.xml"), PROPERTIES);
    folder.run(&["check", "n.pnml"]).is(2, &["--claim 'never stuck'"]);
}

#[test]
fn every_claim_of_the_language_can_be_asked_of_each_format() {
    let folder = folder();
    folder.write("n.net", "pl p (2)\npl q\ntr t p -> q\n");
    folder.write("n.lola", "PLACE p, q; MARKING p: 2; TRANSITION t CONSUME p: 1; PRODUCE q: 1;");
    for (claim, status) in [
        ("never stuck", 1),
        ("never { p } if stuck", 0),
        ("always count(p | q) == 2", 0),
        ("always count(p) <= 1", 1),
        ("always enabled(t) || 2 * count(q) - 1 >= 3", 0),
        ("sometimes !enabled(t) && some(p)", 1),
        ("eventually stuck", 0),
        ("eventually { q: 3 }", 1),
        ("enabled(t) leads to none(p) under fairness", 0),
        ("terminates under fairness", 0),
    ] {
        for net in ["n.pnml", "n.net", "n.lola", "n.wsts"] {
            folder.run(&["check", net, "--claim", claim]).is(status, &["claim"]);
        }
    }
    check("n.spec", SPEC, &["--claim", "always count(busy | lock) == 1"]).is(0, &[]);
    check("n.spec", SPEC, &["--claim", "always count(busy) < count(idle)"]).is(1, &[]);
    let spaced = pnml(
        &NET.replace("'p'", "'p-1'")
            .replace("id='t'/>", "id='t'><name><text>go on</text></name></transition>"),
    );
    check("n.pnml", spaced, &["--claim", "always none(\"p-1\") || enabled(\"go on\")"]).is(0, &[]);
    check("n.tts", "2 2\n0 0 -> 1 1\n", &["--claim", "never stuck"]).is(1, &[]);
    folder
        .run(&["check", "n.pnml", "--claim", "never { p } if stuck", "--certificate", "c.json"])
        .is(0, &[]);
    folder.run(&["verify", "n.pnml", "c.json"]).is(0, &["confirmed"]);
}

#[test]
fn bad_claims_are_errors() {
    let folder = folder();
    for (claim, parts) in [
        ("always count(pp) < 2", ["--claim:1:14", "`pp`"]),
        ("never enabled(u)", ["--claim:1:15", "transition"]),
        ("always p < 2", ["--claim:1:8", "write `count(p)`"]),
        ("never stuk", ["--claim:1:7", "`stuck`"]),
        ("always count(p)", ["--claim:1:8", "expected"]),
        ("never stuck from any", ["--claim:1:13", "takes no `from`"]),
        ("each p leads to q", ["--claim:1:1", "only a protocol"]),
    ] {
        folder.run(&["check", "n.pnml", "--claim", claim]).is(2, &parts);
    }
    let fair = "PLACE p; MARKING p: 1; TRANSITION t WEAK FAIR CONSUME p: 1; PRODUCE ;";
    check("n.lola", fair, &["--claim", "eventually stuck"]).is(2, &["`FAIR`"]);
    check("n.lola", fair, &["--claim", "sometimes stuck"]).is(0, &[]);
}
