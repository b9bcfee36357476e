//! Generated steps against a naive reference that moves processes one by one.

use std::collections::HashSet;

use sink::{Config, Location, Step};
use wsts::{Overflow, Pseudopredecessors, StepError, Wqo, order};

use crate::{grid, limits};

wsts::broadcast_protocol! {
    protocol Sink {
        locations A, B, C;
        messages m, k;
        shared n: 1..=3 = 1;
        shared b: bool = false;

        walk: A | B -> C if some(A | C) || n == 3 set b = !b;
        fork: C -[spawn(A)]-> _ if n < 3 set n = n + 1;
        call: A | C -[m!]-> B if !b;
        A -[m?]-> C;
        A | B -[m?]-> _ if n != 2;
        cast: B -[m!!]-> A set n = 1;
        A -[m??]-> B;
        A -[m??]-> C if b;
        B -[m??]-> _ if n >= 2;
        C -[m??]-> A if b;
        C -[m??]-> C if b;
        swap: C -[k!!]-> C;
        A -[k??]-> B;
        B -[k??]-> A;

        init { A: 3, B };
    }

    protocol Wide {
        locations A;
        shared a: bool = true; shared b: bool = false; shared c: bool = false; shared d: bool = false;
        shared e: bool = false; shared f: bool = false; shared g: 0..=1 = 0; shared h: 0..=1 = 1;

        shift: A -> A set a = !f, b = a, c = b, d = c, e = d, f = e, g = h, h = g;

        init { A };
        assert fills: sometimes {} if a && f && g > h;
        assert in_order: never {} if a && !b && c && !d;
    }
}

const A: usize = 0;
const B: usize = 1;
const C: usize = 2;

fn config(processes: &[usize], n: u8, b: bool) -> Config {
    let mut config = Config::new(processes.iter().map(|&at| (Location::all()[at], 1)));
    (config.n, config.b) = (n, b);
    config
}

/// Every way for each of `others` to go to one of its `options`.
fn spread(others: &[usize], options: impl Fn(usize) -> Vec<Option<usize>>) -> Vec<Vec<usize>> {
    let grow = |all: Vec<Vec<usize>>, &at: &usize| {
        all.iter()
            .flat_map(|done| {
                options(at).into_iter().map(|to| done.iter().copied().chain(to).collect())
            })
            .collect()
    };
    others.iter().fold(vec![Vec::new()], grow)
}

fn reference(from: &Config) -> HashSet<(&'static str, Config)> {
    let all: Vec<usize> =
        (0..3).flat_map(|at| vec![at; from[Location::all()[at]] as usize]).collect();
    let n = from.n;
    let b = from.b;
    let mut found = HashSet::new();
    let without = |all: &[usize], at: usize| [&all[..at], &all[at + 1..]].concat();
    for (me, others) in (0..all.len()).map(|at| (all[at], without(&all, at))) {
        let mut add = |label, rest: &[usize], more: &[usize], n, b| {
            found.insert((label, config(&[rest, more].concat(), n, b)))
        };
        if me != C && (others.iter().any(|&other| other != B) || n == 3) {
            add("walk", &others, &[C], n, !b);
        }
        if me == C && n < 3 {
            add("fork", &others, &[A], n + 1, b);
        }
        for at in (0..others.len()).filter(|_| me != B && !b) {
            if others[at] == A {
                add("call", &without(&others, at), &[B, C], n, b);
            }
            if others[at] != C && n != 2 {
                add("call", &without(&others, at), &[B], n, b);
            }
        }
        let hear = |at| match at {
            A if b => vec![Some(B), Some(C)],
            A => vec![Some(B)],
            B if n >= 2 => vec![None],
            C if b => vec![Some(A), Some(C)],
            _ => vec![Some(at)],
        };
        if me == B {
            spread(&others, hear).iter().for_each(|rest| _ = add("cast", rest, &[A], 1, b));
        } else if me == C {
            add("swap", &spread(&others, |at| vec![Some([B, A, C][at])])[0], &[C], n, b);
        }
    }
    found
}

fn samples(radix: u32) -> Vec<Config> {
    let each = |counts: [u32; 3]| {
        (0..6).map(move |at| {
            let mut config = Config::new(Location::all().iter().copied().zip(counts));
            (config.n, config.b) = (1 + at % 3, at >= 3);
            config
        })
    };
    grid(radix).flat_map(each).collect()
}

#[test]
fn steps_equal_those_of_the_reference() {
    for config in samples(4) {
        let steps: Vec<_> = config.successors().map(Result::unwrap).collect();
        assert_eq!(
            steps.iter().map(|(step, next)| (step.label(), *next)).collect::<HashSet<_>>(),
            reference(&config),
            "{config}"
        );
        assert!(steps.iter().all(|&(step, next)| config.fire(step) == Ok(next)));
        assert_eq!(
            steps.iter().collect::<HashSet<_>>().len(),
            steps.len(),
            "a step comes twice from {config}"
        );
    }
}

#[test]
fn steps_are_monotone() {
    assert_eq!(order::check_monotone(&Sink, &samples(3)), Ok(()));
}

#[test]
fn pseudopredecessors_are_the_minimal_ones_of_brute_force() {
    let table: Vec<(Config, Vec<Config>)> = samples(7)
        .into_iter()
        .map(|c| (c, c.successors().map(|next| next.unwrap().1).collect()))
        .collect();
    for target in samples(3) {
        let covering = table
            .iter()
            .filter(|(_, after)| after.iter().any(|next| target.leq(next)))
            .map(|entry| entry.0);
        let minimal: order::UpwardClosed<_> = covering.collect();
        let listed = Sink.pseudopredecessors(&target).unwrap();
        assert_eq!(
            listed.iter().collect::<HashSet<_>>(),
            minimal.basis().iter().collect(),
            "{target}"
        );
        assert_eq!(listed.len(), minimal.basis().len());
    }
}

#[test]
fn fire_says_why_not() {
    let start = config(&[A, B], 2, false);
    let call = |partner| start.fire(Step::Call { from: Location::A, partner });
    assert_eq!(start.fire(Step::Fork), Err(StepError::Missing("C")));
    assert_eq!(start.fire(Step::Walk { from: Location::C }), Err(StepError::Source("C")));
    assert_eq!(
        start.fire(Step::Walk { from: Location::A }),
        Err(StepError::Condition("some(A | C) || n == 3"))
    );
    assert_eq!(call((Location::B, None)), Err(StepError::Partner));
    assert_eq!(call((Location::A, Some(Location::C))), Err(StepError::Missing("A")));
    assert_eq!(start.fire(Step::Cast { choices: [0, 1, 0, 0] }), Err(StepError::Choices));
    assert_eq!(start.fire(Step::Cast { choices: [1, 0, 0, 0] }), Ok(config(&[A, B], 1, false)));
}

#[test]
fn an_overflow_is_reported() {
    let full = Config::new([(Location::A, u32::MAX), (Location::C, 1)]);
    assert_eq!(full.fire(Step::Fork), Err(StepError::Overflow));
    assert!(full.successors().any(|successor| successor == Err(Overflow)));
    assert_eq!(wsts::explore(&Sink, &full, &limits()).stopped(), Some(&wsts::Reason::Overflow));
}

#[test]
fn many_assignments_read_the_old_values() {
    let verdict = Wide::fills();
    assert_eq!(
        verdict.run().unwrap().last().to_string(),
        "{ A } with a = true, b = true, c = true, d = true, e = true, f = true, g = 1, h = 0"
    );
}
