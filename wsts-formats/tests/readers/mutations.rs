//! Damaged files give an error or a net, and never a panic. `WSTS_FUZZ_ROUNDS` asks for more.

use wsts_formats::{Format, Import, Problem, decode, spec, write};
use wsts_runtime::internal::Random;
use wsts_runtime::{Limits, Outcome, Reason};

const SPEC: &str = "vars a b c # é\nrules a >= 1, b = 0 -> a' = a + c - 1, c' = 0, b' = 2; true -> ; c in [1, 2] -> b' = a + b;\n\
    init a >= 1, b in [0, 1], c = 0 target b >= 2, a = 1 c >= 1 invariants a = 1, b = 2";
const TTS: &str = "# x\n3 4\n0 0 -> 1 1 0 ~> 2 0 ~> 3\n1 1 +> 2 2\n2 2 ~> 0 3\n0|3,3\n";
const PNML: &str = "<?xml version='1.0'?><!DOCTYPE pnml><pnml><net><!-- é --><page><place id='p' initialMarking='2'><name><text><![CDATA[q]]></text></name>\
    <capacity><value>Default,3</value></capacity></place><referencePlace id='r' ref='p'/><transition id='t'/></page>\
    <arc source='r' target='t' weight='2'/><arc source='t' target='p'/><arc source='p' target='t' type='inhibitor' weight='3'/></net></pnml>";
const EDITORS: &str = "<pnml xmlns:e='urn:e'><module><net type='ptnet'><token id='Red'/><place id='p' e:k='&amp;&#xe9;'><name><text>a\nb</text></name>\
    <initialMarking><structure><numberconstant value='2'/></structure></initialMarking></place><transition id='t' priority='1'><delay><cn>0</cn><infinity/></delay>\
    <toolspecific tool='T'><property key='weight'>2</property></toolspecific></transition><arc source='p' target='t' type='read'/>\
    <arc source='t' target='p'><inscription><value>Red,1</value></inscription></arc></net></module></pnml>";
const LOLA: &str = "{ é } PLACE SAFE 2: a, b; c; /* x */ MARKING a: 2, b;\nTRANSITION t WEAK FAIR CONSUME a, b: 1; PRODUCE a: 2, c;\nTRANSITION u CONSUME ; PRODUCE b;";
const TINA: &str = "# é\nnet {n}\npl a : x (2) u -> t?1\ntr t : {l\\}} [0,w[ {b c}*2 d?-1K -> a*2\nlb t y\nnt n 1 {note}\ntr u -> {b c}\n";
const SAMPLES: [(Format, &str); 6] = [
    (Format::Spec, SPEC),
    (Format::Tts, TTS),
    (Format::Pnml, PNML),
    (Format::Pnml, EDITORS),
    (Format::Lola, LOLA),
    (Format::Tina, TINA),
];
#[rustfmt::skip]
const EXTRA: [&str; 19] = [
    "0 ", "4294967294 ", "4294967295 ", "99999999999999999999", "-", "é", "\u{a0}", "\n", "<", "'",
    "reset", "<!ENTITY", "|", "true ", "{", "}", "\\", "&", "/*",
];

fn read(format: Format, text: &str) -> Result<Import, Problem> {
    let mut import = format.read(text)?;
    if format.is_includable() {
        import.set_target(vec![vec![(vec![0], 3)]]);
    }
    Ok(import)
}

fn damaged(original: &str, random: &mut Random) -> Vec<u8> {
    let mut pieces: Vec<_> = original.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    for _ in 0..=random.below(3) {
        let at = random.below(pieces.len());
        let other = pieces[random.below(pieces.len())];
        pieces[at] = ["", other, EXTRA[random.below(EXTRA.len())]][random.below(3)];
    }
    let mut bytes = pieces.concat().into_bytes();
    match (random.below(8), random.below(bytes.len())) {
        (0, at) => bytes.truncate(at),
        (1, at) => bytes[at] = random.below(256) as u8,
        _ => {}
    }
    bytes
}

#[test]
fn mutations_of_contest_files_never_panic() {
    let mut random = Random(3);
    let mut accepted = 0;
    let rounds = std::env::var("WSTS_FUZZ_ROUNDS").map_or(3_000, |rounds| rounds.parse().unwrap());
    let sample = crate::contest::sample();
    for _ in 0..rounds {
        let Ok(text) = decode(damaged(&sample, &mut random)) else { continue };
        match crate::contest::verdicts(&text) {
            Ok(_) => accepted += 1,
            Err(problem) => assert!(text.get(problem.range).is_some(), "{text}"),
        }
    }
    assert!(accepted > rounds / 400, "{accepted}");
}

#[test]
fn mutations_of_automata_never_panic() {
    let mut random = Random(4);
    let mut accepted = 0;
    let rounds = std::env::var("WSTS_FUZZ_ROUNDS").map_or(3_000, |rounds| rounds.parse().unwrap());
    for _ in 0..rounds {
        let Ok(text) = decode(damaged(crate::ta::SAMPLE, &mut random)) else { continue };
        match crate::ta::verdicts(&text, 5_000) {
            Ok(_) => accepted += 1,
            Err(problem) => assert!(text.get(problem.range).is_some(), "{text}"),
        }
    }
    assert!(accepted > rounds / 100, "{accepted}");
}

#[test]
fn mutations_never_panic() {
    let mut random = Random(2);
    let mut accepted = [0; SAMPLES.len()];
    let rounds = std::env::var("WSTS_FUZZ_ROUNDS").map_or(18_000, |rounds| rounds.parse().unwrap());
    for sample in (0..SAMPLES.len()).cycle().take(rounds) {
        let (format, original) = SAMPLES[sample];
        let Ok(text) = decode(damaged(original, &mut random)) else { continue };
        let model = match read(format, &text) {
            Ok(import) => import.into_model("fuzz"),
            Err(problem) => {
                assert!(text.get(problem.range).is_some(), "{text}");
                continue;
            }
        };
        accepted[sample] += 1;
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
    assert!(accepted.iter().all(|&count| count > rounds / 400), "{accepted:?}");
}

#[test]
fn an_open_range_at_the_largest_count_is_an_overflow() {
    let text = SPEC.replace("init a >= 1", "init a >= 4294967294");
    let model = spec::read(&text).unwrap().into_model("found");
    let outcome = model.properties[0].check(&*model.system, &Limits::none().work(5_000)).outcome;
    assert_eq!(outcome, Outcome::Unknown(Reason::Overflow));
}
