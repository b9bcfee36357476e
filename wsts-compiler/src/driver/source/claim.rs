//! Claims that count, about a net from another format.
//!
//! The claim is resolved and lowered as one of a net that has the places and the labels that it
//! names, and no rules. What it asks about steps is then put in from the real net.

use wsts_runtime::internal::linear::{Claim, Formula, Goal, System};
use wsts_runtime::internal::template::{Slot, StepsAre};

use super::Message;
use super::question::{Find, own_claim, parse_text};
use crate::diagnostic::{Diagnostics, Reported};
use crate::resolve::Names;
use crate::syntax::{self, Expr, Function, Member, Node};
use crate::{lower, resolve};

/// Whether `text` is a claim that [`parse_claim`](super::parse_claim) cannot express, and so is one
/// for [`parse_counting_claim`].
#[must_use]
pub fn is_counting_claim(text: &str) -> bool {
    let Ok(property) = parse_text(text, own_claim) else { return false };
    let Some(claim) = &property.claim else { return false };
    let is_classic = !matches!(
        claim,
        syntax::Claim::Always(_)
            | syntax::Claim::Eventually(_)
            | syntax::Claim::LeadsTo { .. }
            | syntax::Claim::Each { .. }
    );
    let mut patterns = claim.targets().into_iter().flatten();
    !is_classic
        || property.fairness.is_some()
        || patterns.any(|pattern| pattern.condition.is_some())
}

/// Any claim about `system`, which is a net. `place` gives the variable of a name and `transition`
/// the rule, or the error.
///
/// # Errors
/// If `text` is no claim about this net, or has a `from`.
pub fn parse_counting_claim(
    text: &str,
    system: &System,
    place: impl Fn(&str) -> Result<u32, String>,
    transition: impl Fn(&str) -> Result<u32, String>,
) -> Result<Claim, Vec<Message>> {
    parse_text(text, |tokens, errors| {
        let property = own_claim(tokens, errors)?;
        let mut finder =
            Finder { place: &place, transition: &transition, names: Names::default(), errors };
        for pattern in property.claim.iter().flat_map(syntax::Claim::targets).flatten() {
            pattern.entries.iter().for_each(|entry| finder.members(&entry.members, false));
            pattern.condition.iter().for_each(|condition| finder.expression(condition));
        }
        let names = finder.names;
        (errors.errors == 0).then_some(()).ok_or(Reported)?;
        let model = resolve::foreign(property, system.width(), &names, tokens, errors);
        (errors.errors == 0).then_some(()).ok_or(Reported)?;
        let (claim, slots) = lower::linear::only_claim(&model, errors)?;
        let exact = |formula| with_steps(formula, system, &slots);
        let goal = match &claim.goal {
            Goal::Never(target) => Goal::Never(exact(target)),
            Goal::Eventually(target) => Goal::Eventually(exact(target)),
            Goal::LeadsTo { from, to } => Goal::LeadsTo { from: exact(from), to: exact(to) },
            other => other.clone(),
        };
        Ok(Claim { goal, ..claim })
    })
}

/// Looks up the names that a claim has.
struct Finder<'a> {
    place: Find<'a>,
    transition: Find<'a>,
    names: Names,
    errors: &'a mut Diagnostics,
}

impl Finder<'_> {
    fn members(&mut self, members: &[Member], are_transitions: bool) {
        let find = if are_transitions { self.transition } else { self.place };
        let found = if are_transitions { &mut self.names.labels } else { &mut self.names.places };
        for Member { name, .. } in members.iter().filter(|member| !member.is_every) {
            match find(&name.text) {
                Ok(number) => found.push((name.text.clone(), number as usize)),
                Err(cause) => _ = self.errors.error(name.span, cause),
            }
        }
    }

    fn expression(&mut self, expression: &Expr) {
        match &expression.node {
            Node::Call(function, members) => self.members(members, *function == Function::Enabled),
            Node::Not(inner) | Node::Negate(inner) => self.expression(inner),
            Node::All(parts) | Node::Any(parts) | Node::Sum(parts) => {
                parts.iter().for_each(|part| self.expression(part));
            }
            Node::Compare(left, _, right) | Node::Binary(left, _, right) => {
                self.expression(left);
                self.expression(right);
            }
            // The resolver then says that a place is no variable, and how to count its tokens.
            Node::Name(name) if name != "stuck" => {
                let place = (self.place)(name).map(|place| (name.clone(), place as usize));
                self.names.places.extend(place);
            }
            Node::Number(_) | Node::Name(_) | Node::Mine(_) => {}
        }
    }
}

/// `formula` with what each of `slots` asks in its place. A slot is only compared with 0, alone.
fn with_steps(formula: &Formula, system: &System, slots: &[Slot]) -> Formula {
    let each = |parts: &[Formula]| {
        Vec::from_iter(parts.iter().map(|part| with_steps(part, system, slots)))
    };
    let atom = match formula {
        Formula::All(parts) => return Formula::all(each(parts)),
        Formula::Any(parts) => return Formula::any(each(parts)),
        Formula::Atom(atom) => atom,
    };
    let &[(var, factor)] = atom.terms() else { return formula.clone() };
    let answer = match var.index().checked_sub(system.width()).map(|at| &slots[at]) {
        Some(Slot::Steps(StepsAre::Stuck)) => system.stuck(),
        Some(&Slot::Steps(StepsAre::Enabled(rule))) => {
            let own = system.transitions().filter(|&at| system.transition(at).rule == rule);
            Formula::any(own.map(|at| system.enabled(at).clone()))
        }
        _ => return formula.clone(),
    };
    if factor > 0 { answer } else { answer.negated() }
}
