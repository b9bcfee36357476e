use wsts_formats::Format::Lola;
use wsts_runtime::Claim;

use crate::{assert_most, assert_refused, warnings};

#[test]
fn nets_mean_what_the_manual_says() {
    for (text, most) in [
        ("PLACE a, b; MARKING a: 5; TRANSITION t CONSUME a: 2; PRODUCE b;", 2),
        ("PLACE a;b;MARKING a,a:2;TRANSITION t CONSUME a;PRODUCE b,b;", 6),
        ("PLACE SAFE: a; SAFE 1: b; MARKING a: 3; TRANSITION t CONSUME a; PRODUCE b;", 3),
        (
            "{ c } PLACE 1, p.x[2]-', b; /* d */ MARKING 1; TRANSITION 1 STRONG FAIR CONSUME 1; PRODUCE b;",
            1,
        ),
        ("PLACE b; MARKING ; TRANSITION t CONSUME ; PRODUCE ;", 0),
        ("PLACE b; MARKING b: 4; FORMULA EF (b > 4)", 4),
    ] {
        assert_most(Lola, text, "b", most);
    }
    assert!(warnings(Lola, "PLACE b; MARKING; FORMULA b > 4")[0].contains("`FORMULA`"));
}

#[test]
fn fairness_rules_out_claims_of_progress() {
    let text = "PLACE a; MARKING a; TRANSITION t WEAK FAIR CONSUME a; PRODUCE a;";
    assert!(Lola.read(text).unwrap().set_claim(Claim::Terminates).unwrap_err().contains("FAIR"));
    assert_eq!(Lola.read(text).unwrap().set_claim(Claim::Bounded), Ok(()));
    let unfair = text.replace("WEAK FAIR", "");
    assert_eq!(Lola.read(&unfair).unwrap().set_claim(Claim::Terminates), Ok(()));
}

#[test]
fn refusals_name_their_cause() {
    for (text, cause) in [
        ("SORT s = [1, 2]; PLACE a: s;", "high-level"),
        ("PLACE a: s;", "high-level"),
        ("PLACE a; MARKING; TRANSITION t GUARD x CONSUME; PRODUCE;", "`GUARD`"),
        ("PLACE a, a;", "declared twice"),
        ("PLACE a; MARKING; TRANSITION t CONSUME; PRODUCE; TRANSITION t", "declared twice"),
        ("PLACE a; MARKING b;", "`b` is not declared"),
        ("PLACE a; MARKING a: 4294967294, a;", "above the limit"),
        ("PLACE a; MARKING a; TRANSITION t CONSUME a; PRODUCE a", "the end of the file"),
        ("PLACE a; MARKING a; { TRANSITION", "comment"),
        ("PLACE a; MARKING; FINAL a; TRANSITION t CONSUME; PRODUCE a;", "the last transition"),
    ] {
        assert_refused(Lola, text, cause);
    }
}
