//! Each way in which the checker refuses a certificate, and that it confirms none of a false claim.

use serde_json::{Value, json};
use wsts::{Limits, Outcome};
use wsts_runtime::internal::linear::{Certificate, Goal, System, Tokens, Var};
use wsts_runtime::internal::{AnyModel, Meter, Random, Refusal};

use crate::{Question, compile, question, read};

const WORK: u64 = 1_000_000;

/// The variables are `Idle`, `Waiting`, `Inside` and `held`, and the transitions are in order.
const LOCK: &str = "protocol Lock {
    locations Idle, Waiting, Inside;
    shared held: bool = false;
    may ask: Idle -> Waiting;
    enter: Waiting -> Inside if !held set held = true;
    leave: Inside -> Idle set held = false;
    spin: Waiting -> Waiting if held;
    init { Idle | Waiting: 1.. };
    test exclusive: never { Inside: 2 };
    test used: never { Inside };
    test small: never { Inside: 2 } from { Idle | Waiting: 1 };
    test ends: terminates;
    test few: bounded;
    test unfair: held leads to !held;
    test fair: held leads to !held under fairness;
    test small_fair: eventually { Inside } under fairness from { Idle: 0, Waiting | Inside: 1 };
}";

impl Question {
    fn confirm(&self, certificate: Certificate) -> Result<Outcome, Refusal> {
        let mut meter = Meter::new(&Limits::none().work(10_000_000));
        Ok(self.property().confirm(&self.system, certificate, &mut meter)?.outcome)
    }
}

#[track_caller]
fn refuses(question: &Question, certificate: Value, cause: &str) {
    match question.confirm(serde_json::from_value(certificate).unwrap()) {
        Err(Refusal::Wrong(text)) => assert!(text.contains(cause), "{text}"),
        other => panic!("{other:?}"),
    }
}

fn found(question: &Question) -> Value {
    serde_json::to_value(question.check(WORK).certificate.unwrap()).unwrap()
}

fn steps(transitions: &[u32]) -> Value {
    transitions.iter().map(|at| json!({ "transition": at })).collect()
}

fn run(initial: &[u32], way: &[u32], times: u32, cycle: &[u32]) -> Value {
    let pieces = [json!({ "steps": steps(way), "times": times })];
    json!({ "run": { "initial": initial, "pieces": pieces, "cycle": steps(cycle) } })
}

#[test]
fn runs() {
    let used = question(LOCK, "used");
    let right = serde_json::from_value(run(&[1, 0, 0, 0], &[0, 1], 1, &[])).unwrap();
    assert_eq!(used.confirm(right), Ok(Outcome::Violated));
    refuses(&used, run(&[0, 0, 1, 1], &[], 1, &[]), "does not begin at a start");
    refuses(&used, run(&[1, 0, 0], &[0, 1], 1, &[]), "does not begin at a start");
    refuses(&used, run(&[1, 0, 0, 0], &[1], 1, &[]), "piece 1: its step 1 cannot be taken");
    refuses(&used, run(&[1, 0, 0, 0], &[0, 9], 1, &[]), "its step 2 cannot be taken");
    refuses(&used, run(&[1, 0, 0, 0], &[0], 1, &[]), "ends where the claim is not broken");
    refuses(&used, run(&[1, 0, 0, 0], &[0], 0, &[]), "taken no times");
    refuses(&used, run(&[3, 0, 0, 0], &[0], 4, &[]), "not possible in every round");
    refuses(&used, run(&[1, 0, 0, 0], &[], 1, &[0, 1, 2]), "nothing is waited for");
}

#[test]
fn cycles() {
    refuses(&question(LOCK, "ends"), run(&[9, 0, 0, 0], &[], 1, &[0]), "not possible in every");
    refuses(&question(LOCK, "few"), run(&[1, 0, 0, 0], &[], 1, &[0, 1, 2]), "does not grow");
    // Transition 4 begins to wait for `!held`.
    let starving = run(&[0, 2, 0, 0, 0], &[1, 4], 1, &[3]);
    let confirmed =
        question(LOCK, "unfair").confirm(serde_json::from_value(starving.clone()).unwrap());
    assert_eq!(confirmed, Ok(Outcome::Violated));
    refuses(&question(LOCK, "fair"), starving, "unfair to `Inside`");
    // A process that may ask is obliged to nothing, but one that can enter is.
    refuses(&question(LOCK, "small_fair"), run(&[0, 1, 0, 0], &[], 1, &[]), "is not broken");
    let closing = "protocol P { locations A; shared x: nat = 0; A -> A set x += 1;
        init { A }; test it: eventually x > 9; }";
    refuses(&question(closing, "it"), run(&[1, 0], &[], 1, &[0]), "not possible in every round");
    let doubling = closing.replace("x += 1", "x = 2 * x + 1");
    refuses(&question(&doubling, "it"), run(&[1, 0], &[], 1, &[0]), "rounds differ in effect");
}

fn symbolic(lemmas: Value, ranking: Value, refutations: Value) -> Value {
    let proof = json!({ "symbolic": { "invariant": { "lemmas": lemmas }, "ranking": ranking } });
    json!({ "proof": { "proof": proof, "refutations": refutations } })
}

#[test]
fn invariants_and_their_refutations() {
    let exclusive = question(LOCK, "exclusive");
    let with =
        |lemma: Value, refutations| symbolic(json!([{ "atom": lemma }]), json!([]), refutations);
    refuses(&exclusive, with(json!([[[7, 1]], -1]), json!([])), "unknown variable");
    refuses(&exclusive, with(json!([[[2, 1]], -1]), json!([])), "can be false at the start");
    let bare = |refutation: Value| symbolic(json!([]), json!([]), json!([refutation]));
    refuses(&exclusive, bare(json!([])), "allows a counterexample to end");
    refuses(&exclusive, bare(json!([])), "leaves a case open");
    refuses(&exclusive, bare(json!([{ "sum": [[1, 1]] }])), "is no contradiction");
    refuses(&exclusive, bare(json!([{ "sum": [[99, 1]] }])), "is no contradiction");
    refuses(&exclusive, bare(json!([{ "cases": 1 }])), "splits what is no disjunction");

    let right = found(&exclusive);
    let mut longer = right.clone();
    longer["proof"]["refutations"].as_array_mut().unwrap().push(json!([]));
    refuses(&exclusive, longer, "1 refutations are left over");
    let mut deeper = right.clone();
    deeper["proof"]["refutations"][0].as_array_mut().unwrap().push(json!({ "sum": [] }));
    refuses(&exclusive, deeper, "past the end");
    let mut ranked = right.clone();
    ranked["proof"]["proof"]["symbolic"]["ranking"] = json!(["exhausted"]);
    refuses(&exclusive, ranked, "`never` takes no ranking");
    let broken = question(&LOCK.replace("set held = true", ""), "exclusive");
    refuses(&broken, right, "`enter`");
}

#[test]
fn rankings() {
    let ends = question(LOCK, "ends");
    let with = |ranking: Value| symbolic(json!([]), ranking, json!([]));
    refuses(&ends, with(json!([])), "the ranking leaves a case open");
    refuses(&ends, with(json!(["exhausted"])), "is left");
    refuses(&ends, with(json!([{ "drop": [9] }])), "names what the system does not have");
    refuses(&ends, with(json!([{ "drop": [0] }])), "can still be taken");
    refuses(&ends, with(json!([{ "rank": [[[0, 1]], 0] }])), "can raise the rank");
    refuses(
        &ends,
        with(json!([{ "split": { "atom": [[[0, 1]], -1] } }])),
        "make the condition false",
    );
    refuses(&ends, with(json!([{ "unfair": { "process": 2 } }])), "does not assume fairness");
    refuses(&ends, with(json!([{ "confined": [[], 9] }])), "a bound does not end a run");
    let fair = LOCK.replace("ends: terminates", "ends: terminates under fairness");
    let unfair_to = |counter: u32| with(json!([{ "unfair": { "process": counter } }]));
    refuses(&question(&fair, "ends"), unfair_to(2), "can move the neglected actor");
    refuses(&question(&fair, "ends"), unfair_to(3), "not obliged to move");
}

#[test]
fn finite_sets() {
    let small = question(LOCK, "small");
    let right = found(&small);
    let with = |blocks: Value| {
        let mut certificate = right.clone();
        certificate["proof"]["proof"]["finite"]["blocks"] = blocks;
        certificate
    };
    let [idle, waiting, inside] = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1]];
    refuses(&small, with(json!([[idle, idle]])), "listed twice");
    refuses(&small, with(json!([[idle, inside]])), "is left out");
    refuses(&small, with(json!([[idle, waiting]])), "out of the set");
    refuses(&small, with(json!([[idle, waiting, inside, [0, 0, 2, 1]]])), "breaks the claim");
    refuses(&question(LOCK, "exclusive"), right.clone(), "a start can be larger");
    let ends = LOCK.replace("small: never { Inside: 2 }", "small: terminates");
    refuses(&question(&ends, "small"), with(json!([[idle, waiting, inside]])), "for ever");
    refuses(&question(&ends, "small"), with(json!([[idle], [waiting], [inside]])), "earlier block");
}

const FLAGS: &str = "protocol P { locations A, B; local v: bool = false; shared x: nat = 0;
    A -> A set v = true; A -> B if v set x = count(A(v)); init { A: 1.. }; test it: never { B(!v) }; }";

#[test]
fn views_and_merged_counters() {
    let it = question(FLAGS, "it");
    let proof = |proof: Value| json!({ "proof": { "proof": proof, "refutations": [] } });
    let views = |views: Value| {
        proof(json!({ "symbolic": { "invariant": { "views": views, "lemmas": [] } } }))
    };
    let view = |occupied: u64| json!({ "control": [], "occupied": [occupied], "beside": [[occupied], [0], [0], [0]] });
    refuses(&it, views(json!([])), "leave out a start");
    refuses(&it, views(json!([view(1), view(1)])), "view 1 is malformed");
    refuses(&it, views(json!([view(1)])), "leads out of the views");
    let empty = json!({ "symbolic": { "invariant": { "lemmas": [] } } });
    let merged =
        |classes: Value| proof(json!({ "merged": { "classes": classes, "proof": empty } }));
    refuses(&it, merged(json!([0, 0])), "not each variable has a class");
    refuses(&it, merged(json!([0, 1, 2, 2])), "`x` cannot be merged");
    refuses(&it, merged(json!([0, 2, 1, 3])), "`A` cannot be merged");
    refuses(&it, merged(json!([0, 0, 1, 2])), "tells merged counters apart");
    let ends = question(&FLAGS.replace("never { B(!v) }", "terminates"), "it");
    refuses(&ends, merged(json!([0, 1, 2, 3])), "only `never`");
}

/// Each bug tells apart counters that the proof merges, and so must survive the merging.
#[test]
fn a_merged_proof_of_a_false_claim_is_refused() {
    let lock = |rules: &str, claim: &str| {
        let flag = |at| format!("local b{at}: bool = false; Idle -> Idle set b{at} = !b{at};");
        let flags: String = (0..5).map(flag).collect();
        let text = format!(
            "protocol P {{ locations Idle, Inside; messages m; shared held: bool = false; {flags}
                {rules} Inside -> Idle set held = false;
                init {{ Idle: 1.. }}; test it: never {claim}; }}"
        );
        question(&text, "it")
    };
    let enter = "Idle -[m!!]-> Inside if !held set held = true;";
    let proof = lock(enter, "{ Inside: 2 }").check(WORK).certificate.unwrap();
    assert!(serde_json::to_value(&proof).unwrap()["proof"]["proof"]["merged"].is_object());
    for (rules, claim) in [
        (enter.replace("!held", "!held || b1"), "{ Inside: 2 }"),
        (enter.replace("!held", "!held || some(Idle(b1))"), "{ Inside: 2 }"),
        (enter.replace("!held", "!held || none(Inside(!b1))"), "{ Inside: 2 }"),
        (format!("{enter} Idle -[m??]-> Inside if b1;"), "{ Inside: 2 }"),
        (enter.to_owned(), "{ Inside: 2 } or { Inside(b1) }"),
    ] {
        let broken = lock(&rules, claim);
        assert_eq!(broken.check(WORK).outcome, Outcome::Violated, "{rules} {claim}");
        let refusal = broken.confirm(proof.clone());
        assert!(matches!(refusal, Err(Refusal::Wrong(_))), "{rules} {claim}: {refusal:?}");
    }
}

#[test]
fn a_set_of_processes_that_is_not_closed() {
    let mut model = question(FLAGS, "it").system.model().clone();
    model.transitions[0].hops[0].to = Some(Var(9));
    assert!(format!("{:?}", System::new(model.clone())).contains("outside the counters"));
    model.transitions[0].hops[0].to = None;
    model.transitions[0].give.push(Tokens { counter: Var(3), count: 1 });
    assert!(format!("{:?}", System::new(model)).contains("outside the counters"));
}

/// Each number and each list inside `value`, as a JSON pointer.
fn places(value: &Value, path: String, all: &mut Vec<String>) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, own)| places(own, format!("{path}/{key}"), all))
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, own)| places(own, format!("{path}/{at}"), all));
            all.extend((!items.is_empty()).then_some(path));
        }
        Value::Number(_) => all.push(path),
        _ => {}
    }
}

fn mutated(certificate: &Certificate, random: &mut Random) -> Option<Certificate> {
    let mut value = serde_json::to_value(certificate).unwrap();
    let mut all = Vec::new();
    places(&value, String::new(), &mut all);
    match value.pointer_mut(all.get(random.below(all.len().max(1)))?)? {
        Value::Array(items) => _ = items.remove(random.below(items.len())),
        number => *number = json!(number.as_i64()? + [-1, 1, 2][random.below(3)]),
    }
    serde_json::from_value(value).ok()
}

/// `right`, with one transition changed.
fn sibling(right: &Question, random: &mut Random) -> Option<Question> {
    let mut model = right.system.model().clone();
    let counters = right.system.variables().filter(|&(var, _)| model.is_counter(var)).count();
    let at = random.below(model.transitions.len().max(1));
    let transition = model.transitions.get_mut(at)?;
    match random.below(5) {
        0 => transition.guard = Default::default(),
        1 => transition.may = !transition.may,
        2 => _ = transition.assignments.pop()?,
        3 => transition.guard = transition.guard.negated(),
        _ => transition.hops.first_mut()?.to = Some(Var(random.below(counters) as u32)),
    }
    Some(Question { system: System::new(model).ok()?.into(), ..right.clone() })
}

/// A certificate of a slightly different model is the likeliest to pass for a right one.
#[test]
fn no_certificate_of_a_false_claim_is_confirmed() {
    let mut random = Random(13);
    let mut refused = [0; 2];
    for name in ["counting", "data", "progress"] {
        for model in compile(&read(&format!("tests/cases/{name}.wsts"))).into_iter().step_by(3) {
            let AnyModel::Linear(model) = model else { continue };
            for right in Question::all(&model) {
                let answer = right.check(60_000);
                let Some(certificate) = answer.certificate else { continue };
                for _ in 0..10 {
                    let Some(other) = sibling(&right, &mut random) else { continue };
                    let truth = other.check(30_000).outcome;
                    if truth == answer.outcome || matches!(truth, Outcome::Unknown(_)) {
                        continue;
                    }
                    let mutants = (0..20).filter_map(|_| mutated(&certificate, &mut random));
                    for wrong in mutants.chain([certificate.clone()]) {
                        assert!(other.confirm(wrong.clone()).is_err(), "{}: {wrong:?}", model.name);
                        refused[usize::from(!matches!(right.claim.goal, Goal::Never(_)))] += 1;
                    }
                }
            }
        }
    }
    assert!(refused.iter().all(|&count| count > 500), "{refused:?}");
}
