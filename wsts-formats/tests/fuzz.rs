//! Damaged files give an error or a net, and never a panic. `WSTS_FUZZ_ROUNDS` asks for more.

use wsts_formats::{Import, Problem, decode, pnml, spec, tts, write};
use wsts_runtime::internal::Random;
use wsts_runtime::{Limits, Outcome, Reason};

const SPEC: &str = "vars a b c # é\nrules a >= 1, b = 0 -> a' = a + c - 1, c' = 0, b' = 2; true -> ; c in [1, 2] -> b' = a + b;\n\
    init a >= 1, b in [0, 1], c = 0 target b >= 2, a = 1 c >= 1 invariants a = 1, b = 2";
const TTS: &str = "# x\n3 4\n0 0 -> 1 1 0 ~> 2 0 ~> 3\n1 1 +> 2 2\n2 2 ~> 0 3\n0|3,3\n";
const PNML: &str = "<?xml version='1.0'?><!DOCTYPE pnml><pnml><net><!-- é --><page><place id='p' initialMarking='2'><name><text><![CDATA[q]]></text></name>\
    <capacity><value>Default,3</value></capacity></place><referencePlace id='r' ref='p'/><transition id='t'/></page>\
    <arc source='r' target='t' weight='2'/><arc source='t' target='p'/><arc source='p' target='t' type='inhibitor' weight='3'/></net></pnml>";
const EXTRA: [&str; 14] = [
    "0 ",
    "4294967294 ",
    "4294967295 ",
    "99999999999999999999",
    "-",
    "é",
    "\u{a0}",
    "\n",
    "<",
    "'",
    "reset",
    "<!ENTITY",
    "|",
    "true ",
];

fn read(format: usize, text: &str) -> Result<Import, Problem> {
    match format {
        0 => spec::read(text),
        1 => tts::File::read(text).and_then(|file| {
            file.read_initial("0|0/0").and_then(|initial| file.into_import(&initial))
        }),
        _ => pnml::read(text)
            .map(|mut import| (import.set_target(vec![vec![(vec![0], 3)]]), import).1),
    }
}

#[test]
fn mutations_never_panic() {
    let (mut random, mut accepted) = (Random(2), [0; 3]);
    let rounds = std::env::var("WSTS_FUZZ_ROUNDS").map_or(12_000, |rounds| rounds.parse().unwrap());
    for format in (0..3).cycle().take(rounds) {
        let mut pieces: Vec<_> =
            [SPEC, TTS, PNML][format].split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..=random.below(3) {
            let (at, other) = (random.below(pieces.len()), pieces[random.below(pieces.len())]);
            pieces[at] = ["", other, EXTRA[random.below(EXTRA.len())]][random.below(3)];
        }
        let mut bytes = pieces.concat().into_bytes();
        match (random.below(8), random.below(bytes.len())) {
            (0, at) => bytes.truncate(at),
            (1, at) => bytes[at] = random.below(256) as u8,
            _ => {}
        }
        let Ok(text) = decode(bytes) else { continue };
        let model = match read(format, &text) {
            Ok(import) => import.into_model("fuzz"),
            Err(problem) => {
                assert!(problem.range.start <= text.len(), "{text}");
                continue;
            }
        };
        accepted[format] += 1;
        let limits = Limits::none().work(5_000);
        let outcome = |model: &wsts_runtime::internal::Compiled<_>| {
            model.properties.first().map(|property| property.check(&*model.system, &limits).outcome)
        };
        let _ = (write::pnml(&model), write::wsts(&model));
        let again = write::spec(&model)
            .ok()
            .and_then(|text| outcome(&spec::read(&text).ok()?.into_model("again")));
        match (outcome(&model), again) {
            (Some(Outcome::Unknown(Reason::Internal(cause))), _) => panic!("{cause}: {text}"),
            (
                Some(first @ (Outcome::Holds | Outcome::Violated)),
                Some(second @ (Outcome::Holds | Outcome::Violated)),
            ) => assert_eq!(first, second, "{text}"),
            _ => {}
        }
    }
    assert!(accepted.iter().all(|&count| count > rounds / 200), "{accepted:?}");
}

#[test]
fn an_open_range_at_the_largest_count_is_an_overflow() {
    let text = SPEC.replace("init a >= 1", "init a >= 4294967294");
    let model = spec::read(&text).unwrap().into_model("found");
    let outcome = model.properties[0].check(&*model.system, &Limits::none().work(5_000)).outcome;
    assert_eq!(outcome, Outcome::Unknown(Reason::Overflow));
}
