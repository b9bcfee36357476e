//! Deciding assertions while compiling, and saying why one fails.

use wsts_runtime::internal::{Answer, Compiled, Kind, Narrator, Property, Trace};
use wsts_runtime::{Limits, Outcome, Reason, with_model};

use super::advice;
use crate::checked::{self, Claim, Model};
use crate::diagnostic::Diagnostics;
use crate::lower::Lowered;

/// The work that an assertion may take without a `#[budget]`.
const DEFAULT_BUDGET: u64 = 20_000_000;

/// The same for a linear counter system, whose units take about half as long in a debug build.
const LINEAR_BUDGET: u64 = 2 * DEFAULT_BUDGET;

/// The memory that a model, or one of its assertions, may take, as the meter counts it.
pub(super) const MEMORY: usize = 2 << 30;

/// The most that an error shows: rows of a run, lines of a proof, rules, and steps for each rule.
const ROWS: usize = 60;
const PROOF_LINES: usize = 12;
const RULES: usize = 8;
const STEPS: usize = 6;

pub(super) fn assertions(model: &Model, lowered: &Lowered, errors: &mut Diagnostics) {
    let mut classic_number = 0..;
    let mut linear_number = 0..;
    let errors_before = errors.errors;
    for (property, &is_linear) in model.properties.iter().zip(&lowered.is_linear) {
        let number = if is_linear { linear_number.next() } else { classic_number.next() };
        let default = if is_linear { LINEAR_BUDGET } else { DEFAULT_BUDGET };
        let task = Task {
            property,
            budget: property.budget.unwrap_or(default),
            // A mistake often breaks several assertions, whose runs would bury each other.
            points_at_rules: errors.errors == errors_before,
        };
        match (number.filter(|_| property.is_assert), &lowered.classic, &lowered.linear) {
            (Some(at), _, Some(compiled)) if is_linear => {
                assertion(model, task, compiled, at, errors)
            }
            (Some(at), Some(classic), _) => {
                with_model!(classic, compiled => assertion(model, task, compiled, at, errors));
            }
            _ => {}
        }
    }
}

/// An assertion, and how to go about it.
struct Task<'a> {
    property: &'a checked::Property,
    budget: u64,
    /// Whether each rule of a run against it gets an error too.
    points_at_rules: bool,
}

/// Decides the property that has this `number` in `compiled`.
fn assertion<K: Kind>(
    model: &Model,
    Task { property, budget, points_at_rules }: Task<'_>,
    compiled: &Compiled<K>,
    number: usize,
    errors: &mut Diagnostics,
) {
    let lowered = &compiled.properties[number];
    let system = &*compiled.system;
    let limits = Limits::none().work(budget).memory(MEMORY);
    let answer = lowered.check(system, &limits);
    match &answer.outcome {
        Outcome::Holds => {}
        Outcome::Violated => {
            let mut trace =
                Narrator::whole(compiled).folding().at_most(ROWS).answer(lowered, &answer);
            if let Some(trace) = trace.as_mut().filter(|_| answer.is_refuted_by_loop()) {
                let own = lowered.under_fairness(system, &answer, &limits);
                trace.under_fairness =
                    own.or_else(|| advice::under_fairness(model, property, &limits));
            }
            if let Some(Trace { rows, escape: escape @ None, .. }) = &mut trace {
                *escape = rows
                    .last()
                    .and_then(|last| advice::escape(model, property, &last.cells, &limits));
            }
            let name = &property.declaration.name;
            let message = format!(
                "assertion `{}` of `{}` is violated: {}\n\n{}\n",
                name.text,
                model.name(),
                property.text,
                trace
                    .as_ref()
                    .map_or_else(|| proof(property, system, lowered, &answer), Trace::to_string)
            );
            errors.error(name.span, message);
            if points_at_rules {
                point_at_rules(model, &name.text, uses(system, &answer), errors);
            }
            if let Some(escape) = trace.and_then(|trace| trace.escape) {
                errors.error(
                    model.rules[escape.rule as usize].span,
                    format!("after that run, {}", escape.text),
                );
            }
        }
        Outcome::Unknown(reason) => {
            let small = compiled.small_starts(number, reason, &limits);
            unknown(model, property, reason, small, budget, errors);
        }
    }
}

/// The proof that refutes `property`.
fn proof<K: Kind>(
    property: &checked::Property,
    system: &K,
    lowered: &Property<K>,
    answer: &Answer<K>,
) -> String {
    let lead = match property.claim {
        Claim::Diverges => "every run is finite",
        Claim::Unbounded => "finitely many configurations are reachable",
        _ => "no run covers the target",
    };
    let lines = answer.explain(system, &lowered.start).into_iter().flat_map(|(_, lines)| lines);
    lines.take(PROOF_LINES).fold(format!("{lead}:"), |text, line| text + "\n  " + &line)
}

/// A rule of a run, with the numbers of the steps that take it.
struct Use {
    rule: u32,
    steps: Vec<u64>,
}

/// The first rules that the run of `answer` takes.
fn uses<K: Kind>(system: &K, answer: &Answer<K>) -> Vec<Use> {
    let mut uses: Vec<Use> = Vec::new();
    let Some(run) = &answer.run else { return uses };
    for (at, (step, _)) in run.steps.iter().enumerate() {
        let number = run.steps_before(at + 1);
        for rule in system.rules(run.before(at), step) {
            match uses.iter().position(|known| known.rule == rule) {
                Some(known) if uses[known].steps.last() != Some(&number) => {
                    uses[known].steps.push(number);
                }
                None if uses.len() < RULES => uses.push(Use { rule, steps: vec![number] }),
                _ => {}
            }
        }
    }
    uses
}

fn point_at_rules(model: &Model, property: &str, uses: Vec<Use>, errors: &mut Diagnostics) {
    for Use { rule, steps } in uses {
        let mut listed: Vec<_> = steps.iter().take(STEPS).map(u64::to_string).collect();
        listed.extend((steps.len() > STEPS).then(|| "…".into()));
        let noun = if steps.len() > 1 { "steps" } else { "step" };
        let message = format!(
            "the run that breaks `{property}` takes this rule in {noun} {}",
            listed.join(", ")
        );
        errors.error(model.rules[rule as usize].span, message);
    }
}

fn unknown(
    model: &Model,
    property: &checked::Property,
    reason: &Reason,
    small_starts: Option<String>,
    budget: u64,
    errors: &mut Diagnostics,
) {
    let name = &property.declaration.name;
    let raise = format!(
        "raise the budget with `#[budget({})]`, or make it a `test`",
        grouped(budget.saturating_mul(10).max(1000))
    );
    let help = match reason {
        Reason::Overflow => "use smaller counts".into(),
        Reason::Memory => "make it a `test`, or check it with `wsts check --memory`".into(),
        Reason::Internal(_) => "this is a bug in wsts: please report it with this model".into(),
        Reason::ZeroTest(rule) => format!(
            "look at the `none` in `{rule}`, which a shared variable may replace; or {raise}"
        ),
        _ => raise,
    };
    let note = small_starts.map(|note| format!("\nnote: {note}")).unwrap_or_default();
    let message = format!(
        "assertion `{}` of `{}` is undecided: {reason}{note}\nhelp: {help}",
        name.text,
        model.name()
    );
    errors.error(name.span, message);
    if let Reason::ZeroTest(label) = reason
        && let Some(rule) = model.rules.iter().find(|rule| model.label(rule) == *label)
    {
        errors.error(rule.span, format!("this zero test keeps `{}` undecided", name.text));
    }
}

/// `1000000` as `1_000_000`.
fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{}_{:03}", grouped(number / 1000), number % 1000)
    }
}
