//! `refines`, on machines that are one path through given views.

use wsts::conformance::{Refinement, refines};
use wsts::{Age, Limits, Model, Outcome, Reason};

use super::gate::{Config, Location::*};
use super::{Gate, Kitchen, Lease, Post, kitchen, lease, post, says};
use crate::limits;

fn along<M: Model>(model: &M, views: &[M::Config]) -> Refinement {
    let moves = |&at: &usize| (at + 1 < views.len()).then_some((at + 1, at + 1));
    refines(model, 0, moves, |&at| views[at].clone(), &limits())
}

fn gate(locations: &[super::gate::Location]) -> Config {
    locations.iter().copied().collect()
}

#[test]
fn steps_and_stutters_pass_and_the_rest_is_listed() {
    let views = [&[Idle, Idle][..], &[Idle, Inside], &[Idle, Inside], &[Inside, No]].map(gate);
    let found = along(&Gate, &views);
    assert!(found.holds());
    assert_eq!(found.states(), 4);
    assert_eq!(found.unfired().join(" "), "close sleep wake woken yes cheer grumble fork exit");
    says(&found, &["refines `Gate`: 4 states, 3 moves", "no move took `yes`"]);
}

#[test]
fn a_failure_gives_both_views_and_the_nearest_rules() {
    let found = along(&Gate, &[&[Idle, Idle][..], &[Idle, Inside], &[Inside, Inside]].map(gate));
    assert_eq!(found.outcome(), &Outcome::Violated);
    assert_eq!(found.actions(), ["1", "2"]);
    says(
        &found,
        &[
            "the move 2 is no step of the model",
            "from { Idle, Inside } with",
            "to   { Inside: 2 } with",
            "`enter` would fit, but the condition `none(Inside)` is false",
            "`sleep` leads to { Asleep, Inside }",
        ],
    );
}

#[test]
fn two_steps_in_one_move_and_a_bad_start_fail() {
    assert!(!along(&Gate, &[[Idle, Idle], [Asleep, Asleep]].map(|it| gate(&it))).holds());
    says(along(&Gate, &[gate(&[Idle])]), &["does not satisfy `init`"]);
    let mut outside = gate(&[Idle, Idle]);
    outside.turn = 9;
    says(along(&Gate, &[gate(&[Idle, Idle]), outside]), &["can never have"]);
}

#[test]
fn the_actions_are_the_fewest() {
    let moves = |&at: &u32| [("walk", at + 1), ("leap", at + 10)];
    let view = |&at: &u32| gate(if at == 21 { &[Yes, Yes] } else { &[Idle, Idle] });
    let found = refines(&Gate, 0, moves, view, &limits());
    assert_eq!(found.actions(), [r#""walk""#, r#""leap""#, r#""leap""#]);
}

#[test]
#[should_panic(expected = "it is unknown whether the code refines `Gate`: the work budget ran out")]
fn endless_states_never_pass() {
    let run = |limits| refines(&Gate, 0u64, |at| [((), at + 1)], |_| gate(&[Idle, Idle]), &limits);
    assert_eq!(run(Limits::none().memory(1 << 20)).outcome(), &Outcome::Unknown(Reason::Memory));
    run(Limits::none().work(10_000)).assert_holds();
}

#[test]
fn a_net_says_which_part_is_false() {
    use kitchen::Location::{Bread, Dough, Flour};
    let views = [[(Flour, 2)], [(Dough, 1)], [(Bread, 1)]].map(kitchen::Config::new);
    assert!(along(&Kitchen, &views[..2]).holds());
    says(along(&Kitchen, &views), &["`bake` would fit, but the condition `hot` is false"]);
}

#[test]
fn a_channel_may_lose_a_message_but_not_make_one() {
    use post::client::Location::{Half, Sent, Start};
    use post::server::Location::{Idle, Met};
    use post::wire::Message::{Ping, Pong};
    let view =
        |client, server, wire: &[_]| post::Config { client, server, wire: wire.to_vec().into() };
    let start = view(Start, Idle, &[]);
    let half = view(Half, Idle, &[Ping]);
    let lossy = [start.clone(), half.clone(), view(Half, Idle, &[]), view(Sent, Idle, &[])];
    assert_eq!(along(&Post, &lossy).unfired(), ["server: meet"]);
    assert!(along(&Post, &lossy).holds());
    assert!(!along(&Post, &[start.clone(), view(Half, Idle, &[Ping, Pong])]).holds());
    says(along(&Post, &[start, half, view(Half, Met, &[])]), &["no `pong` can reach the head"]);
}

#[test]
fn a_timed_move_is_a_delay_and_at_most_one_transition() {
    use lease::Location::{Granted, Stale, Used};
    let view = |tokens: &[(_, u64)]| {
        lease::Config::new(
            tokens.iter().map(|&(place, thirds)| (place, Age::new(thirds, 3).unwrap())),
        )
    };
    let holds =
        |views: &[&[_]]| along(&Lease, &views.iter().map(|it| view(it)).collect::<Vec<_>>());
    let two = &[(Granted, 0), (Granted, 0)][..];
    assert!(holds(&[two, &[(Granted, 4), (Granted, 4)], &[(Granted, 8), (Used, 8)]]).holds());
    assert!(holds(&[&[(Granted, 0)], &[(Stale, 0)]]).holds());
    assert!(!holds(&[two, &[(Granted, 4), (Granted, 5)]]).holds());
    says(holds(&[two, &[(Granted, 16), (Used, 16)]]), &["`touch` does not fit"]);
    assert!(!holds(&[two, &[(Granted, 15), (Stale, 0)]]).holds());
}
