//! The checks that only a type of the user's own needs. They are trusted.
//!
//! They share nothing with the searches beside them. They are not in `wsts-checker` because they
//! rest on the user's promises: the order, monotonicity, and the pseudopredecessors.

use foldhash::HashMap;
use wsts_checker::{Meter, Refusal, ensure, require, split};

use super::automaton::Automaton;
use crate::{Labelled, LabelledPseudopredecessors, Pseudopredecessors, System, Wqo};

/// A state of an automaton with a configuration.
pub(super) type Pair<S> = (usize, <S as System>::Config);

/// Confirms that each of `steps` is one of the system, from `initial` on. Steps that are equal may
/// lead to different configurations, so these are compared too.
pub(super) fn run<S: System>(
    system: &S,
    initial: &S::Config,
    steps: &[(S::Step, S::Config)],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let mut config = initial;
    'steps: for (step @ (_, after), number) in steps.iter().zip(1..) {
        let before = std::mem::replace(&mut config, after);
        for successor in system.successors(before).flatten() {
            meter.spend(8)?;
            if successor == *step {
                continue 'steps;
            }
        }
        return Err(Refusal::Wrong(format!("step {number} is not enabled")));
    }
    Ok(())
}

/// Confirms that the set above `basis` holds the targets and all that leads into it, and not the start.
pub(super) fn basis<S: Pseudopredecessors>(
    system: &S,
    initial: &S::Config,
    targets: &[S::Config],
    basis: &[S::Config],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let is_excluded = |config: &S::Config| basis.iter().any(|least| least.leq(config));
    require(!is_excluded(initial), "the start is excluded")?;
    for target in targets {
        meter.spend(basis.len())?;
        ensure!(is_excluded(target), "the target {target:?} is not excluded");
    }
    for member in basis {
        for before in system.pseudopredecessors(member)? {
            meter.spend(basis.len())?;
            ensure!(
                is_excluded(&before),
                "{before:?} is not excluded, and covers {member:?} in a step"
            );
        }
    }
    Ok(())
}

/// Whether `config` is at or above one of the `pairs` with this `state`.
fn is_above<C: Wqo>(pairs: &[(usize, C)], state: usize, config: &C) -> bool {
    pairs.iter().any(|(known, least)| *known == state && least.leq(config))
}

/// Whether some step from `config` with `label` leads to a configuration that passes `test`.
fn has_step<S: Labelled>(
    system: &S,
    config: &S::Config,
    label: &str,
    cost: usize,
    test: impl Fn(S::Config) -> bool,
    meter: &mut dyn Meter,
) -> Result<bool, Refusal> {
    for successor in system.successors(config) {
        meter.spend(8 + cost)?;
        let (step, next) = successor?;
        if system.label(&step) == label && test(next) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Confirms that the system simulates the automaton: from each of `pairs`, each edge has an answer
/// at or above one of them. By monotonicity, all above them are then a simulation.
pub(super) fn simulates<S: Labelled<Config: Wqo>>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    pairs: &[Pair<S>],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    require(is_above(pairs, 0, initial), "the start is not in the simulation")?;
    for (state, config) in pairs {
        for (label, to) in automaton.edges(*state) {
            let is_related = |next| is_above(pairs, to, &next);
            let is_answered = has_step(system, config, label, pairs.len(), is_related, meter)?;
            ensure!(is_answered, "{config:?} has no answer to `{label}` in state {state}");
        }
    }
    Ok(())
}

/// Confirms that it does not: each of `lost` has an edge whose answers all come earlier in the list.
/// By induction none of them is in any simulation.
pub(super) fn fails_to_simulate<S: Labelled>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    lost: &[Pair<S>],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    meter.afford(40 * lost.len())?;
    let positions: HashMap<&Pair<S>, usize> = lost.iter().zip(0..).collect();
    require(positions.contains_key(&(0, initial.clone())), "the start is not said to lose")?;
    'pairs: for (at, (state, config)) in lost.iter().enumerate() {
        for (label, to) in automaton.edges(*state) {
            let may_win = |next| positions.get(&(to, next)).is_none_or(|&other| other >= at);
            if !has_step(system, config, label, 0, may_win, meter)? {
                continue 'pairs;
            }
        }
        return Err(Refusal::Wrong(format!("{config:?} loses to no edge of state {state}")));
    }
    Ok(())
}

/// Confirms that the automaton simulates the system, by all the pairs that are not above `basis`: a
/// step that each edge could answer only into that set is taken from inside it.
pub(super) fn is_simulated<S: LabelledPseudopredecessors>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    basis: &[Pair<S>],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    require(!is_above(basis, 0, initial), "the start is excluded")?;
    let members = |state: usize| -> Vec<&S::Config> {
        basis.iter().filter(|(known, _)| *known == state).map(|(_, config)| config).collect()
    };
    let labels = system.labels();
    for state in automaton.states() {
        for &label in &labels {
            let options: Vec<_> = automaton.answers(state, label).map(members).collect();
            let mut choices = vec![0; options.len()];
            let mut has_more = options.iter().all(|members| !members.is_empty());
            while has_more {
                meter.spend(4 + basis.len())?;
                let all =
                    options.iter().zip(&choices).map(|(members, &at)| members[at as usize].clone());
                for before in system.pseudopredecessors_by(label, &all.collect::<Vec<_>>())? {
                    meter.spend(basis.len())?;
                    ensure!(
                        is_above(basis, state, &before),
                        "state {state} has no answer to `{label}` from {before:?}"
                    );
                }
                has_more = split::count(&mut choices, |at| options[at].len() as u32);
            }
        }
    }
    Ok(())
}

/// A configuration that `state` does not simulate: a step with `label` covers all of `answers`.
pub(super) struct Escape<'a, C> {
    pub state: usize,
    pub config: C,
    pub label: &'a str,
    /// The positions of earlier escapes, one for each edge that the automaton could answer with.
    pub answers: Vec<usize>,
}

/// Confirms that it does not. By induction no configuration above an escape is simulated by its state.
pub(super) fn is_not_simulated<S: Labelled<Config: Wqo>>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    escapes: &[Escape<'_, S::Config>],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let is_start = |escape: &Escape<'_, S::Config>| escape.state == 0 && escape.config.leq(initial);
    require(escapes.iter().any(is_start), "the start is above no escape")?;
    for (at, Escape { state, config, label, answers }) in escapes.iter().enumerate() {
        let states = answers.iter().map(|&answer| escapes[..at].get(answer).map(|e| e.state));
        let meets_all = states.eq(automaton.answers(*state, label).map(Some));
        ensure!(meets_all, "an answer of state {state} to `{label}` leads to no earlier escape");
        let covers = |next| answers.iter().all(|&answer| escapes[answer].config.leq(&next));
        let exists = has_step(system, config, label, answers.len(), covers, meter)?;
        ensure!(exists, "no step `{label}` from {config:?} escapes state {state}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use wsts_checker::Unlimited;

    use super::*;
    use crate::{Overflow, WellStructured};

    /// A number that counts down.
    struct Fuel;

    impl System for Fuel {
        type Config = u32;
        type Step = ();

        fn successors(&self, fuel: &u32) -> impl Iterator<Item = Result<((), u32), Overflow>> {
            fuel.checked_sub(1).map(|less| Ok(((), less))).into_iter()
        }
    }

    impl WellStructured for Fuel {}

    impl Pseudopredecessors for Fuel {
        fn pseudopredecessors(&self, fuel: &u32) -> Result<Vec<u32>, Overflow> {
            Ok(vec![fuel / 2])
        }
    }

    impl Labelled for Fuel {
        fn label(&self, (): &()) -> &str {
            "burn"
        }
    }

    impl LabelledPseudopredecessors for Fuel {
        fn labels(&self) -> Vec<&str> {
            vec!["burn"]
        }

        fn pseudopredecessors_by(&self, _: &str, all: &[u32]) -> Result<Vec<u32>, Overflow> {
            Ok(vec![all.iter().max().unwrap_or(&0) + 1])
        }
    }

    fn once() -> Automaton {
        Automaton::new().edge(0, "burn", 1)
    }

    fn wrong(cause: &str) -> Result<(), Refusal> {
        Err(Refusal::wrong(cause))
    }

    #[test]
    fn a_run_and_a_basis_are_checked() {
        assert_eq!(run(&Fuel, &2, &[((), 1), ((), 0)], &mut Unlimited), Ok(()));
        assert_eq!(
            run(&Fuel, &2, &[((), 1), ((), 1)], &mut Unlimited),
            wrong("step 2 is not enabled")
        );
        let check = |least| basis(&Fuel, &1, &[4], &[least], &mut Unlimited);
        assert_eq!(check(1), wrong("the start is excluded"));
        assert_eq!(check(5), wrong("the target 4 is not excluded"));
        assert_eq!(check(4), wrong("2 is not excluded, and covers 4 in a step"));
    }

    #[test]
    fn simulating_is_checked_both_ways() {
        let holds = |fuel, pairs: &[_]| simulates(&Fuel, &fuel, &once(), pairs, &mut Unlimited);
        assert_eq!(holds(1, &[(0, 1), (1, 0)]), Ok(()));
        assert_eq!(holds(0, &[(0, 1), (1, 0)]), wrong("the start is not in the simulation"));
        assert_eq!(holds(0, &[(0, 0), (1, 0)]), wrong("0 has no answer to `burn` in state 0"));
        let fails =
            |fuel, lost: &[_]| fails_to_simulate(&Fuel, &fuel, &once(), lost, &mut Unlimited);
        assert_eq!(fails(0, &[(0, 0)]), Ok(()));
        assert_eq!(fails(1, &[(0, 0)]), wrong("the start is not said to lose"));
        assert_eq!(fails(1, &[(0, 1), (1, 0)]), wrong("1 loses to no edge of state 0"));
    }

    #[test]
    fn being_simulated_is_checked_both_ways() {
        let holds = |fuel, basis: &[_]| is_simulated(&Fuel, &fuel, &once(), basis, &mut Unlimited);
        assert_eq!(holds(1, &[(1, 1), (0, 2)]), Ok(()));
        assert_eq!(holds(2, &[(1, 1), (0, 2)]), wrong("the start is excluded"));
        assert_eq!(holds(2, &[(1, 1), (0, 3)]), wrong("state 0 has no answer to `burn` from 2"));
        let fails = |fuel, config, answers| {
            let last = Escape { state: 1, config: 1, label: "burn", answers: Vec::new() };
            let escapes = [last, Escape { state: 0, config, label: "burn", answers }];
            is_not_simulated(&Fuel, &fuel, &once(), &escapes, &mut Unlimited)
        };
        assert_eq!(fails(2, 2, vec![0]), Ok(()));
        assert_eq!(fails(1, 2, vec![0]), wrong("the start is above no escape"));
        assert_eq!(
            fails(1, 1, vec![]),
            wrong("an answer of state 0 to `burn` leads to no earlier escape")
        );
        assert_eq!(fails(1, 1, vec![0]), wrong("no step `burn` from 1 escapes state 0"));
    }
}
