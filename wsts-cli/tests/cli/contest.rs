//! `--properties`.

use crate::{Folder, pnml};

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
