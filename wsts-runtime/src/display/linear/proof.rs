//! Invariants and rankings in the user's names.

use wsts_checker::linear::{Actor, Cut, Formula, Invariant, Linear, Reason, System};

use super::formula::Printer;
use crate::display::listing;

pub(super) fn invariant_lines(printer: &Printer<'_>, invariant: &Invariant) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(views) = &invariant.views {
        let count = |sets: &mut dyn Iterator<Item = &wsts_checker::linear::Bits>| {
            sets.map(|set| set.members().len()).sum::<usize>()
        };
        let states = count(&mut views.0.iter().map(|view| &view.occupied));
        let pairs = count(&mut views.0.iter().flat_map(|view| &view.beside));
        lines.push(format!(
            "beside the shared values, a process is in one of {states} states, and two are in one of {pairs} pairs"
        ));
    }
    let lemma = |lemma: &Formula| match lemma {
        Formula::Any(_) => format!("never {}", printer.formula(&lemma.negated())),
        _ => format!("always {}", printer.formula(lemma)),
    };
    let mut texts: Vec<String> = invariant.lemmas.iter().map(lemma).collect();
    texts.sort_by_key(|text| text.starts_with("never"));
    lines.extend(listing("", texts.into_iter()).iter().map(|line| line.trim_start().to_owned()));
    lines
}

/// A proof by counts, with the thresholds that it relies on.
pub(super) fn counting_lines(
    printer: &Printer<'_>,
    cuts: &[Cut],
    ranking: &[Reason],
) -> Vec<String> {
    let needed = |comparisons: &[Linear]| match comparisons.len() {
        0..=3 => printer.formula(&Formula::any(comparisons.iter().cloned().map(Formula::Atom))),
        count => format!("one of {count} conditions"),
    };
    let line = |cut: &Cut| match cut {
        Cut::First(all) => Some(format!("the first step that needs {} finds it true", needed(all))),
        Cut::Last(all) => Some(format!("the last step that needs {} finds it true", needed(all))),
        _ => None,
    };
    let mut texts: Vec<String> = cuts.iter().filter_map(line).collect();
    match cuts.iter().filter(|cut| matches!(cut, Cut::UpToFirst(_) | Cut::UpToLast(_))).count() {
        0 => {}
        count => texts.push(format!("the same holds of the run up to {count} of its steps")),
    }
    let mut lines = vec!["no numbers of steps add up to a counterexample".to_owned()];
    lines.extend(listing("", texts.into_iter()).iter().map(|line| line.trim_start().to_owned()));
    lines.extend((!ranking.is_empty()).then(|| "every run comes to rest, by a ranking".into()));
    lines
}

/// The argument as an outline, with its cases indented.
pub(super) fn ranking_lines(
    printer: &Printer<'_>,
    original: &System,
    reasons: &[Reason],
) -> Vec<String> {
    let model = original.model();
    let mut lines = Vec::new();
    // For each open split, its depth and the heading of its second case.
    let mut second_cases: Vec<(usize, String)> = Vec::new();
    let mut depth = 0;
    for reason in reasons {
        let text = match reason {
            Reason::Rank(rank) => {
                format!("ranked by {}, which never rises", printer.expression(rank))
            }
            Reason::Drop(dropped) => {
                let rules =
                    dropped.iter().filter_map(|&at| Some(model.transitions.get(at as usize)?.rule));
                let rules: std::collections::BTreeSet<u32> = rules.collect();
                let names: Vec<&str> =
                    rules.iter().map(|&rule| model.rules[rule as usize].as_str()).collect();
                if names.is_empty() {
                    continue;
                }
                format!("that ends steps of {}", names.join(", "))
            }
            Reason::Split(condition) => {
                second_cases.push((
                    depth,
                    format!("if {} for ever:", printer.formula(&condition.negated())),
                ));
                format!("if {} from some point on:", printer.formula(condition))
            }
            Reason::Exhausted => "no step is left".into(),
            Reason::Unfair(Actor::Process(counter)) => {
                format!("what is left is unfair to a process in {}", printer.name(*counter))
            }
            Reason::Unfair(Actor::Rule(rule)) => {
                format!("what is left is unfair to {}", model.rules[*rule as usize])
            }
            Reason::Confined(limit) => {
                format!("all that still changes is at most {}", printer.expression(limit))
            }
        };
        lines.push("  ".repeat(depth) + &text);
        match reason {
            Reason::Rank(_) | Reason::Drop(_) => {}
            Reason::Split(_) => depth += 1,
            _ => {
                if let Some((outer, heading)) = second_cases.pop() {
                    lines.push("  ".repeat(outer) + &heading);
                    depth = outer + 1;
                }
            }
        }
    }
    lines
}
