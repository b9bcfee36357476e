//! The checker refuses each kind of false diagram, and every one that mutation makes.

use wsts_runtime::Limits;
use wsts_runtime::internal::linear::{
    Certificate, Diagram, Formula, Goal, Level, Model, Move, Proof, Route, System, Transition, Var,
};
use wsts_runtime::internal::{Checkable, Meter, Property, Random, Refusal};

use super::{Net, at_least, only_diagrams, tokens, transition};

fn confirm(system: &System, property: &Property<System>, diagram: &Diagram) -> Result<(), Refusal> {
    let proof = Proof::Diagram(diagram.clone());
    let certificate = Certificate::Proof { proof, refutations: Vec::new() };
    let meter = &mut Meter::new(&Limits::none());
    system.confirm(&property.start, &property.claim, &certificate, meter).map(drop)
}

/// One token goes from `p0` to `p1` and on to `p2`, which is on a level of its own.
struct Example {
    net: Net,
    property: Property<System>,
    diagram: Diagram,
}

impl Example {
    fn new() -> Self {
        let net = Net::new(vec![1, 0, 0], vec![transition(&[0], &[1]), transition(&[1], &[2])]);
        let upper = Level {
            values: vec![vec![], vec![(Var(0), 1)], vec![(Var(1), 1)]],
            nodes: vec![vec![(0, 1), (1, 0), (2, 0)]],
        };
        let lower = Level {
            values: vec![vec![], vec![(Var(2), 1)]],
            nodes: vec![vec![(0, 0)], vec![(1, 0)]],
        };
        let diagram =
            Diagram { level_of: vec![Some(0), Some(0), Some(1)], levels: vec![upper, lower] };
        Self { property: net.never(&Formula::all([at_least(0, 1), at_least(2, 1)])), net, diagram }
    }

    fn add(&mut self, transition: Transition) {
        let mut model: Model = self.net.system.model().clone();
        let route = Route { to: tokens(&[2]), rule: None };
        model.broadcasts.push(vec![Move { from: Var(0), routes: vec![route] }]);
        model.transitions.push(transition);
        self.net.system = System::new(model).unwrap();
    }
}

#[track_caller]
fn is_refused(cause: &str, spoil: impl FnOnce(&mut Example)) {
    let mut example = Example::new();
    assert_eq!(confirm(&example.net.system, &example.property, &example.diagram), Ok(()));
    spoil(&mut example);
    let result = confirm(&example.net.system, &example.property, &example.diagram);
    assert!(matches!(&result, Err(Refusal::Wrong(text)) if text.contains(cause)), "{result:?}");
}

#[test]
fn a_diagram_for_another_question_is_refused() {
    is_refused("only `never`", |it| it.property.claim.goal = Goal::Terminates);
    is_refused("single start", |it| it.property.start = at_least(0, 1));
    is_refused("other variables", |it| it.diagram.level_of.push(None));
    is_refused("other variables", |it| it.diagram.level_of[0] = Some(2));
    is_refused("other variables", |it| {
        it.diagram = Diagram { level_of: vec![None; 3], levels: vec![] }
    });
}

#[test]
fn a_malformed_level_is_refused() {
    is_refused("level 0", |it| it.diagram.levels[0].nodes.clear());
    is_refused("level 0", |it| it.diagram.levels[0].nodes[0].reverse());
    is_refused("level 0", |it| it.diagram.levels[0].nodes[0][0].1 = 2);
    is_refused("level 0", |it| it.diagram.levels[0].nodes[0][2].0 = 3);
    is_refused("level 0", |it| it.diagram.levels[0].values[1].push((Var(0), 2)));
    is_refused("level 0", |it| it.diagram.levels[0].values[2].push((Var(2), 1)));
    is_refused("level 1", |it| it.diagram.levels[1].values[1][0].0 = Var(3));
    is_refused("level 1", |it| it.diagram.levels[1].nodes[1][0].1 = 1);
}

#[test]
fn a_diagram_without_the_start_is_refused() {
    is_refused("start is left out", |it| _ = it.diagram.levels[0].nodes[0].remove(1));
    is_refused("start is left out", |it| it.diagram.levels[0].nodes[0][1].1 = 1);
}

#[test]
fn a_diagram_that_meets_the_target_is_refused() {
    is_refused("[1, 0, 1] may break", |it| it.diagram.levels[1].nodes[0].push((1, 0)));
    // A variable without a level may have any value.
    is_refused("may break", |it| {
        it.diagram.level_of[2] = None;
        it.diagram.levels[1] = Level { values: vec![vec![]], nodes: vec![vec![(0, 0)]; 2] };
    });
}

#[test]
fn a_diagram_that_a_step_leaves_is_refused() {
    is_refused("transition 0 (`t0`) may lead out", |it| _ = it.diagram.levels[0].nodes[0].pop());
    is_refused("transition 1 (`t1`) may lead out", |it| it.diagram.levels[0].nodes[0][0].1 = 0);
    is_refused("transition 2", |it| it.add(transition(&[], &[2])));
    is_refused("transition 2", |it| it.add(transition(&[2], &[])));
    is_refused("mixes variables", |it| {
        it.add(Transition { broadcast: Some(0), ..transition(&[], &[]) })
    });
    // Each half of this guard is false on one level, where the other is true.
    let guard = Formula::any([at_least(0, 1), at_least(2, 2)]);
    is_refused("transition 2", |it| it.add(Transition { guard, ..transition(&[], &[2]) }));
}

fn mutate(diagram: &mut Diagram, random: &mut Random) {
    let depth = diagram.levels.len();
    let var = random.below(diagram.level_of.len());
    let level = &mut diagram.levels[random.below(depth)];
    let value = random.below(level.values.len());
    let node = random.below(level.nodes.len());
    let edges = &mut level.nodes[node];
    let edge = random.below(edges.len().max(1));
    match random.below(8) {
        0 | 1 if !edges.is_empty() => _ = edges.remove(edge),
        2 if !edges.is_empty() => edges[edge].1 = random.below(3) as u32,
        3 => {
            edges.push((value as u32, random.below(2) as u32));
            edges.sort_unstable();
        }
        4 => level.values[value] = vec![(Var(var as u32), random.below(3) as u32)],
        5 => level.values.swap(0, value),
        6 => level.nodes.swap(0, node),
        _ => {
            diagram.level_of[var] = random.below(depth + 1).checked_sub(1);
            let values = diagram.levels.iter_mut().flat_map(|level| &mut level.values);
            values.for_each(|value| value.retain(|(other, _)| other.index() != var));
        }
    }
}

/// Each false diagram starts as a true one for another target, or for a net that is nearly the same.
#[test]
fn no_mutant_of_a_false_diagram_is_confirmed() {
    let mut random = Random(2);
    let mut causes = Vec::new();
    for _ in 0..150 {
        let net = Net::random(&mut random);
        let mut transitions = net.system.model().transitions.clone();
        let mut initial = net.initial.clone();
        let at = random.below(transitions.len());
        match random.below(4) {
            0 => initial.rotate_left(1),
            1 => transitions[at].guard = at_least(random.below(initial.len()) as u32, 1),
            _ => _ = transitions.remove(at),
        }
        let near = Net::new(initial, transitions);
        let known = near.reachable();
        let Some(missed) = net.reachable().into_iter().rfind(|config| !known.contains(config))
        else {
            continue;
        };
        let whole = Net { initial: missed.clone(), ..net.clone() }.never(&Formula::TRUE).start;
        let some = (0..3).map(|_| net.random_target(1, &mut random));
        for target in Vec::from_iter(some.chain([whole]).filter(|target| target.holds(&missed))) {
            // No net has that many tokens, so the second diagram is closed, and meets the target.
            let crowded = Formula::at_least(&net.system.size(), &100.into()).unwrap();
            let (source, asked) =
                if random.below(3) > 0 { (&near, &target) } else { (&net, &crowded) };
            let certificate = source.check(asked, &only_diagrams()).certificate;
            let Some(Certificate::Proof { proof: Proof::Diagram(diagram), .. }) = certificate
            else {
                continue;
            };
            let property = net.never(&target);
            for mutations in (0..4).cycle().take(100) {
                let mut mutant = diagram.clone();
                (0..mutations).for_each(|_| mutate(&mut mutant, &mut random));
                match confirm(&net.system, &property, &mutant) {
                    Err(Refusal::Wrong(cause)) => causes.push(cause),
                    other => panic!("{other:?}: {mutant:?}\n{:?}", net.system.model()),
                }
            }
        }
    }
    for cause in ["malformed", "left out", "may break", "may lead out"] {
        let count = causes.iter().filter(|text| text.contains(cause)).count();
        assert!(count >= 200, "{cause}: {count} of {}", causes.len());
    }
}
