//! The engines for large nets, which only the command line has, and the checker of their diagrams.

mod diagrams;
mod engines;

use std::collections::BTreeSet;

use wsts_runtime::internal::linear::{
    Claim, Config, Formula, Goal, Linear, Model, Role, System, Tokens, Transition, Var, Variable,
};
use wsts_runtime::internal::{Answer, Property, Random, Tuning};
use wsts_runtime::{Limits, Outcome, Reason, System as _};

/// A net with its one start.
#[derive(Clone)]
struct Net {
    system: System,
    initial: Config,
}

fn at_least(place: u32, count: u32) -> Formula {
    Formula::at_least(&Var(place).into(), &count.into()).unwrap()
}

fn tokens(places: &[u32]) -> Vec<Tokens> {
    places.iter().map(|&place| Tokens { counter: Var(place), count: 1 }).collect()
}

fn transition(take: &[u32], give: &[u32]) -> Transition {
    Transition { take: tokens(take), give: tokens(give), ..Transition::default() }
}

/// Limits under which these techniques are off.
fn without(techniques: &[&str]) -> Limits {
    let tuning = techniques.iter().try_fold(Tuning::ALL, |tuning, name| tuning.without(name));
    Limits::none().work(1_000_000).tuning(tuning.unwrap())
}

fn only_diagrams() -> Limits {
    without(&["walks", "ordering", "counting"])
}

impl Net {
    fn new(initial: Config, mut transitions: Vec<Transition>) -> Self {
        let place = |location| Variable {
            name: format!("p{location}"),
            role: Role::Counter { location, locals: Vec::new() },
        };
        (0..).zip(&mut transitions).for_each(|(rule, transition)| transition.rule = rule);
        let model = Model {
            variables: (0..initial.len() as u32).map(place).collect(),
            rules: (0..transitions.len()).map(|rule| format!("t{rule}")).collect(),
            transitions,
            ..Model::default()
        };
        Self { system: System::new(model).unwrap(), initial }
    }

    /// A net that gives no more tokens than it takes, with weights, read arcs and inhibitor arcs.
    fn random(random: &mut Random) -> Self {
        let places = 3 + random.below(6);
        let initial = (0..places).map(|_| [0, 0, 1, 1, 2][random.below(5)]).collect();
        let mut transitions = Vec::new();
        for _ in 0..2 + random.below(8) {
            let taken = 1 + random.below(2);
            let given = taken - usize::from(random.below(6) == 0);
            let mut some = |count| Vec::from_iter((0..count).map(|_| random.below(places) as u32));
            let plain = transition(&some(taken), &some(given));
            let test = at_least(random.below(places) as u32, 1 + random.below(2) as u32);
            let guard = match random.below(6) {
                0 => test,
                1 => test.negated(),
                _ => Formula::TRUE,
            };
            transitions.push(Transition { guard, ..plain });
        }
        Self::new(initial, transitions)
    }

    fn random_target(&self, depth: usize, random: &mut Random) -> Formula {
        let places = self.initial.len();
        match random.below(if depth == 0 { 4 } else { 9 }) {
            0 => {
                let transitions = self.system.transitions().len();
                self.system.enabled(random.below(transitions) as u32).clone()
            }
            1..4 => {
                let mut term = || (Var(random.below(places) as u32), [1, 1, -1][random.below(3)]);
                let terms = vec![term(), term()];
                Formula::atom(Linear::new(terms, -(random.below(4) as i64)).unwrap())
            }
            4 => self.system.stuck(),
            5 => Formula::any([0; 2].map(|_| self.random_target(depth - 1, random))),
            6 => self.random_target(depth - 1, random).negated(),
            _ => Formula::all([0; 2].map(|_| self.random_target(depth - 1, random))),
        }
    }

    fn reachable(&self) -> BTreeSet<Config> {
        let mut seen = BTreeSet::from([self.initial.clone()]);
        let mut pending = vec![self.initial.clone()];
        while let Some(config) = pending.pop() {
            let next = self.system.successors(&config).map(|step| step.unwrap().1);
            pending.extend(next.filter(|next| seen.insert(next.clone())));
        }
        seen
    }

    fn never(&self, target: &Formula) -> Property<System> {
        let is_at =
            |(place, &count): (u32, &u32)| Formula::equal(&Var(place).into(), &count.into());
        let start = Formula::all((0..).zip(&self.initial).map(|each| is_at(each).unwrap()));
        let claim = Claim { goal: Goal::Never(target.clone()), is_negated: false, is_fair: false };
        Property { name: String::new(), start, claim }
    }

    #[track_caller]
    fn check(&self, target: &Formula, limits: &Limits) -> Answer<System> {
        let answer = self.never(target).check(&self.system, limits);
        if let Outcome::Unknown(Reason::Internal(cause)) = &answer.outcome {
            panic!("{cause}\n{:?}\n{:?}\n{target:?}", self.system.model(), self.initial);
        }
        answer
    }
}
