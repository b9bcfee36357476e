//! Saving and verifying certificates.

use crate::{Folder, SPEC};

#[test]
fn an_edited_model_or_certificate_is_refused() {
    let folder = Folder::new();
    folder
        .write("a.spec", SPEC)
        .copy("gallery/msi.wsts")
        .run(&["check", "a.spec", "msi.wsts", "--certificate", "c.json"])
        .is(0, &[]);
    folder
        .run(&["verify", "msi.wsts", "c.json"])
        .is(0, &["confirmed  msi.wsts: Msi::single_writer: holds"]);
    folder.run(&["verify", "a.spec", "c.json"]).is(0, &["confirmed"]);
    folder
        .write("d.json", folder.read("c.json").replace("holds", "violated"))
        .run(&["verify", "a.spec", "d.json"])
        .is(1, &["edited"]);
    folder
        .write("d.json", folder.read("c.json").replace("\"version\":1", "\"version\":2"))
        .run(&["verify", "a.spec", "d.json"])
        .is(2, &["version 2"]);
    folder
        .write("d.json", &folder.read("c.json")[..99])
        .run(&["verify", "a.spec", "d.json"])
        .is(2, &["not a certificate"]);
    folder
        .write("a.spec", SPEC.replace("lock = 1", "lock = 2"))
        .run(&["verify", "a.spec", "c.json"])
        .is(1, &["another model"]);
}

#[test]
fn the_flags_are_part_of_the_question() {
    let folder = Folder::new();
    folder
        .write("a.spec", SPEC)
        .run(&["check", "a.spec", "--target", "{ busy }", "--certificate", "c.json"])
        .is(1, &[]);
    folder.run(&["verify", "a.spec", "c.json"]).is(0, &["{ busy }", "target: violated"]);
    folder.run(&["verify", "a.spec", "c.json", "--target", "{ busy: 2 }"]).is(1, &["refused"]);
}

/// These files are never saved again: every later release must confirm them.
#[test]
fn version_one_still_opens() {
    let folder = Folder::new();
    folder.copy("wsts-cli/tests/saved/version1.json");
    for name in ["kinds.wsts", "net.spec", "threads.tts"] {
        folder
            .copy(&format!("wsts-cli/tests/saved/{name}"))
            .run(&["verify", name, "version1.json"])
            .is(0, &["confirmed"]);
    }
    folder.copy("wsts-cli/tests/saved/net.pnml").copy("wsts-cli/tests/saved/version1-pnml.json");
    folder.run(&["verify", "net.pnml", "version1-pnml.json"]).is(0, &["confirmed"]);
}
