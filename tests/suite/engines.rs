//! Each engine and each technique on random nets, against a plain backward search.

use wsts::counter::{Builder, Condition, Rule, Start};
use wsts::order::UpwardClosed;
use wsts::{Claim, Outcome, Reason, Wqo};
use wsts_runtime::internal::{Random, Tuning};

use crate::{grid, limits};

type Vector = [u32; 4];

/// It takes, moves one counter to some others, and gives.
struct Transition {
    take: Vector,
    moved: Option<(usize, Vec<usize>)>,
    give: Vector,
}

impl Transition {
    fn after(&self, rest: Vector) -> Vector {
        let mut next = rest;
        if let Some((from, ends)) = &self.moved {
            next[*from] = 0;
            ends.iter().for_each(|&to| next[to] += rest[*from]);
        }
        std::array::from_fn(|at| next[at] + self.give[at])
    }
}

/// `None` where the numbers grow too large for brute force.
fn plain(transitions: &[Transition], start: Vector, target: Vector) -> Option<bool> {
    let mut set = UpwardClosed::from_iter([target]);
    let mut open = std::collections::VecDeque::from([target]);
    while let Some(need) = open.pop_front().filter(|_| !set.contains(&start)) {
        let radix = need.into_iter().max().filter(|&most| most < 7)? + 1;
        for transition in transitions {
            for rest in grid(radix).filter(|&rest| need.leq(&transition.after(rest))) {
                let before = std::array::from_fn(|at| rest[at] + transition.take[at]);
                open.extend(set.insert(before).then_some(before));
            }
        }
    }
    Some(set.contains(&start))
}

#[test]
fn engines_and_techniques_agree_with_the_plain_algorithm() {
    let engines = ["backward", "widest", "counting", "ordering"];
    let without = |names: Vec<&str>| {
        names.iter().try_fold(Tuning::ALL, |tuning, name| tuning.without(name)).unwrap()
    };
    let alone = |engine: &str| {
        engines.into_iter().filter(move |other| *other != engine).collect::<Vec<_>>()
    };
    let techniques =
        ["reductions", "pairs", "invariants", "generalisation", "acceleration"].map(Some);
    let tunings: Vec<_> = engines
        .iter()
        .flat_map(|engine| {
            techniques
                .iter()
                .chain(&[None])
                .map(|off| without(alone(engine).into_iter().chain(*off).collect()))
        })
        .collect();
    let mut random = Random(5);
    let mut tally = [0; 2];
    for _ in 0..250 {
        let vector = |random: &mut Random| -> Vector {
            std::array::from_fn(|_| [0, 0, 0, 0, 1, 1, 2][random.below(7)])
        };
        let transition = |random: &mut Random| {
            let moved = (random.below(3) == 0).then(|| {
                (random.below(4), (0..random.below(3)).map(|_| random.below(4)).collect())
            });
            Transition { take: vector(random), moved, give: vector(random) }
        };
        let transitions: Vec<_> =
            (0..2 + random.below(3)).map(|_| transition(&mut random)).collect();
        let mut high = vector(&mut random);
        let target = vector(&mut random).map(|count| count * 3 / 2);
        let open = random.below(8);
        let mut builder = Builder::new();
        let counters = ["A", "B", "C", "D"].map(|name| builder.counter(name));
        for Transition { take, moved, give } in &transitions {
            let rule = (0..4).fold(Rule::new(), |rule, at| {
                rule.take(counters[at], take[at]).give(counters[at], give[at])
            });
            builder
                .rule(
                    "t",
                    moved.iter().fold(rule, |rule, (from, ends)| {
                        rule.route(counters[*from], ends.iter().map(|&to| counters[to]))
                    }),
                )
                .unwrap();
        }
        let mut start =
            (0..4).fold(Start::new(), |start, at| start.count(counters[at], high[at]..=high[at]));
        if open < 4 {
            (start, high[open]) = (start.count(counters[open], ..), u32::MAX);
        }
        let Some(is_coverable) = plain(&transitions, high, target) else { continue };
        tally[usize::from(is_coverable)] += 1;
        let bounds = (0..4).map(|at| Condition::at_least([counters[at]], target[at]));
        let system = builder.build();
        let claim = Claim::Sometimes(bounds.fold(Condition::TRUE, Condition::and));
        for &tuning in &tunings {
            match system
                .check(&start, &claim, &limits().work(30_000).tuning(tuning))
                .unwrap()
                .outcome()
            {
                Outcome::Unknown(reason) => assert!(
                    !tuning.backward && !matches!(reason, Reason::Internal(_)),
                    "{tuning:?} {reason}"
                ),
                outcome => assert_eq!(*outcome == Outcome::Holds, is_coverable, "{tuning:?}"),
            }
        }
    }
    assert!(tally[0] > 50 && tally[1] > 50, "{tally:?}");
}

/// Nets with a control state, where free counters and pairs both apply. The plain search is the
/// backward engine without any technique.
#[test]
fn reductions_keep_the_verdict_of_threaded_nets() {
    let off = ["reductions", "invariants", "generalisation", "widest", "counting", "ordering"];
    let plain = off.iter().try_fold(Tuning::ALL, |tuning, name| tuning.without(name)).unwrap();
    let mut random = Random(8);
    let mut tally = [0; 2];
    for _ in 0..400 {
        let mut builder = Builder::new();
        let counters: Vec<_> = (0..10).map(|at| builder.counter(format!("c{at}"))).collect();
        let (shared, local) = counters.split_at(4);
        for _ in 0..8 + random.below(16) {
            let mut any = |among: &[_]| among[random.below(among.len())];
            let rule = Rule::new()
                .take(any(shared), 1)
                .take(any(local), 1)
                .give(any(shared), 1)
                .give(any(local), 1);
            let rule = [
                rule.clone().give(any(local), 1),
                rule.clone().route(any(local), [any(local)]),
                rule,
            ];
            builder.rule("t", rule[random.below(12).min(2)].clone()).unwrap();
        }
        let start = Start::new().count(shared[0], 1..=1).count(local[1], 1..=1);
        let start = if random.below(2) == 0 {
            start.count(local[0], ..)
        } else {
            start.count(local[0], 0..=1)
        };
        let target = Condition::at_least([shared[random.below(4)]], 1)
            .and(Condition::at_least([local[2 + random.below(4)]], 2));
        let system = builder.build();
        let claim = Claim::Never(target);
        let outcome = |tuning| {
            system.check(&start, &claim, &limits().tuning(tuning)).unwrap().outcome().clone()
        };
        let expected = outcome(plain);
        tally[usize::from(expected == Outcome::Holds)] += 1;
        for tuning in
            [Some(Tuning::ALL), Tuning::ALL.without("backward"), Tuning::ALL.without("pairs")]
        {
            let found = outcome(tuning.unwrap());
            assert!(
                found == expected && !matches!(found, Outcome::Unknown(_)),
                "{found} and {expected}"
            );
        }
    }
    assert!(tally[0] > 80 && tally[1] > 80, "{tally:?}");
}
