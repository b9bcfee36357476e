//! The property files of the Model Checking Contest.

use wsts_formats::contest::{self, Subject};
use wsts_formats::{Format, Problem};
use wsts_runtime::internal::Property;
use wsts_runtime::internal::checker::net::linear;
use wsts_runtime::{Limits, Outcome};

/// Two tokens go from `p` to `q`, and from there as one to `r`. Nothing enables `never`.
const NET: &str = "pl p (2)\ntr t p -> q\ntr u q*2 -> r\ntr never p r -> p\n";

/// The verdict of each property about [`NET`], or the reason why it has none.
pub fn verdicts(text: &str) -> Result<Vec<String>, Problem> {
    let import = Format::Tina.read(NET).unwrap();
    let system = linear::system(import.net()).unwrap();
    let start = linear::start(import.net(), import.start()).unwrap();
    let place = |id: &str| Vec::from_iter(import.place(id));
    let transition = |id: &str| Vec::from_iter(import.transition(id));
    let subject = Subject { system: &system, place: &place, transition: &transition };
    let verdict = |question: contest::Question| match question.claim {
        Err(reason) => reason,
        Ok(claim) => {
            let property = Property { name: question.name, start: start.clone(), claim };
            let outcome = property.check(&system, &Limits::none().work(1_000_000)).outcome;
            assert!(!matches!(outcome, Outcome::Unknown(_)), "{outcome}: {text}");
            outcome.to_string()
        }
    };
    Ok(contest::read(text, subject)?.into_iter().map(verdict).collect())
}

fn tag(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}

fn file(formulas: &[String]) -> String {
    let property = |(at, formula): (usize, &String)| {
        let parts = format!("<id> n{at} </id><description>é</description>");
        tag("property", &(parts + &tag("formula", formula))) + "\n"
    };
    let properties: String = formulas.iter().enumerate().map(property).collect();
    format!("<property-set xmlns='http://mcc.lip6.fr/'>\n{properties}</property-set>")
}

fn always(condition: &str) -> String {
    tag("all-paths", &tag("globally", condition))
}

fn sometimes(condition: &str) -> String {
    tag("exists-path", &tag("finally", condition))
}

fn count(places: &[&str]) -> String {
    tag("tokens-count", &places.iter().map(|place| tag("place", place)).collect::<String>())
}

fn constant(digits: &str) -> String {
    tag("integer-constant", digits)
}

fn at_most(left: String, right: String) -> String {
    tag("integer-le", &(left + &right))
}

fn fireable(transitions: &[&str]) -> String {
    tag("is-fireable", &transitions.iter().map(|id| tag("transition", id)).collect::<String>())
}

/// A file with every element.
pub fn sample() -> String {
    let either = tag("disjunction", &(fireable(&["t", "u"]) + "<deadlock/><false/>"));
    let bound = tag("negation", &at_most(count(&["p", "q"]), constant("1")));
    let both = tag("conjunction", &(bound + "<true/>"));
    file(&[always(&either), sometimes(&both), tag("place-bound", "<place>p</place>")])
}

#[test]
fn each_element_has_its_meaning() {
    for (formula, holds) in [
        (sometimes("<deadlock/>"), true),
        (always("<deadlock/>"), false),
        (always("<true/>"), true),
        (sometimes("<false/>"), false),
        (always("<conjunction/>"), true),
        (sometimes("<disjunction/>"), false),
        (sometimes(&fireable(&["never"])), false),
        (sometimes(&fireable(&["never", " u "])), true),
        (sometimes(&tag("conjunction", &(fireable(&["t"]) + &fireable(&["u"])))), false),
        (always(&tag("disjunction", &(fireable(&["t", "u"]) + "<deadlock/>"))), true),
        (always(&tag("negation", &fireable(&["u"]))), false),
        (always(&at_most(count(&["p", "q"]), constant("2"))), true),
        (always(&at_most(count(&["p", "q"]), constant("1"))), false),
        (always(&at_most(constant("2"), count(&["p", "q", "r", "r"]))), true),
        (always(&at_most(constant("2"), count(&["p", "q", "r"]))), false),
        (sometimes(&at_most(count(&["p"]), constant("-1"))), false),
        (always(&at_most(count(&["q"]), count(&["p"]))), false),
    ] {
        let expected = if holds { "holds" } else { "violated" };
        assert_eq!(
            verdicts(&file(std::slice::from_ref(&formula))).unwrap(),
            [expected],
            "{formula}"
        );
    }
}

#[test]
fn other_formulas_are_named_and_do_not_stop_the_rest() {
    for (formula, name) in [
        (always(&sometimes("<true/>")), "exists-path"),
        (tag("all-paths", &tag("finally", "<deadlock/>")), "finally"),
        (tag("exists-path", &tag("globally", "<true/>")), "globally"),
        (always(&tag("conjunction", &(tag("next", "<true/>") + "<true/>"))), "next"),
        (always(&at_most(tag("integer-sum", &count(&["p"])), constant("1"))), "integer-sum"),
        (tag("place-bound", "<place>p</place>"), "place-bound"),
    ] {
        let found = verdicts(&file(&[formula, always("<true/>")])).unwrap();
        assert!(found[0].starts_with(&format!("`{name}` is not supported")), "{found:?}");
        assert_eq!(found[1], "holds");
    }
}

#[test]
fn errors_name_their_line_and_cause() {
    let second = |formula: String| file(&[always("<true/>"), formula]);
    let plain = second(always("<true/>"));
    for (text, line, cause) in [
        (second(always(&at_most(count(&["x"]), constant("1")))), 3, "no place with the id `x`"),
        (second(always(&fireable(&["p"]))), 3, "no transition with the id `p`"),
        (second(tag("place-bound", "<place>x</place>")), 3, "no place with the id `x`"),
        (second(always(&tag("is-fireable", "t"))), 3, "only elements in `is-fireable`"),
        (second(always(&tag("is-fireable", "<place>p</place>"))), 3, "expected a `transition`"),
        (second(always(&tag("integer-le", &constant("1")))), 3, "two operands, and has 1"),
        (second(always("<true/><false/>")), 3, "one operand, and has 2"),
        (second(always("<true>false</true>")), 3, "nothing in `true`"),
        (second(always(&at_most(count(&["p"]), constant("1.5")))), 3, "a whole number"),
        (second(always(&at_most(count(&[]), constant(&i64::MAX.to_string())))), 3, "too large"),
        (plain.replace("n1", "n0"), 3, "has the id `n0` too"),
        (plain.replace("<id> n1 </id>", ""), 3, "has no `id`"),
        (plain.replace("n1 </id>", "n1 </id><id>m</id>"), 3, "a second `id`"),
        (plain.replace("formula>", "formel>"), 2, "has no `formula`"),
        (file(&[]), 1, "has no property"),
        ("<pnml/>".into(), 1, "expected the `property-set`"),
    ] {
        let problem = verdicts(&text).expect_err(&text);
        assert!(problem.message.contains(cause), "{}: {text}", problem.message);
        assert_eq!(text[..problem.range.start].matches('\n').count() + 1, line, "{text}");
    }
}
