//! What each reader makes of good files, odd files and bad files.

mod contest;
mod lola;
mod mutations;
mod pnml;
mod spec;
mod ta;
mod tina;
mod tts;

use wsts_formats::{Format, Import};
use wsts_runtime::{Limits, Outcome};

/// Whether a run covers the target of `import`.
#[track_caller]
fn is_covered(import: Import) -> bool {
    let model = import.into_model("test");
    match model.properties[0].check(&*model.system, &Limits::none().work(5_000_000)).outcome {
        Outcome::Holds => false,
        Outcome::Violated => true,
        other => panic!("{other:?}"),
    }
}

/// Asserts that `place` can have `most` tokens and no more.
#[track_caller]
fn assert_most(format: Format, text: &str, place: &str, most: u32) {
    for (count, is_reached) in [(most, true), (most + 1, false)] {
        let mut import = format.read(text).unwrap_or_else(|problem| panic!("{problem:?}: {text}"));
        let counters = import.find(place);
        assert_eq!(counters.len(), 1, "{place} in {text}");
        import.set_target(vec![vec![(counters, count)]]);
        assert_eq!(is_covered(import), is_reached, "{count} in {text}");
    }
}

#[track_caller]
fn assert_refused(format: Format, text: &str, cause: &str) {
    let Err(problem) = format.read(text) else { panic!("read: {text}") };
    assert!(problem.message.contains(cause), "{}: {text}", problem.message);
}

#[track_caller]
fn warnings(format: Format, text: &str) -> Vec<String> {
    let import = format.read(text).unwrap_or_else(|problem| panic!("{problem:?}: {text}"));
    import.warnings.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn content_tells_the_format() {
    for (text, format) in [
        ("# c\nvars a", Some(Format::Spec)),
        ("2 3 # c", Some(Format::Tts)),
        (" <?xml", Some(Format::Pnml)),
        ("{ c } /* d */ PLACE a;", Some(Format::Lola)),
        ("net {a b}\ntr t -> p", Some(Format::Tina)),
        ("# c\npl p (1)", Some(Format::Tina)),
        ("net N { places A; }", None),
        ("net N\n{ places A; }", None),
        ("hello", None),
    ] {
        assert_eq!(Format::guess(text), format, "{text}");
    }
}

#[test]
fn a_stray_byte_garbles_only_itself() {
    let decode = |bytes: &[u8]| wsts_formats::decode(bytes.into()).unwrap();
    assert_eq!(decode(b"20\xB0 Pr\xC3\xBCfung"), "20° Prüfung");
    assert!(decode(b"<?xml version='1.0' encoding='ISO-8859-1'?>\xB0\xC3\xBC").ends_with("°Ã¼"));
}
