//! Regular simulation against the greatest fixed point on finite instances.

use std::collections::HashSet;

use game::{Config, Location};
use wsts::{Automaton, Outcome};
use wsts_runtime::internal::Random;

use crate::{Buffer, buffer, limits};

wsts::broadcast_protocol! {
    protocol Game {
        locations A, B, C;
        messages m;
        shared x: bool = false;
        a: A | C -> B set x = !x;
        b: B -[m!!]-> A;
        c: B | C -> _ if x;
        A -[m??]-> C;
        A -[m??]-> B;
    }
}

#[test]
fn both_directions_agree_with_brute_force() {
    let mut random = Random(9);
    let mut tally = [[0; 2]; 2];
    for _ in 0..300 {
        let edges: Vec<_> = (0..2 + random.below(16))
            .map(|_| (random.below(3), ["a", "b", "c"][random.below(3)], random.below(3)))
            .collect();
        let automaton = edges.iter().fold(Automaton::new(), |automaton, &(from, label, to)| {
            automaton.edge(from, label, to)
        });
        let start = Config::new([
            (Location::A, random.below(3) as u32),
            (Location::B, random.below(3) as u32),
        ]);
        let answers = [
            wsts::simulates(&Game, &start, &automaton, &limits()),
            wsts::is_simulated_by(&Game, &start, &automaton, &limits()),
        ];
        for (direction, answer) in answers.iter().enumerate() {
            let mut related: HashSet<_> = wsts::explore(&Game, &start, &limits())
                .configs()
                .flat_map(|&config| (0..3).map(move |state| (state, config)))
                .collect();
            let survives = |&(state, config): &(usize, Config), related: &HashSet<_>| {
                let own = || edges.iter().filter(move |edge| edge.0 == state);
                let steps = || config.successors().flatten();
                let matches = |edge: &(usize, &str, usize), step: (game::Step, Config)| {
                    edge.1 == step.0.label() && related.contains(&(edge.2, step.1))
                };
                if direction == 0 {
                    own().all(|edge| steps().any(|step| matches(edge, step)))
                } else {
                    steps().all(|step| own().any(|edge| matches(edge, step)))
                }
            };
            while let Some(&lost) = related.iter().find(|pair| !survives(pair, &related)) {
                related.remove(&lost);
            }
            let holds = related.contains(&(0, start));
            assert_eq!(
                answer.outcome(),
                if holds { &Outcome::Holds } else { &Outcome::Violated },
                "{edges:?} {start}"
            );
            assert_eq!(answer.play().is_empty(), holds);
            tally[direction][usize::from(holds)] += 1;
        }
    }
    assert!(tally.as_flattened().iter().all(|&count| count > 15), "{tally:?}");
}

#[test]
fn infinite_systems_are_decided() {
    let start = |free| buffer::Config::new([(buffer::Location::Free, free)]);
    let one_slot = Automaton::new()
        .edge(0, "put", 1)
        .edge(1, "take", 0)
        .edge(0, "flush", 0)
        .edge(1, "flush", 0);
    assert!(wsts::simulates(&Buffer, &start(4), &one_slot, &limits()).holds());
    assert!(wsts::is_simulated_by(&Buffer, &start(1), &one_slot, &limits()).holds());
    assert_eq!(
        wsts::is_simulated_by(&Buffer, &start(2), &one_slot, &limits()).play(),
        ["put", "put"]
    );
}
