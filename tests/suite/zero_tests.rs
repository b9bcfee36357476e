//! Nets whose proofs must say that a counter is not empty.

use wsts::counter::Config;
use wsts::{Outcome, ProofKind};
use wsts_runtime::internal::{AnyModel, Compiled, Meter, Net, Refusal, Show};

use crate::{compile, limits, outcomes};

const TOKEN_STAYS: &str = "protocol P { locations A, B, Idle, Bad;
    A -> B; B -> A; Idle -> Bad if none(A | B);
    init { A, Idle: 1.. }; test never { Bad }; }";

fn net(text: &str) -> Compiled<Net> {
    let AnyModel::Net(model) = compile(text).remove(0) else { panic!("it is not a net") };
    model
}

/// The work is low, so that an engine which crowds out the one that answers is noticed.
#[track_caller]
fn all_hold(text: &str) {
    for (name, outcome) in outcomes(text, &limits().work(2_000_000)) {
        assert_eq!(outcome, Outcome::Holds, "{name}");
    }
}

#[test]
fn they_are_proved_for_every_size() {
    all_hold(TOKEN_STAYS);
    all_hold(
        "net Mill { places Stock, Dust, Pass;
            { Stock } -> { Dust }; { Pass, Dust: 3 } -> { Stock: 5 };
            { Stock } -> { Pass, Dust } if none(Dust);
            init { Stock: 4 }; test never { Pass: 2 }; }
        protocol Q { locations A, B, W, D; shared flag: bool = false;
            A -> B set flag = true; W -> D if flag;
            init { W, A: 1.. }; test eventually not { W }; }",
    );
}

#[test]
fn the_invariant_is_shown_and_tells_configurations_apart() {
    let model = net(TOKEN_STAYS);
    let property = &model.properties[0];
    let answer = property.check(&model.system, &limits());
    assert_eq!(answer.outcome, Outcome::Holds);
    let (kind, lines) = answer.explain(&model.system, &property.start).unwrap();
    assert!(kind == ProofKind::Invariant && lines.concat().contains('B'), "{lines:?}");
    let allows = |entries: &[(u32, u32)]| {
        let config = Config::collect(entries.to_vec()).unwrap();
        model.system.allows(&property.start, answer.certificate.as_ref().unwrap(), &config)
    };
    assert!(allows(&[(1, 1), (2, 5)]));
    assert!(!allows(&[(2, 5)]));
}

#[test]
fn the_proof_is_refused_once_the_token_can_leave() {
    let model = net(TOKEN_STAYS);
    let proof = model.properties[0].check(&model.system, &limits()).certificate.unwrap();
    let broken = net(&TOKEN_STAYS.replace("B -> A", "B -> Idle"));
    let refusal = broken.properties[0].confirm(&broken.system, proof, &mut Meter::new(&limits()));
    assert!(matches!(refusal, Err(Refusal::Wrong(_))));
}
