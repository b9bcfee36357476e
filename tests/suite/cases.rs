//! Models whose verdicts are known: the seeded cases, the real protocols and the gallery.

use wsts::{Model, Outcome, System};
use wsts_compiler::{Form, Source};
use wsts_runtime::internal::{Tuning, Typed};
use wsts_runtime::with_model;

use crate::{all_hold, compile, limits, outcomes, read, violated};

wsts::include_model!("../models/sample.wsts");

/// Each property of a file of cases, with its right verdict.
fn expected(name: &str) -> Vec<(String, String)> {
    let row = |line: &str| {
        line.rsplit_once('\t').map(|(name, verdict)| (name.replace('\t', "::"), verdict.into()))
    };
    read(&format!("tests/cases/{name}.tsv")).lines().skip(1).filter_map(row).collect()
}

#[test]
fn every_case_gets_its_verdict() {
    for (name, count) in [("protocols", Some(1457)), ("nets", None), ("systems", None)] {
        let (found, expected) =
            (outcomes(&read(&format!("tests/cases/{name}.wsts")), &limits()), expected(name));
        assert_eq!(found.len(), count.unwrap_or(expected.len()));
        for ((property, outcome), expected) in found.into_iter().zip(expected) {
            assert_eq!((property, outcome.to_string()), expected);
        }
    }
}

#[test]
fn each_engine_alone_is_right_or_unknown() {
    let engines = ["backward", "widest", "counting", "ordering"];
    for (engine, name) in
        engines.into_iter().flat_map(|engine| [(engine, "protocols"), (engine, "nets")])
    {
        let tuning = engines
            .iter()
            .filter(|other| **other != engine)
            .try_fold(Tuning::ALL, |tuning, other| tuning.without(other));
        let found = outcomes(
            &read(&format!("tests/cases/{name}.wsts")),
            &limits().work(20_000).tuning(tuning.unwrap()),
        );
        let decided = found.iter().zip(expected(name)).filter(|((property, outcome), expected)| {
            assert!(
                !matches!(outcome, Outcome::Unknown(wsts::Reason::Internal(_))),
                "{engine} {property} {outcome}"
            );
            !matches!(outcome, Outcome::Unknown(_))
                && (assert_eq!(outcome.as_str(), expected.1, "{engine} {property}"), true).1
        });
        assert!(decided.count() > found.len() * 3 / 4, "{engine}");
    }
}

/// The generated steps of `M` are those of its compiled model, and its runs replay with them.
fn agrees<M: Model + Default>() {
    for property in M::PROPERTIES {
        let verdict = M::check(property, &limits()).unwrap();
        verdict.assert_holds();
        for (before, step) in verdict.run().iter().flat_map(|run| run.configs().zip(&run.steps)) {
            assert!(M::default().successors(before).flatten().any(|found| found == *step));
        }
    }
    let (model, raw) = (M::default(), &M::Config::model().system);
    let starts = M::PROPERTIES
        .iter()
        .filter_map(|name| Some(M::check(name, &limits())?.run()?.initial.clone()));
    for start in starts.chain(M::initial()) {
        for config in wsts::explore(&model, &start, &limits().work(2_000)).configs() {
            let ours: std::collections::HashSet<_> =
                model.successors(config).map(|next| next.unwrap().1).collect();
            let theirs = raw
                .successors(&config.lower().unwrap())
                .map(|next| M::Config::lift(&next.unwrap().1))
                .collect();
            assert_eq!(ours, theirs, "{} from {config:?}", M::NAME);
        }
    }
}

#[test]
fn a_sample_goes_through_the_macro() {
    macro_rules! each {
        ($($model:ty),*) => { $(agrees::<$model>();)* };
    }
    each!(
        Protocol0,
        Protocol19,
        Protocol38,
        Protocol57,
        Protocol76,
        Protocol95,
        Protocol114,
        Protocol133,
        Protocol152,
        Protocol171,
        Protocol190,
        Protocol209,
        Protocol228,
        Protocol247,
        Protocol266,
        Protocol285,
        Net0,
        Net17,
        Net34,
        Net51,
        Net68,
        Net85,
        Net102,
        Net119,
        Net136,
        System0,
        System19,
        System38,
        System57,
        System76,
        System95,
        System114,
        System133
    );
    each!(crate::Buffer, crate::Double, crate::WeakDouble, crate::AlternatingBit, crate::Video);
}

#[test]
fn real_protocols_hold_but_for_the_broken_ones() {
    assert_eq!(violated(&read("tests/models/coherence.wsts")), ["BrokenMesi::no_stale_read"]);
    assert_eq!(violated(&read("tests/models/threads.wsts")), ["BrokenMonitor::no_overflow"]);
    ["tower", "nets", "channels"]
        .iter()
        .for_each(|name| all_hold(&read(&format!("tests/models/{name}.wsts"))));
}

#[test]
fn broken_mesi_takes_two_caches_and_three_steps() {
    let models = compile(&read("tests/models/coherence.wsts"));
    let wsts_runtime::internal::AnyModel::Net(broken) = &models[1] else {
        panic!("a protocol is a net")
    };
    let run = broken.properties[1].check(&broken.system, &limits()).run.unwrap();
    assert_eq!((run.initial.entries(), run.steps.len()), (&[(0, 2)][..], 3));
}

/// The work that an assertion gets in a macro.
const BUDGET: u64 = 20_000_000;

/// `text` is a model, and then its planted bugs. It holds without a warning, and each bug bites.
fn holds_and_its_bugs_bite(text: &str) {
    let limits = limits().work(BUDGET).threads(1);
    let mut pieces = text.split("// Planted bug:");
    let model = pieces.next().unwrap();
    for (property, outcome) in outcomes(model, &limits) {
        assert_eq!(outcome, Outcome::Holds, "{property}");
    }
    assert_eq!(Source::new(model, Form::Models, None).warnings(), []);
    let bugs: Vec<&str> = pieces.collect();
    assert!(!bugs.is_empty(), "{model}");
    for bug in bugs {
        let quoted: Vec<_> = bug.split('`').skip(1).step_by(2).collect();
        let (changes, [name]) = quoted.as_chunks() else { panic!("{bug}") };
        let broken =
            changes.iter().fold(model.to_owned(), |model, [from, to]| model.replace(from, to));
        let outcome = compile(&broken).iter().find_map(|model| {
            with_model!(model, model => {
                let property = model.properties.iter().find(|property| property.name == *name)?;
                Some(property.check(&*model.system, &limits).outcome)
            })
        });
        assert_eq!(outcome, Some(Outcome::Violated), "{bug}");
    }
}

#[test]
fn the_gallery_holds_and_its_planted_bugs_bite() {
    let page = read("gallery/README.md");
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/gallery")).unwrap();
    let mut names: Vec<_> =
        files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(".wsts"));
    assert!(names.len() >= 30);
    for name in names {
        assert!(page.contains(&format!("({name})")), "{name} is not listed");
        holds_and_its_bugs_bite(&read(&format!("gallery/{name}")));
    }
}

#[test]
fn real_primitives_hold_and_their_planted_bugs_bite() {
    let text = read("tests/models/primitives.wsts");
    let models: Vec<&str> = text.split_inclusive("` fails.\n").collect();
    assert_eq!(models.len(), text.matches("pub protocol").count());
    models.into_iter().for_each(holds_and_its_bugs_bite);
}
