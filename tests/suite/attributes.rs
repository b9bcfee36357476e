//! Attributes, and fragments of `macro_rules!`.

use wsts::{Limits, Model};
use wsts_compiler::{Form, Request, Source};

macro_rules! fragments {
    ($name:ident: $both:expr, $either:expr, $less:expr, $sum:expr, $range:expr, $sources:pat) => {
        wsts::broadcast_protocol! {
            #[allow(dead_code)]
            protocol $name {
                locations A, B, Negated, Joined, Compared, Subtracted, Scaled;
                shared a: bool = false;
                shared b: bool = true;
                shared n: $range = 2;
                negated: $sources -> Negated if !$both;
                joined: A -> Joined if a && $either;
                compared: A -> Compared if $less == a;
                subtracted: A -> Subtracted if 3 - $sum == 0;
                scaled: A -> Scaled if $sum * 2 == 6 && $less || a;
                init { A };
                assert sometimes { Negated };
                assert never { Joined | Compared };
                assert sometimes { Subtracted };
                assert sometimes { Scaled };
            }
        }
    };
}

fragments!(Fragments: a && !b, !b || b, n < 3, n + 1, 0..=3, A | B);

#[test]
fn a_fragment_keeps_its_grouping() {
    use fragments::{Config, Location, Step};
    let start = Config::new([(Location::A, 1)]);
    assert!(start.fire(Step::Negated { from: Location::A }).is_ok());
    assert_eq!(start.fire(Step::Joined), Err(wsts::StepError::Condition("a && (!b || b)")));
    assert!(start.fire(Step::Compared).is_err() && start.fire(Step::Subtracted).is_ok());
}

wsts::petri_net! {
    #[cfg(not(test))]
    net Chosen { places Wrong; }

    #[cfg(all(test, not(any())))]
    #[doc(hidden)]
    #[doc = concat!("Made ", "of parts.")]
    #[allow(clippy::too_many_lines, reason = "it is for another tool")]
    net Chosen {
        places A, B, #[cfg(not(test))] C, #[expect(unreachable_location)] D;
        #[cfg(test)]
        #[doc(alias = "advance")]
        go: { A } -> { B };
        #[cfg(not(test))]
        go: { A } -> { C };
        #[cfg_attr(test, cfg(false))]
        double: { A } -> { B: 2 };
        init { A };
        #[cfg(not(test))]
        assert false_here: never { B };
        #[cfg_attr(test, budget(1_000_000), doc = "Only one.")]
        assert single: never { B: 2 };
        #[ignore = "it is false, so it fails if it runs"]
        test ignored: never { B };
    }
}

#[test]
fn the_build_decides_a_cfg() {
    assert_eq!(chosen::Location::all().len(), 3);
    assert_eq!(Chosen::PROPERTIES, ["single", "ignored"]);
    assert!(Chosen::single().holds() && !Chosen::ignored().holds());
}

fn read(text: &str, cfg: Option<&[String]>) -> Source {
    Source::read(text, &Request { cfg, limits: Limits::none(), ..Request::new(Form::Models) })
}

#[test]
fn a_text_needs_the_options_that_change_a_verdict() {
    let text = r#"net N { places A, B; #[cfg(feature = "leak")] { A } -> { B }; init { A }; test never { B }; }"#;
    assert!(read(text, None).errors()[0].text.contains("--cfg"));
    let holds = |options: &[String]| {
        let models = read(text, Some(options)).into_models();
        wsts_runtime::with_model!(&models[0], model => {
            model.properties[0].check(&*model.system, &crate::limits()).outcome == wsts::Outcome::Holds
        })
    };
    assert!(holds(&[]) && holds(&["feature=\"other\"".into()]));
    assert!(!holds(&["feature=\"leak\"".into()]));
}

#[test]
fn a_text_keeps_each_model_that_some_build_has() {
    let text = "#[cfg(unix)] net N { places A; } #[cfg(not(unix))] net N { places B; } #[cfg(any())] net M { ? }";
    assert_eq!(read(text, None).errors(), []);
    assert_eq!(read(text, None).into_models().len(), 2);
    assert_eq!(read(text, Some(&["unix".into()])).into_models().len(), 1);
}

#[test]
fn no_attribute_is_ignored() {
    for (item, says) in [
        ("#[ignore] assert bounded;", "belongs on a `test`"),
        ("#[ignore] { A } -> { A };", "belongs on a `test`"),
        ("#[inline] { A } -> { A };", "unknown attribute"),
        ("#[cfg_attr(all(), deny(x))] { A } -> { A };", "unknown attribute"),
        ("#[budget(5)] test bounded;", "does nothing on a `test`"),
        ("#[budget(5)] #[budget(6)] assert bounded;", "replaces this one"),
        ("shared v: { #[budget(5)] X } = X;", "belongs on a model or a property"),
        ("#[expect(dead_rule)] { A } -> { A };", "there is none"),
    ] {
        let source = read(&format!("net N {{ places A; init {{ A }}; {item} }}"), None);
        let messages = [source.errors(), source.warnings()].concat();
        assert!(messages.len() == 1 && messages[0].text.contains(says), "{item}: {messages:?}");
    }
}
