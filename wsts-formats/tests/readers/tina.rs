use wsts_formats::Format::Tina;

use crate::{assert_most, assert_refused};

#[test]
fn nets_mean_what_the_manual_says() {
    for (text, most) in [
        ("net my-net.v2\ntr t a*2 -> b\npl a (5)", 2),
        (
            "# c\ntr t : {x y} [0,w[ a -> b\ntr t a -> b*2\npl a : l (5)\nlb t x\nnt n 1 {a \\} b}",
            6,
        ),
        ("pl a (3) -> t\npl b t*2 ->", 6),
        ("tr t a k?2 -> b\npl a (3)\npl k (2)", 3),
        ("tr t a k?2 -> b\npl a (3)\npl k (1)", 0),
        ("tr t a a?2 -> b\npl a (3)", 2),
        ("tr t a b?-2 -> b\npl a (3)", 2),
        ("pl a (3) -> t\npl b t -> t?-1", 1),
        ("tr t a*1M -> b*1K\npl a (2M)", 2000),
        ("tr {t 1} {a\\{'} -> {b}\npl {a\\{'} (1)", 1),
    ] {
        assert_most(Tina, text, "b", most);
    }
}

#[test]
fn refusals_name_their_cause() {
    for (text, cause) in [
        ("tr t [0,1] a -> b", "timed net"),
        ("tr t ]0,w[ a -> b", "timed net"),
        ("tr t a -> b\ntr u a ->\npr t > u", "priorities"),
        ("tr t a!1 -> b", "stopwatch"),
        ("tr t a -> b?1", "from a place"),
        ("tr t a? -> b", "whole number"),
        ("tr t a b", "`->`"),
        ("tr t {a -> b\ntr {u} -> b", "no `}`"),
        ("pl a (5G)", "above the limit"),
        ("pl a (1)\npl a (2)", "marked twice"),
        ("tr t a -> b-c", "goes in braces"),
        ("net n", "no place"),
    ] {
        assert_refused(Tina, text, cause);
    }
}
