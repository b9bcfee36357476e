//! Deciding assertions while compiling, and saying why one fails.

use wsts_runtime::internal::{Answer, Compiled, Kind, Property};
use wsts_runtime::{Claim, Limits, Outcome, Reason};

use crate::checked::{self, Model};
use crate::diagnostic::Diagnostics;

/// The work that an assertion may take without a `#[budget]`.
const DEFAULT_BUDGET: u64 = 20_000_000;

/// The memory that an assertion may take, as the searches count it.
const MEMORY: usize = 2 << 30;

/// The most rows of a run in an error, and the most rules that are pointed at.
const ROWS: usize = 60;
const RULES: usize = 8;

pub(crate) fn assertions<K: Kind>(model: &Model, compiled: &Compiled<K>, errors: &mut Diagnostics) {
    for (property, lowered) in
        model.properties.iter().zip(&compiled.properties).filter(|both| both.0.is_assert)
    {
        let budget = property.declaration.meta.budget.or(model.declaration.meta.budget);
        let budget = budget.map_or(DEFAULT_BUDGET, |budget| budget.value as u64);
        let answer = lowered.check(&*compiled.system, &Limits::none().work(budget).memory(MEMORY));
        match &answer.outcome {
            Outcome::Holds => {}
            Outcome::Violated => {
                violated(model, property, (&*compiled.system, lowered), &answer, errors)
            }
            Outcome::Unknown(reason) => unknown(model, property, reason, budget, errors),
        }
    }
}

fn violated<K: Kind>(
    model: &Model,
    property: &checked::Property,
    (system, lowered): (&K, &Property<K>),
    answer: &Answer<K>,
    errors: &mut Diagnostics,
) {
    let name = &property.declaration.name;
    let evidence = match (answer.trace(system, ROWS), answer.explain(system, &lowered.start)) {
        (Some(trace), _) => trace.to_string(),
        (None, proof) => {
            let lead = match property.claim {
                Claim::Diverges => "every run is finite",
                Claim::Unbounded => "finitely many configurations are reachable",
                _ => "no run covers the target",
            };
            proof
                .iter()
                .flat_map(|proof| &proof.1)
                .take(12)
                .fold(format!("{lead}:"), |text, line| text + "\n  " + line)
        }
    };
    errors.error(
        name.span,
        format!(
            "assertion `{}` of `{}` is violated: {}\n\n{evidence}\n",
            name.text,
            model.name(),
            property.text
        ),
    );
    let mut uses: Vec<(u32, Vec<usize>)> = Vec::new();
    let steps = answer.run.iter().flat_map(|run| run.configs().zip(&run.steps));
    for (at, rule) in steps.enumerate().flat_map(|(at, (before, step))| {
        system.rules(before, &step.0).into_iter().map(move |rule| (at + 1, rule))
    }) {
        match uses.iter().position(|known| known.0 == rule) {
            Some(known) if uses[known].1.last() != Some(&at) => uses[known].1.push(at),
            None if uses.len() < RULES => uses.push((rule, vec![at])),
            _ => {}
        }
    }
    for (rule, steps) in uses {
        let listed: Vec<_> = steps
            .iter()
            .take(6)
            .map(usize::to_string)
            .chain((steps.len() > 6).then(|| "…".into()))
            .collect();
        let steps = format!("step{} {}", if steps.len() > 1 { "s" } else { "" }, listed.join(", "));
        errors.error(
            model.rules[rule as usize].span,
            format!("the run that breaks `{}` takes this rule in {steps}", name.text),
        );
    }
}

fn unknown(
    model: &Model,
    property: &checked::Property,
    reason: &Reason,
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
    errors.error(
        name.span,
        format!(
            "assertion `{}` of `{}` is undecided: {reason}\nhelp: {help}",
            name.text,
            model.name()
        ),
    );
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
