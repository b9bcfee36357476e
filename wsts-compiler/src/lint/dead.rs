//! Messages, locations and rules that are of no use.

use super::Linter;
use super::reach::destinations;
use crate::checked::{Action, Model};
use crate::diagnostic::Lint;

/// The other half of `action`, if it sends or receives.
fn counterpart(action: Action) -> Option<Action> {
    match action {
        Action::Plain | Action::Spawn(_) => None,
        Action::Send(message) => Some(Action::Receive(message)),
        Action::Receive(message) => Some(Action::Send(message)),
        Action::Broadcast(message) => Some(Action::Hear(message)),
        Action::Hear(message) => Some(Action::Broadcast(message)),
    }
}

/// Whether some rule does `action`, and none does its other half.
fn is_unmatched(model: &Model, action: Action) -> bool {
    let is_done = |action| model.by_action.contains_key(&action);
    is_done(action) && counterpart(action).is_some_and(|other| !is_done(other))
}

impl Linter<'_> {
    pub(super) fn unmatched_messages(&mut self) {
        let model = self.model;
        for (at, message) in model.messages.iter().enumerate() {
            let uses = [
                (Action::Send(at), "is sent with `!`, and never received with `?`"),
                (Action::Receive(at), "is received with `?`, and never sent with `!`"),
                (Action::Broadcast(at), "is sent with `!!`, and never received with `??`"),
                (Action::Hear(at), "is received with `??`, and never sent with `!!`"),
            ];
            let is_unused = uses.iter().all(|(action, _)| !model.by_action.contains_key(action));
            let unmatched = uses.into_iter().filter(|&(action, _)| is_unmatched(model, action));
            let causes =
                unmatched.map(|(_, cause)| cause).chain(is_unused.then_some("is never used"));
            for cause in causes {
                let text = format!("the message `{}` {cause}", message.name.text);
                self.warn(Lint::UnmatchedMessage, &message.meta.allows, message.name.span, text);
            }
        }
    }

    pub(super) fn unreachable_locations(&mut self) {
        let what = self.model.kind.location();
        for (at, location) in self.model.locations.iter().enumerate() {
            if self.reach.is_lost(at) {
                let name = &location.name;
                let text = format!("the {what} `{}` is never reached", name.text);
                self.warn(Lint::UnreachableLocation, &location.meta.allows, name.span, text);
            }
        }
    }

    pub(super) fn dead_rules(&mut self) {
        let model = self.model;
        for (at, rule) in model.rules.iter().enumerate() {
            // An unmatched message has its own warning, and a rule into an error should be dead.
            if self.reach.is_dead[at]
                && !is_unmatched(model, rule.action)
                && !destinations(rule).any(|to| self.reach.is_error[to])
            {
                let text = format!("the rule `{}` can never fire", model.label(rule));
                self.warn(Lint::DeadRule, &rule.meta.allows, rule.span, text);
            }
        }
    }
}
