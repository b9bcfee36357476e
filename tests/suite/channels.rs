//! Channels against brute force, where messages are dropped one at a time.

use std::collections::{HashSet, VecDeque};

use mixed::{Config, Step, loose, ranked};
use wsts::{Wqo, order};

use crate::{AlternatingBit, grid, limits};

wsts::channel_system! {
    system Mixed {
        lossy channel loose: x, y;
        priority channel ranked: low = 0, mid = 1, peer = 1, high = 2;
        process p {
            locations A;
            init A;
            A -[loose!x]-> A; A -[loose!y]-> A; A -[loose?x]-> A; A -[loose?y]-> A;
            A -[ranked!low]-> A; A -[ranked!mid]-> A; A -[ranked!peer]-> A; A -[ranked!high]-> A;
            A -[ranked?low]-> A; get: A -[ranked?mid]-> A; A -[ranked?peer]-> A; A -[ranked?high]-> A;
        }
        assert !bounded;
    }
}

fn words<M: Copy>(letters: &[M], longest: usize) -> Vec<VecDeque<M>> {
    let all = grid::<4>(letters.len() as u32)
        .flat_map(|digits| (0..=longest).map(move |length| digits[..length].to_vec()));
    all.collect::<std::collections::BTreeSet<_>>()
        .iter()
        .map(|word| word.iter().map(|&at| letters[at as usize]).collect())
        .collect()
}

fn samples(longest: usize) -> Vec<Config> {
    let lossy = words(loose::Message::all(), longest)
        .into_iter()
        .map(|loose| Config { loose, ..Config::default() });
    lossy
        .chain(
            words(ranked::Message::all(), longest)
                .into_iter()
                .map(|ranked| Config { ranked, ..Config::default() }),
        )
        .collect()
}

fn after_drops(config: &Config, found: &mut HashSet<Config>) {
    if !found.insert(config.clone()) {
        return;
    }
    let priority = |at: usize| [0, 1, 1, 2][config.ranked[at] as usize];
    for at in 0..config.loose.len() + config.ranked.len() {
        let mut next = config.clone();
        if next.loose.remove(at).is_some()
            || (at + 1 < next.ranked.len()
                && priority(at) <= priority(at + 1)
                && next.ranked.remove(at).is_some())
        {
            after_drops(&next, found);
        }
    }
}

#[test]
fn the_orders_are_what_drops_can_do() {
    let all = samples(4);
    for large in &all {
        let mut smaller = HashSet::new();
        after_drops(large, &mut smaller);
        assert_eq!(
            all.iter().filter(|small| small.leq(large)).cloned().collect::<HashSet<_>>(),
            smaller,
            "{large}"
        );
    }
}

#[test]
fn steps_are_monotone_and_pseudopredecessors_right() {
    assert_eq!(order::check_monotone(&Mixed, &samples(3)), Ok(()));
    assert_eq!(order::check_pseudopredecessors(&Mixed, &samples(3)), Ok(()));
}

#[test]
fn a_step_names_its_drops() {
    use ranked::Message::{High, Low, Mid};
    let config = Config { ranked: [Low, Mid, High, Mid].into(), ..Config::default() };
    assert_eq!(
        config.fire(Step::PGet { dropped: 1 }).unwrap().to_string(),
        "{ p: A, loose: [], ranked: [high, mid] }"
    );
    assert_eq!(config.fire(Step::PGet { dropped: 3 }), Err(wsts::StepError::Message("mid")));
    let text = "system S { lossy channel c: x, y; process p { locations A, B, C, D; init A; A -[c!x]-> B; B -[c!y]-> C; C -[c?y]-> D; } test never { p: D }; }";
    let wsts_runtime::internal::AnyModel::Channels(model) = &crate::compile(text)[0] else {
        panic!("it has channels")
    };
    let run = model.properties[0].check(&model.system, &limits()).run.unwrap();
    let trace = wsts_runtime::internal::Narrator::whole(model).run(&run);
    assert_eq!(trace.rows[3].step, "p: C -[c?y]-> D, after dropping x");
}

#[test]
fn the_generic_search_proves_the_alternating_bit() {
    use crate::alternating_bit::{Config, data::Message::*};
    let target =
        |word: &[_]| [Config { data: word.iter().copied().collect(), ..Config::default() }];
    assert!(
        wsts::coverability(&AlternatingBit, &Config::default(), &target(&[M0, M1, M0]), &limits())
            .holds()
    );
    assert!(
        wsts::coverability(&AlternatingBit, &Config::default(), &target(&[M1, M0]), &limits())
            .run()
            .is_some()
    );
}

#[cfg(feature = "serde")]
pub mod forgery {
    use serde::{Serialize, de::DeserializeOwned};
    use serde_json::{Value, json};
    use wsts::Outcome;
    use wsts_runtime::internal::checker::{self, Unlimited};
    use wsts_runtime::internal::{AnyModel, Compiled, Kind, Meter, Random, Refusal};

    use crate::{compile, limits};

    /// Why the checker refuses `evidence` for the property of this number.
    #[track_caller]
    pub fn refusal<K>(model: &Compiled<K>, property: usize, evidence: Value) -> String
    where
        K: Kind<Certificate: DeserializeOwned>,
    {
        let property = &model.properties[property];
        let certificate = serde_json::from_value(evidence).unwrap();
        let system = &*model.system;
        match checker::confirm(
            system,
            &property.start,
            &property.claim,
            &certificate,
            &mut Unlimited,
        ) {
            Err(Refusal::Wrong(cause)) => cause,
            _ => panic!("it is not refused"),
        }
    }

    /// Changes one number of `value`, or drops, doubles or swaps items of one list.
    fn mutate(value: &mut Value, random: &mut Random) {
        match value {
            Value::Number(number) => {
                let old = number.as_i64().unwrap_or(0);
                let choices = [old ^ 1, old.saturating_add(1), old - 1, 0, u32::MAX.into()];
                *value = choices.get(random.below(6)).map_or(Value::Null, |&new| new.into());
            }
            Value::Array(items) if !items.is_empty() => {
                let at = random.below(items.len());
                match random.below(12) {
                    0 => drop(items.remove(at)),
                    1 => items.insert(at, items[at].clone()),
                    2 => items.swap(0, at),
                    _ => mutate(&mut items[at], random),
                }
            }
            Value::Object(fields) => {
                let at = random.below(fields.len());
                fields.values_mut().skip(at).take(1).for_each(|field| mutate(field, random));
            }
            _ => *value = random.below(3).into(),
        }
    }

    /// Gives each property the certificates that would show the opposite of its true outcome: those
    /// of a `sibling` with the same properties, as they are and mutated. Counts the refusals.
    pub fn forge<K>(model: &Compiled<K>, sibling: &Compiled<K>, random: &mut Random) -> usize
    where
        K: Kind<Certificate: Serialize + DeserializeOwned>,
    {
        let limits = limits().work(100_000);
        let mut refused = 0;
        for (property, twin) in model.properties.iter().zip(&sibling.properties) {
            let truth = property.check(&model.system, &limits).outcome;
            let other = twin.check(&sibling.system, &limits);
            assert!(!matches!(truth, Outcome::Unknown(wsts::Reason::Internal(_))), "{truth:?}");
            if matches!(truth, Outcome::Unknown(_)) || other.outcome == truth {
                continue;
            }
            let Some(original) = other.certificate else { continue };
            for round in 0..40 {
                let mut value = json!(original);
                (0..round % 4).for_each(|_| mutate(&mut value, random));
                let Ok(certificate) = serde_json::from_value(value.clone()) else { continue };
                match property.confirm(&model.system, certificate, &mut Meter::new(&limits)) {
                    Ok(answer) => assert_eq!(answer.outcome, truth, "{}: {value}", property.name),
                    Err(_) => refused += 1,
                }
            }
        }
        refused
    }

    fn system(text: &str) -> Compiled<checker::channel::Channels> {
        let AnyModel::Channels(model) = compile(text).remove(0) else { panic!("it has channels") };
        model
    }

    #[test]
    fn no_mutation_shows_a_false_claim() {
        let mut random = Random(12);
        let mut refused = 0;
        for _ in 0..60 {
            let mut rule = |_| {
                let actions = ["l!x", "l!y", "l?x", "l?y", "r!x", "r!y", "r?x", "r?y"];
                let action = actions[random.below(8)];
                format!("L{} -[{action}]-> L{};", random.below(3), random.below(3))
            };
            let rules: Vec<String> = (0..10).map(&mut rule).collect();
            let with = |first: usize| {
                system(&format!(
                    "system S {{ lossy channel l: x, y; priority channel r: x = 0, y = 1;
                     process p {{ locations L0, L1, L2; init L0; {} }}
                     process q {{ locations L0, L1, L2; init L0; {} }}
                     test never {{ p: L2, q: L1 | L2 }}; test never {{ l: [x, y] }};
                     test never {{ q: L2, r: [y, x] }}; test terminates; test bounded;
                     test eventually not {{ p: L0 | L1 }}; }}",
                    rules[first..first + 4].concat(),
                    rules[6..].concat()
                ))
            };
            refused += forge(&with(0), &with(2), &mut random);
            refused += forge(&with(2), &with(0), &mut random);
        }
        assert!(refused > 1000, "{refused}");
    }

    const RELAY: &str = "system S { lossy channel c: x, y;
        process p { locations A, B, C; init A; put: A -[c!x]-> B; get: B -[c?x]-> C; }
        test never { p: C }; test eventually not { p: A }; }";

    #[test]
    fn each_refusal_names_its_place() {
        let model = system(RELAY);
        let any = u32::MAX;
        let member = |at: u32, letters: Value| json!({ "locations": [at], "words": [{ "letters": letters, "tail": any }] });
        let basis = |members: Value| json!({ "proof": { "flow": null, "basis": members } });
        let entry =
            |at: u32, present: u32| json!([[at], [{ "present": present, "behind": [0, 0] }]]);
        let flow = |entries: Value| json!({ "proof": { "flow": entries, "basis": [] } });
        let cases = [
            (basis(json!([])), "pattern 0: the invariant meets it"),
            (basis(json!([member(2, json!([[any, 2]]))])), "member 0: it is not about this system"),
            (basis(json!([member(2, json!([[0, 1]]))])), "member 0: it is not about this system"),
            (
                basis(json!([member(2, json!([])), member(0, json!([]))])),
                "member 1: it has the start",
            ),
            (basis(json!([member(2, json!([]))])), "member 0: rule `p.get` enters it"),
            (flow(json!([entry(3, 0)])), "entry 0 of the flow: it is not about this system"),
            (flow(json!([entry(1, 0)])), "the flow lacks the start"),
            (flow(json!([entry(0, 0)])), "entry 0 of the flow: rule `p.put` leaves the flow"),
            (
                flow(json!([entry(0, 0), entry(1, 2)])),
                "entry 0 of the flow: rule `p.put` leaves the flow",
            ),
            (
                json!({ "finite": [{ "locations": [], "words": [[]] }] }),
                "configuration 0: it is not about this system",
            ),
            (
                json!({ "run": {
                    "initial": { "locations": [0], "words": [[]] },
                    "steps": [{ "rule": 0, "dropped": 0 }],
                    "repeats": [{ "from": 0, "to": 1, "times": 2 }],
                    "ending": "covers",
                } }),
                "the repeat from step 1: the runs of this kind of model have no repeat counts",
            ),
        ];
        for (evidence, cause) in cases {
            let cause = cause.replace("p.put", &model.system.rules[0].label);
            let cause = cause.replace("p.get", &model.system.rules[1].label);
            assert_eq!(refusal(&model, 0, evidence), cause);
        }
    }

    #[test]
    fn the_system_and_the_target_are_validated() {
        type Model = Compiled<checker::channel::Channels>;
        fn inner(model: &mut Model) -> &mut checker::channel::Channels {
            std::sync::Arc::get_mut(&mut model.system).unwrap()
        }
        fn aim(model: &mut Model, word: u32) {
            let pattern =
                checker::channel::Pattern { locations: vec![vec![]], words: vec![vec![word]] };
            model.properties[1].claim = wsts::Claim::EventuallyNot(vec![pattern]);
        }
        let cause = |spoil: fn(&mut Model)| {
            let mut model = system(RELAY);
            spoil(&mut model);
            refusal(&model, 1, json!({ "finite": [] }))
        };
        assert_eq!(cause(|it| inner(it).processes[0].init = 3), "a process starts nowhere");
        assert_eq!(
            cause(|it| inner(it).channels[0].priorities[0] = 1),
            "channel `c`: its priorities do not fit it"
        );
        assert!(
            cause(|it| inner(it).rules[1].to = 3).ends_with("get`: it is not about this system")
        );
        assert_eq!(cause(|it| aim(it, 2)), "the target is not about this system");
        assert_eq!(cause(|it| aim(it, 0)), "the target of `eventually not` names messages");
    }
}
