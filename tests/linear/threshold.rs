//! Proofs by counts: each cut is true of every run, and no false certificate is confirmed.

use wsts::{Limits, Outcome, Reason};
use wsts_runtime::System as _;
use wsts_runtime::internal::linear::{
    self, Certificate, Config, Cut, Flow, Formula, Goal, Linear, Node, Proof, System, Var, Watched,
};
use wsts_runtime::internal::{AnyModel, Checkable, Compiled, Meter, Random, Refusal};

use crate::{automaton, compile, read};

fn meter() -> Meter {
    Meter::new(&Limits::none())
}

fn pick<'a>(options: &[&'a str], random: &mut Random) -> &'a str {
    options[random.below(options.len())]
}

/// An automaton with cycles, guards that rise and fall, resets and decrements.
fn random_automaton(random: &mut Random) -> String {
    const LOCATIONS: [&str; 4] = ["A", "B", "C", "D"];
    const GUARDS: [&str; 11] = [
        "true",
        "true",
        "x >= t + 1",
        "x + y >= n - t",
        "2 * y > n",
        "y < t + 1",
        "x < 2",
        "x >= 1",
        "x >= 1 && y < 1",
        "x > y || B == 0",
        "y == t",
    ];
    const ACTIONS: [&str; 9] = [
        "",
        "x' == x + 1",
        "x' == x + 1",
        "y' == y + 1",
        "y' == y + 2; x' == x + 1",
        "x' == x - 1",
        "reset(x, y)",
        "y' == x",
        "x' == t + 1",
    ];
    let kinds = if random.below(2) == 0 { 5 } else { ACTIONS.len() };
    let mut rules = String::new();
    for _ in 0..6 {
        let ends = [pick(&LOCATIONS[..3], random), pick(&LOCATIONS, random)].join(" -> ");
        let guard = pick(&GUARDS, random);
        rules += &format!("0: {ends} when ({guard}) do {{ {} }};", pick(&ACTIONS[..kinds], random));
    }
    let claim =
        pick(&["D == 0", "D < 2", "C == 0 || D == 0", "x <= n", "D <= t", "y <= x"], random);
    format!(
        "ta T {{ shared x, y; parameters n, t; assumptions {{ n > 2 * t; }}
            locations {{ A: [0]; B: [1]; C: [2]; D: [3]; }}
            inits {{ A + B == n; C + D == 0; x == 0; y <= 1; }}
            rules {{ {rules} }} specifications {{ it: []({claim}); }} }}"
    )
}

fn random_cut(system: &System, prefixes: u32, random: &mut Random) -> Cut {
    let mut comparisons = Vec::new();
    let sparseness = 1 + random.below(6);
    for at in system.transitions() {
        system.enabled(at).for_each_atom(&mut |comparison| comparisons.push(comparison.clone()));
    }
    comparisons.retain(|_| random.below(sparseness) == 0);
    if random.below(2) == 0 {
        // One guard alone gives the strongest cut.
        comparisons.clear();
        let guard = &system.transition(random.below(system.transitions().len()) as u32).guard;
        guard.for_each_atom(&mut |comparison| comparisons.push(comparison.clone()));
    }
    let lists = match comparisons.split_at(random.below(comparisons.len() + 1)) {
        (first @ [_, ..], second @ [_, ..]) => vec![first.to_vec(), second.to_vec()],
        _ => vec![comparisons.clone()],
    };
    let kind = random.below(7);
    let mut prefix = || random.below(prefixes as usize + 1) as u32;
    match kind {
        0 | 1 => Cut::First(comparisons),
        2 | 3 => Cut::Last(comparisons),
        4 => Cut::UpToFirst(lists),
        5 => Cut::UpToLast(lists),
        _ => Cut::Ordered(prefix(), prefix()),
    }
}

/// A run: one more configuration than transitions.
struct Walk {
    configs: Vec<Config>,
    transitions: Vec<u32>,
}

impl Walk {
    fn random(model: &Compiled<System>, random: &mut Random) -> Self {
        let start = model.system.starts(&model.properties[0].start).nth(random.below(24)).unwrap();
        let mut walk = Self { configs: vec![start], transitions: Vec::new() };
        for _ in 0..random.below(14) {
            let last = walk.configs[walk.transitions.len()].clone();
            let mut steps: Vec<_> = model.system.successors(&last).flatten().collect();
            if steps.is_empty() {
                break;
            }
            let (step, next) = steps.swap_remove(random.below(steps.len()));
            walk.configs.push(next);
            walk.transitions.push(step.transition);
        }
        walk
    }

    /// The variables of a [`Flow`] for the first `length` steps.
    fn values(&self, system: &System, length: usize) -> Vec<u32> {
        let count = |at| self.transitions[..length].iter().filter(|&&own| own == at).count() as u32;
        let counts: Vec<u32> = system.transitions().map(count).collect();
        [&self.configs[length][..], &self.configs[0], &counts].concat()
    }
}

fn needs(system: &System, transition: u32, lists: &[Vec<Linear>]) -> bool {
    let enabled = system.enabled(transition);
    lists.iter().all(|list| !enabled.is_true_by(&mut |own| !list.contains(own)))
}

#[test]
fn each_cut_is_true_of_each_run() {
    let mut random = Random(5);
    for _ in 0..rounds(250) {
        let text = random_automaton(&mut random);
        let model = automaton(&text);
        let system = &*model.system;
        let goal = Goal::Never(Formula::FALSE);
        let watched = Watched::new(system, &model.properties[0].start, &goal).unwrap();
        let mut flow = Flow::new(&watched, &mut meter()).unwrap();
        let mut cuts = Vec::new();
        for _ in 0..12 {
            let cut = random_cut(system, flow.prefixes, &mut random);
            flow.add(&cut, &mut meter()).unwrap();
            cuts.push(cut);
        }
        for _ in 0..8 {
            let walk = Walk::random(&model, &mut random);
            let mut values = walk.values(system, walk.transitions.len());
            for cut in &cuts {
                let mut steps = walk.transitions.iter();
                let length = match cut {
                    Cut::UpToFirst(lists) => steps.position(|&at| needs(system, at, lists)),
                    Cut::UpToLast(lists) => steps.rposition(|&at| needs(system, at, lists)),
                    _ => continue,
                };
                values.extend(walk.values(system, length.unwrap_or(0)));
            }
            let broken = flow.facts().find(|fact| !fact.holds(&values));
            assert_eq!(broken, None, "{cuts:?} on {:?} of {text}", walk.configs);
        }
    }
}

fn rounds(usual: usize) -> usize {
    std::env::var("WSTS_FUZZ_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

#[test]
fn no_walk_contradicts_a_proof() {
    let mut random = Random(6);
    let mut counted = 0;
    let mut open = 0;
    let rounds = rounds(80);
    for _ in 0..rounds {
        let text = random_automaton(&mut random);
        let model = automaton(&text);
        let property = &model.properties[0];
        let answer = property.check(&*model.system, &Limits::none().work(400_000));
        match answer.outcome {
            Outcome::Holds => {
                let Goal::Temporal(formula) = &property.claim.goal else { panic!("{text}") };
                let configs = (0..10).flat_map(|_| Walk::random(&model, &mut random).configs);
                assert!(configs.into_iter().all(|seen| formula.at_rest().holds(&seen)), "{text}");
                counted += usize::from(answer.engine == "thresholds");
            }
            Outcome::Unknown(Reason::Internal(cause)) => panic!("{cause}: {text}"),
            Outcome::Unknown(_) => open += 1,
            _ => {}
        }
    }
    assert!(counted > rounds / 8 && open <= rounds / 20, "{counted} counted, {open} open");
}

#[test]
fn an_automaton_in_the_language_has_the_same_verdicts() {
    let mut random = Random(8);
    let limits = Limits::none().work(400_000);
    let mut compared = 0;
    let rounds = rounds(45);
    for round in 0..rounds {
        let shape =
            ["it: [](", "it: <>[](A == 0) -> <>(", "it: B == 1 -> [](C > 0 -> [] "][round % 3];
        let text = random_automaton(&mut random).replace("it: [](", shape);
        let model = automaton(&text);
        let written = wsts_formats::write::protocols(&model, "t").unwrap().text;
        let outcome = model.properties[0].check(&*model.system, &limits).outcome;
        for converted in compile(&written) {
            let AnyModel::Linear(converted) = converted else { panic!("{written}") };
            for property in &converted.properties {
                let expected = if property.name == "it" { &outcome } else { &Outcome::Holds };
                match (expected, &property.check(&*converted.system, &limits).outcome) {
                    (Outcome::Unknown(_), _) | (_, Outcome::Unknown(_)) => {}
                    (expected, found) => {
                        assert_eq!(expected, found, "{text}\n{written}");
                        compared += usize::from(property.name == "it");
                    }
                }
            }
        }
    }
    assert!(compared > rounds * 3 / 4, "{compared}");
}

wsts::include_model!("tests/automata/echo.ta");

#[test]
fn an_included_automaton_has_a_function_for_each_specification() {
    assert!(Echo::unforgeable().holds());
    assert!(EchoRelay::relay().holds());
}

/// The echo broadcast with `old` replaced by `new`.
fn echo(old: &str, new: &str) -> Compiled<System> {
    let text = read("tests/automata/echo.ta");
    assert!(text.contains(old));
    automaton(&text.replace(old, new))
}

fn certificate(model: &Compiled<System>, property: usize) -> Certificate {
    let limits = Limits::none().work(5_000_000);
    model.properties[property].check(&*model.system, &limits).certificate.unwrap()
}

fn confirm(
    model: &Compiled<System>,
    property: usize,
    certificate: Certificate,
) -> Result<Outcome, Refusal> {
    let answer = model.properties[property].confirm(&*model.system, certificate, &mut meter());
    answer.map(|answer| answer.outcome)
}

/// Changes of the echo broadcast, each with a property that it breaks.
const FAULTS: [(&str, &str, usize); 5] = [
    ("t >= f", "t + 1 >= f", 0),
    ("JOIN == t + 1 - f", "JOIN == t - f", 0),
    ("n > 3 * t", "n > 2 * t", 2),
    ("ACCEPT == n - t - f", "ACCEPT == t + 1 - f", 2),
    ("(true) do { echoes' == echoes + 1; }", "(true) do {}", 1),
];

#[test]
fn the_echo_broadcast_is_proved_by_counts_and_its_faults_are_found() {
    let model = echo("", "");
    for property in 0..3 {
        let proof = certificate(&model, property);
        assert!(matches!(proof, Certificate::Proof { proof: Proof::Counted { .. }, .. }));
        assert_eq!(confirm(&model, property, proof), Ok(Outcome::Holds));
    }
    for (old, new, property) in FAULTS {
        let faulty = echo(old, new);
        let run = certificate(&faulty, property);
        assert_eq!(confirm(&faulty, property, run.clone()), Ok(Outcome::Violated), "{new}");
        assert!(confirm(&model, property, run).is_err(), "{new}");
    }
}

fn mutate(certificate: &mut Certificate, system: &System, random: &mut Random) {
    let Certificate::Proof { proof: Proof::Counted { cuts, .. }, refutations } = certificate else {
        panic!("{certificate:?}");
    };
    let nodes = &mut refutations[0];
    let node = random.below(nodes.len());
    let cut = random.below(cuts.len().max(1));
    match (random.below(6), &mut nodes[node], cuts.get_mut(cut)) {
        (0, ..) => cuts.insert(cut, random_cut(system, 1, random)),
        (1, _, Some(old)) => *old = random_cut(system, 1, random),
        (2, _, Some(Cut::First(all) | Cut::Last(all))) if !all.is_empty() => {
            all[0] = all[0].clone().plus(random.below(5) as i64 - 2).unwrap();
        }
        (3, Node::Sum(multiples), _) => {
            let at = random.below(multiples.len());
            multiples[at].1 = random.below(4) as u64;
        }
        (_, Node::Sum(multiples), _) => multiples.push((random.below(40) as u32, 1)),
        (_, other, _) => *other = Node::Cases(random.below(40) as u32),
    }
}

#[test]
fn no_mutation_of_a_proof_proves_a_faulty_automaton() {
    let mut random = Random(7);
    let model = echo("", "");
    for (old, new, property) in FAULTS {
        let faulty = echo(old, new);
        let proof = certificate(&model, property);
        for round in 0..rounds(150) {
            let mut mutant = proof.clone();
            (0..round % 4).for_each(|_| mutate(&mut mutant, &faulty.system, &mut random));
            assert!(confirm(&faulty, property, mutant.clone()).is_err(), "{new}: {mutant:?}");
        }
    }
}

/// Why `certificate` is wrong for the first property.
fn cause(model: &Compiled<System>, certificate: Certificate) -> String {
    match confirm(model, 0, certificate) {
        Err(Refusal::Wrong(cause)) => cause,
        other => panic!("{other:?}"),
    }
}

/// Why the checker refuses the proof of `unforgeable` after `change`.
fn refusal(change: impl FnOnce(&mut Vec<Cut>, &mut Vec<linear::Reason>)) -> String {
    let model = echo("", "");
    let mut proof = certificate(&model, 0);
    let Certificate::Proof { proof: Proof::Counted { cuts, ranking }, .. } = &mut proof else {
        panic!("{proof:?}");
    };
    change(cuts, ranking);
    cause(&model, proof)
}

#[test]
fn each_fault_of_a_proof_by_counts_is_named() {
    let with = |cut| refusal(|cuts, _| cuts.push(cut));
    assert!(with(Cut::First(vec![Linear::from(Var(8))])).contains("unknown variable"));
    assert!(with(Cut::UpToLast(vec![vec![Var(8).into()]])).contains("unknown variable"));
    assert!(with(Cut::Ordered(0, 1)).contains("unknown prefix"));
    assert!(refusal(|cuts, _| cuts.clear()).contains("the counts allow a counterexample"));
    assert!(refusal(|_, ranking| ranking.push(linear::Reason::Exhausted)).contains("no ranking"));
}

#[test]
fn a_formula_with_two_recurrences_needs_a_ranking_and_no_cycle_refutes_it() {
    let text = |back| {
        format!(
            "ta T {{ parameters n; locations {{ A: [0]; B: [1]; }} inits {{ A == n; B == 0; n > 0; }}
                rules {{ 0: A -> B when (true) do {{}}; 1: B -> A when ({back}) do {{}}; }}
                specifications {{ it: <>[](A > 0) || <>[](B > 0); }} }}"
        )
    };
    let mut proof = certificate(&automaton(&text(false)), 0);
    let restless = automaton(&text(true));
    assert!(confirm(&restless, 0, proof.clone()).is_err());
    let Certificate::Proof { proof: Proof::Counted { ranking, .. }, .. } = &mut proof else {
        panic!("{proof:?}");
    };
    ranking.clear();
    assert!(cause(&restless, proof).contains("the ranking leaves a case open"));

    let step = |transition| linear::Step { transition, choices: Vec::new() };
    let run =
        linear::Run { initial: vec![2, 2, 0], pieces: Vec::new(), cycle: vec![step(0), step(1)] };
    assert!(cause(&restless, Certificate::Run(run)).contains("only a run that rests"));
}
