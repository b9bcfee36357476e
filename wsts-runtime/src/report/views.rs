//! What an invariant of views teaches, as claims of the language.
//!
//! Views list thousands of pairs of processes. What a reader can use is which *two facts* never go
//! together: of two processes, of a process and a shared variable, or of one process. Each such
//! claim follows from the views, though together they may say less.

use std::collections::BTreeSet;

use wsts_checker::linear::{Role, System, Var, Views};

/// With more facts than this, the claims would be too many to read.
const MAX_FACTS: usize = 256;

/// What a fact is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Topic<'a> {
    Location,
    Local(&'a str),
    Shared(&'a str),
}

/// That a topic has this value.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Fact<'a> {
    topic: Topic<'a>,
    value: &'a str,
}

/// Whose facts the two sides of a claim are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    TwoProcesses,
    ProcessAndShared,
    OneProcess,
}

/// The facts that can be true, and which can be true together. They are known by their positions.
#[derive(Default)]
struct Facts<'a> {
    all: Vec<Fact<'a>>,
    /// By [`Scope`]. Each pair is there in both orders.
    together: [BTreeSet<(usize, usize)>; 3],
}

/// That `fact` never goes with one of `others`, which have one topic.
struct Exclusion {
    fact: usize,
    others: Vec<usize>,
}

/// The claims that `views` imply. They must be about `system` itself.
pub(super) fn claims(system: &System, views: &Views) -> Vec<String> {
    let Some(facts) = Facts::of(system, views) else { return Vec::new() };
    let mut claims = Vec::new();
    for scope in [Scope::TwoProcesses, Scope::ProcessAndShared, Scope::OneProcess] {
        let mut exclusions = facts.exclusions(scope);
        exclusions.sort_by_key(|exclusion| std::cmp::Reverse(exclusion.others.len()));
        let mut told = BTreeSet::new();
        for exclusion in exclusions {
            let known = told.len();
            let Exclusion { fact, others } = &exclusion;
            told.extend(others.iter().map(|&other| (other.min(*fact), other.max(*fact))));
            claims.extend((told.len() > known).then(|| facts.text(scope, &exclusion)));
        }
    }
    claims
}

impl<'a> Facts<'a> {
    fn of(system: &'a System, views: &Views) -> Option<Self> {
        let variables = &system.model().variables;
        let mut facts = Self::default();
        let mut of_counter = vec![Vec::new(); variables.len()];
        let occupied = views.0.iter().flat_map(|view| view.occupied.members());
        for counter in occupied.collect::<BTreeSet<Var>>() {
            let variable = variables.get(counter.index())?;
            let Role::Counter { locals, .. } = &variable.role else { return None };
            let mut own = vec![facts.number(Topic::Location, &variable.name)?];
            for local in locals {
                own.push(facts.number(Topic::Local(&local.name), &local.value)?);
            }
            facts.join(Scope::OneProcess, &own, &own);
            of_counter[counter.index()] = own;
        }
        let of_counters = |counters: Vec<Var>| {
            let all = counters.iter().filter_map(|counter| of_counter.get(counter.index()));
            let mut is_there = [false; MAX_FACTS];
            all.flatten().for_each(|&fact| is_there[fact] = true);
            (0..MAX_FACTS).filter(|&fact| is_there[fact]).collect::<Vec<_>>()
        };
        for view in &views.0 {
            let finite = variables.iter().filter_map(|variable| match &variable.role {
                Role::Finite { values } => Some((&variable.name, values)),
                _ => None,
            });
            let mut shared = Vec::new();
            for ((name, values), &value) in finite.zip(&view.control) {
                shared.push(facts.number(Topic::Shared(name), values.get(value as usize)?)?);
            }
            facts.join(Scope::ProcessAndShared, &of_counters(view.occupied.members()), &shared);
            for counter in view.occupied.members() {
                let beside = of_counters(view.beside.get(counter.index())?.members());
                facts.join(Scope::TwoProcesses, &of_counter[counter.index()], &beside);
            }
        }
        Some(facts)
    }

    fn number(&mut self, topic: Topic<'a>, value: &'a str) -> Option<usize> {
        let fact = Fact { topic, value };
        let at = self.all.iter().position(|known| *known == fact).unwrap_or(self.all.len());
        self.all.extend((at == self.all.len()).then_some(fact));
        (at < MAX_FACTS).then_some(at)
    }

    fn join(&mut self, scope: Scope, left: &[usize], right: &[usize]) {
        for &one in left {
            let pairs = right.iter().flat_map(|&other| [(one, other), (other, one)]);
            self.together[scope as usize].extend(pairs);
        }
    }

    /// The facts of `topic`.
    fn values(&self, topic: Topic<'a>) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(move |&at| self.all[at].topic == topic)
    }

    fn exclusions(&self, scope: Scope) -> Vec<Exclusion> {
        let is_shared = |fact: &Fact<'_>| matches!(fact.topic, Topic::Shared(_));
        let is_in_scope = |one: &Fact<'_>, other: &Fact<'_>| match scope {
            Scope::ProcessAndShared => is_shared(one) != is_shared(other),
            _ if is_shared(one) || is_shared(other) => false,
            // That a pointer points at one process only is no news.
            Scope::TwoProcesses => !(one.topic == other.topic && one.value.ends_with("self")),
            Scope::OneProcess => one.topic != other.topic,
        };
        let mut exclusions = Vec::new();
        for (fact, own) in self.all.iter().enumerate() {
            for (at, first) in self.all.iter().enumerate() {
                if self.values(first.topic).next() == Some(at) && is_in_scope(own, first) {
                    let never =
                        |&other: &usize| !self.together[scope as usize].contains(&(fact, other));
                    let others: Vec<_> = self.values(first.topic).filter(never).collect();
                    exclusions.extend((!others.is_empty()).then_some(Exclusion { fact, others }));
                }
            }
        }
        exclusions
    }

    /// That one of `facts`, which have one topic, is true: a list of locations, or a condition.
    fn alternatives(&self, facts: &[usize]) -> String {
        let topic = self.all[facts[0]].topic;
        let values = facts.iter().map(|&at| self.all[at].value);
        let (Topic::Local(name) | Topic::Shared(name)) = topic else {
            return values.collect::<Vec<_>>().join(" | ");
        };
        let equation = |value: &str| match value {
            "true" => name.to_owned(),
            "false" => format!("!{name}"),
            "!self" => format!("{name} != self"),
            _ => format!("{name} == {value}"),
        };
        let rest: Vec<_> = self.values(topic).filter(|at| !facts.contains(at)).collect();
        match (facts, rest.as_slice()) {
            ([_, _, ..], [only]) => format!("{name} != {}", self.all[*only].value),
            _ => values.map(equation).collect::<Vec<_>>().join(" || "),
        }
    }

    /// The processes of which one of `facts` is true.
    fn group(&self, facts: &[usize]) -> String {
        match self.all[facts[0]].topic {
            Topic::Location => self.alternatives(facts),
            _ => format!("_({})", self.alternatives(facts)),
        }
    }

    fn text(&self, scope: Scope, Exclusion { fact, others }: &Exclusion) -> String {
        let mut sides = [std::slice::from_ref(fact), others.as_slice()];
        // Locations come first, and shared variables last.
        sides.sort_by_key(|side| match self.all[side[0]].topic {
            Topic::Location => 0,
            Topic::Local(_) => 1,
            Topic::Shared(_) => 2,
        });
        let [left, right] = sides;
        let factor = |side: &[usize]| match self.alternatives(side) {
            text if text.contains(" || ") => format!("({text})"),
            text => text,
        };
        let entries = match scope {
            Scope::ProcessAndShared => {
                return format!("never {{ {} }} if {}", self.group(left), self.alternatives(right));
            }
            Scope::TwoProcesses if left == right => format!("{}: 2", self.group(left)),
            Scope::TwoProcesses => format!("{}, {}", self.group(left), self.group(right)),
            Scope::OneProcess if self.all[left[0]].topic == Topic::Location => {
                let condition = self.alternatives(right);
                let each = left.iter().map(|&at| format!("{}({condition})", self.all[at].value));
                each.collect::<Vec<_>>().join(" | ")
            }
            Scope::OneProcess => format!("_({} && {})", factor(left), factor(right)),
        };
        format!("never {{ {entries} }}")
    }
}
