//! Invariants and rankings in the user's names.

use wsts_checker::linear::{Actor, Cut, Formula, Invariant, Reason, System};

use super::formula::Printer;
use crate::display::listing;

pub(super) fn invariant_lines(printer: &Printer<'_>, invariant: &Invariant) -> Vec<String> {
    let lemma = |lemma: &Formula| match lemma {
        Formula::Any(_) => format!("never {}", printer.formula(&lemma.negated())),
        _ => format!("always {}", printer.formula(lemma)),
    };
    let (mut texts, nevers): (Vec<_>, Vec<_>) =
        invariant.lemmas.iter().map(lemma).partition(|text| text.starts_with("always"));
    texts.extend(nevers);
    let mut lines = listing("", texts.into_iter());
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
    lines
}

/// A proof by counts, with the thresholds that it relies on.
pub(super) fn counting_lines(
    printer: &Printer<'_>,
    cuts: &[Cut],
    ranking: &[Reason],
) -> Vec<String> {
    let mut thresholds = Vec::new();
    for cut in cuts {
        if let Cut::First(all) | Cut::Last(all) = cut
            && let [only] = all.as_slice()
            && only.fits(printer.system.width())
        {
            let text = printer.formula(&Formula::Atom(only.clone()));
            thresholds.extend((!thresholds.contains(&text)).then_some(text));
        }
    }
    let mut lines = vec!["no numbers of steps add up to a counterexample".to_owned()];
    if !thresholds.is_empty() {
        lines.push("since the first and the last step that need a threshold find it true:".into());
        lines.extend(listing(" ", thresholds.into_iter()));
    }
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
    let mut lines = Vec::<String>::new();
    // For each open split, its depth and the heading of its second case.
    let mut second_cases: Vec<(usize, String)> = Vec::new();
    let mut depth = 1;
    for (at, reason) in reasons.iter().enumerate() {
        let text = match reason {
            Reason::Rank(rank) => {
                format!("ranked by {}, which never rises", printer.expression(rank))
            }
            Reason::Drop(dropped) => {
                let rules =
                    dropped.iter().filter_map(|&at| Some(model.transitions.get(at as usize)?.rule));
                let rules: std::collections::BTreeSet<u32> = rules.collect();
                let names: Vec<String> =
                    rules.iter().map(|&rule| format!("`{}`", model.rules[rule as usize])).collect();
                if names.is_empty() {
                    continue;
                }
                let names = names.join(", ");
                if let (Some(line), [.., Reason::Rank(_)]) = (lines.last_mut(), &reasons[..at]) {
                    *line += &format!(", and so ends steps of {names}");
                    continue;
                }
                format!("some steps of {names} are ruled out")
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
                format!("what is left is unfair to `{}`", model.rules[*rule as usize])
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
