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
    let trace =
        model.properties[0].check(&model.system, &limits()).trace(&model.system, 10).unwrap();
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
