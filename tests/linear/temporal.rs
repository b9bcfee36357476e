//! The verdict on a temporal formula is the one that plain evaluation on every lasso gives.
//!
//! The automata, their steps and the formulas have a meaning of their own here, and reach the
//! product as text. So this covers the reader, the translation and the checker.

use wsts::{Limits, Outcome, Reason};
use wsts_runtime::internal::Random;

use crate::automaton;

const NAMES: [&str; 4] = ["x", "A", "B", "C"];

/// `x`, and the processes in each location.
type State = [u32; 4];

/// The most states in a lasso that is tried.
const LONGEST: usize = 7;

enum Ltl {
    AtLeast { variable: usize, bound: u32 },
    Not(Box<Ltl>),
    And(Box<Ltl>, Box<Ltl>),
    Or(Box<Ltl>, Box<Ltl>),
    Implies(Box<Ltl>, Box<Ltl>),
    Always(Box<Ltl>),
    Eventually(Box<Ltl>),
}

impl Ltl {
    fn random(depth: usize, random: &mut Random) -> Self {
        let kind = if depth == 0 { 0 } else { random.below(12) };
        let mut part = || Box::new(Self::random(depth - 1, random));
        match kind {
            0 => Self::AtLeast { variable: random.below(4), bound: 1 + random.below(2) as u32 },
            1 | 2 => Self::Not(part()),
            3 => Self::And(part(), part()),
            4 => Self::Or(part(), part()),
            5 => Self::Implies(part(), part()),
            6..=8 => Self::Always(part()),
            _ => Self::Eventually(part()),
        }
    }

    /// `[](a -> <>b)` or `[]a || []b`, which chance would seldom give.
    fn common(random: &mut Random) -> Self {
        let mut literal = || match (Self::random(0, random), random.below(2)) {
            (atom, 0) => Box::new(atom),
            (atom, _) => Box::new(Self::Not(Box::new(atom))),
        };
        let first = literal();
        let second = literal();
        if random.below(2) == 0 {
            Self::Always(Box::new(Self::Implies(first, Box::new(Self::Eventually(second)))))
        } else {
            Self::Or(Box::new(Self::Always(first)), Box::new(Self::Always(second)))
        }
    }

    fn text(&self) -> String {
        match self {
            Self::AtLeast { variable, bound } => format!("{} >= {bound}", NAMES[*variable]),
            Self::Not(inner) => format!("!({})", inner.text()),
            Self::And(left, right) => format!("({}) && ({})", left.text(), right.text()),
            Self::Or(left, right) => format!("({}) || ({})", left.text(), right.text()),
            Self::Implies(left, right) => format!("({}) -> ({})", left.text(), right.text()),
            Self::Always(inner) => format!("[]({})", inner.text()),
            Self::Eventually(inner) => format!("<>({})", inner.text()),
        }
    }

    /// Whether it is true at position `at` of the run that goes through `path`, and then for ever
    /// back to position `back`.
    fn holds(&self, path: &[State], back: usize, at: usize) -> bool {
        let now = |part: &Self| part.holds(path, back, at);
        let mut future = at.min(back)..path.len();
        match self {
            Self::AtLeast { variable, bound } => path[at][*variable] >= *bound,
            Self::Not(inner) => !now(inner),
            Self::And(left, right) => now(left) && now(right),
            Self::Or(left, right) => now(left) || now(right),
            Self::Implies(left, right) => !now(left) || now(right),
            Self::Always(inner) => future.all(|later| inner.holds(path, back, later)),
            Self::Eventually(inner) => future.any(|later| inner.holds(path, back, later)),
        }
    }
}

struct Rule {
    from: usize,
    to: usize,
    guard: Ltl,
    /// Whether it sets `x` to 0, and else it adds 1 if it changes `x` at all.
    resets: bool,
    changes: bool,
}

impl Rule {
    fn random(has_cycles: bool, random: &mut Random) -> Self {
        let from = 1 + random.below(if has_cycles { 3 } else { 2 });
        let to = if has_cycles { 1 + random.below(3) } else { from + 1 + random.below(3 - from) };
        let reached = Ltl::AtLeast { variable: 0, bound: random.below(3) as u32 };
        let below = Ltl::Not(Box::new(Ltl::AtLeast { variable: 0, bound: 2 }));
        let resets = random.below(4) == 0;
        let changes = random.below(2) == 0;
        // `x` stays below 3, so that there are few states.
        let guard = if changes && !resets { below } else { reached };
        Self { from, to, guard, resets, changes }
    }

    fn text(&self) -> String {
        let action = match (self.changes, self.resets) {
            (false, _) => "unchanged(x)",
            (true, true) => "reset(x)",
            (true, false) => "x' == x + 1",
        };
        let ends = format!("{} -> {}", NAMES[self.from], NAMES[self.to]);
        format!("0: {ends} when ({}) do {{ {action}; }};", self.guard.text())
    }

    fn fire(&self, mut state: State) -> Option<State> {
        if state[self.from] == 0 || !self.guard.holds(&[state], 0, 0) {
            return None;
        }
        state[self.from] -= 1;
        state[self.to] += 1;
        if self.changes {
            state[0] = if self.resets { 0 } else { state[0] + 1 };
        }
        Some(state)
    }
}

/// Whether `formula` is false of a lasso that begins with `path`.
fn has_counterexample(formula: &Ltl, rules: &[Rule], path: &mut Vec<State>) -> bool {
    let last = path[path.len() - 1];
    let mut next: Vec<State> = rules.iter().filter_map(|rule| rule.fire(last)).collect();
    next.retain(|&state| state != last);
    next.sort_unstable();
    next.dedup();
    let mut loops = (0..path.len()).filter(|&at| at + 1 == path.len() || next.contains(&path[at]));
    if loops.any(|back| !formula.holds(path, back, 0)) {
        return true;
    }
    path.len() < LONGEST
        && next.into_iter().any(|state| {
            path.push(state);
            let is_found = has_counterexample(formula, rules, path);
            path.pop();
            is_found
        })
}

#[test]
fn verdicts_agree_with_evaluation_on_lassos() {
    let mut random = Random(17);
    let rounds = std::env::var("WSTS_FUZZ_ROUNDS").map_or(1200, |rounds| rounds.parse().unwrap());
    let mut held = 0;
    let mut violated = 0;
    for round in 0..rounds {
        let has_cycles = round % 2 == 1;
        let rules: Vec<Rule> = (0..4).map(|_| Rule::random(has_cycles, &mut random)).collect();
        let formula = match round % 7 {
            0 | 5 | 6 => Ltl::common(&mut random),
            kind => Ltl::random(1 + kind, &mut random),
        };
        let text = format!(
            "ta T {{ shared x; locations {{ A: [0]; B: [1]; C: [2]; }}
                inits {{ A == 2; B == 0; C == 0; x == 0; }}
                rules {{ {} }} specifications {{ it: {}; }} }}",
            rules.iter().map(Rule::text).collect::<String>(),
            formula.text(),
        );
        let model = automaton(&text);
        let answer = model.properties[0].check(&*model.system, &Limits::none().work(300_000));
        match answer.outcome {
            Outcome::Holds => {
                assert!(!has_counterexample(&formula, &rules, &mut vec![[0, 2, 0, 0]]), "{text}");
                held += 1;
            }
            Outcome::Violated => {
                let run = answer.run.unwrap();
                let configs =
                    [&run.initial].into_iter().chain(run.steps.iter().map(|step| &step.1));
                let path: Vec<State> =
                    configs.map(|config| config[..].try_into().unwrap()).collect();
                assert!(!formula.holds(&path, path.len() - 1, 0), "{path:?} of {text}");
                let is_safety = run.ending == wsts::Ending::Covers;
                let mut longer = path.clone();
                longer.extend(rules.iter().find_map(|rule| rule.fire(path[path.len() - 1])));
                assert!(!is_safety || !formula.holds(&longer, longer.len() - 1, 0), "{text}");
                violated += 1;
            }
            Outcome::Unknown(Reason::Recurrence) if has_cycles => {}
            other => panic!("{other:?}: {text}"),
        }
    }
    assert!(held > rounds / 5 && violated > rounds / 5, "{held} and {violated}");
    assert!(held + violated > rounds * 9 / 10, "{held} and {violated}");
}

fn outcome(rules: &str, formula: &str) -> Outcome {
    let model = automaton(&format!(
        "ta T {{ shared x; locations {{ A: [0]; B: [1]; }} inits {{ A == 1; B + x == 0; }}
            rules {{ {rules} }} specifications {{ it: {formula}; }} }}"
    ));
    model.properties[0].check(&*model.system, &Limits::none().work(300_000)).outcome
}

#[test]
fn a_restless_run_does_no_harm_where_it_undoes_one_recurrence_only() {
    let rules = "0: A -> B when (true) do {}; 1: B -> B when (true) do { x' == x + 1; };";
    let formula = "[]<>(A == 0) && []<>(x < 3 || B == 0) -> <>(B == 1)";
    assert_eq!(outcome(rules, formula), Outcome::Holds);
}

#[test]
fn a_formula_that_only_a_restless_run_refutes_is_never_proved() {
    let settles = "<>[](A == 0) || <>[](B == 0)";
    let forth = "0: A -> B when (true) do {};";
    assert_eq!(outcome(forth, settles), Outcome::Holds);
    let back = format!("{forth} 1: B -> A when (true) do {{}};");
    assert_eq!(outcome(&back, settles), Outcome::Unknown(Reason::Recurrence));
}
