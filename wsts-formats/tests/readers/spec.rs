use wsts_formats::Format::Spec;

use crate::{assert_most, assert_refused};

#[test]
fn the_target_may_be_left_out() {
    for end in ["", "target", "invariants a = 2, b = 1"] {
        let text =
            format!("vars a b rules a >= 1 -> a' = a - 1, b' = b + 2; init a = 1, b = 0 {end}");
        assert!(!Spec.read(&text).unwrap().has_target());
        assert_most(Spec, &text, "b", 2);
    }
}

#[test]
fn the_limits_on_subtraction_are_named() {
    let text = "vars x y rules true -> y' = x + y - 5000; init x = 1";
    assert_refused(
        Spec,
        text,
        "ways to subtract from the sums of this rule are above the limit of 4096",
    );
    let wide =
        format!("vars x y z rules true -> y' = x + y - 4000, z' = z{}; init", " + z".repeat(9000));
    assert_refused(Spec, &wide, "terms in all");
}
