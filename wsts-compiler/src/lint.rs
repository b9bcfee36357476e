//! Warnings about what a model can never do. Where their budget runs out, they stay silent.

use wsts_runtime::counter::Builder;
use wsts_runtime::internal::{self, AnyModel, Classic, Compiled, Kind, Net, Property, Sum, Tuning};
use wsts_runtime::{Claim, Limits, Outcome};

use crate::checked::{Action, Body, Condition, Model, Move, Pattern, Start};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lower::{Variables, channel_pattern};
use crate::syntax::{self, Meta};
use crate::token::Span;

const DEAD_RULE: &str = "dead_rule";
const UNREACHABLE: &str = "unreachable_location";
const UNMATCHED: &str = "unmatched_message";
const VACUOUS: &str = "vacuous_property";
pub(crate) const NAMES: [&str; 4] = [DEAD_RULE, UNREACHABLE, UNMATCHED, VACUOUS];

/// The lints of rustc that stand for all of ours.
pub(crate) const GROUPS: [&str; 3] = ["dead_code", "unused", "warnings"];

/// The work for all warnings of one model.
const BUDGET: u64 = 400_000;

/// The most patterns that say where a rule is enabled. A rule with more gets no warning.
const MAX_PATTERNS: usize = 256;

pub(crate) fn warnings(model: &Model, compiled: &AnyModel, out: &mut Diagnostics) {
    let mut warn = |lint: &'static str, meta: &Meta, span: Span, message: String| {
        let silences = |allowed: &String| allowed == lint || GROUPS.contains(&allowed.as_str());
        if !meta.allows.iter().chain(&model.declaration.meta.allows).any(silences) {
            out.all.push(Diagnostic { span, message, lint: Some(lint) });
        }
    };
    let groups = model.by_action();
    let mut unmatched = Vec::new();
    for (at, message) in model.messages.iter().enumerate() {
        let pairs = [
            (Action::Send(at), Action::Receive(at), "!", "?"),
            (Action::Broadcast(at), Action::Hear(at), "!!", "??"),
        ];
        let uses = pairs
            .map(|(send, receive, ..)| (groups.contains_key(&send), groups.contains_key(&receive)));
        let name = &message.name;
        let mut causes =
            Vec::from_iter((uses == [(false, false); 2]).then(|| "is never used".to_owned()));
        for ((send, receive, sent, received), (is_sent, is_received)) in
            pairs.into_iter().zip(uses).filter(|(_, uses)| uses.0 != uses.1)
        {
            causes.extend(
                is_sent.then(|| {
                    format!("is sent with `{sent}`, and never received with `{received}`")
                }),
            );
            causes.extend(
                is_received.then(|| {
                    format!("is received with `{received}`, and never sent with `{sent}`")
                }),
            );
            unmatched.extend([send, receive]);
        }
        causes.into_iter().for_each(|cause| {
            warn(
                UNMATCHED,
                &message.meta,
                name.span,
                format!("the message `{}` {cause}", name.text),
            )
        });
    }

    let occupied = (0..model.locations.len()).map(|at| Pattern {
        bounds: vec![(vec![at], 1)],
        words: Vec::new(),
        condition: Condition::TRUE,
    });
    let never = match compiled {
        AnyModel::Linear(_) => return,
        AnyModel::Net(compiled) => {
            uncovered(model, compiled, net_targets(model, &compiled.system, occupied))
        }
        AnyModel::Timed(compiled) => {
            let targets = net_targets(model, &compiled.system.net, occupied).into_iter();
            let timed = |target: Vec<_>| target.into_iter().map(Into::into).collect();
            uncovered(model, compiled, targets.map(|target| target.map(timed)).collect())
        }
        AnyModel::Channels(compiled) => {
            let enabling = model.moves().map(|(_, _, Move { from, action, .. })| {
                let word = if let Action::Receive(at) = *action {
                    Some((model.channel_of(at), vec![at]))
                } else {
                    None
                };
                Pattern {
                    bounds: vec![(from.clone(), 1)],
                    words: word.into_iter().collect(),
                    condition: Condition::TRUE,
                }
            });
            uncovered(
                model,
                compiled,
                occupied
                    .chain(enabling)
                    .map(|pattern| Some(vec![channel_pattern(model, &pattern)]))
                    .collect(),
            )
        }
    };
    let (unreachable, dead) = never.split_at(model.locations.len());

    // An error location, which some rule enters and a `never` forbids, is meant to be unreachable.
    let mut is_error = vec![false; model.locations.len()];
    let entered: std::collections::BTreeSet<usize> =
        model.rules.iter().flat_map(|rule| destinations(&rule.body)).collect();
    for property in &model.properties {
        let Claim::Never(patterns) = &property.claim else { continue };
        for pattern in patterns {
            if let ([(among, 1)], [], true) =
                (&pattern.bounds[..], &pattern.words[..], pattern.condition.is_true())
            {
                among.iter().for_each(|&at| is_error[at] = entered.contains(&at));
            }
        }
    }
    let (what, is_lost) = (model.kind.location(), |at: usize| unreachable[at] && !is_error[at]);
    for (_, location) in model.locations.iter().enumerate().filter(|entry| is_lost(entry.0)) {
        warn(
            UNREACHABLE,
            &location.meta,
            location.name.span,
            format!("the {what} `{}` is never reached", location.name.text),
        );
    }
    for (rule, _) in model.rules.iter().zip(dead).filter(|entry| *entry.1) {
        let is_explained =
            matches!(&rule.body, Body::Move(movement) if unmatched.contains(&movement.action));
        if !is_explained && !destinations(&rule.body).iter().any(|&to| is_error[to]) {
            warn(
                DEAD_RULE,
                &rule.meta,
                rule.span,
                format!("the rule `{}` can never fire", model.label(rule)),
            );
        }
    }
    for property in &model.properties {
        let syntax::Declaration { name, meta } = &property.declaration;
        if let Some((among, _)) = property
            .claim
            .target()
            .into_iter()
            .flatten()
            .flat_map(|pattern| &pattern.bounds)
            .find(|bound| bound.1 == 0)
        {
            warn(
                VACUOUS,
                meta,
                name.span,
                format!(
                    "a pattern gives lower bounds, so `{}: 0` is always true",
                    model.location(among[0])
                ),
            );
        }
    }
    for property in model.properties.iter().filter(|property| property.start != Start::Any) {
        let Claim::Never(patterns) = &property.claim else { continue };
        let cause = |pattern: &Pattern| {
            pattern
                .bounds
                .iter()
                .find(|(among, count)| *count > 0 && among.iter().all(|&at| is_lost(at)))
                .map(|bound| bound.0[0])
        };
        if let Some(causes) = patterns.iter().map(cause).collect::<Option<Vec<_>>>() {
            let syntax::Declaration { name, meta } = &property.declaration;
            warn(
                VACUOUS,
                meta,
                name.span,
                format!(
                    "`{}` holds only because `{}` is never reached",
                    name.text,
                    model.location(causes[0])
                ),
            );
        }
    }
}

fn destinations(body: &Body) -> Vec<usize> {
    match body {
        Body::Move(movement) => movement.to.into_iter().collect(),
        Body::Transition(transition) => {
            transition.outputs.iter().map(|arc| arc.0.place as usize).collect()
        }
    }
}

/// The targets of `occupied`, and then where each rule is enabled.
fn net_targets(
    model: &Model,
    net: &Net,
    occupied: impl Iterator<Item = Pattern>,
) -> Vec<Option<Vec<internal::Pattern>>> {
    let variables = Variables::declare(model, &mut Builder::new());
    let mut enabling = vec![Vec::new(); model.rules.len()];
    for transition in &net.transitions {
        for rule in transition.partner.into_iter().chain([transition.rule]) {
            enabling[rule as usize].push(transition);
        }
    }
    let pattern = |transition: &internal::Transition| {
        let inputs = transition
            .take
            .entries()
            .iter()
            .map(|&(counter, count)| Sum { counters: vec![counter], count });
        internal::Pattern {
            at_least: inputs.chain(transition.tests.at_least.iter().cloned()).collect(),
            ..(*transition.tests).clone()
        }
    };
    let groups = model.by_action();
    let rules = model.rules.iter().zip(&enabling).map(|(rule, own)| {
        let Body::Move(Move { from, action: Action::Hear(message), .. }) = &rule.body else {
            return (own.len() <= MAX_PATTERNS)
                .then(|| own.iter().map(|transition| pattern(transition)).collect());
        };
        let mut patterns = Vec::new();
        for sender in groups
            .get(&Action::Broadcast(*message))
            .into_iter()
            .flatten()
            .flat_map(|sender| &enabling[sender.0])
        {
            let count = 1 + from.iter().map(|&at| sender.take.get(at as u32)).sum::<u32>();
            let receiver = Pattern {
                bounds: vec![(from.clone(), count)],
                words: Vec::new(),
                condition: rule.condition.clone(),
            };
            for case in variables.target(&net.layout, &[receiver]).ok()? {
                let mut both = pattern(sender);
                both.at_least.extend(case.at_least);
                patterns.push(both);
            }
            (patterns.len() <= MAX_PATTERNS).then_some(())?;
        }
        Some(patterns)
    });
    occupied.map(|pattern| variables.target(&net.layout, &[pattern]).ok()).chain(rules).collect()
}

/// Which `targets` are proved uncoverable from `init` and from the start of every property.
///
/// It asks for all at once, and drops those that the answering run covers.
fn uncovered<P: Clone, K: Kind + Classic<Target = Vec<P>>>(
    model: &Model,
    compiled: &Compiled<K>,
    mut targets: Vec<Option<Vec<P>>>,
) -> Vec<bool> {
    let (silent, system, mut budget) = (vec![false; targets.len()], &*compiled.system, BUDGET);
    let own = model.properties.iter().zip(&compiled.properties).filter(|(property, _)| {
        property.start != Start::Any && Some(&property.start) != model.init.as_ref()
    });
    let starts: Vec<&K::Start> =
        compiled.init.iter().chain(own.map(|(_, lowered)| &lowered.start)).collect();
    for &start in &starts {
        while targets.iter().any(Option::is_some) {
            let union: Vec<P> = targets.iter().flatten().flatten().cloned().collect();
            let (size, limits) = (
                union.len() as u64,
                Limits::none().work(budget).tuning(Tuning { shrinking: false, ..Tuning::ALL }),
            );
            let answer = Property::<K> {
                name: String::new(),
                start: start.clone(),
                claim: Claim::Never(union),
            }
            .check(system, &limits);
            match (answer.outcome, answer.run) {
                (Outcome::Holds, _) => break,
                (_, Some(run)) => {
                    budget =
                        budget.saturating_sub(answer.work + size * (16 + run.steps.len() as u64));
                    targets.iter_mut().for_each(|target| {
                        _ = target.take_if(|target| {
                            run.configs().any(|config| system.covers(config, target))
                        })
                    });
                }
                _ => return silent,
            }
        }
    }
    if starts.is_empty() { silent } else { targets.iter().map(Option::is_some).collect() }
}
