use wsts_checker::linear::{
    Certificate, Claim, Formula, Goal, Invariant, Linear, Model, Proof, Role, System, Var, Variable,
};
use wsts_checker::{Checkable, Unlimited};

use super::{Solved, solve};
use crate::Limits;
use crate::limits::Meter;
use crate::random::Random;

const WIDTH: usize = 4;

fn random_formula(random: &mut Random, depth: usize) -> Formula {
    if depth > 0 {
        let parts = (0..2 + random.below(2)).map(|_| random_formula(random, depth - 1));
        let parts: Vec<Formula> = parts.collect();
        return if random.below(2) == 0 { Formula::all(parts) } else { Formula::any(parts) };
    }
    let mut term = |_| (Var(random.below(WIDTH) as u32), random.below(9) as i64 - 4);
    let terms = (0..3).map(&mut term).collect();
    let expression = Linear::new(terms, random.below(13) as i64 - 7).unwrap();
    match random.below(4) {
        0 => Formula::equal(&expression, &Linear::default()).unwrap(),
        _ => Formula::atom(expression),
    }
}

/// Whether the checker takes `refutation` as a proof that `formula` has no solution.
fn is_confirmed(formula: Formula, refutation: Vec<wsts_checker::linear::Node>) -> bool {
    let variables = vec![Variable { name: "x".into(), role: Role::Nat }; WIDTH];
    let system = System::new(Model { variables, ..Model::default() }).unwrap();
    let refutations = if formula == Formula::FALSE { Vec::new() } else { vec![refutation] };
    let claim = Claim { goal: Goal::Never(formula), is_negated: false, is_fair: false };
    let proof = Proof::Symbolic { invariant: Invariant::default(), ranking: Vec::new() };
    let certificate = Certificate::Proof { proof, refutations };
    system.confirm(&Formula::TRUE, &claim, &certificate, &mut Unlimited).is_ok()
}

#[test]
fn every_answer_is_a_solution_or_a_refutation() {
    let mut random = Random(7);
    let mut refuted = 0;
    let mut open = Vec::new();
    for _ in 0..3000 {
        let parts = (0..2 + random.below(4)).map(|at| random_formula(&mut random, at % 4));
        let formula = Formula::all(parts.collect::<Vec<_>>());
        match solve(WIDTH, &[], &[&formula], &mut Meter::new(&Limits::none())) {
            Ok(Solved::Solution(values)) => assert!(formula.holds(&values), "{formula:?}"),
            Ok(Solved::Refuted(refutation)) => {
                assert!(is_confirmed(formula.clone(), refutation), "{formula:?}");
                refuted += 1;
            }
            Err(_) => open.push(formula),
        }
    }
    assert!(open.len() <= 3, "{} are not decided: {open:?}", open.len());
    assert!((500..2500).contains(&refuted), "{refuted} of 3000 are refuted");
}

#[test]
fn an_even_number_is_not_odd() {
    let twice = |var| Linear::from(Var(var)).times(2).unwrap();
    let even = Formula::equal(&Var(0).into(), &twice(1)).unwrap();
    let odd = Formula::equal(&Var(0).into(), &twice(2).plus(1).unwrap()).unwrap();
    let both = Formula::all([even, odd]);
    let solved = solve(WIDTH, &[], &[&both], &mut Meter::new(&Limits::none()));
    let Ok(Solved::Refuted(refutation)) = solved else { panic!("it is not refuted") };
    assert!(is_confirmed(both, refutation));
}
