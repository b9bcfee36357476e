//! What a diagram says of a rule: a title, and below it the clauses as they are written.

use crate::checked::{Kind, Model, Rule};

/// The words that begin a clause.
const KEYWORDS: [&str; 4] = ["if", "set", "reset", "transfer"];

/// The label of each outcome of `rule`. A box of a net without a label is known by its `number`.
pub(super) fn of(model: &Model, rule: &Rule, number: u32) -> Vec<String> {
    let is_net = model.kind.is_net();
    let (arrow, rest) = rule.text.split_once("->").unwrap_or_default();
    let message = arrow.split_once("-[").map(|(_, message)| message.trim_end_matches(']'));
    let label = rule.label.as_ref().map(|label| label.text.clone());
    let label = label.or_else(|| is_net.then(|| format!("t{}", number + 1)));
    let title = |detail: Option<&str>| {
        let title = label.as_deref().into_iter().chain(detail).collect::<Vec<_>>().join(": ");
        if rule.is_optional { format!("may {title}").trim_end().into() } else { title }
    };
    let Some((then, otherwise)) = rest.rsplit_once(" else ").filter(|_| rule.otherwise.is_some())
    else {
        return vec![title(message) + &clauses(model.kind, rest)];
    };
    // Without a label, only the condition tells which rule an `else` belongs to.
    let unless =
        if label.is_some() { String::new() } else { format!("\nif !({})", rule.condition_text) };
    vec![
        title(None) + &clauses(model.kind, then),
        title(Some("else")) + &unless + &clauses(model.kind, otherwise),
    ]
}

/// What follows the destination in `outcome`, with a line break before each clause.
fn clauses(kind: Kind, outcome: &str) -> String {
    let after_destination = outcome.trim_start().split_once(if kind.is_net() { '}' } else { ' ' });
    let words: Vec<&str> = after_destination.unwrap_or_default().1.split_whitespace().collect();
    let mut text = String::new();
    // A variable may be named as a keyword. It then stands where an operand is due.
    let mut wants_operand = false;
    for word in words {
        let is_keyword = KEYWORDS.contains(&word) && !wants_operand;
        wants_operand =
            is_keyword || !word.ends_with(|c: char| c.is_alphanumeric() || "_)".contains(c));
        text.push(if is_keyword { '\n' } else { ' ' });
        text.push_str(word);
    }
    text
}
