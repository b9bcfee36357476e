//! Cohorts against the plain subset construction, which gives every process a place of its own.

use std::collections::BTreeSet;
use std::sync::Arc;

use wsts_compiler::{Form, Source};
use wsts_runtime::internal::conformance::{Crowd, Event, Stepper, Taken};
use wsts_runtime::internal::linear::{Config, Role, Step, System, Var};
use wsts_runtime::internal::{Meter, Random};

use crate::{limits, read};

/// The values, with the counter of each process that is not gone.
type Exact = (Config, Vec<Option<Var>>);

/// Every way for `taker` to take `transition`.
fn exact_steps(
    system: &System,
    (config, places): &Exact,
    transition: u32,
    taker: usize,
) -> Vec<Exact> {
    let fired = system.transition(transition);
    if places[taker] != Some(fired.hops[0].from) || !system.effect(transition).is_enabled(config) {
        return Vec::new();
    }
    let moves = fired.broadcast.map_or(&[][..], |at| &system.model().broadcasts[at as usize]);
    let mut all = vec![places.clone()];
    for other in (0..places.len()).filter(|&other| other != taker) {
        let Some(moved) = moves.iter().find(|moved| Some(moved.from) == places[other]) else {
            continue;
        };
        let routed = |places: &Vec<Option<Var>>, to: Option<Var>| {
            [&places[..other], &[to], &places[other + 1..]].concat()
        };
        let ends = || moved.routes.iter().map(|route| route.to.first().map(|to| to.counter));
        all = all.iter().flat_map(|places| ends().map(|to| routed(places, to))).collect();
    }
    if let Some(hop) = fired.hops.get(1) {
        let partners = (0..places.len()).filter(|&at| at != taker && places[at] == Some(hop.from));
        all = partners.map(|at| [&places[..at], &[hop.to], &places[at + 1..]].concat()).collect();
    }
    let choices = system.effect(transition).all_choices(config).next().unwrap();
    let values = system.fire(config, &Step { transition, choices }).unwrap().unwrap();
    let finish = |mut places: Vec<Option<Var>>| {
        places[taker] = fired.hops[0].to;
        places.extend(fired.give.iter().map(|child| Some(child.counter)));
        let mut config = values.clone();
        for (var, _) in system.variables().filter(|(var, _)| system.model().is_counter(*var)) {
            config[var.index()] = places.iter().filter(|&&place| place == Some(var)).count() as u32;
        }
        (config, places)
    };
    all.into_iter().map(finish).collect()
}

/// Offers random events to both, and gives how many were taken while several worlds were possible.
fn compare(stepper: &Stepper, random: &mut Random) -> usize {
    let system = &stepper.system;
    let is_counter = |(_, variable): &(Var, &wsts_runtime::internal::linear::Variable)| {
        matches!(variable.role, Role::Counter { .. })
    };
    let counters: Vec<Var> = system.variables().filter(is_counter).map(|(var, _)| var).collect();
    let places: Vec<_> = (0..4).map(|_| counters[random.below(counters.len())]).collect();
    let mut start = vec![0; system.width()];
    places.iter().for_each(|place| start[place.index()] += 1);
    let mut crowd = Crowd::new(stepper, vec![start.clone()]);
    let named: Vec<_> =
        places[..3].iter().map(|&at| crowd.admit(&|it| it == at).unwrap()).collect();
    let mut exact = BTreeSet::from([(start, places.into_iter().map(Some).collect::<Vec<_>>())]);
    let rules: Vec<u32> = stepper.book.active().collect();
    let meter = &mut Meter::new(&limits());
    let mut uncertain = 0;
    for _ in 0..25 {
        if rules.is_empty() || exact.len() > 200 {
            break;
        }
        let rule = rules[random.below(rules.len())];
        let who = random.below(4);
        let mut next = BTreeSet::new();
        for state in &exact {
            for taker in (0..state.1.len()).filter(|&taker| who == 3 || taker == who) {
                let steps = |transition| exact_steps(system, state, transition, taker);
                next.extend(stepper.transitions(rule, None).flat_map(steps));
            }
        }
        let event = Event { rules: &[rule], taker: named.get(who).copied(), names_child: false };
        let taken = crowd.step(stepper, event, &mut |_, _, _| true, meter).unwrap();
        assert_eq!(matches!(taken, Taken::Refused), next.is_empty(), "{}", stepper.book.name);
        if next.is_empty() {
            assert!(crowd.why_refused(stepper, event).is_some_and(|cause| !cause.is_empty()));
            continue;
        }
        exact = next;
        crowd.tidy(meter).unwrap();
        let configs: BTreeSet<_> = crowd.worlds.iter().map(|world| &world.config).collect();
        assert_eq!(configs, exact.iter().map(|(config, _)| config).collect());
        uncertain += usize::from(exact.len() > 1);
    }
    uncertain
}

#[test]
fn cohorts_accept_exactly_what_some_assignment_of_processes_does() {
    let text = read("tests/cases/protocols.wsts");
    let source = Source::new(&text, Form::Models, None);
    let mut random = Random(1);
    let mut uncertain = 0;
    for book in source.rulebooks(None, &limits()) {
        let stepper = Stepper::new(Arc::new(book)).unwrap();
        uncertain += compare(&stepper, &mut random) + compare(&stepper, &mut random);
    }
    assert!(uncertain > 500, "{uncertain}");
}
