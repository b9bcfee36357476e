//! Rules: who moves, under which condition, and what is set.

use std::collections::BTreeSet;

use super::Resolver;
use super::expression::Site;
use super::scope::{Role, Scope};
use crate::checked::{Action, Assignment, Effect, Expr, Holder, Rule, Type};
use crate::diagnostic::Reported;
use crate::syntax::{self, Arrow, Kind, Name};

impl Resolver<'_> {
    /// The rules of `process`, which is 0 outside a channel system.
    pub(super) fn rules(&mut self, process: usize, rules: Vec<syntax::Rule>) {
        self.labels = Scope::default();
        for mut rule in rules {
            let number = self.model.rules.len();
            rule.label.take_if(|label| {
                !self.labels.declare(label, number, "label", Role::Variant, self.errors)
            });
            self.allows.clone_from(&rule.meta.allows);
            let rule = self.rule(process, rule);
            if !matches!(rule.action, Action::Plain | Action::Spawn(_)) {
                self.model.by_action.entry(rule.action).or_default().push(number);
            }
            self.model.rules.push(rule);
        }
    }

    fn rule(&mut self, process: usize, written: syntax::Rule) -> Rule {
        let mut rule = Rule {
            from: self.among(process, &written.from),
            action: self.action(&written.arrow).unwrap_or_default(),
            is_optional: written.may.is_some(),
            ..Rule::default()
        };
        let is_passive = self.model.is_passive(&rule);
        self.check_keywords(&written, is_passive);
        let site = if is_passive { Site::Receiver } else { Site::Rule };
        let arrow = match &written.arrow {
            Arrow::Message { message, values, .. } => Some((values, message.span)),
            _ => None,
        };
        self.received.clear();
        if let Some((names, span)) = arrow.filter(|_| is_passive)
            && let Action::Receive(message) | Action::Hear(message) = rule.action
        {
            self.receive(message, names, span);
        }
        let mut ages = Scope::default();
        rule.inputs = self.inputs(&written.inputs, &mut ages);
        if let Some(condition) = written.condition.as_ref().filter(|_| self.has_variables()) {
            rule.condition = self.condition(condition, site);
            rule.condition_text = self.condition_text(condition);
        }
        if let Some((values, span)) = arrow
            && let Action::Send(message) | Action::Broadcast(message) = rule.action
        {
            rule.payload = self.sent(message, values, span, &rule.condition).unwrap_or_default();
        }
        let mut effect = |effect: &syntax::Effect, fact: Expr| Effect {
            to: effect.to.as_ref().map(|to| self.location(process, to)),
            outputs: self.outputs(&effect.outputs, &mut ages),
            transfers: self.transfers(&effect.transfers),
            assignments: self.assignments(&effect.assignments, fact, site),
        };
        rule.effect = effect(&written.effect, rule.condition.clone());
        rule.otherwise = written.otherwise.as_ref().map(|own| effect(own, !rule.condition.clone()));
        if rule.from.is_empty() && !self.model.kind.is_net() {
            rule.from.push(self.first_location(process));
            rule.effect.to = Some(rule.from[0]);
        }
        if self.model.kind == Kind::LossyNet {
            self.make_lossy(&mut rule);
        }
        let syntax::Rule { label, meta, span, text, .. } = written;
        Rule { label, meta, span, text, ..rule }
    }

    fn has_variables(&self) -> bool {
        self.model.kind != Kind::System
    }

    /// All that follows `if`, with the parentheses that the tree has dropped.
    fn condition_text(&self, condition: &syntax::Expr) -> String {
        let mut span = condition.span;
        while self.tokens[span.first - 1].text == "(" {
            span.first -= 1;
            span.last += 1;
        }
        self.text(span)
    }

    /// Reports an `if`, a `set`, a `may` or an `else` that this rule cannot have.
    fn check_keywords(&mut self, rule: &syntax::Rule, is_passive: bool) {
        if !self.has_variables()
            && (rule.condition.is_some() || !rule.effect.assignments.is_empty())
        {
            self.errors.error(rule.span, "a rule of a channel system has no `if` and no `set`");
        }
        if let Some(keyword) = rule.may {
            self.require_counting(keyword, "`may`");
            if is_passive {
                let message = "a receiving rule has no `may`: put it on the sender's rule";
                self.errors.error(keyword, message);
            }
        }
        if let Some(otherwise) = &rule.otherwise {
            self.require_counting(otherwise.span, "`else`");
            if !matches!(rule.arrow, Arrow::Plain) {
                let message = "only a plain rule, with `->`, has an `else`: write a second rule";
                self.errors.error(otherwise.span, message);
            } else if rule.condition.is_none() {
                self.errors.error(otherwise.span, "this `else` has no `if`");
            }
        }
    }

    /// The assignments of an outcome that happens where `fact` is true.
    fn assignments(
        &mut self,
        written: &[syntax::Assignment],
        fact: Expr,
        site: Site,
    ) -> Vec<Assignment> {
        let mut assignments = Vec::new();
        let mut seen = BTreeSet::new();
        let mut facts = vec![fact];
        for assignment in written {
            let name = &assignment.variable;
            if !seen.insert(&name.text) {
                self.errors.error(name.span, format!("`{}` is set twice in this rule", name.text));
            } else if self.has_variables()
                && let Ok(assignment) = self.assignment(assignment, site)
            {
                self.check_divisors(&assignment.value, &mut facts);
                assignments.push(assignment);
            }
        }
        assignments
    }

    fn assignment(
        &mut self,
        written: &syntax::Assignment,
        site: Site,
    ) -> Result<Assignment, Reported> {
        let name = &written.variable;
        if self.constants.get(&name.text).is_some() {
            return Err(self.errors.error(name.span, format!("`{}` is a constant", name.text)));
        }
        let variable = self.variables.find(name, "variable", self.errors)?;
        if matches!(self.model.variables[variable].ty, Type::Parameter) {
            let message = format!("`{}` is a parameter, which never changes", name.text);
            return Err(self.errors.error(name.span, message));
        }
        if site == Site::Receiver && self.model.variables[variable].holder == Holder::Shared {
            let message =
                "a receiving rule sets its own locals only: put this on the sender's rule";
            return Err(self.errors.error(name.span, message));
        }
        let value = self.assigned(variable, &written.value, site)?;
        Ok(Assignment { variable, value, may_escape: false })
    }

    fn action(&mut self, arrow: &Arrow) -> Result<Action, Reported> {
        Ok(match arrow {
            Arrow::Plain => Action::Plain,
            Arrow::Spawn(location) => Action::Spawn(self.location(0, location)),
            Arrow::Message { channel, message, sends, is_broadcast, .. } => {
                let scope = channel.as_ref().map_or(Ok(0), |name| self.channel_number(name))?;
                let message = self.messages[scope].find(message, "message", self.errors)?;
                match (sends, is_broadcast) {
                    (true, false) => Action::Send(message),
                    (false, false) => Action::Receive(message),
                    (true, true) => Action::Broadcast(message),
                    (false, true) => Action::Hear(message),
                }
            }
        })
    }

    fn channel_number(&mut self, name: &Name) -> Result<usize, Reported> {
        let part = self.parts.find(name, "channel", self.errors)?;
        part.checked_sub(self.model.processes.len()).ok_or_else(|| {
            self.errors.error(name.span, format!("`{}` is a process, not a channel", name.text))
        })
    }
}
