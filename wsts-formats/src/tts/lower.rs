//! From steps to a net: a counter for each local state in use, and one variable for the shared ones.
//!
//! Files have millions of steps, each with one old and one new shared state. So the builder lowers
//! only their transfers, and each transition is made directly, with no room to spare.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use wsts_runtime::counter::{
    BuildError, Builder, Condition, Config, Counter, Rule, Start, Variable,
};
use wsts_runtime::internal::{Net, Pattern, Targets, Transition};

use super::{Arrow, File, State, Step};
use crate::Import;

/// The states of one kind that are in use, ascending.
struct Used {
    states: Vec<u32>,
}

impl Used {
    fn new(states: impl Iterator<Item = u32>) -> Self {
        let mut states: Vec<u32> = states.collect();
        states.sort_unstable();
        states.dedup();
        states.shrink_to_fit();
        Self { states }
    }

    fn number(&self, state: u32) -> u32 {
        // Most files leave no state unused.
        if self.states.get(state as usize) == Some(&state) {
            return state;
        }
        self.states.partition_point(|&used| used < state) as u32
    }
}

struct Counters {
    locals: Used,
    shareds: Used,
    variable: Variable,
}

pub(super) fn lower(file: File, initial: &State) -> Result<Import, BuildError> {
    let mut builder = Builder::new();
    let counters = Counters::declare(&mut builder, &file, initial)?;
    for step in file.steps.iter().filter(|step| has_transfers(step)) {
        let mut rule = Rule::new();
        for other in step.others(&file.transfers) {
            rule = rule.route(counters.local(other.from), [counters.local(other.to)]);
        }
        if step.arrow == Arrow::Transfer {
            rule =
                rule.route(counters.local(step.before.local), [counters.local(step.after.local)]);
        }
        builder.add(0, None, rule)?;
    }
    let mut net = builder.into_net();
    add_transitions(&mut net, file.steps, &counters)?;

    let mut start = Start::new().value(counters.variable, counters.shareds.number(initial.shared));
    let threads = counters.tally(initial);
    for (&counter, &count) in &threads {
        start = start.count(counter, count..=count);
    }
    for counter in initial.unbounded.iter().map(|&state| counters.local(state)) {
        start = start.count(counter, threads.get(&counter).copied().unwrap_or(0)..);
    }
    let start = start.lower(&net.layout)?;

    let mut target = Vec::new();
    for state in &file.targets {
        let value = counters.shareds.number(state.shared);
        let mut condition = Condition::among(counters.variable, value..=value);
        for (counter, count) in counters.tally(state) {
            condition = condition.and(Condition::at_least([counter], count));
        }
        target.extend(net.layout.target(&condition)?);
    }
    Ok(Import::new(net, start, target))
}

fn has_transfers(step: &Step) -> bool {
    step.arrow == Arrow::Transfer || !step.others.is_empty()
}

/// Replaces the transitions of `net`, which are the transfers of `steps`, by the whole steps.
fn add_transitions(
    net: &mut Net,
    mut steps: Vec<Step>,
    counters: &Counters,
) -> Result<(), BuildError> {
    let mut flows: Vec<u32> =
        net.transitions.iter().rev().map(|transition| transition.flow).collect();
    net.transitions = Vec::with_capacity(steps.len());
    let rules = &mut Arc::make_mut(&mut net.layout).rules;
    let no_tests = Arc::<Pattern>::default();
    let mut label = String::new();
    // Reversed, so that the steps can be freed from the end as their transitions take up room.
    steps.reverse();
    while let Some(step) = steps.pop() {
        steps.shrink_to(steps.len().next_multiple_of(1 << 16));
        let Step { line, arrow, before, after, .. } = step;
        let from = (counters.locals.number(before.local), 1);
        let to = (counters.locals.number(after.local), 1);
        let old = (counters.shared(before.shared), 1);
        let new = (counters.shared(after.shared), 1);
        let (take, give) = match arrow {
            Arrow::Move => (vec![from, old], vec![to, new]),
            Arrow::Spawn => (vec![from, old], vec![from, to, new]),
            Arrow::Transfer => (vec![old], vec![new]),
        };
        net.transitions.push(Transition {
            rule: rules.len() as u32,
            partner: None,
            tests: no_tests.clone(),
            take: Config::collect(take)?,
            flow: flows.pop_if(|_| has_transfers(&step)).unwrap_or(0),
            give: Config::collect(give)?,
        });
        label.clear();
        let mark = arrow.mark();
        write!(
            label,
            "{} {} {mark} {} {} (line {line})",
            before.shared, before.local, after.shared, after.local
        )
        .expect("a string takes any text");
        rules.push(&label);
    }
    Ok(())
}

impl Counters {
    fn declare(builder: &mut Builder, file: &File, initial: &State) -> Result<Self, BuildError> {
        let states = || file.targets.iter().chain([initial]);
        let ends = || file.steps.iter().flat_map(|step| [step.before, step.after]);
        let moved = file.transfers.iter().flat_map(|transfer| [transfer.from, transfer.to]);
        let listed = states().flat_map(|state| state.bounded.iter().chain(&state.unbounded));
        let locals = Used::new(ends().map(|end| end.local).chain(moved).chain(listed.copied()));
        let shareds =
            Used::new(ends().map(|end| end.shared).chain(states().map(|state| state.shared)));
        for local in &locals.states {
            builder.counter(format!("l{local}"));
        }
        let variable = builder.variable("shared", shareds.states.iter().map(u32::to_string))?;
        Ok(Self { locals, shareds, variable })
    }

    fn local(&self, state: u32) -> Counter {
        Counter(self.locals.number(state))
    }

    /// The counter that has a token in this shared state.
    fn shared(&self, state: u32) -> u32 {
        self.variable.counter(self.shareds.number(state))
    }

    /// How many threads `state` lists in each local state.
    fn tally(&self, state: &State) -> BTreeMap<Counter, u32> {
        let mut counts = BTreeMap::new();
        for &thread in &state.bounded {
            *counts.entry(self.local(thread)).or_insert(0) += 1;
        }
        counts
    }
}
