//! Asking the engines which locations are never occupied, and which rules are never enabled.
//!
//! It asks for all at once, drops those that the answering run reaches, and asks again. One that
//! is hard, as a rule with `none` can make it, spoils that question. Then each is asked alone.

use std::collections::BTreeMap;

use wsts_runtime::counter::Builder;
use wsts_runtime::internal::linear::{self, Formula, Goal, Linear, Var};
use wsts_runtime::internal::{
    self, Answer, AnyModel, Classic, Compiled, Kind, Net, Property, Sum, Tuning,
};
use wsts_runtime::{Claim, Limits, Outcome};

use crate::checked::{Action, Bound, Expr, Model, Origin, Pattern, Rule, Word};
use crate::diagnostic::Diagnostics;
use crate::lower::{Conditions, Formulas, Lowered, channel_pattern};

/// The work for the questions about all at once, and again for those about each alone.
const BUDGET: u64 = 400_000;

/// The most patterns that say where a rule is enabled. A rule with more gets no warning.
const MAX_PATTERNS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Location(usize),
    Rule(usize),
}

#[derive(Default)]
pub(super) struct Found {
    pub unreached: Vec<Subject>,
    /// Whether all the others are reached.
    pub is_complete: bool,
}

enum Reply {
    Unreached,
    /// These are reached, and the others may be.
    Reached(Vec<Subject>),
    Unknown,
}

/// Answers for the start of this number, and says what that cost.
type Ask<'a> = &'a dyn Fn(usize, &[Subject], &Limits) -> (Reply, u64);

/// Those of `open` that no run reaches.
pub(super) fn unreached(
    model: &Model,
    lowered: &Lowered,
    open: Vec<Subject>,
    limits: &Limits,
    out: &mut Diagnostics,
) -> Found {
    // A pattern of a channel system has room for every process and every channel.
    let width = 1 + model.processes.len() + model.channels.len();
    let size = (model.locations.len() + model.rules.len()) * width + model.variables.len();
    if 16 * size as u64 > BUDGET {
        return Found::default();
    }
    let mut search = Search { limits, out, size: size as u64, is_complete: true };
    let mut own = model.properties.iter().zip(&lowered.is_linear);
    let has_linear_start =
        own.any(|(own, &is_linear)| is_linear && matches!(own.origin, Origin::Own(_)));
    let Some(classic) = lowered.classic.as_ref().filter(|_| !has_linear_start) else {
        return search.linear(model, lowered, open).unwrap_or_default();
    };
    let classic_only = lowered.is_linear.iter().map(|is_linear| !is_linear);
    let properties =
        model.properties.iter().zip(classic_only).filter(|&(_, is_classic)| is_classic);
    let has_start: Vec<bool> =
        properties.map(|(own, _)| matches!(own.origin, Origin::Own(_))).collect();
    match classic {
        AnyModel::Linear(_) => Found::default(),
        AnyModel::Net(compiled) => {
            search.classic(&has_start, compiled, net_targets(model, &compiled.system, &open), open)
        }
        AnyModel::Timed(compiled) => search.classic(
            &has_start,
            compiled,
            net_targets(model, &compiled.system.net, &open),
            open,
        ),
        AnyModel::Channels(compiled) => {
            let target = |&subject: &Subject| (subject, vec![channel_target(model, subject)]);
            search.classic(&has_start, compiled, open.iter().map(target).collect(), open)
        }
    }
}

struct Search<'a> {
    limits: &'a Limits,
    out: &'a mut Diagnostics,
    /// What a question costs before its search begins.
    size: u64,
    is_complete: bool,
}

impl Search<'_> {
    /// `has_start` says for each property whether it has a `from { … }`.
    fn classic<P: Clone, Q: Clone + From<P>, K: Kind + Classic<Target = Vec<Q>>>(
        &mut self,
        has_start: &[bool],
        compiled: &Compiled<K>,
        targets: BTreeMap<Subject, Vec<P>>,
        mut open: Vec<Subject>,
    ) -> Found {
        let targets: BTreeMap<Subject, Vec<Q>> = targets
            .into_iter()
            .map(|(subject, target)| (subject, target.into_iter().map(Q::from).collect()))
            .collect();
        self.is_complete = targets.len() == open.len();
        open.retain(|subject| targets.contains_key(subject));
        let own = has_start.iter().zip(&compiled.properties).filter(|(has_start, _)| **has_start);
        let starts: Vec<&K::Start> =
            compiled.init.iter().chain(own.map(|(_, lowered)| &lowered.start)).collect();
        let ask = |start: usize, subjects: &[Subject], limits: &Limits| {
            let union: Vec<Q> = subjects.iter().flat_map(|own| &targets[own]).cloned().collect();
            let size = union.len() as u64;
            let claim = Claim::Never(union);
            let question =
                Property::<K> { name: String::new(), start: starts[start].clone(), claim };
            let answer = question.check(&*compiled.system, limits);
            let is_reached =
                |config: &K::Config, own: &Subject| compiled.system.covers(config, &targets[own]);
            reply(answer, subjects, size, is_reached)
        };
        self.run(starts.len(), open, &ask)
    }

    fn linear(&mut self, model: &Model, lowered: &Lowered, open: Vec<Subject>) -> Option<Found> {
        let compiled = lowered.linear.as_ref()?;
        let system = &*compiled.system;
        self.size += system.transitions().len() as u64;
        if 16 * self.size > BUDGET {
            return None;
        }
        let mut budget = Diagnostics::within(&Limits::none().work(BUDGET));
        let mut starts: Vec<Formula> = compiled.init.iter().cloned().collect();
        let mut linear = compiled.properties.iter();
        for (property, &is_linear) in model.properties.iter().zip(&lowered.is_linear) {
            let known = if is_linear { linear.next().map(|own| own.start.clone()) } else { None };
            if let Origin::Own(start) = &property.origin {
                // A model that also has a net has no locals, so it needs no unfolding.
                let mut formulas = Formulas::new(model, &mut budget);
                starts.push(
                    known.or_else(|| formulas.formula(&model.start_formula(Some(start))).ok())?,
                );
            }
        }
        let mut targets = BTreeMap::new();
        for &subject in &open {
            let target = match subject {
                Subject::Location(at) => {
                    let all = (0..).map(Var).zip(&lowered.processes);
                    let there = all.filter(|(_, process)| process.location as usize == at);
                    let total = Linear::sum(there.map(|(counter, _)| counter));
                    Formula::at_least(&total, &1.into())
                }
                Subject::Rule(at) => lowered.listeners.enabled(system, at as u32),
            };
            targets.insert(subject, target.ok()?);
        }
        let ask = |start: usize, subjects: &[Subject], limits: &Limits| {
            let union = Formula::any(subjects.iter().map(|subject| targets[subject].clone()));
            let size = union.size() as u64;
            let answer = never(starts[start].clone(), union).check(system, limits);
            let is_reached = |config: &Vec<u32>, subject: &Subject| targets[subject].holds(config);
            reply(answer, subjects, size, is_reached)
        };
        Some(self.run(starts.len(), open, &ask))
    }

    fn run(&mut self, starts: usize, mut open: Vec<Subject>, ask: Ask<'_>) -> Found {
        let mut together = BUDGET;
        let mut alone = BUDGET;
        for start in 0..starts {
            while !open.is_empty() {
                match self.ask(ask, start, &open, together, &mut together) {
                    Reply::Unreached => break,
                    Reply::Reached(reached) => {
                        open.retain(|own| reached.binary_search(own).is_err())
                    }
                    Reply::Unknown => {
                        open = self.each_alone(ask, start, &open, &mut alone);
                        break;
                    }
                }
            }
        }
        Found { unreached: open, is_complete: self.is_complete }
    }

    /// Those of `open` that are unreached from `start`. Each gets an equal share of what is left.
    fn each_alone(
        &mut self,
        ask: Ask<'_>,
        start: usize,
        open: &[Subject],
        budget: &mut u64,
    ) -> Vec<Subject> {
        let mut unreached = Vec::new();
        for (at, &subject) in open.iter().enumerate() {
            let share = *budget / (open.len() - at) as u64;
            match self.ask(ask, start, &[subject], share, budget) {
                Reply::Unreached => unreached.push(subject),
                Reply::Reached(_) => {}
                Reply::Unknown => self.is_complete = false,
            }
        }
        unreached
    }

    /// One question, which may take `work` from the `budget`.
    fn ask(
        &mut self,
        ask: Ask<'_>,
        start: usize,
        subjects: &[Subject],
        work: u64,
        budget: &mut u64,
    ) -> Reply {
        if work <= self.size || !self.out.has_time() {
            return Reply::Unknown;
        }
        let limits =
            self.limits.clone().work(work).tuning(Tuning { shrinking: false, ..Tuning::ALL });
        let (reply, spent) = ask(start, subjects, &limits);
        *budget = budget.saturating_sub(spent + self.size);
        reply
    }
}

/// What `answer`, to a question of this `size`, says of `subjects`, and what it cost.
fn reply<K: Kind>(
    answer: Answer<K>,
    subjects: &[Subject],
    size: u64,
    is_reached: impl Fn(&K::Config, &Subject) -> bool,
) -> (Reply, u64) {
    let Some(run) = answer.run else {
        let holds = answer.outcome == Outcome::Holds;
        return (if holds { Reply::Unreached } else { Reply::Unknown }, answer.work);
    };
    let is_on_run = |subject: &Subject| run.configs().any(|config| is_reached(config, subject));
    let reached = subjects.iter().copied().filter(is_on_run).collect();
    (Reply::Reached(reached), answer.work + size * (16 + run.steps.len() as u64))
}

fn never(start: Formula, target: Formula) -> Property<linear::System> {
    let claim = linear::Claim { goal: Goal::Never(target), is_negated: false, is_fair: false };
    Property { name: String::new(), start, claim }
}

/// By property, whether it is a `leads to` whose left side no run reaches.
pub(super) fn causeless(
    model: &Model,
    lowered: &Lowered,
    limits: &Limits,
    out: &mut Diagnostics,
) -> Vec<bool> {
    let mut is_causeless = vec![false; model.properties.len()];
    let Some(compiled) = &lowered.linear else { return is_causeless };
    let mut search = Search { limits, out, size: 0, is_complete: true };
    let mut budget = BUDGET;
    let numbers = (0..model.properties.len()).filter(|&at| lowered.is_linear[at]);
    for (at, property) in numbers.zip(&compiled.properties) {
        let cause = match &property.claim.goal {
            Goal::LeadsTo { from, .. } => from.clone(),
            Goal::Each { from, .. } => Formula::any(from.iter().map(|member| {
                let is_empty =
                    Formula::atom(Linear::from(member.counter).times(-1).unwrap_or_default());
                Formula::all([is_empty.negated(), member.when.clone()])
            })),
            _ => continue,
        };
        let question = never(property.start.clone(), cause);
        let ask = |_: usize, _: &[Subject], limits: &Limits| {
            reply(question.check(&*compiled.system, limits), &[], 0, |_, _| false)
        };
        is_causeless[at] =
            matches!(search.ask(&ask, 0, &[], budget / 2, &mut budget), Reply::Unreached);
    }
    is_causeless
}

fn at_least(among: Vec<usize>, count: u32) -> Pattern {
    let bound = Bound::plain(among, Expr::number(count.into()));
    Pattern { bounds: vec![bound], ..Pattern::default() }
}

fn channel_target(model: &Model, subject: Subject) -> internal::channel::Pattern {
    let pattern = match subject {
        Subject::Location(at) => at_least(vec![at], 1),
        Subject::Rule(at) => {
            let rule = &model.rules[at];
            let mut pattern = at_least(rule.from.clone(), 1);
            if let Action::Receive(message) = rule.action {
                pattern
                    .words
                    .push(Word { channel: model.channel_of(message), messages: vec![message] });
            }
            pattern
        }
    };
    channel_pattern(model, &pattern)
}

/// Where each of `subjects` is occupied or enabled, but for those where that is too complex.
fn net_targets(
    model: &Model,
    net: &Net,
    subjects: &[Subject],
) -> BTreeMap<Subject, Vec<internal::Pattern>> {
    let Ok(conditions) = Conditions::declare(model, &mut Builder::new()) else {
        return BTreeMap::new();
    };
    let mut transitions = vec![Vec::new(); model.rules.len()];
    for transition in &net.transitions {
        for rule in transition.partner.into_iter().chain([transition.rule]) {
            transitions[rule as usize].push(transition);
        }
    }
    let targets = NetTargets { conditions, net, transitions };
    let mut budget = Diagnostics::within(&Limits::none().work(BUDGET));
    let target = |&subject: &Subject| Some((subject, targets.of(subject, &mut budget)?));
    subjects.iter().filter_map(target).collect()
}

struct NetTargets<'a> {
    conditions: Conditions<'a>,
    net: &'a Net,
    /// By rule, those that it takes part in. The receivers of a broadcast have none.
    transitions: Vec<Vec<&'a internal::Transition>>,
}

impl NetTargets<'_> {
    fn of(&self, subject: Subject, budget: &mut Diagnostics) -> Option<Vec<internal::Pattern>> {
        let at = match subject {
            Subject::Location(at) => return self.lower(at_least(vec![at], 1), budget),
            Subject::Rule(at) => at,
        };
        let rule = &self.conditions.model.rules[at];
        if let Action::Hear(message) = rule.action {
            return self.hearing(rule, message, budget);
        }
        let own = &self.transitions[at];
        (own.len() <= MAX_PATTERNS)
            .then(|| own.iter().map(|transition| enabling(transition)).collect())
    }

    fn lower(&self, pattern: Pattern, budget: &mut Diagnostics) -> Option<Vec<internal::Pattern>> {
        self.conditions.target(&self.net.layout, &[pattern], budget).ok()
    }

    /// Where `message` can be broadcast, and another process can receive it by `rule`.
    fn hearing(
        &self,
        rule: &Rule,
        message: usize,
        budget: &mut Diagnostics,
    ) -> Option<Vec<internal::Pattern>> {
        let senders = self.conditions.model.rules_that(Action::Broadcast(message));
        let mut patterns = Vec::new();
        for sender in senders.flat_map(|(at, _)| &self.transitions[at]) {
            let taken: u32 = rule.from.iter().map(|&at| sender.take.get(at as u32)).sum();
            let receiver = Pattern {
                condition: rule.condition.clone(),
                ..at_least(rule.from.clone(), 1 + taken)
            };
            for case in self.lower(receiver, budget)? {
                let mut both = enabling(sender);
                both.at_least.extend(case.at_least);
                patterns.push(both);
            }
            if patterns.len() > MAX_PATTERNS {
                return None;
            }
        }
        Some(patterns)
    }
}

fn enabling(transition: &internal::Transition) -> internal::Pattern {
    let inputs = transition.take.entries().iter();
    let inputs = inputs.map(|&(counter, count)| Sum { counters: vec![counter], count });
    internal::Pattern {
        at_least: inputs.chain(transition.tests.at_least.iter().cloned()).collect(),
        at_most: transition.tests.at_most.clone(),
    }
}
